/* A card's model and diagrams: what is derived, what is written back, refused and warned of. */
#include <math.h>
#include <string.h>

#include "base/buffer.h"
#include "card/card_model.h"
#include "card/model_notes.h"
#include "card/model_warnings.h"
#include "support/check.h"

#define CC10 "{final_state: 'mu- vm~ u d~', sqrt_s: 190, "
#define ZH "{final_state: 'mu- mu+ b b~', sqrt_s: 240, "
#define RADIATING "beams: {isr: true}, "
#define BOSON(keys) "model: {bosons: [{name: 'X', " keys "}]}"
#define VECTOR "spin: 1, mass: 20, couplings: {mu: 0.1}"
#define MAGNITUDES                                                                                 \
    "ckm_magnitudes: [[0.97435, 0.225, 0.00369], [0.22486, 0.97349, 0.04182], [0.00857, 0.0411, "  \
    "0.999118]]"

/* The cards here leave their keys bare and use single quotes, to be readable in C. */
static ff_status parse(const char *text, ff_card **card, ff_error *error) {
    static const char letters[] = "abcdefghijklmnopqrstuvwxyzHZW_1";
    ff_buffer json = {0};
    while (*text) {
        const size_t word = strspn(text, letters);
        if (word && text[word] == ':') {
            ff_buffer_printf(&json, "\"%.*s\"", (int)word, text);
            text += word;
        }
        ff_buffer_append(&json, *text == '\'' ? "\"" : text, 1);
        text++;
    }
    const ff_status status = ff_card_parse(json.data, "card", NULL, 0, card, error);
    ff_buffer_release(&json);
    return status;
}

/* The model of a card, after `setting` on its filled-in form. */
static ff_model model_of(const char *text, const char *setting) {
    ff_error error;
    ff_card *card = NULL, *changed = NULL;
    assert_ok(parse(text, &card, &error));
    assert_ok(ff_card_change(card, &setting, setting != NULL, &changed, &error));
    char field[FF_FIELD_SIZE];
    assert_int_equal(ff_models_differ(&card->model, &changed->model, field), setting != NULL);
    const ff_model model = changed->model;
    assert_true(setting || (model.w_width == card->model.w_width &&
                            model.inverse_alpha == card->model.inverse_alpha));
    ff_card_free(changed);
    ff_card_free(card);
    return model;
}

static double textbook_w_width(double mass) {
    return 3 * 1.1663787e-5 * pow(mass, 3) / (2 * M_SQRT2 * M_PI) * (1 + 2 * 0.118 / (3 * M_PI));
}

/* Three families of leptons, two up quarks and three down quarks, all massless. */
static double textbook_z_width(void) {
    const double x = 1 - pow(80.379 / 91.1876, 2), colours = 3 * (1 + 0.118 / M_PI);
    const double leptons = 3 * (2 + 1 + pow(1 - 4 * x, 2));
    const double quarks = 2 * (1 + pow(1 - 8 * x / 3, 2)) + 3 * (1 + pow(1 - 4 * x / 3, 2));
    return 1.1663787e-5 * pow(91.1876, 3) / (24 * M_SQRT2 * M_PI) * (leptons + colours * quarks);
}

static void the_preset_has_the_real_widths(void **state) {
    (void)state;
    const ff_model model = model_of(CC10 "model: {preset: 'physical'}}", NULL);
    assert_near(model.inverse_alpha, 132.18, 0.02);
    assert_near(model.w_width / textbook_w_width(80.379), 1, 5e-4);
    assert_near(model.z_width / textbook_z_width(), 0.998, 5e-4); /* less for the mass of the b */
    assert_near(ff_model_partial_width(&model, FF_PDG_HIGGS, 5, 5) / model.higgs_width, 0.58,
                0.005);
}

static void a_filled_in_card_follows_settings(void **state) {
    (void)state;
    ff_model model = model_of(CC10 "model: {preset: 'physical'}}", "model.w_mass=79");
    assert_near(model.w_width / textbook_w_width(79), 1, 5e-4);
    model = model_of(CC10 "model: {}}", "model.preset=physical");
    assert_near(model.w_width / textbook_w_width(80.379), 1, 5e-4);
    model = model_of(CC10 "model: {preset: 'physical'}}", "model.preset=null");
    assert_true(model.w_width == 2.085 && model.inverse_alpha == 132.2 && !model.coulomb);
    model = model_of(CC10 "model: {fermi_constant: 1.2e-5}}", "model.inverse_alpha=128");
    assert_true(model.inverse_alpha == 128);
    model = model_of(CC10 "model: {preset: 'physical', inverse_alpha: 130, z_width: 2, coulomb: "
                          "false, yukawa_masses: {b: 4.7, s: 0.1}, " MAGNITUDES
                          "}, diagrams: {only: 'WW', without: ['H', 'gluon']}}",
                     NULL);
    assert_true(model.inverse_alpha == 130 && model.z_width == 2 && model.qcd_factor &&
                !model.coulomb);
    model = model_of(CC10 "model: {anomalous: {dg1_z: 0.1, lambda_z: 0}}}",
                     "model.anomalous.dkappa_gamma=1");
    assert_near(model.anomalous.dkappa_z, 0.1 - (pow(91.1876 / 80.379, 2) - 1), 1e-12);
    model = model_of(CC10 "model: {anomalous: {lambda_z: 0}}}", "model.anomalous.lambda_gamma=1");
    assert_true(model.anomalous.lambda_z == 0);
}

static void magnitudes_keep_lines_with_two_ws_unitary(void **state) {
    (void)state;
    static const char *const cards[] = {
        CC10 "model: {" MAGNITUDES "}}",
        CC10 "model: {ckm_magnitudes: [[1, 0, 0], [0, 0, 0.04], [0, 0, 0]]}}"};
    for (size_t c = 0; c < FF_COUNT(cards); c++) {
        const ff_model model = model_of(cards[c], NULL);
        assert_true(fabs(ff_model_w_coupling(&model, 4, 5)) == (c ? 0.04 : 0.04182));
        for (int n = 0; n < 25; n++) {
            double sum = 0;
            for (int inner = 1; inner <= 6; inner++)
                sum += ff_model_inner_coupling(&model, 1 + n / 5, inner, 1 + n % 5);
            assert_near(sum, n / 5 == n % 5, 1e-15);
        }
    }
}

static void faults_name_their_remedy(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {CC10 "model: {ckm: [[0.974, 0.225, 0], [0.225, 0.974, 0], [0, 0, 1]]}}",
         "\"ckm_magnitudes\""},
        {CC10 "model: {ckm_magnitudes: [[0.974, 0.225, 0], [-0.225, 0.974, 0], [0, 0, 1]]}}",
         "drop the signs"},
        {CC10 "model: {ckm_magnitudes: [[1, 1, 1], [0, 1, 0], [0, 0, 1]]}}", "row u"},
        {CC10 "model: {ckm_magnitudes: [[0, 0, 0], [0, 1, 0], [0, 0, 1]]}}", "quark mixing"},
        {CC10 "model: {inverse_alpha: 128, fermi_constant: 1e-5}}", "keep one"},
        {CC10 "model: {fermi_constant: 1.166}}", "GeV^-2"},
        {CC10 "model: {higgs_width: 'auto'}}", "only w_width and z_width"},
        {CC10 "model: {preset: 'fysical'}}", "physical"},
        {CC10 "diagrams: 'WW'}", "{\"only\": \"WW\"}"},
        {CC10 "diagrams: {only: 'CC03'}}", "use \"WW\""},
        {CC10 "diagrams: {without: ['g']}}", "photon or gluon"},
        {CC10 "variations: [{name: 'm', model: {masses: {mu: 1}}}]}", "masses.mu"},
        {CC10 "variations: [{name: 'm', model: {decay_window: 0.1}}]}", "phase space"},
        {"{final_states: 'WW', sqrt_s: 190, variations: [{name: 'm', model: {" MAGNITUDES "}}]}",
         "opens the final state"},
        {"{final_state: 'mu- mu+ H', sqrt_s: 240, variations: [{name: 'm', model: {higgs_mass: "
         "126}}]}",
         "phase space"},
        {"{final_state: 'mu- e+ H', sqrt_s: 240}", "its own antiparticle"},
        {"{final_state: 'H H mu-', sqrt_s: 500}", "its own antiparticle"},
        {"{final_state: 'mu- mu+ H H', sqrt_s: 500}", "goes with two fermions"},
        {"{final_state: 'mu- mu+ H', sqrt_s: 240, aliases: {h: 'b b~'}}", "rename the alias"},
        {CC10 "model: {width_shifts: {W: -3}}}", "width_shifts.W"},
        {ZH BOSON("spin: 1, mass: 20, couplings: {muon: 0.1}") "}",
         "couplings.muon: unknown fermion"},
        {ZH BOSON("spin: 0, mass: 20, couplings: {mu: {left: 0.1}}") "}", "pseudoscalar"},
        {ZH BOSON("spin: 2, mass: 20, couplings: {mu: 0.1}") "}", "bosons[0].spin"},
        {ZH BOSON("spin: 1, couplings: {mu: 0.1}") "}", "bosons[0].mass"},
        {ZH BOSON("spin: 1, mass: 20") "}", "couplings: is missing"},
        {ZH BOSON("spin: 0, mass: 20, kinetic_mixing: 0.1") "}", "is for spin 1"},
        {ZH BOSON(VECTOR ", kinetic_mixing: 0.1") "}", "keep one"},
        {ZH BOSON(VECTOR ", width: 0") "}", "width of 0"},
        {ZH BOSON(VECTOR ", width: 1e-14") "}", "lost in rounding"},
        {ZH BOSON(VECTOR ", width: 1, invisible_width: 1") "}", "whole width"},
        {ZH BOSON(VECTOR ", pdg: 23") "}", "23 is taken"},
        {ZH BOSON(VECTOR "}, {name: 'x', " VECTOR) "}", "bosons[1].name: the name \"x\" is taken"},
        {ZH BOSON(VECTOR "}, {name: 'Z', " VECTOR) "}", "is taken"},
        {ZH BOSON(VECTOR "}, {name: 'tau', " VECTOR) "}", "is taken"},
        {ZH BOSON(VECTOR "}, {name: 'Z 2', " VECTOR) "}", "starts with a letter"},
        {ZH BOSON(VECTOR ", pdg: 55}, {name: 'Y', pdg: 55, " VECTOR) "}", "X and Y both"},
        {ZH "diagrams: {with: 'X'}}", "model.bosons"},
        {ZH "diagrams: {with: 'H', without: 'H'}}", "leaves no diagram"},
        {ZH "diagrams: {pairs: [{to: 'b b~'}]}}", "pairs[0].boson"},
        {ZH "diagrams: {pairs: [{boson: 'H', to: 'b'}]}}", "two fermions"},
        {ZH "diagrams: {pairs: [{boson: 'Z', beam: 'mu-', to: 'mu-'}]}}", "pairs[0].beam"},
        {ZH "diagrams: {pairs: [{boson: 'Z', beam: 'e-', to: 'e- e+'}]}}", "the one fermion"},
    };
    for (size_t c = 0; c < FF_COUNT(cases); c++) {
        ff_error error;
        ff_card *card = NULL;
        assert_int_equal(parse(cases[c][0], &card, &error), FF_BAD_INPUT);
        assert_contains(error.message, cases[c][1]);
    }
}

/* Each case is a card, and a part of its one message or NULL if it has none. */
static void assert_messages(void (*find)(const ff_card *, const ff_options *, ff_model_warnings *),
                            const char *const (*cases)[2], size_t count) {
    for (size_t c = 0; c < count; c++) {
        ff_error error;
        ff_card *card = NULL;
        ff_model_warnings messages;
        assert_ok(parse(cases[c][0], &card, &error));
        find(card, NULL, &messages);
        if (messages.count != (cases[c][1] != NULL))
            fail_msg("%s has %zu messages", cases[c][0], messages.count);
        if (cases[c][1])
            assert_contains(messages.text[0], cases[c][1]);
        ff_card_free(card);
    }
}

static void warnings_come_where_they_matter(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {CC10 "}", NULL},
        {ZH "}", "Higgs boson's branching ratios"},
        {"{final_state: 've ve~ b b~', sqrt_s: 500, cuts: [{of: ['ve', 've~'], mass: {min: 150}}]}",
         "Higgs"},
        {ZH "model: {preset: 'physical'}}", NULL},
        {ZH "diagrams: {without: 'H'}}", NULL},
        {ZH "cuts: [{of: ['b', 'b~'], mass: {max: 110}}]}", NULL},
        {"{final_state: 'mu- mu+ b b~', sqrt_s: 190}", NULL},
        {CC10 "model: {w_width: 1}}", "W boson's branching ratios"},
        {CC10 "diagrams: {without: ['Z']}}", "gauge invariance"},
        {CC10 "diagrams: {only: 'WW'}}", NULL},
        {"{final_state: 'mu- vm~ u d~', sqrt_s: 125, diagrams: {only: 'WW'}}", "gauge invariance"},
        {ZH "diagrams: {without: ['photon', 'H']}}", NULL},
        {CC10 "model: {w_width: 'auto', ckm_magnitudes: [[1, 0, 0], [0, 0, 0], [0, 0, 1]]}}",
         "derived W width"},
        {"{final_state: 'b b~ H', sqrt_s: 240}", NULL},
        {"{final_state: 'mu- mu+ b b~', sqrt_s: 190, diagrams: {with: 'H'}}",
         "Higgs boson's branching"},
        {CC10 "diagrams: {with: 'W'}}", NULL},
        {CC10 "diagrams: {with: 'Z'}}", "diagrams.with keeps only some"},
        {CC10 "diagrams: {pairs: [{boson: 'W', to: 'u d~'}]}}", NULL},
        {"{final_state: 'e- ve~ u d~', sqrt_s: 190, diagrams: {pairs: [{boson: 'W', to: 'u d~'}]}}",
         "gauge invariance"},
        {"{final_state: 've ve~ H', sqrt_s: 500, diagrams: {pairs: [{boson: 'W', beam: 'e-', to: "
         "'ve'}]}}",
         NULL},
        {"{final_state: 've ve~ u u~', sqrt_s: 500, diagrams: {pairs: [{boson: 'Z', to: 'u u~'}]}}",
         "gauge invariance"},
        {ZH "diagrams: {with: 'X', without: 'H'}, " BOSON(VECTOR) "}", NULL},
        {ZH "diagrams: {with: 'X', without: 'H'}, " BOSON(
             "spin: 1, mass: 20, width: 0.001, couplings: {mu: 0.1, b: 0.1}") "}",
         "set model.bosons[0].width"},
        {CC10 BOSON("mass: 0.78, kinetic_mixing: 1e-3") "}", "hadrons"},
        {CC10 BOSON("mass: 0.78, width: 1e-7, kinetic_mixing: 1e-3") "}", NULL},
        {CC10 BOSON("mass: 20, kinetic_mixing: 1e-3") "}", NULL},
        {CC10 BOSON("spin: 0, mass: 0.78, couplings: {mu: 0.1}") "}", NULL},
        {CC10 RADIATING "model: {preset: 'one_loop', w_mass: 80.45, width_shifts: {W: 0.1}}}",
         NULL},
        {CC10 "model: {preset: 'one_loop'}}", "beams.isr"},
        {CC10 RADIATING "model: {preset: 'one_loop', inverse_alpha: 128, w_width: 'auto'}}",
         "fermi_constant"},
        {CC10 RADIATING "model: {preset: 'one_loop', coulomb: false}}", "coulomb"},
        {CC10 RADIATING "model: {preset: 'one_loop', w_width: 2.085}}", "w_width"},
        {ZH RADIATING "model: {preset: 'one_loop', z_width: 2.5}}", "z_width"},
        {ZH RADIATING "model: {preset: 'one_loop', higgs_mass: 115}}", "higgs_mass"},
        {CC10 RADIATING "model: {preset: 'one_loop', anomalous: {dg1_z: 0.1}}}", "anomalous"},
        {CC10 RADIATING "model: {preset: 'physical'}, variations: [{name: 'v', model: "
                        "{electroweak_loops: true, w_mass: 79}}]}",
         "variations[0].model.electroweak_loops holds for a w_mass"},
        {"{final_state: 'e- ve~ u d~', sqrt_s: 190, beams: {isr: true, isr_scale: 'transfer'}, "
         "model: {preset: 'one_loop'}}",
         "isr_scale"},
        {"{final_state: 'mu- mu+ H', sqrt_s: 4000, " RADIATING "model: {preset: 'one_loop'}}",
         "sqrt_s"},
        {"{final_state: 'e- e+ mu- mu+', sqrt_s: 10.58, " RADIATING "model: {preset: 'one_loop'}}",
         "near their mass shells"},
    };
    assert_messages(ff_card_model_warnings, cases, FF_COUNT(cases));
}

static void notes_come_where_they_help(void **state) {
    (void)state;
#define ZSS "{final_state: 'mu- mu+ s s~', sqrt_s: 240, "
#define POLARISED "{final_state: 'mu- mu+ H', sqrt_s: 250, beams: {isr: true, polarisation: "
    static const char *const cases[][2] = {
        {ZSS "diagrams: {only: 'ZH'}}", "H -> s s~ is zero"},
        {ZSS "diagrams: {with: 'H'}}", "model.yukawa_masses.s"},
        {ZSS "cuts: [{of: ['s', 's~'], mass: {min: 120, max: 130}}]}", "H -> s s~ is zero"},
        {ZSS "diagrams: {only: 'ZH'}, model: {yukawa_masses: {s: 0.06}}}", NULL},
        {ZSS "diagrams: {pairs: [{boson: 'H', to: 'mu mu'}]}}", NULL},
        {ZSS "cuts: [{of: ['s', 's~'], mass: {min: 10}}]}", NULL},
        {"{final_state: 's s~ H', sqrt_s: 240, diagrams: {only: 'ZH'}}", NULL},
        {CC10 "variations: [{name: 'v', model: {w_width: 2.135}}]}",
         "\"width_shifts\": {\"W\": 0.05}"},
        {CC10 "variations: [{name: 'v', model: {width_shifts: {W: 0.05}, w_mass: 80.4}}]}", NULL},
        {CC10 BOSON("spin: 1, mass: 20, couplings: {vm: 0.1}") "}", "{\"left\": 0.1}"},
        {POLARISED "[-1, 1]}}", "-12% for ZH"},
        {POLARISED "[1, 0]}}", "+12% for ZH"},
        {POLARISED "[1, 0]}, model: {preset: 'one_loop'}}", NULL},
        {POLARISED "[0, 0]}}", NULL},
    };
    assert_messages(ff_card_model_notes, cases, FF_COUNT(cases));
}

#define TWO_BOSONS                                                                                 \
    "bosons: [{name: 'X', spin: 1, mass: 20, couplings: {mu: 0.1, b: {left: 0.2}}}, {name: 'S', "  \
    "spin: 0, mass: 9, width: 1, couplings: {mu: {pseudoscalar: 0.3}}}]"

/* Each row is a card's model, a variation's changes, and a card with the model that they give. */
static void a_variation_changes_only_what_it_names(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {"w_mass: 80.5, alpha_s: 0.1", "w_mass: null", "alpha_s: 0.1"},
        {"anomalous: {dg1_z: 0.1, lambda_z: 0.2}", "anomalous: null", ""},
        {"anomalous: {dg1_z: 0.1, lambda_z: 0.2}", "anomalous: {lambda_z: null}",
         "anomalous: {dg1_z: 0.1}"},
        {"preset: 'physical', w_width: 2, coulomb: false, yukawa_masses: {b: 1}",
         "w_width: null, coulomb: null, yukawa_masses: {b: null}", "preset: 'physical'"},
        {"preset: 'one_loop', z_width: 2, yukawa_masses: {b: 1}", "preset: null",
         "z_width: 2, yukawa_masses: {b: 1}"},
        {"preset: 'one_loop'", "preset: 'physical'", "preset: 'physical'"},
        {"fermi_constant: 1e-5", "fermi_constant: null", ""},
        {"fermi_constant: 1e-5", "inverse_alpha: 130, fermi_constant: null", "inverse_alpha: 130"},
        {MAGNITUDES, "ckm_magnitudes: null", ""},
        {"masses: {t: 170}", "masses: null", ""},
        {TWO_BOSONS, "bosons: [{name: 'X', couplings: {mu: 0.2, b: {right: 0}}}]",
         "bosons: [{name: 'X', spin: 1, mass: 20, couplings: {mu: 0.2, b: {left: 0.2}}}, {name: "
         "'S', spin: 0, mass: 9, width: 1, couplings: {mu: {pseudoscalar: 0.3}}}]"},
        {TWO_BOSONS, "bosons: [{name: 'X', spin: 1, mass: 20, couplings: {mu: 0.2}}]",
         "bosons: [{name: 'X', spin: 1, mass: 20, couplings: {mu: 0.2}}, {name: 'S', spin: 0, "
         "mass: 9, width: 1, couplings: {}}]"},
        {TWO_BOSONS, "bosons: null",
         "bosons: [{name: 'X', spin: 1, mass: 20, couplings: {}}, {name: 'S', spin: 0, mass: 9, "
         "width: 1, couplings: {}}]"},
    };
    for (size_t c = 0; c < FF_COUNT(cases); c++) {
        ff_error error;
        ff_card *varied = NULL, *copy = NULL, *own = NULL;
        char text[1024], field[FF_FIELD_SIZE] = "";
        ff_format(text, sizeof text, ZH "model: {%s}, variations: [{name: 'v', model: {%s}}]}",
                  cases[c][0], cases[c][1]);
        assert_ok(parse(text, &varied, &error));
        assert_ok(ff_card_copy(varied, &copy, &error));
        ff_format(text, sizeof text, ZH "model: {%s}}", cases[c][2]);
        assert_ok(parse(text, &own, &error));
        assert_true(ff_models_differ(&copy->model, &own->model, field));
        assert_false(ff_models_differ(&copy->model, &varied->model, field));
        assert_string_equal(
            ff_models_differ(&copy->variations[0].model, &own->model, field) ? field : "", "");
        ff_card_free(varied);
        ff_card_free(copy);
        ff_card_free(own);
    }
}

static void settings_reach_the_new_keys(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"model.bosons[0].mass=21", "model.bosons[0].mass"},
        {"model.bosons[1].couplings.mu.scalar=0.1", "model.bosons[1].couplings"},
        {"model.bosons[0].invisible_width=1", "model.bosons[0].invisible_width"},
        {"model.width_shifts.Z=0.002", "model.width_shifts.Z"},
        {"model.electroweak_loops=true", "model.electroweak_loops"},
        {"diagrams.with=[S]", "diagrams"},
        {"diagrams.pairs[0].to=b b~", "diagrams"},
        {"diagrams.pairs[0].to=mu+ lepton", ""},
    };
    ff_error error;
    ff_card *card = NULL;
    assert_ok(parse(ZH "aliases: {l: 'e mu tau'}, model: {" TWO_BOSONS
                       "}, diagrams: {with: 'X', pairs: [{boson: 'X S', to: 'l mu+'}]}}",
                    &card, &error));
    for (size_t c = 0; c < FF_COUNT(cases); c++) {
        ff_card *changed = NULL;
        char field[FF_FIELD_SIZE] = "";
        assert_ok(ff_card_change(card, &cases[c][0], 1, &changed, &error));
        ff_models_differ(&card->model, &changed->model, field);
        assert_string_equal(field, cases[c][1]);
        ff_card_free(changed);
    }
    ff_card_free(card);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_preset_has_the_real_widths),
        cmocka_unit_test(a_filled_in_card_follows_settings),
        cmocka_unit_test(magnitudes_keep_lines_with_two_ws_unitary),
        cmocka_unit_test(faults_name_their_remedy),
        cmocka_unit_test(warnings_come_where_they_matter),
        cmocka_unit_test(notes_come_where_they_help),
        cmocka_unit_test(a_variation_changes_only_what_it_names),
        cmocka_unit_test(settings_reach_the_new_keys),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
