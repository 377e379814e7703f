/* What one of a card's cuts does in a final state, as far as its clauses show. */
#ifndef FF_CUTS_EFFECT_H
#define FF_CUTS_EFFECT_H

#include "cuts/cuts.h"

typedef enum {
    FF_CUT_STEERS,
    FF_CUT_STEERS_IN_PART,
    FF_CUT_FILTERS,
    FF_CUT_DOES_NOTHING,
    FF_CUT_PASSES_NOTHING
} ff_cut_effect;

ff_cut_effect ff_effect_of_cut(const ff_process *process, size_t cut);

#endif
