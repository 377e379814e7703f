/* The estimator: raw sums of weights, and how they add up.
 *
 * The points of an inclusive sample are shared among its states. A state that gets n of N points
 * has its weights scaled by N/n, so that any sum over all N points of the run, divided by N, is a
 * cross section. With one state the scale is 1.
 *
 * The raw sums are in a result's own unit, 2^exponent pb. What follows from them is in pb. */
#ifndef FF_RECORDS_ESTIMATOR_H
#define FF_RECORDS_ESTIMATOR_H

#include <float.h>
#include <math.h>
#include <stdbool.h>

#include "fourfold.h"

/* With fewer points of non-zero weight than this, a sample's own variance is not trusted. */
enum { FF_FEW_POINTS = 100 };

/* An error that rests on fewer points than this is itself uncertain; see `variance_points`. */
#define FF_LEAST_VARIANCE_POINTS 10.0
/* A spread below this is rounding, as for a flat integrand. */
#define FF_FLAT_SPREAD 1e-9

/* ---- Raw sums ---- */

typedef struct {
    uint64_t points, passed, nonzero, nonfinite;
    double sum, sum_abs, max_abs;
    double deviations2, deviations4; /* sums of powers of the weights' distance from their mean */
    double spared2;   /* the part of deviations2 that Sobol' points take off the error */
    double excess;    /* the sum of what lies above the ceiling */
    double near_pole; /* see ff_block */
} ff_sums;

/* The same for a variation's weights, over the points of an ff_sums. */
typedef struct {
    double sum, sum_abs, deviations2, deviations4;
    double codeviations; /* the sum of its distance from its mean times that of the main weight */
    double spared2, cospared;
} ff_variation_sums;

/* Sums, over the points that a branch drew and that passed the cuts, of the scale times 1, w and
 * w^2. */
typedef struct {
    double passed, sum, squares;
} ff_branch_sums;

/* Of one weight in one bin. `products` are those with the main weight, and only variations use
 * them. */
typedef struct {
    double sum, squares, products;
} ff_bin;

/* What stands behind one bin: sums over its points of the size of the main weight, and of powers.
 */
typedef struct {
    double sizes, squares, fourths;
    bool closed; /* no point can reach it */
} ff_bin_support;

/* Adds `part` to `sums`. A span is the number of points, of all states, that the sums stand for. */
void ff_sums_add(ff_sums *sums, double span, const ff_sums *part, double part_span);
/* The same, together with the sums of `count` variations. */
void ff_sums_add_varied(ff_sums *sums, ff_variation_sums *varied, double span, const ff_sums *part,
                        const ff_variation_sums *part_varied, double part_span, size_t count);
void ff_branch_sums_add(ff_branch_sums *sums, const ff_branch_sums *part);

static inline void ff_bin_add(ff_bin *bin, ff_bin part) {
    bin->sum += part.sum;
    bin->squares += part.squares;
    bin->products += part.products;
}

static inline void ff_bin_support_add(ff_bin_support *support, ff_bin_support part) {
    support->sizes += part.sizes;
    support->squares += part.squares;
    support->fourths = fmin(support->fourths + part.fourths, DBL_MAX);
    support->closed = support->closed || part.closed;
}

/* ---- What follows from them ---- */

/* a / b, or 0 if b is 0: for the shares of a run that has seen nothing. */
static inline double ff_share(double a, double b) {
    return b != 0 ? a / b : 0;
}

/* The spread: the standard deviation of one weight over a mean weight, from the standard error
 * that `points` of them give. */
static inline double ff_spread(double error, double points, double mean) {
    return ff_share(error * sqrt(points), fabs(mean));
}

typedef struct {
    double sigma, error;
} ff_measurement;

#endif
