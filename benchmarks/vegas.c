/* The baseline: GSL's VEGAS over the unit cube of one flat branch, with the same cuts and
 * amplitude.
 *
 * GSL asks for one value at a time, which would leave all lanes of the vector kernels but one idle.
 * Within an iteration, though, its points depend on its grid and its random numbers and not on the
 * values. So each iteration is played twice from the same state: a rehearsal collects the points
 * and evaluates them in blocks, and the real pass hands the values back. VEGAS is charged for the
 * blocks and the real pass, and not for the rehearsal.
 *
 * GSL's allocators call its error handler when memory runs out, so its state is laid out here. */
#include <gsl/gsl_monte_vegas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "benchmarks/baselines.h"
#include "benchmarks/sample.h"

enum {
    BINS = 50, /* GSL's own number */
    ADAPTING_ITERATIONS = 10,
    MOST_CALLS = 1 << 18, /* in one iteration */
    FEWEST_CALLS = 2      /* for one box; GSL then never makes more calls than it is asked for */
};

/* All that an iteration changes. It points only into itself, so a copy put back restores it. */
typedef struct {
    gsl_monte_vegas_state state;
    double x[FF_CUBE_DIMENSIONS], delx[FF_CUBE_DIMENSIONS];
    int bin[FF_CUBE_DIMENSIONS], box[FF_CUBE_DIMENSIONS];
    double d[BINS * FF_CUBE_DIMENSIONS], xi[(BINS + 1) * FF_CUBE_DIMENSIONS];
    double xin[BINS + 1], weight[BINS];
    gsl_rng rng;
    unsigned long rng_state[3]; /* that of gsl_rng_taus2 */
} integrator;

typedef struct {
    integrator now, saved;
    const ff_bench_task *task;
    ff_source *source;
    ff_block *block;
    ff_bench_sample *sample; /* where the rehearsal counts its points; NULL while adapting */
    ff_status status;
    ff_error *error;
    double seconds;
    size_t calls, waiting; /* of this pass; the last `waiting` have no value yet */
    double cube[FF_BLOCK * FF_CUBE_DIMENSIONS], jacobian[FF_BLOCK], weights[FF_BLOCK];
    double values[MOST_CALLS];
} vegas;

static void integrator_start(integrator *it, size_t dimensions, ff_stream stream) {
    it->state = (gsl_monte_vegas_state){.dim = dimensions,
                                        .bins_max = BINS,
                                        .x = it->x,
                                        .delx = it->delx,
                                        .bin = it->bin,
                                        .box = it->box,
                                        .d = it->d,
                                        .xi = it->xi,
                                        .xin = it->xin,
                                        .weight = it->weight};
    gsl_monte_vegas_init(&it->state);
    it->state.iterations = 1;
    uint32_t words[4];
    ff_random_words(stream, 0, 0, 0, words);
    it->rng = (gsl_rng){gsl_rng_taus2, it->rng_state};
    gsl_rng_set(&it->rng, words[0]);
}

static void evaluate_waiting(vegas *v) {
    const size_t count = v->waiting;
    v->waiting = 0;
    if (count == 0 || v->status != FF_OK)
        return;
    double *values = v->values + v->calls - count;
    const double start = ff_thread_seconds();
    v->status = ff_block_map(v->block, v->source, v->cube, count, v->error);
    if (v->status != FF_OK)
        return;
    const ff_block *block = v->block;
    memset(values, 0, count * sizeof *values);
    for (size_t i = 0; i < block->points.count; i++)
        values[block->place[i]] = block->weight[i];
    v->seconds += ff_thread_seconds() - start;

    if (v->sample) {
        for (size_t i = 0; i < block->points.count; i++)
            v->weights[i] = block->weight[i] * v->jacobian[block->place[i]];
        ff_bench_sample_count(v->sample, v->weights, block->points.count, count);
    }
    v->status = ff_bench_poll(v->task->options, v->error);
}

static double rehearse(double *x, size_t dimensions, void *context) {
    vegas *v = context;
    const integrator *it = &v->now;
    double *point = v->cube + v->waiting * FF_CUBE_DIMENSIONS, jacobian = 1;
    for (size_t j = 0; j < FF_CUBE_DIMENSIONS; j++)
        point[j] = j < dimensions ? x[j] : 0.5;
    for (size_t j = 0; j < dimensions; j++) {
        const double *edge = &it->xi[(size_t)it->bin[j] * dimensions + j];
        jacobian *= (edge[dimensions] - edge[0]) * it->state.bins;
    }
    v->jacobian[v->waiting++] = jacobian;
    v->calls++;
    if (v->waiting == FF_BLOCK)
        evaluate_waiting(v);
    return 1;
}

static double replay(double *x, size_t dimensions, void *context) {
    (void)x;
    (void)dimensions;
    vegas *v = context;
    return v->values[v->calls++];
}

static void play(vegas *v, double (*function)(double *, size_t, void *), size_t calls,
                 double *value, double *error) {
    gsl_monte_function f = {function, v->now.state.dim, v};
    double lower[FF_CUBE_DIMENSIONS] = {0}, upper[FF_CUBE_DIMENSIONS];
    for (size_t j = 0; j < FF_CUBE_DIMENSIONS; j++)
        upper[j] = 1;
    v->calls = 0;
    gsl_monte_vegas_integrate(&f, lower, upper, f.dim, calls, &v->now.rng, &v->now.state, value,
                              error);
}

/* One iteration, on its own: GSL's mean of several, by inverse variance, is biased. GSL rounds the
 * calls down to a whole number in each box. */
static ff_status iterate(vegas *v, uint64_t wanted, double *value, double *error) {
    const size_t calls = (size_t)fmax(fmin((double)wanted, MOST_CALLS), FEWEST_CALLS);
    v->saved = v->now;
    play(v, rehearse, calls, value, error);
    evaluate_waiting(v);
    FF_TRY(v->status);
    v->now = v->saved;
    const double start = ff_thread_seconds();
    play(v, replay, calls, value, error);
    v->seconds += ff_thread_seconds() - start;

    /* Values that are all zero would ruin the grid, and once it is frozen it must not move. */
    if (*value == 0 || v->sample) {
        v->now.state = v->saved.state;
        memcpy(v->now.xi, v->saved.xi, sizeof v->now.xi);
    }
    if (*value != 0 && !v->sample)
        v->now.state.stage = 1; /* keep the grid, and forget the estimate */
    return FF_OK;
}

static ff_status adapt(vegas *v, ff_bench_sample *sample) {
    for (int i = 0; i < ADAPTING_ITERATIONS; i++) {
        double value = 0, error = 0;
        FF_TRY(iterate(v, v->task->tuning_points / ADAPTING_ITERATIONS, &value, &error));
        sample->tuning_points += v->calls;
    }
    sample->tuning_seconds = v->seconds;
    return FF_OK;
}

static ff_status produce(vegas *v, ff_bench_sample *sample) {
    v->sample = sample;
    v->seconds = 0;
    v->block->timed = true;
    const uint64_t iterations = (v->task->points - 1) / MOST_CALLS + 1;
    double sum = 0, variance = 0;
    for (uint64_t i = 0; i < iterations; i++) {
        double value = 0, error = 0;
        FF_TRY(iterate(v, v->task->points / iterations, &value, &error));
        sum += value;
        variance += error * error;
    }
    sample->sigma_pb = sum / (double)iterations;
    sample->error_pb = sqrt(variance) / (double)iterations;
    sample->seconds = v->seconds;
    memcpy(sample->stage_seconds, v->block->seconds, sizeof sample->stage_seconds);
    return FF_OK;
}

ff_status ff_bench_sample_vegas(const ff_bench_task *task, ff_bench_sample *sample,
                                ff_error *error) {
    vegas *v = NULL;
    if (gsl_rng_taus2->size > sizeof v->now.rng_state)
        return FF_FAIL(error, FF_FAILED, "this GSL's taus2 generator has an unexpected size");
    v = calloc(1, sizeof *v);
    if (!v)
        return FF_FAIL_MEMORY(error);
    v->task = task;
    v->error = error;
    const ff_card *card = task->tune->card;
    integrator_start(&v->now, ff_slot_count(&card->beams) + 1,
                     (ff_stream){task->options->seed, FF_PURPOSE_CHOICE, (uint32_t)task->state});

    ff_mixture flat = {0};
    ff_status status = ff_flat_branch(card, &flat, error);
    if (status == FF_OK)
        status = ff_source_create(card, task->state, &flat,
                                  task->tune->states[task->state].light_electron, task->options,
                                  &v->source, error);
    if (status == FF_OK)
        status = ff_block_create(&v->block, error);
    if (status == FF_OK)
        status = adapt(v, sample);
    if (status == FF_OK)
        status = produce(v, sample);
    ff_block_free(v->block);
    ff_source_free(v->source);
    ff_mixture_release(&flat);
    free(v);
    return status;
}
