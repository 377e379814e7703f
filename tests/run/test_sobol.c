/* Runs of Sobol' points: their evenness, their errors, and how they meet the rest of a run. */
#include "support/runs.h"

#include <math.h>
#include <stdlib.h>

#include "records/replicates.h"
#include "records/tune.h"
#include "run/block.h"
#include "sampler/sobol.h"
#include "support/scratch.h"

enum { BINS = 8, ROUND = FF_MANY_REPLICATES * FF_BLOCK };

#define FULL_CARD                                                                                  \
    "{\"final_states\": [\"mu- vm~ u d~\", \"mu- vm~ c s~\"], \"sqrt_s\": 190, "                   \
    "\"variations\": [{\"name\": \"heavy\", \"model\": {\"w_mass\": 80.6}}], "                     \
    "\"histograms\": [{\"name\": \"e\", \"of\": \"mu-\", \"observable\": \"energy\", "             \
    "\"bins\": 8, \"min\": 24, \"max\": 72}]}"

static ff_tune *plain, *full;

static int set_up(void **state) {
    plain = runs_tune(RUNS_CC10 "}", NULL);
    full = runs_tune(FULL_CARD, NULL);
    return scratch_enter(state);
}

static int tear_down(void **state) {
    ff_tune_free(plain);
    ff_tune_free(full);
    return scratch_leave(state);
}

static ff_options sobol(uint64_t seed, uint64_t points) {
    ff_options options = runs_options(seed);
    options.sequence = FF_SEQUENCE_SOBOL;
    options.points = points;
    return options;
}

/* One branch with even bins, so that a pick is its coordinate. */
static void make_even(const ff_mixture *from, ff_mixture *even) {
    ff_error error;
    *even = (ff_mixture){.bins = from->bins};
    assert_ok(ff_mixture_add(even, &from->branches[0], &error));
    for (ff_factor *factor = even->branches->factor; factor < even->branches->factor + FF_SLOTS;
         factor++) {
        while (factor->count > 1)
            ff_factor_remove(factor, 1, even->bins);
        factor->weight[0] = 1;
        for (size_t bin = 0; bin < factor->count * even->bins; bin++)
            factor->bins[bin] = 1;
    }
}

typedef struct {
    ff_source *source;
    ff_sobol *sobol;
    ff_block *block;
} picker;

static picker picker_of(const ff_mixture *mixture) {
    ff_error error;
    picker p;
    const ff_options options = runs_options(1);
    assert_ok(ff_source_create(plain->card, 0, mixture, true, &options, &p.source, &error));
    assert_ok(ff_sobol_create(p.source->sampler, &p.sobol, &error));
    assert_ok(ff_block_create(&p.block, &error));
    return p;
}

static void release(picker p) {
    ff_block_free(p.block);
    ff_sobol_free(p.sobol);
    ff_source_free(p.source);
}

/* Any aligned 2^11 points are a net: each of 2^11 slices of a coordinate has one, and each of 16 by
 * 16 boxes of two coordinates has eight. That holds at the end of the 2^32 and past it too. */
static void the_points_of_a_branch_are_a_net(void **state) {
    (void)state;
    enum { SIDE = 16, SLOTS = FF_SLOT_RADIATION_S };
    ff_mixture even;
    make_even(&plain->states[0].mixture, &even);
    const picker p = picker_of(&even);
    const double bins = (double)even.bins;
    const uint64_t starts[] = {0, 5 * FF_BLOCK, (UINT64_C(1) << 32) - FF_BLOCK, UINT64_C(1) << 32};
    for (uint32_t k = 0; k < FF_COUNT(starts); k++) {
        ff_sobol_pick(p.sobol, (ff_stream){.seed = 7}, (ff_sobol_place){k, starts[k]}, 0, FF_BLOCK,
                      p.block->draws);
        for (size_t a = 0; a < SLOTS; a++) {
            const double *x = p.block->draws->pick[a];
            bool taken[FF_BLOCK] = {0};
            for (size_t i = 0; i < FF_BLOCK; i++) {
                assert_false(taken[(size_t)(x[i] / bins * FF_BLOCK)]);
                taken[(size_t)(x[i] / bins * FF_BLOCK)] = true;
            }
            for (size_t b = 0; b < a; b++) {
                const double *y = p.block->draws->pick[b];
                int boxes[SIDE][SIDE] = {0};
                for (size_t i = 0; i < FF_BLOCK; i++)
                    assert_in_range(
                        ++boxes[(size_t)(x[i] / bins * SIDE)][(size_t)(y[i] / bins * SIDE)], 1,
                        FF_BLOCK / SIDE / SIDE);
            }
        }
    }
    release(p);
    ff_mixture_release(&even);
}

/* Blocks of any size add up to the same points, and each branch has its share to within a few. */
static void branches_get_their_shares(void **state) {
    (void)state;
    enum { POINTS = 60000 };
    const ff_mixture *mixture = &plain->states[0].mixture;
    const picker p = picker_of(mixture);
    double *counts = calloc(mixture->count, sizeof *counts), sums[2] = {0}, total = 0;
    const size_t sizes[] = {2000, 75};
    for (size_t k = 0; k < FF_COUNT(sizes); k++) {
        for (uint64_t first = 0; first < POINTS; first += sizes[k]) {
            ff_sobol_pick(p.sobol, (ff_stream){.seed = 8}, (ff_sobol_place){3, first}, 0, sizes[k],
                          p.block->draws);
            for (size_t i = 0; i < sizes[k]; i++) {
                counts[p.block->draws->branch[i]] += 0.5;
                sums[k] += p.block->draws->pick[FF_SLOT_ANGLE_2][i];
            }
        }
    }
    assert_near(sums[0] / sums[1], 1, 1e-12);
    for (size_t b = 0; b < mixture->count; b++)
        total += mixture->branches[b].p;
    for (size_t b = 0; b < mixture->count; b++)
        assert_near(counts[b], POINTS * mixture->branches[b].p / total, __builtin_popcount(POINTS));
    free(counts);
    release(p);
}

static void the_error_is_below_that_of_random_points(void **state) {
    (void)state;
    const ff_options options = sobol(1, 32 * ROUND);
    ff_result *result = runs_run(plain, &options);
    const ff_totals totals = ff_result_totals(result);
    runs_assert_reference("cc10", totals.sigma, totals.error);
    assert_below(totals.error, 0.75 * totals.plain_error);
    /* The spread is that of the weights, whichever points they have. */
    assert_near(ff_result_relative_spread(result) / plain->states[0].estimate.relative_spread, 1,
                0.2);
    assert_null(ff_result_warning(result, 0));
    ff_result_free(result);
}

static void enlarged_limits_give_the_volume(void **state) {
    (void)state;
    ff_tune *tune = runs_tune(RUNS_FLAT ", \"sampler\": {\"limits\": \"enlarged\"}}", NULL);
    const ff_options options = sobol(2, 4 * ROUND);
    ff_result *result = runs_run(tune, &options);
    assert_near(ff_result_sigma_pb(result), runs_flat_pb(), 4 * ff_result_error_pb(result));
    assert_below(ff_result_error_pb(result), 2e-3 * runs_flat_pb());
    ff_result_free(result);
    ff_tune_free(tune);
}

enum {
    TOTAL,
    STATE,
    VARIED,
    RATIO,
    FIRST_BIN,
    FIRST_RATIO = FIRST_BIN + BINS,
    QUANTITIES = FIRST_RATIO + BINS
};

static ff_measurement quantity_of(const ff_result *result, size_t q) {
    const ff_varied varied = q >= FIRST_RATIO ? ff_result_varied_bin(result, 0, 1 + q - FIRST_RATIO)
                                              : ff_result_varied(result, 0);
    if (q == RATIO || q >= FIRST_RATIO)
        return (ff_measurement){varied.ratio, varied.ratio_error};
    if (q >= FIRST_BIN)
        return ff_result_of_bin(result, 1 + q - FIRST_BIN);
    return q == VARIED  ? varied.value
           : q == STATE ? ff_result_of_state(result, 1)
                        : (ff_measurement){ff_result_sigma_pb(result), ff_result_error_pb(result)};
}

/* The pulls of 40 runs have a width of 1 +- 0.11 for one quantity, and +- 0.04 for eight bins. */
static void errors_are_those_of_the_scatter(void **state) {
    (void)state;
    enum { RUNS = 40 };
    ff_error error;
    ff_result *results[RUNS], *merged;
    for (size_t k = 0; k < RUNS; k++) {
        const ff_options options = sobol(100 + k, 2 * ROUND + 1000);
        results[k] = runs_run(full, &options);
    }
    assert_ok(ff_result_merge((const ff_result *const *)results, RUNS, &merged, &error));
    assert_false(runs_warns(merged, "disagree"));
    double bins = 0, ratios = 0;
    for (size_t q = 0; q < QUANTITIES; q++) {
        const ff_measurement mean = quantity_of(merged, q);
        double pulls = 0, variance = 0;
        for (size_t k = 0; k < RUNS; k++) {
            const ff_measurement own = quantity_of(results[k], q);
            pulls += pow((own.sigma - mean.sigma) / own.error, 2) / (RUNS - 1);
            variance += pow(own.error / RUNS, 2);
        }
        assert_near(sqrt(pulls), 1, 0.4);
        assert_near(mean.error / sqrt(variance), 1, 0.01);
        bins += q >= FIRST_BIN && q < FIRST_RATIO ? pulls / BINS : 0;
        ratios += q >= FIRST_RATIO ? pulls / BINS : 0;
    }
    assert_near(sqrt(bins), 1, 0.14);
    assert_near(sqrt(ratios), 1, 0.14);
    const ff_measurement first = ff_result_of_state(merged, 0);
    runs_assert_reference("cc10", first.sigma, first.error);
    assert_below(ff_result_of_bin(merged, 4).error,
                 0.9 * sqrt(merged->support[4].squares) / (double)merged->points);
    for (size_t k = 0; k < RUNS; k++)
        ff_result_free(results[k]);
    ff_result_free(merged);
}

/* Eight equal copies of each branch, so that the tune has many whatever the tuner does. */
static ff_tune *with_many_branches(const char *card) {
    ff_error error;
    ff_tune *tune = runs_tune(card, NULL);
    for (size_t k = 0; k < tune->card->state_count; k++) {
        ff_mixture *mixture = &tune->states[k].mixture;
        for (size_t b = 0, count = mixture->count; b < 7 * count; b++)
            assert_ok(ff_mixture_add(mixture, &mixture->branches[b % count], &error));
    }
    return tune;
}

/* With no bins or variations, the error comes from each branch's scatter among fewer replicates.
 * The width of 150 pulls is 1 +- 0.06. */
static void errors_by_branch_are_those_of_the_scatter(void **state) {
    (void)state;
    enum { RUNS = 150, POINTS = 2 * FF_FEW_REPLICATES * FF_BLOCK };
    ff_error error;
    ff_tune *tune = with_many_branches(
        RUNS_FLAT ", \"cuts\": [{\"of\": \"u\", \"abs_cos_theta\": {\"max\": 0.9}}]}");
    double pulls = 0;
    ff_result *result = NULL, *resumed;
    ff_options options;
    for (size_t k = 0; k < RUNS; k++) {
        ff_result_free(result);
        options = sobol(200 + k, POINTS);
        result = runs_run(tune, &options);
        const ff_totals totals = ff_result_totals(result);
        assert_true(totals.error != totals.plain_error);
        pulls += pow((totals.sigma - 0.9 * runs_flat_pb()) / totals.error, 2) / RUNS;
    }
    assert_near(sqrt(pulls), 1, 0.2);

    options.checkpoint = "branches.checkpoint";
    ff_options_on_interrupt(&options, runs_count_down, &(int){11});
    assert_int_equal(ff_run(tune, &options, &resumed, &error), FF_INTERRUPTED);
    ff_result_free(resumed);
    resumed = runs_run(tune, &options);
    runs_assert_same(resumed, result);
    ff_result_free(resumed);
    ff_result_free(result);
    ff_tune_free(tune);
}

static void threads_paths_and_interrupts_leave_the_bits(void **state) {
    (void)state;
    ff_error error;
    ff_options options = sobol(3, 0);
    options.precision = 3e-4;
    ff_result *whole = runs_run(full, &options), *part;
    assert_below(ff_result_error_pb(whole), 3e-4 * ff_result_sigma_pb(whole));

    options.threads = 3;
    options.checkpoint = "sobol.checkpoint";
    for (int k = 0; k < 2; k++) {
        /* First before every replicate has points, and then after. */
        int pieces = k == 0 ? 5 : FF_MANY_REPLICATES + 9;
        ff_options_on_interrupt(&options, runs_count_down, &pieces);
        assert_int_equal(ff_run(full, &options, &part, &error), FF_INTERRUPTED);
        const ff_totals totals = ff_result_totals(part);
        assert_true((totals.error == totals.plain_error) == (k == 0));
        assert_near(totals.sigma, ff_result_sigma_pb(whole), 4 * totals.error);
        ff_result_free(part);
    }
    ff_options_on_interrupt(&options, NULL, NULL);
    options.sequence = FF_SEQUENCE_RANDOM;
    runs_assert_refused(full, &options, FF_BAD_INPUT, "a run with --sequence sobol");
    options.sequence = FF_SEQUENCE_AUTO;
    for (int k = 0; k < 2; k++) { /* to its end, and then once more from the finished checkpoint */
        ff_result *resumed = runs_run(full, &options);
        runs_assert_same(resumed, whole);
        ff_result_free(resumed);
    }
    ff_result_free(whole);

    options = sobol(4, 3 * FF_BLOCK);
    ff_result *widest = runs_run(plain, &options);
    while (options.simd-- > FF_SIMD_SCALAR) {
        ff_result *narrower = runs_run(plain, &options);
        assert_true(ff_result_sigma_pb(narrower) == ff_result_sigma_pb(widest));
        ff_result_free(narrower);
    }
    ff_result_free(widest);
}

static ff_result *read_back(ff_result *result) {
    ff_error error;
    ff_result *read;
    assert_ok(ff_result_write(result, "result.json", &error));
    assert_ok(ff_result_read("result.json", &read, &error));
    runs_assert_same(read, result);
    ff_result_free(result);
    return read;
}

static void merges_with_random_points(void **state) {
    (void)state;
    ff_error error;
    ff_options options = sobol(5, 2 * ROUND);
    ff_result *even = read_back(runs_run(full, &options)), *merged;
    options = runs_options(6);
    options.points = 2 * ROUND;
    ff_result *random = runs_run(full, &options);
    assert_ok(ff_result_merge((const ff_result *[]){even, random}, 2, &merged, &error));
    merged = read_back(merged);
    for (size_t q = 0; q < QUANTITIES; q++)
        assert_near(2 * quantity_of(merged, q).error /
                        hypot(quantity_of(even, q).error, quantity_of(random, q).error),
                    1, 0.02);
    cJSON *tree = runs_json(merged);
    assert_string_equal(runs_at(tree, "sequence")->valuestring, "mixed");
    cJSON_Delete(tree);
    ff_result *const all[] = {even, random, merged};
    for (size_t k = 0; k < FF_COUNT(all); k++)
        ff_result_free(all[k]);
}

/* The sequence of a run that is stopped after its first piece. */
static ff_sequence chosen_for(ff_options options) {
    ff_error error;
    ff_result *result;
    ff_options_on_interrupt(&options, runs_count_down, &(int){1});
    assert_int_equal(ff_run(plain, &options, &result, &error), FF_INTERRUPTED);
    const ff_sequence sequence = result->sequence;
    ff_result_free(result);
    return sequence;
}

static void are_chosen_for_long_runs_without_events(void **state) {
    (void)state;
    ff_options options = runs_options(7);
    options.precision = 3e-3;
    assert_int_equal(chosen_for(options), FF_SEQUENCE_RANDOM);
    options.precision = 1e-5;
    assert_int_equal(chosen_for(options), FF_SEQUENCE_SOBOL);
    options.sequence = FF_SEQUENCE_RANDOM;
    assert_int_equal(chosen_for(options), FF_SEQUENCE_RANDOM);

    options = runs_options(7);
    options.points = 100000000;
    assert_int_equal(chosen_for(options), FF_SEQUENCE_SOBOL);
    ff_options_on_points(&options, runs_add_up, &(runs_sums){0});
    assert_int_equal(chosen_for(options), FF_SEQUENCE_RANDOM);

    options = runs_options(7);
    options.events = 100000000;
    assert_int_equal(chosen_for(options), FF_SEQUENCE_RANDOM);
    options.sequence = FF_SEQUENCE_SOBOL;
    runs_assert_refused(plain, &options, FF_BAD_INPUT, "events must be independent");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_points_of_a_branch_are_a_net),
        cmocka_unit_test(branches_get_their_shares),
        cmocka_unit_test(the_error_is_below_that_of_random_points),
        cmocka_unit_test(enlarged_limits_give_the_volume),
        cmocka_unit_test(errors_are_those_of_the_scatter),
        cmocka_unit_test(errors_by_branch_are_those_of_the_scatter),
        cmocka_unit_test(threads_paths_and_interrupts_leave_the_bits),
        cmocka_unit_test(merges_with_random_points),
        cmocka_unit_test(are_chosen_for_long_runs_without_events),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
