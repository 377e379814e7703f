/* The printer of decimals: the digits of one double, or of a vector of them, whatever the locale.
 * Each ff_put function returns the end of what it wrote, and adds no terminating zero. */
#ifndef FF_BASE_DIGITS_H
#define FF_BASE_DIGITS_H

#include <stdint.h>
#include <string.h>

#include "base/simd.h"

enum {
    FF_ALL_DIGITS = 17, /* with so many, any double reads back to the same bits */
    FF_DIGITS_SIZE = 26 /* the room that a number needs */
};

typedef struct {
    uint64_t whole; /* the digits */
    int exponent;   /* the power of ten of the first */
} ff_digits;

/* The first `count` digits, at most FF_ALL_DIGITS, of a finite number above 0, correctly rounded.
 */
ff_digits ff_digits_of(double size, int count);

/* The double nearest to whole 10^power. */
double ff_digits_value(uint64_t whole, int power);

/* Writes 0, nan, inf or -inf if `value` is one of those; otherwise NULL. */
char *ff_put_special(char *at, double value);
/* That, or what printf's "%.16e" gives. */
char *ff_put_real(char *at, double value);
char *ff_put_integer(char *at, int64_t value);

static inline char *ff_put_text(char *at, const char *text) {
    const size_t length = strlen(text);
    /* NOLINTNEXTLINE(bugprone-not-null-terminated-result): more text follows. */
    return (char *)memcpy(at, text, length) + length;
}

/* Turns a word with four digits' worth in each half into eight characters, the first in the lowest
 * byte. 10486 / 2^20 and 103 / 2^10 divide such small numbers by 100 and by 10. */
#define FF_SPREAD_DIGITS(type, word)                                                               \
    do {                                                                                           \
        const type hundreds = (word)*10486 >> 20 & UINT64_C(0x7f0000007f);                         \
        const type twos = hundreds | ((word)-100 * hundreds) << 16;                                \
        const type tens = twos * 103 >> 10 & UINT64_C(0xf000f000f000f);                            \
        (word) = tens | (twos - 10 * tens) << 8 | UINT64_C(0x3030303030303030);                    \
    } while (0)

/* Writes the lowest `count` bytes of a word, from the lowest up. */
static inline char *ff_put_word(char *at, uint64_t word, size_t count) {
    const uint64_t text = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? __builtin_bswap64(word) : word;
    return (char *)memcpy(at, &text, count) + count;
}

/* The parts of " -1." "23456789" "01234567" "e+01". A lead of 0 marks a number left unspelled. */
enum {
    FF_SPELLING_LEAD,
    FF_SPELLING_FRONT,
    FF_SPELLING_BACK,
    FF_SPELLING_EXPONENT,
    FF_SPELLING_PARTS
};
enum { FF_SPELLING_ROOM = 48 };

/* Many numbers, whose digits are worked out a vector at a time. */
typedef struct {
    _Alignas(64) double value[FF_SPELLING_ROOM];
    uint64_t text[FF_SPELLING_PARTS][FF_SPELLING_ROOM];
} ff_spelling;

/* Spells the first `count` values. All must be set, up to the next multiple of 8. */
FF_KERNEL_DECLARE(void, ff_spell, (ff_spelling * spelling, size_t count));

/* A space, and ff_put_real of one of those values. */
static inline char *ff_put_spelled(char *at, const ff_spelling *spelling, size_t index) {
    const uint64_t lead = spelling->text[FF_SPELLING_LEAD][index];
    if (!lead) {
        const double value = spelling->value[index];
        at = ff_put_word(at, ' ' | '0' << 8, 2);
        return value == 0 ? at : ff_put_real(at - 1, value);
    }
    at = ff_put_word(at, lead, 4) - (lead >> 24 == 0);
    at = ff_put_word(at, spelling->text[FF_SPELLING_FRONT][index], 8);
    at = ff_put_word(at, spelling->text[FF_SPELLING_BACK][index], 8);
    return ff_put_word(at, spelling->text[FF_SPELLING_EXPONENT][index], 4);
}

#endif
