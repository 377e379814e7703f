/* The propagators of a process's diagrams. The list follows the selection of diagrams, the beams'
 * polarisation and the couplings that vanish. It needs no plan, and takes far less time than one.
 */
#ifndef FF_AMPLITUDE_POLES_H
#define FF_AMPLITUDE_POLES_H

#include <stdint.h>

#include "process/process.h"

/* A timelike propagator carries the momentum of the final fermions in `set`; with all four it is
 * that of the beams. A spacelike one carries that of the e- beam less that of `set`, and the other
 * final fermions are on the side of the e+. A Goldstone boson counts as its W or Z. Every
 * diagram of f f~ H has the Higgs boson as a pole of no width, in the set of its stand-ins. */
typedef struct {
    unsigned set;
    bool spacelike;
    int pdg;            /* positive: a boson's or a fermion's */
    double mass, width; /* a fermion has no width */
} ff_pole;

/* There are 9 lines, each with any boson but one, and 9 groups of three with at most 4 flavours.
 * Each of 6 pairings has 6 ways to choose a middle line and its ends, each with at most two neutral
 * bosons, and 4 diagrams with a vertex. */
enum {
    FF_MAX_POLES = 9 * (FF_MAX_BOSONS - 1) + 9 * 4,
    FF_MAX_DIAGRAMS = 6 * (6 * (3 + FF_MAX_NEW_BOSONS) * (3 + FF_MAX_NEW_BOSONS) + 4),
    FF_DIAGRAM_POLES = 3
};

typedef struct {
    size_t count;
    ff_pole poles[FF_MAX_POLES];
    size_t diagram_count;
    uint8_t diagrams[FF_MAX_DIAGRAMS][FF_DIAGRAM_POLES]; /* places in `poles` */
} ff_poles;

/* With `light_electron` it leaves out the diagrams that vanish with the electron's mass. */
void ff_amplitude_poles(const ff_process *process, bool light_electron, ff_poles *poles);
bool ff_poles_have(const ff_poles *poles, unsigned set, bool spacelike, int pdg);

/* FF_EMPTY, with the reason, if the selection leaves the process no diagram. */
ff_status ff_amplitude_check(const ff_process *process, ff_error *error);

#endif
