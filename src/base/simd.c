#include "base/simd.h"

#include <strings.h>

#include "base/error.h"

ff_simd ff_simd_widest(void) {
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("fma") || !__builtin_cpu_supports("avx2"))
        return FF_SIMD_PORTABLE;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        return FF_SIMD_AVX512;
    return FF_SIMD_AVX2;
#else
    return FF_SIMD_PORTABLE;
#endif
}

const char *ff_simd_name(ff_simd simd) {
    return simd == FF_SIMD_AVX512 ? "avx512" : simd == FF_SIMD_AVX2 ? "avx2" : "scalar";
}

ff_status ff_simd_from_name(const char *name, ff_simd *simd, ff_error *error) {
    const ff_simd widest = ff_simd_widest();
    for (ff_simd path = FF_SIMD_SCALAR; path <= FF_SIMD_AVX512; path++) {
        if (strcasecmp(name, ff_simd_name(path)) != 0)
            continue;
        if (path > widest && path != FF_SIMD_SCALAR)
            return FF_FAIL(error, FF_BAD_INPUT, "this processor cannot run %s; use %s",
                           ff_simd_name(path), ff_simd_name(widest));
        *simd = path > widest ? widest : path;
        return FF_OK;
    }
    return FF_FAIL(error, FF_BAD_INPUT, "\"%.40s\" is no code path; use scalar, avx2 or avx512",
                   name);
}
