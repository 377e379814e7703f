/* The bounds that a process's cuts put on each set of final fermions. */
#ifndef FF_CUTS_BOUNDS_H
#define FF_CUTS_BOUNDS_H

#include "cuts/cuts.h"
#include "cuts/ranges.h"

/* Both leave out the clauses whose origin is marked in `ignored`, which is NULL or has
 * FF_FROM_DECAY_WINDOW + 1 entries. */

/* Fills in process->bounds and process->likely_bounds from its cuts. */
void ff_bounds_derive(ff_process *process, const bool *ignored);
/* The same in far less time, for a part of a process (alternatives.h). False if it is empty. */
bool ff_bounds_narrow(ff_process *part);
/* Whether the clauses provably leave no phase space. */
bool ff_bounds_contradict(const ff_process *process, const bool *ignored);

/* The ranges in the laboratory that hold every point which passes the cuts, and `also` unless that
 * is NULL. False if there is provably no such point. */
bool ff_bounds_ranges(const ff_process *process, const ff_cut_term *also, ff_ranges *ranges);
/* Whether it is plain, with no further deduction, that no point within `known` passes both the cuts
 * and `term`. */
bool ff_bounds_exclude(const ff_process *process, const ff_ranges *known, const ff_cut_term *term);

#endif
