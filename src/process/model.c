/* The default parameters of the Standard Model, and what follows from them. */
#include "process/model.h"

#include <math.h>

ff_model ff_model_default(void) {
    return (ff_model){
        .inverse_alpha = 132.2,
        .alpha_s = 0.118,
        .z_mass = 91.1876,
        .z_width = 2.4952,
        .w_mass = 80.379,
        .w_width = 2.085,
        .higgs_mass = 125,
        .higgs_width = 0.00407,
        .mass =
            {[4] = 1.5, [5] = 4.7, [6] = 173, [11] = 0.000510999, [13] = 0.105658, [15] = 1.77686},
        .ckm = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
        .decay_window = 0.01,
    };
}

/* The Yukawa masses are those for which the tree-level width, with the QCD factor, gives the
 * Standard Model's branching ratios of a Higgs boson of 125 GeV: 0.58 to b and 0.029 to c. */
void ff_model_apply_preset(ff_model *model, ff_preset preset) {
    enum { CHARM = 4, BOTTOM = 5 };
    model->preset = preset;
    if (preset == FF_PRESET_NONE)
        return;
    model->electroweak_loops = preset == FF_PRESET_ONE_LOOP;
    model->fermi_constant = 1.1663787e-5;
    model->auto_z_width = model->auto_w_width = true;
    model->running_alpha = model->qcd_factor = model->coulomb = true;
    model->own_yukawa[CHARM] = model->own_yukawa[BOTTOM] = true;
    model->yukawa_mass[CHARM] = 0.68;
    model->yukawa_mass[BOTTOM] = 3.055;
}

/* G_F / alpha */
static double fermi_constant_by_alpha(const ff_model *model) {
    return M_PI / (M_SQRT2 * model->w_mass * model->w_mass * ff_model_sin2_theta(model));
}

/* A dark photon has the couplings that a photon of its mass would have. */
static void derive_new_boson(const ff_model *model, ff_new_boson *boson) {
    const double running =
        model->running_alpha ? ff_running_ratio_at(model->inverse_alpha, boson->mass * boson->mass)
                             : 1;
    const double e = sqrt(4 * M_PI * running / model->inverse_alpha);
    for (int flavour = 1; flavour <= FF_PDG_LAST_FERMION && boson->dark_photon; flavour++)
        boson->coupling[flavour][0] = boson->coupling[flavour][1] =
            0.0 - boson->kinetic_mixing * e * ff_charge3(flavour) / 3;
    if (boson->auto_width)
        boson->width = ff_model_fermion_width(model, boson->pdg) + boson->invisible_width;
}

void ff_model_derive(ff_model *model) {
    if (model->fermi_constant > 0)
        model->inverse_alpha = fermi_constant_by_alpha(model) / model->fermi_constant;
    if (model->auto_z_width)
        model->z_width = ff_model_fermion_width(model, FF_PDG_Z);
    if (model->auto_w_width)
        model->w_width = ff_model_fermion_width(model, FF_PDG_W);
    for (size_t b = 0; b < model->new_boson_count; b++)
        derive_new_boson(model, &model->new_bosons[b]);
    ff_anomalous_couplings *anomalous = &model->anomalous;
    const double sin2 = ff_model_sin2_theta(model);
    if (!anomalous->own_dkappa_z)
        anomalous->dkappa_z = anomalous->dg1_z - sin2 / (1 - sin2) * anomalous->dkappa_gamma;
    if (!anomalous->own_lambda_z)
        anomalous->lambda_z = anomalous->lambda_gamma;
}

double ff_model_sin2_theta(const ff_model *model) {
    const double cosine = model->w_mass / model->z_mass;
    return 1 - cosine * cosine;
}

double ff_model_fermi_constant(const ff_model *model) {
    return model->fermi_constant > 0 ? model->fermi_constant
                                     : fermi_constant_by_alpha(model) / model->inverse_alpha;
}

double ff_model_qcd_factor(const ff_model *model) {
    return model->qcd_factor ? 1 + model->alpha_s / M_PI : 1;
}

double ff_model_yukawa_mass(const ff_model *model, int pdg) {
    if (!ff_is_fermion(pdg))
        return 0;
    return model->own_yukawa[abs(pdg)] ? model->yukawa_mass[abs(pdg)] : model->mass[abs(pdg)];
}

double ff_model_w_coupling(const ff_model *model, int pdg_a, int pdg_b) {
    const int upper = abs(pdg_a % 2 == 0 ? pdg_a : pdg_b);
    const int lower = abs(pdg_a % 2 == 0 ? pdg_b : pdg_a);
    if (!ff_is_fermion(upper) || !ff_is_fermion(lower) || upper % 2 != 0 || lower % 2 == 0 ||
        ff_is_quark(upper) != ff_is_quark(lower))
        return 0;
    if (!ff_is_quark(upper))
        return upper == lower + 1;
    return model->ckm[upper / 2 - 1][lower / 2];
}

static double plain_inner_coupling(const ff_model *model, int pdg_a, int inner, int pdg_b) {
    return ff_model_w_coupling(model, pdg_a, inner) * ff_model_w_coupling(model, inner, pdg_b);
}

/* Gauge invariance needs the sum over inner quarks to be 1 between equal flavours and 0 otherwise.
 * Magnitudes miss that by the phase and by their zeros, so one inner quark takes what the other two
 * leave: that of the line's own family, or the lightest if the line changes its family. */
double ff_model_inner_coupling(const ff_model *model, int pdg_a, int inner, int pdg_b) {
    const int a = abs(pdg_a), b = abs(pdg_b);
    const int lightest = 1 + a % 2, partner = a % 2 ? a + 1 : a - 1;
    if (!model->ckm_from_magnitudes || !ff_is_quark(a) || !ff_is_quark(b) || a % 2 != b % 2 ||
        inner != (a == b ? partner : lightest))
        return plain_inner_coupling(model, a, inner, b);
    double rest = a == b;
    for (int other = lightest; ff_is_quark(other); other += 2)
        if (other != inner)
            rest -= plain_inner_coupling(model, a, other, b);
    return rest;
}

double ff_model_two_w_coupling(const ff_model *model, int pdg_a, int pdg_b, double mass) {
    double sum = 0;
    for (int inner = 1; inner <= FF_PDG_LAST_FERMION; inner++)
        if (ff_is_fermion(inner) && model->mass[inner] == mass)
            sum += ff_model_inner_coupling(model, pdg_a, inner, pdg_b);
    return sum;
}
