/* Turns a cut's compiled formula into clauses. Each part of an outermost "and" is a clause of its
 * own. Ranges, and "or"s and counts of them, become the terms that a plain cut has, so they steer
 * the sampler and cost no more. Any other part keeps its code. */
#include <stdlib.h>

#include "cuts/formula_code.h"

/* The most tests that are gathered into one term. Steps are shared, so a walk needs a limit. */
enum { MOST_TESTS = 2 * FF_OBSERVABLES };

/* A step that must hold, or must not. */
typedef struct {
    const ff_formula_step *step;
    bool holds;
} demand;

/* Ranges on one set of fermions; on none as yet if `set` is 0. */
typedef struct {
    unsigned set;
    size_t test_count;
    ff_observable_ranges ranges;
} gathered_tests;

typedef struct {
    const ff_process *process;
    const ff_formula_code *code;
    size_t origin;
    ff_cuts *cuts;
    bool demanded[FF_MAX_FORMULA_STEPS][2];
    gathered_tests plain[FF_SETS];
} translation;

/* Looks through a "not". */
static demand operand_of(const translation *t, demand of, size_t k) {
    const ff_formula_step *step = &t->code->steps[of.step->operand[k]];
    if (step->operation == FF_DO_NOT)
        return (demand){&t->code->steps[step->operand[0]], !of.holds};
    return (demand){step, of.holds};
}

static bool needs_both(demand d) {
    return d.step->operation == (d.holds ? FF_DO_AND : FF_DO_OR);
}

static bool needs_either(demand d) {
    return d.step->operation == (d.holds ? FF_DO_OR : FF_DO_AND);
}

static void narrow(gathered_tests *tests, demand test) {
    if (!tests->set)
        tests->ranges = ff_observable_ranges_open();
    tests->set = test.step->first;
    ff_interval *range = &tests->ranges.of[test.step->observable];
    if (test.holds)
        range->min = fmax(range->min, test.step->value);
    else
        range->max = fmin(range->max, test.step->value);
}

/* False unless the demand is that one set lies in some ranges. */
// NOLINTNEXTLINE(misc-no-recursion): MOST_TESTS bounds it
static bool gather(const translation *t, demand d, gathered_tests *tests) {
    if (needs_both(d))
        return ++tests->test_count < MOST_TESTS && gather(t, operand_of(t, d, 0), tests) &&
               gather(t, operand_of(t, d, 1), tests);
    if (d.step->operation != FF_DO_TEST || (tests->set && tests->set != d.step->first))
        return false;
    narrow(tests, d);
    return true;
}

/* The alternatives of a clause, before it is known that all of them are terms. */
typedef struct {
    size_t count, forks;
    gathered_tests term[FF_MAX_SELECTIONS];
} alternatives;

static bool add_alternative(const translation *t, demand d, alternatives *list) {
    list->term[list->count] = (gathered_tests){0};
    return gather(t, d, &list->term[list->count++]);
}

// NOLINTNEXTLINE(misc-no-recursion): FF_MAX_SELECTIONS bounds it
static bool list_alternatives(const translation *t, demand d, alternatives *list) {
    if (!needs_either(d))
        return add_alternative(t, d, list);
    return ++list->forks < FF_MAX_SELECTIONS && list_alternatives(t, operand_of(t, d, 0), list) &&
           list_alternatives(t, operand_of(t, d, 1), list);
}

static ff_status add_terms(const translation *t, const gathered_tests *terms, size_t count,
                           size_t least, bool veto, ff_error *error) {
    ff_cut_clause *clause = ff_cuts_add(t->cuts, t->origin, count);
    if (!clause)
        return FF_FAIL_MEMORY(error);
    clause->least = least;
    clause->veto = veto;
    for (size_t k = 0; k < count; k++)
        clause->term_count +=
            ff_cut_term_make(t->process, &terms[k].ranges, (ff_selection){terms[k].set, false},
                             &clause->terms[clause->term_count]);
    return FF_OK;
}

static ff_status add_code(const translation *t, demand d, ff_error *error) {
    ff_cut_clause *clause = ff_cuts_add(t->cuts, t->origin, 0);
    if (!clause)
        return FF_FAIL_MEMORY(error);
    clause->veto = !d.holds;
    clause->code = ff_formula_code_for(t->code->steps, (size_t)(d.step - t->code->steps));
    return clause->code ? FF_OK : FF_FAIL_MEMORY(error);
}

static ff_status add_clause(const translation *t, demand d, ff_error *error) {
    alternatives list = {0};
    if (d.step->operation == FF_DO_CONSTANT)
        return d.step->value != 0 ? FF_OK : add_terms(t, NULL, 0, 1, false, error);
    if (d.step->operation != FF_DO_AT_LEAST)
        return list_alternatives(t, d, &list) ? add_terms(t, list.term, list.count, 1, false, error)
                                              : add_code(t, d, error);
    for (size_t k = 0; k < d.step->operand_count; k++)
        if (!add_alternative(t, operand_of(t, (demand){d.step, true}, k), &list))
            return add_code(t, d, error);
    return add_terms(t, list.term, list.count, (size_t)d.step->value, !d.holds, error);
}

/* Operands come before the steps that use them, so one pass from the end reaches every part. */
static ff_status translate(translation *t, ff_error *error) {
    const ff_formula_step *steps = t->code->steps;
    t->demanded[t->code->count - 1][true] = true;
    for (size_t k = 2 * t->code->count; k-- > 0;) {
        const demand d = {&steps[k / 2], k % 2};
        if (!t->demanded[k / 2][d.holds])
            continue;
        if (d.step->operation == FF_DO_NOT)
            t->demanded[d.step->operand[0]][!d.holds] = true;
        else if (needs_both(d))
            t->demanded[d.step->operand[0]][d.holds] = t->demanded[d.step->operand[1]][d.holds] =
                true;
        else if (d.step->operation == FF_DO_TEST)
            narrow(&t->plain[d.step->first], d);
        else
            FF_TRY(add_clause(t, d, error));
    }
    for (unsigned set = 1; set < FF_SETS; set++)
        if (t->plain[set].set)
            FF_TRY(add_terms(t, &t->plain[set], 1, 1, false, error));
    return FF_OK;
}

ff_status ff_formula_code_add_clauses(const ff_formula_code *code, const ff_process *process,
                                      size_t origin, ff_cuts *cuts, ff_error *error) {
    translation t = {.process = process, .code = code, .origin = origin, .cuts = cuts};
    return translate(&t, error);
}

ff_status ff_formula_add_clauses(const ff_formula *formula, const ff_process *process,
                                 size_t origin, ff_cuts *cuts, ff_error *error) {
    ff_formula_code *code = NULL;
    FF_TRY(ff_formula_compile(formula, process, process->pdg, &code, error));
    const ff_status status = ff_formula_code_add_clauses(code, process, origin, cuts, error);
    free(code);
    return status;
}
