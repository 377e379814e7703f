/* Whole runs of f f~ H, new bosons, selected diagrams and the loops, and the events that they give.
 */
#include <math.h>

#include "base/json.h"
#include "card/card.h"
#include "records/tune_file.h"
#include "support/integral.h"
#include "support/runs.h"
#include "support/trial_points.h"

/* Runs a card, which it releases. */
static cJSON *run(ff_card *card, const ff_options *options) {
    ff_error error;
    ff_result *result = NULL;
    assert_ok(ff_run_card(card, options, &result, &error));
    cJSON *json = runs_json(result);
    ff_result_free(result);
    ff_card_free(card);
    return json;
}

static cJSON *run_to(ff_card *card, double precision) {
    ff_options options = runs_options(11);
    options.precision = precision;
    return run(card, &options);
}

static integral rate_of(ff_card *card, double precision) {
    cJSON *result = run_to(card, precision);
    const integral found = {runs_number(result, "sigma_pb"), runs_number(result, "error_pb")};
    cJSON_Delete(result);
    assert_below(found.error, 1.01 * precision * found.sigma);
    return found;
}

static ff_card *card_of(const cJSON *known, const char *setting) {
    ff_error error;
    ff_card *card = NULL;
    assert_ok(ff_card_from_json_with(runs_at(known, "card"), "card", &setting, setting != NULL,
                                     &card, &error));
    return card;
}

static cJSON *read_data(const char *path) {
    ff_error error;
    cJSON *file = NULL;
    assert_ok(ff_json_read(path, FF_FILE_LIMIT, &file, &error));
    return file;
}

static void cross_sections_equal_madgraph(void **state) {
    (void)state;
    cJSON *file = read_data(DATA_PATH("bosons.json"));
    const int count = cJSON_GetArraySize(runs_at(file, "cross_sections"));
    double chi2 = 0, cases = 0;
    for (int c = 0; c < count; c += CASE_STEP, cases++) {
        const cJSON *known = runs_at(file, "cross_sections.%d", c);
        const double pull = integral_pull(
            rate_of(card_of(known, NULL), 0.003),
            (integral){runs_number(known, "sigma_pb"), runs_number(known, "error_pb")});
        assert_near(pull, 0, 4.5);
        chi2 += pull * pull;
    }
    assert_below(chi2, cases + 5 * sqrt(2 * cases));
    cJSON_Delete(file);
}

static void assert_ratio(integral above, integral below, double expected) {
    assert_near(integral_pull(above, (integral){expected * below.sigma, expected * below.error}), 0,
                4);
}

#define REAL_BEAMS                                                                                 \
    "'sqrt_s': 250, 'beams': {'isr': true, 'energy_spread': 0.002, 'polarisation': [-0.8, 0.3]}, "
#define MUONIC(width)                                                                              \
    "{'final_state': 'mu- mu+ vt vt~', 'sqrt_s': 10.58, 'diagrams': {'with': 'X'}, 'model': "      \
    "{'bosons': [{'name': 'X', 'spin': 1, 'mass': 3, 'couplings': {'mu': 3e-4, 'vt': {'left': "    \
    "3e-4}}, " width "}]}}"

/* The widths are 4e-9 of the mass. The muons' is g^2 M / (12 pi), and the neutrinos' half of that.
 */
static void a_narrow_resonance_gives_production_times_branching_ratio(void **state) {
    (void)state;
    const double visible = 1.5 * 9e-8 * 3 / (12 * M_PI);
    assert_ratio(rate_of(trial_card(MUONIC("'invisible_width': 2e-8")), 0.003),
                 rate_of(trial_card(MUONIC("'width': 'auto'")), 0.003), visible / (visible + 2e-8));

    const double higgs_to_taus = 1.1663787e-5 * 125 * pow(1.77686, 2) / (4 * M_SQRT2 * M_PI) *
                                 pow(1 - pow(2 * 1.77686 / 125, 2), 1.5) / 0.00407;
    assert_ratio(rate_of(trial_card("{'final_state': 'e- e+ tau- tau+', " REAL_BEAMS
                                    "'model': {'preset': 'one_loop'}, 'diagrams': {'pairs': "
                                    "[{'boson': 'H', 'to': 'tau tau'}]}}"),
                         0.002),
                 rate_of(trial_card("{'final_state': 'H e+ e-', " REAL_BEAMS
                                    "'model': {'preset': 'one_loop'}}"),
                         0.002),
                 higgs_to_taus);
}

/* Flavours that a new boson or the selection tells apart must not share their points. */
static void an_inclusive_sample_is_the_sum_of_its_states(void **state) {
    (void)state;
    static const char *const cards[] = {
        "{'final_states': 'mu mu neutrino neutrino', 'sqrt_s': 10.58, 'diagrams': {'with': 'X', "
        "'without': 'W Z'}, 'model': {'bosons': "
        "[{'name': 'X', 'spin': 1, 'mass': 3, 'couplings': {'mu': 0.01, 'vm': {'left': 0.02}, "
        "'vt': {'left': 0.01}}}]}}",
        "{'final_states': ['d d~ H', 's s~ H'], 'sqrt_s': 240, 'diagrams': {'pairs': [{'boson': "
        "'Z', 'to': 's s~'}]}}"};
    static const char *const single[] = {"final_state=mu- mu+ vt vt~", "final_state=s s~ H"};
    static const double shares[] = {1.0 / 5, 1};
    for (size_t c = 0; c < FF_COUNT(cards); c++) {
        ff_error error;
        ff_card *all = trial_card("%s", cards[c]), *one = NULL;
        assert_ok(ff_card_change(all, &single[c], 1, &one, &error));
        assert_ratio(rate_of(one, 0.005), rate_of(all, 0.005), shares[c]);
    }
}

static void a_tune_of_several_higgs_states_reads_back(void **state) {
    (void)state;
    ff_error error;
    char *text, *again;
    ff_tune *read;
    ff_tune *tune = runs_tune(
        "{\"final_states\": [\"H mu- mu+\", \"vm vm~ b b~\", \"vt vt~ H\"], \"sqrt_s\": 240}",
        NULL);
    assert_ok(ff_tune_json(tune, &text, &error));
    assert_ok(ff_tune_from_text(text, strlen(text), "tune", false, &read, &error));
    assert_ok(ff_tune_json(read, &again, &error));
    assert_string_equal(text, again);
    ff_text_free(text);
    ff_text_free(again);
    ff_tune_free(tune);
    ff_tune_free(read);
}

static void loops_give_their_ratios(void **state) {
    (void)state;
    cJSON *file = read_data(DATA_PATH("one_loop.json"));
    for (int c = 0; c < cJSON_GetArraySize(runs_at(file, "ratios")); c += CASE_STEP) {
        const cJSON *known = runs_at(file, "ratios.%d", c);
        cJSON *result = run_to(
            card_of(known,
                    "variations=[{\"name\": \"loops\", \"model\": {\"preset\": \"one_loop\"}}]"),
            0.002);
        const double error =
            hypot(runs_number(result, "variations.0.ratio_error"), runs_number(known, "error"));
        assert_below(error, 0.0015);
        assert_near(runs_number(result, "variations.0.ratio"),
                    runs_number(known, "ratio_with_over_without"), 4.5 * error);
        cJSON_Delete(result);
    }
    cJSON_Delete(file);
}

/* The sums of the main weights and of the first variation's, plain and times one helicity. */
typedef struct {
    size_t particle, count;
    double weights[2], helicities[2];
} helicity_sums;

static int add_helicities(const ff_event_batch *events, void *user) {
    helicity_sums *sums = user;
    for (size_t i = 0; i < events->count; i++) {
        const double weights[2] = {events->weights[i],
                                   events->variation_weights[i * events->variation_count]};
        for (size_t k = 0; k < 2; k++) {
            sums->weights[k] += weights[k];
            sums->helicities[k] +=
                weights[k] * events->helicities[i * FF_PARTICLES + sums->particle];
        }
    }
    sums->count += events->count;
    return 0;
}

/* Returns the variation's ratio in the result. */
static double sum_helicities(const char *card, uint64_t events, helicity_sums *sums) {
    ff_options options = runs_options(5);
    options.events = events;
    options.on_events = add_helicities;
    options.events_user = sums;
    cJSON *result = run(trial_card("%s", card), &options);
    const double ratio = runs_number(result, "variations.0.ratio");
    cJSON_Delete(result);
    assert_int_equal(sums->count, events);
    return ratio;
}

/* A Z gives its fermions the polarisation -2 v a / (v^2 + a^2). */
static double lepton_polarisation(double w_mass) {
    const double v_over_a = 1 - 4 * (1 - pow(w_mass / 91.1876, 2));
    return -2 * v_over_a / (1 + v_over_a * v_over_a);
}

static void a_variation_has_its_own_helicities(void **state) {
    (void)state;
    helicity_sums sums = {.particle = FF_BEAMS};
    const double ratio = sum_helicities(
        "{'final_state': 'tau- tau+ vm vm~', 'sqrt_s': 240, 'diagrams': {'only': 'ZZ'}, "
        "'variations': [{'name': 'light W', 'model': {'w_mass': 79.9}}]}",
        200000, &sums);
    const double usual = sums.helicities[0] / sums.weights[0],
                 varied = sums.helicities[1] / sums.weights[1];
    assert_near(usual, lepton_polarisation(80.379), 0.009);
    assert_near(varied - usual, lepton_polarisation(79.9) - lepton_polarisation(80.379), 0.002);
    assert_near(sums.weights[1] / sums.weights[0], ratio, 0.002 * ratio);
}

/* The main model has no right-handed neutrino, and the variation half its rate in one. */
static void helicities_that_only_a_variation_has_keep_their_rate(void **state) {
    (void)state;
    helicity_sums sums = {.particle = FF_BEAMS + 2};
    const double ratio = sum_helicities(
        "{'final_state': 'mu- mu+ vt vt~', 'sqrt_s': 10.58, 'diagrams': {'with': 'X'}, 'model': "
        "{'bosons': [{'name': 'X', "
        "'spin': 1, 'mass': 3, 'width': 0.001, 'couplings': {'mu': 0.01, 'vt': {'left': 0.01}}}]}, "
        "'variations': [{'name': 'Dirac', 'model': {'bosons': [{'name': 'X', 'couplings': {'vt': "
        "0.01}}]}}]}",
        20000, &sums);
    assert_near(ratio, 2, 0.01);
    assert_near(sums.weights[1] / sums.weights[0], 2, 0.01);
}

/* With unpolarised beams, the events' electrons show the left-right asymmetry of the rate. At 250
 * GeV the table's totals give 0.09. */
static void events_follow_the_loops_by_helicity(void **state) {
    (void)state;
    helicity_sums sums = {.particle = 0};
    sum_helicities("{'final_state': 'mu- mu+ H', 'sqrt_s': 250, 'beams': {'isr': true}, 'model': "
                   "{'preset': 'one_loop'}, "
                   "'variations': [{'name': 'tree', 'model': {'preset': 'physical'}}]}",
                   200000, &sums);
    assert_near(sums.helicities[0] / sums.weights[0], -0.09, 0.012);
    assert_near(sums.helicities[1] / sums.weights[1], lepton_polarisation(80.379), 0.009);
}

/* Far above threshold the rate of W pairs hardly depends on their width. */
static void a_shifted_width_leaves_the_rate(void **state) {
    (void)state;
    cJSON *result = run_to(trial_card("{'final_state': 'mu- vm~ u d~', 'sqrt_s': 240, 'model': "
                                      "{'w_width': 2.085}, 'variations': ["
                                      "{'name': 'shift', 'model': {'width_shifts': {'W': 0.05}}}, "
                                      "{'name': 'width', 'model': {'w_width': 2.135}}]}"),
                           0.002);
    assert_near(runs_number(result, "variations.0.ratio"), 1, 0.002);
    assert_near(runs_number(result, "variations.1.ratio"), pow(2.085 / 2.135, 2), 0.002);
    cJSON_Delete(result);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cross_sections_equal_madgraph),
        cmocka_unit_test(a_narrow_resonance_gives_production_times_branching_ratio),
        cmocka_unit_test(an_inclusive_sample_is_the_sum_of_its_states),
        cmocka_unit_test(a_tune_of_several_higgs_states_reads_back),
        cmocka_unit_test(loops_give_their_ratios),
        cmocka_unit_test(a_variation_has_its_own_helicities),
        cmocka_unit_test(helicities_that_only_a_variation_has_keep_their_rate),
        cmocka_unit_test(events_follow_the_loops_by_helicity),
        cmocka_unit_test(a_shifted_width_leaves_the_rate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
