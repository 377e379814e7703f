/* |M|^2 against MadGraph, and for forward electrons against 128-bit arithmetic. */
#include <math.h>

#include "base/json.h"
#include "support/collision.h"

static double number_in(const cJSON *list, size_t index) {
    return cJSON_GetNumberValue(cJSON_GetArrayItem(list, (int)index));
}

static const cJSON *member(const cJSON *object, const char *key) {
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

static ff_points points_of(const ff_process *process, const cJSON *list) {
    ff_points points = collision_points((size_t)cJSON_GetArraySize(list));
    for (size_t i = 0; i < points.count; i++)
        for (size_t k = 0; k < FF_PARTICLES; k++) {
            const cJSON *momenta = member(cJSON_GetArrayItem(list, (int)i), "momenta");
            const cJSON *p = cJSON_GetArrayItem(momenta, (int)k);
            collision_set(process, &points, i, k, number_in(p, 1), number_in(p, 2),
                          number_in(p, 3));
        }
    return points;
}

/* The reference at one point, for beams of the given polarisation. */
static double expected_at(const cJSON *point, const double polarisation[FF_BEAMS]) {
    if (polarisation[0] == 0 && polarisation[1] == 0)
        return cJSON_GetNumberValue(member(point, "me2"));
    static const char *const keys[4] = {"LL", "LR", "RL", "RR"};
    double sum = 0;
    for (size_t h = 0; h < 4; h++)
        sum += (1 + (keys[h][0] == 'R' ? 1 : -1) * polarisation[0]) / 2 *
               (1 + (keys[h][1] == 'R' ? 1 : -1) * polarisation[1]) / 2 *
               cJSON_GetNumberValue(member(member(point, "me2_beam_helicities"), keys[h]));
    return sum;
}

/* Returns the number of states that it compared. */
static size_t compare(const char *path, bool cabibbo, double electron, double positron,
                      double tolerance) {
    ff_error error;
    cJSON *file = NULL;
    assert_ok(ff_json_read(path, FF_FILE_LIMIT, &file, &error));
    size_t count = 0;
    for (const cJSON *state = member(file, "states")->child; state; state = state->next, count++) {
        int pdg[FF_FINALS];
        for (size_t f = 0; f < FF_FINALS; f++)
            pdg[f] = (int)number_in(member(state, "final"), f);
        ff_process process = collision_process(pdg);
        process.beams = (ff_beams){.polarisation = {electron, positron}};
        if (cabibbo)
            collision_mix_cabibbo(&process);
        const cJSON *list = member(state, "points");
        ff_points points = points_of(&process, list);
        double *me2 = collision_squares(&process, false, &points);
        for (size_t i = 0; i < points.count; i++)
            assert_near(
                me2[i] / expected_at(cJSON_GetArrayItem(list, (int)i), process.beams.polarisation),
                1, tolerance);
        free(me2);
        collision_points_free(&points);
    }
    cJSON_Delete(file);
    return count;
}

static void all_states_match(void **state) {
    (void)state;
    assert_int_equal(compare(DATA_PATH("matrix_elements.json"), false, 0, 0, 1e-11), 86);
}

/* The two that the electron's mass suppresses by 1e-11 are held to the same relative tolerance. */
static void each_beam_helicity_matches(void **state) {
    (void)state;
    for (int electron = -1; electron <= 1; electron += 2)
        for (int positron = -1; positron <= 1; positron += 2)
            assert_int_equal(
                compare(DATA_PATH("matrix_elements.json"), false, electron, positron, 1e-10), 86);
}

static void mixed_quarks_match(void **state) {
    (void)state;
    assert_int_equal(compare(DATA_PATH("matrix_elements_ckm.json"), true, 0, 0, 1e-11), 9);
    assert_int_equal(compare(DATA_PATH("matrix_elements_ckm.json"), true, -0.8, 0.3, 1e-11), 9);
}

static void forward_electrons_match(void **state) {
    (void)state;
    assert_int_equal(compare(DATA_PATH("matrix_elements_forward.json"), false, 0, 0, 1e-11), 7);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_states_match),
        cmocka_unit_test(each_beam_helicity_matches),
        cmocka_unit_test(mixed_quarks_match),
        cmocka_unit_test(forward_electrons_match),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
