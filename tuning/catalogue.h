/* The topologies that a process may use, and the few of them that its diagrams suggest. */
#ifndef FF_TUNING_CATALOGUE_H
#define FF_TUNING_CATALOGUE_H

#include "tuning/shapes.h"
#include "tuning/ties.h"

/* 18 ways to split, on 6 choices of axes, with likely limits and with safe ones. */
enum { FF_MAX_TOPOLOGIES = 18 * 6 * 2 };

/* Each topology stands for its images under the symmetries too. */
typedef struct {
    const ff_card *card;
    const ff_process *process;
    ff_poles poles;
    ff_symmetries symmetries;
    size_t count;
    ff_topology topology[FF_MAX_TOPOLOGIES];
    /* How strongly the diagrams call for each; 0 if they do not. */
    double suggested[FF_MAX_TOPOLOGIES];
} ff_catalogue;

/* The paper's 72 topologies, and 18 or more on the recoil's and the boson's axes; with NULL
 * `symmetries`, the paper's alone. The card and the process must outlive it. */
void ff_catalogue_make(const ff_card *card, const ff_process *process,
                       const ff_symmetries *symmetries, ff_catalogue *catalogue);
/* An untuned branch. Release it also after a failure. */
ff_status ff_catalogue_branch(const ff_catalogue *catalogue, const ff_topology *topology,
                              const ff_mixture *mixture, ff_branch *branch, ff_error *error);
/* Appends the tie of topology number `entry`, untuned, with `p` shared among its branches.
 * Only a catalogue with no symmetries serves a region. */
ff_status ff_catalogue_add(const ff_catalogue *catalogue, size_t entry, unsigned char region,
                           double p, ff_mixture *mixture, ff_error *error);
/* Fills an empty mixture with the suggested topologies, or with all. The p add up to 1. If the
 * mixture has regions, its first takes the place of the likely limits, and its last that of the
 * safe ones. */
ff_status ff_catalogue_fill(const ff_catalogue *catalogue, bool all, ff_mixture *mixture,
                            ff_error *error);

#endif
