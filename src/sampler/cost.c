/* The sampler's cost model. Pruning and the tuning budget count work by it and never by a clock, so
 * that a tune repeats bit for bit. The unit is that of the amplitude's cost, about a nanosecond a
 * point on a fast core. Only the ratios matter, and they are fitted to profiles of vector code. */
#include "sampler/compiled.h"

static const struct {
    double draw, radiation, spread, recoil; /* for each point that is drawn */
    double sets;                            /* the sums of momenta that the density starts from */
    double simple_variable;                 /* any but a polar angle */
    double split, limits, azimuth;          /* the last two come on top, where a split has them */
    double spheres, edge;                   /* likewise, for arcs */
    double acceptance;
    double by_form[FF_FORMS], inverse_square, other_power; /* a shape */
    double fixed_range; /* the part of that which a range that never moves costs */
    double lone_lookup, wide_lookup;
    double group; /* its overhead, in look-ups */
} COST = {
    .draw = 90,
    .radiation = 40,
    .spread = 60,
    .recoil = 90,
    .sets = 8,
    .simple_variable = 0.5,
    .split = 3.5,
    .limits = 3,
    .azimuth = 1.5,
    .spheres = 3,
    .edge = 5,
    .acceptance = 2.5,
    .by_form =
        {[FF_FORM_FLAT] = 0.4, [FF_FORM_POWER] = 1.9, [FF_FORM_LOG] = 2.3, [FF_FORM_PEAK] = 2.3},
    .inverse_square = 0.6,
    .other_power = 3.5,
    .fixed_range = 0.6,
    .lone_lookup = 0.2,
    .wide_lookup = 0.8,
    .group = 2};

static double arcs_cost(const ff_split *split) {
    if (split->follows_acceptance)
        return COST.acceptance;
    return split->edge_count ? COST.spheres + COST.edge * (double)split->edge_count : 0;
}

double ff_variable_cost(const ff_sampler *sampler, const ff_variable *variable) {
    if (variable->kind != FF_VARIABLE_ANGLE)
        return COST.simple_variable;
    const ff_split *split = &sampler->splits[variable->split];
    const bool limited = split->steered || ff_axis_kind_of(split->axis) != FF_AXIS_BEAM;
    return COST.split + (limited ? COST.limits : 0) + (split->wants_azimuth ? COST.azimuth : 0) +
           arcs_cost(split);
}

double ff_column_cost(const ff_sampler *sampler, const ff_column *column) {
    const ff_shape_form form = ff_shape_describe(column->shape.kind)->form;
    const ff_variable_kind kind = sampler->variables[column->variable].kind;
    const bool fixed = kind != FF_VARIABLE_SECOND_MASS && kind != FF_VARIABLE_ANGLE;
    double cost = COST.by_form[form];
    if (form == FF_FORM_POWER && column->shape.exponent != 1)
        cost = column->shape.exponent == 2 ? COST.inverse_square : COST.other_power;
    return fixed ? COST.fixed_range * cost : cost;
}

double ff_lookup_cost(const ff_lane_group *group) {
    return group->width == 1 ? COST.lone_lookup : COST.wide_lookup;
}

double ff_sampler_draw_cost(const ff_sampler *sampler) {
    const ff_beams *beams = &sampler->process->beams;
    double cost = COST.draw + (beams->isr ? COST.radiation : 0) +
                  (ff_beams_spread(beams) ? COST.spread : 0) +
                  (beams->isr_recoil ? COST.recoil : 0);
    for (size_t g = 0; g < sampler->group_count; g++) {
        const ff_channel *channel = &sampler->channels[sampler->groups[g].channel];
        for (size_t k = 0; k < FF_SPLITS; k++)
            cost += sampler->groups[g].p * arcs_cost(&sampler->splits[channel->split[k].number]);
    }
    return cost;
}

double ff_sampler_density_cost(const ff_sampler *sampler) {
    double cost = COST.sets;
    for (size_t g = 0; g < sampler->group_count; g++) {
        const ff_lane_group *group = &sampler->groups[g];
        const size_t shapes = sampler->channels[group->channel].cells / sampler->bins;
        cost += ff_lookup_cost(group) * ((double)shapes + COST.group);
    }
    for (size_t v = 0; v < sampler->variable_count; v++)
        cost += ff_variable_cost(sampler, &sampler->variables[v]);
    for (size_t c = 0; c < sampler->column_count; c++)
        cost += ff_column_cost(sampler, &sampler->columns[c]);
    return cost;
}
