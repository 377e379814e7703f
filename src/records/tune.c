/* A tune in memory, and what it was made for. */
#include "records/tune.h"

#include <string.h>

#include "records/result.h"

ff_status ff_tune_allocate(const ff_card *card, ff_tune **tune, ff_error *error) {
    *tune = NULL;
    ff_tune *made = calloc(1, sizeof *made);
    if (!made)
        return FF_FAIL_MEMORY(error);
    ff_status status = ff_card_copy(card, &made->card, error);
    if (status == FF_OK && !(made->states = calloc(card->state_count, sizeof *made->states)))
        status = FF_FAIL_MEMORY(error);
    if (status != FF_OK) {
        ff_tune_free(made);
        return status;
    }
    for (size_t i = 0; i < card->state_count; i++)
        made->states[i] = (ff_state_tune){.same_as = i, .mixture = {.bins = card->sampler.bins}};
    *tune = made;
    return FF_OK;
}

void ff_state_tune_release(ff_state_tune *state) {
    for (size_t i = 0; i < state->step_count; i++) {
        const ff_step *step = &state->history[i];
        for (size_t branch = 0; branch < step->branch_count; branch++)
            free(step->branches[branch].shapes);
        free(step->branches);
    }
    free(state->history);
    free(state->empty);
    ff_mixture_release(&state->mixture);
    *state = (ff_state_tune){.same_as = state->same_as, .mixture = state->mixture};
}

void ff_tune_free(ff_tune *tune) {
    if (!tune)
        return;
    for (size_t i = 0; tune->states && i < tune->card->state_count; i++)
        ff_state_tune_release(&tune->states[i]);
    free(tune->states);
    ff_card_free(tune->card);
    free(tune->name);
    cJSON_Delete(tune->made_for);
    free(tune);
}

const ff_card *ff_tune_card(const ff_tune *tune) {
    return tune->card;
}

/* ---- What a tune was made for ---- */

/* NULL if memory ran out. */
static cJSON *purpose_of(const ff_card *card, bool with_bias) {
    ff_json_builder json = {0};
    cJSON *tree = ff_card_to_json(card), *root = ff_json_add_object(&json, NULL, NULL);
    if (with_bias && card->bias)
        ff_json_add_string(&json, root, "bias", card->bias->text);
    cJSON *list =
        ff_card_has_precise_bins(card) ? ff_json_add_array(&json, root, "histograms") : NULL;
    for (size_t h = 0; tree && h < card->histogram_count; h++)
        if (card->histograms[h].precision > 0)
            ff_json_add_copy(&json, list, NULL,
                             cJSON_GetArrayItem(cJSON_GetObjectItem(tree, "histograms"), (int)h));
    json.failed = json.failed || !tree;
    cJSON_Delete(tree);
    return ff_json_finish_tree(&json, &root, NULL) == FF_OK ? root : NULL;
}

ff_status ff_tune_record_purpose(ff_tune *tune, bool with_bias, ff_error *error) {
    if (!(with_bias && tune->card->bias) && !ff_card_has_precise_bins(tune->card))
        return FF_OK;
    return (tune->made_for = purpose_of(tune->card, with_bias)) ? FF_OK : FF_FAIL_MEMORY(error);
}

bool ff_tune_suits_bias(const ff_tune *tune) {
    const char *then = cJSON_GetStringValue(cJSON_GetObjectItem(tune->made_for, "bias"));
    const ff_formula *now = tune->card->bias;
    return then && now ? strcmp(then, now->text) == 0 : !then && !now;
}

bool ff_tune_suits_bins(const ff_tune *tune) {
    if (!ff_card_has_precise_bins(tune->card))
        return true;
    cJSON *now = purpose_of(tune->card, false);
    const bool same = cJSON_Compare(cJSON_GetObjectItem(now, "histograms"),
                                    cJSON_GetObjectItem(tune->made_for, "histograms"), true);
    cJSON_Delete(now);
    return same;
}
