/* The table of bosons: those of the Standard Model, then the card's own. Names in a card, poles,
 * propagators, widths and the warnings about them all follow from a boson's row. */
#include <math.h>
#include <stddef.h>

#include "base/text.h"
#include "process/model.h"

/* A width into a pair of leptons of these flavours, over the boson's mass, and without the factor
 * of phase space. x and y are the squares of the fermions' masses over the boson's. */
typedef double decay_strength(const ff_model *model, size_t row, int a, int b, double x, double y);

static double weak_unit(const ff_model *model, double mass) {
    return ff_model_fermi_constant(model) * mass * mass / (6 * M_SQRT2 * M_PI);
}

static double higgs_strength(const ff_model *model, size_t row, int a, int b, double x, double y) {
    (void)row;
    return a == b ? 1.5 * weak_unit(model, ff_model_yukawa_mass(model, a)) * (1 - 2 * (x + y)) : 0;
}

static double z_strength(const ff_model *model, size_t row, int a, int b, double x, double y) {
    (void)row;
    const double axial = a % 2 == 0 ? 0.5 : -0.5;
    const double vector = axial - 2 * ff_model_sin2_theta(model) * ff_charge3(a) / 3;
    const double sum = vector * vector * (1 + (x + y)) + axial * axial * (1 - 2 * (x + y));
    return a == b ? weak_unit(model, model->z_mass) * sum : 0;
}

static double w_strength(const ff_model *model, size_t row, int a, int b, double x, double y) {
    (void)row;
    const double mixing = ff_model_w_coupling(model, a, b);
    return weak_unit(model, model->w_mass) * mixing * mixing *
           (1 - (x + y) / 2 - (x - y) * (x - y) / 2);
}

static double new_strength(const ff_model *model, size_t row, int a, int b, double x, double y) {
    const ff_new_boson *boson = &model->new_bosons[row - FF_STANDARD_BOSONS];
    const double *g = boson->coupling[a];
    if (a != b)
        return 0;
    if (boson->spin == 0)
        return (g[0] * g[0] * (1 - 2 * (x + y)) + g[1] * g[1]) / (8 * M_PI);
    return ((g[0] * g[0] + g[1] * g[1]) * (1 - x) + 6 * g[0] * g[1] * x) / (24 * M_PI);
}

#define AT(field) offsetof(ff_model, field)

/* A massless boson has no offsets and no decays. */
static const struct {
    const char *name;
    int pdg, spin;
    size_t mass, width;
    decay_strength *strength;
} standard[FF_STANDARD_BOSONS] = {
    [FF_BOSON_HIGGS] = {"H", FF_PDG_HIGGS, 0, AT(higgs_mass), AT(higgs_width), higgs_strength},
    [FF_BOSON_Z] = {"Z", FF_PDG_Z, 1, AT(z_mass), AT(z_width), z_strength},
    [FF_BOSON_W] = {"W", FF_PDG_W, 1, AT(w_mass), AT(w_width), w_strength},
    [FF_BOSON_PHOTON] = {"photon", FF_PDG_GAMMA, 1, 0, 0, NULL},
    [FF_BOSON_GLUON] = {"gluon", FF_PDG_GLUON, 1, 0, 0, NULL},
};

static double number_at(const ff_model *model, size_t offset) {
    return *(const double *)((const char *)model + offset);
}

ff_boson_info ff_model_boson(const ff_model *model, size_t row) {
    if (row >= FF_STANDARD_BOSONS) {
        const ff_new_boson *own = &model->new_bosons[row - FF_STANDARD_BOSONS];
        return (ff_boson_info){own->name, own->pdg, own->spin, own->mass, own->width, 1};
    }
    ff_boson_info boson = {standard[row].name, standard[row].pdg, standard[row].spin, 0, 0, 1};
    if (row <= FF_BOSON_W) {
        const double unshifted = number_at(model, standard[row].width);
        boson.mass = number_at(model, standard[row].mass);
        boson.width = unshifted + model->width_shift[row];
        boson.decay_factor = model->width_shift[row] != 0 ? boson.width / unshifted : 1;
    }
    return boson;
}

size_t ff_model_boson_row(const ff_model *model, int pdg) {
    size_t row = 0;
    while (row < ff_model_boson_count(model) && ff_model_boson(model, row).pdg != abs(pdg))
        row++;
    return row;
}

size_t ff_model_boson_named(const ff_model *model, const char *name) {
    size_t row = 0;
    while (row < ff_model_boson_count(model) &&
           !ff_text_equal(ff_model_boson(model, row).name, name))
        row++;
    return row;
}

const char *ff_boson_pair_name(ff_boson_pair pair) {
    static const char *const names[FF_BOSON_PAIRS] = {
        [FF_ONLY_WW] = "WW", [FF_ONLY_ZZ] = "ZZ", [FF_ONLY_ZH] = "ZH"};
    return names[pair];
}

unsigned ff_model_wanted_bosons(const ff_model *model) {
    const ff_diagram_selection *selection = &model->diagrams;
    unsigned wanted = selection->with | (selection->only == FF_ONLY_ZH ? 1U << FF_BOSON_HIGGS : 0);
    for (size_t p = 0; p < selection->pair_count; p++)
        wanted |= selection->pairs[p].bosons;
    return wanted;
}

double ff_model_partial_width(const ff_model *model, int boson, int pdg_a, int pdg_b) {
    const int a = abs(pdg_a), b = abs(pdg_b);
    const size_t row = ff_model_boson_row(model, boson);
    const double mass = ff_model_boson(model, row).mass;
    if (model->mass[a] + model->mass[b] >= mass)
        return 0;
    const double x = model->mass[a] * model->mass[a] / (mass * mass);
    const double y = model->mass[b] * model->mass[b] / (mass * mass);
    decay_strength *strength = row < FF_STANDARD_BOSONS ? standard[row].strength : new_strength;
    const double colours = ff_is_quark(a) ? 3 * ff_model_qcd_factor(model) : 1;
    return mass * colours * strength(model, row, a, b, x, y) *
           sqrt(fmax(0, (1 - x - y) * (1 - x - y) - 4 * x * y));
}

double ff_model_fermion_width(const ff_model *model, int boson) {
    double sum = 0;
    for (int a = 1; a <= FF_PDG_LAST_FERMION; a++)
        for (int b = a; b <= FF_PDG_LAST_FERMION; b++)
            if (ff_is_fermion(a) && ff_is_fermion(b))
                sum += ff_model_partial_width(model, boson, a, b);
    return sum;
}
