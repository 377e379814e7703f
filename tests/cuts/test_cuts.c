/* Observables and cuts against the textbook formulas, on every code path. */
#include <string.h>

#include "support/check.h"
#include "support/trial_points.h"

enum { ROOM = 4 * FF_PADDING };

#define SETUP "'final_state': 'e- e+ b b~', 'beams': {'energies': [120, 80], 'isr': true}"

static trial_points trial;

static int make_points(void **state) {
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    ff_process *process = trial_process("{" SETUP "}");
    trial_points_fill(&trial, process, true, rng);
    gsl_rng_free(rng);
    *state = process;
    return 0;
}

static int release_points(void **state) {
    ff_process_free(*state);
    return 0;
}

/* Applies the process's cuts, and releases it. Every code path must agree; but the portable one
 * rounds differently where a faster one exists, and some points here lie on a limit. */
static void apply(ff_process *process, const ff_points *points, unsigned char keep[ROOM]) {
    const ff_simd first = ff_simd_widest() > FF_SIMD_PORTABLE ? FF_SIMD_SCALAR : FF_SIMD_PORTABLE;
    memset(keep, 1, ROOM);
    ff_process_cut(process, first, points, keep);
    for (ff_simd simd = first + 1; simd <= ff_simd_widest(); simd++) {
        unsigned char own[ROOM];
        memset(own, 1, sizeof own);
        ff_process_cut(process, simd, points, own);
        assert_memory_equal(own, keep, points->count);
    }
    ff_process_free(process);
}

static bool fits(ff_observable observable, unsigned set) {
    const ff_fit fit = ff_observable_about(observable)->fit;
    if (set == FF_ALL_FINALS) /* it has no direction but the beams' */
        return observable == FF_OBSERVE_ENERGY || observable == FF_OBSERVE_MASS ||
               observable == FF_OBSERVE_RAPIDITY;
    if (observable == FF_OBSERVE_MASS)
        return ff_set_size(set) > 1;
    return fit == FF_FITS_ANY || (fit == FF_FITS_PAIR ? ff_set_size(set) == 2 : set <= 2);
}

static void observables_match_their_definitions(void **state) {
    const ff_process *process = *state;
    for (unsigned k = 0; k < FF_OBSERVABLES * FF_ALL_FINALS; k++) {
        const ff_observable observable = (ff_observable)(k % FF_OBSERVABLES);
        const unsigned set = 1 + k / FF_OBSERVABLES;
        double values[ROOM], other[ROOM];
        if (!fits(observable, set))
            continue;
        ff_process_observe(process, ff_simd_widest(), observable, set, &trial.points, values);
        for (size_t i = 0; i < TRIAL_POINTS; i++) {
            const double expected =
                (double)trial_observable(process, &trial.points, i, observable, set);
            /* The textbook mass is a difference, and feels the rounding of the mass shells. */
            const double pt =
                (double)trial_observable(process, &trial.points, i, FF_OBSERVE_PT, set);
            const double noise = observable == FF_OBSERVE_MASS          ? 1e-15 * pt * pt / expected
                                 : observable == FF_OBSERVE_RECOIL_MASS ? 1e-10 / (expected + 1e-5)
                                 : observable == FF_OBSERVE_COS_THETA_STAR ? 1e-5
                                                                           : 1e-13;
            if (!(fabs(values[i] - expected) <= 1e-8 * fabs(expected) + noise))
                fail_msg("%s of set %u is %.17g, not %.17g", ff_observable_about(observable)->name,
                         set, values[i], expected);
        }
        for (ff_simd simd = FF_SIMD_SCALAR; simd < ff_simd_widest(); simd++) {
            ff_process_observe(process, simd, observable, set, &trial.points, other);
            assert_memory_equal(values, other, TRIAL_POINTS * sizeof(double));
        }
    }
}

static void the_two_sides_of_a_limit_partition_the_points(void **state) {
    static const struct {
        const char *of;
        unsigned set;
    } subjects[] = {{"e-", 1},
                    {"e+", 2},
                    {"b~", 8},
                    {"e e", 3},
                    {"e+ b", 6},
                    {"e- quark quark", 13},
                    {"all all all all", 15}};
    for (size_t k = 0; k < FF_OBSERVABLES * FF_COUNT(subjects); k++) {
        const ff_observable observable = (ff_observable)(k % FF_OBSERVABLES);
        const char *name = ff_observable_about(observable)->name,
                   *of = subjects[k / FF_OBSERVABLES].of;
        const unsigned set = subjects[k / FF_OBSERVABLES].set;
        if (!fits(observable, set) || !ff_observable_about(observable)->in_cuts ||
            observable == FF_OBSERVE_CHARGE ||
            (ff_observable_about(observable)->ordered && set == 3 /* in both orders */))
            continue;
        /* One point lies on the limit, to within rounding. */
        const double limit =
            (double)trial_observable(*state, &trial.points, k % 30 * 3, observable, set);
        unsigned char above[ROOM], below[ROOM], vetoed[ROOM];
#define CUT(more, end)                                                                             \
    trial_process("{" SETUP ", 'cuts': [{'of': '%s', " more " '%s': {'" end "': %.17g}}]}", of,    \
                  name, limit)
        apply(CUT("", "min"), &trial.points, above);
        apply(CUT("", "max"), &trial.points, below);
        apply(CUT("'require': 'none',", "max"), &trial.points, vetoed);
        for (size_t i = 0; i < TRIAL_POINTS; i++) {
            const long double value = trial_observable(*state, &trial.points, i, observable, set);
            assert_int_equal(above[i] + below[i], 1);
            assert_int_equal(above[i], vetoed[i]);
            if (fabsl(value - limit) > 1e-9 * fabs(limit))
                assert_int_equal(above[i], value > limit);
        }
    }
}

static void require_counts_the_selections_in_all_ranges(void **state) {
    static const char *const requirements[] = {"all", "any", "none"};
    for (size_t r = 0; r < FF_COUNT(requirements); r++) {
        unsigned char keep[ROOM];
        size_t kept = 0;
        apply(trial_process("{" SETUP ", 'cuts': [{'of': ['e', 'quark'], 'require': '%s', 'mass': "
                            "{'min': 20}, 'pt': {'min': 5, 'max': 70}}]}",
                            requirements[r]),
              &trial.points, keep);
        for (size_t i = 0; i < TRIAL_POINTS; i++) {
            int inside = 0;
            for (unsigned k = 0; k < 4; k++) {
                const unsigned set = 1U << k / 2 | 4U << k % 2;
                const long double pt =
                    trial_observable(*state, &trial.points, i, FF_OBSERVE_PT, set);
                inside += trial_observable(*state, &trial.points, i, FF_OBSERVE_MASS, set) > 20 &&
                          pt > 5 && pt < 70;
            }
            assert_int_equal(keep[i], r == 0 ? inside == 4 : r == 1 ? inside > 0 : inside == 0);
            kept += keep[i];
        }
        assert_in_range(kept, 1, TRIAL_POINTS - 1);
    }
}

static void limits_at_the_ends_of_a_range_cut_nothing(void **state) {
    (void)state;
    unsigned char keep[ROOM];
    apply(trial_process("{" SETUP ", 'cuts': [{'of': 'all', 'abs_cos_theta': {'min': 0, 'max': 1}, "
                        "'theta_deg': {'min': 0, 'max': 180}, "
                        "'eta': {'min': -900, 'max': 900}, 'rapidity': {'min': -900, 'max': 900}}, "
                        "{'of': 'b', 'mass': {'min': 4.7, 'max': 4.7}},"
                        "{'of': 'all all all all', 'energy': {'max': 200}, 'pt': {'max': 0}}, "
                        "{'of': 'mu', 'require': 'any', 'pt': {'min': 1e9}}]}"),
          &trial.points, keep);
    assert_null(memchr(keep, 0, TRIAL_POINTS));
    /* Unlike `any`, a count is not met by a state that has no such particle. */
    apply(trial_process("{" SETUP ", 'cuts': [{'of': 'mu', 'require': 1, 'pt': {'min': 1}}]}"),
          &trial.points, keep);
    assert_null(memchr(keep, 1, TRIAL_POINTS));
}

/* One point in which each electron keeps all but the share `loss` of its beam and has this pt. */
static const ff_points *forward_point(double pt, double loss) {
    static double storage[1280];
    static ff_points points;
    const double m = 0.000510999, large = 95 + sqrt(95 * 95 - m * m), kept = large * (1 - loss);
    const double small = (m * m + pt * pt) / kept,
                 rest = (large * loss - (m * m * loss + pt * pt) / kept) / 2;
    const double rows[FF_PARTICLES][4] = {
        {large, m * m / large, 0, 0}, {m * m / large, large, 0, 0}, {kept, small, pt, 0},
        {small, kept, -pt, 0},        {rest, rest, 0, rest},        {rest, rest, 0, -rest}};
    points = ff_points_in(storage, 1);
    for (size_t k = 0; k < FF_PARTICLES; k++) {
        *points.p[k].plus = rows[k][0];
        *points.p[k].minus = rows[k][1];
        *points.p[k].x = rows[k][2];
        *points.p[k].y = rows[k][3];
    }
    points.count = 1;
    ff_points_pad(&points);
    return &points;
}

static void assert_resolved(const ff_points *point, const char *of, const char *name, double value,
                            double step) {
    for (int side = -1; side <= 1; side += 2) {
        unsigned char keep[ROOM];
        apply(trial_process("{'final_state': 'e- e+ ve ve~', 'sqrt_s': 190, 'cuts': [{'of': '%s', "
                            "'%s': {'min': %.17g}}]}",
                            of, name, value + side * step),
              point, keep);
        assert_int_equal(keep[0], side < 0);
    }
}

static void forward_electrons_keep_their_digits(void **state) {
    (void)state;
    const double m = 0.000510999, loss = 1e-7, pt = 1e-10;
    const double q2 = (pt * pt + m * m * loss * loss) / (1 - loss), theta = pt / (95 * (1 - loss));
    assert_below(q2, 2e-20);
    assert_resolved(forward_point(pt, loss), "e-", "q2", q2, 1e-12 * q2);
    assert_resolved(forward_point(pt, loss), "e+", "q2", q2, 1e-12 * q2);
    assert_resolved(forward_point(pt, loss), "e-", "theta_deg", theta * 180 / M_PI, 1e-8 * theta);
    assert_resolved(forward_point(pt, loss), "e+", "eta", log(theta / 2), 1e-9);
    assert_resolved(forward_point(1e-40, loss), "e", "abs_eta", -log(theta * 1e-30 / 2), 1e-9);
    assert_resolved(forward_point(1e-7, loss), "e+", "theta_deg", 180 - 1e3 * theta * 180 / M_PI,
                    1e-12);
}

static void decay_windows_leave_out_the_pole(void **state) {
    (void)state;
    static trial_points slow;
    const char *const card = "{'final_state': 'mu- vm~ tau+ vt', 'sqrt_s': 5, 'model': "
                             "{'decay_window': 0.2}, 'integrand': '%s'}";
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    unsigned char keep[ROOM], flat[ROOM];
    ff_process *process = trial_process(card, "standard_model");
    assert_int_equal(process->pole_count, 1);
    assert_int_equal(process->poles[0].set, 13);
    assert_int_equal(process->poles[0].pdg, 15);
    trial_points_fill(&slow, process, false, rng);
    apply(trial_process(card, "standard_model"), &slow.points, keep);
    apply(trial_process(card, "phase_space"), &slow.points, flat);
    for (size_t i = 0; i < TRIAL_POINTS; i++)
        assert_int_equal(
            keep[i],
            fabsl(trial_observable(process, &slow.points, i, FF_OBSERVE_MASS, 13) / 1.77686L - 1) >
                0.2);
    assert_non_null(memchr(keep, 0, TRIAL_POINTS));
    assert_null(memchr(flat, 0, TRIAL_POINTS));
    ff_process_free(process);
    gsl_rng_free(rng);
}

static void a_bin_holds_its_lower_edge(void **state) {
    (void)state;
    double even[38], logarithmic[231], own[] = {-3, 0, 1e-9, 1, 2, 500};
    ff_histogram_axis axes[] = {{.bins = 37, .edges = even},
                                {.bins = 230, .edges = logarithmic, .log = true},
                                {.bins = 5, .edges = own},
                                {.bins = 1, .edges = own + 3}};
    ff_axis_divide(&axes[0], -1, 1);
    ff_axis_divide(&axes[1], 1e-20, 1e3);
    for (const ff_histogram_axis *axis = axes; axis < axes + FF_COUNT(axes); axis++) {
        for (size_t k = 0; k < axis->bins; k++) {
            assert_int_equal(ff_axis_slot(axis, axis->edges[k]), k + 1);
            assert_int_equal(ff_axis_slot(axis, nextafter(axis->edges[k], -INFINITY)), k);
        }
        assert_int_equal(ff_axis_slot(axis, axis->edges[axis->bins]), axis->bins);
        assert_int_equal(ff_axis_slot(axis, 2 * axis->edges[axis->bins]), axis->bins + 1);
        assert_int_equal(ff_axis_slot(axis, NAN), axis->bins + 1);
    }
    assert_near(even[1], -35.0 / 37, 1e-15);
    assert_near(logarithmic[210], 10, 1e-14);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(observables_match_their_definitions),
        cmocka_unit_test(the_two_sides_of_a_limit_partition_the_points),
        cmocka_unit_test(require_counts_the_selections_in_all_ranges),
        cmocka_unit_test(limits_at_the_ends_of_a_range_cut_nothing),
        cmocka_unit_test(forward_electrons_keep_their_digits),
        cmocka_unit_test(decay_windows_leave_out_the_pole),
        cmocka_unit_test(a_bin_holds_its_lower_edge),
    };
    return cmocka_run_group_tests(tests, make_points, release_points);
}
