/* Compiles a graph. Nodes that no output needs are dropped, a sum with one nearby user is merged
 * into it, and the rest keep the order in which they were built. A row is reused as soon as its
 * value is dead, the most recently freed first, so that the rows in use stay in the cache. */
#include "amplitude/program.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "base/error.h"

enum {
    MAX_ROWS = (UINT16_MAX + 1) / FF_ROW,
    MAX_TERMS = 64,
    /* Merging saves a store and a load, but keeps the operands alive for this many more nodes. */
    MERGE_DISTANCE = 24
};

typedef struct {
    uint32_t uses;  /* by terms not yet emitted, and by the outputs */
    uint32_t place; /* among the live nodes */
    uint32_t size;  /* its terms, with those of the sums merged into it */
    uint16_t offset;
    bool merged;
} node_state;

typedef struct {
    const ff_graph *graph;
    ff_program *program;
    node_state *nodes;
    uint16_t spare[2][MAX_ROWS]; /* free rows for complex and for real values */
    size_t spare_count[2];
} compiler;

/* Returns the number of terms of the live nodes. */
static size_t count_uses(compiler *c, const ff_value *outputs, size_t output_count) {
    size_t total = 0;
    for (size_t k = 0; k < output_count; k++)
        c->nodes[ff_node_of(outputs[k])].uses += 2; /* so that it is never merged or freed */
    for (size_t n = c->graph->node_count; n-- > 0;) {
        const ff_node *node = &c->graph->nodes[n];
        const ff_term *terms = ff_graph_terms(c->graph, node);
        for (size_t k = 0; c->nodes[n].uses && k < node->count; k++, total++) {
            c->nodes[ff_node_of(terms[k].a)].uses++;
            c->nodes[ff_node_of(terms[k].b)].uses += terms[k].b != FF_ONE;
        }
    }
    return total;
}

static void choose_merges(compiler *c) {
    uint32_t place = 0;
    for (size_t n = 0; n < c->graph->node_count; n++) {
        const ff_node *node = &c->graph->nodes[n];
        node_state *state = &c->nodes[n];
        if (!state->uses || node->kind != FF_NODE_SUM)
            continue;
        state->place = place++;
        state->size = node->count;
        for (size_t k = 0; k < node->count; k++) {
            const ff_term term = ff_graph_terms(c->graph, node)[k];
            node_state *part = &c->nodes[ff_node_of(term.a)];
            if (term.b != FF_ONE || part->size == 0 || part->uses != 1 ||
                state->place - part->place > MERGE_DISTANCE || state->size + part->size > MAX_TERMS)
                continue;
            part->merged = true;
            state->size += part->size - 1;
        }
    }
}

/* The terms of a node, with each merged sum replaced by its own terms. */
static size_t expand(const compiler *c, const ff_node *node, ff_term terms[MAX_TERMS]) {
    size_t count = node->count;
    for (size_t k = 0; k < count; k++)
        terms[k] = ff_graph_terms(c->graph, node)[k];
    for (size_t k = 0; k < count;) {
        const ff_value outer = terms[k].a;
        if (!c->nodes[ff_node_of(outer)].merged) {
            k++;
            continue;
        }
        const ff_node *part = &c->graph->nodes[ff_node_of(outer)];
        for (size_t j = 0; j < part->count; j++) {
            ff_term term = ff_graph_terms(c->graph, part)[j];
            term.a ^= outer & FF_NEGATED;
            if (outer & FF_CONJUGATED)
                term = (ff_term){ff_graph_conjugate(c->graph, term.a),
                                 ff_graph_conjugate(c->graph, term.b)};
            terms[j == 0 ? k : count++] = term;
        }
    }
    return count;
}

static uint16_t fresh_rows(compiler *c, bool real) {
    const size_t row = c->program->rows;
    c->program->rows += real ? 1 : 2;
    return (uint16_t)(row * FF_ROW); /* past MAX_ROWS the program is refused */
}

static uint16_t take_rows(compiler *c, bool real) {
    return c->spare_count[real] ? c->spare[real][--c->spare_count[real]] : fresh_rows(c, real);
}

static void drop_use(compiler *c, ff_value value) {
    const ff_node *node = &c->graph->nodes[ff_node_of(value)];
    node_state *state = &c->nodes[ff_node_of(value)];
    if (node->kind != FF_NODE_CONSTANT && --state->uses == 0 &&
        c->spare_count[node->real] < MAX_ROWS)
        c->spare[node->real][c->spare_count[node->real]++] = state->offset;
}

typedef struct {
    ff_term_kind kind;
    bool negated;
    uint16_t a, b;
} operation;

static operation classify(const compiler *c, ff_term term) {
    ff_value a = term.a, b = term.b;
    if (b != FF_ONE && !ff_graph_is_real(c->graph, b) &&
        (ff_graph_is_real(c->graph, a) || (b & FF_CONJUGATED))) {
        a = term.b;
        b = term.a;
    }
    const bool conjugated = a & FF_CONJUGATED, plain = term.b == FF_ONE;
    ff_term_kind kind = FF_TERM_PRODUCT;
    if (ff_graph_is_real(c->graph, a))
        kind = plain ? FF_TERM_REAL : FF_TERM_REAL_PRODUCT;
    else if (plain)
        kind = conjugated ? FF_TERM_COPY_CONJ : FF_TERM_COPY;
    else if (ff_graph_is_real(c->graph, b))
        kind = conjugated ? FF_TERM_SCALE_CONJ : FF_TERM_SCALE;
    else if (b & FF_CONJUGATED)
        kind = FF_TERM_PRODUCT_BOTH;
    else if (conjugated)
        kind = ff_node_of(a) == ff_node_of(b) ? FF_TERM_NORM : FF_TERM_PRODUCT_CONJ;
    return (operation){kind, term.a & FF_NEGATED, c->nodes[ff_node_of(a)].offset,
                       c->nodes[ff_node_of(b)].offset};
}

/* Real terms come first, since the last step's kind tells whether the result is complex. Like
 * steps stand together, which helps the processor to predict the dispatch. */
static void sort_operations(operation *list, size_t count) {
    for (size_t k = 1; k < count; k++) {
        const operation next = list[k];
        size_t at = k;
        for (;
             at > 0 && 2 * list[at - 1].kind + list[at - 1].negated > 2 * next.kind + next.negated;
             at--)
            list[at] = list[at - 1];
        list[at] = next;
    }
}

/* Whether the first term is a plain addend that the second step can start from. */
static bool starts_from_row(const operation *list, size_t count) {
    return count > 1 && !list[0].negated &&
           list[0].kind == (list[1].kind < FF_TERM_COPY ? FF_TERM_REAL : FF_TERM_COPY);
}

static void emit_sum(compiler *c, operation *list, size_t count, uint16_t target) {
    static const double multiply_adds[FF_TERM_KINDS] = {1, 1, 2, 2, 2, 2, 2, 4, 4, 4};
    sort_operations(list, count);
    const size_t first = starts_from_row(list, count);
    for (size_t k = first; k < count; k++) {
        const ff_start start = k > first ? FF_START_KEPT : first ? FF_START_ROW : FF_START_ZERO;
        const unsigned opcode = FF_OPCODE(list[k].kind, start, list[k].negated, k + 1 == count);
        c->program->steps[c->program->step_count++] =
            (ff_instruction){(uint16_t)opcode, list[k].a, list[k].b, list[0].a, target};
        c->program->operations += multiply_adds[list[k].kind];
    }
}

static void emit_node(compiler *c, const ff_node *node, node_state *state) {
    ff_term terms[MAX_TERMS];
    operation list[MAX_TERMS] = {0};
    const size_t count = expand(c, node, terms);
    for (size_t k = count; k-- > 0;) {
        list[k] = classify(c, terms[k]);
        drop_use(c, terms[k].b);
        drop_use(c, terms[k].a);
    }
    state->offset = take_rows(c, node->real);
    if (node->kind == FF_NODE_SUM) {
        emit_sum(c, list, count, state->offset);
        return;
    }
    c->program->steps[c->program->step_count++] =
        (ff_instruction){.opcode = FF_OPCODE_INVERSE, .a = list[0].a, .target = state->offset};
    c->program->operations += 32; /* a division holds its unit for that many multiply-adds */
}

static void emit_constant(compiler *c, const ff_node *node, node_state *state) {
    ff_program *program = c->program;
    state->offset = fresh_rows(c, node->real);
    program->constants[program->constant_count++] =
        (ff_constant_row){state->offset, creal(node->constant)};
    if (!node->real)
        program->constants[program->constant_count++] =
            (ff_constant_row){(uint16_t)(state->offset + FF_ROW), cimag(node->constant)};
}

static ff_status emit(compiler *c, const ff_value *outputs, size_t output_count, ff_error *error) {
    ff_program *program = c->program;
    const size_t terms = count_uses(c, outputs, output_count);
    size_t constants = 1;
    for (size_t n = 0; n < c->graph->node_count; n++)
        constants += c->graph->nodes[n].kind == FF_NODE_CONSTANT;
    program->steps = calloc(terms + 1, sizeof *program->steps);
    program->constants = calloc(2 * constants, sizeof *program->constants);
    program->outputs = calloc(output_count + 1, sizeof *program->outputs);
    if (!program->steps || !program->constants || !program->outputs)
        return FF_FAIL_MEMORY(error);
    choose_merges(c);
    for (size_t n = 0; n < c->graph->node_count; n++) {
        const ff_node *node = &c->graph->nodes[n];
        node_state *state = &c->nodes[n];
        if (!state->uses || state->merged)
            continue;
        if (node->kind == FF_NODE_INPUT)
            state->offset = (uint16_t)(node->first * FF_ROW);
        else if (node->kind == FF_NODE_CONSTANT)
            emit_constant(c, node, state);
        else
            emit_node(c, node, state);
    }
    program->steps[program->step_count].opcode = FF_OPCODE_END;
    for (size_t k = 0; k < output_count; k++)
        program->outputs[program->output_count++] = c->nodes[ff_node_of(outputs[k])].offset;
    if (program->rows > MAX_ROWS)
        return FF_FAIL(error, FF_FAILED, "the amplitude needs %zu rows, and the limit is %d",
                       program->rows, MAX_ROWS);
    return FF_OK;
}

ff_status ff_program_compile(const ff_graph *graph, const ff_value *outputs, size_t output_count,
                             size_t input_rows, ff_program *program, ff_error *error) {
    *program = (ff_program){.rows = input_rows};
    if (graph->failed)
        return FF_FAIL_MEMORY(error);
    compiler c = {.graph = graph, .program = program};
    c.nodes = calloc(graph->node_count, sizeof *c.nodes);
    if (!c.nodes)
        return FF_FAIL_MEMORY(error);
    const ff_status status = emit(&c, outputs, output_count, error);
    free(c.nodes);
    if (status != FF_OK)
        ff_program_release(program);
    return status;
}

void ff_program_drop_code(ff_program *program) {
    if (program->native.pages)
        munmap(program->native.pages, program->native.size);
    program->native = (ff_native){0};
}

void ff_program_release(ff_program *program) {
    ff_program_drop_code(program);
    free(program->steps);
    free(program->constants);
    free(program->outputs);
    *program = (ff_program){0};
}

void ff_program_prepare(const ff_program *program, double *rows) {
    for (size_t k = 0; k < program->constant_count; k++)
        for (size_t i = 0; i < FF_ROW; i++)
            rows[program->constants[k].offset + i] = program->constants[k].value;
}
