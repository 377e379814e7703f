/* The lists of final states, against the reference values and against the amplitude. */
#include <string.h>

#include "base/json.h"
#include "process/state.h"
#include "support/check.h"
#include "support/trial_points.h"

#define CABIBBO "'ckm': [[0.974, 0.225, 0], [-0.225, 0.974, 0], [0, 0, 1]]"
#define FULL_CKM "'ckm': [[0.974, 0.225, 0.004], [-0.225, 0.973, 0.042], [0.006, -0.042, 0.999]]"

static size_t count_in(const ff_card *card, const int pdg[FF_FINALS]) {
    size_t count = 0;
    for (size_t s = 0; s < card->state_count; s++)
        count += ff_state_same(card->states[s], pdg);
    return count;
}

static void assert_holds_reference(const ff_card *card, const char *path) {
    cJSON *tree = NULL;
    ff_error error;
    assert_ok(ff_json_read(path, FF_FILE_LIMIT, &tree, &error));
    FF_JSON_EACH (entry, ff_json_get(ff_json_root(tree, path), "states")) {
        double codes[FF_FINALS], factor = 0;
        assert_ok(ff_json_numbers(ff_json_get(entry, "final"), FF_FINALS, -16, 16, codes, &error));
        assert_ok(ff_json_positive(ff_json_get(entry, "symmetry_factor"), &factor, &error));
        const int pdg[] = {(int)codes[0], (int)codes[1], (int)codes[2], (int)codes[3]};
        assert_int_equal(count_in(card, pdg), 1);
        ff_process *process = trial_process(
            "{'final_state': [%d, %d, %d, %d], 'sqrt_s': 190, 'model': {" CABIBBO "}}", pdg[0],
            pdg[1], pdg[2], pdg[3]);
        assert_near(process->symmetry_factor, factor, 0);
        ff_process_free(process);
    }
    cJSON_Delete(tree);
}

static void all_holds_each_reference_state_once(void **state) {
    (void)state;
    ff_card *plain = trial_card("{'final_states': 'all', 'sqrt_s': 190}");
    ff_card *mixed = trial_card("{'final_states': 'all', 'sqrt_s': 190, 'model': {" CABIBBO "}}");
    assert_int_equal(plain->state_count, 86);
    assert_holds_reference(plain, DATA_PATH("matrix_elements.json"));
    assert_holds_reference(mixed, DATA_PATH("matrix_elements_ckm.json"));
    ff_card_free(plain);
    ff_card_free(mixed);
}

/* A W has 5 decays, 7 with Cabibbo mixing and 9 with all; a Z has 11. 5 states are in both groups.
 */
static void groups_have_their_sizes(void **state) {
    (void)state;
    static const struct {
        const char *states, *model;
        size_t count;
    } cases[] = {
        {"'WW'", "", 25},
        {"'zz'", "", 66},
        {"['WW', 'ZZ']", "", 86},
        {"'WW'", CABIBBO, 49},
        {"'WW'", FULL_CKM, 81},
        {"'ZZ'", FULL_CKM, 66},
        {"['WW', 'u d~ mu- vm~', [11, -11, 5, -5]]", "", 26},
        /* The groups share 9 states. W fusion adds ve ve~ with 8 pairs of unlike quarks. */
        {"'all'", FULL_CKM, 81 + 66 - 9 + 8}};
    for (size_t k = 0; k < FF_COUNT(cases); k++) {
        ff_card *card = trial_card("{'final_states': %s, 'sqrt_s': 190, 'model': {%s}}",
                                   cases[k].states, cases[k].model);
        assert_int_equal(card->state_count, cases[k].count);
        ff_card_free(card);
    }
}

static void the_list_reads_back_as_states(void **state) {
    (void)state;
    char *text = NULL, *rest = NULL;
    cJSON *tree = NULL;
    ff_error error;
    size_t count = 0;
    assert_ok(ff_final_states_text(0, &text, &error));
    for (char *line = strtok_r(text, "\n", &rest); line;
         line = strtok_r(NULL, "\n", &rest), count++)
        ff_card_free(trial_card("{'final_state': '%s', 'sqrt_s': 190}", line));
    assert_int_equal(count, 86);
    ff_text_free(text);
    assert_ok(ff_final_states_text(1, &text, &error));
    assert_ok(ff_json_parse(text, strlen(text), "list", FF_CARD_LIMIT, &tree, &error));
    assert_int_equal(ff_json_size(ff_json_get(ff_json_root(tree, "list"), "final_states")), 86);
    cJSON_Delete(tree);
    ff_text_free(text);
}

/* |M|^2 at the first point, whose fermion k is called pdg[k]. */
static double me2(const ff_points *points, const int pdg[FF_FINALS], const char *model) {
    ff_card *card = trial_card("{'final_state': [%d, %d, %d, %d], 'sqrt_s': 400, 'model': {%s}}",
                               pdg[0], pdg[1], pdg[2], pdg[3], model);
    ff_matrix_element *element = NULL;
    ff_error error;
    double momenta[FF_PARTICLES][4], value = 0;
    for (size_t k = 0; k < FF_PARTICLES; k++)
        ff_track_get(&points->p[k], 0, momenta[k]);
    assert_ok(ff_matrix_element_create(card, NULL, &element, &error));
    assert_ok(ff_matrix_element_evaluate(element, 1, &momenta[0][0], &value, &error));
    ff_matrix_element_free(element);
    ff_card_free(card);
    return value;
}

/* Checks each renaming, and each state that mixing opens, against the amplitude. Returns how many
 * states share the work of an earlier one. */
static size_t count_renamed(const char *model, const char *more, const ff_options *options) {
    static trial_points trial;
    const ff_model unmixed = ff_model_default();
    ff_card *card =
        trial_card("{'final_states': 'all', 'sqrt_s': 400, 'model': {%s}, %s}", model, more);
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    ff_process *processes[FF_MAX_STATES] = {0};
    ff_error error;
    size_t count = 0;
    for (size_t s = 0; s < card->state_count; s++) {
        assert_ok(ff_process_create(card, s, options, &processes[s], &error));
        const ff_process *own = processes[s];
        int place[FF_FINALS];
        size_t earlier = 0;
        while (!ff_process_equivalent(card, own, processes[earlier], place))
            earlier++;
        count += earlier < s;
        if (*more || (earlier == s && ff_state_check(own->pdg, &unmixed, NULL) == FF_OK))
            continue;
        const int *other = processes[earlier]->pdg;
        const int renamed[] = {other[place[0]], other[place[1]], other[place[2]], other[place[3]]};
        trial_points_fill(&trial, own, false, rng);
        const double value = me2(&trial.points, own->pdg, model);
        assert_true(value > 1e-30);
        assert_near(me2(&trial.points, renamed, model), value, 1e-10 * value);
    }
    for (size_t s = 0; s < card->state_count; s++)
        ff_process_free(processes[s]);
    gsl_rng_free(rng);
    ff_card_free(card);
    return count;
}

static int keep_all(const ff_batch *batch, int *keep, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++)
        keep[i] = 1;
    return 0;
}

static void renamed_states_have_one_amplitude(void **state) {
    (void)state;
    const size_t plain = count_renamed("", "", NULL);
    assert_true(plain >= 12);
    assert_true(count_renamed("'masses': {'mu': 0, 'tau': 0, 'c': 0, 'b': 0}", "", NULL) > plain);
    assert_true(count_renamed(CABIBBO, "", NULL) > 0);
    assert_true(count_renamed("", "'cuts': [{'of': 's', 'pt': {'min': 1}}]", NULL) < plain);
    assert_int_equal(count_renamed("", "'cuts': [{'of': 'quark', 'pt': {'min': 1}}]", NULL), plain);
    assert_int_equal(count_renamed("", "'cuts': []", &(ff_options){.cut = keep_all}), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_holds_each_reference_state_once),
        cmocka_unit_test(groups_have_their_sizes),
        cmocka_unit_test(the_list_reads_back_as_states),
        cmocka_unit_test(renamed_states_have_one_amplitude),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
