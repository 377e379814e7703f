/* Symmetries, and the ties that they make. A tie is a branch followed by its images under all the
 * symmetries of the integrand. They have one tie number, and the tuner keeps their coefficients
 * equal. The first is the tie's leader. */
#ifndef FF_TUNING_TIES_H
#define FF_TUNING_TIES_H

#include "sampler/mixture.h"

/* A relabelling of the final fermions, with or without exchanging the beams and inverting space. */
typedef struct {
    unsigned char image[FF_FINALS];
    bool mirrored;
} ff_symmetry;

enum { FF_MAX_SYMMETRIES = 48, FF_PERMUTATIONS = 24 };

/* A group of them. The first is the identity. */
typedef struct {
    size_t count;
    ff_symmetry element[FF_MAX_SYMMETRIES];
} ff_symmetries;

ff_symmetries ff_symmetries_trivial(void);
/* Permutation `number` of the final fermions, in rising order from the identity. */
ff_symmetry ff_permutation(unsigned number);
ff_topology ff_topology_image(const ff_topology *topology, const ff_symmetry *symmetry);

/* The branch after the last of a leader's tie. */
size_t ff_tie_end(const ff_mixture *mixture, size_t leader);
/* Appends a tie, each of whose branches is a copy of `leader` but for its topology. `leader` may be
 * one of the mixture's own. */
ff_status ff_tie_add(ff_mixture *mixture, const ff_branch *leader, const ff_symmetries *symmetries,
                     ff_error *error);
/* Appends a copy of a tie of `from`, which may be the mixture itself. */
ff_status ff_tie_copy(ff_mixture *mixture, const ff_mixture *from, size_t leader, ff_error *error);
/* Gives the leader's coefficients to the other branches of its tie. */
void ff_tie_equalise(ff_mixture *mixture, size_t leader);

#endif
