/* The branches that a process is offered, before any tuning. */
#ifndef FF_TUNING_CATALOGUE_H
#define FF_TUNING_CATALOGUE_H

#include "sampler/mixture.h"

/* A relabelling of the final fermions, with or without exchanging the beams and inverting space. */
typedef struct {
    unsigned char image[FF_FINALS];
    bool mirrored;
} ff_symmetry;

enum { FF_MAX_SYMMETRIES = 48 };

/* A group of them. The first is the identity. */
typedef struct {
    size_t count;
    ff_symmetry element[FF_MAX_SYMMETRIES];
} ff_symmetries;

ff_symmetries ff_symmetries_trivial(void);
ff_topology ff_topology_image(const ff_topology *topology, const ff_symmetry *symmetry);

/* The paper's 72 branches, and 18 or more on the recoil's and the boson's axes; with NULL
 * `symmetries`, the paper's alone. Each is followed by its images under the symmetries, with one
 * tie number; these stand in for the branches that they equal. The p add up to 1. */
ff_status ff_catalogue_all(const ff_card *card, const ff_process *process,
                           const ff_symmetries *symmetries, ff_mixture *mixture, ff_error *error);

/* A mixture of one branch that is flat in every variable, save the soft ends of radiation. */
ff_status ff_catalogue_flat(const ff_card *card, ff_mixture *mixture, ff_error *error);

#endif
