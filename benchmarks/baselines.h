/* The samplers that the tuner is measured against. Each function makes a new mixture, which is to
 * be released also after a failure. */
#ifndef FF_BENCHMARKS_BASELINES_H
#define FF_BENCHMARKS_BASELINES_H

#include "tuning/ties.h"

/* The whole catalogue, untuned. */
ff_status ff_all_branches(const ff_card *card, const ff_process *process,
                          const ff_symmetries *symmetries, ff_mixture *mixture, ff_error *error);
/* The paper's 72 branches, with neither arcs nor ties. */
ff_status ff_paper_branches(const ff_card *card, const ff_process *process, ff_mixture *mixture,
                            ff_error *error);
/* One branch that is flat in every variable, save the soft ends of radiation. */
ff_status ff_flat_branch(const ff_card *card, ff_mixture *mixture, ff_error *error);

#endif
