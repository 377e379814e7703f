/* The flag on a method whose answer disagrees, and what it does to the output. */
#include <cjson/cJSON.h>
#include <string.h>

#include "benchmarks/measured.h"
#include "support/check.h"

/* One letter for each method: y if it agrees, and n if not. */
static void check_verdicts(const double answers[][2], const char *expected) {
    ff_bench_row rows[FF_BENCH_MAX_METHODS];
    char found[FF_BENCH_MAX_METHODS + 1] = {0};
    const size_t count = strlen(expected);
    for (size_t i = 0; i < count; i++)
        rows[i] = (ff_bench_row){.sigma_pb = answers[i][0], .error_pb = answers[i][1]};
    ff_bench_judge(rows, count);
    for (size_t i = 0; i < count; i++)
        found[i] = rows[i].agrees ? 'y' : 'n';
    assert_string_equal(found, expected);
}

static void honest_errors_pass_however_large(void **state) {
    (void)state;
    check_verdicts((const double[][2]){{1.9, 0.8}, {0.98, 0.01}, {1.001, 0.001}, {0.999, 0.001}},
                   "yyyy");
    check_verdicts((const double[][2]){{-1.02, 0.01}, {-1, 0.001}}, "yy");
}

static void a_wrong_answer_with_the_smallest_error_is_flagged(void **state) {
    (void)state;
    check_verdicts((const double[][2]){{1.1, 0.3}, {1.01, 0.01}, {1, 0.002}, {0.7, 1e-6}}, "yyyn");
    check_verdicts((const double[][2]){{1.3, 1e-6}, {1.01, 0.01}, {1, 0.002}}, "nyy");
}

static void a_tie_goes_to_the_larger_answer(void **state) {
    (void)state;
    check_verdicts((const double[][2]){{0.5, 0.01}, {0.5, 0.01}, {1, 0.01}, {1, 0.01}}, "nnyy");
}

static void finding_nothing_is_no_answer(void **state) {
    (void)state;
    check_verdicts((const double[][2]){{0, 0}, {0, 0}, {0, 0}, {1, 0.01}}, "nnny");
    check_verdicts((const double[][2]){{0, 0}, {0, 0}}, "nn");
}

static void a_flagged_method_has_no_speed(void **state) {
    (void)state;
    ff_error error;
    const ff_bench_row right = {.name = "right",
                                .label = "right",
                                .points = 10000,
                                .sigma_pb = 2,
                                .error_pb = 0.01,
                                .relative_spread = 0.5,
                                .seconds_per_point = 1e-6,
                                .seconds_per_event = 4e-6};
    ff_bench_case one = {.name = "case", .row_count = 3, .rows = {right, right, right}};
    one.rows[2].sigma_pb = 1;
    assert_ok(ff_card_read(CARD_PATH("cc10"), NULL, 0, &one.card, &error));
    ff_bench_judge(one.rows, one.row_count);
    const ff_bench bench = {
        .hardware = {.compiler = "cc", .simd = "scalar"}, .case_count = 1, .cases = &one};

    char *text = NULL;
    assert_ok(ff_bench_json(&bench, &text, &error));
    cJSON *tree = cJSON_Parse(text);
    ff_text_free(text);
    const cJSON *rows =
        cJSON_GetObjectItem(cJSON_GetArrayItem(cJSON_GetObjectItem(tree, "cases"), 0), "methods");
    const cJSON *good = cJSON_GetArrayItem(rows, 0), *bad = cJSON_GetArrayItem(rows, 2);
    /* 0.5% took 0.01 s, so 0.1% takes 25 times that. */
    assert_near(cJSON_GetNumberValue(cJSON_GetObjectItem(good, "seconds_to_permille")), 0.25, 1e-9);
    assert_near(cJSON_GetNumberValue(cJSON_GetObjectItem(good, "events_per_second")), 25e4, 1e-3);
    assert_true(cJSON_IsFalse(cJSON_GetObjectItem(bad, "agrees")));
    assert_true(cJSON_IsNull(cJSON_GetObjectItem(bad, "seconds_to_permille")));
    assert_true(cJSON_IsNull(cJSON_GetObjectItem(bad, "events_per_second")));
    cJSON_Delete(tree);

    assert_ok(ff_bench_summary(&bench, &text, &error));
    assert_contains(text, "250000     0.250\n");
    assert_contains(text, "-         -  DISAGREES\n");
    ff_text_free(text);
    ff_card_free(one.card);
}

static void files_of_each_version_open(void **state) {
    (void)state;
    ff_error error;
    const char *const paths[] = {DATA_PATH("bench_v1.json"), DATA_PATH("bench_v3.json"),
                                 DATA_PATH("scan_v3.json")};
    char *page = NULL;
    assert_ok(ff_report_html(paths, 1, &page, &error));
    assert_contains(page, "GSL VEGAS");
    ff_text_free(page);
    assert_ok(ff_report_html(paths + 1, 2, &page, &error));
    assert_contains(page, "full, Sobol");
    ff_text_free(page);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(honest_errors_pass_however_large),
        cmocka_unit_test(a_wrong_answer_with_the_smallest_error_is_flagged),
        cmocka_unit_test(a_tie_goes_to_the_larger_answer),
        cmocka_unit_test(finding_nothing_is_no_answer),
        cmocka_unit_test(a_flagged_method_has_no_speed),
        cmocka_unit_test(files_of_each_version_open),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
