/* The value of a card's bias at each point. */
#include "cuts/bias.h"

#include <stdlib.h>

#include "cuts/formula_code.h"

ff_status ff_bias_add(ff_bias *bias, const ff_formula *formula, const ff_process *process,
                      const int pdg[FF_FINALS], ff_error *error) {
    if (!formula)
        return FF_OK;
    ff_formula_code **more = realloc(bias->code, (bias->count + 1) * sizeof(ff_formula_code *));
    if (!more)
        return FF_FAIL_MEMORY(error);
    bias->code = more;
    const ff_status status = ff_formula_compile(formula, process, pdg, &more[bias->count], error);
    if (status == FF_BAD_INPUT)
        ff_error_prefix(error, "bias: ");
    FF_TRY(status);
    bias->differs = bias->differs || !ff_formula_code_equal(more[0], more[bias->count]);
    bias->count++;
    return FF_OK;
}

void ff_bias_release(ff_bias *bias) {
    for (size_t k = 0; k < bias->count; k++)
        free(bias->code[k]);
    free(bias->code);
    *bias = (ff_bias){0};
}

static ff_status refuse(double value, ff_error *error) {
    if (isnan(value))
        return FF_FAIL(
            error, FF_BAD_INPUT,
            "bias: it is undefined at a point that passes the cuts, and must be positive "
            "at all of them; give it a floor, as in max(1, ...)");
    return FF_FAIL(
        error, FF_BAD_INPUT,
        "bias: it is %g at a point that passes the cuts, and must be positive and finite "
        "at all of them; give it a %s",
        value, value > 0 ? "ceiling, as in min(1e12, ...)" : "floor, as in max(1, ...)");
}

ff_status ff_bias_of_state(const ff_bias *bias, size_t state, const ff_process *process,
                           ff_simd simd, const ff_points *points, double *values, ff_error *error) {
    if (bias->count)
        ff_formula_code_run(bias->code[state], process, simd, points, values);
    for (size_t i = 0; i < points->count; i++) {
        if (!bias->count)
            values[i] = 1;
        else if (!(isnormal(values[i]) && values[i] > 0))
            return refuse(values[i], error);
    }
    return FF_OK;
}

ff_status ff_bias_mean(const ff_bias *bias, const ff_process *process, ff_simd simd,
                       const ff_points *points, double *scratch, double *values, ff_error *error) {
    FF_TRY(ff_bias_of_state(bias, 0, process, simd, points, values, error));
    for (size_t state = 1; bias->differs && state < bias->count; state++) {
        FF_TRY(ff_bias_of_state(bias, state, process, simd, points, scratch, error));
        for (size_t i = 0; i < points->count; i++)
            values[i] = (values[i] * (double)state + scratch[i]) / (double)(state + 1);
    }
    return FF_OK;
}
