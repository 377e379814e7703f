/* The bosons' complex masses, and their couplings to fermions. The covariant derivative is
 * d - i g T.W + i g' Y B / 2, so a photon couples by -e Q. */
#include "amplitude/couplings.h"

#include <math.h>
#include <string.h>

static double complex complex_mass2(double mass, double width) {
    return mass * mass - mass * width * I;
}

ff_couplings ff_couplings_of(const ff_model *model, bool light_electron) {
    ff_couplings c = {.model = *model, .e = sqrt(4 * M_PI / model->inverse_alpha)};
    memcpy(c.mass, model->mass, sizeof c.mass);
    if (light_electron)
        c.mass[FF_PDG_ELECTRON] = 0;
    const double complex w = complex_mass2(model->w_mass, model->w_width);
    const double complex z = complex_mass2(model->z_mass, model->z_width);
    c.mass2[FF_W_PLUS] = c.mass2[FF_W_MINUS] = c.mass2[FF_PHI_PLUS] = c.mass2[FF_PHI_MINUS] = w;
    c.mass2[FF_Z] = c.mass2[FF_CHI] = z;
    c.mass2[FF_HIGGS] = complex_mass2(model->higgs_mass, model->higgs_width);
    c.w_mass = csqrt(w);
    c.cosine = csqrt(w / z);
    c.sine = csqrt(1 - w / z);
    return c;
}

ff_boson ff_antiboson(ff_boson boson) {
    switch (boson) {
    case FF_W_PLUS:
        return FF_W_MINUS;
    case FF_W_MINUS:
        return FF_W_PLUS;
    case FF_PHI_PLUS:
        return FF_PHI_MINUS;
    case FF_PHI_MINUS:
        return FF_PHI_PLUS;
    default:
        return boson;
    }
}

static double complex neutral(const ff_couplings *c, ff_boson boson, int flavour, int chirality) {
    const double charge = ff_charge3(flavour) / 3.0, isospin = flavour % 2 == 0 ? 0.5 : -0.5;
    const double complex yukawa = c->e * c->mass[flavour] / (2 * c->sine * c->w_mass);
    switch (boson) {
    case FF_PHOTON:
        return -c->e * charge;
    case FF_GLUON:
        return ff_is_quark(flavour) ? sqrt(4 * M_PI * c->model.alpha_s) : 0;
    case FF_Z:
        return c->e * ((chirality == FF_LEFT ? isospin : 0) - c->sine * c->sine * charge) /
               (c->sine * c->cosine);
    case FF_HIGGS:
        return -yukawa;
    case FF_CHI:
        return (chirality == FF_LEFT ? -2 : 2) * isospin * yukawa * I;
    default:
        return 0;
    }
}

double complex ff_coupling(const ff_couplings *c, ff_boson boson, int bra, int ket, int chirality) {
    if (bra == ket)
        return neutral(c, boson, bra, chirality);
    const bool raises = bra % 2 == 0;
    const bool vector = boson == (raises ? FF_W_PLUS : FF_W_MINUS);
    if (!vector && boson != (raises ? FF_PHI_PLUS : FF_PHI_MINUS))
        return 0;
    const double complex gauge =
        c->e * ff_model_w_coupling(&c->model, bra, ket) / (M_SQRT2 * c->sine);
    if (vector)
        return chirality == FF_LEFT ? gauge : 0;
    /* A scalar joins opposite chiralities, and couples by the mass of the right-handed fermion. */
    const int right = chirality == FF_LEFT ? bra : ket;
    return (right % 2 == 0 ? gauge : -gauge) * c->mass[right] / c->w_mass;
}
