/* The Kleiss-Pittau step (Comput. Phys. Commun. 83 (1994) 141), for p, a, b and the bins alike. */
#ifndef FF_TUNING_STEP_H
#define FF_TUNING_STEP_H

#include "tuning/sample.h"
#include "tuning/walkers.h"

/* Takes one step from the session's flows, which are those of `sample`. A `rate` of 1 is the
 * classic step. `horizon` is the number of weighted points that the tune is to rest on in the end.
 */
void ff_take_step(ff_session *session, const ff_sample *sample, double rate, double horizon);
/* One step on a fresh sample, in which the witnesses have their say. `walkers` may be NULL. */
ff_status ff_draw_and_step(ff_session *session, ff_sample *sample, ff_walkers *walkers, double rate,
                           double horizon, ff_error *error);

/* Raises the coefficients to their floors, normalises them and loads them. A defensive branch keeps
 * its p. */
void ff_apply_floors(ff_session *session);

#endif
