/* The range of a split's polar angle: what the masses allow, and what the cuts leave of that. */
#include "sampler/arcs.h"

void FF_KERNEL(ff_split_masses)(const ff_split *split, const ff_sets *sets, size_t count,
                                ff_geometry *geometry) {
    const unsigned a = split->set[0], b = split->set[1];
    ff_geometry *g = geometry;
    for (size_t i = 0; i < count; i += FF_LANES, g++) {
        const ff_vec parent = ff_load(sets->mass[a | b] + i);
        const ff_vec sum = ff_load(sets->mass[a] + i) + ff_load(sets->mass[b] + i);
        const ff_vec difference = ff_load(sets->mass[a] + i) - ff_load(sets->mass[b] + i);
        const ff_vec gap = parent - sum, s = g->s = ff_load(sets->s[a | b] + i);
        g->open = ff_select(ff_less(ff_splat(0), gap), ff_splat(1), ff_splat(0));
        g->delta = ff_sqrt(ff_max(
            gap * (parent + sum) * (parent - difference) * (parent + difference), 1e-36 * s * s));
    }
    g = geometry;
    for (size_t i = 0; i < count; i += FF_LANES, g++) {
        const ff_vec root = g->delta, s[2] = {ff_load(sets->s[a] + i), ff_load(sets->s[b] + i)};
        const ff_vec most[2] = {0.5 * (ff_max(g->s - s[1], s[0]) + s[0] + root),
                                0.5 * (ff_max(g->s - s[0], s[1]) + s[1] + root)};
        /* One division serves for four. */
        const ff_vec both = most[0] * most[1], scales = g->s * root, all = 1.0 / (both * scales);
        const ff_vec inverse_both = all * scales, inverse_scales = all * both;
        g->inverse_s = inverse_scales * root;
        g->delta = root * g->inverse_s;
        g->inverse_delta = inverse_scales * g->s * g->s;
        for (size_t k = 0; k < 2; k++) {
            g->inverse_most[k] = most[1 - k] * inverse_both;
            g->z_min[k] = s[k] * g->inverse_most[k];
        }
    }
}

/* The shares z that the cuts leave to product k, as parts of the whole range from its forward end.
 * Its transverse mass is within z |Q_T| of that in Q's frame, whatever the azimuth. */
FF_INLINE void steer(const ff_steering *steering, const ff_geometry *g, size_t k, ff_vec mass,
                     ff_vec parent_pt, ff_vec *from, ff_vec *to) {
    const ff_vec z_max = g->z_min[k] + g->delta, both_ends = g->s * (g->z_min[k] + z_max);
    ff_vec low = steering->small_min * g->inverse_small, high = ff_splat(2);
    if (isfinite(steering->boost_max)) {
        const ff_vec reach = steering->boost_max * g->frame.parent.minus + parent_pt;
        low = ff_max(low, both_ends / ff_fma(reach, reach, g->s));
    }
    if (steering->boost_min > 0) {
        const ff_vec reach =
            ff_max(steering->boost_min * g->frame.parent.minus - parent_pt, ff_splat(0));
        high = both_ends / ff_fma(reach, reach, g->s);
    }
    if (isfinite(steering->small_max))
        high = ff_min(high, steering->small_max * g->inverse_small);
    if (isfinite(steering->tan2_half_max))
        high = ff_min(high, (mass + steering->tan2_half_max * z_max * g->frame.parent.plus) *
                                g->inverse_small);
    *from = (low * (1 - FF_LIMIT_SLACK) - g->z_min[k]) * g->inverse_delta;
    *to = (high * (1 + FF_LIMIT_SLACK) - g->z_min[k]) * g->inverse_delta;
    const ff_vec per_tau = g->inverse_slope * g->inverse_delta;
    if (isfinite(steering->q2.min))
        *from = ff_max(*from, (steering->q2.min - g->least[k]) * per_tau);
    if (isfinite(steering->q2.max))
        *to = ff_min(*to, (steering->q2.max - g->least[k]) * per_tau);
}

static void follow_cuts(const ff_split *split, const ff_sets *sets, size_t count,
                        ff_geometry *geometry) {
    const size_t vectors = (count + FF_LANES - 1) / FF_LANES;
    ff_vec parent_pt[FF_TILE_VECTORS];
    for (size_t j = 0; j < vectors; j++)
        parent_pt[j] = ff_sqrt(ff_norm2(geometry[j].frame.parent.x, geometry[j].frame.parent.y));
    for (size_t k = 0; k < 2; k++) {
        const ff_steering steering = split->steering[k];
        for (size_t j = 0; j < vectors && steering.any; j++) {
            ff_geometry *g = &geometry[j];
            ff_vec from, to;
            steer(&steering, g, k, ff_load(sets->mass[split->set[k]] + j * FF_LANES), parent_pt[j],
                  &from, &to);
            g->cut[k] = ff_max(from, g->cut[k]);
            g->cut[1 - k] = ff_max(1.0 - to, g->cut[1 - k]);
        }
    }
    /* kT^2 = s delta^2 y (1 - y), and kT is at least pt_min - |Q_T|. */
    const double pt_min = split->pt_min * (1 - FF_LIMIT_SLACK);
    for (size_t j = 0; j < vectors && pt_min > 0; j++) {
        ff_geometry *g = &geometry[j];
        const ff_vec least = ff_max(pt_min - parent_pt[j], ff_splat(0));
        const ff_vec product = ff_square(least * g->inverse_delta) * g->inverse_s;
        const ff_vec y = product / (0.5 + ff_sqrt(ff_max(0.25 - product, ff_splat(0))));
        for (size_t k = 0; k < 2; k++)
            g->cut[k] = ff_max(y, g->cut[k]);
    }
}

/* On the recoil's axis the angle is linear in s of a product together with the recoil, so it
 * follows cuts on that mass. g->least gets that s at the forward end, from its pole. */
FF_INLINE void follow_joint_masses(const ff_split *split, const ff_vec s[2], ff_vec recoil_s,
                                   ff_geometry *g) {
    const ff_split_frame *f = &g->frame;
    const ff_vec per_tau = g->inverse_slope * g->inverse_delta;
    const ff_vec recoil_minus = recoil_s / f->recoil_plus;
    for (size_t k = 0; k < 2; k++) {
        const ff_vec joint = s[k] + recoil_s + f->recoil_plus * g->z_min[k] * f->parent.minus +
                             recoil_minus * (g->z_min[k] + g->delta) * f->parent.plus;
        const ff_interval allowed = split->joint_s[k];
        g->cut[k] = ff_max((allowed.min - joint * (1 + FF_LIMIT_SLACK)) * per_tau, g->cut[k]);
        g->cut[1 - k] =
            ff_max(1.0 - (allowed.max * (1 + FF_LIMIT_SLACK) - joint) * per_tau, g->cut[1 - k]);
        g->least[k] = joint - split->joint_pole[k];
    }
}

/* |t0| = x |M^2 - m^2 (1 - x)| / (1 - x) for a product of mass M that leaves the beam a share x of
 * its energy. x comes from the rest of the event, not from a difference. */
FF_INLINE void forward_transfers(const ff_split *split, const ff_vec s[2], double electron2,
                                 const ff_sets *sets, size_t at, ff_geometry *g) {
    const unsigned recoil = FF_ALL_FINALS ^ split->set[0] ^ split->set[1], beam = split->axis;
    const ff_momentum *parent = &g->frame.parent;
    const ff_vec rest = ff_load_along(&sets->p[recoil], at, beam).plus -
                        ff_load_along(&sets->beam[1 - beam], at, beam).plus;
    const ff_vec virtuality = ff_fma(parent->minus, rest, ff_norm2(parent->x, parent->y));
    for (size_t k = 0; k < 2; k++) {
        const ff_vec lost = ff_fma(g->s, g->z_min[1 - k], virtuality);
        const ff_vec t0 = ff_abs(lost * (s[k] - electron2 + electron2 * lost * g->inverse_slope));
        /* A massless fermion's peak is as narrow as the photon that made it is nearly real. */
        g->least[k] = t0 * (split->massless[k] ? g->inverse_slope : g->inverse_most[k]);
    }
}

FF_INLINE void find_frames(ff_axis_kind kind, const ff_split *split, double electron_mass,
                           const ff_sets *sets, size_t count, ff_geometry *geometry) {
    const unsigned rest = FF_ALL_FINALS ^ split->set[0] ^ split->set[1];
    ff_geometry *g = geometry;
    for (size_t i = 0; i < count; i += FF_LANES, g++) {
        ff_find_frame(kind, split, sets, i, &g->frame);
        g->inverse_slope = 1.0 / g->frame.slope;
        g->inverse_small = g->inverse_slope * g->frame.slope_per_small;
    }
    g = geometry;
    for (size_t i = 0; i < count; i += FF_LANES, g++) {
        const ff_vec s[2] = {ff_load(sets->s[split->set[0]] + i),
                             ff_load(sets->s[split->set[1]] + i)};
        g->cut[0] = g->cut[1] = ff_splat(0);
        if (kind == FF_AXIS_BEAM)
            forward_transfers(split, s, electron_mass * electron_mass, sets, i, g);
        if (kind == FF_AXIS_RECOIL)
            follow_joint_masses(split, s, ff_load(sets->s[rest] + i), g);
        for (size_t k = 0; k < 2 && kind == FF_AXIS_BOSON; k++)
            g->least[k] = ff_fma(g->z_min[k], g->frame.slope, g->frame.least_transfer);
    }
}

void FF_KERNEL(ff_split_range)(const ff_sampler *sampler, const ff_split *split, size_t count,
                               ff_geometry *geometry, ff_scratch *scratch) {
    const ff_sets *sets = &scratch->sets;
    FF_BY_AXIS(find_frames, split, sampler->process->model.mass[FF_PDG_ELECTRON], sets, count,
               geometry);
    if (split->steered)
        follow_cuts(split, sets, count, geometry);
    if (split->edge_count)
        FF_KERNEL(ff_narrow_polar_range)(split, sets, count, geometry, &scratch->arcs);
    scratch->span.fixed = false;
    ff_geometry *g = geometry;
    for (size_t i = 0; i < count; i += FF_LANES, g++) {
        const ff_vec length = g->frame.slope * g->delta;
        for (size_t k = 0; k < 2; k++)
            g->cut[k] = ff_min(g->cut[k], ff_splat(1 - FF_LIMIT_SLACK));
        ff_span_set_range(&scratch->span, i,
                          (ff_range){length * (g->open - g->cut[0] - g->cut[1]),
                                     ff_fma(g->cut[0], length, g->least[0]),
                                     ff_fma(g->cut[1], length, g->least[1])});
    }
}
