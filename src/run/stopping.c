/* The stopping rules.
 *
 * A sample that has missed the rare large weights has both a low mean and a low variance, so a run
 * that stopped as soon as its own error looked small would be biased. The tune's spread, measured
 * on other points, therefore sets a least number of points. */
#include "run/stopping.h"

#include <inttypes.h>
#include <math.h>

#include "records/replicates.h"
#include "run/bin_goals.h"
#include "run/verdict.h"

#define FINEST_PRECISION 1e-9
/* The share of the points that the tune foresees which a run must draw. It is below 1 since the
 * tune's spread has an error too. */
#define TUNE_FLOOR 0.8
/* Sobol' points pay once a replicate has about so many points of one state, or twice as many where
 * the edges of cuts are in the way. Replicates take memory and room in a checkpoint, so unasked
 * they keep no more than so many numbers. */
#define SOBOL_PAYS_FROM 0x1p12
#define MOST_REPLICATE_NUMBERS 0x1p20
/* A run that waits for its worst bin would lose more by the replicates' less certain errors than it
 * gains. So its total must need this many times the points that its bins should. */
#define LEAST_TIMES_BINS 10.0
/* A run whose variance rests on a few points goes on to at most this many times its length. */
#define MOST_OVERTIME 2.0
/* Where weights cancel, a run gives up once its error is this share of the precision asked for,
 * taken of the mean |w|, and the cross section is still within so many errors of zero. */
#define CANCELLED_SHARE 0.3
#define CANCELLED_ERRORS 4.0
/* A run with no weight is empty once the tune expects OVERDUE points within the cuts, and the run
 * has ended or drawn PATIENCE points; or in any case after 64 times as many. */
#define OVERDUE 40.0
#define PATIENCE 0x1p20
/* Unweighting is hopeless at this share of the tune's efficiency, seen on so many points. */
#define HOPELESS_YIELD 1e-4
#define YIELD_POINTS 0x1p16

static bool share_a_name(const ff_options *options) {
    const char *paths[2 + FF_EVENT_FORMATS] = {options->pythia, options->checkpoint};
    memcpy(paths + 2, options->event_files, sizeof options->event_files);
    for (size_t i = 0; i < FF_COUNT(paths); i++)
        for (size_t j = 0; j < i; j++)
            if (paths[i] && paths[j] && strcmp(paths[i], paths[j]) == 0)
                return true;
    return false;
}

ff_status ff_request_from(const ff_options *options, ff_request *request, ff_error *error) {
    *request = (ff_request){.points = options->points,
                            .events = options->events,
                            .precision = options->precision,
                            .on_events = options->on_events};
    for (ff_event_format format = 0; format < FF_EVENT_FORMATS; format++)
        request->writes[format] = options->event_files[format];
    const int rules = (request->points > 0) + (request->events > 0) + (request->precision != 0);
    if (rules > 1)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "a run stops by one rule; give only one of points, precision and events");
    if (rules == 0)
        request->precision = FF_DEFAULT_PRECISION;
    if (request->precision != 0 &&
        !(request->precision >= FINEST_PRECISION && request->precision <= 1))
        return FF_FAIL(error, FF_BAD_INPUT,
                       "the precision is a relative error from %g to 1, such as 1e-3 for 0.1%%; it "
                       "cannot be %g",
                       FINEST_PRECISION, request->precision);
    if (share_a_name(options))
        return FF_FAIL(error, FF_BAD_INPUT,
                       "the event files, the Pythia settings and the checkpoint need a name each; "
                       "two are the same");
    if (options->pythia && !options->event_files[FF_EVENT_LHE])
        return FF_FAIL(error, FF_BAD_INPUT,
                       "the Pythia settings are for a Les Houches file; ask for one too");
    if (options->sequence > FF_SEQUENCE_SOBOL)
        return FF_FAIL(error, FF_BAD_INPUT, "the sequence is none of auto, random and sobol");
    if (options->sequence == FF_SEQUENCE_SOBOL && ff_request_has_events(request))
        return FF_FAIL(error, FF_BAD_INPUT,
                       "events must be independent, and Sobol' points are not; leave out "
                       "--sequence sobol, or the events");
    request->weighted = options->weighted && ff_request_has_events(request);
    return FF_OK;
}

bool ff_request_needs_weights(const ff_request *request) {
    return ff_writes_events(request->writes) || request->on_events;
}

bool ff_request_has_events(const ff_request *request) {
    return request->events > 0 || ff_request_needs_weights(request);
}

static double squared(double x) {
    return x * x;
}

static double points_for(const ff_plan *plan, double precision) {
    return squared(plan->expected.relative_spread / precision);
}

bool ff_request_takes_sobol(const ff_request *request, const ff_options *options,
                            const ff_plan *plan, size_t replicates) {
    if (options->sequence != FF_SEQUENCE_AUTO)
        return options->sequence == FF_SEQUENCE_SOBOL;
    const ff_card *card = plan->tune->card;
    const size_t sums = (1 + card->variation_count) * (card->state_count + ff_card_bin_count(card));
    if (ff_request_has_events(request) || options->on_points ||
        (double)(sums * replicates) > MOST_REPLICATE_NUMBERS)
        return false;
    const double points =
        request->points > 0 ? (double)request->points : points_for(plan, request->precision);
    if (request->precision > 0 && points < LEAST_TIMES_BINS * ff_bins_ideal_points(card))
        return false;
    double typical_share = 0;
    for (size_t k = 0; k < plan->count; k++)
        typical_share += squared((double)plan->strata[k].points / (double)plan->piece_points);
    const double smoothness = fmax(squared(plan->expected.cut_efficiency), 0.5);
    return smoothness * typical_share * points >= SOBOL_PAYS_FROM * (double)replicates;
}

/* Whether all but the first `bits` binary digits of `count` are 0. */
static bool is_round(uint64_t count, unsigned bits) {
    return count / (count & -count) >> bits == 0;
}

/* Replicates are judged when all are equally long, and only a few times an octave: a run that
 * looked all the time would stop whenever their scatter happened to be low. Bins take time to look
 * at. */
bool ff_stopping_is_due(const ff_request *request, const ff_result *result, uint64_t pieces) {
    if (request->precision == 0)
        return true;
    if (result->replicates)
        return pieces % result->replicate_count == 0 &&
               is_round(pieces, ff_replicates_by_branch(result) ? 4 : 3);
    return !ff_card_has_precise_bins(result->card) || is_round(pieces, 5);
}

static ff_status check_prospects(const ff_request *request, const ff_plan *plan,
                                 const ff_result *result, const ff_totals *totals,
                                 ff_error *error) {
    const double points = (double)result->points;
    if (!isfinite(totals->error) || !isfinite(totals->mean_abs))
        return FF_FAIL(error, FF_FAILED,
                       "weights of up to %g pb are too large to add up; scale the integrand down",
                       totals->max_abs);
    const bool overdue = points * plan->expected.cut_efficiency >= OVERDUE;
    const bool last = result->points == request->points;
    if (totals->nonzero == 0 && ((last && overdue) || points >= (overdue ? 1 : 64) * PATIENCE)) {
        const char *why = totals->nonfinite > 0 ? "has a finite weight; check the model"
                          : totals->passed > 0  ? "has a weight other than 0; check the integrand"
                                                : "passes the cuts; loosen them";
        return FF_FAIL(error, FF_EMPTY, "none of %" PRIu64 " points %s", result->points, why);
    }
    const double yield = ff_share(totals->mean_abs, plan->ceiling);
    if (request->events > 0 && !request->weighted && !ff_plan_is_biased(plan) &&
        points >= YIELD_POINTS && totals->nonzero > 0 && yield < HOPELESS_YIELD * plan->yield)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "only one point in %.2g would become an event: the weights are far below "
                       "the tune's; tune again with this integrand and these cuts",
                       1 / yield);
    return FF_OK;
}

static double precision_progress(double precision, const ff_plan *plan, const ff_result *result,
                                 const ff_totals *totals) {
    if (totals->nonzero < FF_FEW_POINTS)
        return 0;
    double allowed = precision * fabs(totals->sigma);
    if (fabs(totals->sigma) < CANCELLED_ERRORS * totals->error)
        allowed = fmax(allowed, CANCELLED_SHARE * precision * totals->mean_abs);
    const double points = (double)result->points, foreseen = points_for(plan, precision);
    /* Sobol' points gain nothing on rare weights that the tune has seen and the run has not. */
    const double unmet = foreseen / 2 - points * squared(totals->sample_error / allowed);
    const double least_points = fmin(fmax(1, TUNE_FLOOR * foreseen),
                                     result->replicates ? fmax(FF_SOBOL_FLOOR, unmet) : INFINITY);
    const double by_error = totals->error > 0 ? squared(allowed / totals->error) : INFINITY;
    double progress = fmin(by_error, points / least_points);
    if (ff_variance_is_unsure(result, totals))
        progress = fmin(progress, points / (MOST_OVERTIME * fmax(least_points, points / by_error)));
    const double for_bins = ff_bins_points_wanted(result, foreseen);
    return for_bins > 0 ? fmin(progress, points / for_bins) : progress;
}

/* Exactly 1 at the goal, and below 1 before it, however large the counts. */
static double count_progress(uint64_t done, uint64_t goal) {
    return done >= goal ? 1 : fmin((double)done / (double)goal, nextafter(1, 0));
}

ff_status ff_stopping_progress(const ff_request *request, const ff_plan *plan,
                               const ff_result *result, double *progress, ff_error *error) {
    const ff_totals totals = ff_result_totals(result);
    FF_TRY(check_prospects(request, plan, result, &totals, error));
    if (request->points > 0)
        *progress = count_progress(result->points, request->points);
    else if (request->events > 0)
        *progress = count_progress(result->events.count, request->events);
    else
        *progress = precision_progress(request->precision, plan, result, &totals);
    return FF_OK;
}

/* The pilot's error is the error of the files' normalisation. It aims at half the statistical error
 * of the events, and at no more than 0.2%; it goes below that only while it stays short. */
uint64_t ff_stopping_pilot_points(const ff_request *request, const ff_plan *plan) {
    const double coarsest = 2e-3, short_nanoseconds = 4e8, most_points = 0x1p23;
    double events = (double)request->events;
    if (request->points > 0)
        events = (double)request->points * plan->yield;
    else if (request->precision > 0)
        events = points_for(plan, request->precision) * plan->yield;
    const double wanted = points_for(plan, 0.5 / sqrt(fmax(events, 1)));
    const double affordable = short_nanoseconds / fmax(plan->expected.cost, 100);
    /* The weights of biased events rest on the mean of the biased weight, which is known as well as
     * the number of events that the pilot would have made. */
    const double for_bias =
        ff_plan_is_biased(plan) ? fmin(2 * events, 1 / squared(coarsest)) / plan->yield : 0;
    const double points =
        fmax(fmax(points_for(plan, coarsest), for_bias), fmin(wanted, affordable));
    return (uint64_t)fmax(fmin(points, most_points), 4 * (double)plan->piece_points);
}
