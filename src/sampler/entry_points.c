/* The sampler's entry points, which hand over to the kernels of its code path. */
#include <math.h>

#include "base/buffer.h"
#include "sampler/compiled.h"

ff_scratch *ff_scratch_create(void) {
    ff_scratch *scratch = ff_aligned_calloc(1, sizeof *scratch);
    for (size_t i = 0; scratch && i < FF_BLOCK_ROOM; i++)
        scratch->numbers[i] = i;
    return scratch;
}

void ff_sampler_build(const ff_sampler *sampler, size_t count, ff_scratch *scratch,
                      ff_draws *draws) {
    for (size_t first = 0, size; first < count; first += size) {
        const size_t f = sampler->branches[draws->branch[first]].channel;
        for (size = 1;
             first + size < count && sampler->branches[draws->branch[first + size]].channel == f;)
            size++;
        const ff_channel *channel = &sampler->channels[f];
        FF_KERNEL_FOR(ff_build_points, sampler->simd)
        (sampler, channel, first, size, scratch, draws);
    }
    draws->points.count = count;
}

void ff_sampler_draw(const ff_sampler *sampler, ff_stream stream, uint64_t block, size_t count,
                     ff_scratch *scratch, ff_draws *draws) {
    FF_KERNEL_FOR(ff_pick_cells, sampler->simd)(sampler, stream, block, count, scratch, draws);
    ff_sampler_build(sampler, count, scratch, draws);
}

void ff_sampler_map(const ff_sampler *sampler, const double *cube, size_t count,
                    ff_scratch *scratch, ff_draws *draws) {
    enum { TURN = FF_SLOT_RADIATION_S };
    const ff_channel *channel = &sampler->channels[0];
    for (size_t i = 0; i < count; i++, cube += FF_CUBE_DIMENSIONS) {
        for (size_t slot = 0; slot < sampler->slots; slot++)
            draws->pick[slot][i] =
                (double)(sampler->bins * channel->slot[slot].shape_count) *
                fmin(fmax(cube[slot < TURN ? slot : slot + 1], 1e-15), 1 - 1e-15);
        draws->turn[i] = 2 * fmin(cube[TURN], 1 - 1e-15);
        draws->place[i] = i;
        draws->branch[i] = 0;
    }
    ff_sampler_build(sampler, count, scratch, draws);
}

size_t ff_sampler_tile_size(const ff_sampler *sampler) {
    return sampler->column_count * sizeof(ff_column_tile) +
           sampler->split_count * FF_TILE * sizeof(double);
}

size_t ff_sampler_parts_size(const ff_sampler *sampler) {
    return sampler->group_count * FF_TILE;
}

void ff_sampler_survey(const ff_sampler *sampler, const ff_points *points,
                       const ff_radiation *radiation, size_t first, size_t count,
                       ff_scratch *scratch, void *tile) {
    const ff_simd simd = sampler->simd;
    FF_KERNEL_FOR(ff_survey_tile, simd)(sampler, points, radiation, first, count, scratch, tile);
}

void ff_sampler_density(const ff_sampler *sampler, const void *tile, size_t count,
                        ff_scratch *scratch, double *parts, double *density) {
    FF_KERNEL_FOR(ff_tile_density, sampler->simd)(sampler, tile, count, scratch, parts, density);
}

void ff_sampler_disown(const ff_sampler *sampler, const unsigned *branch, const double *parts,
                       size_t count, double *density) {
    for (size_t i = 0; i < count && sampler->partial; i++)
        if (parts[sampler->branches[branch[i]].group * FF_TILE + i] == 0)
            density[i] = INFINITY;
}

void ff_sampler_gradient(const ff_sampler *sampler, const void *tile, size_t count,
                         const double *parts, const double *pull, double neglect, double faintest,
                         ff_scratch *scratch, double *gradient) {
    const ff_simd simd = sampler->simd;
    FF_KERNEL_FOR(ff_tile_gradient, simd)
    (sampler, tile, count, parts, pull, neglect, faintest, scratch, gradient);
}
