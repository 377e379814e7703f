/* Resolves a card's cuts to clauses on the sets of particles of one final state, and applies them.
 */
#include "cuts/cuts.h"

#include <stdlib.h>

#include "cuts/formula_code.h"

static ff_status add_ranges(const ff_process *process, const ff_cut_spec *spec,
                            const ff_selection *selections, size_t count, size_t origin,
                            ff_cuts *cuts, ff_error *error) {
    const bool each = spec->require == FF_REQUIRE_ALL;
    ff_cut_clause *clause = NULL;
    if (count == 0 && spec->counted)
        return ff_cuts_add(cuts, origin, 0) ? FF_OK : FF_FAIL_MEMORY(error);
    for (size_t k = 0; k < count; k++) {
        if (!clause || each)
            clause = ff_cuts_add(cuts, origin, each ? 1 : count);
        if (!clause)
            return FF_FAIL_MEMORY(error);
        clause->veto = spec->require == FF_REQUIRE_NONE;
        clause->least = spec->require == FF_REQUIRE_ANY ? spec->least : 1;
        clause->term_count += ff_cut_term_make(process, &spec->ranges, selections[k],
                                               &clause->terms[clause->term_count]);
    }
    return FF_OK;
}

static ff_status add_cut(const ff_process *process, const ff_cut_spec *spec, size_t origin,
                         ff_cuts *cuts, ff_error *error) {
    if (spec->formula) {
        const ff_status status =
            ff_formula_add_clauses(spec->formula, process, origin, cuts, error);
        if (status == FF_BAD_INPUT)
            ff_error_prefix(error, "cuts[%zu].formula: ", origin);
        return status;
    }
    ff_selection selections[FF_MAX_SELECTIONS];
    const size_t count = ff_selector_select(&spec->of, process->pdg, selections);
    return add_ranges(process, spec, selections, count, origin, cuts, error);
}

static ff_status add_window(const ff_process *process, const ff_decay_pole *pole, ff_cuts *cuts,
                            ff_error *error) {
    const double window = process->model.decay_window;
    ff_cut_spec veto = {.require = FF_REQUIRE_NONE, .ranges = ff_observable_ranges_open()};
    veto.ranges.of[FF_OBSERVE_MASS] =
        (ff_interval){pole->mass * (1 - window), pole->mass * (1 + window)};
    return add_ranges(process, &veto, &(ff_selection){pole->set, false}, 1, FF_FROM_DECAY_WINDOW,
                      cuts, error);
}

/* Roughly, in the time of a test on one particle's energy. */
static size_t cost_of(const ff_cut_clause *clause) {
    enum { STEP = 4, ROOTS = 4, LOGARITHM_AND_ANGLE = 16 };
    size_t cost = clause->code ? STEP * clause->code->count : 0;
    for (size_t t = 0; t < clause->term_count; t++) {
        for (size_t k = 0; k < clause->terms[t].test_count; k++) {
            const ff_observable observable = clause->terms[t].tests[k].observable;
            cost += (size_t)ff_set_size(clause->terms[t].set) *
                    (observable == FF_OBSERVE_DELTA_R     ? LOGARITHM_AND_ANGLE
                     : observable == FF_OBSERVE_DELTA_ETA ? ROOTS
                                                          : 1);
        }
    }
    return cost;
}

/* The order changes no decision. */
static int cheaper_first(const void *a, const void *b) {
    const ff_cut_clause *x = a, *y = b;
    if (cost_of(x) != cost_of(y))
        return cost_of(x) < cost_of(y) ? -1 : 1;
    if (x->origin != y->origin || !x->term_count || !y->term_count)
        return (int)x->origin - (int)y->origin;
    return (int)x->terms[0].set - (int)y->terms[0].set;
}

ff_status ff_cuts_create(const ff_cut_spec *specs, size_t count, const ff_process *process,
                         ff_cuts **cuts, ff_error *error) {
    ff_cuts *made = calloc(1, sizeof *made);
    ff_status status = made ? FF_OK : FF_FAIL_MEMORY(error);
    for (size_t c = 0; c < count && status == FF_OK; c++)
        status = add_cut(process, &specs[c], c, made, error);
    for (size_t k = 0; k < process->pole_count && status == FF_OK; k++)
        status = add_window(process, &process->poles[k], made, error);
    if (status != FF_OK)
        ff_cuts_free(made);
    else if (made->count)
        qsort(made->clauses, made->count, sizeof *made->clauses, cheaper_first);
    *cuts = status == FF_OK ? made : NULL;
    return status;
}

void ff_cuts_free(ff_cuts *cuts) {
    if (!cuts)
        return;
    for (size_t c = 0; c < cuts->count; c++) {
        free(cuts->clauses[c].terms);
        free(cuts->clauses[c].code);
    }
    free(cuts->clauses);
    free(cuts);
}

FF_KERNEL_DECLARE(void, ff_cut, (const ff_process *, const ff_points *, unsigned char *));
FF_KERNEL_DECLARE(void, ff_first_failed, (const ff_process *, const ff_points *, unsigned char *));
FF_KERNEL_DECLARE(void, ff_observe,
                  (const ff_process *, ff_observable, unsigned, const ff_points *, double *));

void ff_process_cut(const ff_process *process, ff_simd simd, const ff_points *points,
                    unsigned char *keep) {
    FF_KERNEL_FOR(ff_cut, simd)(process, points, keep);
}

void ff_process_first_failed(const ff_process *process, ff_simd simd, const ff_points *points,
                             unsigned char *failed) {
    FF_KERNEL_FOR(ff_first_failed, simd)(process, points, failed);
}

void ff_process_observe(const ff_process *process, ff_simd simd, ff_observable observable,
                        unsigned set, const ff_points *points, double *values) {
    FF_KERNEL_FOR(ff_observe, simd)(process, observable, set, points, values);
}
