/* From picks to momenta: the paper's section 3.3, one tile of one channel at a time. Each step is a
 * short loop over the tile, so that the processor can overlap the work on several vectors. */
#include "base/lookup.h"
#include "sampler/acceptance.h"
#include "sampler/arcs.h"
#include "sampler/radiation.h"

typedef struct {
    const ff_sampler *sampler;
    const ff_channel *channel;
    size_t first, count;
    ff_scratch *scratch;
    ff_draws *draws;
} tile;

/* Multiplies the points' own Jacobian, or sets it to zero where they are not `inside`. */
FF_INLINE void keep_inside(const tile *t, size_t at, ff_mask inside, ff_vec jacobian) {
    double *own = t->scratch->own_jacobian + at;
    ff_store(own, ff_select(inside, ff_load(own) * jacobian, ff_splat(0)));
}

FF_INLINE void open_range(const tile *t, size_t at, ff_range range) {
    ff_span_set_range(&t->scratch->span, at, range);
    keep_inside(t, at, ff_less(ff_splat(0), range.length), ff_splat(1));
}

/* A point that is already lost is put in the middle of its range, and costs no shape any work. */
static void draw_place(const tile *t, ff_slot slot) {
    const ff_channel_slot *factor = &t->channel->slot[slot];
    const size_t bins = t->sampler->bins;
    ff_span *span = &t->scratch->span;
    double *pick = t->scratch->spare[0];
    for (size_t i = 0; i < t->count; i += FF_LANES) {
        const ff_mask lost = ff_at_most(ff_load(t->scratch->own_jacobian + i), ff_splat(0));
        ff_store(pick + i,
                 ff_select(lost, ff_splat(-1), ff_load(t->draws->pick[slot] + t->first + i)));
        ff_store(span->from_low + i, 0.5 * ff_load(span->length + i));
        ff_store(span->from_high + i, 0.5 * ff_load(span->length + i));
    }
    for (size_t k = 0; k < factor->shape_count; k++) {
        const ff_column *column = &t->sampler->columns[factor->column[k]];
        FF_KERNEL(ff_shape_draw)
        (&column->shape, column->from_top, pick, (double)(k * bins), bins, t->count, span);
    }
}

static void draw_beam_variable(const tile *t, size_t row) {
    ff_span *span = &t->scratch->span;
    ff_draws *draws = t->draws;
    span->fixed = ff_beam_range_fixed(t->sampler, row);
    for (size_t i = 0; i < t->count; i += FF_LANES) {
        const ff_vec s = ff_load(draws->beam_large[0] + t->first + i) *
                         ff_load(draws->beam_large[1] + t->first + i);
        open_range(t, i, ff_beam_range(t->sampler, row, s));
    }
    draw_place(t, (ff_slot)(FF_SLOT_RADIATION_S + row));
    memcpy(draws->radiation.from_low[row] + t->first, span->from_low, t->count * sizeof(double));
    memcpy(draws->radiation.from_high[row] + t->first, span->from_high, t->count * sizeof(double));
}

static void draw_beams(const tile *t) {
    for (size_t row = FF_BEAM_ROW_ENERGY; FF_SLOT_RADIATION_S + row < t->sampler->slots; row++)
        draw_beam_variable(t, row);
    ff_set_collisions(t->sampler, t->first, t->count, t->draws);
    draw_beam_variable(t, FF_BEAM_ROW_S);
    draw_beam_variable(t, FF_BEAM_ROW_SHARE);
    FF_KERNEL(ff_radiate)(t->sampler, t->first, t->count, t->draws);
}

static void set_plain_beams(const tile *t) {
    const ff_process *process = t->sampler->process;
    const ff_vec zero = ff_splat(0);
    for (unsigned beam = 0; beam < FF_BEAMS; beam++) {
        const double large = process->beam_large[beam];
        const double small = pow(process->model.mass[FF_PDG_ELECTRON], 2) / large;
        const ff_momentum p = {ff_splat(large), ff_splat(small), zero, zero};
        for (size_t i = t->first; i < t->first + t->count; i += FF_LANES) {
            ff_momentum_store(&t->draws->points.p[beam], i, ff_along(p, beam));
            ff_store(t->draws->factor + i, ff_splat(1));
        }
    }
}

FF_INLINE void set_mass(ff_sets *sets, unsigned set, size_t at, ff_vec s) {
    ff_store(sets->s[set] + at, s);
    ff_store(sets->mass[set] + at, ff_sqrt(s));
}

static unsigned draw_mass(const tile *t, ff_slot slot) {
    const ff_variable *variable = &t->sampler->variables[t->channel->slot[slot].variable];
    const ff_process *process = t->sampler->process;
    ff_span *span = &t->scratch->span;
    ff_sets *sets = &t->scratch->sets;
    span->fixed = ff_mass_range_fixed(t->sampler, variable);
    for (size_t i = 0; i < t->count; i += FF_LANES)
        open_range(t, i, ff_mass_range(process, variable, sets, i));
    draw_place(t, slot);
    for (size_t i = 0; i < t->count; i += FF_LANES)
        set_mass(sets, variable->set, i, ff_load(span->below + i) + ff_load(span->from_low + i));
    return variable->set;
}

/* The paper's fig. 2a and eqs. 31 to 34: an enlarged chain gives the larger of its two masses to
 * the triple. */
static void order_masses(const tile *t, unsigned pair, unsigned triple) {
    ff_sets *sets = &t->scratch->sets;
    for (size_t i = 0; i < t->count; i += FF_LANES) {
        const ff_vec a = ff_load(sets->s[pair] + i), b = ff_load(sets->s[triple] + i);
        set_mass(sets, pair, i, ff_min(a, b));
        set_mass(sets, triple, i, ff_max(a, b));
    }
}

/* In units of pi. The first azimuth is the whole event's. The second is drawn up to its sign, which
 * mirrors the event, and the third takes that sign too. Both are measured from the parent's
 * direction. */
FF_INLINE ff_vec azimuth_of(const tile *t, size_t which, size_t at) {
    const ff_vec turn = ff_load(t->draws->turn + t->first + at), mirrored = ff_floor(turn);
    if (which == 0)
        return 2.0 * (turn - mirrored - 0.5);
    const ff_slot slot = which == 1 ? FF_SLOT_AZIMUTH_2 : FF_SLOT_AZIMUTH_3;
    const ff_vec scaled =
        ff_load(t->draws->pick[slot] + t->first + at) * (1 / (double)t->sampler->bins);
    const ff_vec unit = scaled - ff_floor(scaled);
    const ff_vec own = (1.0 - 2.0 * mirrored) * (which == 1 ? unit : 2.0 * unit - 1.0);
    const ff_split_view *view = &t->channel->split[which];
    return (view->reversed ? -own : own) + (view->half_turn ? 1.0 : 0.0);
}

FF_INLINE void build_products(ff_axis_kind kind, const ff_split *split, const tile *t,
                              const ff_geometry *g) {
    const unsigned whole = split->set[0] | split->set[1];
    const bool at_rest = kind == FF_AXIS_RECOIL || whole == FF_ALL_FINALS; /* across the axis */
    const ff_span *span = &t->scratch->span;
    const double *sine = t->scratch->spare[0], *cosine = t->scratch->spare[1];
    ff_sets *sets = &t->scratch->sets;
    for (size_t i = 0; i < t->count; i += FF_LANES, g++) {
        const ff_momentum parent = g->frame.parent;
        /* How far each product's share is above its least. */
        const ff_vec over[2] = {
            ff_fma(ff_load(span->from_low + i), g->inverse_slope, g->cut[0] * g->delta),
            ff_fma(ff_load(span->from_high + i), g->inverse_slope, g->cut[1] * g->delta)};
        const ff_vec kt2 = g->s * over[0] * over[1];
        const ff_vec towards_x = at_rest ? ff_splat(1) : parent.x;
        const ff_vec scale = ff_sqrt(at_rest ? kt2 : kt2 / ff_norm2(parent.x, parent.y));
        const ff_vec along = scale * ff_load(cosine + i), across = scale * ff_load(sine + i);
        const ff_vec kx = ff_fnma(across, parent.y, along * towards_x);
        const ff_vec ky = ff_fma(across, towards_x, along * parent.y);
        const ff_vec z[2] = {g->z_min[0] + over[0], g->z_min[1] + over[1]};
        const ff_vec inverse = 1.0 / (z[0] * z[1] * parent.minus);
        for (size_t k = 0; k < 2; k++) {
            const ff_vec x = ff_fma(z[k], parent.x, k ? -kx : kx);
            const ff_vec y = ff_fma(z[k], parent.y, k ? -ky : ky);
            const ff_vec transverse2 = ff_norm2(x, y) + ff_load(sets->s[split->set[k]] + i);
            const ff_momentum product = {transverse2 * inverse * z[1 - k], z[k] * parent.minus, x,
                                         y};
            ff_frame_store(kind, &g->frame, split, k, product, sets, i);
        }
    }
}

static void draw_split(const tile *t, size_t which) {
    const ff_split *split = &t->sampler->splits[t->channel->split[which].number];
    const ff_span *span = &t->scratch->span;
    ff_arcs *arcs = &t->scratch->arcs;
    double *azimuth = t->scratch->azimuth;
    ff_geometry geometry[FF_TILE_VECTORS];
    FF_KERNEL(ff_split_masses)(split, &t->scratch->sets, t->count, geometry);
    FF_KERNEL(ff_split_range)(t->sampler, split, t->count, geometry, t->scratch);
    for (size_t i = 0; i < t->count; i += FF_LANES) {
        keep_inside(t, i, ff_less(ff_splat(FF_EMPTY_LENGTH), ff_load(span->length + i)),
                    geometry[i / FF_LANES].delta);
        ff_store(azimuth + i, azimuth_of(t, which, i));
    }
    draw_place(t, (ff_slot)(FF_SLOT_ANGLE_1 + which));
    if (split->follows_acceptance)
        FF_KERNEL(ff_onto_acceptance)(split, geometry, t->count, t->scratch, azimuth);
    if (ff_split_has_arcs(split)) {
        FF_KERNEL(ff_find_arcs)(split, geometry, span, t->count, arcs);
        FF_KERNEL(ff_onto_arcs)(split, arcs, t->count, azimuth);
        for (size_t i = 0; i < t->count; i += FF_LANES)
            keep_inside(t, i, ff_less(ff_splat(0), ff_load(arcs->total + i)), ff_splat(1));
    }
    for (size_t i = 0; i < t->count; i += FF_LANES) {
        const ff_vec_pair turn = ff_sincos(M_PI * ff_load(azimuth + i));
        ff_store(t->scratch->spare[0] + i, turn.x);
        ff_store(t->scratch->spare[1] + i, turn.y);
    }
    FF_BY_AXIS(build_products, split, t, geometry);
}

/* A point outside phase space, or outside the limits, gets the step weight 0: the paper's eq. 12.
 */
static void build_tile(const tile *t) {
    const ff_sampler *sampler = t->sampler;
    const bool fork = t->channel->topology.fork;
    const unsigned char *order = t->channel->topology.order;
    double *own = t->scratch->own_jacobian;
    for (size_t i = 0; i < t->count; i += FF_LANES)
        ff_store(own + i, ff_splat(1));
    if (ff_beams_vary(&sampler->process->beams))
        draw_beams(t);
    else
        set_plain_beams(t);
    ff_sets_begin(&t->scratch->sets, sampler->process, &t->draws->points, t->first, t->count);

    const unsigned pair = draw_mass(t, FF_SLOT_MASS_1), second = draw_mass(t, FF_SLOT_MASS_2);
    if (sampler->enlarged && !fork)
        order_masses(t, pair, second);
    for (size_t which = 0; which < FF_SPLITS; which++) {
        /* The last split of a chain needs the rest of the event as one momentum. */
        if (which == 2 && !fork)
            ff_sets_sum_pair(&t->scratch->sets, sampler->process, order[0], order[1], t->count);
        draw_split(t, which);
    }
    if (sampler->process->beams.isr)
        FF_KERNEL(ff_weigh_radiation)(sampler, t->first, t->count, t->draws);
    for (size_t i = 0; i < t->count; i += FF_LANES) {
        const ff_mask inside = ff_not(ff_at_most(ff_load(own + i), ff_splat(0)));
        ff_bytes_store(t->draws->keep + t->first + i, ff_select(inside, ff_splat(1), ff_splat(0)));
        double *factor = t->draws->factor + t->first + i;
        if (sampler->own_branch)
            ff_store(factor, ff_load(factor) * ff_load(own + i));
    }
}

void FF_KERNEL(ff_build_points)(const ff_sampler *sampler, const ff_channel *channel, size_t first,
                                size_t count, ff_scratch *scratch, ff_draws *draws) {
    for (size_t done = 0; done < count; done += FF_TILE) {
        const size_t size = count - done < FF_TILE ? count - done : FF_TILE;
        build_tile(&(tile){sampler, channel, first + done, size, scratch, draws});
    }
}
