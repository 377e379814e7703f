/* Hunting for the largest weights: the paper's own strategy, of removing the most overweighted
 * events, made automatic.
 *
 * A sample shows a weight that one point in a million has only by luck. So the heaviest points of
 * each sample are kept as hunters, and climb: each takes Metropolis steps in the variables of its
 * own branch, towards the density times a high power of the weight. The records of the branches,
 * shapes and bins that they stand in are raised, which puts density there. */
#ifndef FF_TUNING_HUNT_H
#define FF_TUNING_HUNT_H

#include "tuning/sample.h"

enum { FF_HUNTERS = FF_BLOCK / 2 };

typedef struct {
    double weight; /* its size, in pb */
    double pick[FF_SLOTS], turn;
    size_t branch, family;
} ff_hunter;

typedef struct {
    size_t size; /* the most hunters, up to FF_HUNTERS */
    int moves;   /* that each makes in a step, at two points each */
    /* The power of the weight that they climb. At 8, a tenfold weight makes up for a probability of
     * one in a hundred million. */
    double climb;
    double say;   /* their largest part in the records, beside the sample's 1 */
    double least; /* a weight up to this many times the mean is left alone */
} ff_hunt_style;

/* Hunters hold for one compiled sampler: set `count` to 0 when the branches change. */
typedef struct {
    ff_hunt_style style;
    size_t count;
    ff_hunter hunters[FF_HUNTERS];
} ff_hunt;

/* The most points that the hunters take in one step. */
static inline size_t ff_hunt_points(const ff_hunt *hunt) {
    return 2 * (size_t)hunt->style.moves * hunt->style.size;
}

/* A keeper's `block` function: keeps the heaviest points of the block as ff_hunter. */
void ff_hunt_keep(const ff_sampler *sampler, const ff_block *block, ff_buffer *out);

/* Lets what ff_hunt_keep kept replace the lightest hunters, moves all, and adds their part to the
 * records. */
ff_status ff_hunt_step(ff_hunt *hunt, ff_session *session, const ff_buffer *kept, ff_flows *flows,
                       ff_error *error);

#endif
