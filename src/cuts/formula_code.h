/* A formula compiled for one final state: a list of steps, each of which makes one value at every
 * point from those of earlier steps. Sets are gone from it. Where a particle's place in a set
 * depends on the point, a condition says whether it is there. */
#ifndef FF_CUTS_FORMULA_CODE_H
#define FF_CUTS_FORMULA_CODE_H

#include "cuts/clause.h"
#include "cuts/formula.h"

/* The kernel holds a vector for each step on its stack. */
enum { FF_MAX_FORMULA_STEPS = 1000 };
/* While compiling, there are also steps that the result will not need. */
enum { FF_STEP_ROOM = 8 * FF_MAX_FORMULA_STEPS };

enum { FF_MAX_OPERANDS = 2 * FF_SELECTABLE };

/* The sine and cosine of a larger angle, in radians, are undefined. */
#define FF_LARGEST_ANGLE 1e6

/* It has no padding, so equal steps have equal bytes. */
typedef struct {
    double value; /* a constant, the limit of a test, or how many operands must hold */
    double ratio; /* a test's limit, as the kernel compares it */
    uint16_t operand[FF_MAX_OPERANDS];
    uint16_t operation, observable, operand_count;
    uint8_t first, second; /* the set that is observed, or the two of a pair */
} ff_formula_step;

/* Release it with free. */
typedef struct ff_formula_code {
    size_t count;
    ff_formula_step steps[]; /* the last gives the result */
} ff_formula_code;

/* The code for a state whose fermions are `pdg`, in the order of `process`. */
ff_status ff_formula_compile(const ff_formula *formula, const ff_process *process,
                             const int pdg[FF_FINALS], ff_formula_code **code, ff_error *error);
/* The steps that step number `result` needs, as code of their own; NULL if memory ran out. */
ff_formula_code *ff_formula_code_for(const ff_formula_step *steps, size_t result);
bool ff_formula_code_equal(const ff_formula_code *a, const ff_formula_code *b);

/* Adds the clauses of a cut's formula. What is a plain range becomes the clause of the plain cut,
 * and only the rest stays code. */
ff_status ff_formula_add_clauses(const ff_formula *formula, const ff_process *process,
                                 size_t origin, ff_cuts *cuts, ff_error *error);
/* The same for code. */
ff_status ff_formula_code_add_clauses(const ff_formula_code *code, const ff_process *process,
                                      size_t origin, ff_cuts *cuts, ff_error *error);

/* The result at each point of a batch in the laboratory; NaN where it is undefined. `values` needs
 * room for ff_padded(points->count). */
void ff_formula_code_run(const ff_formula_code *code, const ff_process *process, ff_simd simd,
                         const ff_points *points, double *values);
/* The value of every step at the batch's first vector of points, a vector for each step. */
FF_KERNEL_DECLARE(void, ff_formula_trace,
                  (const ff_formula_code *code, const ff_process *process, const ff_points *points,
                   double *trace));

#endif
