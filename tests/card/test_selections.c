/* Aliases, other programs' names, what is said of a card, and the selections' cross sections. */
#include <string.h>

#include "base/json.h"
#include "card/card_keys.h"
#include "process/particle.h"
#include "support/check.h"
#include "support/scratch.h"
#include "support/trial_points.h"

#define QUARKS "'sqrt_s': 240, 'aliases': {'q': 'u d s c b', 'qbar': 'u~ d~ s~ c~ b~'}"

static void a_pattern_is_every_state_that_fits_once(void **state) {
    (void)state;
    ff_card *five = trial_card("{" QUARKS ", 'final_states': 'mu-\u00a0mu+ q qbar'}");
    ff_card *more = trial_card(
        "{" QUARKS ", 'final_states': ['mu- mu+ q qbar', 'mu- mu+ b b~', 'mu- vm~ q qbar']}");
    assert_int_equal(five->state_count, 5);
    assert_int_equal(more->state_count, 7);
    ff_card_free(five);
    ff_card_free(more);
}

static void names_of_other_programs_are_read_or_explained(void **state) {
    (void)state;
    assert_int_equal(ff_particle_find("e2"), 13);
    assert_int_equal(ff_particle_find("E1"), -11);
    assert_int_equal(ff_particle_find("N3"), -16);
    ff_card *card = NULL;
    ff_error error;
    assert_int_equal(
        trial_parse("{'sqrt_s': 240, 'final_state': 'e2 N2 u D'}", NULL, &card, &error),
        FF_BAD_INPUT);
    assert_contains(error.message, "WHIZARD's antiquark, write \"d~\"");
}

static void listen(ff_message_kind kind, const char *text, void *said) {
    ff_buffer_printf(said, "%s: %s\n", kind == FF_WARNING ? "warning" : "note", text);
}

/* It looks at the filled-in card, which is what a tune holds. A note that starts with ! must not
 * be said. */
static void assert_says(ff_card *card, const char *note, const char *finding) {
    ff_card *copy = NULL;
    ff_error error;
    ff_buffer said = {0};
    char *text = NULL;
    assert_ok(ff_card_copy(card, &copy, &error));
    assert_ok(ff_card_check(copy, &(ff_options){.on_message = listen, .message_user = &said}, false,
                            &text, &error));
    if (note && *note == '!')
        assert_null(strstr(said.data ? said.data : "", note + 1));
    else if (note)
        assert_contains(said.data ? said.data : "", note);
    assert_contains(text, finding);
    ff_text_free(text);
    ff_buffer_release(&said);
    ff_card_free(copy);
    ff_card_free(card);
}

static void the_check_says_what_was_understood(void **state) {
    (void)state;
#define CUT(text)                                                                                  \
    trial_card(                                                                                    \
        "{'final_state': 'mu- mu+ b b~', 'sqrt_s': 240, 'aliases': {'x': 'mu b'}, 'cuts': [" text  \
        "]}")
    assert_says(CUT("{'of': [13, -13], 'pt': {'min': 20}}"), "a list in \"of\" is a sum",
                "every sum mu- + mu+ has pt above 20 GeV\n  in mu- mu+ b b~: mu- + mu+; steers the "
                "sampler\n");
    assert_says(CUT("{'of': ['mu-', 'B'], 'mass': {'min': 20}}"),
                "warning: card.json: cuts[0]: \"B\" is read as the quark \"b\"", "mu- + b; steers");
    assert_says(CUT("{'formula': 'pt(B) > pt(x)'}"), "\"b~\" for the antiquark",
                "B = {b}, x = {mu- mu+ b}; only filters");
    assert_says(CUT("{'of': 'x', 'require': 2, 'pt': {'min': 5}}"), NULL,
                "at least 2 x particles have pt above 5 GeV");
    assert_says(CUT("{'of': 'charged', 'require': 2, 'pt': {'min': 5}}"), NULL,
                "at least 2 charged fermions have pt above 5 GeV");
}

static void formulas_that_may_mean_pairs_get_a_warning(void **state) {
    (void)state;
#define FORMULA(text) CUT("{'formula': '" text "'}")
    assert_says(FORMULA("mass(x, x) > 9"), "warning: card.json: cuts[0]: mass(x, x) names", "");
    assert_says(FORMULA("mass(mu, mu-) > 9"), "min(mass, pairs(mu, mu-))", "");
    assert_says(FORMULA("pt(b, mu[pt > 1], mu[pt > 1]) > 9"), "pairs(SET, SET)", "");
    assert_says(FORMULA("min(mass, mu, mu) > 0.1"), "a list names particles twice", "");
    assert_says(FORMULA("delta_r(mu-, quark[pt > 1]) > 1"),
                "min(delta_r, pairs(mu-, quark[pt > 1]))", "");
    assert_says(FORMULA("delta_r(mu[charge < 0], mu[charge > 0]) > 1"), "!cuts[0]", "");
    assert_says(FORMULA("delta_r(x[charge < 0], mu+) > 1"), "not one for each pair", "");
    assert_says(FORMULA("delta_r(mu-, sum(quark)) > 1"), "!cuts[0]", "");
    assert_says(FORMULA("mass(mu, quark[pt > 1]) + angle_deg(mu-, b) > 1"), "!cuts[0]", "");
    assert_says(FORMULA("delta_r(highest(pt, mu), lowest(pt, mu)) > 1"), "!cuts[0]", "");
    assert_says(FORMULA("mass(mu[pt > 5], mu[pt < 2]) > 1"), "!cuts[0]", "");
    assert_says(FORMULA("pt(highest(mass, pairs(x, x))) > 1"), "!cuts[0]", "");
    assert_says(FORMULA("min(mass, pairs(mu, quark)) > 9"), "!cuts[0]", "steers the sampler");
}

static void polar_limits_near_crossing_beams_get_a_note(void **state) {
    (void)state;
#define CROSSED(text)                                                                              \
    trial_card(                                                                                    \
        "{'final_state': 'e- e+ mu- mu+', 'sqrt_s': 10, 'beams': {'crossing_angle': 0.083}, "      \
        "'cuts': [" text "]}")
    assert_says(CROSSED("{'of': 'e-', 'theta_deg': {'max': 1}}"), "lies 1 degrees from the z axis",
                "");
    assert_says(CROSSED("{'of': 'e', 'cos_theta': {'min': -0.999}}"), "cut on beam_angle_deg", "");
    assert_says(CROSSED("{'formula': 'abs(eta(highest(pt, e))) < 4'}"), "beam_angle_deg", "");
    assert_says(CROSSED("{'of': 'mu', 'theta_deg': {'min': 17, 'max': 150}}"), "!beam_angle", "");
    assert_says(CROSSED("{'of': 'e-', 'beam_angle_deg': {'max': 1}}"), "!z axis", "steers");
}

static void the_check_names_the_higgs_boson_histograms_and_the_bias(void **state) {
    (void)state;
#define HIGGS(more) trial_card("{'final_state': 'mu- mu+ H', 'sqrt_s': 240, " more "}")
    assert_says(HIGGS("'cuts': [{'of': 'all', 'pt': {'min': 20}}]"), NULL,
                "every particle has pt above 20 GeV\n  in mu- mu+ H: mu-, mu+, H; steers");
    assert_says(HIGGS("'cuts': [{'of': 'H mu-', 'phi_star': {'min': 0}}]"), NULL, "H + mu-; only");
    assert_says(HIGGS("'histograms': [{'of': 'H', 'observable': 'pt', 'edges': [0, 5, 50], "
                      "'precision': 0.02, 'y': {'observable': 'eta', 'min': -1, 'max': 1}}]"),
                NULL,
                "pt of H in 2 bins from 0 to 50, by eta of H in 50 bins from -1 to 1, each to 2%");
    assert_says(HIGGS("'bias': '1 + pt(tau)'"), "bias: \"tau- tau+\" selects no particle",
                "the cross section times 1 + pt(tau)");
}

static void aliases_keep_names_that_have_become_words(void **state) {
    (void)state;
    assert_says(
        trial_card("{'final_state': 'mu- vm~ u d~', 'sqrt_s': 190, 'aliases': {'charge': "
                   "'mu u', 'pairs': 'quark', 'sqrt_s': 'vm~', 'H': 'u'}, 'cuts': [{'formula': "
                   "'pt(charge) + pt(sqrt_s, h) > charge(pairs) + count(pairs(pairs, h))'}]}"),
        NULL, "charge = {mu- u}, sqrt_s = {vm~}, h = {u}, pairs = {u d~}");
}

static void the_manual_names_every_key_and_observable(void **state) {
    (void)state;
    char *page = scratch_read(DATA_PATH("../../docs/card.md")), word[FF_FIELD_SIZE];
    for (size_t k = 0; ff_card_key_name(k); k++) {
        ff_format(word, sizeof word, "`%s`", ff_card_key_name(k));
        assert_contains(page, word);
    }
    for (size_t k = 0; k < ff_observable_names().count; k++) {
        ff_format(word, sizeof word, "`%s`", ff_names_at(ff_observable_names(), k));
        assert_contains(page, word);
    }
    free(page);
}

static void formulas_tell_cards_and_states_apart(void **state) {
    (void)state;
#define TWO(formula)                                                                               \
    trial_card("{'final_states': ['mu- mu+ d d~', 'mu- mu+ s s~'], " QUARKS                        \
               ", 'cuts': [{'formula': '" formula "'}]}")
    ff_card *cards[] = {TWO("pt(q) > pt(mu-)"), TWO("(PT(u,d,s,c,b))>pt(mu-)"),
                        TWO("pt(s) > pt(mu-)"), TWO("(PT(q))>pt(e2)")};
    char field[FF_FIELD_SIZE];
    assert_false(ff_card_differs(cards[0], cards[3], false, field));
    assert_true(ff_card_differs(cards[0], cards[2], false, field));
    for (size_t k = 0; k < FF_COUNT(cards); k++) {
        ff_process *a = NULL, *b = NULL;
        ff_error error;
        int place[FF_FINALS];
        assert_ok(ff_process_create(cards[k], 0, NULL, &a, &error));
        assert_ok(ff_process_create(cards[k], 1, NULL, &b, &error));
        assert_int_equal(ff_process_equivalent(cards[k], a, b, place), k == 0 || k == 3);
        ff_process_free(a);
        ff_process_free(b);
        ff_card_free(cards[k]);
    }
}

static void selections_have_their_reference_values(void **state) {
    (void)state;
    cJSON *tree = NULL;
    ff_error error;
    assert_ok(ff_json_read(DATA_PATH("selection_values.json"), FF_CARD_LIMIT, &tree, &error));
    const cJSON *cases = cJSON_GetObjectItem(tree, "selections");
    const ff_options options = {.has_seed = true,
                                .seed = 1,
                                .threads = 1,
                                .precision = 4e-3,
                                .tuning_points = 30000,
                                .simd = ff_simd_widest()};
    for (int k = 0; k < cJSON_GetArraySize(cases); k += CASE_STEP) {
        const cJSON *one = cJSON_GetArrayItem(cases, k);
        const double expected = cJSON_GetObjectItem(one, "sigma_pb")->valuedouble;
        ff_card *card = NULL;
        ff_result *result = NULL;
        assert_ok(ff_card_from_json(cJSON_GetObjectItem(one, "card"), "card", &card, &error));
        assert_ok(ff_run_card(card, &options, &result, &error));
        assert_below(ff_result_error_pb(result), 5e-3 * expected);
        assert_near(ff_result_sigma_pb(result), expected,
                    4 * hypot(ff_result_error_pb(result),
                              cJSON_GetObjectItem(one, "error_pb")->valuedouble));
        ff_result_free(result);
        ff_card_free(card);
    }
    cJSON_Delete(tree);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pattern_is_every_state_that_fits_once),
        cmocka_unit_test(names_of_other_programs_are_read_or_explained),
        cmocka_unit_test(the_check_says_what_was_understood),
        cmocka_unit_test(formulas_that_may_mean_pairs_get_a_warning),
        cmocka_unit_test(polar_limits_near_crossing_beams_get_a_note),
        cmocka_unit_test(the_check_names_the_higgs_boson_histograms_and_the_bias),
        cmocka_unit_test(aliases_keep_names_that_have_become_words),
        cmocka_unit_test(the_manual_names_every_key_and_observable),
        cmocka_unit_test(formulas_tell_cards_and_states_apart),
        cmocka_unit_test(selections_have_their_reference_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
