/* What a run draws: the final states that need points of their own, and how each piece of work is
 * shared among them. A single final state is a plan with one stratum. */
#ifndef FF_RUN_PLAN_H
#define FF_RUN_PLAN_H

#include "cuts/bias.h"
#include "cuts/histogram_entries.h"
#include "records/result.h"
#include "records/tune.h"
#include "run/source.h"
#include "sampler/sobol.h"

/* A state that a stratum stands for, with its fermions in the order of the stratum's process. */
typedef struct {
    size_t state;
    int pdg[FF_FINALS], card_place[FF_FINALS];
} ff_stratum_state;

typedef struct {
    const ff_state_tune *tune;
    ff_source *source;
    size_t member_count;
    ff_stratum_state *members;     /* the first is the state of the source */
    ff_histogram_entries *entries; /* for each of the card's histograms */
    ff_bias bias;                  /* of its members, if events are unweighted */
    ff_sobol *sobol;               /* NULL unless the run takes Sobol' points */

    /* The tune gives these three, and a survey may replace them. */
    double mean_pb, ceiling_pb; /* of |w| times the bias, for one member */
    double claim;               /* its points are in proportion to this */

    size_t points;       /* in an ordinary piece */
    size_t points_ahead; /* those of the strata before it */
} ff_stratum;

typedef struct {
    const ff_tune *tune;
    bool unweighted;
    size_t count;
    ff_stratum *strata;
    char **empty;        /* for each state of the card, why it has no cross section, or NULL */
    size_t piece_points; /* in an ordinary piece; the last of a run has up to twice as many */
    size_t piece_blocks; /* the block numbers that a piece takes from each stratum's stream */
    size_t branch_count; /* of all strata */
    double ceiling; /* of the scaled |w| times the bias; infinite unless events are unweighted */
    double yield;   /* the events to be expected of a point */
    ff_estimate expected; /* by the tune, of the scaled weights of all strata together */
} ff_plan;

/* Checks that the tune fits the options and that the cross section exists. Release the plan whether
 * or not it succeeds. */
ff_status ff_plan_make(const ff_tune *tune, const ff_options *options, bool unweighted,
                       ff_plan *plan, ff_error *error);
/* Shares the points of a piece anew, after the strata's claims have changed. */
ff_status ff_plan_allot(ff_plan *plan, ff_error *error);
ff_status ff_plan_take_sobol(ff_plan *plan, ff_error *error);
static inline bool ff_plan_is_biased(const ff_plan *plan) {
    return plan->unweighted && plan->tune->card->bias;
}
void ff_plan_release(ff_plan *plan);

/* The result of no points. */
ff_status ff_plan_result(const ff_plan *plan, uint64_t seed, ff_result **result, ff_error *error);

/* The pieces of a run of `points`, or of one with no set end if that is 0; the points of one of
 * them; and a stratum's part of those, which is at least 1. */
uint64_t ff_plan_pieces(const ff_plan *plan, uint64_t points);
size_t ff_plan_piece_points(const ff_plan *plan, uint64_t points, uint64_t piece);
size_t ff_plan_part(const ff_plan *plan, size_t stratum, size_t piece_points);

#endif
