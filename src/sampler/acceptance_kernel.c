/* Follows a detector's cuts across a split on a beam's axis, for a tenth of the work of arcs.
 *
 * The polar angle fixes a product's share z, and so its small light-cone component. Limits on its
 * rapidity, energy and pt are then all limits on
 *     pt^2 = z^2 Q^2 + k^2 +- 2 z Q k cos(phi),
 * where Q is the parent's pt and k the split's. Together they leave one range of |phi|. */
#include "sampler/acceptance.h"

#include "base/lookup.h"

/* The range is widened by this, which is twice the error of rough_acos. */
#define MARGIN 5e-5

/* acos(x) / pi, from Abramowitz and Stegun's 4.4.45. */
FF_INLINE ff_vec rough_acos(ff_vec x) {
    static const double SERIES[] = {1.5707288 / M_PI, -0.2121144 / M_PI, 0.0742610 / M_PI,
                                    -0.0187293 / M_PI};
    const ff_vec size = ff_min(ff_abs(x), ff_splat(1));
    return 0.5 - ff_times_sign(
                     ff_fnma(ff_sqrt(1.0 - size), FF_POLYNOMIAL(size, SERIES), ff_splat(0.5)), x);
}

/* The least and the largest pt^2 of a product. */
FF_INLINE ff_vec_pair pt2_limits(const ff_acceptance *a, ff_vec small, ff_vec mass2) {
    const ff_vec least = small * ff_max(a->ratio.min * small, a->twice_energy.min - small);
    const ff_vec most = small * ff_min(a->ratio.max * small, a->twice_energy.max - small);
    return (ff_vec_pair){ff_max(least - mass2, ff_splat(a->pt2.min)),
                         ff_min(most - mass2, ff_splat(a->pt2.max))};
}

/* Leaves the start of the range of |phi| in `from`, and its length in `length`. */
static void find_range(const ff_split *split, const ff_geometry *g, size_t count,
                       const ff_scratch *scratch, double *from, double *length) {
    const ff_span *span = &scratch->span;
    for (size_t i = 0; i < count; i += FF_LANES, g++) {
        const ff_momentum q = g->frame.parent;
        const ff_vec over[2] = {
            ff_fma(ff_load(span->from_low + i), g->inverse_slope, g->cut[0] * g->delta),
            ff_fma(ff_load(span->from_high + i), g->inverse_slope, g->cut[1] * g->delta)};
        const ff_vec z[2] = {g->z_min[0] + over[0], g->z_min[1] + over[1]};
        const ff_vec k2 = g->s * over[0] * over[1], q2 = ff_norm2(q.x, q.y);
        ff_vec low[2], high[2];
        for (size_t k = 0; k < 2; k++) {
            const ff_vec_pair limits = pt2_limits(&split->acceptance[k], z[k] * q.minus,
                                                  ff_load(scratch->sets.s[split->set[k]] + i));
            const ff_vec middle = ff_fma(z[k] * z[k], q2, k2);
            low[k] = (limits.x - middle * (1 + FF_LIMIT_SLACK)) * z[1 - k];
            high[k] = (limits.y - middle * (1 - FF_LIMIT_SLACK)) * z[1 - k];
        }
        const ff_vec scale =
            0.5 / ff_max(z[0] * z[1] * ff_sqrt(ff_max(q2 * k2, ff_splat(0))), ff_splat(1e-150));
        ff_store(from + i, ff_min(high[0], -low[1]) * scale);
        ff_store(length + i, ff_max(low[0], -high[1]) * scale);
    }
    for (size_t i = 0; i < count; i += FF_LANES) {
        const ff_vec start = ff_max(rough_acos(ff_load(from + i)) - MARGIN, ff_splat(0));
        const ff_vec end = ff_min(rough_acos(ff_load(length + i)) + MARGIN, ff_splat(1));
        ff_store(from + i, start);
        ff_store(length + i, ff_max(end - start, ff_splat(MARGIN)));
    }
}

void FF_KERNEL(ff_onto_acceptance)(const ff_split *split, const ff_geometry *geometry, size_t count,
                                   ff_scratch *scratch, double *azimuth) {
    double *from = scratch->spare[0], *length = scratch->spare[1];
    find_range(split, geometry, count, scratch, from, length);
    for (size_t i = 0; i < count; i += FF_LANES) {
        const ff_vec turned = ff_load(azimuth + i);
        const ff_vec own = turned - 2.0 * ff_floor(0.5 * turned + 0.5);
        ff_store(azimuth + i,
                 ff_times_sign(ff_fma(ff_abs(own), ff_load(length + i), ff_load(from + i)), own));
    }
}

void FF_KERNEL(ff_from_acceptance)(const ff_split *split, const ff_geometry *geometry, bool unsafe,
                                   size_t count, ff_scratch *scratch, double *azimuth) {
    double *from = scratch->spare[0], *length = scratch->spare[1];
    double *jacobian = scratch->span.jacobian;
    find_range(split, geometry, count, scratch, from, length);
    for (size_t i = 0; i < count; i += FF_LANES) {
        const ff_vec own = ff_load(azimuth + i), rise = 1.0 / ff_load(length + i);
        const ff_vec part = (ff_abs(own) - ff_load(from + i)) * rise;
        const ff_vec within = ff_clamp(part, ff_splat(0), ff_splat(1));
        const ff_mask inside = ff_less(ff_abs(part - within), ff_splat(FF_LIMIT_SLACK));
        ff_store(azimuth + i, ff_times_sign(within, own));
        ff_store(jacobian + i,
                 ff_load(jacobian + i) * (unsafe ? ff_select(inside, rise, ff_splat(0)) : rise));
    }
}
