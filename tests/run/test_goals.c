/* Runs that serve distributions: bins that ask for a precision, and events drawn with a bias. The
 * tunes here are made without either, so that the run alone is tested. */
#include "support/runs.h"

#include <math.h>

#include "records/result_bins.h"
#include "records/tune.h"
#include "support/scratch.h"

#define THREE_STATES                                                                               \
    "{\"final_states\": [\"mu- vm~ u d~\", \"mu- vm~ c s~\", \"e- ve~ vt tau+\"], \"sqrt_s\": "    \
    "190, "                                                                                        \
    "\"model\": {\"masses\": {\"c\": 0}}, "                                                        \
    "\"cuts\": [{\"of\": \"charged\", \"abs_cos_theta\": {\"max\": 0.9}}]"

static ff_tune *single, *several;
static char notes[4096];

static int set_up(void **state) {
    single = runs_tune(RUNS_CC10 "}", NULL);
    several = runs_tune(THREE_STATES "}", NULL);
    return scratch_enter(state);
}

static int tear_down(void **state) {
    ff_tune_free(single);
    ff_tune_free(several);
    return scratch_leave(state);
}

static void keep_note(ff_message_kind kind, const char *text, void *user) {
    (void)kind, (void)user;
    ff_format(notes + strlen(notes), sizeof notes - strlen(notes), "%s\n", text);
}

static void adopt(ff_tune *tune, const char *keys) {
    ff_error error;
    char text[1024];
    ff_format(text, sizeof text, "%s%s}", tune == single ? RUNS_CC10 : THREE_STATES, keys);
    ff_card *card = runs_card(text);
    assert_ok(ff_tune_adopt_card(tune, card, &error));
    ff_card_free(card);
}

static ff_result *run_with(ff_tune *tune, const char *keys, ff_options options) {
    adopt(tune, keys);
    notes[0] = '\0';
    ff_options_on_message(&options, keep_note, NULL);
    return runs_run(tune, &options);
}

static ff_options to_one_per_cent(uint64_t seed) {
    ff_options options = runs_options(seed);
    options.precision = 0.01;
    return options;
}

static double worst_error(const ff_result *result, size_t bins) {
    double worst = 0;
    for (size_t bin = 1; bin <= bins; bin++) {
        assert_true(ff_result_bin_reliable(result, bin));
        const ff_measurement value = ff_result_of_bin(result, bin);
        worst = fmax(worst, ff_share(value.error, value.sigma));
    }
    return worst;
}

#define HISTOGRAM(axis) ", \"histograms\": [{\"name\": \"h\", \"precision\": 0.01, " axis "}]"
#define MUON_ENERGY(edges)                                                                         \
    HISTOGRAM("\"of\": \"mu-\", \"observable\": \"energy\", \"edges\": " edges)

static void a_run_waits_for_its_worst_bin_and_no_longer(void **state) {
    (void)state;
    for (ff_sequence sequence = FF_SEQUENCE_RANDOM; sequence <= FF_SEQUENCE_SOBOL; sequence++) {
        ff_options options = to_one_per_cent(1);
        options.sequence = sequence;
        /* No muon has more than half of the energy, so the last bin is closed. */
        ff_result *result = run_with(single, MUON_ENERGY("[0, 25, 50, 96, 100]"), options);
        assert_near(worst_error(result, 4), 0.009, sequence == FF_SEQUENCE_SOBOL ? 0.002 : 0.001);
        assert_below(worst_error(result, 4), 0.01);
        assert_true(ff_result_of_bin(result, 4).sigma == 0);
        assert_null(strstr(notes, "lack the precision"));
        ff_result_free(result);
    }
}

/* The last bin holds a hundred-millionth of the cross section. A run that cuts on it is the
 * reference. */
static void a_tune_for_precise_bins_reaches_the_far_tail(void **state) {
    (void)state;
    ff_error error;
    ff_result *binned, *cut;
    ff_options options = to_one_per_cent(1);
    ff_card *cards[] = {
        runs_card(RUNS_CC10 HISTOGRAM("\"of\": [\"u\", \"d~\"], \"observable\": \"mass\", "
                                      "\"edges\": [0, 100, 150, 175, 190]") "}"),
        runs_card(RUNS_CC10 ", \"cuts\": [{\"of\": [\"u\", \"d~\"], \"mass\": {\"min\": 175}}]}")};
    assert_ok(ff_run_card(cards[0], &options, &binned, &error));
    assert_ok(ff_run_card(cards[1], &options, &cut, &error));
    assert_below(worst_error(binned, 4), 0.01);
    assert_below((double)binned->points, 4e5);
    const ff_measurement last = ff_result_of_bin(binned, 4);
    assert_near(last.sigma, ff_result_sigma_pb(cut),
                4 * hypot(last.error, ff_result_error_pb(cut)));
    ff_result_free(binned);
    ff_result_free(cut);
    ff_card_free(cards[0]);
    ff_card_free(cards[1]);
}

static void bins_that_set_the_length_keep_to_random_points(void **state) {
    (void)state;
    ff_error error;
    ff_options options = runs_options(1);
    options.precision = single->states[0].estimate.relative_spread / sqrt(2e6);
    for (int k = 0; k < 2; k++) {
        ff_result *result;
        adopt(single, k == 0 ? MUON_ENERGY("[30, 50]")
                             : HISTOGRAM("\"of\": \"mu-\", \"observable\": \"energy\", \"bins\": "
                                         "100, \"min\": 30, \"max\": 50"));
        ff_options_on_interrupt(&options, runs_count_down, &(int){1});
        assert_int_equal(ff_run(single, &options, &result, &error), FF_INTERRUPTED);
        assert_int_equal(result->sequence, k == 0 ? FF_SEQUENCE_SOBOL : FF_SEQUENCE_RANDOM);
        ff_result_free(result);
    }
}

static void a_bin_out_of_reach_ends_with_a_note(void **state) {
    (void)state;
    ff_result *result = run_with(single, MUON_ENERGY("[30, 50, 50.0000001]"), to_one_per_cent(2));
    assert_below((double)result->points, 1e5);
    assert_below(worst_error(result, 1), 0.01);
    assert_contains(notes, "1 of 2 bins lack the precision of 1% (the first: 50 to 50");
    ff_result_free(result);

    /* One point in ten thousand falls here, so it would take 10^8. */
    result = run_with(single, MUON_ENERGY("[30, 50, 50.005]"), to_one_per_cent(3));
    assert_below((double)result->points, 2e6);
    assert_contains(notes, "they would take too long");
    ff_result_free(result);

    ff_options options = runs_options(4);
    options.points = 5000;
    result = run_with(single, MUON_ENERGY("[30, 50]"), options);
    assert_int_equal(result->points, 5000);
    assert_contains(notes, "only a run that stops by --precision");
    ff_result_free(result);
}

/* Only the smallest state has a tau, and a seventh of the cross section. */
static void the_states_share_the_points_as_the_bins_need(void **state) {
    (void)state;
    ff_result *plain = run_with(several, "", to_one_per_cent(5));
    ff_result *result = run_with(
        several,
        HISTOGRAM(
            "\"of\": \"tau+\", \"observable\": \"energy\", \"bins\": 5, \"min\": 25, \"max\": 70"),
        to_one_per_cent(5));
    assert_below((double)plain->states[2].sums.points, 0.3 * (double)plain->points);
    assert_below(0.8 * (double)result->points, (double)result->states[2].sums.points);
    assert_below(worst_error(result, 5), 0.01);
    const ff_totals a = ff_result_totals(plain), b = ff_result_totals(result);
    assert_below(b.error, 0.01 * b.sigma);
    assert_near(a.sigma, b.sigma, 4 * hypot(a.error, b.error));
    ff_result_free(plain);
    ff_result_free(result);
}

/* Sums over all events, and over those of a class: those with a hard first fermion, or with a u. */
enum { ALL, HARD, WITH_U, VARIED, CLASSES };
#define HARD_GEV 70.0

typedef struct {
    runs_sums sums[CLASSES];
    double hard_count, u_count, least_product;
    size_t ordinary;
} tally;

static double bias_of(const double *momenta, const int *pdg) {
    return (pdg[2] == 2 ? 4 : 1) * (1 + pow(momenta[2 * 4] / 60, 16));
}

#define BIAS ", \"bias\": \"(1 + 3 * count(u)) * (1 + ((energy(mu-) + energy(e-)) / 60)^16)\""
#define VARIATION ", \"variations\": [{\"name\": \"v\", \"model\": {\"w_mass\": 80.6}}]"

static int add_events(const ff_event_batch *events, void *user) {
    tally *t = user;
    for (size_t i = 0; i < events->count; i++) {
        const double *momenta = events->momenta + 24 * i, weight = events->weights[i];
        const bool hard = momenta[2 * 4] > HARD_GEV, with_u = events->pdg[4 * i + 2] == 2;
        const double terms[CLASSES] = {weight, hard * weight, with_u * weight,
                                       events->variation_weights[i]};
        for (size_t k = 0; k < CLASSES; k++) {
            t->sums[k].drawn++;
            t->sums[k].sum += terms[k];
            t->sums[k].squares += terms[k] * terms[k];
        }
        t->hard_count += hard;
        t->u_count += with_u;
        const double product = weight * bias_of(momenta, events->pdg + 4 * i);
        if (product < t->least_product * (1 - 1e-9)) {
            t->least_product = product;
            t->ordinary = 0;
        }
        t->ordinary += product < t->least_product * (1 + 1e-9);
    }
    return 0;
}

static void assert_mean(const tally *t, size_t class, ff_measurement expected) {
    const runs_sums *sums = &t->sums[class];
    const double error = runs_standard_error(sums);
    assert_near(sums->sum / sums->drawn, expected.sigma,
                4 * hypot(hypot(error, expected.error), 2e-3 * expected.sigma));
    assert_below(error, 0.02 * expected.sigma);
}

#define SPECTRUM                                                                                   \
    ", \"histograms\": [{\"name\": \"h\", \"formula\": \"energy(mu-) + energy(e-)\", \"edges\": "  \
    "[70, 100]}]"

static void biased_events_weigh_the_inverse_of_their_bias(void **state) {
    (void)state;
    enum { EVENTS = 30000 };
    for (int inclusive = 0; inclusive < 2; inclusive++) {
        ff_tune *tune = inclusive ? several : single;
        ff_options options = runs_options(6);
        options.points = 200000;
        ff_result *plain = run_with(tune, SPECTRUM VARIATION, options);
        tally t = {.least_product = INFINITY};
        options = runs_options(7);
        options.events = EVENTS;
        options.no_helicities = true;
        ff_options_on_events(&options, add_events, &t);
        ff_result *biased = run_with(tune, SPECTRUM VARIATION BIAS, options);
        assert_contains(notes, "not made for this bias");

        const ff_totals totals = ff_result_totals(plain), own = ff_result_totals(biased);
        assert_near(own.sigma, totals.sigma, 4 * hypot(own.error, totals.error));
        assert_mean(&t, ALL, (ff_measurement){totals.sigma, totals.error});
        assert_mean(&t, HARD, ff_result_of_bin(plain, 1));
        assert_mean(&t, WITH_U, ff_result_of_state(plain, 0));
        assert_mean(&t, VARIED, ff_result_varied(plain, 0).value);
        assert_below(3 * ff_result_of_bin(plain, 1).sigma / totals.sigma, t.hard_count / EVENTS);
        assert_int_equal(t.ordinary, EVENTS - biased->events.overweight);
        assert_below(own.excess, 3e-3 * own.sigma);
        /* The tune knows nothing of the bias, and yet the weights' unit must not scatter more than
         * the number of events does. */
        for (options.seed = 8; options.seed < 10 && !inclusive; options.seed++) {
            tally other = {.least_product = INFINITY};
            ff_options_on_events(&options, add_events, &other);
            ff_result_free(run_with(tune, VARIATION BIAS, options));
            assert_near(other.least_product / t.least_product, 1, 2.5 / sqrt(EVENTS));
        }
        if (inclusive)
            assert_near(t.u_count / (double)biased->states[1].events, 4, 0.3);
        ff_result_free(plain);
        ff_result_free(biased);
    }
}

static int after_some_pieces(void *user) {
    return ((const tally *)user)->sums[ALL].drawn > 0;
}

static void biased_events_survive_an_interrupt(void **state) {
    (void)state;
    ff_error error;
    ff_result *part;
    ff_options options = runs_options(8);
    tally t = {0};
    options.events = 1500;
    ff_options_on_events(&options, add_events, &t);
    options.event_files[FF_EVENT_LHE] = "whole.lhe";
    ff_result *whole = run_with(several, VARIATION BIAS, options);
    t = (tally){0};
    options.event_files[FF_EVENT_LHE] = "broken.lhe";
    options.checkpoint = "broken.checkpoint";
    options.threads = 2;
    ff_options first = options;
    ff_options_on_interrupt(&first, after_some_pieces, &t);
    assert_int_equal(ff_run(several, &first, &part, &error), FF_INTERRUPTED);
    assert_in_range(part->events.count, 1, options.events - 1);
    ff_result *resumed = runs_run(several, &options);
    runs_assert_same(resumed, whole);
    runs_assert_same_files("broken.lhe", "whole.lhe");
    ff_result *const all[] = {part, whole, resumed};
    for (size_t k = 0; k < FF_COUNT(all); k++)
        ff_result_free(all[k]);
}

static void a_bias_must_be_positive(void **state) {
    (void)state;
    ff_options options = runs_options(9);
    options.events = 100;
    adopt(single, ", \"bias\": \"energy(mu-) - 30\"");
    runs_assert_refused(single, &options, FF_BAD_INPUT, "bias");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_run_waits_for_its_worst_bin_and_no_longer),
        cmocka_unit_test(a_tune_for_precise_bins_reaches_the_far_tail),
        cmocka_unit_test(bins_that_set_the_length_keep_to_random_points),
        cmocka_unit_test(a_bin_out_of_reach_ends_with_a_note),
        cmocka_unit_test(the_states_share_the_points_as_the_bins_need),
        cmocka_unit_test(biased_events_weigh_the_inverse_of_their_bias),
        cmocka_unit_test(biased_events_survive_an_interrupt),
        cmocka_unit_test(a_bias_must_be_positive),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
