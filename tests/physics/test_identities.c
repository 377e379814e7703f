/* Identities that any cross section obeys, on seeded random states and cuts. The two sides of each
 * are tuned and run independently. A number on the command line draws other states and cuts. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "support/integral.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define DETECTOR                                                                                   \
    "{\"of\":\"charged\",\"energy\":{\"min\":5},\"abs_cos_theta\":{\"max\":0.95}},"                \
    "{\"of\":[\"charged\",\"charged\"],\"mass\":{\"min\":10}}"

enum { TEXT = 256, CARD = 1024 };
static const double MOST_ERROR = 0.01, MOST_PULL = 4;

static uint64_t stream = 1;

/* Knuth's 64-bit linear congruence, of which the high bits serve. */
static double uniform(double from, double to) {
    stream = stream * 6364136223846793005U + 1442695040888963407U;
    return from + (to - from) * ldexp((double)(stream >> 11), -53);
}

static size_t below(size_t count) {
    return (size_t)uniform(0, (double)count);
}

/* Each doublet's lower member and then its upper one; [1] is the antiparticle. */
static const char *const FERMIONS[][2] = {
    {"e-", "e+"}, {"ve", "ve~"}, {"mu-", "mu+"}, {"vm", "vm~"}, {"tau-", "tau+"}, {"vt", "vt~"},
    {"d", "d~"},  {"u", "u~"},   {"s", "s~"},    {"c", "c~"},   {"b", "b~"}};

/* Fermion, antifermion, fermion, antifermion: four different particles. */
typedef struct {
    const char *name[4], *conjugate[4];
    double sqrt_s;
} process;

static process process_of(size_t a, size_t b, size_t c, size_t d, double sqrt_s) {
    const size_t flavour[4] = {a, b, c, d};
    process made = {.sqrt_s = sqrt_s};
    for (size_t k = 0; k < 4; k++) {
        made.name[k] = FERMIONS[flavour[k]][k % 2];
        made.conjugate[k] = FERMIONS[flavour[k]][1 - k % 2];
    }
    return made;
}

/* The decays of two W, or two neutral pairs. */
static process random_process(int charged_current) {
    const size_t choices = charged_current ? COUNT(FERMIONS) / 2 : COUNT(FERMIONS);
    const size_t a = below(choices), b = (a + 1 + below(choices - 1)) % choices;
    const double sqrt_s = round(uniform(185, 300));
    return charged_current ? process_of(2 * a, 2 * a + 1, 2 * b + 1, 2 * b, sqrt_s)
                           : process_of(a, a, b, b, sqrt_s);
}

static integral integrate(const char *const name[4], const char *beams, const char *cuts,
                          uint64_t seed) {
    char card[CARD];
    (void)snprintf(card, sizeof card, "{\"final_state\":\"%s %s %s %s\",%s,\"cuts\":[%s]}", name[0],
                   name[1], name[2], name[3], beams, cuts);
    const integral found = integrate_card(card, NULL, seed, MOST_ERROR);
    print_message("%s: %g +- %.2g\n", card, found.sigma, found.error);
    return found;
}

/* Within the detector, and with one observable in a range. */
static integral in_range(const process *p, const char *of, const char *observable, double min,
                         double max) {
    char beams[TEXT], cuts[2 * TEXT];
    (void)snprintf(beams, sizeof beams, "\"sqrt_s\":%g", p->sqrt_s);
    (void)snprintf(cuts, sizeof cuts, DETECTOR ",{\"of\":%s,\"%s\":{\"min\":%.9g,\"max\":%.9g}}",
                   of, observable, min, max);
    return integrate(p->name, beams, cuts, below(1000000));
}

static void check_parts(const process *p, const char *of, const char *observable, double min,
                        double split, double max) {
    const integral whole = in_range(p, of, observable, min, max);
    const integral low = in_range(p, of, observable, min, split);
    const integral high = in_range(p, of, observable, split, max);
    const integral sum = {low.sigma + high.sigma, hypot(low.error, high.error)};
    assert_near(integral_pull(sum, whole), 0, MOST_PULL);
}

static void a_cross_section_is_the_sum_of_its_parts(void **state) {
    (void)state;
    static const struct {
        const char *name;
        int of_pair;
        double min, least_split, most_split, max;
    } observables[] = {{"energy", 0, 0, 40, 70, 300},      {"pt", 0, 0, 20, 50, 300},
                       {"cos_theta", 0, -1, -0.5, 0.5, 1}, {"mass", 1, 0, 50, 100, 300},
                       {"rapidity", 1, -9, -0.3, 0.3, 9},  {"angle_deg", 1, 0, 70, 130, 180}};
    const size_t first = below(COUNT(observables));
    for (size_t trial = 0; trial < 3; trial += CASE_STEP) {
        const process p = random_process(trial % 2 == 0);
        const size_t which = (first + trial) % COUNT(observables), k = below(4);
        char of[TEXT];
        if (observables[which].of_pair)
            (void)snprintf(of, sizeof of, "[\"%s\",\"%s\"]", p.name[k],
                           p.name[(k + 1 + below(3)) % 4]);
        else
            (void)snprintf(of, sizeof of, "\"%s\"", p.name[k]);
        check_parts(&p, of, observables[which].name, observables[which].min,
                    uniform(observables[which].least_split, observables[which].most_split),
                    observables[which].max);
    }
}

static void so_it_is_on_a_resonance_and_far_in_its_tail(void **state) {
    (void)state;
    const process p = random_process(1);
    char w[TEXT];
    (void)snprintf(w, sizeof w, "[\"%s\",\"%s\"]", p.name[0], p.name[1]);
    check_parts(&p, w, "mass", 0, 80.379 + uniform(-1, 1), p.sqrt_s);
    check_parts(&p, w, "mass", p.sqrt_s - 45, p.sqrt_s - uniform(36, 40), p.sqrt_s);

    const process higgs = process_of(3, 3, 10, 10, 240);
    check_parts(&higgs, "[\"b\",\"b~\"]", "mass", 100, 125 + uniform(-0.002, 0.002), 240);
}

/* CP turns each particle into its antiparticle and reverses its flight and its helicity. It leaves
 * the e- beam along +z, with the reversed polarisation of the e+. */
static void conjugate_states_agree_under_mirrored_cuts(void **state) {
    (void)state;
    for (size_t trial = 0; trial < 2; trial += CASE_STEP) {
        const process p = random_process(trial == 0);
        const size_t k = below(4), other = (k + 1 + below(3)) % 4;
        const double from = uniform(-0.9, -0.2), to = from + 0.8, energy = uniform(20, 50);
        const double polarisation[2] = {uniform(-0.8, 0.8), uniform(-0.8, 0.8)};
        integral sides[2];
        for (size_t side = 0; side < 2; side++) {
            const char *const *name = side ? p.conjugate : p.name;
            const double sign = side ? -1 : 1;
            char beams[TEXT], cuts[2 * TEXT];
            (void)snprintf(beams, sizeof beams,
                           "\"sqrt_s\":%g,\"beams\":{\"polarisation\":[%g,%g]}", p.sqrt_s,
                           sign * polarisation[side], sign * polarisation[1 - side]);
            (void)snprintf(cuts, sizeof cuts,
                           DETECTOR ",{\"of\":\"%s\",\"cos_theta\":{\"min\":%g,\"max\":%g}},"
                                    "{\"of\":\"%s\",\"energy\":{\"min\":%g}}",
                           name[k], side ? -to : from, side ? -from : to, name[other], energy);
            sides[side] = integrate(name, beams, cuts, side);
        }
        assert_near(integral_pull(sides[0], sides[1]), 0, MOST_PULL);
    }
}

static void the_order_of_the_particles_changes_no_bit(void **state) {
    (void)state;
    const process p = random_process((int)below(2));
    const size_t turn = 1 + below(3);
    const char *const shuffled[4] = {p.name[turn], p.name[(turn + 2) % 4], p.name[(turn + 1) % 4],
                                     p.name[(turn + 3) % 4]};
    char cuts[2 * TEXT];
    (void)snprintf(cuts, sizeof cuts, DETECTOR ",{\"of\":\"%s\",\"cos_theta\":{\"min\":0}}",
                   p.name[0]);
    const integral first = integrate(p.name, "\"sqrt_s\":200", cuts, 1);
    const integral second = integrate(shuffled, "\"sqrt_s\":200", cuts, 1);
    assert_memory_equal(&first, &second, sizeof first);
}

static void unequal_beams_shift_a_rapidity_window(void **state) {
    (void)state;
    for (size_t trial = 0; trial < 2; trial += CASE_STEP) {
        const process p = random_process(trial == 0);
        const double boost = (trial ? -1 : 1) * uniform(0.3, 1);
        const double from = uniform(-1.5, -0.3), to = uniform(0.3, 1.5);
        integral sides[2];
        for (size_t side = 0; side < 2; side++) {
            const double shift = side ? boost : 0;
            char beams[TEXT], cuts[2 * TEXT];
            (void)snprintf(beams, sizeof beams, "\"beams\":{\"energies\":[%.9g,%.9g]}",
                           p.sqrt_s / 2 * exp(shift), p.sqrt_s / 2 * exp(-shift));
            (void)snprintf(cuts, sizeof cuts,
                           "{\"of\":\"all\",\"rapidity\":{\"min\":%.9g,\"max\":%.9g}},"
                           "{\"of\":[\"charged\",\"charged\"],\"mass\":{\"min\":10}}",
                           from + shift, to + shift);
            sides[side] = integrate(p.name, beams, cuts, side);
        }
        assert_near(integral_pull(sides[0], sides[1]), 0, MOST_PULL);
    }
}

int main(int argc, char **argv) {
    if (argc > 1)
        stream = strtoull(argv[1], NULL, 10);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cross_section_is_the_sum_of_its_parts),
        cmocka_unit_test(so_it_is_on_a_resonance_and_far_in_its_tail),
        cmocka_unit_test(conjugate_states_agree_under_mirrored_cuts),
        cmocka_unit_test(the_order_of_the_particles_changes_no_bit),
        cmocka_unit_test(unequal_beams_shift_a_rapidity_window),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
