/* The steps that turn a card into a process. They are for this folder alone. */
#ifndef FF_PROCESS_RESOLVE_H
#define FF_PROCESS_RESOLVE_H

#include "process/card.h"

/* The sum of the masses of a set of fermions. */
double ff_process_threshold(const ff_process *process, unsigned set);

/* The card's cuts and the windows around the decay poles. Release them with free. */
ff_status ff_cuts_create(const ff_card *card, const ff_process *process, ff_cuts **cuts,
                         ff_error *error);

/* Fills in process->bounds from its cuts. */
void ff_bounds_derive(ff_process *process);
/* Whether the clauses provably leave no phase space. Those whose origin is marked in `ignored`, of
 * FF_FROM_DECAY_WINDOW + 1 entries, are left out. */
bool ff_bounds_contradict(const ff_process *process, const bool *ignored);

#endif
