/* A card, checked and with every default filled in. */
#ifndef FF_PROCESS_CARD_H
#define FF_PROCESS_CARD_H

#include "process/process.h"

enum { FF_DEFAULT_BINS = 32, FF_MAX_BINS = 256, FF_MAX_RESONANCES = 8 };

typedef struct {
    double mass, width;
} ff_resonance;

typedef struct {
    bool enlarged;   /* the paper's domains with step weights, in place of exact limits */
    bool own_branch; /* the paper's second weight formula */
    size_t bins;
    size_t resonance_count;
    ff_resonance resonances[FF_MAX_RESONANCES];
} ff_sampler_settings;

typedef enum {
    FF_INTEGRAND_STANDARD_MODEL,
    FF_INTEGRAND_PHASE_SPACE,
    FF_INTEGRAND_PLUGIN
} ff_integrand_kind;

struct ff_card {
    char *name;     /* the file that it came from, for messages */
    bool inclusive; /* written with final_states */
    size_t state_count;
    int (*states)[FF_FINALS]; /* PDG codes, in the card's order */
    ff_beams beams;
    ff_model model;
    ff_sampler_settings sampler;
    ff_integrand_kind integrand;
    char *plugin; /* a path for dlopen */
};

#endif
