/* A benchmark in memory: for each case, what each method measured. */
#ifndef FF_BENCHMARKS_MEASURED_H
#define FF_BENCHMARKS_MEASURED_H

#include "run/block.h"

enum { FF_BENCH_MAX_METHODS = 8, FF_BENCH_CURVE_POINTS = 3, FF_BENCH_TEXT_SIZE = 128 };

/* Times are CPU seconds. What could not be measured is NaN. */
typedef struct {
    const char *name, *label;
    uint64_t points;
    double sigma_pb, error_pb, relative_spread;
    double cut_efficiency, unweighting_efficiency;
    double seconds_per_point, seconds_per_event;
    double stage_seconds[FF_STAGES]; /* a point; what they leave of the whole is "other" */
    uint64_t tuning_points;
    double tuning_seconds;
    double peak_memory_mb;
    /* For a method whose error does not fall as one over the root of the time: runs of rising
     * length. */
    size_t curve_count;
    struct {
        double seconds, relative_error;
    } curve[FF_BENCH_CURVE_POINTS];
    bool agrees;
    double pull;
} ff_bench_row;

typedef struct {
    char *name;
    ff_card *card;
    size_t row_count;
    ff_bench_row rows[FF_BENCH_MAX_METHODS];
} ff_bench_case;

typedef struct {
    char cpu[FF_BENCH_TEXT_SIZE], system[FF_BENCH_TEXT_SIZE];
    const char *compiler, *simd;
    size_t cores;
    double memory_mb;
} ff_hardware;

struct ff_bench {
    uint64_t seed;
    ff_hardware hardware;
    size_t case_count;
    ff_bench_case *cases;
};

/* Sets `agrees` and `pull` in each of the rows of one case. */
void ff_bench_judge(ff_bench_row *rows, size_t count);

#endif
