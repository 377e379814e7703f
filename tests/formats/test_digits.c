/* The event files' formatter, against the C library's. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/random.h"
#include "formats/event_digits.h"
#include "support/check.h"

static void assert_like_printf(double value) {
    char text[FF_DIGITS_SIZE + 1], expected[64];
    *ff_put_real(text, value) = '\0';
    snprintf(expected, sizeof expected, "%.16e", value);
    assert_string_equal(text, value == 0 ? "0" : expected);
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
    const struct CMUnitTest tests[] = {cmocka_unit_test(writes_the_edges),
                                       cmocka_unit_test(writes_random_numbers),
                                       cmocka_unit_test(writes_integers)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
