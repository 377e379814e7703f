/* The energies of the two beams from collision to collision, under a spectrum, a Gaussian spread or
 * both. All are in the collision frame.
 *
 * One uniform number, the quantile, orders the collisions by their centre-of-mass energy. The
 * sampler tunes it like any other variable, so a threshold or a narrow peak costs little. */
#ifndef FF_BEAMS_ENERGIES_H
#define FF_BEAMS_ENERGIES_H

#include "process/beams.h"

/* The Gaussian ends this many sigmas from its mean, beyond which lies 2e-9 of it. */
#define FF_SPREAD_REACH 6.0

/* The most energy that one beam ever has. */
double ff_beams_largest(const ff_beams *beams, size_t side);

/* The collision at a quantile. `imbalance` is a second uniform number, which sets the difference
 * between the two beams' deviations, and the place across the cell of a grid. */
void ff_beams_at_quantile(const ff_beams *beams, double quantile, double imbalance,
                          double energy[FF_BEAMS]);

/* The share of the collisions whose centre-of-mass energy is below `sqrt_s`: the quantile at which
 * that energy lies. With a grid, or both a spectrum and a spread, it is only a guide. */
double ff_beams_quantile_of(const ff_beams *beams, double sqrt_s);

#endif
