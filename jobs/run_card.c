/* A run from a card: a tune that is made for it alone, the run, and its cut flow. */
#include "jobs/cut_flow.h"
#include "run/run.h"
#include "tuning/tuner.h"

/* The tune does not depend on the run's seed, so the seed that a result records repeats it. */
static ff_status tune_for_run(const ff_card *card, const ff_options *options, ff_tune **tune,
                              ff_error *error) {
    ff_options tuning = *options;
    tuning.has_seed = false;
    if (tuning.events && !tuning.weighted)
        tuning.objective = FF_OBJECTIVE_UNWEIGHTING;
    return ff_tuner_run(card, NULL, &tuning, (ff_tune_request){.for_this_run = true}, tune, error);
}

ff_status ff_run_card(const ff_card *card, const ff_options *options, ff_result **result,
                      ff_error *error) {
    FF_TRY(ff_run_from_card(card, options, tune_for_run, result, error));
    return ff_cut_flow_add(options, result, error);
}
