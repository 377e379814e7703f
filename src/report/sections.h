/* The sections of a report: one kind for each kind of file. Running out of memory marks the page as
 * failed. */
#ifndef FF_REPORT_SECTIONS_H
#define FF_REPORT_SECTIONS_H

#include "records/tune_file.h"
#include "report/plot.h"

ff_status ff_report_tune(ff_buffer *page, const ff_tune *tune, ff_error *error);
/* The tables of one state's branches and of their coefficients. */
ff_status ff_report_branches(ff_buffer *page, const ff_tune *tune, size_t state, ff_error *error);
/* These two overlay what they are given. */
void ff_report_results(ff_buffer *page, ff_result *const *results, size_t count);
ff_status ff_report_scans(ff_buffer *page, const ff_json *scans, size_t count, ff_error *error);
/* Parts of the section of the results. Each draws nothing for a result that has none. */
void ff_report_variations(ff_buffer *page, const ff_result *result);
void ff_report_cut_flow(ff_buffer *page, const ff_result *result);
void ff_report_histograms(ff_buffer *page, ff_result *const *results, size_t count);
/* The ratio of each variation to the main weight, bin by bin. */
void ff_report_histogram_ratios(ff_buffer *page, const ff_result *result, size_t histogram);
ff_status ff_report_bench(ff_buffer *page, ff_json bench, ff_error *error);

#endif
