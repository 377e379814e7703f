#include "support/check.h"

#include "base/random.h"

/* The first of Random123's known answers for Philox4x32-10: counter and key all zero. */
static void gives_the_known_answer(void **state) {
    (void)state;
    const uint32_t expected[4] = {0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8};
    uint32_t words[4];
    ff_random_words((ff_stream){0, FF_PURPOSE_PRODUCTION, 0}, 0, 0, 0, words);
    assert_memory_equal(words, expected, sizeof expected);
}

static void every_path_gives_the_words_of_random123(void **state) {
    (void)state;
    enum { COUNT = 16 };
    const ff_stream stream = {0xfedcba9876543210U, FF_PURPOSE_TUNING, 85};
    const uint64_t block = 0x123456789abU;
    uint64_t point[COUNT];
    for (size_t i = 0; i < COUNT; i++)
        point[i] = 131 * i;
    for (ff_simd simd = FF_SIMD_PORTABLE; simd <= ff_simd_widest(); simd++) {
        double drawn[4][COUNT];
        double *const rows[4] = {drawn[0], drawn[1], drawn[2], drawn[3]};
        FF_KERNEL_FOR(ff_random_fill, simd)(stream, block, 7, point, COUNT, rows);
        for (size_t i = 0; i < COUNT; i++) {
            uint32_t words[4];
            ff_random_words(stream, block, (uint32_t)point[i], 7, words);
            for (size_t k = 0; k < 4; k++)
                assert_near(drawn[k][i], (words[k] + 0.5) / 4294967296.0, 0);
        }
        FF_KERNEL_FOR(ff_random_fill_fine, simd)(stream, block, 7, point, COUNT, rows);
        for (size_t i = 0; i < COUNT; i++) {
            double pair[2];
            ff_random_uniforms(stream, block, (uint32_t)point[i], 7, pair);
            for (size_t k = 0; k < 2; k++)
                assert_near(drawn[k][i], pair[k], 0);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(gives_the_known_answer),
                                       cmocka_unit_test(every_path_gives_the_words_of_random123)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
