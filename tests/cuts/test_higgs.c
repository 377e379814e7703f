/* The Higgs boson of f f~ H as one particle in cuts, formulas, histograms and bounds. Each trial
 * point gets a card whose Higgs mass is the mass of that point's two stand-ins. */
#include <string.h>

#include "cuts/bounds.h"
#include "cuts/histogram_entries.h"
#include "support/check.h"
#include "support/trial_points.h"

enum { ROOM = 4 * FF_PADDING, MUON = 1, ANTIMUON = 2, PHOTON = 16, POINTS = 12 };

#define STATE                                                                                      \
    "'final_state': 'H mu- mu+', 'sqrt_s': 240, 'aliases': {'seen': 'mu h'}, 'beams': {%s}, "      \
    "'model': {'higgs_mass': %.17g}"

static trial_points trial;
static const char *beams;
static size_t point;
static double higgs_mass;

static double seen(const ff_process *process, ff_observable observable, unsigned a, unsigned b) {
    return (double)trial_observable_of(process, &trial.lab, point, observable, a, b);
}

/* The entries of a histogram must be these values, in this order. */
static void assert_entries(const char *axis, size_t count, const double *expected) {
    ff_card *card = trial_card("{" STATE ", 'histograms': [{%s, 'min': 0, 'max': 1}]}", beams,
                               higgs_mass, axis);
    ff_histogram_entries entries = {0};
    ff_process *process;
    ff_error error;
    assert_ok(ff_process_create(card, 0, NULL, &process, &error));
    assert_ok(
        ff_histogram_entries_add(&entries, card->histograms, process, process->pdg, 1, &error));
    assert_int_equal(entries.count, count);
    for (size_t k = 0; k < count; k++) {
        _Alignas(64) double values[ROOM];
        ff_histogram_value_observe(entries.entry[k].value, process, ff_simd_widest(), &trial.lab,
                                   values);
        /* A photon may have no energy, and so no direction. */
        if (isnan(values[point]) != isnan(expected[k]) ||
            fabs(values[point] - expected[k]) > 1e-7 * (1 + fabs(expected[k])))
            fail_msg("%s gives %.17g, not %.17g", axis, values[point], expected[k]);
    }
    ff_histogram_entries_release(&entries);
    ff_process_free(process);
    ff_card_free(card);
}

#define ASSERT_ENTRIES(axis, ...)                                                                  \
    assert_entries(axis, FF_COUNT(((double[]){__VA_ARGS__})), (double[]){__VA_ARGS__})

/* A window of 1% about the point's value keeps it, inside the bounds; one beside it does not. */
static void assert_cuts(const ff_process *uncut, const char *of, ff_observable observable,
                        unsigned a, unsigned b) {
    const ff_observable_info *info = ff_observable_about(observable);
    const double value = seen(uncut, observable, a, b), step = 0.005 * fabs(value);
    for (int shift = 0; shift < 2; shift++) {
        const double middle = value - shift * 3 * copysign(step, value);
        ff_process *process =
            trial_process("{" STATE ", 'cuts': [{'of': '%s', '%s': {'min': %.17g, 'max': %.17g}}]}",
                          beams, higgs_mass, of, info->name, fmax(middle - step, info->domain.min),
                          fmin(middle + step, info->domain.max));
        unsigned char keep[ROOM];
        memset(keep, 1, ROOM);
        ff_process_cut(process, ff_simd_widest(), &trial.lab, keep);
        assert_int_equal(keep[point], !shift);
        const ff_bounds *bounds = &process->bounds[FF_HIGGS_SET];
        assert_true(bounds->mass.min == higgs_mass && bounds->mass.max == higgs_mass);
        for (unsigned set = 1; !shift && set < FF_SETS; set++) {
            const long double energy =
                trial_observable(process, &trial.points, point, FF_OBSERVE_ENERGY, set);
            assert_true(energy > process->bounds[set].energy.min * (1 - 1e-9) &&
                        energy < process->bounds[set].energy.max * (1 + 1e-9));
        }
        assert_true(shift || !ff_bounds_contradict(process, NULL));
        ff_process_free(process);
    }
}

static void try_point(const ff_process *p) {
    const unsigned h = FF_HIGGS_SET;
    const double pts[] = {seen(p, FF_OBSERVE_PT, MUON, 0), seen(p, FF_OBSERVE_PT, ANTIMUON, 0),
                          seen(p, FF_OBSERVE_PT, h, 0)};
    ASSERT_ENTRIES("'of': 'all', 'observable': 'pt'", pts[0], pts[1], pts[2]);
    ASSERT_ENTRIES("'of': 'charged', 'observable': 'pt'", pts[0], pts[1]);
    ASSERT_ENTRIES("'of': 'higgs', 'observable': 'mass'", higgs_mass);
    ASSERT_ENTRIES("'of': ['H', 'mu'], 'observable': 'phi_star'",
                   seen(p, FF_OBSERVE_PHI_STAR, h, MUON),
                   seen(p, FF_OBSERVE_PHI_STAR, h, ANTIMUON));
    ASSERT_ENTRIES("'formula': 'count(all) + 10 * count(pairs(seen, seen))'", 33);
    ASSERT_ENTRIES("'formula': 'pt(highest(pt, seen))'", fmax(fmax(pts[0], pts[1]), pts[2]));
    ASSERT_ENTRIES("'formula': 'mass(H[pt > 1e-9], mu-)'", seen(p, FF_OBSERVE_MASS, h | MUON, 0));
    const unsigned nearer =
        seen(p, FF_OBSERVE_DELTA_R, h, MUON) < seen(p, FF_OBSERVE_DELTA_R, h, ANTIMUON) ? MUON
                                                                                        : ANTIMUON;
    ASSERT_ENTRIES("'formula': 'cos_theta_star(lowest(delta_r, pairs(H, mu)))'",
                   seen(p, FF_OBSERVE_COS_THETA_STAR, h, nearer));
    ASSERT_ENTRIES("'formula': 'energy(lowest(delta_r, pairs(H, mu)))'",
                   seen(p, FF_OBSERVE_ENERGY, h | nearer, 0));
    if (p->beams.isr_recoil)
        ASSERT_ENTRIES("'of': ['H', 'photon'], 'observable': 'angle_deg'",
                       seen(p, FF_OBSERVE_ANGLE_DEG, h, PHOTON),
                       seen(p, FF_OBSERVE_ANGLE_DEG, h, 2 * PHOTON));
    assert_cuts(p, "H", FF_OBSERVE_ENERGY, h, 0);
    assert_cuts(p, "H", FF_OBSERVE_BEAM_ANGLE_DEG, h, 0);
    assert_cuts(p, "mu- H", FF_OBSERVE_MASS, MUON | h, 0);
    assert_cuts(p, "H mu+", FF_OBSERVE_DURHAM_KT, h, ANTIMUON);
    assert_cuts(p, "H mu+", FF_OBSERVE_PHI_STAR, h, ANTIMUON);
}

static void the_boson_is_one_particle(void **state) {
    (void)state;
    static const char *const setups[] = {"",
                                         "'isr': true, 'isr_recoil': true, 'crossing_angle': 0.1"};
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    for (size_t k = 0; k < FF_COUNT(setups); k++) {
        beams = setups[k];
        ff_process *process = trial_process("{" STATE "}", beams, 125.0);
        trial_points_fill(&trial, process, false, rng);
        for (point = 0; point < POINTS; point += CASE_STEP) {
            higgs_mass = seen(process, FF_OBSERVE_MASS, FF_HIGGS_SET, 0);
            try_point(process);
        }
        ff_process_free(process);
    }
    gsl_rng_free(rng);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_boson_is_one_particle)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
