/* The Feynman rules' constants, in the complex-mass scheme and the 't Hooft-Feynman gauge.
 *
 * The amplitude equals that of the unitary gauge, but the Goldstone bosons take the place of the
 * q q / M^2 terms. They cost less, vanish exactly for massless fermions, and leave nothing to
 * cancel at high energy. A vertex is i times its coupling, and is named by the boson that enters
 * it. */
#ifndef FF_AMPLITUDE_COUPLINGS_H
#define FF_AMPLITUDE_COUPLINGS_H

#include <complex.h>

#include "process/model.h"
#include "process/running.h"

/* The fields of the bosons. Chi and phi are the Goldstone bosons of the Z and the W. A card's own
 * bosons have one field each; a vector among them has no Goldstone boson, and keeps its q q term.
 */
typedef enum {
    FF_PHOTON,
    FF_GLUON,
    FF_Z,
    FF_W_PLUS,
    FF_W_MINUS,
    FF_HIGGS,
    FF_CHI,
    FF_PHI_PLUS,
    FF_PHI_MINUS,
    FF_FIRST_NEW,
    FF_BOSONS = FF_FIRST_NEW + FF_MAX_NEW_BOSONS
} ff_boson;

enum { FF_LEFT, FF_RIGHT };

typedef struct {
    ff_model model;
    double mass[FF_PDG_LAST_FERMION + 1];   /* in spinors, numerators and Goldstone couplings */
    double yukawa[FF_PDG_LAST_FERMION + 1]; /* the mass in the coupling to the Higgs boson */
    double e, strong;
    double complex sine, cosine, w_mass; /* the mixing angle's, and the complex mass */
    double complex to_z, to_w, by_vev;   /* e / (s c), e / (sqrt(2) s) and 1 / v */
    ff_boson field_count;
    unsigned scalars, dropped; /* sets of fields: those of spin 0, and those that `without` names */
    double complex mass2[FF_BOSONS];
    double at_decay[FF_BOSONS]; /* multiplies the coupling to a pair of final fermions */
    ff_running_ratio running;
} ff_couplings;

ff_couplings ff_couplings_of(const ff_model *model, bool light_electron);

ff_boson ff_antiboson(ff_boson boson);
/* The field's row in the table of bosons. A Goldstone boson has that of its W or Z. */
size_t ff_boson_row(ff_boson boson);
/* The set of the fields of a set of rows. */
unsigned ff_fields_of_bosons(const ff_couplings *couplings, unsigned rows);

/* The coupling of `boson` to the given chirality of flavour `ket`, which it turns into flavour
 * `bra`. Flavours are positive PDG codes. A gluon's leaves out the colour matrix, and a charged
 * boson's the mixing of flavours. */
double complex ff_coupling(const ff_couplings *couplings, ff_boson boson, int bra, int ket,
                           int chirality);
/* That mixing: 1 between equal flavours. */
static inline double ff_mixing(const ff_couplings *couplings, int bra, int ket) {
    return bra == ket ? 1 : ff_model_w_coupling(&couplings->model, bra, ket);
}

#endif
