/* Each warning comes when its sums call for it, and a sound result has none. */
#include "support/runs.h"

#include "run/verdict.h"

/* A million Gaussian weights of mean 1 and deviation 0.5, as the tune expected. */
static const ff_sums sound = {.points = 1000000,
                              .passed = 1000000,
                              .nonzero = 1000000,
                              .sum = 1e6,
                              .sum_abs = 1e6,
                              .max_abs = 3.5,
                              .deviations2 = 0.25e6,
                              .deviations4 = 3 * 0.0625e6,
                              .excess = 1e3,
                              .near_pole = 100};

#define ONE_VARIATION RUNS_CC10 ", \"variations\": [{\"name\": \"v\", \"model\": {}}]}"

/* `varied` is NULL for a card without variations. */
static void assert_verdict(const char *card_text, ff_sums sums, const ff_variation_sums *varied,
                           const char *part) {
    ff_error error;
    ff_result *result;
    ff_card *card = runs_card(card_text);
    assert_ok(ff_result_allocate(card, 1, &result, &error));
    result->points = sums.points;
    result->events = (ff_event_counts){.count = 1000, .points = sums.points, .overweight = 5};
    result->states[0] =
        (ff_result_state){.copies = 1, .sums = sums, .tune_deviation = 0.5, .tune_mean_abs = 1};
    if (varied)
        result->varied[0] = *varied;
    assert_ok(ff_verdict(result, &error));
    const char *warning = ff_result_next_warning(result, NULL);
    if (part) {
        assert_true(runs_warns(result, part));
        warning = ff_result_next_warning(result, warning);
    }
    assert_null(warning);
    ff_result_free(result);
    ff_card_free(card);
}

static void assert_only_warning(ff_sums sums, const char *part) {
    assert_verdict(RUNS_CC10 "}", sums, NULL, part);
}

static void a_variation_is_judged_by_its_own_weights(void **state) {
    (void)state;
    ff_variation_sums varied = {.sum = 1e6, .sum_abs = 1e6, .deviations2 = 1e6, .deviations4 = 9e6};
    assert_verdict(ONE_VARIATION, sound, &varied, NULL);
    varied.deviations2 += 1e3 * 1e3;
    varied.deviations4 += 1e3 * 1e3 * 1e3 * 1e3;
    assert_verdict(ONE_VARIATION, sound, &varied,
                   "\"v\" is too far from the tune to be trusted: its variance");
    varied.deviations2 = 25e6;
    assert_verdict(ONE_VARIATION, sound, &varied, "the spread of its weights is 5, against 0.5");
}

static void a_result_keeps_the_warnings_on_its_model(void **state) {
    (void)state;
    assert_verdict(RUNS_CC10 ", \"model\": {\"w_width\": 1}}", sound, NULL, "branching ratios");
}

static void each_warning_has_its_cause(void **state) {
    (void)state;
    assert_only_warning(sound, NULL);
    ff_sums sums = sound;
    sums.nonfinite = 3;
    assert_only_warning(sums, "3 of 1000000 points had a weight that was not finite");
    sums = sound;
    sums.max_abs = 401;
    sums.deviations2 += 400.0 * 400;
    sums.deviations4 += 400.0 * 400 * 400 * 400;
    assert_only_warning(sums, "rests on a few points");
    sums = sound;
    sums.deviations2 *= 4;
    assert_only_warning(sums, "the spread of the weights, 1, is well above the tune's 0.5");
    sums = sound;
    sums.deviations2 /= 25;
    sums.deviations4 /= 25 * 25;
    assert_only_warning(sums, "the spread of the weights, 0.1, is well below the tune's 0.5");
    sums = sound;
    sums.near_pole = 2e4;
    assert_only_warning(sums, "model.decay_window: twice the present 0.01 would take 2% off");
    sums = sound;
    sums.excess = 3e4;
    assert_only_warning(sums, "5 events lie above the ceiling, and their excess is 3%");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_warning_has_its_cause),
        cmocka_unit_test(a_variation_is_judged_by_its_own_weights),
        cmocka_unit_test(a_result_keeps_the_warnings_on_its_model),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
