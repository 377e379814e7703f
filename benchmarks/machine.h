/* What the benchmark asks of the operating system: the hardware and memory. */
#ifndef FF_BENCHMARKS_MACHINE_H
#define FF_BENCHMARKS_MACHINE_H

#include "benchmarks/measured.h"

void ff_hardware_describe(ff_simd simd, ff_hardware *hardware);

/* The peak of the process's resident memory over a stretch of work. The system's own peak never
 * falls, so it serves only a stretch that raises it; in the others the peak is the largest of the
 * samples taken. */
typedef struct {
    double peak_before_mb, sampled_mb;
} ff_memory_watch;

ff_memory_watch ff_memory_start(void);
void ff_memory_sample(ff_memory_watch *watch);
double ff_memory_peak_mb(const ff_memory_watch *watch);

#endif
