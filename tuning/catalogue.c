#include "tuning/catalogue.h"

#include <math.h>
#include <string.h>

#include "base/buffer.h"
#include "sampler/radiation.h"

/* With fewer bins than this the logarithmic shapes are offered too. More bins on a plain power do
 * their job. */
enum { BINS_FOR_LOGARITHMS = 8 };

/* The shapes for one factor, gathered before any memory is taken. */
typedef struct {
    const ff_card *card;
    const ff_process *process;
    size_t count;
    ff_shape shape[FF_MAX_SHAPES];
    double weight[FF_MAX_SHAPES];
} offer;

static void add(offer *o, ff_shape shape, double weight) {
    for (size_t k = 0; k < o->count; k++)
        if (ff_shape_equal(&o->shape[k], &shape))
            return;
    if (o->count < FF_MAX_SHAPES) {
        o->shape[o->count] = shape;
        o->weight[o->count++] = weight;
    }
}

static void add_power(offer *o, ff_shape_kind kind, double exponent, double regulator) {
    add(o, (ff_shape){.kind = kind, .exponent = exponent, .regulator = regulator}, 1);
}

static void add_pole(offer *o, ff_shape_kind power, ff_shape_kind logarithm, double regulator) {
    add_power(o, power, 1, regulator);
    if (o->card->sampler.bins < BINS_FOR_LOGARITHMS)
        add_power(o, logarithm, 1, regulator);
}

/* A peak far from the range looks like one of the other shapes. */
static void add_peak(offer *o, unsigned set, double mass, double width, double weight) {
    const ff_interval range = o->process->bounds[set].mass;
    if (width > 0 && mass > range.min / 3 && mass < 2 * range.max)
        add(o, (ff_shape){.kind = FF_SHAPE_BREIT_WIGNER, .mass = mass, .width = width}, weight);
}

static void add_windows(offer *o, const ff_cut_term *term) {
    const ff_interval open = o->process->bounds[term->set].mass;
    for (size_t k = 0; k < term->test_count; k++) {
        const double low = fmax(term->tests[k].range.min, open.min);
        const double high = fmin(term->tests[k].range.max, open.max);
        if (term->tests[k].observable == FF_OBSERVE_MASS && high - low < high / 2)
            add_peak(o, term->set, (low + high) / 2, high - low, 2);
    }
}

static void add_card_peaks(offer *o, unsigned set) {
    const ff_sampler_settings *settings = &o->card->sampler;
    for (size_t k = 0; k < settings->resonance_count; k++)
        add_peak(o, set, settings->resonances[k].mass, settings->resonances[k].width, 2);
    /* The limits cannot follow a mass window that any one of several sets may fill. */
    for (size_t c = 0; c < o->process->cuts->count; c++) {
        const ff_cut_clause *clause = &o->process->cuts->clauses[c];
        for (size_t t = 0; t < clause->term_count && clause->term_count > 1 && !clause->veto; t++)
            if (clause->terms[t].set == set)
                add_windows(o, &clause->terms[t]);
    }
}

static bool makes_w(const ff_process *process, unsigned a, unsigned b) {
    const int first = process->pdg[a], second = process->pdg[b];
    return first * second < 0 && ff_model_w_coupling(&process->model, first, second) != 0;
}

static bool is_neutral_pair(const ff_process *process, unsigned a, unsigned b) {
    return process->pdg[a] == -process->pdg[b];
}

/* With enlarged limits a mass starts at zero, and the regulator stands in for its lower limit. */
static double regulator_at_limit(const offer *o, unsigned set) {
    const double least = o->process->bounds[set].mass.min;
    if (least == 0)
        return 1e-6 * o->process->s;
    return o->card->sampler.enlarged ? least * least : 0;
}

static void offer_pair(offer *o, unsigned a, unsigned b) {
    const ff_process *process = o->process;
    const ff_model *model = &process->model;
    const unsigned set = 1U << a | 1U << b;
    if (makes_w(process, a, b))
        add_peak(o, set, model->w_mass, model->w_width, 4);
    if (is_neutral_pair(process, a, b)) {
        add_peak(o, set, model->z_mass, model->z_width, 2);
        if (process->mass[a] > 0)
            add_peak(o, set, model->higgs_mass, model->higgs_width, 0.5);
    }
    add_card_peaks(o, set);
    const double regulator = regulator_at_limit(o, set);
    if (is_neutral_pair(process, a, b) && ff_charge3(process->pdg[a]) != 0) {
        add_pole(o, FF_SHAPE_POWER, FF_SHAPE_LOG, regulator);
        add_power(o, FF_SHAPE_POWER, 2, regulator);
    } else {
        add_power(o, FF_SHAPE_POWER, 1, regulator + 1e-4 * process->s);
    }
}

/* The three fermions that recoil against `a` may come from one like it, off its mass shell. */
static void offer_triple(offer *o, unsigned a) {
    const ff_process *process = o->process;
    const unsigned set = FF_ALL_FINALS ^ 1U << a;
    const double mass = process->mass[a];
    double regulator = regulator_at_limit(o, set);
    if (!o->card->sampler.enlarged && process->bounds[set].mass.min > mass)
        regulator -= mass * mass;
    add_pole(o, FF_SHAPE_POWER, FF_SHAPE_LOG, regulator);
    add_power(o, FF_SHAPE_END_POINT, 1, 0.01 * process->s);
    for (size_t k = 0; k < process->pole_count; k++)
        if (process->poles[k].set == set)
            add_peak(o, set, mass, 4 * process->model.decay_window * mass, 0.5);
    add_card_peaks(o, set);
}

/* What is exchanged between the beam and the product `set`, when that goes forward. */
static void offer_forward(offer *o, unsigned set, unsigned axis, ff_shape_kind power,
                          ff_shape_kind logarithm) {
    const ff_process *process = o->process;
    const ff_model *model = &process->model;
    const double least = model->mass[FF_PDG_ELECTRON] > 0 ? 0 : 1e-10 * process->s;
    if (__builtin_popcount(set) > 1) {
        add_pole(o, power, logarithm, least);
        return;
    }
    const int fermion = __builtin_ctz(set), pdg = process->pdg[fermion];
    const int beam = axis ? -FF_PDG_ELECTRON : FF_PDG_ELECTRON;
    if (pdg == beam)
        add_pole(o, power, logarithm, least);
    else if (ff_charge3(pdg) != 0)
        add_pole(o, power, logarithm, least + pow(process->mass[fermion], 2));
    /* A W or Z from the beam, or a fermion between two of them. */
    if (pdg == beam || ff_is_neutrino(pdg))
        add_power(o, power, 1, model->w_mass * model->w_mass);
}

static void offer_split(offer *o, unsigned a, unsigned b, unsigned axis) {
    if (ff_axis_kind_of(axis) != FF_AXIS_BEAM) {
        /* Along the recoil, massless fermions with no cut on them would leave no regulator. */
        const bool bare = ff_axis_kind_of(axis) == FF_AXIS_RECOIL &&
                          o->process->bounds[FF_ALL_FINALS ^ a ^ b].mass.min == 0;
        add_pole(o, FF_SHAPE_T_POWER, FF_SHAPE_T_LOG, bare ? 1e-4 * o->process->s : 0);
        add_pole(o, FF_SHAPE_U_POWER, FF_SHAPE_U_LOG, bare ? 1e-4 * o->process->s : 0);
        return;
    }
    offer_forward(o, a, axis, FF_SHAPE_T_POWER, FF_SHAPE_T_LOG);
    offer_forward(o, b, axis, FF_SHAPE_U_POWER, FF_SHAPE_U_LOG);
}

static void offer_soft_ends(offer *o, ff_slot slot) {
    const ff_radiator radiator = ff_radiator_of(o->process);
    ff_shape soft = {.exponent = 1 - radiator.half_beta, .regulator = FF_RADIATION_REGULATOR};
    if (slot == FF_SLOT_RADIATION_S) {
        soft.kind = FF_SHAPE_END_POINT;
        soft.exponent -= radiator.half_beta;
        soft.regulator *= radiator.s_max;
        add(o, soft, 8);
        return;
    }
    soft.kind = FF_SHAPE_T_POWER;
    add(o, soft, 8);
    soft.kind = FF_SHAPE_U_POWER;
    add(o, soft, 8);
}

/* Radiation returns to a resonance, or to low energy and any threshold on the way. */
static void offer_returns(offer *o) {
    const ff_model *model = &o->process->model;
    if (model->z_mass < o->process->bounds[FF_ALL_FINALS].mass.max)
        add_peak(o, FF_ALL_FINALS, model->z_mass, model->z_width, 1);
    add_card_peaks(o, FF_ALL_FINALS);
    add_power(o, FF_SHAPE_POWER, 1, 0);
}

static void offer_slot(offer *o, const ff_topology *t, ff_slot slot) {
    const unsigned a = 1U << t->order[0], b = 1U << t->order[1];
    const unsigned c = 1U << t->order[2], d = 1U << t->order[3];
    const bool second_mass_too = !t->fork && o->card->sampler.enlarged;
    if (slot == FF_SLOT_MASS_1)
        offer_pair(o, t->order[2], t->order[3]);
    if (slot == FF_SLOT_MASS_2 && t->fork)
        offer_pair(o, t->order[0], t->order[1]);
    if (!t->fork && slot == (second_mass_too ? FF_SLOT_MASS_1 : FF_SLOT_MASS_2))
        offer_triple(o, t->order[0]);
    if (slot == FF_SLOT_ANGLE_1)
        offer_split(o, t->fork ? a | b : a, t->fork ? c | d : b | c | d, t->axis[0]);
    if (slot == FF_SLOT_ANGLE_2)
        offer_split(o, t->fork ? a : b, t->fork ? b : c | d, t->axis[1]);
    if (slot == FF_SLOT_ANGLE_3)
        offer_split(o, c, d, t->axis[2]);
    if (slot == FF_SLOT_RADIATION_S)
        offer_returns(o);
}

static ff_status make_branch(const ff_card *card, const ff_process *process,
                             const ff_topology *topology, bool flat, ff_branch *branch,
                             ff_error *error) {
    *branch = (ff_branch){.topology = *topology, .p = 1};
    for (ff_slot slot = 0; slot < FF_SLOTS; slot++) {
        if (!ff_slot_used(card, topology, slot))
            continue;
        offer o = {.card = card, .process = process};
        if (slot >= FF_SLOT_RADIATION_S)
            offer_soft_ends(&o, slot);
        add(&o, (ff_shape){.kind = FF_SHAPE_FLAT}, 1);
        if (!flat)
            offer_slot(&o, topology, slot);
        double total = 0;
        for (size_t k = 0; k < o.count; k++)
            total += o.weight[k];
        for (size_t k = 0; k < o.count; k++)
            FF_TRY(ff_factor_add(&branch->factor[slot], o.shape[k], flat ? 1 : o.weight[k] / total,
                                 card->sampler.bins, error));
    }
    return FF_OK;
}

ff_status ff_catalogue_branch(const ff_card *card, const ff_process *process,
                              const ff_topology *topology, ff_branch *branch, ff_error *error) {
    return make_branch(card, process, topology, false, branch, error);
}

ff_symmetries ff_symmetries_trivial(void) {
    return (ff_symmetries){.count = 1, .element = {{.image = {0, 1, 2, 3}}}};
}

ff_topology ff_topology_image(const ff_topology *topology, const ff_symmetry *symmetry) {
    ff_topology image = *topology;
    for (size_t k = 0; k < FF_FINALS; k++)
        image.order[k] = symmetry->image[topology->order[k]];
    for (size_t k = 0; k < FF_SPLITS; k++)
        image.axis[k] ^= symmetry->mirrored;
    return image;
}

/* A number that two topologies share if they differ only in which product of a split comes first,
 * or in the first split's beam. */
static unsigned physical_kind(const ff_topology *t) {
    const unsigned a = 1U << t->order[0], b = 1U << t->order[1];
    const ff_axis_kind kind = ff_axis_kind_of(t->axis[2]);
    const unsigned axes = kind == FF_AXIS_BEAM ? t->axis[1] * 2U + t->axis[2] : 3 + (unsigned)kind;
    return (t->fork ? 16 + (a | b) : t->order[0] * 4U + t->order[1]) * 8 + axes;
}

static bool continues_beam(int pdg) {
    return abs(pdg) == FF_PDG_ELECTRON || abs(pdg) == FF_PDG_ELECTRON + 1;
}

/* Gives a topology its axes: choices 0 to 3 are the paper's, on either beam for each later split, 4
 * is the recoil's and 5 the boson's. Returns whether the choice is offered. */
static bool choose_axes(const ff_process *process, unsigned choice, bool paper_only,
                        ff_topology *t) {
    const int first = process->pdg[t->order[0]], second = process->pdg[t->order[1]];
    /* A forward antifermion is best seen from the e+ beam. */
    const unsigned char beam = !t->fork && first < 0;
    const unsigned char recoil = 2 * FF_AXIS_RECOIL, boson = 2 * FF_AXIS_BOSON;
    t->axis[0] = beam;
    t->axis[1] = choice < 4 ? (unsigned char)(choice / 2) : choice == 4 ? recoil : !beam;
    t->axis[2] = (unsigned char)(choice < 4    ? (int)choice % 2
                                 : choice == 4 ? recoil
                                               : boson + beam);
    if (choice < 4 || paper_only)
        return choice < 4;
    return choice == 4 ||
           (!t->fork && first * second < 0 && continues_beam(first) && continues_beam(second));
}

static double coupling_weight(const ff_process *process, unsigned a, unsigned b) {
    return makes_w(process, a, b) || is_neutral_pair(process, a, b) ? 4 : 1;
}

static ff_status add_orbit(const ff_card *card, const ff_process *process, const ff_topology *t,
                           const ff_symmetries *symmetries, bool *covered, ff_mixture *mixture,
                           ff_error *error) {
    ff_branch branch;
    ff_status status = ff_catalogue_branch(card, process, t, &branch, error);
    branch.tie = (unsigned)mixture->count;
    branch.p = coupling_weight(process, t->order[2], t->order[3]) *
               (t->fork ? coupling_weight(process, t->order[0], t->order[1]) : 1);
    for (size_t k = 0; k < symmetries->count && status == FF_OK; k++) {
        branch.topology = ff_topology_image(t, &symmetries->element[k]);
        covered[physical_kind(&branch.topology)] = true;
        status = ff_mixture_add(mixture, &branch, error);
    }
    ff_branch_release(&branch);
    return status;
}

ff_status ff_catalogue_all(const ff_card *card, const ff_process *process,
                           const ff_symmetries *symmetries, ff_mixture *mixture, ff_error *error) {
    *mixture = (ff_mixture){.bins = card->sampler.bins};
    const ff_symmetries none = ff_symmetries_trivial();
    bool covered[256] = {false};
    ff_status status = FF_OK;
    /* The digits of `code` are: chain or fork, the four fermions, and the choice of axes. */
    for (unsigned code = 0; code < 512 * 6 && status == FF_OK; code++) {
        ff_topology t = {.fork = code < 256 * 6};
        unsigned seen = 0;
        for (unsigned k = 0; k < FF_FINALS; k++) {
            t.order[k] = code / 6 >> (6 - 2 * k) & 3;
            seen |= 1U << t.order[k];
        }
        if (seen != FF_ALL_FINALS || !choose_axes(process, code % 6, !symmetries, &t) ||
            covered[physical_kind(&t)])
            continue;
        status =
            add_orbit(card, process, &t, symmetries ? symmetries : &none, covered, mixture, error);
    }
    if (status != FF_OK) {
        ff_mixture_release(mixture);
        return status;
    }
    ff_mixture_normalise(mixture);
    ff_catalogue_name(process, mixture);
    return FF_OK;
}

ff_status ff_catalogue_flat(const ff_card *card, ff_mixture *mixture, ff_error *error) {
    *mixture = (ff_mixture){.bins = card->sampler.bins};
    ff_process *process;
    ff_options options;
    FF_TRY(ff_options_resolve(NULL, &options, error));
    FF_TRY(ff_process_create(card, 0, &options, &process, error));
    const ff_topology fork = {.fork = true, .order = {0, 1, 2, 3}, .axis = {0, 0, 1}};
    ff_branch branch;
    ff_status status = make_branch(card, process, &fork, true, &branch, error);
    if (status == FF_OK)
        status = ff_mixture_add(mixture, &branch, error);
    ff_catalogue_name(process, mixture);
    ff_branch_release(&branch);
    ff_process_free(process);
    return status;
}

/* The boson that a pair's leading shape stands for. */
static const char *boson_of(const ff_process *process, const ff_factor *factor, unsigned a,
                            unsigned b) {
    size_t best = 0;
    for (size_t k = 1; k < factor->count; k++)
        best = factor->weight[k] > factor->weight[best] ? k : best;
    const ff_shape *shape = &factor->shape[best];
    if (shape->kind != FF_SHAPE_BREIT_WIGNER) {
        const bool photon = is_neutral_pair(process, a, b) && ff_charge3(process->pdg[a]) != 0;
        return photon && shape->kind != FF_SHAPE_FLAT ? "gamma" : "";
    }
    const ff_model *model = &process->model;
    if (shape->mass == model->w_mass && makes_w(process, a, b))
        return "W";
    return shape->mass == model->z_mass ? "Z" : shape->mass == model->higgs_mass ? "H" : "X";
}

static void name_branch(const ff_process *process, ff_branch *branch) {
    const unsigned char *order = branch->topology.order;
    const char *name[FF_FINALS];
    for (size_t k = 0; k < FF_FINALS; k++)
        name[k] = ff_particle_name(process->pdg[order[k]]);
    const char *last = boson_of(process, &branch->factor[FF_SLOT_MASS_1], order[2], order[3]);
    if (branch->topology.fork)
        ff_format(branch->name, sizeof branch->name, "fork %s(%s %s) %s(%s %s)",
                  boson_of(process, &branch->factor[FF_SLOT_MASS_2], order[0], order[1]), name[0],
                  name[1], last, name[2], name[3]);
    else
        ff_format(branch->name, sizeof branch->name, "chain %s %s %s(%s %s)", name[0], name[1],
                  last, name[2], name[3]);
    if (branch->defensive)
        ff_format(branch->name + strlen(branch->name), sizeof " defensive", " defensive");
}

void ff_catalogue_name(const ff_process *process, ff_mixture *mixture) {
    for (size_t b = 0; b < mixture->count; b++)
        name_branch(process, &mixture->branches[b]);
    for (size_t b = mixture->count; b-- > 0;) {
        char *name = mixture->branches[b].name;
        size_t number = 1;
        for (size_t earlier = 0; earlier < b; earlier++)
            number += strcmp(mixture->branches[earlier].name, name) == 0;
        if (number > 1)
            ff_format(name + strlen(name), FF_NAME_SIZE - strlen(name), " #%zu", number);
    }
}
