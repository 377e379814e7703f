/* Runs that release 1.0 began from a card, and was interrupted in. A checkpoint holds no tune, so
 * these fail if the tuner or the sampler comes to give such a card other bits. */
#include "support/runs.h"

#include <stdlib.h>

#include "support/scratch.h"

/* `sigma_pb` is what release 1.0 gave in an unbroken run. */
static void check_resumes(const char *sample, const char *card_text, double sigma_pb) {
    /* The samples are from gcc on x86-64. Other builds round otherwise, and so make other tunes. */
#if defined(__x86_64__) && !defined(__clang__)
    if (ff_simd_widest() == FF_SIMD_PORTABLE)
#endif
        skip();
    char *text = scratch_read(sample);
    scratch_write("checkpoint", text);
    free(text);
    ff_error error;
    ff_result *result;
    ff_card *card = runs_card(card_text);
    ff_options options = runs_options(1);
    options.tuning_points = 0;
    options.points = 100000;
    options.checkpoint = "checkpoint";
    assert_ok(ff_run_card(card, &options, &result, &error));
    assert_near(ff_result_sigma_pb(result), sigma_pb, 0);
    ff_result_free(result);
    ff_card_free(card);
}

static void a_plain_card_resumes(void **state) {
    (void)state;
    check_resumes(DATA_PATH("checkpoint_v1_plain.json"), RUNS_CC10 "}", 0.6541593434233701);
}

static void so_does_one_that_the_tuner_now_perseveres_with(void **state) {
    (void)state;
    check_resumes(
        DATA_PATH("checkpoint_v1_band.json"),
        RUNS_CC10
        ", \"cuts\": [{\"of\": [\"mu-\", \"u\"], \"delta_r\": {\"min\": 1.5, \"max\": 1.55}}]}",
        0.013093197230936843);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_plain_card_resumes),
        cmocka_unit_test(so_does_one_that_the_tuner_now_perseveres_with)};
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
