/* From a double to its correctly rounded digits, and back.
 *
 * Both ways are one product of a whole number and a power of ten, 10^k = 5^k 2^k, which is worked
 * out to 128 bits. That decides the rounding unless the product is next to a tie. The C library
 * does those, in a form that no locale changes. */
#include "base/digits.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { MANTISSA_BITS = 52, EXPONENT_BIAS = 1023 };
#define TEN_TO_8 100000000U

#ifdef __SIZEOF_INT128__
__extension__ typedef unsigned __int128 wide;

enum { LAST_POWER = 27 }; /* of five that fits in 64 bits */
static const uint64_t POWERS_OF_FIVE[LAST_POWER + 1] = {1,
                                                        5,
                                                        25,
                                                        125,
                                                        625,
                                                        3125,
                                                        15625,
                                                        78125,
                                                        390625,
                                                        1953125,
                                                        9765625,
                                                        48828125,
                                                        244140625,
                                                        1220703125,
                                                        6103515625,
                                                        30517578125,
                                                        152587890625,
                                                        762939453125,
                                                        3814697265625,
                                                        19073486328125,
                                                        95367431640625,
                                                        476837158203125,
                                                        2384185791015625,
                                                        11920928955078125,
                                                        59604644775390625,
                                                        298023223876953125,
                                                        1490116119384765625,
                                                        7450580596923828125};

/* bits 2^exponent, with the highest bit set. */
typedef struct {
    wide bits;
    int exponent;
} long_float;

static inline long_float from_whole(uint64_t whole, int exponent) {
    const int zeros = __builtin_clzll(whole);
    return (long_float){(wide)(whole << zeros) << 64, exponent - zeros - 64};
}

/* It is too low by less than 2^-124 of itself. */
static inline long_float times(long_float a, long_float b) {
    const wide a_high = a.bits >> 64, b_high = b.bits >> 64;
    const wide bits =
        a_high * b_high + (a_high * (uint64_t)b.bits >> 64) + (b_high * (uint64_t)a.bits >> 64);
    const int short_by = !(bits >> 127);
    return (long_float){bits + (bits & -(wide)short_by), a.exponent + b.exponent + 128 - short_by};
}

static inline long_float times_ten_to(long_float x, int k) {
    /* 5^-27 is this many 2^-190, rounded down. */
    const long_float inverse = {(wide)0x9e74d1b791e07e48U << 64 | 0x775ea264cf55347dU, -190};
    x.exponent += k;
    for (; k < 0; k += LAST_POWER)
        x = times(x, inverse);
    for (; k > LAST_POWER; k -= LAST_POWER)
        x = times(x, from_whole(POWERS_OF_FIVE[LAST_POWER], 0));
    return times(x, from_whole(POWERS_OF_FIVE[k], 0));
}

/* Rounds to the highest `kept` bits, from 1 to 63; false if that is too near a tie to tell. The
 * margin is at least 2^-95 of the number, which is far more than twenty products lose. */
static inline bool round_bits(wide bits, int kept, uint64_t *whole) {
    const uint64_t half = UINT64_C(1) << 31, rest = (uint64_t)(bits >> (96 - kept)) & UINT32_MAX;
    *whole = (uint64_t)(bits >> (128 - kept)) + (rest >= half);
    return rest != half && rest != half - 1;
}

static inline bool round_to_whole(long_float x, uint64_t *whole) {
    /* A product that should be 1 may have come out just below it. */
    return x.exponent > -128 && round_bits(x.bits, 128 + x.exponent, whole);
}

static inline bool multiply_to_digits(double size, int count, ff_digits *found) {
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    const uint64_t one = UINT64_C(1) << MANTISSA_BITS;
    const int binary = (int)(bits >> MANTISSA_BITS) - EXPONENT_BIAS;
    const long_float x = from_whole((bits & (one - 1)) | one, binary - MANTISSA_BITS);
    /* 78913 / 2^18 is log10(2), so this is the exponent or one less. */
    found->exponent = (binary * 78913 + 400 * (1 << 18)) / (1 << 18) - 400;
    const int k = count - 1 - found->exponent;
    if (size < DBL_MIN || !round_to_whole(times_ten_to(x, k), &found->whole))
        return false;
    if (found->whole < POWERS_OF_FIVE[count] << count)
        return true;
    found->exponent++;
    return round_to_whole(times_ten_to(x, k - 1), &found->whole);
}

static inline bool multiply_to_double(uint64_t whole, int power, double *value) {
    if (abs(power) > DBL_MAX_10_EXP + 20)
        return false;
    const long_float x = times_ten_to(from_whole(whole, 0), power);
    const int binary = x.exponent + 127;
    uint64_t mantissa;
    if (abs(binary) >= EXPONENT_BIAS || !round_bits(x.bits, MANTISSA_BITS + 1, &mantissa))
        return false;
    /* The mantissa's leading bit, and any carry from it, add to the exponent. */
    const uint64_t bits = ((uint64_t)(binary + EXPONENT_BIAS - 1) << MANTISSA_BITS) + mantissa;
    memcpy(value, &bits, sizeof bits);
    return true;
}
#else
static bool multiply_to_digits(double size, int count, ff_digits *found) {
    (void)size, (void)count, (void)found;
    return false;
}

static bool multiply_to_double(uint64_t whole, int power, double *value) {
    (void)whole, (void)power, (void)value;
    return false;
}
#endif

ff_digits ff_digits_of(double size, int count) {
    ff_digits found;
    if (multiply_to_digits(size, count, &found))
        return found;
    char text[4 * FF_ALL_DIGITS];
    snprintf(text, sizeof text, "%.*e", count - 1, size);
    const char *mark = strrchr(text, 'e');
    found = (ff_digits){.exponent = (int)strtol(mark + 1, NULL, 10)};
    for (const char *at = text; at < mark; at++)
        if (*at >= '0' && *at <= '9')
            found.whole = 10 * found.whole + (uint64_t)(*at - '0');
    return found;
}

double ff_digits_value(uint64_t whole, int power) {
    double value = 0;
    if (whole == 0 || multiply_to_double(whole, power, &value))
        return value;
    char text[2 * FF_DIGITS_SIZE];
    snprintf(text, sizeof text, "%llue%d", (unsigned long long)whole, power);
    return strtod(text, NULL);
}

static inline char *put_eight(char *at, uint32_t value) {
    uint64_t word = value / 10000 | (uint64_t)(value % 10000) << 32;
    FF_SPREAD_DIGITS(uint64_t, word);
    return ff_put_word(at, word, sizeof word);
}

char *ff_put_special(char *at, double value) {
    if (isfinite(value) && value != 0)
        return NULL;
    return ff_put_text(at, value == 0 ? "0" : isnan(value) ? "nan" : value < 0 ? "-inf" : "inf");
}

char *ff_put_real(char *at, double value) {
    char *end = ff_put_special(at, value);
    if (end)
        return end;
    const ff_digits digits = ff_digits_of(fabs(value), FF_ALL_DIGITS);
    const uint32_t front = (uint32_t)(digits.whole / TEN_TO_8);
    at = ff_put_text(at, "-") - (value > 0);
    at = ff_put_word(at, ('0' + front / TEN_TO_8) | '.' << 8, 2);
    at = put_eight(put_eight(at, front % TEN_TO_8), (uint32_t)(digits.whole % TEN_TO_8));
    at = ff_put_word(at, digits.exponent < 0 ? 'e' | '-' << 8 : 'e' | '+' << 8, 2);
    const unsigned size = (unsigned)abs(digits.exponent);
    if (size >= 100)
        *at++ = (char)('0' + size / 100);
    return ff_put_word(at, ('0' + size / 10 % 10) | ('0' + size % 10) << 8, 2);
}

char *ff_put_integer(char *at, int64_t value) {
    *at = '-';
    at += value < 0;
    uint64_t rest = value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
    char *end = at + 1;
    for (uint64_t shorter = rest; shorter >= 10; shorter /= 10)
        end++;
    for (char *digit = end; digit > at; rest /= 10)
        *--digit = (char)('0' + rest % 10);
    return end;
}
