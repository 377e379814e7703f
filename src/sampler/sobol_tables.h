/* The inside of an ff_sobol. */
#ifndef FF_SAMPLER_SOBOL_TABLES_H
#define FF_SAMPLER_SOBOL_TABLES_H

#include "sampler/compiled.h"

/* A point's coordinates lie side by side in one vector, which has lanes to spare. */
enum { FF_SOBOL_LANES = 16, FF_SOBOL_BITS = 32 };
/* A coordinate is rounded to so many bits, so that the end of its range fits a word. */
enum { FF_EDGE_BITS = 31 };

/* The inverse of a factor's distribution. Cell k takes the coordinates from edges[k] to before
 * edges[k + 1]. A search for `x` may start at cell guide[x >> shift]. */
typedef struct {
    const uint32_t *edges;
    const uint16_t *guide;
    unsigned shift;
} ff_sobol_factor;

typedef struct {
    unsigned number; /* in the mixture */
    uint64_t end;    /* the probability of this branch and those before it, times 2^63 */
    ff_sobol_factor factor[FF_SLOTS];
} ff_sobol_branch;

struct ff_sobol {
    /* The direction numbers of each bit of a point's number, with their own bits reversed. */
    _Alignas(64) uint32_t directions[FF_SOBOL_BITS][FF_SOBOL_LANES];
    const ff_sampler *sampler;
    ff_sobol_branch *branches; /* sorted by channel */
    uint32_t *edges;
    uint16_t *guides;
};

/* The random words that make one replicate differ from another. */
typedef struct {
    uint32_t words[2][FF_SOBOL_LANES];
} ff_scramble;

/* Writes points `first` to `first + count - 1` of a branch's sequence into `draws`, from `at`. */
FF_KERNEL_DECLARE(void, ff_sobol_points,
                  (const struct ff_sobol *sobol, const ff_sobol_branch *branch,
                   const ff_scramble *scramble, uint64_t first, size_t count, size_t at,
                   ff_draws *draws));

#endif
