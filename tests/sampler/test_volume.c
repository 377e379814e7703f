/* Branches and mixtures, with uneven coefficients, against known phase-space volumes. */
#include "support/check.h"

#include <gsl/gsl_integration.h>
#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "benchmarks/baselines.h"
#include "run/block.h"

#define PB 3.893793721e8
#define MASSLESS "\"final_state\": \"ve ve~ u u~\", \"sqrt_s\": 190"
#define MASSIVE                                                                                    \
    "\"final_state\": \"tau- vt~ c s~\", \"sqrt_s\": 6, \"model\": {\"masses\": {\"s\": 0.5}}"

typedef struct {
    ff_card *card;
    ff_mixture mixture;
    ff_options options;
} setup;

typedef struct {
    double value, error;
} measured;

static void scramble(ff_mixture *mixture) {
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    for (size_t b = 0; b < mixture->count; b++) {
        mixture->branches[b].p = 0.2 + gsl_rng_uniform(rng);
        for (size_t slot = 0; slot < FF_SLOTS; slot++) {
            ff_factor *factor = &mixture->branches[b].factor[slot];
            for (size_t k = 0; k < factor->count; k++) {
                const bool wide =
                    factor->shape[k].kind == FF_SHAPE_FLAT && slot < FF_SLOT_RADIATION_S;
                factor->weight[k] *= (wide ? 12 : 1) * (0.5 + gsl_rng_uniform(rng));
            }
            for (size_t cell = 0; cell < factor->count * mixture->bins; cell++)
                factor->bins[cell] = 1 + gsl_rng_uniform(rng);
        }
    }
    gsl_rng_free(rng);
}

static setup set_up(const char *fields, const char *sampler) {
    ff_error error;
    char text[1024];
    snprintf(text, sizeof text, "{%s, \"integrand\": \"phase_space\", \"sampler\": {%s}}", fields,
             sampler);
    setup s;
    ff_process *process;
    const ff_symmetries none = ff_symmetries_trivial();
    assert_ok(ff_options_resolve(NULL, &s.options, &error));
    assert_ok(ff_card_parse(text, "test", NULL, 0, &s.card, &error));
    assert_ok(ff_process_create(s.card, 0, &s.options, &process, &error));
    assert_ok(ff_all_branches(s.card, process, &none, &s.mixture, &error));
    ff_process_free(process);
    scramble(&s.mixture);
    return s;
}

static void tear_down(setup *s) {
    ff_mixture_release(&s->mixture);
    ff_card_free(s->card);
}

typedef double (*reweight)(const ff_block *block, size_t point);

static measured integrate(const setup *s, const ff_mixture *mixture, size_t blocks, uint64_t seed,
                          reweight extra) {
    ff_error error;
    ff_source *source;
    ff_block *block;
    assert_ok(ff_source_create(s->card, 0, mixture, false, &s->options, &source, &error));
    assert_ok(ff_block_create(&block, &error));
    double sum = 0, squares = 0;
    for (size_t b = 0; b < blocks; b++) {
        assert_ok(ff_block_fill(block, source, (ff_stream){.seed = seed}, b, FF_BLOCK, &error));
        assert_int_equal(block->nonfinite, 0);
        for (size_t i = 0; i < block->points.count; i++) {
            const double weight = block->weight[i] * (extra ? extra(block, i) : 1);
            sum += weight;
            squares += weight * weight;
        }
    }
    ff_block_free(block);
    ff_source_free(source);
    const double n = (double)(blocks * FF_BLOCK);
    return (measured){sum / n, sqrt((squares - sum * sum / n)) / n};
}

static double massless_volume(double s) {
    return s * s / (24576 * pow(M_PI, 5));
}

/* The volume of n bodies in mass M, by Gauss-Legendre over the mass of all but the last. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static double volume(const double *mass, size_t n, double whole) {
    const double last = mass[n - 1];
    double lightest = 0, sum = 0;
    for (size_t k = 0; k + 1 < n; k++)
        lightest += mass[k];
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(n == 2 ? 1 : 64);
    for (size_t i = 0; i < rule->n; i++) {
        double rest = lightest, step = 1;
        if (n > 2)
            gsl_integration_glfixed_point(lightest, whole - last, i, &rest, &step, rule);
        const double two_body =
            sqrt((whole * whole - pow(rest + last, 2)) * (whole * whole - pow(rest - last, 2))) /
            (8 * M_PI * whole * whole);
        sum += n == 2 ? two_body : step * rest / M_PI * two_body * volume(mass, n - 1, rest);
    }
    gsl_integration_glfixed_table_free(rule);
    return sum;
}

static double massless_sigma(void) {
    return massless_volume(190 * 190) * PB / (2 * 190 * 190);
}

static double massive_sigma(void) {
    return volume((const double[]){1.77686, 0, 1.5, 0.5}, 4, 6) * PB / (2 * 36);
}

static void check(measured m, double expected, double precision) {
    assert_below(m.error, precision * expected);
    assert_near(m.value, expected, 4 * m.error);
}

static void check_each_branch(const char *fields, double expected, size_t branches) {
    setup s = set_up(fields, "");
    const double count = (double)s.mixture.count;
    assert_int_equal(s.mixture.count, branches);
    measured all = {0, 0};
    for (size_t b = 0; b < s.mixture.count; b++) {
        const ff_mixture one = {
            .bins = s.mixture.bins, .count = 1, .branches = &s.mixture.branches[b]};
        const measured m = integrate(&s, &one, 12, b, NULL);
        check(m, expected, 0.02);
        all = (measured){all.value + m.value / count, hypot(all.error, m.error / count)};
    }
    check(all, expected, 0.002);
    tear_down(&s);
}

static void each_branch_gives_the_volume(void **state) {
    (void)state;
    check_each_branch(MASSLESS, massless_sigma(), 72 + 18 + 2);
    check_each_branch(MASSIVE, massive_sigma(), 72 + 18);
}

static void the_mixture_gives_the_volume_under_each_limit_and_weight(void **state) {
    (void)state;
    const char *samplers[] = {"", "\"weight\": \"own_branch\", \"bins\": 5",
                              "\"limits\": \"enlarged\", \"bins\": 40",
                              "\"limits\": \"enlarged\", \"weight\": \"own_branch\", \"bins\": 1"};
    for (size_t k = 0; k < FF_COUNT(samplers); k++) {
        setup s = set_up(MASSLESS, samplers[k]);
        check(integrate(&s, &s.mixture, 100, k, NULL), massless_sigma(), 0.005);
        tear_down(&s);
        s = set_up(MASSIVE, samplers[k]);
        check(integrate(&s, &s.mixture, 100, k, NULL), massive_sigma(), 0.015);
        tear_down(&s);
    }
}

/* Eleven copies of two topologies fill a lane group, part of another, and lone ones. */
static setup set_up_copies(const char *fields, const char *sampler) {
    ff_error error;
    setup s = set_up(fields, sampler);
    while (s.mixture.count > 2)
        ff_mixture_remove(&s.mixture, 1);
    for (size_t copy = 0; copy < 19; copy++)
        assert_ok(ff_mixture_add(&s.mixture, &s.mixture.branches[copy < 10], &error));
    scramble(&s.mixture);
    return s;
}

static void copies_give_the_volume(void **state) {
    (void)state;
    setup s = set_up_copies(MASSLESS, "");
    check(integrate(&s, &s.mixture, 200, 1, NULL), massless_sigma(), 0.002);
    tear_down(&s);
    s = set_up_copies(MASSLESS, "\"limits\": \"enlarged\"");
    check(integrate(&s, &s.mixture, 200, 1, NULL), massless_sigma(), 0.003);
    tear_down(&s);
}

/* Enlarged limits know nothing of the cuts, so they show whether exact ones cut too much. */
static void limits_that_follow_cuts_lose_nothing(void **state) {
    (void)state;
    const char *cuts[] = {
        "{\"of\": \"charged\", \"abs_cos_theta\": {\"max\": 0.7}, \"energy\": {\"min\": 20}}",
        "{\"of\": \"e-\", \"theta_deg\": {\"min\": 10, \"max\": 50}}, {\"of\": \"b\", \"pt\": "
        "{\"min\": 30}}",
        "{\"of\": \"e+\", \"q2\": {\"min\": 2000, \"max\": 9000}}, {\"of\": [\"b\", \"b~\"], "
        "\"rapidity\": {\"min\": -0.1, \"max\": 0.6}, \"energy\": {\"max\": 110}}",
        "{\"of\": \"b~\", \"cos_theta\": {\"max\": -0.5}, \"energy\": {\"max\": 40}}, {\"of\": "
        "[\"all\", \"all\"], \"mass\": {\"min\": 25}}",
        "{\"of\": [\"e-\", \"b\"], \"mass\": {\"min\": 60, \"max\": 80}}, {\"of\": [\"e-\", "
        "\"e+\", \"b\"], \"mass\": {\"min\": 110, \"max\": 150}}",
    };
    for (size_t k = 0; k < FF_COUNT(cuts); k += CASE_STEP) {
        char fields[600];
        snprintf(fields, sizeof fields,
                 "\"final_state\": \"e- e+ b b~\", \"beams\": {\"energies\": [110, 80]}, "
                 "\"model\": {\"masses\": {\"b\": 15}}, \"cuts\": [%s]",
                 cuts[k]);
        setup exact = set_up(fields, ""),
              enlarged = set_up_copies(fields, "\"limits\": \"enlarged\"");
        const measured a = integrate(&exact, &exact.mixture, 50, k, NULL);
        const measured b = integrate(&enlarged, &enlarged.mixture, 400, k, NULL);
        check((measured){a.value, hypot(a.error, b.error)}, b.value, 0.02);
        tear_down(&exact);
        tear_down(&enlarged);
    }
}

/* Takes the volume and the flux out of a weight, which leaves the two structure functions. */
static double per_volume(const ff_block *block, size_t i) {
    const double s = block->points.p[0].plus[i] * block->points.p[1].minus[i];
    return 2 * s / (PB * massless_volume(s));
}

static double times_energy_lost(const ff_block *block, size_t i) {
    return per_volume(block, i) * block->radiated[1][i];
}

static void the_structure_function_integrates_to_one(void **state) {
    (void)state;
    setup s = set_up_copies(MASSLESS ", \"beams\": {\"isr\": true}", "");
    check(integrate(&s, &s.mixture, 500, 1, per_volume), 1, 0.0025);
    /* The mean of x solves the evolution equation: exp(-beta/3), up to terms of third order. */
    const double beta = 2 / (137.036 * M_PI) * (2 * log(190 / 0.000510999) - 1);
    check(integrate(&s, &s.mixture, 200, 2, times_energy_lost), 1 - exp(-beta / 3), 0.01);
    tear_down(&s);
}

static void all_paths_give_the_same_bits(void **state) {
    (void)state;
    setup s = set_up_copies(MASSIVE ", \"beams\": {\"isr\": true}, \"cuts\": [{\"of\": \"c\", "
                                    "\"abs_eta\": {\"max\": 1}}]",
                            "");
    s.options.simd = ff_simd_widest();
    const double widest = integrate(&s, &s.mixture, 2, 3, NULL).value;
    assert_true(widest > 0);
    for (ff_simd simd = FF_SIMD_PORTABLE; simd < ff_simd_widest(); simd++) {
        s.options.simd = simd;
        assert_near(integrate(&s, &s.mixture, 2, 3, NULL).value, widest,
                    simd == FF_SIMD_PORTABLE ? 1e-9 * widest : 0);
    }
    tear_down(&s);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_branch_gives_the_volume),
        cmocka_unit_test(the_mixture_gives_the_volume_under_each_limit_and_weight),
        cmocka_unit_test(copies_give_the_volume),
        cmocka_unit_test(limits_that_follow_cuts_lose_nothing),
        cmocka_unit_test(the_structure_function_integrates_to_one),
        cmocka_unit_test(all_paths_give_the_same_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
