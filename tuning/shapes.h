/* The candidate shapes of each factor of a branch: those that its particles can have. */
#ifndef FF_TUNING_SHAPES_H
#define FF_TUNING_SHAPES_H

#include "amplitude/poles.h"
#include "sampler/mixture.h"

/* The propagators that shapes and branches are chosen for. */
void ff_candidate_poles(const ff_process *process, ff_poles *poles);

/* One branch for the mixture, with its candidate shapes and even bins. With NULL `poles` it has
 * only the flat shape and the soft ends of radiation. Release it with ff_branch_release, also after
 * a failure. */
ff_status ff_candidate_branch(const ff_card *card, const ff_process *process, const ff_poles *poles,
                              const ff_topology *topology, const ff_mixture *mixture,
                              ff_branch *branch, ff_error *error);

#endif
