/* Each condition has a distance to holding and one to failing, of which one is 0. Where several
 * must hold their distances add, and where any may hold the nearest count. */
#include "cuts/distance.h"

#include "base/vec.h"
#include "cuts/formula_code.h"

FF_KERNEL_DECLARE(void, ff_observe,
                  (const ff_process *, ff_observable, unsigned, const ff_points *, double *));

typedef struct {
    ff_vec to_hold, to_fail;
} distances;

/* `gap` is negative where the condition holds. One that is undefined does not hold. */
FF_INLINE distances from_gap(ff_vec gap) {
    const ff_vec zero = ff_splat(0), known = ff_select(ff_at_most(gap, gap), gap, ff_splat(1));
    return (distances){ff_max(known, zero), ff_max(-known, zero)};
}

/* The sum of the `wanted` smallest, which it moves to the front. */
static ff_vec sum_of_nearest(ff_vec *values, size_t count, size_t wanted) {
    ff_vec sum = ff_splat(wanted > count ? INFINITY : 0);
    for (size_t k = 0; k < wanted && k < count; k++) {
        for (size_t j = k + 1; j < count; j++) {
            const ff_vec larger = ff_max(values[k], values[j]);
            values[k] = ff_min(values[k], values[j]);
            values[j] = larger;
        }
        sum += values[k];
    }
    return sum;
}

static distances at_least(const distances *each, size_t count, size_t least) {
    ff_vec to_hold[FF_MAX_SELECTIONS], to_fail[FF_MAX_SELECTIONS];
    for (size_t k = 0; k < count; k++) {
        to_hold[k] = each[k].to_hold;
        to_fail[k] = each[k].to_fail;
    }
    return (distances){sum_of_nearest(to_hold, count, least),
                       least > count ? ff_splat(0)
                                     : sum_of_nearest(to_fail, count, count - least + 1)};
}

/* The scale is logarithmic for an observable that cannot be negative. */
static distances of_range(const ff_process *process, const ff_points *points,
                          ff_observable observable, unsigned set, ff_interval range) {
    double values[FF_PADDING];
    FF_KERNEL(ff_observe)(process, observable, set, points, values);
    const ff_vec value = ff_load(values);
    if (ff_observable_about(observable)->domain.min < 0)
        return from_gap(ff_max(range.min - value, value - range.max));
    const ff_vec size = value + 1e-100;
    return from_gap(ff_log(ff_max(fmax(range.min, 0) / size, size / range.max)));
}

static distances of_terms(const ff_process *process, const ff_points *points,
                          const ff_cut_clause *clause) {
    distances terms[FF_MAX_SELECTIONS], tests[FF_OBSERVABLES];
    for (size_t t = 0; t < clause->term_count; t++) {
        const ff_cut_term *term = &clause->terms[t];
        for (size_t k = 0; k < term->test_count; k++)
            tests[k] = of_range(process, points, term->tests[k].observable, term->set,
                                term->tests[k].range);
        terms[t] = at_least(tests, term->test_count, term->test_count);
    }
    return at_least(terms, clause->term_count, clause->least);
}

/* `values` and `earlier` are those of the code's steps. */
static distances of_step(const ff_process *process, const ff_points *points,
                         const ff_formula_step *step, const double *values,
                         const distances *earlier, ff_vec own) {
    const ff_vec zero = ff_splat(0), a = ff_load(values + FF_LANES * (size_t)step->operand[0]);
    const ff_vec b = ff_load(values + FF_LANES * (size_t)step->operand[1]);
    distances operands[FF_COUNT(step->operand)];
    for (size_t k = 0; k < step->operand_count; k++)
        operands[k] = earlier[step->operand[k]];
    switch (step->operation) {
    case FF_DO_LESS:
    case FF_DO_AT_MOST:
        return from_gap(ff_select(ff_less(zero, a) & ff_less(zero, b), ff_log(a / b), a - b));
    case FF_DO_TEST:
        return of_range(process, points, (ff_observable)step->observable, step->first,
                        (ff_interval){step->value, INFINITY});
    case FF_DO_NOT:
        return (distances){earlier[step->operand[0]].to_fail, earlier[step->operand[0]].to_hold};
    case FF_DO_AND:
    case FF_DO_OR:
        return at_least(operands, step->operand_count, step->operation == FF_DO_AND ? 2 : 1);
    case FF_DO_AT_LEAST:
        return at_least(operands, step->operand_count, (size_t)step->value);
    default:
        return from_gap(ff_select(ff_less(zero, own), ff_splat(-1), ff_splat(1)));
    }
}

static distances of_code(const ff_process *process, const ff_points *points,
                         const ff_formula_code *code) {
    double values[FF_MAX_FORMULA_STEPS * FF_LANES];
    distances steps[FF_MAX_FORMULA_STEPS], last = from_gap(ff_splat(0));
    FF_KERNEL(ff_formula_trace)(code, process, points, values);
    for (size_t s = 0; s < code->count; s++)
        steps[s] = last = of_step(process, points, &code->steps[s], values, steps,
                                  ff_load(values + FF_LANES * s));
    return last;
}

/* The one vector of points from `at`, as a batch. */
static ff_points vector_of(const ff_points *points, size_t at) {
    ff_points view = *points;
    view.count = FF_LANES;
    for (ff_track *p = view.p; p < view.p + ff_track_count(points); p++)
        *p = (ff_track){p->plus + at, p->minus + at, p->x + at, p->y + at};
    return view;
}

void FF_KERNEL(ff_distances_to_passing)(const ff_process *process, const ff_points *points,
                                        double *found) {
    for (size_t at = 0; at < points->count; at += FF_LANES) {
        const ff_points collision = vector_of(ff_collision_frame(points), at);
        ff_points view = vector_of(points, at);
        view.collision = points->collision ? &collision : NULL;
        ff_vec sum = ff_splat(0);
        for (size_t c = 0; c < process->cuts->count; c++) {
            const ff_cut_clause *clause = &process->cuts->clauses[c];
            const distances own = clause->code ? of_code(process, &view, clause->code)
                                               : of_terms(process, &view, clause);
            sum += clause->veto ? own.to_fail : own.to_hold;
        }
        ff_store(found + at, sum);
    }
}
