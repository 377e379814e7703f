/* The points of one branch's Sobol' sequence, scrambled, as picks. */
#include <string.h>

#include "base/lanes.h"
#include "sampler/sobol_tables.h"

enum { BATCH = 64 };

/* Bijective, and each bit of the result depends on all the others. */
FF_INLINE uint32_t mixed(uint32_t x) {
    x = (x ^ x >> 16) * 0x85ebca6b;
    x = (x ^ x >> 13) * 0xc2b2ae35;
    return x ^ x >> 16;
}

/* Owen's scramble flips each digit of a coordinate at random, but alike for all points that share
 * the digits before it. With the digits reversed, sums and products do just that, since they carry
 * only upwards (Laine and Karras). The random `offset` makes the result exactly uniform. */
FF_INLINE uint32_t scrambled(uint32_t x, uint32_t offset, uint32_t odd_factor) {
    x ^= x * 0x3d20adea;
    x = (x + offset) * odd_factor;
    x ^= x * 0x05526c56;
    x ^= x * 0x53a22864;
    x = x >> 16 | x << 16;
    x = (x >> 8 & 0x00ff00ff) | (x & 0x00ff00ff) << 8;
    x = (x >> 4 & 0x0f0f0f0f) | (x & 0x0f0f0f0f) << 4;
    x = (x >> 2 & 0x33333333) | (x & 0x33333333) << 2;
    return (x >> 1 & 0x55555555) | (x & 0x55555555) << 1;
}

/* The points go in the order of the Gray code, in which each differs from the last by one
 * direction number. After 2^32 of them the sequence starts again with another scramble, so the
 * `count` points must not pass such a number. */
static void coordinates(const struct ff_sobol *sobol, unsigned branch, const ff_scramble *scramble,
                        uint64_t first, size_t count, uint32_t out[restrict][FF_SOBOL_LANES]) {
    const uint32_t sequence = mixed((uint32_t)(first >> FF_SOBOL_BITS) * FF_MAX_BRANCHES + branch);
    uint32_t offset[FF_SOBOL_LANES], factor[FF_SOBOL_LANES], point[FF_SOBOL_LANES] = {0};
    for (size_t d = 0; d < FF_SOBOL_LANES; d++) {
        offset[d] = mixed(scramble->words[0][d] + sequence);
        factor[d] = mixed(scramble->words[1][d] + sequence) | 1;
    }
    uint32_t number = (uint32_t)first;
    for (uint32_t gray = number ^ number >> 1; gray; gray &= gray - 1) {
        const uint32_t *step = sobol->directions[__builtin_ctz(gray)];
        for (size_t d = 0; d < FF_SOBOL_LANES; d++)
            point[d] ^= step[d];
    }
    for (size_t i = 0; i < count; i++) {
        const uint32_t *step = sobol->directions[__builtin_ctz(++number | UINT32_C(1) << 31)];
        for (size_t d = 0; d < FF_SOBOL_LANES; d++) {
            out[i][d] = point[d];
            point[d] ^= step[d];
        }
    }
    for (size_t i = 0; i < count; i++)
#pragma GCC unroll 1
        for (size_t d = 0; d < FF_SOBOL_LANES; d++)
            out[i][d] =
                scrambled(out[i][d], offset[d], factor[d]) >> (FF_SOBOL_BITS - FF_EDGE_BITS);
}

FF_INLINE double pick_at(ff_sobol_factor factor, uint32_t x) {
    size_t cell = factor.guide[x >> factor.shift];
    cell += factor.edges[cell + 1] <= x; /* the usual step, without a jump to mispredict */
    while (__builtin_expect(factor.edges[cell + 1] <= x, 0))
        cell++;
    const uint32_t from = factor.edges[cell];
    return (double)(int)cell + ((double)(x - from) + 0.5) / (double)(factor.edges[cell + 1] - from);
}

void FF_KERNEL(ff_sobol_points)(const struct ff_sobol *sobol, const ff_sobol_branch *branch,
                                const ff_scramble *scramble, uint64_t first, size_t count,
                                size_t at, ff_draws *draws) {
    const size_t slots = sobol->sampler->slots;
    _Alignas(64) uint32_t x[BATCH][FF_SOBOL_LANES];
    while (count > 0) {
        const size_t room = BATCH - first % BATCH, size = count < room ? count : room;
        coordinates(sobol, branch->number, scramble, first, size, x);
        for (size_t slot = 0; slot < slots; slot++) {
            const ff_sobol_factor factor = branch->factor[slot];
            for (size_t i = 0; i < size; i++)
                draws->pick[slot][at + i] = pick_at(factor, x[i][slot]);
        }
        /* The event's azimuth matters least, so it gets the last dimension. */
        for (size_t i = 0; i < size; i++) {
            draws->turn[at + i] = ((double)x[i][slots] + 0.5) / (UINT32_C(1) << (FF_EDGE_BITS - 1));
            draws->place[at + i] = at + i;
            draws->branch[at + i] = branch->number;
        }
        first += size;
        at += size;
        count -= size;
    }
}
