/* Every shape against the paper's formula, written out here and integrated by GSL. */
#include "support/check.h"

#include <gsl/gsl_integration.h>
#include <math.h>

#include "base/error.h"
#include "sampler/span.h"

enum { BINS = 32, PLACES = 40 };
#define LENGTH 30000.0
#define BELOW 0.04
#define ABOVE 2e-7

static const ff_shape SHAPES[] = {
    {FF_SHAPE_FLAT, 0, 0, 0, 0},
    {FF_SHAPE_POWER, 1, 0, 0, 0},
    {FF_SHAPE_POWER, 2, 3, 0, 0},
    {FF_SHAPE_POWER, 0.5, -0.01, 0, 0},
    {FF_SHAPE_POWER, 1.4, 100, 0, 0},
    {FF_SHAPE_LOG, 1, 1, 0, 0},
    {FF_SHAPE_LOG, 2, 0, 0, 0},
    {FF_SHAPE_BREIT_WIGNER, 0, 0, 80.379, 2.085},
    {FF_SHAPE_BREIT_WIGNER, 0, 0, 500, 0.004},
    {FF_SHAPE_END_POINT, 1, 300, 0, 0},
    {FF_SHAPE_END_POINT, 0.88, 0, 0, 0},
    {FF_SHAPE_T_POWER, 1, 6400, 0, 0},
    {FF_SHAPE_T_LOG, 0.5, 0, 0, 0},
    {FF_SHAPE_U_POWER, 1, 0, 0, 0},
    {FF_SHAPE_U_POWER, 2, 1e-3, 0, 0},
    {FF_SHAPE_U_LOG, 1, 0, 0, 0},
    {FF_SHAPE_T_END, 1, 2.6e-7, 0, 0},
    {FF_SHAPE_U_END, 1, 1e-9, 0, 0},
};

/* At distance x from the end that the shape starts at. */
static double formula(const ff_shape *shape, double x) {
    const ff_shape_info *info = ff_shape_describe(shape->kind);
    const double pole = (info->at_end ? 0 : info->from_top ? ABOVE : BELOW) + shape->regulator;
    switch (info->form) {
    case FF_FORM_POWER:
        return pow(x + pole, -shape->exponent);
    case FF_FORM_LOG:
        return pow(fabs(log((LENGTH + pole) / (x + pole))), shape->exponent) / (x + pole);
    case FF_FORM_PEAK:
        return 1 /
               (pow(BELOW + x - shape->mass * shape->mass, 2) + pow(shape->mass * shape->width, 2));
    default:
        return 1;
    }
}

static double in_logarithm(double log_x, void *shape) {
    return exp(log_x) * formula(shape, exp(log_x));
}

static double integral_up_to(ff_shape shape, double x) {
    gsl_integration_workspace *work = gsl_integration_workspace_alloc(1000);
    double value, error;
    gsl_integration_qag(&(gsl_function){in_logarithm, &shape}, -60, log(x), 0, 1e-11, 1000,
                        GSL_INTEG_GAUSS61, work, &value, &error);
    gsl_integration_workspace_free(work);
    return value;
}

static void check_shape(const ff_shape *shape, ff_simd simd) {
    static ff_span span;
    static ff_column_tile column;
    double pick[PLACES];
    for (size_t i = 0; i < PLACES; i++) {
        span.length[i] = LENGTH;
        span.below[i] = BELOW;
        span.above[i] = ABOVE;
        span.jacobian[i] = 1;
        pick[i] = BINS + BINS * ((double)i + 0.3) / PLACES;
    }
    const bool top = ff_shape_describe(shape->kind)->from_top;
    FF_KERNEL_FOR(ff_shape_draw, simd)(shape, top, pick, BINS, BINS, PLACES, &span);
    FF_KERNEL_FOR(ff_shape_weigh, simd)(shape, top, &span, BINS, PLACES, &column);
    const double whole = integral_up_to(*shape, LENGTH);
    for (size_t i = 0; i < PLACES; i++) {
        const double x =
            ff_shape_describe(shape->kind)->from_top ? span.from_high[i] : span.from_low[i];
        assert_near(span.from_low[i] + span.from_high[i], LENGTH, 1e-10);
        /* The density is the formula over its integral, so it integrates to 1 ... */
        assert_near(column.value[i] * whole / formula(shape, x), 1, 1e-8);
        /* ... and a uniform number is drawn to where the density's integral reaches it. */
        assert_near(integral_up_to(*shape, x) / whole, pick[i] / BINS - 1, 1e-8);
        assert_int_equal(column.bin[i] / sizeof(double), (int)pick[i] - BINS);
    }
}

static void shapes_are_normalised_and_draws_follow_them(void **state) {
    (void)state;
    bool seen[FF_SHAPE_KINDS] = {false};
    for (size_t k = 0; k < FF_COUNT(SHAPES); k++) {
        seen[SHAPES[k].kind] = true;
        for (ff_simd simd = FF_SIMD_PORTABLE; simd <= ff_simd_widest(); simd++)
            check_shape(&SHAPES[k], simd);
    }
    for (size_t kind = 0; kind < FF_SHAPE_KINDS; kind++)
        assert_true(seen[kind]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shapes_are_normalised_and_draws_follow_them)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
