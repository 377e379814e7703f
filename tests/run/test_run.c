/* Runs to a count and to a precision: their sums, histograms, threads, and a caller's functions. */
#include "support/runs.h"

#include <math.h>
#include <pthread.h>

#include "records/tune.h"

static ff_tune *cc10, *flat;

static int set_up(void **state) {
    (void)state;
    cc10 = runs_tune(RUNS_CC10 "}", NULL);
    flat = runs_tune(RUNS_FLAT "}", NULL);
    return 0;
}

static int tear_down(void **state) {
    (void)state;
    ff_tune_free(cc10);
    ff_tune_free(flat);
    return 0;
}

static void book(ff_tune *tune, const char *card_text) {
    ff_error error;
    ff_card *card = runs_card(card_text);
    assert_ok(ff_tune_adopt_card(tune, card, &error));
    ff_card_free(card);
}

static void reaches_the_reference_at_the_precision_asked_for(void **state) {
    (void)state;
    ff_options options = runs_options(2);
    options.precision = 2e-3;
    ff_result *result = runs_run(cc10, &options);
    cJSON *tree = runs_json(result);
    const double sigma = runs_number(tree, "sigma_pb"), error = runs_number(tree, "error_pb");
    runs_assert_reference("cc10", sigma, error);
    assert_near(error / sigma, 1.8e-3, 0.2e-3);

    double p = 0, share = 0, variance = 0;
    for (int k = 0; k < cJSON_GetArraySize(runs_at(tree, "branches")); k++) {
        p += runs_number(tree, "branches.%d.p", k);
        share += runs_number(tree, "branches.%d.share", k);
        variance +=
            runs_number(tree, "branches.%d.p", k) * runs_number(tree, "branches.%d.variance", k);
    }
    assert_near(p, 1, 1e-12);
    assert_near(share, 1, 1e-12);
    assert_near(sqrt(variance) / runs_number(tree, "relative_spread"), 1, 0.1);
    assert_string_equal(runs_at(tree, "seed")->valuestring, "2");
    cJSON_Delete(tree);
    ff_result_free(result);
}

static void the_pulls_have_mean_0_and_width_1(void **state) {
    (void)state;
    const int seeds = 60;
    double sum = 0, squares = 0;
    for (int seed = 0; seed < seeds; seed++) {
        ff_options options = runs_options((uint64_t)seed);
        options.precision = flat->states[0].estimate.relative_spread / 70; /* a few blocks */
        ff_result *result = runs_run(flat, &options);
        const double pull =
            (ff_result_sigma_pb(result) - runs_flat_pb()) / ff_result_error_pb(result);
        sum += pull;
        squares += pull * pull;
        ff_result_free(result);
    }
    assert_near(sum / seeds, 0, 3.5 / sqrt(seeds));
    assert_near(sqrt(squares / seeds), 1, 3.5 / sqrt(2 * seeds));
}

/* The sums of the handed-out weights, and of those times the quarks in the forward half. */
typedef struct {
    runs_sums all, forward;
} own_sums;

static int add_up(const ff_batch *batch, const double *weights, size_t drawn, void *user) {
    own_sums *sums = user;
    runs_add_up(batch, weights, drawn, &sums->all);
    sums->forward.drawn += (double)drawn;
    for (size_t i = 0; i < batch->count; i++) {
        const double *quarks = batch->momenta + (i * 6 + 4) * 4;
        const double forward = weights[i] * ((quarks[3] >= 0) + (quarks[7] >= 0));
        sums->forward.sum += forward;
        sums->forward.squares += forward * forward;
    }
    return batch->pdg[2] != 2 || batch->pdg[3] != -1;
}

static void the_sums_are_those_of_the_points_handed_out(void **state) {
    (void)state;
    static const uint64_t counts[] = {1000, 2048, 2049, 4095, 10007};
    for (size_t k = 0; k < FF_COUNT(counts); k++) {
        own_sums own = {0};
        ff_options options = runs_options(3);
        options.points = counts[k];
        ff_result *unbooked = runs_run(cc10, &options);
        book(cc10,
             RUNS_CC10 ", \"histograms\": [{\"name\": \"c\", \"of\": \"quark\", "
                       "\"observable\": \"cos_theta\", \"bins\": 1, \"min\": 0, \"max\": 2}]}");
        ff_options_on_points(&options, add_up, &own);
        ff_result *result = runs_run(cc10, &options);
        book(cc10, RUNS_CC10 "}");
        assert_near(ff_result_sigma_pb(result), ff_result_sigma_pb(unbooked), 0);
        assert_near(ff_result_error_pb(result), ff_result_error_pb(unbooked), 0);

        cJSON *tree = runs_json(result);
        const double n = own.all.drawn;
        assert_near(n, (double)counts[k], 0);
        assert_near(runs_number(tree, "points"), n, 0);
        assert_near(runs_number(tree, "sigma_pb"), own.all.sum / n, 1e-12);
        assert_near(runs_number(tree, "error_pb"), runs_standard_error(&own.all), 1e-12);
        assert_near(runs_number(tree, "histograms.0.sigma_pb.0"), own.forward.sum / n, 1e-12);
        assert_near(runs_number(tree, "histograms.0.error_pb.0"), runs_standard_error(&own.forward),
                    1e-12);
        assert_near(runs_number(tree, "histograms.0.underflow"),
                    (2 * own.all.sum - own.forward.sum) / n, 1e-12);
        cJSON_Delete(tree);
        ff_result_free(result);
        ff_result_free(unbooked);
    }
}

static void one_point_takes_its_error_from_the_tune(void **state) {
    (void)state;
    ff_options options = runs_options(4);
    options.points = 1;
    ff_result *result = runs_run(cc10, &options);
    assert_int_equal(ff_result_points(result), 1);
    assert_near(ff_result_error_pb(result), cc10->states[0].estimate.deviation_pb, 0);
    assert_true(runs_warns(result, "too few to measure the error"));
    ff_result_free(result);
}

static void *run_on_three_threads(void *result) {
    ff_options options = runs_options(5);
    options.precision = 5e-3;
    options.threads = 3;
    ff_run(cc10, &options, result, NULL);
    return NULL;
}

static void threads_and_a_second_run_in_the_host_change_no_bit(void **state) {
    (void)state;
    ff_options options = runs_options(5);
    options.precision = 5e-3;
    ff_result *alone = runs_run(cc10, &options), *results[2];
    pthread_t threads[2];
    for (size_t k = 0; k < 2; k++)
        assert_int_equal(pthread_create(&threads[k], NULL, run_on_three_threads, &results[k]), 0);
    for (size_t k = 0; k < 2; k++) {
        assert_int_equal(pthread_join(threads[k], NULL), 0);
        assert_non_null(results[k]);
        runs_assert_same(alone, results[k]);
        ff_result_free(results[k]);
    }
    ff_result_free(alone);
}

static void a_run_without_a_seed_draws_one_and_records_it(void **state) {
    (void)state;
    ff_options options = runs_options(0);
    options.has_seed = false;
    options.points = 500;
    ff_result *first = runs_run(cc10, &options), *second = runs_run(cc10, &options);
    assert_int_not_equal(first->seeds[0], second->seeds[0]);
    ff_options_set_seed(&options, first->seeds[0]);
    ff_result *again = runs_run(cc10, &options);
    runs_assert_same(first, again);
    ff_result_free(first);
    ff_result_free(second);
    ff_result_free(again);
}

/* a + b cos(theta) of the first fermion, whose mean over phase space is a. */
typedef struct {
    double a, b;
    int code;
} line;

static int linear(const ff_batch *batch, double *values, void *user) {
    const line *f = user;
    for (size_t i = 0; i < batch->count; i++) {
        const double *p = batch->momenta + (i * 6 + 2) * 4;
        values[i] = f->a + f->b * p[3] / p[0];
    }
    return f->code;
}

static ff_options with_line(line *f) {
    ff_options options = runs_options(6);
    ff_options_set_integrand(&options, linear, f);
    options.precision = 1e-2;
    return options;
}

static void integrates_weights_of_either_sign_and_any_size(void **state) {
    (void)state;
    static const double sizes[] = {-1, 1e-25, -1e15};
    for (size_t k = 0; k < FF_COUNT(sizes); k++) {
        const ff_options options = with_line(&(line){sizes[k], 2 * sizes[k], 0});
        ff_result *result = runs_run(flat, &options);
        const double exact = sizes[k] * runs_flat_pb();
        assert_near(ff_result_sigma_pb(result), exact, 4 * ff_result_error_pb(result));
        assert_below(ff_result_error_pb(result), 0.0105 * fabs(exact));
        ff_result_free(result);
    }
}

static void ends_when_the_weights_cancel(void **state) {
    (void)state;
    const ff_options options = with_line(&(line){0, 1, 0});
    ff_result *result = runs_run(flat, &options);
    assert_near(ff_result_sigma_pb(result), 0, 4 * ff_result_error_pb(result));
    assert_below(ff_result_error_pb(result), 0.01 * runs_flat_pb());
    assert_true(runs_warns(result, "cancel"));
    ff_result_free(result);
}

static int keep_none(const ff_batch *batch, int *keep, void *user) {
    (void)user;
    memset(keep, 0, batch->count * sizeof *keep);
    return 0;
}

static int refuse_points(const ff_batch *batch, const double *weights, size_t drawn, void *user) {
    (void)batch, (void)weights, (void)drawn, (void)user;
    return 7;
}

static void stops_on_a_bad_function(void **state) {
    (void)state;
    ff_options options = with_line(&(line){NAN, 0, 0});
    options.threads = 2;
    runs_assert_refused(flat, &options, FF_CALLBACK_FAILED, "integrand");
    options = with_line(&(line){1, 0, 3});
    runs_assert_refused(flat, &options, FF_CALLBACK_FAILED, "integrand");
    options = runs_options(7);
    ff_options_on_points(&options, refuse_points, NULL);
    runs_assert_refused(flat, &options, FF_CALLBACK_FAILED, "returned 7");
}

static void says_so_when_there_is_nothing_to_integrate(void **state) {
    (void)state;
    ff_options options = with_line(&(line){0, 0, 0});
    options.precision = 0;
    options.points = 5000;
    runs_assert_refused(flat, &options, FF_EMPTY, "has a weight other than 0");
    options = runs_options(8);
    ff_options_set_cut(&options, keep_none, NULL);
    runs_assert_refused(flat, &options, FF_EMPTY, "passes the cuts");
}

static void refuses_a_wrong_call(void **state) {
    (void)state;
    ff_options options = runs_options(9);
    options.precision = -1;
    runs_assert_refused(flat, &options, FF_BAD_INPUT, "precision");
    options.precision = NAN;
    runs_assert_refused(flat, &options, FF_BAD_INPUT, "precision");
    options.precision = 0.1;
    options.points = 10;
    runs_assert_refused(flat, &options, FF_BAD_INPUT, "only one of");

    options = with_line(&(line){1, 0, 0});
    options.tuning_points = 20000;
    ff_tune *tune = runs_tune(RUNS_FLAT "}", &options);
    runs_assert_refused(tune, NULL, FF_BAD_INPUT, "own integrand");
    ff_tune_free(tune);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reaches_the_reference_at_the_precision_asked_for),
        cmocka_unit_test(the_pulls_have_mean_0_and_width_1),
        cmocka_unit_test(the_sums_are_those_of_the_points_handed_out),
        cmocka_unit_test(one_point_takes_its_error_from_the_tune),
        cmocka_unit_test(threads_and_a_second_run_in_the_host_change_no_bit),
        cmocka_unit_test(a_run_without_a_seed_draws_one_and_records_it),
        cmocka_unit_test(integrates_weights_of_either_sign_and_any_size),
        cmocka_unit_test(ends_when_the_weights_cancel),
        cmocka_unit_test(stops_on_a_bad_function),
        cmocka_unit_test(says_so_when_there_is_nothing_to_integrate),
        cmocka_unit_test(refuses_a_wrong_call),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
