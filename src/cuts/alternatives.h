/* The cuts of a process as a union of alternatives, each an "and" with no choice left in it. Each
 * has bounds of its own, which a sampler can follow where those of the whole say nothing. */
#ifndef FF_CUTS_ALTERNATIVES_H
#define FF_CUTS_ALTERNATIVES_H

#include "cuts/formula_code.h"

/* Choices are multiplied out up to the first number. Past that, each cut is expanded by itself. */
enum { FF_MOST_COMBINED = 40, FF_MAX_ALTERNATIVES = 120 };

/* Every point that passes the cuts meets the condition of at least one. They may overlap, and some
 * may be empty. There are none if the cuts leave no choice. */
typedef struct {
    size_t count;
    ff_formula_code *condition[FF_MAX_ALTERNATIVES];
} ff_alternatives;

/* Release them also after a failure. */
ff_status ff_alternatives_find(const ff_process *process, ff_alternatives *alternatives,
                               ff_error *error);
void ff_alternatives_release(ff_alternatives *alternatives);

/* The condition that the photons give the fermions together at least this pt; NULL without memory.
 */
ff_formula_code *ff_recoil_condition(const ff_process *process, double least_pt);

/* Makes `part` the process with a condition (NULL for none) beside or in place of its own. It keeps
 * the bounds of the whole, until ff_bounds_narrow. Release part->cuts also after a failure. */
ff_status ff_process_part(const ff_process *whole, const ff_formula_code *condition, bool own_cuts,
                          ff_process *part, ff_error *error);

#endif
