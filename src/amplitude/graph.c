/* Builds the graph: folds constants, brings each sum to one canonical form, and looks it up in a
 * hash table so that equal sums are one node. */
#include "amplitude/graph.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"

void ff_graph_release(ff_graph *graph) {
    free(graph->nodes);
    free(graph->terms);
    free(graph->table);
    *graph = (ff_graph){0};
}

static uint64_t stir(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 32;
}

static uint64_t hash_of(const ff_node *node, const ff_term *terms) {
    uint64_t parts[2];
    memcpy(parts, &node->constant, sizeof parts);
    uint64_t hash = stir(stir(node->kind == FF_NODE_INPUT ? node->first : 0, parts[0]), parts[1]);
    for (size_t k = 0; k < node->count; k++)
        hash = stir(hash, (uint64_t)terms[k].a << 32 | terms[k].b);
    return hash;
}

static bool same_node(const ff_graph *graph, const ff_node *old, const ff_node *node,
                      const ff_term *terms) {
    if (old->kind != node->kind || old->count != node->count || old->constant != node->constant)
        return false;
    if (node->count == 0)
        return old->first == node->first;
    return memcmp(graph->terms + old->first, terms, node->count * sizeof *terms) == 0;
}

/* The entry of the table that holds the node, or the empty one where it belongs. */
static uint32_t *entry_of(const ff_graph *graph, const ff_node *node, const ff_term *terms) {
    const size_t mask = 2 * graph->node_capacity - 1;
    size_t at = hash_of(node, terms) & mask;
    while (graph->table[at] && !same_node(graph, &graph->nodes[graph->table[at]], node, terms))
        at = (at + 1) & mask;
    return &graph->table[at];
}

static bool grow_terms(ff_graph *graph) {
    const size_t capacity = graph->term_capacity ? 2 * graph->term_capacity : 4096;
    ff_term *terms = realloc(graph->terms, capacity * sizeof *terms);
    if (!terms)
        return false;
    graph->terms = terms;
    graph->term_capacity = capacity;
    return true;
}

static bool grow_nodes(ff_graph *graph) {
    const size_t capacity = graph->node_capacity ? 2 * graph->node_capacity : 1024;
    ff_node *nodes = realloc(graph->nodes, capacity * sizeof *nodes);
    if (!nodes)
        return false;
    graph->nodes = nodes;
    free(graph->table);
    graph->table = calloc(2 * capacity, sizeof *graph->table);
    if (!graph->table)
        return false;
    graph->node_capacity = capacity;
    for (; graph->node_count < 2; graph->node_count++)
        nodes[graph->node_count] = (ff_node){.real = true, .constant = (double)graph->node_count};
    for (uint32_t n = 1; n < graph->node_count; n++)
        *entry_of(graph, &nodes[n], ff_graph_terms(graph, &nodes[n])) = n;
    return true;
}

static ff_value intern(ff_graph *graph, ff_node node, const ff_term *terms) {
    if (!graph->failed && graph->term_count + node.count >= graph->term_capacity)
        graph->failed = !grow_terms(graph);
    if (!graph->failed && graph->node_count == graph->node_capacity)
        graph->failed = !grow_nodes(graph);
    if (graph->failed)
        return FF_ZERO;
    uint32_t *entry = entry_of(graph, &node, terms);
    if (!*entry) {
        if (node.count) {
            node.first = (uint32_t)graph->term_count;
            memcpy(graph->terms + node.first, terms, node.count * sizeof *terms);
            graph->term_count += node.count;
        }
        *entry = (uint32_t)graph->node_count++;
        graph->nodes[*entry] = node;
    }
    return *entry << 2;
}

ff_value ff_graph_constant(ff_graph *graph, double complex constant) {
    if (constant == 0)
        return FF_ZERO;
    const bool negated = creal(constant) < 0 || (creal(constant) == 0 && cimag(constant) < 0);
    /* Adding zero clears the sign of a part that is -0, which would hash differently. */
    const double parts[2] = {creal(negated ? -constant : constant) + 0.0,
                             cimag(negated ? -constant : constant) + 0.0};
    ff_node node = {.kind = FF_NODE_CONSTANT, .real = parts[1] == 0};
    memcpy(&node.constant, parts, sizeof parts);
    const ff_value value = intern(graph, node, &(ff_term){0});
    return negated ? ff_negated(value) : value;
}

ff_value ff_graph_input(ff_graph *graph, unsigned row, bool real) {
    return intern(graph, (ff_node){.kind = FF_NODE_INPUT, .real = real, .first = row},
                  &(ff_term){0});
}

ff_value ff_graph_inverse(ff_graph *graph, ff_value a) {
    const ff_term term = {a & ~(ff_value)FF_NEGATED, FF_ONE};
    const ff_value inverse =
        intern(graph, (ff_node){.kind = FF_NODE_INVERSE, .real = true, .count = 1}, &term);
    return a & FF_NEGATED ? ff_negated(inverse) : inverse;
}

static bool is_constant(const ff_graph *graph, ff_value value) {
    return ff_node_of(value) <= ff_node_of(FF_ONE) ||
           graph->nodes[ff_node_of(value)].kind == FF_NODE_CONSTANT;
}

static double complex constant_of(const ff_graph *graph, ff_value value) {
    const uint32_t n = ff_node_of(value);
    double complex constant = n <= ff_node_of(FF_ONE) ? n : graph->nodes[n].constant;
    if (value & FF_CONJUGATED)
        constant = conj(constant);
    return value & FF_NEGATED ? -constant : constant;
}

void ff_graph_accumulate(ff_graph *graph, ff_sum *sum, ff_value a, ff_value b) {
    if (a == FF_ZERO || b == FF_ZERO)
        return;
    if (sum->count == FF_COUNT(sum->terms)) {
        const ff_value so_far = ff_graph_total(graph, sum);
        sum->terms[0] = (ff_term){so_far, FF_ONE};
        sum->count = so_far != FF_ZERO;
    }
    const ff_value sign = (a ^ b) & FF_NEGATED;
    a &= ~(ff_value)FF_NEGATED;
    b &= ~(ff_value)FF_NEGATED;
    sum->terms[sum->count++] = a > b ? (ff_term){a | sign, b} : (ff_term){b | sign, a};
}

/* Plain addends come first. The flags take no part, so a sum and its conjugate sort alike. */
static uint64_t sort_key(ff_term term) {
    return (uint64_t)ff_node_of(term.b) << 32 | ff_node_of(term.a);
}

static void insert_term(ff_sum *sum, ff_term term) {
    size_t at = sum->count++;
    for (; at > 0 && sort_key(sum->terms[at - 1]) > sort_key(term); at--)
        sum->terms[at] = sum->terms[at - 1];
    sum->terms[at] = term;
}

static ff_sum sorted_and_folded(ff_graph *graph, const ff_sum *sum) {
    ff_sum sorted = {0};
    double complex constant = 0;
    for (size_t k = 0; k < sum->count; k++) {
        const ff_term term = sum->terms[k];
        if (is_constant(graph, term.a) && is_constant(graph, term.b))
            constant += constant_of(graph, term.a) * constant_of(graph, term.b);
        else
            insert_term(&sorted, term);
    }
    const ff_value folded = ff_graph_constant(graph, constant);
    if (folded != FF_ZERO)
        insert_term(&sorted, (ff_term){folded, FF_ONE});
    return sorted;
}

/* The first operand that keeps the sum from being real, or zero. */
static ff_value first_complex(const ff_graph *graph, const ff_sum *sum) {
    for (size_t k = 0; k < sum->count; k++) {
        const ff_term term = sum->terms[k];
        if (((term.a ^ term.b) & ~(ff_value)FF_NEGATED) == FF_CONJUGATED)
            continue;
        if (!ff_graph_is_real(graph, term.a))
            return term.a;
        if (!ff_graph_is_real(graph, term.b))
            return term.b;
    }
    return FF_ZERO;
}

ff_value ff_graph_total(ff_graph *graph, const ff_sum *sum) {
    if (sum->count == 0)
        return FF_ZERO;
    if (sum->count == 1 && sum->terms[0].b == FF_ONE)
        return sum->terms[0].a;
    ff_sum form = sorted_and_folded(graph, sum);
    if (form.count == 0)
        return FF_ZERO;
    if (form.count == 1 && form.terms[0].b == FF_ONE)
        return form.terms[0].a;
    const ff_value leading = first_complex(graph, &form);
    const ff_value flags = (form.terms[0].a & FF_NEGATED) | (leading & FF_CONJUGATED);
    for (ff_term *term = form.terms; term < form.terms + form.count; term++) {
        term->a ^= flags & FF_NEGATED;
        if (flags & FF_CONJUGATED)
            *term =
                (ff_term){ff_graph_conjugate(graph, term->a), ff_graph_conjugate(graph, term->b)};
    }
    const ff_node node = {
        .kind = FF_NODE_SUM, .real = leading == FF_ZERO, .count = (uint32_t)form.count};
    const ff_value value = intern(graph, node, form.terms);
    return value == FF_ZERO ? FF_ZERO : value | flags;
}

ff_value ff_graph_dot(ff_graph *graph, const ff_value *a, const ff_value *b, size_t count) {
    ff_sum sum = {0};
    for (size_t k = 0; k < count; k++)
        ff_graph_accumulate(graph, &sum, a[k], b[k]);
    return ff_graph_total(graph, &sum);
}
