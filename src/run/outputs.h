/* The files that a run writes while it goes: events and the checkpoint. On other ranks than 0 these
 * functions only count. */
#ifndef FF_RUN_OUTPUTS_H
#define FF_RUN_OUTPUTS_H

#include "base/lock.h"
#include "records/checkpoint.h"
#include "run/piece.h"

/* Starts as {0}. */
typedef struct {
    ff_event_file *files[FF_EVENT_FORMATS];
    ff_lock *locks[1 + FF_EVENT_FORMATS];
    const char *checkpoint;
    char *tune_text;
    double next_save; /* on the clock of ff_wall_seconds */
} ff_outputs;

/* Before any work: finds out whether the files could be written, and keeps other runs from them
 * until the outputs are released. */
ff_status ff_outputs_lock(ff_outputs *outputs, const ff_options *options, ff_error *error);
/* Finds out, and changes nothing, whether the event files could go on from where `at` stands. */
ff_status ff_outputs_check(const ff_options *options, const ff_checkpoint *at, ff_error *error);
/* Whether an event file gives the cross section of each variation. */
bool ff_outputs_state_variations(const ff_checkpoint *at);
/* Opens the files, or reopens them where `at` stands. If they state variations, those come from
 * `pilot`. */
ff_status ff_outputs_open(ff_outputs *outputs, const ff_options *options, const ff_tune *tune,
                          const ff_checkpoint *at, const ff_result *pilot, ff_error *error);
/* Counts and writes the events of a piece that the result does not hold yet, up to the number
 * asked for. */
ff_status ff_outputs_add_events(ff_outputs *outputs, const ff_piece *piece, ff_checkpoint *at,
                                ff_error *error);
bool ff_outputs_save_is_due(const ff_outputs *outputs);
/* Writes the checkpoint, if there is one, once the events that it counts are on the disk. */
ff_status ff_outputs_save(ff_outputs *outputs, ff_checkpoint *at, ff_error *error);
/* Ends the event files, gives them their names, and writes the Pythia settings. */
ff_status ff_outputs_publish(ff_outputs *outputs, const ff_options *options,
                             const ff_checkpoint *at, ff_error *error);
/* The same for the files of a finished checkpoint, unless that has been done. */
ff_status ff_outputs_complete(const ff_options *options, const ff_checkpoint *at, ff_error *error);
void ff_outputs_release(ff_outputs *outputs);

#endif
