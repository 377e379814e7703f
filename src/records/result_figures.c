/* Derives cross sections, ratios and errors from a result's raw sums. */
#include "records/result.h"

static double squared(double x) {
    return x * x;
}

/* The standard error of a mean, from the squared deviations of `points` scaled weights. */
static double standard_error(double deviations2, double points, double span) {
    return points > 1 ? sqrt(fmax(0, deviations2) * points / (points - 1)) / span : 0;
}

static double in_pb(const ff_result *result, double value) {
    return ldexp(value, result->exponent);
}

static double mean_pb(const ff_result *result, double sum) {
    return in_pb(result, ff_share(sum, (double)result->points));
}

/* The error that squared deviations over the points of a state stand for. */
static double error_pb(const ff_result *result, const ff_result_state *state, double deviations2) {
    return in_pb(result,
                 standard_error(deviations2, (double)state->sums.points, (double)result->points));
}

static double variance_points(double deviations2, double deviations4, double span) {
    return deviations4 > 0 && deviations4 < DBL_MAX ? squared(deviations2) / deviations4 : span;
}

static double tune_error(const ff_result_state *state) {
    return ff_share(state->tune_deviation, sqrt((double)state->sums.points));
}

/* The same for the main weight. Where there are too few points, the tune's spread bounds it. */
static double bounded_error(const ff_result *result, const ff_result_state *state,
                            double deviations2) {
    double error = error_pb(result, state, deviations2);
    if (state->sums.nonzero < FF_FEW_POINTS)
        error = fmax(error, tune_error(state));
    return state->sums.points == 1 && error == 0 ? fabs(mean_pb(result, state->sums.sum)) : error;
}

ff_measurement ff_result_of_state(const ff_result *result, size_t number) {
    const ff_result_state *state = &result->states[result->states[number].same_as];
    return (ff_measurement){
        mean_pb(result, state->sums.sum),
        bounded_error(result, state, state->sums.deviations2 - state->sums.spared2)};
}

ff_measurement ff_result_of_bin(const ff_result *result, size_t bin) {
    const double points = (double)result->points, sum = result->bins[bin].sum;
    if (points < 2)
        return (ff_measurement){in_pb(result, sum), in_pb(result, fabs(sum))};
    const double deviations2 = result->bins[bin].squares - sum * sum / points;
    return (ff_measurement){mean_pb(result, sum),
                            in_pb(result, standard_error(deviations2, points, points))};
}

ff_totals ff_result_totals(const ff_result *result) {
    const double span = (double)result->points;
    ff_totals totals = {0};
    double deviations2 = 0, deviations4 = 0;
    for (size_t k = 0; k < result->card->state_count; k++) {
        const ff_result_state *state = &result->states[k];
        const ff_sums *sums = &state->sums;
        if (state->copies == 0)
            continue;
        /* States that share their points are fully correlated: their errors add up linearly. */
        const double copies = (double)state->copies;
        const ff_measurement value = ff_result_of_state(result, k);
        totals.sigma += copies * value.sigma;
        totals.error = hypot(totals.error, copies * value.error);
        totals.plain_error =
            hypot(totals.plain_error, copies * bounded_error(result, state, sums->deviations2));
        totals.sample_error =
            hypot(totals.sample_error, copies * error_pb(result, state, sums->deviations2));
        totals.tune_error = hypot(totals.tune_error, copies * tune_error(state));
        totals.tune_mean_abs += copies * state->tune_mean_abs;
        totals.mean_abs += copies * mean_pb(result, sums->sum_abs);
        totals.excess += copies * mean_pb(result, sums->excess);
        totals.near_pole += copies * mean_pb(result, sums->near_pole);
        totals.max_abs = fmax(totals.max_abs, copies * in_pb(result, sums->max_abs));
        totals.passed += sums->passed;
        totals.nonzero += sums->nonzero;
        totals.nonfinite += sums->nonfinite;
        deviations2 += squared(copies) * sums->deviations2;
        deviations4 += squared(squared(copies)) * sums->deviations4;
    }
    totals.variance_points = variance_points(deviations2, deviations4, span);
    return totals;
}

/* A ratio R of two means has, to first order, the error of the mean of v - R w over that of w. */
static double residual_squares(double squares, double products, double main_squares, double ratio) {
    return squares - 2 * ratio * products + squared(ratio) * main_squares;
}

/* Of the states from `first` to before `end`: each for all its copies, or if `alone` for itself. */
static ff_varied varied_over(const ff_result *result, size_t variation, size_t first, size_t end,
                             bool alone) {
    const double span = (double)result->points;
    ff_varied all = {0};
    double sigma = 0, deviations2 = 0, deviations4 = 0;
    for (size_t k = first; k < end; k++) {
        const double copies = alone ? 1 : (double)result->states[k].copies;
        sigma += copies * mean_pb(result, result->states[k].sums.sum);
        all.value.sigma +=
            copies * mean_pb(result, ff_result_varied_sums(result, k)[variation].sum);
    }
    all.ratio = ff_share(all.value.sigma, sigma);
    for (size_t k = first; k < end; k++) {
        const ff_result_state *state = &result->states[k];
        const ff_variation_sums *own = &ff_result_varied_sums(result, k)[variation];
        const double copies = alone ? 1 : (double)state->copies;
        const double least_error =
            state->sums.nonzero >= FF_FEW_POINTS
                ? 0
                : (sigma != 0 ? fabs(all.ratio) : 1) * ff_result_of_state(result, k).error;
        const double squares = own->deviations2 - own->spared2;
        const double residuals =
            residual_squares(squares, own->codeviations - own->cospared,
                             state->sums.deviations2 - state->sums.spared2, all.ratio);
        all.value.error =
            hypot(all.value.error, copies * fmax(least_error, error_pb(result, state, squares)));
        all.plain_error = hypot(
            all.plain_error, copies * fmax(least_error, error_pb(result, state, own->deviations2)));
        all.ratio_error = hypot(all.ratio_error, copies * error_pb(result, state, residuals));
        all.mean_abs += copies * mean_pb(result, own->sum_abs);
        deviations2 += squared(copies) * own->deviations2;
        deviations4 += squared(squared(copies)) * own->deviations4;
    }
    all.ratio_error = ff_share(all.ratio_error, fabs(sigma));
    all.variance_points = variance_points(deviations2, deviations4, span);
    return all;
}

ff_varied ff_result_varied(const ff_result *result, size_t variation) {
    return varied_over(result, variation, 0, result->card->state_count, false);
}

ff_varied ff_result_varied_state(const ff_result *result, size_t variation, size_t state) {
    const size_t owner = result->states[state].same_as;
    return varied_over(result, variation, owner, owner + 1, true);
}

ff_varied ff_result_varied_bin(const ff_result *result, size_t variation, size_t bin) {
    const size_t own_bin = (1 + variation) * result->bin_count + bin;
    const ff_bin *own = &result->bins[own_bin], *main_bin = &result->bins[bin];
    const double points = (double)result->points, ratio = ff_share(own->sum, main_bin->sum);
    /* The residuals have the mean 0, so their squares are their squared deviations. */
    const double residuals =
        residual_squares(own->squares, own->products, main_bin->squares, ratio);
    return (ff_varied){.value = ff_result_of_bin(result, own_bin),
                       .ratio = ratio,
                       .ratio_error =
                           ff_share(standard_error(residuals, points, 1), fabs(main_bin->sum))};
}

double ff_result_sigma_pb(const ff_result *result) {
    return ff_result_totals(result).sigma;
}

double ff_result_error_pb(const ff_result *result) {
    return ff_result_totals(result).error;
}

double ff_result_relative_spread(const ff_result *result) {
    const ff_totals totals = ff_result_totals(result);
    /* A few points may all miss the cuts; then the tune's mean stands in for theirs. */
    const double mean = totals.sigma != 0 ? totals.sigma : totals.tune_mean_abs;
    return ff_spread(totals.plain_error, (double)result->points, mean);
}

uint64_t ff_result_points(const ff_result *result) {
    return result->points;
}
