/* What the library's own callers may ask of the tuner, beyond the options. */
#ifndef FF_TUNING_REQUEST_H
#define FF_TUNING_REQUEST_H

#include "records/tune.h"

/* The coefficients of a mixture, from the top down. */
typedef enum { FF_LEVEL_BRANCHES, FF_LEVEL_SHAPES, FF_LEVEL_BINS, FF_LEVELS } ff_level;

typedef struct {
    /* Whether the tune serves only the run that the options ask for (points, precision or events),
     * and so should cost no more than that run repays. */
    bool for_this_run;
    /* Unless this is NULL it makes the branches, and the tuner adds and drops none. */
    ff_status (*branches)(const ff_card *card, const ff_process *process, ff_mixture *mixture,
                          ff_error *error);
    size_t fixed_levels; /* so many levels, from the bottom up, stay as they start */
} ff_tune_request;

#endif
