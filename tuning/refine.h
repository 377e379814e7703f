/* The stage that adds copies of branches and takes many small steps. */
#ifndef FF_TUNING_REFINE_H
#define FF_TUNING_REFINE_H

#include "tuning/course.h"

/* In rounds, until the gain or the budget runs out. */
ff_status ff_refine(ff_course *s, ff_error *error);
/* The same, briefly, for an old tune that still fits. */
ff_status ff_touch_up(ff_course *s, ff_error *error);

#endif
