/* A host program's locale changes no byte that the library reads or writes. Turkish has a decimal
 * comma, and a capital I whose small letter is not i. */
#include <locale.h>
#include <stdlib.h>
#include <string.h>

#include "support/check.h"
#include "support/program.h"
#include "support/scratch.h"

static const char card_text[] =
    "{\"FINAL_STATE\": \"MU- VM~ U D~\", \"sqrt_s\": \"189.50000000000003\", \"SAMPLER\": "
    "{\"LIMITS\": \"EXACT\"}, \"CUTS\": [{\"OF\": \"NEUTRINO\", \"RAPIDITY\": {\"MIN\": -2.5}}], "
    "\"HISTOGRAMS\": [{\"name\": \"y\", \"of\": \"u\", \"observable\": \"RAPIDITY\", \"BINS\": 3, "
    "\"MIN\": -0.5, \"max\": 1.5}]}";

/* Appends a text of the library's, and releases it. */
static void keep(ff_buffer *all, char *text) {
    ff_buffer_puts(all, text);
    ff_text_free(text);
}

/* Everything that comes of one card, but for what holds a time. */
static char *whole_job(void) {
    ff_error error;
    ff_card *card;
    ff_options *options;
    ff_tune *tune;
    ff_result *result;
    ff_buffer all = {0};
    char *text;
    assert_ok(ff_card_parse(card_text, "card", (const char *[]){"MODEL.W_WIDTH=2.125"}, 1, &card,
                            &error));
    assert_ok(ff_options_create(&options, &error));
    ff_options_set_tuning_points(options, 20000);
    ff_options_set_events(options, 5);
    ff_options_set_seed(options, 1);
    assert_ok(ff_options_set_lhe(options, "events.lhe", &error));
    assert_ok(ff_options_set_hepmc(options, "events.hepmc", &error));
    assert_ok(ff_tune_create(card, NULL, options, &tune, &error));
    assert_ok(ff_tune_write(tune, "tune.json", &error));
    ff_tune_free(tune);
    assert_ok(ff_tune_read("tune.json", &tune, &error));
    assert_ok(ff_run(tune, options, &result, &error));
    if (!ff_file_exists("result.json"))
        assert_ok(ff_result_write(result, "result.json", &error));
    ff_result_free(result);
    assert_ok(ff_result_read("result.json", &result, &error));

    keep(&all, scratch_read("tune.json"));
    keep(&all, scratch_read("events.lhe"));
    keep(&all, scratch_read("events.hepmc"));
    assert_ok(ff_tune_summary(tune, &text, &error));
    keep(&all, text);
    assert_ok(ff_result_summary(result, &text, &error));
    keep(&all, text);
    assert_ok(ff_report_html((const char *[]){"tune.json", "result.json"}, 2, &text, &error));
    keep(&all, text);
    ff_result_free(result);
    ff_tune_free(tune);
    ff_options_free(options);
    ff_card_free(card);
    return all.data;
}

static void a_turkish_host_gets_the_same_bytes(void **state) {
    (void)state;
    char *plain = whole_job();
    program_expect(0, "localedef -i tr_TR -f ISO-8859-9 ./tr_TR");
    setenv("LOCPATH", ".", 1);
    assert_non_null(setlocale(LC_ALL, "tr_TR"));
    unsetenv("LOCPATH");
    assert_string_equal(localeconv()->decimal_point, ",");
    char *turkish = whole_job();
    assert_string_equal(localeconv()->decimal_point, ",");
    setlocale(LC_ALL, "C");
    assert_true(strcmp(plain, turkish) == 0);
    free(plain);
    free(turkish);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_turkish_host_gets_the_same_bytes)};
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
