/* Work in numbered pieces, shared among threads and MPI ranks, and taken up in order.
 *
 * Each piece is a pure function of its number, and every rank takes up every piece in order. So
 * whatever is built from them is the same, bit for bit, on any number of threads and ranks. */
#ifndef FF_PARALLEL_TEAM_H
#define FF_PARALLEL_TEAM_H

#include "base/options.h"
#include "parallel/job.h"

typedef struct ff_team ff_team;

ff_status ff_team_create(const ff_options *options, ff_team **team, ff_error *error);
void ff_team_free(ff_team *team);
size_t ff_team_workers(const ff_team *team);

/* Does pieces first to first + count - 1, in memory that does not grow with `count`. No piece is
 * still at work when it returns. It gives the failure of the first piece that failed, or
 * FF_INTERRUPTED, between two pieces, if the options ask for that; all ranks stop at one piece. */
ff_status ff_team_run(ff_team *team, const ff_job *job, uint64_t first, uint64_t count,
                      ff_error *error);

#endif
