#include "tuning/store.h"

#include <math.h>
#include <string.h>

/* A record is this, and then either a tile or `count` failures. */
typedef struct {
    uint32_t count, is_tile;
} record;

static void keep_tile(const ff_sampler *sampler, const ff_tile *tile, ff_buffer *out) {
    ff_buffer_append(out, &(record){(uint32_t)tile->count, 1}, sizeof(record));
    ff_buffer_append(out, tile->weight, tile->count * sizeof(double));
    ff_buffer_append(out, tile->density, tile->count * sizeof(double));
    ff_buffer_append(out, tile->survey, ff_sampler_tile_size(sampler));
}

static void keep_failures(const ff_sampler *sampler, const ff_block *block, ff_buffer *out) {
    const record head = {(uint32_t)(block->drawn - block->points.count), 0};
    ff_buffer_append(out, &head, sizeof head);
    for (size_t i = 0; i < block->drawn; i++) {
        if (block->draws->keep[i])
            continue;
        ff_failure failure = {.branch = block->draws->branch[i]};
        for (size_t slot = 0; slot < sampler->slots; slot++)
            failure.cell[slot] = (uint32_t)ff_drawn_cell(sampler, block->draws, i, slot);
        ff_buffer_append(out, &failure, sizeof failure);
    }
}

static void index_records(const ff_sampler *sampler, ff_store *store) {
    for (const char *at = store->bytes.data; at < store->bytes.data + store->bytes.size;) {
        const record *head = (const record *)at;
        const double *numbers = (const double *)(head + 1);
        const size_t count = head->count;
        if (head->is_tile) {
            store->tiles[store->tile_count++] =
                (ff_stored_tile){count, numbers, numbers + count, numbers + 2 * count};
            at = (const char *)(numbers + 2 * count) + ff_sampler_tile_size(sampler);
        } else {
            memcpy(store->failures + store->failure_count, numbers, count * sizeof(ff_failure));
            store->failure_count += count;
            at = (const char *)numbers + count * sizeof(ff_failure);
        }
    }
}

ff_status ff_store_draw(ff_session *session, uint64_t points, double most_bytes, ff_store *store,
                        ff_error *error) {
    const ff_sampler *sampler = session->source->sampler;
    const double tile_bytes = (double)ff_sampler_tile_size(sampler) + 16.0 * FF_TILE + 8;
    const double bytes_a_point = tile_bytes / FF_TILE + 2 * sizeof(ff_failure);
    *store = (ff_store){.points = floor(fmin((double)points, most_bytes / bytes_a_point))};
    /* Taking the room at once spares the copies that growing would make. */
    if (!ff_buffer_grow(&store->bytes, (size_t)(0.7 * store->points * bytes_a_point)))
        return FF_FAIL_MEMORY(error);
    store->bytes.size = 0;
    const ff_keeper keeper = {keep_tile, keep_failures, &store->bytes};
    ff_sample sample = {.points = (uint64_t)store->points, .keeper = &keeper};
    FF_TRY(ff_sample_draw(session, &sample, error));
    store->scale = session->scale;
    store->tiles =
        calloc(sample.points / FF_TILE + sample.points / FF_BLOCK + 2, sizeof *store->tiles);
    store->failures = calloc((size_t)(sample.moments.points - sample.moments.passed) + 1,
                             sizeof *store->failures);
    if (!store->tiles || !store->failures)
        return FF_FAIL_MEMORY(error);
    index_records(sampler, store);
    return FF_OK;
}

void ff_store_release(ff_store *store) {
    ff_buffer_release(&store->bytes);
    free(store->tiles);
    free(store->failures);
    *store = (ff_store){0};
}
