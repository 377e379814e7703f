/* The tuning of a card whose weights stay uneven, mostly under narrow cuts that the sampler's
 * limits cannot follow. */
#ifndef FF_TUNING_PERSEVERE_H
#define FF_TUNING_PERSEVERE_H

#include "tuning/course.h"

/* Whether the budget has room for it. */
bool ff_can_persevere(const ff_course *s);
/* Explores, prunes and refines a mixture that is untuned, or else `from_old` coefficients. Sets
 * `planned` to the points that it took. */
ff_status ff_persevere(ff_course *s, bool from_old, ff_error *error);
/* Whether any state of the tune was made this way. */
bool ff_has_persevered(const ff_tune *tune);

#endif
