/* Compiles a formula for one final state. Its nodes are taken in order, and each becomes one step
 * for each particle that can be selected: for a set, whether the particle is in it; for what holds
 * a bare observable, its value with that particle as the member; and otherwise the same for all. */
#include "cuts/formula_code.h"

#include <string.h>

#include "cuts/formula_steps.h"

typedef struct {
    ff_step_builder builder;
    const int *pdg;
    int steps_of[][FF_SELECTABLE]; /* for each node */
} formula_compiler;

static int own_value(formula_compiler *c, ff_observable observable, int k) {
    if (ff_observable_about(observable)->fit == FF_FITS_ELECTRON &&
        (k >= FF_FINALS || abs(c->pdg[k]) != FF_PDG_ELECTRON))
        return FF_STEP_UNDEFINED;
    int alone[FF_SELECTABLE] = {FF_STEP_FALSE};
    alone[k] = FF_STEP_TRUE;
    return ff_steps_observe(&c->builder, observable, alone, NULL);
}

static int over_members(ff_step_builder *b, ff_formula_operation operation, const int *key,
                        const int *set) {
    const int nothing = operation == FF_DO_ADD ? ff_steps_constant(b, 0) : FF_STEP_UNDEFINED;
    int result = nothing;
    for (int k = 0; k < FF_SELECTABLE; k++)
        result = ff_steps_apply(b, operation, result, ff_steps_choose(b, set[k], key[k], nothing));
    return result;
}

/* An observable of one electron is undefined unless the set has just one member. */
static int observe_electron(formula_compiler *c, ff_observable observable, const int *set) {
    ff_step_builder *b = &c->builder;
    int own[FF_SELECTABLE];
    for (int k = 0; k < FF_SELECTABLE; k++)
        own[k] = own_value(c, observable, k);
    const int value = over_members(b, FF_DO_LARGER, own, set);
    const int single = ff_steps_apply(b, FF_DO_AT_MOST, ff_steps_count(b, set), FF_STEP_TRUE);
    return ff_steps_choose(b, single, value, FF_STEP_UNDEFINED);
}

/* Of equal keys the member with more energy wins, so that the choice does not depend on the order
 * of identical particles. */
static void find_highest(formula_compiler *c, const int *key, const int *set, int *chosen) {
    ff_step_builder *b = &c->builder;
    int keys[FF_SELECTABLE];
    for (int k = 0; k < FF_SELECTABLE; k++) {
        keys[k] = ff_steps_choose(b, set[k], key[k], FF_STEP_UNDEFINED);
        chosen[k] =
            b->plain[keys[k]] ? FF_STEP_TRUE : ff_steps_apply(b, FF_DO_AT_MOST, keys[k], keys[k]);
    }
    for (int k = 0; k < FF_SELECTABLE; k++) {
        for (int later = k + 1; later < FF_SELECTABLE && keys[k] != FF_STEP_UNDEFINED; later++) {
            if (keys[later] == FF_STEP_UNDEFINED)
                continue;
            const int energy = own_value(c, FF_OBSERVE_ENERGY, k);
            const int leads = ff_steps_leads(b, keys[k], keys[later], energy,
                                             own_value(c, FF_OBSERVE_ENERGY, later));
            chosen[k] = ff_steps_apply(b, FF_DO_AND, chosen[k], leads);
            chosen[later] = ff_steps_apply(b, FF_DO_AND, chosen[later],
                                           ff_steps_apply(b, FF_DO_NOT, leads, leads));
        }
    }
}

/* `a` and `b` are the steps of its operands. */
static int step_for(formula_compiler *c, const ff_formula_node *node, const int *a, const int *b,
                    int k) {
    ff_step_builder *builder = &c->builder;
    switch (node->operation) {
    case FF_DO_CONSTANT:
        return ff_steps_constant(builder, node->number);
    case FF_DO_CLASS:
        return ff_species_set(node->species, c->pdg) >> k & 1 ? FF_STEP_TRUE : FF_STEP_FALSE;
    case FF_DO_UNION:
        return ff_steps_apply(builder, FF_DO_OR, a[k], b[k]);
    case FF_DO_FILTER:
        return ff_steps_apply(builder, FF_DO_AND, b[k], a[k]);
    case FF_DO_OWN:
        return own_value(c, node->observable, k);
    case FF_DO_OBSERVE:
        if (ff_observable_about(node->observable)->fit == FF_FITS_ELECTRON)
            return observe_electron(c, node->observable, a);
        return ff_steps_observe(builder, node->observable, a, node->b == FF_NO_NODE ? NULL : b);
    case FF_DO_COUNT:
        return ff_steps_count(builder, a);
    case FF_DO_SUM:
        return over_members(builder, FF_DO_ADD, a, b);
    case FF_DO_MIN:
        return over_members(builder, FF_DO_SMALLER, a, b);
    case FF_DO_MAX:
        return over_members(builder, FF_DO_LARGER, a, b);
    default:
        return ff_steps_apply(builder, node->operation, a[k], b[k]);
    }
}

static void compile_nodes(formula_compiler *c, const ff_formula *formula) {
    const unsigned named = ff_species_set(formula->species, c->pdg);
    for (size_t n = 0; n < formula->count; n++) {
        const ff_formula_node *node = &formula->nodes[n];
        int *steps = c->steps_of[n];
        const int *a = node->a == FF_NO_NODE ? steps : c->steps_of[node->a];
        const int *b = node->b == FF_NO_NODE ? a : c->steps_of[node->b];
        if (node->operation == FF_DO_HIGHEST) {
            find_highest(c, a, b, steps);
            continue;
        }
        /* A particle that the formula does not name is a member of no set. */
        const bool each = node->of_member || node->species;
        for (int k = 0; k < FF_SELECTABLE; k++)
            steps[k] = each && !(named >> k & 1) ? FF_STEP_FALSE
                       : each || k == 0          ? step_for(c, node, a, b, k)
                                                 : steps[0];
    }
}

ff_formula_code *ff_formula_code_for(const ff_formula_step *steps, size_t result) {
    uint16_t place[FF_STEP_ROOM] = {0}; /* at first only whether a step is needed */
    size_t count = 0;
    place[result] = 1;
    for (size_t s = result + 1; s-- > 0;) {
        count += place[s];
        for (size_t k = 0; place[s] && k < steps[s].operand_count; k++)
            place[steps[s].operand[k]] = 1;
    }
    ff_formula_code *code = calloc(1, sizeof *code + count * sizeof steps[0]);
    for (size_t s = 0; code && s <= result; s++) {
        if (!place[s])
            continue;
        place[s] = (uint16_t)code->count;
        ff_formula_step *step = &code->steps[code->count++];
        *step = steps[s];
        for (size_t k = 0; k < step->operand_count; k++)
            step->operand[k] = place[step->operand[k]];
    }
    return code;
}

ff_status ff_formula_compile(const ff_formula *formula, const ff_process *process,
                             const int pdg[FF_FINALS], ff_formula_code **code, ff_error *error) {
    *code = NULL;
    formula_compiler *c = calloc(1, sizeof *c + formula->count * sizeof c->steps_of[0]);
    if (!c)
        return FF_FAIL_MEMORY(error);
    c->pdg = pdg;
    ff_steps_start(&c->builder, process);
    compile_nodes(c, formula);
    const bool full = c->builder.full;
    ff_formula_code *made =
        ff_formula_code_for(c->builder.steps, (size_t)c->steps_of[formula->count - 1][0]);
    free(c);
    if (!made)
        return FF_FAIL_MEMORY(error);
    if (full || made->count > FF_MAX_FORMULA_STEPS) {
        free(made);
        return FF_FAIL(error, FF_BAD_INPUT,
                       "it needs more than %d operations at each point; write it more simply, or "
                       "make each part of an \"and\" a cut of its own",
                       FF_MAX_FORMULA_STEPS);
    }
    *code = made;
    return FF_OK;
}

bool ff_formula_code_equal(const ff_formula_code *a, const ff_formula_code *b) {
    if (!a || !b)
        return a == b;
    return a->count == b->count && memcmp(a->steps, b->steps, a->count * sizeof a->steps[0]) == 0;
}

FF_KERNEL_DECLARE(void, ff_formula_values,
                  (const ff_formula_code *, const ff_process *, const ff_points *, double *));

void ff_formula_code_run(const ff_formula_code *code, const ff_process *process, ff_simd simd,
                         const ff_points *points, double *values) {
    FF_KERNEL_FOR(ff_formula_values, simd)(code, process, points, values);
}
