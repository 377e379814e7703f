/* fourfold report: an HTML page of tunes, results, scans and benchmarks. */
#include <limits.h>
#include <string.h>

#include "cli.h"

static ff_status announce(cli_call *call, const char *page) {
    char json[128], line[PATH_MAX + 64];
    snprintf(json, sizeof json,
             "{\"format\": \"fourfold-report\", \"version\": 1, \"bytes\": %zu}\n", strlen(page));
    snprintf(line, sizeof line, "Wrote %s; open it in a browser.\n", call->values[FLAG_OUTPUT]);
    return cli_print(call, json, call->values[FLAG_QUIET] ? "" : line);
}

static ff_status report(cli_call *call) {
    if (!call->values[FLAG_OUTPUT])
        return REFUSE(call, "`report` needs a file for the page; add -o report.html");
    char *page;
    TRY(ff_report_html(call->files, call->file_count, &page, &call->error));
    cli_start_work(call);
    ff_status status = ff_file_write(call->values[FLAG_OUTPUT], page, &call->error);
    if (status == FF_OK)
        status = announce(call, page);
    ff_text_free(page);
    return status;
}

const cli_command cli_report = {
    .name = "report",
    .summary = "draw tunes and results on an HTML page",
    .usage = "TUNE|RESULT... -o PAGE.html [FLAG ...]",
    .details = "Writes one self-contained page for tunes, results, scans and benchmarks.\n"
               "The histograms of several results are overlaid.",
    .file_kind = "the tunes or results to show",
    .least_files = 1,
    .most_files = SIZE_MAX,
    .flags = TAKES(OUTPUT),
    .run = report,
};
