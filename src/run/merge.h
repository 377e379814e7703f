/* The first half of ff_result_merge. */
#ifndef FF_RUN_MERGE_H
#define FF_RUN_MERGE_H

#include "records/result.h"

/* Adds up the sums of results of one card. The sum has no warnings. */
ff_status ff_result_add_up(const ff_result *const *results, size_t count, ff_result **sum,
                           ff_error *error);

#endif
