/* Reading decimal numbers, and writing them with the fewest digits. digits.h does the arithmetic.
 */
#include "base/number.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/digits.h"

enum {
    EXACT_DIGITS = 15, /* no two decimals of so many share a normal double */
    WORD_DIGITS = 19,  /* fit in 64 bits */
    KEPT_DIGITS = 800, /* a point halfway between two doubles has at most 768 */
    HUGE_EXPONENT = 1000000000
};

/* The whole number `digits`, which has no leading zero, times 10^exponent. */
typedef struct {
    bool negative;
    int count;
    int64_t exponent;
    char digits[KEPT_DIGITS + FF_NUMBER_SIZE];
} decimal;

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static const char *skip_spaces(const char *text) {
    return text + strspn(text, " \t\r\n");
}

static void drop_trailing_zeros(decimal *number) {
    while (number->count > 0 && number->digits[number->count - 1] == '0') {
        number->count--;
        number->exponent++;
    }
}

static const char *scan_exponent(const char *text, int64_t *exponent) {
    if (*text != 'e' && *text != 'E' && *text != 'd' && *text != 'D')
        return text;
    const char *at = text + 1 + (text[1] == '-' || text[1] == '+');
    if (!is_digit(*at))
        return text;
    int64_t size = 0;
    for (; is_digit(*at); at++)
        if (size < HUGE_EXPONENT)
            size = size * 10 + (*at - '0');
    *exponent += text[1] == '-' ? -size : size;
    return at;
}

static size_t scan_decimal(const char *text, decimal *number) {
    number->negative = *text == '-';
    number->count = 0;
    number->exponent = 0;
    const char *at = text + (*text == '-' || *text == '+');
    if (!is_digit(at[0]) && !(at[0] == '.' && is_digit(at[1])))
        return 0;
    for (bool fraction = false; is_digit(*at) || (*at == '.' && !fraction); at++) {
        if (*at == '.') {
            fraction = true;
            continue;
        }
        number->exponent -= fraction;
        if (number->count == KEPT_DIGITS) {
            /* All that matters of further digits is whether they are zero. */
            number->exponent++;
            if (*at != '0')
                number->digits[KEPT_DIGITS - 1] = '1';
        } else if (number->count > 0 || *at != '0') {
            number->digits[number->count++] = *at;
        }
    }
    at = scan_exponent(at, &number->exponent);
    drop_trailing_zeros(number);
    return (size_t)(at - text);
}

static double to_double(decimal *number) {
    double size;
    if (number->count <= WORD_DIGITS && llabs(number->exponent) <= INT_MAX) {
        uint64_t whole = 0;
        for (int i = 0; i < number->count; i++)
            whole = whole * 10 + (uint64_t)(number->digits[i] - '0');
        size = ff_digits_value(whole, (int)number->exponent);
    } else {
        /* With no decimal point, no locale changes it. */
        *ff_put_integer(ff_put_text(number->digits + number->count, "e"), number->exponent) = '\0';
        size = strtod(number->digits, NULL);
    }
    return number->negative ? -size : size;
}

size_t ff_number_scan(const char *text, double *value) {
    decimal number;
    const size_t length = scan_decimal(text, &number);
    *value = length ? to_double(&number) : 0;
    return length;
}

bool ff_number_parse(const char *text, double *value) {
    text = skip_spaces(text);
    const size_t length = ff_number_scan(text, value);
    return length && !*skip_spaces(text + length) && isfinite(*value);
}

bool ff_count_parse(const char *text, uint64_t *value) {
    decimal number;
    *value = 0;
    text = skip_spaces(text);
    const size_t length = scan_decimal(text, &number);
    if (!length || *skip_spaces(text + length))
        return false;
    if (number.count == 0)
        return true;
    if (number.negative || number.exponent < 0)
        return false;
    uint64_t count = 0;
    for (int64_t i = 0; i < number.count + number.exponent; i++) {
        const uint64_t digit = i < number.count ? (uint64_t)(number.digits[i] - '0') : 0;
        if (count > (UINT64_MAX - digit) / 10)
            return false;
        count = count * 10 + digit;
    }
    *value = count;
    return true;
}

static double value_of(ff_digits digits, int count) {
    return ff_digits_value(digits.whole, digits.exponent + 1 - count);
}

/* The fewest digits that read back to `size`, which is positive and finite. */
static void find_digits(double size, decimal *number) {
    int count = size < DBL_MIN ? 1 : EXACT_DIGITS;
    ff_digits digits = ff_digits_of(size, count);
    while (count < FF_ALL_DIGITS && value_of(digits, count) != size)
        digits = ff_digits_of(size, ++count);
    ff_put_integer(number->digits, (int64_t)digits.whole);
    number->count = count;
    number->exponent = digits.exponent + 1 - count;
    drop_trailing_zeros(number);
}

/* Writes the digits with `whole` of them before the point, adding the zeros that this needs. */
static char *write_digits(char *at, const decimal *number, int whole) {
    for (int i = whole > 0 ? 0 : whole - 1; i < number->count || i < whole; i++) {
        if (i == whole)
            *at++ = '.';
        if (i >= 0 && i < number->count)
            *at++ = number->digits[i];
        else
            *at++ = '0';
    }
    return at;
}

static char *put_shortest(char *at, double size) {
    decimal number;
    find_digits(size, &number);
    const int whole = number.count + (int)number.exponent;
    if (whole >= -3 && whole <= EXACT_DIGITS)
        return write_digits(at, &number, whole);
    return ff_put_integer(ff_put_text(write_digits(at, &number, 1), "e"), whole - 1);
}

size_t ff_number_format(char text[FF_NUMBER_SIZE], double value) {
    char *at = ff_put_text(text, signbit(value) && !isnan(value) ? "-" : "");
    char *end = ff_put_special(at, fabs(value));
    if (!end)
        end = put_shortest(at, fabs(value));
    *end = '\0';
    return (size_t)(end - text);
}

double ff_number_round(double value, int digits) {
    if (value == 0 || !isfinite(value) || digits < 1 || digits > EXACT_DIGITS)
        return value;
    const double rounded = value_of(ff_digits_of(fabs(value), digits), digits);
    return isfinite(rounded) ? copysign(rounded, value) : value;
}
