/* Formulas that cut nothing, which is seldom what their author meant. */
#ifndef FF_RUN_IDLE_CUTS_H
#define FF_RUN_IDLE_CUTS_H

#include "run/plan.h"

/* Says a warning for each such cut of the plan's card, and appends it with a zero byte after it. */
ff_status ff_warn_of_idle_cuts(const ff_plan *plan, const ff_options *options, ff_buffer *warnings,
                               ff_error *error);

#endif
