/* Keeps the event files and the checkpoint in step. The checkpoint is always replaced whole, and
 * never counts an event that is not on the disk; so whenever a run dies, the last checkpoint names
 * a place in each file to cut back to. */
#include "run/outputs.h"

#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "card/variations.h"
#include "events/event_file.h"
#include "events/formats.h"
#include "events/pythia.h"

/* A checkpoint is written this often, unless that would take over a twentieth of the time, or
 * more of a disk that a thousand jobs may share. */
#define SAVE_SECONDS 1.0
#define WORK_PER_SAVE 20.0
#define MOST_BYTES_PER_SECOND 5e5

static const char *path_of(const ff_options *options, ff_event_format format) {
    return ff_cluster_rank(options->cluster) == 0 ? options->event_files[format] : NULL;
}

ff_status ff_outputs_lock(ff_outputs *outputs, const ff_options *options, ff_error *error) {
    if (ff_cluster_rank(options->cluster) > 0)
        return FF_OK;
    const char *paths[1 + FF_EVENT_FORMATS] = {options->checkpoint};
    memcpy(paths + 1, options->event_files, sizeof options->event_files);
    for (size_t k = 0; k < FF_COUNT(paths); k++) {
        if (!paths[k])
            continue;
        FF_TRY(ff_lock_take(paths[k], &outputs->locks[k], error));
        FF_TRY(ff_file_check_writable(paths[k], error));
        if (ff_lock_is_unenforced(outputs->locks[k]))
            ff_say(options, FF_WARNING,
                   "%s: its file system has no locks, so nothing keeps a second run from writing "
                   "it too; make sure that only one runs",
                   paths[k]);
    }
    outputs->checkpoint = options->checkpoint;
    if (!options->pythia)
        return FF_OK;
    FF_TRY(ff_pythia_check(options->event_files[FF_EVENT_LHE], error));
    return ff_file_check_writable(options->pythia, error);
}

ff_status ff_outputs_check(const ff_options *options, const ff_checkpoint *at, ff_error *error) {
    for (ff_event_format format = 0; format < FF_EVENT_FORMATS; format++)
        if (path_of(options, format) && options->checkpoint)
            FF_TRY(ff_event_file_check(path_of(options, format), &at->marks[format], error));
    return FF_OK;
}

static ff_event_header header_of(const ff_checkpoint *at) {
    const ff_result *result = at->result;
    const ff_card *card = result->card;
    /* Any integrand but ours may turn negative, whatever the tune has seen of it. */
    const bool foreign =
        result->user_integrand || result->user_factor || card->integrand == FF_INTEGRAND_PLUGIN;
    return (ff_event_header){.card = card,
                             .seed = (at->earlier ? at->earlier : result)->seeds[0],
                             .sigma_pb = at->pilot.sigma,
                             .error_pb = at->pilot.error,
                             .max_weight_pb = at->pilot.max_weight,
                             .weighted = at->request.weighted,
                             .negative_weights = foreign,
                             .helicities = !result->user_integrand &&
                                           card->integrand == FF_INTEGRAND_STANDARD_MODEL};
}

bool ff_outputs_state_variations(const ff_checkpoint *at) {
    for (ff_event_format format = 0; format < FF_EVENT_FORMATS; format++)
        if (at->request.writes[format] && ff_event_format_of(format)->states_variations)
            return at->result->card->variation_count > 0;
    return false;
}

ff_status ff_outputs_open(ff_outputs *outputs, const ff_options *options, const ff_tune *tune,
                          const ff_checkpoint *at, const ff_result *pilot, ff_error *error) {
    ff_event_header header = header_of(at);
    double sigmas[FF_MAX_VARIATIONS], errors[FF_MAX_VARIATIONS];
    if (ff_outputs_state_variations(at)) {
        for (size_t v = 0; v < pilot->card->variation_count; v++) {
            const ff_measurement value = ff_result_varied(pilot, v).value;
            sigmas[v] = value.sigma;
            errors[v] = value.error;
        }
        header.varied_sigma_pb = sigmas;
        header.varied_error_pb = errors;
    }
    if (options->pythia)
        ff_pythia_warn(header.card, options);
    if (outputs->checkpoint)
        FF_TRY(ff_checkpoint_tune_text(tune, &outputs->tune_text, error));
    for (ff_event_format format = 0; format < FF_EVENT_FORMATS; format++)
        if (path_of(options, format))
            FF_TRY(ff_event_file_open(path_of(options, format), format, &header,
                                      options->checkpoint ? &at->marks[format] : NULL,
                                      &outputs->files[format], error));
    return FF_OK;
}

static ff_status write_event(ff_outputs *outputs, const ff_piece *piece,
                             const ff_piece_event *event, ff_error *error) {
    const char *text = piece->text + event->text_at;
    for (size_t k = 0; k < FF_EVENT_FORMATS; text += event->text_size[k++])
        if (outputs->files[k])
            FF_TRY(ff_event_file_append(outputs->files[k], text, event->text_size[k], error));
    return FF_OK;
}

/* Calls `action` on each open file. */
static ff_status for_each_file(ff_outputs *outputs,
                               ff_status (*action)(ff_event_file *, ff_error *), ff_error *error) {
    for (size_t k = 0; k < FF_EVENT_FORMATS; k++)
        if (outputs->files[k])
            FF_TRY(action(outputs->files[k], error));
    return FF_OK;
}

ff_status ff_outputs_add_events(ff_outputs *outputs, const ff_piece *piece, ff_checkpoint *at,
                                ff_error *error) {
    const ff_piece_event *events = piece->data[FF_SECTION_EVENTS];
    const size_t count = piece->size[FF_SECTION_EVENTS] / sizeof *events;
    const uint64_t wanted =
        at->request.events > 0 ? at->request.events - ff_checkpoint_earlier_events(at) : UINT64_MAX;
    ff_result *result = at->result;
    for (size_t k = 0; k < count && result->events.count < wanted; k++) {
        FF_TRY(write_event(outputs, piece, &events[k], error));
        result->events.count++;
        result->events.points = result->points + events[k].slot + 1;
        result->events.overweight += events[k].overweight;
        result->states[events[k].state].events++;
    }
    return for_each_file(outputs, ff_event_file_end_piece, error);
}

bool ff_outputs_save_is_due(const ff_outputs *outputs) {
    return outputs->checkpoint && ff_wall_seconds() >= outputs->next_save;
}

ff_status ff_outputs_save(ff_outputs *outputs, ff_checkpoint *at, ff_error *error) {
    if (!outputs->checkpoint)
        return FF_OK;
    for (size_t k = 0; k < FF_EVENT_FORMATS; k++)
        if (outputs->files[k])
            FF_TRY(ff_event_file_mark(outputs->files[k], &at->marks[k], error));
    /* The wait for the events is left out of the time: they must reach the disk in any case. */
    const double start = ff_wall_seconds();
    size_t size;
    FF_TRY(ff_checkpoint_write(at, outputs->tune_text, outputs->checkpoint, &size, error));
    const double end = ff_wall_seconds();
    const double pause = fmax(WORK_PER_SAVE * (end - start), (double)size / MOST_BYTES_PER_SECOND);
    outputs->next_save = end + fmax(SAVE_SECONDS, pause);
    return FF_OK;
}

static ff_status write_pythia(const ff_options *options, const ff_checkpoint *at, ff_error *error) {
    if (!options->pythia || ff_cluster_rank(options->cluster) > 0)
        return FF_OK;
    const ff_event_header header = header_of(at);
    return ff_pythia_write(options->pythia, options->event_files[FF_EVENT_LHE], &header, error);
}

ff_status ff_outputs_publish(ff_outputs *outputs, const ff_options *options,
                             const ff_checkpoint *at, ff_error *error) {
    FF_TRY(for_each_file(outputs, ff_event_file_finish, error));
    FF_TRY(for_each_file(outputs, ff_event_file_publish, error));
    return write_pythia(options, at, error);
}

ff_status ff_outputs_complete(const ff_options *options, const ff_checkpoint *at, ff_error *error) {
    for (ff_event_format format = 0; format < FF_EVENT_FORMATS; format++)
        if (path_of(options, format))
            FF_TRY(ff_event_file_complete(path_of(options, format), format, &at->marks[format],
                                          error));
    return write_pythia(options, at, error);
}

void ff_outputs_release(ff_outputs *outputs) {
    for (size_t k = 0; k < FF_EVENT_FORMATS; k++)
        ff_event_file_free(outputs->files[k]);
    for (size_t k = FF_COUNT(outputs->locks); k-- > 0;)
        ff_lock_release(outputs->locks[k]);
    free(outputs->tune_text);
    *outputs = (ff_outputs){0};
}
