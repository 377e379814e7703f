/* A run, and then its cut flow.
 *
 * A tuned sampler keeps out of the regions that the cuts remove, so a run's own points say nothing
 * about them. Each row is therefore a tune and a run of its own, of the card with only its first
 * cuts. The rows go from loose to tight: each tune starts from one that covers all of its region.
 */
#include "jobs/cut_flow.h"

#include "base/random.h"
#include "records/result.h"
#include "run/run.h"
#include "tuning/tuner.h"

/* Tuning takes most of a row's time, so a coarser precision would save little. */
#define ROW_PRECISION 3e-3

/* The run's integrand and machine, without its cut, its outputs and its messages. */
static ff_options options_for_rows(const ff_options *run) {
    ff_options options = ff_options_without_outputs(run);
    ff_options_set_cut(&options, NULL, NULL);
    options.has_seed = false;
    options.objective = FF_OBJECTIVE_VARIANCE;
    options.sequence = FF_SEQUENCE_RANDOM;
    options.precision = fmax(ROW_PRECISION, run->precision);
    return options;
}

/* Runs the card with its first `cuts` cuts, and replaces `last` by the tune for that. */
static ff_status run_row(const ff_result *result, size_t cuts, ff_options options, ff_tune **last,
                         ff_result **measured, ff_error *error) {
    ff_card card = *result->card;
    card.name = (char[]){"card"}; /* a result holds no path */
    card.cut_count = cuts;
    card.histogram_count = card.variation_count = 0;
    card.bias = NULL;
    ff_tune *tune;
    FF_TRY(ff_tuner_run(&card, *last, &options, (ff_tune_request){.for_this_run = true}, &tune,
                        error));
    ff_tune_free(*last);
    *last = tune;
    ff_options_set_seed(&options, ff_random_seed(result->seeds[0], FF_SEED_OF_CUT_FLOW, cuts));
    return ff_run_tune(tune, &options, measured, error);
}

/* The first warning of a row's run that the main run lacks, as it has those on the model. */
static const char *own_warning(const ff_result *row, const ff_result *run) {
    for (const char *text = NULL; (text = ff_result_next_warning(row, text));) {
        const char *known = ff_result_next_warning(run, NULL);
        while (known && strcmp(known, text) != 0)
            known = ff_result_next_warning(run, known);
        if (!known)
            return text;
    }
    return NULL;
}

/* A row without an answer says so, and the others go on. */
static ff_status add_row(ff_result *result, size_t number, const ff_options *options,
                         ff_tune **last, ff_error *error) {
    ff_flow_row *row = &result->cut_flow[number];
    ff_result *measured = NULL;
    ff_error reason;
    ff_status status = run_row(result, number, options_for_rows(options), last, &measured, &reason);
    const char *note = reason.message;
    if (status == FF_OK) {
        *row = (ff_flow_row){.outcome = FF_FLOW_MEASURED,
                             .points = measured->points,
                             .value = {ff_result_sigma_pb(measured), ff_result_error_pb(measured)}};
        note = own_warning(measured, result);
    } else if (status == FF_INTERRUPTED || status == FF_CALLBACK_FAILED || status == FF_NO_MEMORY) {
        ff_error_set(error, status, "in the cut flow, with %zu of the cuts: %s", number,
                     reason.message);
        note = NULL;
    } else {
        row->outcome = status == FF_NO_ANSWER ? FF_FLOW_DIVERGES : FF_FLOW_FAILED;
        status = FF_OK;
    }
    if (note && row->outcome != FF_FLOW_DIVERGES)
        ff_say(options, FF_WARNING, "in the cut flow, with %zu of the cuts: %s", number, note);
    if (note && !(row->note = strdup(note)))
        status = FF_FAIL_MEMORY(error);
    ff_result_free(measured);
    return status;
}

ff_status ff_cut_flow_add(const ff_options *options, ff_result **result, ff_error *error) {
    if (!options || !options->cut_flow)
        return FF_OK;
    const size_t count = ff_result_cut_count(*result);
    ff_tune *last = NULL;
    ff_status status = ff_result_start_cut_flow(*result, error);
    for (size_t k = 0; k < count && status == FF_OK; k++) {
        ff_say_progress(options, "cut flow", (double)k / (double)count);
        status = add_row(*result, k, options, &last, error);
    }
    ff_tune_free(last);
    if (status == FF_OK) {
        ff_say_progress(options, "cut flow", 1);
    } else if (status == FF_INTERRUPTED) {
        ff_result_drop_cut_flow(*result);
    } else {
        ff_result_free(*result);
        *result = NULL;
    }
    return status;
}

ff_status ff_run(const ff_tune *tune, const ff_options *options, ff_result **result,
                 ff_error *error) {
    FF_TRY(ff_run_tune(tune, options, result, error));
    return ff_cut_flow_add(options, result, error);
}
