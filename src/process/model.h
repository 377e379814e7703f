/* The particles and the parameters of the Standard Model. Particles go by their PDG codes. */
#ifndef FF_PROCESS_MODEL_H
#define FF_PROCESS_MODEL_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#include "process/running.h"

enum { FF_PDG_ELECTRON = 11, FF_PDG_LAST_FERMION = 16 };
enum { FF_PDG_GLUON = 21, FF_PDG_GAMMA, FF_PDG_Z, FF_PDG_W, FF_PDG_HIGGS };

/* The departures of the triple gauge couplings from the Standard Model's. */
typedef struct {
    double dg1_z, dkappa_gamma, lambda_gamma, dkappa_z, lambda_z;
    bool own_dkappa_z, own_lambda_z; /* given, and not derived by SU(2) x U(1) */
} ff_anomalous_couplings;

/* The two bosons that the beams must annihilate into. */
typedef enum { FF_ONLY_UNSET, FF_ONLY_WW, FF_ONLY_ZZ, FF_ONLY_ZH, FF_BOSON_PAIRS } ff_boson_pair;

/* The rows of the table of bosons, which ff_model_boson reads. A card's own bosons follow those of
 * the Standard Model. In a set of bosons, bit k stands for row k. */
enum {
    FF_BOSON_HIGGS,
    FF_BOSON_Z,
    FF_BOSON_W,
    FF_BOSON_PHOTON,
    FF_BOSON_GLUON,
    FF_STANDARD_BOSONS
};
enum {
    FF_MAX_NEW_BOSONS = 4,
    FF_MAX_BOSONS = FF_STANDARD_BOSONS + FF_MAX_NEW_BOSONS,
    FF_MAX_PAIR_ORIGINS = 3, /* a diagram has three fermion lines */
    FF_MODEL_NAME_SIZE = 32
};

/* A fermion line that must be the end of one of some bosons. */
typedef struct {
    unsigned bosons;
    bool from_beam; /* its first end is a beam, and not a final fermion */
    struct {
        char name[FF_MODEL_NAME_SIZE]; /* the card's word */
        uint32_t species;              /* an ff_species */
    } ends[2];
} ff_pair_origin;

typedef struct {
    ff_boson_pair only;
    unsigned without, with; /* sets of bosons */
    size_t pair_count;
    ff_pair_origin pairs[FF_MAX_PAIR_ORIGINS];
} ff_diagram_selection;

/* A neutral, colourless boson that a card adds. It couples to fermions alone. */
typedef struct {
    char name[FF_MODEL_NAME_SIZE]; /* letters, digits and underscores */
    int pdg, spin;
    double mass, width;
    double invisible_width; /* a part of a derived width */
    bool auto_width;
    bool dark_photon; /* its couplings are derived from `kinetic_mixing` */
    double kinetic_mixing;
    /* By flavour: left and right for spin 1, scalar and pseudoscalar for spin 0. */
    double coupling[FF_PDG_LAST_FERMION + 1][2];
} ff_new_boson;

typedef enum { FF_PRESET_NONE, FF_PRESET_PHYSICAL, FF_PRESET_ONE_LOOP } ff_preset;

/* All that the amplitude depends on beside the particles and the beams. It may be copied. After a
 * change, ff_model_derive brings the derived fields up to date. */
typedef struct {
    double inverse_alpha, alpha_s;
    double z_mass, z_width, w_mass, w_width, higgs_mass, higgs_width;
    double mass[FF_PDG_LAST_FERMION + 1]; /* by the size of the PDG code */
    double ckm[3][3];                     /* rows u c t, columns d s b */
    double decay_window;

    double fermi_constant;           /* if above 0, inverse_alpha is derived from it */
    bool auto_z_width, auto_w_width; /* the width is derived */
    bool ckm_from_magnitudes;        /* so `ckm` need not be unitary */
    bool own_yukawa[FF_PDG_LAST_FERMION + 1];
    double yukawa_mass[FF_PDG_LAST_FERMION + 1]; /* where own_yukawa is set */
    /* Added to the widths of the Higgs boson, the Z and the W at fixed branching ratios. */
    double width_shift[FF_BOSON_W + 1];
    bool running_alpha, qcd_factor, coulomb, electroweak_loops;
    ff_preset preset; /* that it started from */
    size_t new_boson_count;
    ff_new_boson new_bosons[FF_MAX_NEW_BOSONS];
    ff_anomalous_couplings anomalous;
    ff_diagram_selection diagrams;
} ff_model;

ff_model ff_model_default(void);
/* Puts in the settings of a preset. */
void ff_model_apply_preset(ff_model *model, ff_preset preset);
void ff_model_derive(ff_model *model);

/* The derived parameters that tell users which scheme they got; G_F in GeV^-2. */
double ff_model_sin2_theta(const ff_model *model);
double ff_model_fermi_constant(const ff_model *model);
/* What |M|^2 is multiplied by for each quark pair from a colourless boson. */
double ff_model_qcd_factor(const ff_model *model);
/* The mass in a fermion's coupling to the Higgs boson. */
double ff_model_yukawa_mass(const ff_model *model, int pdg);

/* One row of the table of bosons. */
typedef struct {
    const char *name; /* as in a card; it may point into the model */
    int pdg, spin;
    double mass, width;
    /* What the partial widths are multiplied by, so that they follow a shift of the width. */
    double decay_factor;
} ff_boson_info;

static inline size_t ff_model_boson_count(const ff_model *model) {
    return FF_STANDARD_BOSONS + model->new_boson_count;
}
ff_boson_info ff_model_boson(const ff_model *model, size_t row);
/* The row of the boson with this PDG code, of either sign, or ff_model_boson_count. */
size_t ff_model_boson_row(const ff_model *model, int pdg);
/* The same for a name in any letter case. */
size_t ff_model_boson_named(const ff_model *model, const char *name);
/* "WW", "ZZ" or "ZH". */
const char *ff_boson_pair_name(ff_boson_pair pair);

static inline bool ff_new_boson_couples_alike(const ff_new_boson *a, int pdg_a,
                                              const ff_new_boson *b, int pdg_b) {
    const double *x = a->coupling[abs(pdg_a)], *y = b->coupling[abs(pdg_b)];
    return x[0] == y[0] && x[1] == y[1];
}

/* The width of the boson with the PDG code `boson` into a pair of these flavours, and into all
 * fermion pairs, as the model's couplings and QCD factor give them before any shift. */
double ff_model_partial_width(const ff_model *model, int boson, int pdg_a, int pdg_b);
double ff_model_fermion_width(const ff_model *model, int boson);

/* The coupling of a W to two flavours, in either order and of either sign: a CKM element, 1 for a
 * lepton and its neutrino, or 0. */
double ff_model_w_coupling(const ff_model *model, int pdg_a, int pdg_b);
/* The product of the couplings along a line that meets two Ws, with `inner` between them. */
double ff_model_inner_coupling(const ff_model *model, int pdg_a, int inner, int pdg_b);
/* The same, summed over the inner flavours of this mass. */
double ff_model_two_w_coupling(const ff_model *model, int pdg_a, int pdg_b, double mass);

static inline bool ff_model_is_anomalous(const ff_model *model) {
    const ff_anomalous_couplings *x = &model->anomalous;
    return x->dg1_z != 0 || x->dkappa_gamma != 0 || x->lambda_gamma != 0 || x->dkappa_z != 0 ||
           x->lambda_z != 0;
}

static inline bool ff_model_drops(const ff_model *model, size_t row) {
    return model->diagrams.without >> row & 1;
}
/* Whether the selection has conditions on several lines of a diagram together. */
static inline bool ff_model_ties_lines(const ff_model *model) {
    return model->diagrams.with || model->diagrams.pair_count > 0;
}
static inline bool ff_model_selects(const ff_model *model) {
    return model->diagrams.only != FF_ONLY_UNSET || model->diagrams.without ||
           ff_model_ties_lines(model);
}
/* The bosons that the selection asks for by name, as a set. */
unsigned ff_model_wanted_bosons(const ff_model *model);
/* Whether `only` and `without` keep the diagrams in which a fermion decays to three through a W. */
static inline bool ff_model_has_fermion_decays(const ff_model *model) {
    return model->diagrams.only == FF_ONLY_UNSET && !ff_model_drops(model, FF_BOSON_W);
}

/* As in a card: "mu-", "vm~", "H". The code 0, of an empty slot, has the name "". */
const char *ff_particle_name(int pdg);

static inline bool ff_is_quark(int pdg) {
    return pdg != 0 && abs(pdg) <= 6;
}
static inline bool ff_is_fermion(int pdg) {
    return ff_is_quark(pdg) || (abs(pdg) >= FF_PDG_ELECTRON && abs(pdg) <= FF_PDG_LAST_FERMION);
}
static inline bool ff_is_neutrino(int pdg) {
    return ff_is_fermion(pdg) && !ff_is_quark(pdg) && pdg % 2 == 0;
}
/* Three times the electric charge of a fermion; 0 for any other code. */
static inline int ff_charge3(int pdg) {
    const int upper = ff_is_quark(pdg) ? 2 : 0;
    return ff_is_fermion(pdg) ? (pdg % 2 == 0 ? upper : upper - 3) * (pdg > 0 ? 1 : -1) : 0;
}
/* The mass of a final particle, or 0 for an empty slot. */
static inline double ff_model_mass(const ff_model *model, int pdg) {
    return pdg == FF_PDG_HIGGS ? model->higgs_mass : model->mass[abs(pdg)];
}

#endif
