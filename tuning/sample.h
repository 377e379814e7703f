/* Drawing a sample for the tuner, on all threads and ranks. */
#ifndef FF_TUNING_SAMPLE_H
#define FF_TUNING_SAMPLE_H

#include "tuning/session.h"

/* What is to be lowered: the mean of (|w| / scale)^power. At power 1 the step that this gives is
 * expectation-maximisation. */
typedef struct {
    double power;
    double cap; /* on one point's term, so that no point decides a step alone */
    /* 1 subtracts each point's known mean from the records, which leaves far less noise once the
     * weights are even; 0 does not. */
    double control;
} ff_goal;

double ff_goal_term(const ff_goal *goal, double relative_weight);

/* The Kleiss-Pittau records of a sample. */
typedef struct {
    double points;
    double sum_terms, sum_term_squares;
    double *gradient; /* laid out as the sampler's table; the caller's to release */
} ff_flows;

/* What else to keep of a sample. `tile` and `block` run in the workers, and append to `out`, which
 * ends up in `kept` in the order of the blocks. */
typedef struct {
    void (*tile)(const ff_sampler *sampler, const ff_tile *tile, ff_buffer *out);
    void (*block)(const ff_sampler *sampler, const ff_block *block, ff_buffer *out);
    ff_buffer *kept;
} ff_keeper;

typedef struct {
    uint64_t points;
    const ff_goal *goal; /* if given, `flows` is filled in */
    ff_flows flows;
    const ff_keeper *keeper; /* or NULL */
    ff_moments moments;      /* of this sample, in units of the scale that it began with */
} ff_sample;

/* Also adds the sample to the history's open step and to what has been spent, and renews the
 * session's scale. */
ff_status ff_sample_draw(ff_session *session, ff_sample *sample, ff_error *error);

/* The cell that a drawn point came from, as a place in the sampler's table. */
size_t ff_drawn_cell(const ff_sampler *sampler, const ff_draws *draws, size_t point, size_t slot);

#endif
