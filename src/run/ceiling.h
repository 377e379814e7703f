/* The ceiling against which events are unweighted. */
#ifndef FF_RUN_CEILING_H
#define FF_RUN_CEILING_H

#include <stddef.h>

/* The part of the cross section that may lie above it. Events carry that excess in their weights.
 */
#define FF_OVERWEIGHT_SHARE 0.001

/* The lowest ceiling that leaves no more than that part of the sum of these |w| above it. */
double ff_ceiling(const double *sizes, size_t count);

#endif
