/* The corrections and the anomalous couplings, point by point, against their formulas. */
#include <complex.h>
#include <gsl/gsl_integration.h>
#include <math.h>

#include "amplitude/line.h"
#include "base/error.h"
#include "support/collision.h"

enum { POINTS = 24 };

static double *squares(ff_process process, ff_points *points) {
    ff_model_derive(&process.model);
    return collision_squares(&process, false, points);
}

/* Asserts that |M|^2 of `a` is `ratio` times that of `b`. */
static void assert_ratio(ff_process a, ff_process b, double ratio, double tolerance) {
    ff_points points = collision_random(&a, POINTS, 100, 1e-2);
    double *above = squares(a, &points), *below = squares(b, &points);
    for (size_t i = 0; i < POINTS; i++)
        assert_near(above[i] / below[i], ratio, tolerance);
    free(above);
    free(below);
    collision_points_free(&points);
}

static void each_colourless_quark_pair_takes_the_qcd_factor(void **state) {
    (void)state;
    static const struct {
        int pdg[FF_FINALS], pairs;
    } cases[] = {{{13, -13, 14, -14}, 0}, {{13, -14, 2, -1}, 1}, {{2, 1, -2, -1}, 2}};
    for (size_t c = 0; c < FF_COUNT(cases); c++) {
        ff_process plain = collision_process(cases[c].pdg);
        plain.model.diagrams.without = 1 << FF_BOSON_GLUON;
        ff_process corrected = plain;
        corrected.model.qcd_factor = true;
        assert_ratio(corrected, plain, pow(1 + 0.118 / M_PI, cases[c].pairs), 1e-11);
    }
    /* With a tiny alpha only the gluon's diagrams count, and they have one such pair. */
    ff_process plain = collision_process((int[]){2, 1, -2, -1});
    plain.model.inverse_alpha = 1e14;
    ff_process corrected = plain;
    corrected.model.qcd_factor = true;
    assert_ratio(corrected, plain, 1 + 0.118 / M_PI, 1e-6);
}

static void a_yukawa_mass_scales_the_higgs_decay_alone(void **state) {
    (void)state;
    ff_process plain = collision_process((int[]){14, -14, 5, -5});
    for (int higgs = 0; higgs < 2; higgs++) {
        plain.model.diagrams = higgs ? (ff_diagram_selection){.only = FF_ONLY_ZH}
                                     : (ff_diagram_selection){.without = 1 << FF_BOSON_HIGGS};
        ff_process changed = plain;
        changed.model.own_yukawa[5] = true;
        changed.model.yukawa_mass[5] = 4.7 / 2;
        assert_ratio(changed, plain, higgs ? 0.25 : 1, 1e-11);
    }
}

/* The summed momentum of particles `first` to `last`, as E, px, py and pz. */
static void sum_momenta(const ff_points *points, size_t i, size_t first, size_t last, double p[4]) {
    p[0] = p[1] = p[2] = p[3] = 0;
    for (const ff_track *t = points->p + first; t <= points->p + last; t++) {
        p[0] += (t->plus[i] + t->minus[i]) / 2;
        p[1] += t->x[i];
        p[2] += t->y[i];
        p[3] += (t->plus[i] - t->minus[i]) / 2;
    }
}

static double mass2(const ff_points *points, size_t i, size_t first, size_t last) {
    double p[4];
    sum_momenta(points, i, first, last, p);
    return p[0] * p[0] - p[1] * p[1] - p[2] * p[2] - p[3] * p[3];
}

static void coulomb_adds_a_share_of_the_w_pair_diagrams(void **state) {
    (void)state;
    const ff_process plain = collision_process((int[]){2, -1, 1, -2});
    ff_process corrected = plain, w_pair = plain;
    corrected.model.coulomb = true;
    w_pair.model.diagrams.only = FF_ONLY_WW;
    ff_points points = collision_random(&plain, POINTS, 150, 0.3);
    double *with = squares(corrected, &points), *without = squares(plain, &points);
    double *three = squares(w_pair, &points);
    for (size_t i = 0; i < POINTS; i++) {
        const double m = 80.379, s = mass2(&points, i, 2, 5);
        const double s1 = mass2(&points, i, 2, 3), s2 = mass2(&points, i, 4, 5);
        const double p = sqrt((pow(s - s1 - s2, 2) - 4 * s1 * s2) / (4 * s));
        const double complex kappa = csqrt(-m * ((s - 4 * m * m) / (4 * m) + 2.085 * I));
        const double delta =
            sqrt(s) / (137.036 * 4 * p) *
            (M_PI - 2 * atan((pow(cabs(kappa), 2) - p * p) / (2 * p * creal(kappa))));
        assert_near(with[i] - without[i], delta * three[i],
                    1e-12 * with[i] + 1e-9 * delta * three[i]);
    }
    free(with);
    free(without);
    free(three);
    collision_points_free(&points);
}

static double lepton_loop(double x, void *ratio) {
    return x * (1 - x) * log1p(x * (1 - x) * *(const double *)ratio);
}

/* One loop of leptons, and the hadrons of Burkhardt and Pietrzyk, for Q up to 10 GeV. */
static double inverse_alpha_at(double q2) {
    static const double hadrons[][3] = {{0.49, 0.0023092, 3.9925370},
                                        {4, 0.0022333, 4.2191779},
                                        {16, 0.0024402, 3.2496684},
                                        {100, 0.0027340, 2.0995092}};
    const double *row = hadrons[(q2 > hadrons[0][0]) + (q2 > hadrons[1][0]) + (q2 > hadrons[2][0])];
    double inverse = 137.036 * (1 - row[1] * log1p(row[2] * q2));
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(64);
    for (int pdg = 11; pdg <= 15; pdg += 2) {
        double ratio = q2 / pow(ff_model_default().mass[pdg], 2);
        inverse -=
            2 / M_PI * gsl_integration_glfixed(&(gsl_function){lepton_loop, &ratio}, 0, 1, rule);
    }
    gsl_integration_glfixed_table_free(rule);
    return inverse;
}

static double running_ratio(double inverse_alpha, double q2) {
    const ff_running_ratio ratio = ff_running_ratio_of(inverse_alpha);
    double above = 0, below = 0;
    for (int n = 0; n <= FF_RUNNING_DEGREE; n++) {
        above += ratio.numerator[n] * pow(q2, n);
        below += ratio.denominator[n] * pow(q2, n);
    }
    return above / below;
}

static void alpha_runs_and_hands_over(void **state) {
    (void)state;
    for (int step = -40; step <= 7; step++) {
        const double q2 = pow(10, step / 4.0);
        assert_near(running_ratio(132.2, q2) * inverse_alpha_at(q2) / 132.2, 1, 2e-4);
    }
    assert_near(running_ratio(128, 0), 128 / 137.036, 1e-12);
    assert_near(running_ratio(137.036, 1e6), 1, 1e-7);
}

/* A photon from an electron at 1e-9 rad is real, and outweighs all else unless gauge invariance or
 * digits are lost. */
static void a_forward_electron_takes_alpha_at_both_ends(void **state) {
    (void)state;
    ff_process plain = collision_process((int[]){11, -12, 2, -1});
    plain.model.anomalous =
        (ff_anomalous_couplings){.dg1_z = 0.3, .dkappa_gamma = 0.5, .lambda_gamma = 1};
    ff_process running = plain;
    running.model.running_alpha = true;
    ff_points points = collision_points(3);
    for (size_t i = 0; i < 3; i++) {
        /* The same point, turned about the beams. */
        const double c = cos((double)i), s = sin((double)i);
        collision_set(&plain, &points, i, 2, 2e-7 * c, 2e-7 * s, 200);
        collision_set(&plain, &points, i, 3, -30 * s, 30 * c, -100);
        collision_set(&plain, &points, i, 4, 70 * c, 70 * s, -20);
        collision_set(&plain, &points, i, 5, 0, 0, -40);
        collision_balance(&plain, &points, i);
    }
    double *with = squares(running, &points), *without = squares(plain, &points);
    for (size_t i = 0; i < 3; i++) {
        assert_near(with[i] / without[i], pow(132.2 / 137.036, 2), 2e-4);
        assert_near(with[i] / with[0], 1, 1e-9);
    }
    free(with);
    free(without);
    collision_points_free(&points);
}

/* ---- The anomalous vertex, from traces and explicit indices ---- */

typedef double complex tensor[4][4];
static const double metric[4] = {1, -1, -1, -1};

static double epsilon(int a, int b, int c, int d) {
    return (a - b) * (a - c) * (a - d) * (b - c) * (b - d) * (c - d) / 12.0;
}

/* The sum over spins of J^mu J^nu*, for a line with couplings `left` and `right`. `masses` is the
 * product of its two masses, and negative for a pair. */
static void line_tensor(const double *bra, const double *ket, double masses, double complex left,
                        double complex right, tensor t) {
    const double l = pow(cabs(left), 2), r = pow(cabs(right), 2);
    double dot = 0;
    for (int a = 0; a < 4; a++)
        dot += metric[a] * bra[a] * ket[a];
    for (int n = 0; n < 16; n++) {
        const int mu = n / 4, nu = n % 4;
        const double g = mu == nu ? metric[mu] : 0;
        double odd = 0;
        for (int m = 0; m < 16; m++)
            odd += epsilon(mu, nu, m / 4, m % 4) * metric[m / 4] * bra[m / 4] * metric[m % 4] *
                   ket[m % 4];
        t[mu][nu] = 2 * (l + r) * (bra[mu] * ket[nu] + bra[nu] * ket[mu] - g * dot) -
                    2 * I * (l - r) * odd + 4 * creal(left * conj(right)) * masses * g;
    }
}

/* Applies the unitary gauge's propagator to both indices. */
static void propagate(tensor t, const double *k, double complex boson2) {
    double k2 = 0;
    for (int a = 0; a < 4; a++)
        k2 += metric[a] * k[a] * k[a];
    tensor d, result = {{0}};
    for (int n = 0; n < 16; n++)
        d[n / 4][n % 4] =
            ((n / 4 == n % 4) - k[n / 4] * k[n % 4] * metric[n % 4] / boson2) / (k2 - boson2);
    for (int n = 0; n < 256; n++)
        result[n / 64][n / 16 % 4] +=
            d[n / 64][n / 4 % 4] * conj(d[n / 16 % 4][n % 4]) * t[n / 4 % 4][n % 4];
    for (int n = 0; n < 16; n++)
        t[n / 4][n % 4] = result[n / 4][n % 4];
}

/* The Lagrangian's three terms, for fields that are the unit vectors `along` with the momenta k. */
static double vertex(const ff_anomalous_couplings *x, double k[3][4], const int along[3]) {
    enum { A, B, V };
    double f[3][4][4], sum = 0; /* field strengths, with the second index down */
    for (int n = 0; n < 48; n++) {
        const int b = n / 16, mu = n / 4 % 4, nu = n % 4;
        f[b][mu][nu] = (k[b][mu] * (nu == along[b]) - (mu == along[b]) * k[b][nu]) * metric[nu];
    }
    for (int n = 0; n < 64; n++)
        sum += f[A][n / 16][n / 4 % 4] * f[B][n / 4 % 4][n % 4] * f[V][n % 4][n / 16];
    return x->dg1_z * (metric[along[B]] * f[A][along[B]][along[V]] -
                       metric[along[A]] * f[B][along[A]][along[V]]) +
           x->dkappa_z * metric[along[A]] * f[V][along[A]][along[B]] -
           x->lambda_z * sum / (80.379 * 80.379);
}

/* The square of the added Z W W vertex, where each of three lines is {bra, ket}: that of the W+,
 * the W- and the Z. */
static double added_square(const ff_process *process, const ff_points *points, size_t i,
                           const size_t lines[3][2]) {
    const double complex w2 = 80.379 * (80.379 - 2.085 * I), z2 = 91.1876 * (91.1876 - 2.4952 * I);
    const double complex c = csqrt(w2 / z2), s = csqrt(1 - w2 / z2);
    const double e = sqrt(4 * M_PI / 132.2);
    tensor t[3];
    double k[3][4];
    for (size_t l = 0; l < 3; l++) {
        double p[2][4], masses = 1;
        for (size_t end = 0; end < 2; end++) {
            const size_t n = lines[l][end];
            sum_momenta(points, i, n, n, p[end]);
            masses *= collision_mass(process, n) * ((n < FF_BEAMS) == end ? 1 : -1);
        }
        for (size_t mu = 0; mu < 4; mu++)
            k[l][mu] = (lines[l][0] < FF_BEAMS ? p[0][mu] : -p[0][mu]) +
                       (lines[l][1] < FF_BEAMS ? p[1][mu] : -p[1][mu]);
        const double complex right = l == 2 ? e * s / c : 0; /* the Z's line is a charged lepton */
        line_tensor(p[0], p[1], masses, l == 2 ? right - e / (2 * s * c) : e / (M_SQRT2 * s), right,
                    t[l]);
        propagate(t[l], k[l], l == 2 ? z2 : w2);
    }
    double v[64];
    for (int n = 0; n < 64; n++)
        v[n] = vertex(&process->model.anomalous, k, (int[]){n / 16, n / 4 % 4, n % 4});
    double complex sum = 0;
    for (int n = 0; n < 64; n++)
        for (int m = 0; m < 64; m++)
            sum += v[n] * v[m] * t[0][n / 16][m / 16] * t[1][n / 4 % 4][m / 4 % 4] *
                   t[2][n % 4][m % 4];
    return creal(sum) * pow(cabs(e * c / s), 2) / 4;
}

/* The term of second order in the couplings is the square of the added vertex. Heavy leptons, in
 * annihilation and in fusion, make the unitary gauge's extra terms large. */
static void the_anomalous_vertex_is_that_of_the_lagrangian(void **state) {
    (void)state;
    static const struct {
        int pdg[FF_FINALS];
        size_t lines[3][2];
    } cases[] = {{{13, -14, 16, -15}, {{2, 3}, {4, 5}, {1, 0}}},
                 {{12, -12, 15, -15}, {{1, 3}, {2, 0}, {4, 5}}}};
    for (size_t c = 0; c < FF_COUNT(cases); c++) {
        ff_process process = collision_process(cases[c].pdg);
        process.model.mass[11] = 10;
        process.model.mass[13] = 20;
        process.model.mass[15] = 35;
        ff_points points = collision_random(&process, POINTS, 300, 0.3);
        double *me2[3];
        for (int n = 0; n < 3; n++) {
            process.model.anomalous = (ff_anomalous_couplings){.dg1_z = 30 * (n - 1),
                                                               .dkappa_z = -20 * (n - 1),
                                                               .lambda_z = 10 * (n - 1),
                                                               .own_dkappa_z = true,
                                                               .own_lambda_z = true};
            me2[n] = squares(process, &points);
        }
        for (size_t i = 0; i < POINTS; i++)
            assert_near(((me2[0][i] + me2[2][i]) / 2 - me2[1][i]) /
                            added_square(&process, &points, i, cases[c].lines),
                        1, 1e-7);
        for (int n = 0; n < 3; n++)
            free(me2[n]);
        collision_points_free(&points);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_colourless_quark_pair_takes_the_qcd_factor),
        cmocka_unit_test(a_yukawa_mass_scales_the_higgs_decay_alone),
        cmocka_unit_test(coulomb_adds_a_share_of_the_w_pair_diagrams),
        cmocka_unit_test(alpha_runs_and_hands_over),
        cmocka_unit_test(a_forward_electron_takes_alpha_at_both_ends),
        cmocka_unit_test(the_anomalous_vertex_is_that_of_the_lagrangian),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
