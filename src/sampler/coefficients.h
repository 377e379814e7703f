/* All that the tuner knows of a compiled sampler, beyond sampler.h. Records come out of it cell by
 * cell, and coefficients go in by ff_sampler_load.
 *
 * A cell is one bin of one shape of one factor of one branch. The cells of a factor have
 * consecutive numbers, shape * bins + bin from its first, as a point's pick counts them. The flow
 * through a cell at a point is the part of the density there that the cell's coefficient
 * multiplies. */
#ifndef FF_SAMPLER_COEFFICIENTS_H
#define FF_SAMPLER_COEFFICIENTS_H

#include "sampler/sampler.h"

/* A point has a pick in each slot below this number. */
size_t ff_sampler_slot_count(const ff_sampler *sampler);
size_t ff_sampler_cell_count(const ff_sampler *sampler);
/* Of the factor that the slot draws from. It is a multiple of the number of bins. */
size_t ff_sampler_first_cell(const ff_sampler *sampler, size_t branch, size_t slot);
/* Branches with one topology and one list of shapes have the same channel number, which is below
 * the number of branches. ff_sampler_build is fastest on points in the order of these numbers. */
size_t ff_sampler_channel(const ff_sampler *sampler, size_t branch);

/* Flows are gathered in a `gradient` of this many doubles, which starts as zeros on a cache line.
 * Its layout is the sampler's own. */
size_t ff_sampler_gradient_size(const ff_sampler *sampler);
/* Gathers pull[i] times the flow through each cell, for the points of a tile whose `parts` have
 * just been found. `pull` has a number for each of FF_TILE points. A branch may be passed over at
 * points where pull times its part of the density is no more than `neglect` times the tile's mean
 * of that. The mean counts as no more than its p, and no less than `faintest` times its p. */
void ff_sampler_gradient(const ff_sampler *sampler, const void *tile, size_t count,
                         const double *parts, const double *pull, double neglect, double faintest,
                         ff_scratch *scratch, double *gradient);
/* Gathers `amount` for a point that has no density, such as one that failed the cuts. It is shared
 * among the copies of the point's branch by their chances to have picked the same cells, which has
 * far less noise than giving it all to the one that did. */
void ff_sampler_charge(const ff_sampler *sampler, const ff_draws *draws, size_t point,
                       double amount, double *gradient);
/* Adds what has been gathered to flow[cell], and sets the gradient back to zeros. Unless
 * it is NULL, squares[channel] gets the sum of the squares of the points' flows through it. */
void ff_sampler_take_flows(const ff_sampler *sampler, double *gradient, double *flow,
                           double *squares);

/* Adds each branch's part of the density to row row_of_branch[branch] of `sums`. A row has FF_TILE
 * numbers, and the branches of a channel must have the same. */
void ff_sampler_sum_parts(const ff_sampler *sampler, const double *parts,
                          const size_t *row_of_branch, double *sums);
/* For each shape of a branch's factors, slot after slot, the part of the density of the branch's
 * channel that it carries at one point of a tile, up to a common scale. */
void ff_sampler_shape_shares(const ff_sampler *sampler, const void *tile, size_t point,
                             size_t branch, double *shares);

/* A channel's part of ff_sampler_density_cost, and that of one of its shapes, where work that
 * several channels need is shared evenly among them. `mixture` is the one that was compiled, but a
 * channel whose first branch now has a p of 0, or a shape with a weight of 0 there, counts as gone.
 */
double ff_sampler_channel_cost(const ff_sampler *sampler, const ff_mixture *mixture, size_t branch);
double ff_sampler_shape_cost(const ff_sampler *sampler, const ff_mixture *mixture, size_t branch,
                             size_t slot, size_t shape);

#endif
