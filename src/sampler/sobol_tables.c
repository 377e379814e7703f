/* Builds the tables for Sobol' points, and shares a block's points among the branches. */
#include "sampler/sobol.h"

#include <math.h>

#include "base/buffer.h"
#include "sampler/sobol_tables.h"

/* A guide has at least so many entries for each cell, so that few searches take a second step. */
enum { GUIDES_PER_CELL = 4 };
/* The draws of a stream that make a replicate's scramble. The sampler's others are below these. */
enum { DRAW_SCRAMBLE = FF_SAMPLER_DRAWS - 2, DRAW_SHIFT };
#define WHOLE (UINT64_C(1) << 63)

/* Joe and Kuo's primitive polynomials and first direction numbers (SIAM J. Sci. Comput. 30, 2635),
 * from the second dimension on. GSL has its own, but hands out points only in order. */
static const struct {
    unsigned degree, inner_coefficients, start[5];
} DIMENSIONS[] = {{1, 0, {1}},
                  {2, 1, {1, 3}},
                  {3, 1, {1, 3, 1}},
                  {3, 2, {1, 1, 1}},
                  {4, 1, {1, 1, 3, 3}},
                  {4, 4, {1, 3, 5, 13}},
                  {5, 2, {1, 1, 5, 5, 17}},
                  {5, 4, {1, 1, 5, 5, 5}},
                  {5, 7, {1, 1, 7, 11, 19}},
                  {5, 11, {1, 1, 5, 1, 1}},
                  {5, 13, {1, 1, 1, 3, 11}}};

_Static_assert(FF_COUNT(DIMENSIONS) >= FF_SLOTS,
               "each slot needs a dimension, and so does the turn");

/* The lowest `count` bits of `x`, in reverse order. */
static uint64_t reversed(uint64_t x, unsigned count) {
    uint64_t result = 0;
    for (; x; x &= x - 1)
        result |= UINT64_C(1) << (count - 1 - (unsigned)__builtin_ctzll(x));
    return result;
}

static void find_directions(ff_sobol *sobol) {
    for (unsigned bit = 0; bit < FF_SOBOL_BITS; bit++) {
        uint32_t *row = sobol->directions[bit];
        row[0] = UINT32_C(1) << bit;
        for (size_t d = 1; d <= FF_COUNT(DIMENSIONS); d++) {
            const unsigned degree = DIMENSIONS[d - 1].degree;
            if (bit < degree) {
                row[d] = (uint32_t)reversed(DIMENSIONS[d - 1].start[bit], bit + 1);
                continue;
            }
            row[d] = sobol->directions[bit - degree][d];
            row[d] ^= row[d] << degree;
            for (unsigned back = 1; back < degree; back++)
                if (DIMENSIONS[d - 1].inner_coefficients >> (degree - 1 - back) & 1)
                    row[d] ^= sobol->directions[bit - back][d];
        }
    }
}

static size_t cells_of(const ff_sampler *sampler, size_t branch, size_t slot) {
    return sampler->channels[sampler->branches[branch].channel].slot[slot].shape_count *
           sampler->bins;
}

static unsigned guide_bits(size_t cells) {
    unsigned bits = 0;
    while ((size_t)1 << bits < GUIDES_PER_CELL * cells)
        bits++;
    return bits;
}

/* Fills the tables at `*edges` and `*guide`, and moves both past them. */
static ff_sobol_factor invert(const ff_sampler *sampler, size_t branch, size_t slot,
                              uint32_t **edges, uint16_t **guide) {
    const size_t cells = cells_of(sampler, branch, slot), width = ff_sampler_width(sampler, branch);
    const size_t first = ff_sampler_cell(sampler, branch, slot);
    const ff_sobol_factor factor = {*edges, *guide, FF_EDGE_BITS - guide_bits(cells)};
    double total = 0, below = 0;
    for (size_t cell = 0; cell < cells; cell++)
        total += sampler->table[first + cell * width];
    *(*edges)++ = 0;
    for (size_t cell = 0, guided = 0; cell < cells; cell++) {
        below += sampler->table[first + cell * width];
        const uint32_t end = (uint32_t)(below / total * (UINT32_C(1) << FF_EDGE_BITS) + 0.5);
        *(*edges)++ = end;
        for (; guided << factor.shift < end; guided++)
            *(*guide)++ = (uint16_t)cell;
    }
    return factor;
}

static void fill_branches(ff_sobol *sobol) {
    const ff_sampler *sampler = sobol->sampler;
    ff_sobol_branch *next = sobol->branches;
    uint32_t *edges = sobol->edges;
    uint16_t *guide = sobol->guides;
    double total = 0;
    for (size_t channel = 0; channel < sampler->channel_count; channel++) {
        for (unsigned b = 0; b < sampler->branch_count; b++) {
            if (sampler->branches[b].channel != channel)
                continue;
            for (size_t slot = 0; slot < sampler->slots; slot++)
                next->factor[slot] = invert(sampler, b, slot, &edges, &guide);
            total += sampler->branches[b].p;
            next++->number = b;
        }
    }
    double below = 0;
    for (ff_sobol_branch *branch = sobol->branches; branch < next; branch++) {
        below += sampler->branches[branch->number].p;
        branch->end = (uint64_t)(below / total * (double)WHOLE);
    }
}

ff_status ff_sobol_create(const ff_sampler *sampler, ff_sobol **created, ff_error *error) {
    size_t edges = 1, guides = 1;
    for (size_t b = 0; b < sampler->branch_count; b++) {
        for (size_t slot = 0; slot < sampler->slots; slot++) {
            edges += cells_of(sampler, b, slot) + 1;
            guides += (size_t)1 << guide_bits(cells_of(sampler, b, slot));
        }
    }
    ff_sobol *sobol = ff_aligned_calloc(1, sizeof *sobol);
    *created = NULL;
    if (!sobol)
        return FF_FAIL_MEMORY(error);
    sobol->sampler = sampler;
    sobol->branches = calloc(sampler->branch_count + 1, sizeof *sobol->branches);
    sobol->edges = calloc(edges, sizeof *sobol->edges);
    sobol->guides = calloc(guides, sizeof *sobol->guides);
    if (!sobol->branches || !sobol->edges || !sobol->guides) {
        ff_sobol_free(sobol);
        return FF_FAIL_MEMORY(error);
    }
    find_directions(sobol);
    fill_branches(sobol);
    *created = sobol;
    return FF_OK;
}

void ff_sobol_free(ff_sobol *sobol) {
    if (!sobol)
        return;
    free(sobol->branches);
    free(sobol->edges);
    free(sobol->guides);
    free(sobol);
}

/* Point j of a replicate goes to the branch whose part of the unit interval holds j with its bits
 * reversed and flipped by a random shift. The first n points fall into one grid for each bit of n:
 * 2^bit values, evenly spaced from `start` on. So they can be counted without being drawn. */
typedef struct {
    size_t count;
    struct {
        unsigned spacing_bits;
        uint64_t start;
    } grid[63];
} leading_points;

static void find_grids(uint64_t n, uint64_t shift, leading_points *points) {
    points->count = 0;
    for (; n; n &= n - 1) {
        const unsigned spacing_bits = 63 - (unsigned)__builtin_ctzll(n);
        points->grid[points->count].spacing_bits = spacing_bits;
        points->grid[points->count++].start =
            (reversed(n & (n - 1), 63) ^ shift) & ((UINT64_C(1) << spacing_bits) - 1);
    }
}

static uint64_t count_below(const leading_points *points, uint64_t end) {
    uint64_t count = 0;
    for (size_t k = 0; k < points->count; k++) {
        const unsigned bits = points->grid[k].spacing_bits;
        count += (end >> bits) + ((end & ((UINT64_C(1) << bits) - 1)) > points->grid[k].start);
    }
    return count;
}

void ff_sobol_pick(const ff_sobol *sobol, ff_stream stream, ff_sobol_place place, uint64_t block,
                   size_t count, ff_draws *draws) {
    const ff_sampler *sampler = sobol->sampler;
    ff_scramble scramble;
    uint32_t shift[4];
    for (uint32_t k = 0; k < 2 * FF_SOBOL_LANES; k += 4)
        ff_random_words(stream, place.replicate, k, DRAW_SCRAMBLE,
                        &scramble.words[k / FF_SOBOL_LANES][k % FF_SOBOL_LANES]);
    ff_random_words(stream, place.replicate, 0, DRAW_SHIFT, shift);
    leading_points before, after;
    find_grids(place.first, (uint64_t)shift[0] << 32 | shift[1], &before);
    find_grids(place.first + count, (uint64_t)shift[0] << 32 | shift[1], &after);

    uint64_t earlier = 0; /* the points that the branches so far had before this block */
    size_t at = 0;
    for (const ff_sobol_branch *branch = sobol->branches; at < count; branch++) {
        const uint64_t with_this = count_below(&before, branch->end);
        const size_t size = (size_t)(count_below(&after, branch->end) - with_this) - at;
        FF_KERNEL_FOR(ff_sobol_points, sampler->simd)
        (sobol, branch, &scramble, with_this - earlier, size, at, draws);
        earlier = with_this;
        at += size;
    }
    FF_KERNEL_FOR(ff_keep_to_polygons, sampler->simd)(sampler, stream, block, count, draws);
}
