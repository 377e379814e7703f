/* The particles and the parameters of the Standard Model. Particles go by their PDG codes. */
#ifndef FF_PROCESS_MODEL_H
#define FF_PROCESS_MODEL_H

#include <stdbool.h>
#include <stdlib.h>

enum { FF_PDG_ELECTRON = 11, FF_PDG_LAST_FERMION = 16 };

typedef struct {
    double inverse_alpha, alpha_s;
    double z_mass, z_width, w_mass, w_width, higgs_mass, higgs_width;
    double mass[FF_PDG_LAST_FERMION + 1]; /* by the size of the PDG code */
    double ckm[3][3];                     /* rows u c t, columns d s b */
    double decay_window;
} ff_model;

ff_model ff_model_default(void);
/* The derived parameters that tell users which scheme they got; G_F in GeV^-2. */
double ff_model_sin2_theta(const ff_model *model);
double ff_model_fermi_constant(const ff_model *model);
/* The coupling of a W to two flavours, in either order and of either sign: a CKM element, 1 for a
 * lepton and its neutrino, or 0. */
double ff_model_w_coupling(const ff_model *model, int pdg_a, int pdg_b);
/* The product of the couplings along a line that meets two Ws, summed over the flavours of this
 * mass that can run between them. */
double ff_model_two_w_coupling(const ff_model *model, int pdg_a, int pdg_b, double mass);

/* As in a card: "mu-", "vm~". */
const char *ff_particle_name(int pdg);

static inline bool ff_is_quark(int pdg) {
    return abs(pdg) <= 6;
}
static inline bool ff_is_fermion(int pdg) {
    return pdg != 0 &&
           (ff_is_quark(pdg) || (abs(pdg) >= FF_PDG_ELECTRON && abs(pdg) <= FF_PDG_LAST_FERMION));
}
static inline bool ff_is_neutrino(int pdg) {
    return !ff_is_quark(pdg) && pdg % 2 == 0;
}
/* Three times the electric charge. */
static inline int ff_charge3(int pdg) {
    const int upper = ff_is_quark(pdg) ? 2 : 0;
    return (pdg % 2 == 0 ? upper : upper - 3) * (pdg > 0 ? 1 : -1);
}

#endif
