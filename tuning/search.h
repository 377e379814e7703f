/* The tuner learns only from points that pass, so it would follow the region that answers first and
 * lose the others. Each alternative of the cuts is therefore tuned apart for a while. A caller's
 * cut cannot be taken apart, so it sifts the points of a sampler that was tuned without it. */
#ifndef FF_TUNING_SEARCH_H
#define FF_TUNING_SEARCH_H

#include "tuning/loop.h"

/* Adds branches and witnesses for the regions that it finds, and compiles the mixture. */
ff_status ff_search(ff_session *session, const ff_budget *budget, ff_error *error);

#endif
