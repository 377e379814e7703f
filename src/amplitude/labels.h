/* What an event needs beyond its momenta. */
#ifndef FF_AMPLITUDE_LABELS_H
#define FF_AMPLITUDE_LABELS_H

#include "process/points.h"

typedef struct {
    /* +1 or -1: the true helicity in the laboratory frame. A Higgs boson's stand-ins have 0. */
    int helicity[FF_PARTICLES];
    /* For each final quark or antiquark, the final fermion at the other end of its colour line;
     * -1 for a lepton. */
    int colour_partner[FF_FINALS];
    size_t resonance_count; /* the Higgs boson of f f~ H is not among them */
    struct {
        int pdg;      /* 23, +-24, 25 or a new boson's */
        unsigned set; /* the two final fermions that it decays to */
    } resonances[2];
} ff_event_labels;

enum { FF_LABEL_UNIFORMS = 4 };

#endif
