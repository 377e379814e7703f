/* Where a run stands between two pieces of work: all that it needs to go on to the same bits. */
#ifndef FF_RECORDS_CHECKPOINT_H
#define FF_RECORDS_CHECKPOINT_H

#include "events/event_file.h"
#include "records/result.h"
#include "records/tune.h"

/* What a run was asked for. Exactly one of the three stopping rules is not 0. */
typedef struct {
    uint64_t points, events;
    double precision;
    bool weighted;
    bool writes[FF_EVENT_FORMATS];
    bool on_events; /* whether a caller's function receives the events */
} ff_request;

/* What the pilot run measured for the events' weights, in pb. */
typedef struct {
    double sigma, error, max_weight;
    double unit_weight; /* of an ordinary unweighted event; for weighted ones, a plain factor */
} ff_pilot;

typedef struct {
    ff_request request;
    bool finished;
    ff_event_mark marks[FF_EVENT_FORMATS];
    /* What was drawn before this run took its present tune, with the run's seed; usually NULL. */
    ff_result *earlier;

    /* The rest belongs to the present tune. Version 1 has no tune, and pieces of no known size. */
    ff_tune *tune;                       /* as read from the file; otherwise NULL */
    uint64_t piece_points, piece_blocks; /* as in ff_plan */
    uint64_t pieces;                     /* those done */
    ff_pilot pilot;
    ff_result *result; /* of those pieces, with their seed */
} ff_checkpoint;

/* The text that stands for `tune` in a checkpoint. A run makes it once, and writes it many times.
 */
ff_status ff_checkpoint_tune_text(const ff_tune *tune, char **text, ff_error *error);
/* The file is on the disk, whole, when this returns. `size` is that of the file. */
ff_status ff_checkpoint_write(const ff_checkpoint *checkpoint, const char *tune_text,
                              const char *path, size_t *size, ff_error *error);
/* Reads any version. On success release the checkpoint. */
ff_status ff_checkpoint_parse(const char *bytes, size_t size, const char *name,
                              ff_checkpoint *checkpoint, ff_error *error);
void ff_checkpoint_release(ff_checkpoint *checkpoint);
/* The FF_BAD_INPUT for a checkpoint that contradicts itself. */
ff_status ff_checkpoint_damaged(const char *name, ff_error *error);

/* The points and events of `earlier`; 0 if there is none. */
static inline uint64_t ff_checkpoint_earlier_points(const ff_checkpoint *checkpoint) {
    return checkpoint->earlier ? checkpoint->earlier->points : 0;
}

static inline uint64_t ff_checkpoint_earlier_events(const ff_checkpoint *checkpoint) {
    return checkpoint->earlier ? checkpoint->earlier->events.count : 0;
}

#endif
