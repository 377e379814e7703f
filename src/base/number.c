/* Decimal numbers to and from doubles.
 *
 * A whole number below 2^53 and a power of ten up to 10^22 are both exact in a double, so one
 * multiplication or division of the two is correctly rounded. That covers nearly every number in a
 * tune. The rest go through the C library in a form with no decimal point, which no locale
 * changes. */
#include "base/number.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    EXACT_POWER = 22,
    EXACT_DIGITS = 15,
    ENOUGH_DIGITS = 17,
    KEPT_DIGITS = 800, /* a point halfway between two doubles has at most 768 */
    HUGE_EXPONENT = 1000000000
};

static const double powers_of_ten[EXACT_POWER + 1] = {
    1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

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

static double scale(double value, int exponent) {
    return exponent < 0 ? value / powers_of_ten[-exponent] : value * powers_of_ten[exponent];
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
    double size = 0;
    if (number->count <= EXACT_DIGITS && llabs(number->exponent) <= EXACT_POWER) {
        for (int i = 0; i < number->count; i++)
            size = size * 10 + (number->digits[i] - '0');
        size = scale(size, (int)number->exponent);
    } else if (number->count > 0) {
        snprintf(number->digits + number->count, FF_NUMBER_SIZE, "e%" PRId64, number->exponent);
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

/* `size` is positive and finite, here and in the next two. */
static void round_to_digits(double size, int digits, decimal *number) {
    char text[2 * FF_NUMBER_SIZE];
    snprintf(text, sizeof text, "%.*e", digits - 1, size);
    const char *mark = strrchr(text, 'e');
    number->negative = false;
    number->count = 0;
    for (const char *at = text; at < mark; at++)
        if (is_digit(*at))
            number->digits[number->count++] = *at;
    number->exponent = 1 - number->count;
    scan_exponent(mark, &number->exponent);
    drop_trailing_zeros(number);
}

/* No two decimals of 15 digits share a double, so one that reads back is the shortest. */
static bool find_few_digits(double size, decimal *number) {
    int exponent = (int)floor(log10(size)) + 1 - EXACT_DIGITS;
    if (exponent < -EXACT_POWER)
        exponent = -EXACT_POWER;
    if (exponent > EXACT_POWER)
        return false;
    const double whole = rint(scale(size, -exponent));
    if (whole > powers_of_ten[EXACT_DIGITS] || scale(whole, exponent) != size)
        return false;
    char backwards[FF_NUMBER_SIZE];
    int count = 0;
    for (uint64_t rest = (uint64_t)whole; rest; rest /= 10)
        backwards[count++] = (char)('0' + rest % 10);
    for (int i = 0; i < count; i++)
        number->digits[i] = backwards[count - 1 - i];
    number->count = count;
    number->exponent = exponent;
    drop_trailing_zeros(number);
    return true;
}

static void find_digits(double size, decimal *number) {
    if (find_few_digits(size, number))
        return;
    for (int digits = size < DBL_MIN ? 1 : EXACT_DIGITS;; digits++) {
        round_to_digits(size, digits, number);
        if (digits == ENOUGH_DIGITS || to_double(number) == size)
            return;
    }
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
    *at = '\0';
    return at;
}

size_t ff_number_format(char text[FF_NUMBER_SIZE], double value) {
    char *at = text;
    if (signbit(value) && !isnan(value))
        *at++ = '-';
    if (value == 0 || !isfinite(value))
        return (size_t)(stpcpy(at, value == 0 ? "0" : isnan(value) ? "nan" : "inf") - text);
    decimal number;
    find_digits(fabs(value), &number);
    const int whole = number.count + (int)number.exponent;
    if (whole >= -3 && whole <= EXACT_DIGITS)
        return (size_t)(write_digits(at, &number, whole) - text);
    const size_t length = (size_t)(write_digits(at, &number, 1) - text);
    return length + (size_t)snprintf(text + length, FF_NUMBER_SIZE - length, "e%d", whole - 1);
}

double ff_number_round(double value, int digits) {
    if (value == 0 || !isfinite(value) || digits < 1 || digits > EXACT_DIGITS)
        return value;
    decimal number;
    round_to_digits(fabs(value), digits, &number);
    const double rounded = to_double(&number);
    return isfinite(rounded) ? copysign(rounded, value) : value;
}
