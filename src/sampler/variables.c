/* Finds the splits and the variables of a channel, with the limits that the cuts put on each.
 * Channels share those that are equal. */
#include <math.h>

#include "sampler/compiled.h"

static ff_steering steering_of(const ff_bounds *bounds, unsigned axis, double mass) {
    const double sign = axis ? -1 : 1;
    const double slowest = axis ? bounds->rapidity.max : bounds->rapidity.min;
    const double fastest = axis ? bounds->rapidity.min : bounds->rapidity.max;
    const double cosine = sign * (axis ? bounds->cos_theta.max : bounds->cos_theta.min);
    const ff_interval small = axis ? bounds->plus : bounds->minus;
    ff_steering steering = {
        .boost_min = exp(sign * slowest),
        .boost_max = exp(sign * fastest),
        .small_min = fmax(small.min, 0),
        .small_max = small.max,
        .q2 = FF_OPEN,
        /* For a massless fermion the rapidity says it all. The margin covers a rounded cosine. */
        .tan2_half_max = mass > 0 && cosine > 0 ? (1 - cosine + 1e-15) / (1 + cosine) : INFINITY,
    };
    steering.any = steering.boost_min > 0 || isfinite(steering.boost_max) ||
                   steering.small_min > 0 || isfinite(steering.small_max) ||
                   isfinite(steering.tan2_half_max);
    return steering;
}

static ff_interval widened(ff_interval range) {
    return (ff_interval){fmax(range.min, 0) * (1 - FF_LIMIT_SLACK),
                         range.max * (1 + FF_LIMIT_SLACK)};
}

/* Other limits than the stated ones follow from those, and would seldom repay their work. */
static void follow_acceptance(const ff_bounds *all_bounds, ff_split *split) {
    const unsigned followed = FF_STATED_ENERGY | FF_STATED_PT | FF_STATED_RAPIDITY | FF_STATED_ETA;
    split->follows_acceptance =
        (all_bounds[split->set[0]].stated | all_bounds[split->set[1]].stated) & followed;
    for (size_t k = 0; k < 2 && split->follows_acceptance; k++) {
        const ff_bounds *b = &all_bounds[split->set[k]];
        const ff_steering *own = &split->steering[k];
        split->acceptance[k] =
            (ff_acceptance){widened((ff_interval){pow(own->boost_min, 2), pow(own->boost_max, 2)}),
                            widened((ff_interval){2 * b->energy.min, 2 * b->energy.max}),
                            widened((ff_interval){pow(fmax(b->pt.min, 0), 2), pow(b->pt.max, 2)})};
    }
}

static void join_recoil(const ff_sampler *sampler, const ff_bounds *bounds, size_t k,
                        ff_split *split) {
    const unsigned own = split->set[k], joint = FF_ALL_FINALS ^ split->set[1 - k];
    const ff_interval mass = bounds[joint].mass;
    split->joint_s[k] = sampler->enlarged ? (ff_interval){0, 2 * sampler->process->s}
                                          : (ff_interval){mass.min * mass.min, mass.max * mass.max};
    const unsigned single = __builtin_popcount(own) == 1 ? own : joint ^ own;
    if (__builtin_popcount(joint) == 3)
        split->joint_pole[k] = pow(sampler->process->mass[__builtin_ctz(single)], 2);
}

static bool same_interval(ff_interval a, ff_interval b) {
    return a.min == b.min && a.max == b.max;
}

static bool same_steering(const ff_steering *a, const ff_steering *b) {
    return a->boost_min == b->boost_min && a->boost_max == b->boost_max &&
           a->small_min == b->small_min && a->small_max == b->small_max &&
           a->tan2_half_max == b->tan2_half_max && same_interval(a->q2, b->q2);
}

static bool same_edge(const ff_edge *a, const ff_edge *b) {
    return a->kind == b->kind && a->product == b->product && a->partner == b->partner &&
           a->sign == b->sign && a->value == b->value;
}

static bool same_split(const ff_split *a, const ff_split *b) {
    for (size_t k = 0; k < 2; k++)
        if (a->set[k] != b->set[k] || !same_interval(a->joint_s[k], b->joint_s[k]) ||
            !same_steering(&a->steering[k], &b->steering[k]) ||
            !same_interval(a->acceptance[k].twice_energy, b->acceptance[k].twice_energy) ||
            !same_interval(a->acceptance[k].pt2, b->acceptance[k].pt2))
            return false;
    for (size_t k = 0; k < a->edge_count; k++)
        if (!same_edge(&a->edges[k], &b->edges[k]))
            return false;
    return a->axis == b->axis && a->emitter == b->emitter && a->pt_min == b->pt_min &&
           a->edge_count == b->edge_count && a->follows_acceptance == b->follows_acceptance;
}

static void limit_split(const ff_sampler *sampler, const ff_bounds *all_bounds, bool in_region,
                        ff_split *split) {
    for (size_t k = 0; k < 2; k++) {
        const ff_bounds *bounds = &all_bounds[split->set[k]];
        const bool single = ff_set_size(split->set[k]) == 1;
        const double mass = single ? sampler->process->mass[ff_set_first(split->set[k])] : 0;
        split->massless[k] = single && mass == 0;
        if (ff_axis_kind_of(split->axis) == FF_AXIS_RECOIL)
            join_recoil(sampler, all_bounds, k, split);
        if (sampler->enlarged || ff_axis_kind_of(split->axis) != FF_AXIS_BEAM)
            continue;
        split->steering[k] = steering_of(bounds, split->axis, mass);
        const int beam = split->axis ? -FF_PDG_ELECTRON : FF_PDG_ELECTRON;
        if (in_region && single && bounds->stated & FF_STATED_Q2 &&
            sampler->process->pdg[ff_set_first(split->set[k])] == beam) {
            split->steering[k].q2 = bounds->q2;
            split->steering[k].any = true;
        }
        split->pt_min = fmax(split->pt_min, bounds->pt.min);
        split->steered = split->steered || split->steering[k].any || split->pt_min > 0;
    }
}

/* Split number `which` of the topology, into the sets a and b. */
static ff_split_view find_split(ff_sampler *sampler, const ff_bounds *bounds,
                                const ff_topology *topology, size_t which, unsigned a, unsigned b) {
    const unsigned axis = topology->axis[which];
    ff_split split = {.set = {a, b},
                      .axis = axis,
                      .emitter =
                          ff_axis_kind_of(axis) == FF_AXIS_BOSON ? 1U << topology->order[0] : 0,
                      .wants_azimuth = which > 0 && sampler->bins > 1};
    ff_split_view view = {0};
    if (topology->arcs && !sampler->enlarged)
        ff_find_edges(sampler->process, bounds, topology, which, &split);
    /* Arcs are counted from the split's own azimuth of -pi, so a split with edges stays as it is.
     */
    if (!split.edge_count) {
        view.swapped = a > b;
        view.reversed = ff_axis_kind_of(axis) == FF_AXIS_RECOIL && ff_axis_beam(axis) == 1;
        view.half_turn = view.swapped != view.reversed;
        split.set[view.swapped] = a;
        split.set[!view.swapped] = b;
        split.axis -= view.reversed;
    }
    limit_split(sampler, bounds, topology->region, &split);
    if (topology->acceptance && which > 0 && split.steered && !split.edge_count)
        follow_acceptance(bounds, &split);
    sampler->used_sets |= 1U << a | 1U << b;
    while (view.number < sampler->split_count && !same_split(&sampler->splits[view.number], &split))
        view.number++;
    if (view.number == sampler->split_count)
        sampler->splits[sampler->split_count++] = split;
    return view;
}

/* The limits of the mass of `set`, which is drawn after that of `first_set` unless that is 0. */
static ff_variable mass_variable(const ff_sampler *sampler, const ff_bounds *bounds, unsigned set,
                                 unsigned first_set) {
    if (sampler->enlarged)
        return (ff_variable){.kind = FF_VARIABLE_FREE_MASS, .set = set};
    const ff_bounds *rest = &bounds[FF_ALL_FINALS ^ set];
    ff_mass_limits limits = {.own = bounds[set].mass};
    if (first_set)
        limits.rest_energy = rest->energy;
    else
        limits.rest_mass_min = rest->mass.min;
    /* s of a triple is the sum of its pairs', less its fermions' own. */
    for (unsigned k = 0; k < FF_FINALS && set & first_set; k++) {
        if (first_set >> k & 1)
            limits.excess += pow(bounds[(set ^ first_set) | 1U << k].mass.min, 2);
        if (set >> k & 1)
            limits.excess -= pow(sampler->process->mass[k], 2);
    }
    return (ff_variable){.kind = first_set ? FF_VARIABLE_SECOND_MASS : FF_VARIABLE_FIRST_MASS,
                         .set = set,
                         .first_set = first_set,
                         .limits = limits};
}

static bool same_mass_limits(const ff_mass_limits *a, const ff_mass_limits *b) {
    return same_interval(a->own, b->own) && a->rest_mass_min == b->rest_mass_min &&
           same_interval(a->rest_energy, b->rest_energy) && a->excess == b->excess;
}

static bool same_variable(const ff_variable *a, const ff_variable *b) {
    return a->kind == b->kind && a->set == b->set && a->first_set == b->first_set &&
           a->split == b->split && a->first_split == b->first_split &&
           a->half_turn == b->half_turn && a->reversed == b->reversed &&
           same_mass_limits(&a->limits, &b->limits);
}

/* Limits that a safe branch has too are safe. */
static size_t find_variable(ff_sampler *sampler, ff_variable wanted, bool unsafe) {
    size_t v = 0;
    while (v < sampler->variable_count && !same_variable(&sampler->variables[v], &wanted))
        v++;
    wanted.unsafe = unsafe && (v == sampler->variable_count || sampler->variables[v].unsafe);
    sampler->variables[v] = wanted;
    sampler->variable_count += v == sampler->variable_count;
    return v;
}

void ff_find_variables(ff_sampler *sampler, const ff_bounds *bounds, ff_channel *channel) {
    const ff_topology *t = &channel->topology;
    const unsigned a = 1U << t->order[0], b = 1U << t->order[1];
    const unsigned c = 1U << t->order[2], d = 1U << t->order[3];
    const unsigned second = t->fork ? a | b : b | c | d;
    ff_split_view *split = channel->split;
    split[0] = find_split(sampler, bounds, t, 0, t->fork ? second : a, t->fork ? c | d : second);
    split[1] = find_split(sampler, bounds, t, 1, t->fork ? a : b, t->fork ? b : c | d);
    split[2] = find_split(sampler, bounds, t, 2, c, d);
    const ff_variable wanted[FF_SLOTS] = {
        mass_variable(sampler, bounds, c | d, 0),
        mass_variable(sampler, bounds, second, c | d),
        {.kind = FF_VARIABLE_ANGLE, .split = split[0].number},
        {.kind = FF_VARIABLE_ANGLE, .split = split[1].number},
        {.kind = FF_VARIABLE_ANGLE, .split = split[2].number},
        {.kind = FF_VARIABLE_FOLDED_AZIMUTH,
         .split = split[1].number,
         .half_turn = split[1].half_turn},
        {.kind = FF_VARIABLE_SIGNED_AZIMUTH,
         .split = split[2].number,
         .first_split = split[1].number,
         .half_turn = split[2].half_turn,
         /* Exchanging the products of the second split changes the sign of its azimuth. */
         .reversed = split[2].reversed != split[1].swapped},
        {.kind = FF_VARIABLE_RADIATION_S},
        {.kind = FF_VARIABLE_RADIATION_SHARE},
        {.kind = FF_VARIABLE_BEAM_ENERGY},
        {.kind = FF_VARIABLE_PHOTON},
    };
    const bool unsafe = !ff_topology_complete(t, &sampler->process->beams);
    sampler->partial = sampler->partial || unsafe;
    for (size_t slot = 0; slot < sampler->slots; slot++)
        channel->slot[slot].variable =
            find_variable(sampler, wanted[slot], unsafe && slot <= FF_SLOT_ANGLE_3);
}
