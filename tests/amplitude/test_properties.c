/* Symmetries and limits of |M|^2. A symmetry changes how every number rounds, so these tests also
 * show how many digits survive for forward electrons and at high energy. */
#include <math.h>

#include "base/error.h"
#include "support/collision.h"

enum { POINTS = 50 };

static const int states[][FF_FINALS] = {{11, -11, 11, -11}, {11, -11, 13, -13}, {11, -12, 2, -1},
                                        {-11, 12, 15, -16}, {11, -11, 12, -12}, {13, -14, 4, -3},
                                        {2, -2, 2, -2},     {4, -4, 3, -3},     {12, -12, 5, -5},
                                        {12, -12, 12, -12}, {2, -4, 1, -1},     {11, -11, 2, -2}};

static void assert_agree(double *a, double *b, double tolerance) {
    for (size_t i = 0; i < POINTS; i++) {
        assert_true(isfinite(a[i]) && a[i] > 0);
        assert_near(b[i] / a[i], 1, tolerance);
    }
    free(a);
    free(b);
}

typedef void (*symmetry)(ff_process *process, ff_points *points);

static void check_symmetry(symmetry apply) {
    static const double scales[] = {3, 100, 5000};
    for (size_t s = 0; s < FF_COUNT(states); s++)
        for (size_t e = 0; e < FF_COUNT(scales); e++) {
            ff_process process = collision_process(states[s]);
            process.beams = (ff_beams){.polarisation = {-0.8, 0.3}};
            collision_mix_cabibbo(&process);
            ff_points points = collision_random(&process, POINTS, scales[e], 1e-14);
            double *before = collision_squares(&process, false, &points);
            apply(&process, &points);
            assert_agree(before, collision_squares(&process, false, &points), 1e-9);
            collision_points_free(&points);
        }
}

static void rotate(ff_process *process, ff_points *points) {
    (void)process;
    for (const ff_track *p = points->p; p < points->p + FF_PARTICLES; p++)
        for (size_t i = 0; i < POINTS; i++) {
            const double x = p->x[i], y = p->y[i];
            p->x[i] = 0.6 * x - 0.8 * y;
            p->y[i] = 0.8 * x + 0.6 * y;
        }
}

static void boost(ff_process *process, ff_points *points) {
    (void)process;
    for (const ff_track *p = points->p; p < points->p + FF_PARTICLES; p++)
        for (size_t i = 0; i < POINTS; i++) {
            p->plus[i] *= 7.3;
            p->minus[i] /= 7.3;
        }
}

/* Each particle becomes its antiparticle, of opposite momentum and helicity. */
static void conjugate(ff_process *process, ff_points *points) {
    for (size_t f = 0; f < FF_FINALS; f++)
        process->pdg[f] *= -1;
    const double *old = process->beams.polarisation;
    process->beams = (ff_beams){.polarisation = {-old[1], -old[0]}};
    for (size_t i = 0; i < POINTS; i++) {
        for (size_t k = 0; k < FF_PARTICLES; k++) {
            const ff_track *p = &points->p[k];
            const double plus = p->plus[i];
            p->plus[i] = p->minus[i];
            p->minus[i] = plus;
            p->x[i] *= -1;
            p->y[i] *= -1;
        }
        collision_balance(process, points, i);
    }
}

/* Where the first and the third fermion are identical, only their momenta change places. */
static void exchange(ff_process *process, ff_points *points) {
    const int pdg = process->pdg[0];
    process->pdg[0] = process->pdg[2];
    process->pdg[2] = pdg;
    const ff_track track = points->p[2];
    points->p[2] = points->p[4];
    points->p[4] = track;
}

static void rotation_about_z_changes_nothing(void **state) {
    (void)state;
    check_symmetry(rotate);
}

static void boost_along_z_changes_nothing(void **state) {
    (void)state;
    check_symmetry(boost);
}

static void cp_changes_nothing(void **state) {
    (void)state;
    check_symmetry(conjugate);
}

static void exchange_changes_nothing(void **state) {
    (void)state;
    check_symmetry(exchange);
}

/* Points in which the fermions of `mask` fly at `angle` to +z, or to -z if they are in `back`. */
static double *aligned(const ff_process *process, double scale, unsigned mask, unsigned back,
                       double angle) {
    ff_points points = collision_random(process, POINTS, scale, 0.1);
    for (size_t i = 0; i < POINTS; i++) {
        for (size_t f = 0; f < FF_FINALS; f++) {
            const ff_track *p = &points.p[FF_BEAMS + f];
            const double size = (p->plus[i] + p->minus[i]) / 2;
            if (mask >> f & 1)
                collision_set(process, &points, i, FF_BEAMS + f, 0.6 * size * angle,
                              0.8 * size * angle, back >> f & 1 ? -size : size);
        }
        collision_balance(process, &points, i);
    }
    double *me2 = collision_squares(process, false, &points);
    collision_points_free(&points);
    return me2;
}

static void electrons_at_zero_angle_are_the_limit(void **state) {
    (void)state;
    static const double scales[] = {3, 100, 5000};
    for (size_t s = 0; s < 3; s++)
        for (size_t e = 0; e < FF_COUNT(scales); e++) {
            const ff_process process = collision_process(states[s]);
            const unsigned electrons = states[s][1] == -11 ? 3 : 1;
            assert_agree(aligned(&process, scales[e], electrons, 2, 0),
                         aligned(&process, scales[e], electrons, 2, 1e-22), 1e-9);
        }
}

static void massless_fermions_along_a_beam_are_the_limit(void **state) {
    (void)state;
    static const int massless[][FF_FINALS] = {{12, -12, 5, -5}, {2, -1, 13, -14}, {-12, 2, 11, -1}};
    for (size_t s = 0; s < FF_COUNT(massless); s++)
        for (unsigned back = 1; back <= 2; back++)
            for (unsigned mask = 1; mask <= 3; mask++) {
                const ff_process process = collision_process(massless[s]);
                assert_agree(aligned(&process, 100, mask, back, 0),
                             aligned(&process, 100, mask, back, 1e-18), 1e-9);
            }
}

static double *with_electron_mass(const int pdg[FF_FINALS], double mass, double least_angle,
                                  bool light_electron) {
    ff_process process = collision_process(pdg);
    process.model.mass[FF_PDG_ELECTRON] = mass;
    ff_points points = collision_random(&process, POINTS, 100, least_angle);
    double *me2 = collision_squares(&process, light_electron, &points);
    collision_points_free(&points);
    return me2;
}

static void a_massless_electron_is_the_limit(void **state) {
    (void)state;
    for (size_t s = 0; s < FF_COUNT(states); s++) {
        if (states[s][1] == -4)
            continue; /* it needs mixing */
        assert_agree(with_electron_mass(states[s], 1e-16, 1e-9, false),
                     with_electron_mass(states[s], 0, 1e-9, false), 1e-9);
        assert_agree(with_electron_mass(states[s], 0, 1e-9, false),
                     with_electron_mass(states[s], 0, 1e-9, true), 0);
    }
}

/* A tenth of the mass leaves a hundredth of the error, whichever way the electrons fly. */
static void the_light_plan_errs_by_the_square_of_the_mass(void **state) {
    (void)state;
    static const double masses[] = {5e-4, 5e-5};
    for (size_t s = 0; s < 6; s++)
        for (size_t m = 0; m < FF_COUNT(masses); m++)
            assert_agree(with_electron_mass(states[s], masses[m], 0.2, false),
                         with_electron_mass(states[s], masses[m], 0.2, true),
                         100 * masses[m] * masses[m]);
}

/* Light-cone spinors of a fermion that flies against their axis depend on the mass through m / pT,
 * though the amplitude does not. */
static void the_light_plan_holds_for_a_backward_electron(void **state) {
    (void)state;
    static const int backward[][FF_FINALS] = {{11, -12, 2, -1}, {-11, 12, -2, 1}};
    for (size_t s = 0; s < FF_COUNT(backward); s++) {
        const ff_process process = collision_process(backward[s]);
        ff_points points = collision_random(&process, POINTS, 100, 0.3);
        for (size_t i = 0; i < POINTS; i++) {
            collision_set(&process, &points, i, 2, 1e-4 * (double)i, 0, s == 0 ? -40 : 40);
            collision_balance(&process, &points, i);
        }
        assert_agree(collision_squares(&process, false, &points),
                     collision_squares(&process, true, &points), 1e-5);
        collision_points_free(&points);
    }
}

/* Between quarks of two families, the gluon's octet does not interfere with the rest. */
static void alpha_s_of_zero_turns_gluons_off(void **state) {
    (void)state;
    ff_process process = collision_process((int[]){2, -2, 5, -5});
    ff_points points = collision_random(&process, POINTS, 100, 0.1);
    double *me2[3];
    for (size_t n = 0; n < 3; n++) {
        process.model.alpha_s = 0.1 * (double)n;
        me2[n] = collision_squares(&process, false, &points);
    }
    for (size_t i = 0; i < POINTS; i++) {
        assert_true(0 < me2[0][i] && me2[0][i] < me2[1][i]);
        assert_near(me2[2][i] - me2[0][i], 4 * (me2[1][i] - me2[0][i]), 1e-12 * me2[2][i]);
    }
    for (size_t n = 0; n < 3; n++)
        free(me2[n]);
    collision_points_free(&points);
}

/* The internal c and t cancel by unitarity, but for a part that grows with mt^2 - mc^2. */
static void the_top_quark_changes_a_flavour(void **state) {
    (void)state;
    ff_process process = collision_process((int[]){12, -12, 3, -5});
    const double ckm[3][3] = {{1, 0, 0}, {0, 0.8, 0.6}, {0, -0.6, 0.8}};
    for (size_t n = 0; n < 9; n++)
        process.model.ckm[n / 3][n % 3] = ckm[n / 3][n % 3];
    ff_points points = collision_random(&process, POINTS, 100, 0.1);
    double *me2[2];
    for (size_t n = 0; n < 2; n++) {
        process.model.mass[6] = sqrt(pow(process.model.mass[4], 2) + 0.02 * (double)(n + 1));
        me2[n] = collision_squares(&process, false, &points);
    }
    for (size_t i = 0; i < POINTS; i++)
        me2[0][i] *= 4;
    assert_agree(me2[0], me2[1], 0.02);
    collision_points_free(&points);
}

static double operations(const int pdg[FF_FINALS], bool light_electron, double polarisation) {
    ff_error error;
    ff_process process = collision_process(pdg);
    process.beams = (ff_beams){.polarisation = {polarisation, -polarisation}};
    ff_amplitude *amplitude = NULL;
    assert_ok(ff_amplitude_create(&process, light_electron, false, &amplitude, &error));
    const double count = ff_amplitude_operations(amplitude);
    ff_amplitude_free(amplitude);
    return count;
}

static void plans_stay_small(void **state) {
    (void)state;
    assert_below(operations((int[]){13, -14, 2, -1}, true, 0), 1100);
    assert_below(operations(states[1], true, 0), 3700);
    assert_below(operations(states[1], false, 0), 18000);
    assert_below(operations(states[1], false, -1), 0.6 * operations(states[1], false, 0));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rotation_about_z_changes_nothing),
        cmocka_unit_test(boost_along_z_changes_nothing),
        cmocka_unit_test(cp_changes_nothing),
        cmocka_unit_test(exchange_changes_nothing),
        cmocka_unit_test(electrons_at_zero_angle_are_the_limit),
        cmocka_unit_test(massless_fermions_along_a_beam_are_the_limit),
        cmocka_unit_test(a_massless_electron_is_the_limit),
        cmocka_unit_test(the_light_plan_errs_by_the_square_of_the_mass),
        cmocka_unit_test(the_light_plan_holds_for_a_backward_electron),
        cmocka_unit_test(alpha_s_of_zero_turns_gluons_off),
        cmocka_unit_test(the_top_quark_changes_a_flavour),
        cmocka_unit_test(plans_stay_small),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
