/* Energy scans. */
#include "support/runs.h"

#include <math.h>

#include "jobs/scan.h"

static ff_scan *scan_of(const char *card_text, const double *energies, size_t count) {
    ff_error error;
    ff_scan *scan;
    ff_card *card = runs_card(card_text);
    ff_options options = runs_options(1);
    options.precision = 5e-3;
    assert_ok(ff_scan_run(card, energies, count, &options, &scan, &error));
    ff_card_free(card);
    return scan;
}

static void an_empty_energy_is_a_zero_with_a_note(void **state) {
    (void)state;
    ff_error error;
    char *text;
    ff_scan *scan = scan_of(RUNS_CC10 "}", (const double[]){0.05, 180, 190, 190}, 4);
    assert_ok(ff_scan_json(scan, &text, &error));
    cJSON *tree = runs_parse(text);
    assert_string_equal(runs_at(tree, "format")->valuestring, "fourfold-scan");
    assert_near(runs_number(tree, "points.0.sigma_pb"), 0, 0);
    assert_contains(runs_at(tree, "points.0.note")->valuestring, "threshold");
    assert_near(runs_number(tree, "points.2.sqrt_s"), 190, 0);
    const double sigma = runs_number(tree, "points.2.sigma_pb");
    runs_assert_reference("cc10", sigma, runs_number(tree, "points.2.error_pb"));
    assert_below(runs_number(tree, "points.2.error_pb"), 5e-3 * sigma);
    assert_string_not_equal(runs_at(tree, "points.2.seed")->valuestring,
                            runs_at(tree, "points.3.seed")->valuestring);

    assert_ok(ff_scan_csv(scan, &text, &error));
    assert_contains(text, "sqrt_s,sigma_pb,error_pb,relative_spread,points,note\n0.05,0,0,0,0,\"");
    assert_near(strtod(strstr(text, "\n190,") + 5, NULL), sigma, 0);
    ff_text_free(text);
    assert_ok(ff_scan_summary(scan, &text, &error));
    assert_contains(text, "threshold");
    ff_text_free(text);
    cJSON_Delete(tree);
    ff_scan_free(scan);
}

static void unequal_beams_keep_their_boost(void **state) {
    (void)state;
    ff_scan *scan = scan_of("{\"final_state\": \"ve ve~ u u~\", \"integrand\": \"phase_space\", "
                            "\"beams\": {\"energies\": [8, 2]}}",
                            (const double[]){100}, 1);
    const ff_result *result = scan->points[0].result;
    assert_near(result->card->beams.energy[0], 100, 1e-12);
    assert_near(result->card->beams.energy[1], 25, 1e-12);
    assert_near(ff_result_sigma_pb(result), runs_flat_pb(), 4 * ff_result_error_pb(result));
    ff_scan_free(scan);
}

static void a_note_stays_text_in_a_spreadsheet(void **state) {
    (void)state;
    ff_error error;
    char *text;
    ff_card *card = runs_card(RUNS_CC10 "}");
    const ff_scan scan = {
        .card = card, .count = 1, .points = &(ff_scan_point){1, 0, NULL, "=1,\"a\"\nb"}};
    assert_ok(ff_scan_csv(&scan, &text, &error));
    assert_contains(text, "\n1,0,0,0,0,\"'=1,\"\"a\"\" b\"\n");
    ff_text_free(text);
    ff_card_free(card);
}

static void refuses_a_bad_energy_before_any_work(void **state) {
    (void)state;
    ff_error error;
    ff_scan *scan;
    ff_card *card = runs_card(RUNS_CC10 "}");
    assert_int_equal(ff_scan_run(card, (const double[]){190, NAN}, 2, NULL, &scan, &error),
                     FF_BAD_INPUT);
    assert_contains(error.message, "energy 2");
    assert_null(scan);
    ff_card_free(card);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_empty_energy_is_a_zero_with_a_note),
        cmocka_unit_test(unequal_beams_keep_their_boost),
        cmocka_unit_test(a_note_stays_text_in_a_spreadsheet),
        cmocka_unit_test(refuses_a_bad_energy_before_any_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
