/* A card, checked and with every default filled in. */
#ifndef FF_CARD_CARD_H
#define FF_CARD_CARD_H

#include <cjson/cJSON.h>

#include "cuts/cuts.h"
#include "cuts/histogram_spec.h"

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

/* One more weight for each point, from another model. */
typedef struct {
    char *name;
    cJSON *changes; /* its "model", as written */
    ff_model model; /* the card's, with those changes */
} ff_variation;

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
    ff_aliases aliases;
    size_t cut_count;
    ff_cut_spec *cuts;
    size_t histogram_count;
    ff_histogram_spec *histograms;
    ff_formula *bias; /* NULL if it has none */
    size_t variation_count;
    ff_variation *variations;
    char *comment;     /* the card's own; NULL if it has none */
    const char *group; /* "all", "WW" or "ZZ" if final_states was given so; otherwise NULL */
};

/* The nominal centre-of-mass energy, 2 sqrt(E- E+): exactly the card's sqrt_s if it gave one. */
double ff_card_sqrt_s(const ff_card *card);

/* Checks `object` and makes a card of it. Messages start with `name`; a relative plugin path is
 * taken from the folder of `name`. */
ff_status ff_card_from_json(const cJSON *object, const char *name, ff_card **card, ff_error *error);
/* The same with --set overrides applied first. `object` is left as it is. */
ff_status ff_card_from_json_with(const cJSON *object, const char *name, const char *const *settings,
                                 size_t setting_count, ff_card **card, ff_error *error);
/* The filled-in card, or NULL if memory ran out. It reads back to the same bits. */
cJSON *ff_card_to_json(const ff_card *card);
/* The same without the keys that may change under a frozen tune. */
cJSON *ff_card_frozen_json(const ff_card *card);
ff_status ff_card_copy(const ff_card *card, ff_card **copy, ff_error *error);

enum { FF_FIELD_SIZE = 64 };

/* Whether the cards differ in process, beams, model, cuts, integrand or sampler; if so, `field`
 * names the first difference, such as "model.w_mass" or "cuts[1]". Comments, histograms, the names
 * of aliases and the order of the cuts are no difference. Nor is the order of a state's particles,
 * except with a plugin or if `user_integrand` is set: a caller's function sees them in the card's
 * order. */
bool ff_card_differs(const ff_card *a, const ff_card *b, bool user_integrand,
                     char field[FF_FIELD_SIZE]);
/* Whether their bins can be added. The precisions asked of them are no difference. */
bool ff_card_same_histograms(const ff_card *a, const ff_card *b);
/* Replaces the histograms and the bias of `card` by copies of those of `from`, and adds the aliases
 * of `from`. A failure leaves it as it was. */
ff_status ff_card_take_histograms(ff_card *card, const ff_card *from, ff_error *error);

/* Says, through ff_say, where the card may not mean what its author had in mind: a cut that selects
 * nothing, a lone capital, a list that is a sum, an odd model. Call it once for a command. */
void ff_card_say_notes(const ff_card *card, const ff_options *options);

/* Appends those of its warnings that are about the formulas of cuts, each with a zero byte after it
 * and without the card's name. */
void ff_card_warn_of_formulas(const ff_card *card, ff_buffer *warnings);

/* Appends cut number `cut` in words, on one line. */
void ff_card_cut_text(const ff_card *card, size_t cut, ff_buffer *text);

/* Resolves final state number `state` of the card. It succeeds whether or not a cross section
 * exists. `options` tells whether a user's integrand replaces the card's. */
ff_status ff_process_create(const ff_card *card, size_t state, const ff_options *options,
                            ff_process **process, ff_error *error);
/* The same in far less time, for a process that is only looked at: its bounds may state limits that
 * a sampler would not need. */
ff_status ff_process_sketch(const ff_card *card, size_t state, const ff_options *options,
                            ff_process **process, ff_error *error);
void ff_process_free(ff_process *process);

/* Whether two states of one card differ only in the names of their particles, so that they have
 * the same integrand and cuts; if so, fermion k of `a` is fermion place[k] of `b`. */
bool ff_process_equivalent(const ff_card *card, const ff_process *a, const ff_process *b,
                           int place[FF_FINALS]);

#endif
