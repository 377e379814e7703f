/* Where a host program enters the library. Each call in base/guarded_calls.h runs in the default
 * floating-point environment, and each of the host's callbacks in the host's own again. */
#define FF_DEFINES_WRAPPERS
#include "base/guarded_calls.h"

#include "base/float_environment.h"
#include "base/options.h"

/* It lives for one call. Worker threads only read it. */
typedef struct {
    fenv_t environment;
    ff_options given;  /* with the host's callbacks */
    ff_options hosted; /* with those below in their place, and this as their user data */
} host_call;

/* Defines hosted_FIELD, which calls the host's function of that field of the options. */
#define HOSTED(field, user_field, parameters, ...)                                                 \
    static int hosted_##field parameters {                                                         \
        const host_call *host = user;                                                              \
        ff_float_leave(&host->environment);                                                        \
        const int code = host->given.field(__VA_ARGS__, host->given.user_field);                   \
        ff_float_enter();                                                                          \
        return code;                                                                               \
    }

HOSTED(integrand, integrand_user, (const ff_batch *batch, double *values, void *user), batch,
       values)
HOSTED(factor, factor_user, (const ff_batch *batch, double *factors, void *user), batch, factors)
HOSTED(cut, cut_user, (const ff_batch *batch, int *keep, void *user), batch, keep)
HOSTED(margin, margin_user, (const ff_batch *batch, double *margins, void *user), batch, margins)
HOSTED(on_points, points_user,
       (const ff_batch *batch, const double *weights, size_t drawn, void *user), batch, weights,
       drawn)
HOSTED(on_events, events_user, (const ff_event_batch *events, void *user), events)

static void hosted_on_message(ff_message_kind kind, const char *text, void *user) {
    const host_call *host = user;
    ff_float_leave(&host->environment);
    host->given.on_message(kind, text, host->given.message_user);
    ff_float_enter();
}

static void hosted_on_progress(const char *stage, double fraction, void *user) {
    const host_call *host = user;
    ff_float_leave(&host->environment);
    host->given.on_progress(stage, fraction, host->given.progress_user);
    ff_float_enter();
}

static int hosted_on_interrupt(void *user) {
    const host_call *host = user;
    ff_float_leave(&host->environment);
    const int code = host->given.on_interrupt(host->given.interrupt_user);
    ff_float_enter();
    return code;
}

static const ff_options *hosted_options(host_call *host, const ff_options *options) {
    if (!options)
        return NULL;
    ff_options *hosted = &host->hosted;
    host->given = *hosted = *options;
    hosted->integrand = options->integrand ? hosted_integrand : NULL;
    hosted->factor = options->factor ? hosted_factor : NULL;
    hosted->cut = options->cut ? hosted_cut : NULL;
    hosted->margin = options->margin ? hosted_margin : NULL;
    hosted->on_points = options->on_points ? hosted_on_points : NULL;
    hosted->on_events = options->on_events ? hosted_on_events : NULL;
    hosted->on_message = options->on_message ? hosted_on_message : NULL;
    hosted->on_progress = options->on_progress ? hosted_on_progress : NULL;
    hosted->on_interrupt = options->on_interrupt ? hosted_on_interrupt : NULL;
    hosted->integrand_user = hosted->factor_user = hosted->cut_user = hosted->points_user = host;
    hosted->events_user = hosted->message_user = hosted->progress_user = host;
    hosted->interrupt_user = hosted->margin_user = host;
    return hosted;
}

#define FF_HOSTED(options) hosted_options(&host, options)
#define WRAP(type, name, parameters, arguments)                                                    \
    type unguarded_##name parameters;                                                              \
    type name parameters {                                                                         \
        host_call host;                                                                            \
        host.environment = ff_float_enter();                                                       \
        const type value = unguarded_##name arguments;                                             \
        ff_float_leave(&host.environment);                                                         \
        return value;                                                                              \
    }

FF_GUARDED_CALLS(WRAP)
