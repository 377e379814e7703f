/* The JSON reader, fields and printer. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "support/check.h"

static cJSON *parse(const char *text) {
    ff_error error;
    cJSON *tree;
    assert_ok(ff_json_parse(text, strlen(text), "f.json", FF_FILE_LIMIT, &tree, &error));
    return tree;
}

static void assert_reads_as(const char *bytes, size_t size, const char *expected) {
    ff_error error;
    cJSON *tree;
    assert_ok(ff_json_parse(bytes, size, "f.json", FF_CARD_LIMIT, &tree, &error));
    ff_buffer text = {0};
    ff_json_print_line(tree, &text);
    assert_string_equal(text.data, expected);
    ff_buffer_release(&text);
    cJSON_Delete(tree);
}

static void assert_refused(const char *text, const char *part) {
    ff_error error;
    cJSON *tree;
    assert_int_equal(ff_json_parse(text, strlen(text), "f.json", FF_CARD_LIMIT, &tree, &error),
                     FF_BAD_INPUT);
    assert_null(tree);
    assert_contains(error.message, part);
}

static void it_reads_what_people_save(void **state) {
    (void)state;
    static const char clean[] = "{\"a\": [1, true], \"b\": \"é // 😀\"}";
    static const char *const forms[] = {
        clean, "\xEF\xBB\xBF{\"a\":[1,true],\r\n\"b\":\"é // 😀\"}\r\n",
        "// caf\xE9\r{\"a\": [+1., /* \" */ TRUE,], \"b\": \"\xE9 // \\ud83d\\ude00\",} // end"};
    for (size_t i = 0; i < FF_COUNT(forms); i++)
        assert_reads_as(forms[i], strlen(forms[i]), clean);

    assert_reads_as("[\"\x95\\ 1\"]", 8, "[\"•\\\\ 1\"]"); /* Shift-JIS */

    static const uint16_t wide[] = u"\uFEFF{\"a\":[1,true],\r\n\"b\":\"é // 😀\"}";
    for (size_t big = 0; big < 2; big++) {
        char bytes[sizeof wide];
        for (size_t i = 0; i < sizeof wide; i++)
            bytes[i] = (char)(wide[i / 2] >> (i % 2 == big ? 0 : 8));
        assert_reads_as(bytes, sizeof wide - 2, clean);
        assert_reads_as(bytes + 2, sizeof wide - 4, clean);
    }
    static const uint32_t widest[] = U"\uFEFF{\"a\":[1,true],\"b\":\"é // 😀\"}";
    assert_reads_as((const char *)widest, sizeof widest - 4, clean);
}

static void slips_get_their_line_and_cause(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {"{\"a\": 1,\n\"b\": 2,\n\"A\": 3}", "line 3",
         "duplicate key \"A\", first given on line 1"},
        {"{\r\n\"a\": 190,5}", "line 2: at `190,5}`", "decimal comma"},
        {"[0,05]", "line 1", "decimal comma"},
        {"{\n“a”: 1}", "line 2", "curly quotes"},
        {"{\x93"
         "a\x94: 1}",
         "line 1", "curly quotes"},
        {"{\"a”: 1, \"b\": 2}", "line 1", "curly quotes"},
        {"{\"a”: 1\n}", "line 1", "curly quotes"},
        {"{'a': 1}", "line 1", "single quotes"},
        {"{\"a\":\xC2\xA0 1}", "line 1", "non-breaking"},
        {"{\"a\": −1}", "line 1", "minus"},
        {"{}\n/*\n*/}", "line 3", "after the end"},
        {"{\"a\": 1e999}", "1e999", "too large"},
        {"{\"a\": NaN}", "line 1", "finite"},
        {"{\"a\": 190 GeV}", "GeV", "no unit"},
        {"{\"a\": 1\n\"b\": 2}", "line 2", "comma or } after the value on line 1"},
        {"{a: 1}", "line 1", "double quotes"},
        {"{\"a\": \"C:\\dir\"}", "line 1", "backslash"},
        {"{\"a\": \"\\u0000\"}", "line 1", "escape"},
        {"{\"a\": [1,", "line 1", "truncated"},
        {"{\"a\": [1,,2]}", "line 1", "expected a number"},
        {"{} /* ", "line 1", "*/"},
        {"\"a\": 1", "line 1", "put { and }"},
        {" // nothing\n", "f.json", "empty"}};
    for (size_t i = 0; i < FF_COUNT(cases); i++) {
        assert_refused(cases[i][0], cases[i][1]);
        assert_refused(cases[i][0], cases[i][2]);
    }
}

static void limits_are_stated(void **state) {
    (void)state;
    static char text[FF_CARD_LIMIT + 2];
    memset(text, '[', FF_CARD_LIMIT);
    assert_refused(text, "the limit is 64 levels");
    text[FF_CARD_LIMIT] = '[';
    assert_refused(text, "the limit is 1 MB");
}

static void a_duplicate_is_found_among_many_keys(void **state) {
    (void)state;
    ff_buffer text = {0};
    for (int i = 0; i < 70000; i++)
        ff_buffer_printf(&text, "%c\"k%d\":0\n", i ? ',' : '{', i);
    ff_buffer_puts(&text, ",\"K5\":0}");
    assert_refused(text.data, "line 70001: duplicate key \"K5\", first given on line 6");
    ff_buffer_release(&text);
}

static void fields_name_their_place(void **state) {
    (void)state;
    static const char *const keys[] = {"of", "mass", "energy"};
    cJSON *tree = parse("{\"Cuts\": [{}, {\"comment\": 1, \"mass\": {\"MIN\": \" 5e1\", \"max\": "
                        "\"1,5\"}, \"enegry\": [7,5, 4]}]}");
    const ff_json cut = ff_json_next(ff_json_first(ff_json_get(ff_json_root(tree, "f"), "cuts")));
    const ff_json mass = ff_json_get(cut, "mass");
    ff_error error;
    double value[2];
    assert_ok(ff_json_number(ff_json_get(mass, "min"), 0, INFINITY, value, &error));
    assert_true(value[0] == 50);
    assert_int_equal(ff_json_number(ff_json_get(mass, "min"), 0, 1, value, &error), FF_BAD_INPUT);
    assert_string_equal(error.message,
                        "f: Cuts[1].mass.MIN: found \" 5e1\"; write a number from 0 to 1");
    assert_int_equal(ff_json_positive(ff_json_get(mass, "max"), value, &error), FF_BAD_INPUT);
    assert_contains(error.message, "decimal comma");
    assert_int_equal(ff_json_positive(ff_json_get(ff_json_get(cut, "pt"), "min"), value, &error),
                     FF_BAD_INPUT);
    assert_string_equal(error.message, "f: Cuts[1].pt: missing; add it");
    assert_int_equal(ff_json_keys(cut, FF_NAMES(keys), &error), FF_BAD_INPUT);
    assert_string_equal(error.message, "f: Cuts[1].enegry: unknown key; did you mean \"energy\"?");
    assert_int_equal(ff_json_keys(mass, FF_NAMES(keys), &error), FF_BAD_INPUT);
    assert_contains(error.message, "use one of: of, mass, energy");
    assert_int_equal(ff_json_numbers(ff_json_get(cut, "enegry"), 2, 0, 9, value, &error),
                     FF_BAD_INPUT);
    assert_contains(error.message, "decimal comma");
    cJSON_Delete(tree);
}

static void another_kind_or_version_is_named(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"{\"format\": \"fourfold-tune\", \"version\": 2}", "newer"},
        {"{\"format\": \"fourfold-tune\", \"version\": 0.5}", "version"},
        {"{\"format\": \"fourfold-result\", \"version\": 1}", "this is a result file"},
        {"{\"final_state\": []}", "this is a card"},
        {"[]", "an object"}};
    for (size_t i = 0; i < FF_COUNT(cases); i++) {
        ff_error error;
        cJSON *tree = parse(cases[i][0]);
        assert_int_equal(ff_json_format(ff_json_root(tree, "f"), "fourfold-tune", 1, NULL, &error),
                         FF_BAD_INPUT);
        assert_contains(error.message, cases[i][1]);
        cJSON_Delete(tree);
    }
}

static void what_is_built_prints_exactly(void **state) {
    (void)state;
    ff_json_builder builder = {0};
    cJSON *root = ff_json_add_document(&builder, "fourfold-x", 1);
    ff_json_add_count(&builder, root, "points", UINT64_MAX);
    cJSON *inner = ff_json_add_object(&builder, root, "inner");
    ff_json_add_seed(&builder, inner, "seed", 7);
    ff_json_add_string(&builder, inner, "text", "\"\x01\xE9");
    ff_json_add_numbers(&builder, root, "row", (double[]){0.1 + 0.2, NAN}, 2);
    ff_error error;
    char *text;
    assert_ok(ff_json_finish(&builder, &text, &error));
    assert_string_equal(text, "{\n  \"format\": \"fourfold-x\",\n  \"version\": 1,\n"
                              "  \"points\": 18446744073709551615,\n"
                              "  \"inner\": {\"seed\": \"7\", \"text\": \"\\\"\\u0001é\"},\n"
                              "  \"row\": [0.30000000000000004, null]\n}\n");
    cJSON *tree = parse(text);
    uint64_t count;
    assert_ok(ff_json_count(ff_json_get(ff_json_root(tree, "f"), "points"), &count, &error));
    assert_true(count == UINT64_MAX);
    cJSON_Delete(tree);
    free(text);
}

static long allocations_left, allocations_live;

static void *scarce_malloc(size_t size) {
    if (allocations_left-- == 0)
        return NULL;
    allocations_live++;
    return malloc(size);
}

static void counted_free(void *memory) {
    allocations_live -= memory != NULL;
    free(memory);
}

static ff_status read_and_rebuild(void) {
    static const char given[] = "{\"a\": [1, \"b\", {\"c\": 18446744073709551615}], \"d\": null}";
    cJSON *tree;
    FF_TRY(ff_json_parse(given, strlen(given), "f", FF_CARD_LIMIT, &tree, NULL));
    ff_json_builder builder = {0};
    cJSON *root = ff_json_add_document(&builder, "fourfold-x", 1);
    ff_json_add_copy(&builder, ff_json_add_array(&builder, root, "list"), NULL, tree);
    cJSON_Delete(tree);
    char *text;
    FF_TRY(ff_json_finish(&builder, &text, NULL));
    assert_contains(text, given);
    free(text);
    return FF_OK;
}

static void any_failed_allocation_is_reported_and_leaks_nothing(void **state) {
    (void)state;
    cJSON_InitHooks(&(cJSON_Hooks){scarce_malloc, counted_free});
    for (long failing = 0;; failing++) {
        allocations_left = failing;
        const ff_status status = read_and_rebuild();
        assert_int_equal(allocations_live, 0);
        assert_int_equal(status, allocations_left < 0 ? FF_NO_MEMORY : FF_OK);
        if (status == FF_OK)
            break;
    }
    cJSON_InitHooks(NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_reads_what_people_save),
        cmocka_unit_test(slips_get_their_line_and_cause),
        cmocka_unit_test(limits_are_stated),
        cmocka_unit_test(a_duplicate_is_found_among_many_keys),
        cmocka_unit_test(fields_name_their_place),
        cmocka_unit_test(another_kind_or_version_is_named),
        cmocka_unit_test(what_is_built_prints_exactly),
        cmocka_unit_test(any_failed_allocation_is_reported_and_leaks_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
