/* Making and releasing a result. */
#include "records/result.h"

#include <stdlib.h>

size_t ff_card_bin_count(const ff_card *card) {
    size_t count = 0;
    for (size_t k = 0; k < card->histogram_count; k++)
        count += card->histograms[k].bins + 2;
    return count;
}

bool ff_card_has_precise_bins(const ff_card *card) {
    for (size_t k = 0; k < card->histogram_count; k++)
        if (card->histograms[k].precision > 0)
            return true;
    return false;
}

ff_status ff_result_allocate(const ff_card *card, size_t seed_count, ff_result **allocated,
                             ff_error *error) {
    *allocated = NULL;
    ff_result *result = calloc(1, sizeof *result);
    if (!result)
        return FF_FAIL_MEMORY(error);
    result->sequence = FF_SEQUENCE_RANDOM;
    result->seed_count = seed_count;
    result->bin_count = ff_card_bin_count(card);
    result->seeds = calloc(seed_count + 1, sizeof *result->seeds);
    result->states = calloc(card->state_count, sizeof *result->states);
    result->bins = calloc((1 + card->variation_count) * result->bin_count + 1, sizeof(ff_bin));
    result->support = calloc(result->bin_count + 1, sizeof *result->support);
    result->varied = calloc(card->state_count * card->variation_count + 1, sizeof *result->varied);
    ff_status status = ff_card_copy(card, &result->card, error);
    if (status == FF_OK &&
        !(result->seeds && result->states && result->bins && result->support && result->varied))
        status = FF_FAIL_MEMORY(error);
    if (status == FF_OK)
        *allocated = result;
    else
        ff_result_free(result);
    return status;
}

void ff_result_free(ff_result *result) {
    if (!result)
        return;
    for (size_t k = 0; result->card && result->states && k < result->card->state_count; k++) {
        free(result->states[k].empty);
        free(result->states[k].branches);
    }
    ff_result_drop_cut_flow(result);
    ff_card_free(result->card);
    ff_buffer_release(&result->warnings);
    free(result->name);
    free(result->seeds);
    free(result->states);
    free(result->bins);
    free(result->support);
    free(result->varied);
    free(result->replicates);
    free(result);
}

ff_status ff_result_add_branch(ff_result_state *state, const ff_result_branch *branch,
                               ff_error *error) {
    /* The array doubles whenever its length reaches a power of two. */
    if ((state->branch_count & (state->branch_count - 1)) == 0) {
        void *grown = realloc(state->branches, (2 * state->branch_count + 1) * sizeof *branch);
        if (!grown)
            return FF_FAIL_MEMORY(error);
        state->branches = grown;
    }
    state->branches[state->branch_count++] = *branch;
    return FF_OK;
}

void ff_result_count_copies(ff_result *result) {
    for (size_t k = 0; k < result->card->state_count; k++) {
        result->states[k].copies = 0;
        if (!result->states[k].empty)
            result->states[result->states[k].same_as].copies++;
    }
}

const char *ff_result_next_warning(const ff_result *result, const char *last) {
    const ff_buffer *all = &result->warnings;
    const size_t at = last ? (size_t)(last - all->data) + strlen(last) + 1 : 0;
    return at < all->size ? all->data + at : NULL;
}

const char *ff_result_warning(const ff_result *result, size_t number) {
    const char *text = ff_result_next_warning(result, NULL);
    for (; text && number > 0; number--)
        text = ff_result_next_warning(result, text);
    return text;
}

ff_names ff_sequence_names(void) {
    static const char *const NAMES[] = {[FF_SEQUENCE_AUTO] = "mixed",
                                        [FF_SEQUENCE_RANDOM] = "random",
                                        [FF_SEQUENCE_SOBOL] = "sobol"};
    return FF_NAMES(NAMES);
}
