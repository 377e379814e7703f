/* The helicities, colour flows and resonances of events. */
#include <math.h>

#include "base/error.h"
#include "base/random.h"
#include "support/collision.h"

enum { DRAWS = 4000, Z = 23, W = 24, HIGGS = 25 };

static const double directions[6][3] = {{1, 0, 0},  {-1, 0, 0}, {0, 1, 0},
                                        {0, -1, 0}, {0, 0, 1},  {0, 0, -1}};

/* The first number is spread evenly, so a share of helicities is right to a few in DRAWS. */
static ff_event_labels *labels_of(const ff_process *process, bool light, ff_points *points) {
    static double uniforms[DRAWS][FF_LABEL_UNIFORMS];
    for (uint32_t i = 0; i < points->count; i++) {
        ff_random_uniforms((ff_stream){.seed = 2}, 0, i, 0, uniforms[i]);
        ff_random_uniforms((ff_stream){.seed = 2}, 0, i, 1, uniforms[i] + 2);
        if (points->count == DRAWS)
            uniforms[i][0] = (i + 0.5) / DRAWS;
    }
    return collision_labels(process, light, points, uniforms[0]);
}

/* DRAWS sets of labels for one of the points. */
static ff_event_labels *draw_at(const ff_process *process, const ff_points *points,
                                unsigned point) {
    unsigned index[DRAWS];
    for (size_t i = 0; i < DRAWS; i++)
        index[i] = point;
    ff_points copies = collision_points(DRAWS);
    ff_points_gather(points, index, DRAWS, &copies);
    ff_event_labels *labels = labels_of(process, false, &copies);
    collision_points_free(&copies);
    return labels;
}

static double right_handed_share(const ff_event_labels *labels, size_t particle) {
    double count = 0;
    for (size_t i = 0; i < DRAWS; i++)
        count += labels[i].helicity[particle] == 1;
    return count / DRAWS;
}

static double square_at(const ff_process *process, ff_points *points, size_t point) {
    double *me2 = collision_squares(process, false, points);
    const double value = me2[point];
    free(me2);
    return value;
}

/* Two pairs of the given masses, at rest but for momenta +-`push` along x. */
static ff_points two_pairs(const ff_process *process, const double masses[2], double push,
                           const double *direction) {
    ff_points points = collision_points(1);
    for (size_t f = 0; f < FF_FINALS; f++) {
        const double mass = masses[f / 2], own = collision_mass(process, FF_BEAMS + f);
        const double other = collision_mass(process, FF_BEAMS + (f ^ 1));
        const double energy = (mass * mass + own * own - other * other) / (2 * mass);
        const double size = (f % 2 ? -1 : 1) * sqrt(energy * energy - own * own);
        const double *n = f < 2 ? direction : (const double[]){0.48, 0.64, 0.6};
        const double speed = (f < 2 ? push : -push) / mass;
        collision_set(process, &points, 0, FF_BEAMS + f,
                      hypot(1, speed) * size * n[0] + speed * energy, size * n[1], size * n[2]);
    }
    collision_balance(process, &points, 0);
    return points;
}

/* The points are not weighted, and along a beam some lie near zeros of the main amplitude. */
static void a_fast_tau_from_a_w_is_left_handed(void **state) {
    (void)state;
    for (int sign = -1; sign <= 1; sign += 2) {
        const ff_process process =
            collision_process((int[]){15 * sign, -16 * sign, 2 * sign, -1 * sign});
        for (size_t d = 0; d < FF_COUNT(directions); d++) {
            const double *n = directions[d];
            ff_points points = collision_random(&process, DRAWS, 100, 0.3);
            for (size_t i = 0; i < DRAWS; i++) {
                collision_set(&process, &points, i, 2, 80 * n[0], 80 * n[1], 80 * n[2]);
                collision_balance(&process, &points, i);
            }
            ff_event_labels *labels = labels_of(&process, d % 2, &points);
            assert_near(right_handed_share(labels, 2), sign < 0, 0.05);
            assert_near(right_handed_share(labels, 3), sign > 0, 0);
            assert_near(right_handed_share(labels, 4), sign < 0, 0);
            free(labels);
            collision_points_free(&points);
        }
    }
}

/* A W at rest gives its lepton the wrong helicity in m^2 / (2 M^2 + m^2) of its decays. The six
 * directions average the decay's angles exactly. A heavy positron tries the spinors along -z. */
static void a_slow_lepton_has_its_share_of_the_wrong_helicity(void **state) {
    (void)state;
    static const int states[][FF_FINALS] = {{15, -16, 2, -1}, {-15, 16, -2, 1}, {-11, 12, -2, 1}};
    for (size_t s = 0; s < FF_COUNT(states); s++) {
        ff_process process = collision_process(states[s]);
        const double mass = 50, w = process.model.w_mass;
        process.model.mass[abs(states[s][0])] = mass;
        process.model.w_width = 1e-4;
        double wrong = 0, total = 0;
        for (size_t d = 0; d < FF_COUNT(directions); d++) {
            ff_points points = two_pairs(&process, (double[]){w, w}, 0, directions[d]);
            ff_event_labels *labels = draw_at(&process, &points, 0);
            const double right = right_handed_share(labels, 2);
            const double weight = square_at(&process, &points, 0);
            wrong += weight * (states[s][0] > 0 ? right : 1 - right);
            total += weight;
            free(labels);
            collision_points_free(&points);
        }
        assert_near(wrong / total, mass * mass / (2 * w * w + mass * mass), 1e-3);
    }
}

/* CP maps a fermion along +z to an antifermion along -z, whose light-cone states are quite
 * different, so the shares agree only if both are turned to true helicity. */
static void cp_reverses_every_helicity(void **state) {
    (void)state;
    ff_process process = collision_process((int[]){11, -11, 5, -5});
    process.model.mass[FF_PDG_ELECTRON] = 3;
    process.model.mass[5] = 20;
    ff_process mirror = process;
    ff_points points = collision_random(&process, 4, 100, 0.1), mirrored = collision_points(4);
    for (unsigned i = 0; i < points.count; i++) {
        for (size_t k = FF_BEAMS; k < FF_PARTICLES; k++) {
            double p[4];
            ff_track_get(&points.p[k], i, p);
            mirror.pdg[k - FF_BEAMS] = -process.pdg[k - FF_BEAMS];
            collision_set(&mirror, &mirrored, i, k, -p[1], -p[2], -p[3]);
        }
        collision_balance(&mirror, &mirrored, i);
        ff_event_labels *a = draw_at(&process, &points, i), *b = draw_at(&mirror, &mirrored, i);
        for (size_t k = 0; k < FF_PARTICLES; k++)
            assert_near(right_handed_share(a, k) + right_handed_share(b, k < FF_BEAMS ? 1 - k : k),
                        1, 5e-3);
        free(a);
        free(b);
    }
    collision_points_free(&points);
    collision_points_free(&mirrored);
}

static void beams_have_their_helicities_by_share(void **state) {
    (void)state;
    ff_process process = collision_process((int[]){11, -11, 13, -13});
    ff_points points = collision_random(&process, 1, 100, 0.1);
    process.beams = (ff_beams){.polarisation = {-0.8, 0.3}};
    const double all = square_at(&process, &points, 0);
    ff_event_labels *labels = draw_at(&process, &points, 0);
    for (size_t b = 0; b < FF_BEAMS; b++) {
        ff_process right = process;
        right.beams.polarisation[b] = 1;
        assert_near(right_handed_share(labels, b),
                    (1 + process.beams.polarisation[b]) / 2 * square_at(&right, &points, 0) / all,
                    2e-3);
    }
    free(labels);
    process.beams = (ff_beams){.polarisation = {-1, 1}};
    labels = draw_at(&process, &points, 0);
    assert_near(right_handed_share(labels, 0), 0, 0);
    assert_near(right_handed_share(labels, 1), 1, 0);
    free(labels);
    collision_points_free(&points);
}

static void a_gluon_swaps_colour_partners_by_its_share(void **state) {
    (void)state;
    ff_process process = collision_process((int[]){2, -2, 5, -5}), weak = process;
    weak.model.alpha_s = 0;
    ff_points points = two_pairs(&process, (double[]){87, 70}, 40, directions[2]);
    const double share = 1 - square_at(&weak, &points, 0) / square_at(&process, &points, 0);
    assert_near(share, 0.5, 0.45);
    ff_event_labels *labels = draw_at(&process, &points, 0);
    double swapped = 0;
    for (size_t i = 0; i < DRAWS; i++)
        if (labels[i].colour_partner[0] == 3) {
            assert_int_equal(labels[i].resonance_count, 0);
            swapped++;
        }
    assert_near(swapped / DRAWS, share, 4 * sqrt(share * (1 - share) / DRAWS));
    free(labels);
    collision_points_free(&points);
}

/* The boson that decays to a set of fermions, or 0. */
static int resonance_of(const ff_event_labels *label, unsigned set) {
    for (size_t r = 0; r < label->resonance_count; r++)
        if (label->resonances[r].set == set)
            return label->resonances[r].pdg;
    return 0;
}

static void pairs_on_their_peaks_are_named(void **state) {
    (void)state;
    static const struct {
        int pdg[FF_FINALS];
        double masses[2];
        int bosons[2];
    } cases[] = {{{13, -14, 2, -1}, {80.379, 80.379}, {-W, W}},
                 {{2, -1, 1, -2}, {80.379, 80.379}, {W, -W}},
                 {{2, -2, 1, -1}, {91.1876, 91.1876}, {Z, Z}},
                 {{11, -11, 11, -11}, {91.1876, 91.1876}, {Z, Z}},
                 {{13, -13, 5, -5}, {91.1876, 125}, {Z, HIGGS}},
                 {{5, -5, 5, -5}, {125, 91.1876}, {HIGGS, Z}},
                 {{13, -13, 14, -14}, {2, 91.1876}, {0, Z}},
                 {{13, -13, 15, -15}, {2, 4}, {0, 0}}};
    for (size_t c = 0; c < FF_COUNT(cases); c++) {
        ff_process process = collision_process(cases[c].pdg);
        process.model.w_width = process.model.z_width = 0.01;
        ff_points points = two_pairs(&process, cases[c].masses, 40, directions[2]);
        ff_event_labels *labels = draw_at(&process, &points, 0);
        double named = 0;
        for (size_t i = 0; i < DRAWS; i++)
            named += resonance_of(&labels[i], 3) == cases[c].bosons[0] &&
                     resonance_of(&labels[i], 12) == cases[c].bosons[1];
        assert_near(named / DRAWS, 1, 0.01);
        free(labels);
        collision_points_free(&points);
    }
}

static void check_colour(const int *pdg, const ff_event_labels *label) {
    for (int f = 0; f < FF_FINALS; f++) {
        const int partner = label->colour_partner[f];
        if (!ff_is_quark(pdg[f])) {
            assert_int_equal(partner, -1);
            continue;
        }
        assert_in_range(partner, 0, FF_FINALS - 1);
        assert_true(ff_is_quark(pdg[partner]) && pdg[f] * pdg[partner] < 0);
        assert_int_equal(label->colour_partner[partner], f);
    }
}

static void check_resonances(const int *pdg, const ff_event_labels *label) {
    unsigned used = 0;
    for (size_t r = 0; r < label->resonance_count; r++) {
        const unsigned set = label->resonances[r].set;
        assert_int_equal(__builtin_popcount(set), 2);
        assert_int_equal(set & used, 0);
        used |= set;
        const int a = __builtin_ctz(set), b = __builtin_ctz(set & (set - 1));
        const int boson = label->resonances[r].pdg;
        assert_int_equal(ff_charge3(pdg[a]) + ff_charge3(pdg[b]), abs(boson) == W ? boson / 8 : 0);
        assert_true(abs(boson) == W || pdg[a] == -pdg[b]);
        assert_int_equal(label->colour_partner[a], ff_is_quark(pdg[a]) ? b : -1);
    }
}

static void resonances_are_singlets_with_their_childrens_charge(void **state) {
    (void)state;
    static const int states[][FF_FINALS] = {{2, -2, 2, -2},   {2, -2, 1, -1},    {4, -4, 3, -3},
                                            {2, -1, 3, -4},   {2, -4, 1, -1},    {11, -12, 4, -1},
                                            {12, -12, 5, -5}, {11, -11, 12, -12}};
    for (size_t s = 0; s < 2 * FF_COUNT(states); s++) {
        ff_process process = collision_process(states[s / 2]);
        collision_mix_cabibbo(&process);
        ff_points points = collision_random(&process, 501, 100, s % 2 ? 0.1 : 1e-10);
        ff_event_labels *labels = labels_of(&process, s % 2, &points);
        size_t resonances = 0;
        for (size_t i = 0; i < points.count; i++) {
            check_colour(process.pdg, &labels[i]);
            check_resonances(process.pdg, &labels[i]);
            resonances += labels[i].resonance_count;
        }
        assert_true(resonances > 0);
        free(labels);
        collision_points_free(&points);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fast_tau_from_a_w_is_left_handed),
        cmocka_unit_test(a_slow_lepton_has_its_share_of_the_wrong_helicity),
        cmocka_unit_test(cp_reverses_every_helicity),
        cmocka_unit_test(beams_have_their_helicities_by_share),
        cmocka_unit_test(a_gluon_swaps_colour_partners_by_its_share),
        cmocka_unit_test(pairs_on_their_peaks_are_named),
        cmocka_unit_test(resonances_are_singlets_with_their_childrens_charge),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
