/* All the clauses become one formula, which is split on one condition at a time: on an operand of
 * an "or" or a count, or on what decides whether a particle belongs to a set. Each side is then
 * built again with that condition known, so that the mass of "the visible particles", say, becomes
 * a plain range on the mass of certain ones. */
#include "cuts/alternatives.h"

#include <string.h>

#include "cuts/formula_steps.h"

enum { NO_STEP = -1 };

/* An alternative in the making: the "and" of its tests, and of all that is left. */
typedef struct {
    int tests, rest;
} draft;

typedef struct {
    ff_step_builder builder;
    /* What each step is replaced by, plus 1; or 0 if that is not known yet. */
    uint16_t image[FF_STEP_ROOM];
    ff_observable_ranges known[FF_SETS]; /* from the tests of the draft at hand */
} expander;

static int both(expander *e, int a, int b) {
    return ff_steps_apply(&e->builder, FF_DO_AND, a, b);
}

static int in_sense(expander *e, int a, bool holds) {
    return holds ? a : ff_steps_apply(&e->builder, FF_DO_NOT, a, a);
}

/* That so many of the conditions hold, in "and"s and "or"s. */
static int so_many(expander *e, const int *conditions, size_t count, size_t least) {
    int held[FF_MAX_SELECTIONS + 1] = {FF_STEP_TRUE};
    for (size_t k = 0; k < count && least <= count; k++)
        for (size_t n = least; n > 0; n--)
            held[n] =
                ff_steps_apply(&e->builder, FF_DO_OR, held[n], both(e, held[n - 1], conditions[k]));
    return least <= count ? held[least] : FF_STEP_FALSE;
}

static int observe(expander *e, ff_observable observable, unsigned first, unsigned second) {
    int members[2][FF_SELECTABLE];
    for (size_t k = 0; k < FF_SELECTABLE; k++) {
        members[0][k] = first >> k & 1 ? FF_STEP_TRUE : FF_STEP_FALSE;
        members[1][k] = second >> k & 1 ? FF_STEP_TRUE : FF_STEP_FALSE;
    }
    return ff_steps_observe(&e->builder, observable, members[0], second ? members[1] : NULL);
}

static int reaches(expander *e, ff_observable observable, unsigned set, double limit) {
    const unsigned second = ff_observable_about(observable)->fit == FF_FITS_PAIR
                                ? set ^ ff_first_particle(set, e->builder.process->higgs)
                                : 0;
    if (isinf(limit))
        return limit < 0 ? FF_STEP_TRUE : FF_STEP_FALSE;
    return ff_steps_apply(&e->builder, FF_DO_AT_MOST, ff_steps_constant(&e->builder, limit),
                          observe(e, observable, set ^ second, second));
}

/* The step with other operands. */
static int remake(expander *e, const ff_formula_step *step, const int *operand) {
    ff_step_builder *b = &e->builder;
    const ff_observable observable = (ff_observable)step->observable;
    switch (step->operation) {
    case FF_DO_CONSTANT:
        return ff_steps_constant(b, step->value);
    case FF_DO_OBSERVE:
        return observe(e, observable, step->first, step->second);
    case FF_DO_TEST:
        return reaches(e, observable, step->first, step->value);
    case FF_DO_OBSERVE_SOME:
        return ff_steps_observe(b, observable, operand,
                                step->operand_count > FF_SELECTABLE ? operand + FF_SELECTABLE
                                                                    : NULL);
    case FF_DO_COUNT:
        return ff_steps_count(b, operand);
    case FF_DO_AT_LEAST:
        return so_many(e, operand, step->operand_count, (size_t)step->value);
    case FF_DO_CHOOSE:
        return ff_steps_choose(b, operand[0], operand[1], operand[2]);
    case FF_DO_LEADS:
        return ff_steps_leads(b, operand[0], operand[1], operand[2], operand[3]);
    default:
        return ff_steps_apply(b, step->operation, operand[0], operand[step->operand_count > 1]);
    }
}

static int take_code(expander *e, const ff_formula_code *code) {
    int made[FF_MAX_FORMULA_STEPS], last = FF_STEP_TRUE;
    for (size_t s = 0; s < code->count; s++) {
        int operand[FF_COUNT(code->steps[s].operand)] = {0};
        for (size_t k = 0; k < code->steps[s].operand_count; k++)
            operand[k] = made[code->steps[s].operand[k]];
        made[s] = last = remake(e, &code->steps[s], operand);
    }
    return last;
}

/* A clause on photons limits no fermion, and a decay window is no gap between regions. */
static int take_clause(expander *e, const ff_cut_clause *clause) {
    if (clause->code)
        return in_sense(e, take_code(e, clause->code), !clause->veto);
    int terms[FF_MAX_SELECTIONS];
    for (size_t t = 0; t < clause->term_count; t++) {
        const ff_cut_term *term = &clause->terms[t];
        if (term->set >= FF_SETS || clause->origin == FF_FROM_DECAY_WINDOW)
            return FF_STEP_TRUE;
        terms[t] = FF_STEP_TRUE;
        for (const ff_cut_test *test = term->tests; test < term->tests + term->test_count; test++) {
            const int low = reaches(e, test->observable, term->set, test->range.min);
            const int high = reaches(e, test->observable, term->set, test->range.max);
            terms[t] = both(e, terms[t], both(e, low, in_sense(e, high, false)));
        }
    }
    return in_sense(e, so_many(e, terms, clause->term_count, clause->least), !clause->veto);
}

static bool needs_both(const ff_formula_step *step, bool holds) {
    return step->operation == (holds ? FF_DO_AND : FF_DO_OR);
}

/* Takes it as known that step `s` holds, or fails, with all that follows at once. Returns `tests`
 * and those that this has made known. A step that is not `taken_whole` may still hold a choice. */
// NOLINTNEXTLINE(misc-no-recursion): each step is entered once
static int assume(expander *e, int s, bool holds, bool taken_whole, int tests) {
    const ff_formula_step step = e->builder.steps[s];
    if (e->image[s] || step.operation == FF_DO_CONSTANT)
        return tests;
    if (step.operation == FF_DO_NOT)
        return assume(e, step.operand[0], !holds, taken_whole, tests);
    if (step.operation == FF_DO_TEST) {
        ff_interval *range = &e->known[step.first].of[step.observable];
        const bool news = holds ? step.value > range->min : step.value < range->max;
        if (news)
            *(holds ? &range->min : &range->max) = step.value;
        return range->min >= range->max ? FF_STEP_FALSE
               : news                   ? both(e, tests, in_sense(e, s, holds))
                                        : tests;
    }
    for (size_t k = 0; k < 2 && needs_both(&step, holds); k++)
        tests = assume(e, step.operand[k], holds, taken_whole, tests);
    if (taken_whole)
        e->image[s] = 1 + (holds ? FF_STEP_TRUE : FF_STEP_FALSE);
    return tests;
}

/* Step `s` under what is known. */
// NOLINTNEXTLINE(misc-no-recursion): each step is entered once
static int simplified(expander *e, int s) {
    const ff_formula_step step = e->builder.steps[s];
    if (e->image[s])
        return e->image[s] - 1;
    int operand[FF_COUNT(step.operand)] = {0}, image = s;
    bool changed = false;
    for (size_t k = 0; k < step.operand_count; k++) {
        operand[k] = simplified(e, step.operand[k]);
        changed = changed || operand[k] != step.operand[k];
    }
    if (step.operation == FF_DO_TEST) {
        const ff_interval range = e->known[step.first].of[step.observable];
        image = range.min >= step.value   ? FF_STEP_TRUE
                : range.max <= step.value ? FF_STEP_FALSE
                                          : s;
    } else if (changed || step.operation == FF_DO_AT_LEAST) {
        image = remake(e, &step, operand);
    }
    e->image[s] = (uint16_t)(image + 1);
    return image;
}

static void forget(expander *e) {
    memset(e->image, 0, e->builder.count * sizeof *e->image);
}

/* The draft where `condition` holds, or fails. Its tests are FF_STEP_FALSE if it is empty. */
static draft settle(expander *e, draft from, int condition, bool holds) {
    for (size_t set = 0; set < FF_SETS; set++)
        e->known[set] = ff_observable_ranges_open();
    forget(e);
    draft to = {assume(e, from.tests, true, false, FF_STEP_TRUE), from.rest};
    to.tests = assume(e, condition, holds, true, to.tests);
    for (int before = NO_STEP; to.rest != before; forget(e)) {
        before = to.rest;
        to.tests = assume(e, to.rest, true, false, to.tests);
        to.rest = simplified(e, to.rest);
    }
    return to.rest == FF_STEP_FALSE ? (draft){FF_STEP_FALSE, FF_STEP_FALSE} : to;
}

typedef struct {
    int condition;
    bool holds;   /* on the side that the choice is made for */
    bool decides; /* who belongs to a set, so that the other side is worth knowing too */
} choice;

/* The first choice under step `s`, which is to hold or to fail. It marks what it has looked at. */
// NOLINTNEXTLINE(misc-no-recursion): each step is entered once
static choice next_choice(expander *e, int s, bool holds) {
    const ff_formula_step *step = &e->builder.steps[s];
    choice found = {.condition = NO_STEP};
    if (e->image[s])
        return found;
    e->image[s] = 1;
    if (needs_both(step, !holds))
        return (choice){step->operand[0], holds, false};
    const size_t selectors = step->operation == FF_DO_OBSERVE_SOME
                                 ? step->operand_count
                                 : step->operation == FF_DO_CHOOSE;
    for (size_t k = 0; k < selectors; k++)
        if (e->builder.steps[step->operand[k]].operation != FF_DO_CONSTANT)
            return (choice){step->operand[k], true, true};
    for (size_t k = 0; k < step->operand_count && found.condition == NO_STEP; k++)
        found = next_choice(e, step->operand[k], holds != (step->operation == FF_DO_NOT));
    return found;
}

static size_t add_draft(draft *drafts, size_t count, draft added) {
    for (size_t k = 0; k < count; k++)
        if (drafts[k].tests == added.tests && drafts[k].rest == added.rest)
            return count;
    drafts[count] = added;
    return count + (added.tests != FF_STEP_FALSE);
}

/* Splits drafts in turn until none has a choice left, or there are too many; it tells which. */
static bool expand(expander *e, int formula, draft drafts[FF_MOST_COMBINED + 1], size_t *count) {
    *count = add_draft(drafts, 0, settle(e, (draft){FF_STEP_TRUE, formula}, FF_STEP_TRUE, true));
    for (size_t done = 0, splits = 0; done < *count;) {
        const draft from = drafts[done];
        forget(e);
        const choice c = next_choice(e, from.rest, true);
        done += c.condition == NO_STEP;
        if (c.condition == NO_STEP)
            continue;
        /* What is chosen must hold with any choices in it. Of the other side, only the tests that
         * decide a set are kept. Leaving out a condition can only widen an alternative. */
        draft first = settle(e, from, c.condition, c.holds);
        draft second = settle(e, from, c.condition, !c.holds);
        if (!c.decides) {
            first.rest = both(e, first.rest, in_sense(e, c.condition, c.holds));
            first = settle(e, first, FF_STEP_TRUE, true);
        }
        if (*count == FF_MOST_COMBINED || e->builder.full || ++splits > FF_STEP_ROOM / 8)
            return false;
        memmove(drafts + done, drafts + done + 1, (--*count - done) * sizeof *drafts);
        *count = add_draft(drafts, add_draft(drafts, *count, first), second);
    }
    return true;
}

/* Expands the clauses that come from cut number `origin`, or all if that is SIZE_MAX, and adds the
 * alternatives if it gets to the end or if it is for one cut. */
static ff_status add_alternatives(expander *e, const ff_process *process, size_t origin,
                                  ff_alternatives *list, bool *finished, ff_error *error) {
    memset(e->builder.hashed, 0, sizeof e->builder.hashed);
    forget(e);
    e->builder.count = e->builder.full = 0;
    ff_steps_start(&e->builder, process);
    int formula = FF_STEP_TRUE;
    for (const ff_cut_clause *c = process->cuts->clauses;
         c < process->cuts->clauses + process->cuts->count; c++)
        if (origin == SIZE_MAX || c->origin == origin || (c->term_count == 1 && !c->veto))
            formula = both(e, formula, take_clause(e, c));
    draft drafts[FF_MOST_COMBINED + 1];
    size_t count = 0;
    *finished = !e->builder.full && expand(e, formula, drafts, &count);
    for (size_t k = 0; k < count && count > 1 && (*finished || origin != SIZE_MAX); k++) {
        const int whole = both(e, drafts[k].tests, drafts[k].rest);
        ff_formula_code *code = ff_formula_code_for(e->builder.steps, (size_t)whole);
        if (!code)
            return FF_FAIL_MEMORY(error);
        if (e->builder.full || code->count > FF_MAX_FORMULA_STEPS ||
            list->count == FF_MAX_ALTERNATIVES)
            free(code);
        else
            list->condition[list->count++] = code;
    }
    return FF_OK;
}

ff_status ff_alternatives_find(const ff_process *process, ff_alternatives *alternatives,
                               ff_error *error) {
    bool has_choice[FF_FROM_DECAY_WINDOW + 1] = {false}, any = false, finished = true, spare;
    for (size_t k = 0; k < process->cuts->count; k++) {
        const ff_cut_clause *c = &process->cuts->clauses[k];
        if (c->code || c->veto || c->term_count > c->least)
            any = (has_choice[c->origin] = c->origin != FF_FROM_DECAY_WINDOW) || any;
    }
    alternatives->count = 0;
    if (!any)
        return FF_OK;
    expander *e = calloc(1, sizeof *e);
    ff_status status = e ? add_alternatives(e, process, SIZE_MAX, alternatives, &finished, error)
                         : FF_FAIL_MEMORY(error);
    for (size_t origin = 0; origin < FF_MAX_CUTS && !finished && status == FF_OK; origin++)
        if (has_choice[origin])
            status = add_alternatives(e, process, origin, alternatives, &spare, error);
    free(e);
    return status;
}

ff_formula_code *ff_recoil_condition(const ff_process *process, double least_pt) {
    expander *e = calloc(1, sizeof *e);
    if (!e)
        return NULL;
    ff_steps_start(&e->builder, process);
    const int holds = reaches(e, FF_OBSERVE_PT, FF_ALL_FINALS, least_pt);
    ff_formula_code *code = ff_formula_code_for(e->builder.steps, (size_t)holds);
    free(e);
    return code;
}

void ff_alternatives_release(ff_alternatives *alternatives) {
    while (alternatives->count)
        free(alternatives->condition[--alternatives->count]);
}

static ff_status copy_clause(const ff_cut_clause *from, ff_cuts *cuts, ff_error *error) {
    ff_cut_clause *to = ff_cuts_add(cuts, from->origin, from->term_count);
    if (!to)
        return FF_FAIL_MEMORY(error);
    *to = (ff_cut_clause){from->origin, from->veto, from->least, from->term_count, to->terms, NULL};
    for (size_t t = 0; t < from->term_count; t++)
        to->terms[t] = from->terms[t];
    if (from->code && !(to->code = ff_formula_code_for(from->code->steps, from->code->count - 1)))
        return FF_FAIL_MEMORY(error);
    return FF_OK;
}

ff_status ff_process_part(const ff_process *whole, const ff_formula_code *condition, bool own_cuts,
                          ff_process *part, ff_error *error) {
    *part = *whole;
    if (!(part->cuts = calloc(1, sizeof *part->cuts)))
        return FF_FAIL_MEMORY(error);
    if (condition)
        FF_TRY(ff_formula_code_add_clauses(condition, whole, 0, part->cuts, error));
    for (size_t c = 0; own_cuts && c < whole->cuts->count; c++)
        FF_TRY(copy_clause(&whole->cuts->clauses[c], part->cuts, error));
    return FF_OK;
}
