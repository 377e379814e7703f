/* Unweighting by rejection. A point becomes an event with probability |w| / ceiling; one above the
 * ceiling always does, and keeps the ratio as its weight, so that nothing is clipped. With a bias,
 * |w| is multiplied by it first, and the event's weight divided by it.
 *
 * A block comes sorted by topology, and a piece by stratum. Each point therefore gets a slot: its
 * place among those drawn, shuffled over the piece if there are several strata. Events go out by
 * slot, which makes any leading part of them a fair sample. */
#include "run/unweighting.h"

#include <math.h>
#include <stdlib.h>

#include "events/event_arrays.h"
#include "events/formats.h"

/* The draws of a point that decide its fate, after the sampler's. Each gives two numbers. */
enum { DRAW_FATE = FF_SAMPLER_DRAWS, DRAW_LABELS, DRAW_SHUFFLE = 255 };
enum { NO_POINT = FF_BLOCK };

typedef struct {
    size_t start, index; /* of a block's arrays, and of an event in them */
} array_place;

struct ff_unweighter {
    uint32_t *slots;        /* of each point of the piece, in the order drawn */
    ff_piece_event *events; /* by slot */
    bool *is_event;

    const ff_task *task;

    /* Events in memory are made a block at a time. One stratum gives them in their order, so they
     * go straight into the piece. Those of several wait in `unshuffled` for the piece's end. */
    ff_buffer *piece, unshuffled;
    ff_buffer array_starts;    /* a uint64_t for each set of arrays in the piece */
    array_place *array_places; /* by slot */

    /* The points picked from one block, in the order of their places. */
    unsigned by_place[FF_BLOCK], picked[FF_BLOCK];
    const ff_stratum_state *member[FF_BLOCK];
    double weight[FF_BLOCK];
    double bias[FF_BLOCK], left[FF_BLOCK], state_bias[FF_BLOCK]; /* see choose_by_bias */
    uint64_t places[FF_BLOCK];
    double drawn[2][FF_BLOCK], uniforms[FF_BLOCK * FF_LABEL_UNIFORMS];
    ff_event_labels labels[FF_BLOCK];
    double *label_ratios; /* see ff_source_label */
    double *varied;       /* of one event */
    double *storage;
    ff_points points;
    void *amplitude_scratch;
    ff_spelling memo;
};

ff_status ff_unweighter_create(const ff_plan *plan, ff_unweighter **created, ff_error *error) {
    size_t scratch = 0;
    for (size_t k = 0; k < plan->count; k++)
        if (ff_source_scratch_size(plan->strata[k].source, 0) > scratch)
            scratch = ff_source_scratch_size(plan->strata[k].source, 0);
    ff_unweighter *unweighter = ff_aligned_calloc(1, sizeof *unweighter);
    *created = NULL;
    if (!unweighter)
        return FF_FAIL_MEMORY(error);
    const size_t most_points = 2 * plan->piece_points;
    unweighter->slots = calloc(most_points, sizeof *unweighter->slots);
    unweighter->events = calloc(most_points, sizeof *unweighter->events);
    unweighter->is_event = calloc(most_points, sizeof *unweighter->is_event);
    unweighter->array_places = calloc(most_points, sizeof *unweighter->array_places);
    unweighter->varied = calloc(plan->tune->card->variation_count + 1, sizeof(double));
    unweighter->label_ratios =
        calloc(FF_BLOCK * plan->tune->card->variation_count + 1, sizeof(double));
    unweighter->storage = ff_aligned_calloc(ff_points_storage(FF_BLOCK), sizeof(double));
    unweighter->amplitude_scratch = ff_aligned_calloc(scratch, 1);
    if (!unweighter->slots || !unweighter->events || !unweighter->is_event ||
        !unweighter->array_places || !unweighter->varied || !unweighter->label_ratios ||
        !unweighter->storage || !unweighter->amplitude_scratch) {
        ff_unweighter_free(unweighter);
        return FF_FAIL_MEMORY(error);
    }
    unweighter->points = ff_points_in(unweighter->storage, FF_BLOCK);
    *created = unweighter;
    return FF_OK;
}

void ff_unweighter_free(ff_unweighter *unweighter) {
    if (!unweighter)
        return;
    free(unweighter->slots);
    free(unweighter->events);
    free(unweighter->is_event);
    ff_buffer_release(&unweighter->unshuffled);
    ff_buffer_release(&unweighter->array_starts);
    free(unweighter->array_places);
    free(unweighter->varied);
    free(unweighter->label_ratios);
    free(unweighter->storage);
    free(unweighter->amplitude_scratch);
    free(unweighter);
}

static bool is_shuffled(const ff_task *task) {
    return task->plan->count > 1;
}

void ff_unweighter_start_piece(ff_unweighter *unweighter, const ff_task *task, uint64_t index,
                               size_t points) {
    const ff_stream stream = {.seed = task->seed, .purpose = FF_PURPOSE_CHOICE};
    unweighter->task = task;
    unweighter->unshuffled.size = unweighter->array_starts.size = 0;
    memset(unweighter->is_event, 0, points * sizeof *unweighter->is_event);
    for (uint32_t i = 0; i < points; i++) {
        /* The shuffle of Fisher and Yates, from the inside out. */
        uint32_t other = i;
        if (is_shuffled(task)) {
            double uniforms[2];
            ff_random_uniforms(stream, index, i, DRAW_SHUFFLE, uniforms);
            other = (uint32_t)(uniforms[0] * (i + 1));
        }
        unweighter->slots[i] = unweighter->slots[other];
        unweighter->slots[other] = i;
    }
}

/* Two uniform numbers for each of the first `count` of the unweighter's places. */
static void draw_pairs(ff_unweighter *unweighter, const ff_draw *draw, uint32_t which,
                       size_t count) {
    double *const pair[] = {unweighter->drawn[0], unweighter->drawn[1]};
    FF_KERNEL_FOR(ff_random_fill_fine, draw->stratum->source->simd)
    (draw->stream, draw->number, which, unweighter->places, count, pair);
}

/* Picks each point with probability |w| / ceiling, or all of them if the ceiling is 0, and gives it
 * to one of the states that share it. Returns how many. */
static size_t pick(ff_unweighter *unweighter, const ff_draw *draw, const ff_block *block,
                   double ceiling, bool zeros_too) {
    const double *bias = ceiling > 0 ? draw->bias : NULL;
    const ff_stratum *stratum = draw->stratum;
    const double copies = (double)stratum->member_count;
    for (size_t place = 0; place < block->drawn; place++) {
        unweighter->by_place[place] = NO_POINT;
        unweighter->places[place] = place;
    }
    /* With no ceiling and one state there is nothing to decide. */
    const bool by_chance = ceiling > 0 || stratum->member_count > 1;
    if (by_chance)
        draw_pairs(unweighter, draw, DRAW_FATE, block->drawn);
    for (unsigned i = 0; i < block->points.count; i++)
        unweighter->by_place[block->place[i]] = i;

    size_t count = 0;
    for (uint32_t place = 0; place < block->drawn; place++) {
        const unsigned i = unweighter->by_place[place];
        if (i == NO_POINT || (block->weight[i] == 0 && !zeros_too))
            continue;
        const double weight = copies * draw->scale * block->weight[i] * (bias ? bias[i] : 1);
        const size_t member = by_chance ? (size_t)(unweighter->drawn[1][place] * copies) : 0;
        unweighter->picked[count] = i;
        unweighter->weight[count] = weight;
        unweighter->member[count] = &stratum->members[member];
        count += !by_chance || fabs(weight) >= unweighter->drawn[0][place] * ceiling;
    }
    return count;
}

/* Gives each picked point its bias. The states that share a point may differ in theirs, and then
 * each gets the point in proportion to its own. */
static ff_status choose_by_bias(ff_unweighter *unweighter, const ff_draw *draw,
                                const ff_block *block, size_t count, ff_error *error) {
    const ff_stratum *stratum = draw->stratum;
    const ff_source *source = stratum->source;
    for (size_t k = 0; k < count; k++) {
        const unsigned i = unweighter->picked[k];
        unweighter->bias[k] = draw->bias[i];
        unweighter->left[k] =
            unweighter->drawn[1][block->place[i]] * (double)stratum->member_count * draw->bias[i];
    }
    for (size_t m = 0; stratum->bias.differs && m < stratum->member_count; m++) {
        FF_TRY(ff_bias_of_state(&stratum->bias, m, source->process, source->simd, &block->lab,
                                unweighter->state_bias, error));
        for (size_t k = 0; k < count; k++) {
            if (unweighter->left[k] < 0)
                continue;
            unweighter->member[k] = &stratum->members[m];
            unweighter->bias[k] = unweighter->state_bias[unweighter->picked[k]];
            unweighter->left[k] -= unweighter->bias[k];
        }
    }
    return FF_OK;
}

/* The labels of the picked points, or NULL if the integrand gives none. Only files and the weights
 * of variations need more than the helicities, which the first pair of uniform numbers decides. */
static const ff_event_labels *label(ff_unweighter *unweighter, const ff_draw *draw,
                                    const ff_block *block, size_t count, bool for_files) {
    const ff_source *source = draw->stratum->source;
    if (!source->amplitude || !source->labels)
        return NULL;
    ff_points_gather(&block->points, unweighter->picked, count, &unweighter->points);
    for (size_t k = 0; k < count; k++)
        unweighter->places[k] = block->place[unweighter->picked[k]];
    const bool with_origins = for_files || source->variation_count > 0;
    for (uint32_t pair = 0; pair < (with_origins ? FF_LABEL_UNIFORMS / 2 : 1); pair++) {
        draw_pairs(unweighter, draw, DRAW_LABELS + pair, count);
        for (size_t k = 0; k < count; k++)
            for (size_t side = 0; side < 2; side++)
                unweighter->uniforms[FF_LABEL_UNIFORMS * k + 2 * pair + side] =
                    unweighter->drawn[side][k];
    }
    ff_source_label(source, &unweighter->points, unweighter->uniforms, with_origins,
                    unweighter->amplitude_scratch, unweighter->labels, unweighter->label_ratios);
    return unweighter->labels;
}

static uint32_t slot_of(const ff_unweighter *unweighter, const ff_draw *draw, const ff_block *block,
                        size_t k) {
    return unweighter->slots[draw->points_ahead + block->place[unweighter->picked[k]]];
}

/* What all the events of a block share. */
static ff_event blank_event(ff_unweighter *unweighter, const ff_draw *draw, const ff_block *block,
                            const ff_event_labels *labels) {
    const ff_source *source = draw->stratum->source;
    /* The points that were gathered for the labels lie in order, and so are faster to read. */
    const bool gathered = labels && !block->lab.collision;
    return (ff_event){.process = source->process,
                      .points = gathered ? &unweighter->points : &block->lab,
                      .card = source->card,
                      .varied = unweighter->varied,
                      .simd = source->simd,
                      .memo = &unweighter->memo};
}

/* Makes `event` that of pick number `k`. */
static inline void move_to(ff_unweighter *unweighter, const ff_block *block,
                           const ff_event_labels *labels, size_t k, ff_event *event) {
    const unsigned i = unweighter->picked[k];
    const double ceiling = unweighter->task->plan->ceiling, found = unweighter->weight[k];
    const double units = isinf(ceiling)          ? found
                         : fabs(found) > ceiling ? found / ceiling
                                                 : copysign(1, found);
    event->weight = units * unweighter->task->unit_weight;
    if (ff_plan_is_biased(unweighter->task->plan))
        event->weight /= unweighter->bias[k];
    for (size_t v = 0; v < block->variation_count; v++)
        unweighter->varied[v] =
            event->weight * (ff_block_varied(block, v)[i] / block->weight[i]) *
            (labels ? unweighter->label_ratios[k * block->variation_count + v] : 1);
    event->pdg = unweighter->member[k]->pdg;
    event->card_place = unweighter->member[k]->card_place;
    event->point = event->points == &block->lab ? i : k;
    event->labels = labels ? &labels[k] : NULL;
    for (size_t side = 0; event->process->beams.isr && side < FF_BEAMS; side++) {
        event->beam_energy[side] = block->beam_energy[side][i];
        event->radiated[side] = block->radiated[side][i];
    }
}

static void write_texts(const ff_task *task, const ff_event *event, ff_piece_event *record,
                        ff_buffer *text) {
    record->text_at = (uint32_t)text->size;
    for (ff_event_format format = 0; format < FF_EVENT_FORMATS; format++) {
        const size_t start = text->size;
        if (task->writes[format])
            ff_event_text(format, event, text);
        record->text_size[format] = (uint32_t)(text->size - start);
    }
}

static size_t add_arrays(ff_unweighter *unweighter, ff_buffer *out, size_t count) {
    const size_t variation_count = unweighter->task->plan->tune->card->variation_count;
    const uint64_t start = ff_event_arrays_append(out, count, variation_count);
    if (out == unweighter->piece)
        ff_buffer_append(&unweighter->array_starts, &start, sizeof start);
    unweighter->piece->failed |= out->failed || unweighter->array_starts.failed;
    return (size_t)start;
}

static void write_arrays(ff_unweighter *unweighter, const ff_draw *draw, const ff_block *block,
                         const ff_event_labels *labels, size_t count) {
    const bool shuffled = is_shuffled(unweighter->task);
    ff_buffer *out = shuffled ? &unweighter->unshuffled : unweighter->piece;
    const size_t start = add_arrays(unweighter, out, count);
    if (out->failed)
        return;
    const ff_event_arrays arrays = ff_event_arrays_in(out->data + start);
    ff_event event = blank_event(unweighter, draw, block, labels);
    for (size_t k = 0; k < count; k++) {
        move_to(unweighter, block, labels, k, &event);
        ff_event_arrays_set(&arrays, k, &event);
        if (shuffled)
            unweighter->array_places[slot_of(unweighter, draw, block, k)] = (array_place){start, k};
    }
}

/* Puts the arrays of the piece's `count` events into their order. */
static void shuffle_arrays(ff_unweighter *unweighter, size_t count) {
    const size_t start = add_arrays(unweighter, unweighter->piece, count);
    if (unweighter->piece->failed)
        return;
    const ff_event_arrays to = ff_event_arrays_in(unweighter->piece->data + start);
    for (size_t k = 0; k < count; k++) {
        const array_place place = unweighter->array_places[unweighter->events[k].slot];
        const ff_event_arrays from = ff_event_arrays_in(unweighter->unshuffled.data + place.start);
        ff_event_arrays_copy(&to, k, &from, place.index);
    }
}

ff_status ff_unweighter_events(ff_unweighter *unweighter, const ff_task *task, const ff_draw *draw,
                               const ff_block *block, ff_buffer *text, ff_error *error) {
    const double ceiling = task->plan->ceiling;
    const size_t count = pick(unweighter, draw, block, isinf(ceiling) ? 0 : ceiling, false);
    if (draw->bias && count > 0)
        FF_TRY(choose_by_bias(unweighter, draw, block, count, error));
    for (size_t k = 0; k < count; k++) {
        const uint32_t slot = slot_of(unweighter, draw, block, k);
        unweighter->is_event[slot] = true;
        unweighter->events[slot] =
            (ff_piece_event){.slot = slot,
                             .state = (uint32_t)unweighter->member[k]->state,
                             .overweight = fabs(unweighter->weight[k]) > ceiling};
    }
    const bool writes = ff_writes_events(task->writes);
    if (count == 0 || (!writes && !task->event_arrays))
        return FF_OK;
    const ff_event_labels *labels = label(unweighter, draw, block, count, writes);
    ff_event event = blank_event(unweighter, draw, block, labels);
    for (size_t k = 0; writes && k < count; k++) {
        move_to(unweighter, block, labels, k, &event);
        write_texts(task, &event, &unweighter->events[slot_of(unweighter, draw, block, k)], text);
    }
    unweighter->piece = text;
    if (task->event_arrays)
        write_arrays(unweighter, draw, block, labels, count);
    return FF_OK;
}

void ff_unweighter_end_piece(ff_unweighter *unweighter, size_t points,
                             ff_buffer sections[FF_SECTIONS]) {
    size_t count = 0;
    for (size_t slot = 0; slot < points; slot++) {
        unweighter->events[count] = unweighter->events[slot];
        count += unweighter->is_event[slot];
    }
    ff_buffer_append(&sections[FF_SECTION_EVENTS], unweighter->events,
                     count * sizeof *unweighter->events);
    if (count == 0 || !unweighter->task->event_arrays)
        return;
    if (is_shuffled(unweighter->task))
        shuffle_arrays(unweighter, count);
    ff_buffer_append(&sections[FF_SECTION_EVENT_ARRAYS], unweighter->array_starts.data,
                     unweighter->array_starts.size);
}

ff_status ff_hand_out_events(const ff_piece *piece, size_t count, const ff_options *options,
                             ff_error *error) {
    for (const uint64_t *start = piece->data[FF_SECTION_EVENT_ARRAYS]; count > 0; start++) {
        ff_event_batch batch = ff_event_arrays_view(piece->text + *start);
        batch.count = batch.count < count ? batch.count : count;
        count -= batch.count;
        const int code = options->on_events(&batch, options->events_user);
        if (code != 0)
            return FF_FAIL(error, FF_CALLBACK_FAILED,
                           "the function that receives the events returned %d", code);
    }
    return FF_OK;
}

/* Appends a batch of those of the `picked` points that went to `member`. */
static void add_batch(ff_unweighter *unweighter, const ff_draw *draw, const ff_block *block,
                      size_t picked, const ff_stratum_state *member, ff_buffer *out) {
    unsigned *own = unweighter->by_place;
    size_t count = 0;
    for (size_t k = 0; k < picked; k++)
        count += unweighter->member[k] == member;
    const size_t drawn = member == draw->stratum->members ? block->drawn : 0;
    ff_piece_batch *head =
        ff_buffer_grow(out, sizeof *head + count * (1 + FF_POINT_DOUBLES) * sizeof(double));
    if (!head)
        return;
    double *weights = (void *)(head + 1);
    for (size_t k = 0, next = 0; k < picked; k++) {
        if (unweighter->member[k] == member) {
            own[next] = unweighter->picked[k];
            weights[next++] = unweighter->weight[k];
        }
    }
    ff_process renamed = *draw->stratum->source->process;
    memcpy(renamed.pdg, member->pdg, sizeof renamed.pdg);
    memcpy(renamed.card_place, member->card_place, sizeof renamed.card_place);
    ff_points_gather(&block->lab, own, count, &unweighter->points);
    const ff_batch batch = ff_source_batch(&renamed, &unweighter->points, weights + count);
    *head = (ff_piece_batch){.count = count, .drawn = drawn};
    memcpy(head->pdg, batch.pdg, sizeof head->pdg);
}

void ff_unweighter_batches(ff_unweighter *unweighter, const ff_draw *draw, const ff_block *block,
                           ff_buffer sections[FF_SECTIONS]) {
    const size_t picked = pick(unweighter, draw, block, 0, true);
    for (size_t k = 0; k < draw->stratum->member_count; k++)
        add_batch(unweighter, draw, block, picked, &draw->stratum->members[k],
                  &sections[FF_SECTION_BATCHES]);
}
