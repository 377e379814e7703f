/* The judgement of one removal on a stored sample. Removals are judged one after the other, each on
 * what the earlier ones left, so that two parts that stand in for each other never both go. */
#ifndef FF_TUNING_REMOVAL_H
#define FF_TUNING_REMOVAL_H

#include "tuning/session.h"

typedef struct {
    size_t count;
    double *square; /* each point's part in the mean of w^2, under the density that is left */
    double *left;   /* that density, over the one that the point was drawn from */
    double *weight; /* relative to the mean, as it was drawn */
    double sum;     /* of `square` */
    double high;    /* the weight that the tail starts at */
    double mass;    /* the probability that is left */
    double cost;    /* the work for a point that passes, as foreseen */
    double
        allowance; /* the relative rise in the mean of w^2 that all of that work would be worth */

    /* The candidate: its share of the drawn density at the points where that matters. */
    size_t listed;
    unsigned *point;
    double *share;

    /* How many of the families that are left use each variable and column. */
    unsigned *variable_users, *column_users;
} ff_removal;

/* For `count` points that passed, whose `square` the caller then adds with ff_removal_add. Release
 * it also after a failure. */
ff_status ff_removal_begin(ff_removal *removal, const ff_session *session,
                           const ff_moments *moments, double daring, ff_error *error);
void ff_removal_add(ff_removal *removal, double relative_weight);
void ff_removal_release(ff_removal *removal);

/* A family's fair part of the work of one of its shapes, and of its variables. With `leave` it
 * ceases to be a user. */
double ff_removal_shape_cost(ff_removal *removal, const ff_sampler *sampler, size_t family,
                             size_t slot, size_t shape, bool leave);
double ff_removal_family_cost(ff_removal *removal, const ff_sampler *sampler, size_t family,
                              bool leave);

/* Whether the listed candidate, of probability `mass`, should go to save `cost`; if so it is taken
 * out of the density. */
bool ff_removal_try(ff_removal *removal, double mass, double cost);

#endif
