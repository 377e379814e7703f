/* The error of Sobol' points follows no law, so it is measured, by whole runs of rising length. */
#include "benchmarks/sobol_row.h"

#include "records/result.h"
#include "run/run.h"

/* The first run has half the points of the other rows, and each further one so many times more. */
enum { GROWTH = 4 };

ff_status ff_bench_measure_sobol(ff_bench_task task, ff_bench_row *row, ff_error *error) {
    /* As in the other rows, only the cross section is measured. */
    ff_card card = *task.tune->card;
    card.histogram_count = card.variation_count = 0;
    ff_tune tune = *task.tune;
    tune.card = &card;
    ff_options options = ff_options_without_outputs(task.options);
    options.sequence = FF_SEQUENCE_SOBOL;
    options.points = task.points / 2;
    row->unweighting_efficiency = row->seconds_per_event = NAN;
    for (; row->curve_count < FF_BENCH_CURVE_POINTS; options.points *= GROWTH) {
        ff_result *result;
        ff_options_set_seed(&options, task.options->seed + row->curve_count);
        const ff_status status = ff_run_tune(&tune, &options, &result, error);
        if (status == FF_OK) {
            row->points = result->points;
            row->sigma_pb = ff_result_sigma_pb(result);
            row->error_pb = ff_result_error_pb(result);
            row->relative_spread = ff_result_relative_spread(result);
            row->seconds_per_point = result->cpu_seconds / (double)result->points;
            row->curve[row->curve_count].seconds = result->cpu_seconds;
            row->curve[row->curve_count++].relative_error = row->error_pb / fabs(row->sigma_pb);
        }
        ff_result_free(result);
        FF_TRY(status);
    }
    return FF_OK;
}
