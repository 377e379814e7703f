/* Builds the steps of a formula's code. Each function returns the number of a step that has the
 * value asked for. It works out what is constant, and makes no step twice. */
#ifndef FF_CUTS_FORMULA_STEPS_H
#define FF_CUTS_FORMULA_STEPS_H

#include "cuts/formula_code.h"

/* The first three steps are constants. */
enum { FF_STEP_FALSE, FF_STEP_TRUE, FF_STEP_UNDEFINED };

typedef struct {
    const ff_process *process;
    size_t count;
    bool full; /* it ran out of room, and what it has returned since means nothing */
    ff_formula_step steps[FF_STEP_ROOM];
    /* A limit on the step comes down to limits on observables that are always defined. */
    bool plain[FF_STEP_ROOM];
    uint16_t hashed[2 * FF_STEP_ROOM]; /* a step's number plus 1, or 0 */
} ff_step_builder;

/* Starts a builder that is all zero. */
void ff_steps_start(ff_step_builder *builder, const ff_process *process);

int ff_steps_constant(ff_step_builder *builder, double value);
/* Any operation from FF_DO_ADD to FF_DO_NOT. One with a single operand ignores `b`. */
int ff_steps_apply(ff_step_builder *builder, ff_formula_operation operation, int a, int b);
int ff_steps_choose(ff_step_builder *builder, int condition, int yes, int no);
int ff_steps_leads(ff_step_builder *builder, int key, int other_key, int energy, int other_energy);
/* How many of the conditions hold. */
int ff_steps_count(ff_step_builder *builder, const int conditions[FF_MAX_OPERANDS]);
/* An observable of the particles whose conditions hold. `second` is NULL except for a pair. */
int ff_steps_observe(ff_step_builder *builder, ff_observable observable,
                     const int first[FF_SELECTABLE], const int second[FF_SELECTABLE]);

#endif
