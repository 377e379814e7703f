#include "base/number_list.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/number.h"

/* A whole number of so many digits is exact in a double, and so is such a power of ten. Their
 * quotient is then rounded once, and is the double nearest to the decimal. */
enum { EXACT_DIGITS = 15, WORD = 8 };
static const double TENS[EXACT_DIGITS + 1] = {1,   1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                              1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

/* The value of the digits, at most eight, that `text` starts with. It takes all in one word, since
 * a loop would mispredict the end of each number. */
static inline double leading_digits(const char *text, size_t *count) {
    uint64_t word;
    memcpy(&word, text, sizeof word);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    word ^= EACH_BYTE('0');
    const uint64_t others = ((word + EACH_BYTE(0x80 - 10)) | word) & EACH_BYTE(0x80);
    *count = others ? (size_t)__builtin_ctzll(others) / 8 : WORD;
    word = word << 4 * (WORD - *count) << 4 * (WORD - *count);
    word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ff;
    word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffff;
    return (double)(uint32_t)(word * 10000 + (word >> 32));
}

/* Reads a number such as 0.0123456 or 1234 that a comma or a bracket ends, and returns its length;
 * 0 for any other. It may look at 3 * WORD + 2 bytes. */
static inline size_t scan_plain(const char *text, double *value) {
    size_t whole = 1, first = 0, second = 0;
    double digits = text[0] == '0' && text[1] == '.' ? 0 : leading_digits(text, &whole);
    size_t length = whole;
    if (text[whole] == '.') {
        const double high = leading_digits(text + whole + 1, &first);
        const double low = leading_digits(text + whole + 1 + first, &second);
        digits = (digits * TENS[first] + high) * TENS[second] + low;
        length += 1 + first + second;
    }
    const size_t decimals = first + second;
    if (whole == 0 || decimals >= FF_COUNT(TENS) || whole + decimals > EXACT_DIGITS ||
        (text[length] != ',' && text[length] != ']'))
        return 0;
    *value = digits / TENS[decimals];
    return length;
}

size_t ff_number_list_scan(const char *text, const char *end, size_t most, double *values,
                           const char **after) {
    for (size_t count = 0; count < most;) {
        text += 1 + (text[1] == ' ');
        /* A zero that leads, as in 0,05, may come from a decimal comma. */
        if (text[0] == '0' && text[1] >= '0' && text[1] <= '9')
            return 0;
        size_t length = end - text > 3 * WORD + 2 ? scan_plain(text, &values[count]) : 0;
        if (length == 0 &&
            ((length = ff_number_scan(text, &values[count])) == 0 || !isfinite(values[count])))
            return 0;
        count++;
        text += length;
        if (*text != ',') {
            *after = text + 1;
            return *text == ']' ? count : 0;
        }
    }
    return 0;
}
