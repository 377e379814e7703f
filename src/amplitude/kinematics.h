/* Spinors, momenta and propagators as values of a graph.
 *
 * Each particle has an axis: -z for a positron, +z for all others. With a its light-cone component
 * along that axis, its spinors are built from 1, pT / a and m / a, and so lack a factor sqrt(a),
 * which |M|^2 gets back at the end. That needs no root, and leaves many components 0 or 1.
 *
 * A group of particles is a mask, in which bit k stands for particle k. */
#ifndef FF_AMPLITUDE_KINEMATICS_H
#define FF_AMPLITUDE_KINEMATICS_H

#include "amplitude/couplings.h"
#include "amplitude/graph.h"
#include "process/process.h"

/* The input rows of one particle. Those of two rows are complex. */
enum {
    FF_ROW_PLUS,
    FF_ROW_MINUS,
    FF_ROW_PT,                       /* px + i py */
    FF_ROW_SLOPE = FF_ROW_PT + 2,    /* pT / a */
    FF_ROW_ALONG = FF_ROW_SLOPE + 2, /* a */
    FF_ROW_FLIP,                     /* m / a */
    FF_ROW_SPIN,                     /* for labels: a spin state, as its shares of states 0 and 1 */
    FF_PARTICLE_ROWS = FF_ROW_SPIN + 4,
};

/* The squares that take a correction: of one W pair, and of ZZ and ZH in each of two pairings. */
enum { FF_MAX_CORRECTIONS = 5 };

/* The input rows of the whole point. */
enum {
    FF_ROW_COULOMB = FF_PARTICLES * FF_PARTICLE_ROWS,
    FF_ROW_LOOPS, /* for each correction, delta for a left-handed and a right-handed e- */
    FF_INPUT_ROWS = FF_ROW_LOOPS + 2 * FF_MAX_CORRECTIONS
};

/* An external fermion, or a stand-in of the Higgs boson. */
typedef struct {
    int pdg;
    unsigned axis; /* 0 for +z, 1 for -z */
    double mass;   /* in its spinors */
    bool light;    /* it has a mass that its spinors leave out */
} ff_leg;

/* In the Weyl basis: the two left-handed components of a column, then the two right-handed. */
typedef struct {
    ff_value c[4];
} ff_spinor;

/* t + z, t - z, x + i y and x - i y of a four-vector, which may be complex. */
enum { FF_PLUS, FF_MINUS, FF_PT, FF_PT_BAR };
typedef struct {
    ff_value c[4];
} ff_vector;

/* The graph of one process, and the bosons' propagators that it already holds: every diagram asks
 * for them, and finding them again by their sums would take a third of the planning. Start from
 * {0}.
 */
typedef struct {
    ff_graph graph;
    ff_value propagators[1 << FF_PARTICLES][FF_BOSONS];
} ff_process_graph;

typedef struct {
    ff_graph *graph;
    ff_value (*propagators)[FF_BOSONS];
    ff_couplings couplings;
    ff_leg legs[FF_PARTICLES];
    /* Columns: u for a fermion, v for an antifermion. The large part of state FF_LEFT is
     * left-handed. For a beam or a massless fermion the states are helicities. */
    ff_spinor spinors[FF_PARTICLES][2];
} ff_kinematics;

ff_kinematics ff_kinematics_of(ff_process_graph *graph, const ff_process *process,
                               bool light_electron);
/* The legs and the couplings alone, with no graph and no spinors. */
ff_kinematics ff_kinematics_bare(const ff_process *process, bool light_electron);

/* Whether the particle's spinor is barred: an outgoing fermion, or the e+ beam. */
static inline bool ff_is_bra(const ff_leg *legs, unsigned particle) {
    return (legs[particle].pdg > 0) == (particle >= FF_BEAMS);
}

static inline bool ff_has_higgs_leg(const ff_leg *legs) {
    return legs[FF_BEAMS + FF_HIGGS_SLOT].pdg == FF_PDG_HIGGS;
}

/* +1 or -1, for a fermion in a spin state of all six, and 0 for a stand-in. The right-handed state
 * of an antifermion's spinor has negative helicity. */
static inline int ff_helicity(const ff_leg *legs, unsigned particle, unsigned spins) {
    if (!ff_is_fermion(legs[particle].pdg))
        return 0;
    return (spins >> particle & 1) == (legs[particle].pdg > 0) ? 1 : -1;
}

/* The share of the collisions in which the beams have their part of a spin state. */
static inline double ff_beam_weight(const ff_leg *legs, const ff_beams *beams, unsigned spins) {
    const int first = ff_helicity(legs, 0, spins), second = ff_helicity(legs, 1, spins);
    const double independent =
        (1 + first * beams->polarisation[0]) * (1 + second * beams->polarisation[1]);
    return fmax(independent + first * second * beams->helicity_covariance, 0) / 4;
}

ff_value ff_kinematics_input(const ff_kinematics *k, unsigned particle, unsigned row);
/* The factor of |M|^2 that the spinors leave out. */
ff_value ff_kinematics_norm(const ff_kinematics *k);

/* The momentum that a group carries out of the process. */
ff_vector ff_kinematics_momentum(const ff_kinematics *k, unsigned group);
/* 1 / (q^2 - mass2) for that momentum. */
ff_value ff_kinematics_propagator(const ff_kinematics *k, unsigned group, double complex mass2);
/* That of a boson from a line's group. A photon's holds the running of alpha at both its ends. */
ff_value ff_kinematics_boson(const ff_kinematics *k, unsigned group, ff_boson boson);

/* Whether a group holds one beam, and so has a spacelike momentum. */
static inline bool ff_is_spacelike(unsigned group) {
    return (group ^ group >> 1) & 1;
}

/* 2 a.b */
ff_value ff_vector_twice_dot(ff_graph *graph, ff_vector a, ff_vector b);

#endif
