/* fourfold bench: how fast each way of sampling reaches a precision. */
#include "cli.h"

static ff_status deliver(cli_call *call, const ff_bench *bench) {
    char *json = NULL, *table = NULL;
    ff_status status = ff_bench_json(bench, &json, &call->error);
    if (status == FF_OK)
        status = ff_bench_summary(bench, &table, &call->error);
    if (status == FF_OK)
        status = cli_deliver(call, json, table);
    ff_text_free(json);
    ff_text_free(table);
    return status;
}

static ff_status measure(cli_call *call) {
    ff_bench *bench = NULL;
    cli_start_work(call);
    ff_status status = ff_bench_run(call->files, call->file_count, call->settings,
                                    call->setting_count, call->options, &bench, &call->error);
    if (bench)
        status = cli_outcome(status, deliver(call, bench));
    ff_bench_free(bench);
    return status;
}

const cli_command cli_bench = {
    .name = "bench",
    .summary = "measure the speed of each sampling method",
    .usage = "[CARD|TUNE ...] [-o RESULT] [FLAG ...]",
    .details =
        "Measures the given cards and tunes, or else the standard cases, by each method side\n"
        "by side. --points sets the points that each method is measured on.",
    .file_kind = "cards or tunes",
    .most_files = SIZE_MAX,
    .flags = TAKES(OUTPUT) | TAKES(POINTS) | TAKES(SET) | TAKES(ALLOW_PLUGIN),
    .run = measure,
};
