/* The printer of decimals, against the C library's. */
#include <float.h>
#include <math.h>
#include <stdio.h>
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
        for (int power = -110; power <= 110; power++) {
            assert_digits_like_printf(ldexp(1, power), count);
            assert_digits_like_printf(nextafter(ldexp(1, power), 0), count);
            assert_digits_like_printf(nextafter(pow(10, power), 0), count);
        }
        for (int odd = 1; odd < 400; odd += 2) /* ties */
            assert_digits_like_printf(1 + ldexp(odd, -count), count);
        for (uint32_t i = 0; i < 3000; i++) {
            double uniforms[2];
            ff_random_uniforms((ff_stream){.seed = 2}, (uint64_t)count, i, 0, uniforms);
            assert_digits_like_printf((1 + uniforms[0]) * exp2(170 * uniforms[1] - 105), count);
        }
    }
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
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rounds_to_any_number_of_digits), cmocka_unit_test(writes_the_edges),
        cmocka_unit_test(writes_random_numbers), cmocka_unit_test(vectors_take_the_usual_sizes),
        cmocka_unit_test(writes_integers)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
