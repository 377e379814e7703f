/* Interrupts, kills and checkpoints. A run is stopped as it is about to take up a given piece, so
 * no test depends on how fast the machine is. */
#include "support/runs.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "records/checkpoint.h"
#include "run/run.h"
#include "support/scratch.h"

#define CARD                                                                                       \
    RUNS_CC10 ", \"histograms\": [{\"name\": \"e\", \"of\": \"all\", \"observable\": \"energy\", " \
              "\"bins\": 9, \"min\": 0, \"max\": 90}]}"

static ff_tune *tune;

static int set_up(void **state) {
    tune = runs_tune(CARD, NULL);
    /* This makes the pilot run short, and gives a piece about 200 events. */
    tune->states[0].estimate.deviation_pb = 0.1 * tune->states[0].estimate.sigma_pb;
    tune->states[0].estimate.ceiling_pb = 10 * tune->states[0].estimate.sigma_pb;
    return scratch_enter(state);
}

static int tear_down(void **state) {
    ff_tune_free(tune);
    return scratch_leave(state);
}

typedef struct {
    int pieces; /* to take up first; 0 stops it at once, in its pilot run if it has one */
    bool kill;
    bool linger; /* for long enough, early on, that a checkpoint falls due */
    int seen;
} ending;

static int count_piece(const ff_batch *batch, const double *weights, size_t drawn, void *user) {
    (void)batch, (void)weights, (void)drawn;
    ending *end = user;
    if (++end->seen == 2 && end->linger)
        nanosleep(&(struct timespec){1, 100000000}, NULL);
    return 0;
}

static int is_over(void *user) {
    const ending *end = user;
    const bool over = end->seen >= end->pieces;
    if (over && end->kill)
        raise(SIGKILL);
    return over;
}

static ff_options ending_so(ff_options options, ending *end) {
    ff_options_on_points(&options, count_piece, end);
    ff_options_on_interrupt(&options, is_over, end);
    return options;
}

static ff_result *interrupted(ff_options options, ending end) {
    ff_error error;
    ff_result *result;
    options = ending_so(options, &end);
    assert_int_equal(ff_run(tune, &options, &result, &error), FF_INTERRUPTED);
    return result;
}

static void killed(ff_options options, ending end) {
    end.kill = true;
    options = ending_so(options, &end);
    const pid_t child = fork();
    if (child == 0) {
        ff_result *result;
        _exit((int)ff_run(tune, &options, &result, NULL));
    }
    int how;
    assert_int_equal(waitpid(child, &how, 0), child);
    assert_true(WIFSIGNALED(how) && WTERMSIG(how) == SIGKILL);
}

static ff_checkpoint read_checkpoint(const char *path) {
    ff_error error;
    ff_checkpoint checkpoint;
    char *text = scratch_read(path);
    assert_ok(ff_checkpoint_parse(text, strlen(text), path, &checkpoint, &error));
    free(text);
    return checkpoint;
}

static void write_checkpoint(const ff_checkpoint *checkpoint, const char *path) {
    ff_error error;
    char *text;
    assert_ok(ff_checkpoint_tune_text(checkpoint->tune, &text, &error));
    assert_ok(ff_checkpoint_write(checkpoint, text, path, &(size_t){0}, &error));
    free(text);
}

static uint64_t pieces_saved(const char *path) {
    ff_checkpoint checkpoint = read_checkpoint(path);
    const uint64_t pieces = checkpoint.pieces;
    ff_checkpoint_release(&checkpoint);
    return pieces;
}

static void an_interrupt_leaves_a_partial_result_and_a_whole_file(void **state) {
    (void)state;
    ff_options options = runs_options(1);
    options.events = 1000000;
    options.event_files[FF_EVENT_LHE] = "part.lhe.gz";
    assert_null(interrupted(options, (ending){.pieces = 0}));
    assert_false(ff_file_exists(options.event_files[FF_EVENT_LHE]));

    ff_result *result = interrupted(options, (ending){.pieces = 3});
    const runs_lhe lhe = runs_read_lhe(options.event_files[FF_EVENT_LHE]);
    assert_true(result->interrupted);
    assert_int_equal(result->points, 3 * 2048);
    assert_int_equal(lhe.count, result->events.count);
    runs_assert_reference("cc10", ff_result_sigma_pb(result), ff_result_error_pb(result));
    ff_result_free(result);
    free(lhe.events);
}

static void a_run_broken_at_many_moments_ends_on_the_same_bits(void **state) {
    (void)state;
    ff_options options = runs_options(0);
    options.has_seed = false;
    options.events = 3000;
    options.event_files[FF_EVENT_LHE] = "broken.lhe.gz";
    options.event_files[FF_EVENT_HEPMC] = "broken.hepmc";
    options.checkpoint = "events.checkpoint";
    killed(options, (ending){.pieces = 0});
    killed(options, (ending){.pieces = 2});
    ff_result_free(interrupted(options, (ending){.pieces = 2}));
    killed(options, (ending){.pieces = 0});
    const uint64_t before = pieces_saved(options.checkpoint);
    options.threads = 3;
    killed(options, (ending){.pieces = 5, .linger = true});
    assert_true(pieces_saved(options.checkpoint) >= before + 2);
    ff_result *broken = runs_run(tune, &options);

    ff_options whole = runs_options(broken->seeds[0]);
    whole.events = options.events;
    whole.event_files[FF_EVENT_LHE] = "whole.lhe.gz";
    whole.event_files[FF_EVENT_HEPMC] = "whole.hepmc";
    ff_result *unbroken = runs_run(tune, &whole);
    /* The second round is a run that died after its last checkpoint. */
    for (int round = 0; round < 2; round++) {
        runs_assert_same(broken, unbroken);
        runs_assert_same_files(options.event_files[FF_EVENT_LHE], whole.event_files[FF_EVENT_LHE]);
        runs_assert_same_files(options.event_files[FF_EVENT_HEPMC],
                               whole.event_files[FF_EVENT_HEPMC]);
        assert_false(ff_file_exists("broken.hepmc.part"));
        ff_result_free(broken);
        broken = round == 0 ? runs_run(tune, &options) : NULL;
    }
    ff_result_free(unbroken);
}

static void resumes_a_run_to_a_count_or_a_precision(void **state) {
    (void)state;
    for (int by_points = 0; by_points < 2; by_points++) {
        ff_options options = runs_options(2);
        options.points = by_points ? 12345 : 0;
        options.precision = by_points ? 0 : 1.5e-3;
        ff_result *unbroken = runs_run(tune, &options);
        options.checkpoint = by_points ? "points.checkpoint" : "precision.checkpoint";
        ff_result_free(interrupted(options, (ending){.pieces = 2}));
        killed(options, (ending){.pieces = 1});
        ff_result *broken = runs_run(tune, &options);
        runs_assert_same(broken, unbroken);
        ff_result_free(broken);
        ff_result_free(unbroken);
    }
}

/* The checkpoint is moved on to 2^32 points, as if its first piece had come again and
 * again. */
static void counts_past_32_bits(void **state) {
    (void)state;
    ff_options options = runs_options(5);
    options.points = (UINT64_C(1) << 32) + 4097;
    options.checkpoint = "long.checkpoint";
    ff_result *first = interrupted(options, (ending){.pieces = 1});
    ff_checkpoint saved = read_checkpoint(options.checkpoint);
    ff_sums *sums = &saved.result->states[0].sums;
    for (; saved.pieces < UINT64_C(1) << 21; saved.pieces *= 2) {
        const ff_sums half = *sums;
        ff_sums_add(sums, (double)half.points, &half, (double)half.points);
    }
    saved.result->points = sums->points;
    write_checkpoint(&saved, options.checkpoint);

    ff_result *result = runs_run(tune, &options);
    cJSON *tree = runs_json(result);
    assert_near(runs_number(tree, "points"), 4294971393, 0);
    assert_near(runs_number(tree, "cut_efficiency"), 1, 1e-3);
    assert_near(ff_result_sigma_pb(result) / ff_result_sigma_pb(first), 1, 1e-6);
    assert_near(ff_result_error_pb(first) / ff_result_error_pb(result), sqrt(1 << 21), 1);
    cJSON_Delete(tree);
    ff_checkpoint_release(&saved);
    ff_result_free(first);
    ff_result_free(result);
}

static int halve(const ff_batch *batch, double *factors, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++)
        factors[i] = 0.5;
    return 0;
}

static int drop_events(const ff_event_batch *events, void *user) {
    (void)events, (void)user;
    return 0;
}

static void refuses_the_checkpoint_of_another_run(void **state) {
    (void)state;
    ff_options options = runs_options(3);
    options.points = 50000;
    options.checkpoint = "other.checkpoint";
    ff_result_free(interrupted(options, (ending){.pieces = 1}));
    char *saved = scratch_read(options.checkpoint);

    ff_options other = options;
    other.seed = 4;
    runs_assert_refused(tune, &other, FF_BAD_INPUT, "a run with seed 3");
    other = options;
    other.points = 60000;
    runs_assert_refused(tune, &other, FF_BAD_INPUT, "a run with --points 50000");
    other = options;
    other.factor = halve;
    runs_assert_refused(tune, &other, FF_BAD_INPUT, "or factor");
    other = options;
    other.on_events = drop_events;
    runs_assert_refused(tune, &other, FF_BAD_INPUT, "a run with --points 50000;");
    double *p = &tune->states[0].mixture.branches[0].p;
    *p *= 2;
    runs_assert_refused(tune, &options, FF_BAD_INPUT, "another tune");
    *p /= 2;
    scratch_assert_holds(options.checkpoint, saved);

    strstr(saved, "\"pieces\": 1")[10] = '2';
    scratch_write(options.checkpoint, saved);
    runs_assert_refused(tune, &options, FF_BAD_INPUT, "damaged");
    scratch_write(options.checkpoint, CARD);
    runs_assert_refused(tune, &options, FF_BAD_INPUT, "other.checkpoint");
    scratch_assert_holds(options.checkpoint, CARD);
    free(saved);
}

/* It stands for the tuner, and counts its calls. */
static int tunings;

static ff_status copy_tune(const ff_card *card, const ff_options *options, ff_tune **copy,
                           ff_error *error) {
    (void)card, (void)options;
    tunings++;
    FF_TRY(ff_tune_write(tune, "copy.json", error));
    return ff_tune_read("copy.json", copy, error);
}

static void a_run_from_a_card_resumes_without_tuning(void **state) {
    (void)state;
    ff_error error;
    ff_result *broken;
    ending end = {.pieces = 2};
    ff_options options = runs_options(6);
    options.points = 12345;
    ff_result *unbroken = runs_run(tune, &options);
    options.checkpoint = "card.checkpoint";
    const ff_options first = ending_so(options, &end);
    tunings = 0;
    assert_int_equal(ff_run_from_card(tune->card, &first, copy_tune, &broken, &error),
                     FF_INTERRUPTED);
    ff_result_free(broken);

    /* Another machine may round the last digit of a card otherwise, but no more than that. */
    ff_card *near, *far;
    assert_ok(ff_card_change(tune->card,
                             (const char *[]){"model.alpha_s=0.11800000000000001", "comment=moved"},
                             2, &near, &error));
    assert_ok(
        ff_card_change(tune->card, (const char *[]){"model.alpha_s=0.118000001"}, 1, &far, &error));
    assert_int_equal(ff_run_from_card(far, &options, copy_tune, &broken, &error), FF_BAD_INPUT);
    assert_contains(error.message, "other model");
    assert_ok(ff_run_from_card(near, &options, copy_tune, &broken, &error));
    assert_near(ff_result_sigma_pb(broken), ff_result_sigma_pb(unbroken), 0);
    assert_int_equal(tunings, 1);
    ff_card_free(near);
    ff_card_free(far);
    ff_result_free(broken);
    ff_result_free(unbroken);
}

static int try_a_second_run(void *user) {
    ff_error error;
    ff_result *result;
    tunings = 0;
    assert_int_equal(ff_run_from_card(tune->card, user, copy_tune, &result, &error), FF_BAD_INPUT);
    assert_contains(error.message, "locked.checkpoint: it is in use by another run");
    assert_int_equal(tunings, 0);
    return 1;
}

static void a_second_run_is_refused_before_it_tunes(void **state) {
    (void)state;
    ff_options second = runs_options(7);
    second.points = 5000;
    second.checkpoint = "locked.checkpoint";
    ff_options first = second;
    ff_options_on_interrupt(&first, try_a_second_run, &second);
    runs_assert_refused(tune, &first, FF_INTERRUPTED, "interrupted");
    ff_result_free(runs_run(tune, &second));
}

/* As if a later release cut its work otherwise, twice over. */
static void pieces_of_another_size_are_kept_and_not_drawn_again(void **state) {
    (void)state;
    ff_options options = runs_options(8);
    options.points = 20000;
    options.checkpoint = "pieces.checkpoint";
    double sums[2];
    for (int round = 0; round < 2; round++) {
        ff_result_free(interrupted(options, (ending){.pieces = 2}));
        ff_checkpoint saved = read_checkpoint(options.checkpoint);
        sums[round] = saved.result->states[0].sums.sum;
        saved.piece_points *= saved.pieces;
        saved.pieces = 1;
        write_checkpoint(&saved, options.checkpoint);
        ff_checkpoint_release(&saved);
    }
    ff_result *result = runs_run(tune, &options);
    ff_checkpoint last = read_checkpoint(options.checkpoint);
    assert_true(sums[0] != sums[1]);
    assert_near(last.earlier->states[0].sums.sum, sums[0] + sums[1], 0);
    assert_int_equal(result->points, options.points);
    assert_int_equal(result->seeds[0], 8);
    runs_assert_reference("cc10", ff_result_sigma_pb(result), ff_result_error_pb(result));
    ff_checkpoint_release(&last);
    ff_result_free(result);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_interrupt_leaves_a_partial_result_and_a_whole_file),
        cmocka_unit_test(a_run_broken_at_many_moments_ends_on_the_same_bits),
        cmocka_unit_test(resumes_a_run_to_a_count_or_a_precision),
        cmocka_unit_test(counts_past_32_bits),
        cmocka_unit_test(refuses_the_checkpoint_of_another_run),
        cmocka_unit_test(a_run_from_a_card_resumes_without_tuning),
        cmocka_unit_test(a_second_run_is_refused_before_it_tunes),
        cmocka_unit_test(pieces_of_another_size_are_kept_and_not_drawn_again),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
