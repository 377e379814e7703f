/* Every tree diagram with six external fermions, as values of a graph.
 *
 * The fermions form three lines, in at most six ways. In each diagram either two lines send their
 * bosons into the third, the middle line, or the bosons of all three meet in a vertex. */
#ifndef FF_AMPLITUDE_DIAGRAMS_H
#define FF_AMPLITUDE_DIAGRAMS_H

#include "amplitude/line.h"

enum {
    FF_LINES = 3,
    FF_PAIRINGS = 6,
    FF_GLUON_PAIRINGS = 2,
    FF_SPIN_STATES = 1 << FF_PARTICLES,
    FF_FLOWS = 2,
    FF_MAX_SUBSETS = (FF_MAX_BOSONS + 1) * (FF_MAX_BOSONS + 1)
};

/* One way to join the fermions. Line 0 ends on the e+ beam. */
typedef struct {
    ff_line lines[FF_LINES];
    bool odd; /* the sign from Fermi statistics */
    /* With four quarks, the colour flow in which each line is a singlet; otherwise 0. */
    unsigned flow;
} ff_pairing;

/* An amplitude for each spin state. Bit k of the index is the state of particle k. */
typedef struct {
    ff_value of[FF_SPIN_STATES];
} ff_amplitudes;

/* The productions of two bosons that take a correction, and what its factors are computed from. */
typedef struct {
    size_t count;
    struct {
        ff_boson_pair bosons;
        unsigned group; /* the pair that the W- decays to, or one of the neutral bosons */
    } of[FF_MAX_CORRECTIONS];
    bool coulomb, loops;
    ff_boson_info w;
} ff_corrections;

/* |M|^2 is a sum of squares, each times its `weight` and the `factor` for the beams' spin state.
 * The first FF_FLOWS are the amplitudes in an orthogonal basis of colour. Each further one has the
 * diagrams of one correction, which is its factor. */
enum { FF_PARTS = FF_FLOWS + FF_MAX_CORRECTIONS, FF_BEAM_STATES = 1 << FF_BEAMS };

typedef struct {
    size_t count;
    ff_amplitudes parts[FF_PARTS];
    double weight[FF_PARTS];
    ff_value factor[FF_PARTS][FF_BEAM_STATES];
    ff_corrections corrections;
} ff_amplitude_parts;

/* The sum of all selected diagrams. */
ff_amplitude_parts ff_amplitude_parts_of(const ff_kinematics *k);

/* The pairings that join quarks to quarks, with all electroweak roles. Returns their number. */
size_t ff_pairings_of(const ff_leg *legs, ff_pairing pairings[FF_PAIRINGS]);
/* The pairing with the roles in which a gluon joins its two quark lines, if it has two. */
size_t ff_gluon_pairings_of(const ff_leg *legs, const ff_pairing *pairing,
                            ff_pairing with_gluon[FF_GLUON_PAIRINGS]);
size_t ff_quark_count(const ff_leg *legs);
/* The pairing with narrower roles, once for each subset of its diagrams that `with` and `pairs`
 * keep. The subsets do not overlap. Returns their number. */
size_t ff_subsets_of(const ff_kinematics *k, const ff_pairing *pairing,
                     ff_pairing subsets[FF_MAX_SUBSETS]);

/* How the bosons couple at the two vertices of a middle line, by the chirality that enters each. */
typedef struct {
    ff_blend at_bra[2], at_ket[2];
} ff_middle_couplings;

/* For the diagrams in which `flavour` runs along `middle`, between the bosons of the lines `at_bra`
 * and `at_ket`. Returns whether there is any. */
bool ff_middle_couplings_of(const ff_kinematics *k, ff_line middle, ff_line at_bra, ff_line at_ket,
                            int flavour, ff_middle_couplings *couplings);

/* Adds the diagrams that the selection and the roles of the lines allow, without colour factors.
 * `pairings` is either one pairing, or all as ff_pairings_of gave them. */
void ff_diagrams_add(const ff_kinematics *k, const ff_pairing *pairings, size_t count,
                     ff_amplitudes *sum);
/* Adds those in which a gluon joins the two quark lines of four quarks. */
void ff_diagrams_add_gluon(const ff_kinematics *k, const ff_pairing *pairing, ff_amplitudes *sum);
/* Whether three bosons, given by their rows in the table, meet in a vertex. */
bool ff_bosons_meet(const size_t rows[FF_LINES]);
/* The part of ff_diagrams_add in which three bosons meet. */
void ff_diagrams_add_vertex(const ff_kinematics *k, const ff_pairing *pairing, ff_amplitudes *sum);

/* The part of that which anomalous couplings add; `charged` radiate the W+ and the W-. */
void ff_diagrams_add_anomalous(const ff_kinematics *k, const ff_pairing *pairing, ff_line neutral,
                               const ff_line charged[2], ff_amplitudes *sum);

/* Adds a[i] b[i], with the pairing's sign, to the amplitude of one spin state. */
void ff_diagrams_accumulate(ff_graph *graph, const ff_pairing *pairing, const ff_value *a,
                            const ff_value *b, size_t count, ff_value *amplitude);

#endif
