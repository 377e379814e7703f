/* The benchmark's row for Sobol' points. */
#ifndef FF_BENCHMARKS_SOBOL_ROW_H
#define FF_BENCHMARKS_SOBOL_ROW_H

#include "benchmarks/sample.h"

/* Fills in a row that starts as a copy of the one for random points from the task's tune. */
ff_status ff_bench_measure_sobol(ff_bench_task task, ff_bench_row *row, ff_error *error);

#endif
