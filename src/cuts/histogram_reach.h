/* The bins that no point can reach, because the kinematics or the cuts close them. */
#ifndef FF_CUTS_HISTOGRAM_REACH_H
#define FF_CUTS_HISTOGRAM_REACH_H

#include "cuts/histogram_entries.h"
#include "cuts/ranges.h"

/* Sets open[k] for each bin k that the entries may reach, and leaves the others as they are: those
 * are proven empty. An open bin may still be empty, above all on the axis of a formula.
 * `known` comes from ff_bounds_ranges. */
void ff_histogram_mark_open(const ff_histogram_spec *spec, const ff_histogram_entries *entries,
                            const ff_process *process, const ff_ranges *known, bool *open);

#endif
