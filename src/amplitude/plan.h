/* What an ff_amplitude holds, for the files that build it and the kernels that run it. */
#ifndef FF_AMPLITUDE_PLAN_H
#define FF_AMPLITUDE_PLAN_H

#include "amplitude/amplitude.h"
#include "amplitude/diagrams.h"
#include "amplitude/program.h"

struct ff_amplitude {
    ff_leg legs[FF_PARTICLES];
    ff_program square; /* one output: |M|^2 */
};

/* Fills the input rows, but for FF_ROW_SPIN, from the FF_ROW points that start at `first`. */
FF_KERNEL_DECLARE(void, ff_plan_load,
                  (const ff_leg *legs, const ff_points *points, size_t first, double *rows));

#endif
