/* CIRCE2 files. The expected moments are integrals of the sample's maps, done by hand. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "beams/energies.h"
#include "beams/spectrum.h"
#include "card/card.h"
#include "support/check.h"
#include "support/integral.h"
#include "support/scratch.h"

#define CARD                                                                                       \
    "{\"final_state\": \"mu- vm~ u d~\", \"sqrt_s\": 250, \"beams\": {\"spectrum\": \"s.circe\"}}"
#define SAMPLE FF_SOURCE_DIR "/tests/fuzz/circe.txt"
#define LEFT_RIGHT "beams.polarisation=[-1, 1]"
#define RIGHT_LEFT "beams.polarisation=[1, -1]"

/* An averaged design with two bins of each beam, whose edges are 0.6, 0.8 and 1. */
#define EDGES "x\n.6 0 1 0 0 1 1\n.8 0 1 0 0 1 1\n1 0 1 0 0 1 1\n"
#define DESIGN(name, probabilities)                                                                \
    "CIRCE2 FORMAT#1\nt\n" name "\nt\n1 'averaged'\nt\n11 0 -11 0 700\nt\n2 2 F\n" EDGES EDGES     \
    "t\n" probabilities "ECRIC2\n"

/* Writes the sample, with the first `old` in it replaced. */
static void write_sample(const char *old, const char *new) {
    char *text = scratch_read(SAMPLE);
    const char *at = strstr(text, old);
    assert_non_null(at);
    ff_buffer changed = {0};
    ff_buffer_printf(&changed, "%.*s%s%s", (int)(at - text), text, new, at + strlen(old));
    scratch_write("s.circe", changed.data);
    ff_buffer_release(&changed);
    free(text);
}

static ff_card *read_card(const char *setting) {
    ff_error error;
    ff_card *card;
    assert_ok(ff_card_parse(CARD, "card.json", &setting, setting != NULL, &card, &error));
    return card;
}

static void assert_refused(const char *setting, const char *part) {
    ff_error error;
    ff_card *card;
    assert_int_equal(ff_card_parse(CARD, "card.json", &setting, setting != NULL, &card, &error),
                     FF_BAD_INPUT);
    assert_contains(error.message, part);
}

typedef struct {
    double x[FF_BEAMS], product, first_squared, spike;
} moments;

/* Of a copy of the card, since a tune keeps only that. The points are a Fibonacci lattice. */
static moments moments_of(const char *setting) {
    enum { POINTS = 121393, STEP = 75025 };
    ff_error error;
    ff_card *read = read_card(setting), *card;
    assert_ok(ff_card_copy(read, &card, &error));
    moments sum = {0};
    const double largest = ff_beams_largest(&card->beams, 0);
    for (size_t k = 0; k < POINTS; k++) {
        double energy[FF_BEAMS];
        ff_beams_at_quantile(&card->beams, ((double)k + 0.5) / POINTS,
                             ((double)(k * STEP % POINTS) + 0.5) / POINTS, energy);
        assert_true(energy[0] <= largest && energy[1] > card->model.mass[FF_PDG_ELECTRON]);
        const double x1 = energy[0] / 125, x2 = energy[1] / 125;
        sum = (moments){{sum.x[0] + x1 / POINTS, sum.x[1] + x2 / POINTS},
                        sum.product + x1 * x2 / POINTS,
                        sum.first_squared + x1 * x1 / POINTS,
                        sum.spike + (x2 == 1 ? 1.0 / POINTS : 0)};
    }
    ff_card_free(read);
    ff_card_free(card);
    return sum;
}

/* The means of x and x^2 in the sample's bins: x = 1/2 + 2 u^2 for u up to 1/2, and
 * x = 1 + tan(t) / 100 for t from -1 to 1. */
#define POWER_MEAN (2.0 / 3)
#define POWER_SQUARE (0.25 + 2.0 / 12 + 4.0 / 80)
#define PEAK_SQUARE (1 + 1e-4 * (tan(1) - 1))

static void maps_correlation_and_spike_are_kept(void **state) {
    (void)state;
    write_sample("", "");
    const moments found = moments_of(LEFT_RIGHT);
    assert_near(found.x[0], 0.4 * POWER_MEAN + 0.6, 2e-5);
    assert_near(found.x[1], 0.3 * 0.95 + 0.7, 2e-5);
    assert_near(found.first_squared, 0.4 * POWER_SQUARE + 0.6 * PEAK_SQUARE, 2e-5);
    assert_near(found.product, (0.1 * POWER_MEAN + 0.2) * 0.95 + 0.3 * POWER_MEAN + 0.4, 2e-5);
    assert_near(found.spike, 0.7, 2e-5);
}

static void a_triangle_is_unfolded(void **state) {
    (void)state;
    write_sample("", "");
    const moments found = moments_of(RIGHT_LEFT);
    const double square = (1 - 0.8 * 0.8 * 0.8) / 3 / 0.2;
    assert_near(found.x[0], (0.9 + 0.45) / 2, 2e-5);
    assert_near(found.x[1], (0.9 + 0.45) / 2, 2e-5);
    assert_near(found.product, square / 2, 2e-5);
}

static void note_message(ff_message_kind kind, const char *text, void *user) {
    ff_buffer_printf(user, "%s %s\n", kind == FF_WARNING ? "warning" : "note", text);
}

static void assert_says(const char *setting, const char *part, bool warns) {
    ff_card *card = read_card(setting);
    ff_buffer said = {0};
    ff_buffer_puts(&said, "");
    ff_card_say_notes(card, &(ff_options){.on_message = note_message, .message_user = &said});
    assert_contains(said.data, part);
    assert_int_equal(strstr(said.data, "warning") != NULL, warns);
    ff_buffer_release(&said);
    ff_card_free(card);
}

static void luminosities_apportion_helicities(void **state) {
    (void)state;
    write_sample("", "");
    assert_near(moments_of(NULL).x[1], 0.75 * 0.985 + 0.25 * 0.675, 1e-4);
    assert_says(NULL, "polarise the beams by [-0.5, 0.5]", true);
    assert_says(NULL, "add 0.75 of [-1, 1], 0.25 of [1, -1]", true);
    assert_says(LEFT_RIGHT, "polarise the beams by [-1, 1]", false);
    assert_refused("beams.polarisation=[1, 1]", "has no luminosity for the helicities");
}

static void the_running_sum_stops_at_one(void **state) {
    (void)state;
    scratch_write("s.circe", DESIGN("'A' 250", ".5\n0\n.505\n.003\n"));
    assert_near(moments_of(NULL).x[0], 0.7, 1e-5);
    assert_near(moments_of(NULL).x[1], 0.8, 1e-5);
    scratch_write("s.circe", DESIGN("'A' 250", ".95\n0\n0\n0\n"));
    assert_near(moments_of(NULL).x[0], 0.95 * 0.7 + 0.05 * 0.9, 1e-5);
    assert_says(NULL, "add up to 0.95", false);
}

static void a_spread_comes_on_top(void **state) {
    (void)state;
    scratch_write("s.circe", DESIGN("'A' 250", "0\n0\n0\n1\n"));
    const moments found = moments_of("beams.energy_spread=2%");
    assert_near(found.product, 0.81, 1e-4);
    assert_near(found.first_squared, (0.81 + 0.04 / 12) * (1 + 4e-4), 1e-4);
}

/* The middles of the cells have x1 x2 = 0.49, 0.63, 0.63 and 0.81. */
static void an_energy_finds_its_quantile(void **state) {
    (void)state;
    scratch_write("s.circe", DESIGN("'A' 250", ".1\n.2\n.2\n.5\n"));
    ff_card *card = read_card(NULL);
    static const double quantiles[][2] = {{0.4, 0}, {0.56, 0.125}, {0.72, 0.575}, {0.9, 1}};
    for (size_t k = 0; k < FF_COUNT(quantiles); k++)
        assert_near(ff_beams_quantile_of(&card->beams, 250 * sqrt(quantiles[k][0])),
                    quantiles[k][1], 1e-12);
    ff_card_free(card);
}

static void designs_are_picked(void **state) {
    (void)state;
    gzFile file = gzopen("s.circe", "wb");
    assert_true(
        gzputs(file, DESIGN("'ILC low' 250.9", "1\n0\n0\n0\n") "! next\n\n" DESIGN(
                         "'CLIC' 249.5", "0\n1\n0\n0\n") DESIGN("'ILC' 500", "0\n0\n1\n0\n")) > 0);
    assert_int_equal(gzclose(file), Z_OK);
    assert_near(moments_of(NULL).x[0], 0.9, 1e-5);
    assert_says(NULL, "2 designs fit, and the last, \"CLIC\", is taken", false);
    assert_near(moments_of("beams.spectrum_design=ILC*").x[0], 0.7, 1e-5);
    assert_near(moments_of("beams.spectrum_design=ILC low").x[0], 0.7, 1e-5);
    assert_refused("beams.spectrum_design=ILC", "no design of that name within 1 GeV of 250 GeV");
    assert_refused("sqrt_s=240", "\"CLIC\" at 249.5 GeV, \"ILC\" at 500 GeV");
    scratch_write("s.circe", "125 125\n");
    assert_refused("beams.spectrum_design=ILC", "is no CIRCE2 file");
}

static void damage_is_named(void **state) {
    (void)state;
    static const char *const faults[][3] = {
        {"FORMAT#1", "FORMAT#2", "line 2: \"CIRCE2 FORMAT#2\" is not"},
        {"ECRIC2\n", "", "line 7: \"CIRCE2 FORMAT#1\" is not the design's end"},
        {" 1\nECRIC2\n", " 1\n", "the file ends within a design"},
        {"3 'helicities'", "2 'helicities'", "is not the design's end"},
        {"3 'helicities'", "3 'density'", "'averaged' or 'helicities'"},
        {"3 'helicities'", "3 'averaged'", "line 14"},
        {"11 1 -11 -1", "11 -1 -11 1", "stand twice"},
        {"2 2 F", "2 2.5 F", "line 16"},
        {"2 2 F", "600 600 F", "has 360000 cells, and the limit is 250000"},
        {"2 2 F", "2e9 2e9 F", "more than a file may hold"},
        {"0.5 1 2", "0.5 3 2", "line 19: the map is not 0, 1 or 2"},
        {"0.5 1 2 0 ", "0.5 1 2 0.1 ", "not defined over the whole bin"},
        {"0.01 0.05", "0.01 0.02", "not defined over the whole bin"},
        {" 0.9 0", " 1.1 0", "lies below the one before"},
        {" 0.9 0", " -0.1 0", "below 0"},
        {" 0.2\n", " -0.2\n", "line 27"},
        {" 0.2\n", " NaN\n", "line 27"},
        {" 0.2\n", "", "is not the probability of a cell"},
        {" 0.2\n", " 2\n", "add up to 2.8"},
    };
    for (size_t k = 0; k < FF_COUNT(faults); k++) {
        write_sample(faults[k][0], faults[k][1]);
        assert_refused(NULL, faults[k][2]);
    }
    scratch_write("s.circe", "CIRCE2 FORMAT#1\nt\n'GG' 250\nt\n0 'averaged'\nECRIC2\n");
    assert_refused(NULL, "no luminosity for e- e+");
}

/* The volume of massless phase space, with the flux, is proportional to s. The triangle reaches
 * x = 0. */
static void a_run_folds_the_grid(void **state) {
    (void)state;
    static const char card[] = "{\"final_state\": \"ve ve~ u u~\", \"sqrt_s\": 250, \"integrand\": "
                               "\"phase_space\", \"beams\": {\"polarisation\": [1, -1]}}";
    write_sample("", "");
    const integral plain = integrate_card(card, NULL, 1, 2e-3);
    const double factor = (1 - 0.8 * 0.8 * 0.8) / 3 / 0.2 / 2;
    const integral expected = {factor * plain.sigma, factor * plain.error};
    assert_near(integral_pull(integrate_card(card, "beams.spectrum=s.circe", 2, 2e-3), expected), 0,
                4);
}

/* W pairs come only from unlike helicities, which unpolarised beams have half of the time. */
static void luminosities_correlate_the_helicities(void **state) {
    (void)state;
    scratch_write("s.circe", "CIRCE2 FORMAT#1\nt\n'A' 250\nt\n2 'helicities'\n"
                             "t\n11 -1 -11 1 7\nt\n2 2 F\n" EDGES EDGES "t\n0\n0\n0\n1\n"
                             "t\n11 1 -11 -1 7\nt\n2 2 F\n" EDGES EDGES "t\n0\n0\n0\n1\nECRIC2\n");
    assert_says(NULL, "polarise the beams by [0, 0]", false);
    const integral found = integrate_card(CARD, NULL, 1, 5e-3);
    scratch_write("s.circe", DESIGN("'A' 250", "0\n0\n0\n1\n"));
    const integral unpolarised = integrate_card(CARD, NULL, 2, 5e-3);
    assert_near(integral_pull(found, (integral){2 * unpolarised.sigma, 2 * unpolarised.error}), 0,
                4);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(maps_correlation_and_spike_are_kept),
        cmocka_unit_test(a_triangle_is_unfolded),
        cmocka_unit_test(luminosities_apportion_helicities),
        cmocka_unit_test(the_running_sum_stops_at_one),
        cmocka_unit_test(a_spread_comes_on_top),
        cmocka_unit_test(an_energy_finds_its_quantile),
        cmocka_unit_test(designs_are_picked),
        cmocka_unit_test(damage_is_named),
        cmocka_unit_test(a_run_folds_the_grid),
        cmocka_unit_test(luminosities_correlate_the_helicities),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
