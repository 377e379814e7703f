/* The encodings are those of the Intel 64 and IA-32 Architectures Software Developer's Manual,
 * volume 2. The code is a function of the System V convention, that takes the rows and a vector of
 * ones. Its memory is never writable and executable at once. */
#include "amplitude/native.h"

#include <string.h>
#include <sys/mman.h>

#include "base/error.h"

/* The vector registers in use. */
enum { SUM_RE, SUM_IM, A_RE, A_IM, ONES };

enum { RAX = 0, RCX = 1, RDX = 2, RSI = 6, RDI = 7 };

/* An AVX-512 instruction is shortest within 128 rows of a base register, so each of these points to
 * the middle of its own window of rows. */
static const unsigned char BASES[] = {RAX, RCX, RDX, RSI};
enum { WINDOW = 256 * 64 };

/* A function's entry is kept off the start of its pages, since sanitizers read just before it. */
enum { ENTRY = 64 };

/* A step is at most ten instructions of ten bytes, and the start and end together are shorter.
 * Pages that the code does not reach are never touched, and cost nothing. */
enum { MOST_STEP_BYTES = 100 };

typedef enum {
    LOAD = 0x10,
    STORE = 0x11,
    ADD = 0x58,
    SUBTRACT = 0x5c,
    DIVIDE = 0x5e,
    MULTIPLY_ADD = 0xb8, /* these two are in the second map, and one higher for scalars */
    MULTIPLY_SUBTRACT = 0xbc
} instruction;

typedef struct {
    unsigned char *next;
    ff_simd simd;
} assembler;

static inline void append(assembler *a, const void *bytes, size_t size) {
    memcpy(a->next, bytes, size);
    a->next += size;
}

#define EMIT(a, ...)                                                                               \
    append(a, (const unsigned char[]){__VA_ARGS__}, sizeof((const unsigned char[]){__VA_ARGS__}))

/* The fused instructions need the long VEX prefix, whose bit W chooses doubles. The others take the
 * short one, which has no such bit: processors ignore it there, but Valgrind stops if it is set. */
static void emit_prefix(assembler *a, instruction what, unsigned source) {
    enum { SCALAR_FUSED = 1, SCALAR_DOUBLE = 3, FOUR_DOUBLES = 5 }; /* the fields L and pp */
    const bool fused = what >= MULTIPLY_ADD, scalar = a->simd == FF_SIMD_SCALAR;
    const unsigned operand = 0x80 | (~source & 15U) << 3;
    if (a->simd == FF_SIMD_AVX512)
        EMIT(a, 0x62, fused ? 0xf2 : 0xf1, (unsigned char)(operand | 5), 0x48);
    else if (fused)
        EMIT(a, 0xc4, 0xe2, (unsigned char)(operand | (scalar ? SCALAR_FUSED : FOUR_DOUBLES)));
    else
        EMIT(a, 0xc5, (unsigned char)(operand | (scalar ? SCALAR_DOUBLE : FOUR_DOUBLES)));
    EMIT(a, (unsigned char)(what + (fused && scalar)));
}

static void emit_far_address(assembler *a, unsigned target, size_t bytes) {
    const uint32_t displacement = (uint32_t)bytes;
    EMIT(a, (unsigned char)(0x80 | target << 3 | RDI));
    append(a, &displacement, sizeof displacement);
}

/* One instruction on the register `target`, the register `source` and the row at `offset`. */
static void emit(assembler *a, instruction what, unsigned target, unsigned source, size_t offset) {
    const size_t bytes = offset * sizeof(double), window = bytes / WINDOW;
    emit_prefix(a, what, source);
    if (a->simd == FF_SIMD_AVX512 && window < FF_COUNT(BASES))
        EMIT(a, (unsigned char)(0x40 | target << 3 | BASES[window]),
             (unsigned char)(bytes % WINDOW / 64 + 128));
    else
        emit_far_address(a, target, bytes);
}

static void load(assembler *a, unsigned target, size_t offset) {
    emit(a, LOAD, target, 0, offset);
}

static void clear(assembler *a, unsigned target) {
    EMIT(a, 0xc5, (unsigned char)(0x81 | (~target & 15U) << 3), 0x57,
         (unsigned char)(0xc0 | 9 * target));
}

static void add(assembler *a, bool subtract, unsigned sum, size_t offset) {
    emit(a, subtract ? SUBTRACT : ADD, sum, sum, offset);
}

static void add_product(assembler *a, bool subtract, unsigned sum, unsigned factor, size_t offset) {
    emit(a, subtract ? MULTIPLY_SUBTRACT : MULTIPLY_ADD, sum, factor, offset);
}

static void add_term(assembler *a, ff_term_kind kind, bool negated, const ff_instruction *step) {
    const bool conj_a = ff_term_conjugates_a(kind), conj_b = kind == FF_TERM_PRODUCT_BOTH;
    if (kind == FF_TERM_REAL || kind == FF_TERM_COPY || kind == FF_TERM_COPY_CONJ) {
        add(a, negated, SUM_RE, step->a);
        if (kind != FF_TERM_REAL)
            add(a, negated != conj_a, SUM_IM, step->a + FF_ROW);
        return;
    }
    load(a, A_RE, step->a);
    add_product(a, negated, SUM_RE, A_RE, kind == FF_TERM_NORM ? step->a : step->b);
    if (kind == FF_TERM_REAL_PRODUCT)
        return;
    load(a, A_IM, step->a + FF_ROW);
    if (kind == FF_TERM_NORM) {
        add_product(a, negated, SUM_RE, A_IM, step->a + FF_ROW);
        return;
    }
    add_product(a, negated != conj_a, SUM_IM, A_IM, step->b);
    if (kind < FF_TERM_PRODUCT)
        return;
    add_product(a, negated != (conj_a == conj_b), SUM_RE, A_IM, step->b + FF_ROW);
    add_product(a, negated != conj_b, SUM_IM, A_RE, step->b + FF_ROW);
}

static void translate(assembler *a, const ff_instruction *step) {
    if (step->opcode == FF_OPCODE_INVERSE) {
        emit(a, DIVIDE, A_RE, ONES, step->a);
        emit(a, STORE, A_RE, 0, step->target);
        return;
    }
    const ff_opcode op = ff_opcode_parts(step->opcode);
    const bool real = op.kind < FF_TERM_COPY;
    if (op.start == FF_START_ROW)
        load(a, SUM_RE, step->start);
    else if (op.start == FF_START_ZERO)
        clear(a, SUM_RE);
    if (op.start == FF_START_ROW && !real)
        load(a, SUM_IM, step->start + FF_ROW);
    else if (op.start != FF_START_KEPT && !(real && op.stores))
        clear(a, SUM_IM);
    add_term(a, op.kind, op.negated, step);
    if (op.stores)
        emit(a, STORE, SUM_RE, 0, step->target);
    if (op.stores && !real)
        emit(a, STORE, SUM_IM, 0, step->target + FF_ROW);
}

static void assemble(assembler *a, const ff_program *program) {
    EMIT(a, 0xf3, 0x0f, 0x1e, 0xfa); /* endbr64 */
    emit_prefix(a, LOAD, 0);
    EMIT(a, ONES << 3 | RSI);
    for (size_t k = 0; k < FF_COUNT(BASES); k++) {
        EMIT(a, 0x48, 0x8d); /* lea */
        emit_far_address(a, BASES[k], k * WINDOW + WINDOW / 2);
    }
    for (size_t k = 0; k < program->step_count; k++)
        translate(a, &program->steps[k]);
    EMIT(a, 0xc5, 0xf8, 0x77, 0xc3); /* vzeroupper, ret */
}

void ff_native_attach(ff_program *program, ff_simd simd) {
    ff_program_drop_code(program);
    /* Only x86-64 has any other path. */
    if (simd == FF_SIMD_PORTABLE)
        return;
    const size_t size = ENTRY + (program->step_count + 1) * MOST_STEP_BYTES;
    unsigned char *pages =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED)
        return;
    assembler a = {pages + ENTRY, simd};
    assemble(&a, program);
    program->native = (ff_native){pages, size, (size_t)(a.next - pages), simd};
    if (mprotect(pages, size, PROT_READ | PROT_EXEC) != 0)
        ff_program_drop_code(program);
}

void ff_native_run(const ff_program *program, ff_simd simd, double *rows) {
    static const double ones[8] = {1, 1, 1, 1, 1, 1, 1, 1};
    if (!program->native.pages || program->native.simd != simd) {
        FF_KERNEL_FOR(ff_program_run, simd)(program, rows);
        return;
    }
    const unsigned char *entry = program->native.pages + ENTRY;
    void (*function)(double *, const double *);
    memcpy(&function, &entry, sizeof function);
    const size_t lanes = simd == FF_SIMD_AVX512 ? 8 : simd == FF_SIMD_AVX2 ? 4 : 1;
    for (size_t at = 0; at < FF_ROW; at += lanes)
        function(rows + at, ones);
}
