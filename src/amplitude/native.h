/* A program as x86-64 machine code.
 *
 * The interpreter spends most of its time on branches that differ from one step to the next, which
 * a processor cannot predict in a program of thousands of steps. So the same steps are written out
 * as straight code, for the scalar, AVX2 or AVX-512 path. It does the interpreter's operations in
 * their order, and gives the same bits. */
#ifndef FF_AMPLITUDE_NATIVE_H
#define FF_AMPLITUDE_NATIVE_H

#include "amplitude/program.h"

/* Gives the program code for `simd`. On another processor, or where the system allows no new
 * executable memory, it does nothing, and the program is interpreted. */
void ff_native_attach(ff_program *program, ff_simd simd);

/* Runs the program on its rows: as machine code if it has that for `simd`. */
void ff_native_run(const ff_program *program, ff_simd simd, double *rows);

#endif
