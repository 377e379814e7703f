/* Events: their number, their distributions, their weights, and their files when things go wrong.
 */
#include "support/runs.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "records/tune.h"
#include "support/scratch.h"

enum { BINS = 12, HISTOGRAMS = 3 };
#define HISTOGRAM(of, observable, min, max)                                                        \
    "{\"name\": \"" observable "\", \"of\": " of ", \"observable\": \"" observable                 \
    "\", \"bins\": 12, \"min\": " #min ", \"max\": " #max "}"

static ff_tune *cc10;

static int set_up(void **state) {
    cc10 = runs_tune(RUNS_CC10
                     ", \"histograms\": [" HISTOGRAM("\"mu-\"", "cos_theta", -1, 1) ", " HISTOGRAM(
                         "\"mu-\"", "energy", 20, 80) "]}",
                     NULL);
    return scratch_enter(state);
}

static int tear_down(void **state) {
    ff_tune_free(cc10);
    return scratch_leave(state);
}

static ff_options for_events(uint64_t seed, uint64_t events) {
    ff_options options = runs_options(seed);
    options.events = events;
    options.event_files[FF_EVENT_LHE] = "events.lhe";
    return options;
}

static void writes_exactly_as_many_as_asked(void **state) {
    (void)state;
    static const uint64_t counts[] = {1, 2500};
    for (size_t k = 0; k < FF_COUNT(counts); k++) {
        ff_options options = for_events(1, counts[k]);
        ff_result *written = runs_run(cc10, &options);
        const runs_lhe lhe = runs_read_lhe("events.lhe");
        assert_int_equal(lhe.count, counts[k]);
        runs_assert_reference("cc10", lhe.sigma_pb, lhe.error_pb);
        assert_below(lhe.error_pb, 3e-3 * lhe.sigma_pb);

        options.event_files[FF_EVENT_LHE] = NULL;
        ff_result *counted = runs_run(cc10, &options);
        assert_int_equal(counted->events.count, counts[k]);
        runs_assert_same(written, counted);
        ff_result_free(written);
        ff_result_free(counted);
        free(lhe.events);
    }
}

/* The bin of the muon in the card's two histograms and in the azimuth; BINS if it is outside. */
static size_t bin_of(const runs_event *event, size_t histogram) {
    size_t muon = 0;
    while (muon < FF_FINALS - 1 && event->pdg[muon] != 13)
        muon++;
    const double *p = event->p[muon];
    const double places[HISTOGRAMS] = {(1 + p[2] / hypot(hypot(p[0], p[1]), p[2])) / 2,
                                       (p[3] - 20) / 60, 0.5 + atan2(p[1], p[0]) / (2 * M_PI)};
    const double place = places[histogram];
    return place >= 0 && place < 1 ? (size_t)(place * BINS) : BINS;
}

/* Compares the first `count` events with the histograms of weighted points, in pb. */
static void assert_fair(const runs_lhe *lhe, size_t count, const cJSON *weighted) {
    double chi2 = 0;
    for (size_t h = 0; h < HISTOGRAMS; h++) {
        double sums[BINS + 1] = {0}, squares[BINS + 1] = {0};
        for (size_t i = 0; i < count; i++) {
            const double weight = lhe->events[i].weight / (double)count;
            sums[bin_of(&lhe->events[i], h)] += weight;
            squares[bin_of(&lhe->events[i], h)] += weight * weight;
        }
        for (size_t k = 0; k < BINS; k++) {
            const bool azimuth = h == HISTOGRAMS - 1;
            const double expected =
                azimuth ? runs_number(weighted, "sigma_pb") / BINS
                        : runs_number(weighted, "histograms.%zu.sigma_pb.%zu", h, k);
            const double error =
                azimuth ? 0 : runs_number(weighted, "histograms.%zu.error_pb.%zu", h, k);
            chi2 += pow(sums[k] - expected, 2) / (squares[k] + error * error);
        }
    }
    /* 36 degrees of freedom: the chance of lying outside is 2e-4. */
    assert_near(chi2, 44.5, 32.5);
}

static void events_and_their_leading_part_follow_the_weighted_histograms(void **state) {
    (void)state;
    ff_options options = runs_options(2);
    options.points = 60000;
    ff_result *points = runs_run(cc10, &options);
    cJSON *weighted = runs_json(points);
    ff_estimate *estimate = &cc10->states[0].estimate;
    const double ceiling = estimate->ceiling_pb;
    const double deviation = estimate->deviation_pb;
    estimate->deviation_pb = 0.3 * deviation; /* for short pilot runs */
    enum { UNWEIGHTED, WEIGHTED, LOW_CEILING };
    for (int kind = UNWEIGHTED; kind <= LOW_CEILING; kind++) {
        options = for_events(3, 10000);
        options.weighted = kind == WEIGHTED;
        estimate->ceiling_pb = kind == LOW_CEILING ? estimate->sigma_pb : ceiling;
        ff_result *result = runs_run(cc10, &options);
        const runs_lhe lhe = runs_read_lhe("events.lhe");
        assert_fair(&lhe, lhe.count, weighted);
        assert_fair(&lhe, 1000, weighted);

        double sum = 0, squares = 0, least = INFINITY;
        size_t above = 0;
        for (size_t i = 0; i < lhe.count; i++)
            least = fmin(least, lhe.events[i].weight);
        for (size_t i = 0; i < lhe.count; i++) {
            sum += lhe.events[i].weight / (double)lhe.count;
            squares += pow(lhe.events[i].weight, 2) / (double)lhe.count;
            above += lhe.events[i].weight > least;
        }
        const double error = hypot(sqrt((squares - sum * sum) / (double)lhe.count), lhe.error_pb);
        runs_assert_reference("cc10", sum, error);
        assert_below(error, 0.01 * sum);
        assert_int_equal(result->events.overweight, kind == WEIGHTED ? 0 : above);
        assert_int_equal(runs_warns(result, "above the ceiling"), kind == LOW_CEILING);
        ff_result_free(result);
        free(lhe.events);
    }
    estimate->ceiling_pb = ceiling;
    estimate->deviation_pb = deviation;
    cJSON_Delete(weighted);
    ff_result_free(points);
}

static void a_run_to_a_count_of_points_writes_their_events(void **state) {
    (void)state;
    ff_options options = runs_options(4);
    options.points = 5001;
    ff_result *plain = runs_run(cc10, &options);
    options.event_files[FF_EVENT_LHE] = "points.lhe.gz";
    ff_result *result = runs_run(cc10, &options);
    const runs_lhe lhe = runs_read_lhe(options.event_files[FF_EVENT_LHE]);
    assert_near(ff_result_sigma_pb(result), ff_result_sigma_pb(plain), 0);
    assert_int_equal(lhe.count, result->events.count);
    const double expected = 5001 * ff_result_sigma_pb(plain) / cc10->states[0].estimate.ceiling_pb;
    assert_near((double)lhe.count, expected, 4 * sqrt(expected));
    ff_result_free(plain);
    ff_result_free(result);
    free(lhe.events);
}

/* 1 + 2 cos(theta) of the first fermion: a tenth of its size is negative. */
static int with_negative_part(const ff_batch *batch, double *values, void *user) {
    for (size_t i = 0; i < batch->count; i++) {
        const double *p = batch->momenta + (i * 6 + 2) * 4;
        values[i] = *(const double *)user * (1 + 2 * p[3] / p[0]);
    }
    return 0;
}

static void negative_weights_keep_their_sign(void **state) {
    (void)state;
    double size = 1;
    ff_options options = runs_options(5);
    ff_options_set_integrand(&options, with_negative_part, &size);
    ff_tune *tune = runs_tune(RUNS_FLAT "}", &options);
    options.events = 5000;
    options.event_files[FF_EVENT_LHE] = "signed.lhe";
    ff_result_free(runs_run(tune, &options));
    const runs_lhe lhe = runs_read_lhe(options.event_files[FF_EVENT_LHE]);
    double mean = 0, negative = 0;
    for (size_t i = 0; i < lhe.count; i++) {
        mean += lhe.events[i].weight / 5000;
        negative += lhe.events[i].weight < 0;
    }
    assert_near(negative, 500, 4 * sqrt(450));
    assert_near(mean / runs_flat_pb(), 1, 4 * 0.75 / sqrt(5000));

    size = 1e-12;
    options.event_files[FF_EVENT_LHE] = NULL;
    runs_assert_refused(tune, &options, FF_BAD_INPUT, "far below the tune's");
    ff_tune_free(tune);
    free(lhe.events);
}

static void a_full_disk_is_an_error_that_spares_the_old_file(void **state) {
    (void)state;
    ff_error error;
    ff_result *result;
    struct rlimit usual;
    const ff_options options = for_events(6, 2000);
    scratch_write("events.lhe", "old");
    const size_t files = scratch_count(".");
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){100000, usual.rlim_max});
    const ff_status status = ff_run(cc10, &options, &result, &error);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_int_equal(status, FF_IO_ERROR);
    assert_contains(error.message, "events.lhe");
    assert_contains(error.message, "disk is full");
    scratch_assert_holds("events.lhe", "old");
    assert_int_equal(scratch_count("."), files);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writes_exactly_as_many_as_asked),
        cmocka_unit_test(events_and_their_leading_part_follow_the_weighted_histograms),
        cmocka_unit_test(a_run_to_a_count_of_points_writes_their_events),
        cmocka_unit_test(negative_weights_keep_their_sign),
        cmocka_unit_test(a_full_disk_is_an_error_that_spares_the_old_file),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
