/* Removing branches and shapes that cost more work than the variance that they save. */
#ifndef FF_TUNING_PRUNE_H
#define FF_TUNING_PRUNE_H

#include "tuning/session.h"

/* Each draws `points` as a step of its own, prunes, and compiles what is left. A lower `daring`
 * keeps more: at 1 a removal may add as large a part of the variance as it saves of the work. */
/* Nothing goes if the sample turns out to be worth fewer than `least_worth` points of equal weight.
 */
ff_status ff_prune_branches(ff_session *session, uint64_t points, double daring, double least_worth,
                            ff_error *error);
/* This leaves branches that have copies as they are. */
ff_status ff_prune_shapes(ff_session *session, uint64_t points, double daring, ff_error *error);

#endif
