#include "tuning/freeze.h"

#include <math.h>

#include "tuning/history.h"
#include "tuning/sample.h"

#define OVERWEIGHT_SHARE 0.001

enum { DIGITS = 6 };

/* The double nearest to a decimal of DIGITS digits, as long as the power of ten is exact. */
static double rounded(double value) {
    if (!(value > 1e-16 && value <= 1))
        return value;
    double power = 1;
    for (int digit = 1; digit < DIGITS; digit++)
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

static void keep_weights(const ff_sampler *sampler, const ff_block *block, ff_buffer *out) {
    (void)sampler;
    double *sizes = ff_buffer_grow(out, block->points.count * sizeof *sizes);
    for (size_t i = 0; sizes && i < block->points.count; i++)
        sizes[i] = fabs(block->weight[i]);
}

/* The excess over a ceiling is convex in it, so Newton's method climbs to the answer from below. */
static double ceiling_of(const double *sizes, size_t count, double sum) {
    double ceiling = 0;
    for (int iteration = 0; iteration < 200; iteration++) {
        double excess = 0, above = 0;
        for (size_t i = 0; i < count; i++) {
            excess += sizes[i] > ceiling ? sizes[i] - ceiling : 0;
            above += sizes[i] > ceiling;
        }
        if (excess <= 1.001 * OVERWEIGHT_SHARE * sum)
            break;
        ceiling += (excess - OVERWEIGHT_SHARE * sum) / above;
    }
    return ceiling;
}

static void describe(const ff_session *session, const ff_moments *m, double unit,
                     const ff_buffer *kept, ff_estimate *estimate) {
    const double *sizes = (const double *)kept->data;
    const size_t count = kept->size / sizeof *sizes;
    const double mean = m->sum / m->points;
    /* One point, or a few that happen to agree, tell nothing of the spread. */
    const double variance = fmax(m->sum_squares / m->points - mean * mean, 0) +
                            pow(m->sum_abs / m->points, 2) / fmax(m->passed * m->passed, 1);
    *estimate = (ff_estimate){.points = (uint64_t)m->points,
                              .sigma_pb = unit * mean,
                              .error_pb = unit * sqrt(variance / m->points),
                              .mean_abs_pb = unit * m->sum_abs / m->points,
                              .deviation_pb = unit * sqrt(variance),
                              .relative_spread = mean != 0 ? sqrt(variance) / fabs(mean) : 0,
                              .mean_over_max = fabs(mean) / m->largest,
                              .cut_efficiency = m->passed / m->points,
                              .ceiling_pb = ceiling_of(sizes, count, unit * m->sum_abs),
                              .cost = ff_session_point_cost(session)};
    double *bins = estimate->weight_distribution;
    bins[0] = m->points - m->passed;
    for (size_t i = 0; i < count; i++) {
        const double octaves = log2(sizes[i] / estimate->mean_abs_pb) - FF_WEIGHT_FIRST_OCTAVE;
        bins[(size_t)fmin(fmax(octaves * FF_WEIGHT_BINS_PER_OCTAVE, 0), FF_WEIGHT_BINS - 1)]++;
    }
    for (size_t k = 0; k < FF_WEIGHT_BINS; k++)
        bins[k] = rounded(bins[k] / m->points);
}

ff_status ff_freeze(ff_session *session, uint64_t points, ff_error *error) {
    round_mixture(&session->state->mixture);
    FF_TRY(ff_session_compile(session, true, error));
    ff_buffer kept = {0};
    const ff_keeper keeper = {.block = keep_weights, .kept = &kept};
    ff_sample sample = {.points = points, .keeper = &keeper};
    const double unit = session->scale;
    ff_status status = ff_sample_draw(session, &sample, error);
    if (status == FF_OK && sample.moments.sum_abs > 0)
        describe(session, &sample.moments, unit, &kept, &session->state->estimate);
    else if (status == FF_OK)
        status = FF_FAIL(error, FF_BAD_INPUT,
                         "%s: too few of the %llu tuning points passed the cuts to tune anything; "
                         "allow more with --points, or loosen the cuts",
                         session->card->name, (unsigned long long)session->points);
    ff_buffer_release(&kept);
    return status == FF_OK ? ff_history_close_step(session, "freeze", NULL, error) : status;
}
