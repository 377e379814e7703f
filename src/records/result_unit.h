/* The unit of a result's raw sums. They hold up to fourth powers of the weights, which a caller's
 * factor such as 1e-170 would take out of the range of a double. A change of unit is by a power of
 * two, so it rounds nothing. */
#ifndef FF_RECORDS_RESULT_UNIT_H
#define FF_RECORDS_RESULT_UNIT_H

#include "records/result.h"

enum { FF_MOST_EXPONENT = 1200 }; /* beyond that of any double */

/* The exponent that suits weights of up to `largest`, in units of 2^exponent: if it can, that one.
 */
int ff_exponent_for(double largest, int exponent);
/* The largest size of a weight, in the result's unit. */
double ff_result_largest_weight(const ff_result *result);
void ff_result_set_exponent(ff_result *result, int exponent);

/* Each of these gives its sums for weights that are 2^shift times as large. */
ff_sums ff_sums_shifted(ff_sums sums, int shift);
ff_variation_sums ff_variation_sums_shifted(ff_variation_sums sums, int shift);
ff_branch_sums ff_branch_sums_shifted(ff_branch_sums sums, int shift);
ff_bin ff_bin_shifted(ff_bin bin, int shift);
ff_bin_support ff_bin_support_shifted(ff_bin_support support, int shift);

#endif
