/* A fermion line between two external particles, and the boson fields that it radiates. */
#ifndef FF_AMPLITUDE_LINE_H
#define FF_AMPLITUDE_LINE_H

#include "amplitude/kinematics.h"

/* A line's spin state is twice that of its bra plus that of its ket. */
enum { FF_LINE_STATES = 4 };

/* What a line may do in a set of diagrams: bit b lets it radiate boson b, and FF_ROLE_MIDDLE lets
 * it absorb the bosons of both other lines. */
enum {
    FF_ROLE_MIDDLE = 1 << FF_BOSONS,
    FF_ROLE_GLUON = 1 << FF_GLUON,
    FF_ROLES_Z = 1 << FF_Z | 1 << FF_CHI,
    FF_ROLES_W = 1 << FF_W_PLUS | 1 << FF_W_MINUS | 1 << FF_PHI_PLUS | 1 << FF_PHI_MINUS,
    FF_ROLES_ELECTROWEAK = 2 * FF_ROLE_MIDDLE - 1 - FF_ROLE_GLUON
};

typedef struct {
    unsigned bra, ket; /* particles */
    unsigned roles;
} ff_line;

/* A linear combination of bosons. Summing them before they are attached leaves one diagram where
 * there were several. */
typedef struct {
    double complex of[FF_BOSONS];
} ff_blend;

static inline unsigned ff_line_group(ff_line line) {
    return 1U << line.bra | 1U << line.ket;
}
static inline bool ff_line_is_final(ff_line line) {
    return line.bra >= FF_BEAMS && line.ket >= FF_BEAMS;
}
/* The stand-ins of f f~ H form a line that gives a Higgs field of 1 in its spin state 0. */
static inline bool ff_line_is_higgs(const ff_leg *legs, ff_line line) {
    return legs[line.bra].pdg == FF_PDG_HIGGS;
}
/* The line's bits in the spin state of all six particles, and the reverse. */
static inline unsigned ff_line_spins(ff_line line, unsigned state) {
    return (state >> 1) << line.bra | (state & 1) << line.ket;
}
static inline unsigned ff_line_state(ff_line line, unsigned spins) {
    return (spins >> line.bra & 1) << 1 | (spins >> line.ket & 1);
}

/* The barred spinor of a particle, as a row. */
ff_spinor ff_line_bar(const ff_kinematics *k, unsigned particle, unsigned state);

/* Those of the line's roles that the selection's `only` and `without` leave it. */
unsigned ff_line_roles(const ff_kinematics *k, ff_line line);
/* The coupling with which the line radiates `boson` from one chirality of its ket. */
double complex ff_line_coupling(const ff_kinematics *k, ff_line line, ff_boson boson,
                                int chirality);
/* The bosons that the line may radiate and couples to, as bits like those of its roles. */
unsigned ff_line_bosons(const ff_kinematics *k, ff_line line);

/* What a line sends into a vertex in each of its spin states, propagators included: the sum of the
 * vector bosons of a blend, and that of its scalars. */
typedef struct {
    ff_vector vector[FF_LINE_STATES];
    ff_value scalar[FF_LINE_STATES];
} ff_fields;

ff_fields ff_line_fields(const ff_kinematics *k, ff_line line, ff_blend blend);

#endif
