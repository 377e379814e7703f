#include "base/options.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/buffer.h"

const char *ff_version(void) {
    return FF_VERSION;
}

ff_status ff_options_resolve(const ff_options *given, ff_options *options, ff_error *error) {
    if (given) {
        *options = *given;
        return FF_OK;
    }
    *options = (ff_options){.simd = ff_simd_widest()};
    const char *codegen = getenv("FOURFOLD_CODEGEN");
    options->interpret = codegen && strcasecmp(codegen, "off") == 0;
    if (codegen && *codegen && !options->interpret && strcasecmp(codegen, "on") != 0)
        return FF_FAIL(error, FF_BAD_INPUT, "FOURFOLD_CODEGEN is \"%.40s\"; use on or off",
                       codegen);
    const char *forced = getenv("FOURFOLD_SIMD");
    if (!forced || !*forced)
        return FF_OK;
    const ff_status status = ff_simd_from_name(forced, &options->simd, error);
    if (status != FF_OK)
        ff_error_prefix(error, "FOURFOLD_SIMD: ");
    return status;
}

ff_options ff_options_without_outputs(const ff_options *options) {
    ff_options own = *options;
    own.points = own.events = 0;
    own.precision = 0;
    own.weighted = own.cut_flow = false;
    memset(own.event_files, 0, sizeof own.event_files);
    own.pythia = own.checkpoint = NULL;
    own.on_points = NULL;
    own.on_events = NULL;
    own.on_message = NULL;
    own.on_progress = NULL;
    return own;
}

ff_status ff_options_create(ff_options **options, ff_error *error) {
    ff_options defaults;
    *options = NULL;
    FF_TRY(ff_options_resolve(NULL, &defaults, error));
    *options = malloc(sizeof **options);
    if (!*options)
        return FF_FAIL_MEMORY(error);
    **options = defaults;
    return FF_OK;
}

void ff_options_free(ff_options *options) {
    if (!options)
        return;
    for (ff_event_format format = 0; format < FF_EVENT_FORMATS; format++)
        free(options->event_files[format]);
    free(options->pythia);
    free(options->checkpoint);
    free(options);
}

void ff_say(const ff_options *options, ff_message_kind kind, const char *format, ...) {
    if (!options->on_message)
        return;
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    ff_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    options->on_message(kind, text, options->message_user);
}

void ff_say_progress(const ff_options *options, const char *stage, double fraction) {
    if (options->on_progress)
        options->on_progress(stage, fraction, options->progress_user);
}

static ff_status set_path(char **field, const char *path, ff_error *error) {
    char *copy = path ? strdup(path) : NULL;
    if (path && !copy)
        return FF_FAIL_MEMORY(error);
    free(*field);
    *field = copy;
    return FF_OK;
}

void ff_options_set_seed(ff_options *options, uint64_t seed) {
    options->has_seed = true;
    options->seed = seed;
}

ff_status ff_options_set_simd(ff_options *options, const char *name, ff_error *error) {
    return ff_simd_from_name(name, &options->simd, error);
}

ff_status ff_options_set_lhe(ff_options *options, const char *path, ff_error *error) {
    return set_path(&options->event_files[FF_EVENT_LHE], path, error);
}

ff_status ff_options_set_hepmc(ff_options *options, const char *path, ff_error *error) {
    return set_path(&options->event_files[FF_EVENT_HEPMC], path, error);
}

ff_status ff_options_set_pythia(ff_options *options, const char *path, ff_error *error) {
    return set_path(&options->pythia, path, error);
}

void ff_options_set_helicities(ff_options *options, int helicities) {
    options->no_helicities = !helicities;
}

void ff_options_set_cut_flow(ff_options *options, int cut_flow) {
    options->cut_flow = cut_flow != 0;
}

ff_status ff_options_set_checkpoint(ff_options *options, const char *path, ff_error *error) {
    return set_path(&options->checkpoint, path, error);
}

void ff_options_set_threads(ff_options *options, unsigned threads) {
    options->threads = threads;
}

void ff_options_set_points(ff_options *options, uint64_t points) {
    options->points = points;
}

void ff_options_set_precision(ff_options *options, double relative_error) {
    options->precision = relative_error;
}

void ff_options_set_events(ff_options *options, uint64_t events) {
    options->events = events;
}

void ff_options_set_sequence(ff_options *options, ff_sequence sequence) {
    options->sequence = sequence;
}

void ff_options_set_weighted(ff_options *options, int weighted) {
    options->weighted = weighted != 0;
}

void ff_options_set_tuning_points(ff_options *options, uint64_t points) {
    options->tuning_points = points;
}

void ff_options_set_method(ff_options *options, ff_method method) {
    options->method = method;
}

void ff_options_set_objective(ff_options *options, ff_objective objective) {
    options->objective = objective;
}

void ff_options_allow_plugin(ff_options *options, int allow) {
    options->allow_plugin = allow != 0;
}

void ff_options_set_cluster(ff_options *options, ff_cluster *cluster) {
    options->cluster = cluster;
}

void ff_options_set_integrand(ff_options *options, ff_integrand_fn integrand, void *user) {
    options->integrand = integrand;
    options->integrand_user = user;
}

void ff_options_set_cut(ff_options *options, ff_cut_fn cut, void *user) {
    options->cut = cut;
    options->cut_user = user;
    options->margin = NULL;
}

/* The ff_cut_fn that goes with the margin of the options `user`. */
static int keep_within_margin(const ff_batch *batch, int *keep, void *user) {
    const ff_options *options = user;
    double *margins = calloc(batch->count + 1, sizeof *margins);
    if (!margins)
        return FF_NO_MEMORY;
    const int code = options->margin(batch, margins, options->margin_user);
    for (size_t i = 0; i < batch->count; i++)
        keep[i] = isgreaterequal(margins[i], 0.0);
    free(margins);
    return code;
}

void ff_options_set_cut_margin(ff_options *options, ff_margin_fn margin, void *user) {
    ff_options_set_cut(options, margin ? keep_within_margin : NULL, options);
    options->margin = margin;
    options->margin_user = user;
}

void ff_options_set_factor(ff_options *options, ff_factor_fn factor, void *user) {
    options->factor = factor;
    options->factor_user = user;
}

void ff_options_on_events(ff_options *options, ff_events_fn events, void *user) {
    options->on_events = events;
    options->events_user = user;
}

void ff_options_on_points(ff_options *options, ff_points_fn points, void *user) {
    options->on_points = points;
    options->points_user = user;
}

void ff_options_on_message(ff_options *options, ff_message_fn message, void *user) {
    options->on_message = message;
    options->message_user = user;
}

void ff_options_on_progress(ff_options *options, ff_progress_fn progress, void *user) {
    options->on_progress = progress;
    options->progress_user = user;
}

void ff_options_on_interrupt(ff_options *options, ff_interrupt_fn interrupt, void *user) {
    options->on_interrupt = interrupt;
    options->interrupt_user = user;
}
