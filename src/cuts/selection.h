/* Which particles a cut or a histogram looks at.
 *
 * A set of particles is a mask. Bits 0 to 3 are the final fermions, as everywhere, and bits 4 and 5
 * the photons of the two beams; so bit k is track FF_BEAMS + k of a batch. The Higgs boson is two
 * bits, FF_HIGGS_SET, and a selection has both or neither. */
#ifndef FF_CUTS_SELECTION_H
#define FF_CUTS_SELECTION_H

#include "process/particle.h"
#include "process/process.h"

enum {
    FF_SELECTABLE = FF_TRACKS - FF_BEAMS,
    FF_BOTH_PHOTONS = (1 << FF_SELECTABLE) - FF_SETS,
    FF_MAX_SELECTIONS = FF_SELECTABLE * (FF_SELECTABLE - 1), /* pairs, in either order */
    FF_MAX_ALIASES = 100,
    FF_CLASS_NAME_SIZE = 32,
    FF_SELECTOR_TEXT_SIZE = FF_FINALS * (FF_CLASS_NAME_SIZE + 4) + 2
};

/* In these two `higgs` is that of ff_process. */
static inline int ff_particle_count(unsigned set, unsigned higgs) {
    return ff_set_size(set) - (higgs && (set & higgs) == higgs);
}
/* The earliest particle of a set, as a set. */
static inline unsigned ff_first_particle(unsigned set, unsigned higgs) {
    const unsigned lowest = set & ~(set - 1);
    return lowest & higgs ? set & higgs : lowest;
}
static inline unsigned ff_higgs_set(const int pdg[FF_FINALS]) {
    return pdg[FF_HIGGS_SLOT] == FF_PDG_HIGGS ? FF_HIGGS_SET : 0;
}

/* A particle, a class or an alias. */
typedef struct {
    char name[FF_CLASS_NAME_SIZE]; /* as a filled-in card has it, which keeps a lone capital */
    int code;                      /* of the particle or class; 0 for an alias */
    ff_species species;
    /* Those that were written as a lone capital, which other programs read as an antiparticle. */
    ff_species capitals;
} ff_class;

typedef struct {
    size_t count;
    ff_class *list;
} ff_aliases;

/* NULL if there is none of that name. */
const ff_class *ff_alias_find(const ff_aliases *aliases, const char *word);
/* Whether `word` names a class, a final particle or one of the aliases. */
bool ff_class_find(const ff_aliases *aliases, const char *word, ff_class *found);
/* Why it does not, and the remedy. Returns `advice`. */
const char *ff_class_advise(const ff_aliases *aliases, const char *word,
                            char advice[FF_ADVICE_SIZE]);
/* Its name with no capital. */
const char *ff_class_name(const ff_class *class);
/* A bit for each of a state's particles that is of these species; for the Higgs boson, the first of
 * its two. */
unsigned ff_species_set(ff_species species, const int pdg[FF_FINALS]);
/* Appends the names of a set's particles, such as "u + d~". */
void ff_set_text(unsigned set, const int pdg[FF_FINALS], ff_buffer *text);

/* A card's `of`. Unless it is ordered, the order of its members means nothing. */
typedef struct {
    size_t count;
    ff_class member[FF_FINALS];
    bool ordered; /* a pair whose first member is told from its second */
} ff_selector;

/* One way to fill a selector's members with distinct particles. */
typedef struct {
    unsigned set;
    bool reversed; /* an ordered pair's first member is the later particle of the set */
} ff_selection;

/* Sorts the members into the order in which a filled-in card has them, unless it is ordered. */
void ff_selector_sort(ff_selector *selector);
/* Lists what it selects in a state, by rising set, and returns how many those are. */
size_t ff_selector_select(const ff_selector *selector, const int pdg[FF_FINALS],
                          ff_selection selections[FF_MAX_SELECTIONS]);
/* Whether they select the same in every state, under whatever names. */
bool ff_selector_equal(const ff_selector *a, const ff_selector *b);
/* As JSON: "charged" or ["u", "d~"]. */
void ff_selector_text(const ff_selector *selector, char text[FF_SELECTOR_TEXT_SIZE]);

#endif
