/* f f~ H, new bosons and the finer selections of diagrams: against MadGraph, and in limits that
 * need no reference. */
#include <math.h>

#include "base/json.h"
#include "card/card.h"
#include "support/collision.h"
#include "support/runs.h"
#include "support/trial_points.h"

enum { POINTS = 16 };

static void squares_equal_madgraph(void **state) {
    (void)state;
    ff_error error;
    cJSON *file = NULL;
    size_t compared = 0;
    assert_ok(ff_json_read(DATA_PATH("bosons.json"), FF_FILE_LIMIT, &file, &error));
    for (const cJSON *known = runs_at(file, "matrix_elements")->child; known; known = known->next) {
        ff_card *card = NULL;
        ff_matrix_element *element = NULL;
        assert_ok(ff_card_from_json(runs_at(known, "card"), "card", &card, &error));
        assert_ok(ff_matrix_element_create(card, NULL, &element, &error));
        for (const cJSON *point = runs_at(known, "points")->child; point; point = point->next) {
            double momenta[FF_PARTICLES * 4] = {0}, value = 0;
            for (size_t n = 0; n < 4 * (FF_BEAMS + ff_matrix_element_particles(element)); n++)
                momenta[n] = runs_number(point, "momenta.%zu.%zu", n / 4, n % 4);
            assert_ok(ff_matrix_element_evaluate(element, 1, momenta, &value, &error));
            assert_near(value / runs_number(point, "me2"), 1, 2e-9);
            compared++;
        }
        ff_matrix_element_free(element);
        ff_card_free(card);
    }
    assert_int_equal(compared, 118);
    cJSON_Delete(file);
}

static ff_process process_of(const char *state, const char *rest) {
    char text[1024];
    ff_error error;
    ff_process *made = NULL;
    ff_format(text, sizeof text, "{'final_state': '%s', 'sqrt_s': 500, %s}", state, rest);
    ff_card *card = trial_card("%s", text);
    assert_ok(ff_process_create(card, 0, NULL, &made, &error));
    ff_process process = *made;
    process.cuts = NULL;
    ff_process_free(made);
    ff_card_free(card);
    return process;
}

static void assert_ratio(const ff_process *a, const ff_process *b, double ratio, double tolerance) {
    ff_points points = collision_random(a, POINTS, 150, 0.05);
    double *above = collision_squares(a, false, &points),
           *below = collision_squares(b, false, &points);
    for (size_t i = 0; i < POINTS; i++)
        assert_near(above[i] / below[i] / ratio, 1, tolerance);
    free(above);
    free(below);
    collision_points_free(&points);
}

/* With no widths the Z's couplings are real. The heavy fermions test the term in q q against the
 * Goldstone boson. With three massive lines the two gauges would differ by Higgs diagrams. */
static void a_vector_with_the_couplings_of_the_z_is_a_z(void **state) {
    (void)state;
    static const char *const states[] = {"tau- tau+ b b~", "b b~ b b~", "e- e+ tau- tau+"};
    for (size_t s = 0; s < FF_COUNT(states); s++) {
        const ff_process z =
            process_of(states[s], "'diagrams': {'without': 'H'}, 'model': {'w_width': 1e-9, "
                                  "'z_width': 1e-9, 'masses': {'tau': 30, 'b': 40, 'e': 0}}");
        ff_process copy = z;
        ff_new_boson *boson = &copy.model.new_bosons[copy.model.new_boson_count++];
        *boson = (ff_new_boson){.pdg = 32, .spin = 1, .mass = z.model.z_mass, .width = 1e-9};
        const double sin2 = ff_model_sin2_theta(&z.model);
        const double g = sqrt(4 * M_PI / z.model.inverse_alpha / (sin2 * (1 - sin2)));
        for (int flavour = 1; flavour <= FF_PDG_LAST_FERMION; flavour++) {
            boson->coupling[flavour][1] = -g * sin2 * ff_charge3(flavour) / 3;
            boson->coupling[flavour][0] = boson->coupling[flavour][1] + (flavour % 2 ? -g : g) / 2;
        }
        copy.model.diagrams.without |= 1 << FF_BOSON_Z;
        assert_ratio(&copy, &z, 1, 1e-9);
        assert_near(ff_model_fermion_width(&copy.model, 32) /
                        ff_model_fermion_width(&z.model, FF_PDG_Z),
                    1, 1e-13);
    }
}

/* A light dark photon multiplies each photon by 1 + x, with x the square of its mixing. So the
 * diagrams with it, with both and with two of it are known multiples of those of QED. */
static void a_dark_photon_scales_the_diagrams_that_have_it(void **state) {
    (void)state;
    static const char *const states[] = {"mu- mu+ mu- mu+", "e- e+ u u~"};
    const double x = 0.25;
    const struct {
        const char *selection;
        double factor;
    } cases[] = {
        {"'with': []", (1 + x) * (1 + x)},
        {"'with': 'A'", 2 * x + x * x},
        {"'with': ['A', 'photon']", 2 * x},
        {"'with': 'photon'", 1 + 2 * x},
        {"'pairs': [{'boson': 'A', 'to': 'all all'}, {'boson': 'A', 'to': 'all all'}]", x * x}};
    for (size_t s = 0; s < FF_COUNT(states); s++)
        for (size_t c = 0; c < FF_COUNT(cases); c++) {
            char rest[512];
            ff_format(rest, sizeof rest,
                      "'model': {'bosons': [{'name': 'A', 'mass': 1e-6, 'width': 1e-12, "
                      "'kinetic_mixing': 0.5}]}, "
                      "'diagrams': {'without': 'Z H', %s}",
                      cases[c].selection);
            const ff_process mixed = process_of(states[s], rest);
            ff_process plain = mixed;
            plain.model.new_boson_count = 0;
            plain.model.diagrams.with = 0;
            plain.model.diagrams.pairs[0].bosons = plain.model.diagrams.pairs[1].bosons =
                1 << FF_BOSON_PHOTON;
            const double factor = cases[c].factor;
            assert_ratio(&mixed, &plain, factor * factor, 1e-8);
        }
}

#define NO_ELECTRON_MASS "'model': {'masses': {'e': 0}}, "

static void pairs_give_the_named_selections(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {"e- ve~ u d~", "'only': 'WW'",
         "'pairs': [{'boson': 'W', 'to': 'e- ve~'}, {'boson': 'W', 'to': 'quark quark'}]"},
        {"u u~ u u~", "'only': 'ZZ'",
         "'pairs': [{'boson': 'Z', 'to': 'quark quark'}, {'boson': 'Z', 'to': 'u~ u'}]"},
        {"b b~ b b~", "'only': 'ZH'",
         "'pairs': [{'boson': 'Z', 'to': 'b b~'}, {'boson': 'H', 'to': 'b b~'}]"},
        {"e- e+ H", "'only': 'ZH'", "'pairs': {'boson': 'Z', 'to': 'e e'}"},
        {"ve ve~ H", "'without': 'Z'", "'pairs': [{'boson': 'W', 'beam': 'e-', 'to': 've'}]"},
        {"ve ve~ H", "'without': 'Z'", "'with': 'W'"},
        {"e- e+ H", "'pairs': [{'boson': 'Z', 'beam': 'e+', 'to': 'e+'}]",
         "'pairs': [{'boson': 'Z', 'beam': 'e', 'to': 'e'}, {'boson': 'Z', 'beam': 'e-', 'to': "
         "'e-'}]"},
    };
    for (size_t c = 0; c < FF_COUNT(cases); c++) {
        ff_process both[2];
        for (size_t k = 0; k < 2; k++) {
            char rest[512];
            ff_format(rest, sizeof rest, NO_ELECTRON_MASS "'diagrams': {%s}", cases[c][1 + k]);
            both[k] = process_of(cases[c][0], rest);
        }
        assert_ratio(&both[0], &both[1], 1, 1e-11);
    }
}

static double twice_dot(const ff_points *points, size_t i, size_t a, size_t b) {
    const ff_track *p = &points->p[a], *q = &points->p[b];
    return p->plus[i] * q->minus[i] + p->minus[i] * q->plus[i] -
           2 * (p->x[i] * q->x[i] + p->y[i] * q->y[i]);
}

/* Averaged over the beams' spins, |M|^2 = g^6 MW^2 (p1.k2) (p2.k1) / ((q1^2 - MW^2) (q2^2 -
 * MW^2))^2.
 */
static void w_fusion_has_its_textbook_form(void **state) {
    (void)state;
    const ff_process process = process_of(
        "ve ve~ H", "'model': {'masses': {'e': 0}, 'w_width': 1e-9, 'z_width': 1e-9}, "
                    "'diagrams': {'pairs': [{'boson': 'W', 'beam': 'e+', 'to': 've~'}]}");
    const double g2 = 4 * M_PI / process.model.inverse_alpha / ff_model_sin2_theta(&process.model);
    const double w2 = pow(process.model.w_mass, 2);
    ff_points points = collision_random(&process, POINTS, 300, 0.05);
    double *squares = collision_squares(&process, false, &points);
    for (size_t i = 0; i < POINTS; i++) {
        const double propagators =
            (twice_dot(&points, i, 0, 2) + w2) * (twice_dot(&points, i, 1, 3) + w2);
        const double expected = pow(g2, 3) * w2 * twice_dot(&points, i, 0, 3) *
                                twice_dot(&points, i, 1, 2) / (4 * propagators * propagators);
        assert_near(squares[i] / expected, 1, 1e-10);
    }
    free(squares);
    collision_points_free(&points);
}

/* The decay of a scalar factorises, down to electrons at zero angle. For a massless pair of mass m
 * its square is 2 y^2 m^2, and y is the Yukawa mass over v. */
static void a_decay_of_the_higgs_boson_factorises(void **state) {
    (void)state;
#define NARROW                                                                                     \
    "'model': {'w_width': 1e-9, 'z_width': 1e-9, 'higgs_width': 1e-9, 'masses': {'tau': 0}, "      \
    "'yukawa_masses': {'tau': 2}}"
    const ff_process stable = process_of("e- e+ H", NARROW);
    const ff_process decayed = process_of(
        "e- e+ tau- tau+", NARROW ", 'diagrams': {'pairs': [{'boson': 'H', 'to': 'tau tau'}]}");
    const double y2 = 4 * M_SQRT2 * ff_model_fermi_constant(&stable.model);
    ff_points points = collision_random(&decayed, 4 * POINTS, 200, 1e-12);
    double *three = collision_squares(&stable, false, &points),
           *four = collision_squares(&decayed, false, &points);
    for (size_t i = 0; i < points.count; i++) {
        const double m2 = twice_dot(&points, i, 4, 5),
                     off_shell = m2 - pow(stable.model.higgs_mass, 2);
        assert_near(four[i] * off_shell * off_shell / (2 * y2 * m2 * three[i]), 1, 1e-8);
    }
    free(three);
    free(four);
    collision_points_free(&points);
}

/* A single W has one factor, and a forward electron shows any breach of gauge invariance. */
static void a_shifted_width_keeps_the_branching_ratios(void **state) {
    (void)state;
    static const struct {
        const char *state, *shifted, *wider;
        double ratio;
    } cases[] = {
        {"mu- vm~ u d~", "'model': {'w_width': 2, 'width_shifts': {'W': 1}}",
         "'model': {'w_width': 3}", 2.25},
        {"mu- mu+ b b~",
         "'model': {'z_width': 2, 'higgs_width': 1, 'width_shifts': {'Z': 1, 'H': -0.5}}, "
         "'diagrams': {'only': 'ZH'}",
         "'model': {'z_width': 3, 'higgs_width': 0.5}, 'diagrams': {'only': 'ZH'}", 0.75},
    };
    for (size_t c = 0; c < FF_COUNT(cases); c++) {
        const ff_process shifted = process_of(cases[c].state, cases[c].shifted);
        const ff_process wider = process_of(cases[c].state, cases[c].wider);
        assert_ratio(&shifted, &wider, cases[c].ratio, 1e-11);
    }
    const ff_process shifted = process_of("e- ve~ u d~", cases[0].shifted),
                     wider = process_of("e- ve~ u d~", cases[0].wider);
    ff_points points = collision_random(&shifted, 4 * POINTS, 150, 1e-9);
    double *above = collision_squares(&shifted, false, &points),
           *below = collision_squares(&wider, false, &points);
    size_t forward = 0;
    for (size_t i = 0; i < points.count; i++)
        if (points.p[2].minus[i] < 1e-9 * points.p[2].plus[i]) {
            assert_near(above[i] / below[i], 1.5, 0.01);
            forward++;
        }
    assert_true(forward > 10);
    free(above);
    free(below);
    collision_points_free(&points);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(squares_equal_madgraph),
        cmocka_unit_test(a_vector_with_the_couplings_of_the_z_is_a_z),
        cmocka_unit_test(a_dark_photon_scales_the_diagrams_that_have_it),
        cmocka_unit_test(pairs_give_the_named_selections),
        cmocka_unit_test(w_fusion_has_its_textbook_form),
        cmocka_unit_test(a_decay_of_the_higgs_boson_factorises),
        cmocka_unit_test(a_shifted_width_keeps_the_branching_ratios),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
