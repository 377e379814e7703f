/* fourfold merge: one result from those of many batch jobs. */
#include <stdlib.h>
#include <unistd.h>

#include "cli.h"

static ff_status read_and_merge(cli_call *call, ff_result **parts, ff_result **merged) {
    for (size_t i = 0; i < call->file_count; i++)
        TRY(ff_result_read(call->files[i], &parts[i], &call->error));
    return ff_result_merge((const ff_result *const *)parts, call->file_count, merged, &call->error);
}

/* The table has them too, which is enough only if somebody sees it. */
static void say_warnings(cli_call *call, const ff_result *merged) {
    if (!call->values[FLAG_JSON] && isatty(STDOUT_FILENO))
        return;
    for (size_t k = 0; ff_result_warning(merged, k); k++)
        cli_say(call, "warning: ", ff_result_warning(merged, k));
}

static ff_status merge(cli_call *call) {
    ff_result **parts = calloc(call->file_count, sizeof(ff_result *)), *merged = NULL;
    if (!parts)
        return cli_out_of_memory(call);
    ff_status status = read_and_merge(call, parts, &merged);
    if (status == FF_OK) {
        cli_start_work(call);
        say_warnings(call, merged);
        status = cli_deliver_result(call, merged);
    }
    for (size_t i = 0; i < call->file_count; i++)
        ff_result_free(parts[i]);
    free(parts);
    ff_result_free(merged);
    return status;
}

const cli_command cli_merge = {
    .name = "merge",
    .summary = "combine the results of independent runs",
    .usage = "RESULT... [-o RESULT] [FLAG ...]",
    .details =
        "Combines cross sections and histograms from their raw sums. The runs must be of one\n"
        "card, each with a seed of its own. It warns if they disagree.",
    .file_kind = "the results to combine",
    .least_files = 1,
    .most_files = SIZE_MAX,
    .flags = TAKES(OUTPUT),
    .run = merge,
};
