/* The public matrix element: the caller's order of particles, frames and mistakes. */
#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/json.h"
#include "support/check.h"

enum { POINT = 24 };

/* A reference point of mu- vm~ u d~, with its |M|^2 from MadGraph. */
static double reference_point(double momenta[POINT]) {
    ff_error error;
    cJSON *file = NULL;
    assert_ok(ff_json_read(DATA_PATH("matrix_elements.json"), FF_FILE_LIMIT, &file, &error));
    double me2 = 0;
    FF_JSON_EACH (state, ff_json_get(ff_json_root(file, "reference"), "states")) {
        double pdg[4];
        assert_ok(ff_json_numbers(ff_json_get(state, "final"), 4, -16, 16, pdg, &error));
        if (pdg[0] != 13 || pdg[1] != -14 || pdg[2] != 2 || pdg[3] != -1)
            continue;
        const ff_json point = ff_json_first(ff_json_get(state, "points"));
        assert_ok(ff_json_positive(ff_json_get(point, "me2"), &me2, &error));
        double *next = momenta;
        FF_JSON_EACH (particle, ff_json_get(point, "momenta")) {
            assert_ok(ff_json_numbers(particle, 4, -1e4, 1e4, next, &error));
            next += 4;
        }
    }
    cJSON_Delete(file);
    assert_true(me2 > 0);
    return me2;
}

static ff_status evaluate(const char *text, size_t count, const double *momenta, double *values,
                          ff_error *error) {
    ff_card *card = NULL;
    FF_TRY(ff_card_parse(text, "card.json", NULL, 0, &card, error));
    ff_matrix_element *element = NULL;
    const ff_status made = ff_matrix_element_create(card, NULL, &element, error);
    ff_card_free(card);
    FF_TRY(made);
    const ff_status status = ff_matrix_element_evaluate(element, count, momenta, values, error);
    ff_matrix_element_free(element);
    return status;
}

#define CARD(state, more) "{\"final_state\": \"" state "\", \"sqrt_s\": 190" more "}"
static const char *const plain = CARD("mu- vm~ u d~", "");

static void momenta_come_in_the_cards_order(void **state) {
    (void)state;
    ff_error error;
    double p[POINT] = {0}, moved[POINT], value = 0;
    const double expected = reference_point(p);
    assert_ok(evaluate(plain, 1, p, &value, &error));
    assert_near(value / expected, 1, 1e-11);
    static const size_t order[6] = {0, 1, 4, 2, 5, 3};
    for (size_t k = 0; k < 6; k++)
        memcpy(moved + 4 * k, p + 4 * order[k], 4 * sizeof *p);
    assert_ok(evaluate(CARD("u mu- d~ vm~", ""), 1, moved, &value, &error));
    assert_near(value / expected, 1, 1e-11);
}

static void any_number_of_points_is_taken(void **state) {
    (void)state;
    enum { COUNT = 515 };
    ff_error error;
    static double p[COUNT][POINT], values[COUNT + 1];
    const double expected = reference_point(p[0]);
    for (size_t i = 1; i < COUNT; i++)
        memcpy(p[i], p[0], sizeof p[0]);
    assert_ok(evaluate(plain, 0, NULL, NULL, &error));
    assert_ok(evaluate(plain, COUNT, p[0], values, &error));
    for (size_t i = 0; i <= COUNT; i++)
        assert_near(values[i] / expected, i < COUNT, 1e-11);
    p[299][9] = NAN;
    assert_int_equal(evaluate(plain, COUNT, p[0], values, &error), FF_BAD_INPUT);
    assert_contains(error.message, "point 300: px of particle 3 (mu-) is not a finite number");
}

/* Mixes two components by a rotation, or by a boost if the first is the energy. */
static void transform(double p[POINT], size_t a, size_t b, double amount) {
    const double c = a ? cos(amount) : cosh(amount), s = a ? sin(amount) : sinh(amount);
    for (double *q = p; q < p + POINT; q += 4) {
        const double first = q[a];
        q[a] = c * first + (a ? -s : s) * q[b];
        q[b] = s * first + c * q[b];
    }
}

static void any_frame_is_taken(void **state) {
    (void)state;
    static const struct {
        size_t a, b;
        double amount;
    } steps[] = {{0, 3, 0.7}, {1, 3, M_PI}, {2, 3, 1.1}, {0, 1, -0.9}, {1, 2, 2}};
    const char *const polarised =
        CARD("mu- vm~ u d~", ", \"beams\": {\"polarisation\": [-0.8, 0.3]}");
    ff_error error;
    double p[POINT] = {0}, expected = 0, value = 0;
    const double unpolarised = reference_point(p);
    assert_ok(evaluate(polarised, 1, p, &expected, &error));
    assert_true(fabs(expected / unpolarised - 1) > 0.1);
    for (size_t n = 0; n < FF_COUNT(steps); n++) {
        transform(p, steps[n].a, steps[n].b, steps[n].amount);
        assert_ok(evaluate(polarised, 1, p, &value, &error));
        assert_near(value / expected, 1, 1e-11);
    }
}

static void momenta_of_six_digits_are_taken(void **state) {
    (void)state;
    ff_error error;
    double p[POINT] = {0}, value = 0;
    const double expected = reference_point(p);
    for (size_t n = 0; n < POINT; n++)
        p[n] = round(p[n] * 1e4) / 1e4;
    assert_ok(evaluate(plain, 1, p, &value, &error));
    assert_near(value / expected, 1, 1e-3);
}

static void assert_refused(const char *card, const double *p, const char *message) {
    ff_error error;
    double value = 0;
    assert_int_equal(evaluate(card, 1, p, &value, &error), FF_BAD_INPUT);
    assert_contains(error.message, message);
    assert_int_equal(evaluate(card, 1, p, &value, NULL), FF_BAD_INPUT);
}

static void mistakes_are_named(void **state) {
    (void)state;
    double p[POINT] = {0};
    assert_refused(plain, p, "the beams' energies add up to 0 GeV");
    reference_point(p);
    assert_refused("{\"final_states\": \"WW\", \"sqrt_s\": 190}", p, "name one with final_state");
    p[16] += 1;
    assert_refused(plain, p, "particle 5 (u) is off its mass shell");
    p[16] -= 1;
    p[17] *= -1;
    assert_refused(plain, p, "do not balance: px");
    const double collinear[POINT] = {95,   0,    0, 95, 95,   0,     0, -95, 47.5, 47.5,  0, 0,
                                     47.5, 47.5, 0, 0,  47.5, -47.5, 0, 0,   47.5, -47.5, 0, 0};
    assert_refused(CARD("u u~ d d~", ""), collinear, "pole of a propagator");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(momenta_come_in_the_cards_order),
        cmocka_unit_test(any_number_of_points_is_taken),
        cmocka_unit_test(any_frame_is_taken),
        cmocka_unit_test(momenta_of_six_digits_are_taken),
        cmocka_unit_test(mistakes_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
