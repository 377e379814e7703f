/* Counter-based random numbers: Philox4x32-10, from Random123.
 *
 * A number is a pure function of the seed, its purpose, the block, the point's place in the block
 * and which of the point's draws it is. So no result depends on threads, ranks or a restart. */
#ifndef FF_BASE_RANDOM_H
#define FF_BASE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

#include "base/simd.h"

typedef enum {
    FF_PURPOSE_PRODUCTION, /* the points of a run */
    FF_PURPOSE_TUNING,     /* the points of a tune */
    FF_PURPOSE_PILOT,      /* short runs that prepare a run, and never enter its result */
    FF_PURPOSE_CHOICE,     /* draws that make no points: probes, tilts, allotments */
    FF_PURPOSE_SURVEY      /* points that help to plan a run, the same for every seed */
} ff_purpose;

typedef struct {
    uint64_t seed;
    ff_purpose purpose;
    uint32_t state; /* which final state of the card, below 2^16 */
} ff_stream;

/* Draws below this number, for each point, belong to the sampler; up to 255 are free for events. */
enum { FF_SAMPLER_DRAWS = 32 };

/* The second word of the counter. The first is the point, and the last two are the block. */
static inline uint32_t ff_stream_word(ff_stream stream, uint32_t draw) {
    return stream.state << 16 | (uint32_t)stream.purpose << 8 | draw;
}

void ff_random_words(ff_stream stream, uint64_t block, uint32_t point, uint32_t draw,
                     uint32_t words[4]);
/* Two uniform numbers strictly between 0 and 1, of 52 bits each. */
void ff_random_uniforms(ff_stream stream, uint64_t block, uint32_t point, uint32_t draw,
                        double uniforms[2]);

/* The seeds that follow from a run's own, for work that must be independent of it and of every
 * other job, even where the jobs' seeds are 1, 2, 3 and so on. */
typedef enum { FF_SEED_OF_REST = 0, FF_SEED_OF_CUT_FLOW = 253, FF_SEED_OF_SCAN = 254 } ff_seed_use;
uint64_t ff_random_seed(uint64_t seed, ff_seed_use use, uint64_t number);

/* ff_random_words for many points at once: uniforms[k][i] is word k of point[i], as a number
 * strictly between 0 and 1. The arrays need room up to the next multiple of 8. */
FF_KERNEL_DECLARE(void, ff_random_fill,
                  (ff_stream stream, uint64_t block, uint32_t draw, const uint64_t *point,
                   size_t count, double *const uniforms[4]));
/* The same for ff_random_uniforms. */
FF_KERNEL_DECLARE(void, ff_random_fill_fine,
                  (ff_stream stream, uint64_t block, uint32_t draw, const uint64_t *point,
                   size_t count, double *const uniforms[2]));

#endif
