/* Cuts as a card states them, and resolved to the particles of one final state. */
#ifndef FF_CUTS_CUTS_H
#define FF_CUTS_CUTS_H

#include "cuts/clause.h"
#include "cuts/formula.h"

typedef enum { FF_REQUIRE_ALL, FF_REQUIRE_ANY, FF_REQUIRE_NONE } ff_requirement;

typedef struct {
    ff_formula *formula; /* if it has one, the rest means nothing */
    ff_selector of;
    ff_requirement require;
    size_t least; /* the selections that FF_REQUIRE_ANY asks for */
    bool counted; /* the card gave that number, so a state with no selection fails too */
    ff_observable_ranges ranges;
} ff_cut_spec;

/* The card's cuts and the windows around the decay poles. */
ff_status ff_cuts_create(const ff_cut_spec *specs, size_t count, const ff_process *process,
                         ff_cuts **cuts, ff_error *error);
void ff_cuts_free(ff_cuts *cuts);

/* These three take a batch in the laboratory. */

/* Sets keep[i] to 0 for the points that fail, and leaves the others as they are. Points whose
 * keep[i] is already 0 may hold any numbers. */
void ff_process_cut(const ff_process *process, ff_simd simd, const ff_points *points,
                    unsigned char *keep);

/* For a cut flow: at each point the place of the first of the card's cuts that it fails, or
 * FF_MAX_CUTS if it fails none. The windows around the decay poles are not looked at. */
void ff_process_first_failed(const ff_process *process, ff_simd simd, const ff_points *points,
                             unsigned char *failed);

/* The observable of the particles of `set`, which must fit it, at each point; NaN where a photon
 * leaves it undefined. `values` needs room for ff_padded(points->count). */
void ff_process_observe(const ff_process *process, ff_simd simd, ff_observable observable,
                        unsigned set, const ff_points *points, double *values);

/* FF_EMPTY below threshold, with no diagram or if the cuts contradict each other, and FF_NO_ANSWER
 * if the cross section diverges. */
ff_status ff_process_check(const ff_process *process, const ff_options *options, ff_error *error);

#endif
