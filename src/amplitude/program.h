/* A graph as a list of steps, which run as machine code (native.h) or which a kernel interprets.
 *
 * The steps work on rows of FF_ROW doubles, one for each point. A complex number takes two rows.
 * Each step adds one term to an accumulator that stays in registers. */
#ifndef FF_AMPLITUDE_PROGRAM_H
#define FF_AMPLITUDE_PROGRAM_H

#include "amplitude/graph.h"
#include "base/simd.h"

/* One widest vector: more points would push the rows out of the first-level cache. */
enum { FF_ROW = 8 };

typedef enum {
    FF_TERM_REAL,         /* a, real */
    FF_TERM_REAL_PRODUCT, /* a b, both real */
    FF_TERM_NORM,         /* |a|^2 */
    FF_TERM_COPY,         /* a; this and all below are complex */
    FF_TERM_COPY_CONJ,    /* a* */
    FF_TERM_SCALE,        /* a b, with b real */
    FF_TERM_SCALE_CONJ,   /* a* b, with b real */
    FF_TERM_PRODUCT,      /* a b */
    FF_TERM_PRODUCT_CONJ, /* a* b */
    FF_TERM_PRODUCT_BOTH, /* a* b* */
    FF_TERM_KINDS
} ff_term_kind;

static inline bool ff_term_conjugates_a(ff_term_kind kind) {
    return kind == FF_TERM_COPY_CONJ || kind == FF_TERM_SCALE_CONJ || kind >= FF_TERM_PRODUCT_CONJ;
}

/* What the accumulator holds before the term is added. */
typedef enum { FF_START_KEPT, FF_START_ZERO, FF_START_ROW, FF_STARTS } ff_start;

#define FF_OPCODE(kind, start, negated, stores)                                                    \
    ((((kind)*FF_STARTS + (start)) * 2 + (negated)) * 2 + (stores))
enum { FF_OPCODE_INVERSE = FF_OPCODE(FF_TERM_KINDS, 0, 0, 0), FF_OPCODE_END };

typedef struct {
    ff_term_kind kind;
    ff_start start;
    bool negated, stores;
} ff_opcode;

static inline ff_opcode ff_opcode_parts(unsigned opcode) {
    return (ff_opcode){(ff_term_kind)(opcode / 4 / FF_STARTS), (ff_start)(opcode / 4 % FF_STARTS),
                       (opcode & 2) != 0, (opcode & 1) != 0};
}

/* Rows are named by their offset in doubles. */
typedef struct {
    uint16_t opcode, a, b, start, target;
} ff_instruction;

typedef struct {
    uint16_t offset;
    double value;
} ff_constant_row;

typedef struct {
    unsigned char *pages; /* NULL if there is no machine code */
    size_t size, used;    /* the bytes of the pages, and those up to the end of the code */
    ff_simd simd;
} ff_native;

typedef struct {
    ff_instruction *steps;
    ff_native native;
    ff_constant_row *constants;
    uint16_t *outputs;
    size_t step_count, constant_count, output_count;
    size_t rows;       /* that it needs in all */
    double operations; /* real multiply-adds for one point */
} ff_program;

/* Compiles what the outputs depend on. They must be real; their signs are dropped. The inputs lie
 * in the first `input_rows` rows, and a run overwrites them. */
ff_status ff_program_compile(const ff_graph *graph, const ff_value *outputs, size_t output_count,
                             size_t input_rows, ff_program *program, ff_error *error);
void ff_program_release(ff_program *program);
/* Releases its machine code alone, if it has any. */
void ff_program_drop_code(ff_program *program);

/* Fills the rows of the constants, which then last through any number of runs. */
void ff_program_prepare(const ff_program *program, double *rows);
FF_KERNEL_DECLARE(void, ff_program_run, (const ff_program *program, double *rows));

#endif
