/* Uneven and two-dimensional histograms against the points themselves, and their marks. */
#include <string.h>

#include "support/runs.h"
#include "support/scratch.h"

enum { X_BINS = 3, Y_BINS = 2, BINS = X_BINS * Y_BINS, MOST_BINS = 100 };

static const double X_EDGES[] = {5, 20, 30, 70}, Y_EDGES[] = {-0.5, 0.2, 0.9};
#define Y_AXIS "\"observable\": \"cos_theta\", \"edges\": [-0.5, 0.2, 0.9]"
#define MAP(name, y_of)                                                                            \
    "{\"name\": \"" name "\", \"of\": \"quark\", \"observable\": \"pt\", "                         \
    "\"edges\": [5, 20, 30, 70], \"y\": {" y_of Y_AXIS "}}"
/* In the first both axes look at the same quark, and in the second y looks at the muon. */
#define MAPS                                                                                       \
    RUNS_CC10 ", \"histograms\": [" MAP("own", "") ", " MAP(                                       \
        "muon", "\"of\": \"mu-\", ") "], "                                                         \
                                     "\"variations\": [{\"name\": \"same\", \"model\": "           \
                                     "{\"alpha_s\": 0.2}}, "                                       \
                                     "{\"name\": \"heavy\", \"model\": {\"w_mass\": 81}}]}"

/* The bins, and then the underflow and the overflow. */
typedef struct {
    runs_sums slot[2][BINS + 2];
} own_maps;

static size_t slot_of(double x, double y) {
    if (x < X_EDGES[0] || y < Y_EDGES[0])
        return BINS;
    if (x > X_EDGES[X_BINS] || y > Y_EDGES[Y_BINS])
        return BINS + 1;
    return (size_t)((x >= X_EDGES[1]) + (x >= X_EDGES[2])) * Y_BINS + (y >= Y_EDGES[1]);
}

static int fill_maps(const ff_batch *batch, const double *weights, size_t drawn, void *user) {
    own_maps *maps = user;
    for (size_t h = 0; h < 2; h++) {
        for (size_t slot = 0; slot < BINS + 2; slot++)
            maps->slot[h][slot].drawn += (double)drawn;
        for (size_t i = 0; i < batch->count; i++) {
            const double *finals = batch->momenta + 24 * i + 8;
            double added[BINS + 2] = {0};
            for (const double *quark = finals + 8; quark < finals + 16; quark += 4) {
                const double *p = h ? finals : quark;
                added[slot_of(hypot(quark[1], quark[2]), p[3] / hypot(p[3], hypot(p[1], p[2])))] +=
                    weights[i];
            }
            for (size_t slot = 0; slot < BINS + 2; slot++) {
                maps->slot[h][slot].sum += added[slot];
                maps->slot[h][slot].squares += added[slot] * added[slot];
            }
        }
    }
    return 0;
}

static ff_result *run_points(const ff_tune *tune, uint64_t seed, uint64_t points) {
    ff_options options = runs_options(seed);
    options.points = points;
    options.sequence = FF_SEQUENCE_RANDOM;
    return runs_run(tune, &options);
}

static void maps_hold_what_the_points_give(void **state) {
    const ff_tune *tune = *state;
    own_maps own = {0};
    ff_error error;
    ff_options options = runs_options(1);
    options.points = 9000;
    options.sequence = FF_SEQUENCE_RANDOM;
    options.on_points = fill_maps;
    options.points_user = &own;
    ff_result *result = runs_run(tune, &options);
    cJSON *tree = runs_json(result);
    assert_int_equal(ff_result_histogram_count(result), 2);
    assert_string_equal(ff_result_histogram_name(result, 1), "muon");
    assert_int_equal(ff_result_histogram_bins(result, 1, 1), Y_BINS);
    assert_memory_equal(ff_result_histogram_edges(result, 0, 0), X_EDGES, sizeof X_EDGES);
    assert_near(runs_number(tree, "histograms.1.y.edges.1"), Y_EDGES[1], 0);
    for (size_t h = 0; h < 2; h++) {
        double sigmas[BINS + 2], errors[BINS + 2], same[BINS], heavy[BINS];
        assert_ok(ff_result_histogram_values(result, h, NULL, sigmas, errors, NULL, &error));
        assert_ok(
            ff_result_histogram_outside(result, h, NULL, sigmas + BINS, errors + BINS, &error));
        assert_ok(ff_result_histogram_values(result, h, "same", same, NULL, NULL, &error));
        assert_ok(ff_result_histogram_values(result, h, "heavy", heavy, NULL, NULL, &error));
        for (size_t k = 0; k < BINS + 2; k++) {
            const runs_sums *sums = &own.slot[h][k];
            assert_near(sigmas[k] / (sums->sum / sums->drawn), 1, 1e-12);
            assert_near(errors[k] / runs_standard_error(sums), 1, 1e-3);
        }
        for (size_t k = 0; k < BINS; k++) {
            const size_t i = k / Y_BINS, j = k % Y_BINS;
            assert_near(runs_number(tree, "histograms.%zu.sigma_pb.%zu.%zu", h, i, j), sigmas[k],
                        0);
            assert_near(same[k] / sigmas[k], 1, 1e-12);
            assert_near(runs_number(tree, "variations.1.histograms.%zu.ratio.%zu.%zu", h, i, j),
                        heavy[k] / sigmas[k], 1e-12);
        }
    }
    assert_null(ff_result_histogram_name(result, 2));
    assert_null(ff_result_histogram_edges(result, 0, 2));
    assert_int_equal(ff_result_histogram_values(result, 2, NULL, NULL, NULL, NULL, &error),
                     FF_BAD_INPUT);
    assert_int_equal(ff_result_histogram_outside(result, 0, "light", NULL, NULL, &error),
                     FF_BAD_INPUT);
    assert_contains(error.message, "no variation \"light\"");
    cJSON_Delete(tree);
    ff_result_free(result);
}

static size_t count_reliable(const ff_result *result, size_t histogram, size_t bins) {
    ff_error error;
    int reliable[MOST_BINS];
    size_t count = 0;
    assert_ok(ff_result_histogram_values(result, histogram, NULL, NULL, NULL, reliable, &error));
    for (size_t k = 0; k < bins; k++)
        count += (size_t)reliable[k];
    return count;
}

/* No bin of a run of 49 points can be reliable, but most are once a hundred such are merged. */
static void files_and_merges_keep_what_stands_behind_a_bin(void **state) {
    enum { RUNS = 100 };
    ff_error error;
    ff_result *parts[RUNS], *merged;
    double mean = 0, sigmas[BINS];
    for (size_t k = 0; k < RUNS; k++) {
        ff_result *result = run_points(*state, 1 + k, 49);
        assert_ok(ff_result_write(result, "part.json", &error));
        assert_ok(ff_result_read("part.json", &parts[k], &error));
        runs_assert_same(result, parts[k]);
        assert_int_equal(count_reliable(parts[k], 0, BINS), 0);
        assert_ok(ff_result_histogram_values(result, 0, NULL, sigmas, NULL, NULL, &error));
        mean += sigmas[3] / RUNS;
        ff_result_free(result);
    }
    assert_ok(ff_result_merge((const ff_result *const *)parts, RUNS, &merged, &error));
    assert_in_range(count_reliable(merged, 0, BINS), BINS - 2, BINS);
    assert_ok(ff_result_histogram_values(merged, 0, NULL, sigmas, NULL, NULL, &error));
    assert_near(sigmas[3] / mean, 1, 1e-12);
    ff_result_free(merged);
    for (size_t k = 0; k < RUNS; k++)
        ff_result_free(parts[k]);
}

static int interrupt_soon(void *calls) {
    return ++*(int *)calls > 4;
}

static void a_resumed_run_has_the_same_maps(void **state) {
    ff_error error;
    ff_result *part = NULL;
    int calls = 0;
    ff_options options = runs_options(3);
    options.points = 100000;
    options.sequence = FF_SEQUENCE_RANDOM;
    options.checkpoint = "maps.checkpoint";
    options.on_interrupt = interrupt_soon;
    options.interrupt_user = &calls;
    assert_int_equal(ff_run(*state, &options, &part, &error), FF_INTERRUPTED);
    assert_in_range(ff_result_points(part), 1, options.points - 1);
    options.on_interrupt = NULL;
    ff_result *resumed = runs_run(*state, &options), *whole = run_points(*state, 3, options.points);
    runs_assert_same(resumed, whole);
    ff_result_free(part);
    ff_result_free(resumed);
    ff_result_free(whole);
}

static void listen(ff_message_kind kind, const char *text, void *said) {
    if (kind == FF_NOTE)
        ff_buffer_printf(said, "%s\n", text);
}

/* The masses add up to at most 190 GeV, and a veto leaves a gap. */
static void closed_bins_are_zeros_and_thin_ones_are_marked(void **state) {
    (void)state;
    enum { SIDE = 10 };
    ff_tune *tune = runs_tune(
        RUNS_CC10
        ", \"cuts\": [{\"of\": \"u d~\", \"require\": \"none\", \"mass\": {\"min\": 40, "
        "\"max\": 60}}], \"histograms\": [{\"of\": \"u d~\", \"observable\": \"mass\", "
        "\"bins\": 10, \"min\": 0, \"max\": 200, \"y\": {\"formula\": \"mass(mu-, vm~)\", "
        "\"bins\": 10, \"min\": 0, \"max\": 200}}, {\"name\": \"m\", \"of\": \"u d~\", "
        "\"observable\": \"mass\", \"edges\": [40, 60, 100, 189.5, 190, 200]}, "
        "{\"formula\": \"max(abs(pz), quark) / sqrt_s + count(quark[pt > 30])\", "
        "\"edges\": [-1, -0.1, 1, 2.1, 2.6, 3]}]}",
        NULL);
    ff_buffer said = {0};
    ff_error error;
    ff_options options = runs_options(1);
    options.points = 4000;
    options.on_message = listen;
    options.message_user = &said;
    ff_result *result = runs_run(tune, &options), *read;
    assert_ok(ff_result_write(result, "closed.json", &error));
    assert_ok(ff_result_read("closed.json", &read, &error));
    double sigmas[MOST_BINS];
    int reliable[MOST_BINS];
    assert_ok(ff_result_histogram_values(read, 0, NULL, sigmas, NULL, reliable, &error));
    for (size_t k = 0; k < MOST_BINS; k++) {
        const bool closed = k / SIDE == 2 || k / SIDE + k % SIDE >= SIDE;
        assert_int_equal(reliable[k] && sigmas[k] == 0, closed);
    }
    assert_ok(ff_result_histogram_values(read, 1, NULL, NULL, NULL, reliable, &error));
    assert_true(reliable[0] && reliable[1] && !reliable[3] && reliable[4]);
    assert_ok(ff_result_histogram_values(read, 2, NULL, sigmas, NULL, reliable, &error));
    assert_true(reliable[0] && sigmas[0] == 0 && sigmas[3] > 0 && reliable[4] && sigmas[4] == 0);
    char *summary;
    assert_ok(ff_result_summary(read, &summary, &error));
    assert_contains(summary, " to 190)");
    assert_contains(said.data, "of 100 bins are unreliable, as are some of ");
    assert_contains(said.data, "\"precision\"");
    ff_text_free(summary);
    ff_buffer_release(&said);
    ff_result_free(read);
    ff_result_free(result);
    ff_tune_free(tune);
}

/* In flat phase space of four massless particles, y = m^2 / s of three has the density 6 y (1 - y).
 * The bins fall by eight orders of magnitude. */
static void unmarked_bins_have_pulls_of_width_one(void **state) {
    (void)state;
    enum { SPECTRUM = 40, RUNS = 100 };
    ff_tune *tune =
        runs_tune(RUNS_FLAT ", \"histograms\": [{\"formula\": \"mass(ve, quark)^2 / sqrt_s^2\", "
                            "\"bins\": 40, \"min\": 1e-4, \"max\": 1, \"log\": true}]}",
                  NULL);
    double count = 0, squares = 0, marked = 0, marked_far = 0;
    for (uint64_t seed = 1; seed <= RUNS; seed++) {
        ff_result *result = run_points(tune, seed, 4000);
        double sigmas[SPECTRUM], errors[SPECTRUM];
        int reliable[SPECTRUM];
        ff_error error;
        assert_ok(ff_result_histogram_values(result, 0, NULL, sigmas, errors, reliable, &error));
        const double *y = ff_result_histogram_edges(result, 0, 0);
        for (size_t k = 0; k < SPECTRUM; k++) {
            const double share =
                y[k + 1] * y[k + 1] * (3 - 2 * y[k + 1]) - y[k] * y[k] * (3 - 2 * y[k]);
            const double pull = (sigmas[k] - share * runs_flat_pb()) / errors[k];
            count += reliable[k];
            squares += reliable[k] ? pull * pull : 0;
            marked += !reliable[k];
            marked_far += !reliable[k] && fabs(pull) > 3;
        }
        ff_result_free(result);
    }
    assert_true(count > 7 * RUNS && marked_far > 0.1 * marked && marked > 0);
    assert_near(sqrt(squares / count), 1, 3.5 / sqrt(2 * count));
    ff_tune_free(tune);
}

static int set_up(void **state) {
    if (scratch_enter(state) != 0)
        return -1;
    *state = runs_tune(MAPS, NULL);
    return 0;
}

static int tear_down(void **state) {
    ff_tune_free(*state);
    return scratch_leave(state);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(maps_hold_what_the_points_give),
        cmocka_unit_test(files_and_merges_keep_what_stands_behind_a_bin),
        cmocka_unit_test(a_resumed_run_has_the_same_maps),
        cmocka_unit_test(closed_bins_are_zeros_and_thin_ones_are_marked),
        cmocka_unit_test(unmarked_bins_have_pulls_of_width_one),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
