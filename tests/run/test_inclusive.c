/* Samples of several final states. */
#include "support/runs.h"

#include <math.h>
#include <stdlib.h>

#include "records/tune.h"
#include "support/scratch.h"

/* Two states that differ only in name, one that is its own, and one below its threshold. */
#define MIXED                                                                                      \
    "{\"final_states\": [\"mu- vm~ u d~\", \"c s~ mu- vm~\", \"mu- vm~ tau+ vt\", "                \
    "\"b b~ b b~\"], \"sqrt_s\": 190, \"model\": {\"masses\": {\"c\": 0, \"b\": 50}}, "            \
    "\"histograms\": [{\"name\": \"e\", \"of\": \"mu\", \"observable\": \"energy\", "              \
    "\"bins\": 1, \"min\": 0, \"max\": 100}, {\"name\": \"c\", \"of\": \"c\", "                    \
    "\"observable\": \"energy\", \"bins\": 1, \"min\": 0, \"max\": 100}]}"

static ff_tune *mixed;

static int set_up(void **state) {
    ff_options options = runs_options(1);
    options.tuning_points = 100000;
    mixed = runs_tune(MIXED, &options);
    return scratch_enter(state);
}

static int tear_down(void **state) {
    ff_tune_free(mixed);
    return scratch_leave(state);
}

static void lists_each_state_and_the_sum(void **state) {
    (void)state;
    runs_sums own = {0};
    ff_options options = runs_options(2);
    options.points = 40003;
    ff_options_on_points(&options, runs_add_up, &own);
    ff_result *result = runs_run(mixed, &options);
    cJSON *tree = runs_json(result);
    const double quarks = runs_number(tree, "states.0.sigma_pb");
    const double quarks_error = runs_number(tree, "states.0.error_pb");
    const double sigma = runs_number(tree, "sigma_pb"), error = runs_number(tree, "error_pb");
    runs_assert_reference("cc10", quarks, quarks_error);
    assert_below(error, 5e-3 * sigma);
    assert_near(runs_number(tree, "states.1.same_as"), 0, 0);
    assert_near(runs_number(tree, "states.1.sigma_pb"), quarks, 0);
    assert_near(runs_number(tree, "states.3.sigma_pb"), 0, 0);
    assert_contains(runs_at(tree, "states.3.note")->valuestring, "threshold");
    assert_near(sigma, 2 * quarks + runs_number(tree, "states.2.sigma_pb"), 1e-12);
    assert_near(error, hypot(2 * quarks_error, runs_number(tree, "states.2.error_pb")), 1e-12);
    assert_near(runs_number(tree, "states.0.points") + runs_number(tree, "states.2.points"), 40003,
                0);

    assert_near(runs_number(tree, "histograms.0.sigma_pb.0"), sigma, 1e-12);
    assert_near(runs_number(tree, "histograms.0.error_pb.0") / error, 1, 0.02);
    assert_near(runs_number(tree, "histograms.1.sigma_pb.0"), quarks, 1e-12);
    assert_near(runs_number(tree, "histograms.1.error_pb.0") / quarks_error, 1, 0.02);
    assert_near(own.drawn, 40003, 0);
    assert_near(own.sum / own.drawn, sigma, 1e-12);
    cJSON_Delete(tree);
    ff_result_free(result);
}

static void every_state_gets_a_point(void **state) {
    (void)state;
    ff_options options = runs_options(3);
    options.points = 1;
    runs_assert_refused(mixed, &options, FF_BAD_INPUT, "cannot cover 2 different final states");
    options.points = 2;
    ff_result *result = runs_run(mixed, &options);
    assert_int_equal(result->states[0].sums.points, 1);
    assert_int_equal(result->states[2].sums.points, 1);
    ff_result_free(result);
}

static bool holds(const runs_event *event, int pdg) {
    return event->pdg[0] == pdg || event->pdg[1] == pdg || event->pdg[2] == pdg ||
           event->pdg[3] == pdg;
}

static void any_leading_part_of_the_events_is_fair_to_the_states(void **state) {
    (void)state;
    ff_options options = runs_options(4);
    options.events = 4000;
    options.threads = 2;
    options.event_files[FF_EVENT_LHE] = "mixed.lhe";
    ff_result *result = runs_run(mixed, &options);
    const runs_lhe lhe = runs_read_lhe(options.event_files[FF_EVENT_LHE]);
    /* A W goes to each pair of quarks three times as often as to a tau. */
    static const struct {
        int pdg[2];
        double share;
    } states[] = {{{2, -1}, 3.0 / 7}, {{4, -3}, 3.0 / 7}, {{-15, 16}, 1.0 / 7}};
    for (size_t k = 0; k < FF_COUNT(states); k++) {
        double count = 0;
        for (size_t i = 0; i < lhe.count; i++) {
            count +=
                holds(&lhe.events[i], states[k].pdg[0]) && holds(&lhe.events[i], states[k].pdg[1]);
            const double expected = states[k].share * (double)(i + 1);
            if ((i + 1) % 200 == 0)
                assert_near(count, expected, 4 * sqrt(expected));
        }
        assert_near(count, (double)result->states[k].events, 0);
    }
    ff_result_free(result);
    free(lhe.events);
}

static void add_alone(const char *final_state, uint64_t seed, double *sigma, double *variance) {
    char card[256];
    ff_format(card, sizeof card,
              "{\"final_state\": \"%s\", \"sqrt_s\": 190, \"integrand\": \"phase_space\"}",
              final_state);
    ff_options options = runs_options(seed);
    options.tuning_points = 10000;
    ff_tune *tune = runs_tune(card, &options);
    options.points = 5000;
    ff_result *result = runs_run(tune, &options);
    *sigma += ff_result_sigma_pb(result);
    *variance += pow(ff_result_error_pb(result), 2);
    ff_result_free(result);
    ff_tune_free(tune);
}

/* With |M|^2 = 1 every state counts nearly alike, so one that was lost or doubled would show. */
static void ww_is_the_sum_of_its_states(void **state) {
    (void)state;
    static const char *const minus[] = {"e- ve~", "mu- vm~", "tau- vt~", "d u~", "s c~"};
    static const char *const plus[] = {"e+ ve", "mu+ vm", "tau+ vt", "u d~", "c s~"};
    double sigma = 0, variance = 0;
    for (size_t k = 0; k < 25; k++) {
        char final_state[32];
        ff_format(final_state, sizeof final_state, "%s %s", minus[k / 5], plus[k % 5]);
        add_alone(final_state, 10 + k, &sigma, &variance);
    }
    ff_options options = runs_options(5);
    options.tuning_points = 250000;
    ff_tune *tune = runs_tune(
        "{\"final_states\": \"WW\", \"sqrt_s\": 190, \"integrand\": \"phase_space\"}", &options);
    options.precision = 3e-3;
    ff_result *result = runs_run(tune, &options);
    const double error = hypot(sqrt(variance), ff_result_error_pb(result));
    assert_int_equal(result->card->state_count, 25);
    assert_near(ff_result_sigma_pb(result), sigma, 4 * error);
    assert_below(error, 7e-3 * sigma);
    ff_result_free(result);
    ff_tune_free(tune);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_each_state_and_the_sum),
        cmocka_unit_test(every_state_gets_a_point),
        cmocka_unit_test(any_leading_part_of_the_events_is_fair_to_the_states),
        cmocka_unit_test(ww_is_the_sum_of_its_states),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
