/* Cuts, resolved to the particles of one final state, and the observables that they test. */
#ifndef FF_PROCESS_CUTS_H
#define FF_PROCESS_CUTS_H

#include "process/points.h"

typedef struct {
    double min, max; /* an open end is infinite */
} ff_interval;

typedef struct ff_cuts ff_cuts;

#endif
