/* The table of flags, and the reading of a command's words by it. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli.h"

enum { MOST_THREADS = 1024 };

/* strtod alone would also take hexadecimal numbers, "nan" and "inf". */
static size_t decimal_length(const char *text) {
    return strspn(text, "0123456789.eE+-");
}

const char *cli_number(const char *text, double *value) {
    char *end;
    *value = strtod(text, &end);
    return end > text && end <= text + decimal_length(text) && isfinite(*value) ? end : NULL;
}

/* Digits alone are read exactly. A form such as 2.5e7 is taken as far as a double is exact. */
static bool whole_number(const char *text, uint64_t *value) {
    if (*text && !text[strspn(text, "0123456789")]) {
        errno = 0;
        *value = strtoull(text, NULL, 10);
        return errno == 0;
    }
    double number;
    const char *end = cli_number(text, &number);
    const bool whole = end && !*end && number >= 0 && number < 0x1p53 && number == floor(number);
    *value = whole ? (uint64_t)number : 0;
    return whole;
}

static ff_status set_count(cli_call *call, const char *text, void (*set)(ff_options *, uint64_t)) {
    uint64_t count;
    if (!whole_number(text, &count) || count == 0)
        return REFUSE(call, "give a whole number of at least 1, such as 50000 or 1e7");
    set(call->options, count);
    return FF_OK;
}

static ff_status set_points(cli_call *call, const char *text) {
    return set_count(call, text, ff_options_set_points);
}

static ff_status set_tuning_points(cli_call *call, const char *text) {
    return set_count(call, text, ff_options_set_tuning_points);
}

static ff_status set_events(cli_call *call, const char *text) {
    return set_count(call, text, ff_options_set_events);
}

static ff_status set_precision(cli_call *call, const char *text) {
    double precision;
    const char *end = cli_number(text, &precision);
    if (end && *end == '%') {
        precision /= 100;
        end++;
    }
    if (!end || *end || precision <= 0 || precision >= 1)
        return REFUSE(call, "give a relative error above 0 and below 1, such as 1e-3 or 0.1%%");
    ff_options_set_precision(call->options, precision);
    return FF_OK;
}

static ff_status set_seed(cli_call *call, const char *text) {
    uint64_t seed;
    if (!whole_number(text, &seed))
        return REFUSE(call, "give a whole number from 0 to 18446744073709551615");
    ff_options_set_seed(call->options, seed);
    return FF_OK;
}

static ff_status set_threads(cli_call *call, const char *text) {
    uint64_t threads;
    if (!whole_number(text, &threads) || threads < 1 || threads > MOST_THREADS)
        return REFUSE(call, "give a whole number from 1 to %d", MOST_THREADS);
    ff_options_set_threads(call->options, (unsigned)threads);
    return FF_OK;
}

static ff_status set_method(cli_call *call, const char *text) {
    if (strcasecmp(text, "kleiss-pittau") == 0)
        ff_options_set_method(call->options, FF_METHOD_KLEISS_PITTAU);
    else if (strcasecmp(text, "nlopt") == 0)
        ff_options_set_method(call->options, FF_METHOD_NLOPT);
    else
        return REFUSE(call, "use kleiss-pittau or nlopt");
    return FF_OK;
}

static ff_status set_objective(cli_call *call, const char *text) {
    if (strcasecmp(text, "variance") == 0)
        ff_options_set_objective(call->options, FF_OBJECTIVE_VARIANCE);
    else if (strcasecmp(text, "unweighting") == 0)
        ff_options_set_objective(call->options, FF_OBJECTIVE_UNWEIGHTING);
    else
        return REFUSE(call, "use variance or unweighting");
    return FF_OK;
}

static ff_status set_sequence(cli_call *call, const char *text) {
    static const char *const names[] = {[FF_SEQUENCE_AUTO] = "auto",
                                        [FF_SEQUENCE_RANDOM] = "random",
                                        [FF_SEQUENCE_SOBOL] = "sobol"};
    for (ff_sequence sequence = 0; sequence < COUNT(names); sequence++)
        if (strcasecmp(text, names[sequence]) == 0) {
            ff_options_set_sequence(call->options, sequence);
            return FF_OK;
        }
    return REFUSE(call, "use auto, random or sobol");
}

static ff_status set_lhe(cli_call *call, const char *path) {
    return ff_options_set_lhe(call->options, path, &call->error);
}

static ff_status set_hepmc(cli_call *call, const char *path) {
    return ff_options_set_hepmc(call->options, path, &call->error);
}

static ff_status set_pythia(cli_call *call, const char *path) {
    return ff_options_set_pythia(call->options, path, &call->error);
}

static ff_status set_checkpoint(cli_call *call, const char *path) {
    return ff_options_set_checkpoint(call->options, path, &call->error);
}

static ff_status add_setting(cli_call *call, const char *text) {
    call->settings[call->setting_count++] = text;
    return FF_OK;
}

/* Two rows may share a name if no command takes both. */
const cli_flag cli_flags[FLAG_COUNT] = {
    [FLAG_OUTPUT] = {"--output", "FILE", "the file to write", OUTPUT_FILE, NULL},
    [FLAG_SQRT_S] = {"--sqrt-s", "FROM:TO:STEP", "energies in GeV, both ends included", NO_FILE,
                     NULL},
    [FLAG_POINTS] = {"--points", "N", "stop after N points, such as 1e7", NO_FILE, set_points},
    [FLAG_PRECISION] = {"--precision", "REL", "stop at this relative error (default 1e-3)", NO_FILE,
                        set_precision},
    [FLAG_EVENTS] = {"--events", "N", "stop after exactly N events", NO_FILE, set_events},
    [FLAG_SEQUENCE] = {"--sequence", "NAME", "draw random or sobol points, or auto (default)",
                       NO_FILE, set_sequence},
    [FLAG_LHE] = {"--lhe", "FILE", "write Les Houches events; .gz compresses", OUTPUT_FILE,
                  set_lhe},
    [FLAG_HEPMC] = {"--hepmc", "FILE", "write HepMC3 events", OUTPUT_FILE, set_hepmc},
    [FLAG_PYTHIA] = {"--pythia", "FILE", "write the Pythia 8 settings that suit the --lhe file",
                     OUTPUT_FILE, set_pythia},
    [FLAG_WEIGHTED] = {"--weighted", NULL, "keep the events' weights", NO_FILE, NULL},
    [FLAG_CUT_FLOW] = {"--cut-flow", NULL, "give the cross section after each cut in turn", NO_FILE,
                       NULL},
    [FLAG_CSV] = {"--csv", "FILE", "write the table as CSV", OUTPUT_FILE, NULL},
    [FLAG_CARD] = {"--card", "CARD", "take the histograms, variations and bias of CARD", INPUT_FILE,
                   NULL},
    [FLAG_CHECKPOINT] = {"--checkpoint", "FILE", "save progress here, and resume from it",
                         OUTPUT_FILE, set_checkpoint},
    [FLAG_METHOD] = {"--method", "NAME", "tune by kleiss-pittau or by nlopt", NO_FILE, set_method},
    [FLAG_OBJECTIVE] = {"--objective", "NAME", "tune for variance (default) or for unweighting",
                        NO_FILE, set_objective},
    [FLAG_FROM] = {"--from", "OLD_TUNE", "start from an older tune", INPUT_FILE, NULL},
    [FLAG_TUNING_POINTS] = {"--points", "N", "tune with at most N points, such as 1e7", NO_FILE,
                            set_tuning_points},
    [FLAG_SET] = {"--set", "KEY=VALUE", "override a card field, as in model.w_mass=80.4", NO_FILE,
                  add_setting},
    [FLAG_ALLOW_PLUGIN] = {"--allow-plugin", NULL, "load the card's plugin, which is code", NO_FILE,
                           NULL},
    [FLAG_SEED] = {"--seed", "S", "the seed of any random numbers, 64 bits", NO_FILE, set_seed},
    [FLAG_THREADS] = {"--threads", "T", "use at most T threads (default: all usable cores)",
                      NO_FILE, set_threads},
    [FLAG_JSON] = {"--json", NULL, "print one JSON document in place of the table", NO_FILE, NULL},
    [FLAG_QUIET] = {"--quiet", NULL, "no progress or notes; warnings and errors stay", NO_FILE,
                    NULL},
};

bool cli_takes(const cli_command *command, cli_flag_id flag) {
    return (command->flags | COMMON_FLAGS) >> flag & 1;
}

static ff_status find_flag(cli_call *call, const char *word, cli_flag_id *found) {
    const char *command = call->command->name, *name = strcmp(word, "-o") == 0 ? "--output" : word;
    const size_t length = strcspn(name, "=");
    const char *guess = NULL;
    bool elsewhere = false;
    for (cli_flag_id id = 0; id < FLAG_COUNT; id++) {
        const char *known = cli_flags[id].name;
        const bool same = strlen(known) == length && strncmp(known, name, length) == 0;
        if (!cli_takes(call->command, id)) {
            elsewhere |= same;
        } else if (same) {
            *found = id;
            return FF_OK;
        } else if (strncasecmp(known + 2, name + strspn(name, "-"), 3) == 0) {
            guess = known;
        }
    }
    if (elsewhere)
        return REFUSE(call, "%.100s does not apply to `%s`; see `fourfold %s --help`", word,
                      command, command);
    if (guess)
        return REFUSE(call, "unknown flag %.100s; did you mean %s?", word, guess);
    return REFUSE(call, "unknown flag %.100s; see `fourfold %s --help`", word, command);
}

static const char *file_named(const char *word, cli_file_role role) {
    if (role == NO_FILE || strcmp(word, "-") != 0)
        return word;
    return role == INPUT_FILE ? "/dev/stdin" : "/dev/stdout";
}

static ff_status apply_flag(cli_call *call, cli_flag_id id, const char *value) {
    const cli_flag *flag = &cli_flags[id];
    if (call->values[id] && flag->value && id != FLAG_SET)
        return REFUSE(call, "%s is given twice; keep one", flag->name);
    call->values[id] = value;
    const ff_status status = flag->apply ? flag->apply(call, value) : FF_OK;
    if (status != FF_BAD_INPUT)
        return status;
    const ff_error cause = call->error;
    return REFUSE(call, "%s %.100s: %s", flag->name, value, cause.message);
}

/* Takes the flag at **words, and leaves *words at its last word. */
static ff_status take_flag(cli_call *call, char ***words) {
    const char *word = **words, *equals = strchr(word, '='), *next = (*words)[1];
    cli_flag_id id = FLAG_COUNT;
    TRY(find_flag(call, word, &id));
    const cli_flag *flag = &cli_flags[id];
    if (!flag->value && equals)
        return REFUSE(call, "%s takes no value; give it alone", flag->name);
    if (!flag->value)
        return apply_flag(call, id, "");
    /* In `-o --json` the file's name was forgotten. */
    const char *value = equals ? equals + 1 : next && strncmp(next, "--", 2) != 0 ? next : "";
    if (!*value)
        return REFUSE(call, "%s needs a value, as in %s %s", word, flag->name, flag->value);
    *words += !equals;
    return apply_flag(call, id, file_named(value, flag->role));
}

static ff_status check_file_count(cli_call *call) {
    const cli_command *command = call->command;
    if (call->file_count < command->least_files)
        return REFUSE(call, "`%s` needs %s; usage: fourfold %s %s", command->name,
                      command->file_kind, command->name, command->usage);
    if (call->file_count > command->most_files)
        return REFUSE(call, "unexpected argument \"%.200s\"; usage: fourfold %s %s",
                      call->files[command->most_files], command->name, command->usage);
    return FF_OK;
}

static ff_status check_one_stopping_rule(cli_call *call) {
    static const cli_flag_id rules[] = {FLAG_POINTS, FLAG_PRECISION, FLAG_EVENTS};
    for (size_t i = 0; i < COUNT(rules); i++)
        for (size_t j = 0; j < i; j++)
            if (call->values[rules[j]] && call->values[rules[i]])
                return REFUSE(call, "%s and %s conflict: a run stops by one rule; keep one",
                              cli_flags[rules[j]].name, cli_flags[rules[i]].name);
    return FF_OK;
}

ff_status cli_parse(cli_call *call, char **words) {
    size_t count = 0;
    while (words[count])
        count++;
    call->files = calloc(count + 1, sizeof *call->files);
    call->settings = calloc(count + 1, sizeof *call->settings);
    if (!call->files || !call->settings)
        return cli_out_of_memory(call);
    for (bool flags_ended = false; *words; words++) {
        if (flags_ended || (*words)[0] != '-' || !(*words)[1])
            call->files[call->file_count++] = file_named(*words, INPUT_FILE);
        else if (strcmp(*words, "--") == 0)
            flags_ended = true;
        else
            TRY(take_flag(call, &words));
    }
    ff_options_set_weighted(call->options, call->values[FLAG_WEIGHTED] != NULL);
    ff_options_set_cut_flow(call->options, call->values[FLAG_CUT_FLOW] != NULL);
    ff_options_allow_plugin(call->options, call->values[FLAG_ALLOW_PLUGIN] != NULL);
    TRY(check_one_stopping_rule(call));
    return check_file_count(call);
}
