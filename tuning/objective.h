/* The function that NLopt lowers: the goal on a stored sample, under new coefficients.
 *
 * With r the new density over the one that a point was drawn from, and k the goal's power, it is
 * the mean of r (|w| / r)^k, plus (k - 1) r times the mean of |w|^k. The mean of r is 1 for any
 * coefficients, so the second term moves nothing, and cancels most of the sample's noise. A prior
 * holds coefficients that few points speak for near where they were. */
#ifndef FF_TUNING_OBJECTIVE_H
#define FF_TUNING_OBJECTIVE_H

#include "tuning/store.h"

/* The variables are the logarithms of each tie's p and of each of its cells, less their values at
 * the start, and scaled so that the curvature along each is about the same. */
typedef struct {
    ff_session *session;
    const ff_store *store;
    ff_goal goal;
    double prior;   /* in points */
    double neglect; /* see ff_tile_gradient */
    double mean_term;

    size_t size;
    double *start, *unit; /* each variable's probability at 0, and its logarithm's step */
    double *drawn_table, *drawn_p;
    double *flow; /* the derivative by the logarithm of each cell of the sampler's table */
    double value;
    bool with_gradient;
} ff_objective_function;

/* The session's mixture must be the one that the store was drawn from. Release the objective also
 * after a failure. */
ff_status ff_objective_begin(ff_objective_function *objective, ff_session *session,
                             const ff_store *store, ff_goal goal, double prior, ff_error *error);
void ff_objective_release(ff_objective_function *objective);

/* Sets the session's mixture and sampler to the variables `x`. */
void ff_objective_move(ff_objective_function *objective, const double *x);
/* The value at `x`, which is near 0 at the start, and its gradient unless that is NULL. */
ff_status ff_objective_evaluate(ff_objective_function *objective, const double *x, double *value,
                                double *gradient, ff_error *error);
/* The value for the coefficients that the sampler holds now, without the prior. */
ff_status ff_objective_measure(ff_objective_function *objective, double *value, ff_error *error);

#endif
