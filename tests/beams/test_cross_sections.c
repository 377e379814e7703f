/* Cross sections with real beams, against other programs and against sums of simpler runs. */
#include <math.h>
#include <stdlib.h>

#include "card/card.h"
#include "support/integral.h"
#include "support/runs.h"
#include "support/scratch.h"

#define WW "{\"final_state\": \"mu- vm~ u d~\", "
#define TOLERANCE 4.0

static cJSON *references(void) {
    return runs_parse(scratch_read(DATA_PATH("beams.json")));
}

static void references_agree(void **state) {
    (void)state;
    cJSON *tree = references();
    const cJSON *cases = runs_at(tree, "cross_sections");
    assert_int_equal(cJSON_GetArraySize(cases), 3);
    for (const cJSON *known = cases->child; known; known = known->next) {
        ff_buffer card = {0};
        ff_json_print_line(runs_at(known, "card"), &card);
        const integral expected = {runs_number(known, "sigma_pb"), runs_number(known, "error_pb")};
        assert_near(integral_pull(integrate_card(card.data, NULL, 1, 5e-3), expected), 0,
                    TOLERANCE);
        ff_buffer_release(&card);
    }
    cJSON_Delete(tree);
}

/* The cut is in the laboratory, so the boost of each pair matters as well as its energy. */
static void a_spectrum_gives_the_mean_of_its_pairs(void **state) {
    (void)state;
    static const char *const pairs[] = {"beams.energies=[100, 100]", "beams.energies=[70, 98]",
                                        "beams.energies=[99, 60]"};
    static const double shares[] = {0.5, 0.25, 0.25};
    static const char card[] = WW "\"sqrt_s\": 200, \"beams\": {\"isr\": true}, \"cuts\": "
                                  "[{\"of\": \"mu-\", \"cos_theta\": {\"max\": 0.3}}]}";
    integral mean = {0};
    for (size_t k = 0; k < FF_COUNT(pairs); k++) {
        const integral one = integrate_card(card, pairs[k], k + 1, 7e-3);
        mean.sigma += shares[k] * one.sigma;
        mean.error = hypot(mean.error, shares[k] * one.error);
    }
    scratch_write("lumi.out", "100 100\n70 98\n99 60\n100 100\n");
    const integral folded = integrate_card(card, "beams.spectrum=lumi.out", 9, 5e-3);
    assert_near(integral_pull(folded, mean), 0, TOLERANCE);
}

/* Beams of one helicity make nothing but the Higgs boson, whose line is a Breit-Wigner. */
static void a_spread_folds_the_higgs_line(void **state) {
    (void)state;
    const ff_model model = ff_model_default();
    const double mass = model.higgs_mass, width = model.higgs_width, spread = 3e-4;
    const double centre = mass + 0.02, sigma = centre * spread / sqrt(2);
    double folded = 0;
    enum { STEPS = 40000 };
    for (int k = -STEPS; k <= STEPS; k++) {
        const double step = 6.0 / STEPS, g = k * step, energy = centre + g * sigma;
        folded += step * exp(-g * g / 2) / sqrt(2 * M_PI) /
                  (1 + pow((energy * energy - mass * mass) / (mass * width), 2));
    }
    char peak_card[256], spread_card[256];
    ff_format(peak_card, sizeof peak_card,
              WW "\"sqrt_s\": %.10g, \"beams\": {\"polarisation\": [1, 1]}}", mass);
    ff_format(spread_card, sizeof spread_card,
              WW "\"sqrt_s\": %.10g, \"beams\": {\"polarisation\": [1, 1], \"energy_spread\": %g}}",
              centre, spread);
    const integral peak = integrate_card(peak_card, NULL, 1, 4e-3);
    const integral expected = {folded * peak.sigma, folded * peak.error};
    assert_near(integral_pull(integrate_card(spread_card, NULL, 2, 4e-3), expected), 0, TOLERANCE);
}

typedef struct {
    double limit, above, all;
} pt_tail;

static int add_to_tails(const ff_batch *batch, const double *weights, size_t drawn, void *user) {
    (void)drawn;
    for (size_t i = 0; i < batch->count; i++) {
        const double *p = batch->momenta + (i * FF_PARTICLES + FF_BEAMS) * 4;
        const double pt = hypot(p[1] + p[5] + p[9] + p[13], p[2] + p[6] + p[10] + p[14]);
        for (pt_tail *tail = user; tail->limit > 0; tail++) {
            tail->all += weights[i];
            tail->above += pt > tail->limit ? weights[i] : 0;
        }
    }
    return 0;
}

static void recoil_keeps_the_total_and_has_its_tail(void **state) {
    (void)state;
    enum { TAILS = 5 };
    cJSON *tree = references();
    pt_tail tails[TAILS + 1] = {0};
    for (int k = 0; k < TAILS; k++)
        tails[k].limit = runs_number(tree, "recoil.%d.pt_of_all_four_above", k);
    ff_tune *tune =
        runs_tune(WW "\"sqrt_s\": 240, \"beams\": {\"isr\": true, \"isr_recoil\": true}}", NULL);
    ff_options options = runs_options(3);
    options.points = 150000;
    ff_options_on_points(&options, add_to_tails, tails);
    ff_result *result = runs_run(tune, &options);
    /* The two models of the angle part as it grows: by 3, 0, 6 and 15% in a long run. */
    static const double allowed[TAILS - 1] = {0.07, 0.06, 0.13, 0.23};
    for (int k = 0; k < TAILS - 1; k++)
        assert_near(tails[k].above / tails[k].all / runs_number(tree, "recoil.%d.share", k), 1,
                    allowed[k]);
    /* At wide angles WHIZARD's model is twice the first order, which is the better guide. */
    const pt_tail *hardest = &tails[TAILS - 1];
    assert_near(hardest->above / hardest->all / runs_number(tree, "recoil.4.first_order"), 1, 0.2);
    const integral recoiling = {ff_result_sigma_pb(result), ff_result_error_pb(result)};
    const integral collinear =
        integrate_card(WW "\"sqrt_s\": 240, \"beams\": {\"isr\": true}}", NULL, 4, 3e-3);
    assert_below(recoiling.error, 3e-3 * recoiling.sigma);
    assert_near(integral_pull(recoiling, collinear), 0, TOLERANCE);
    ff_result_free(result);
    ff_tune_free(tune);
    cJSON_Delete(tree);
}

/* At the scale s the same card loses 2%. */
static void forward_electrons_hardly_radiate(void **state) {
    (void)state;
    char *card = scratch_read(CARD_PATH("twophoton"));
    cJSON *known = runs_parse(scratch_read(DATA_PATH("cross_sections.json")));
    const integral found =
        integrate_card(card, "beams={\"isr\": true, \"isr_scale\": \"transfer\"}", 1, 2.5e-3);
    assert_near(found.sigma / runs_number(known, "twophoton.sigma_pb"), 1, 0.01);
    cJSON_Delete(known);
    free(card);
}

static void the_transfer_leaves_other_states_alone(void **state) {
    (void)state;
    static const char card[] = WW "\"sqrt_s\": 161, \"beams\": {\"isr\": true}}";
    assert_near(integral_pull(integrate_card(card, "beams.isr_scale=transfer", 1, 4e-3),
                              integrate_card(card, NULL, 2, 4e-3)),
                0, TOLERANCE);
}

static void slips_of_units_are_refused(void **state) {
    (void)state;
    static const char *const faults[][2] = {
        {"beams.energy_spread=0.165", "such as 0.00165 or \"0.165%\""},
        {"beams.energy_spread=0,1%", "is no percentage"},
        {"beams.energy_spread=-1%", "-1% is out of range"},
        {"beams.polarisation=[\"-180%\", 0]", "give -100% to 100%"},
        {"beams.energy_spread=[0.001]", "beams.energy_spread"},
        {"beams.crossing_angle=30", "such as 0.03 for 30 mrad"},
        {"beams.isr_recoil=true", "beams.isr_recoil: the beams do not radiate"},
        {"beams.isr_scale=transfer", "beams.isr_scale: the beams do not radiate"},
        {"beams.isr_scale=t", "transfer"},
    };
    for (size_t k = 0; k < FF_COUNT(faults); k++) {
        ff_error error;
        ff_card *card;
        assert_int_equal(
            ff_card_parse(WW "\"sqrt_s\": 240}", "card.json", faults[k], 1, &card, &error),
            FF_BAD_INPUT);
        assert_contains(error.message, faults[k][1]);
    }
}

static void percentages_are_shares(void **state) {
    (void)state;
    static const char *const settings[] = {"beams.energy_spread=0.105%",
                                           "beams.polarisation=[\"-80 %\", \"+30%\"]"};
    ff_error error;
    ff_card *card;
    assert_ok(ff_card_parse(WW "\"sqrt_s\": 240}", "card.json", settings, 2, &card, &error));
    assert_near(card->beams.energy_spread[0], 0.00105, 0);
    assert_near(card->beams.energy_spread[1], 0.00105, 0);
    assert_near(card->beams.polarisation[0], -0.8, 0);
    assert_near(card->beams.polarisation[1], 0.3, 0);
    ff_card_free(card);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(references_agree),
        cmocka_unit_test(a_spectrum_gives_the_mean_of_its_pairs),
        cmocka_unit_test(a_spread_folds_the_higgs_line),
        cmocka_unit_test(recoil_keeps_the_total_and_has_its_tail),
        cmocka_unit_test(forward_electrons_hardly_radiate),
        cmocka_unit_test(the_transfer_leaves_other_states_alone),
        cmocka_unit_test(slips_of_units_are_refused),
        cmocka_unit_test(percentages_are_shares),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
