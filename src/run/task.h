/* What is wanted of the pieces of a run, and the form in which a piece travels. */
#ifndef FF_RUN_TASK_H
#define FF_RUN_TASK_H

#include "events/event.h"
#include "run/plan.h"

/* What is wanted of every piece. It does not change while workers run. */
typedef struct {
    const ff_plan *plan;
    uint64_t seed;
    ff_purpose purpose;
    uint64_t points;   /* of the whole run; 0 if it has no set end */
    size_t replicates; /* of Sobol' points; 0 for random ones */
    int exponent;      /* of the unit of the sums; see ff_result */
    bool variations, histograms, events, hand_out;
    bool event_arrays; /* for the options' ff_events_fn */
    bool writes[FF_EVENT_FORMATS];
    double unit_weight; /* see ff_pilot */
} ff_task;

typedef struct {
    uint32_t slot; /* its place among the points of the piece */
    uint32_t state;
    uint32_t overweight;
    uint32_t text_at, text_size[FF_EVENT_FORMATS]; /* the formats follow each other */
} ff_piece_event;

/* Points for ff_points_fn: this, then `count` weights, then their momenta. */
typedef struct {
    uint64_t count, drawn;
    int pdg[FF_FINALS];
} ff_piece_batch;

/* Each section is an array, aligned for its elements. */
typedef enum {
    FF_SECTION_SUMS,         /* ff_sums, for each stratum */
    FF_SECTION_VARIED,       /* ff_variation_sums, stratum after stratum */
    FF_SECTION_BRANCHES,     /* ff_branch_sums, stratum after stratum */
    FF_SECTION_DRAWN,        /* with Sobol' points, a double for each branch: its points, scaled */
    FF_SECTION_BINS,         /* ff_bin_entry */
    FF_SECTION_SUPPORT,      /* ff_support_entry */
    FF_SECTION_EVENTS,       /* ff_piece_event, by slot */
    FF_SECTION_EVENT_ARRAYS, /* the same events; see ff_event_arrays */
    FF_SECTION_BATCHES,      /* ff_piece_batch and its numbers */
    FF_SECTIONS
} ff_section;

/* What a pilot run needs of the points of a run with a bias. */
typedef struct {
    double kept;           /* the sum of min(scaled |w| times the bias, ceiling) */
    double largest_weight; /* one over the least bias */
} ff_bias_sums;

typedef struct {
    uint64_t index;
    size_t points;
    ff_bias_sums biased;
    double cpu_seconds;
    const char *text; /* where an event's `text_at` counts from */
    const void *data[FF_SECTIONS];
    size_t size[FF_SECTIONS]; /* in bytes */
} ff_piece;

#endif
