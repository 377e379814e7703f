/* What a tune starts from, and what it spends on each state. */
#include "support/runs.h"

#include <math.h>

#include "card/card.h"
#include "tuning/ties.h"

static ff_tune *tune_for_a_run(const char *text, double precision) {
    ff_options options = runs_options(1);
    options.precision = precision;
    return runs_tune_for_a_run(text, &options);
}

/* W pairs make the first two, and the third is a thousand times rarer. */
static void states_start_from_a_sibling_and_spend_by_their_size(void **state) {
    (void)state;
    ff_tune *tune = tune_for_a_run("{\"final_states\": [\"mu- vm~ u d~\", \"tau- vt~ c s~\", "
                                   "\"vm vm~ vt vt~\"], \"sqrt_s\": 170}",
                                   1e-3);
    double first_spread[2] = {0}, major = INFINITY, minor = 0;
    for (size_t k = 0, found = 0; k < 3; k++) {
        const ff_state_tune *own = &tune->states[k];
        if (own->estimate.sigma_pb < 0.01) {
            minor = runs_tuning_points(own);
        } else if (found < 2) {
            major = fmin(major, runs_tuning_points(own));
            first_spread[found++] = own->history[1].relative_spread;
        }
    }
    assert_below(2 * fmin(first_spread[0], first_spread[1]),
                 fmax(first_spread[0], first_spread[1]));
    assert_true(minor > 0);
    assert_below(minor, 0.8 * major);
    ff_tune_free(tune);
}

static void tilted_beams_keep_a_safe_branch_and_no_mirror(void **state) {
    (void)state;
    ff_tune *tune = tune_for_a_run(
        "{\"final_state\": \"mu- mu+ vt vt~\", \"sqrt_s\": 200, \"beams\": {\"isr\": true, "
        "\"isr_recoil\": true}, \"cuts\": [{\"of\": \"mu\", \"pt\": {\"min\": 30}}]}",
        1e-2);
    const ff_mixture *mixture = &tune->states[0].mixture;
    assert_true(ff_mixture_complete(mixture, &tune->card->beams));
    for (size_t b = 0; b < mixture->count; b++)
        assert_int_equal(ff_tie_end(mixture, b), b + 1);
    assert_below(tune->states[0].estimate.relative_spread, 1.2);
    ff_tune_free(tune);
}

/* Regions that hold a thousandth of the cross section are easily pruned by a short tune. */
static void a_short_tune_of_two_photon_tau_pairs_leaves_no_tail(void **state) {
    (void)state;
    ff_tune *tune = tune_for_a_run("{\"final_state\": \"e- e+ tau- tau+\", \"sqrt_s\": 189, "
                                   "\"model\": {\"inverse_alpha\": 137.036}}",
                                   1e-3);
    /* Annihilation into a photon and a Z, the first making the electrons, is rarer still. */
    const ff_mixture *mixture = &tune->states[0].mixture;
    size_t forks = 0;
    for (const ff_branch *b = mixture->branches; b < mixture->branches + mixture->count; b++)
        forks += b->topology.fork && b->topology.order[0] / 2 == b->topology.order[1] / 2;
    assert_true(forks > 0);
    ff_options options = runs_options(1);
    options.points = 200000;
    ff_result *result = runs_run(tune, &options);
    const ff_totals totals = ff_result_totals(result);
    assert_below(totals.max_abs, 50 * totals.mean_abs);
    ff_result_free(result);
    ff_tune_free(tune);
}

/* The amplitude without the electron's mass is far too large here. A
 * sampler that is tuned on it sends its points to the wrong place. */
static void no_seed_drops_the_mass_of_forward_electrons(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= 60; seed += CASE_STEP) {
        ff_options options = runs_options(seed);
        options.tuning_points = 14000;
        ff_tune *tune =
            runs_tune("{\"final_state\": \"e- e+ mu- mu+\", \"sqrt_s\": 190}", &options);
        assert_false(tune->states[0].light_electron);
        assert_below(tune->states[0].estimate.sigma_pb, 1e6); /* it is 3e5 */
        ff_tune_free(tune);
    }
}

/* The time that a run needs goes as the square of the precision, and so does what tuning may save.
 */
static void tuning_stops_when_the_run_no_longer_repays_it(void **state) {
    (void)state;
    ff_tune *rough = tune_for_a_run(RUNS_CC10 "}", 1e-2),
            *fine = tune_for_a_run(RUNS_CC10 "}", 2e-4);
    assert_below(runs_tuning_points(&rough->states[0]), 28000);
    assert_below(2 * runs_tuning_points(&rough->states[0]), runs_tuning_points(&fine->states[0]));
    assert_below(fine->states[0].estimate.relative_spread,
                 0.7 * rough->states[0].estimate.relative_spread);
    ff_tune_free(rough);
    ff_tune_free(fine);
}

static void a_kept_tune_uses_the_points_that_it_is_given(void **state) {
    (void)state;
    ff_error error;
    ff_card *card = runs_card(RUNS_FLAT "}");
    ff_options options = runs_options(1);
    for (options.tuning_points = 50000; options.tuning_points < 1000000;
         options.tuning_points *= 8) {
        ff_tune *tune;
        assert_ok(ff_tune_create(card, NULL, &options, &tune, &error));
        assert_near(runs_tuning_points(&tune->states[0]) / (double)options.tuning_points, 0.92,
                    0.08);
        ff_tune_free(tune);
    }
    ff_card_free(card);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(states_start_from_a_sibling_and_spend_by_their_size),
        cmocka_unit_test(no_seed_drops_the_mass_of_forward_electrons),
        cmocka_unit_test(tuning_stops_when_the_run_no_longer_repays_it),
        cmocka_unit_test(a_kept_tune_uses_the_points_that_it_is_given),
        cmocka_unit_test(tilted_beams_keep_a_safe_branch_and_no_mirror),
        cmocka_unit_test(a_short_tune_of_two_photon_tau_pairs_leaves_no_tail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
