/* From momenta back to every variable that a branch uses, and to each of its shapes. The points
 * have passed the cuts, so they lie within all the safe limits. */
#include "base/lookup.h"
#include "sampler/acceptance.h"
#include "sampler/arcs.h"

/* A triple's transverse momentum is best known from the fermion that it recoils against. */
static void sum_triple(ff_sets *sets, unsigned set, size_t count) {
    const unsigned a = set & -set, b = (set ^ a) & -(set ^ a), c = set ^ a ^ b;
    for (size_t i = 0; i < count; i += FF_LANES) {
        const ff_momentum sum =
            ff_momentum_add(ff_momentum_load(&sets->p[a | b], i), ff_momentum_load(&sets->p[c], i));
        const ff_momentum recoil = ff_momentum_load(&sets->p[FF_ALL_FINALS ^ set], i);
        ff_momentum_store(&sets->p[set], i,
                          (ff_momentum){sum.plus, sum.minus, -recoil.x, -recoil.y});
        ff_vec s = ff_splat(0);
        for (unsigned one = 1; one < FF_SETS; one <<= 1)
            if (set & one)
                s += ff_load(sets->s[set ^ one] + i) - ff_load(sets->s[one] + i);
        ff_store(sets->s[set] + i, s);
    }
}

static void sum_sets(const ff_sampler *sampler, ff_sets *sets, size_t count) {
    for (unsigned a = 0; a < FF_FINALS; a++)
        for (unsigned b = 0; b < a; b++)
            ff_sets_sum_pair(sets, sampler->process, a, b, count);
    for (unsigned set = 1; set < FF_ALL_FINALS; set++) {
        const int size = __builtin_popcount(set);
        if (!(sampler->used_sets >> set & 1) || size == 1)
            continue;
        if (size == 3)
            sum_triple(sets, set, count);
        for (size_t i = 0; i < count; i += FF_LANES)
            ff_store(sets->mass[set] + i, ff_sqrt(ff_load(sets->s[set] + i)));
    }
}

FF_INLINE void set_place(ff_span *span, size_t at, ff_range range, ff_vec from_low,
                         ff_vec from_high, ff_vec jacobian) {
    ff_span_set_range(span, at, range);
    ff_store(span->from_low + at, from_low);
    ff_store(span->from_high + at, from_high);
    ff_store(span->jacobian + at, jacobian);
}

static void place_mass(const ff_sampler *sampler, const ff_variable *variable, size_t count,
                       ff_scratch *scratch) {
    /* The pair that stands for a Higgs boson has ds / 2 pi, and 1 / 8 pi for its split, which the
     * phase space of three bodies lacks. */
    const double jacobian =
        variable->set == sampler->process->higgs ? FF_FIXED_MASS_LENGTH / (16 * M_PI * M_PI) : 1;
    scratch->span.fixed = ff_mass_range_fixed(sampler, variable);
    for (size_t i = 0; i < count; i += FF_LANES) {
        const ff_range range = ff_mass_range(sampler->process, variable, &scratch->sets, i);
        const ff_vec from_low = ff_load(scratch->sets.s[variable->set] + i) - range.below;
        set_place(&scratch->span, i, range, from_low, range.length - from_low, ff_splat(jacobian));
    }
}

/* The distance to the nearer end comes from kT, as a difference of shares would have no digits. */
FF_INLINE void place_angle(ff_axis_kind kind, const ff_split *split, bool own_branch,
                           const ff_geometry *g, size_t count, ff_scratch *scratch) {
    const ff_sets *sets = &scratch->sets;
    ff_span *span = &scratch->span;
    double *sine = scratch->spare[0], *cosine = scratch->spare[1];
    for (size_t i = 0; i < count; i += FF_LANES, g++) {
        const ff_momentum a = ff_frame_load(kind, &g->frame, split, 0, sets, i);
        const ff_momentum b = ff_frame_load(kind, &g->frame, split, 1, sets, i);
        const ff_vec z[2] = {a.minus * g->inverse_small, b.minus * g->inverse_small};
        const ff_vec kx = ff_fnma(z[0], b.x, z[1] * a.x), ky = ff_fnma(z[0], b.y, z[1] * a.y);
        const ff_vec over[2] = {z[0] - g->z_min[0], z[1] - g->z_min[1]};
        const ff_mask forward = ff_less(over[0], over[1]);
        const ff_vec far = ff_clamp(ff_max(over[0], over[1]), 0.5 * g->delta, g->delta);
        const ff_vec near = ff_norm2(kx, ky) * g->inverse_s / far, slope = g->frame.slope;
        ff_store(span->from_low + i,
                 slope * ff_fnma(g->cut[0], g->delta, ff_select(forward, near, far)));
        ff_store(span->from_high + i,
                 slope * ff_fnma(g->cut[1], g->delta, ff_select(forward, far, near)));
        ff_store(span->jacobian + i, own_branch ? slope * g->delta : slope);
        const ff_vec x = kind == FF_AXIS_RECOIL ? ff_splat(1) : g->frame.parent.x;
        ff_store(sine + i, ff_fnma(g->frame.parent.y, kx, x * ky));
        ff_store(cosine + i, ff_fma(g->frame.parent.y, ky, x * kx));
    }
}

/* The density on the arcs is higher by the part of the circle that they leave out. */
static void place_on_arcs(const ff_split *split, const ff_geometry *geometry, bool unsafe,
                          size_t count, double *azimuth, ff_scratch *scratch) {
    double *inside = scratch->spare[0], *jacobian = scratch->span.jacobian;
    FF_KERNEL(ff_find_arcs)(split, geometry, &scratch->span, count, &scratch->arcs);
    FF_KERNEL(ff_from_arcs)(split, &scratch->arcs, count, azimuth, inside);
    for (size_t i = 0; i < count; i += FF_LANES) {
        const ff_vec total = ff_max(ff_load(scratch->arcs.total + i), ff_splat(DBL_EPSILON));
        ff_store(jacobian + i,
                 ff_load(jacobian + i) * (unsafe ? ff_load(inside + i) : ff_splat(1)) / total);
    }
}

/* `geometry` is that of the split before, if there is one. */
static void place_split(const ff_sampler *sampler, const ff_variable *variable,
                        const ff_split *before, ff_geometry *geometry, size_t count,
                        ff_scratch *scratch, void *tile) {
    const ff_split *split = &sampler->splits[variable->split];
    const double *sine = scratch->spare[0], *cosine = scratch->spare[1];
    double *azimuth = ff_tile_azimuths(sampler, tile, variable->split);
    if (!before || before->set[0] != split->set[0] || before->set[1] != split->set[1])
        FF_KERNEL(ff_split_masses)(split, &scratch->sets, count, geometry);
    FF_KERNEL(ff_split_range)(sampler, split, count, geometry, scratch);
    FF_BY_AXIS(place_angle, split, sampler->own_branch, geometry, count, scratch);
    if (!split->wants_azimuth && !split->follows_acceptance && !ff_split_has_arcs(split))
        return;
    for (size_t i = 0; i < count; i += FF_LANES)
        ff_store(azimuth + i, ff_atan2(ff_load(sine + i), ff_load(cosine + i)) * M_1_PI);
    if (split->follows_acceptance)
        FF_KERNEL(ff_from_acceptance)(split, geometry, variable->unsafe, count, scratch, azimuth);
    if (ff_split_has_arcs(split))
        place_on_arcs(split, geometry, variable->unsafe, count, azimuth, scratch);
}

/* Gives no density to points that lie outside the range by more than rounding. The distance from
 * an end is rounded on the scale of that end, which may be twenty orders below the other's. So each
 * of the two distances is held to both limits. A mass has one scale. */
static void exclude_outside(ff_span *span, bool mass, size_t count) {
    for (size_t i = 0; i < count; i += FF_LANES) {
        const ff_vec length = ff_load(span->length + i), below = ff_abs(ff_load(span->below + i));
        const ff_vec from[2] = {ff_load(span->from_low + i), ff_load(span->from_high + i)};
        const ff_vec end[2] = {below, mass ? below + length : ff_abs(ff_load(span->above + i))};
        ff_vec jacobian = ff_load(span->jacobian + i);
        for (size_t k = 0; k < 2; k++)
            jacobian =
                ff_select(ff_at_most(-FF_LIMIT_SLACK * end[k], from[k]) &
                              ff_at_most(from[k], length + FF_LIMIT_SLACK * (length + end[k])),
                          jacobian, ff_splat(0));
        ff_store(span->jacobian + i, jacobian);
    }
}

/* An azimuth has one column, which is flat. */
static void weigh_azimuth(const ff_sampler *sampler, const ff_variable *variable, size_t count,
                          void *tile, ff_column_tile *column) {
    const double *own = ff_tile_azimuths(sampler, tile, variable->split);
    const double *first = ff_tile_azimuths(sampler, tile, variable->first_split);
    const double bins = (double)sampler->bins, slope = variable->reversed ? -0.5 : 0.5;
    const bool folded = variable->kind == FF_VARIABLE_FOLDED_AZIMUTH, turned = variable->half_turn;
    for (size_t i = 0; i < count; i += FF_LANES) {
        ff_vec unit = ff_load(own + i);
        if (folded) {
            unit = turned ? 1.0 - ff_abs(unit) : ff_abs(unit);
        } else {
            unit = slope * ff_times_sign(unit, ff_load(first + i)) + (turned ? 0.0 : 0.5);
            unit -= ff_floor(unit);
        }
        ff_store(column->value + i, ff_splat(1));
        ff_index_store(column->bin + i, ff_clamp(unit * bins, ff_splat(0), ff_splat(bins - 1)));
    }
}

static void place_radiation(const ff_sampler *sampler, ff_variable_kind kind,
                            const ff_radiation *radiation, size_t first, size_t count,
                            ff_span *span) {
    const size_t row = (size_t)(kind - FF_VARIABLE_RADIATION_S);
    span->fixed = ff_beam_range_fixed(sampler, row);
    for (size_t i = 0; i < count; i += FF_LANES) {
        const ff_vec from_low = ff_load(radiation->from_low[row] + first + i);
        const ff_vec from_high = ff_load(radiation->from_high[row] + first + i);
        const ff_vec s = span->fixed ? ff_splat(sampler->radiator.s_max)
                                     : sampler->radiator.s_min + from_low + from_high;
        set_place(span, i, ff_beam_range(sampler, row, s), from_low, from_high, ff_splat(1));
    }
}

void FF_KERNEL(ff_survey_tile)(const ff_sampler *sampler, const ff_points *points,
                               const ff_radiation *radiation, size_t first, size_t count,
                               ff_scratch *scratch, void *tile) {
    /* The density reads the points eight at a time. */
    count = (count + FF_WIDE - 1) / FF_WIDE * FF_WIDE;
    ff_sets_begin(&scratch->sets, sampler->process, points, first, count);
    sum_sets(sampler, &scratch->sets, count);
    ff_geometry geometry[FF_TILE_VECTORS];
    const ff_split *last_split = NULL;
    for (size_t v = 0; v < sampler->variable_count; v++) {
        const ff_variable *variable = &sampler->variables[sampler->survey_order[v]];
        const ff_column *columns = &sampler->columns[variable->first_column];
        ff_column_tile *out = (ff_column_tile *)tile + variable->first_column;
        if (variable->kind < FF_VARIABLE_ANGLE) {
            place_mass(sampler, variable, count, scratch);
        } else if (variable->kind == FF_VARIABLE_ANGLE) {
            place_split(sampler, variable, last_split, geometry, count, scratch, tile);
            last_split = &sampler->splits[variable->split];
        } else if (variable->kind < FF_VARIABLE_RADIATION_S) {
            weigh_azimuth(sampler, variable, count, tile, out);
            continue;
        } else {
            place_radiation(sampler, variable->kind, radiation, first, count, &scratch->span);
        }
        if (variable->unsafe)
            exclude_outside(&scratch->span, variable->kind < FF_VARIABLE_ANGLE, count);
        for (size_t k = 0; k < variable->column_count; k++)
            FF_KERNEL(ff_shape_weigh)
        (&columns[k].shape, columns[k].from_top, &scratch->span, sampler->bins, count, &out[k]);
    }
}
