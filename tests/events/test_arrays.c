/* Events in memory: they must be those of the Les Houches file of the same run. */
#include "support/runs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/scratch.h"

enum { EVENTS = 1500, VARIATIONS = 2 };

typedef struct {
    double momenta[FF_PARTICLES][4], photons[FF_BEAMS][4], weight, varied[VARIATIONS];
    int pdg[FF_FINALS], helicities[FF_PARTICLES];
} kept_event;

typedef struct {
    size_t count;
    kept_event events[EVENTS];
} kept_events;

static int keep(const ff_event_batch *batch, void *user) {
    kept_events *kept = user;
    if (kept->count + batch->count > EVENTS || batch->variation_count > VARIATIONS)
        return 1;
    for (size_t i = 0; i < batch->count; i++) {
        kept_event *event = &kept->events[kept->count++];
        memcpy(event->momenta, batch->momenta + 24 * i, sizeof event->momenta);
        memcpy(event->photons, batch->photons + 8 * i, sizeof event->photons);
        memcpy(event->pdg, batch->pdg + 4 * i, sizeof event->pdg);
        memcpy(event->helicities, batch->helicities + 6 * i, sizeof event->helicities);
        event->weight = batch->weights[i];
        for (size_t v = 0; v < batch->variation_count; v++)
            event->varied[v] = batch->variation_weights[batch->variation_count * i + v];
    }
    return 0;
}

static kept_events *events_of(const ff_tune *tune, ff_options options) {
    kept_events *kept = calloc(1, sizeof *kept);
    assert_non_null(kept);
    options.events = EVENTS;
    ff_options_on_events(&options, keep, kept);
    ff_result_free(runs_run(tune, &options));
    assert_int_equal(kept->count, EVENTS);
    return kept;
}

static void read_numbers(char **text, double *numbers, size_t count) {
    for (size_t k = 0; k < count; k++)
        numbers[k] = strtod(*text, text);
}

enum { PDG, STATUS, PX = 6, PY, PZ, ENERGY, SPIN = 12, COLUMNS };

static bool same_momentum(const double *line, const double four[4]) {
    return line[ENERGY] == four[0] && line[PX] == four[1] && line[PY] == four[2] &&
           line[PZ] == four[3];
}

/* Reads the event at `text`, and returns the number of its photons. */
static size_t assert_in_file(const kept_event *event, size_t variations, char *text) {
    double head[6], line[COLUMNS];
    size_t fermions = 0, photons = 0;
    read_numbers(&text, head, FF_COUNT(head));
    assert_near(head[2], event->weight, 0);
    for (size_t n = 0; n < (size_t)head[0]; n++) {
        read_numbers(&text, line, COLUMNS);
        if (n < FF_BEAMS)
            assert_near(line[SPIN], event->helicities[n], 0);
        for (size_t k = 0; k < FF_FINALS; k++)
            fermions += line[PDG] == event->pdg[k] && line[SPIN] == event->helicities[2 + k] &&
                        same_momentum(line, event->momenta[2 + k]);
        if (line[PDG] == 22) {
            assert_true(same_momentum(line, event->photons[0]) ||
                        same_momentum(line, event->photons[1]));
            photons++;
        }
    }
    assert_int_equal(fermions, FF_FINALS);
    for (size_t v = 0; v < variations; v++) {
        text = strchr(strstr(text, "<wgt "), '>') + 1;
        assert_near(strtod(text, NULL), event->varied[v], 0);
    }
    return photons;
}

static size_t assert_file_holds(const kept_events *kept, size_t variations) {
    char *file = scratch_read("events.lhe"), *at = file;
    size_t photons = 0;
    for (size_t i = 0; i < EVENTS; i++) {
        at = strstr(at, "<event>") + strlen("<event>");
        char *end = strstr(at, "</event>");
        photons += assert_in_file(&kept->events[i], variations, at);
        at = end;
    }
    assert_null(strstr(at, "<event>"));
    free(file);
    return photons;
}

/* The events of a run with a file, which must also be those of one without, on more threads. */
static kept_events *checked_events(const char *card, bool weighted, size_t variations,
                                   size_t *photons) {
    ff_tune *tune = runs_tune(card, NULL);
    ff_options options = runs_options(3);
    options.weighted = weighted;
    options.threads = 2;
    kept_events *alone = events_of(tune, options);
    options.threads = 1;
    options.event_files[FF_EVENT_LHE] = "events.lhe";
    kept_events *kept = events_of(tune, options);
    assert_memory_equal(alone, kept, sizeof *kept);
    *photons = assert_file_holds(kept, variations);
    free(alone);
    ff_tune_free(tune);
    return kept;
}

static void a_mixed_sample_has_each_state_in_the_order_of_its_card(void **state) {
    (void)state;
    static const int states[][FF_FINALS] = {{-1, 13, 2, -14}, {-2, 1, -13, 14}, {13, -14, 4, -3}};
    size_t photons, found[FF_COUNT(states)] = {0};
    kept_events *kept =
        checked_events("{\"final_states\": [\"d~ mu- u vm~\", \"u~ d mu+ vm\", \"mu- vm~ c s~\"], "
                       "\"sqrt_s\": 190, \"model\": {\"masses\": {\"c\": 0, \"s\": 0}}}",
                       false, 0, &photons);
    for (size_t i = 0; i < EVENTS; i++) {
        const kept_event *event = &kept->events[i];
        for (size_t k = 0; k < FF_COUNT(states); k++)
            found[k] += memcmp(event->pdg, states[k], sizeof event->pdg) == 0;
        assert_true(event->photons[0][0] == 0 && event->photons[1][0] == 0);
    }
    assert_int_equal(found[0] + found[1] + found[2], EVENTS);
    for (size_t k = 0; k < FF_COUNT(states); k++)
        assert_near((double)found[k], EVENTS / 3.0, 4 * sqrt(EVENTS * 2 / 9.0));
    assert_int_equal(photons, 0);
    free(kept);
}

static void fermions_and_photons_add_up_to_crossing_beams(void **state) {
    (void)state;
    const double half = 0.04, p[] = {sqrt(130 * 130 - 2.61120e-7), sqrt(80 * 80 - 2.61120e-7)};
    const double beams[4] = {210, (p[0] + p[1]) * sin(half), 0, (p[0] - p[1]) * cos(half)};
    for (int recoil = 0; recoil < 2; recoil++) {
        char card[256];
        ff_format(card, sizeof card,
                  "{\"final_state\": \"mu- vm~ u d~\", \"beams\": {\"energies\": [130, 80], "
                  "\"crossing_angle\": 0.08, \"isr\": true, \"isr_recoil\": %s}}",
                  recoil ? "true" : "false");
        size_t photons;
        kept_events *kept = checked_events(card, recoil, 0, &photons);
        for (const kept_event *event = kept->events; event < kept->events + EVENTS; event++)
            for (size_t mu = 0; mu < 4; mu++) {
                double sum = event->photons[0][mu] + event->photons[1][mu];
                for (size_t k = FF_BEAMS; k < FF_PARTICLES; k++)
                    sum += event->momenta[k][mu];
                assert_near(sum, beams[mu], 1e-8);
            }
        /* The share of photons below 2e-16 of their beam is that to the power 0.057, or 13%. */
        assert_near((double)photons / (2 * EVENTS), 0.87, 0.05);
        free(kept);
    }
}

/* With the widths fixed, and no gluon in this state, |M|^2 goes as the fourth power of alpha. */
static void variations_weigh_each_event(void **state) {
    (void)state;
    size_t photons;
    kept_events *kept =
        checked_events(RUNS_CC10 ", \"model\": {\"inverse_alpha\": 130}, \"variations\": ["
                                 "{\"name\": \"<up>\", \"model\": {\"inverse_alpha\": 125}},"
                                 "{\"name\": \"down\", \"model\": {\"inverse_alpha\": 140}}]}",
                       false, VARIATIONS, &photons);
    for (const kept_event *event = kept->events; event < kept->events + EVENTS; event++) {
        assert_near(event->varied[0] / event->weight, pow(130.0 / 125, 4), 1e-9);
        assert_near(event->varied[1] / event->weight, pow(130.0 / 140, 4), 1e-9);
    }
    free(kept);
}

static int refuse(const ff_event_batch *batch, void *user) {
    (void)batch, (void)user;
    return 7;
}

static void the_receiver_can_stop_the_run(void **state) {
    (void)state;
    ff_tune *tune = runs_tune(RUNS_FLAT "}", NULL);
    ff_options options = runs_options(4);
    kept_events *kept = events_of(tune, options);
    assert_int_equal(kept->events[0].helicities[2], 0);
    double mean = 0;
    for (size_t i = 0; i < EVENTS; i++)
        mean += kept->events[i].weight / EVENTS;
    assert_near(mean / runs_flat_pb(), 1, 0.02);
    ff_options_on_events(&options, refuse, NULL);
    runs_assert_refused(tune, &options, FF_CALLBACK_FAILED, "receives the events returned 7");
    free(kept);
    ff_tune_free(tune);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mixed_sample_has_each_state_in_the_order_of_its_card),
        cmocka_unit_test(fermions_and_photons_add_up_to_crossing_beams),
        cmocka_unit_test(variations_weigh_each_event),
        cmocka_unit_test(the_receiver_can_stop_the_run),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
