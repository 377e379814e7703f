#include "tuning/shapes.h"

#include <math.h>

#include "sampler/radiation.h"
#include "tuning/settings.h"

/* The shapes for one factor, gathered before any memory is taken. */
typedef struct {
    const ff_card *card;
    const ff_process *process;
    const ff_poles *poles;
    const ff_bounds *bounds; /* those that the branch keeps to */
    size_t count;
    ff_shape shape[FF_MAX_SHAPES];
    double weight[FF_MAX_SHAPES];
} shape_list;

static void add(shape_list *list, ff_shape shape, double weight) {
    for (size_t k = 0; k < list->count; k++)
        if (ff_shape_equal(&list->shape[k], &shape))
            return;
    if (list->count < FF_MAX_SHAPES) {
        list->shape[list->count] = shape;
        list->weight[list->count++] = weight;
    }
}

static void add_power(shape_list *list, ff_shape_kind kind, double exponent, double regulator) {
    add(list, (ff_shape){.kind = kind, .exponent = exponent, .regulator = regulator}, 1);
}

static void add_pole(shape_list *list, ff_shape_kind power, ff_shape_kind logarithm,
                     double regulator) {
    add_power(list, power, 1, regulator);
    if (list->card->sampler.bins < FF_DEFAULT_BINS / 4) /* more bins on the power do its job */
        add_power(list, logarithm, 1, regulator);
}

/* A peak far from the range looks like one of the other shapes. */
static void add_peak(shape_list *list, unsigned set, double mass, double width, double weight) {
    const ff_interval range = list->bounds[set].mass;
    /* Radiation draws the product of the beams' large components, which is s less 2 m^2. */
    if (set == FF_ALL_FINALS)
        mass = sqrt(fmax(mass * mass - 2 * pow(list->process->model.mass[FF_PDG_ELECTRON], 2), 0));
    if (width > 0 && mass > range.min / 3 && mass < 3 * range.max)
        add(list, (ff_shape){.kind = FF_SHAPE_BREIT_WIGNER, .mass = mass, .width = width}, weight);
}

/* Every pole of the amplitude in this set's mass that has a width, and the peaks that the card
 * names. The poles come first, so that they always find room. The Standard Model's Higgs boson and
 * a return by radiation seldom lead. */
static void add_peaks(shape_list *list, unsigned set) {
    for (size_t k = 0; k < list->poles->count; k++) {
        const ff_pole *pole = &list->poles->poles[k];
        if (pole->set == set && !pole->spacelike)
            add_peak(list, set, pole->mass, pole->width,
                     pole->pdg == FF_PDG_HIGGS || set == FF_ALL_FINALS ? 1 : FF_PEAK_WEIGHT);
    }
    const ff_sampler_settings *settings = &list->card->sampler;
    for (size_t k = 0; k < settings->resonance_count; k++)
        add_peak(list, set, settings->resonances[k].mass, settings->resonances[k].width,
                 FF_PEAK_WEIGHT);
}

/* With enlarged limits a mass starts at zero, and the regulator stands in for its lower limit. */
static double regulator_at_limit(const shape_list *list, unsigned set) {
    const double least = list->bounds[set].mass.min;
    if (least == 0)
        return pow(FF_SMOOTH_REGULATOR, 1.5) * list->process->s;
    return list->card->sampler.enlarged ? least * least : 0;
}

static bool has_massless_boson(const shape_list *list, unsigned set) {
    return ff_poles_have(list->poles, set, false, FF_PDG_GAMMA) ||
           ff_poles_have(list->poles, set, false, FF_PDG_GLUON);
}

static void add_pair(shape_list *list, bool fork, unsigned a, unsigned b) {
    const ff_process *process = list->process;
    const unsigned set = 1U << a | 1U << b;
    add_peaks(list, set);
    const double regulator = regulator_at_limit(list, set);
    if (has_massless_boson(list, set)) {
        add_pole(list, FF_SHAPE_POWER, FF_SHAPE_LOG, regulator);
        add_power(list, FF_SHAPE_POWER, 2, regulator);
    } else {
        add_power(list, FF_SHAPE_POWER, 1, regulator + FF_SMOOTH_REGULATOR * process->s);
    }
    /* The other pair may be a soft photon's or gluon's. */
    const unsigned rest = FF_ALL_FINALS ^ set;
    if (fork && list->bounds[set].mass.max > 0.9 * sqrt(process->s) &&
        has_massless_boson(list, rest))
        add_power(list, FF_SHAPE_END_POINT, 1, FF_SMOOTH_REGULATOR * process->s);
}

/* The three fermions that recoil against `a` may come from one like it, off its mass shell. */
static void add_triple(shape_list *list, unsigned a) {
    const ff_process *process = list->process;
    const unsigned set = FF_ALL_FINALS ^ 1U << a;
    const double mass = process->mass[a];
    double regulator = regulator_at_limit(list, set);
    if (!list->card->sampler.enlarged && list->bounds[set].mass.min > mass)
        regulator -= mass * mass;
    add_pole(list, FF_SHAPE_POWER, FF_SHAPE_LOG, regulator);
    add_power(list, FF_SHAPE_END_POINT, 1, sqrt(FF_SMOOTH_REGULATOR) * process->s);
    /* What a decay window leaves of a pole falls off over a few windows. */
    for (size_t k = 0; k < process->pole_count; k++)
        if (process->poles[k].set == set)
            add_peak(list, set, mass, 4 * process->model.decay_window * mass, 1);
    add_peaks(list, set);
}

static bool is_forward_pair(const shape_list *list, unsigned set) {
    const unsigned first = 1U << ff_set_first(set), last = 1U << ff_set_last(set);
    return ff_set_size(set) == 2 && ff_poles_have(list->poles, first, true, FF_PDG_GAMMA) &&
           ff_poles_have(list->poles, FF_ALL_FINALS ^ last, true, FF_PDG_GAMMA) &&
           list->bounds[set].pt.min == 0;
}

/* What is exchanged between the beam and the product `set`, when that goes forward. */
static void add_forward(shape_list *list, unsigned set, unsigned other, unsigned axis,
                        ff_shape_kind power, ff_shape_kind logarithm) {
    const ff_process *process = list->process;
    const ff_model *model = &process->model;
    const double least =
        model->mass[FF_PDG_ELECTRON] > 0 ? 0 : pow(FF_SMOOTH_REGULATOR, 2.5) * process->s;
    if (ff_set_size(set) > 1) {
        add_pole(list, power, logarithm, least);
        /* An e- and an e+ that both go on along their beams have next to no pt together. */
        if (ff_set_size(set | other) == FF_FINALS &&
            (is_forward_pair(list, set) || is_forward_pair(list, other)))
            add_power(list, power == FF_SHAPE_T_POWER ? FF_SHAPE_T_END : FF_SHAPE_U_END, 1,
                      least + pow(model->mass[FF_PDG_ELECTRON], 2));
        return;
    }
    const int fermion = __builtin_ctz(set), pdg = process->pdg[fermion];
    const int beam = axis ? -FF_PDG_ELECTRON : FF_PDG_ELECTRON;
    if (pdg == beam)
        add_pole(list, power, logarithm, least);
    else if (ff_charge3(pdg) != 0)
        add_pole(list, power, logarithm, least + pow(process->mass[fermion], 2));
    /* A W or Z from the beam, or a fermion between two of them. */
    if (pdg == beam || ff_is_neutrino(pdg))
        add_power(list, power, 1, model->w_mass * model->w_mass);
}

static void add_split(shape_list *list, unsigned a, unsigned b, unsigned axis) {
    if (ff_axis_kind_of(axis) != FF_AXIS_BEAM) {
        /* Along the recoil, massless fermions with no cut on them would leave no regulator. */
        const bool bare = ff_axis_kind_of(axis) == FF_AXIS_RECOIL &&
                          list->bounds[FF_ALL_FINALS ^ a ^ b].mass.min == 0;
        add_pole(list, FF_SHAPE_T_POWER, FF_SHAPE_T_LOG,
                 bare ? FF_SMOOTH_REGULATOR * list->process->s : 0);
        add_pole(list, FF_SHAPE_U_POWER, FF_SHAPE_U_LOG,
                 bare ? FF_SMOOTH_REGULATOR * list->process->s : 0);
        return;
    }
    add_forward(list, a, b, axis, FF_SHAPE_T_POWER, FF_SHAPE_T_LOG);
    add_forward(list, b, a, axis, FF_SHAPE_U_POWER, FF_SHAPE_U_LOG);
}

static void add_soft_ends(shape_list *list, ff_slot slot) {
    const ff_radiator radiator = ff_radiator_of(list->process);
    ff_shape soft = {.exponent = 1 - radiator.half_beta, .regulator = FF_RADIATION_REGULATOR};
    if (slot == FF_SLOT_RADIATION_S) {
        soft.kind = FF_SHAPE_END_POINT;
        soft.exponent -= radiator.half_beta;
        soft.regulator *= radiator.s_max;
        add(list, soft, 2 * FF_PEAK_WEIGHT);
        return;
    }
    soft.kind = FF_SHAPE_T_POWER;
    add(list, soft, 2 * FF_PEAK_WEIGHT);
    soft.kind = FF_SHAPE_U_POWER;
    add(list, soft, 2 * FF_PEAK_WEIGHT);
}

/* Radiation returns to a resonance, or to low energy and any threshold on the way. */
static void add_returns(shape_list *list) {
    add_peaks(list, FF_ALL_FINALS);
    add_power(list, FF_SHAPE_POWER, 1, 0);
    /* The limits do not follow an upper cut on the mass of all four. */
    const ff_bounds *all = &list->bounds[FF_ALL_FINALS];
    if (all->stated & FF_STATED_MASS && all->mass.max * all->mass.max < list->process->s)
        add_peak(list, FF_ALL_FINALS, (all->mass.min + all->mass.max) / 2,
                 all->mass.max - all->mass.min, FF_PEAK_WEIGHT);
}

/* The collision energy may sweep over a resonance, or up a threshold. */
static void add_energy_shapes(shape_list *list) {
    const ff_sampler_settings *settings = &list->card->sampler;
    const ff_beams *beams = &list->process->beams;
    ff_shape peak;
    for (const ff_pole *pole = list->poles->poles; pole < list->poles->poles + list->poles->count;
         pole++)
        if (pole->set == FF_ALL_FINALS && !pole->spacelike && pole->width > 0 &&
            ff_energy_peak(beams, pole->mass, pole->width, &peak))
            add(list, peak, 1);
    for (size_t k = 0; k < settings->resonance_count; k++)
        if (ff_energy_peak(beams, settings->resonances[k].mass, settings->resonances[k].width,
                           &peak))
            add(list, peak, 1);
    ff_shape end = {.kind = FF_SHAPE_POWER, .exponent = 1, .regulator = FF_SMOOTH_REGULATOR};
    add(list, end, FF_MINOR_P);
    end.kind = FF_SHAPE_END_POINT;
    add(list, end, FF_MINOR_P);
}

static void add_slot(shape_list *list, const ff_topology *t, ff_slot slot) {
    const unsigned a = 1U << t->order[0], b = 1U << t->order[1];
    const unsigned c = 1U << t->order[2], d = 1U << t->order[3];
    const bool second_mass_too = !t->fork && list->card->sampler.enlarged;
    if (ff_slot_idle(list->process, slot))
        return;
    if (slot == FF_SLOT_MASS_1)
        add_pair(list, t->fork, t->order[2], t->order[3]);
    if (slot == FF_SLOT_MASS_2 && t->fork)
        add_pair(list, t->fork, t->order[0], t->order[1]);
    if (!t->fork && slot == (second_mass_too ? FF_SLOT_MASS_1 : FF_SLOT_MASS_2))
        add_triple(list, t->order[0]);
    if (slot == FF_SLOT_ANGLE_1)
        add_split(list, t->fork ? a | b : a, t->fork ? c | d : b | c | d, t->axis[0]);
    if (slot == FF_SLOT_ANGLE_2)
        add_split(list, t->fork ? a : b, t->fork ? b : c | d, t->axis[1]);
    if (slot == FF_SLOT_ANGLE_3)
        add_split(list, c, d, t->axis[2]);
    if (slot == FF_SLOT_RADIATION_S)
        add_returns(list);
    if (slot == FF_SLOT_BEAM_ENERGY)
        add_energy_shapes(list);
}

void ff_candidate_poles(const ff_process *process, ff_poles *poles) {
    /* A caller's integrand may well have the poles that the polarisation takes from ours. */
    ff_process seen = *process;
    if (!process->standard_model)
        seen.beams.polarisation[0] = seen.beams.polarisation[1] = 0;
    ff_amplitude_poles(&seen, false, poles);
}

ff_status ff_candidate_branch(const ff_card *card, const ff_process *process, const ff_poles *poles,
                              const ff_topology *topology, const ff_mixture *mixture,
                              ff_branch *branch, ff_error *error) {
    *branch = (ff_branch){.topology = *topology, .p = 1};
    for (ff_slot slot = 0; slot < FF_SLOTS; slot++) {
        if (!ff_slot_used(card, topology, slot))
            continue;
        shape_list list = {.card = card,
                           .process = process,
                           .poles = poles,
                           .bounds = ff_topology_bounds(process, mixture, topology)};
        if (process->beams.isr && (slot == FF_SLOT_RADIATION_S || slot == FF_SLOT_RADIATION_SHARE))
            add_soft_ends(&list, slot);
        add(&list, (ff_shape){.kind = FF_SHAPE_FLAT}, 1);
        if (poles)
            add_slot(&list, topology, slot);
        const double total = ff_total(list.weight, list.count);
        for (size_t k = 0; k < list.count; k++)
            FF_TRY(ff_factor_add(&branch->factor[slot], list.shape[k],
                                 poles ? list.weight[k] / total : 1, mixture->bins, error));
    }
    return FF_OK;
}
