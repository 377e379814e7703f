/* The Pythia settings that a run writes. shower_check.py tries them on Pythia itself. */
#include "support/runs.h"

#include <stdlib.h>
#include <string.h>

#include "events/pythia.h"
#include "support/scratch.h"

static char *settings_for(const char *beams, bool helicities, const char *lhe_path) {
    char text[256];
    ff_error error;
    ff_format(text, sizeof text, RUNS_CC10 ", \"beams\": {%s}}", beams);
    ff_card *card = runs_card(text);
    const ff_event_header header = {.card = card, .helicities = helicities};
    assert_ok(ff_pythia_write("events.cmnd", lhe_path, &header, &error));
    ff_card_free(card);
    return scratch_read("events.cmnd");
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
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_settings_follow_the_beams),
                                       cmocka_unit_test(a_path_stays_one_value_or_is_refused)};
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
