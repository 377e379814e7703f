/* Spectrum files as people write them, and what a card keeps of them. */
#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "beams/lines.h"
#include "beams/spectrum.h"
#include "card/card.h"
#include "support/check.h"
#include "support/scratch.h"

#define CARD                                                                                       \
    "{\"final_state\": \"mu- vm~ u d~\", \"sqrt_s\": 250, \"beams\": {\"spectrum\": "              \
    "\"lumi.out\"}}"
#define CLEAN "125 125\n124.5 110.25\n125 125\n"

static ff_status read_card(const char *setting, ff_card **card, ff_error *error) {
    return ff_card_parse(CARD, "card.json", &setting, setting != NULL, card, error);
}

static void assert_reads_as_clean(void) {
    ff_error error;
    ff_card *card;
    assert_ok(read_card(NULL, &card, &error));
    const ff_spectrum *spectrum = card->beams.spectrum;
    assert_int_equal(spectrum->count, 2);
    assert_near(spectrum->rows[0].pair.energy[0], 124.5, 1e-13);
    assert_near(spectrum->rows[0].pair.energy[1], 110.25, 1e-13);
    assert_near(spectrum->rows[1].pair.energy[0], 125, 0);
    assert_near(spectrum->rows[1].share, 2.0 / 3, 1e-15);
    ff_card_free(card);
}

static void assert_refused(const char *part) {
    ff_error error;
    ff_card *card;
    assert_int_equal(read_card(NULL, &card, &error), FF_BAD_INPUT);
    assert_contains(error.message, "card.json: beams.spectrum");
    assert_contains(error.message, part);
}

static void write_gzip(const char *text) {
    gzFile file = gzopen("lumi.out", "wb");
    assert_true(gzputs(file, text) > 0);
    assert_int_equal(gzclose(file), Z_OK);
}

static void every_form_reads_alike(void **state) {
    (void)state;
    static const char *const forms[] = {
        CLEAN,
        "125 125\r\n124.5 110.25\r\n125 125",
        "125 125\r124.5 110.25\r125 125\r",
        "\357\273\277125,125\n124.5, 110.25\n\n125 ,125,7\n,,\n",
        ("# made by a program\nLuminosity, first pass\nE1 E2\n125\t125 # a spike\n! more\n"
         "  124.5   110.25 -1.2e3 0.4 17\nE1 E2\n125 125\n"),
        "250 GeV\n-----\n 0.125D+03 1.25d2\n1.245E+02 +110.25\n125. 125.\n",
        "E-;E+\n125;125\n124,5;110,25\n125,0;125\n",
        "125\t125,0\n124,5\t110,25\n125 125\n",
        "\"e-\",\"e+\"\n\"125\",\"125\"\n\"124,5\",\"110,25\"\n\"125.0\",\"125.0\"\n",
        /* GUINEA-PIG's signs */
        "125 125 3.1 0.2\n-212.4 125 1 1\n-124.5 -110.25 0 0\n125 -3 1 1\n125 125 7 7\n",
        /* Headers */
        "# E1 E2 weight\n125 125 0.6\n124.5 110.25 0.3\n100 100 0\n",
        "Weight;E(e+) [GeV];E(e-) [GeV]\n2e33;125;125\n1e33;110,25;124,5\n",
        ",E_positron,E_electron,lumi\n0,125,125,2\n1,110.25,124.5,1\n",
        ("! event  electron energy  positron energy  z [um]  EventWeight\n"
         "1 125 125 -3 4\n2 124.5 110.25 7 2\n"),
        "# Columns: 1:w 2:Ebeam2 3:Ebeam1\n\n2 125 125\n1 110.25 124.5\n",
        ("label\tEnergy 1 (MeV)\tEnergy 2 "
         "(MeV)\tcounts\na\t125000\t125000\t2\nb\t124500\t110250\t1\n"),
        "x1 x2 prob\n1 1 .5\n0.996 0.882 .25\n",
        "\"wgt\",\"Ea\",\"Eb\"\n2,125,125\n1,\"124,5\",110.25\n",
        "# E2 E1\n125 125 0 0\n110.25 124.5 0 0\n# E1 E2\n125 125\n",
        "weight (share of luminosity) E(e⁺) E(e⁻)\n2 125 125\n1 110.25 124.5\n",
        "# E_p E_e wgt\n125 125 2\n110.25 124.5 1\n",
        /* Prose that is no header */
        "# e+ e- collisions\n125 125 1\n124.5 110.25 2\n125 125 3\n",
        "# luminosity spectrum ILC\n125 125 1\n124.5 110.25 2\n125 125 3\n",
        "# e+ e- at 250 GeV\n125 125 1 1\n124.5 110.25 2 1\n125 125 3 1\n",
    };
    for (size_t k = 0; k < FF_COUNT(forms); k++) {
        scratch_write("lumi.out", forms[k]);
        assert_reads_as_clean();
    }
    write_gzip(CLEAN);
    assert_reads_as_clean();
    for (size_t big_endian = 0; big_endian < 2; big_endian++) {
        char wide[2 * sizeof CLEAN] = {0};
        wide[big_endian] = '\xFF';
        wide[1 - big_endian] = '\xFE';
        for (size_t k = 0; CLEAN[k]; k++)
            wide[2 + 2 * k + big_endian] = CLEAN[k];
        scratch_write_bytes("lumi.out", wide, sizeof wide);
        assert_reads_as_clean();
    }
}

static void faults_are_named(void **state) {
    (void)state;
    static const char *const faults[][2] = {
        {"125 125\r\n\r\n124.5\r\n", "line 3: \"124.5\" does not start with two numbers"},
        {"125 125\n125 NaN\n", "line 2"},
        {"nan nan\n125 125\n", "line 1"},
        {"E1,E2\nn/a,125.0\n125,125\n", "line 2"},
        {"125,125\n#N/A,125.0\n", "line 2"},
        {"125 x\n125 125\n", "line 1"},
        {"125 125\n12a 125\n", "line 2"},
        {"125 125\n125 125.0.1\n", "line 2"},
        {"125 125\n125,,125\n", "line 2"},
        {"125 125\nend of file\n", "line 2"},
        {"125 125\n125 0\n", "line 2: the e+ beam has 0"},
        {"125 -125\n124 -125\n", "not momenta along z"},
        {"E1 E2 weight\n125 125 -1\n", "line 2: the weight is -1"},
        {"E1 E2 weight\n125 125 1\n125 125\n", "the header in line 1 names"},
        {"E1 E2 z weight\n125 125 1\n", "line 2: has 3 columns, and the header in line 1 names 4"},
        {"125 125\n# E1 E2 weight\n125 125 2\n", "only some of the collisions have weights"},
        {"E1,E2,weight\n125,125,\n", "line 2: has 2 columns"},
        {"E1 E2 weight\n125 125 0\n", "a weight above 0"},
        {"125000 125000\n", "MeV"},
        {"1 1\n0.98 0.99\n", "fractions"},
        {"0.125 0.125\n", "far from its nominal"},
        {"# nothing\n", "holds no collision"},
        {"", "holds no collision"},
    };
    for (size_t k = 0; k < FF_COUNT(faults); k++) {
        scratch_write("lumi.out", faults[k][0]);
        assert_refused(faults[k][1]);
    }
    static char endless[FF_MAX_SPECTRUM_LINE_SIZE + 2];
    memset(endless, '1', sizeof endless - 1);
    scratch_write("lumi.out", endless);
    assert_refused("line 1 is binary or longer than");
    write_gzip(CLEAN CLEAN);
    char *packed = scratch_read("lumi.out");
    scratch_write_bytes("lumi.out", packed, 30);
    free(packed);
    assert_refused("cut short");
    assert_int_equal(remove("lumi.out"), 0);
    assert_refused("does not exist");
}

static void note_message(ff_message_kind kind, const char *text, void *user) {
    ff_buffer_printf(user, "%d %s\n", (int)kind, text);
}

static void assert_says(const ff_card *card, const char *part) {
    ff_buffer said = {0};
    ff_buffer_puts(&said, "");
    ff_card_say_notes(card, &(ff_options){.on_message = note_message, .message_user = &said});
    if (part)
        assert_contains(said.data, part);
    else
        assert_int_equal(said.size, 0);
    ff_buffer_release(&said);
}

static void a_card_keeps_its_collisions(void **state) {
    (void)state;
    ff_error error;
    ff_card *card, *copy, *scaled, *other;
    char field[FF_FIELD_SIZE];
    scratch_write("lumi.out", CLEAN);
    assert_ok(read_card(NULL, &card, &error));
    assert_says(card, NULL);
    assert_ok(read_card("sqrt_s=350", &other, &error));
    assert_says(other, "1 card.json: beams.spectrum: the energies of the e- beam reach 125 GeV");
    ff_card_free(other);

    scratch_write("lumi.out", CLEAN "-120 125\n");
    assert_ok(read_card(NULL, &other, &error));
    assert_ok(ff_card_copy(other, &copy, &error));
    assert_says(copy, "1 of 4 lines are left out");
    ff_card_free(copy);
    ff_card_free(other);
    scratch_write("lumi.out", "125 125 0.9\n120 120 0.1\n");
    assert_ok(read_card(NULL, &other, &error));
    assert_says(other, "If a column holds weights");
    ff_card_free(other);

    scratch_write("lumi.out", CLEAN "120 125\n");
    assert_ok(read_card(NULL, &other, &error));
    assert_true(ff_card_differs(card, other, false, field));
    assert_string_equal(field, "beams.spectrum");

    assert_int_equal(remove("lumi.out"), 0);
    assert_ok(ff_card_copy(card, &copy, &error));
    assert_false(ff_card_differs(card, copy, false, field));
    assert_ok(ff_card_change(card, (const char *[]){"sqrt_s=260"}, 1, &scaled, &error));
    assert_says(scaled, "scaled with the card's energies");
    ff_card *const all[] = {card, copy, scaled, other};
    for (size_t k = 0; k < FF_COUNT(all); k++)
        ff_card_free(all[k]);
}

/* A threshold, a rise towards low energy, the spike, and a function of the boost. */
static void add_responses(const ff_energy_pair *pair, double weight, double sums[4]) {
    const double sqrt_s = 2 * sqrt(pair->energy[0] * pair->energy[1]);
    sums[0] += weight * (1 + tanh((sqrt_s - 245) / 2));
    sums[1] += weight / (sqrt_s * sqrt_s);
    sums[2] += weight * (sqrt_s == 250);
    sums[3] += weight * (pair->energy[0] > 1.02 * pair->energy[1]);
}

static void assert_keeps_means(bool weighted) {
    enum { COUNT = 200000 };
    static ff_energy_pair pairs[COUNT];
    double direct[4] = {0}, kept[4] = {0}, total = 0;
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    for (size_t k = 0; k < COUNT; k++) {
        for (size_t side = 0; side < FF_BEAMS; side++)
            pairs[k].energy[side] =
                125 * (gsl_rng_uniform(rng) < 0.5 ? 1 : 0.999999 - 0.9 * gsl_ran_beta(rng, 0.5, 8));
        /* The weight rises with the energy of e-, and has a mean near 1. */
        pairs[k].weight =
            weighted ? 2.3 * gsl_rng_uniform(rng) * pow(pairs[k].energy[0] / 125, 8) : 1;
        total += pairs[k].weight;
    }
    for (size_t k = 0; k < COUNT; k++)
        add_responses(&pairs[k], pairs[k].weight / total, direct);
    gsl_rng_free(rng);
    ff_spectrum *spectrum = ff_spectrum_create();
    assert_true(ff_spectrum_condense_pairs(spectrum, pairs, COUNT));
    assert_true(spectrum->count <= FF_MAX_SPECTRUM_PAIRS);
    for (size_t k = 0; k < spectrum->count; k++)
        add_responses(&spectrum->rows[k].pair, spectrum->rows[k].share, kept);
    for (size_t k = 0; k < 3; k++)
        assert_near(kept[k] / direct[k], 1, 1e-6);
    /* Each stratum has one boost, so this share scatters by 0.0018 from seed to seed. */
    assert_near(kept[3], direct[3], 3 * 0.0018);
    ff_spectrum_free(spectrum);
}

static void many_collisions_keep_their_means(void **state) {
    (void)state;
    assert_keeps_means(false);
    assert_keeps_means(true);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_reads_alike),
        cmocka_unit_test(faults_are_named),
        cmocka_unit_test(a_card_keeps_its_collisions),
        cmocka_unit_test(many_collisions_keep_their_means),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
