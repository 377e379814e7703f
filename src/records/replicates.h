/* The errors of a run of Sobol' points. Its pieces go in turn to a few replicates, which are
 * independent of each other, and the error of any sum follows from their scatter.
 *
 * A result keeps the replicates only while its run goes on. At the end their variances are folded
 * into the raw sums, so that the result is read, shown and merged like any other. */
#ifndef FF_RECORDS_REPLICATES_H
#define FF_RECORDS_REPLICATES_H

#include "records/result.h"

/* Fewer and longer replicates give a smaller error, but know it less well. With 16, a run that
 * stops by precision has pulls a tenth too wide, and the margin that cures this costs the gain.
 * The branches are scrambled independently too, so where the sums of each are known, the scatters
 * of many branches add up to a better error from fewer replicates. Bins and variations are not
 * summed by branch. */
enum { FF_MANY_REPLICATES = 32, FF_FEW_REPLICATES = 8 };

/* The number that suits a result of no points. */
size_t ff_replicates_for(const ff_result *result);

static inline bool ff_replicates_by_branch(const ff_result *result) {
    return result->replicate_count == FF_FEW_REPLICATES;
}

/* `result->replicates` has rows of one number for each replicate. The first rows count points: of
 * all, and if the sums are by branch, of each branch. The rest are sums of weights: of each branch;
 * or else of each weight in each state, and then in each of `result->bins`. */
size_t ff_replicates_size(const ff_result *result);
size_t ff_replicates_first_sum(const ff_result *result);

static inline double *ff_replicates_row(const ff_result *result, size_t row) {
    return result->replicates + row * result->replicate_count;
}

static inline double *ff_replicates_of_state(const ff_result *result, size_t state, size_t weight) {
    return ff_replicates_row(result, 1 + state * (1 + result->card->variation_count) + weight);
}

static inline double *ff_replicates_of_bin(const ff_result *result, size_t bin) {
    return ff_replicates_of_state(result, result->card->state_count, bin);
}

/* `count` is one of the two above, and FF_MANY_REPLICATES if there are bins or variations. */
ff_status ff_replicates_start(ff_result *result, size_t count, ff_error *error);
/* Makes the result's errors those of its replicates, if it has any and each has points. Until then
 * they are those of independent points, which are on the safe side. More points may follow. */
void ff_replicates_set_errors(ff_result *result);
/* The same for the last time: it drops the replicates. */
void ff_replicates_end(ff_result *result);

#endif
