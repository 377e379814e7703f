/* Adds raw sums. */
#include "records/estimator.h"

#include <float.h>

/* What the distance between the means of two samples adds to their sum of products of deviations,
 * for each unit of the product of the distances. This is the update of Chan, Golub and LeVeque,
 * which never subtracts large squares, for weights scaled by span / points. */
static double pooling_factor(const ff_sums *sums, double span, const ff_sums *part,
                             double part_span) {
    return ff_share(span * part_span, (double)(sums->points + part->points));
}

static double distance(double sum, double span, double part_sum, double part_span) {
    return ff_share(part_sum, part_span) - ff_share(sum, span);
}

/* Fourth powers serve only warnings, and must not overflow before the variance does. */
static double add_fourth_powers(double a, double b) {
    return fmin(a + b, DBL_MAX);
}

void ff_sums_add(ff_sums *sums, double span, const ff_sums *part, double part_span) {
    if (sums->points > 0 && part->points > 0) {
        const double step = distance(sums->sum, span, part->sum, part_span);
        sums->deviations2 += step * step * pooling_factor(sums, span, part, part_span);
    }
    sums->points += part->points;
    sums->passed += part->passed;
    sums->nonzero += part->nonzero;
    sums->nonfinite += part->nonfinite;
    sums->sum += part->sum;
    sums->sum_abs += part->sum_abs;
    sums->max_abs = fmax(sums->max_abs, part->max_abs);
    sums->deviations2 += part->deviations2;
    sums->deviations4 = add_fourth_powers(sums->deviations4, part->deviations4);
    sums->spared2 += part->spared2;
    sums->excess += part->excess;
    sums->near_pole += part->near_pole;
}

void ff_sums_add_varied(ff_sums *sums, ff_variation_sums *varied, double span, const ff_sums *part,
                        const ff_variation_sums *part_varied, double part_span, size_t count) {
    const double factor = pooling_factor(sums, span, part, part_span);
    const double main_step = distance(sums->sum, span, part->sum, part_span);
    for (size_t v = 0; v < count; v++) {
        ff_variation_sums *to = &varied[v];
        const ff_variation_sums *from = &part_varied[v];
        if (sums->points > 0 && part->points > 0) {
            const double step = distance(to->sum, span, from->sum, part_span);
            to->deviations2 += step * step * factor;
            to->codeviations += step * main_step * factor;
        }
        to->sum += from->sum;
        to->sum_abs += from->sum_abs;
        to->deviations2 += from->deviations2;
        to->deviations4 = add_fourth_powers(to->deviations4, from->deviations4);
        to->codeviations += from->codeviations;
        to->spared2 += from->spared2;
        to->cospared += from->cospared;
    }
    ff_sums_add(sums, span, part, part_span);
}

void ff_branch_sums_add(ff_branch_sums *sums, const ff_branch_sums *part) {
    sums->passed += part->passed;
    sums->sum += part->sum;
    sums->squares += part->squares;
}
