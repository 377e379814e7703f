/* One final state of a card, with all that its integral depends on. */
#ifndef FF_PROCESS_PROCESS_H
#define FF_PROCESS_PROCESS_H

#include "base/options.h"
#include "process/cuts.h"
#include "process/model.h"

typedef struct {
    double energy[FF_BEAMS]; /* e-, e+ */
    double polarisation[FF_BEAMS];
    bool isr;
} ff_beams;

/* What the cuts and the kinematics imply for the summed momentum of a set of final fermions. These
 * are necessary conditions: every point that passes the cuts lies inside, with radiation too. An
 * end that only restates what the masses and the beams allow may be left open. */
typedef struct {
    ff_interval mass; /* never open: min is at least the threshold, max at most sqrt(s) */
    ff_interval energy, pt, rapidity;
    ff_interval plus, minus; /* E + pz and E - pz */
    ff_interval cos_theta;   /* of one fermion */
    ff_interval q2;          /* of one e- or e+ */
} ff_bounds;

/* An internal fermion that can decay to the three final fermions of `set`. */
typedef struct {
    unsigned set;
    int pdg;
    double mass;
} ff_decay_pole;

typedef struct {
    /* The final fermions in one fixed order, whatever order the card has: that of e- e+ mu- mu+
     * tau- tau+ ve vm vt ve~ vm~ vt~ u d s c b u~ d~ s~ c~ b~. */
    int pdg[FF_FINALS];
    double mass[FF_FINALS];
    int card_place[FF_FINALS]; /* where the card lists each */
    double symmetry_factor;    /* 1, 2 or 4: the cross section is divided by it */

    ff_model model;
    ff_beams beams;
    double beam_large[FF_BEAMS]; /* p+ of the e- and p- of the e+, before any radiation */
    double s;                    /* before any radiation */

    /* Whether the integrand is the Standard Model's; only then are decay poles left out. */
    bool standard_model;
    /* Whether a user's integrand or cut sees the particles, and so can tell any two states apart.
     */
    bool user_code;
    size_t pole_count;
    ff_decay_pole poles[FF_FINALS];

    ff_cuts *cuts; /* with the windows around the decay poles */
    ff_bounds bounds[FF_SETS];
} ff_process;

/* Resolves final state number `state` of the card. It succeeds whether or not a cross section
 * exists. `options` tells whether a user's integrand replaces the card's. */
ff_status ff_process_create(const ff_card *card, size_t state, const ff_options *options,
                            ff_process **process, ff_error *error);
void ff_process_free(ff_process *process);

/* The summed momentum of the beams before any radiation: its E + pz (side 0) or E - pz (side 1). */
double ff_process_total(const ff_process *process, size_t side);

/* FF_EMPTY below threshold or if the cuts contradict each other, and FF_NO_ANSWER if the cross
 * section diverges. */
ff_status ff_process_check(const ff_process *process, const ff_options *options, ff_error *error);

/* Whether two states of one card differ only in the names of their particles, so that they have
 * the same integrand and cuts; if so, fermion k of `a` is fermion place[k] of `b`. */
bool ff_process_equivalent(const ff_card *card, const ff_process *a, const ff_process *b,
                           int place[FF_FINALS]);

/* Sets keep[i] to 0 for the points that fail, and leaves the others as they are. Points whose
 * keep[i] is already 0 may hold any numbers. */
void ff_process_cut(const ff_process *process, ff_simd simd, const ff_points *points,
                    unsigned char *keep);

/* The observable of the fermions of `set`, which must fit it, at each point. `values` needs room
 * for ff_padded(points->count). */
void ff_process_observe(const ff_process *process, ff_simd simd, ff_observable observable,
                        unsigned set, const ff_points *points, double *values);

enum { FF_STATE_NAME_SIZE = 24 };

/* The names of the particles, as in "mu- vm~ u d~": of a card's states[k], or a process's pdg. */
void ff_state_name(const int pdg[FF_FINALS], char name[FF_STATE_NAME_SIZE]);

#endif
