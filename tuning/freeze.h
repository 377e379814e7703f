/* Rounds the coefficients, and tries the frozen sampler on points that tune nothing. */
#ifndef FF_TUNING_FREEZE_H
#define FF_TUNING_FREEZE_H

#include "tuning/sample.h"

/* Fills in the state's estimate from so many points, and leaves them in the store and in the open
 * entry of the history. The estimate has no points if none had a weight. */
ff_status ff_freeze(ff_session *session, double points, ff_error *error);

#endif
