/* A stored sample: surveyed tiles with their integrand, so that the density under any other
 * coefficients of the same branches and shapes costs only look-ups. */
#ifndef FF_TUNING_STORE_H
#define FF_TUNING_STORE_H

#include "tuning/sample.h"

typedef struct {
    size_t count;
    const double *weight, *density; /* as they were drawn */
    const void *survey;
} ff_stored_tile;

/* A point that failed the cuts. */
typedef struct {
    uint32_t branch, cell[FF_SLOTS]; /* places in the sampler's table */
} ff_failure;

typedef struct {
    double points, scale;
    size_t tile_count, failure_count;
    ff_stored_tile *tiles;
    ff_failure *failures;
    ff_buffer bytes;
} ff_store;

/* Draws at most `points`: fewer if they would take more than `most_bytes`. Release the store also
 * after a failure. */
ff_status ff_store_draw(ff_session *session, uint64_t points, double most_bytes, ff_store *store,
                        ff_error *error);
void ff_store_release(ff_store *store);

#endif
