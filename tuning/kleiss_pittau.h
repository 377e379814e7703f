/* The Kleiss-Pittau step (Comput. Phys. Commun. 83 (1994) 141), for p, a, b and the bins alike. */
#ifndef FF_TUNING_KLEISS_PITTAU_H
#define FF_TUNING_KLEISS_PITTAU_H

#include "tuning/hunt.h"
#include "tuning/tuner.h"

/* The least that a coefficient may be. */
typedef struct {
    double family; /* the p of a branch and its copies together */
    double shape;
    double bin; /* as a part of an even bin */
} ff_floors;

typedef struct {
    ff_goal goal;
    ff_tune_scope scope;
    double rate;     /* 1 is the classic step: the coefficient times W^(1/power) */
    double momentum; /* the part of the last step that is taken again */
    /* A record that rests on this many points, times the variance of a point's term, is half
     * believed; the rest is taken from the level above it. */
    double damping;
    double copy_damping; /* the same for branches with copies, which are set more finely */
    /* How far the record of a minor branch or shape is lowered, so that one that others can stand
     * in for fades and can then be pruned. */
    double pressure;
    ff_floors floors;
    ff_hunt *hunt; /* or NULL */
} ff_stride;

/* Draws `points` and takes one step. */
ff_status ff_kleiss_pittau_step(ff_session *session, const ff_stride *stride, uint64_t points,
                                ff_error *error);

/* Raises the coefficients of the mixture that the sampler was compiled from to their floors,
 * normalises them, and loads them. A defensive branch keeps its p. */
void ff_settle(ff_session *session, const ff_floors *floors);

#endif
