/* The names of particles and of classes of them. A class has a code above every PDG code. */
#ifndef FF_PROCESS_PARTICLE_H
#define FF_PROCESS_PARTICLE_H

#include <stdint.h>

#include "base/text.h"
#include "process/model.h"

enum {
    FF_PDG_TOP = 6,
    FF_FIRST_CLASS = 100,
    FF_CLASS_ELECTRON = FF_FIRST_CLASS,
    FF_CLASS_PHOTON = FF_FIRST_CLASS + 8 /* the beams' photons, which no other class holds */
};

static inline bool ff_is_class(int code) {
    return code >= FF_FIRST_CLASS;
}

/* Kinds of particle, as a mask: a bit for each of the 22 final fermions, one for photons and one
 * for the Higgs boson. */
typedef uint32_t ff_species;
enum { FF_SPECIES_PHOTON = 1 << 22, FF_SPECIES_HIGGS = 1 << 23, FF_SPECIES_TEXT_SIZE = 128 };

/* The particle or class that `word` names in any known spelling or by its PDG code; 0 if none. The
 * top quark is named too, though it is no final fermion. */
int ff_particle_find(const char *word);
/* The key of a fermion's flavour in the model, as in "mu". */
const char *ff_flavour_key(int pdg);
/* The place of a particle or class in the one fixed order. */
size_t ff_particle_rank(int code);
/* What a particle or class holds; 0 for any other code. */
ff_species ff_particle_species(int code);
/* Whether the species hold this particle. Those that hold every fermion, as "all" does, hold the
 * Higgs boson too. */
bool ff_species_hold(ff_species species, int pdg);
/* Their names, with spaces between. Those among `capitals` are written as lone capitals. */
void ff_species_text(ff_species species, ff_species capitals, char text[FF_SPECIES_TEXT_SIZE]);

/* Whether `word` is a lone capital that other programs read as an antiparticle, such as "D". */
bool ff_particle_is_capital(const char *word);
/* What to tell someone who wrote `word`, which names no final fermion or class. */
void ff_particle_advise(const char *word, char advice[FF_ADVICE_SIZE]);

#endif
