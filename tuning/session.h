/* The tuning of one final state while it goes on: the mixture, its compiled sampler, and what the
 * points drawn so far have shown. docs/tuner.md defines the terms. */
#ifndef FF_TUNING_SESSION_H
#define FF_TUNING_SESSION_H

#include "parallel/team.h"
#include "sampler/coefficients.h"
#include "tuning/catalogue.h"
#include "tuning/focus.h"
#include "tuning/request.h"

/* Sums over the weights of a sample, in the session's unit. */
typedef struct {
    double points, passed;
    double sum, sum_abs, sum_squares, largest;
} ff_moments;

void ff_moments_add(ff_moments *total, const ff_moments *part);
/* The squared spread of |w|, which is what tuning can lower. Infinite if there is no weight. */
double ff_moments_variance(const ff_moments *m);

/* The same for the points that one shape of one branch drew. */
typedef struct {
    double points, sum, sum_squares;
} ff_tally;

/* The choices that drew a point, from which the sampler can build it again while its branches stay
 * as they are. */
typedef struct {
    float pick[FF_SLOTS], turn;
    unsigned branch;
} ff_choices;

/* A point in the store. Any mixture can find its own density there, and so its weight. */
typedef struct {
    double weight, density; /* h |w| in pb, and the density, as it was drawn */
    double now;             /* its weight when it was last looked at */
    double count;           /* how many drawn points it stands for */
    double drawn;           /* the session's points when it became a witness */
    double p[FF_PARTICLES][4], beams[FF_BEAM_ROWS][2];
    ff_choices choices;
    bool failed;    /* the cuts, and was kept for being near */
    float distance; /* how near, in a descent */
} ff_stored_point;

static inline ff_stored_point *ff_stored_points(const ff_buffer *store) {
    return (ff_stored_point *)store->data;
}
static inline size_t ff_stored_count(const ff_buffer *store) {
    return store->size / sizeof(ff_stored_point);
}

typedef struct {
    ff_block *block;
    double *gradient; /* it holds only zeros between samples */
    size_t gradient_size;
} ff_tuning_worker;

/* What the sessions of one card share. They take turns. */
typedef struct {
    ff_options options;
    ff_tune_request request;
    ff_team *team;
    ff_tuning_worker *workers;
    double done, at_hand; /* the parts of all the work that are over, and that one session has */
} ff_workspace;

/* Release it also after a failure. */
ff_status ff_workspace_open(ff_workspace *workspace, ff_error *error);
void ff_workspace_release(ff_workspace *workspace);

/* Where a branch stands in the mixture that was compiled. */
typedef struct {
    size_t first_cell[FF_SLOTS];
    size_t original; /* the first branch of its class */
    size_t copies;   /* the ties in its class */
    double class_p;  /* of all the branches in its class */
} ff_branch_index;

typedef struct {
    ff_workspace *workspace;
    ff_source *source;
    ff_focus *focus;
    ff_state_tune *state; /* holds the mixture and the history */
    ff_catalogue *catalogue;
    bool is_search; /* of one part of another session's cuts */

    ff_stream stream;
    uint64_t next_block, next_choice;
    double points, work; /* spent so far */
    double old_work;     /* that a warm start brought along */
    double gain; /* the power of the work by which the rounds have lowered that of the run */
    int rounds;
    double experience; /* the points with a weight that the coefficients rest on */

    /* From the last sample. */
    double unit, scale; /* in pb: of all sums; and the mean of h |w|, where each is capped */
    double acceptance;  /* the share of the points that pass */
    double kept;        /* the same with those that were kept for being near */
    double variance;    /* of the capped weights, over their squared mean */

    ff_buffer store;     /* the latest points, thinned */
    ff_buffer witnesses; /* the heaviest points, and a few of each region that a search has found */
    ff_buffer probes;    /* points of the early rounds and of the searches */
    double region_floor[FF_MAX_REGIONS + 1]; /* the least p of each region's branches together */

    /* These go with the compiled sampler. */
    size_t slots, cells;
    ff_branch_index *index;
    double *velocity;  /* of each cell, then each shape, then each branch */
    double *flow;      /* of the last sample, through each cell; then its squares, by channel */
    ff_tally *tallies; /* of each shape, for the entry of the history that is being filled */

    ff_moments entry;   /* of w, for the same */
    ff_moments focused; /* of h |w|, since the loop last cleared them */
} ff_session;

/* It leaves the source, the focus, the state and the catalogue to their owner. */
void ff_session_release(ff_session *session);

/* Compiles the mixture after its branches or shapes have changed. Tuning always uses the summed
 * weight formula; `as_in_production` takes the card's. */
ff_status ff_session_compile(ff_session *session, bool as_in_production, ff_error *error);
/* Takes up new coefficients of the same branches and shapes. */
void ff_session_load(ff_session *session);

/* The counted work for one drawn point. */
double ff_session_point_cost(const ff_session *session);
/* The same with the flows that a step needs. */
double ff_session_tuning_cost(const ff_session *session);
/* The mean of h |w| and its squared spread, since the loop last cleared them. */
double ff_session_size_pb(const ff_session *session);
double ff_session_variance(const ff_session *session);
/* A uniform number for a choice that makes no point. */
double ff_session_uniform(ff_session *session);

/* Ends the entry of the history that is being filled, if it has any points. */
ff_status ff_session_record(ff_session *session, const char *action, ff_error *error);

#endif
