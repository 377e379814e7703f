/* Scrambled Sobol' points for a sampler, in place of its pseudo-random picks.
 *
 * Such points cover the unit cube more evenly than chance does, so the error of a mean over them
 * falls faster than one over the root of their number. Each point by itself is still uniform, so
 * the mean has no bias. The points are not independent: their error must come from replicates,
 * which are sequences with independent scrambles.
 *
 * A replicate gives each branch a sequence of its own, and its share of the points to within a few.
 * Each coordinate goes through the inverse of a factor's distribution, which keeps neighbours
 * together as an alias table does not. */
#ifndef FF_SAMPLER_SOBOL_H
#define FF_SAMPLER_SOBOL_H

#include "sampler/sampler.h"

/* The sampler must outlive it, and keep its coefficients. Threads may share it. */
typedef struct ff_sobol ff_sobol;

ff_status ff_sobol_create(const ff_sampler *sampler, ff_sobol **sobol, ff_error *error);
void ff_sobol_free(ff_sobol *sobol);

/* Where a block lies: its replicate, and the number there of its first point. */
typedef struct {
    uint32_t replicate;
    uint64_t first;
} ff_sobol_place;

/* Fills in the picks, turns, places and branches of `count` points, for ff_sampler_build. `block`
 * numbers the few pseudo-random draws that enlarged limits need, as in ff_sampler_draw. */
void ff_sobol_pick(const ff_sobol *sobol, ff_stream stream, ff_sobol_place place, uint64_t block,
                   size_t count, ff_draws *draws);

#endif
