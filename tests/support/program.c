#include "support/program.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "support/check.h"
#include "support/scratch.h"

program_outcome program_expect(int status, const char *format, ...) {
    static char *out, *err;
    char command[8192], line[2 * sizeof command];
    va_list arguments;
    va_start(arguments, format);
    ff_vformat(command, sizeof command, format, arguments);
    va_end(arguments);
    ff_format(line, sizeof line, "PATH='%s':$PATH; (%s\n) </dev/null >.stdout 2>.stderr",
              FF_BUILD_DIR, command);
    const int ending = system(line);
    free(out);
    free(err);
    out = scratch_read(".stdout");
    err = scratch_read(".stderr");
    const int found = WIFEXITED(ending) ? WEXITSTATUS(ending) : -1;
    if (found != status) {
        ff_format(line, sizeof line, "`%s` exited with %d, not %d:\n%s", command, found, status,
                  err);
        check_failed(line, __FILE__, __LINE__);
    }
    return (program_outcome){out, err};
}

/* Releases `tree`. */
static double take_number(cJSON *tree, const char *object, const char *key) {
    ff_error error;
    double value;
    const ff_json root = ff_json_root(tree, "the document");
    assert_ok(ff_json_number(ff_json_get(object ? ff_json_get(root, object) : root, key), -INFINITY,
                             INFINITY, &value, &error));
    cJSON_Delete(tree);
    return value;
}

double program_number(const char *json, const char *key) {
    ff_error error;
    cJSON *tree;
    assert_ok(ff_json_parse(json, strlen(json), "the output", FF_FILE_LIMIT, &tree, &error));
    return take_number(tree, NULL, key);
}

double program_reference_pb(const char *name) {
    ff_error error;
    cJSON *tree;
    assert_ok(ff_json_read(DATA_PATH("cross_sections.json"), FF_FILE_LIMIT, &tree, &error));
    return take_number(tree, name, "sigma_pb");
}
