/* Picks points out of blocks: as events, and as batches for the caller. */
#ifndef FF_RUN_SELECTION_H
#define FF_RUN_SELECTION_H

#include "run/piece.h"

enum { FF_POINT_DOUBLES = 4 * FF_PARTICLES }; /* in an ff_batch */

/* Where a block of a piece came from. */
typedef struct {
    const ff_stratum *stratum;
    ff_stream stream;
    uint64_t number;
    size_t points_ahead; /* those that the piece drew before it */
    double scale;        /* the piece's points over the stratum's */
} ff_draw;

/* One thread's scratch. */
typedef struct ff_selection ff_selection;

ff_status ff_selection_create(const ff_plan *plan, ff_selection **selection, ff_error *error);
void ff_selection_free(ff_selection *selection);

/* Between them, these three fill the sections of the events and their text. */
void ff_selection_start_piece(ff_selection *selection, const ff_task *task, uint64_t index,
                              size_t points);
void ff_selection_events(ff_selection *selection, const ff_task *task, const ff_draw *draw,
                         const ff_block *block, ff_buffer *text);
void ff_selection_end_piece(ff_selection *selection, size_t points,
                            ff_buffer sections[FF_SECTIONS]);

void ff_selection_batches(ff_selection *selection, const ff_draw *draw, const ff_block *block,
                          ff_buffer sections[FF_SECTIONS]);

#endif
