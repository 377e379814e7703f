#include "tuning/start/shapes.h"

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
    if (list->card->sampler.bins < FF_BINS_FOR_LOGARITHMS)
        add_power(list, logarithm, 1, regulator);
}

/* A peak far from the range looks like one of the other shapes. */
static void add_peak(shape_list *list, unsigned set, double mass, double width, double weight) {
    const ff_interval range = list->bounds[set].mass;
    if (width > 0 && mass > range.min / FF_PEAK_REACH && mass < FF_PEAK_REACH * range.max)
        add(list, (ff_shape){.kind = FF_SHAPE_BREIT_WIGNER, .mass = mass, .width = width}, weight);
}

static void add_windows(shape_list *list, const ff_cut_term *term) {
    const ff_interval open = list->bounds[term->set].mass;
    for (size_t k = 0; k < term->test_count; k++) {
        const double low = fmax(term->tests[k].range.min, open.min);
        const double high = fmin(term->tests[k].range.max, open.max);
        if (term->tests[k].observable == FF_OBSERVE_MASS && high - low < high / 2)
            add_peak(list, term->set, (low + high) / 2, high - low, FF_PEAK_WEIGHT);
    }
}

/* Every pole of the amplitude in this set's mass that has a width, and the peaks that the card
 * names or its cuts make. The poles come first, so that they always find room. */
static void add_peaks(shape_list *list, unsigned set) {
    for (size_t k = 0; k < list->poles->count; k++) {
        const ff_pole *pole = &list->poles->poles[k];
        if (pole->set == set && !pole->spacelike)
            add_peak(list, set, pole->mass, pole->width,
                     pole->pdg == FF_PDG_HIGGS || set == FF_ALL_FINALS ? FF_RARE_PEAK_WEIGHT
                                                                       : FF_PEAK_WEIGHT);
    }
    const ff_sampler_settings *settings = &list->card->sampler;
    for (size_t k = 0; k < settings->resonance_count; k++)
        add_peak(list, set, settings->resonances[k].mass, settings->resonances[k].width,
                 FF_PEAK_WEIGHT);
    /* The limits cannot follow a mass window that any one of several sets may fill. */
    for (size_t c = 0; c < list->process->cuts->count; c++) {
        const ff_cut_clause *clause = &list->process->cuts->clauses[c];
        for (size_t t = 0; t < clause->term_count && clause->term_count > 1 && !clause->veto; t++)
            if (clause->terms[t].set == set)
                add_windows(list, &clause->terms[t]);
    }
}

/* With enlarged limits a mass starts at zero, and the regulator stands in for its lower limit. */
static double regulator_at_limit(const shape_list *list, unsigned set) {
    const double least = list->bounds[set].mass.min;
    if (least == 0)
        return FF_OPEN_MASS_REGULATOR * list->process->s;
    return list->card->sampler.enlarged ? least * least : 0;
}

static void add_pair(shape_list *list, unsigned a, unsigned b) {
    const ff_process *process = list->process;
    const unsigned set = 1U << a | 1U << b;
    add_peaks(list, set);
    const double regulator = regulator_at_limit(list, set);
    if (ff_poles_have(list->poles, set, false, FF_PDG_GAMMA) ||
        ff_poles_have(list->poles, set, false, FF_PDG_GLUON)) {
        add_pole(list, FF_SHAPE_POWER, FF_SHAPE_LOG, regulator);
        add_power(list, FF_SHAPE_POWER, 2, regulator);
    } else {
        add_power(list, FF_SHAPE_POWER, 1, regulator + FF_SMOOTH_REGULATOR * process->s);
    }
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
    add_power(list, FF_SHAPE_END_POINT, 1, FF_END_POINT_REGULATOR * process->s);
    for (size_t k = 0; k < process->pole_count; k++)
        if (process->poles[k].set == set)
            add_peak(list, set, mass, FF_DECAY_PEAK_WINDOWS * process->model.decay_window * mass,
                     FF_RARE_PEAK_WEIGHT);
    add_peaks(list, set);
}

/* What is exchanged between the beam and the product `set`, when that goes forward. */
static void add_forward(shape_list *list, unsigned set, unsigned axis, ff_shape_kind power,
                        ff_shape_kind logarithm) {
    const ff_process *process = list->process;
    const ff_model *model = &process->model;
    const double least =
        model->mass[FF_PDG_ELECTRON] > 0 ? 0 : FF_MASSLESS_ELECTRON_REGULATOR * process->s;
    if (__builtin_popcount(set) > 1) {
        add_pole(list, power, logarithm, least);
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
    add_forward(list, a, axis, FF_SHAPE_T_POWER, FF_SHAPE_T_LOG);
    add_forward(list, b, axis, FF_SHAPE_U_POWER, FF_SHAPE_U_LOG);
}

static void add_soft_ends(shape_list *list, ff_slot slot) {
    const ff_radiator radiator = ff_radiator_of(list->process);
    ff_shape soft = {.exponent = 1 - radiator.half_beta, .regulator = FF_RADIATION_REGULATOR};
    if (slot == FF_SLOT_RADIATION_S) {
        soft.kind = FF_SHAPE_END_POINT;
        soft.exponent -= radiator.half_beta;
        soft.regulator *= radiator.s_max;
        add(list, soft, FF_SOFT_END_WEIGHT);
        return;
    }
    soft.kind = FF_SHAPE_T_POWER;
    add(list, soft, FF_SOFT_END_WEIGHT);
    soft.kind = FF_SHAPE_U_POWER;
    add(list, soft, FF_SOFT_END_WEIGHT);
}

/* Radiation returns to a resonance, or to low energy and any threshold on the way. */
static void add_returns(shape_list *list) {
    add_peaks(list, FF_ALL_FINALS);
    add_power(list, FF_SHAPE_POWER, 1, 0);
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
            add(list, peak, FF_RARE_PEAK_WEIGHT);
    for (size_t k = 0; k < settings->resonance_count; k++)
        if (ff_energy_peak(beams, settings->resonances[k].mass, settings->resonances[k].width,
                           &peak))
            add(list, peak, FF_RARE_PEAK_WEIGHT);
    ff_shape end = {.kind = FF_SHAPE_POWER, .exponent = 1, .regulator = FF_ENERGY_END_REGULATOR};
    add(list, end, FF_ENERGY_END_WEIGHT);
    end.kind = FF_SHAPE_END_POINT;
    add(list, end, FF_ENERGY_END_WEIGHT);
}

static void add_slot(shape_list *list, const ff_topology *t, ff_slot slot) {
    const unsigned a = 1U << t->order[0], b = 1U << t->order[1];
    const unsigned c = 1U << t->order[2], d = 1U << t->order[3];
    const bool second_mass_too = !t->fork && list->card->sampler.enlarged;
    if (ff_slot_idle(list->process, slot))
        return;
    if (slot == FF_SLOT_MASS_1)
        add_pair(list, t->order[2], t->order[3]);
    if (slot == FF_SLOT_MASS_2 && t->fork)
        add_pair(list, t->order[0], t->order[1]);
    if (!t->fork && slot == (second_mass_too ? FF_SLOT_MASS_1 : FF_SLOT_MASS_2))
        add_triple(list, t->order[0]);
    if (slot == FF_SLOT_ANGLE_1)
        add_split(list, t->fork ? a | b : a, t->fork ? c | d : b | c | d, t->axis[0]);
    if (slot == FF_SLOT_ANGLE_2)
        add_split(list, t->fork ? a : b, t->fork ? b : c | d, t->axis[1]);
    if (slot == FF_SLOT_ANGLE_3)
        add_split(list, c, d, t->axis[2]);
    if (slot == FF_SLOT_RADIATION_S && list->process->beams.isr)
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
                              const ff_topology *topology, size_t bins, ff_branch *branch,
                              ff_error *error) {
    *branch = (ff_branch){.topology = *topology, .p = 1};
    for (ff_slot slot = 0; slot < FF_SLOTS; slot++) {
        if (!ff_slot_used(card, topology, slot))
            continue;
        shape_list list = {.card = card,
                           .process = process,
                           .poles = poles,
                           .bounds = ff_topology_bounds(process, NULL, topology)};
        if (process->beams.isr && (slot == FF_SLOT_RADIATION_S || slot == FF_SLOT_RADIATION_SHARE))
            add_soft_ends(&list, slot);
        add(&list, (ff_shape){.kind = FF_SHAPE_FLAT}, 1);
        if (poles)
            add_slot(&list, topology, slot);
        const double total = ff_total(list.weight, list.count);
        for (size_t k = 0; k < list.count; k++)
            FF_TRY(ff_factor_add(&branch->factor[slot], list.shape[k],
                                 poles ? list.weight[k] / total : 1, bins, error));
    }
    return FF_OK;
}
