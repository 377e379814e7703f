/* Result and checkpoint files of each version, damaged ones, and figures for people. */
#include "support/runs.h"

#include <stdlib.h>

#include "records/checkpoint.h"
#include "support/scratch.h"

static void opens_a_result_of_version_1(void **state) {
    (void)state;
    ff_error error;
    ff_result *result;
    cJSON *file;
    assert_ok(ff_result_read(DATA_PATH("result_v1.json"), &result, &error));
    assert_ok(ff_json_read(DATA_PATH("result_v1.json"), FF_FILE_LIMIT, &file, &error));
    cJSON *written = runs_json(result);
    static const char *const paths[] = {"sigma_pb",
                                        "error_pb",
                                        "points",
                                        "relative_spread",
                                        "mean_over_max",
                                        "cut_efficiency",
                                        "nonfinite_points",
                                        "events.count",
                                        "events.efficiency",
                                        "events.overweight_share",
                                        "branches.0.p",
                                        "branches.0.share",
                                        "branches.0.variance",
                                        "histograms.0.sigma_pb.1",
                                        "histograms.0.error_pb.1",
                                        "histograms.0.underflow",
                                        "derived.sin2_theta"};
    for (size_t k = 0; k < FF_COUNT(paths); k++) {
        const double stated = runs_number(file, "%s", paths[k]);
        assert_near(runs_number(written, "%s", paths[k]), stated, 1e-12 * stated);
    }
    assert_int_equal(result->seeds[0], UINT64_MAX);

    char *summary;
    assert_ok(ff_result_summary(result, &summary, &error));
    assert_contains(summary, "sin^2 theta = 0.223");
    assert_contains(summary, "G_F = 1.16");
    ff_text_free(summary);
    cJSON_Delete(file);
    cJSON_Delete(written);
    ff_result_free(result);
}

/* The sample has variations and a cut flow. */
static void opens_version_2_from_memory_and_derives_the_same_figures(void **state) {
    (void)state;
    ff_error error;
    ff_result *result;
    char *text = scratch_read(DATA_PATH("result_v2.json"));
    assert_ok(ff_result_parse(text, "sample", &result, &error));
    cJSON *file = runs_parse(text), *written = runs_json(result);
    static const char *const paths[] = {"sigma_pb",
                                        "variations.0.error_pb",
                                        "variations.0.ratio",
                                        "variations.0.ratio_error",
                                        "variations.0.histograms.0.ratio.1",
                                        "variations.0.histograms.0.ratio_error.1",
                                        "cut_flow.0.sigma_pb",
                                        "cut_flow.1.error_pb"};
    for (size_t k = 0; k < FF_COUNT(paths); k++) {
        const double stated = runs_number(file, "%s", paths[k]);
        assert_near(runs_number(written, "%s", paths[k]), stated, 1e-12 * stated);
    }
    cJSON_Delete(file);
    cJSON_Delete(written);
    ff_result_free(result);
}

/* The sample is of Sobol' points, with a variation and a histogram of two axes. */
static void opens_version_3_and_writes_the_same_figures(void **state) {
    (void)state;
    ff_error error;
    ff_result *result;
    assert_ok(ff_result_read(DATA_PATH("result_v3.json"), &result, &error));
    cJSON *file = runs_parse(scratch_read(DATA_PATH("result_v3.json"))),
          *written = runs_json(result);
    static const char *const members[] = {"sigma_pb", "error_pb",   "relative_spread", "sequence",
                                          "states",   "histograms", "variations"};
    for (size_t k = 0; k < FF_COUNT(members); k++)
        assert_true(cJSON_Compare(runs_at(file, "%s", members[k]),
                                  runs_at(written, "%s", members[k]), true));
    cJSON_Delete(file);
    cJSON_Delete(written);
    ff_result_free(result);
}

static void opens_a_checkpoint_of_version_1(void **state) {
    (void)state;
    ff_error error;
    ff_checkpoint checkpoint;
    char *text = scratch_read(DATA_PATH("checkpoint_v1.json"));
    assert_ok(ff_checkpoint_parse(text, strlen(text), "sample", &checkpoint, &error));
    assert_int_equal(checkpoint.request.events, 1000);
    assert_int_equal(checkpoint.marks[FF_EVENT_LHE].events, 1000);
    assert_int_equal(checkpoint.result->points, 2048 * checkpoint.pieces);
    assert_true(checkpoint.finished);
    ff_result_free(checkpoint.result);
    free(text);
}

/* Reads the sample with the first `old` replaced by a text of the same length. */
static void assert_refused(const char *old, const char *new, const char *message_part) {
    ff_error error;
    ff_result *result;
    char *text = scratch_read(DATA_PATH("result_v1.json")), *place = strstr(text, old);
    assert_non_null(place);
    for (size_t k = 0; place && new[k]; k++)
        place[k] = new[k];
    scratch_write("damaged.json", text);
    assert_int_equal(ff_result_read("damaged.json", &result, &error), FF_BAD_INPUT);
    assert_contains(error.message, "damaged.json");
    assert_contains(error.message, message_part);
    assert_null(result);
    free(text);
}

static void refuses_a_newer_or_damaged_result(void **state) {
    (void)state;
    assert_refused("\"version\": 1", "\"version\": 4", "newer");
    assert_refused("\"sigma_pb\": 0", "\"sigma_pb\": 9", "the raw sums give");
    assert_refused("\"sum_abs\"", "\"sum_xyz\"", "sum_abs");
    assert_refused("\"state\": 0", "\"state\": 1", "branches[0].state");
}

static void shows_two_digits_of_the_error_in_a_fitting_unit(void **state) {
    (void)state;
    static const struct {
        ff_measurement value;
        const char *text;
    } cases[] = {
        {{0.681234, 0.000671}, "0.68123 +- 0.00067 pb"},
        {{-1234.56, 12.3}, "-1235 +- 12 pb"},
        {{2.5e-3, 2.4e-6}, "2.5000 +- 0.0024 fb"},
        {{3.21e5, 321}, "321.00 +- 0.32 nb"},
        {{2.9e10, 3e7}, "29.000 +- 0.030 mb"},
        {{1.5e-15, 2e-18}, "(1.5000 +- 0.0020)e-15 pb"},
        {{0, 0.25}, "0.00 +- 0.25 pb"},
        {{0, 0}, "0 pb"},
    };
    char text[FF_MEASUREMENT_SIZE];
    for (size_t k = 0; k < FF_COUNT(cases); k++)
        assert_string_equal(ff_measurement_text(cases[k].value, text), cases[k].text);
}

static void a_column_keeps_to_one_unit(void **state) {
    (void)state;
    char text[FF_MEASUREMENT_SIZE];
    assert_string_equal(ff_column_text((ff_measurement){3.2e-6, 1.1e-8}, 2e-3, text),
                        "0.003200 +- 0.000011 fb");
    assert_string_equal(ff_column_text((ff_measurement){3.2e-12, 1.1e-14}, 2e-3, text),
                        "(3.200 +- 0.011)e-9 fb");
    assert_string_equal(ff_column_text((ff_measurement){0, 0}, 2e-3, text), "0 fb");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(opens_a_result_of_version_1),
        cmocka_unit_test(opens_version_3_and_writes_the_same_figures),
        cmocka_unit_test(a_column_keeps_to_one_unit),
        cmocka_unit_test(opens_version_2_from_memory_and_derives_the_same_figures),
        cmocka_unit_test(opens_a_checkpoint_of_version_1),
        cmocka_unit_test(refuses_a_newer_or_damaged_result),
        cmocka_unit_test(shows_two_digits_of_the_error_in_a_fitting_unit),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
