/* The table of electroweak corrections: its Born columns against the amplitude, which tests its
 * conventions, and its use in |M|^2. */
#include <math.h>

#include "amplitude/one_loop_table.h"
#include "base/error.h"
#include "support/collision.h"

/* A decay's square is of second degree in its direction, so the six axes average it exactly. */
enum { AXES = 6, DECAYS = AXES * AXES };

/* Three times the axes. They are tilted, since along the beams some squares vanish. */
static const double triad[3][3] = {{1, 2, 2}, {2, 1, -2}, {2, -2, 1}};

static const double pb_gev2 = 0.3893793721e9;

/* Finals 0 and 1 come from the W- or the Z, and 2 and 3 from the other boson. */
static const struct {
    int pdg[FF_FINALS];
    size_t rows[2];
} decays[FF_BOSON_PAIRS] = {[FF_ONLY_WW] = {{13, -14, 2, -1}, {FF_BOSON_W, FF_BOSON_W}},
                            [FF_ONLY_ZZ] = {{14, -14, 2, -2}, {FF_BOSON_Z, FF_BOSON_Z}},
                            [FF_ONLY_ZH] = {{14, -14, 3, -3}, {FF_BOSON_Z, FF_BOSON_HIGGS}}};

static ff_process narrow_process(ff_boson_pair pair, size_t electron) {
    ff_process process = collision_process(decays[pair].pdg);
    ff_model *model = &process.model;
    model->mass[FF_PDG_ELECTRON] = model->mass[13] = 0;
    model->own_yukawa[3] = true;
    model->yukawa_mass[3] = 1;
    model->w_mass = ff_loop_inputs.w_mass;
    model->z_mass = ff_loop_inputs.z_mass;
    model->higgs_mass = ff_loop_inputs.higgs_mass;
    model->fermi_constant = ff_loop_inputs.fermi_constant;
    model->w_width = model->z_width = model->higgs_width = 1e-5;
    model->diagrams.only = pair;
    ff_model_derive(model);
    process.beams.polarisation[0] = electron ? 1 : -1;
    process.beams.polarisation[1] = -process.beams.polarisation[0];
    return process;
}

static double boson_momentum(const ff_process *process, double energy) {
    const size_t *rows = decays[process->model.diagrams.only].rows;
    const double a = ff_model_boson(&process->model, rows[0]).mass;
    const double b = ff_model_boson(&process->model, rows[1]).mass;
    return sqrt((energy * energy - (a + b) * (a + b)) * (energy * energy - (a - b) * (a - b))) /
           (2 * energy);
}

/* Both bosons on shell, the first at this eta, in a frame that moves along the beams. */
static ff_points on_shell_points(const ff_process *process, double energy, double eta) {
    const double size = boson_momentum(process, energy), boost = 1.7;
    ff_points points = collision_points(DECAYS);
    for (size_t i = 0; i < DECAYS; i++) {
        for (size_t k = 0; k < FF_FINALS; k++) {
            const size_t boson = k / 2, axis = boson ? i / AXES : i % AXES;
            const double mass =
                ff_model_boson(&process->model, decays[process->model.diagrams.only].rows[boson])
                    .mass;
            const double own = boson ? -size : size,
                         flight[3] = {own / cosh(eta), 0, own * tanh(eta)};
            double p[3], along = 0;
            for (size_t c = 0; c < 3; c++) {
                p[c] = triad[axis / 2][c] * ((axis + k) % 2 ? mass : -mass) / 6;
                along += flight[c] * p[c];
            }
            const double push = 0.5 + along / (mass * (hypot(size, mass) + mass));
            collision_set(process, &points, i, FF_BEAMS + k, p[0] + push * flight[0], p[1],
                          p[2] + push * flight[2]);
            points.p[FF_BEAMS + k].plus[i] *= boost;
            points.p[FF_BEAMS + k].minus[i] /= boost;
        }
        collision_set(process, &points, i, 0, 0, 0, energy / 2 * boost);
        collision_set(process, &points, i, 1, 0, 0, -energy / 2 / boost);
    }
    return points;
}

static double mean_square(const ff_process *process, double energy, double eta) {
    ff_points points = on_shell_points(process, energy, eta);
    double *squares = collision_squares(process, false, &points), sum = 0;
    for (size_t i = 0; i < DECAYS; i++)
        sum += squares[i];
    free(squares);
    collision_points_free(&points);
    return sum / DECAYS;
}

/* d sigma / d cos theta of the two bosons. Each decay has brought 16 pi M partial width over
 * (M width)^2, and two Zs that decay differently count twice. */
static double born(const ff_process *process, double energy, double eta) {
    const ff_boson_pair pair = process->model.diagrams.only;
    double square = mean_square(process, energy, eta) / (pair == FF_ONLY_ZZ ? 2 : 1);
    for (size_t k = 0; k < 2; k++) {
        const ff_boson_info boson = ff_model_boson(&process->model, decays[pair].rows[k]);
        const double partial = ff_model_partial_width(&process->model, boson.pdg,
                                                      process->pdg[2 * k], process->pdg[2 * k + 1]);
        square *= boson.mass * boson.width * boson.width / (16 * M_PI * partial);
    }
    return pb_gev2 * square * boson_momentum(process, energy) / (16 * M_PI * pow(energy, 3));
}

static void born_columns_are_our_tree_level(void **state) {
    (void)state;
    for (ff_boson_pair pair = FF_ONLY_WW; pair < FF_BOSON_PAIRS; pair++)
        for (size_t electron = 0; electron < 2; electron++) {
            const ff_loop_table *table = &ff_loop_tables[pair];
            const ff_process process = narrow_process(pair, electron);
            /* A stride with no factor in common with the rows meets every energy and angle. */
            for (size_t n = 0; n < table->energies * table->angles; n += table->angles - 2) {
                const double ours =
                    born(&process, table->sqrt_s[n / table->angles], table->eta[n % table->angles]);
                assert_near(ours / table->by_electron[electron].born[n], 1, 2e-4);
            }
        }
}

static double correction(ff_process process, double energy, double eta) {
    const double tree = mean_square(&process, energy, eta);
    process.model.electroweak_loops = true;
    return mean_square(&process, energy, eta) / tree - 1;
}

static void the_table_is_interpolated_and_kept_at_its_edges(void **state) {
    (void)state;
    for (ff_boson_pair pair = FF_ONLY_WW; pair < FF_BOSON_PAIRS; pair++)
        for (size_t electron = 0; electron < 2; electron++) {
            const ff_loop_table *table = &ff_loop_tables[pair];
            const ff_process process = narrow_process(pair, electron);
            const double *delta = table->by_electron[electron].delta;
            const double side = pair == FF_ONLY_WW ? 1 : -1; /* the others are even in eta */
            const size_t n = table->angles;
            for (size_t e = 0; e + 1 < table->energies; e += 3) {
                const size_t a = e * 5 % (n - 1);
                const double *low = delta + e * n + a, *high = low + n;
                const double expected =
                    0.75 * (0.4 * low[0] + 0.6 * low[1]) + 0.25 * (0.4 * high[0] + 0.6 * high[1]);
                assert_near(correction(process,
                                       0.75 * table->sqrt_s[e] + 0.25 * table->sqrt_s[e + 1],
                                       side * (0.4 * table->eta[a] + 0.6 * table->eta[a + 1])),
                            expected, 1e-9);
            }
            assert_near(correction(process, table->sqrt_s[0] - 0.1, table->eta[2]), delta[2], 1e-9);
            assert_near(correction(process, 5000, side * 8), delta[table->energies * n - 1], 1e-9);
        }
}

static void beams_of_equal_helicity_get_no_correction(void **state) {
    (void)state;
    ff_process process = collision_process(decays[FF_ONLY_WW].pdg);
    process.beams.polarisation[0] = process.beams.polarisation[1] = -1;
    ff_points points = collision_random(&process, 8, 100, 0.1);
    double *tree = collision_squares(&process, false, &points);
    process.model.electroweak_loops = true;
    double *corrected = collision_squares(&process, false, &points);
    for (size_t i = 0; i < points.count; i++)
        assert_near(corrected[i] / tree[i], 1, 1e-13);
    free(tree);
    free(corrected);
    collision_points_free(&points);
}

/* The all-diagram square gains what each production gains by itself, and never turns negative. */
static void a_mixed_state_takes_the_sum_of_the_corrections(void **state) {
    (void)state;
    static const int states[][FF_FINALS] = {{4, 3, -4, -3}, {15, -15, 16, -16}, {11, -11, 12, -12}};
    for (size_t s = 0; s < FF_COUNT(states); s++) {
        ff_process process = collision_process(states[s]);
        ff_points points = collision_random(&process, 32, 300, 0.01);
        double *squares[FF_BOSON_PAIRS][2];
        for (size_t k = 0; k < 2 * (size_t)FF_BOSON_PAIRS; k++) {
            process.model.diagrams.only = (ff_boson_pair)(k / 2);
            process.model.electroweak_loops = k % 2;
            squares[k / 2][k % 2] = collision_squares(&process, false, &points);
        }
        for (size_t i = 0; i < points.count; i++) {
            double expected = squares[FF_ONLY_UNSET][0][i];
            for (ff_boson_pair pair = FF_ONLY_WW; pair < FF_BOSON_PAIRS; pair++)
                expected += squares[pair][1][i] - squares[pair][0][i];
            assert_near(squares[FF_ONLY_UNSET][1][i], fmax(expected, 0),
                        1e-11 * squares[FF_ONLY_UNSET][0][i]);
        }
        for (size_t k = 0; k < 2 * (size_t)FF_BOSON_PAIRS; k++)
            free(squares[k / 2][k % 2]);
        collision_points_free(&points);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(born_columns_are_our_tree_level),
        cmocka_unit_test(the_table_is_interpolated_and_kept_at_its_edges),
        cmocka_unit_test(beams_of_equal_helicity_get_no_correction),
        cmocka_unit_test(a_mixed_state_takes_the_sum_of_the_corrections),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
