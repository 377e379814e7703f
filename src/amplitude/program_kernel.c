/* The interpreter. One dispatch serves several vectors of points, whose independent accumulators
 * hide the latency of the multiply-adds. Each opcode is a copy of `execute` with its arguments
 * known to the compiler. */
#include "amplitude/program.h"

#include "base/vec.h"

/* As many vectors as a row has, if the registers can hold their accumulators. */
enum { VECTORS = FF_LANES == 8 ? 2 : 4 };
#define EACH_VECTOR(v) _Pragma("GCC unroll 4") for (size_t v = 0; (v) < VECTORS; (v)++)

typedef struct {
    ff_vec re, im;
} complex_vec;

FF_INLINE ff_vec add_or_subtract(bool subtract, ff_vec a, ff_vec sum) {
    return subtract ? sum - a : sum + a;
}

FF_INLINE ff_vec add_product(bool subtract, ff_vec a, ff_vec b, ff_vec sum) {
    return subtract ? ff_fnma(a, b, sum) : ff_fma(a, b, sum);
}

/* Keeps the compiler from loading an operand again for its second use: loads are the limit. */
FF_INLINE ff_vec load_once(const double *from) {
    ff_vec value = ff_load(from);
#if defined(__x86_64__)
    __asm__("" : "+x"(value));
#endif
    return value;
}

FF_INLINE complex_vec add_term(ff_term_kind kind, bool negated, const double *a, const double *b,
                               complex_vec sum) {
    const bool conj_b = kind == FF_TERM_PRODUCT_BOTH;
    const bool conj_a = conj_b || kind == FF_TERM_COPY_CONJ || kind == FF_TERM_SCALE_CONJ ||
                        kind == FF_TERM_PRODUCT_CONJ;
    if (kind == FF_TERM_REAL)
        return (complex_vec){add_or_subtract(negated, ff_load(a), sum.re), sum.im};
    if (kind == FF_TERM_REAL_PRODUCT)
        return (complex_vec){add_product(negated, ff_load(a), ff_load(b), sum.re), sum.im};
    if (kind == FF_TERM_COPY || kind == FF_TERM_COPY_CONJ)
        return (complex_vec){add_or_subtract(negated, ff_load(a), sum.re),
                             add_or_subtract(negated != conj_a, ff_load(a + FF_ROW), sum.im)};
    if (kind == FF_TERM_SCALE || kind == FF_TERM_SCALE_CONJ) {
        const ff_vec factor = load_once(b);
        return (complex_vec){add_product(negated, ff_load(a), factor, sum.re),
                             add_product(negated != conj_a, ff_load(a + FF_ROW), factor, sum.im)};
    }
    const ff_vec a_re = load_once(a), a_im = load_once(a + FF_ROW);
    if (kind == FF_TERM_NORM) {
        sum.re = add_product(negated, a_im, a_im, add_product(negated, a_re, a_re, sum.re));
        return sum;
    }
    const ff_vec b_re = load_once(b), b_im = load_once(b + FF_ROW);
    sum.re = add_product(negated, a_re, b_re, sum.re);
    sum.im = add_product(negated != conj_b, a_re, b_im, sum.im);
    sum.re = add_product(negated != (conj_a == conj_b), a_im, b_im, sum.re);
    sum.im = add_product(negated != conj_a, a_im, b_re, sum.im);
    return sum;
}

FF_INLINE void execute(ff_term_kind kind, ff_start start, bool negated, bool stores,
                       const ff_step *step, double *rows, complex_vec sums[VECTORS]) {
    const bool real = kind < FF_TERM_COPY;
    const double *a = rows + step->a, *b = rows + step->b, *from = rows + step->start;
    double *target = rows + step->target;
    EACH_VECTOR(v) {
        const size_t at = v * FF_LANES;
        if (start != FF_START_KEPT) {
            sums[v].re = start == FF_START_ROW ? ff_load(from + at) : ff_splat(0);
            sums[v].im = start == FF_START_ROW && !real ? ff_load(from + FF_ROW + at) : ff_splat(0);
        }
        sums[v] = add_term(kind, negated, a + at, b + at, sums[v]);
    }
    if (!stores)
        return;
    EACH_VECTOR(v) {
        ff_store(target + v * FF_LANES, sums[v].re);
        if (!real)
            ff_store(target + FF_ROW + v * FF_LANES, sums[v].im);
    }
}

#define CASE(kind, start, negated, stores)                                                         \
    case FF_OPCODE(kind, start, negated, stores):                                                  \
        execute(kind, start, negated, stores, step, rows, sums);                                   \
        break;
#define CASES_OF_START(kind, start)                                                                \
    CASE(kind, start, 0, 0) CASE(kind, start, 0, 1) CASE(kind, start, 1, 0) CASE(kind, start, 1, 1)
#define CASES(kind)                                                                                \
    CASES_OF_START(kind, FF_START_KEPT)                                                            \
    CASES_OF_START(kind, FF_START_ZERO) CASES_OF_START(kind, FF_START_ROW)

static void interpret(const ff_step *step, double *rows) {
    complex_vec sums[VECTORS] = {0};
    for (;; step++) {
        switch (step->opcode) {
            CASES(FF_TERM_REAL)
            CASES(FF_TERM_REAL_PRODUCT)
            CASES(FF_TERM_NORM)
            CASES(FF_TERM_COPY)
            CASES(FF_TERM_COPY_CONJ)
            CASES(FF_TERM_SCALE)
            CASES(FF_TERM_SCALE_CONJ)
            CASES(FF_TERM_PRODUCT)
            CASES(FF_TERM_PRODUCT_CONJ)
            CASES(FF_TERM_PRODUCT_BOTH)
        case FF_OPCODE_INVERSE:
            EACH_VECTOR(v) {
                const size_t at = v * FF_LANES;
                ff_store(rows + step->target + at, 1.0 / ff_load(rows + step->a + at));
            }
            break;
        case FF_OPCODE_END:
            return;
        default:
            __builtin_unreachable();
        }
    }
}

void FF_KERNEL(ff_program_run)(const ff_program *program, double *rows) {
    for (size_t at = 0; at < FF_ROW; at += (size_t)VECTORS * FF_LANES)
        interpret(program->steps, rows + at);
}
