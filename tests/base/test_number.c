/* Numbers to and from text, against the C library's own. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/number.h"
#include "support/check.h"

static void known_numbers_print_short(void **state) {
    (void)state;
    static const struct {
        double value;
        const char *text;
    } cases[] = {{0, "0"},
                 {-0.0, "-0"},
                 {190, "190"},
                 {0.1, "0.1"},
                 {-91.1876, "-91.1876"},
                 {0.000510999, "0.000510999"},
                 {1.5e-5, "1.5e-5"},
                 {1e14, "100000000000000"},
                 {1e15, "1e15"},
                 {1e23, "1e23"},
                 {0.1 + 0.2, "0.30000000000000004"},
                 {DBL_MAX, "1.7976931348623157e308"},
                 {-DBL_MIN, "-2.2250738585072014e-308"},
                 {5e-324, "5e-324"},
                 {-INFINITY, "-inf"},
                 {NAN, "nan"}};
    for (size_t i = 0; i < FF_COUNT(cases); i++) {
        char text[FF_NUMBER_SIZE];
        assert_int_equal(ff_number_format(text, cases[i].value), strlen(cases[i].text));
        assert_string_equal(text, cases[i].text);
    }
}

static size_t significant_digits(const char *text) {
    size_t count = 0, zeros = 0;
    for (text += strspn(text, "-0."); *text && *text != 'e'; text++) {
        count += *text != '.';
        zeros = *text == '0' ? zeros + 1 : *text == '.' ? zeros : 0;
    }
    return count - zeros;
}

static void random_numbers_read_back(void **state) {
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    for (int i = 0; i < 30000; i++) {
        const int digits = 1 + i % 17, range = i % 2 ? 30 : 307;
        char given[64], text[FF_NUMBER_SIZE];
        const double raw = (2 * erand48(seed) - 1) * pow(10, (2 * erand48(seed) - 1) * range);
        snprintf(given, sizeof given, "%.*g", digits, raw);
        const double expected = strtod(given, NULL);
        double value;
        assert_true(ff_number_parse(given, &value));
        assert_true(value == expected);
        ff_number_format(text, value);
        assert_true(strtod(text, NULL) == expected);
        assert_true(significant_digits(text) <= (size_t)digits);
        assert_true(digits > 15 || ff_number_round(raw, digits) == expected);
    }
}

static void a_far_digit_breaks_a_tie(void **state) {
    (void)state;
    char text[2000];
    double value;
    snprintf(text, sizeof text, "9007199254740993.%01500d", 0);
    assert_true(ff_number_parse(text, &value) && value == 0x1p53);
    snprintf(text, sizeof text, "9007199254740993.%01500d", 1);
    assert_true(ff_number_parse(text, &value) && value == 0x1p53 + 2);
}

static void only_whole_finite_numbers_parse(void **state) {
    (void)state;
    static const char *const bad[] = {"",    "-",   ".",   "1,5",   "1e",      "0x10",
                                      "nan", "inf", "1 2", "1.2.3", "190 GeV", "1e99999999999"};
    double value;
    for (size_t i = 0; i < FF_COUNT(bad); i++)
        assert_false(ff_number_parse(bad[i], &value));
    assert_true(ff_number_parse(" +.5 ", &value) && value == 0.5);
    assert_true(ff_number_parse("1.d2", &value) && value == 100);
}

static void counts_are_exact(void **state) {
    (void)state;
    static const char *const bad[] = {"-1",   "1.5", "1e-1", "18446744073709551616",
                                      "1e20", "",    "7x"};
    uint64_t count;
    for (size_t i = 0; i < FF_COUNT(bad); i++)
        assert_false(ff_count_parse(bad[i], &count));
    assert_true(ff_count_parse("18446744073709551615", &count) && count == UINT64_MAX);
    assert_true(ff_count_parse("2.5e7", &count) && count == 25000000);
    assert_true(ff_count_parse("0", &count) && count == 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(known_numbers_print_short), cmocka_unit_test(random_numbers_read_back),
        cmocka_unit_test(a_far_digit_breaks_a_tie),
        cmocka_unit_test(only_whole_finite_numbers_parse), cmocka_unit_test(counts_are_exact)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
