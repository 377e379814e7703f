/* The azimuths at which both products of a split are within their own limits. Only kernels include
 * this. The polar angles are those in the scratch's span, and azimuths are in units of pi. */
#ifndef FF_SAMPLER_ACCEPTANCE_H
#define FF_SAMPLER_ACCEPTANCE_H

#include "sampler/limits.h"

/* Maps azimuths from the whole circle onto those. */
void FF_KERNEL(ff_onto_acceptance)(const ff_split *split, const ff_geometry *geometry, size_t count,
                                   ff_scratch *scratch, double *azimuth);
/* And back, which raises the span's Jacobian. If `unsafe`, other azimuths get none. */
void FF_KERNEL(ff_from_acceptance)(const ff_split *split, const ff_geometry *geometry, bool unsafe,
                                   size_t count, ff_scratch *scratch, double *azimuth);

#endif
