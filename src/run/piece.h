/* One piece of a run: what a worker makes of its number, and how that is read back. */
#ifndef FF_RUN_PIECE_H
#define FF_RUN_PIECE_H

#include "events/event.h"
#include "run/histogram.h"
#include "run/plan.h"

/* What is wanted of every piece. It does not change while workers run. */
typedef struct {
    const ff_plan *plan;
    uint64_t seed;
    ff_purpose purpose;
    uint64_t points; /* of the whole run; 0 if it has no set end */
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
    FF_SECTION_BINS,         /* ff_bin_entry */
    FF_SECTION_SUPPORT,      /* ff_support_entry */
    FF_SECTION_EVENTS,       /* ff_piece_event, by slot */
    FF_SECTION_EVENT_ARRAYS, /* the same events; see ff_event_arrays */
    FF_SECTION_BATCHES,      /* ff_piece_batch and its numbers */
    FF_SECTIONS
} ff_section;

typedef struct {
    size_t points;
    double cpu_seconds;
    const char *text; /* where an event's `text_at` counts from */
    const void *data[FF_SECTIONS];
    size_t size[FF_SECTIONS]; /* in bytes */
} ff_piece;

/* One thread's scratch. Start from {0}; the first piece allocates it. */
typedef struct {
    ff_block *block;
    ff_histograms *histograms;
    struct ff_unweighter *unweighter;
    ff_buffer sections[FF_SECTIONS];
    double cpu_seconds; /* of all its pieces */
} ff_worker;

void ff_worker_release(ff_worker *worker);

ff_status ff_piece_make(ff_worker *worker, const ff_task *task, uint64_t index, ff_buffer *out,
                        ff_error *error);
ff_piece ff_piece_view(const void *data);
/* Adds the sums, variations, branches and bins. */
void ff_piece_add_to(const ff_piece *piece, const ff_plan *plan, ff_result *result);
/* Gives the batches to the options' ff_points_fn. */
ff_status ff_piece_hand_out(const ff_piece *piece, const ff_options *options, ff_error *error);

#endif
