/* The benchmark: tunes each case by each method, on one thread, and measures what was frozen. All
 * the inputs are read before the first is measured, so that a mistyped path costs no time. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "benchmarks/baselines.h"
#include "benchmarks/machine.h"
#include "benchmarks/measured.h"
#include "benchmarks/sample.h"
#include "benchmarks/sobol_row.h"
#include "tuning/tuner.h"

enum {
    DEFAULT_SEED = 1,
    DEFAULT_POINTS = 1 << 17,
    BASELINE_TUNING_POINTS = 250000,  /* the lesser methods have few coefficients to find */
    STANDARD_TUNING_POINTS = 1000000, /* for the full tuner, to keep the standard run short */
    POLLS_A_MEMORY_SAMPLE = 32
};

/* cards.cmake names them. */
static const struct {
    const char *name, *card;
} STANDARD_CASES[] = {
#include "standard_cards.inc"
};

typedef struct {
    const char *name, *label;
    bool tunes;          /* if not, it takes the tune of the method before */
    size_t fixed_levels; /* a baseline tunes only some coefficients of the paper's branches */
    ff_method optimiser;
    ff_bench_sampler sampler;
} method;

static const method METHODS[] = {
    {"untuned", "untuned", true, FF_LEVELS, FF_METHOD_KLEISS_PITTAU, ff_bench_sample_tune},
    {"p", "p alone", true, 2, FF_METHOD_KLEISS_PITTAU, ff_bench_sample_tune},
    {"p-a-b", "p, a and b", true, 1, FF_METHOD_KLEISS_PITTAU, ff_bench_sample_tune},
    {"kleiss-pittau", "full, Kleiss-Pittau", true, 0, FF_METHOD_KLEISS_PITTAU,
     ff_bench_sample_tune},
    {"nlopt", "full, NLopt", true, 0, FF_METHOD_NLOPT, ff_bench_sample_tune},
    {"vegas", "GSL VEGAS", false, FF_LEVELS, FF_METHOD_DEFAULT, ff_bench_sample_vegas},
};
static const method GIVEN = {"given",   "the given tune",  false,
                             FF_LEVELS, FF_METHOD_DEFAULT, ff_bench_sample_tune};
_Static_assert(FF_COUNT(METHODS) + 2 <= FF_BENCH_MAX_METHODS, "a case needs a row for each method");

/* Stands between the work and the caller's callbacks. */
typedef struct {
    const ff_options *caller;
    uint64_t full_tuning_points; /* 0 leaves it to the tuner */
    ff_memory_watch memory;
    unsigned polls;
    bool pass_notes; /* each method would repeat the same notes on the card */
    size_t done, total;
} watcher;

static int watch_poll(void *user) {
    watcher *watch = user;
    if (watch->polls++ % POLLS_A_MEMORY_SAMPLE == 0)
        ff_memory_sample(&watch->memory);
    return ff_bench_poll(watch->caller, NULL) != FF_OK;
}

static void watch_message(ff_message_kind kind, const char *text, void *user) {
    const watcher *watch = user;
    if (kind == FF_NOTE && watch->pass_notes)
        ff_say(watch->caller, kind, "%s", text);
}

/* What the caller asked of the integrand and the budgets, on one thread and with no output. */
static ff_options working_options(watcher *watch, const method *way) {
    ff_options options = *watch->caller;
    options.threads = 1;
    options.cluster = NULL;
    options.points = options.events = 0;
    options.precision = 0;
    options.method = way->optimiser;
    if (options.tuning_points == 0)
        options.tuning_points =
            !way->fixed_levels ? watch->full_tuning_points : BASELINE_TUNING_POINTS;
    options.on_progress = NULL;
    options.on_interrupt = watch_poll;
    options.on_message = watch_message;
    options.interrupt_user = options.message_user = watch;
    return options;
}

static void show_stage(watcher *watch, const ff_bench_case *one, const char *name) {
    char stage[FF_BENCH_TEXT_SIZE];
    ff_format(stage, sizeof stage, "%s: %s", one->name, name);
    ff_say_progress(watch->caller, stage, (double)watch->done++ / (double)watch->total);
}

/* Adds the method's row to the case. If the method tunes, its tune replaces `*tune`. */
static ff_status measure_method(watcher *watch, const method *way, ff_bench_case *one,
                                ff_tune **tune, ff_error *error) {
    show_stage(watch, one, way->name);
    ff_bench_row *row = &one->rows[one->row_count++];
    *row = (ff_bench_row){.name = way->name, .label = way->label};
    if (way->tunes) {
        ff_tune_free(*tune);
        *tune = NULL;
    }
    watch->memory = ff_memory_start();
    const ff_options options = working_options(watch, way);

    ff_status status = FF_OK;
    if (way->tunes) {
        const ff_tune_request request = {.branches = way->fixed_levels ? ff_paper_branches : NULL,
                                         .fixed_levels = way->fixed_levels};
        const double start = ff_thread_seconds();
        status = ff_tuner_run(one->card, NULL, &options, request, tune, error);
        row->tuning_seconds = ff_thread_seconds() - start;
        watch->pass_notes = false;
    }
    if (status == FF_OK) {
        const uint64_t points = watch->caller->points ? watch->caller->points : DEFAULT_POINTS;
        const ff_bench_task task = {*tune, 0, points, options.tuning_points, &options};
        status = ff_bench_measure(way->sampler, task, row, error);
    }
    row->peak_memory_mb = ff_memory_peak_mb(&watch->memory);
    if (way == &GIVEN)
        row->tuning_seconds = NAN;
    /* A lesser method may find no point where the full tuner does. Its answer is then 0. */
    return status == FF_EMPTY && way->fixed_levels ? FF_OK : status;
}

/* `tune` is that of the last method that tuned. */
static ff_status measure_sobol(watcher *watch, ff_bench_case *one, const ff_tune *tune,
                               ff_error *error) {
    size_t tuned = FF_COUNT(METHODS) - 1;
    while (!METHODS[tuned].tunes)
        tuned--;
    ff_bench_row *row = &one->rows[one->row_count++];
    *row = one->rows[tuned];
    row->name = "sobol";
    row->label = "full, Sobol' points";
    show_stage(watch, one, row->name);
    const ff_options options = working_options(watch, &METHODS[tuned]);
    const uint64_t points = watch->caller->points ? watch->caller->points : DEFAULT_POINTS;
    return ff_bench_measure_sobol(
        (ff_bench_task){.tune = tune, .points = points, .options = &options}, row, error);
}

static ff_status measure_case(watcher *watch, ff_bench_case *one, ff_tune *given, ff_error *error) {
    ff_tune *tune = NULL;
    ff_status status = FF_OK;
    watch->pass_notes = true;
    for (size_t i = 0; status == FF_OK && i < FF_COUNT(METHODS); i++)
        status = measure_method(watch, &METHODS[i], one, &tune, error);
    if (status == FF_OK && given)
        status = measure_method(watch, &GIVEN, one, &given, error);
    if (status == FF_OK)
        status = measure_sobol(watch, one, tune, error);
    ff_tune_free(tune);
    if (status == FF_OK)
        ff_bench_judge(one->rows, one->row_count);
    return status;
}

/* "runs/cc10.json" is named "cc10". */
static char *name_from(const char *path) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    const char *dot = strrchr(name, '.');
    return strndup(name, dot && dot != name ? (size_t)(dot - name) : strlen(name));
}

/* With a NULL path it reads the standard case of this number. */
static ff_status read_case(const char *path, size_t number, const char *const *settings,
                           size_t setting_count, ff_bench_case *one, ff_tune **given,
                           ff_error *error) {
    one->name = name_from(path ? path : STANDARD_CASES[number].name);
    if (!one->name)
        return FF_FAIL_MEMORY(error);
    if (!path)
        return ff_card_parse(STANDARD_CASES[number].card, one->name, settings, setting_count,
                             &one->card, error);
    FF_TRY(ff_input_read(path, settings, setting_count, &one->card, given, error));
    return *given ? ff_card_copy(ff_tune_card(*given), &one->card, error) : FF_OK;
}

ff_status ff_bench_run(const char *const *paths, size_t count, const char *const *settings,
                       size_t setting_count, const ff_options *options, ff_bench **bench,
                       ff_error *error) {
    *bench = NULL;
    ff_options caller;
    FF_TRY(ff_options_resolve(options, &caller, error));
    if (caller.points != 0 && caller.points < FF_BLOCK)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "a benchmark needs at least %d points to time; ask for more", FF_BLOCK);
    if (!caller.has_seed)
        ff_options_set_seed(&caller, DEFAULT_SEED);

    const size_t cases = count ? count : FF_COUNT(STANDARD_CASES);
    ff_bench *made = calloc(1, sizeof *made);
    ff_tune **given = calloc(cases, sizeof(ff_tune *));
    if (made)
        made->cases = calloc(cases, sizeof *made->cases);
    ff_status status = made && made->cases && given ? FF_OK : FF_FAIL_MEMORY(error);
    watcher watch = {.caller = &caller, .full_tuning_points = count ? 0 : STANDARD_TUNING_POINTS};
    for (size_t i = 0; status == FF_OK && i < cases; i++) {
        status = read_case(count ? paths[i] : NULL, i, settings, setting_count,
                           &made->cases[made->case_count++], &given[i], error);
        watch.total += FF_COUNT(METHODS) + 1 + (given[i] != NULL);
    }
    for (size_t i = 0; status == FF_OK && i < cases; i++)
        status = measure_case(&watch, &made->cases[i], given[i], error);
    for (size_t i = 0; given && i < cases; i++)
        ff_tune_free(given[i]);
    free(given);
    if (status != FF_OK) {
        ff_bench_free(made);
        return status;
    }
    ff_say_progress(&caller, "benchmark", 1);
    made->seed = caller.seed;
    ff_hardware_describe(caller.simd, &made->hardware);
    *bench = made;
    return FF_OK;
}

void ff_bench_free(ff_bench *bench) {
    if (!bench)
        return;
    for (size_t i = 0; i < bench->case_count; i++) {
        free(bench->cases[i].name);
        ff_card_free(bench->cases[i].card);
    }
    free(bench->cases);
    free(bench);
}
