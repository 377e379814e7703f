/* The range of each variable, given the earlier ones. Drawing and the density both use these, and
 * so agree. Only kernels include this.
 *
 * A split Q -> A + B is done without a boost, in the share z that A takes of Q's `small` light-cone
 * component: minus, in the frame where the split's axis is +z. The paper's cos(theta) and t are
 * linear in z, which runs from z_min[0] to 1 - z_min[1]. */
#ifndef FF_SAMPLER_LIMITS_H
#define FF_SAMPLER_LIMITS_H

#include "sampler/frames.h"

/* The length that an empty range is given, so that the shapes stay finite. */
#define FF_EMPTY_LENGTH 1e-60

/* The range of the Higgs boson's fixed mass, which is lost in any sum with that. */
#define FF_FIXED_MASS_LENGTH 1e-40

typedef struct {
    ff_vec length, below, above;
} ff_range;

FF_INLINE void ff_span_set_range(ff_span *span, size_t at, ff_range range) {
    ff_store(span->length + at, ff_max(range.length, ff_splat(FF_EMPTY_LENGTH)));
    ff_store(span->below + at, range.below);
    ff_store(span->above + at, range.above);
}

/* Points the sets at tile `first` of the points, and sets the masses of the single fermions and all
 * that belongs to the whole event. */
FF_INLINE void ff_sets_begin(ff_sets *sets, const ff_process *process, const ff_points *points,
                             size_t first, size_t count) {
    for (size_t set = 0; set < FF_SETS; set++)
        sets->p[set] =
            (ff_track){sets->sum[set][0], sets->sum[set][1], sets->sum[set][2], sets->sum[set][3]};
    for (size_t k = 0; k < FF_PARTICLES; k++) {
        const ff_track *p = &points->p[k];
        *(k < FF_BEAMS ? &sets->beam[k] : &sets->p[1U << (k - FF_BEAMS)]) =
            (ff_track){p->plus + first, p->minus + first, p->x + first, p->y + first};
    }
    for (size_t i = 0; i < count; i += FF_LANES) {
        const ff_momentum total = ff_momentum_add(ff_momentum_load(&sets->beam[0], i),
                                                  ff_momentum_load(&sets->beam[1], i));
        ff_momentum_store(&sets->p[FF_ALL_FINALS], i, total);
        ff_store(sets->s[FF_ALL_FINALS] + i, total.plus * total.minus);
        ff_store(sets->mass[FF_ALL_FINALS] + i, ff_sqrt(total.plus * total.minus));
        for (size_t k = 0; k < FF_FINALS; k++) {
            ff_store(sets->mass[1U << k] + i, ff_splat(process->mass[k]));
            ff_store(sets->s[1U << k] + i, ff_splat(process->mass[k] * process->mass[k]));
        }
    }
}

FF_INLINE void ff_sets_sum_pair(ff_sets *sets, const ff_process *process, unsigned a, unsigned b,
                                size_t count) {
    const unsigned set = 1U << a | 1U << b;
    const double mass_a = process->mass[a], mass_b = process->mass[b];
    for (size_t i = 0; i < count; i += FF_LANES) {
        const ff_momentum p = ff_momentum_load(&sets->p[1U << a], i);
        const ff_momentum q = ff_momentum_load(&sets->p[1U << b], i);
        ff_momentum_store(&sets->p[set], i, ff_momentum_add(p, q));
        ff_store(sets->s[set] + i,
                 ff_twice_dot(p, mass_a, q, mass_b) + (mass_a * mass_a + mass_b * mass_b));
    }
}

/* The range of a mass squared. */
FF_INLINE ff_range ff_mass_range(const ff_process *process, const ff_variable *variable,
                                 const ff_sets *sets, size_t at) {
    if (variable->kind == FF_VARIABLE_FREE_MASS)
        return (ff_range){ff_splat(process->s), ff_splat(0), ff_splat(0)};
    const unsigned rest = FF_ALL_FINALS ^ variable->set, first = variable->first_set;
    const ff_interval own = variable->limits.own;
    const ff_vec energy = ff_load(sets->mass[FF_ALL_FINALS] + at);
    const bool second = variable->kind == FF_VARIABLE_SECOND_MASS;
    const ff_vec rest_mass =
        second ? ff_load(sets->mass[rest] + at) : ff_splat(variable->limits.rest_mass_min);
    const ff_vec top = ff_square(ff_max(energy - rest_mass, ff_splat(0)));
    if (variable->set == process->higgs) {
        const ff_vec s = ff_splat(process->model.higgs_mass * process->model.higgs_mass);
        const ff_vec zero = ff_splat(0);
        return (ff_range){ff_select(ff_less(s, top), ff_splat(FF_FIXED_MASS_LENGTH), zero), s,
                          zero};
    }
    ff_vec low = ff_splat(own.min * own.min), high = ff_min(top, ff_splat(own.max * own.max));
    if (second && first != rest) {
        const ff_vec sum =
            ff_load(sets->mass[first] + at) + ff_load(sets->mass[variable->set ^ first] + at);
        low =
            ff_max(low, ff_max(sum * sum, ff_load(sets->s[first] + at) + variable->limits.excess));
    }
    if (second) {
        /* This mass recoils against the rest, whose energy the cuts may bound. */
        const ff_interval recoil = variable->limits.rest_energy;
        const ff_momentum total = ff_momentum_load(&sets->p[FF_ALL_FINALS], at);
        const ff_vec sum = ff_load(sets->s[FF_ALL_FINALS] + at) + ff_load(sets->s[rest] + at);
        if (recoil.min > 0)
            high = ff_min(high, sum - 2 * recoil.min * (1 - FF_LIMIT_SLACK) *
                                          ff_min(total.plus, total.minus));
        if (isfinite(recoil.max))
            low = ff_max(low, sum - 2 * recoil.max * (1 + FF_LIMIT_SLACK) *
                                        ff_max(total.plus, total.minus));
    }
    return (ff_range){high - low, low, top - high};
}

static inline bool ff_mass_range_fixed(const ff_sampler *sampler, const ff_variable *variable) {
    return variable->kind == FF_VARIABLE_FREE_MASS ||
           (variable->kind == FF_VARIABLE_FIRST_MASS && !ff_beams_vary(&sampler->process->beams));
}

/* The range of one of the beams' variables, for collisions with this s. Only the s that radiation
 * leaves has another than the unit interval. */
FF_INLINE ff_range ff_beam_range(const ff_sampler *sampler, size_t row, ff_vec s) {
    const double least = sampler->radiator.s_min;
    if (row != FF_BEAM_ROW_S || !sampler->process->beams.isr)
        return (ff_range){ff_splat(1), ff_splat(0), ff_splat(0)};
    return (ff_range){s - least, ff_splat(least), ff_splat(0)};
}

static inline bool ff_beam_range_fixed(const ff_sampler *sampler, size_t row) {
    return row != FF_BEAM_ROW_S || !ff_beams_spread(&sampler->process->beams);
}

/* A split, at one vector of points. A tile's are filled in by several short loops, since a
 * processor overlaps the roots and divisions of several vectors only in a short loop. */
typedef struct {
    /* What the three masses give. */
    ff_vec s, inverse_s, z_min[2];
    ff_vec delta, inverse_delta; /* the length of z's range: the paper's lambda, eq. 6 */
    ff_vec inverse_most[2];      /* one over s times the largest share of each product */
    ff_vec open;                 /* 1 above the threshold, and 0 below */
    /* What the axis adds. */
    ff_vec inverse_slope, inverse_small;
    ff_vec least[2]; /* how far the pole lies beyond each end of the whole range */
    ff_vec cut[2];   /* the part of that range which the cuts take from each end */
    ff_split_frame frame;
} ff_geometry;

enum { FF_TILE_VECTORS = FF_TILE / FF_LANES };

/* The part of the geometry that splits into the same products share, whatever their axes. */
void FF_KERNEL(ff_split_masses)(const ff_split *split, const ff_sets *sets, size_t count,
                                ff_geometry *geometry);
/* The rest, and the range of tau in the scratch's span. It needs the momenta of the parent and of
 * the rest of the event. */
void FF_KERNEL(ff_split_range)(const ff_sampler *sampler, const ff_split *split, size_t count,
                               ff_geometry *geometry, ff_scratch *scratch);

#endif
