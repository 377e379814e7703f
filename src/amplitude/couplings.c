/* The bosons' complex masses, and their couplings to fermions. The covariant derivative is
 * d - i g T.W + i g' Y B / 2, so a photon couples by -e Q. */
#include "amplitude/couplings.h"

#include <math.h>
#include <string.h>

static const struct {
    size_t row;
    ff_boson anti;
    bool goldstone;
} fields[FF_FIRST_NEW] = {
    [FF_PHOTON] = {FF_BOSON_PHOTON, FF_PHOTON, false},
    [FF_GLUON] = {FF_BOSON_GLUON, FF_GLUON, false},
    [FF_Z] = {FF_BOSON_Z, FF_Z, false},
    [FF_W_PLUS] = {FF_BOSON_W, FF_W_MINUS, false},
    [FF_W_MINUS] = {FF_BOSON_W, FF_W_PLUS, false},
    [FF_HIGGS] = {FF_BOSON_HIGGS, FF_HIGGS, false},
    [FF_CHI] = {FF_BOSON_Z, FF_CHI, true},
    [FF_PHI_PLUS] = {FF_BOSON_W, FF_PHI_MINUS, true},
    [FF_PHI_MINUS] = {FF_BOSON_W, FF_PHI_PLUS, true},
};

ff_boson ff_antiboson(ff_boson boson) {
    return boson < FF_FIRST_NEW ? fields[boson].anti : boson;
}

size_t ff_boson_row(ff_boson boson) {
    return boson < FF_FIRST_NEW ? fields[boson].row
                                : (size_t)boson - FF_FIRST_NEW + FF_STANDARD_BOSONS;
}

unsigned ff_fields_of_bosons(const ff_couplings *c, unsigned rows) {
    unsigned set = 0;
    for (ff_boson boson = FF_PHOTON; boson < c->field_count; boson++)
        set |= (rows >> ff_boson_row(boson) & 1) << boson;
    return set;
}

static void set_fields(ff_couplings *c) {
    c->field_count = (ff_boson)(FF_FIRST_NEW + c->model.new_boson_count);
    c->dropped = ff_fields_of_bosons(c, c->model.diagrams.without);
    for (ff_boson boson = FF_PHOTON; boson < c->field_count; boson++) {
        const ff_boson_info info = ff_model_boson(&c->model, ff_boson_row(boson));
        if (info.spin == 0 || (boson < FF_FIRST_NEW && fields[boson].goldstone))
            c->scalars |= 1U << boson;
        c->mass2[boson] = info.mass * info.mass - info.mass * info.width * I;
        c->at_decay[boson] = sqrt(info.decay_factor);
    }
}

ff_couplings ff_couplings_of(const ff_model *model, bool light_electron) {
    ff_couplings c = {.model = *model, .e = sqrt(4 * M_PI / model->inverse_alpha)};
    memcpy(c.mass, model->mass, sizeof c.mass);
    if (light_electron)
        c.mass[FF_PDG_ELECTRON] = 0;
    for (int flavour = 1; flavour <= FF_PDG_LAST_FERMION; flavour++)
        c.yukawa[flavour] =
            model->own_yukawa[flavour] ? model->yukawa_mass[flavour] : c.mass[flavour];
    /* |M|^2 as a whole takes the QCD factor for each quark pair, but a gluon's pair has none. */
    c.strong = sqrt(4 * M_PI * model->alpha_s / sqrt(ff_model_qcd_factor(model)));
    set_fields(&c);
    const double complex w = c.mass2[FF_W_PLUS], z = c.mass2[FF_Z];
    c.w_mass = csqrt(w);
    c.cosine = csqrt(w / z);
    c.sine = csqrt(1 - w / z);
    c.to_z = c.e / (c.sine * c.cosine);
    c.to_w = c.e / (M_SQRT2 * c.sine);
    c.by_vev = c.e / (2 * c.sine * c.w_mass);
    c.running = ff_running_ratio_of(model->inverse_alpha);
    return c;
}

/* gamma5 is -1 on a left-handed fermion. */
static double complex of_new_boson(const ff_new_boson *boson, int flavour, int chirality) {
    const double *g = boson->coupling[flavour];
    return boson->spin == 1 ? g[chirality] : g[0] + (chirality == FF_LEFT ? -g[1] : g[1]) * I;
}

static double complex neutral(const ff_couplings *c, ff_boson boson, int flavour, int chirality) {
    const double charge = ff_charge3(flavour) / 3.0, isospin = flavour % 2 == 0 ? 0.5 : -0.5;
    switch (boson) {
    case FF_PHOTON:
        return -c->e * charge;
    case FF_GLUON:
        return ff_is_quark(flavour) ? c->strong : 0;
    case FF_Z:
        return c->to_z * ((chirality == FF_LEFT ? isospin : 0) - c->sine * c->sine * charge);
    case FF_HIGGS:
        return -c->by_vev * c->yukawa[flavour];
    case FF_CHI:
        return (chirality == FF_LEFT ? -2 : 2) * isospin * c->mass[flavour] * c->by_vev * I;
    default:
        return boson < FF_FIRST_NEW
                   ? 0
                   : of_new_boson(&c->model.new_bosons[boson - FF_FIRST_NEW], flavour, chirality);
    }
}

double complex ff_coupling(const ff_couplings *c, ff_boson boson, int bra, int ket, int chirality) {
    if (bra == ket)
        return neutral(c, boson, bra, chirality);
    if (bra % 2 == ket % 2)
        return 0;
    const bool raises = bra % 2 == 0;
    const bool vector = boson == (raises ? FF_W_PLUS : FF_W_MINUS);
    if (!vector && boson != (raises ? FF_PHI_PLUS : FF_PHI_MINUS))
        return 0;
    if (vector)
        return chirality == FF_LEFT ? c->to_w : 0;
    /* A scalar joins opposite chiralities, and couples by the mass of the right-handed fermion. */
    const int right = chirality == FF_LEFT ? bra : ket;
    return (right % 2 == 0 ? M_SQRT2 : -M_SQRT2) * c->mass[right] * c->by_vev;
}
