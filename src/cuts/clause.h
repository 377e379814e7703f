/* Cuts resolved to the particles of one final state: clauses, of terms, of tests. */
#ifndef FF_CUTS_CLAUSE_H
#define FF_CUTS_CLAUSE_H

#include "cuts/observable.h"
#include "cuts/selection.h"
#include "process/process.h"

enum { FF_MAX_CUTS = 200, FF_FROM_DECAY_WINDOW = FF_MAX_CUTS };

/* A range for each observable; open at both ends for those that are not limited. */
typedef struct {
    ff_interval of[FF_OBSERVABLES];
} ff_observable_ranges;

ff_observable_ranges ff_observable_ranges_open(void);

/* One range of an observable that is tested as itself. A point is inside if its ratio (see
 * ratios.h) is at least ratio.min and below ratio.max. */
typedef struct {
    ff_observable observable;
    ff_interval range, ratio;
} ff_cut_test;

/* It holds if the particles of `set`, which may include photons, pass every test. */
typedef struct {
    unsigned set;
    size_t test_count;
    ff_cut_test tests[FF_OBSERVABLES];
} ff_cut_term;

/* It holds if at least `least` of its terms do; or, if it has code and no terms, if the code does.
 * A point passes if it holds; or, for a veto, if it does not. */
typedef struct {
    size_t origin; /* its place among the card's cuts, or FF_FROM_DECAY_WINDOW */
    bool veto;
    size_t least, term_count;
    ff_cut_term *terms;
    struct ff_formula_code *code;
} ff_cut_clause;

/* A point must pass every clause. The cheap ones come first. */
typedef struct ff_cuts {
    size_t count;
    ff_cut_clause *clauses;
} ff_cuts;

/* Appends a clause that asks for one of no terms as yet, with room for `most_terms`. NULL if memory
 * ran out. */
ff_cut_clause *ff_cuts_add(ff_cuts *cuts, size_t origin, size_t most_terms);

/* The values that an observable can take for a set. It may be wider than what occurs. */
ff_interval ff_observable_reach(const ff_process *process, ff_observable observable, unsigned set);
/* The term that holds where the selection lies in the ranges. False if it can never hold. */
bool ff_cut_term_make(const ff_process *process, const ff_observable_ranges *ranges,
                      ff_selection selection, ff_cut_term *term);

#endif
