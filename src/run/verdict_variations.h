/* Whether a result's variations can be trusted. */
#ifndef FF_RUN_VERDICT_VARIATIONS_H
#define FF_RUN_VERDICT_VARIATIONS_H

#include "records/result.h"

/* Appends a warning for each variation that is too far from the tune. */
ff_status ff_verdict_on_variations(ff_result *result, ff_error *error);

#endif
