/* Compiles a formula for one final state. Its nodes are taken in order, and each becomes one step
 * for each possible member, which is a particle or an ordered pair of them: for a set, whether that
 * member is in it; for what holds a bare observable, its value for that member; and otherwise the
 * same for all. */
#include <string.h>

#include "cuts/formula_steps.h"

/* The pair of particles i and j is member number i * FF_SELECTABLE + j. */
enum { PAIR_MEMBERS = FF_SELECTABLE * FF_SELECTABLE };

/* Between a pair and its reverse, whose energies are equal, this favours the harder first. */
static const double first_bonus = 1 + 0x1p-20;

typedef struct {
    ff_step_builder builder;
    const ff_formula *formula;
    const int *pdg;
    int steps_of[][PAIR_MEMBERS]; /* for each node */
} formula_compiler;

static int member_count(const ff_formula_node *node) {
    return node->of_pairs ? PAIR_MEMBERS : FF_SELECTABLE;
}

static int own_value(formula_compiler *c, ff_observable observable, int k) {
    if (ff_observable_about(observable)->fit == FF_FITS_ELECTRON &&
        (k >= FF_FINALS || abs(c->pdg[k]) != FF_PDG_ELECTRON))
        return FF_STEP_UNDEFINED;
    int alone[FF_SELECTABLE] = {FF_STEP_FALSE};
    alone[k] = FF_STEP_TRUE;
    return ff_steps_observe(&c->builder, observable, alone, NULL);
}

static int pair_value(formula_compiler *c, ff_observable observable, int pair) {
    const ff_fit fit = ff_observable_about(observable)->fit;
    int first[FF_SELECTABLE] = {FF_STEP_FALSE}, second[FF_SELECTABLE] = {FF_STEP_FALSE};
    if (fit == FF_FITS_ELECTRON)
        return FF_STEP_UNDEFINED;
    first[pair / FF_SELECTABLE] = FF_STEP_TRUE;
    (fit == FF_FITS_PAIR ? second : first)[pair % FF_SELECTABLE] = FF_STEP_TRUE;
    return ff_steps_observe(&c->builder, observable, first, fit == FF_FITS_PAIR ? second : NULL);
}

/* Two particles that fit in both orders are one member, unless the order counts. */
static int is_pair(ff_step_builder *b, bool ordered, const int *first, const int *second,
                   int pair) {
    const int i = pair / FF_SELECTABLE, j = pair % FF_SELECTABLE;
    const int fits = ff_steps_apply(b, FF_DO_AND, first[i], second[j]);
    if (ordered || i < j)
        return fits;
    const int reverse = ff_steps_apply(b, FF_DO_AND, first[j], second[i]);
    return ff_steps_apply(b, FF_DO_AND, fits, ff_steps_apply(b, FF_DO_NOT, reverse, reverse));
}

/* Whether particle k is the first, or the second, of one of the pairs. */
static int is_in_pair(ff_step_builder *b, bool first, const int *pairs, int k) {
    int found = FF_STEP_FALSE;
    for (int other = 0; other < FF_SELECTABLE; other++)
        found =
            ff_steps_apply(b, FF_DO_OR, found,
                           pairs[first ? k * FF_SELECTABLE + other : other * FF_SELECTABLE + k]);
    return found;
}

static int over_members(ff_step_builder *b, ff_formula_operation operation, const int *key,
                        const int *set, int count) {
    const int nothing = operation == FF_DO_ADD ? ff_steps_constant(b, 0) : FF_STEP_UNDEFINED;
    int result = nothing;
    for (int k = 0; k < count; k++)
        result = ff_steps_apply(b, operation, result, ff_steps_choose(b, set[k], key[k], nothing));
    return result;
}

/* More possible members than a step has operands are counted in parts. */
static int count_members(ff_step_builder *b, const int set[PAIR_MEMBERS]) {
    int total = FF_STEP_FALSE;
    for (size_t k = 0; k < PAIR_MEMBERS;) {
        int part[FF_MAX_OPERANDS] = {FF_STEP_FALSE};
        for (size_t used = 0; k < PAIR_MEMBERS && used < FF_MAX_OPERANDS; k++)
            if (set[k] != FF_STEP_FALSE)
                part[used++] = set[k];
        total = ff_steps_apply(b, FF_DO_ADD, total, ff_steps_count(b, part));
    }
    return total;
}

/* An observable of one electron is undefined unless the set has just one member. */
static int observe_electron(formula_compiler *c, ff_observable observable, const int *set) {
    ff_step_builder *b = &c->builder;
    int own[FF_SELECTABLE];
    for (int k = 0; k < FF_SELECTABLE; k++)
        own[k] = own_value(c, observable, k);
    const int value = over_members(b, FF_DO_LARGER, own, set, FF_SELECTABLE);
    const int single = ff_steps_apply(b, FF_DO_AT_MOST, count_members(b, set), FF_STEP_TRUE);
    return ff_steps_choose(b, single, value, FF_STEP_UNDEFINED);
}

static int energy_of(formula_compiler *c, const ff_formula_node *set, int member) {
    ff_step_builder *b = &c->builder;
    const int last = own_value(c, FF_OBSERVE_ENERGY, member % FF_SELECTABLE);
    if (!set->of_pairs)
        return last;
    const int first = own_value(c, FF_OBSERVE_ENERGY, member / FF_SELECTABLE);
    return ff_steps_apply(
        b, FF_DO_ADD, ff_steps_apply(b, FF_DO_MULTIPLY, first, ff_steps_constant(b, first_bonus)),
        last);
}

/* Of equal keys the member with more energy wins, so that the choice does not depend on the order
 * of identical particles. */
static void find_highest(formula_compiler *c, const ff_formula_node *node, const int *key,
                         const int *set, int *chosen) {
    ff_step_builder *b = &c->builder;
    const int count = member_count(node);
    int keys[PAIR_MEMBERS];
    for (int k = 0; k < count; k++) {
        keys[k] = ff_steps_choose(b, set[k], key[k], FF_STEP_UNDEFINED);
        chosen[k] =
            b->plain[keys[k]] ? FF_STEP_TRUE : ff_steps_apply(b, FF_DO_AT_MOST, keys[k], keys[k]);
    }
    for (int k = 0; k < count; k++) {
        for (int later = k + 1; later < count && keys[k] != FF_STEP_UNDEFINED; later++) {
            if (keys[later] == FF_STEP_UNDEFINED)
                continue;
            const int energy = energy_of(c, node, k);
            const int leads =
                ff_steps_leads(b, keys[k], keys[later], energy, energy_of(c, node, later));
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
    const ff_formula_node *nodes = c->formula->nodes;
    const double *energy = builder->process->beams.energy;
    switch (node->operation) {
    case FF_DO_CONSTANT:
        return ff_steps_constant(builder, node->number);
    case FF_DO_SQRT_S:
        return ff_steps_constant(builder, 2 * sqrt(energy[0] * energy[1]));
    case FF_DO_CLASS:
        return ff_species_set(node->species, c->pdg) >> k & 1 ? FF_STEP_TRUE : FF_STEP_FALSE;
    case FF_DO_UNION:
        return ff_steps_apply(builder, FF_DO_OR, a[k], b[k]);
    case FF_DO_SUMMED:
        return a[k];
    case FF_DO_PAIRS:
        return is_pair(builder, node->ordered, a, b, k);
    case FF_DO_FIRST:
    case FF_DO_SECOND:
        return is_in_pair(builder, node->operation == FF_DO_FIRST, a, k);
    case FF_DO_FILTER:
        return ff_steps_apply(builder, FF_DO_AND, b[k], a[k]);
    case FF_DO_OWN:
        return (node->of_pairs ? pair_value : own_value)(c, node->observable, k);
    case FF_DO_OBSERVE:
        if (ff_observable_about(node->observable)->fit == FF_FITS_ELECTRON)
            return observe_electron(c, node->observable, a);
        return ff_steps_observe(builder, node->observable, a, node->b == FF_NO_NODE ? NULL : b);
    case FF_DO_COUNT:
        return count_members(builder, a);
    case FF_DO_SUM:
        return over_members(builder, FF_DO_ADD, a, b, member_count(&nodes[node->b]));
    case FF_DO_MIN:
        return over_members(builder, FF_DO_SMALLER, a, b, member_count(&nodes[node->b]));
    case FF_DO_MAX:
        return over_members(builder, FF_DO_LARGER, a, b, member_count(&nodes[node->b]));
    default:
        return ff_steps_apply(builder, node->operation, a[k], b[k]);
    }
}

/* A particle that the formula does not name is a member of no set, and in no pair. */
static bool may_be_member(const ff_formula_node *node, unsigned named, int member) {
    const int first = member / FF_SELECTABLE, last = member % FF_SELECTABLE;
    if (!(named >> last & 1))
        return false;
    return node->of_pairs ? first != last && named >> first & 1 : first == 0;
}

static void compile_nodes(formula_compiler *c) {
    const unsigned named = ff_species_set(c->formula->species, c->pdg);
    for (size_t n = 0; n < c->formula->count; n++) {
        const ff_formula_node *node = &c->formula->nodes[n];
        int *steps = c->steps_of[n];
        const int *a = node->a == FF_NO_NODE ? steps : c->steps_of[node->a];
        const int *b = node->b == FF_NO_NODE ? a : c->steps_of[node->b];
        if (node->operation == FF_DO_HIGHEST) {
            find_highest(c, node, a, b, steps);
            continue;
        }
        const bool each = node->of_member || node->species;
        for (int k = 0; k < PAIR_MEMBERS; k++)
            steps[k] = each && !may_be_member(node, named, k) ? FF_STEP_FALSE
                       : each || k == 0                       ? step_for(c, node, a, b, k)
                                                              : steps[0];
    }
}

ff_status ff_formula_compile(const ff_formula *formula, const ff_process *process,
                             const int pdg[FF_FINALS], ff_formula_code **code, ff_error *error) {
    *code = NULL;
    formula_compiler *c = calloc(1, sizeof *c + formula->count * sizeof c->steps_of[0]);
    if (!c)
        return FF_FAIL_MEMORY(error);
    c->formula = formula;
    c->pdg = pdg;
    ff_steps_start(&c->builder, process);
    compile_nodes(c);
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
