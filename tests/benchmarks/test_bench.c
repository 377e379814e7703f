/* The benchmark from end to end, with small budgets. Nothing here depends on how long it takes. */
#include <cjson/cJSON.h>
#include <math.h>

#include "support/check.h"
#include "support/scratch.h"

static double number(const cJSON *object, const char *key) {
    const cJSON *item = cJSON_GetObjectItem(object, key);
    if (!cJSON_IsNumber(item))
        fail_msg("%s is no number", key);
    return cJSON_GetNumberValue(item);
}

static const char *string(const cJSON *object, const char *key) {
    const char *text = cJSON_GetStringValue(cJSON_GetObjectItem(object, key));
    return text ? text : "";
}

static ff_options *small_options(uint64_t tuning_points, uint64_t points) {
    ff_error error;
    ff_options *options = NULL;
    assert_ok(ff_options_create(&options, &error));
    ff_options_set_threads(options, 1);
    ff_options_set_tuning_points(options, tuning_points);
    ff_options_set_points(options, points);
    return options;
}

static cJSON *run_bench(const char *path, const char *setting, const ff_options *options) {
    ff_error error;
    ff_bench *bench = NULL;
    char *text = NULL;
    assert_ok(
        ff_bench_run(&path, path != NULL, &setting, setting != NULL, options, &bench, &error));
    assert_ok(ff_bench_json(bench, &text, &error));
    cJSON *tree = cJSON_Parse(text);
    ff_text_free(text);
    ff_bench_free(bench);
    return tree;
}

static const cJSON *case_of(const cJSON *tree, int index) {
    return cJSON_GetArrayItem(cJSON_GetObjectItem(tree, "cases"), index);
}

static void check_row(const cJSON *row, double sigma_pb, double most_error) {
    print_message("%s\n", string(row, "name"));
    assert_true(cJSON_IsTrue(cJSON_GetObjectItem(row, "agrees")));
    assert_near(number(row, "sigma_pb"), sigma_pb, 4 * number(row, "error_pb"));
    assert_below(number(row, "error_pb"), most_error * sigma_pb);
    /* Events cannot outnumber the points that pass; nor can weights below a ceiling c, with mean m,
     * have a relative variance over c/m - 1, but for the few above it. */
    const double efficiency = number(row, "unweighting_efficiency");
    assert_true(efficiency > 0 && efficiency <= number(row, "cut_efficiency"));
    assert_below(pow(number(row, "relative_spread"), 2), 1.5 / efficiency);
    static const char *const stages[] = {"generate", "cuts", "density", "integrand", "other"};
    for (size_t i = 0; i < 5; i++)
        assert_true(number(cJSON_GetObjectItem(row, "stage_seconds"), stages[i]) >= 0);
    assert_true(number(row, "peak_memory_mb") > 0);
}

static void every_method_finds_the_reference_value(void **state) {
    (void)state;
    ff_error error;
    ff_options *options = small_options(100000, 30000);
    ff_card *card = NULL;
    ff_tune *tune = NULL;
    const char *path = "frozen.json";
    assert_ok(ff_card_read(CARD_PATH("cc10"), NULL, 0, &card, &error));
    assert_ok(ff_tune_create(card, NULL, options, &tune, &error));
    assert_ok(ff_tune_write(tune, path, &error));
    cJSON *tree = run_bench(path, NULL, options);

    assert_string_equal(string(tree, "format"), "fourfold-bench");
    assert_near(number(tree, "version"), 3, 0);
    assert_true(number(cJSON_GetObjectItem(tree, "hardware"), "cores") >= 1);
    assert_string_equal(string(case_of(tree, 0), "name"), "frozen");
    const cJSON *rows = cJSON_GetObjectItem(case_of(tree, 0), "methods");
    static const char *const names[] = {"untuned", "p",     "p-a-b", "kleiss-pittau",
                                        "nlopt",   "vegas", "given"};
    assert_int_equal(cJSON_GetArraySize(rows), 8);
    double spread[7];
    for (int i = 0; i < 7; i++) {
        const cJSON *row = cJSON_GetArrayItem(rows, i);
        assert_string_equal(string(row, "name"), names[i]);
        check_row(row, 0.653794, i == 0 ? 0.2 : 0.05); /* cc10 of tests/data/cross_sections.json */
        spread[i] = number(row, "relative_spread");
    }
    for (int i = 1; i < 4; i++)
        assert_below(spread[i], spread[i - 1]);

    const cJSON *sobol = cJSON_GetArrayItem(rows, 7), *curve = cJSON_GetObjectItem(sobol, "curve");
    const double reached = number(sobol, "error_pb") / number(sobol, "sigma_pb");
    assert_string_equal(string(sobol, "name"), "sobol");
    assert_near(number(sobol, "sigma_pb"), 0.653794, 4 * hypot(number(sobol, "error_pb"), 1e-4));
    assert_near(number(sobol, "relative_spread") / spread[4], 1, 0.2);
    assert_below(reached, spread[4] / sqrt(number(sobol, "points")));
    assert_near(number(cJSON_GetArrayItem(curve, 2), "relative_error") / reached, 1, 1e-3);
    assert_below(2.5 * reached, number(cJSON_GetArrayItem(curve, 0), "relative_error"));
    assert_true(cJSON_IsNull(cJSON_GetObjectItem(sobol, "events_per_second")));
    cJSON_Delete(tree);
    ff_tune_free(tune);
    ff_card_free(card);
    ff_options_free(options);
}

static void an_inclusive_sample_counts_each_state(void **state) {
    (void)state;
    ff_error error;
    const char *path = "inclusive.json";
    assert_ok(ff_file_write(path,
                            "{\"final_states\":[\"ve ve~ vm vm~\",\"ve ve~ vt vt~\",\"vm vm~ vm "
                            "vm~\",\"b b~ b b~\"],\"sqrt_s\":10}",
                            &error));
    ff_options *options = small_options(30000, 10000);
    cJSON *tree = run_bench(path, "integrand=phase_space", options);
    /* The massless volume over the flux, in pb: two whole states, a quarter, and one too heavy. */
    const double volume = pow(M_PI / 2, 3) * 1e4 / 12 / pow(2 * M_PI, 8);
    const cJSON *rows = cJSON_GetObjectItem(case_of(tree, 0), "methods");
    assert_int_equal(cJSON_GetArraySize(rows), 7);
    for (int i = 0; i < 6; i++)
        check_row(cJSON_GetArrayItem(rows, i), 2.25 * volume / 200 * 0.3893794e9, 0.03);
    cJSON_Delete(tree);
    ff_options_free(options);
}

static void the_standard_cases_are_the_example_cards(void **state) {
    (void)state;
    ff_error error;
    ff_options *options = small_options(10000, 2048);
    cJSON *tree = run_bench(NULL, NULL, options);
    static const char *const paths[] = {CARD_PATH("cc10"), CARD_PATH("nc48"),
                                        CARD_PATH("twophoton")};
    assert_null(case_of(tree, 3));
    for (int i = 0; i < 3; i++) {
        ff_card *card = NULL;
        char *text = NULL;
        assert_contains(paths[i], string(case_of(tree, i), "name"));
        assert_ok(ff_card_read(paths[i], NULL, 0, &card, &error));
        assert_ok(ff_card_json(card, &text, &error));
        cJSON *expected = cJSON_Parse(text);
        assert_true(cJSON_Compare(cJSON_GetObjectItem(case_of(tree, i), "card"), expected, 1));
        cJSON_Delete(expected);
        ff_text_free(text);
        ff_card_free(card);
    }
    cJSON_Delete(tree);
    ff_options_free(options);
}

static int stop_at_zero(void *polls) {
    return --*(int *)polls <= 0;
}

static void failures_give_no_benchmark(void **state) {
    (void)state;
    ff_error error;
    ff_bench *bench = NULL;
    int polls = 5;
    ff_options *options = small_options(10000, 2048);
    ff_options_on_interrupt(options, stop_at_zero, &polls);
    const char *const paths[] = {CARD_PATH("cc10"), CARD_PATH("missing")};
    assert_int_equal(ff_bench_run(paths, 2, NULL, 0, options, &bench, &error), FF_BAD_INPUT);
    assert_contains(error.message, "missing.json");
    assert_int_equal(polls, 5); /* refused before any work */

    const char *const too_low = "sqrt_s=0.1";
    assert_int_equal(ff_bench_run(paths, 1, &too_low, 1, NULL, &bench, &error), FF_EMPTY);
    assert_int_equal(ff_bench_run(paths, 1, NULL, 0, options, &bench, &error), FF_INTERRUPTED);
    ff_options_set_points(options, 1);
    assert_int_equal(ff_bench_run(paths, 1, NULL, 0, options, &bench, &error), FF_BAD_INPUT);
    assert_null(bench);
    ff_options_free(options);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_method_finds_the_reference_value),
        cmocka_unit_test(an_inclusive_sample_counts_each_state),
        cmocka_unit_test(the_standard_cases_are_the_example_cards),
        cmocka_unit_test(failures_give_no_benchmark),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
