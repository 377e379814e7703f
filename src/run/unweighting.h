/* Picks points out of blocks: as events, and as batches for the caller. */
#ifndef FF_RUN_UNWEIGHTING_H
#define FF_RUN_UNWEIGHTING_H

#include "run/block.h"
#include "run/task.h"

enum { FF_POINT_DOUBLES = 4 * FF_PARTICLES }; /* in an ff_batch */

/* Where a block of a piece came from. */
typedef struct {
    const ff_stratum *stratum;
    ff_stream stream;
    uint64_t number;
    size_t points_ahead; /* those that the piece drew before it */
    double scale;        /* the piece's points over the stratum's */
    const double *bias;  /* at each of its points, the mean over the stratum's states; or NULL */
} ff_draw;

/* One thread's scratch. */
typedef struct ff_unweighter ff_unweighter;

ff_status ff_unweighter_create(const ff_plan *plan, ff_unweighter **unweighter, ff_error *error);
void ff_unweighter_free(ff_unweighter *unweighter);

/* Between them, these three fill the sections of the events, and write their text and their arrays
 * into the piece. FF_SECTION_EVENT_ARRAYS says where the arrays start, as uint64_t counted like the
 * text. */
void ff_unweighter_start_piece(ff_unweighter *unweighter, const ff_task *task, uint64_t index,
                               size_t points);
ff_status ff_unweighter_events(ff_unweighter *unweighter, const ff_task *task, const ff_draw *draw,
                               const ff_block *block, ff_buffer *text, ff_error *error);
void ff_unweighter_end_piece(ff_unweighter *unweighter, size_t points,
                             ff_buffer sections[FF_SECTIONS]);

/* Gives the first `count` events of a piece to the options' ff_events_fn. */
ff_status ff_hand_out_events(const ff_piece *piece, size_t count, const ff_options *options,
                             ff_error *error);

/* Adds the block's points to the section for the options' ff_points_fn. */
void ff_unweighter_batches(ff_unweighter *unweighter, const ff_draw *draw, const ff_block *block,
                           ff_buffer sections[FF_SECTIONS]);

#endif
