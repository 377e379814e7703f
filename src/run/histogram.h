/* Fills a card's histograms with the points of one piece. */
#ifndef FF_RUN_HISTOGRAM_H
#define FF_RUN_HISTOGRAM_H

#include "run/block.h"
#include "run/plan.h"

/* What a piece adds to one of a result's bins. */
typedef struct {
    uint64_t bin;
    ff_bin add;
} ff_bin_entry;

typedef struct {
    uint64_t bin;
    ff_bin_support add;
} ff_support_entry;

/* One thread's scratch. */
typedef struct ff_histograms ff_histograms;

ff_status ff_histograms_create(const ff_plan *plan, ff_histograms **histograms, ff_error *error);
void ff_histograms_free(ff_histograms *histograms);

void ff_histograms_fill(ff_histograms *histograms, const ff_stratum *stratum,
                        const ff_block *block);
/* Ends a stratum that drew `points` of the piece's, and stands for `copies` states. */
void ff_histograms_end_stratum(ff_histograms *histograms, size_t points, size_t piece_points,
                               size_t copies);
/* Fills two empty buffers with the entries of each bin that the piece has touched. */
void ff_histograms_end_piece(ff_histograms *histograms, size_t piece_points, ff_buffer *entries,
                             ff_buffer *support);

/* Marks the bins of the plan's result that are proven empty in every stratum. */
ff_status ff_histograms_mark_closed(const ff_plan *plan, ff_result *result, ff_error *error);

#endif
