/* Looks for limits on polar angles in the terms and in the code of clauses. */
#include "cuts/polar_limits.h"

#include "cuts/formula_code.h"

static double angle_from_axis(ff_observable observable, double limit) {
    const ff_observable_info *info = ff_observable_about(observable);
    const ff_observable tested = info->convert ? info->tested_as : observable;
    const double eta = fabs(info->convert ? info->convert(limit) : limit);
    return (tested == FF_OBSERVE_ETA || tested == FF_OBSERVE_ABS_ETA) && isfinite(eta)
               ? 2 * atan(exp(-eta))
               : INFINITY;
}

/* For a comparison of `value` with `limit`. It looks through abs, min and max. */
static double angle_of_comparison(const ff_formula_step *steps, const ff_formula_step *value,
                                  const ff_formula_step *limit) {
    while (value->operation == FF_DO_ABS || value->operation == FF_DO_SMALLER ||
           value->operation == FF_DO_LARGER || value->operation == FF_DO_CHOOSE)
        value = &steps[value->operand[value->operation == FF_DO_CHOOSE]];
    const bool observed =
        value->operation == FF_DO_OBSERVE || value->operation == FF_DO_OBSERVE_SOME;
    return observed && limit->operation == FF_DO_CONSTANT
               ? angle_from_axis((ff_observable)value->observable, limit->value)
               : INFINITY;
}

static double nearest_in_code(const ff_formula_code *code) {
    double nearest = INFINITY;
    for (const ff_formula_step *step = code->steps; step < code->steps + code->count; step++) {
        const ff_formula_step *a = &code->steps[step->operand[0]],
                              *b = &code->steps[step->operand[1]];
        if (step->operation == FF_DO_TEST)
            nearest = fmin(nearest, angle_from_axis((ff_observable)step->observable, step->value));
        if (step->operation == FF_DO_LESS || step->operation == FF_DO_AT_MOST)
            nearest = fmin(nearest, fmin(angle_of_comparison(code->steps, a, b),
                                         angle_of_comparison(code->steps, b, a)));
    }
    return nearest;
}

static double nearest_in_term(const ff_cut_term *term) {
    double nearest = INFINITY;
    for (const ff_cut_test *test = term->tests; test < term->tests + term->test_count; test++)
        nearest = fmin(nearest, fmin(angle_from_axis(test->observable, test->range.min),
                                     angle_from_axis(test->observable, test->range.max)));
    return nearest;
}

double ff_nearest_polar_limit(const ff_process *process, size_t origin) {
    double nearest = INFINITY;
    for (size_t c = 0; c < process->cuts->count; c++) {
        const ff_cut_clause *clause = &process->cuts->clauses[c];
        if (clause->origin == origin && clause->code)
            nearest = fmin(nearest, nearest_in_code(clause->code));
        for (size_t t = 0; clause->origin == origin && t < clause->term_count; t++)
            nearest = fmin(nearest, nearest_in_term(&clause->terms[t]));
    }
    return nearest;
}
