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

double ff_model_sin2_theta(const ff_model *model) {
    const double cosine = model->w_mass / model->z_mass;
    return 1 - cosine * cosine;
}

double ff_model_fermi_constant(const ff_model *model) {
    return M_PI / (M_SQRT2 * model->inverse_alpha * model->w_mass * model->w_mass *
                   ff_model_sin2_theta(model));
}

double ff_model_w_coupling(const ff_model *model, int pdg_a, int pdg_b) {
    const int upper = abs(pdg_a % 2 == 0 ? pdg_a : pdg_b);
    const int lower = abs(pdg_a % 2 == 0 ? pdg_b : pdg_a);
    if (upper % 2 != 0 || lower % 2 == 0 || ff_is_quark(upper) != ff_is_quark(lower))
        return 0;
    if (!ff_is_quark(upper))
        return upper == lower + 1;
    return model->ckm[upper / 2 - 1][lower / 2];
}

double ff_model_two_w_coupling(const ff_model *model, int pdg_a, int pdg_b, double mass) {
    double sum = 0;
    for (int inner = 1; inner <= FF_PDG_LAST_FERMION; inner++)
        if (ff_is_fermion(inner) && model->mass[inner] == mass)
            sum +=
                ff_model_w_coupling(model, pdg_a, inner) * ff_model_w_coupling(model, inner, pdg_b);
    return sum;
}
