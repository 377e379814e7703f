/* Changes to the branches and shapes of a session's mixture. Each leaves it to be compiled. */
#ifndef FF_TUNING_STRUCTURE_H
#define FF_TUNING_STRUCTURE_H

#include "tuning/sample.h"

/* Drops the classes, or else the shapes, whose work is worth more than the variance that they save
 * on the stored points and the witnesses. `progress` is the part of the tuning that is done. */
ff_status ff_prune(ff_session *session, bool shapes, double progress, ff_error *error);

/* Adds the topologies of the catalogue that would most lower the heaviest stored weights, if that
 * takes more than `least_gain` of the variance away. */
ff_status ff_admit(ff_session *session, double least_gain, ff_error *error);

/* Splits the heaviest ties until there are about so many. */
ff_status ff_add_copies(ff_session *session, double ties, ff_error *error);

/* Replaces the defensive branch, which is never tuned and reaches all of phase space. */
ff_status ff_add_defensive(ff_session *session, ff_error *error);

#endif
