/* A graph of arithmetic on the quantities of one point, built once for each process.
 *
 * Each node is an input, a constant, a reciprocal or a sum of products. Zeros and ones are known
 * while the graph is built, so terms that vanish never enter it, and a sum that is already there,
 * up to its sign and conjugation, is found and not made again. */
#ifndef FF_AMPLITUDE_GRAPH_H
#define FF_AMPLITUDE_GRAPH_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Four times the number of a node, plus two flags that cost nothing when the graph runs. */
typedef uint32_t ff_value;
enum { FF_NEGATED = 1, FF_CONJUGATED = 2, FF_ZERO = 0, FF_ONE = 4 };

/* The product a b. In a node only `a` may be negated, and a plain addend has b = FF_ONE. */
typedef struct {
    ff_value a, b;
} ff_term;

typedef enum { FF_NODE_CONSTANT, FF_NODE_INPUT, FF_NODE_INVERSE, FF_NODE_SUM } ff_node_kind;

typedef struct {
    ff_node_kind kind;
    bool real;
    uint32_t first, count; /* its terms; an input has none, and its row in `first` */
    double complex constant;
} ff_node;

/* Start from {0}. If memory runs out, `failed` is set and every later value is zero. */
typedef struct {
    ff_node *nodes;
    ff_term *terms;
    uint32_t *table; /* a hash table of node numbers, twice as long as `node_capacity` */
    size_t node_count, node_capacity, term_count, term_capacity;
    bool failed;
} ff_graph;

/* A sum under construction. Start from {0}; it takes any number of terms. */
typedef struct {
    size_t count;
    ff_term terms[8];
} ff_sum;

void ff_graph_release(ff_graph *graph);

ff_value ff_graph_constant(ff_graph *graph, double complex constant);
/* A complex input has its imaginary part in the next row. */
ff_value ff_graph_input(ff_graph *graph, unsigned row, bool real);
/* 1 / a, for a real a. */
ff_value ff_graph_inverse(ff_graph *graph, ff_value a);

void ff_graph_accumulate(ff_graph *graph, ff_sum *sum, ff_value a, ff_value b);
ff_value ff_graph_total(ff_graph *graph, const ff_sum *sum);
/* The sum of a[k] b[k]. */
ff_value ff_graph_dot(ff_graph *graph, const ff_value *a, const ff_value *b, size_t count);

static inline uint32_t ff_node_of(ff_value value) {
    return value >> 2;
}
static inline const ff_term *ff_graph_terms(const ff_graph *graph, const ff_node *node) {
    return graph->terms + (node->count ? node->first : 0);
}
static inline ff_value ff_negated(ff_value value) {
    return ff_node_of(value) ? value ^ FF_NEGATED : FF_ZERO;
}
static inline bool ff_graph_is_real(const ff_graph *graph, ff_value value) {
    return ff_node_of(value) <= ff_node_of(FF_ONE) || graph->nodes[ff_node_of(value)].real;
}
static inline ff_value ff_graph_conjugate(const ff_graph *graph, ff_value value) {
    return ff_graph_is_real(graph, value) ? value : value ^ FF_CONJUGATED;
}
/* a b + c. */
static inline ff_value ff_graph_fma(ff_graph *graph, ff_value a, ff_value b, ff_value c) {
    return ff_graph_dot(graph, (ff_value[]){a, c}, (ff_value[]){b, FF_ONE}, 2);
}
static inline ff_value ff_graph_add(ff_graph *graph, ff_value a, ff_value b) {
    return ff_graph_fma(graph, a, FF_ONE, b);
}
static inline ff_value ff_graph_multiply(ff_graph *graph, ff_value a, ff_value b) {
    return ff_graph_dot(graph, &a, &b, 1);
}
static inline ff_value ff_graph_scale(ff_graph *graph, double complex factor, ff_value a) {
    return ff_graph_multiply(graph, ff_graph_constant(graph, factor), a);
}
/* |a|^2 + c. */
static inline ff_value ff_graph_add_norm(ff_graph *graph, ff_value a, ff_value c) {
    return ff_graph_fma(graph, a, ff_graph_conjugate(graph, a), c);
}

#endif
