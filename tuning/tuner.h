/* The tuner's entry point inside the library. */
#ifndef FF_TUNING_TUNER_H
#define FF_TUNING_TUNER_H

#include "tuning/request.h"

/* ff_tune_create, with a request. Seeded by the options if they have a seed. */
ff_status ff_tuner_run(const ff_card *card, const ff_tune *old, const ff_options *options,
                       ff_tune_request request, ff_tune **tune, ff_error *error);

#endif
