/* Draws the blocks of a piece and boils them down to sums. Sums go from points to blocks, pieces
 * and the run, each level in a fixed order, so that no long row of small terms meets a large one.
 */
#include "run/piece.h"

#include <math.h>

#include "base/clock.h"
#include "card/variations.h"
#include "records/replicates.h"
#include "records/result_unit.h"

/* A piece is this, the events' text, and the sections. The text is by far the most, so it is
 * written in place. */
typedef struct {
    uint64_t index, points;
    ff_bias_sums biased;
    double cpu_seconds;
    uint64_t sections_at, size[FF_SECTIONS];
} piece_head;

void ff_worker_release(ff_worker *worker) {
    ff_block_free(worker->block);
    ff_histograms_free(worker->histograms);
    ff_unweighter_free(worker->unweighter);
    free(worker->bias);
    for (size_t k = 0; k < FF_SECTIONS; k++)
        ff_buffer_release(&worker->sections[k]);
    *worker = (ff_worker){0};
}

static void *zeroed(ff_buffer *section, size_t size) {
    void *room = ff_buffer_grow(section, size);
    return room ? memset(room, 0, size) : NULL;
}

static size_t variation_count(const ff_task *task) {
    return task->variations ? task->plan->tune->card->variation_count : 0;
}

static ff_status prepare(ff_worker *worker, const ff_task *task, ff_error *error) {
    const ff_plan *plan = task->plan;
    if (!worker->block)
        FF_TRY(ff_block_create(&worker->block, error));
    worker->block->variation_count = variation_count(task);
    if (!worker->histograms && task->histograms)
        FF_TRY(ff_histograms_create(plan, &worker->histograms, error));
    if (!worker->unweighter && (task->events || task->hand_out))
        FF_TRY(ff_unweighter_create(plan, &worker->unweighter, error));
    if (!worker->bias && ff_plan_is_biased(plan) &&
        !(worker->bias = ff_aligned_calloc(2 * FF_BLOCK, sizeof *worker->bias)))
        return FF_FAIL_MEMORY(error);
    worker->biased = (ff_bias_sums){0};
    for (size_t k = 0; k < FF_SECTIONS; k++)
        worker->sections[k].size = 0;
    if (!zeroed(&worker->sections[FF_SECTION_SUMS], plan->count * sizeof(ff_sums)) ||
        !zeroed(&worker->sections[FF_SECTION_VARIED],
                plan->count * variation_count(task) * sizeof(ff_variation_sums)) ||
        !zeroed(&worker->sections[FF_SECTION_BRANCHES],
                plan->branch_count * sizeof(ff_branch_sums)) ||
        !zeroed(&worker->sections[FF_SECTION_DRAWN],
                task->replicates ? plan->branch_count * sizeof(double) : 0))
        return FF_FAIL_MEMORY(error);
    return FF_OK;
}

void ff_weights_to_unit(ff_block *block, int exponent) {
    if (exponent == 0)
        return;
    for (size_t row = 0; row <= block->variation_count; row++) {
        double *weights = block->weight + row * FF_BLOCK_ROOM;
        for (size_t i = 0; i < block->points.count; i++)
            weights[i] = ldexp(weights[i], -exponent);
    }
    block->near_pole = ldexp(block->near_pole, -exponent);
}

/* The sums of a block whose weights count `scale` times. `ceiling` is for the scaled weights, times
 * the `bias` unless that is NULL. */
static ff_sums sum_block(const ff_block *block, double scale, double ceiling, const double *bias,
                         ff_branch_sums *branches) {
    const size_t count = block->points.count;
    double sum = 0, sum_abs = 0, max_abs = 0, excess = 0;
    uint64_t nonzero = 0;
    for (size_t i = 0; i < count; i++) {
        const double weight = scale * block->weight[i], size = fabs(weight);
        ff_branch_sums *branch = &branches[block->branch[i]];
        branch->passed += scale;
        branch->sum += weight;
        branch->squares += weight * block->weight[i];
        sum += weight;
        sum_abs += size;
        nonzero += size > 0;
        max_abs = size > max_abs ? size : max_abs;
        const double most = bias ? ceiling / bias[i] : ceiling;
        if (size > most)
            excess += size - most;
    }
    const double mean = sum / (double)block->drawn;
    double deviations2 = (double)(block->drawn - count) * mean * mean;
    double deviations4 = deviations2 * mean * mean;
    for (size_t i = 0; i < count; i++) {
        const double deviation = scale * block->weight[i] - mean, square = deviation * deviation;
        deviations2 += square;
        deviations4 += square * square;
    }
    return (ff_sums){.points = block->drawn,
                     .passed = count,
                     .nonzero = nonzero,
                     .nonfinite = block->nonfinite,
                     .sum = sum,
                     .sum_abs = sum_abs,
                     .max_abs = max_abs,
                     .deviations2 = deviations2,
                     .deviations4 = deviations4,
                     .excess = excess,
                     .near_pole = scale * block->near_pole};
}

/* The same for a variation. `main_sum` is the sum of the scaled main weights. */
static ff_variation_sums sum_variation(const ff_block *block, size_t variation, double scale,
                                       double main_sum) {
    const double *weights = ff_block_varied(block, variation);
    const size_t count = block->points.count;
    ff_variation_sums sums = {0};
    for (size_t i = 0; i < count; i++) {
        sums.sum += scale * weights[i];
        sums.sum_abs += fabs(scale * weights[i]);
    }
    const double drawn = (double)block->drawn, failed = drawn - (double)count;
    const double mean = sums.sum / drawn, main_mean = main_sum / drawn;
    sums.deviations2 = failed * mean * mean;
    sums.deviations4 = sums.deviations2 * mean * mean;
    sums.codeviations = failed * mean * main_mean;
    for (size_t i = 0; i < count; i++) {
        const double deviation = scale * weights[i] - mean, square = deviation * deviation;
        sums.deviations2 += square;
        sums.deviations4 += square * square;
        sums.codeviations += deviation * (scale * block->weight[i] - main_mean);
    }
    return sums;
}

/* Where a stratum's sums go. */
typedef struct {
    ff_sums *sums;
    ff_variation_sums *varied;
    ff_branch_sums *branches;
    double *drawn; /* by each branch */
} stratum_sums;

/* Adds a block to a stratum that has drawn `done` points so far. */
static void add_block(stratum_sums to, size_t done, const ff_block *block, double scale,
                      double ceiling, const double *bias) {
    const ff_sums part = sum_block(block, scale, ceiling, bias, to.branches);
    ff_variation_sums varied[FF_MAX_VARIATIONS];
    for (size_t v = 0; v < block->variation_count; v++)
        varied[v] = sum_variation(block, v, scale, part.sum);
    ff_sums_add_varied(to.sums, to.varied, scale * (double)done, &part, varied,
                       scale * (double)block->drawn, block->variation_count);
}

/* Draws `count` Sobol' points for a stratum that has drawn `done` for piece `index`. */
static ff_status draw_evenly(ff_block *block, const ff_task *task, const ff_draw *draw,
                             uint64_t index, size_t done, size_t count, double *drawn,
                             ff_error *error) {
    const ff_stratum *stratum = draw->stratum;
    const ff_sobol_place place = {(uint32_t)(index % task->replicates),
                                  index / task->replicates * stratum->points + done};
    ff_sobol_pick(stratum->sobol, draw->stream, place, draw->number, count, block->draws);
    const unsigned *branch = block->draws->branch;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && branch[end] == branch[first])
            end++;
        drawn[branch[first]] += draw->scale * (double)(end - first);
    }
    return ff_block_replay(block, stratum->source, count, error);
}

static ff_status find_bias(ff_worker *worker, const ff_draw *draw, double ceiling,
                           ff_error *error) {
    const ff_block *block = worker->block;
    const ff_source *source = draw->stratum->source;
    const double scale = (double)draw->stratum->member_count * draw->scale;
    FF_TRY(ff_bias_mean(&draw->stratum->bias, source->process, source->simd, &block->lab,
                        worker->bias + FF_BLOCK, worker->bias, error));
    for (size_t i = 0; i < block->points.count; i++) {
        worker->biased.kept += fmin(scale * fabs(block->weight[i]) * worker->bias[i], ceiling);
        worker->biased.largest_weight = fmax(worker->biased.largest_weight, 1 / worker->bias[i]);
    }
    return FF_OK;
}

/* `draw` describes the stratum's first block, and is moved on past its last. */
static ff_status do_stratum(ff_worker *worker, const ff_task *task, uint64_t index, ff_draw *draw,
                            size_t points, stratum_sums to, ff_buffer *text, ff_error *error) {
    const ff_stratum *stratum = draw->stratum;
    const double ceiling =
        ldexp(task->plan->ceiling, -task->exponent) / (double)stratum->member_count;
    for (size_t done = 0; done < points; draw->number++) {
        const size_t count = points - done < FF_BLOCK ? points - done : FF_BLOCK;
        FF_TRY(task->replicates
                   ? draw_evenly(worker->block, task, draw, index, done, count, to.drawn, error)
                   : ff_block_fill(worker->block, stratum->source, draw->stream, draw->number,
                                   count, error));
        if (worker->bias)
            FF_TRY(find_bias(worker, draw, task->plan->ceiling, error));
        if (task->events)
            FF_TRY(
                ff_unweighter_events(worker->unweighter, task, draw, worker->block, text, error));
        if (task->hand_out)
            ff_unweighter_batches(worker->unweighter, draw, worker->block, worker->sections);
        ff_weights_to_unit(worker->block, task->exponent);
        add_block(to, done, worker->block, draw->scale, ceiling, worker->bias);
        if (task->histograms)
            ff_histograms_fill(worker->histograms, stratum, worker->block);
        done += count;
        draw->points_ahead += count;
    }
    return FF_OK;
}

static ff_status do_strata(ff_worker *worker, const ff_task *task, uint64_t index, size_t points,
                           ff_buffer *text, ff_error *error) {
    const ff_plan *plan = task->plan;
    stratum_sums to = {.sums = (void *)worker->sections[FF_SECTION_SUMS].data,
                       .varied = (void *)worker->sections[FF_SECTION_VARIED].data,
                       .branches = (void *)worker->sections[FF_SECTION_BRANCHES].data,
                       .drawn = (void *)worker->sections[FF_SECTION_DRAWN].data};
    ff_draw draw = {.stream = {.seed = task->seed, .purpose = task->purpose}, .bias = worker->bias};
    for (size_t k = 0; k < plan->count; k++) {
        const size_t part = ff_plan_part(plan, k, points);
        draw.stratum = &plan->strata[k];
        draw.stream.state = (uint32_t)draw.stratum->members[0].state;
        draw.number = index * plan->piece_blocks;
        draw.scale = (double)points / (double)part;
        FF_TRY(do_stratum(worker, task, index, &draw, part, to, text, error));
        if (task->histograms)
            ff_histograms_end_stratum(worker->histograms, part, points, draw.stratum->member_count);
        to.sums++;
        to.varied += variation_count(task);
        to.branches += draw.stratum->tune->mixture.count;
        to.drawn += task->replicates ? draw.stratum->tune->mixture.count : 0;
    }
    return FF_OK;
}

ff_status ff_piece_make(ff_worker *worker, const ff_task *task, uint64_t index, ff_buffer *out,
                        ff_error *error) {
    const double start = ff_thread_seconds();
    const size_t points = ff_plan_piece_points(task->plan, task->points, index);
    FF_TRY(prepare(worker, task, error));
    if (task->events)
        ff_unweighter_start_piece(worker->unweighter, task, index, points);
    ff_buffer_grow(out, sizeof(piece_head));
    FF_TRY(do_strata(worker, task, index, points, out, error));
    if (task->histograms)
        ff_histograms_end_piece(worker->histograms, points, &worker->sections[FF_SECTION_BINS],
                                &worker->sections[FF_SECTION_SUPPORT]);
    if (task->events)
        ff_unweighter_end_piece(worker->unweighter, points, worker->sections);

    zeroed(out, -out->size % sizeof(double));
    piece_head head = {
        .index = index, .points = points, .biased = worker->biased, .sections_at = out->size};
    for (size_t k = 0; k < FF_SECTIONS; k++) {
        const ff_buffer *section = &worker->sections[k];
        ff_buffer_append(out, section->data, section->size);
        head.size[k] = section->size;
        if (section->failed || out->failed)
            return FF_FAIL_MEMORY(error);
    }
    head.cpu_seconds = ff_thread_seconds() - start;
    worker->cpu_seconds += head.cpu_seconds;
    memcpy(out->data, &head, sizeof head);
    return FF_OK;
}

_Static_assert(sizeof(ff_piece_event) % sizeof(double) == 0, "the next section must be aligned");

ff_piece ff_piece_view(const void *data) {
    const piece_head *head = data;
    ff_piece piece = {.index = head->index,
                      .points = (size_t)head->points,
                      .biased = head->biased,
                      .cpu_seconds = head->cpu_seconds,
                      .text = data};
    const char *next = piece.text + head->sections_at;
    for (size_t k = 0; k < FF_SECTIONS; k++) {
        piece.data[k] = next;
        piece.size[k] = (size_t)head->size[k];
        next += piece.size[k];
    }
    return piece;
}

bool ff_piece_changes_unit(const ff_piece *piece, ff_result *result) {
    const ff_sums *sums = piece->data[FF_SECTION_SUMS];
    double largest = ff_result_largest_weight(result);
    for (size_t k = 0; k < piece->size[FF_SECTION_SUMS] / sizeof *sums; k++)
        largest = fmax(largest, sums[k].max_abs);
    const int exponent = ff_exponent_for(largest, result->exponent);
    if (exponent == result->exponent || abs(exponent) > FF_MOST_EXPONENT)
        return false;
    ff_result_set_exponent(result, exponent);
    return true;
}

static void add_to_replicate(const ff_piece *piece, const ff_plan *plan, ff_result *result) {
    const size_t own = piece->index % result->replicate_count;
    const ff_sums *sums = piece->data[FF_SECTION_SUMS];
    const ff_variation_sums *varied = piece->data[FF_SECTION_VARIED];
    const ff_bin_entry *entries = piece->data[FF_SECTION_BINS];
    result->replicates[own] += (double)piece->points;
    if (ff_replicates_by_branch(result)) {
        const ff_branch_sums *branches = piece->data[FF_SECTION_BRANCHES];
        const double *drawn = piece->data[FF_SECTION_DRAWN];
        for (size_t b = 0; b < plan->branch_count; b++) {
            ff_replicates_row(result, 1 + b)[own] += drawn[b];
            ff_replicates_row(result, 1 + plan->branch_count + b)[own] += branches[b].sum;
        }
        return;
    }
    for (size_t k = 0; k < plan->count; k++) {
        const size_t state = plan->strata[k].members[0].state;
        ff_replicates_of_state(result, state, 0)[own] += sums[k].sum;
        for (size_t v = 0; v < result->card->variation_count; v++)
            ff_replicates_of_state(result, state, 1 + v)[own] += varied++->sum;
    }
    for (size_t k = 0; k < piece->size[FF_SECTION_BINS] / sizeof *entries; k++)
        ff_replicates_of_bin(result, entries[k].bin)[own] += entries[k].add.sum;
}

void ff_piece_add_to(const ff_piece *piece, const ff_plan *plan, ff_result *result) {
    const ff_sums *sums = piece->data[FF_SECTION_SUMS];
    const ff_variation_sums *varied = piece->data[FF_SECTION_VARIED];
    const size_t variations = piece->size[FF_SECTION_VARIED] / sizeof *varied / plan->count;
    const ff_branch_sums *branch = piece->data[FF_SECTION_BRANCHES];
    for (size_t k = 0; k < plan->count; k++) {
        const size_t number = plan->strata[k].members[0].state;
        ff_result_state *state = &result->states[number];
        ff_sums_add_varied(&state->sums, ff_result_varied_sums(result, number),
                           (double)result->points, &sums[k], varied + k * variations,
                           (double)piece->points, variations);
        for (size_t b = 0; b < state->branch_count; b++)
            ff_branch_sums_add(&state->branches[b].sums, branch++);
    }
    const ff_bin_entry *entries = piece->data[FF_SECTION_BINS];
    for (size_t k = 0; k < piece->size[FF_SECTION_BINS] / sizeof *entries; k++)
        ff_bin_add(&result->bins[entries[k].bin], entries[k].add);
    const ff_support_entry *support = piece->data[FF_SECTION_SUPPORT];
    for (size_t k = 0; k < piece->size[FF_SECTION_SUPPORT] / sizeof *support; k++)
        ff_bin_support_add(&result->support[support[k].bin], support[k].add);
    if (result->replicates)
        add_to_replicate(piece, plan, result);
    result->points += piece->points;
}

ff_status ff_piece_hand_out(const ff_piece *piece, const ff_options *options, ff_error *error) {
    const char *next = piece->data[FF_SECTION_BATCHES];
    for (const char *end = next + piece->size[FF_SECTION_BATCHES]; next < end;) {
        const ff_piece_batch *head = (const void *)next;
        const double *weights = (const void *)(head + 1);
        ff_batch batch = {.count = (size_t)head->count, .momenta = weights + head->count};
        memcpy(batch.pdg, head->pdg, sizeof batch.pdg);
        const int code =
            options->on_points(&batch, weights, (size_t)head->drawn, options->points_user);
        if (code != 0)
            return FF_FAIL(error, FF_CALLBACK_FAILED,
                           "the function that receives the points returned %d", code);
        next = (const char *)(batch.momenta + FF_POINT_DOUBLES * batch.count);
    }
    return FF_OK;
}
