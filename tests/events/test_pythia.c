/* The Pythia settings that a run writes. shower_check.py tries them on Pythia itself. */
#include "support/runs.h"

#include <stdlib.h>
#include <string.h>

#include "events/pythia.h"
#include "support/scratch.h"

static char *settings_of(const char *text, bool helicities, const char *lhe_path) {
    ff_error error;
    ff_card *card = runs_card(text);
    const ff_event_header header = {.card = card, .helicities = helicities};
    assert_ok(ff_pythia_write("events.cmnd", lhe_path, &header, &error));
    ff_card_free(card);
    return scratch_read("events.cmnd");
}

static char *settings_for(const char *beams, bool helicities, const char *lhe_path) {
    char text[256];
    ff_format(text, sizeof text, RUNS_CC10 ", \"beams\": {%s}}", beams);
    return settings_of(text, helicities, lhe_path);
}

static void the_settings_follow_the_beams(void **state) {
    (void)state;
    static const struct {
        const char *beams;
        bool infers_photons, own_beams;
    } cases[] = {{"", false, false},
                 {"\"isr\": true", true, false},
                 {"\"energy_spread\": 0.001", false, true},
                 {"\"isr\": true, \"crossing_angle\": 0.03", false, true},
                 {"\"isr\": true, \"isr_recoil\": true", false, true}};
    for (size_t k = 0; k < FF_COUNT(cases); k++) {
        const bool helicities = k % 2;
        char *text = settings_for(cases[k].beams, helicities, "a.lhe");
        assert_contains(text, "\nPartonLevel:ISR = off\n");
        assert_contains(text,
                        cases[k].infers_photons ? "\nPDF:lepton = on\n" : "\nPDF:lepton = off\n");
        assert_int_equal(!!strstr(text, "\nLesHouches:matchInOut = off\n"), cases[k].own_beams);
        assert_int_equal(!!strstr(text, "\nTauDecays:externalMode = 0\n"), helicities);
        free(text);
    }
}

static void the_settings_know_the_bosons(void **state) {
    (void)state;
    char *text = settings_of("{\"final_state\": \"mu- mu+ H\", \"sqrt_s\": 240, \"model\": {"
                             "\"higgs_mass\": 124.75, \"bosons\": ["
                             "{\"name\": \"Zp\", \"spin\": 1, \"mass\": 2, \"width\": 2e-8,"
                             " \"couplings\": {\"mu\": 1e-4}, \"pdg\": 9000001},"
                             "{\"name\": \"S\", \"spin\": 0, \"mass\": 0.5, \"width\": 0.001,"
                             " \"couplings\": {\"mu\": 0.01}}]}}",
                             true, "a.lhe");
    assert_contains(text, "\n25:m0 = 124.75\n");
    assert_contains(text, "\n9000001:new = Zp void 3 0 0 2 2e-8 0 0 0\n");
    assert_contains(text, "\n35:new = S void 1 0 0 0.5 0.001 0 0 0\n");
    assert_null(strstr(text, "TauDecays"));
    free(text);
    text = settings_of("{\"final_state\": \"tau- tau+ H\", \"sqrt_s\": 240}", true, "a.lhe");
    assert_contains(text, "TauDecays");
    free(text);
}

static void count_warnings(ff_message_kind kind, const char *text, void *count) {
    *(int *)count += kind == FF_WARNING && strstr(text, "Pythia takes a weight called 1002");
}

static void a_weight_that_pythia_renames_gets_a_warning(void **state) {
    (void)state;
    ff_tune *tune = runs_tune(RUNS_CC10 ", \"variations\": ["
                                        "{\"name\": \"10020\", \"model\": {\"w_mass\": 80.3}},"
                                        "{\"name\": \"1002\", \"model\": {\"w_mass\": 80.5}}]}",
                              NULL);
    ff_options options = runs_options(1);
    int count = 0;
    options.events = 10;
    options.event_files[FF_EVENT_LHE] = "a.lhe";
    options.pythia = "a.cmnd";
    ff_options_on_message(&options, count_warnings, &count);
    ff_error error;
    ff_result *result;
    assert_ok(ff_run(tune, &options, &result, &error));
    assert_int_equal(count, 1);
    ff_result_free(result);
    ff_tune_free(tune);
}

static void a_path_stays_one_value_or_is_refused(void **state) {
    (void)state;
    char *text = settings_for("", true, "{a!#.lhe");
    assert_contains(text, "\nBeams:LHEF = ./{a!#.lhe\n");
    free(text);

    ff_tune *tune = runs_tune(RUNS_FLAT "}", NULL);
    ff_options options = runs_options(1);
    options.events = 10;
    options.pythia = "refused.cmnd";
    char *const paths[] = {"a\nPartonLevel:all", "my events.lhe", "mass=80.lhe"};
    const size_t files = scratch_count(".");
    for (size_t k = 0; k < FF_COUNT(paths); k++) {
        options.event_files[FF_EVENT_LHE] = paths[k];
        runs_assert_refused(tune, &options, FF_BAD_INPUT, "another path");
    }
    assert_int_equal(scratch_count("."), files);
    ff_tune_free(tune);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_settings_follow_the_beams),
        cmocka_unit_test(the_settings_know_the_bosons),
        cmocka_unit_test(a_weight_that_pythia_renames_gets_a_warning),
        cmocka_unit_test(a_path_stays_one_value_or_is_refused)};
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
