/* A histogram resolved to the final states that share one stream of points: the entries that each
 * point makes in it. Entries of one point are correlated: add up those that share a bin before
 * squaring the weight. */
#ifndef FF_CUTS_HISTOGRAM_ENTRIES_H
#define FF_CUTS_HISTOGRAM_ENTRIES_H

#include "cuts/cuts.h"
#include "cuts/histogram_spec.h"

/* Each state has a few selections, or one form of a formula. */
enum { FF_MAX_ENTRIES = 256 };

/* In place of a slot, where an entry's value is undefined. */
#define FF_NO_SLOT UINT32_MAX

/* What an entry puts on one axis. */
typedef struct {
    struct ff_formula_code *code; /* in place of the next two, unless it is NULL */
    ff_observable observable;
    ff_selection selection;
} ff_histogram_value;

typedef struct {
    double share; /* of the states that make this entry; it takes that share of the weight */
    ff_histogram_value value[FF_MAX_AXES];
} ff_histogram_entry;

/* It starts as {0}, and threads may share it once it is filled. */
typedef struct {
    size_t count; /* at most FF_MAX_ENTRIES */
    ff_histogram_entry *entry;
} ff_histogram_entries;

/* Adds the entries of one of the `state_count` states. `pdg` has its fermions in the order of
 * `process`, whose points it shares. Release the entries whether or not it succeeds. */
ff_status ff_histogram_entries_add(ff_histogram_entries *entries, const ff_histogram_spec *spec,
                                   const ff_process *process, const int pdg[FF_FINALS],
                                   size_t state_count, ff_error *error);
void ff_histogram_entries_release(ff_histogram_entries *entries);

/* These two take a batch in the laboratory. `values` needs room for ff_padded(points->count). */

/* The value at each point; NaN where it is undefined. */
void ff_histogram_value_observe(const ff_histogram_value *value, const ff_process *process,
                                ff_simd simd, const ff_points *points, double *values);
/* The slot (see histogram_spec.h) that the entry fills at each point, or FF_NO_SLOT. `values` is
 * scratch. */
void ff_histogram_entry_slots(const ff_histogram_entry *entry, const ff_histogram_spec *spec,
                              const ff_process *process, ff_simd simd, const ff_points *points,
                              double *values, uint32_t *slots);

#endif
