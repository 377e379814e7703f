/* The tuner on small budgets, against the reference cross sections. */
#include "support/check.h"

#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/json.h"
#include "records/tune.h"

typedef struct {
    double sigma, error, spread;
} measured;

typedef struct {
    uint64_t points, seed;
    unsigned threads;
    ff_method method;
    ff_objective objective;
    const char *simd, *setting;
    const ff_tune *old;
} wish;

/* The reference's cross section, and its prototype's spread. */
static measured reference(const char *name) {
    static char text[8192];
    FILE *file = fopen(DATA_PATH("cross_sections.json"), "r");
    assert_non_null(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    cJSON *all = cJSON_Parse(text);
    const cJSON *one = cJSON_GetObjectItem(all, name), *old = cJSON_GetObjectItem(one, "prototype");
    const measured m = {cJSON_GetNumberValue(cJSON_GetObjectItem(one, "sigma_pb")),
                        cJSON_GetNumberValue(cJSON_GetObjectItem(one, "error_pb")),
                        cJSON_GetNumberValue(cJSON_GetObjectItem(old, "relative_spread"))};
    cJSON_Delete(all);
    return m;
}

static ff_status try_tune(const char *name, wish w, ff_tune **tune, ff_error *error) {
    char path[1024];
    ff_card *card;
    ff_options *options;
    snprintf(path, sizeof path, CARD_PATH("%s"), name);
    FF_TRY(ff_card_read(path, &w.setting, w.setting != NULL, &card, error));
    FF_TRY(ff_options_create(&options, error));
    if (w.simd)
        FF_TRY(ff_options_set_simd(options, w.simd, error));
    if (w.seed)
        ff_options_set_seed(options, w.seed);
    ff_options_set_threads(options, w.threads);
    ff_options_set_tuning_points(options, w.points);
    ff_options_set_method(options, w.method);
    ff_options_set_objective(options, w.objective);
    const ff_status status = ff_tune_create(card, w.old, options, tune, error);
    ff_options_free(options);
    ff_card_free(card);
    return status;
}

static ff_tune *tuned(const char *name, wish w) {
    ff_error error;
    ff_tune *tune = NULL;
    assert_ok(try_tune(name, w, &tune, &error));
    uint64_t points = 0;
    for (size_t k = 0; k < tune->states[0].step_count; k++)
        points += tune->states[0].history[k].points;
    assert_true(points <= w.points);
    return tune;
}

static measured run(const ff_tune *tune, uint64_t points, uint64_t seed) {
    ff_error error;
    ff_options *options;
    ff_result *result;
    assert_ok(ff_options_create(&options, &error));
    ff_options_set_seed(options, seed);
    ff_options_set_points(options, points);
    assert_ok(ff_run(tune, options, &result, &error));
    const measured m = {ff_result_sigma_pb(result), ff_result_error_pb(result),
                        ff_result_relative_spread(result)};
    ff_result_free(result);
    ff_options_free(options);
    return m;
}

static void check_sigma(measured m, const char *name, double precision) {
    const measured expected = reference(name);
    assert_below(m.error, precision * expected.sigma);
    assert_near(m.sigma, expected.sigma, 4 * hypot(m.error, expected.error));
}

static void small_tunes_give_the_reference_cross_sections(void **state) {
    (void)state;
    const char *names[] = {"cc20", "nc48", "mix43", "zh", "singlew", "twophoton", "heavyud"};
    for (size_t k = 0; k < FF_COUNT(names); k += CASE_STEP) {
        ff_tune *tune = tuned(names[k], (wish){.points = 150000});
        const measured m = run(tune, 50000, k);
        check_sigma(m, names[k], 0.005);
        assert_below(m.spread, 1.5 * reference(names[k]).spread);
        ff_tune_free(tune);
    }
}

/* It is 0.246. Without momentum or the smoothing of bins it is 0.26. */
static void a_short_tune_learns_as_much_as_it_should(void **state) {
    (void)state;
    double mean = 0;
    for (uint64_t seed = 1; seed <= 4; seed++) {
        ff_tune *tune = tuned("cc10", (wish){.points = 100000, .seed = seed});
        mean += run(tune, 60000, seed).spread / 4;
        ff_tune_free(tune);
    }
    assert_below(mean, 0.251);
}

static void plain_shapes_give_it_under_each_limit_and_weight(void **state) {
    (void)state;
    const char *settings[] = {
        "sampler={\"bins\": 1}", "sampler={\"bins\": 1, \"weight\": \"own_branch\"}",
        "sampler={\"bins\": 1, \"limits\": \"enlarged\"}",
        "sampler={\"bins\": 1, \"limits\": \"enlarged\", \"weight\": \"own_branch\"}"};
    for (size_t k = 0; k < FF_COUNT(settings); k += CASE_STEP) {
        ff_tune *tune = tuned("cc20", (wish){.points = 100000, .setting = settings[k]});
        check_sigma(run(tune, 150000, k), "cc20", 0.004);
        ff_tune_free(tune);
    }
}

static void a_tune_has_the_same_bytes_on_any_threads_and_path(void **state) {
    (void)state;
    ff_error error;
    wish w = {.points = 40000, .method = FF_METHOD_NLOPT, .objective = FF_OBJECTIVE_UNWEIGHTING};
    char *text[3];
    for (unsigned k = 0; k < 3; k++) {
        w.threads = k == 0 ? 1 : 3;
        w.simd = k == 1 ? "scalar" : NULL;
        w.seed = k == 2 ? 77 : 0;
        ff_tune *tune = tuned("cc10", w);
        assert_ok(ff_tune_json(tune, &text[k], &error));
        ff_tune_free(tune);
    }
    assert_true(strcmp(text[0], text[1]) == 0);
    assert_true(strcmp(strstr(text[0], "\"branches\""), strstr(text[2], "\"branches\"")) != 0);
    for (unsigned k = 0; k < 3; k++)
        ff_text_free(text[k]);
}

static int make_cc10(void **state) {
    *state = tuned("cc10", (wish){.points = 600000});
    return 0;
}

static int free_cc10(void **state) {
    ff_tune_free(*state);
    return 0;
}

static void copies_pruning_and_a_defensive_share_beat_the_prototype(void **state) {
    const ff_tune *tune = *state;
    const ff_mixture *mixture = &tune->states[0].mixture;
    size_t chains = 0, defensive = 0;
    for (size_t b = 0; b < mixture->count; b++) {
        chains += !mixture->branches[b].topology.fork;
        defensive += mixture->branches[b].defensive;
    }
    assert_true(chains < 8 && defensive == 1);
    assert_contains(mixture->branches[0].name, "fork W(mu- vm~) W(u d~)");
    const measured m = run(tune, 200000, 1);
    check_sigma(m, "cc10", 0.001);
    assert_below(m.spread, 0.25);
}

static void the_records_of_a_step_add_up(void **state) {
    const ff_state_tune *tuned_state = &((const ff_tune *)*state)->states[0];
    for (size_t k = 0; k < tuned_state->step_count; k++) {
        const ff_step *step = &tuned_state->history[k];
        double points = 0, share = 0, shape_points = 0, square = 0;
        for (size_t b = 0; b < step->branch_count; b++) {
            const ff_branch_record *branch = &step->branches[b];
            points += branch->record.points;
            share += branch->record.share;
            square += branch->record.points * (branch->record.variance + 1);
            for (size_t shape = 0; shape < branch->shape_count; shape++)
                shape_points += branch->shapes[shape].record.points;
        }
        assert_near(points, (double)step->points, 0);
        assert_near(shape_points, 5 * points, 0);
        assert_near(share, 1, 1e-9);
        assert_near(sqrt(square / points - 1), step->relative_spread, 1e-6);
    }
}

/* The paper's own test: p, a and b are dummy parameters. */
static void scrambled_coefficients_change_only_the_error(void **state) {
    ff_error error;
    ff_tune *tune = *state;
    const ff_mixture kept = tune->states[0].mixture;
    ff_mixture *mixture = &tune->states[0].mixture;
    const measured before = run(tune, 100000, 2);
    assert_ok(ff_mixture_copy(&kept, mixture, &error));
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    for (size_t b = 0; b < mixture->count; b++) {
        mixture->branches[b].p = gsl_rng_uniform_pos(rng);
        for (size_t slot = 0; slot < FF_SLOTS; slot++)
            for (size_t k = 0; k < mixture->branches[b].factor[slot].count; k++)
                mixture->branches[b].factor[slot].weight[k] = gsl_rng_uniform_pos(rng);
    }
    gsl_rng_free(rng);
    const measured after = run(tune, 400000, 3);
    ff_mixture_release(mixture);
    *mixture = kept;
    check_sigma(after, "cc10", 0.005);
    assert_below(2 * before.spread, after.spread);
}

static void a_warm_start_keeps_what_was_learnt(void **state) {
    wish w = {.points = 120000, .setting = "sqrt_s=195"};
    ff_tune *cold = tuned("cc10", w);
    w.old = *state;
    ff_tune *warm = tuned("cc10", w);
    const measured from_cold = run(cold, 100000, 4), from_warm = run(warm, 100000, 5);
    assert_near(from_warm.sigma, from_cold.sigma, 4 * hypot(from_warm.error, from_cold.error));
    assert_below(from_warm.spread, 0.8 * from_cold.spread);
    ff_tune_free(cold);
    ff_tune_free(warm);
}

static void a_warm_start_finds_what_looser_cuts_open(void **state) {
    (void)state;
    ff_tune *old = tuned("heavyud", (wish){.points = 200000});
    ff_tune *tune = tuned("cc10", (wish){.points = 200000, .old = old});
    check_sigma(run(tune, 200000, 6), "cc10", 0.001);
    ff_tune_free(tune);
    ff_tune_free(old);
}

static void the_unweighting_objective_lowers_the_ceiling(void **state) {
    const ff_estimate *plain = &((const ff_tune *)*state)->states[0].estimate;
    ff_tune *tune = tuned("cc10", (wish){.points = 600000, .objective = FF_OBJECTIVE_UNWEIGHTING});
    assert_below(tune->states[0].estimate.ceiling_pb, 0.95 * plain->ceiling_pb);
    check_sigma(run(tune, 200000, 7), "cc10", 0.001);
    ff_tune_free(tune);
}

static void identical_particles_are_tied(void **state) {
    (void)state;
    ff_tune *tune = tuned("belle", (wish){.points = 20000});
    const ff_mixture *mixture = &tune->states[0].mixture;
    /* Two exchanges and CP make eight images. */
    for (size_t b = 0; b < mixture->count; b++) {
        size_t images = 0;
        for (size_t other = 0; other < mixture->count; other++)
            images += mixture->branches[other].tie == mixture->branches[b].tie &&
                      mixture->branches[other].p == mixture->branches[b].p;
        assert_int_equal(images, mixture->branches[b].defensive ? 1 : 8);
    }
    ff_tune_free(tune);
}

static void requests_without_an_answer_are_refused(void **state) {
    (void)state;
    ff_error error;
    ff_tune *tune;
    /* No four directions are further apart than those of a tetrahedron, at 109.5 degrees. */
    const char *impossible = "cuts=[{\"of\": [\"all\", \"all\"], \"angle_deg\": {\"min\": 125}}]";
    assert_int_equal(
        try_tune("cc10", (wish){.points = 50000, .setting = impossible}, &tune, &error), FF_EMPTY);
    assert_contains(error.message, "cuts");
    assert_int_equal(try_tune("cc10", (wish){.points = 3}, &tune, &error), FF_BAD_INPUT);
    ff_tune_free(tuned("cc10", (wish){.points = 100}));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_tunes_give_the_reference_cross_sections),
        cmocka_unit_test(a_short_tune_learns_as_much_as_it_should),
        cmocka_unit_test(plain_shapes_give_it_under_each_limit_and_weight),
        cmocka_unit_test(a_tune_has_the_same_bytes_on_any_threads_and_path),
        cmocka_unit_test(copies_pruning_and_a_defensive_share_beat_the_prototype),
        cmocka_unit_test(the_records_of_a_step_add_up),
        cmocka_unit_test(scrambled_coefficients_change_only_the_error),
        cmocka_unit_test(a_warm_start_keeps_what_was_learnt),
        cmocka_unit_test(a_warm_start_finds_what_looser_cuts_open),
        cmocka_unit_test(the_unweighting_objective_lowers_the_ceiling),
        cmocka_unit_test(identical_particles_are_tied),
        cmocka_unit_test(requests_without_an_answer_are_refused),
    };
    return cmocka_run_group_tests(tests, make_cc10, free_cc10);
}
