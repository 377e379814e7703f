/* Times the block pipeline on a frozen tune, and turns any method's weights into the figures of its
 * row. In an inclusive sample the states get points in proportion to their standard deviations, and
 * each has a ceiling of its own. */
#include "benchmarks/sample.h"

#include <math.h>

#include "base/clock.h"
#include "run/ceiling.h"

enum { MOST_KEPT_POINTS = 1 << 20 };

ff_status ff_bench_poll(const ff_options *options, ff_error *error) {
    if (options->on_interrupt && options->on_interrupt(options->interrupt_user))
        return FF_FAIL(error, FF_INTERRUPTED, "the benchmark was interrupted");
    return FF_OK;
}

void ff_bench_sample_count(ff_bench_sample *sample, const double *weights, size_t count,
                           size_t drawn) {
    sample->points += drawn;
    sample->passed += count;
    if (sample->kept_points >= MOST_KEPT_POINTS)
        return;
    sample->kept_points += drawn;
    double *kept = count ? ff_buffer_grow(&sample->kept, count * sizeof *kept) : NULL;
    for (size_t i = 0; kept && i < count; i++)
        kept[i] = fabs(weights[i]);
}

static ff_status draw_blocks(const ff_bench_task *task, const ff_source *source, ff_block *block,
                             ff_bench_sample *sample, ff_error *error) {
    const ff_stream stream = {task->options->seed, FF_PURPOSE_PRODUCTION, (uint32_t)task->state};
    /* The first block pays for allocations and cold caches, and is drawn again below. */
    FF_TRY(ff_block_fill(block, source, stream, 0, FF_BLOCK, error));
    block->timed = true;
    double sum = 0, squares = 0;
    for (uint64_t number = 0; sample->points < task->points; number++) {
        const uint64_t left = task->points - sample->points;
        const double start = ff_thread_seconds();
        FF_TRY(ff_block_fill(block, source, stream, number,
                             left < FF_BLOCK ? (size_t)left : FF_BLOCK, error));
        for (size_t i = 0; i < block->points.count; i++) {
            sum += block->weight[i];
            squares += block->weight[i] * block->weight[i];
        }
        sample->seconds += ff_thread_seconds() - start;
        ff_bench_sample_count(sample, block->weight, block->points.count, block->drawn);
        FF_TRY(ff_bench_poll(task->options, error));
    }
    const double n = (double)sample->points;
    sample->sigma_pb = sum / n;
    sample->error_pb = sqrt(fmax(squares / n - sample->sigma_pb * sample->sigma_pb, 0) / (n - 1));
    for (size_t stage = 0; stage < FF_STAGES; stage++)
        sample->stage_seconds[stage] = block->seconds[stage];
    return FF_OK;
}

ff_status ff_bench_sample_tune(const ff_bench_task *task, ff_bench_sample *sample,
                               ff_error *error) {
    const ff_state_tune *state = &task->tune->states[task->state];
    for (size_t step = 0; step < state->step_count; step++)
        sample->tuning_points += state->history[step].points;
    ff_source *source = NULL;
    ff_block *block = NULL;
    ff_status status = ff_source_create(task->tune->card, task->state, &state->mixture,
                                        state->light_electron, task->options, &source, error);
    if (status == FF_OK)
        status = ff_block_create(&block, error);
    if (status == FF_OK)
        status = draw_blocks(task, source, block, sample, error);
    ff_block_free(block);
    ff_source_free(source);
    return status;
}

/* Sums over the states. To make a fair sample of events, a state needs points in proportion to its
 * ceiling. */
typedef struct {
    double variance, passed, seconds;
    double events, event_points, event_seconds;
} totals;

static void add_state(ff_bench_sample *sample, double copies, ff_bench_row *row, totals *total) {
    row->points += sample->points;
    row->sigma_pb += copies * sample->sigma_pb;
    row->tuning_points += sample->tuning_points;
    row->tuning_seconds += sample->tuning_seconds;
    for (size_t stage = 0; stage < FF_STAGES; stage++)
        row->stage_seconds[stage] += sample->stage_seconds[stage];
    total->variance += copies * copies * sample->error_pb * sample->error_pb;
    total->passed += (double)sample->passed;
    total->seconds += sample->seconds;

    const double *weights = (const double *)sample->kept.data;
    const size_t count = sample->kept.size / sizeof *weights;
    const double sum = ff_total(weights, count), ceiling = copies * ff_ceiling(weights, count);
    total->events += copies * (1 - FF_OVERWEIGHT_SHARE) * sum / (double)sample->kept_points;
    total->event_points += ceiling;
    total->event_seconds += ceiling * sample->seconds / (double)sample->points;
}

/* How many of the card's states this one stands for; 0 if it is empty, or another stands for it. */
static double copies_of(const ff_tune *tune, size_t state) {
    double copies = 0;
    for (size_t other = state; other < tune->card->state_count; other++)
        copies += !tune->states[other].empty && tune->states[other].same_as == state;
    return copies;
}

static uint64_t share_of(uint64_t points, double share) {
    return share < 1 ? (uint64_t)fmax((double)points * share, FF_BLOCK) : points;
}

ff_status ff_bench_measure(ff_bench_sampler sampler, ff_bench_task task, ff_bench_row *row,
                           ff_error *error) {
    const ff_tune *tune = task.tune;
    double deviation = 0;
    for (size_t state = 0; state < tune->card->state_count; state++)
        deviation += copies_of(tune, state) * tune->states[state].estimate.deviation_pb;

    totals total = {0};
    for (size_t state = 0; state < tune->card->state_count; state++) {
        const double copies = copies_of(tune, state);
        if (copies == 0)
            continue;
        const double share =
            deviation > 0 ? copies * tune->states[state].estimate.deviation_pb / deviation : 1;
        const ff_bench_task part = {tune, state, share_of(task.points, share),
                                    share_of(task.tuning_points, share), task.options};
        ff_bench_sample sample = {0};
        ff_status status = sampler(&part, &sample, error);
        if (status == FF_OK && sample.kept.failed)
            status = FF_FAIL_MEMORY(error);
        if (status == FF_OK)
            add_state(&sample, copies, row, &total);
        ff_buffer_release(&sample.kept);
        FF_TRY(status);
    }

    const double points = (double)row->points;
    row->error_pb = sqrt(total.variance);
    row->relative_spread = row->error_pb / fabs(row->sigma_pb) * sqrt(points);
    row->cut_efficiency = total.passed / points;
    row->unweighting_efficiency = total.events / total.event_points;
    row->seconds_per_point = total.seconds / points;
    row->seconds_per_event = total.event_seconds / total.events;
    for (size_t stage = 0; stage < FF_STAGES; stage++)
        row->stage_seconds[stage] /= points;
    return FF_OK;
}
