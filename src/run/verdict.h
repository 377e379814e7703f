/* Whether a result and its error bar can be trusted. */
#ifndef FF_RUN_VERDICT_H
#define FF_RUN_VERDICT_H

#include "records/result.h"

/* Replaces the result's warnings by those that its sums and its card call for. */
ff_status ff_verdict(ff_result *result, ff_error *error);
/* Says the warnings, but for those on the model and on single cuts, which were said before the work
 * began. */
void ff_verdict_say(const ff_result *result, const ff_options *options);

/* Whether the variance rests on so few points that the error is itself uncertain. */
bool ff_variance_is_unsure(const ff_result *result, const ff_totals *totals);

#endif
