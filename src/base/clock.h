/* The clocks, in seconds. No result depends on them. */
#ifndef FF_BASE_CLOCK_H
#define FF_BASE_CLOCK_H

/* The CPU time of the calling thread, and the time on a steady clock. */
double ff_thread_seconds(void);
double ff_wall_seconds(void);

#endif
