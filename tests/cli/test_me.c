/* fourfold me as a filter, on a reference point from MadGraph. */
#include <stdlib.h>
#include <string.h>

#include "support/check.h"
#include "support/program.h"
#include "support/scratch.h"

static double expected;

/* Writes card.json, and the point as one line of the file `point`. */
static int set_up(void **state) {
    if (scratch_enter(state) != 0)
        return -1;
    ff_error error;
    cJSON *tree;
    assert_ok(ff_json_read(DATA_PATH("matrix_elements.json"), FF_FILE_LIMIT, &tree, &error));
    const ff_json entry = ff_json_first(ff_json_get(ff_json_root(tree, "reference"), "states"));
    const ff_json point = ff_json_first(ff_json_get(entry, "points"));
    assert_ok(ff_json_positive(ff_json_get(point, "me2"), &expected, &error));
    ff_buffer card = {0}, line = {0};
    ff_buffer_puts(&card, "{\"sqrt_s\": 30, \"final_state\": ");
    ff_json_print_line(ff_json_get(entry, "final").item, &card);
    ff_buffer_puts(&card, "}");
    FF_JSON_EACH (momentum, ff_json_get(point, "momenta"))
        FF_JSON_EACH (part, momentum)
            ff_buffer_printf(&line, "%.16e ", part.item->valuedouble);
    ff_buffer_puts(&line, "\n");
    scratch_write("card.json", card.data);
    scratch_write("point", line.data);
    ff_buffer_release(&card);
    ff_buffer_release(&line);
    cJSON_Delete(tree);
    return 0;
}

static void assert_answers(const char *out, size_t count) {
    for (size_t i = 0; i < count; i++) {
        char *end;
        assert_near(strtod(out, &end) / expected, 1, 1e-9);
        assert_int_equal(*end, '\n');
        out = end + 1;
    }
    assert_string_equal(out, "");
}

static void each_line_gets_its_answer(void **state) {
    (void)state;
    assert_answers(program_expect(0, "fourfold me card.json").out, 0);
    program_expect(0, "yes \"$(cat point)\" | head -n 1001 >many");
    assert_answers(program_expect(0, "fourfold me card.json <many").out, 1001);
    const char *json = program_expect(0, "fourfold me card.json --json <many").out;
    assert_true(program_number(json, "version") == 1);
}

static void it_takes_lines_as_other_programs_write_them(void **state) {
    (void)state;
    const char *lines = "printf '\\357\\273\\277# points\\r\\n\\r\\n'; tr 'e ' 'D\\t' <point; "
                        "tr -d '\\n' <point";
    assert_answers(program_expect(0, "{ %s; } | fourfold me card.json", lines).out, 2);
}

static void it_answers_before_the_input_ends(void **state) {
    (void)state;
    program_expect(0, "mkfifo answers; { cat point; head -n 1 answers >first; true; } | "
                      "timeout 60 fourfold me card.json >answers");
    assert_answers(program_expect(0, "cat first").out, 1);
}

static void a_bad_line_is_named(void **state) {
    (void)state;
    static const char *const cases[][2] = {{"echo 1 2 3", "found 3 numbers"},
                                           {"tr . , <point", "decimal point"},
                                           {"sed 's/^[^ ]*/nan/' point", "nan"},
                                           {"sed 's/[^ ][^ ]*/0/g' point", "0 GeV"},
                                           {"head -c 70000 /dev/zero | tr '\\0' 1", "long"}};
    for (size_t i = 0; i < FF_COUNT(cases); i++) {
        program_expect(0, "{ cat point; echo; %s; } >bad", cases[i][0]);
        const program_outcome outcome = program_expect(2, "fourfold me card.json <bad");
        assert_answers(outcome.out, 1);
        assert_contains(outcome.err, "stdin: line 3: ");
        assert_contains(outcome.err, cases[i][1]);
    }
    assert_string_equal(program_expect(2, "fourfold me card.json --json <bad").out, "");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_line_gets_its_answer),
        cmocka_unit_test(it_takes_lines_as_other_programs_write_them),
        cmocka_unit_test(it_answers_before_the_input_ends), cmocka_unit_test(a_bad_line_is_named)};
    return cmocka_run_group_tests(tests, set_up, scratch_leave);
}
