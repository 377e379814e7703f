/* A card's bias, resolved to the final states that share one stream of points. The formula names
 * particles, so it may differ among those states. */
#ifndef FF_CUTS_BIAS_H
#define FF_CUTS_BIAS_H

#include "cuts/cuts.h"

/* It starts as {0}, and threads may share it once it is filled. */
typedef struct {
    size_t count;                  /* of the states; 0 if the card has no bias */
    struct ff_formula_code **code; /* for each */
    bool differs;                  /* among the states */
} ff_bias;

/* Adds the next state, or does nothing if `formula` is NULL. `pdg` has the state's fermions in the
 * order of `process`, whose points it shares. Release the bias whether or not it succeeds. */
ff_status ff_bias_add(ff_bias *bias, const ff_formula *formula, const ff_process *process,
                      const int pdg[FF_FINALS], ff_error *error);
void ff_bias_release(ff_bias *bias);

/* These two take a batch in the laboratory that has passed the cuts, and fail with FF_BAD_INPUT
 * unless the bias is positive and finite at every point. With no bias every value is 1. Each array
 * needs room for ff_padded(points->count). */

/* The bias of state number `state`, in the order in which they were added. */
ff_status ff_bias_of_state(const ff_bias *bias, size_t state, const ff_process *process,
                           ff_simd simd, const ff_points *points, double *values, ff_error *error);
/* The mean over the states. */
ff_status ff_bias_mean(const ff_bias *bias, const ff_process *process, ff_simd simd,
                       const ff_points *points, double *scratch, double *values, ff_error *error);

#endif
