/* The cut flow: its values, divergences, a caller's cut, and the way through files and merges. */
#include "support/runs.h"

#include <math.h>

#include "support/scratch.h"

/* In flat phase space one fermion's direction is uniform, so these keep 1/2 and 1/20. A sampler
 * that follows them never visits what they remove. */
#define FORWARD "{\"of\": \"u\", \"cos_theta\": {\"min\": 0}}"
#define NARROW "{\"of\": \"u\", \"abs_cos_theta\": {\"min\": 0.9}}"

static ff_result *run_flow(const char *card_text, ff_options options) {
    ff_error error;
    ff_result *result;
    ff_card *card = runs_card(card_text);
    options.tuning_points = 20000;
    options.precision = 1e-2;
    assert_ok(ff_run_card(card, &options, &result, &error));
    ff_card_free(card);
    return result;
}

static ff_options asking(uint64_t seed) {
    ff_options options = runs_options(seed);
    ff_options_set_cut_flow(&options, 1);
    return options;
}

static void assert_row(const cJSON *tree, int row, double expected) {
    const double error = runs_number(tree, "cut_flow.%d.error_pb", row);
    assert_near(runs_number(tree, "cut_flow.%d.sigma_pb", row), expected, 4 * error);
    assert_below(error, 0.011 * expected);
}

static void gives_what_each_cut_leaves_also_after_a_merge(void **state) {
    (void)state;
    ff_error error;
    const char *card = RUNS_FLAT ", \"cuts\": [" FORWARD ", " NARROW "]}";
    ff_result *a = run_flow(card, asking(1)), *b = run_flow(card, asking(2));
    ff_result *without = run_flow(card, runs_options(3)), *read, *merged;
    assert_ok(ff_result_write(a, "a.json", &error));
    assert_ok(ff_result_read("a.json", &read, &error));
    runs_assert_same(a, read);
    assert_ok(ff_result_merge((const ff_result *[]){without, read, b}, 3, &merged, &error));

    cJSON *one = runs_json(a), *all = runs_json(merged);
    static const double kept[] = {1, 0.5, 0.05};
    assert_int_equal(cJSON_GetArraySize(runs_at(one, "cut_flow")), FF_COUNT(kept));
    for (int row = 0; row < (int)FF_COUNT(kept); row++) {
        assert_row(one, row, kept[row] * runs_flat_pb());
        assert_row(all, row, kept[row] * runs_flat_pb());
        assert_below(runs_number(all, "cut_flow.%d.error_pb", row),
                     0.85 * runs_number(one, "cut_flow.%d.error_pb", row));
    }
    assert_near(runs_number(one, "cut_flow.2.sigma_pb"), ff_result_sigma_pb(a), 0);
    assert_true(a->cut_flow[0].value.sigma != b->cut_flow[0].value.sigma);

    ff_result *turned = run_flow(RUNS_FLAT ", \"cuts\": [" NARROW ", " FORWARD "]}", asking(4)),
              *none;
    assert_int_equal(ff_result_merge((const ff_result *[]){a, turned}, 2, &none, &error),
                     FF_BAD_INPUT);
    assert_contains(error.message, "the order of the cuts");
    cJSON_Delete(one);
    cJSON_Delete(all);
    ff_result *const results[] = {a, b, without, read, merged, turned};
    for (size_t k = 0; k < FF_COUNT(results); k++)
        ff_result_free(results[k]);
}

static void says_which_rows_diverge(void **state) {
    (void)state;
    ff_error error;
    ff_result *result =
        run_flow("{\"final_state\": \"vm vm~ u u~\", \"sqrt_s\": 190, \"cuts\": [" FORWARD
                 ", {\"of\": [\"u\", \"u~\"], \"mass\": {\"min\": 10}}]}",
                 asking(1));
    cJSON *tree = runs_json(result);
    assert_string_equal(runs_at(tree, "cut_flow.0.status")->valuestring, "diverges");
    assert_string_equal(runs_at(tree, "cut_flow.1.status")->valuestring, "diverges");
    assert_true(cJSON_IsNull(cJSON_GetObjectItem(runs_at(tree, "cut_flow.1"), "sigma_pb")));
    assert_string_equal(runs_at(tree, "cut_flow.2.status")->valuestring, "measured");
    char *text;
    assert_ok(ff_result_summary(result, &text, &error));
    assert_contains(text, "cut flow        diverges");
    ff_text_free(text);
    cJSON_Delete(tree);
    ff_result_free(result);
}

static int keep_upward(const ff_batch *batch, int *keep, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++)
        keep[i] = batch->momenta[(i * 6 + 2) * 4 + 2] > 0;
    return 0;
}

static void a_callers_cut_comes_last_and_a_checkpoint_repeats_the_rows(void **state) {
    (void)state;
    const char *card = RUNS_FLAT ", \"cuts\": [" FORWARD "]}";
    ff_options options = asking(1);
    ff_options_set_cut(&options, keep_upward, NULL);
    options.checkpoint = (char[]){"run.checkpoint"};
    ff_result *result = run_flow(card, options);
    options.has_seed = false;
    ff_result *again = run_flow(card, options);
    runs_assert_same(result, again);
    cJSON *tree = runs_json(result);
    for (int row = 0; row < 3; row++)
        assert_row(tree, row, ldexp(runs_flat_pb(), -row));
    cJSON_Delete(tree);
    ff_result_free(result);
    ff_result_free(again);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gives_what_each_cut_leaves_also_after_a_merge),
        cmocka_unit_test(says_which_rows_diverge),
        cmocka_unit_test(a_callers_cut_comes_last_and_a_checkpoint_repeats_the_rows),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
