/* Cuts that the paper's branches or the usual steps do not cope with. Each cross section is held to
 * a histogram's bin under wider cuts, which another sampler fills and no cut of its own selects. */
#include "support/runs.h"

#include <math.h>
#include <stdio.h>

typedef struct {
    const char *process; /* the card's state and energy */
    const char *of, *observable;
    double wide_min, min, max;
    uint64_t tuning_points, wide_points;
    double most_spread, most_error; /* the second is relative, and of the comparison */
} window;

/* With a cut from `min` to `max`, and a histogram of one bin that is the window. */
static cJSON *run_within(const window *w, double min, double max, uint64_t tuning_points,
                         uint64_t points) {
    char text[1024];
    snprintf(text, sizeof text,
             "{%s, \"cuts\": [{\"of\": %s, \"%s\": {\"min\": %g, \"max\": %g}}], \"histograms\": "
             "[{\"of\": %s, \"observable\": \"%s\", \"bins\": 1, \"min\": %g, \"max\": %g}]}",
             w->process, w->of, w->observable, min, max, w->of, w->observable, w->min, w->max);
    ff_error error;
    ff_tune *tune;
    ff_card *card = runs_card(text);
    ff_options options = runs_options(1);
    options.tuning_points = tuning_points;
    assert_ok(ff_tune_create(card, NULL, &options, &tune, &error));
    options.points = points;
    ff_result *result = runs_run(tune, &options);
    cJSON *tree = runs_json(result);
    ff_result_free(result);
    ff_tune_free(tune);
    ff_card_free(card);
    return tree;
}

static void check_window(const window *w, uint64_t points) {
    cJSON *own = run_within(w, w->min, w->max, w->tuning_points, points);
    cJSON *wide = run_within(w, w->wide_min, 2 * w->max, 60000, w->wide_points);
    const double expected = runs_number(wide, "histograms.0.sigma_pb.0");
    const double error =
        hypot(runs_number(wide, "histograms.0.error_pb.0"), runs_number(own, "error_pb"));
    assert_below(runs_number(own, "relative_spread"), w->most_spread);
    assert_below(error, w->most_error * expected);
    assert_near(runs_number(own, "sigma_pb"), expected, 4 * error);
    cJSON_Delete(own);
    cJSON_Delete(wide);
}

/* About one point in a hundred passes, so plain rejection has a spread near 10. */
static void a_band_that_no_limit_follows(void **state) {
    (void)state;
    check_window(&(window){"\"final_state\": \"mu- vm~ u d~\", \"sqrt_s\": 190", "[\"mu-\", \"u\"]",
                           "delta_r", 0, 1.5, 1.55, 1000000, 100000, 7, 0.04},
                 200000);
}

/* The quark between the two photons is followed only on a boson's axis. */
static void heavy_quark_pairs_from_two_photons(void **state) {
    (void)state;
    check_window(&(window){"\"final_state\": \"e- e+ u u~\", \"sqrt_s\": 1000", "[\"u\", \"u~\"]",
                           "mass", 3, 5, 1000, 100000, 50000, 1, 0.012},
                 50000);
}

static void a_narrow_window_far_in_the_tail(void **state) {
    (void)state;
    check_window(&(window){"\"final_state\": \"e- e+ mu- mu+\", \"sqrt_s\": 190",
                           "[\"mu-\", \"mu+\"]", "mass", 147, 150, 151, 100000, 100000, 1, 0.025},
                 30000);
}

/* It keeps a hundredth, so rejection would have a spread of 10. */
static void a_band_in_a_decay_angle(void **state) {
    (void)state;
    check_window(&(window){"\"final_state\": \"mu- vm~ u d~\", \"sqrt_s\": 190", "[\"u\", \"d~\"]",
                           "cos_theta_star", -1, 0.48, 0.5, 100000, 300000, 1, 0.025},
                 30000);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_band_in_a_decay_angle),
                                       cmocka_unit_test(a_band_that_no_limit_follows),
                                       cmocka_unit_test(heavy_quark_pairs_from_two_photons),
                                       cmocka_unit_test(a_narrow_window_far_in_the_tail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
