/* A bin is a cut. It is closed if that cut lies outside the ranges that the card's cuts leave, or
 * if one of their clauses fails throughout it. */
#include "cuts/histogram_reach.h"

#include <string.h>

#include "cuts/bounds.h"
#include "cuts/formula_code.h"

/* The ranges are worked out anew for each bin of x, if there are at most so many. That finds what
 * the two axes close together, as where two masses add up to more than sqrt(s). */
enum { MOST_DEDUCED_ROWS = 200 };

/* The ranges are loosened by their rounding. So that a bin which ends at a limit is closed, each
 * edge is moved inwards by this share of its value. */
static const double edge_margin = 1e-11;

/* The term that holds inside a bin. It has no test if the value is no plain observable. False if
 * it can never hold. */
static bool term_of_bin(const ff_process *process, const ff_histogram_value *value,
                        const double edges[2], ff_cut_term *term) {
    const ff_formula_step *only =
        value->code && value->code->count == 1 ? value->code->steps : NULL;
    ff_observable observable = value->observable;
    ff_selection selection = value->selection;
    *term = (ff_cut_term){0};
    if (only && only->operation == FF_DO_CONSTANT)
        return edges[0] <= only->value && only->value <= edges[1];
    if (only && !only->second) {
        observable = (ff_observable)only->observable;
        selection.set = only->first;
    }
    ff_observable_ranges ranges = ff_observable_ranges_open();
    ff_interval *bin = &ranges.of[observable];
    *bin = (ff_interval){edges[0] + edge_margin * fabs(edges[0]),
                         edges[1] - edge_margin * fabs(edges[1])};
    return !selection.set || bin->min >= bin->max ||
           ff_cut_term_make(process, &ranges, selection, term);
}

static bool may_reach(const ff_process *process, const ff_ranges *known,
                      const ff_histogram_value *value, const double edges[2], ff_cut_term *term) {
    return term_of_bin(process, value, edges, term) && !ff_bounds_exclude(process, known, term);
}

static void mark_entry(const ff_histogram_spec *spec, const ff_histogram_entry *entry,
                       const ff_process *process, const ff_ranges *known, bool *open) {
    const ff_histogram_axis *x = &spec->axis[0], *y = &spec->axis[1];
    for (size_t i = 0; i < x->bins; i++) {
        ff_cut_term term;
        if (spec->axis_count == 1) {
            open[i] = open[i] || may_reach(process, known, &entry->value[0], x->edges + i, &term);
            continue;
        }
        bool *row = open + i * y->bins;
        if (!memchr(row, false, y->bins) ||
            !may_reach(process, known, &entry->value[0], x->edges + i, &term))
            continue;
        ff_ranges in_row = *known;
        if (x->bins <= MOST_DEDUCED_ROWS && !ff_bounds_ranges(process, &term, &in_row))
            continue;
        for (size_t j = 0; j < y->bins; j++)
            row[j] = row[j] || may_reach(process, &in_row, &entry->value[1], y->edges + j, &term);
    }
}

void ff_histogram_mark_open(const ff_histogram_spec *spec, const ff_histogram_entries *entries,
                            const ff_process *process, const ff_ranges *known, bool *open) {
    for (size_t k = 0; k < entries->count; k++)
        mark_entry(spec, &entries->entry[k], process, known, open);
}
