/* A production run from a frozen tune. Workers make pieces; this file takes them up in order until
 * the stopping rule is met. If events go anywhere, a pilot run on other random numbers comes
 * first, since their weights are in pb from the first event on. */
#include "run/run.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "parallel/cluster.h"
#include "parallel/team.h"
#include "records/replicates.h"
#include "run/bin_goals.h"
#include "run/idle_cuts.h"
#include "run/outputs.h"
#include "run/resume.h"
#include "run/start.h"
#include "run/stopping.h"
#include "run/survey.h"
#include "run/verdict.h"

#define PROGRESS_SECONDS 0.05
#define ALMOST_DONE 0.99
/* Two parts of a run that are this many errors apart do not differ by chance. */
#define MOST_PULL 5.0
#define ROUNDING 1e-9 /* all that the parts of a flat integrand differ by */

typedef struct {
    ff_options options;
    const ff_card *card;
    const ff_tune *tune;     /* the caller's, the checkpoint's or `made_tune`; NULL until known */
    ff_tune_maker make_tune; /* for a run from a card */
    ff_tune *made_tune;
    ff_plan plan;
    ff_buffer idle_cuts; /* the warnings on them */
    ff_team *team;
    ff_worker *workers;
    ff_outputs outputs;
    ff_checkpoint at;

    ff_task task;
    bool unit_changed; /* so the task's next piece must be made again */
    ff_result *pilot;
    uint64_t pilot_pieces;
    ff_bias_sums pilot_biased;
    double next_progress, points_foreseen;
    /* When the result's times were last brought up to date. */
    double wall_mark, thread_mark;
} run_state;

/* The CPU time of this thread outside pieces. A piece brings its own, from any thread or rank. */
static double own_seconds(const run_state *run) {
    return ff_thread_seconds() - (run->workers ? run->workers[0].cpu_seconds : 0);
}

static void update_times(run_state *run) {
    const double wall = ff_wall_seconds(), own = own_seconds(run);
    run->at.result->wall_seconds += wall - run->wall_mark;
    run->at.result->cpu_seconds += fmax(0, own - run->thread_mark);
    run->wall_mark = wall;
    run->thread_mark = own;
}

static ff_status save(run_state *run, ff_error *error) {
    update_times(run);
    return ff_outputs_save(&run->outputs, &run->at, error);
}

static void show_progress(run_state *run, const char *stage, double progress) {
    if (!run->options.on_progress || (progress < 1 && ff_wall_seconds() < run->next_progress))
        return;
    run->next_progress = ff_wall_seconds() + PROGRESS_SECONDS;
    ff_say_progress(&run->options, stage, fmin(progress, 1));
}

static ff_status make_piece(void *context, size_t worker, uint64_t index, ff_buffer *out,
                            ff_error *error) {
    run_state *run = context;
    return ff_piece_make(&run->workers[worker], &run->task, index, out, error);
}

/* Does the task's pieces from `*done` on, which `take` adds to `result` and counts. */
static ff_status do_task(run_state *run, ff_job job, const uint64_t *done, const ff_result *result,
                         ff_error *error) {
    do {
        run->unit_changed = false;
        run->task.exponent = result->exponent;
        FF_TRY(ff_team_run(run->team, &job, *done,
                           ff_plan_pieces(&run->plan, run->task.points) - *done, error));
    } while (run->unit_changed);
    return FF_OK;
}

static ff_status take_pilot_piece(void *context, uint64_t index, const void *data, size_t size,
                                  bool *stop, ff_error *error) {
    (void)size;
    run_state *run = context;
    const ff_piece piece = ff_piece_view(data);
    if ((*stop = run->unit_changed = ff_piece_changes_unit(&piece, run->pilot)))
        return FF_OK;
    ff_piece_add_to(&piece, &run->plan, run->pilot);
    run->pilot_pieces = index + 1;
    run->pilot_biased.kept += piece.biased.kept;
    run->pilot_biased.largest_weight =
        fmax(run->pilot_biased.largest_weight, piece.biased.largest_weight);
    run->at.result->cpu_seconds += piece.cpu_seconds;
    const ff_request request = {.points = run->task.points};
    double progress;
    FF_TRY(ff_stopping_progress(&request, &run->plan, run->pilot, &progress, error));
    show_progress(run, "normalising", progress);
    return FF_OK;
}

/* The mean weight of a file's events must be the cross section. So an unweighted event stands for
 * the mean of min(|w| bias, ceiling) over its own bias, and a weighted one for w times the share of
 * points written. */
static ff_status run_pilot(run_state *run, bool goes_on, ff_error *error) {
    const uint64_t points = ff_stopping_pilot_points(&run->at.request, &run->plan);
    const uint64_t seed = run->at.result->seeds[0];
    run->task = (ff_task){.plan = &run->plan,
                          .seed = seed,
                          .purpose = FF_PURPOSE_PILOT,
                          .points = points,
                          .variations = ff_outputs_state_variations(&run->at)};
    FF_TRY(ff_cluster_agree(run->options.cluster,
                            ff_plan_result(&run->plan, seed, &run->pilot, error), error));
    FF_TRY(do_task(run, (ff_job){make_piece, take_pilot_piece, run}, &run->pilot_pieces, run->pilot,
                   error));
    const ff_totals totals = ff_result_totals(run->pilot);
    if (totals.nonzero == 0)
        return FF_FAIL(error, FF_EMPTY,
                       "none of %" PRIu64 " points has a weight other than 0; loosen the cuts",
                       points);
    /* A run that goes on keeps the weights that its first events have. */
    if (goes_on)
        return FF_OK;
    double unit = totals.mean_abs - totals.excess, largest = 1;
    if (run->at.request.weighted) {
        unit = (double)totals.nonzero / (double)points;
        largest = totals.max_abs;
    } else if (ff_plan_is_biased(&run->plan)) {
        unit = run->pilot_biased.kept / (double)points;
        largest = run->pilot_biased.largest_weight;
    }
    run->at.pilot = (ff_pilot){totals.sigma, totals.error, unit * largest, unit};
    return FF_OK;
}

static ff_status measure_progress(const run_state *run, double *progress, ff_error *error) {
    const ff_checkpoint *at = &run->at;
    ff_result *whole = NULL;
    if (at->request.precision > 0)
        ff_replicates_set_errors(at->result);
    if (at->earlier)
        FF_TRY(ff_start_join(at, &whole, error));
    const ff_status status =
        ff_stopping_progress(&at->request, &run->plan, whole ? whole : at->result, progress, error);
    ff_result_free(whole);
    return status;
}

static ff_status take_piece(void *context, uint64_t index, const void *data, size_t size,
                            bool *stop, ff_error *error) {
    (void)size;
    run_state *run = context;
    ff_checkpoint *at = &run->at;
    const ff_piece piece = ff_piece_view(data);
    if ((*stop = run->unit_changed = ff_piece_changes_unit(&piece, at->result)))
        return FF_OK;
    if (run->task.hand_out)
        FF_TRY(ff_piece_hand_out(&piece, &run->options, error));
    const uint64_t events_before = at->result->events.count;
    if (run->task.events)
        FF_TRY(ff_outputs_add_events(&run->outputs, &piece, at, error));
    if (run->task.event_arrays)
        FF_TRY(ff_hand_out_events(&piece, (size_t)(at->result->events.count - events_before),
                                  &run->options, error));
    ff_piece_add_to(&piece, &run->plan, at->result);
    at->result->cpu_seconds += piece.cpu_seconds;
    at->pieces = index + 1;

    const double points = (double)at->result->points;
    double progress = fmin(ff_share(points, run->points_foreseen), ALMOST_DONE);
    if (ff_stopping_is_due(&at->request, at->result, at->pieces)) {
        FF_TRY(measure_progress(run, &progress, error));
        run->points_foreseen = ff_share(points, progress);
    }
    *stop = at->finished = progress >= 1;
    show_progress(run, run->task.events ? "generating" : "integrating", progress);
    return !*stop && ff_outputs_save_is_due(&run->outputs) ? save(run, error) : FF_OK;
}

static ff_status run_pieces(run_state *run, ff_error *error) {
    const ff_checkpoint *at = &run->at;
    run->task = (ff_task){.plan = &run->plan,
                          .seed = at->result->seeds[0],
                          .purpose = FF_PURPOSE_PRODUCTION,
                          .points = ff_start_points(at),
                          .replicates = at->result->replicate_count,
                          .variations = true,
                          .histograms = at->result->bin_count > 0,
                          .events = ff_request_has_events(&at->request),
                          .event_arrays = at->request.on_events,
                          .hand_out = run->options.on_points,
                          .unit_weight = at->pilot.unit_weight};
    memcpy(run->task.writes, at->request.writes, sizeof run->task.writes);
    return do_task(run, (ff_job){make_piece, take_piece, run}, &at->pieces, at->result, error);
}

static ff_status make_plan(run_state *run, ff_error *error) {
    const ff_request *request = &run->at.request;
    const bool unweighted = ff_request_has_events(request) && !request->weighted;
    FF_TRY(ff_plan_make(run->tune, &run->options, unweighted, &run->plan, error));
    run->workers = calloc(ff_team_workers(run->team), sizeof *run->workers);
    return run->workers ? FF_OK : FF_FAIL_MEMORY(error);
}

static void say_notes(const run_state *run, bool goes_on) {
    const ff_options *options = &run->options;
    const ff_result *result = run->at.result;
    /* For a tune made in memory, the tuner has just said those on the card. */
    if (run->tune->name)
        ff_card_say_notes(run->card, options);
    for (size_t k = 0; k < run->card->state_count; k++) {
        char name[FF_STATE_NAME_SIZE];
        ff_state_name(run->card->states[k], name);
        if (result->states[k].empty)
            ff_say(options, FF_NOTE, "%s counts as 0: %s", name, result->states[k].empty);
    }
    if (ff_plan_is_biased(&run->plan) && !ff_tune_suits_bias(run->tune))
        ff_say(options, FF_NOTE,
               "the tune was not made for this bias; tuning with it in the card would save points");
    if (ff_card_has_precise_bins(run->card) && !ff_tune_suits_bins(run->tune))
        ff_say(options, FF_NOTE,
               "the tune was not made for the precision of these histograms; tuning with them in "
               "the card would save points");
    if (options->weighted && !run->at.request.weighted)
        ff_say(options, FF_NOTE, "--weighted does nothing without --events or an event file");
    if (goes_on || run->at.earlier)
        ff_say(options, FF_NOTE, "resuming from %s after %" PRIu64 " points%s", options->checkpoint,
               ff_checkpoint_earlier_points(&run->at) + result->points,
               goes_on ? ""
                       : "; an older release drew them, so the rest takes other random numbers");
}

static ff_status find_tune(run_state *run, ff_error *error) {
    if (!run->tune)
        run->tune = run->at.tune;
    if (run->tune)
        return FF_OK;
    FF_TRY(run->make_tune(run->card, &run->options, &run->made_tune, error));
    run->tune = run->made_tune;
    return FF_OK;
}

static ff_status start(run_state *run, ff_error *error) {
    const ff_options *options = &run->options;
    bool goes_on;
    FF_TRY(find_tune(run, error));
    run->wall_mark = ff_wall_seconds();
    run->thread_mark = ff_thread_seconds();
    FF_TRY(ff_team_create(options, &run->team, error));
    FF_TRY(ff_cluster_agree(options->cluster, make_plan(run, error), error));
    const double precision = run->at.request.precision;
    FF_TRY(ff_survey(&run->plan, precision > 0 ? precision : FF_DEFAULT_PRECISION, options,
                     run->team, error));
    FF_TRY(ff_start(&run->plan, options, &run->at, &goes_on, error));
    if (run->at.result->replicates)
        FF_TRY(ff_cluster_agree(options->cluster, ff_plan_take_sobol(&run->plan, error), error));
    say_notes(run, goes_on);
    FF_TRY(ff_cluster_agree(options->cluster,
                            ff_warn_of_idle_cuts(&run->plan, options, &run->idle_cuts, error),
                            error));

    ff_result *result = run->at.result;
    ff_format(result->simd, sizeof result->simd, "%s", ff_simd_name(options->simd));
    result->threads = ff_team_workers(run->team);
    result->ranks = ff_cluster_size(options->cluster);
    if (goes_on ? ff_outputs_state_variations(&run->at)
                : ff_request_needs_weights(&run->at.request))
        FF_TRY(run_pilot(run, goes_on, error));
    ff_status status =
        ff_outputs_open(&run->outputs, options, run->tune, &run->at, run->pilot, error);
    if (status == FF_OK)
        status = save(run, error);
    return ff_cluster_agree(options->cluster, status, error);
}

/* The checkpoint goes first: a run that dies after it has only the files' ends to write again. */
static ff_status finish(run_state *run, ff_error *error) {
    FF_TRY(save(run, error));
    FF_TRY(ff_outputs_publish(&run->outputs, &run->options, &run->at, error));
    update_times(run);
    return FF_OK;
}

/* An interrupt is no failure here, once there is something to keep. */
static ff_status work(run_state *run, ff_error *error) {
    FF_TRY(start(run, error));
    const ff_status status = run_pieces(run, error);
    const bool has_points =
        run->at.result->points > 0 || ff_checkpoint_earlier_points(&run->at) > 0;
    if (status != FF_OK && (status != FF_INTERRUPTED || !has_points))
        return status;
    return ff_cluster_agree(run->options.cluster, finish(run, error), error);
}

static ff_status repeat_finished(const run_state *run, ff_error *error) {
    const ff_options *options = &run->options;
    ff_say(options, FF_NOTE, "%s holds this run, finished; delete it to run anew",
           options->checkpoint);
    return ff_cluster_agree(options->cluster, ff_outputs_complete(options, &run->at, error), error);
}

/* The older release's tune may have missed a peak that the present one covers. */
static ff_status warn_if_parts_disagree(const ff_checkpoint *at, ff_result *whole,
                                        ff_error *error) {
    const ff_totals before = ff_result_totals(at->earlier), after = ff_result_totals(at->result);
    if (before.nonzero < FF_FEW_POINTS || after.nonzero < FF_FEW_POINTS ||
        fabs(before.sigma - after.sigma) <=
            MOST_PULL * hypot(before.error, after.error) + ROUNDING * before.mean_abs)
        return FF_OK;
    ff_buffer_printf(
        &whole->warnings,
        "the points that an older release drew give %.5g +- %.2g pb, but the rest give "
        "%.5g +- %.2g pb, so their mean cannot be trusted; delete the checkpoint and run "
        "anew",
        before.sigma, before.error, after.sigma, after.error);
    ff_buffer_append(&whole->warnings, "", 1);
    return whole->warnings.failed ? FF_FAIL_MEMORY(error) : FF_OK;
}

static ff_status make_result(ff_checkpoint *at, ff_result **result, ff_error *error) {
    ff_replicates_end(at->result);
    if (at->earlier) {
        FF_TRY(ff_start_join(at, result, error));
    } else {
        *result = at->result;
        at->result = NULL;
    }
    (*result)->interrupted = !at->finished;
    FF_TRY(ff_verdict(*result, error));
    return at->earlier ? warn_if_parts_disagree(at, *result, error) : FF_OK;
}

/* The locks come before all else, and the files are checked before any time goes into tuning. */
static ff_status take_files(run_state *run, ff_error *error) {
    const ff_options *options = &run->options;
    ff_status status = ff_request_from(options, &run->at.request, error);
    if (status == FF_OK && run->tune)
        status = ff_tune_check_current(run->tune, error);
    if (status == FF_OK)
        status = ff_outputs_lock(&run->outputs, options, error);
    FF_TRY(ff_cluster_agree(options->cluster, status, error));
    FF_TRY(ff_resume(run->card, run->tune, options, &run->at, error));
    return ff_cluster_agree(options->cluster, ff_outputs_check(options, &run->at, error), error);
}

static ff_status run_to_the_end(run_state *run, ff_result **result, ff_error *error) {
    const ff_options *options = &run->options;
    FF_TRY(take_files(run, error));
    FF_TRY(run->at.finished ? repeat_finished(run, error) : work(run, error));
    FF_TRY(ff_cluster_agree(options->cluster, make_result(&run->at, result, error), error));
    ff_buffer_append(&(*result)->warnings, run->idle_cuts.data, run->idle_cuts.size);
    ff_verdict_say(*result, options);
    if (run->at.finished)
        ff_bins_note_shortfall(*result, run->at.request.precision > 0, options);
    return FF_OK;
}

static ff_status run_and_release(run_state *run, const ff_options *options, ff_result **result,
                                 ff_error *error) {
    *result = NULL;
    FF_TRY(ff_options_resolve(options, &run->options, error));
    ff_status status = run_to_the_end(run, result, error);
    if (status != FF_OK) {
        ff_result_free(*result);
        *result = NULL;
    } else if (!run->at.finished) {
        status = FF_FAIL(error, FF_INTERRUPTED, "interrupted after %" PRIu64 " points%s",
                         (*result)->points,
                         run->options.checkpoint ? "; the same command resumes the run" : "");
    }

    for (size_t k = 0; run->workers && k < ff_team_workers(run->team); k++)
        ff_worker_release(&run->workers[k]);
    free(run->workers);
    ff_team_free(run->team);
    ff_outputs_release(&run->outputs);
    ff_result_free(run->pilot);
    ff_plan_release(&run->plan);
    ff_buffer_release(&run->idle_cuts);
    ff_checkpoint_release(&run->at);
    ff_tune_free(run->made_tune);
    return status;
}

ff_status ff_run_tune(const ff_tune *tune, const ff_options *options, ff_result **result,
                      ff_error *error) {
    return run_and_release(&(run_state){.card = tune->card, .tune = tune}, options, result, error);
}

ff_status ff_run_from_card(const ff_card *card, const ff_options *options, ff_tune_maker make_tune,
                           ff_result **result, ff_error *error) {
    return run_and_release(&(run_state){.card = card, .make_tune = make_tune}, options, result,
                           error);
}
