/* Branches with azimuth arcs, inside narrow bands: they give the volume, lose no point, and waste
 * few. */
#include "support/check.h"

#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdio.h>

#include "base/buffer.h"
#include "run/block.h"
#include "sampler/compiled.h"

#define PB 3.893793721e8
#define MASSLESS "\"final_state\": \"ve ve~ u u~\", \"sqrt_s\": 200"

typedef struct {
    ff_card *card;
    ff_options options;
    ff_block *block;
    gsl_rng *rng;
} bench;

typedef struct {
    double value, error, efficiency;
} volume;

static bench bench_for(const char *fields, const char *cuts, gsl_rng *rng) {
    ff_error error;
    char text[2048];
    snprintf(text, sizeof text, "{%s, \"integrand\": \"phase_space\", \"cuts\": [%s]}", fields,
             cuts);
    bench b = {.rng = rng};
    assert_ok(ff_options_resolve(NULL, &b.options, &error));
    assert_ok(ff_card_parse(text, "test", NULL, 0, &b.card, &error));
    assert_ok(ff_block_create(&b.block, &error));
    return b;
}

static void release(bench *b) {
    ff_block_free(b->block);
    ff_card_free(b->card);
}

static ff_topology random_topology(gsl_rng *rng) {
    ff_topology t = {.fork = gsl_rng_uniform_int(rng, 2), .arcs = true, .acceptance = true};
    for (size_t k = 0; k < FF_FINALS; k++) {
        const size_t other = gsl_rng_uniform_int(rng, k + 1);
        t.order[k] = t.order[other];
        t.order[other] = (unsigned char)k;
    }
    for (size_t k = 0; k < FF_SPLITS; k++)
        t.axis[k] = (unsigned char)gsl_rng_uniform_int(rng, ff_last_axis(t.fork, k) + 1);
    return t;
}

/* Flat shapes with uneven bins, and with radiation the powers at its soft ends. */
static void add_branch(const bench *b, ff_topology topology, ff_mixture *mixture) {
    ff_error error;
    ff_branch branch = {.topology = topology, .p = 1};
    const size_t bins = mixture->bins = b->card->sampler.bins;
    for (ff_slot slot = 0; slot < FF_SLOTS; slot++) {
        ff_factor *factor = &branch.factor[slot];
        const bool share = slot == FF_SLOT_RADIATION_SHARE;
        const bool soft = share || slot == FF_SLOT_RADIATION_S;
        ff_shape shape = {!soft   ? FF_SHAPE_FLAT
                          : share ? FF_SHAPE_T_POWER
                                  : FF_SHAPE_END_POINT,
                          share ? 0.95 : 0.9, 1e-60, 0, 0};
        if (!ff_slot_used(b->card, &topology, slot))
            continue;
        assert_ok(ff_factor_add(factor, shape, 1, bins, &error));
        shape.kind = FF_SHAPE_U_POWER;
        if (share)
            assert_ok(ff_factor_add(factor, shape, 1, bins, &error));
        for (size_t bin = 0; bin < bins; bin++)
            factor->bins[bin] *= 1 + gsl_rng_uniform(b->rng);
    }
    assert_ok(ff_mixture_add(mixture, &branch, &error));
    ff_branch_release(&branch);
}

static ff_source *source_of(const bench *b, const ff_topology *topologies, size_t count) {
    ff_error error;
    ff_mixture mixture = {0};
    ff_source *source;
    for (size_t k = 0; k < count; k++)
        add_branch(b, topologies[k], &mixture);
    assert_ok(ff_source_create(b->card, 0, &mixture, false, &b->options, &source, &error));
    ff_mixture_release(&mixture);
    return source;
}

static volume integrate(const bench *b, const ff_topology *topologies, size_t count,
                        size_t blocks) {
    ff_error error;
    ff_source *source = source_of(b, topologies, count);
    const ff_stream stream = {.seed = gsl_rng_get(b->rng)};
    double sum = 0, squares = 0, passed = 0;
    for (size_t number = 0; number < blocks; number++) {
        assert_ok(ff_block_fill(b->block, source, stream, number, FF_BLOCK, &error));
        assert_int_equal(b->block->nonfinite, 0);
        for (size_t i = 0; i < b->block->points.count; i++) {
            sum += b->block->weight[i];
            squares += b->block->weight[i] * b->block->weight[i];
        }
        passed += (double)b->block->points.count;
    }
    ff_source_free(source);
    const double n = (double)(blocks * FF_BLOCK);
    return (volume){sum / n, sqrt(squares - sum * sum / n) / n, passed / n};
}

/* ---- Bands of known volume, for massless fermions ---- */

/* The parts of phase space below x = s_ab/s, below x = 2E/sqrt(s), and above x = 2pt/sqrt(s). They
 * are integrals of the densities 6 (1 - x^2 + 2x ln x) and 6x (1 - x), the last over all angles. */
static double mass_below(double x) {
    return 6 * x - 3 * x * x - 2 * x * x * x + 6 * x * x * log(x);
}
static double energy_below(double x) {
    return x * x * (3 - 2 * x);
}
static double pt_above(double x) {
    const double root = sqrt(1 - x * x);
    return root * (1 + 2 * x * x) - 3 * x * x * log((1 + root) / x);
}

static void each_branch_gives_the_known_volume_of_a_band(void **state) {
    gsl_rng *rng = *state;
    const double whole = pow(200, 2) * PB / (2 * 24576 * pow(M_PI, 5));
    for (size_t k = 0; k < 48; k += CASE_STEP) {
        const double low = 0.2 + 0.5 * gsl_rng_uniform(rng);
        const double high = low + 0.1 * pow(0.01, gsl_rng_uniform(rng));
        const struct {
            const char *of, *quantity;
            double unit, part;
        } band = (__typeof__(band)[]){
            {"[\"ve\", \"u\"]", "mass", 200, mass_below(high * high) - mass_below(low * low)},
            {"\"u\"", "energy", 100, energy_below(high) - energy_below(low)},
            {"\"u~\"", "pt", 100, pt_above(low) - pt_above(high)},
            {"\"ve~\"", "cos_theta", 1, (high - low) / 2}}[k % 4];
        char cuts[200];
        snprintf(cuts, sizeof cuts, "{\"of\": %s, \"%s\": {\"min\": %.17g, \"max\": %.17g}}",
                 band.of, band.quantity, band.unit * low, band.unit * high);
        bench b = bench_for(MASSLESS, cuts, rng);
        ff_topology topology = random_topology(rng);
        for (size_t split = 0; split < FF_SPLITS && k % 4 == 2; split++)
            topology.axis[split] %= 2;
        const volume found = integrate(&b, &topology, 1, 24);
        assert_below(found.error, 0.1 * whole * band.part);
        assert_near(found.value, whole * band.part, 4 * found.error);
        release(&b);
    }
}

/* ---- Random bands ---- */

#define CC10 "\"final_state\": \"mu- vm~ u d~\", "
#define HEAVY_QUARKS "\"model\": {\"masses\": {\"u\": 12, \"d\": 20}}"

static const char *const COLLISIONS[] = {
    (CC10 "\"sqrt_s\": 200"), (CC10 "\"beams\": {\"energies\": [130, 80], \"isr\": true}"),
    (CC10 "\"beams\": {\"energies\": [90, 120]}, " HEAVY_QUARKS)};

/* Up to three windows of any kind, on any fermions. */
static void random_windows(gsl_rng *rng, size_t count, char *cuts, size_t size) {
    static const char *const NAMES[] = {"mu-", "vm~", "u", "d~"};
    static const struct {
        const char *name;
        double from, to;
        size_t fewest, most;
    } QUANTITIES[] = {{"mass", 40, 130, 2, 3},      {"energy", 30, 60, 1, 1},
                      {"energy", 70, 130, 2, 2},    {"pt", 15, 60, 1, 3},
                      {"eta", -1.2, 1.2, 1, 2},     {"rapidity", -0.6, 0.6, 1, 2},
                      {"angle_deg", 40, 150, 2, 2}, {"pz", -40, 40, 1, 2}};
    const size_t first = gsl_rng_uniform_int(rng, FF_COUNT(QUANTITIES));
    for (size_t w = 0, at = 0; w < count; w++) {
        const size_t q = (first + 3 * w) % FF_COUNT(QUANTITIES);
        const ff_topology shuffled = random_topology(rng);
        const size_t fermions =
            QUANTITIES[q].fewest +
            gsl_rng_uniform_int(rng, QUANTITIES[q].most - QUANTITIES[q].fewest + 1);
        const double span = QUANTITIES[q].to - QUANTITIES[q].from;
        const double low = QUANTITIES[q].from + 0.7 * span * gsl_rng_uniform(rng);
        at += (size_t)snprintf(cuts + at, size - at, "%s{\"of\": [", w ? ", " : "");
        for (size_t k = 0; k < fermions; k++)
            at += (size_t)snprintf(cuts + at, size - at, "%s\"%s\"", k ? ", " : "",
                                   NAMES[shuffled.order[k]]);
        at += (size_t)snprintf(cuts + at, size - at, "], \"%s\": {\"min\": %g, \"max\": %g}}",
                               QUANTITIES[q].name, low, low + 0.17 * span * (double)count);
    }
}

static const ff_topology PLAIN[] = {{.fork = true, .order = {0, 1, 2, 3}, .safe = true},
                                    {.fork = true, .order = {0, 2, 1, 3}, .safe = true}};

/* The least density that a branch gives to the block's points. It is told that its limits are not
 * safe, so that it looks whether each point is inside them. */
static double least_density(const bench *b, ff_topology topology) {
    ff_source *source = source_of(b, &topology, 1);
    ff_sampler *sampler = source->sampler;
    for (size_t v = 0; v < sampler->variable_count; v++)
        sampler->variables[v].unsafe = sampler->variables[v].kind <= FF_VARIABLE_ANGLE;
    void *tile = ff_aligned_calloc(ff_sampler_tile_size(sampler), 1);
    double parts[FF_TILE], density[FF_TILE], least = INFINITY;
    const ff_points *points = &b->block->points;
    for (size_t first = 0; first < points->count; first += FF_TILE) {
        const size_t count = points->count - first < FF_TILE ? points->count - first : FF_TILE;
        /* The radiation is that of other points, which changes no zero. */
        ff_sampler_survey(sampler, points, &b->block->draws->radiation, first, count,
                          b->block->scratch, tile);
        ff_sampler_density(sampler, tile, count, b->block->scratch, parts, density);
        for (size_t i = 0; i < count; i++)
            least = density[i] >= least ? least : density[i];
    }
    free(tile);
    ff_source_free(source);
    return least;
}

static void no_passing_point_has_zero_density(void **state) {
    gsl_rng *rng = *state;
    size_t points = 0;
    for (size_t k = 0; k < 120; k += CASE_STEP) {
        char cuts[600];
        random_windows(rng, 1 + k % 2 + k % 5 / 4, cuts, sizeof cuts);
        bench b = bench_for(COLLISIONS[k / 3 % 3], cuts, rng);
        integrate(&b, PLAIN, 2, 1);
        points += b.block->points.count;
        for (size_t trial = 0; trial < 6; trial++)
            assert_true(least_density(&b, random_topology(rng)) > 0);
        release(&b);
    }
    assert_below(3000, (double)points);
}

static void check_same(volume a, volume b, double precision) {
    assert_below(hypot(a.error, b.error), precision * b.value);
    assert_near(a.value, b.value, 4 * hypot(a.error, b.error));
}

static void arcs_leave_the_volume_of_random_bands(void **state) {
    gsl_rng *rng = *state;
    for (size_t k = 0; k < 24; k += CASE_STEP) {
        char cuts[600];
        random_windows(rng, 1 + k % 2, cuts, sizeof cuts);
        bench b = bench_for(COLLISIONS[k / 3 % 3], cuts, rng);
        const volume plain = integrate(&b, PLAIN, 2, 60);
        for (size_t trial = 0; trial < 2; trial++) {
            const ff_topology topology = random_topology(rng);
            check_same(integrate(&b, &topology, 1, 20), plain, 0.15);
        }
        release(&b);
    }
}

/* With tilted beams the likely limits lose points, which the safe branch must make up for. */
static void likely_limits_beside_safe_ones_leave_the_volume(void **state) {
    gsl_rng *rng = *state;
    bench b = bench_for(
        "\"final_state\": \"mu- vm~ u d~\", \"sqrt_s\": 200, \"beams\": {\"isr\": true, "
        "\"isr_recoil\": true, "
        "\"crossing_angle\": 0.03}",
        "{\"of\": \"u\", \"pt\": {\"min\": 30, \"max\": 40}}, {\"of\": \"mu-\", \"eta\": {\"min\": "
        "0, \"max\": 1}}",
        rng);
    const ff_topology both[] = {{.fork = true, .order = {0, 1, 2, 3}, .arcs = true}, PLAIN[0]};
    const volume mixed = integrate(&b, both, 2, 100), safe = integrate(&b, PLAIN, 1, 200);
    check_same(mixed, safe, 0.03);
    assert_below(1.5 * safe.efficiency, mixed.efficiency);
    release(&b);
}

static void a_fork_follows_a_window_on_a_cross_pair(void **state) {
    bench b =
        bench_for(COLLISIONS[0],
                  "{\"of\": [\"mu-\", \"u\"], \"mass\": {\"min\": 60.4, \"max\": 60.96}}", *state);
    ff_topology fork = PLAIN[0];
    const volume without = integrate(&b, &fork, 1, 20);
    fork.arcs = true;
    const volume with = integrate(&b, &fork, 1, 20);
    check_same(with, without, 0.15);
    assert_below(30 * without.efficiency, with.efficiency);
    release(&b);
}

/* Wide windows, which no arc follows. Rejection keeps half of the fork's points. */
static void the_azimuth_follows_a_detector(void **state) {
    const char *cuts = "{\"of\": \"charged\", \"energy\": {\"min\": 20}, \"pt\": {\"min\": 10}, "
                       "\"abs_cos_theta\": {\"max\": 0.8}}";
    for (size_t k = 0; k < FF_COUNT(COLLISIONS); k++) {
        bench b = bench_for(COLLISIONS[k], cuts, *state);
        ff_topology fork = PLAIN[0];
        const volume without = integrate(&b, &fork, 1, 100);
        fork.acceptance = true;
        const volume with = integrate(&b, &fork, 1, 100);
        check_same(with, without, 0.01);
        assert_below(1.5 * without.efficiency, with.efficiency);
        integrate(&b, PLAIN, 2, 1);
        for (size_t trial = 0; trial < 20; trial++)
            assert_true(least_density(&b, random_topology(*state)) > 0);
        release(&b);
    }
}

static void all_paths_give_the_same_bits(void **state) {
    gsl_rng *rng = *state;
    for (unsigned long k = 0; k < 9; k++) {
        char cuts[600];
        gsl_rng_set(rng, k + 1);
        random_windows(rng, 2, cuts, sizeof cuts);
        const ff_topology topologies[] = {random_topology(rng), random_topology(rng), PLAIN[0]};
        bench b = bench_for(COLLISIONS[k % 3], cuts, rng);
        double first = 0;
        for (b.options.simd = FF_SIMD_SCALAR; b.options.simd <= ff_simd_widest();
             b.options.simd++) {
            gsl_rng_set(rng, 1);
            const double value = integrate(&b, topologies, 3, 1).value;
            first = b.options.simd == FF_SIMD_SCALAR ? value : first;
            assert_true(value > 0 && value == first);
        }
        release(&b);
    }
}

static int make_rng(void **state) {
    return !(*state = gsl_rng_alloc(gsl_rng_mt19937));
}

static int free_rng(void **state) {
    gsl_rng_free(*state);
    return 0;
}

#define SEEDED(test) cmocka_unit_test_setup_teardown(test, make_rng, free_rng)

int main(void) {
    const struct CMUnitTest tests[] = {
        SEEDED(each_branch_gives_the_known_volume_of_a_band),
        SEEDED(no_passing_point_has_zero_density),
        SEEDED(arcs_leave_the_volume_of_random_bands),
        SEEDED(likely_limits_beside_safe_ones_leave_the_volume),
        SEEDED(a_fork_follows_a_window_on_a_cross_pair),
        SEEDED(the_azimuth_follows_a_detector),
        SEEDED(all_paths_give_the_same_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
