/* Finds the methods whose answer is wrong, with no reference value to go by.
 *
 * A mean weighted by the errors would not do: a method that misses a peak has a low answer and a
 * small error, and would drag the mean to itself. So the methods vote. Each backs every answer that
 * its own error bar admits, and all are then held against the answer with the most backers. A tie
 * goes to the larger answer, since missing a region lowers it. */
#include <math.h>

#include "benchmarks/measured.h"

static const double TOLERANCE = 4; /* standard errors */

static size_t backers(const ff_bench_row *rows, size_t count, double answer) {
    size_t found = 0;
    for (size_t i = 0; i < count; i++)
        found += fabs(rows[i].sigma_pb - answer) <= TOLERANCE * rows[i].error_pb;
    return found;
}

static const ff_bench_row *best_backed(const ff_bench_row *rows, size_t count) {
    const ff_bench_row *best = rows;
    size_t most = 0;
    for (size_t i = 0; i < count; i++) {
        /* Methods that found nothing agree with each other, and prove nothing by it. */
        const size_t found = rows[i].sigma_pb != 0 ? backers(rows, count, rows[i].sigma_pb) : 0;
        if (found > most || (found == most && fabs(rows[i].sigma_pb) > fabs(best->sigma_pb))) {
            most = found;
            best = &rows[i];
        }
    }
    return best;
}

void ff_bench_judge(ff_bench_row *rows, size_t count) {
    const ff_bench_row *best = best_backed(rows, count);
    for (size_t i = 0; i < count; i++) {
        const double distance = rows[i].sigma_pb - best->sigma_pb;
        rows[i].pull = distance == 0 ? 0 : distance / hypot(rows[i].error_pb, best->error_pb);
        rows[i].agrees = rows[i].sigma_pb != 0 && fabs(rows[i].pull) <= TOLERANCE;
    }
}
