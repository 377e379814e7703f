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

static ff_interval hull(ff_interval a, ff_interval b) {
    return (ff_interval){fmin(a.min, b.min), fmax(a.max, b.max)};
}

static ff_interval scaled(ff_interval a, double factor) {
    return factor == 0 ? (ff_interval){0, 0}
                       : (ff_interval){fmin(a.min * factor, a.max * factor),
                                       fmax(a.min * factor, a.max * factor)};
}

/* Where the step's value is defined it lies in this range. `earlier` has those of earlier steps. */
static ff_interval range_of_step(const ff_formula_step *step, const ff_ranges *known,
                                 const ff_interval *earlier) {
    const ff_interval a = step->operand_count > 0 ? earlier[step->operand[0]] : FF_OPEN;
    const ff_interval b = step->operand_count > 1 ? earlier[step->operand[1]] : FF_OPEN;
    const bool constant = b.min == b.max, fixed_sum = step->first < FF_SETS && !step->second;
    switch (step->operation) {
    case FF_DO_CONSTANT:
        return (ff_interval){step->value, step->value};
    case FF_DO_OBSERVE:
        return fixed_sum ? known->of[step->first][step->observable]
                         : ff_observable_about((ff_observable)step->observable)->domain;
    case FF_DO_OBSERVE_SOME:
        return ff_observable_about((ff_observable)step->observable)->domain;
    case FF_DO_COUNT:
        return (ff_interval){0, step->operand_count};
    case FF_DO_ADD:
        return (ff_interval){a.min + b.min, a.max + b.max};
    case FF_DO_MULTIPLY:
        return constant ? scaled(a, b.min) : FF_OPEN;
    case FF_DO_DIVIDE:
        return constant ? scaled(a, 1 / b.min) : FF_OPEN;
    case FF_DO_POWER:
        return constant && b.min > 0 && a.min >= 0
                   ? (ff_interval){pow(a.min, b.min), pow(a.max, b.min)}
                   : FF_OPEN;
    case FF_DO_SQRT:
        return (ff_interval){sqrt(fmax(a.min, 0)), sqrt(a.max)};
    case FF_DO_ABS:
        return (ff_interval){fmax(fmax(a.min, -a.max), 0), fmax(-a.min, a.max)};
    case FF_DO_SMALLER:
    case FF_DO_LARGER:
        return hull(a, b);
    case FF_DO_CHOOSE:
        return hull(b, earlier[step->operand[2]]);
    default:
        return FF_OPEN;
    }
}

static ff_interval range_of_code(const ff_formula_code *code, const ff_ranges *known) {
    ff_interval ranges[FF_MAX_FORMULA_STEPS], last = FF_OPEN;
    for (size_t s = 0; code && s < code->count; s++)
        ranges[s] = last = range_of_step(&code->steps[s], known, ranges);
    return last;
}

/* One axis of one entry, with what is known of it. */
typedef struct {
    const ff_process *process;
    const ff_ranges *known;
    ff_interval range; /* of a formula */
    ff_observable observable;
    ff_selection selection; /* of no particle, unless the value is a plain observable */
} axis_reach;

static axis_reach reach_of(const ff_process *process, const ff_ranges *known,
                           const ff_histogram_value *value) {
    axis_reach reach = {process, known, range_of_code(value->code, known), value->observable,
                        value->selection};
    const ff_formula_step *only =
        value->code && value->code->count == 1 ? value->code->steps : NULL;
    if (only && !only->second) {
        reach.observable = (ff_observable)only->observable;
        reach.selection.set = only->first;
    }
    return reach;
}

/* `term` gets the tests that hold inside the bin, if any are known. A count may lie on an edge,
 * so a formula's range must clear the whole bin. */
static bool may_reach(const axis_reach *reach, const double edges[2], ff_cut_term *term) {
    *term = (ff_cut_term){0};
    ff_observable_ranges ranges = ff_observable_ranges_open();
    ff_interval *bin = &ranges.of[reach->observable];
    *bin = (ff_interval){edges[0] + edge_margin * fabs(edges[0]),
                         edges[1] - edge_margin * fabs(edges[1])};
    if (reach->range.max < edges[0] || reach->range.min > edges[1])
        return false;
    return !reach->selection.set || bin->min >= bin->max ||
           (ff_cut_term_make(reach->process, &ranges, reach->selection, term) &&
            !ff_bounds_exclude(reach->process, reach->known, term));
}

static void mark_entry(const ff_histogram_spec *spec, const ff_histogram_entry *entry,
                       const ff_process *process, const ff_ranges *known, bool *open) {
    const ff_histogram_axis *x = &spec->axis[0], *y = &spec->axis[1];
    const axis_reach along_x = reach_of(process, known, &entry->value[0]);
    for (size_t i = 0; i < x->bins; i++) {
        ff_cut_term term;
        if (spec->axis_count == 1) {
            open[i] = open[i] || may_reach(&along_x, x->edges + i, &term);
            continue;
        }
        bool *row = open + i * y->bins;
        if (!memchr(row, false, y->bins) || !may_reach(&along_x, x->edges + i, &term))
            continue;
        ff_ranges in_row = *known;
        if (x->bins <= MOST_DEDUCED_ROWS && !ff_bounds_ranges(process, &term, &in_row))
            continue;
        const axis_reach along_y = reach_of(process, &in_row, &entry->value[1]);
        for (size_t j = 0; j < y->bins; j++)
            row[j] = row[j] || may_reach(&along_y, y->edges + j, &term);
    }
}

void ff_histogram_mark_open(const ff_histogram_spec *spec, const ff_histogram_entries *entries,
                            const ff_process *process, const ff_ranges *known, bool *open) {
    for (size_t k = 0; k < entries->count; k++)
        mark_entry(spec, &entries->entry[k], process, known, open);
}
