/* States of an inclusive tune that differ only in name share one sampler and its points. A file
 * that says so of any others would give a wrong cross section, so the claim is checked. */
#include "records/tune_file.h"

static ff_status check_state(const ff_tune *tune, size_t index, ff_error *error) {
    const ff_options options = {0};
    const size_t model = tune->states[index].same_as;
    ff_process *a = NULL, *b = NULL;
    int place[FF_FINALS];
    ff_status status = ff_process_sketch(tune->card, model, &options, &a, error);
    if (status == FF_OK)
        status = ff_process_sketch(tune->card, index, &options, &b, error);
    if (status == FF_OK && !ff_process_equivalent(tune->card, a, b, place)) {
        char first[FF_STATE_NAME_SIZE], second[FF_STATE_NAME_SIZE];
        status = FF_FAIL(error, FF_BAD_INPUT,
                         "%s: states[%zu].same_as: %s and %s differ in more than name; restore the "
                         "file, or tune again",
                         tune->name, index, ff_card_state_name(tune->card, index, first),
                         ff_card_state_name(tune->card, model, second));
    }
    ff_process_free(a);
    ff_process_free(b);
    return status;
}

ff_status ff_tune_check_sharing(const ff_tune *tune, ff_error *error) {
    for (size_t i = 0; i < tune->card->state_count; i++)
        if (!tune->states[i].empty && tune->states[i].same_as != i)
            FF_TRY(check_state(tune, i, error));
    return FF_OK;
}
