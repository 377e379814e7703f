/* The shapes that each factor of a branch is offered: those that its particles can have. */
#ifndef FF_TUNING_OFFER_H
#define FF_TUNING_OFFER_H

#include "sampler/mixture.h"

/* Whether final fermions a and b can come from a W, and from a neutral boson. */
bool ff_makes_w(const ff_process *process, unsigned a, unsigned b);
bool ff_is_neutral_pair(const ff_process *process, unsigned a, unsigned b);

/* One branch with those shapes and even bins; if `flat`, with only the flat shape and the soft ends
 * of radiation. Release it with ff_branch_release, also after a failure. */
ff_status ff_offer_branch(const ff_card *card, const ff_process *process,
                          const ff_topology *topology, bool flat, ff_branch *branch,
                          ff_error *error);

#endif
