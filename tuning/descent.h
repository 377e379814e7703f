/* The first points to pass hard cuts may lie in a region that is easy to reach and holds little. So
 * the sampler starts on all of the cross section, and follows the bulk of it while the cuts close
 * in, as in subset simulation. */
#ifndef FF_TUNING_DESCENT_H
#define FF_TUNING_DESCENT_H

#include "tuning/budget.h"

ff_status ff_descend(ff_session *session, const ff_budget *budget, ff_error *error);

#endif
