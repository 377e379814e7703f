/* Seventeen correctly rounded digits of a vector of doubles, in floating point.
 *
 * Powers of ten up to 10^22 are exact, and so is a product once a fused multiply-add has given its
 * rounding error. With 17 digits the product is an even whole number, so rounding that error rounds
 * the digits, ties included. That covers 1e-6 to 1e17; other numbers are left to ff_put_real. */
#include "base/digits.h"
#include "base/vec.h"

#if FF_LANES > 1 || defined(FF_HAS_FMA)

FF_INLINE ff_vec nearest_whole(ff_vec a) {
    return (a + FF_ROUNDER) - FF_ROUNDER;
}

/* For a whole number from 0 to 2^32 - 1. */
FF_INLINE ff_bits integer_of(ff_vec whole) {
    return ff_to_bits(whole + FF_ROUNDER) & UINT32_MAX;
}

/* Divides the whole number large + small by `unit`. `small` must be far less than that. */
FF_INLINE ff_vec divide(ff_vec large, ff_vec small, double unit, ff_vec *rest) {
    const ff_vec near = nearest_whole(large * (1 / unit));
    const ff_vec left = ff_fnma(near, ff_splat(unit), large) + small;
    const ff_mask over = ff_less(left, ff_splat(0));
    *rest = ff_select(over, left + unit, left);
    return ff_select(over, near - 1, near);
}

FF_INLINE void store_words(uint64_t *to, ff_bits words) {
    memcpy(to, &words, sizeof words);
}

/* The two halves of eight digits, side by side. */
FF_INLINE ff_bits halves_of(ff_vec whole) {
    /* The quotient is never within 5e-5 of a tie. */
    const ff_vec high = nearest_whole(ff_fma(whole, ff_splat(1e-4), ff_splat(5e-5 - 0.5)));
    return integer_of(high) | ff_to_bits(ff_fnma(high, ff_splat(1e4), whole) + FF_ROUNDER) << 32;
}

/* " 7." or " -7." */
FF_INLINE ff_vec lead_text(ff_vec digit, ff_mask negative) {
    return ff_select(negative, 0x10000 * digit + (' ' | '-' << 8 | '0' << 16 | '.' << 24),
                     0x100 * digit + (' ' | '0' << 8 | '.' << 16));
}

/* "e+07" or "e-03", for an exponent from -6 to 16. */
FF_INLINE ff_bits exponent_text(ff_vec exponent) {
    const ff_mask tens = ff_at_most(ff_splat(10), exponent);
    const ff_vec sign = ff_select(ff_less(exponent, ff_splat(0)), ff_splat('-'), ff_splat('+'));
    const ff_vec digits = ff_select(tens, 0x100 * (exponent - 10) + 1, 0x100 * ff_abs(exponent));
    return integer_of(0x10000 * digits + 0x100 * sign) + ('e' | '0' << 16 | '0' << 24);
}

/* Writes the exponent, and returns the power of ten that leaves 17 digits before the point. */
FF_INLINE ff_vec find_power(ff_spelling *spelling, size_t first) {
    static const struct {
        double power, digits;
    } steps[] = {{1e16, 16}, {1e8, 8}, {1e4, 4}, {1e2, 2}, {1e1, 1}};
    const ff_vec size = ff_abs(ff_load(spelling->value + first));
    ff_vec power = ff_splat(1), exponent = ff_splat(16);
#pragma GCC unroll 5
    for (size_t k = 0; k < sizeof steps / sizeof *steps; k++) {
        const ff_mask fits = ff_less(size * power, ff_splat(1e17 / steps[k].power));
        power = ff_select(fits, power * steps[k].power, power);
        exponent = ff_select(fits, exponent - steps[k].digits, exponent);
    }
    store_words(spelling->text[FF_SPELLING_EXPONENT] + first, exponent_text(exponent));
    return power;
}

/* Writes the lead, and leaves the other digits as halves. */
FF_INLINE void find_digits(ff_spelling *spelling, size_t first, ff_vec power) {
    const ff_vec value = ff_load(spelling->value + first), product = ff_abs(value) * power;
    /* A product of just 10^16 may have been rounded up to it, and then lacks a digit. */
    const ff_mask in_range = ff_less(ff_splat(1e16), product) & ff_less(product, ff_splat(1e17)) &
                             ff_at_most(power, ff_splat(1e22));
    const ff_vec error = nearest_whole(ff_fma(ff_abs(value), power, -product));
    ff_vec front, back;
    const ff_vec digit = divide(divide(product, error, 1e8, &back), ff_splat(0), 1e8, &front);
    const ff_vec lead = lead_text(digit, ff_less(value, ff_splat(0)));
    store_words(spelling->text[FF_SPELLING_LEAD] + first,
                integer_of(ff_select(in_range, lead, ff_splat(0))));
    store_words(spelling->text[FF_SPELLING_FRONT] + first, halves_of(front));
    store_words(spelling->text[FF_SPELLING_BACK] + first, halves_of(back));
}

FF_INLINE void spread_digits(uint64_t *words) {
    ff_bits word;
    memcpy(&word, words, sizeof word);
    FF_SPREAD_DIGITS(ff_bits, word);
    store_words(words, word);
}

/* Each step waits for the one before, so short loops let the processor overlap the vectors. */
void FF_KERNEL(ff_spell)(ff_spelling *spelling, size_t count) {
    double powers[FF_SPELLING_ROOM];
    for (size_t first = 0; first < count; first += FF_LANES)
        ff_store(powers + first, find_power(spelling, first));
    for (size_t first = 0; first < count; first += FF_LANES)
        find_digits(spelling, first, ff_load(powers + first));
    for (size_t first = 0; first < count; first += FF_LANES) {
        spread_digits(spelling->text[FF_SPELLING_FRONT] + first);
        spread_digits(spelling->text[FF_SPELLING_BACK] + first);
    }
}

#else

void FF_KERNEL(ff_spell)(ff_spelling *spelling, size_t count) {
    memset(spelling->text[FF_SPELLING_LEAD], 0, count * sizeof(uint64_t));
}

#endif
