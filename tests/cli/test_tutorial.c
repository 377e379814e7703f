/* Runs every ```sh block of the tutorial as it is written, in order. */
#include <stdlib.h>
#include <string.h>

#include "support/check.h"
#include "support/program.h"
#include "support/scratch.h"

static void the_commands_run_as_written(void **state) {
    (void)state;
    static const char opening[] = "\n```sh\n";
    char *page = scratch_read(FF_SOURCE_DIR "/docs/tutorial.md");
    for (const char *at = page; (at = strstr(at, opening));) {
        at += strlen(opening);
        const char *end = strstr(at, "\n```\n");
        program_expect(0, "set -e\n%.*s", (int)(end - at), at);
    }
    free(page);

    assert_string_equal(program_expect(0, "gzip -dc ww.lhe.gz | grep -c '<event>'").out, "1000\n");
    program_expect(0, "grep -q '<svg' ww.html");
    const char *merged = program_expect(0, "cat all.json").out;
    const double sigma = program_number(merged, "sigma_pb");
    const double error = program_number(merged, "error_pb");
    assert_near(sigma, program_reference_pb("cc10"), 4 * error);
    assert_below(error, 3e-3 * sigma);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_commands_run_as_written)};
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
