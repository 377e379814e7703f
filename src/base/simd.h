/* The code paths, and the choice among them.
 *
 * A file named *_kernel.c is compiled once for each path. It names its entry points with FF_KERNEL;
 * callers declare them with FF_KERNEL_DECLARE and reach them through FF_KERNEL_FOR. Every path does
 * the same IEEE operations in the same order, so all give the same bits. The exception is the
 * portable path on an x86 processor without fused multiply-add, which differs by rounding. */
#ifndef FF_BASE_SIMD_H
#define FF_BASE_SIMD_H

#include "fourfold.h"

/* "scalar" means FF_SIMD_SCALAR where the processor has it, and the portable path elsewhere. */
typedef enum { FF_SIMD_PORTABLE, FF_SIMD_SCALAR, FF_SIMD_AVX2, FF_SIMD_AVX512 } ff_simd;

ff_simd ff_simd_widest(void);
const char *ff_simd_name(ff_simd simd);
ff_status ff_simd_from_name(const char *name, ff_simd *simd, ff_error *error);

#if defined(__x86_64__)
#define FF_KERNEL_DECLARE(type, name, parameters)                                                  \
    type name##_portable parameters;                                                               \
    type name##_scalar parameters;                                                                 \
    type name##_avx2 parameters;                                                                   \
    type name##_avx512 parameters
#define FF_KERNEL_FOR(name, simd)                                                                  \
    ((simd) == FF_SIMD_AVX512   ? name##_avx512                                                    \
     : (simd) == FF_SIMD_AVX2   ? name##_avx2                                                      \
     : (simd) == FF_SIMD_SCALAR ? name##_scalar                                                    \
                                : name##_portable)
#else
#define FF_KERNEL_DECLARE(type, name, parameters) type name##_portable parameters
#define FF_KERNEL_FOR(name, simd) ((void)(simd), name##_portable)
#endif

#endif
