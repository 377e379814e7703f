/* Work in numbered pieces, as a team does it. */
#ifndef FF_PARALLEL_JOB_H
#define FF_PARALLEL_JOB_H

#include "base/buffer.h"

typedef struct {
    /* Does piece `index` and appends its outcome to `out`, which starts empty. `worker` is below
     * ff_team_workers, and no two calls at once have the same. Which rank does a piece depends on
     * its number alone. */
    ff_status (*work)(void *context, size_t worker, uint64_t index, ff_buffer *out,
                      ff_error *error);
    /* Takes up that outcome, aligned for doubles, on the calling thread. Setting *stop ends the job
     * after this piece. */
    ff_status (*take)(void *context, uint64_t index, const void *data, size_t size, bool *stop,
                      ff_error *error);
    void *context;
} ff_job;

#endif
