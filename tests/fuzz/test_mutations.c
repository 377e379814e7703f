/* A short, seeded stand-in for the fuzzers: damaged files are refused with a reason, or work. */
#include <stdlib.h>
#include <string.h>

#include "fuzz/readers.h"
#include "support/check.h"
#include "support/scratch.h"

static void damage_bytes(const char *text, unsigned short random[3], ff_buffer *out) {
    const size_t size = strlen(text), at = (size_t)nrand48(random) % size;
    ff_buffer_append(out, text, size);
    if (nrand48(random) % 4 == 0)
        out->size = at;
    else
        out->data[at] = (char)nrand48(random);
}

static void survive(bool (*reader)(const char *, size_t), const char *path, int rounds) {
    unsigned short random[3] = {1, 2, 3};
    char *text = scratch_read(path);
    assert_true(reader(text, strlen(text)));
    int accepted = 0;
    for (int round = 0; round < rounds; round++) {
        ff_buffer damaged = {0};
        if (round % 3 == 0 || reader == fuzz_spectrum || reader == fuzz_formula)
            damage_bytes(text, random, &damaged);
        else
            assert_true(fuzz_mutate_value(text, strlen(text), random, &damaged));
        accepted += reader(damaged.data, damaged.size);
        ff_buffer_release(&damaged);
    }
    /* Otherwise the damage is too coarse, or the reader too kind. */
    assert_in_range(accepted, 1, rounds * 9 / 10);
    free(text);
}

static void cards(void **state) {
    (void)state;
    survive(fuzz_card, FF_SOURCE_DIR "/tests/fuzz/every_key.json", 1500);
    survive(fuzz_card, FF_SOURCE_DIR "/tests/fuzz/grid_card.json", 300);
}

static void tunes(void **state) {
    (void)state;
    survive(fuzz_tune, DATA_PATH("tune_v1.json"), 300);
}

static void results(void **state) {
    (void)state;
    survive(fuzz_result, DATA_PATH("result_v1.json"), 400);
}

static void checkpoints(void **state) {
    (void)state;
    survive(fuzz_checkpoint, DATA_PATH("checkpoint_v1.json"), 400);
    survive(fuzz_checkpoint, DATA_PATH("checkpoint_v2.json"), 60);
}

static void formulas(void **state) {
    (void)state;
    survive(fuzz_formula, FF_SOURCE_DIR "/tests/fuzz/formula.txt", 3000);
}

static void spectra(void **state) {
    (void)state;
    survive(fuzz_spectrum, FF_SOURCE_DIR "/tests/fuzz/spectrum.txt", 1000);
    survive(fuzz_spectrum, FF_SOURCE_DIR "/tests/fuzz/circe.txt", 1000);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(cards),    cmocka_unit_test(tunes),
                                       cmocka_unit_test(results),  cmocka_unit_test(checkpoints),
                                       cmocka_unit_test(formulas), cmocka_unit_test(spectra)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
