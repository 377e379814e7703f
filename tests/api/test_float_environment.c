/* A host with floating-point traps and a rounding mode of its own calls every public function. Like
 * any host it sees fourfold.h alone: the library's own headers would lead past the wrappers. */
#include <fenv.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/check.h"
#include "support/scratch.h"

#define CARD                                                                                       \
    "{\"final_state\": \"mu- vm~ u d~\", \"sqrt_s\": 190, \"beams\": {\"isr\": true}, \"cuts\": "  \
    "[{\"of\": \"mu-\", \"pt\": {\"min\": 5.1}}], \"histograms\": [{\"name\": \"pt\", \"of\": "    \
    "\"u\", \"observable\": \"pt\", \"bins\": 3, \"min\": 0.1, \"max\": 90, \"log\": true}]}"

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW, HOST_FLAGS = FE_UNDERFLOW };

/* Only glibc lets a program set traps, and only on a processor that has them. */
#ifdef __GLIBC__
#define set_traps() feenableexcept(TRAPS)
#define traps_now() fegetexcept()
#else
#define set_traps() 0
#define traps_now() 0
#endif

static int host_traps;
static atomic_int callbacks_at_home, callbacks_abroad;
static ff_error error;

static void become_host(void) {
    fesetenv(FE_DFL_ENV);
    feraiseexcept(HOST_FLAGS);
    feclearexcept(FE_ALL_EXCEPT & ~HOST_FLAGS);
    fesetround(FE_UPWARD);
    (void)set_traps();
    host_traps = traps_now();
}

static bool is_host_environment(void) {
    return traps_now() == host_traps && fegetround() == FE_UPWARD &&
           fetestexcept(FE_ALL_EXCEPT) == HOST_FLAGS;
}

/* Between these the host computes nothing, so even the flag for an inexact result must stay off. */
#define CALL(call)                                                                                 \
    do {                                                                                           \
        (void)(call);                                                                              \
        assert_true(is_host_environment());                                                        \
    } while (0)
#define CALL_OK(call) CALL(assert_ok(call))
#define CALL_FOR_TEXT(call)                                                                        \
    do {                                                                                           \
        char *text;                                                                                \
        CALL_OK(call);                                                                             \
        CALL(ff_text_free(text));                                                                  \
    } while (0)

static int note_callback(void *user) {
    atomic_fetch_add(
        user == &error && is_host_environment() ? &callbacks_at_home : &callbacks_abroad, 1);
    return 0;
}

static int give_ones(const ff_batch *batch, double *values, void *user) {
    for (size_t i = 0; i < batch->count; i++)
        values[i] = 1;
    return note_callback(user);
}

static int keep_all(const ff_batch *batch, int *keep, void *user) {
    for (size_t i = 0; i < batch->count; i++)
        keep[i] = 1;
    return note_callback(user);
}

static int take_points(const ff_batch *batch, const double *weights, size_t drawn, void *user) {
    (void)batch, (void)weights, (void)drawn;
    return note_callback(user);
}

static int take_events(const ff_event_batch *events, void *user) {
    (void)events;
    return note_callback(user);
}

static void take_message(ff_message_kind kind, const char *text, void *user) {
    (void)kind, (void)text;
    note_callback(user);
}

static void take_progress(const char *stage, double fraction, void *user) {
    (void)stage, (void)fraction;
    note_callback(user);
}

static ff_options *small_job(void) {
    ff_options *options;
    CALL_OK(ff_options_create(&options, &error));
    CALL(ff_options_set_seed(options, 1));
    CALL(ff_options_set_threads(options, 2));
    CALL(ff_options_set_points(options, 5000));
    CALL(ff_options_set_precision(options, 0));
    CALL(ff_options_set_events(options, 0));
    CALL(ff_options_set_sequence(options, FF_SEQUENCE_AUTO));
    CALL(ff_options_set_tuning_points(options, 10000));
    CALL(ff_options_set_method(options, FF_METHOD_DEFAULT));
    CALL(ff_options_set_objective(options, FF_OBJECTIVE_VARIANCE));
    CALL(ff_options_allow_plugin(options, 0));
    CALL(ff_options_on_message(options, take_message, &error));
    CALL(ff_options_on_progress(options, take_progress, &error));
    CALL(ff_options_on_interrupt(options, note_callback, &error));
    return options;
}

static ff_card *parse_card(void) {
    ff_card *card;
    CALL_OK(ff_card_parse(CARD, "card", NULL, 0, &card, &error));
    return card;
}

static int set_up(void **state) {
    (void)state;
    callbacks_at_home = callbacks_abroad = 0;
    become_host();
    return 0;
}

static int tear_down(void **state) {
    (void)state;
    return fesetenv(FE_DFL_ENV) || callbacks_abroad > 0;
}

static void cards_and_the_matrix_element(void **state) {
    (void)state;
    ff_card *card, *changed;
    ff_tune *none;
    CALL(ff_version());
    CALL_FOR_TEXT(ff_final_states_text(1, &text, &error));
    CALL_OK(ff_file_check_writable("card.json", &error));
    CALL_OK(ff_file_write("card.json", CARD, &error));
    CALL_OK(ff_input_read("card.json", NULL, 0, &card, &none, &error));
    CALL(ff_card_free(card));
    CALL_OK(ff_card_read("card.json", NULL, 0, &card, &error));
    CALL_FOR_TEXT(ff_card_check(card, NULL, 0, &text, &error));
    CALL_FOR_TEXT(ff_card_json(card, &text, &error));
    CALL(assert_int_equal(
        ff_card_change(card, (const char *[]){"sqrt_s=1e999"}, 1, &changed, &error), FF_BAD_INPUT));

    /* Whatever it makes of momenta that are all zero, the host must live to hear it. */
    ff_matrix_element *element;
    double momenta[24] = {0}, value;
    CALL_OK(ff_matrix_element_create(card, NULL, &element, &error));
    CALL(ff_matrix_element_evaluate(element, 1, momenta, &value, &error));
    CALL(ff_matrix_element_particles(element));
    CALL(ff_matrix_element_free(element));
    CALL(ff_card_free(card));
}

static void look_at_result(const ff_result *result) {
    ff_result *read, *merged;
    char *json;
    CALL(ff_result_sigma_pb(result));
    CALL(ff_result_error_pb(result));
    CALL(ff_result_relative_spread(result));
    CALL(ff_result_points(result));
    CALL(ff_result_warning(result, 0));
    double sigmas[3], errors[3];
    int reliable[3];
    CALL(ff_result_histogram_count(result));
    CALL(ff_result_histogram_name(result, 0));
    CALL(ff_result_histogram_bins(result, 0, 0));
    CALL(ff_result_histogram_edges(result, 0, 0));
    CALL_OK(ff_result_histogram_values(result, 0, NULL, sigmas, errors, reliable, &error));
    CALL_OK(ff_result_histogram_outside(result, 0, NULL, sigmas, errors, &error));
    CALL_FOR_TEXT(ff_result_summary(result, &text, &error));
    CALL_OK(ff_result_write(result, "result.json", &error));
    CALL_OK(ff_result_read("result.json", &read, &error));
    CALL(ff_result_free(read));
    CALL_OK(ff_result_json(result, &json, &error));
    CALL_OK(ff_result_parse(json, "result", &read, &error));
    CALL_OK(ff_result_merge(&result, 1, &merged, &error));
    CALL_FOR_TEXT(ff_report_html((const char *[]){"tune.json", "result.json"}, 2, &text, &error));
    CALL_FOR_TEXT(ff_report_html_from_texts((const char *[]){json}, (const char *[]){"result"}, 1,
                                            &text, &error));
    ff_text_free(json);
    ff_result_free(read);
    ff_result_free(merged);
}

static void tunes_runs_and_reports(void **state) {
    (void)state;
    ff_options *options = small_job();
    ff_card *card = parse_card();
    ff_tune *tune;
    ff_result *result;
    ff_cluster *cluster;
    char *json;
    CALL(ff_launcher_rank());
    CALL_OK(ff_cluster_join(&cluster, &error));
    CALL_OK(ff_cluster_join_with(options, &cluster, &error));
    CALL(ff_cluster_rank(cluster));
    CALL(ff_options_set_cluster(options, cluster));

    CALL_OK(ff_tune_create(card, NULL, options, &tune, &error));
    CALL_FOR_TEXT(ff_tune_summary(tune, &text, &error));
    CALL_OK(ff_tune_write(tune, "tune.json", &error));
    CALL_OK(ff_tune_json(tune, &json, &error));
    CALL(ff_tune_free(tune));
    CALL_OK(ff_tune_parse(json, "tune", &tune, &error));
    CALL_OK(ff_tune_adopt_card(tune, card, &error));
    CALL(ff_tune_card(tune));
    CALL(ff_options_set_cut_flow(options, 0));
    CALL_OK(ff_run(tune, options, &result, &error));
    look_at_result(result);
    assert_true(callbacks_at_home > 0);

    ff_result_free(result);
    ff_text_free(json);
    ff_tune_free(tune);
    ff_card_free(card);
    CALL(ff_cluster_leave(cluster));
    CALL(ff_options_free(options));
}

static void events_and_callbacks(void **state) {
    (void)state;
    ff_options *options = small_job();
    ff_tune *tune;
    ff_result *result;
    CALL_OK(ff_tune_read(DATA_PATH("tune_v1.json"), &tune, &error));
    CALL(ff_options_set_weighted(options, 0));
    CALL(ff_options_set_helicities(options, 1));
    CALL_OK(ff_options_set_lhe(options, "events.lhe", &error));
    CALL_OK(ff_options_set_hepmc(options, "events.hepmc", &error));
    CALL_OK(ff_options_set_pythia(options, "events.cmnd", &error));
    CALL_OK(ff_options_set_checkpoint(options, "checkpoint.json", &error));
    CALL(ff_options_set_factor(options, give_ones, &error));
    CALL(ff_options_set_cut(options, keep_all, &error));
    CALL(ff_options_on_points(options, take_points, &error));
    CALL(ff_options_on_events(options, take_events, &error));
    CALL_OK(ff_run(tune, options, &result, &error));
    ff_result_free(result);
    ff_tune_free(tune);
    ff_options_free(options);
}

static void scans_and_benchmarks(void **state) {
    (void)state;
    ff_options *options = small_job();
    ff_card *card = parse_card();
    ff_scan *scan;
    ff_bench *bench;
    CALL_OK(ff_bench_run((const char *[]){DATA_PATH("tune_v1.json")}, 1, NULL, 0, options, &bench,
                         &error));
    CALL_FOR_TEXT(ff_bench_json(bench, &text, &error));
    CALL_FOR_TEXT(ff_bench_summary(bench, &text, &error));
    CALL(ff_bench_free(bench));

    CALL(ff_options_set_integrand(options, give_ones, &error));
    CALL(ff_options_set_cut_margin(options, give_ones, &error));
    CALL_OK(ff_options_set_simd(options, "scalar", &error));
    CALL_OK(ff_scan_run(card, (const double[]){1, 190}, 2, options, &scan, &error));
    CALL_FOR_TEXT(ff_scan_json(scan, &text, &error));
    CALL_FOR_TEXT(ff_scan_csv(scan, &text, &error));
    CALL_FOR_TEXT(ff_scan_summary(scan, &text, &error));
    CALL(ff_scan_free(scan));
    ff_card_free(card);
    ff_options_free(options);
}

static void the_result_is_that_of_a_plain_host(void **state) {
    (void)state;
    ff_options *options = small_job();
    ff_card *card = parse_card(), *plain_card;
    ff_result *hosted, *plain;
    CALL_OK(ff_run_card(card, options, &hosted, &error));
    const double sigma = ff_result_sigma_pb(hosted);

    fesetenv(FE_DFL_ENV);
    assert_ok(ff_card_parse(CARD, "card", NULL, 0, &plain_card, &error));
    assert_ok(ff_run_card(plain_card, options, &plain, &error));
    callbacks_abroad = 0;
    assert_near(sigma, ff_result_sigma_pb(plain), 0);
    ff_result_free(hosted);
    ff_result_free(plain);
    ff_card_free(card);
    ff_card_free(plain_card);
    ff_options_free(options);
}

static void no_public_function_is_left_out(void **state) {
    (void)state;
    char *header = scratch_read(FF_SOURCE_DIR "/src/include/fourfold.h");
    char *test = scratch_read(FF_SOURCE_DIR "/tests/api/test_float_environment.c");
    size_t count = 0;
    for (const char *at = header; (at = strstr(at + 1, "\nFF_API ")); count++) {
        const char *end = strchr(at, '('), *name = end;
        while (name[-1] != ' ' && name[-1] != '*')
            name--;
        char call[80];
        snprintf(call, sizeof call, "%.*s(", (int)(end - name), name);
        if (!strstr(test, call))
            fail_msg("call %s) here; if it computes, list it in base/guarded_calls.h", call);
    }
    assert_true(count > 0);
    free(header);
    free(test);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(cards_and_the_matrix_element, set_up, tear_down),
        cmocka_unit_test_setup_teardown(tunes_runs_and_reports, set_up, tear_down),
        cmocka_unit_test_setup_teardown(events_and_callbacks, set_up, tear_down),
        cmocka_unit_test_setup_teardown(scans_and_benchmarks, set_up, tear_down),
        cmocka_unit_test_setup_teardown(the_result_is_that_of_a_plain_host, set_up, tear_down),
        cmocka_unit_test(no_public_function_is_left_out),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
