/* fourfold run: the cross section, histograms and events, from a tune or a card. */
#include "cli.h"

static ff_status check_event_flags(cli_call *call) {
    const char *const *given = call->values;
    const bool event_file = given[FLAG_LHE] || given[FLAG_HEPMC];
    if (given[FLAG_WEIGHTED] && !event_file && !given[FLAG_EVENTS])
        return REFUSE(call, "--weighted is for events; add --lhe FILE or --hepmc FILE");
    if (given[FLAG_PYTHIA] && !given[FLAG_LHE])
        return REFUSE(call, "--pythia writes the settings for a Les Houches file; add --lhe FILE");
    return FF_OK;
}

static ff_status check_flags_fit_input(cli_call *call, bool is_tune) {
    const char *path = call->files[0];
    if (!is_tune && call->values[FLAG_CARD])
        return REFUSE(call, "--card goes with a tune, but %s is itself a card; leave --card out",
                      path);
    const cli_flag_id tuning = call->values[FLAG_METHOD] ? FLAG_METHOD : FLAG_OBJECTIVE;
    if (is_tune && call->values[tuning])
        return REFUSE(call, "%s steers tuning, but %s is a frozen tune; give it to `fourfold tune`",
                      cli_flags[tuning].name, path);
    return FF_OK;
}

static ff_status adopt_card(cli_call *call, ff_tune *tune) {
    ff_card *card;
    TRY(ff_card_read(call->values[FLAG_CARD], call->settings, call->setting_count, &card,
                     &call->error));
    const ff_status status = ff_tune_adopt_card(tune, card, &call->error);
    ff_card_free(card);
    return status;
}

static ff_status run_input(cli_call *call, const ff_card *card, ff_tune *tune) {
    TRY(check_flags_fit_input(call, tune != NULL));
    if (call->values[FLAG_CARD])
        TRY(adopt_card(call, tune));
    ff_result *result = NULL;
    cli_start_work(call);
    ff_status status = tune ? ff_run(tune, call->options, &result, &call->error)
                            : ff_run_card(card, call->options, &result, &call->error);
    if (result && call->leader)
        status = cli_outcome(status, cli_deliver_result(call, result));
    ff_result_free(result);
    return status;
}

static ff_status run(cli_call *call) {
    TRY(check_event_flags(call));
    ff_card *card;
    ff_tune *tune;
    /* With --card, the overrides are for that card. */
    const size_t setting_count = call->values[FLAG_CARD] ? 0 : call->setting_count;
    TRY(ff_input_read(call->files[0], call->settings, setting_count, &card, &tune, &call->error));
    const ff_status status = run_input(call, card, tune);
    ff_tune_free(tune);
    ff_card_free(card);
    return status;
}

const cli_command cli_run = {
    .name = "run",
    .summary = "compute the cross section, fill histograms, write events",
    .usage = "TUNE|CARD [--points N | --precision REL | --events N] [FLAG ...]",
    .details =
        "Runs a frozen tune, or tunes a card in memory first. Without --seed it draws a fresh\n"
        "seed and records it. Ctrl-C, SIGTERM and their like end it with a valid partial result.",
    .file_kind = "a tune or a card",
    .least_files = 1,
    .most_files = 1,
    .flags = TAKES(OUTPUT) | TAKES(POINTS) | TAKES(PRECISION) | TAKES(EVENTS) | TAKES(LHE) |
             TAKES(HEPMC) | TAKES(PYTHIA) | TAKES(CUT_FLOW) | TAKES(WEIGHTED) | TAKES(CARD) |
             TAKES(CHECKPOINT) | TAKES(METHOD) | TAKES(OBJECTIVE) | TAKES(SET) |
             TAKES(ALLOW_PLUGIN) | TAKES(SEQUENCE),
    .ranks = ON_ALL_RANKS,
    .run = run,
};
