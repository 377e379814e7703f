/* A caller's factor on the Standard Model: what it keeps, and how it meets the rest of a run. */
#include "support/runs.h"

#include <math.h>
#include <stdio.h>

#include "records/tune.h"
#include "support/scratch.h"

static ff_options with_factor(uint64_t seed, ff_factor_fn factor, void *user) {
    ff_options options = runs_options(seed);
    options.tuning_points = 30000;
    ff_options_set_factor(&options, factor, user);
    return options;
}

/* Is 1, and notes how near the last three fermions come to the tau's mass, relative to it. */
static int watch_the_pole(const ff_batch *batch, double *factors, void *user) {
    const double tau_mass = ff_model_default().mass[15];
    double *nearest = user;
    for (size_t i = 0; i < batch->count; i++) {
        const double *p = batch->momenta + (i * 6 + 3) * 4;
        double square = 0;
        for (size_t mu = 0; mu < 4; mu++)
            square += (mu == 0 ? 1 : -1) * pow(p[mu] + p[4 + mu] + p[8 + mu], 2);
        *nearest = fmin(*nearest, fabs(sqrt(fabs(square)) / tau_mass - 1));
        factors[i] = 1;
    }
    return 0;
}

static void keeps_the_decay_window(void **state) {
    (void)state;
    double nearest = 1;
    ff_options options = with_factor(1, watch_the_pole, &nearest);
    ff_tune *tune = runs_tune("{\"final_state\": \"tau- vt~ u d~\", \"sqrt_s\": 10}", &options);
    options.points = 20000;
    ff_result *result = runs_run(tune, &options);
    assert_near(nearest, 1.05 * tune->card->model.decay_window,
                0.0501 * tune->card->model.decay_window);
    assert_true(runs_warns(result, "decay_window"));
    ff_result_free(result);
    ff_tune_free(tune);
}

static void keeps_the_search_for_divergences(void **state) {
    (void)state;
    ff_error error;
    ff_result *result;
    ff_card *card = runs_card("{\"final_state\": \"vm vm~ u u~\", \"sqrt_s\": 190}");
    const ff_options options = with_factor(1, runs_constant, &(double){2});
    assert_int_equal(ff_run_card(card, &options, &result, &error), FF_NO_ANSWER);
    assert_contains(error.message, "massless pair u u~");
    ff_card_free(card);
}

/* The W couples to left-handed fermions alone, and nearly every event has two Ws. */
static void keeps_helicities_and_resonances(void **state) {
    (void)state;
    enum { EVENTS = 200 };
    ff_options options = with_factor(1, runs_constant, &(double){-2});
    ff_tune *tune = runs_tune(RUNS_CC10 "}", &options);
    options.events = EVENTS;
    options.event_files[FF_EVENT_LHE] = (char[]){"events.lhe"};
    ff_result *result = runs_run(tune, &options);
    runs_assert_reference("cc10", ff_result_sigma_pb(result) / -2, ff_result_error_pb(result) / 2);
    assert_below(ff_result_error_pb(result), -0.03 * ff_result_sigma_pb(result));

    char *text = scratch_read("events.lhe"), *rest;
    size_t left_handed_quarks = 0, ws = 0;
    for (char *line = strtok_r(strstr(text, "<event"), "\n", &rest); line;
         line = strtok_r(NULL, "\n", &rest)) {
        double row[13];
        for (size_t k = 0; k < FF_COUNT(row); k++)
            row[k] = strtod(line, &line);
        left_handed_quarks += row[0] == 2 && row[1] == 1 && row[12] == -1;
        ws += fabs(row[0]) == 24 && row[1] == 2;
    }
    assert_int_equal(left_handed_quarks, EVENTS);
    assert_in_range(ws, 2 * EVENTS - EVENTS / 10, 2 * EVENTS);
    runs_lhe lhe = runs_read_lhe("events.lhe");
    for (size_t k = 0; k < lhe.count; k++)
        assert_below(lhe.events[k].weight, 0);
    free(lhe.events);
    free(text);
    ff_result_free(result);
    ff_tune_free(tune);
}

static int charm_counts_thrice(const ff_batch *batch, double *factors, void *user) {
    (void)user;
    return runs_constant(batch, factors, &(double){batch->pdg[2] == 4 ? 3 : 1});
}

static void tells_apart_states_that_are_otherwise_alike(void **state) {
    (void)state;
    ff_options options = with_factor(1, charm_counts_thrice, NULL);
    ff_tune *tune = runs_tune("{\"final_states\": [\"mu- vm~ u d~\", \"mu- vm~ c s~\"], "
                              "\"sqrt_s\": 190, \"model\": {\"masses\": {\"c\": 0, \"s\": 0}}}",
                              &options);
    options.points = 20000;
    ff_result *result = runs_run(tune, &options);
    runs_assert_reference("cc10", ff_result_sigma_pb(result) / 4, ff_result_error_pb(result) / 4);
    assert_below(ff_result_error_pb(result), 0.02 * ff_result_sigma_pb(result));
    ff_result_free(result);
    ff_tune_free(tune);
}

static void is_not_mixed_up_with_a_run_without_it(void **state) {
    (void)state;
    ff_error error;
    ff_options plain = with_factor(1, NULL, NULL),
               options = with_factor(2, runs_constant, &(double){2});
    ff_tune *tuned_with = runs_tune(RUNS_FLAT "}", &options),
            *tune = runs_tune(RUNS_FLAT "}", &plain);
    runs_assert_refused(tuned_with, &plain, FF_BAD_INPUT, "ff_options_set_factor");

    plain.points = options.points = 3000;
    options.checkpoint = (char[]){"run.checkpoint"};
    ff_result *without = runs_run(tune, &plain), *with = runs_run(tune, &options), *read, *merged;
    assert_ok(ff_result_write(with, "with.json", &error));
    assert_ok(ff_result_read("with.json", &read, &error));
    assert_int_equal(ff_result_merge((const ff_result *[]){without, read}, 2, &merged, &error),
                     FF_BAD_INPUT);
    assert_contains(error.message, "factor");
    options.factor = NULL;
    runs_assert_refused(tune, &options, FF_BAD_INPUT, "checkpoint");

    options = with_factor(3, runs_constant, &(double){NAN});
    runs_assert_refused(tune, &options, FF_CALLBACK_FAILED, "factor gave NaN");
    ff_result_free(without);
    ff_result_free(with);
    ff_result_free(read);
    ff_tune_free(tuned_with);
    ff_tune_free(tune);
}

/* A run that is interrupted and resumed, merged with one that is not, and read back. */
static cJSON *scaled_by(const ff_tune *tune, double factor, ff_sequence sequence) {
    ff_error error;
    ff_result *parts[2], *merged, *read;
    ff_options options = with_factor(1, runs_constant, &factor);
    options.sequence = sequence;
    options.points = 3000;
    parts[0] = runs_run(tune, &options);
    options.seed = 2;
    options.points = 70000;
    options.checkpoint = "scaled.checkpoint";
    ff_options_on_interrupt(&options, runs_count_down, &(int){4});
    assert_int_equal(ff_run(tune, &options, &parts[1], &error), FF_INTERRUPTED);
    ff_result_free(parts[1]);
    parts[1] = runs_run(tune, &options);
    assert_int_equal(remove(options.checkpoint), 0);
    assert_ok(ff_result_merge((const ff_result *const *)parts, 2, &merged, &error));
    assert_ok(ff_result_write(merged, "scaled.json", &error));
    assert_ok(ff_result_read("scaled.json", &read, &error));
    cJSON *tree = runs_json(read);
    ff_result *const all[] = {parts[0], parts[1], merged, read};
    for (size_t k = 0; k < FF_COUNT(all); k++)
        ff_result_free(all[k]);
    return tree;
}

static void any_size_scales_the_errors_alike(void **state) {
    (void)state;
    static const char *const in_pb[] = {"sigma_pb",
                                        "error_pb",
                                        "states.0.error_pb",
                                        "histograms.0.sigma_pb.0",
                                        "histograms.0.error_pb.1",
                                        "variations.0.error_pb",
                                        "variations.0.histograms.0.error_pb.1"};
    static const char *const plain[] = {
        "relative_spread",          "mean_over_max",
        "branches.0.share",         "branches.0.variance",
        "variations.0.ratio_error", "variations.0.histograms.0.ratio_error.1"};
    static const double factors[] = {1e-170, 1e170, 1e-300, 1e290};
    ff_tune *tune =
        runs_tune(RUNS_CC10 ", \"variations\": [{\"name\": \"v\", \"model\": {\"w_mass\": 80.5}}], "
                            "\"histograms\": [{\"name\": \"e\", \"of\": \"u\", \"observable\": "
                            "\"energy\", \"bins\": 2, \"min\": 0, \"max\": 90}]}",
                  NULL);
    for (ff_sequence sequence = FF_SEQUENCE_RANDOM; sequence <= FF_SEQUENCE_SOBOL; sequence++) {
        cJSON *one = scaled_by(tune, 1, sequence);
        for (size_t f = 0; f < FF_COUNT(factors); f++) {
            cJSON *scaled = scaled_by(tune, factors[f], sequence);
            for (size_t k = 0; k < FF_COUNT(in_pb); k++)
                assert_near(runs_number(scaled, "%s", in_pb[k]) / factors[f] /
                                runs_number(one, "%s", in_pb[k]),
                            1, 1e-8);
            for (size_t k = 0; k < FF_COUNT(plain); k++)
                assert_near(runs_number(scaled, "%s", plain[k]) / runs_number(one, "%s", plain[k]),
                            1, 1e-8);
            assert_true(cJSON_IsTrue(runs_at(scaled, "histograms.0.reliable.1")));
            assert_int_equal(cJSON_GetArraySize(runs_at(scaled, "warnings")),
                             cJSON_GetArraySize(runs_at(one, "warnings")));
            cJSON_Delete(scaled);
        }
        cJSON_Delete(one);
    }
    ff_tune_free(tune);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_size_scales_the_errors_alike),
        cmocka_unit_test(keeps_the_decay_window),
        cmocka_unit_test(keeps_the_search_for_divergences),
        cmocka_unit_test(keeps_helicities_and_resonances),
        cmocka_unit_test(tells_apart_states_that_are_otherwise_alike),
        cmocka_unit_test(is_not_mixed_up_with_a_run_without_it),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
