/* One final state of a card, with all that its integral depends on. */
#ifndef FF_PROCESS_PROCESS_H
#define FF_PROCESS_PROCESS_H

#include "base/options.h"
#include "process/beams.h"
#include "process/interval.h"
#include "process/model.h"

/* What the cuts and the kinematics imply for the summed momentum of a set of final fermions. These
 * are necessary conditions: every point that passes the cuts lies inside, with radiation too. An
 * end that only restates what the masses and the beams allow may be left open. */
typedef struct {
    ff_interval mass; /* never open: min is at least the threshold, max at most sqrt(s) */
    ff_interval energy, pt, rapidity;
    ff_interval plus, minus; /* E + pz and E - pz */
    ff_interval cos_theta;   /* of one fermion */
    ff_interval q2;          /* of one e- or e+ */
    ff_interval eta, pz;
    ff_interval cos_theta_star;     /* of the first fermion of a pair */
    ff_interval cos_angle, delta_r; /* between the two fermions of a pair */
    unsigned stated; /* the quantities that a cut itself limits; the others follow from those */
} ff_bounds;

enum {
    FF_STATED_MASS = 1 << 0,   /* or the recoil mass of the other fermions */
    FF_STATED_ENERGY = 1 << 1, /* or the momentum */
    FF_STATED_PT = 1 << 2,     /* or et or mt */
    FF_STATED_RAPIDITY = 1 << 3,
    FF_STATED_ETA = 1 << 4, /* or any other form of the polar angle */
    FF_STATED_ANGLE = 1 << 5,
    FF_STATED_PZ = 1 << 6,
    FF_STATED_DELTA_R = 1 << 7,
    FF_STATED_Q2 = 1 << 8,
    FF_STATED_DECAY_ANGLE = 1 << 9
};

/* An internal fermion that can decay to the three final fermions of `set`. */
typedef struct {
    unsigned set;
    int pdg;
    double mass;
} ff_decay_pole;

/* The state f f~ H has four finals too. The last two are massless stand-ins, whose summed momentum
 * is the Higgs boson's, and whose pair mass is always model.higgs_mass. Nothing may depend on how
 * they share that momentum. Their codes are FF_PDG_HIGGS and 0. */
enum { FF_HIGGS_SET = 12, FF_HIGGS_SLOT = 2, FF_EMPTY_SLOT = 3 };

typedef struct {
    /* The final fermions in one fixed order, whatever order the card has: that of e- e+ mu- mu+
     * tau- tau+ ve vm vt ve~ vm~ vt~ u d s c b u~ d~ s~ c~ b~. */
    int pdg[FF_FINALS];
    double mass[FF_FINALS];
    int card_place[FF_FINALS]; /* where the card lists each; an empty slot is the last */
    unsigned higgs;            /* FF_HIGGS_SET in the state f f~ H, and otherwise 0 */
    double symmetry_factor;    /* 1, 2 or 4: the cross section is divided by it */

    ff_model model;
    ff_beams beams;
    /* The p+ of the e- and the p- of the e+ in the collision frame, and s, before any radiation.
     * With a spread or a spectrum they are the largest that occur. */
    double beam_large[FF_BEAMS], s;
    double nominal_total[4]; /* E, px, py and pz of both nominal beams, in the laboratory */

    /* Whether the integrand is the Standard Model's; only then are decay poles left out. */
    bool standard_model;
    /* Whether a user's integrand or cut sees the particles, and so can tell any two states apart.
     */
    bool user_code;
    size_t pole_count;
    ff_decay_pole poles[FF_FINALS];

    struct ff_cuts *cuts; /* with the windows around the decay poles */
    /* In the collision frame. With tilted beams they rest on invariants alone. */
    ff_bounds bounds[FF_SETS];
    /* With tilted beams: narrower bounds that a passing point obeys unless a photon has kicked it
     * hard. A mixture that uses them needs a branch that does not. Otherwise equal to `bounds`. */
    ff_bounds likely_bounds[FF_SETS];
} ff_process;

/* The summed momentum of the beams before any radiation: its E + pz (side 0) or E - pz (side 1). */
double ff_process_total(const ff_process *process, size_t side);

/* The sum of the masses of a set of fermions, and of the Higgs boson if it holds both stand-ins. */
double ff_process_threshold(const ff_process *process, unsigned set);

/* E, px, py and pz of the beams and then of the finals in the card's order, as callers see them:
 * the Higgs boson in one slot, and zeros in the empty one. */
void ff_process_momenta(const ff_process *process, const ff_points *points, size_t point,
                        double momenta[FF_PARTICLES][4]);
/* The codes of the finals in that order. */
void ff_process_listed(const ff_process *process, int listed[FF_FINALS]);

enum { FF_STATE_NAME_SIZE = 24 };

/* The names of the particles, as in "mu- vm~ u d~": of a card's states[k], or a process's pdg. */
void ff_state_name(const int pdg[FF_FINALS], char name[FF_STATE_NAME_SIZE]);

#endif
