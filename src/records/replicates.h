/* The errors of a run of Sobol' points. Its pieces go in turn to a few replicates, which are
 * independent of each other, and the error of any sum follows from their scatter.
 *
 * A result keeps the replicates only while its run goes on. At the end their variances are folded
 * into the raw sums, so that the result is read, shown and merged like any other. */
#ifndef FF_RECORDS_REPLICATES_H
#define FF_RECORDS_REPLICATES_H

#include "records/result.h"

/* Fewer and longer replicates give a smaller error, but know it less well. With 16, a run that
 * stops by precision has pulls a tenth too wide, and the margin that cures this costs the gain. */
enum { FF_REPLICATES = 32 };

/* `result->replicates` has a row of FF_REPLICATES numbers for the points, then one for the sum of
 * each weight in each state, then one for each of `result->bins`. */
size_t ff_replicates_size(const ff_result *result);

static inline double *ff_replicates_of_state(const ff_result *result, size_t state, size_t weight) {
    return result->replicates +
           (1 + state * (1 + result->card->variation_count) + weight) * FF_REPLICATES;
}

static inline double *ff_replicates_of_bin(const ff_result *result, size_t bin) {
    return ff_replicates_of_state(result, result->card->state_count, bin);
}

/* For a result of no points. */
ff_status ff_replicates_start(ff_result *result, ff_error *error);
/* Makes the result's errors those of its replicates, if it has any and each has points. Until then
 * they are those of independent points, which are on the safe side. More points may follow. */
void ff_replicates_set_errors(ff_result *result);
/* The same for the last time: it drops the replicates. */
void ff_replicates_end(ff_result *result);

#endif
