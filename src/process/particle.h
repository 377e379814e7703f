/* The names of particles and of classes of them. A class has a code above every PDG code. */
#ifndef FF_PROCESS_PARTICLE_H
#define FF_PROCESS_PARTICLE_H

#include "base/text.h"
#include "process/model.h"

enum { FF_PDG_TOP = 6, FF_FIRST_CLASS = 100, FF_CLASS_ELECTRON = FF_FIRST_CLASS };

static inline bool ff_is_class(int code) {
    return code >= FF_FIRST_CLASS;
}

/* The particle or class that `word` names in any known spelling or by its PDG code; 0 if none. The
 * top quark is named too, though it is no final fermion. */
int ff_particle_find(const char *word);
/* The place of a particle or class in the one fixed order. */
size_t ff_particle_rank(int code);
/* Whether `code` is this particle, or a class that holds it. */
bool ff_particle_matches(int code, int pdg);
/* The names to suggest: those of the final fermions, and of the classes if asked. */
ff_names ff_particle_names(bool classes);

#endif
