/* How far a point is from passing the cuts, for a search to make smaller. */
#ifndef FF_CUTS_DISTANCE_H
#define FF_CUTS_DISTANCE_H

#include "cuts/cuts.h"

/* For a batch in the laboratory; 0 where every cut is passed. `found` needs room for
 * ff_padded(points->count). */
FF_KERNEL_DECLARE(void, ff_distances_to_passing,
                  (const ff_process *process, const ff_points *points, double *found));

/* The same for a batch of one point. */
static inline double ff_distance_to_passing(const ff_process *process, const ff_points *points) {
    double distances[FF_PADDING];
    ff_distances_to_passing_portable(process, points, distances);
    return distances[0];
}

#endif
