/* Trims, compares and runs a formula's code. */
#include "cuts/formula_code.h"

#include <stdlib.h>
#include <string.h>

ff_formula_code *ff_formula_code_for(const ff_formula_step *steps, size_t result) {
    uint16_t place[FF_STEP_ROOM] = {0}; /* at first only whether a step is needed */
    size_t count = 0;
    place[result] = 1;
    for (size_t s = result + 1; s-- > 0;) {
        count += place[s];
        for (size_t k = 0; place[s] && k < steps[s].operand_count; k++)
            place[steps[s].operand[k]] = 1;
    }
    ff_formula_code *code = calloc(1, sizeof *code + count * sizeof steps[0]);
    for (size_t s = 0; code && s <= result; s++) {
        if (!place[s])
            continue;
        place[s] = (uint16_t)code->count;
        ff_formula_step *step = &code->steps[code->count++];
        *step = steps[s];
        for (size_t k = 0; k < step->operand_count; k++)
            step->operand[k] = place[step->operand[k]];
    }
    return code;
}

bool ff_formula_code_equal(const ff_formula_code *a, const ff_formula_code *b) {
    if (!a || !b)
        return a == b;
    return a->count == b->count && memcmp(a->steps, b->steps, a->count * sizeof a->steps[0]) == 0;
}

FF_KERNEL_DECLARE(void, ff_formula_values,
                  (const ff_formula_code *, const ff_process *, const ff_points *, double *));

void ff_formula_code_run(const ff_formula_code *code, const ff_process *process, ff_simd simd,
                         const ff_points *points, double *values) {
    FF_KERNEL_FOR(ff_formula_values, simd)(code, process, points, values);
}
