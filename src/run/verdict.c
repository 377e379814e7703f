/* The warnings of a result. Each is one function of the sums, and says what to do. */
#include "run/verdict.h"

#include <inttypes.h>
#include <math.h>

#include "card/model_warnings.h"
#include "records/result_bins.h"
#include "records/tune.h"
#include "run/verdict_variations.h"

#define MOST_SPREAD_RATIO 1.5
#define MOST_OVERWEIGHT_SHARE 0.01

/* `run --points` is another flag, and a tune stops early unless it is told how far to go. */
#define MORE_TUNING "more points, as in `fourfold tune --points 3e7`"

typedef void (*check)(const ff_result *result, const ff_totals *totals, ff_buffer *warning);

static void nonfinite(const ff_result *result, const ff_totals *totals, ff_buffer *warning) {
    if (totals->nonfinite > 0)
        ff_buffer_printf(warning,
                         "%" PRIu64 " of %" PRIu64 " points had a weight that was not finite and "
                         "count as 0, so the cross section may be low; cut away the edge of phase "
                         "space that they come from, and report the card and seed",
                         totals->nonfinite, result->points);
}

static void few_points(const ff_result *result, const ff_totals *totals, ff_buffer *warning) {
    if (totals->nonzero < FF_FEW_POINTS || totals->plain_error > 1.1 * totals->sample_error)
        ff_buffer_printf(warning,
                         "%" PRIu64 " of %" PRIu64 " points had a weight other than 0, too few to "
                         "measure the error, so the tune's spread bounds it; draw more points",
                         totals->nonzero, result->points);
}

static bool spread_is_known(const ff_result *result, const ff_totals *totals) {
    return totals->nonzero >= FF_FEW_POINTS &&
           ff_spread(totals->sample_error, (double)result->points, totals->mean_abs) >
               FF_FLAT_SPREAD;
}

bool ff_variance_is_unsure(const ff_result *result, const ff_totals *totals) {
    return spread_is_known(result, totals) && totals->variance_points < FF_LEAST_VARIANCE_POINTS;
}

static void heavy_tail(const ff_result *result, const ff_totals *totals, ff_buffer *warning) {
    if (ff_variance_is_unsure(result, totals))
        ff_buffer_printf(warning,
                         "the variance rests on a few points (about %.0f; the largest weight is "
                         "%.3g times the mean), so the error bar is itself uncertain; draw more "
                         "points, or tune again with --objective unweighting",
                         fmax(1, totals->variance_points), totals->max_abs / totals->mean_abs);
}

static void above_tune(const ff_result *result, const ff_totals *totals, ff_buffer *warning) {
    const double points = (double)result->points;
    const double found = ff_spread(totals->sample_error, points, totals->mean_abs);
    const double expected = ff_spread(totals->tune_error, points, totals->tune_mean_abs);
    const bool user_code = result->user_integrand || result->user_factor || result->user_cut;
    if (spread_is_known(result, totals) && expected > 0 && found > MOST_SPREAD_RATIO * expected)
        ff_buffer_printf(warning,
                         "the spread of the weights, %.3g, is well above the tune's %.3g: the tune "
                         "has missed a region, or was %s, and compare the cross sections",
                         found, expected,
                         user_code ? "made without this run's own functions; tune again with them "
                                     "and with " MORE_TUNING
                                   : "edited; tune again with " MORE_TUNING);
}

/* One chance weight can raise a tune's spread, unless it rests on the search for a caller's cut. */
static void below_tune(const ff_result *result, const ff_totals *totals, ff_buffer *warning) {
    const double points = (double)result->points;
    const double found = ff_spread(totals->sample_error, points, totals->mean_abs);
    const double expected = ff_spread(totals->tune_error, points, totals->tune_mean_abs);
    if (spread_is_known(result, totals) && !ff_variance_is_unsure(result, totals) &&
        expected > (result->unseen_pb > 0 ? 1 : 2) * MOST_SPREAD_RATIO * found)
        ff_buffer_printf(
            warning,
            "the spread of the weights, %.3g, is well below the tune's %.3g: the tuner "
            "met rare large weights that this run has not, so the cross section may "
            "be low and its error too small; draw more points",
            found, expected);
}

static void unseen_region(const ff_result *result, const ff_totals *totals, ff_buffer *warning) {
    if (result->unseen_pb > fmax(totals->error, FF_MOST_UNSEEN_SHARE * fabs(totals->sigma)))
        ff_buffer_printf(warning,
                         "a region of up to %.2g pb may have escaped the tuner's search, since the "
                         "cuts keep so little of what it can see; state the cut in the card, or "
                         "limits that enclose it, or tune with " MORE_TUNING,
                         result->unseen_pb);
}

static void cancelling(const ff_result *result, const ff_totals *totals, ff_buffer *warning) {
    if (spread_is_known(result, totals) && fabs(totals->sigma) < 4 * totals->error &&
        fabs(totals->sigma) < 0.5 * totals->mean_abs)
        ff_buffer_printf(warning,
                         "positive and negative weights of %.3g pb in all cancel to within the "
                         "error, so no relative precision can be reached; ask for a number of "
                         "points to get a smaller absolute error",
                         totals->mean_abs);
}

static void decay_window(const ff_result *result, const ff_totals *totals, ff_buffer *warning) {
    if (fabs(totals->near_pole) > totals->error)
        ff_buffer_printf(warning,
                         "the result depends on model.decay_window: twice the present %g would "
                         "take %.2g%% off it, more than its error; quote the window with the "
                         "result, or cut on the mass of the three fermions from the decay",
                         result->card->model.decay_window,
                         100 * ff_share(totals->near_pole, totals->mean_abs));
}

static void overweight(const ff_result *result, const ff_totals *totals, ff_buffer *warning) {
    const double share = ff_share(totals->excess, totals->mean_abs);
    if (result->events.overweight > 0 && share > MOST_OVERWEIGHT_SHARE)
        ff_buffer_printf(warning,
                         "%" PRIu64 " events lie above the ceiling, and their excess is %.2g%% of "
                         "the cross section; use the events' weights, or tune again with "
                         "--objective unweighting and " MORE_TUNING,
                         result->events.overweight, 100 * share);
}

static const check checks[] = {nonfinite,     few_points, heavy_tail,   above_tune, below_tune,
                               unseen_region, cancelling, decay_window, overweight};

static void add_model_warnings(ff_result *result) {
    ff_model_warnings model;
    if (result->user_integrand)
        return;
    ff_card_model_warnings(result->card, NULL, &model);
    for (size_t k = 0; k < model.count; k++)
        ff_buffer_append(&result->warnings, model.text[k], strlen(model.text[k]) + 1);
}

ff_status ff_verdict(ff_result *result, ff_error *error) {
    const ff_totals totals = ff_result_totals(result);
    ff_buffer *warnings = &result->warnings;
    ff_buffer_release(warnings);
    for (size_t k = 0; k < FF_COUNT(checks); k++) {
        const size_t before = warnings->size;
        checks[k](result, &totals, warnings);
        if (warnings->size > before)
            ff_buffer_append(warnings, "", 1);
    }
    FF_TRY(ff_verdict_on_variations(result, error));
    add_model_warnings(result);
    ff_card_warn_of_formulas(result->card, warnings);
    return warnings->failed ? FF_FAIL_MEMORY(error) : FF_OK;
}

void ff_verdict_say(const ff_result *result, const ff_options *options) {
    ff_model_warnings model;
    ff_card_model_warnings(result->card, options, &model);
    for (const char *text = NULL; (text = ff_result_next_warning(result, text));) {
        bool said = strncmp(text, "cuts[", strlen("cuts[")) == 0;
        for (size_t k = 0; k < model.count; k++)
            said = said || strcmp(text, model.text[k]) == 0;
        if (!said)
            ff_say(options, FF_WARNING, "%s", text);
    }
    ff_result_note_unreliable(result, options);
}
