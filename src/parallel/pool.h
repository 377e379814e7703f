/* The threads of one rank. They work ahead through a row of pieces, and the calling thread collects
 * the outcomes in order, working too whenever the next one is not ready. */
#ifndef FF_PARALLEL_POOL_H
#define FF_PARALLEL_POOL_H

#include "parallel/job.h"

typedef struct ff_pool ff_pool;

typedef struct {
    ff_status status;
    ff_buffer data;
    ff_error error;
} ff_outcome;

/* `workers` includes the calling thread. */
ff_status ff_pool_create(size_t workers, ff_pool **pool, ff_error *error);
void ff_pool_free(ff_pool *pool);

/* Starts on the `count` pieces first, first + stride, and so on. */
void ff_pool_start(ff_pool *pool, const ff_job *job, uint64_t first, uint64_t stride,
                   uint64_t count);
/* The outcome of the next piece, valid until the next call. At most `count` calls. */
const ff_outcome *ff_pool_next(ff_pool *pool);
/* Drops the pieces not yet begun, and waits for those at work. */
void ff_pool_stop(ff_pool *pool);

#endif
