/* What a caller asks of a tune or a run. fourfold.h describes the fields. */
#ifndef FF_BASE_OPTIONS_H
#define FF_BASE_OPTIONS_H

#include <stdbool.h>

#include "base/error.h"
#include "base/event_format.h"
#include "base/simd.h"

/* Code inside the library may copy this by value to vary a field; the copy owns nothing. */
struct ff_options {
    bool has_seed;
    uint64_t seed;
    unsigned threads;
    ff_simd simd;
    bool interpret; /* the amplitude, in place of generating machine code for it */
    ff_cluster *cluster;

    uint64_t points, events;
    double precision;
    ff_sequence sequence;
    bool weighted, cut_flow, no_helicities;
    char *event_files[FF_EVENT_FORMATS], *pythia, *checkpoint;

    uint64_t tuning_points;
    ff_method method;
    ff_objective objective;

    bool allow_plugin;
    ff_integrand_fn integrand;
    ff_cut_fn cut;       /* set for either kind of cut */
    ff_margin_fn margin; /* if this is set too, `cut` gives its signs */
    ff_factor_fn factor;
    ff_points_fn on_points;
    ff_events_fn on_events;
    ff_message_fn on_message;
    ff_progress_fn on_progress;
    ff_interrupt_fn on_interrupt;
    void *integrand_user, *cut_user, *margin_user, *factor_user, *points_user, *events_user,
        *message_user, *progress_user, *interrupt_user;
};

static inline bool ff_options_write_events(const ff_options *options) {
    for (ff_event_format format = 0; format < FF_EVENT_FORMATS; format++)
        if (options->event_files[format])
            return true;
    return false;
}

/* A copy of `given` that owns nothing, or the defaults if it is NULL. */
ff_status ff_options_resolve(const ff_options *given, ff_options *options, ff_error *error);

/* A copy for a run of the library's own: with the same integrand, cuts and machine, but no stopping
 * rule, files, messages or progress. */
ff_options ff_options_without_outputs(const ff_options *options);

void ff_say(const ff_options *options, ff_message_kind kind, const char *format, ...)
    FF_PRINTF(3, 4);
void ff_say_progress(const ff_options *options, const char *stage, double fraction);

#endif
