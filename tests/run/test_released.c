/* Checkpoints that earlier releases left. Nothing here depends on the bits of today's tuner or
 * sampler. The folders run_v1_* hold runs of release 1.1.0 with their event files; their tune had a
 * very high ceiling, so that the files are small. */
#include "support/runs.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zlib.h>

#include "records/checkpoint.h"
#include "support/program.h"
#include "support/scratch.h"

#define CHECKPOINT "checkpoint.json"
#define BAND                                                                                       \
    RUNS_CC10                                                                                      \
    ", \"cuts\": [{\"of\": [\"mu-\", \"u\"], \"delta_r\": {\"min\": 1.5, \"max\": 1.55}}]}"

enum { TUNING_POINTS = 40000 };

static ff_card *card;
static ff_tune *tune; /* as release 1.0 wrote it */

static int set_up(void **state) {
    ff_error error;
    card = runs_card(RUNS_CC10 ", \"sampler\": {\"bins\": 8}}");
    assert_ok(ff_tune_read(DATA_PATH("tune_v1.json"), &tune, &error));
    return scratch_enter(state);
}

static int tear_down(void **state) {
    ff_card_free(card);
    ff_tune_free(tune);
    return scratch_leave(state);
}

static ff_options take_sample(const char *copied) {
    program_expect(0, "rm -f events.* " CHECKPOINT "; cp '%s'%s", DATA_PATH(""), copied);
    ff_options options = runs_options(0);
    options.has_seed = false;
    options.tuning_points = TUNING_POINTS;
    options.checkpoint = CHECKPOINT;
    return options;
}

static ff_options take_killed_run(void) {
    ff_options options = take_sample("run_v1_killed/* .");
    options.events = 3000;
    options.event_files[FF_EVENT_LHE] = "events.lhe.gz";
    options.event_files[FF_EVENT_HEPMC] = "events.hepmc";
    return options;
}

static ff_options take_interrupted_run(void) {
    ff_options options = take_sample("run_v1_interrupted/* .");
    options.precision = 2e-3;
    options.event_files[FF_EVENT_LHE] = "events.lhe";
    options.event_files[FF_EVENT_HEPMC] = "events.hepmc.gz";
    return options;
}

static ff_checkpoint read_checkpoint(void) {
    ff_error error;
    ff_checkpoint checkpoint;
    char *text = scratch_read(CHECKPOINT);
    assert_ok(ff_checkpoint_parse(text, strlen(text), CHECKPOINT, &checkpoint, &error));
    free(text);
    return checkpoint;
}

static ff_status run_either(bool from_card, const ff_options *options, ff_result **result,
                            ff_error *error) {
    return from_card ? ff_run_card(card, options, result, error)
                     : ff_run(tune, options, result, error);
}

typedef struct {
    int batches;
    bool kill;
} ending;

static int count_down(const ff_batch *batch, const double *weights, size_t drawn, void *user) {
    (void)batch, (void)weights, (void)drawn;
    ((ending *)user)->batches--;
    return 0;
}

static int is_over(void *user) {
    const ending *end = user;
    if (end->batches <= 0 && end->kill)
        raise(SIGKILL);
    return end->batches <= 0;
}

/* Lets a child process draw one piece, and then be killed or interrupted. */
static void break_off(bool from_card, ff_options options, bool kill) {
    ending end = {1, kill};
    ff_options_on_points(&options, count_down, &end);
    ff_options_on_interrupt(&options, is_over, &end);
    const pid_t child = fork();
    if (child == 0) {
        ff_result *result;
        _exit((int)run_either(from_card, &options, &result, NULL));
    }
    int how;
    assert_int_equal(waitpid(child, &how, 0), child);
    assert_true(kill ? WIFSIGNALED(how) : WIFEXITED(how) && WEXITSTATUS(how) == FF_INTERRUPTED);
}

/* The events must be numbered from 1 on, and the file must be whole. */
static uint64_t count_hepmc_events(const char *path) {
    gzFile file = gzopen(path, "rb");
    uint64_t count = 0;
    bool whole = false;
    for (char line[4096]; gzgets(file, line, sizeof line);) {
        if (strncmp(line, "E ", 2) == 0)
            assert_int_equal(strtoull(line + 2, NULL, 10), ++count);
        whole |= strstr(line, "END_EVENT_LISTING") != NULL;
        assert_false(whole && *line == 'E');
    }
    assert_int_equal(gzclose(file), Z_OK);
    assert_true(whole);
    return count;
}

static int by_value(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void check_events(const ff_options *options, const ff_result *result) {
    const runs_lhe lhe = runs_read_lhe(options->event_files[FF_EVENT_LHE]);
    assert_int_equal(lhe.count, result->events.count);
    assert_int_equal(count_hepmc_events(options->event_files[FF_EVENT_HEPMC]), lhe.count);
    double mean = 0, *energies = calloc(lhe.count, sizeof *energies);
    for (size_t k = 0; k < lhe.count; k++) {
        mean += lhe.events[k].weight / (double)lhe.count;
        energies[k] = lhe.events[k].p[0][3];
    }
    /* The pilot runs aim at 0.2%. */
    assert_near(mean / program_reference_pb("cc10"), 1, 0.01);
    qsort(energies, lhe.count, sizeof *energies, by_value);
    for (size_t k = 1; k < lhe.count; k++)
        assert_true(energies[k - 1] < energies[k]);
    free(energies);
    free(lhe.events);
}

static void assert_starts_with(const char *path, const char *sample, const char *ending,
                               const ff_event_mark *mark) {
    program_expect(0, "cmp -n %llu %s '%s'%s/%s%s", (unsigned long long)mark->bytes, path,
                   DATA_PATH(""), sample, path, ending);
}

/* Resumes, with a kill and an interrupt on the way, and then repeats the finished run. */
static ff_result *check_resumes(bool from_card, const ff_options *options, const char *sample,
                                const char *ending) {
    ff_error error;
    ff_result *result, *again;
    ff_checkpoint old = read_checkpoint();
    break_off(from_card, *options, true);
    break_off(from_card, *options, false);
    assert_ok(run_either(from_card, options, &result, &error));
    assert_ok(run_either(from_card, options, &again, &error));
    runs_assert_same(result, again);

    assert_starts_with(options->event_files[FF_EVENT_LHE], sample, ending,
                       &old.marks[FF_EVENT_LHE]);
    assert_starts_with(options->event_files[FF_EVENT_HEPMC], sample, ending,
                       &old.marks[FF_EVENT_HEPMC]);
    check_events(options, result);
    runs_assert_reference("cc10", ff_result_sigma_pb(result), ff_result_error_pb(result));
    assert_below(ff_result_error_pb(result), 0.03 * ff_result_sigma_pb(result));
    assert_false(result->interrupted || runs_warns(result, "older release"));
    assert_int_equal(result->seed_count, 1);
    assert_int_equal(result->seeds[0], 7);

    ff_checkpoint last = read_checkpoint();
    runs_assert_same(last.earlier, old.result);
    assert_int_equal(result->points, old.result->points + last.result->points);
    assert_int_not_equal(last.result->seeds[0], 7);
    ff_checkpoint_release(&old);
    ff_checkpoint_release(&last);
    ff_result_free(again);
    return result;
}

static void a_killed_run_gets_exactly_its_events(void **state) {
    (void)state;
    for (int from_card = 0; from_card < 2; from_card++) {
        const ff_options options = take_killed_run();
        program_expect(0, "echo 'written after the checkpoint' | tee -a events.*.part");
        ff_result *result = check_resumes(from_card, &options, "run_v1_killed", ".part");
        assert_int_equal(result->events.count, options.events);
        ff_result_free(result);
    }
}

static void an_interrupted_run_gets_its_precision(void **state) {
    (void)state;
    const ff_options options = take_interrupted_run();
    ff_result *result = check_resumes(false, &options, "run_v1_interrupted", "");
    assert_below(ff_result_error_pb(result), options.precision * ff_result_sigma_pb(result));
    ff_result_free(result);
}

/* `sigma_pb` is what release 1.0 gave in an unbroken run, with an error no larger than ours. */
static ff_result *check_points(const char *card_text, ff_options options, double sigma_pb) {
    ff_error error;
    ff_result *result;
    ff_card *own = runs_card(card_text);
    options.points = 100000;
    assert_ok(ff_run_card(own, &options, &result, &error));
    assert_int_equal(result->points, options.points);
    assert_near(ff_result_sigma_pb(result), sigma_pb, 4 * sqrt(2) * ff_result_error_pb(result));
    assert_below(ff_result_error_pb(result), 0.15 * sigma_pb);
    ff_card_free(own);
    return result;
}

static void runs_from_cards_get_exactly_their_points(void **state) {
    (void)state;
    ff_result_free(check_points(RUNS_CC10 "}", take_sample("checkpoint_v1_plain.json " CHECKPOINT),
                                0.6541593434233701));
    ff_result_free(check_points(BAND, take_sample("checkpoint_v1_band.json " CHECKPOINT),
                                0.013093197230936843));
}

/* Release 1.1 drew its first 6144 points, and release 1.2 as many again. */
static void a_checkpoint_of_version_2_resumes_from_the_tune_that_it_holds(void **state) {
    (void)state;
    ff_error error;
    ff_result *result;
    ff_options options = take_sample("checkpoint_v2.json " CHECKPOINT);
    options.points = 30000;
    options.tuning_points = 1; /* too few to tune with */
    ff_checkpoint saved = read_checkpoint();
    assert_int_equal(saved.earlier->points, 6144);
    assert_int_equal(saved.result->points, 6144);
    ff_checkpoint_release(&saved);
    assert_ok(ff_run_card(card, &options, &result, &error));
    assert_int_equal(result->points, options.points);
    runs_assert_reference("cc10", ff_result_sigma_pb(result), ff_result_error_pb(result));
    assert_below(ff_result_error_pb(result), 0.005 * ff_result_sigma_pb(result));
    ff_result_free(result);
}

static void a_checkpoint_of_version_3_goes_on_with_its_replicates(void **state) {
    (void)state;
    ff_error error;
    ff_result *result;
    ff_options options = take_sample("checkpoint_v3.json " CHECKPOINT);
    options.points = 200000;
    ff_checkpoint saved = read_checkpoint();
    assert_in_range(saved.result->points, 1, options.points - 1);
    ff_checkpoint_release(&saved);
    assert_ok(ff_run_card(card, &options, &result, &error));
    const ff_totals totals = ff_result_totals(result);
    assert_int_equal(result->points, options.points);
    runs_assert_reference("cc10", totals.sigma, totals.error);
    assert_below(totals.error, 0.8 * totals.plain_error);
    ff_result_free(result);
}

static void parts_that_disagree_get_a_warning(void **state) {
    (void)state;
    /* As if the old tune had missed a tenth of the cross section. */
    const ff_options options = take_killed_run();
    const char *lower = "import json; c = json.load(open('" CHECKPOINT "')); r = c['result']; "
                        "r['sigma_pb'] *= 0.9; r['states'][0]['sums']['sum'] *= 0.9; "
                        "json.dump(c, open('" CHECKPOINT "', 'w'))";
    program_expect(0, "python3 -c \"%s\"", lower);
    ff_result *result = runs_run(tune, &options);
    assert_true(runs_warns(result, "cannot be trusted"));
    ff_result_free(result);
}

static void a_refusal_leaves_the_old_files_as_they_were(void **state) {
    (void)state;
    ff_error error;
    ff_result *result;
    ff_options options = take_interrupted_run();
    options.event_files[FF_EVENT_HEPMC] = "elsewhere.hepmc.gz";
    runs_assert_refused(tune, &options, FF_BAD_INPUT, "elsewhere.hepmc.gz: it is missing");
    options.event_files[FF_EVENT_HEPMC] = "events.hepmc.gz";
    ff_card *other = runs_card(BAND);
    assert_int_equal(ff_run_card(other, &options, &result, &error), FF_BAD_INPUT);
    assert_contains(error.message, "other cuts");
    ff_card_free(other);
    program_expect(0, "for f in '%s'/*; do cmp \"$f\" \"${f##*/}\" || exit; done",
                   DATA_PATH("run_v1_interrupted"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_killed_run_gets_exactly_its_events),
        cmocka_unit_test(an_interrupted_run_gets_its_precision),
        cmocka_unit_test(runs_from_cards_get_exactly_their_points),
        cmocka_unit_test(a_checkpoint_of_version_2_resumes_from_the_tune_that_it_holds),
        cmocka_unit_test(a_checkpoint_of_version_3_goes_on_with_its_replicates),
        cmocka_unit_test(parts_that_disagree_get_a_warning),
        cmocka_unit_test(a_refusal_leaves_the_old_files_as_they_were),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
