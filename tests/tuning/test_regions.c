/* Cuts that leave regions far apart, in the card and in a caller's functions. The references in
 * regions.json are sums of runs on one region each. */
#include "support/runs.h"

#include <math.h>
#include <stdio.h>

#include "base/json.h"
#include "records/tune.h"

static int read_cases(void **state) {
    static char text[16384];
    FILE *file = fopen(DATA_PATH("regions.json"), "r");
    assert_non_null(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    *state = cJSON_Parse(text);
    return *state == NULL;
}

static int free_cases(void **state) {
    cJSON_Delete(*state);
    return 0;
}

static ff_result *run_text(const char *text, ff_options options, double precision) {
    ff_error error;
    ff_result *result;
    ff_card *card = runs_card(text);
    options.precision = precision;
    options.tuning_points = 0;
    assert_ok(ff_run_card(card, &options, &result, &error));
    ff_card_free(card);
    return result;
}

/* Releases the result. */
static void assert_sigma(ff_result *result, double sigma_pb, double error_pb) {
    assert_near(ff_result_sigma_pb(result), sigma_pb,
                4 * hypot(error_pb, ff_result_error_pb(result)));
    assert_false(runs_warns(result, "escaped"));
    ff_result_free(result);
}

static void no_region_of_a_formula_is_lost(void **state) {
    for (int k = 0; k < cJSON_GetArraySize(*state); k += CASE_STEP) {
        const cJSON *known = cJSON_GetArrayItem(*state, k);
        char *text = cJSON_PrintUnformatted(runs_at(known, "card"));
        assert_sigma(run_text(text, runs_options((uint64_t)k), 0.006),
                     runs_number(known, "sigma_pb"), runs_number(known, "error_pb"));
        cJSON_free(text);
    }
}

/* Most of it is at Q2 < 1 GeV^2, where a cut that asks for that leaves no other region. */
#define FORWARD                                                                                    \
    "{\"final_state\": \"e- e+ c c~\", \"sqrt_s\": 1000, \"beams\": {\"isr\": true, "              \
    "\"energy_spread\": 0.000563, \"crossing_angle\": 0.014, \"polarisation\": [0.8, -0.3]}, "     \
    "\"model\": {\"preset\": \"physical\"}, \"cuts\": [{\"of\": [\"quark\", \"quark\"], "          \
    "\"mass\": {\"min\": 5}}, {\"formula\": \"cos_theta_star(c, c~) > 0.634 or "                   \
    "cos_theta_star(e-, e+) < -0.629\"}, {\"of\": [\"e-\", \"e+\"], \"cos_theta_star\": "          \
    "{\"min\": -0.595, \"max\": -0.51}}, {\"formula\": \"not (delta_phi(e-, e+) > 0.15708)\"}"

static void a_forward_region_is_found_without_a_hint(void **state) {
    (void)state;
    ff_result *low =
        run_text(FORWARD ", {\"of\": \"e\", \"q2\": {\"max\": 1}}]}", runs_options(1), 0.05);
    ff_result *rest =
        run_text(FORWARD ", {\"formula\": \"q2(e-) > 1 or q2(e+) > 1\"}]}", runs_options(3), 0.2);
    assert_near(ff_result_sigma_pb(low), 1.1, 0.2);
    assert_sigma(run_text(FORWARD "]}", runs_options(2), 0.05),
                 ff_result_sigma_pb(low) + ff_result_sigma_pb(rest),
                 hypot(ff_result_error_pb(low), ff_result_error_pb(rest)));
    ff_result_free(low);
    ff_result_free(rest);
}

/* Z pairs pass these cuts far more easily, with 0.00026 pb. */
static void no_seed_settles_for_the_easy_region(void **state) {
    (void)state;
    ff_error error;
    ff_card *card = runs_card(FORWARD "]}");
    for (uint64_t seed = 1; seed <= 12; seed += CASE_STEP) {
        ff_tune *tune;
        ff_options options = runs_options(seed);
        options.tuning_points = 150000;
        assert_ok(ff_tune_create(card, NULL, &options, &tune, &error));
        assert_below(0.5, tune->states[0].estimate.sigma_pb);
        ff_tune_free(tune);
    }
    ff_card_free(card);
}

/* A light muon pair along the beam passes these cuts only after a kick, which is 1% of the cross
 * section. The reference is the sum of runs with and without a recoil. */
#define LIGHT_PAIR                                                                                 \
    "{\"final_state\": \"mu- mu+ b b~\", \"sqrt_s\": 500, \"beams\": {\"isr\": true, "             \
    "\"isr_recoil\": true}, \"cuts\": [{\"of\": \"charged\", \"pt\": {\"min\": 2.5}, "             \
    "\"abs_cos_theta\": {\"max\": 0.985}}, {\"of\": [\"b\", \"b~\"], \"mass\": {\"min\": 5}}"

static void no_seed_loses_a_region_that_needs_a_kick(void **state) {
    (void)state;
    enum { SEEDS = 8 };
    const char *parts[] = {LIGHT_PAIR ", {\"formula\": \"pt(mu-, mu+, b, b~) < 5\"}]}",
                           LIGHT_PAIR ", {\"formula\": \"pt(mu-, mu+, b, b~) > 5\"}]}"};
    double difference = 0, variance = 0, runs = 0, warned = 0;
    for (uint64_t seed = 1; seed <= SEEDS; seed += CASE_STEP, runs++) {
        ff_options options = runs_options(seed);
        options.tuning_points = 80000;
        ff_tune *tune = runs_tune(LIGHT_PAIR "]}", &options);
        options.points = 150000;
        ff_result *result = runs_run(tune, &options);
        warned += runs_warns(result, "tune");
        difference += ff_result_sigma_pb(result);
        variance += pow(ff_result_error_pb(result), 2);
        ff_result_free(result);
        ff_tune_free(tune);
    }
    for (size_t k = 0; k < 2; k++) {
        ff_result *part = run_text(parts[k], runs_options(k), k ? 0.005 : 0.0015);
        difference -= runs * ff_result_sigma_pb(part);
        variance += pow(runs * ff_result_error_pb(part), 2);
        ff_result_free(part);
    }
    assert_near(difference, 0, 3.5 * sqrt(variance));
    assert_below(warned, 3);
}

/* 14% pass, and 6.5% if the safe branches do not favour hard photons at wide angles. */
static void the_first_points_include_many_kicks(void **state) {
    (void)state;
    ff_tune *tune = runs_tune(LIGHT_PAIR ", {\"formula\": \"pt(mu-, mu+, b, b~) > 5\"}]}", NULL);
    assert_below(0.11, tune->states[0].history[0].cut_efficiency);
    ff_tune_free(tune);
}

/* A light electron pair just outside the acceptance is 3% of the cross section. Its alternative is
 * hard to reach, and mostly holds forward scattering. A few seeds miss it or warn;
 * without even channels in the search, or more points where a descent stalls, most do. */
#define UNSEEN_PAIR                                                                                \
    "{\"final_state\": \"e- e+ c c~\", \"sqrt_s\": 1500, \"beams\": {\"polarisation\": [0.8, "     \
    "0.3]}, \"cuts\": [{\"of\": [\"c\", \"c~\"], \"mass\": {\"min\": 5}}, {\"formula\": "          \
    "\"114 < pt(charged[abs_cos_theta < 0.95]) < 142\"}, {\"formula\": \"459 < pt(highest(pt, "    \
    "quark)) < 535\"}, {\"of\": [\"e-\", \"c~\"], \"mass\": {\"min\": 89.2, \"max\": 93.2}}"

static void a_search_finds_a_minor_channel_of_a_hard_alternative(void **state) {
    (void)state;
    ff_result *light =
        run_text(UNSEEN_PAIR ", {\"formula\": \"mass(e-, e+) < 20\"}]}", runs_options(1), 0.02);
    ff_result *heavy =
        run_text(UNSEEN_PAIR ", {\"formula\": \"mass(e-, e+) > 20\"}]}", runs_options(2), 0.003);
    const double sigma_pb = ff_result_sigma_pb(light) + ff_result_sigma_pb(heavy);
    const double error_pb = hypot(ff_result_error_pb(light), ff_result_error_pb(heavy));
    int missed = 0;
    for (uint64_t seed = 1; seed <= 10; seed += CASE_STEP) {
        ff_options options = runs_options(seed);
        options.tuning_points = 0;
        options.precision = 0.003;
        ff_tune *tune = runs_tune_for_a_run(UNSEEN_PAIR "]}", &options);
        options.precision = 0;
        options.points = 300000;
        ff_result *result = runs_run(tune, &options);
        const double allowed = 3.5 * hypot(error_pb, ff_result_error_pb(result));
        missed +=
            runs_warns(result, "tune") || fabs(ff_result_sigma_pb(result) - sigma_pb) > allowed;
        ff_result_free(result);
        ff_tune_free(tune);
    }
    assert_below(missed, 5);
    ff_result_free(light);
    ff_result_free(heavy);
}

/* Several alternatives are empty, though no limit shows it. The tune takes 410,000 points, and
 * 470,000 if their descents go on to the end. */
static void a_descent_that_comes_no_nearer_ends(void **state) {
    (void)state;
    const char *card =
        "{\"final_state\": \"b b~ b b~\", \"sqrt_s\": 91.19, \"beams\": {\"energy_spread\": "
        "0.00276}, "
        "\"cuts\": [{\"of\": [\"quark\", \"quark\"], \"mass\": {\"min\": 2}}, {\"formula\": "
        "\"not (4.1 < delta_r(highest(energy, quark), lowest(energy, quark)) < 4.2)\"}, "
        "{\"formula\": "
        "\"not (87 < angle_deg(highest(energy, quark), lowest(energy, quark)) < 92.6)\"}, "
        "{\"formula\": "
        "\"recoil_mass(charged[abs_cos_theta < 0.98]) < 11.1\"}]}";
    ff_options options = runs_options(1);
    options.tuning_points = 0;
    options.precision = 0.003;
    ff_tune *tune = runs_tune_for_a_run(card, &options);
    assert_below(runs_tuning_points(&tune->states[0]), 4.5e5);
    ff_tune_free(tune);
}

/* A hard photon moves a twentieth of this cross section out of the likely limits. The reference is
 * a bin of a histogram of cos_theta_star, under the other cuts alone. */
static void points_that_a_photon_kicks_are_not_lost(void **state) {
    (void)state;
    const char *start =
        "{\"final_state\": \"d u~ c s~\", \"sqrt_s\": 240, \"beams\": {\"isr\": true, "
        "\"isr_recoil\": true}, \"cuts\": [{\"of\": \"charged\", \"energy\": {\"min\": 12}, "
        "\"abs_cos_theta\": {\"max\": 0.9}}, {\"of\": [\"d\", \"u~\"], \"angle_deg\": {\"max\": "
        "21.8}}, "
        "{\"of\": \"photon\", \"require\": \"any\", \"energy\": {\"min\": 1.2}, \"abs_cos_theta\": "
        "{\"max\": 0.985}}";
    char text[1024];
    snprintf(text, sizeof text,
             "%s], \"histograms\": [{\"of\": [\"c\", \"s~\"], \"observable\": "
             "\"cos_theta_star\", \"bins\": 1, \"min\": 0.653, \"max\": 0.926}]}",
             start);
    ff_result *wide = run_text(text, runs_options(1), 0.003);
    cJSON *tree = runs_json(wide);
    snprintf(text, sizeof text,
             "%s, {\"of\": [\"c\", \"s~\"], \"cos_theta_star\": {\"min\": 0.653, "
             "\"max\": 0.926}}]}",
             start);
    assert_sigma(run_text(text, runs_options(2), 0.005),
                 runs_number(tree, "histograms.0.sigma_pb.0"),
                 runs_number(tree, "histograms.0.error_pb.0"));
    cJSON_Delete(tree);
    ff_result_free(wide);
}

/* Two thirds of this card's cross section lie where a short tune seldom looks. The reference is
 * from a full tune of release 1.2.0. */
static void a_short_tune_loses_no_region(void **state) {
    (void)state;
    ff_options options = runs_options(763);
    options.tuning_points = 100000;
    ff_error error;
    ff_tune *tune;
    ff_card *card =
        runs_card("{\"final_state\": \"d u~ vm mu+\", \"sqrt_s\": 500, \"beams\": {\"isr\": true}, "
                  "\"model\": {\"preset\": \"physical\", \"anomalous\": {\"dkappa_gamma\": 0.3}}, "
                  "\"cuts\": [{\"of\": \"charged\", \"require\": 2, \"pt\": {\"min\": 12.5}, "
                  "\"abs_cos_theta\": {\"max\": 0.95}}, {\"of\": [\"vm\", \"mu+\"], "
                  "\"cos_theta_star\": {\"min\": 0.535}}, {\"formula\": \"412.0 < recoil_mass(d, "
                  "u~) < 438.0\"}, {\"formula\": \"0.3 <= cos_theta_star(d, u~) < 0.4\"}]}");
    assert_ok(ff_tune_create(card, NULL, &options, &tune, &error));
    options.precision = 0.02;
    assert_sigma(runs_run(tune, &options), 2.238e-6, 0.011e-6);
    ff_tune_free(tune);
    ff_card_free(card);
}

/* ---- A caller's functions ---- */

/* Of two final fermions, in the card's order. */
static double pair_mass(const ff_batch *batch, size_t point, size_t first, size_t second) {
    const double *a = batch->momenta + (point * FF_PARTICLES + FF_BEAMS + first) * 4;
    const double *b = batch->momenta + (point * FF_PARTICLES + FF_BEAMS + second) * 4;
    return sqrt(fmax(
        pow(a[0] + b[0], 2) - pow(a[1] + b[1], 2) - pow(a[2] + b[2], 2) - pow(a[3] + b[3], 2), 0));
}

/* The formula of "higgs-or-tail". */
static int higgs_or_tail(const ff_batch *batch, int *keep, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++)
        keep[i] = fabs(pair_mass(batch, i, 2, 3) - 125) < 0.01 || pair_mass(batch, i, 2, 3) < 40;
    return 0;
}

/* That of "cross-band". */
static bool in_cross_band(const ff_batch *batch, size_t i) {
    return fabs(pair_mass(batch, i, 0, 2) - 60.01) < 0.01 || pair_mass(batch, i, 2, 3) > 130;
}

static int cross_band(const ff_batch *batch, int *keep, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++)
        keep[i] = in_cross_band(batch, i);
    return 0;
}

static int cross_band_factor(const ff_batch *batch, double *factors, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++)
        factors[i] = in_cross_band(batch, i);
    return 0;
}

/* Runs a case with the caller's functions in place of its last cut. Rejection would meet the band
 * with a spread of 25. */
static void check_without_formula(const cJSON *known, ff_options options) {
    cJSON *card = cJSON_Duplicate(runs_at(known, "card"), true);
    cJSON *cuts = cJSON_GetObjectItem(card, "cuts");
    cJSON_DeleteItemFromArray(cuts, cJSON_GetArraySize(cuts) - 1);
    char *text = cJSON_PrintUnformatted(card);
    ff_result *result = run_text(text, options, 0.006);
    assert_below(ff_result_relative_spread(result), 1.5);
    assert_sigma(result, runs_number(known, "sigma_pb"), runs_number(known, "error_pb"));
    cJSON_free(text);
    cJSON_Delete(card);
}

/* The formula of "box-or-tail4". It keeps 1e-9 of the cross section, a fifth of it in the box. */
static int box_or_tail(const ff_batch *batch, int *keep, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++)
        keep[i] = (fabs(pair_mass(batch, i, 0, 1) - 9.46) < 0.0284 &&
                   fabs(pair_mass(batch, i, 2, 3) - 0.775) < 0.0232) ||
                  pair_mass(batch, i, 2, 3) > 188.1;
    return 0;
}

static void a_region_that_cannot_be_found_is_warned_of(void **state) {
    (void)state;
    ff_options options = runs_options(1);
    ff_options_set_cut(&options, box_or_tail, NULL);
    ff_result *result = run_text(RUNS_CC10 "}", options, 0.05);
    assert_true(runs_warns(result, "may have escaped"));
    ff_result_free(result);
}

static void no_region_of_a_callers_cut_or_factor_is_lost(void **state) {
    ff_options options = runs_options(1);
    ff_options_set_cut(&options, higgs_or_tail, NULL);
    check_without_formula(runs_at(*state, "higgs-or-tail"), options);
    ff_options_set_cut(&options, cross_band, NULL);
    check_without_formula(runs_at(*state, "cross-band"), options);
    options = runs_options(1);
    ff_options_set_factor(&options, cross_band_factor, NULL);
    check_without_formula(runs_at(*state, "cross-band"), options);
}

/* Two windows of 20 MeV, in the masses of the two pairs. */
static int small_box(const ff_batch *batch, double *margins, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++)
        margins[i] = 0.01 - fmax(fabs(pair_mass(batch, i, 0, 1) - 30),
                                 fabs(pair_mass(batch, i, 2, 3) - 130));
    return 0;
}

/* It keeps 5e-12 of the cross section. The card's own cuts give the reference. A region as large
 * could hide anywhere else, and the run says so. */
static void a_margin_leads_to_a_region_that_chance_would_not_find(void **state) {
    (void)state;
    ff_result *stated = run_text(
        RUNS_CC10 ", \"cuts\": [{\"of\": [\"mu-\", \"vm~\"], \"mass\": {\"min\": "
                  "29.99, \"max\": 30.01}}, {\"of\": [\"u\", \"d~\"], \"mass\": {\"min\": 129.99, "
                  "\"max\": 130.01}}]}",
        runs_options(1), 0.01);
    ff_options options = runs_options(2);
    ff_options_set_cut_margin(&options, small_box, NULL);
    ff_result *result = run_text(RUNS_CC10 "}", options, 0.01);
    assert_near(ff_result_sigma_pb(result), ff_result_sigma_pb(stated),
                4 * ff_result_error_pb(result));
    assert_true(runs_warns(result, "may have escaped"));
    ff_result_free(result);
    ff_result_free(stated);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_region_of_a_formula_is_lost),
        cmocka_unit_test(a_forward_region_is_found_without_a_hint),
        cmocka_unit_test(no_seed_settles_for_the_easy_region),
        cmocka_unit_test(no_seed_loses_a_region_that_needs_a_kick),
        cmocka_unit_test(the_first_points_include_many_kicks),
        cmocka_unit_test(a_search_finds_a_minor_channel_of_a_hard_alternative),
        cmocka_unit_test(a_descent_that_comes_no_nearer_ends),
        cmocka_unit_test(points_that_a_photon_kicks_are_not_lost),
        cmocka_unit_test(a_short_tune_loses_no_region),
        cmocka_unit_test(no_region_of_a_callers_cut_or_factor_is_lost),
        cmocka_unit_test(a_region_that_cannot_be_found_is_warned_of),
        cmocka_unit_test(a_margin_leads_to_a_region_that_chance_would_not_find),
    };
    return cmocka_run_group_tests(tests, read_cases, free_cases);
}
