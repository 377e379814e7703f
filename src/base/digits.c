/* The correctly rounded digits of a double, from one multiplication.
 *
 * A double is m 2^e with m below 2^53, and its digits are m 2^e 10^k = (m 5^k) 2^(e + k) for the k
 * that leaves as many as are wanted. Up to k = 27 the power of five fits in 64 bits and the product
 * in 128, so a shift gives the digits exactly. With 17 digits that covers 1e-11 to 1e15; the C
 * library does the rest. */
#include "base/digits.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { MANTISSA_BITS = 52, EXPONENT_BIAS = 1023, LAST_POWER = 27 };
#define TEN_TO_8 100000000U

#ifdef __SIZEOF_INT128__
__extension__ typedef unsigned __int128 wide;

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

/* m 2^e 10^k to the nearest whole number, and to the even one in a tie. */
static inline uint64_t scaled(uint64_t m, int e, int k) {
    const int shift = -(e + k);
    const wide product = (wide)m * POWERS_OF_FIVE[k];
    const uint64_t whole = (uint64_t)(product >> shift);
    const wide rest = product << (128 - shift);
    return whole + ((rest | (whole & 1)) > (wide)1 << 127);
}

/* False if the size is out of range. */
static inline bool multiply_out(double size, int count, ff_digits *found) {
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    const int binary = (int)(bits >> MANTISSA_BITS) - EXPONENT_BIAS, e = binary - MANTISSA_BITS;
    if (abs(binary) > 100)
        return false;
    /* 1233/4096 is log10(2), so this is the exponent or one less. */
    found->exponent = (binary * 1233 + 64 * 4096) / 4096 - 64;
    const int k = count - 1 - found->exponent;
    if (k < 1 || k > LAST_POWER || e + k >= 0)
        return false;
    const uint64_t one = UINT64_C(1) << MANTISSA_BITS, m = (bits & (one - 1)) | one;
    found->whole = scaled(m, e, k);
    if (found->whole >= POWERS_OF_FIVE[count] << count) {
        found->whole = scaled(m, e, k - 1);
        found->exponent++;
    }
    return true;
}
#else
static bool multiply_out(double size, int count, ff_digits *found) {
    (void)size, (void)count, (void)found;
    return false;
}
#endif

/* The decimal point, which the locale chooses, is skipped. */
static ff_digits from_printf(double size, int count) {
    char text[4 * FF_ALL_DIGITS];
    snprintf(text, sizeof text, "%.*e", count - 1, size);
    const char *mark = strrchr(text, 'e');
    ff_digits found = {.exponent = (int)strtol(mark + 1, NULL, 10)};
    for (const char *at = text; at < mark; at++)
        if (*at >= '0' && *at <= '9')
            found.whole = 10 * found.whole + (uint64_t)(*at - '0');
    return found;
}

ff_digits ff_digits_of(double size, int count) {
    ff_digits found;
    return multiply_out(size, count, &found) ? found : from_printf(size, count);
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
