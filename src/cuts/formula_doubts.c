/* Finds sets that are named twice, and sets of several members in an observable of a pair. */
#include "cuts/formula_doubts.h"

#include <string.h>

/* Whether the nodes after `before`, up to `later`, repeat those that end at `earlier`. The nodes of
 * an argument stand together. */
static bool repeats(const ff_formula_node *nodes, int earlier, int before, int later) {
    const int shift = later - earlier;
    bool same = later > before && before + 1 >= shift;
    for (int n = later; same && n > before; n--) {
        const ff_formula_node *x = &nodes[n - shift], *y = &nodes[n];
        same = x->operation == y->operation && x->number == y->number &&
               x->observable == y->observable && x->species == y->species &&
               (y->a == FF_NO_NODE || y->a - x->a == shift);
    }
    return same;
}

/* Whether the set `later` names again what the list `before` has named. */
static bool names_again(const ff_formula_node *nodes, int before, int later, const int *pdg) {
    const unsigned own =
        nodes[later].operation == FF_DO_CLASS ? ff_species_set(nodes[later].species, pdg) : 0;
    for (int list = before;; list = nodes[list].a) {
        const int last = nodes[list].operation == FF_DO_UNION ? nodes[list].b : list;
        if (repeats(nodes, last, before, later) ||
            (nodes[last].operation == FF_DO_CLASS &&
             (own & ff_species_set(nodes[last].species, pdg))))
            return true;
        if (last == list)
            return false;
    }
}

static bool names_twice(const ff_formula_node *nodes, int list, const int *pdg) {
    for (; list != FF_NO_NODE && nodes[list].operation == FF_DO_UNION; list = nodes[list].a)
        if (names_again(nodes, nodes[list].a, nodes[list].b, pdg))
            return true;
    return false;
}

static bool filters_by_charge(const ff_formula_node *nodes, const ff_formula_node *filter) {
    for (int n = filter->b + 1; n <= filter->a; n++)
        if (nodes[n].operation == FF_DO_OWN && nodes[n].observable == FF_OBSERVE_CHARGE)
            return true;
    return false;
}

/* Whether the set may have several members, though nothing says that their sum is meant. A filter
 * by charge is taken to keep one sign. */
static bool may_be_several(const ff_formula_node *nodes, int set, const int *pdg) {
    bool by_charge = false;
    for (; nodes[set].operation == FF_DO_FILTER; set = nodes[set].b)
        by_charge = by_charge || filters_by_charge(nodes, &nodes[set]);
    if (nodes[set].operation != FF_DO_CLASS)
        return false;
    const unsigned members = ff_species_set(nodes[set].species, pdg);
    unsigned positive = 0;
    for (unsigned k = 0; by_charge && k < FF_FINALS; k++)
        positive |= (unsigned)(ff_charge3(pdg[k]) > 0) << k;
    return ff_set_size(members & positive) > 1 || ff_set_size(members & ~positive) > 1;
}

/* A call in the formula, such as mass(quark, quark). */
typedef struct {
    const char *name;
    char whole[FF_EXCERPT_SIZE], arguments[FF_EXCERPT_SIZE];
} call_text;

static call_text text_of(const ff_formula *formula, const ff_formula_node *node) {
    call_text call = {.name = ff_observable_about(node->observable)->name};
    char part[2 * FF_EXCERPT_SIZE];
    const char *start = formula->text + node->name_at, *open = strchr(start, '(');
    ff_format(part, sizeof part, "%.*s", (int)node->name_size, start);
    ff_text_excerpt(part, call.whole);
    ff_format(part, sizeof part, "%.*s", (int)(start + node->name_size - open - 2), open + 1);
    ff_text_excerpt(part, call.arguments);
    return call;
}

static bool doubt_observation(const ff_formula *formula, const ff_formula_node *node,
                              const int *pdg, ff_buffer *text) {
    const ff_formula_node *nodes = formula->nodes;
    const bool pair = node->b != FF_NO_NODE;
    if (pair ? !may_be_several(nodes, node->a, pdg) && !may_be_several(nodes, node->b, pdg) &&
                   !names_again(nodes, node->a, node->b, pdg)
             : !names_twice(nodes, node->a, pdg))
        return false;
    const call_text call = text_of(formula, node);
    if (pair)
        ff_buffer_printf(text,
                         "%s adds up the momenta in each of its two sets, and gives one value for "
                         "the two sums, not one for each pair. ",
                         call.whole);
    else
        ff_buffer_printf(text,
                         "%s names particles twice, but each counts once, so this is one value for "
                         "the sum of them all, not one for each pair. ",
                         call.whole);
    const bool two = pair || nodes[nodes[node->a].a].operation != FF_DO_UNION;
    ff_buffer_printf(text, "For every pair write min(%s, pairs(%s)), or the same with max. ",
                     call.name, two ? call.arguments : "SET, SET");
    ff_buffer_puts(text, pair ? "If a sum is meant, write its set as sum(SET)"
                              : "If the sum is meant, name each particle once");
    return true;
}

bool ff_formula_doubt(const ff_formula *formula, const int pdg[FF_FINALS], ff_buffer *text) {
    const ff_formula_node *nodes = formula->nodes;
    for (const ff_formula_node *node = nodes; node < nodes + formula->count; node++) {
        if (node->operation == FF_DO_OBSERVE && doubt_observation(formula, node, pdg, text))
            return true;
        const bool keyed = node->operation >= FF_DO_HIGHEST;
        if ((keyed || node->operation == FF_DO_COUNT) &&
            names_twice(nodes, keyed ? node->b : node->a, pdg)) {
            ff_buffer_puts(text, "a list names particles twice, but each counts once, and they "
                                 "make no pairs. For pairs write pairs(SET, SET) in its place, as "
                                 "in min(mass, pairs(quark, quark)); or name each particle once");
            return true;
        }
    }
    return false;
}
