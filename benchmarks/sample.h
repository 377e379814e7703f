/* What a method's frozen sampler gives for one final state, and the sum over a card's states. */
#ifndef FF_BENCHMARKS_SAMPLE_H
#define FF_BENCHMARKS_SAMPLE_H

#include "base/buffer.h"
#include "benchmarks/measured.h"
#include "records/tune.h"

/* Starts as {0}. */
typedef struct {
    uint64_t points, passed;
    double sigma_pb, error_pb;
    double seconds, stage_seconds[FF_STAGES];
    uint64_t tuning_points;
    double tuning_seconds;
    /* For the ceiling: the sizes of the weights of the first `kept_points`, as doubles. */
    ff_buffer kept;
    uint64_t kept_points;
} ff_bench_sample;

/* Counts `drawn` points, of which `count` passed the cuts and have these weights. */
void ff_bench_sample_count(ff_bench_sample *sample, const double *weights, size_t count,
                           size_t drawn);

/* The work that one way of sampling is given for one state. */
typedef struct {
    const ff_tune *tune;
    size_t state;
    uint64_t points, tuning_points;
    const ff_options *options;
} ff_bench_task;

typedef ff_status (*ff_bench_sampler)(const ff_bench_task *task, ff_bench_sample *sample,
                                      ff_error *error);

/* Draws from the tune's own mixture, and tunes nothing. */
ff_status ff_bench_sample_tune(const ff_bench_task *task, ff_bench_sample *sample, ff_error *error);
/* Adapts GSL's VEGAS and draws from it. It takes no more from the tune than the amplitude. */
ff_status ff_bench_sample_vegas(const ff_bench_task *task, ff_bench_sample *sample,
                                ff_error *error);

/* Shares the task's points among the distinct states of its tune, samples each, and adds up the
 * row's figures. */
ff_status ff_bench_measure(ff_bench_sampler sampler, ff_bench_task task, ff_bench_row *row,
                           ff_error *error);

/* FF_INTERRUPTED if the options ask to stop. */
ff_status ff_bench_poll(const ff_options *options, ff_error *error);

#endif
