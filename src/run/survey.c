/* The survey's points are its own, and enter no result. Each stratum is one piece of work. */
#include "run/survey.h"

#include <math.h>
#include <stdlib.h>

#include "parallel/cluster.h"
#include "records/result_unit.h"
#include "run/ceiling.h"
#include "run/piece.h"

/* The strata share so many blocks as they do the points of a run, but each gets a few. */
enum { SURVEY_BLOCKS = 64, LEAST_BLOCKS = 4 };
/* The search for the shares that serve the worst bin. It has converged to a per cent by then. */
enum { BALANCING_STEPS = 30 };
/* The share of the points that go as the total alone wants them, in case the survey misleads. */
#define SAFE_SHARE 0.1

/* Of one quantity that has a precision to reach, in one stratum. */
typedef struct {
    size_t stratum, quantity; /* a bin, or after them the total */
    double variance;          /* of one weight */
} need;

typedef struct {
    ff_plan *plan;
    int exponent;
    size_t bin_count;
    double *sizes; /* the mean |w| in each bin */
    ff_buffer needs;
} survey;

static size_t blocks_of(const ff_plan *plan, size_t stratum) {
    const size_t share = SURVEY_BLOCKS * plan->strata[stratum].points / plan->piece_points;
    return share > LEAST_BLOCKS ? share : LEAST_BLOCKS;
}

static ff_status draw(ff_block *block, const ff_stratum *stratum, size_t number, ff_error *error) {
    const ff_stream stream = {.purpose = FF_PURPOSE_SURVEY,
                              .state = (uint32_t)stratum->members[0].state};
    return ff_block_fill(block, stratum->source, stream, number, FF_BLOCK, error);
}

/* ---- The ceiling under a bias ---- */

typedef struct {
    double mean, ceiling;
} biased_weights;

static ff_status weigh_with_bias(const ff_plan *plan, size_t number, ff_block *block, double *room,
                                 ff_buffer *out, ff_error *error) {
    const ff_stratum *stratum = &plan->strata[number];
    double *bias = room, *scratch = bias + FF_BLOCK, *sizes = scratch + FF_BLOCK;
    size_t count = 0;
    for (size_t k = 0; k < blocks_of(plan, number); k++) {
        FF_TRY(draw(block, stratum, k, error));
        FF_TRY(ff_bias_mean(&stratum->bias, stratum->source->process, stratum->source->simd,
                            &block->lab, scratch, bias, error));
        for (size_t i = 0; i < block->points.count; i++)
            sizes[count++] = fabs(block->weight[i]) * bias[i];
    }
    const biased_weights found = {ff_total(sizes, count) /
                                      (double)(blocks_of(plan, number) * FF_BLOCK),
                                  ff_ceiling(sizes, count)};
    ff_buffer_append(out, &found, sizeof found);
    return out->failed ? FF_FAIL_MEMORY(error) : FF_OK;
}

static ff_status find_ceiling(void *context, size_t worker, uint64_t index, ff_buffer *out,
                              ff_error *error) {
    (void)worker;
    const survey *s = context;
    ff_block *block;
    FF_TRY(ff_block_create(&block, error));
    double *room = ff_aligned_calloc((2 + SURVEY_BLOCKS) * FF_BLOCK, sizeof *room);
    const ff_status status =
        room ? weigh_with_bias(s->plan, index, block, room, out, error) : FF_FAIL_MEMORY(error);
    free(room);
    ff_block_free(block);
    return status;
}

static ff_status take_ceiling(void *context, uint64_t index, const void *data, size_t size,
                              bool *stop, ff_error *error) {
    (void)size, (void)stop;
    const biased_weights *found = data;
    ff_stratum *stratum = &((survey *)context)->plan->strata[index];
    if (!isfinite(found->mean))
        return FF_FAIL(error, FF_BAD_INPUT,
                       "bias: it is too large to multiply the weights by; divide it by a constant");
    stratum->mean_pb = found->mean;
    stratum->ceiling_pb = found->ceiling;
    stratum->claim = (double)stratum->member_count * found->ceiling;
    return FF_OK;
}

/* ---- The shares that the bins need ---- */

static ff_status fill_bins(const survey *s, size_t number, ff_worker *worker, ff_buffer *out,
                           ff_error *error) {
    const ff_stratum *stratum = &s->plan->strata[number];
    const size_t blocks = blocks_of(s->plan, number), points = blocks * FF_BLOCK;
    FF_TRY(ff_block_create(&worker->block, error));
    FF_TRY(ff_histograms_create(s->plan, &worker->histograms, error));
    worker->block->variation_count = s->plan->tune->card->variation_count;
    for (size_t k = 0; k < blocks; k++) {
        FF_TRY(draw(worker->block, stratum, k, error));
        ff_weights_to_unit(worker->block, s->exponent);
        ff_histograms_fill(worker->histograms, stratum, worker->block);
    }
    ff_histograms_end_stratum(worker->histograms, points, points, stratum->member_count);
    ff_buffer *support = &worker->sections[FF_SECTION_SUPPORT];
    ff_histograms_end_piece(worker->histograms, points, &worker->sections[FF_SECTION_BINS],
                            support);
    ff_buffer_append(out, support->data, support->size);
    return out->failed || support->failed ? FF_FAIL_MEMORY(error) : FF_OK;
}

static ff_status find_bins(void *context, size_t worker, uint64_t index, ff_buffer *out,
                           ff_error *error) {
    (void)worker;
    ff_worker own = {0};
    const ff_status status = fill_bins(context, index, &own, out, error);
    ff_worker_release(&own);
    return status;
}

static ff_status take_bins(void *context, uint64_t index, const void *data, size_t size, bool *stop,
                           ff_error *error) {
    (void)stop;
    survey *s = context;
    const ff_stratum *stratum = &s->plan->strata[index];
    const double points = (double)(blocks_of(s->plan, index) * FF_BLOCK);
    const ff_support_entry *entries = data;
    for (size_t k = 0; k < size / sizeof *entries; k++) {
        s->sizes[entries[k].bin] += entries[k].add.sizes / points;
        ff_buffer_append(&s->needs, &(need){index, entries[k].bin, entries[k].add.squares / points},
                         sizeof(need));
    }
    const double deviation =
        (double)stratum->member_count * ldexp(stratum->tune->estimate.deviation_pb, -s->exponent);
    ff_buffer_append(&s->needs, &(need){index, s->bin_count, deviation * deviation}, sizeof(need));
    return s->needs.failed ? FF_FAIL_MEMORY(error) : FF_OK;
}

/* Puts each variance in units of the one that its quantity may have in the end, or sets it to 0. */
static void measure_by_goals(survey *s, double precision, double *allowed) {
    const ff_card *card = s->plan->tune->card;
    for (size_t h = 0, first = 1; h < card->histogram_count;
         first += card->histograms[h++].bins + 2)
        for (size_t bin = first; bin < first + card->histograms[h].bins; bin++)
            allowed[bin] = card->histograms[h].precision * s->sizes[bin];
    allowed[s->bin_count] = precision * ldexp(s->plan->expected.mean_abs_pb, -s->exponent);
    need *needs = (void *)s->needs.data;
    for (need *n = needs; n < needs + s->needs.size / sizeof *n; n++)
        n->variance = ff_share(n->variance, allowed[n->quantity] * allowed[n->quantity]);
}

/* Neyman's allocation for a sum of the quantities' variances, each with a `weight`. */
static void allocate(const survey *s, const double *weight, double *shares) {
    const need *needs = (const void *)s->needs.data;
    memset(shares, 0, s->plan->count * sizeof *shares);
    for (const need *n = needs; n < needs + s->needs.size / sizeof *n; n++)
        shares[n->stratum] += weight[n->quantity] * n->variance;
    for (size_t k = 0; k < s->plan->count; k++)
        shares[k] = sqrt(shares[k] / fmax(s->plan->strata[k].tune->estimate.cost, 1)) + DBL_MIN;
    ff_normalise(shares, s->plan->count);
}

/* The run lasts as long as its worst quantity needs. Step by step, those that lag gain weight. */
static void balance(const survey *s, double *weight, double *lag, double *shares) {
    const need *needs = (const void *)s->needs.data;
    const size_t quantities = s->bin_count + 1;
    for (size_t q = 0; q < quantities; q++)
        weight[q] = 1;
    allocate(s, weight, shares);
    for (int step = 0; step < BALANCING_STEPS; step++) {
        memset(lag, 0, quantities * sizeof *lag);
        for (const need *n = needs; n < needs + s->needs.size / sizeof *n; n++)
            lag[n->quantity] += n->variance / shares[n->stratum];
        double worst = 0;
        for (size_t q = 0; q < quantities; q++)
            worst = fmax(worst, lag[q]);
        for (size_t q = 0; q < quantities; q++)
            weight[q] *= ff_share(lag[q], worst);
        allocate(s, weight, shares);
    }
}

static ff_status survey_bins(survey *s, double precision, const ff_options *options, ff_team *team,
                             ff_error *error) {
    ff_plan *plan = s->plan;
    const size_t quantities = s->bin_count + 1;
    s->sizes = calloc(3 * quantities + plan->count, sizeof *s->sizes);
    FF_TRY(ff_cluster_agree(options->cluster, s->sizes ? FF_OK : FF_FAIL_MEMORY(error), error));
    FF_TRY(ff_team_run(team, &(ff_job){find_bins, take_bins, s}, 0, plan->count, error));
    double *weight = s->sizes + quantities, *lag = weight + quantities, *shares = lag + quantities;
    measure_by_goals(s, precision, weight);
    balance(s, weight, lag, shares);
    for (size_t k = 0; k < plan->count; k++)
        plan->strata[k].claim = (1 - SAFE_SHARE) * shares[k] + SAFE_SHARE *
                                                                   (double)plan->strata[k].points /
                                                                   (double)plan->piece_points;
    return FF_OK;
}

ff_status ff_survey(ff_plan *plan, double precision, const ff_options *options, ff_team *team,
                    ff_error *error) {
    const ff_card *card = plan->tune->card;
    survey s = {.plan = plan,
                .exponent = ff_exponent_for(plan->expected.mean_abs_pb, 0),
                .bin_count = ff_card_bin_count(card)};
    ff_status status;
    if (ff_plan_is_biased(plan))
        status =
            ff_team_run(team, &(ff_job){find_ceiling, take_ceiling, &s}, 0, plan->count, error);
    else if (!plan->unweighted && plan->count > 1 && ff_card_has_precise_bins(card))
        status = survey_bins(&s, precision, options, team, error);
    else
        return FF_OK;
    free(s.sizes);
    ff_buffer_release(&s.needs);
    FF_TRY(status);
    return ff_plan_allot(plan, error);
}
