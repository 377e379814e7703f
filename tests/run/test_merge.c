/* Merging results. */
#include "support/runs.h"

#include "records/tune.h"
#include "support/scratch.h"

#define HISTOGRAMS                                                                                 \
    ", \"histograms\": [{\"name\": \"e\", \"of\": \"u\", \"observable\": \"energy\", "             \
    "\"bins\": 1, \"min\": 0, \"max\": 60}]"

/* A run from a tune of its own, as read back from its file. */
static ff_result *job(const char *card, uint64_t seed, uint64_t points, runs_sums *sums) {
    ff_error error;
    ff_options options = runs_options(seed);
    options.tuning_points = 20000;
    ff_tune *tune = runs_tune(card, &options);
    options.points = points;
    ff_options_on_points(&options, sums ? runs_add_up : NULL, sums);
    ff_result *result = runs_run(tune, &options), *read;
    char path[32];
    ff_format(path, sizeof path, "job%d.json", (int)seed);
    assert_ok(ff_result_write(result, path, &error));
    assert_ok(ff_result_read(path, &read, &error));
    runs_assert_same(result, read);
    ff_result_free(result);
    ff_tune_free(tune);
    return read;
}

static void assert_not_merged(const ff_result *a, const ff_result *b, const char *part) {
    ff_error error;
    ff_result *merged;
    assert_int_equal(ff_result_merge((const ff_result *[]){a, b}, 2, &merged, &error),
                     FF_BAD_INPUT);
    assert_contains(error.message, part);
    assert_null(merged);
}

static void pools_the_points_of_different_tunes(void **state) {
    (void)state;
    ff_error error;
    runs_sums own = {0};
    ff_result *a = job(RUNS_FLAT HISTOGRAMS "}", 1, 30000, &own);
    ff_result *b = job(RUNS_FLAT HISTOGRAMS "}", 2, 1, &own);
    ff_result *c = job(RUNS_FLAT HISTOGRAMS "}", 3, 7001, &own);
    ff_result *two, *three;
    assert_ok(ff_result_merge((const ff_result *[]){a, b}, 2, &two, &error));
    assert_ok(ff_result_merge((const ff_result *[]){c, two}, 2, &three, &error));

    cJSON *tree = runs_json(three);
    const double mean = own.sum / own.drawn, deviation = runs_standard_error(&own);
    assert_near(runs_number(tree, "points"), 37002, 0);
    assert_near(runs_number(tree, "sigma_pb") / mean, 1, 1e-12);
    assert_near(runs_number(tree, "error_pb") / deviation, 1, 1e-9);
    assert_near(runs_number(tree, "histograms.0.sigma_pb.0") / mean, 1, 1e-12);
    assert_near(runs_number(tree, "histograms.0.error_pb.0") / deviation, 1, 1e-9);
    assert_near(mean, runs_flat_pb(), 4 * deviation);
    assert_below(deviation, 0.01 * mean);
    assert_string_equal(runs_at(tree, "seed.2")->valuestring, "2");
    double p = 0;
    for (int k = 0; k < cJSON_GetArraySize(runs_at(tree, "branches")); k++)
        p += runs_number(tree, "branches.%d.p", k);
    assert_near(p, 1, 1e-12);

    assert_not_merged(a, a, "job1.json and job1.json both hold the points of seed 1");
    assert_not_merged(three, b, "seed 2");
    cJSON_Delete(tree);
    ff_result *const all[] = {a, b, c, two, three};
    for (size_t k = 0; k < FF_COUNT(all); k++)
        ff_result_free(all[k]);
}

static void refuses_another_card(void **state) {
    (void)state;
    ff_result *plain = job(RUNS_FLAT "}", 1, 100, NULL);
    ff_result *booked = job(RUNS_FLAT HISTOGRAMS "}", 2, 100, NULL);
    ff_result *heavier = job(RUNS_FLAT ", \"model\": {\"w_mass\": 81}}", 3, 100, NULL);
    assert_not_merged(plain, booked, "differ in histograms");
    assert_not_merged(plain, heavier, "differ in model.w_mass");
    ff_result_free(plain);
    ff_result_free(booked);
    ff_result_free(heavier);
}

/* Keeps the points whose u is harder than their u~, or the others. */
static int one_half(const ff_batch *batch, int *keep, void *user) {
    for (size_t i = 0; i < batch->count; i++)
        keep[i] = (batch->momenta[(i * 6 + 4) * 4] > batch->momenta[(i * 6 + 5) * 4]) ==
                  *(const bool *)user;
    return 0;
}

static int first_half_by_margin(const ff_batch *batch, double *margins, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++)
        margins[i] = batch->momenta[(i * 6 + 4) * 4] - batch->momenta[(i * 6 + 5) * 4];
    return 0;
}

static void a_margin_counts_as_the_cut_of_its_sign(void **state) {
    (void)state;
    ff_tune *tune = runs_tune(RUNS_FLAT "}", NULL);
    ff_options options = runs_options(1);
    options.points = 20000;
    ff_options_set_cut_margin(&options, first_half_by_margin, NULL);
    ff_result *by_margin = runs_run(tune, &options);
    ff_options_set_cut_margin(&options, runs_constant, &(double){NAN});
    runs_assert_refused(tune, &options, FF_CALLBACK_FAILED, "gave NaN");
    ff_options_set_cut(&options, one_half, &(bool){true});
    ff_result *by_cut = runs_run(tune, &options);
    runs_assert_same(by_margin, by_cut);
    assert_near(ff_result_sigma_pb(by_margin), runs_flat_pb() / 2,
                4 * ff_result_error_pb(by_margin));
    ff_result_free(by_margin);
    ff_result_free(by_cut);
    ff_tune_free(tune);
}

static bool disagree(ff_result **results, size_t count, const char *part) {
    ff_error error;
    ff_result *merged, *again;
    assert_ok(ff_result_merge((const ff_result *const *)results, count, &merged, &error));
    const bool warns = runs_warns(merged, "the merged results disagree");
    assert_true(!warns || runs_warns(merged, part));
    /* A later merge must not lose the warning. */
    assert_ok(ff_result_merge((const ff_result *[]){merged}, 1, &again, &error));
    assert_true(runs_warns(again, "the merged results disagree") == warns);
    ff_result_free(merged);
    ff_result_free(again);
    return warns;
}

static void warns_of_results_that_disagree(void **state) {
    (void)state;
    enum { JOBS = 60, POINTS = 4000 };
    ff_tune *tune = runs_tune(RUNS_FLAT "}", NULL);
    const double error = tune->states[0].estimate.relative_spread / sqrt(POINTS);
    ff_result *sound[JOBS], *split[JOBS];
    for (size_t k = 0; k < JOBS; k++) {
        ff_options options = runs_options(1 + k);
        options.points = POINTS;
        ff_options_set_factor(&options, runs_constant, &(double){1});
        sound[k] = runs_run(tune, &options);
        options.seed += JOBS;
        ff_options_set_factor(&options, runs_constant,
                              &(double){k == 0  ? 1 + 12 * error
                                        : k % 2 ? 1 - 1.7 * error
                                                : 1 + 1.7 * error});
        split[k] = runs_run(tune, &options);
    }
    assert_false(disagree(sound, JOBS, ""));
    assert_true(disagree((ff_result *[]){sound[0], sound[1], split[0]}, 3, "result 3 gives"));
    /* None of these stands out, but together they do. */
    assert_true(disagree(split + 1, JOBS - 1, "the same integrand, factor and cut"));
    for (size_t k = 0; k < JOBS; k++) {
        ff_result_free(sound[k]);
        ff_result_free(split[k]);
    }
    ff_tune_free(tune);
}

static void warns_of_bins_that_disagree_under_one_total(void **state) {
    (void)state;
    ff_tune *tune =
        runs_tune(RUNS_FLAT ", \"histograms\": [{\"name\": \"e\", \"of\": \"u\", \"observable\": "
                            "\"energy\", \"bins\": 2, \"min\": 0, \"max\": 50}]}",
                  NULL);
    ff_result *halves[2];
    for (size_t k = 0; k < 2; k++) {
        ff_options options = runs_options(1 + k);
        options.points = 20000;
        ff_options_set_cut(&options, one_half, &(bool){k == 0});
        halves[k] = runs_run(tune, &options);
    }
    assert_true(disagree(halves, 2, "in a bin of \"e\""));
    ff_result_free(halves[0]);
    ff_result_free(halves[1]);
    ff_tune_free(tune);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pools_the_points_of_different_tunes),
        cmocka_unit_test(refuses_another_card),
        cmocka_unit_test(a_margin_counts_as_the_cut_of_its_sign),
        cmocka_unit_test(warns_of_results_that_disagree),
        cmocka_unit_test(warns_of_bins_that_disagree_under_one_total),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
