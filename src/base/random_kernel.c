/* Philox4x32-10 across a vector of points. Random123 works on one counter at a time, so this
 * repeats its round with its constants; a test holds the two to the same words. Each 32-bit word
 * sits in the low half of a 64-bit lane, whose high half is ignored. */
#include <Random123/philox.h>

#include "base/random.h"
#include "base/vec.h"

enum { ROUNDS = 10 };

FF_INLINE ff_bits multiply_words(ff_bits a, uint32_t b) {
#if defined(FF_PATH_AVX512)
    return (ff_bits)_mm512_mul_epu32((__m512i)a, _mm512_set1_epi64(b));
#elif defined(FF_PATH_AVX2)
    return (ff_bits)_mm256_mul_epu32((__m256i)a, _mm256_set1_epi64x(b));
#else
    return (a & UINT32_MAX) * b;
#endif
}

/* (word + 1/2) / 2^32, by placing the word in the mantissa of 2^20. */
FF_INLINE ff_vec to_uniform(ff_bits word) {
    const ff_bits pattern = (word & UINT32_MAX) | UINT64_C(0x4130000000000000);
    ff_vec value;
    memcpy(&value, &pattern, sizeof value);
    return value - (0x1p20 - 0x1p-33);
}

/* (bits + 1/2) / 2^52, for the 52 bits that two words begin with, in the mantissa of 1. */
FF_INLINE ff_vec to_fine_uniform(ff_bits high, ff_bits low) {
    const ff_bits pattern =
        (high & UINT32_MAX) << 20 | (low & UINT32_MAX) >> 12 | UINT64_C(0x3ff0000000000000);
    ff_vec value;
    memcpy(&value, &pattern, sizeof value);
    return value - (1 - 0x1p-53);
}

FF_INLINE void draw_words(ff_stream stream, uint64_t block, uint32_t draw, const uint64_t *point,
                          ff_bits word[4]) {
    const ff_bits zero = {0};
    memcpy(&word[0], point, sizeof word[0]);
    word[1] = zero + ff_stream_word(stream, draw);
    word[2] = zero + block;
    word[3] = zero + (block >> 32);
    uint32_t key[2] = {(uint32_t)stream.seed, (uint32_t)(stream.seed >> 32)};
#pragma GCC unroll 10
    for (int round = 0; round < ROUNDS; round++) {
        const ff_bits first = multiply_words(word[0], PHILOX_M4x32_0);
        const ff_bits second = multiply_words(word[2], PHILOX_M4x32_1);
        word[0] = (second >> 32) ^ word[1] ^ key[0];
        word[1] = second;
        word[2] = (first >> 32) ^ word[3] ^ key[1];
        word[3] = first;
        key[0] += PHILOX_W32_0;
        key[1] += PHILOX_W32_1;
    }
}

void FF_KERNEL(ff_random_fill)(ff_stream stream, uint64_t block, uint32_t draw,
                               const uint64_t *point, size_t count, double *const uniforms[4]) {
    for (size_t i = 0; i < count; i += FF_LANES) {
        ff_bits word[4];
        draw_words(stream, block, draw, point + i, word);
        for (int k = 0; k < 4; k++)
            ff_store(uniforms[k] + i, to_uniform(word[k]));
    }
}

void FF_KERNEL(ff_random_fill_fine)(ff_stream stream, uint64_t block, uint32_t draw,
                                    const uint64_t *point, size_t count,
                                    double *const uniforms[2]) {
    for (size_t i = 0; i < count; i += FF_LANES) {
        ff_bits word[4];
        draw_words(stream, block, draw, point + i, word);
        for (int k = 0; k < 2; k++)
            ff_store(uniforms[k] + i, to_fine_uniform(word[2 * k], word[2 * k + 1]));
    }
}
