/* Adding branches. Each of these compiles the mixture anew. */
#ifndef FF_TUNING_GROW_H
#define FF_TUNING_GROW_H

#include "tuning/session.h"

/* One product of factors cannot hold correlations, and a sum of products can. This splits the
 * heaviest branches into copies that are tilted apart, until there are about `copies` of them that
 * no symmetry ties. */
ff_status ff_grow_copies(ff_session *session, double copies, ff_error *error);

/* Adds a branch that is never tuned and covers the whole space, in place of any earlier one. */
ff_status ff_grow_defensive(ff_session *session, ff_error *error);

#endif
