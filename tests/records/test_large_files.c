/* The fast ways through a large file must read what the plain ones do. */
#include "support/runs.h"

#include <stdlib.h>

#include "base/number_list.h"
#include "base/random.h"
#include "records/tune_file.h"

enum { MOST = 12 };

static size_t scan(const char *text, double values[MOST]) {
    const char *after = NULL;
    const size_t count = ff_number_list_scan(text, text + strlen(text), MOST, values, &after);
    assert_true(count == 0 || after == strchr(text, ']') + 1);
    return count;
}

static void append_digits(ff_buffer *text, uint32_t count, uint32_t first, uint64_t seed) {
    for (uint32_t k = 0; k < count; k++)
        ff_buffer_printf(text, "%d",
                         k == 0 && first ? (int)first : (int)(ff_random_seed(seed, 0, k) % 10));
}

static void lists_are_read_as_by_the_c_library(void **state) {
    (void)state;
    for (uint64_t trial = 0; trial < 4000; trial++) {
        ff_buffer text = {0};
        double expected[MOST], found[MOST];
        const size_t count = 1 + trial % MOST;
        for (uint32_t k = 0; k < count; k++) {
            uint32_t r[4];
            ff_random_words((ff_stream){.seed = 1}, trial, k, 0, r);
            ff_buffer_puts(&text, k == 0 ? "[" : r[0] % 3 ? "," : ", ");
            const size_t start = text.size;
            ff_buffer_puts(&text, r[0] % 11 ? "" : "-");
            append_digits(&text, r[1] % 2 ? 0 : 1 + r[1] / 2 % 18, 1 + r[3] % 9, r[1]);
            ff_buffer_puts(&text, r[1] % 2 ? "0" : "");
            ff_buffer_puts(&text, r[2] % 20 ? "." : "");
            append_digits(&text, r[2] % 20, 0, r[2]);
            if (r[3] % 7 == 0)
                ff_buffer_printf(&text, "e%d", (int)(r[3] % 61) - 30);
            expected[k] = strtod(text.data + start, NULL);
        }
        ff_buffer_puts(&text, trial % 2 ? "]" : "], \"and so on, as a file goes on\": 1}");
        assert_int_equal(scan(text.data, found), count);
        assert_memory_equal(found, expected, count * sizeof *found);
        ff_buffer_release(&text);
    }
}

static void odd_lists_are_left_to_the_reader(void **state) {
    (void)state;
    static const char *const lists[] = {"[]",
                                        "[1,]",
                                        "[1,\n2]",
                                        "[0,05]",
                                        "[1,null]",
                                        "[1 GeV]",
                                        "[1e999]",
                                        "[1.2.3]",
                                        "[1,2",
                                        "[",
                                        "[1,2,3,4,5,6,7,8,9,10,11,12,13]",
                                        "[\xff]",
                                        "[1\xb0,2]",
                                        "[1:2]",
                                        "[1/2]"};
    for (size_t k = 0; k < FF_COUNT(lists); k++) {
        char padded[128];
        ff_format(padded, sizeof padded, "%s%40s", lists[k], "");
        assert_int_equal(scan(lists[k], (double[MOST]){0}), 0);
        assert_int_equal(scan(padded, (double[MOST]){0}), 0);
    }
}

static void assert_reads_as(const cJSON *tree, const char *expected) {
    ff_error error;
    ff_buffer text = {0};
    ff_tune *tune;
    char *again;
    ff_json_print(tree, &text);
    assert_ok(ff_tune_parse(text.data, "tune", &tune, &error));
    assert_ok(ff_tune_json(tune, &again, &error));
    assert_true(strcmp(again, expected) == 0);
    ff_text_free(again);
    ff_tune_free(tune);
    ff_buffer_release(&text);
}

static void assert_refused(const cJSON *tree, const char *part) {
    ff_error error, plain;
    ff_buffer text = {0};
    ff_tune *tune;
    ff_json_print(tree, &text);
    assert_int_equal(ff_tune_parse(text.data, "tune", &tune, &error), FF_BAD_INPUT);
    assert_int_equal(ff_tune_from_json(tree, "tune", &tune, &plain), FF_BAD_INPUT);
    assert_string_equal(error.message, plain.message);
    assert_contains(error.message, part);
    ff_buffer_release(&text);
}

static void states_are_read_in_any_order_of_the_members(void **state) {
    (void)state;
    ff_error error;
    char *text;
    ff_options options = runs_options(1);
    options.tuning_points = 20000;
    ff_tune *tune = runs_tune(
        "{\"final_states\": [\"mu- vm~ u d~\", \"mu- vm~ c s~\"], \"sqrt_s\": 190}", &options);
    assert_ok(ff_tune_json(tune, &text, &error));
    cJSON *tree = runs_parse(strdup(text)), *states = cJSON_GetObjectItem(tree, "states");
    for (int k = cJSON_GetArraySize(tree); k >= 0; k--) {
        assert_reads_as(tree, text);
        cJSON_AddItemToArray(tree, cJSON_DetachItemViaPointer(tree, tree->child));
    }
    cJSON_AddItemToArray(tree, cJSON_DetachItemViaPointer(tree, states));

    cJSON *bin = (cJSON *)runs_at(tree, "states.1.branches.0.masses.1.shapes.0.bins.7");
    bin->valuedouble = -1;
    assert_refused(tree, "tune: states[1].branches[0].masses[1].shapes[0].bins[7]: found -1");
    bin->valuedouble = 1;
    cJSON_AddItemToArray(states, cJSON_Duplicate(states->child, true));
    assert_refused(tree, "states: the list has 3 entries");
    cJSON_Delete(tree);
    ff_text_free(text);
    ff_tune_free(tune);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_are_read_as_by_the_c_library),
        cmocka_unit_test(odd_lists_are_left_to_the_reader),
        cmocka_unit_test(states_are_read_in_any_order_of_the_members),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
