#include "tuning/freeze.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "run/ceiling.h"
#include "tuning/settings.h"

/* More digits would only make the file longer. */
enum { FROZEN_DIGITS = 4 };

/* The double nearest to a decimal of FROZEN_DIGITS digits, as long as the power of ten is exact.
 */
static double rounded(double value) {
    if (!(value > 1e-16 && value <= 1))
        return value;
    double power = 1;
    for (int digit = 1; digit < FROZEN_DIGITS; digit++)
        power *= 10;
    for (const double least = power; value * power < least;)
        power *= 10;
    return round(value * power) / power;
}

static void round_mixture(ff_mixture *mixture) {
    for (size_t b = 0; b < mixture->count; b++) {
        mixture->branches[b].p = rounded(mixture->branches[b].p);
        for (size_t slot = 0; slot < FF_SLOTS; slot++) {
            ff_factor *factor = &mixture->branches[b].factor[slot];
            for (size_t k = 0; k < factor->count; k++)
                factor->weight[k] = rounded(factor->weight[k]);
            for (size_t cell = 0; cell < factor->count * mixture->bins; cell++)
                factor->bins[cell] = rounded(factor->bins[cell]);
        }
    }
}

/* Hill's estimator, on the root of their number (Ann. Statist. 3 (1975) 1163). It reorders them. */
static double tail_index(double *sizes, size_t count) {
    const size_t tail = (size_t)sqrt((double)count);
    if (tail >= count)
        return 0;
    const double start = gsl_stats_select(sizes, 1, count, count - tail - 1);
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += sizes[i] > start ? log(sizes[i] / start) : 0;
    return rounded(sum / (double)tail);
}

static void describe(const ff_session *session, double *sizes, size_t count,
                     ff_estimate *estimate) {
    const ff_moments *m = &session->entry;
    const double mean = m->sum / m->points, mean_abs = m->sum_abs / m->points, unit = session->unit;
    /* One point, or a few that happen to agree, tell nothing of the spread. */
    const double deviation =
        hypot(sqrt(fmax(m->sum_squares / m->points - mean * mean, 0)), mean_abs / m->passed);
    *estimate = (ff_estimate){.points = (uint64_t)m->points,
                              .sigma_pb = unit * mean,
                              .error_pb = unit * deviation / sqrt(m->points),
                              .mean_abs_pb = unit * mean_abs,
                              .deviation_pb = unit * deviation,
                              .relative_spread = mean != 0 ? deviation / fabs(mean) : 0,
                              .mean_over_max = fabs(mean) / m->largest,
                              .cut_efficiency = m->passed / m->points,
                              .ceiling_pb = ff_ceiling(sizes, count),
                              .cost = ff_session_point_cost(session),
                              .unseen_pb = estimate->unseen_pb};
    estimate->tail_index = tail_index(sizes, count);
    double *bins = estimate->weight_distribution;
    bins[0] = m->points - (double)count;
    for (size_t i = 0; i < count; i++) {
        const double octaves = log2(sizes[i] / estimate->mean_abs_pb) - FF_WEIGHT_FIRST_OCTAVE;
        bins[(size_t)fmin(fmax(octaves * FF_WEIGHT_BINS_PER_OCTAVE, 0), FF_WEIGHT_BINS - 1)]++;
    }
    for (size_t k = 0; k < FF_WEIGHT_BINS; k++)
        bins[k] = rounded(bins[k] / m->points);
}

ff_status ff_freeze(ff_session *session, double points, ff_error *error) {
    round_mixture(&session->state->mixture);
    FF_TRY(ff_session_compile(session, true, error));
    ff_buffer sizes = {0};
    ff_sample sample = {
        .points = points, .stored = FF_STORE_POINTS / (points * session->kept), .sizes = &sizes};
    session->store.size = 0;
    session->state->estimate.points = 0;
    const ff_status status = ff_sample_draw(session, &sample, error);
    if (status == FF_OK && session->entry.sum_abs > 0)
        describe(session, (double *)sizes.data, sizes.size / sizeof(double),
                 &session->state->estimate);
    ff_buffer_release(&sizes);
    return status;
}
