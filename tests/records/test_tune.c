/* The tune file: it keeps every bit, takes the edits that people may make, and refuses the rest. */
#include <math.h>
#include <string.h>

#include "records/tune_file.h"
#include "support/check.h"
#include "support/sample_tune.h"
#include "support/scratch.h"

#define CC10 "\"final_state\": \"mu- vm~ u d~\", \"sqrt_s\": 190"
#define FEW_BINS "\"sampler\": {\"bins\": 2}"
#define PLAIN "{" CC10 ", " FEW_BINS "}"
#define TILTED "{" CC10 ", \"beams\": {\"crossing_angle\": 0.03, \"energy_spread\": 0.001}}"
#define NEUTRINOS                                                                                  \
    "\"final_states\": [\"vm vm~ b b~\", \"vt vt~ b b~\", \"u u~ b b~\"], \"sqrt_s\": 190"
#define HISTOGRAM(of)                                                                              \
    "\"histograms\": [{\"name\": \"e\", \"of\": \"" of "\", \"observable\": \"energy\", "          \
    "\"bins\": 4, \"min\": 0, \"max\": 95}]"

static void write_sample(const char *card, size_t shared, const char *path) {
    ff_error error;
    ff_tune *tune = sample_tune(card, 1, shared);
    assert_ok(ff_tune_write(tune, path, &error));
    ff_tune_free(tune);
}

static ff_tune *read_tune(const char *path) {
    ff_error error;
    ff_tune *tune;
    assert_ok(ff_tune_read(path, &tune, &error));
    return tune;
}

static uint64_t fingerprint_of(const ff_tune *tune) {
    ff_error error;
    uint64_t fingerprint;
    assert_ok(ff_tune_fingerprint(tune, &fingerprint, &error));
    return fingerprint;
}

static void assert_same_branch(const ff_branch *a, const ff_branch *b, size_t bins) {
    assert_string_equal(a->name, b->name);
    assert_true(ff_topology_equal(&a->topology, &b->topology));
    assert_true(a->p == b->p && a->tie == b->tie && a->defensive == b->defensive);
    for (size_t slot = 0; slot < FF_SLOTS; slot++) {
        const ff_factor *x = &a->factor[slot], *y = &b->factor[slot];
        assert_int_equal(x->count, y->count);
        for (size_t i = 0; i < x->count; i++) {
            assert_true(ff_shape_equal(&x->shape[i], &y->shape[i]) && x->weight[i] == y->weight[i]);
            assert_memory_equal(x->bins + i * bins, y->bins + i * bins, bins * sizeof(double));
        }
    }
}

static void keeps_every_bit(void **state) {
    (void)state;
    static const char *const CARDS[] = {
        "{" CC10 ", " HISTOGRAM("quark") "}",
        "{" CC10 ", \"sampler\": {\"limits\": \"enlarged\", \"bins\": 1}}",
        "{" CC10 ", \"beams\": {\"isr\": true}, \"comment\": \"two\\nlines\"}", TILTED,
        "{" NEUTRINOS "}"};
    ff_error error;
    for (size_t i = 0; i < FF_COUNT(CARDS); i++) {
        ff_tune *made = sample_tune(CARDS[i], UINT64_MAX - i, 1);
        made->user_factor = i % 2;
        made->method = FF_METHOD_NLOPT;
        made->objective = FF_OBJECTIVE_UNWEIGHTING;
        assert_ok(ff_tune_write(made, "a.json", &error));
        ff_tune *read = read_tune("a.json");
        assert_true(read->seed == made->seed && read->method == made->method &&
                    read->objective == made->objective && !read->edited[0] &&
                    read->user_factor == made->user_factor);
        for (size_t k = 0; k < made->card->state_count; k++) {
            const ff_state_tune *a = &made->states[k], *b = &read->states[k];
            assert_true(a->same_as == b->same_as && a->light_electron == b->light_electron);
            assert_memory_equal(&a->estimate, &b->estimate, sizeof a->estimate);
            assert_int_equal(a->mixture.count, b->mixture.count);
            for (size_t n = 0; n < a->mixture.count; n++)
                assert_same_branch(&a->mixture.branches[n], &b->mixture.branches[n],
                                   a->mixture.bins);
        }
        char *again;
        assert_ok(ff_tune_json(read, &again, &error));
        scratch_assert_holds("a.json", again);
        assert_true(fingerprint_of(made) == fingerprint_of(read));
        read->states[0].mixture.branches[1].factor[FF_SLOT_ANGLE_2].bins[0] *= 1 + 1e-15;
        assert_true(fingerprint_of(made) != fingerprint_of(read));
        ff_text_free(again);
        ff_tune_free(made);
        ff_tune_free(read);
    }
}

static void keeps_records_to_four_digits(void **state) {
    (void)state;
    write_sample(PLAIN, 0, "a.json");
    ff_tune *tune = read_tune("a.json");
    const ff_step *steps = tune->states[0].history;
    assert_true(steps[0].relative_spread == 3.25 && isnan(steps[0].mean_over_max));
    assert_true(steps[1].points == 5000000000 && steps[1].branches[1].record.share == 0.01235);
    const ff_shape_record *shape = &steps[1].branches[2].shapes[2];
    assert_true(shape->slot == FF_SLOT_ANGLE_3 && shape->kind == FF_SHAPE_U_LOG);
    assert_true(shape->record.points == 7 && shape->record.variance == -0.9877);
    ff_tune_free(tune);
}

static void takes_edited_coefficients(void **state) {
    (void)state;
    write_sample(PLAIN, 0, "a.json");
    sample_edit("a.json", "\"p\": 0.75", "\"p\": 0 /* off */", "b.json");
    ff_tune *tune = read_tune("b.json");
    assert_true(tune->states[0].mixture.branches[0].p == 0);
    ff_tune_free(tune);

    sample_edit("a.json", "\"p\": 0.75", "\"p\": 1.5e308", "b.json");
    sample_edit("b.json", "\"p\": 0.25", "\"p\": 0.75e308", "b.json");
    tune = read_tune("b.json");
    const ff_branch *branches = tune->states[0].mixture.branches;
    assert_near(branches[0].p / (branches[0].p + branches[1].p), 2.0 / 3, 1e-15);
    ff_tune_free(tune);
}

static void assert_refused(const char *path, const char *message) {
    ff_error error;
    ff_tune *tune;
    assert_int_equal(ff_tune_read(path, &tune, &error), FF_BAD_INPUT);
    assert_null(tune);
    assert_contains(error.message, path);
    assert_contains(error.message, message);
}

static void names_the_damage(void **state) {
    (void)state;
    static const char *const EDITS[][3] = {
        {"\"version\": 3", "\"version\": 4", "newer"},
        {"\"p\": 0.75", "\"p\": -1", "branches[0].p"},
        {"\"p\": 0.75", "\"q\": 1", "branches[0].q"},
        {"[2, 3, 0, 1]", "[2, 3, 0, 0]", "topology.order: must hold each"},
        {"\"axis\": [0, 1", "\"axis\": [0, 9", "topology.axis[1]"},
        {"\"kind\": \"power\"", "\"kind\": \"t_power\"", "masses[0].shapes[1].kind"},
        {"\"exponent\": ", "\"exponent\": 3, \"comment\": ", "shapes[1].exponent"},
        {"\"width\": ", "\"width\": 0, \"comment\": ", "shapes[3].width"},
        {"\"bins\": [", "\"bins\": [1,", "shapes[0].bins"},
        {"\"bins\": [", "\"bins\": [1, 0], \"comment\": [", "shapes[0].bins[1]"},
        {"\"angles\": [", "\"angles\": [{\"shapes\": []},", "branches[0].angles"},
        {"\"angles\": [", "\"radiation\": [], \"angles\": [", "branches[0].radiation"},
        {"\"masses\": [",
         "\"masses\": [{\"shapes\": [{\"kind\": \"flat\", \"a\": 0, \"bins\": "
         "[1, 1]}]}, {}], \"comment\": [",
         "every a is 0"},
        {"\"ceiling_pb\": 1", "\"ceiling_pb\": null", "estimate.ceiling_pb"},
        {"\"fingerprint\": \"7b", "\"fingerprint\": \"", "fingerprint: is damaged"},
        {"mass1: flat", "mass1:", "history[1].branches[2].shapes.names"},
    };
    write_sample(PLAIN, 0, "a.json");
    for (size_t i = 0; i < FF_COUNT(EDITS); i++) {
        sample_edit("a.json", EDITS[i][0], EDITS[i][1], "b.json");
        assert_refused("b.json", EDITS[i][2]);
    }
    sample_edit("a.json", "\"p\": 0.75", "\"p\": 0", "b.json");
    sample_edit("b.json", "\"p\": 0.25", "\"p\": 0", "b.json");
    assert_refused("b.json", "every p is 0");
    assert_refused(CARD_PATH("cc10"), "card");

    char *text = scratch_read("a.json");
    for (size_t size = 0; size < strlen(text) - 2; size += 397) {
        scratch_write_bytes("cut.json", text, size);
        assert_refused("cut.json", "");
    }
    free(text);
}

static void an_edited_card_only_starts_a_new_tune(void **state) {
    (void)state;
    ff_error error;
    ff_card *card;
    ff_tune *tune;
    ff_result *result;
    write_sample(PLAIN, 0, "a.json");
    sample_edit("a.json", "\"isr\": false", "\"isr\": true", "my tune.json");
    assert_int_equal(ff_input_read("my tune.json", NULL, 0, &card, &tune, &error), FF_BAD_INPUT);
    assert_contains(error.message, "card.beams.isr was changed");
    assert_contains(error.message, "fourfold tune CARD --from 'my tune.json' -o");
    tune = read_tune("my tune.json");
    assert_false(ff_tune_card(tune)->beams.isr);
    assert_int_equal(ff_run(tune, NULL, &result, &error), FF_BAD_INPUT);
    ff_tune_free(tune);

    sample_edit("a.json", "\"histograms\": []", HISTOGRAM("u") ", \"comment\": \"mine\"", "b.json");
    assert_ok(ff_input_read("b.json", NULL, 0, &card, &tune, &error));
    assert_null(card);
    assert_int_equal(ff_tune_card(tune)->histogram_count, 1);
    ff_tune_free(tune);
}

static ff_status adopt(ff_tune *tune, const char *text, ff_error *refusal) {
    ff_error error;
    ff_card *card;
    assert_ok(ff_card_parse(text, "new.json", NULL, 0, &card, &error));
    const ff_status status = ff_tune_adopt_card(tune, card, refusal);
    ff_card_free(card);
    return status;
}

static void adopts_variations(void **state) {
    (void)state;
    ff_error error;
    write_sample(PLAIN, 0, "a.json");
    ff_tune *tune = read_tune("a.json");
    const uint64_t before = fingerprint_of(tune);
    assert_ok(adopt(tune,
                    "{" CC10 ", " FEW_BINS
                    ", \"variations\": [{\"name\": \"up\", \"model\": {\"w_mass\": 81}}]}",
                    &error));
    assert_true(fingerprint_of(tune) != before);
    assert_ok(ff_tune_write(tune, "b.json", &error));
    ff_tune_free(tune);
    sample_edit("b.json", "\"up\"", "\"heavier\"", "b.json");
    tune = read_tune("b.json");
    assert_ok(ff_tune_check_current(tune, &error));
    assert_int_equal(ff_tune_card(tune)->variation_count, 1);
    ff_tune_free(tune);
}

static void tilted_beams_need_a_safe_branch(void **state) {
    (void)state;
    write_sample(TILTED, 0, "a.json");
    sample_edit("a.json", "\"safe\": true", "\"safe\": false", "b.json");
    assert_refused("b.json", "give one a positive p");
    sample_edit("a.json", "\"p\": 0.25", "\"p\": 0", "b.json");
    assert_refused("b.json", "give one a positive p");
}

static void travels_as_text_and_without_its_history(void **state) {
    (void)state;
    ff_error error;
    ff_tune *made = sample_tune(TILTED, 1, 0), *parsed, *held;
    char *text;
    cJSON *tree;
    assert_ok(ff_tune_json(made, &text, &error));
    assert_ok(ff_tune_parse(text, "text", &parsed, &error));
    assert_ok(ff_tune_to_json(made, &tree, &error));
    assert_ok(ff_tune_from_json(tree, "checkpoint", &held, &error));
    assert_true(fingerprint_of(parsed) == fingerprint_of(made));
    assert_true(fingerprint_of(held) == fingerprint_of(made));
    assert_true(parsed->states[0].step_count == 2 && held->states[0].step_count == 0);
    held->states[0].mixture.branches[0].topology.arcs = false;
    assert_true(fingerprint_of(held) != fingerprint_of(made));
    cJSON_Delete(tree);
    ff_text_free(text);
    ff_tune_free(made);
    ff_tune_free(parsed);
    ff_tune_free(held);
}

static void adopts_histograms_and_nothing_else(void **state) {
    (void)state;
    ff_error error;
    ff_card *card;
    write_sample(PLAIN, 0, "a.json");
    ff_tune *tune = read_tune("a.json");
    assert_ok(adopt(tune, "{" CC10 ", " FEW_BINS ", " HISTOGRAM("u") "}", &error));
    assert_int_equal(adopt(tune, "{" CC10 ", " FEW_BINS ", \"model\": {\"w_mass\": 80}}", &error),
                     FF_BAD_INPUT);
    assert_contains(error.message, "new.json: model.w_mass");
    assert_contains(error.message, "fourfold tune new.json --from a.json -o");
    assert_int_equal(ff_tune_card(tune)->histogram_count, 1);
    ff_tune_free(tune);

    const char *settings[] = {"sqrt_s=200"};
    assert_int_equal(ff_input_read("a.json", settings, 1, &card, &tune, &error), FF_BAD_INPUT);
    assert_contains(error.message, "--set sqrt_s=200 --from a.json");
    assert_ok(ff_input_read(CARD_PATH("cc10"), settings, 1, &card, &tune, &error));
    assert_null(tune);
    assert_near(ff_card_sqrt_s(card), 200, 0);
    ff_card_free(card);
}

static void only_states_that_differ_in_name_share(void **state) {
    (void)state;
    ff_error error;
    write_sample("{" NEUTRINOS "}", 1, "a.json");
    ff_tune *tune = read_tune("a.json");
    assert_near(ff_tune_total(tune).sigma, 1.5, 0);
    assert_near(ff_tune_total(tune).error, 0.003 * sqrt(5), 1e-15);
    assert_ok(adopt(tune, "{" NEUTRINOS ", " HISTOGRAM("vt") "}", &error));
    assert_int_equal(tune->states[1].same_as, 0);
    ff_tune_free(tune);

    sample_edit("a.json", "\"same_as\": 0", "\"same_as\": 2", "b.json");
    assert_refused("b.json", "states[1].same_as");
    write_sample("{" NEUTRINOS "}", 2, "b.json");
    assert_refused("b.json", "differ in more than name");
}

static void summarises_steps_and_branches(void **state) {
    (void)state;
    ff_error error;
    char *text;
    ff_tune *tune = sample_tune(PLAIN, 1, 0);
    assert_ok(ff_tune_summary(tune, &text, &error));
    assert_contains(text, "kleiss-pittau    5000000000        3    0.438");
    /* Two copies: p = 0.25 + 0.5, and the record is 1 + (0.25 * 4 + 0.5 * 1) / 0.75. */
    assert_contains(text, "fork W(mu- vm~) W(u d~)                           2   0.7500   0.8750"
                          "         3\n");
    assert_contains(text, "0.5000 +- 0.0030 pb");
    assert_contains(text, "0.2230"); /* 1 - (80.379 / 91.1876)^2 */
    ff_text_free(text);
    ff_tune_free(tune);
}

static void check_released_tune(const char *path, double sigma_pb, double error_pb, double spread) {
    ff_error error;
    ff_options *options;
    ff_result *result;
    ff_tune *tune = read_tune(path);
    assert_ok(ff_options_create(&options, &error));
    ff_options_set_seed(options, 1);
    ff_options_set_threads(options, 1);
    ff_options_set_points(options, 50000);
    assert_ok(ff_run(tune, options, &result, &error));
    assert_near(ff_result_sigma_pb(result), sigma_pb,
                4 * hypot(ff_result_error_pb(result), error_pb));
    /* Any coefficients give the cross section; only those that were tuned give this spread. */
    assert_below(ff_result_relative_spread(result), spread);
    ff_result_free(result);
    ff_options_free(options);
    ff_tune_free(tune);
}

/* The reference is cc10 in tests/data/cross_sections.json. */
static void a_version_1_tune_still_runs(void **state) {
    (void)state;
    check_released_tune(DATA_PATH("tune_v1.json"), 0.653794, 0, 0.8);
}

/* A window of 0.56 GeV on a cross pair's mass. The reference is from release 1.1.0, which had no
 * arcs and a spread of 11. */
static void a_version_2_tune_still_runs(void **state) {
    (void)state;
    check_released_tune(DATA_PATH("tune_v2.json"), 0.00272936, 8.2e-6, 2);
}

/* Two regions, with limits on q2. The reference is zero-angle-or-tag in regions.json. */
static void a_version_3_tune_still_runs(void **state) {
    (void)state;
    check_released_tune(DATA_PATH("tune_v3.json"), 0.016052, 2e-5, 2);
}

/* Azimuths that follow detector cuts. The reference is nc48 in tests/data/cross_sections.json. */
static void a_version_3_tune_with_a_detector_still_runs(void **state) {
    (void)state;
    check_released_tune(DATA_PATH("tune_v3_detector.json"), 0.0344956, 1.3e-5, 0.72);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keeps_every_bit),
        cmocka_unit_test(keeps_records_to_four_digits),
        cmocka_unit_test(takes_edited_coefficients),
        cmocka_unit_test(names_the_damage),
        cmocka_unit_test(an_edited_card_only_starts_a_new_tune),
        cmocka_unit_test(adopts_histograms_and_nothing_else),
        cmocka_unit_test(adopts_variations),
        cmocka_unit_test(tilted_beams_need_a_safe_branch),
        cmocka_unit_test(travels_as_text_and_without_its_history),
        cmocka_unit_test(only_states_that_differ_in_name_share),
        cmocka_unit_test(summarises_steps_and_branches),
        cmocka_unit_test(a_version_1_tune_still_runs),
        cmocka_unit_test(a_version_2_tune_still_runs),
        cmocka_unit_test(a_version_3_tune_still_runs),
        cmocka_unit_test(a_version_3_tune_with_a_detector_still_runs),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
