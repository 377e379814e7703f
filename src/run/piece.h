/* One piece of a run: what a worker makes of its number, and how that is read back. */
#ifndef FF_RUN_PIECE_H
#define FF_RUN_PIECE_H

#include "run/histogram.h"
#include "run/unweighting.h"

/* One thread's scratch. Start from {0}; the first piece allocates it. */
typedef struct {
    ff_block *block;
    ff_histograms *histograms;
    ff_unweighter *unweighter;
    double *bias; /* of the points of the block, and as much scratch; NULL without a bias */
    ff_bias_sums biased;
    ff_buffer sections[FF_SECTIONS];
    double cpu_seconds; /* of all its pieces */
} ff_worker;

void ff_worker_release(ff_worker *worker);

/* Turns the weights of a block from pb into units of 2^exponent pb. */
void ff_weights_to_unit(ff_block *block, int exponent);

ff_status ff_piece_make(ff_worker *worker, const ff_task *task, uint64_t index, ff_buffer *out,
                        ff_error *error);
ff_piece ff_piece_view(const void *data);
/* Whether the piece's sums are in a unit that does not suit its weights. Then the result takes one
 * that does, and the piece must be made again in that. */
bool ff_piece_changes_unit(const ff_piece *piece, ff_result *result);
/* Adds the sums, variations, branches and bins, and the same to the piece's replicate. */
void ff_piece_add_to(const ff_piece *piece, const ff_plan *plan, ff_result *result);
/* Gives the batches to the options' ff_points_fn. */
ff_status ff_piece_hand_out(const ff_piece *piece, const ff_options *options, ff_error *error);

#endif
