/* The cut flow: the cross section that is left after each cut in turn. */
#ifndef FF_TUNING_CUT_FLOW_H
#define FF_TUNING_CUT_FLOW_H

#include "base/options.h"

/* Adds the cut flow to the result of a finished run, if the options, which may be NULL, ask for it.
 * Every rank must call it. After an interrupt the result stays, without a cut flow; after any other
 * failure it is released and set to NULL. */
ff_status ff_cut_flow_add(const ff_options *options, ff_result **result, ff_error *error);

#endif
