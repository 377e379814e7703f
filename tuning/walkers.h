/* A sample shows a one-in-a-million weight only by luck. So the heaviest points become walkers,
 * which climb towards larger weights by Metropolis steps, and raise the records of the cells that
 * they stand in. This is the paper's removal of the most overweighted events, made automatic. */
#ifndef FF_TUNING_WALKERS_H
#define FF_TUNING_WALKERS_H

#include "tuning/sample.h"

enum { FF_MAX_WALKERS = FF_BLOCK / 2 };

typedef struct {
    double weight; /* h |w| in pb */
    ff_choices choices;
} ff_walker;

/* They are valid while the mixture keeps its branches. Start with a count of 0. */
typedef struct {
    size_t count;
    ff_walker walker[FF_MAX_WALKERS];
} ff_walkers;

/* Recruits from the points that `sample` has just stored, moves all walkers, and adds their flows
 * to the sample's. */
ff_status ff_walkers_step(ff_walkers *walkers, ff_session *session, const ff_stored_point *points,
                          size_t count, ff_sample *sample, ff_error *error);

#endif
