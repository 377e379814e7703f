/* Normalises a mixture's coefficients into a sampler's look-up and alias tables. */
#include <math.h>
#include <string.h>

#include "sampler/coefficients.h"
#include "sampler/compiled.h"

/* dPhi_4 = ds1 ds2 / (2 pi)^2, times dz / (8 pi) for each split with its azimuth on a unit range.
 */
#define PHASE_SPACE_NORM (4 * M_PI * M_PI * 512 * M_PI * M_PI * M_PI)

/* Walker's method, as Vose orders it. `scaled` has mean 1 and is used up. GSL's tables cannot be
 * read by vector code, and its builder aborts on failure. */
static void build_alias(double *scaled, size_t count, size_t *stack, double *alias) {
    /* The two stacks grow from the two ends. Nothing here branches on the numbers, which a
     * processor could not foresee. */
    size_t small = 0, large = count;
    for (size_t i = 0; i < count; i++) {
        alias[i] = (double)(int)i;
        stack[small] = stack[large - 1] = i;
        small += scaled[i] < 1;
        large -= !(scaled[i] < 1);
    }
    /* The rich cell at hand is kept apart. Once it has become poor, it is filled from the next. */
    size_t next_poor = 0, at = large;
    double left = at < count ? scaled[stack[at]] : 0;
    while (at < count) {
        const bool spent = left < 1;
        if (spent ? at + 1 == count : next_poor == small)
            break;
        const size_t poor = stack[spent ? at : next_poor], rich = stack[at + spent];
        const double own = spent ? left : scaled[poor];
        alias[poor] = (double)(int)rich + (own < 1 - 1e-12 ? own : 1 - 1e-12);
        left = (spent ? scaled[rich] : left) + (own - 1);
        at += spent;
        next_poor += !spent;
    }
}

ff_interval ff_sampler_low_part(const ff_sampler *sampler, const ff_channel_slot *slot,
                                size_t cell) {
    const size_t column = slot->column[cell / sampler->bins];
    const double edge = sampler->quarter[column] * (double)sampler->bins;
    const double within = fmin(fmax(edge - (double)(cell % sampler->bins), 0), 1);
    return sampler->columns[column].from_top ? (ff_interval){within, 1} : (ff_interval){0, within};
}

static bool same_coefficients(const ff_factor *a, const ff_factor *b, size_t bins) {
    bool same = a->count == b->count;
    for (size_t cell = 0; same && cell < a->count * bins; cell++)
        same = a->bins[cell] == b->bins[cell];
    for (size_t k = 0; same && k < a->count; k++)
        same = a->weight[k] == b->weight[k];
    return same;
}

static void load_factor(ff_sampler *sampler, const ff_mixture *mixture, size_t branch,
                        size_t slot) {
    const ff_factor *factor = &mixture->branches[branch].factor[slot];
    ff_compiled_branch *compiled = &sampler->branches[branch];
    const ff_channel *channel = &sampler->channels[compiled->channel];
    const size_t bins = sampler->bins, cells = factor->count * bins;
    const size_t width = sampler->groups[compiled->group].width;
    double weight[FF_MAX_SHAPES], *cell = sampler->spare;
    ff_normalise_to(factor->weight, factor->count, (double)bins, weight);
    for (size_t k = 0; k < factor->count; k++)
        ff_normalise_to(factor->bins + k * bins, bins, weight[k], cell + k * bins);
    /* No bin of a fixed mass can be told from another. */
    for (size_t i = 0; i < cells && sampler->process->higgs && slot == FF_SLOT_MASS_1; i++)
        cell[i] = 1 / (double)factor->count;

    if (sampler->enlarged && slot <= FF_SLOT_MASS_2) {
        compiled->low[slot] = 0;
        for (size_t i = 0; i < cells; i++) {
            const ff_interval part = ff_sampler_low_part(sampler, &channel->slot[slot], i);
            compiled->low[slot] += cell[i] * (part.max - part.min) / (double)bins;
        }
    }
    double *table = sampler->table + ff_sampler_cell(sampler, branch, slot);
    for (size_t i = 0; i < cells; i++) {
        table[i * width] = cell[i];
        cell[i] *= (double)factor->count;
    }
    double *alias = sampler->alias + ff_sampler_first_cell(sampler, branch, slot);
    /* The branches of a tie follow each other, and have the same coefficients. */
    if (branch && same_coefficients(factor, &mixture->branches[branch - 1].factor[slot], bins))
        memcpy(alias, sampler->alias + ff_sampler_first_cell(sampler, branch - 1, slot),
               cells * sizeof *alias);
    else
        build_alias(cell, cells, sampler->spare_index, alias);
}

/* One over the integral of the mass factors over an enlarged domain: the paper's eqs. 34, 40. */
static double domain_factor(const ff_sampler *sampler, const ff_compiled_branch *compiled) {
    if (!sampler->enlarged)
        return 1;
    if (!sampler->channels[compiled->channel].topology.fork)
        return 2;
    return 1 / (compiled->low[0] + compiled->low[1] - compiled->low[0] * compiled->low[1]);
}

void ff_sampler_load(ff_sampler *sampler, const ff_mixture *mixture) {
    const size_t count = sampler->branch_count;
    double *p = sampler->spare;
    for (size_t b = 0; b < count; b++) {
        const ff_branch *branch = &mixture->branches[b];
        for (size_t slot = 0; slot < sampler->slots; slot++)
            if (ff_factor_of_slot(sampler, &branch->topology, slot) == slot)
                load_factor(sampler, mixture, b, slot);
    }
    for (size_t b = 0; b < count; b++)
        p[b] = mixture->branches[b].p;
    ff_normalise_to(p, count, 1, p);
    for (size_t b = 0; b < sampler->group_count; b++)
        sampler->groups[b].p = 0;
    for (size_t b = 0; b < count; b++) {
        ff_compiled_branch *compiled = &sampler->branches[b];
        ff_lane_group *group = &sampler->groups[compiled->group];
        compiled->p = p[b];
        group->p += p[b];
        group->scale[compiled->lane] = p[b] * PHASE_SPACE_NORM * domain_factor(sampler, compiled);
        p[b] *= (double)count;
    }
    build_alias(p, count, sampler->spare_index, sampler->branch_alias);
}
