/* The warnings of a run on formulas that sum particles or cut nothing, and their remedies. */
#include "support/runs.h"
#include "support/trial_points.h"

static ff_result *run(ff_card *card, double precision) {
    ff_options options = runs_options(1);
    ff_result *result;
    ff_error error;
    options.precision = precision;
    assert_ok(ff_run_card(card, &options, &result, &error));
    ff_card_free(card);
    return result;
}

#define FORMULA_IN(states) "{" states ", 'sqrt_s': 240, 'cuts': [{'formula': '%s'}]}"
#define MUONS_AND_QUARKS FORMULA_IN("'final_state': 'mu- mu+ b b~'")

static void only_a_formula_that_cuts_nothing_is_named(void **state) {
    (void)state;
    static const struct {
        const char *formula;
        bool idle;
    } cases[] = {
        {"delta_r(sum(mu), sum(quark)) > 0.7", true}, /* they are back to back */
        {"mass(all) > 10", true},
        {"energy(mu-) + energy(b) < 250", true},
        {"mass(quark) > 20", false}, /* the sampler draws no point that fails it */
        {"mass(quark) < 60 or mass(quark) > 100", false},
        {"mass(mu) < 150 or mass(quark) < 20", false},
        {"pt(mu-) > 0.03 * pt(b)", false},
    };
    for (size_t k = 0; k < FF_COUNT(cases); k++) {
        ff_result *result = run(trial_card(MUONS_AND_QUARKS, cases[k].formula), 0.05);
        if (runs_warns(result, "cuts[0]: ") != cases[k].idle ||
            runs_warns(result, "cuts nothing") != cases[k].idle)
            fail_msg("%s", cases[k].formula);
        ff_result_free(result);
    }
    ff_result *result =
        run(trial_card(FORMULA_IN("'final_states': ['mu- vm~ u d~', 've ve~ vm vm~']"),
                       "count(quark) >= 2"),
            0.05);
    assert_false(runs_warns(result, "cuts nothing"));
    ff_result_free(result);
}

static void assert_value(ff_result *result, double sigma_pb, double error_pb) {
    assert_false(runs_warns(result, "cuts[0]"));
    assert_below(ff_result_error_pb(result), 0.006 * sigma_pb);
    assert_near(ff_result_sigma_pb(result), sigma_pb,
                4 * hypot(ff_result_error_pb(result), error_pb));
    ff_result_free(result);
}

/* The values are those of the plain cuts, with "of": ["quark", "quark"] and ["mu", "quark"]. */
static void the_remedy_gives_every_pair(void **state) {
    (void)state;
#define FOUR_QUARKS FORMULA_IN("'final_state': 'u u~ b b~', 'model': {'masses': {'u': 0.3}}")
    ff_result *result = run(trial_card(FOUR_QUARKS, "mass(quark, quark) > 10"), 0.05);
    assert_true(runs_warns(result, "cuts[0]: mass(quark, quark) names particles twice"));
    assert_true(runs_warns(result, "min(mass, pairs(quark, quark))"));
    ff_result_free(result);
    assert_value(run(trial_card(FOUR_QUARKS, "min(mass, pairs(quark, quark)) > 10"), 0.005), 0.1101,
                 0.0001);
    assert_value(run(trial_card(MUONS_AND_QUARKS, "min(delta_r, pairs(mu, quark)) > 0.7"), 0.005),
                 0.04358, 0.00005);
}

/* Within a degree of a beam, the boost of the crossing angle changes an electron's angle to that
 * beam by a share of 0.1%. So head-on beams, with the same cut on theta_deg, are the reference. */
static void the_angle_to_a_crossing_beam_is_that_to_a_head_on_one(void **state) {
    (void)state;
#define BELLE(beams, cut)                                                                          \
    trial_card("{'final_state': 'e- e+ mu- mu+', 'beams': {" beams "}, 'cuts': [{'of': 'e-', " cut \
               "}, {'of': 'mu- mu+', 'mass': {'min': 0.5}}, {'of': 'e-', 'pz': {'min': 0}}]}")
    ff_result *head_on =
        run(BELLE("'energies': [6.998, 3.9986]", "'theta_deg': {'min': 0.01, 'max': 1}"), 0.005);
    assert_value(run(BELLE("'energies': [7.004, 4.002], 'crossing_angle': 0.083",
                           "'beam_angle_deg': {'min': 0.01, 'max': 1}"),
                     0.005),
                 ff_result_sigma_pb(head_on), ff_result_error_pb(head_on));
    ff_result_free(head_on);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_formula_that_cuts_nothing_is_named),
        cmocka_unit_test(the_remedy_gives_every_pair),
        cmocka_unit_test(the_angle_to_a_crossing_beam_is_that_to_a_head_on_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
