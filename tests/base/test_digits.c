/* The printer of decimals, against the C library's. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/digits.h"
#include "base/error.h"
#include "base/random.h"
#include "support/check.h"

/* Alone, and by each code path from a place in the vector that changes from call to call. */
static void assert_like_printf(double value) {
    static ff_spelling spelling;
    static size_t place;
    char text[FF_DIGITS_SIZE + 1], expected[64] = "0";
    if (value != 0)
        snprintf(expected, sizeof expected, "%.16e", value);
    *ff_put_real(text, value) = '\0';
    assert_string_equal(text, expected);
    place = (place + 1) % 8;
    spelling.value[place] = value;
    for (ff_simd simd = FF_SIMD_PORTABLE; simd <= ff_simd_widest(); simd++) {
        FF_KERNEL_FOR(ff_spell, simd)(&spelling, place + 1);
        *ff_put_spelled(text, &spelling, place) = '\0';
        assert_int_equal(text[0], ' ');
        assert_string_equal(text + 1, expected);
    }
}

static void assert_digits_like_printf(double size, int count) {
    char text[64], expected[64];
    const ff_digits digits = ff_digits_of(size, count);
    snprintf(expected, sizeof expected, "%#.*e", count - 1, size);
    snprintf(text + 1, sizeof text - 1, "%llue%+03d", (unsigned long long)digits.whole,
             digits.exponent);
    text[0] = text[1];
    text[1] = '.';
    assert_string_equal(text, expected);
}

static void rounds_to_any_number_of_digits(void **state) {
    (void)state;
    for (int count = 1; count <= FF_ALL_DIGITS; count++) {
        for (int power = -1073; power < 1024; power++) {
            assert_digits_like_printf(ldexp(1, power), count);
            assert_digits_like_printf(nextafter(ldexp(1, power), 0), count);
        }
        for (int power = -322; power < 309; power++) {
            assert_digits_like_printf(pow(10, power), count);
            assert_digits_like_printf(nextafter(pow(10, power), 0), count);
        }
        for (int odd = 1; odd < 400; odd += 2) /* ties */
            assert_digits_like_printf(1 + ldexp(odd, -count), count);
        for (uint32_t i = 0; i < 3000; i++) {
            double uniforms[2];
            ff_random_uniforms((ff_stream){.seed = 2}, (uint64_t)count, i, 0, uniforms);
            assert_digits_like_printf((1 + uniforms[0]) * exp2(2040 * uniforms[1] - 1020), count);
        }
    }
}

static void assert_value_like_strtod(uint64_t whole, int power) {
    char text[64];
    snprintf(text, sizeof text, "%llue%d", (unsigned long long)whole, power);
    if (ff_digits_value(whole, power) != strtod(text, NULL))
        fail_msg("%s reads as %.17g", text, ff_digits_value(whole, power));
}

static void reads_digits_back(void **state) {
    (void)state;
    for (int power = -350; power <= 315; power++) {
        assert_value_like_strtod(1, power);
        assert_value_like_strtod(UINT64_MAX, power);
        for (uint32_t i = 0; i < 128; i++) {
            double uniforms[2];
            ff_random_uniforms((ff_stream){.seed = 3}, (uint32_t)(power + 350), i, 0, uniforms);
            const uint64_t bits = (uint64_t)(0x1p64 * uniforms[0]) ^ (uint64_t)(4096 * uniforms[1]);
            assert_value_like_strtod(bits >> i % 64, power);
        }
    }
    /* Halfway between two doubles, and beside that. */
    for (uint64_t step = 0; step < 64; step++) {
        assert_value_like_strtod((UINT64_C(1) << 53) + step, 0);
        assert_value_like_strtod(1000 * (UINT64_C(1) << 52) + 250 * step, -3);
        assert_value_like_strtod(1000 * ((UINT64_C(1) << 53) - step) - 499, -3);
    }
    assert_value_like_strtod(17976931348623158, 292);
    assert_value_like_strtod(17976931348623159, 292);
    assert_value_like_strtod(22250738585072011, -324);
}

static void assert_neighbours_like_printf(double value) {
    assert_like_printf(nextafter(value, 0));
    assert_like_printf(-value);
    assert_like_printf(nextafter(value, DBL_MAX));
}

static void writes_the_edges(void **state) {
    (void)state;
    for (int power = -1074; power < 1024; power++)
        assert_neighbours_like_printf(ldexp(1, power));
    for (int power = -30; power <= 30; power++)
        assert_neighbours_like_printf(pow(10, power));
    /* These have eighteen digits that end in 5, so each is a tie. */
    for (int odd = 1; odd < 2000; odd += 2)
        assert_like_printf(1 + ldexp(odd, -17));
    /* The digits of these end in a run of nines or of zeros, just where they are split. */
    for (int k = 1; k < 2000; k++)
        assert_neighbours_like_printf(1 + k * 1e-8);
    assert_like_printf(NAN);
    assert_like_printf(-INFINITY);
    assert_like_printf(-0.0);
    assert_like_printf(-DBL_MAX);
}

static void writes_random_numbers(void **state) {
    (void)state;
    for (uint32_t i = 0; i < 200000; i++) {
        double uniforms[2];
        ff_random_uniforms((ff_stream){.seed = 1}, 0, i, 0, uniforms);
        assert_like_printf((uniforms[0] - 0.5) * exp2(110 * uniforms[1] - 50));
    }
}

static void vectors_take_the_usual_sizes(void **state) {
    (void)state;
    if (ff_simd_widest() == FF_SIMD_PORTABLE)
        skip();
    ff_spelling spelling = {.value = {1.1e-6, -0.000511, 0.35, 45.6, -5000, 9e16, 2, 7}};
    FF_KERNEL_FOR(ff_spell, ff_simd_widest())(&spelling, 8);
    for (size_t i = 0; i < 8; i++)
        assert_true(spelling.text[FF_SPELLING_LEAD][i] != 0);
}

static void writes_integers(void **state) {
    (void)state;
    const int64_t values[] = {0, 9, 10, -1, -11, 99, 100, 501, INT64_MAX, INT64_MIN};
    for (size_t i = 0; i < FF_COUNT(values); i++) {
        char text[FF_DIGITS_SIZE + 1], expected[64];
        *ff_put_integer(text, values[i]) = '\0';
        snprintf(expected, sizeof expected, "%lld", (long long)values[i]);
        assert_string_equal(text, expected);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(rounds_to_any_number_of_digits),
                                       cmocka_unit_test(reads_digits_back),
                                       cmocka_unit_test(writes_the_edges),
                                       cmocka_unit_test(writes_random_numbers),
                                       cmocka_unit_test(vectors_take_the_usual_sizes),
                                       cmocka_unit_test(writes_integers)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
