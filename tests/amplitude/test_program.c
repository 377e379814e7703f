/* Random graphs, compiled and interpreted, against the same sums in C's complex arithmetic. */
#include <math.h>

#include "amplitude/native.h"
#include "base/random.h"
#include "support/check.h"

enum { INPUTS = 8, VALUES = 60, OUTPUTS = 10, GRAPHS = 200 };

typedef struct {
    ff_value value;
    double complex number;
} tracked;

typedef struct {
    ff_graph graph;
    tracked made[VALUES];
    uint32_t count, trial, draws;
} builder;

static uint32_t below(builder *b, uint32_t limit) {
    uint32_t words[4];
    ff_random_words((ff_stream){.seed = 3}, b->trial, b->draws++, 0, words);
    return words[0] % limit;
}

static tracked operand(builder *b) {
    tracked t = below(b, 4) ? b->made[below(b, b->count)] : (tracked){FF_ONE, 1};
    if (below(b, 2))
        t = (tracked){ff_negated(t.value), -t.number};
    if (below(b, 2))
        t = (tracked){ff_graph_conjugate(&b->graph, t.value), conj(t.number)};
    return t;
}

static tracked random_sum(builder *b) {
    ff_sum sum = {0};
    double complex number = 0;
    for (uint32_t terms = 1 + below(b, below(b, 4) ? 3 : 12); terms > 0; terms--) {
        const tracked x = operand(b), y = operand(b);
        ff_graph_accumulate(&b->graph, &sum, x.value, y.value);
        number += x.number * y.number;
    }
    const ff_value value = ff_graph_total(&b->graph, &sum);
    if (cabs(number) < 2)
        return (tracked){value, number};
    /* This keeps the numbers near 1, and so the rounding errors small. */
    const ff_value inverse =
        ff_graph_inverse(&b->graph, ff_graph_add_norm(&b->graph, value, FF_ONE));
    return (tracked){ff_graph_multiply(&b->graph, value, inverse),
                     number / (1 + number * conj(number))};
}

static void build(builder *b) {
    for (; b->count < INPUTS; b->count++) {
        const bool real = b->count % 2;
        const double re = below(b, 200) / 100.0 - 1, im = real ? 0 : below(b, 200) / 100.0 - 1;
        const ff_value value = b->count < 2 ? ff_graph_constant(&b->graph, re + im * I)
                                            : ff_graph_input(&b->graph, 2 * b->count, real);
        b->made[b->count] = (tracked){value, re + im * I};
    }
    for (; b->count < VALUES; b->count++)
        b->made[b->count] = random_sum(b);
}

static void run_and_compare(const builder *b, const ff_program *program, ff_simd simd) {
    static double rows[512][FF_ROW];
    assert_in_range(program->rows, 0, 512);
    ff_program_prepare(program, rows[0]);
    for (size_t k = 0; k < INPUTS; k++)
        for (size_t i = 0; i < FF_ROW; i++) {
            rows[2 * k][i] = creal(b->made[k].number);
            rows[2 * k + 1][i] = cimag(b->made[k].number);
        }
    ff_native_run(program, simd, rows[0]);
    for (size_t k = 0; k < OUTPUTS; k++)
        for (size_t i = 0; i < FF_ROW; i++)
            assert_near(rows[program->outputs[k] / FF_ROW][i],
                        pow(cabs(b->made[VALUES - 1 - k].number), 2), 1e-10);
}

static void programs_compute_their_graphs(void **state) {
    (void)state;
    bool seen[FF_OPCODE_END + 1] = {false};
    for (uint32_t trial = 0; trial < GRAPHS; trial++) {
        builder b = {.trial = trial};
        build(&b);
        ff_value outputs[OUTPUTS];
        for (size_t k = 0; k < OUTPUTS; k++)
            outputs[k] = ff_graph_add_norm(&b.graph, b.made[VALUES - 1 - k].value, FF_ZERO);
        ff_error error;
        ff_program program;
        assert_ok(ff_program_compile(&b.graph, outputs, OUTPUTS, 2 * INPUTS, &program, &error));
        for (ff_simd simd = FF_SIMD_PORTABLE; simd <= ff_simd_widest(); simd++) {
            run_and_compare(&b, &program, simd);
            ff_native_attach(&program, simd);
            assert_true(program.native.pages || simd == FF_SIMD_PORTABLE);
            run_and_compare(&b, &program, simd);
        }
        for (size_t s = 0; s < program.step_count; s++)
            seen[program.steps[s].opcode] = true;
        ff_program_release(&program);
        ff_graph_release(&b.graph);
    }
    size_t opcodes = 0;
    for (size_t opcode = 0; opcode < FF_OPCODE_END; opcode++)
        opcodes += seen[opcode];
    assert_in_range(opcodes, 100, FF_OPCODE_END);
}

static void equal_sums_are_one_node(void **state) {
    (void)state;
    ff_graph g = {0};
    const ff_value a = ff_graph_input(&g, 0, false), b = ff_graph_input(&g, 2, false);
    const ff_value sum = ff_graph_fma(&g, a, b, a);
    assert_int_equal(ff_graph_fma(&g, b, a, a), sum);
    assert_int_equal(ff_graph_fma(&g, a, ff_negated(b), ff_negated(a)), ff_negated(sum));
    const ff_value a_bar = ff_graph_conjugate(&g, a), b_bar = ff_graph_conjugate(&g, b);
    assert_int_equal(ff_graph_fma(&g, a_bar, b_bar, a_bar), ff_graph_conjugate(&g, sum));
    assert_int_equal(ff_graph_fma(&g, sum, FF_ZERO, b), b);
    assert_int_equal(ff_graph_scale(&g, -1, a), ff_negated(a));
    ff_graph_release(&g);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(programs_compute_their_graphs),
        cmocka_unit_test(equal_sums_are_one_node),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
