/* The command line's own work: flags, help, exit status, and the files that it must not harm. */
#include <stdlib.h>
#include <string.h>

#include "support/check.h"
#include "support/program.h"
#include "support/scratch.h"

#define STATE "\"final_state\": [\"mu-\", \"vm~\", \"u\", \"d~\"]"
#define CARD "{" STATE ", \"sqrt_s\": 190}"

static void every_flag_is_in_the_help_and_the_manual(void **state) {
    (void)state;
    static const char *const commands[] = {"check",  "tune",  "run", "scan", "merge",
                                           "report", "bench", "me",  "list"};
    char *manual = scratch_read(FF_SOURCE_DIR "/docs/running.md");
    char *page = strdup(program_expect(0, "tr -d '\\\\' <'" FF_SOURCE_DIR "/docs/fourfold.1'").out);
    for (size_t i = 0; i < FF_COUNT(commands); i++) {
        assert_contains(program_expect(0, "fourfold --help").out, commands[i]);
        const char *help = program_expect(0, "fourfold %s --help", commands[i]).out;
        assert_contains(help, "--json");
        for (const char *at = help; (at = strstr(at, " --")); at++) {
            char flag[32];
            ff_format(flag, sizeof flag, "%.*s", (int)strcspn(at + 1, " ,\n"), at + 1);
            assert_contains(manual, flag);
            assert_contains(page, flag);
        }
    }
    assert_string_equal(program_expect(0, "fourfold --version").out, "fourfold " FF_VERSION "\n");
    free(manual);
    free(page);
}

static void a_wrong_call_exits_2_and_says_why(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"", "no command"},
        {"integrate --help", "\"integrate\" is no command"},
        {"run", "needs a tune or a card"},
        {"run card.json card.json", "unexpected argument"},
        {"run absent.json", "absent.json: cannot read"},
        {"run card.json --presicion 0.1", "did you mean --precision?"},
        {"run card.json --points", "needs a value"},
        {"run card.json -o --json", "needs a value"},
        {"run card.json --json=1", "takes no value"},
        {"run card.json --points 0", "--points 0: give a whole number"},
        {"run card.json --points=1.5", "--points 1.5"},
        {"run card.json --points 1,000", "--points 1,000"},
        {"run card.json --events -1", "--events -1"},
        {"run card.json --points 1e30", "--points 1e30"},
        {"run card.json --precision nan", "--precision nan"},
        {"run card.json --precision 0,01", "--precision 0,01"},
        {"run card.json --seed 18446744073709551616", "--seed"},
        {"run card.json --seed 1 --seed 2", "twice"},
        {"run card.json --threads 0", "--threads 0"},
        {"run card.json --points 9 --events 9", "--points and --events conflict"},
        {"run card.json --weighted", "--lhe"},
        {"run card.json --card card.json", "--card goes with a tune"},
        {"run card.json --set sqrt_s", "sqrt_s"},
        {"run card.json --set model.w_mas=80", "w_mass"},
        {"tune card.json", "add -o"},
        {"tune card.json -o t.json --method simplex", "kleiss-pittau or nlopt"},
        {"tune card.json -o t.json --events 5", "--events does not apply to `tune`"},
        {"scan card.json", "add --sqrt-s"},
        {"scan card.json --sqrt-s 157:170", "FROM:TO:STEP"},
        {"scan card.json --sqrt-s 157:170:0,5", "FROM:TO:STEP"},
        {"scan card.json --sqrt-s 170:157:1", "TO at least FROM"},
        {"scan card.json --sqrt-s 157:170:0", "above 0"},
        {"scan card.json --sqrt-s 157:170:1e-9", "limit"},
        {"merge card.json", "this is a card"},
        {"report card.json", "add -o"},
        {"list --set sqrt_s=1", "does not apply"}};
    scratch_write("card.json", CARD);
    for (size_t i = 0; i < FF_COUNT(cases); i++) {
        const program_outcome outcome = program_expect(2, "fourfold %s", cases[i][0]);
        assert_contains(outcome.err, cases[i][1]);
        assert_string_equal(outcome.out, "");
    }
    assert_contains(program_expect(2, "FOURFOLD_SIMD=mmx fourfold run card.json").err, "avx2");
}

static void an_output_is_never_an_input_or_another_output(void **state) {
    (void)state;
    static const char *const calls[] = {"tune card.json -o card.json",
                                        "tune card.json -o ./link.json",
                                        "run link.json --checkpoint card.json",
                                        "tune other.json --from card.json -o card.json",
                                        "run card.json --events 1 --lhe new --hepmc ./new",
                                        "run card.json --events 1 --lhe dangling -o new",
                                        "scan card.json --sqrt-s 1:2:1 --csv card.json"};
    scratch_write("card.json", CARD);
    program_expect(0, "ln -s card.json link.json && ln -s new dangling");
    for (size_t i = 0; i < FF_COUNT(calls); i++)
        assert_contains(program_expect(2, "fourfold %s", calls[i]).err, "choose another name");
    assert_contains(program_expect(2, "fourfold run card.json --json -o -").err, "stdout");
    scratch_assert_holds("card.json", CARD);
    assert_false(ff_file_exists("new"));
}

static void outputs_are_checked_before_the_job(void **state) {
    (void)state;
    scratch_write("card.json", CARD);
    const char *said = program_expect(1, "fourfold run card.json --points 1e15 -o no/r.json").err;
    assert_contains(said, "no/r.json: cannot write");
    assert_ptr_equal(strchr(said, '\n') + 1, said + strlen(said));
}

static void a_failed_write_to_stdout_is_an_error(void **state) {
    (void)state;
    assert_contains(program_expect(1, "fourfold list >/dev/full").err, "stdout");
    assert_contains(program_expect(1, "fourfold --help >&-").err, "stdout");
}

static void a_bad_card_exits_2_and_harms_no_output(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {"{" STATE "\n\"sqrt_s\": 190}", "line 2", "comma"},
        {"{" STATE ",\n\"sqrt_s\": 190,5}", "line 2", "decimal comma"},
        {"{" STATE ",\n“sqrt_s”: 190}", "line 2", "curly quotes"},
        {"{" STATE ",\n\"sqrt_s\": 1e999}", "line 2", "too large"},
        {"{" STATE ", \"sqrt_s\": 190,\n\"SQRT_S\": 200}", "line 2", "duplicate"},
        {CARD "\n" CARD, "line 2", "after the end"},
        {"{" STATE ", \"sqrts\": 190}", "sqrts", "\"sqrt_s\""},
        {"{" STATE ", \"sqrt_s\": -190}", "sqrt_s", "positive"},
        {"{\"final_state\": \"muon vm~ u d~\", \"sqrt_s\": 190}", "final_state", "muon"},
        {"{\"final_state\": \"mu- vm~ u u~\", \"sqrt_s\": 190}", "final_state", "charge"},
        {"{" STATE ", \"sqrt_s\": 190, \"cuts\": [{\"of\": [\"u\", \"d~\"], "
         "\"mass\": {\"min\": 50, \"max\": 20}}]}",
         "cuts[0].mass", "above max"},
        {"{\"format\": \"fourfold-tune\", \"version\": 1}", "tune", "card"},
        {"", "empty", "JSON"}};
    scratch_write("kept.json", "precious");
    for (size_t i = 0; i < FF_COUNT(cases); i++) {
        scratch_write("bad.json", cases[i][0]);
        const char *said = program_expect(2, "fourfold tune bad.json -o kept.json").err;
        assert_contains(said, "bad.json");
        assert_contains(said, cases[i][1]);
        assert_contains(said, cases[i][2]);
    }
    scratch_write("bad.json", "{\"final_state\": \"mu- mu+ u u~\", \"sqrt_s\": 190}");
    assert_contains(program_expect(2, "fourfold run bad.json --events 9 --lhe kept.json").err,
                    "diverge");
    scratch_write("card.json", CARD);
    assert_contains(program_expect(2, "fourfold run card.json --set sqrt_s=0.05 -o kept.json").err,
                    "threshold");
    program_expect(0, "head -c 1100000 /dev/zero | tr '\\0' ' ' >>card.json");
    assert_contains(program_expect(2, "fourfold run card.json -o kept.json").err, "1 MB");
    scratch_assert_holds("kept.json", "precious");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_flag_is_in_the_help_and_the_manual),
        cmocka_unit_test(a_wrong_call_exits_2_and_says_why),
        cmocka_unit_test(an_output_is_never_an_input_or_another_output),
        cmocka_unit_test(outputs_are_checked_before_the_job),
        cmocka_unit_test(a_failed_write_to_stdout_is_an_error),
        cmocka_unit_test(a_bad_card_exits_2_and_harms_no_output)};
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
