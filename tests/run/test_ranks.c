/* Tunes and runs on however many MPI ranks were started, against the same on one process. The card
 * has several states, radiation, polarisation and unequal beams. */
#include "support/runs.h"

#include "parallel/cluster.h"
#include "records/tune.h"
#include "support/scratch.h"

#define CARD                                                                                       \
    "{\"final_states\": [\"mu- vm~ u d~\", \"mu- vm~ tau+ vt\"], \"beams\": {\"energies\": "       \
    "[110, 90], \"isr\": true, \"polarisation\": [-0.8, 0.3]}, \"histograms\": [{\"name\": "       \
    "\"e\", \"of\": \"mu\", \"observable\": \"pt\", \"bins\": 9, \"min\": 0, \"max\": 90}]}"

static ff_cluster *cluster;
static ff_tune *tune;

static ff_options on(ff_cluster *ranks, uint64_t seed) {
    ff_options options = runs_options(seed);
    options.tuning_points = 60000;
    options.cluster = ranks;
    return options;
}

static int set_up(void **state) {
    ff_error error;
    assert_ok(ff_cluster_join(&cluster, &error));
    const ff_options options = on(cluster, 1);
    tune = runs_tune(CARD, &options);
    return scratch_enter(state);
}

static int tear_down(void **state) {
    ff_tune_free(tune);
    ff_cluster_leave(cluster);
    return scratch_leave(state);
}

static void the_tune_is_that_of_one_process(void **state) {
    (void)state;
    ff_error error;
    char *shared, *alone;
    const ff_options options = on(NULL, 1);
    ff_tune *own = runs_tune(CARD, &options);
    assert_ok(ff_tune_json(tune, &shared, &error));
    assert_ok(ff_tune_json(own, &alone, &error));
    assert_true(strcmp(shared, alone) == 0);
    ff_text_free(shared);
    ff_text_free(alone);
    ff_tune_free(own);
}

static void all_ranks_take_one_fresh_seed(void **state) {
    (void)state;
    ff_options options = on(cluster, 0);
    options.has_seed = false;
    options.points = 20011;
    ff_result *shared = runs_run(tune, &options);
    assert_int_equal(shared->ranks, ff_cluster_size(cluster));
    options = on(NULL, shared->seeds[0]);
    options.points = 20011;
    ff_result *alone = runs_run(tune, &options);
    runs_assert_same(shared, alone);
    ff_result_free(shared);
    ff_result_free(alone);
}

static void sobol_points_are_those_of_one_process(void **state) {
    (void)state;
    ff_options options = on(cluster, 4);
    options.sequence = FF_SEQUENCE_SOBOL;
    options.points = 150000;
    ff_result *shared = runs_run(tune, &options);
    options.cluster = NULL;
    ff_result *alone = runs_run(tune, &options);
    assert_true(alone->states[0].sums.spared2 != 0);
    runs_assert_same(shared, alone);
    ff_result_free(shared);
    ff_result_free(alone);
}

static int count_batch(const ff_batch *batch, const double *weights, size_t drawn, void *user) {
    (void)batch, (void)weights, (void)drawn;
    ++*(int *)user;
    return 0;
}

static int last_rank_has_had_enough(void *user) {
    return *(int *)user > 0 && (size_t)ff_cluster_rank(cluster) + 1 == ff_cluster_size(cluster);
}

static void events_survive_an_interrupt_on_one_rank(void **state) {
    (void)state;
    ff_error error;
    ff_result *part;
    int batches = 0;
    ff_options options = on(cluster, 2);
    options.events = 16000;
    options.weighted = true;
    options.event_files[FF_EVENT_LHE] = "shared.lhe";
    options.checkpoint = "shared.checkpoint";
    /* This keeps the pilot run short. */
    tune->states[0].estimate.deviation_pb = tune->states[1].estimate.deviation_pb = 0;
    ff_options first = options;
    ff_options_on_points(&first, count_batch, &batches);
    ff_options_on_interrupt(&first, last_rank_has_had_enough, &batches);
    assert_int_equal(ff_run(tune, &first, &part, &error), FF_INTERRUPTED);
    assert_in_range(part->events.count, 1, options.events - 1);
    ff_result *shared = runs_run(tune, &options);

    options.cluster = NULL;
    options.checkpoint = NULL;
    options.event_files[FF_EVENT_LHE] = ff_cluster_rank(cluster) == 0 ? "alone.lhe" : NULL;
    ff_result *alone = runs_run(tune, &options);
    runs_assert_same(shared, alone);
    if (options.event_files[FF_EVENT_LHE])
        runs_assert_same_files("shared.lhe", options.event_files[FF_EVENT_LHE]);
    else
        assert_int_equal(scratch_count("."), 0);
    ff_result_free(part);
    ff_result_free(shared);
    ff_result_free(alone);
}

static void a_file_that_rank_0_cannot_write_stops_all(void **state) {
    (void)state;
    ff_options options = on(cluster, 3);
    options.event_files[FF_EVENT_LHE] = "missing/events.lhe";
    runs_assert_refused(tune, &options, FF_IO_ERROR, options.event_files[FF_EVENT_LHE]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tune_is_that_of_one_process),
        cmocka_unit_test(all_ranks_take_one_fresh_seed),
        cmocka_unit_test(sobol_points_are_those_of_one_process),
        cmocka_unit_test(events_survive_an_interrupt_on_one_rank),
        cmocka_unit_test(a_file_that_rank_0_cannot_write_stops_all),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
