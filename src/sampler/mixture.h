/* The sampler's coefficients: all that a tune freezes.
 *
 * A mixture is a sum of branches with probabilities p. A branch is a product of one-dimensional
 * factors. A factor is a sum of shapes with coefficients a (masses) or b (angles), and each shape
 * has bins on its own unit interval. Nothing here need be normalised: ff_sampler_create does it. */
#ifndef FF_SAMPLER_MIXTURE_H
#define FF_SAMPLER_MIXTURE_H

#include "card/card.h"
#include "sampler/shape.h"

enum { FF_MAX_SHAPES = 20, FF_MAX_BRANCHES = 4096, FF_SPLITS = 3, FF_NAME_SIZE = 80 };
enum { FF_MAX_REGIONS = 255 };

/* What an angle is measured from, in the rest frame of what splits. The paper has only the beams.
 * The recoil is the rest of the event: it gives helicity angles, and follows a pair that a final
 * fermion radiates. The boson is what a chain's first fermion leaves of a beam: it follows a
 * fermion that two bosons exchange. */
typedef enum { FF_AXIS_BEAM, FF_AXIS_RECOIL, FF_AXIS_BOSON } ff_axis_kind;

/* An axis is twice its kind, plus its beam (0 is the e-). The recoil's beam orients its azimuth. */
static inline ff_axis_kind ff_axis_kind_of(unsigned axis) {
    return (ff_axis_kind)(axis / 2);
}
static inline unsigned ff_axis_beam(unsigned axis) {
    return axis % 2;
}

/* The largest axis that a split may have. */
static inline unsigned ff_last_axis(bool fork, size_t split) {
    return 1 + 2 * (unsigned)(split == 0           ? FF_AXIS_BEAM
                              : split == 1 || fork ? FF_AXIS_RECOIL
                                                   : FF_AXIS_BOSON);
}

/* With a, b, c, d the fermions in `order`, the three splits are
 *   chain: all -> a + (b c d),   (b c d) -> b + (c d),   (c d) -> c + d
 *   fork:  all -> (a b) + (c d), (a b) -> a + b,         (c d) -> c + d.
 * The first product of each split has its angle measured from its `axis`. */
typedef struct {
    bool fork;
    unsigned char order[FF_FINALS]; /* a permutation of the fermions of ff_process */
    unsigned char axis[FF_SPLITS];
    bool arcs;       /* it draws its azimuths only on the arcs that narrow windows leave */
    bool acceptance; /* and elsewhere only where the limits on each product allow */
    bool safe;       /* it keeps to limits that every passing point obeys: see ff_topology_bounds */
    /* 0, or the number from 1 of the mixture's region that it keeps to, whatever `safe` says. */
    unsigned char region;
} ff_topology;

/* The factors of a branch. The first mass is (c d), and the second (b c d) or (a b). */
typedef enum {
    FF_SLOT_MASS_1,
    FF_SLOT_MASS_2,
    FF_SLOT_ANGLE_1,
    FF_SLOT_ANGLE_2,
    FF_SLOT_ANGLE_3,
    FF_SLOT_AZIMUTH_2,       /* flat shapes only */
    FF_SLOT_AZIMUTH_3,       /* likewise */
    FF_SLOT_RADIATION_S,     /* the s that radiation leaves; mass shapes */
    FF_SLOT_RADIATION_SHARE, /* the e- beam's part in the loss; angular shapes */
    FF_SLOT_BEAM_ENERGY,     /* the collision energy, as its quantile from 0 to 1; mass shapes */
    FF_SLOT_PHOTON, /* with recoil, the quantile of the harder photon's angle; flat shapes only */
    FF_SLOTS
} ff_slot;

typedef struct {
    size_t count; /* 0 in a slot that the branch does not use */
    ff_shape shape[FF_MAX_SHAPES];
    double weight[FF_MAX_SHAPES]; /* a or b: at least 0, and not all 0 */
    double *bins;                 /* shape after shape, the probability of each bin: above 0 */
} ff_factor;

typedef struct {
    char name[FF_NAME_SIZE];
    ff_topology topology;
    double p; /* at least 0, and not 0 in all branches */
    /* Branches with one tie number are images of each other under a symmetry of the integrand, and
     * the tuner keeps their coefficients equal. It means nothing to the sampler. */
    unsigned tie;
    bool defensive; /* the tuner leaves it as it is */
    ff_factor factor[FF_SLOTS];
} ff_branch;

/* The limits of one part of what the cuts leave, such as one side of an "or". A branch that keeps
 * to them has no density elsewhere. Regions may overlap. */
typedef struct {
    ff_bounds bounds[FF_SETS];
} ff_mixture_region;

typedef struct {
    size_t bins; /* under each shape */
    size_t count;
    ff_branch *branches;
    size_t region_count;
    ff_mixture_region *regions;
} ff_mixture;

/* The slots in use are the first so many. With a spread and no radiation, the two factors of
 * radiation are therefore present, but flat and idle; and so is that of the energy with recoil and
 * no spread. */
static inline size_t ff_slot_count(const ff_beams *beams) {
    return beams->isr_recoil        ? FF_SLOTS
           : ff_beams_spread(beams) ? FF_SLOT_PHOTON
           : beams->isr             ? FF_SLOT_BEAM_ENERGY
                                    : FF_SLOT_RADIATION_S;
}
/* With enlarged limits a chain draws both of its
 * masses from its first factor, as the paper does, and leaves the second unused. */
bool ff_slot_used(const ff_card *card, const ff_topology *topology, ff_slot slot);
/* Whether a shape of this kind may stand in the slot. */
bool ff_slot_takes(ff_slot slot, ff_shape_kind kind);
bool ff_topology_equal(const ff_topology *a, const ff_topology *b);
/* With a Higgs boson, the pair that stands for it is the last split, at a fixed mass. */
static inline bool ff_topology_fits(const ff_process *process, const ff_topology *topology) {
    return !process->higgs ||
           (1U << topology->order[2] | 1U << topology->order[3]) == process->higgs;
}
/* Whether nothing depends on the slot's variable, so that its coefficients are to stay even. */
bool ff_slot_idle(const ff_process *process, ff_slot slot);
/* The bounds, one for each set of fermions, that a branch takes its limits from. Those of the
 * process, safe and likely, differ only with tilted beams. */
static inline const ff_bounds *ff_topology_bounds(const ff_process *process,
                                                  const ff_mixture *mixture,
                                                  const ff_topology *topology) {
    if (topology->region)
        return mixture->regions[topology->region - 1].bounds;
    return topology->safe ? process->bounds : process->likely_bounds;
}
/* Whether the branch reaches every point that passes the cuts. */
static inline bool ff_topology_complete(const ff_topology *topology, const ff_beams *beams) {
    return !topology->region && (topology->safe || !ff_beams_tilted(beams));
}
/* Whether one such branch has a p above 0. */
bool ff_mixture_complete(const ff_mixture *mixture, const ff_beams *beams);

/* Appends a shape with even bins. The factor must have room for it. */
ff_status ff_factor_add(ff_factor *factor, ff_shape shape, double weight, size_t bins,
                        ff_error *error);
void ff_factor_remove(ff_factor *factor, size_t shape, size_t bins);

void ff_branch_release(ff_branch *branch);
/* Of all its factors together. */
size_t ff_branch_shape_count(const ff_branch *branch);

/* Appends a deep copy of `branch`, which may be one of the mixture's own. */
ff_status ff_mixture_add(ff_mixture *mixture, const ff_branch *branch, ff_error *error);
/* Compares the bounds of every set. */
bool ff_same_bounds(const ff_bounds *a, const ff_bounds *b);
/* Gives the number of the region with these bounds, which it adds if it is new; or 0 if there are
 * FF_MAX_REGIONS already. */
ff_status ff_mixture_add_region(ff_mixture *mixture, const ff_bounds bounds[FF_SETS],
                                unsigned char *region, ff_error *error);
/* Drops the regions that no branch keeps to, and numbers the others anew. */
void ff_mixture_drop_unused_regions(ff_mixture *mixture);
void ff_mixture_remove(ff_mixture *mixture, size_t branch);
ff_status ff_mixture_copy(const ff_mixture *from, ff_mixture *to, ff_error *error);
void ff_mixture_release(ff_mixture *mixture);

/* Added from first to last, so that the bits never change. */
double ff_total(const double *values, size_t count);
/* Scales weights into `out`, which may be the same array, so that they add up to `total`. */
void ff_normalise_to(const double *weight, size_t count, double total, double *out);
/* Makes weights, or all the coefficients of a mixture, add up to 1. */
void ff_normalise(double *weights, size_t count);
void ff_mixture_normalise(ff_mixture *mixture);

#endif
