/* Cards as people type them, their errors, overrides, and comparisons. */
#include <glob.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/check.h"
#include "support/scratch.h"
#include "support/trial_points.h"

#define STATE "'final_state': ['mu-', 'vm~', 'u', 'd~']"
#define BASE STATE ", 'sqrt_s': 190"
#define CUT(text) "{" BASE ", 'cuts': [{'of': 'all', 'pt': {'min': 1}}, {" text "}]}"
#define HISTOGRAM(text) "{" BASE ", 'histograms': [{'of': 'u', 'observable': 'pt', " text "}]}"

static const char full[] =
    "{'comment': '<b> & \\u00e9', " STATE
    ", 'beams': {'energies': [0.1e3, 90.00000000000001], 'polarisation': [-0.8, 0.3], 'isr': true},"
    "'cuts': [{'of': 'charged', 'energy': {'min': 5}, 'abs_cos_theta': {'max': 0.985}}, {'of': "
    "['u', 'd~'], 'require': 'none', 'mass': {'min': 1, 'max': 10}}],"
    "'model': {'w_mass': 80.123456789012345, 'masses': {'u': 0.3}, 'ckm': [[0.974, 0.225, 0], "
    "[-0.225, 0.974, 0], [0, 0, 1]]},"
    "'sampler': {'limits': 'enlarged', 'weight': 'own_branch', 'bins': 7, 'resonances': [{'mass': "
    "30, 'width': 0.1}]}, 'integrand': 'phase_space',"
    "'histograms': [{'name': 'm', 'of': ['u', 'd~'], 'observable': 'mass', 'bins': 9, 'min': 60, "
    "'max': 100, 'log': true}]}";

static ff_card *with(const char *text, const char *setting) {
    ff_card *card = NULL;
    ff_error error;
    assert_ok(trial_parse(text, setting, &card, &error));
    return card;
}

/* Releases both. */
static void assert_same_text(ff_card *a, ff_card *b) {
    char *first = NULL, *second = NULL;
    ff_error error;
    assert_ok(ff_card_json(a, &first, &error));
    assert_ok(ff_card_json(b, &second, &error));
    assert_string_equal(first, second);
    ff_text_free(first);
    ff_text_free(second);
    ff_card_free(a);
    ff_card_free(b);
}

static void every_field_is_read_and_reads_back(void **state) {
    (void)state;
    ff_card *typed = with(full, NULL), *card = NULL;
    char *text = NULL;
    ff_error error;
    assert_ok(ff_card_json(typed, &text, &error));
    assert_ok(ff_card_parse(text, "filled", NULL, 0, &card, &error));
    ff_text_free(text);
    assert_string_equal(card->comment, "<b> & \u00e9");
    assert_memory_equal(card->states[0], ((int[]){13, -14, 2, -1}), sizeof card->states[0]);
    assert_true(card->beams.energy[1] == 90.00000000000001 && card->beams.polarisation[0] == -0.8 &&
                card->beams.isr);
    assert_true(card->model.w_mass == 80.123456789012345 && card->model.z_mass == 91.1876);
    assert_true(card->model.mass[2] == 0.3 && card->model.ckm[1][0] == -0.225);
    assert_true(card->sampler.enlarged && card->sampler.own_branch && card->sampler.bins == 7);
    assert_true(card->sampler.resonances[0].width == 0.1 &&
                card->integrand == FF_INTEGRAND_PHASE_SPACE);
    assert_true(card->cuts[1].require == FF_REQUIRE_NONE &&
                card->cuts[1].ranges.of[FF_OBSERVE_MASS].max == 10);
    assert_true(card->histograms[0].bins == 9 && card->histograms[0].axis[0].log);
    assert_same_text(typed, card);
}

static void ways_of_typing_give_one_card(void **state) {
    (void)state;
    static const char *const states[] = {"'mu- vm~ u d~'",
                                         "[13, -14, 2, -1]",
                                         "['13', '-14', '+2', -1.0]",
                                         "' MU-,  Nu_MuBar, U, dbar '",
                                         "'muon- anti-nu_mu u anti_d'",
                                         "'\u03bc\u2212 \u03bd_\u03bc\u0304 u db'",
                                         "['mu-', 'vmu~', 'u', 'd_bar']"};
    for (size_t k = 0; k < FF_COUNT(states); k++)
        assert_same_text(trial_card("{'final_state': %s, 'sqrt_s': 190}", states[k]),
                         with("{" BASE "}", NULL));
    assert_same_text(with("{'final_state': 'ta- ta+ nu_e nu_ebar', 'sqrt_s': 9}", NULL),
                     with("{'final_state': [15, -15, 12, -12], 'sqrt_s': 9}", NULL));
    assert_same_text(with("{'SQRT_S': '1.9e2', " STATE
                          ", 'Model': {'comment': 1, 'W_Mass': '80.379'}, 'cuts': null, "
                          "'Integrand': 'Standard_Model'}",
                          NULL),
                     with("{" BASE "}", NULL));
    assert_same_text(
        with("{" STATE
             ", 'beams': {'energies': [95, '95'], 'polarisation': [-0, 0], 'isr': 'False'}}",
             NULL),
        with("{" BASE "}", NULL));
    assert_same_text(with(CUT("'Mass': {'MAX': '9', 'comment': ''}, 'OF': 'Quarks Mu-', 'Require': "
                              "'ALL', 'pt': {'min': -0.0}"),
                          NULL),
                     with(CUT("'of': [13, 'quark'], 'pt': {'min': 0}, 'mass': {'max': 9}"), NULL));
    assert_same_text(with("{'comment': ['a', 'b'], " BASE "}", NULL),
                     with("{'comment': 'a\\nb', " BASE "}", NULL));
}

static const struct {
    const char *card, *setting, *message;
} faults[] = {
    {"[]", NULL, "card.json: "},
    {"{'sqrt_s': 190}", NULL, "card.json: final_state: is missing"},
    {"{" STATE "}", NULL, "sqrt_s: is missing"},
    {"{" STATE ", 'sqrts': 190}", NULL, "\"sqrt_s\"?"},
    {"{" STATE ", 'sqrt_s': -190}", NULL, "sqrt_s: "},
    {"{" STATE ", 'sqrt_s': 190000}", NULL, "in GeV"},
    {"{" STATE ", 'sqrt_s': '190,5'}", NULL, "decimal comma"},
    {"{'format': 'fourfold-tune', 'version': 1, 'card': {}}", NULL,
     "a tune file, and a card is wanted"},
    {"{'format': 'fourfold-result'}", "sqrt_s=3", "a result file"},
    {"{" BASE "}", "final_state=mu- vm~ u dd~", "unknown particle \"dd~\"; use one of e- e+"},
    {"{" BASE "}", "final_state=[13,-14,2,21]", "final_state[3]: unknown particle \"21\""},
    {"{" BASE "}", "final_state=mu vm~ u d~", "its sign"},
    {"{" BASE "}", "final_state=t t~ u u~", "top quark"},
    {"{" BASE "}", "final_state=mu- mu+", "this has 2"},
    {"{" BASE "}", "final_state=u u~ u u~ u u~", "this has 6"},
    {"{" BASE "}", "final_state=mu+ vm u d~", "charges do not add up"},
    {"{" BASE "}", "final_state=mu- vm u d~", "muon number"},
    {"{" BASE "}", "final_state=e- mu+ u u~", "electron number"},
    {"{" BASE "}", "final_state=u d d ve~", "antiquarks"},
    {"{" BASE "}", "final_state=mu- vm~ u s~", "model.ckm"},
    {"{" BASE "}", "final_state=mu- mu+ d s~", "no tree diagram"},
    {"{" BASE "}", "final_state=WW", "\"final_states\""},
    {"{" BASE "}", "final_states=[13,-14,2,-1]", "\"final_state\""},
    {"{" BASE "}", "final_states=WZ", "final_states: "},
    {"{" BASE "}", "final_states=[]", "final_states: "},
    {"{" BASE ", 'final_states': 'WW'}", NULL, "keep one"},
    {"{'final_states': ['u u~ d d~', 'u d~ d u~'], 'sqrt_s': 9}", NULL,
     "final_states[1]: u d~ d u~ is in the list already"},
    {"{" BASE ", 'beams': {'energies': [7, 4]}}", NULL, "beams.energies: the card has sqrt_s too"},
    {"{" BASE "}", "beams.energies=[7,0]", "too little energy"},
    {"{" BASE "}", "beams.polarisation=[-80,30]", "beams.polarisation[0]: "},
    {"{" BASE "}", "beams.polarization=[0,0]", "\"polarisation\"?"},
    {"{" BASE ", 'beams': {'isr': true}}", "model.masses.e=0", "beams.isr: "},
    {"{" BASE "}", "model.ckm=[[0.974,0.225,0],[0.225,0.974,0],[0,0,1]]",
     "model.ckm: is far from unitary: row u times row c"},
    {"{" BASE "}", "model.w_width=0", "model.w_width: "},
    {"{" BASE "}", "model.w_mass=92",
     "not below z_mass 91.1876, so there is no weak mixing angle; change one of them (with --set "
     "applied)"},
    {"{" BASE "}", "model.inverse_alpha=0.0073", "model.inverse_alpha: "},
    {"{" BASE "}", "model.masses.b=-1", "model.masses.b: "},
    {"{" BASE "}", "model.masses.ve=1", "model.masses"},
    {"{" BASE "}", "sampler.bins=257", "sampler.bins: "},
    {"{" BASE "}", "sampler.resonances[0].mass=5", "sampler.resonances[0].width: "},
    {"{" BASE "}", "integrand=flat", "phase_space"},
    {CUT("'of': 'u d~', 'mass': {'min': 50, 'max': 20}"), NULL,
     "card.json: cuts[1].mass: min 50 is above max 20"},
    {CUT("'of': 'u', 'energy': {'min': -5}"), NULL, "cuts[1].energy.min: "},
    {CUT("'of': 'u', 'abs_cos_theta': {'max': 10}"), NULL, "cuts[1].abs_cos_theta.max: "},
    {CUT("'of': 'u', 'energy': 5"), NULL, "cuts[1].energy: needs a range"},
    {CUT("'of': 'u', 'energie': {'min': 5}"), NULL, "\"energy\"?"},
    {CUT("'of': 'u'"), NULL, "cuts[1]: has no observable"},
    {CUT("'pt': {'min': 5}"), NULL, "cuts[1].of: is missing"},
    {CUT("'of': [], 'pt': {'min': 5}"), NULL, "cuts[1].of: names 0"},
    {CUT("'of': 'quark', 'delta_r': {'min': 1}"), NULL, "cuts[1].delta_r: delta_r is for pairs"},
    {CUT("'of': 'lepton', 'q2': {'min': 1}"), NULL, "q2 is for one electron"},
    {CUT("'of': 'u', 'phi': {'min': 1}"), NULL, "for histograms only"},
    {CUT("'of': 'u', 'require': 'some', 'pt': {'min': 1}"), NULL, "cuts[1].require: "},
    {HISTOGRAM("'min': 5, 'max': 5"), NULL, "histograms[0]: min 5 is equal to max 5"},
    {HISTOGRAM("'min': 0, 'max': 5, 'log': true"), NULL, "logarithmic"},
    {HISTOGRAM("'min': 0, 'max': 5, 'bins': 2.5"), NULL, "histograms[0].bins: "},
    {HISTOGRAM("'min': 1, 'max': 1.000000000000001"), NULL, "too narrow"},
    {HISTOGRAM("'edges': [0, 2, 2, 3]"), NULL, "histograms[0].edges[2]: 2 is not above"},
    {HISTOGRAM("'edges': [1]"), NULL, "histograms[0].edges: needs a list of at least two"},
    {HISTOGRAM("'edges': '0 1 2'"), NULL, "histograms[0].edges: needs a list"},
    {HISTOGRAM("'edges': [0, 'x']"), NULL, "histograms[0].edges[1]: "},
    {HISTOGRAM("'edges': [0, 1], 'max': 1"), NULL, "remove \"max\""},
    {HISTOGRAM("'edges': [0, 1], 'log': true"), NULL, "set the first edge above 0"},
    {HISTOGRAM("'bins': [0, 1]"), NULL, "as \"edges\""},
    {HISTOGRAM("'edges': [0, 1], 'precision': 1"), NULL, "histograms[0].precision: "},
    {HISTOGRAM("'edges': [0, 1], 'y': {'observable': 'pt', 'min': 0}"), NULL, "[0].y.max: "},
    {HISTOGRAM("'edges': [0, 1], 'y': {'precision': 0.1}"), NULL, "move it out of \"y\""},
    {HISTOGRAM("'edges': [0, 1], 'y': 'pt'"), NULL, "histograms[0].y: "},
    {HISTOGRAM("'min': 0, 'max': 1, 'y': {'formula': '1', 'bins': 9999, 'min': 0, 'max': 1}"), NULL,
     "more than 100000 bins in all, 499950 of them"},
    {"{" BASE "}", "bias=pt(u) > 1", "bias: column 1"},
    {HISTOGRAM("'min': 0"), NULL, "histograms[0].max: "},
    {HISTOGRAM("'min': 0, 'max': 5"), "histograms.0.observable=angle_deg", "for pairs"},
    {HISTOGRAM("'min': 0, 'max': 5}, {'of': 'u', 'observable': 'pt', 'min': 0, 'max': 9"), NULL,
     "the name of histograms[0]"},
    {"{" BASE "}", "sqrt_s", "--set sqrt_s: write KEY=VALUE"},
    {"{" BASE "}", "sqrt_s=", "the value is missing"},
    {"{" BASE "}", "=5", "the key is missing"},
    {"{" BASE "}", "sqrt_s=190,5", "decimal comma"},
    {"{" BASE "}", "cuts[3].pt.min=5", "no place in a list of 0"},
    {"{" BASE "}", "model={\"w_mass\": 80", "--set model="},
    {"{" BASE "}", "modle.w_mass=null", "\"model\"?"},
};

static void faults_name_their_place(void **state) {
    (void)state;
    for (size_t k = 0; k < FF_COUNT(faults); k++) {
        ff_card *card = NULL;
        ff_error error;
        if (trial_parse(faults[k].card, faults[k].setting, &card, &error) != FF_BAD_INPUT)
            fail_msg("no error where one was to say %s", faults[k].message);
        assert_null(card);
        assert_contains(error.message, faults[k].message);
        assert_int_equal(trial_parse(faults[k].card, faults[k].setting, &card, NULL), FF_BAD_INPUT);
    }
}

static ff_status parse_list(const char *key, const char *element, size_t count, ff_error *error) {
    ff_buffer text = {0};
    ff_card *card = NULL;
    ff_buffer_printf(&text, "{" BASE ", '%s': [", key);
    for (size_t k = 0; k < count; k++)
        ff_buffer_printf(&text, "{'%s': 'h%zu', 'of': 'u', %s},", *key == 'h' ? "name" : "comment",
                         k, element);
    ff_buffer_puts(&text, "]}");
    const ff_status status = trial_parse(text.data, NULL, &card, error);
    ff_card_free(card);
    ff_buffer_release(&text);
    return status;
}

static void limits_are_as_stated(void **state) {
    (void)state;
    const char *const cut = "'pt': {'min': 1}", *const small =
                                                    "'observable': 'pt', 'min': 0, 'max': 1";
    const char *const large = "'observable': 'pt', 'min': 0, 'max': 1, 'bins': 1e4";
    ff_error error;
    assert_ok(parse_list("cuts", cut, 200, &error));
    assert_int_equal(parse_list("cuts", cut, 201, &error), FF_BAD_INPUT);
    assert_ok(parse_list("histograms", small, 200, &error));
    assert_int_equal(parse_list("histograms", small, 201, &error), FF_BAD_INPUT);
    assert_ok(parse_list("histograms", large, 10, &error));
    assert_int_equal(parse_list("histograms", large, 11, &error), FF_BAD_INPUT);
}

static void a_large_tune_is_called_a_tune(void **state) {
    (void)state;
    const char *const starts[] = {"\"format\": \"fourfold-tune\"", "\"sqrt_s\": 190"};
    const char *const messages[] = {"big.json: this is a tune file", "1 MB"};
    for (size_t k = 0; k < FF_COUNT(starts); k++) {
        ff_buffer text = {0};
        ff_card *card = NULL;
        ff_error error;
        ff_buffer_printf(&text, "{%s%*s}", starts[k], 1 << 20, "");
        scratch_write("big.json", text.data);
        ff_buffer_release(&text);
        assert_int_equal(ff_card_read("big.json", NULL, 0, &card, &error), FF_BAD_INPUT);
        assert_contains(error.message, messages[k]);
    }
}

static void settings_edit_the_card(void **state) {
    (void)state;
    static const struct {
        const char *card, *setting, *result;
    } cases[] = {
        {"{" BASE "}", "SQRT_S = 240", "{" STATE ", 'sqrt_s': 240}"},
        {"{" BASE "}", "beams.energies=[7, 4]", "{" STATE ", 'beams': {'energies': [7, 4]}}"},
        {"{" BASE "}", "beams={\"energies\": [7, 4]}",
         "{" STATE ", 'beams': {'energies': [7, 4]}}"},
        {"{" STATE ", 'beams': {'energies': [7, 4], 'isr': true}}", "sqrt_s=190",
         "{" BASE ", 'beams': {'isr': true}}"},
        {"{" BASE "}", "beams.polarisation[1]=0.3",
         "{" BASE ", 'beams': {'polarisation': [0, 0.3]}}"},
        {"{" BASE "}", "final_states=WW", "{'final_states': 'WW', 'sqrt_s': 190}"},
        {"{'final_states': 'WW', 'sqrt_s': 190}", "final_state=[mu-,vm~,u,d~]", "{" BASE "}"},
        {"{" BASE ", 'model': {'w_mass': 70}}", "model.w_mass=null", "{" BASE "}"},
        {"{" BASE ", 'model': {'w_mass': -1}}", "Model.W_mass=80.379", "{" BASE "}"},
        {CUT("'of': 'u', 'pt': {'min': 1}"), "cuts.1.pt.max=3",
         CUT("'of': 'u', 'pt': {'min': 1, 'max': 3}")},
        {CUT("'of': 'u', 'pt': {'min': 1}"), "cuts[1]=null",
         "{" BASE ", 'cuts': [{'of': 'all', 'pt': {'min': 1}}]}"},
        {"{" BASE "}", "cuts[0]={\"of\": \"u\", \"pt\": {\"min\": 1}}",
         "{" BASE ", 'cuts': [{'of': 'u', 'pt': {'min': 1}}]}"},
        {"{" BASE "}", "comment=a = b", "{" BASE ", 'comment': 'a = b'}"},
    };
    for (size_t k = 0; k < FF_COUNT(cases); k++)
        assert_same_text(with(cases[k].card, cases[k].setting), with(cases[k].result, NULL));
}

static void differences_are_by_meaning(void **state) {
    (void)state;
    static const struct {
        const char *setting, *field;
    } cases[] = {
        {"comment=other", ""},
        {"histograms=[]", ""},
        {"final_state=d~ u vm~ mu-", ""},
        {"cuts[1].of=dbar u", ""},
        {"cuts=[{\"of\": \"u d~\", \"require\": \"none\", \"mass\": {\"min\": 1, \"max\": 10}},"
         "{\"of\": \"charged\", \"energy\": {\"min\": 5}, \"abs_cos_theta\": {\"max\": 0.985}}]",
         ""},
        {"final_state=e- ve~ u d~", "final_state"},
        {"final_states=WW", "final_states"},
        {"sqrt_s=190", "beams.energies"},
        {"beams.polarisation.1=0", "beams.polarisation"},
        {"beams.isr=false", "beams.isr"},
        {"cuts[1].mass.max=11", "cuts[1].mass"},
        {"cuts[1].require=any", "cuts[1]"},
        {"cuts[0]=null", "cuts[0]"},
        {"model.decay_window=0.02", "model.decay_window"},
        {"model.masses.t=170", "model.masses.t"},
        {"model.ckm.2.2=-1", "model.ckm"},
        {"integrand=null", "integrand"},
        {"sampler.limits=exact", "sampler.limits"},
        {"sampler.weight=summed", "sampler.weight"},
        {"sampler.bins=1", "sampler.bins"},
        {"sampler.resonances.0.mass=31", "sampler.resonances"},
    };
    ff_card *card = with(full, NULL);
    for (size_t k = 0; k < FF_COUNT(cases); k++) {
        ff_card *other = NULL;
        ff_error error;
        char field[FF_FIELD_SIZE];
        assert_ok(ff_card_change(card, &cases[k].setting, 1, &other, &error));
        assert_int_equal(ff_card_differs(card, other, false, field), *cases[k].field != 0);
        assert_string_equal(field, cases[k].field);
        assert_int_equal(ff_card_differs(other, card, true, field), *cases[k].field || k == 2);
        assert_int_equal(ff_card_same_histograms(card, other), k != 1);
        assert_ok(ff_card_take_histograms(other, card, &error));
        assert_true(ff_card_same_histograms(card, other));
        ff_card_free(other);
    }
    ff_card_free(card);
}

static void a_plugin_is_found_from_the_card(void **state) {
    (void)state;
    char here[2048], expected[4096];
    const char *setting = "integrand.plugin=./b.so";
    ff_card *card = NULL, *changed = NULL;
    ff_error error;
    assert_non_null(getcwd(here, sizeof here));
    assert_int_equal(mkdir("cards", 0700), 0);
    scratch_write("cards/c.json", "{\"final_state\": \"u u~ d d~\", \"sqrt_s\": 9, \"integrand\": "
                                  "{\"plugin\": \"lib/a.so\"}}");
    assert_ok(ff_card_read("cards/c.json", NULL, 0, &card, &error));
    ff_format(expected, sizeof expected, "%s/cards/lib/a.so", here);
    assert_string_equal(card->plugin, expected);
    assert_ok(ff_card_change(card, &setting, 1, &changed, &error));
    ff_format(expected, sizeof expected, "%s/b.so", here);
    assert_string_equal(changed->plugin, expected);
    ff_card_free(card);
    ff_card_free(changed);
}

static void collect(ff_message_kind kind, const char *text, void *notes) {
    assert_int_equal(kind, FF_NOTE);
    ff_buffer_printf(notes, "%s\n", text);
}

static void what_selects_nothing_gets_one_note(void **state) {
    (void)state;
    ff_buffer notes = {0};
    ff_card *card = trial_card("{'final_states': 'WW', 'sqrt_s': 190, 'cuts': [{'of': 'quark', "
                               "'pt': {'min': 1}}, {'of': 'b b~', 'mass': {'min': 1}},"
                               "{'of': 'mu', 'require': 'any', 'pt': {'min': 1}}], 'histograms': "
                               "[{'of': 'b', 'observable': 'phi', 'min': -4, 'max': 4}]}");
    ff_card_say_notes(card, &(ff_options){.on_message = collect, .message_user = &notes});
    assert_string_equal(notes.data, "card.json: cuts[1]: [\"b\", \"b~\"] selects no particle of "
                                    "any final state, so this cut does nothing\n"
                                    "card.json: cuts[2]: \"mu\" selects no particle in 16 of the "
                                    "25 final states, which pass this cut\n"
                                    "card.json: histograms[0]: \"b\" selects no particle of any "
                                    "final state, so this histogram stays empty\n");
    ff_buffer_release(&notes);
    ff_card_free(card);
}

static void every_example_card_has_an_answer(void **state) {
    (void)state;
    glob_t found;
    assert_int_equal(glob(CARD_PATH("*"), 0, NULL, &found), 0);
    for (size_t k = 0; k < found.gl_pathc; k++) {
        ff_card *card = NULL;
        ff_error error;
        assert_ok(ff_card_read(found.gl_pathv[k], NULL, 0, &card, &error));
        for (size_t s = 0; s < card->state_count; s++) {
            ff_process *process = NULL;
            assert_ok(ff_process_create(card, s, NULL, &process, &error));
            assert_ok(ff_process_check(process, NULL, &error));
            ff_process_free(process);
        }
        ff_card_free(card);
    }
    globfree(&found);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_field_is_read_and_reads_back),
        cmocka_unit_test(ways_of_typing_give_one_card),
        cmocka_unit_test(faults_name_their_place),
        cmocka_unit_test(limits_are_as_stated),
        cmocka_unit_test(a_large_tune_is_called_a_tune),
        cmocka_unit_test(settings_edit_the_card),
        cmocka_unit_test(differences_are_by_meaning),
        cmocka_unit_test(a_plugin_is_found_from_the_card),
        cmocka_unit_test(what_selects_nothing_gets_one_note),
        cmocka_unit_test(every_example_card_has_an_answer),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
