/* The tuner's loop: rounds of steps, each longer than the last, for as long as they pay. */
#ifndef FF_TUNING_LOOP_H
#define FF_TUNING_LOOP_H

#include "tuning/budget.h"

/* Gives the session the branches that its catalogue suggests, or that the request makes. */
ff_status ff_loop_fill(ff_session *session, ff_error *error);
/* Draws a first block, which stays in the first worker's. */
ff_status ff_loop_start(ff_session *session, const ff_budget *budget, ff_error *error);
/* Takes up to so many rounds, and fewer if no more pay. */
ff_status ff_loop_run(ff_session *session, const ff_budget *budget, size_t rounds, ff_error *error);
/* Takes all the rounds that pay, and freezes the sampler. If that fails its trial, it goes on. */
ff_status ff_loop_finish(ff_session *session, const ff_budget *budget, ff_error *error);

#endif
