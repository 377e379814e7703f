/* The names of branches. */
#ifndef FF_SAMPLER_BRANCH_NAMES_H
#define FF_SAMPLER_BRANCH_NAMES_H

#include "sampler/mixture.h"

/* Names each branch by its physics, as in "fork W(mu- vm~) W(u d~)", with a number after any name
 * that an earlier branch has. */
void ff_name_branches(const ff_process *process, ff_mixture *mixture);

#endif
