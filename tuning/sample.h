/* Samples for the tuner: fresh ones, drawn on all threads and ranks, and those of the store. */
#ifndef FF_TUNING_SAMPLE_H
#define FF_TUNING_SAMPLE_H

#include "tuning/session.h"

/* A point's term in the objective is (h |w| / scale)^power, with the weight capped so that no point
 * decides a step alone. The flow through a cell is the sum of the terms, each times the cell's part
 * in the point's density. */
typedef struct {
    double points;
    int power;         /* 0 if no flows are wanted */
    bool exact;        /* no flow is neglected */
    double reach;      /* see ff_block */
    double least_kept; /* if fewer pass, the nearest of the others make up this number */
    double stored;    /* the share of the ordinary points that go to the store; all heavy ones do */
    bool here;        /* it is one block, which is to stay in that of the first worker */
    ff_buffer *sizes; /* unless NULL, it gets |w| in pb at each point that has a weight */

    /* What was found, beside the session's flows. */
    double control; /* what was taken from each term, as a control variate */
    double terms, term_squares;
    size_t newly_stored;
} ff_sample;

/* Also adds the sample to the history's open entry, and renews what the session knows. */
ff_status ff_sample_draw(ff_session *session, ff_sample *sample, ff_error *error);
/* Finds the flows of stored points under the present coefficients. */
ff_status ff_sample_replay(ff_session *session, const ff_stored_point *points, size_t count,
                           ff_sample *sample, ff_error *error);

/* Adds the flows that the first worker has gathered, whose terms add up to `terms`, so that they
 * count `gain` times as much as the sample. */
void ff_sample_add_flows(ff_session *session, ff_sample *sample, double terms, double gain);

/* Shows `visit` the density of `sampler` at stored points, tile by tile. */
typedef void ff_stored_visitor(void *context, const ff_stored_point *points, const ff_tile *tile);
ff_status ff_survey_stored(const ff_session *session, const ff_sampler *sampler,
                           const ff_stored_point *points, size_t count, ff_stored_visitor *visit,
                           void *context, ff_error *error);
/* Puts up to FF_BLOCK stored points into the first worker's block, and returns that. */
ff_block *ff_load_stored(const ff_session *session, const ff_stored_point *points, size_t count);

/* The mean of h |w| at the points that were kept, in pb. */
static inline double ff_session_level(const ff_session *session) {
    return session->scale / session->kept;
}

#endif
