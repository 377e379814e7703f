/* Follows windows across a split, by limiting its azimuth to arcs and its polar angle to where
 * there are any.
 *
 * In the parent's rest frame a product lies on a sphere, so its momentum in any frame is
 *     centre + z cos(theta) + x sin(theta) cos(phi) + y sin(theta) sin(phi),
 * with four fixed four-vectors. Each edge of a window is written as a linear form of that momentum
 * which is not negative at any point that passes. It leaves a cap of the sphere, and so a range of
 * theta, and at a given theta it shuts one arc of phi. */
#include "base/lookup.h"
#include "sampler/arcs.h"

typedef struct {
    ff_momentum centre, z, x, y;
} sphere;

/* A linear function on the sphere, by its value for each of the four vectors. */
typedef struct {
    ff_vec centre, z, x, y;
} linear_form;

/* Keeps a division finite where its result no longer matters. */
#define TINY 1e-120

FF_INLINE ff_momentum scaled(ff_momentum p, ff_vec by) {
    return (ff_momentum){p.plus * by, p.minus * by, p.x * by, p.y * by};
}

FF_INLINE ff_vec energy_of(ff_momentum p) {
    return 0.5 * (p.plus + p.minus);
}

/* The sum of the products of their components. */
FF_INLINE ff_vec contract(ff_momentum a, ff_momentum b) {
    return ff_fma(a.plus, b.plus, a.minus * b.minus) + ff_fma(a.x, b.x, a.y * b.y);
}

/* The spheres of both products, in the collision frame. */
FF_INLINE void find_spheres(ff_axis_kind kind, const ff_split *split, const ff_geometry *g,
                            const ff_sets *sets, size_t at, sphere of[2]) {
    const unsigned whole = split->set[0] | split->set[1];
    const ff_momentum q = g->frame.parent, parent = ff_momentum_load(&sets->p[whole], at);
    /* Half the range of the share z, and the momentum in the rest frame. */
    const ff_vec half = 0.5 * g->delta, radius = half * ff_load(sets->mass[whole] + at);
    const bool at_rest = kind == FF_AXIS_RECOIL || whole == FF_ALL_FINALS; /* across the axis */
    const ff_vec zero = ff_splat(0), minus_one = ff_splat(-1);
    const ff_vec pt = at_rest ? zero : ff_sqrt(ff_max(ff_norm2(q.x, q.y), ff_splat(TINY)));
    const ff_vec scale = at_rest ? zero : radius / pt;
    const ff_vec x = at_rest ? radius : scale * q.x, y = scale * q.y;
    const ff_momentum axes[3] = {
        scaled((ff_momentum){q.plus - 2.0 * g->s * g->inverse_small, q.minus, q.x, q.y}, -half),
        {2.0 * radius * pt * g->inverse_small, zero, x, y},
        {zero, zero, -y, x}};
    of[0] = (sphere){scaled(parent, g->z_min[0] + half),
                     ff_frame_leave(kind, &g->frame, split, axes[0]),
                     ff_frame_leave(kind, &g->frame, split, axes[1]),
                     ff_frame_leave(kind, &g->frame, split, axes[2])};
    of[1] = (sphere){scaled(parent, g->z_min[1] + half), scaled(of[0].z, minus_one),
                     scaled(of[0].x, minus_one), scaled(of[0].y, minus_one)};
}

/* contract(weights, p) + constant, raised by more than its rounding. */
FF_INLINE linear_form form_of(const sphere *on, ff_momentum weights, ff_vec constant) {
    const ff_vec size = ff_abs(weights.plus) * on->centre.plus +
                        ff_abs(weights.minus) * on->centre.minus + ff_abs(constant);
    return (linear_form){contract(weights, on->centre) + constant + FF_LIMIT_SLACK * size,
                         contract(weights, on->z), contract(weights, on->x),
                         contract(weights, on->y)};
}

/* sign * (p.n - cosine |p|), for the unit vector n that `along` contracts p with. |p| is concave in
 * the energy, so over the sphere's energies it lies below a tangent and above the chord. */
FF_INLINE linear_form direction_form(const sphere *on, const ff_edge *edge, ff_momentum along,
                                     ff_vec mass2) {
    const double weight = -edge->sign * edge->value; /* of |p| */
    const ff_vec energy = energy_of(on->centre), least = 1e-3 * energy, zero = ff_splat(0);
    ff_vec slope, offset;
    if (weight > 0) {
        const ff_vec p2 = ff_max(energy * energy - mass2, least * least), per_p = 1.0 / ff_sqrt(p2);
        slope = ff_sqrt(p2 + mass2) * per_p;
        offset = -mass2 * per_p;
    } else {
        const ff_vec reach =
            ff_sqrt(ff_square(energy_of(on->z)) + ff_norm2(energy_of(on->x), energy_of(on->y)));
        const ff_vec slowest = ff_sqrt(ff_max(ff_square(energy - reach) - mass2, zero));
        const ff_vec fastest = ff_sqrt(ff_max(ff_square(energy + reach) - mass2, zero));
        slope = 2.0 * energy / ff_max(slowest + fastest, least);
        offset = slowest - slope * (energy - reach);
    }
    ff_momentum weights = scaled(along, ff_splat(edge->sign));
    weights.plus += 0.5 * weight * slope;
    weights.minus += 0.5 * weight * slope;
    return form_of(on, weights, weight * offset);
}

/* The cosine between products a and b is (Ea Eb - a.b)/(|a| |b|), where |a| |b| is at most
 * Ea Eb - ma mb, and at least Ea Eb - E max(ma, mb). So a least cosine gives a least Ea Eb. */
FF_INLINE ff_vec least_energy(const ff_split *split, double cosine, const ff_sets *sets,
                              size_t at) {
    const unsigned whole = split->set[0] | split->set[1];
    const ff_vec a = ff_load(sets->mass[split->set[0]] + at),
                 b = ff_load(sets->mass[split->set[1]] + at);
    const ff_vec half = 0.5 * energy_of(ff_momentum_load(&sets->p[whole], at));
    const ff_vec dot = 0.5 * (ff_load(sets->s[whole] + at) - ff_norm2(a, b));
    const ff_vec product = (dot - cosine * (cosine < 0 ? a * b : 2.0 * half * ff_max(a, b))) *
                           ((1 - FF_LIMIT_SLACK) / (1 - cosine));
    return product / (half + ff_sqrt(ff_max(half * half - product, ff_splat(0))));
}

FF_INLINE linear_form edge_form(const ff_split *split, const ff_edge *edge, const sphere *on,
                                ff_momentum partner, const ff_sets *sets, size_t at) {
    const ff_vec zero = ff_splat(0), half = ff_splat(0.5), sign = ff_splat(edge->sign);
    const ff_vec mass2 = ff_load(sets->s[split->set[edge->product]] + at);
    ff_momentum weights = {half, half, zero, zero};
    ff_vec value = ff_splat(edge->value);
    switch (edge->kind) {
    case FF_EDGE_COS_THETA:
        return direction_form(on, edge, (ff_momentum){half, -half, zero, zero}, mass2);
    case FF_EDGE_COS_ANGLE: {
        const ff_vec z = 0.5 * (partner.plus - partner.minus);
        const ff_vec size = ff_sqrt(ff_fma(z, z, ff_norm2(partner.x, partner.y)) + TINY);
        const ff_momentum along = {0.5 * z, -0.5 * z, partner.x, partner.y};
        return direction_form(on, edge, scaled(along, 1.0 / size), mass2);
    }
    case FF_EDGE_DECAY_ANGLE: {
        /* The energy is linear in that cosine, from one side of the sphere to the other. */
        const linear_form f = {zero, sign * energy_of(on->z), sign * energy_of(on->x),
                               sign * energy_of(on->y)};
        const ff_vec reach = ff_sqrt(ff_fma(f.z, f.z, ff_norm2(f.x, f.y)));
        return (linear_form){(FF_LIMIT_SLACK - sign * value) * reach, f.z, f.x, f.y};
    }
    case FF_EDGE_MASS:
        weights = (ff_momentum){partner.minus, partner.plus, -2.0 * partner.x, -2.0 * partner.y};
        return form_of(on, scaled(weights, sign),
                       sign * (mass2 + ff_load(sets->s[edge->partner] + at) - value));
    case FF_EDGE_RAPIDITY:
        weights = (ff_momentum){1.0 - value, -1.0 - value, zero, zero};
        value = zero;
        break;
    case FF_EDGE_PZ:
        weights.minus = -half;
        break;
    case FF_EDGE_OPENING:
        value = least_energy(split, edge->value, sets, at);
        break;
    default:
        break;
    }
    return form_of(on, scaled(weights, sign), sign * (contract(weights, partner) - value));
}

/* pt is not linear on the sphere, but on a beam's axis its square is linear on each circle. So an
 * edge of pt keeps the transverse plane in place of a form, with x along the azimuth 0: the
 * sphere's centre in x and y, how far that moves along x with cos(theta) in z, and the radius in
 * `centre`. */
FF_INLINE linear_form transverse_plane(const sphere *on, ff_momentum partner) {
    const ff_vec radius = ff_sqrt(ff_norm2(on->x.x, on->x.y) + TINY), inverse = 1.0 / radius;
    const ff_vec x = on->centre.x + partner.x, y = on->centre.y + partner.y;
    return (linear_form){radius, ff_fma(on->z.x, on->x.x, on->z.y * on->x.y) * inverse,
                         ff_fma(x, on->x.x, y * on->x.y) * inverse,
                         ff_fma(x, on->y.x, y * on->y.y) * inverse};
}

FF_INLINE ff_vec pt_limit(const ff_edge *edge, const linear_form *plane) {
    const ff_vec size = edge->value + plane->centre + ff_abs(plane->x) + ff_abs(plane->y);
    return ff_max(edge->value - edge->sign * FF_LIMIT_SLACK * size, ff_splat(0));
}

/* A form whose cap has all the polar angles that the edge of pt allows. On a circle, pt is within
 * the radius of that of its centre, which is convex in cos(theta). */
FF_INLINE linear_form pt_reach(const ff_edge *edge, const linear_form *plane) {
    const ff_vec limit = pt_limit(edge, plane), zero = ff_splat(0);
    if (edge->sign > 0) {
        const ff_vec forward = ff_sqrt(ff_norm2(plane->x + plane->z, plane->y));
        const ff_vec backward = ff_sqrt(ff_norm2(plane->x - plane->z, plane->y));
        return (linear_form){0.5 * (forward + backward) - limit, 0.5 * (forward - backward),
                             plane->centre, zero};
    }
    const ff_vec middle = ff_sqrt(ff_norm2(plane->x, plane->y) + TINY);
    return (linear_form){limit - middle, -plane->x * plane->z / middle, plane->centre, zero};
}

/* Raises cut[k] to the part of the range of cos(theta) that lies between end k and the cap. */
FF_INLINE void keep_to_cap(linear_form f, ff_vec cut[2]) {
    const ff_vec zero = ff_splat(0), across2 = ff_norm2(f.x, f.y),
                 size2 = ff_fma(f.z, f.z, across2);
    const ff_vec rim2 = ff_fnma(f.centre, f.centre, size2);
    const ff_vec common = size2 + ff_sqrt(across2 * ff_max(rim2, zero));
    const ff_mask empty = ff_less(f.centre, zero) & ff_less(rim2, zero);
    for (size_t k = 0; k < 2; k++) {
        const ff_vec z = k ? -f.z : f.z, shortfall = ff_min(f.centre + z, zero);
        const ff_vec lost =
            shortfall * shortfall / ff_max(2.0 * ff_fma(f.centre, z, common), ff_splat(TINY));
        cut[k] = ff_max(ff_select(empty, ff_splat(1), lost), cut[k]);
    }
}

FF_INLINE void find_forms(ff_axis_kind kind, const ff_split *split, const ff_sets *sets,
                          size_t count, ff_geometry *g, ff_arcs *arcs) {
    const ff_vec zero = ff_splat(0);
    for (size_t i = 0; i < count; i += FF_LANES, g++) {
        sphere spheres[2];
        find_spheres(kind, split, g, sets, i, spheres);
        for (size_t e = 0; e < split->edge_count; e++) {
            const ff_edge *edge = &split->edges[e];
            const sphere *on = &spheres[edge->product];
            const ff_momentum partner = edge->partner ? ff_momentum_load(&sets->p[edge->partner], i)
                                                      : (ff_momentum){zero, zero, zero, zero};
            const linear_form f = edge->kind == FF_EDGE_PT
                                      ? transverse_plane(on, partner)
                                      : edge_form(split, edge, on, partner, sets, i);
            ff_store(arcs->form[e][0] + i, f.centre);
            ff_store(arcs->form[e][1] + i, f.z);
            ff_store(arcs->form[e][2] + i, f.x);
            ff_store(arcs->form[e][3] + i, f.y);
        }
    }
}

FF_INLINE linear_form stored_form(const ff_arcs *arcs, size_t edge, size_t at) {
    return (linear_form){ff_load(arcs->form[edge][0] + at), ff_load(arcs->form[edge][1] + at),
                         ff_load(arcs->form[edge][2] + at), ff_load(arcs->form[edge][3] + at)};
}

void FF_KERNEL(ff_narrow_polar_range)(const ff_split *split, const ff_sets *sets, size_t count,
                                      ff_geometry *geometry, ff_arcs *arcs) {
    FF_BY_AXIS(find_forms, split, sets, count, geometry, arcs);
    for (size_t e = 0; e < split->edge_count; e++) {
        const ff_edge *edge = &split->edges[e];
        for (size_t i = 0; i < count; i += FF_LANES) {
            const linear_form f = stored_form(arcs, e, i);
            keep_to_cap(edge->kind == FF_EDGE_PT ? pt_reach(edge, &f) : f,
                        geometry[i / FF_LANES].cut);
        }
    }
}

/* ---- At a given polar angle ---- */

/* The edge on that circle, as centre + x cos(phi) + y sin(phi). */
FF_INLINE linear_form on_circle(const ff_edge *edge, linear_form f, ff_vec cosine, ff_vec sine) {
    const ff_vec zero = ff_splat(0);
    if (edge->kind != FF_EDGE_PT)
        return (linear_form){ff_fma(f.z, cosine, f.centre), zero, f.x * sine, f.y * sine};
    const ff_vec x = ff_fma(f.z, cosine, f.x), radius = f.centre * sine, limit = pt_limit(edge, &f);
    const ff_vec scale = 2 * edge->sign * radius;
    return (linear_form){edge->sign * (ff_norm2(x, f.y) + (radius - limit) * (radius + limit)),
                         zero, scale * x, scale * f.y};
}

/* Leaves the start of the arc that edge e shuts in from[e], and its end in length[e]. */
static void shut_arc(const ff_edge *edge, size_t e, const double *cosine, const double *sine,
                     size_t count, ff_arcs *arcs) {
    for (size_t i = 0; i < count; i += FF_LANES) {
        const linear_form f =
            on_circle(edge, stored_form(arcs, e, i), ff_load(cosine + i), ff_load(sine + i));
        const ff_vec rim2 = ff_max(ff_fnma(f.centre, f.centre, ff_norm2(f.x, f.y)), ff_splat(0));
        const ff_vec half_width = ff_atan2(ff_sqrt(rim2), f.centre) * (0.5 * M_1_PI);
        /* Counted from -pi, the form is least where it is largest when counted from 0. */
        ff_vec start = ff_atan2(f.y, f.x) * (0.5 * M_1_PI) - half_width;
        start -= ff_floor(start);
        ff_store(arcs->from[e] + i, start);
        ff_store(arcs->length[e] + i, start + 2.0 * half_width);
    }
}

static void sort_rows(double (*rows)[FF_TILE], size_t size, size_t count) {
    for (size_t last = 1; last < size; last++)
        for (size_t k = last; k > 0; k--)
            for (size_t i = 0; i < count; i += FF_LANES) {
                const ff_vec a = ff_load(rows[k - 1] + i), b = ff_load(rows[k] + i);
                ff_store(rows[k - 1] + i, ff_min(a, b));
                ff_store(rows[k] + i, ff_max(a, b));
            }
}

/* With the starts and the ends of the shut arcs each sorted on their own, what is open runs from
 * an end to the next start. An arc that ends past one turn shuts the beginning too. */
void FF_KERNEL(ff_find_arcs)(const ff_split *split, const ff_geometry *geometry,
                             const ff_span *span, size_t count, ff_arcs *arcs) {
    const size_t edges = split->edge_count;
    const ff_vec zero = ff_splat(0);
    double *cosine = arcs->from[edges], *sine = arcs->length[edges];
    for (size_t i = 0; i < count; i += FF_LANES) {
        const ff_geometry *g = &geometry[i / FF_LANES];
        const ff_vec per_tau = g->inverse_slope * g->inverse_delta;
        const ff_vec forward = ff_fma(ff_load(span->from_low + i), per_tau, g->cut[0]);
        const ff_vec backward = ff_fma(ff_load(span->from_high + i), per_tau, g->cut[1]);
        ff_store(cosine + i, backward - forward);
        ff_store(sine + i, 2.0 * ff_sqrt(ff_max(forward * backward, zero)));
    }
    for (size_t e = 0; e < edges; e++)
        shut_arc(&split->edges[e], e, cosine, sine, count, arcs);
    sort_rows(arcs->from, edges, count);
    sort_rows(arcs->length, edges, count);
    for (size_t i = 0; i < count; i += FF_LANES) {
        ff_vec open = ff_max(ff_load(arcs->length[edges - 1] + i) - 1.0, zero), total = zero;
        for (size_t k = 0; k <= edges; k++) {
            const ff_vec shut = k < edges ? ff_load(arcs->from[k] + i) : ff_splat(1);
            const ff_vec end = ff_load(arcs->length[k] + i), length = ff_max(shut - open, zero);
            ff_store(arcs->from[k] + i, open);
            ff_store(arcs->length[k] + i, length);
            total += length;
            open = ff_max(end, open);
        }
        ff_store(arcs->total + i, total);
    }
}

void FF_KERNEL(ff_onto_arcs)(const ff_split *split, const ff_arcs *arcs, size_t count,
                             double *azimuth) {
    const ff_vec zero = ff_splat(0);
    for (size_t i = 0; i < count; i += FF_LANES) {
        ff_vec left = 0.5 * (ff_load(azimuth + i) + 1.0) * ff_load(arcs->total + i), turn = zero;
        for (size_t k = 0; k <= split->edge_count; k++) {
            const ff_vec length = ff_load(arcs->length[k] + i);
            turn = ff_select(ff_at_most(zero, left) & ff_less(zero, length),
                             ff_load(arcs->from[k] + i) + ff_min(left, length), turn);
            left -= length;
        }
        ff_store(azimuth + i, 2.0 * turn - 1.0);
    }
}

void FF_KERNEL(ff_from_arcs)(const ff_split *split, const ff_arcs *arcs, size_t count,
                             double *azimuth, double *inside) {
    const ff_vec zero = ff_splat(0);
    for (size_t i = 0; i < count; i += FF_LANES) {
        const ff_vec turn = 0.5 * (ff_load(azimuth + i) + 1.0);
        ff_vec before = zero, found = zero;
        for (size_t k = 0; k <= split->edge_count; k++) {
            const ff_vec length = ff_load(arcs->length[k] + i),
                         past = turn - ff_load(arcs->from[k] + i);
            const ff_vec within = ff_clamp(past, zero, length);
            before += within;
            found =
                ff_select(ff_less(ff_abs(past - within), ff_min(length, ff_splat(FF_LIMIT_SLACK))),
                          ff_splat(1), found);
        }
        ff_store(azimuth + i,
                 2.0 * before / ff_max(ff_load(arcs->total + i), ff_splat(TINY)) - 1.0);
        ff_store(inside + i, found);
    }
}
