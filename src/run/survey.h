/* Measures what a plan needs and a tune cannot tell, since a frozen tune takes any histograms and
 * any bias: the ceiling of the weights times the bias, and which states the bins need points of. */
#ifndef FF_RUN_SURVEY_H
#define FF_RUN_SURVEY_H

#include "parallel/team.h"
#include "run/plan.h"

/* Shares the plan's points anew if its card calls for that. `precision` is that of the total. The
 * outcome follows from the plan alone, so a run that is resumed finds the same. Every rank must
 * call it. */
ff_status ff_survey(ff_plan *plan, double precision, const ff_options *options, ff_team *team,
                    ff_error *error);

#endif
