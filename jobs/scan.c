/* Energy scans. Each energy is tuned from the last tune, for no longer than its run repays, and is
 * then run with a seed of its own, so that the points of a scan are independent. */
#include "jobs/scan.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "base/random.h"
#include "run/start.h"
#include "run/stopping.h"
#include "tuning/tuner.h"

enum { MOST_ENERGIES = 100000 };

/* Passes on what the tuner and the run at one energy say, with that energy. */
typedef struct {
    const ff_options *caller;
    double sqrt_s;
    ff_buffer notes; /* those said so far, each ending with a zero byte */
} relay;

static bool is_new(ff_buffer *said, const char *text) {
    for (size_t at = 0; at < said->size; at += strlen(said->data + at) + 1)
        if (strcmp(said->data + at, text) == 0)
            return false;
    ff_buffer_append(said, text, strlen(text) + 1);
    return true;
}

/* The tuner's steps are left out, and a note on the card is said only once. */
static void relay_message(ff_message_kind kind, const char *text, void *user) {
    relay *to = user;
    if (kind == FF_WARNING || (kind == FF_NOTE && is_new(&to->notes, text)))
        ff_say(to->caller, kind, "at %g GeV: %s", to->sqrt_s, text);
}

/* Unequal beams keep their ratio, and so the boost. */
static ff_status card_at(const ff_card *card, double sqrt_s, ff_card **changed, ff_error *error) {
    const double *energy = card->beams.lab_energy;
    char setting[128], number[FF_BEAMS][FF_NUMBER_SIZE];
    if (energy[0] == energy[1]) {
        ff_number_format(number[0], sqrt_s);
        ff_format(setting, sizeof setting, "sqrt_s=%s", number[0]);
    } else {
        for (size_t k = 0; k < FF_BEAMS; k++)
            ff_number_format(number[k], energy[k] * (sqrt_s / ff_card_sqrt_s(card)));
        ff_format(setting, sizeof setting, "beams.energies=[%s, %s]", number[0], number[1]);
    }
    return ff_card_change(card, (const char *[]){setting}, 1, changed, error);
}

/* Replaces `last` by this energy's tune, if there is one. */
static ff_status measure(const ff_card *card, const ff_options *options, ff_tune **last,
                         ff_scan_point *point, ff_error *error) {
    ff_card *here;
    ff_tune *tune = NULL;
    FF_TRY(card_at(card, point->sqrt_s, &here, error));
    const ff_status status =
        ff_tuner_run(here, *last, options, (ff_tune_request){.for_this_run = true}, &tune, error);
    ff_card_free(here);
    FF_TRY(status);
    ff_tune_free(*last);
    *last = tune;
    ff_options seeded = *options;
    ff_options_set_seed(&seeded, point->seed);
    return ff_run(tune, &seeded, &point->result, error);
}

static ff_status add_point(ff_scan *scan, relay *messages, ff_tune **last, ff_error *error) {
    ff_options options = *messages->caller;
    ff_options_on_message(&options, relay_message, messages);
    ff_options_on_progress(&options, NULL, NULL);
    ff_scan_point point = {.sqrt_s = messages->sqrt_s,
                           .seed = ff_random_seed(scan->seed, FF_SEED_OF_SCAN, scan->count)};
    ff_error reason;
    ff_status status = measure(scan->card, &options, last, &point, &reason);
    if (status == FF_EMPTY) {
        ff_say(messages->caller, FF_NOTE, "%g GeV counts as 0: %s", point.sqrt_s, reason.message);
        point.note = strdup(reason.message);
        status = point.note ? FF_OK : FF_FAIL_MEMORY(&reason);
    }
    if (status == FF_OK || point.result)
        scan->points[scan->count++] = point;
    if (status != FF_OK)
        ff_error_set(error, status, "at %g GeV: %s", point.sqrt_s, reason.message);
    return status;
}

static ff_status add_points(ff_scan *scan, const double *sqrt_s, size_t count,
                            const ff_options *options, ff_error *error) {
    relay messages = {.caller = options};
    ff_tune *last = NULL;
    ff_status status = FF_OK;
    ff_say_progress(options, "scanning", 0);
    for (size_t k = 0; k < count && status == FF_OK; k++) {
        messages.sqrt_s = sqrt_s[k];
        status = add_point(scan, &messages, &last, error);
        ff_say_progress(options, "scanning", (double)scan->count / (double)count);
    }
    ff_tune_free(last);
    ff_buffer_release(&messages.notes);
    return status;
}

/* A bad energy at the end of the list must not waste the work on those before it. */
static ff_status check_call(const ff_card *card, const double *sqrt_s, size_t count,
                            const ff_options *options, ff_error *error) {
    ff_request request;
    FF_TRY(ff_request_from(options, &request, error));
    if (ff_request_has_events(&request) || options->checkpoint)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "a scan makes no events and no checkpoint; run each energy for those");
    if (count == 0 || count > MOST_ENERGIES)
        return FF_FAIL(error, FF_BAD_INPUT, "a scan takes 1 to %d energies, not %zu", MOST_ENERGIES,
                       count);
    double ends[2] = {INFINITY, 0};
    for (size_t k = 0; k < count; k++) {
        if (!(sqrt_s[k] > 0) || isinf(sqrt_s[k]))
            return FF_FAIL(error, FF_BAD_INPUT,
                           "energy %zu of the scan is %g; it must be a number of GeV above 0",
                           k + 1, sqrt_s[k]);
        ends[0] = fmin(ends[0], sqrt_s[k]);
        ends[1] = fmax(ends[1], sqrt_s[k]);
    }
    for (size_t k = 0; k < FF_COUNT(ends); k++) {
        ff_card *changed;
        FF_TRY(card_at(card, ends[k], &changed, error));
        ff_card_free(changed);
    }
    return FF_OK;
}

static ff_status fill(ff_scan *scan, const ff_card *card, const double *sqrt_s, size_t count,
                      const ff_options *options, ff_error *error) {
    scan->points = calloc(count, sizeof *scan->points);
    if (!scan->points)
        return FF_FAIL_MEMORY(error);
    FF_TRY(ff_card_copy(card, &scan->card, error));
    FF_TRY(ff_start_seed(options, &scan->seed, error));
    return add_points(scan, sqrt_s, count, options, error);
}

ff_status ff_scan_run(const ff_card *card, const double *sqrt_s, size_t count,
                      const ff_options *given, ff_scan **made, ff_error *error) {
    ff_options options;
    *made = NULL;
    FF_TRY(ff_options_resolve(given, &options, error));
    FF_TRY(check_call(card, sqrt_s, count, &options, error));
    ff_scan *scan = calloc(1, sizeof *scan);
    if (!scan)
        return FF_FAIL_MEMORY(error);
    const ff_status status = fill(scan, card, sqrt_s, count, &options, error);
    scan->interrupted = status == FF_INTERRUPTED;
    if (status == FF_OK || (scan->interrupted && scan->count > 0))
        *made = scan;
    else
        ff_scan_free(scan);
    return status;
}

void ff_scan_free(ff_scan *scan) {
    if (!scan)
        return;
    for (size_t k = 0; k < scan->count; k++) {
        ff_result_free(scan->points[k].result);
        free(scan->points[k].note);
    }
    ff_card_free(scan->card);
    free(scan->points);
    free(scan);
}
