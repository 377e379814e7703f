/* Numerical optimisation of all coefficients at once, by NLopt on a stored sample. */
#ifndef FF_TUNING_OPTIMISE_H
#define FF_TUNING_OPTIMISE_H

#include "tuning/kleiss_pittau.h"

/* Stores `points`, optimises on them, and checks the optimum against the old coefficients on
 * `fresh_points` others. The better of the two stays. Each sample is a step of the history. */
ff_status ff_optimise(ff_session *session, const ff_stride *stride, uint64_t points,
                      uint64_t fresh_points, ff_error *error);

#endif
