/* The interpreter. One dispatch serves several vectors of points, whose independent accumulators
 * hide the latency of the multiply-adds. Each opcode is a copy of `execute` with its arguments
 * known to the compiler. */
#include "amplitude/program.h"

#include "base/vec.h"

/* As many vectors as a row has, if the registers can hold their accumulators. */
enum { VECTORS = FF_LANES == 1 ? 4 : FF_ROW / FF_LANES };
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

/* The empty asm statements emit nothing. This one keeps the compiler from loading an operand again
 * for its second use. */
FF_INLINE ff_vec load_once(const double *from) {
    ff_vec operand = ff_load(from);
#if defined(__x86_64__)
    __asm__("" : "+x"(operand));
#endif
    return operand;
}

/* Keeps it from leaving the sum in an operand's register, which would cost a move. */
FF_INLINE void hold(ff_vec operand) {
#if defined(__x86_64__)
    __asm__ volatile("" : : "x"(operand));
#else
    (void)operand;
#endif
}

/* Keeps it from working out each vector's address afresh from the offset. */
FF_INLINE double *row_at(double *rows, uint16_t offset) {
    double *row = rows + offset;
    __asm__("" : "+r"(row));
    return row;
}

FF_INLINE complex_vec add_term(ff_term_kind kind, bool negated, const double *a, const double *b,
                               complex_vec sum) {
    const bool conj_b = kind == FF_TERM_PRODUCT_BOTH;
    const bool conj_a = ff_term_conjugates_a(kind);
    if (kind == FF_TERM_REAL)
        return (complex_vec){add_or_subtract(negated, ff_load(a), sum.re), sum.im};
    if (kind == FF_TERM_REAL_PRODUCT)
        return (complex_vec){add_product(negated, ff_load(a), ff_load(b), sum.re), sum.im};
    if (kind == FF_TERM_COPY || kind == FF_TERM_COPY_CONJ)
        return (complex_vec){add_or_subtract(negated, ff_load(a), sum.re),
                             add_or_subtract(negated != conj_a, ff_load(a + FF_ROW), sum.im)};
    if (kind == FF_TERM_SCALE || kind == FF_TERM_SCALE_CONJ) {
        const ff_vec factor = load_once(b);
        sum.re = add_product(negated, ff_load(a), factor, sum.re);
        sum.im = add_product(negated != conj_a, ff_load(a + FF_ROW), factor, sum.im);
        return sum;
    }
    const ff_vec a_re = load_once(a), a_im = load_once(a + FF_ROW);
    if (kind == FF_TERM_NORM) {
        sum.re = add_product(negated, a_im, a_im, add_product(negated, a_re, a_re, sum.re));
        return sum;
    }
    const ff_vec b_re = load_once(b), b_im = load_once(b + FF_ROW);
    sum.re = add_product(negated, a_re, b_re, sum.re);
    sum.im = add_product(negated != conj_a, a_im, b_re, sum.im);
    sum.re = add_product(negated != (conj_a == conj_b), a_im, b_im, sum.re);
    sum.im = add_product(negated != conj_b, a_re, b_im, sum.im);
    hold(b_re);
    hold(b_im);
    hold(a_re);
    hold(a_im);
    return sum;
}

FF_INLINE void execute(ff_term_kind kind, ff_start start, bool negated, bool stores,
                       const ff_step *step, double *rows, complex_vec sums[VECTORS]) {
    const bool real = kind < FF_TERM_COPY;
    const double *a = row_at(rows, step->a), *b = row_at(rows, step->b);
    const double *from = row_at(rows, step->start);
    double *target = row_at(rows, step->target);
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

FF_INLINE void invert(const double *a, double *target) {
    EACH_VECTOR(v) {
        ff_store(target + v * FF_LANES, 1.0 / ff_load(a + v * FF_LANES));
    }
}

/* Applies `DO` to the four parts of every opcode. */
#define WITH_START(DO, kind, start)                                                                \
    DO(kind, start, 0, 0) DO(kind, start, 0, 1) DO(kind, start, 1, 0) DO(kind, start, 1, 1)
#define WITH_KIND(DO, kind)                                                                        \
    WITH_START(DO, kind, FF_START_KEPT)                                                            \
    WITH_START(DO, kind, FF_START_ZERO) WITH_START(DO, kind, FF_START_ROW)
#define EACH_OPCODE(DO)                                                                            \
    WITH_KIND(DO, FF_TERM_REAL)                                                                    \
    WITH_KIND(DO, FF_TERM_REAL_PRODUCT)                                                            \
    WITH_KIND(DO, FF_TERM_NORM)                                                                    \
    WITH_KIND(DO, FF_TERM_COPY)                                                                    \
    WITH_KIND(DO, FF_TERM_COPY_CONJ)                                                               \
    WITH_KIND(DO, FF_TERM_SCALE)                                                                   \
    WITH_KIND(DO, FF_TERM_SCALE_CONJ)                                                              \
    WITH_KIND(DO, FF_TERM_PRODUCT)                                                                 \
    WITH_KIND(DO, FF_TERM_PRODUCT_CONJ) WITH_KIND(DO, FF_TERM_PRODUCT_BOTH)

/* Each opcode ends in a jump of its own to the next, which is shorter and better predicted than
 * going back to a switch. */
#define ADDRESS(kind, start, negated, stores)                                                      \
    [FF_OPCODE(kind, start, negated, stores)] = &&kind##start##negated##stores,
#define CODE(kind, start, negated, stores)                                                         \
    kind##start##negated##stores : execute(kind, start, negated, stores, step, rows, sums);        \
    goto *code[(++step)->opcode];

static void interpret(const ff_step *step, double *rows) {
    static const void *const code[] = {
        [FF_OPCODE_INVERSE] = &&inverse, [FF_OPCODE_END] = &&end, EACH_OPCODE(ADDRESS)};
    complex_vec sums[VECTORS] = {0};
    goto *code[step->opcode];
    EACH_OPCODE(CODE)
inverse:
    invert(rows + step->a, rows + step->target);
    goto *code[(++step)->opcode];
end:;
}

void FF_KERNEL(ff_program_run)(const ff_program *program, double *rows) {
    for (size_t at = 0; at < FF_ROW; at += (size_t)VECTORS * FF_LANES)
        interpret(program->steps, rows + at);
}
