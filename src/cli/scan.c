/* fourfold scan: the cross section over a range of energies. */
#include <math.h>
#include <stdlib.h>

#include "cli.h"

enum { MOST_ENERGIES = 100000 };

typedef struct {
    size_t count;
    double values[MOST_ENERGIES];
} energy_list;

static ff_status read_energies(cli_call *call, energy_list *energies) {
    const char *text = call->values[FLAG_SQRT_S];
    if (!text)
        return REFUSE(call,
                      "`scan` needs its energies; add --sqrt-s FROM:TO:STEP, as in 157:170:1");
    double from = 0, to = 0, step = 0;
    const char *at = cli_number(text, &from);
    at = at && *at == ':' ? cli_number(at + 1, &to) : NULL;
    at = at && *at == ':' ? cli_number(at + 1, &step) : NULL;
    if (!at || *at)
        return REFUSE(call, "--sqrt-s %.100s: write FROM:TO:STEP in GeV, as in 157:170:0.5", text);
    if (from <= 0 || to < from || step <= 0)
        return REFUSE(call, "--sqrt-s %.100s: FROM and STEP must be above 0, and TO at least FROM",
                      text);
    /* 0.1 is no double, so a last energy that misses TO by rounding alone still counts. */
    const double steps = floor((to - from) / step + 1e-6);
    if (steps >= MOST_ENERGIES)
        return REFUSE(call, "--sqrt-s %.100s: over the limit of %d energies; use a larger STEP",
                      text, MOST_ENERGIES);
    energies->count = (size_t)steps + 1;
    for (size_t i = 0; i < energies->count; i++) {
        char digits[32];
        snprintf(digits, sizeof digits, "%.14g", from + (double)i * step);
        energies->values[i] = strtod(digits, NULL);
    }
    return FF_OK;
}

/* A card for a scan need not have an energy of its own. */
static ff_status read_card(cli_call *call, double sqrt_s, ff_card **card) {
    const char *path = call->files[0];
    const ff_status status =
        ff_card_read(path, call->settings, call->setting_count, card, &call->error);
    if (status == FF_OK)
        return FF_OK;
    char energy[64];
    snprintf(energy, sizeof energy, "sqrt_s=%.14g", sqrt_s);
    call->settings[call->setting_count] = energy;
    const ff_status again = ff_card_read(path, call->settings, call->setting_count + 1, card, NULL);
    call->settings[call->setting_count] = NULL;
    return again == FF_OK ? FF_OK : status;
}

static ff_status write_csv(cli_call *call, const ff_scan *scan) {
    char *csv;
    TRY(ff_scan_csv(scan, &csv, &call->error));
    const ff_status status = ff_file_write(call->values[FLAG_CSV], csv, &call->error);
    ff_text_free(csv);
    return status;
}

static ff_status deliver(cli_call *call, const ff_scan *scan) {
    char *json = NULL, *table = NULL;
    ff_status status = ff_scan_json(scan, &json, &call->error);
    if (status == FF_OK)
        status = ff_scan_summary(scan, &table, &call->error);
    if (status == FF_OK)
        status = cli_deliver(call, json, table);
    ff_text_free(json);
    ff_text_free(table);
    return call->values[FLAG_CSV] ? cli_outcome(status, write_csv(call, scan)) : status;
}

static ff_status scan_card(cli_call *call) {
    energy_list energies = {0};
    ff_card *card;
    TRY(read_energies(call, &energies));
    TRY(read_card(call, energies.values[0], &card));
    ff_scan *scan = NULL;
    cli_start_work(call);
    ff_status status =
        ff_scan_run(card, energies.values, energies.count, call->options, &scan, &call->error);
    if (scan && call->leader)
        status = cli_outcome(status, deliver(call, scan));
    ff_scan_free(scan);
    ff_card_free(card);
    return status;
}

const cli_command cli_scan = {
    .name = "scan",
    .summary = "compute the cross section over a range of energies",
    .usage = "CARD --sqrt-s FROM:TO:STEP [FLAG ...]",
    .details = "Tunes and runs CARD at each energy, starting each tune from the one before.\n"
               "--precision and --points hold for each energy.",
    .file_kind = "a card",
    .least_files = 1,
    .most_files = 1,
    .flags = TAKES(OUTPUT) | TAKES(SQRT_S) | TAKES(POINTS) | TAKES(PRECISION) | TAKES(CSV) |
             TAKES(CUT_FLOW) | TAKES(METHOD) | TAKES(SET) | TAKES(ALLOW_PLUGIN) | TAKES(SEQUENCE),
    .ranks = ON_ALL_RANKS,
    .run = scan_card,
};
