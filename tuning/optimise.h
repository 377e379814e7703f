/* Minimises the objective over all coefficients at once, with NLopt's L-BFGS. */
#ifndef FF_TUNING_OPTIMISE_H
#define FF_TUNING_OPTIMISE_H

#include "tuning/session.h"

/* It draws so many points, and keeps the optimum only if the last quarter of them confirm it. */
ff_status ff_optimise(ff_session *session, int power, double points, ff_error *error);

#endif
