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
/* The line's bits in the spin state of all six particles. */
static inline unsigned ff_line_spins(ff_line line, unsigned state) {
    return (state >> 1) << line.bra | (state & 1) << line.ket;
}

/* The barred spinor of a particle, as a row. */
ff_spinor ff_line_bar(const ff_kinematics *k, unsigned particle, unsigned state);

/* The fields that the line sends into a vertex, propagators included: the vector bosons of the
 * blend, and its scalars. */
ff_vector ff_line_vector(const ff_kinematics *k, ff_line line, unsigned state,
                         const ff_blend *blend);
ff_value ff_line_scalar(const ff_kinematics *k, ff_line line, unsigned state,
                        const ff_blend *blend);

#endif
