/* What the files of the command-line program share. It sees only the library's public header. */
#ifndef FF_CLI_H
#define FF_CLI_H

#include <stdbool.h>
#include <stdio.h>

#include "fourfold.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const ff_status try_status = (call);                                                       \
        if (try_status != FF_OK)                                                                   \
            return try_status;                                                                     \
    } while (0)

typedef enum {
    FLAG_OUTPUT,
    FLAG_SQRT_S,
    FLAG_POINTS,
    FLAG_PRECISION,
    FLAG_EVENTS,
    FLAG_SEQUENCE,
    FLAG_LHE,
    FLAG_HEPMC,
    FLAG_PYTHIA,
    FLAG_WEIGHTED,
    FLAG_CUT_FLOW,
    FLAG_CSV,
    FLAG_CARD,
    FLAG_CHECKPOINT,
    FLAG_METHOD,
    FLAG_OBJECTIVE,
    FLAG_FROM,
    FLAG_TUNING_POINTS,
    FLAG_SET,
    FLAG_ALLOW_PLUGIN,
    FLAG_SEED,
    FLAG_THREADS,
    FLAG_JSON,
    FLAG_QUIET,
    FLAG_COUNT
} cli_flag_id;

#define TAKES(flag) (1U << FLAG_##flag)
#define COMMON_FLAGS (TAKES(SEED) | TAKES(THREADS) | TAKES(JSON) | TAKES(QUIET))

typedef struct cli_command cli_command;

/* What a command does under an MPI launcher. Only ON_ALL_RANKS starts MPI, which can be
 * started just once in all that a launched script does. */
typedef enum {
    ON_RANK_0,    /* the other ranks have nothing to do */
    ON_ALL_RANKS, /* they share the work */
    ON_ITS_OWN    /* each process answers its own input */
} cli_ranks;

/* One call of the program. */
typedef struct {
    const cli_command *command;
    const char *values[FLAG_COUNT]; /* NULL if the flag was not given */
    const char **files, **settings;
    size_t file_count, setting_count;
    ff_options *options;
    ff_cluster *cluster;
    ff_error error;
    bool leader;       /* only MPI rank 0 prints and writes */
    bool stdout_taken; /* by an output file, so tables go to stderr */
    bool bar_shown;
    double bar_time;
} cli_call;

struct cli_command {
    const char *name;
    const char *summary, *usage, *details;
    const char *file_kind; /* what its arguments are, for messages */
    size_t least_files, most_files;
    unsigned flags; /* beside COMMON_FLAGS */
    cli_ranks ranks;
    ff_status (*run)(cli_call *call);
};

extern const cli_command cli_check, cli_tune, cli_run, cli_scan, cli_merge, cli_report, cli_bench,
    cli_me, cli_list;

/* ---- flags.c ---- */

typedef enum { NO_FILE, INPUT_FILE, OUTPUT_FILE } cli_file_role;

typedef struct {
    const char *name;
    const char *value; /* its placeholder in the help; NULL for a switch */
    const char *help;
    cli_file_role role;
    /* Hands the flag to the library's options. NULL if the command reads it itself. */
    ff_status (*apply)(cli_call *call, const char *value);
} cli_flag;

extern const cli_flag cli_flags[FLAG_COUNT];

bool cli_takes(const cli_command *command, cli_flag_id flag);
/* Reads the words after the command's name into `call` and its options. */
ff_status cli_parse(cli_call *call, char **words);
/* Reads a finite number and returns what follows it, or NULL. */
const char *cli_number(const char *text, double *value);

/* ---- files.c ---- */

/* Before any work: each output can be written, and is no input and no other output. */
ff_status cli_check_outputs(cli_call *call);

/* ---- console.c ---- */

void cli_complain(cli_call *call, const char *format, ...) __attribute__((format(printf, 2, 3)));
#define REFUSE(call, ...) (cli_complain(call, __VA_ARGS__), FF_BAD_INPUT)
ff_status cli_out_of_memory(cli_call *call);

/* These send the library's messages, and its progress, to stderr. */
void cli_show_messages(cli_call *call);
void cli_show_progress(cli_call *call);
void cli_say(cli_call *call, const char *prefix, const char *text);
/* Flushes stdout, and fails if any write to it did. */
ff_status cli_flush(cli_call *call);
/* Prints `json` with --json, and otherwise `table`. */
ff_status cli_print(cli_call *call, const char *json, const char *table);
/* Writes `json` to the file of -o, and prints. It does the one even if the other fails. */
ff_status cli_deliver(cli_call *call, const char *json, const char *table);
/* Delivers the result of a run or merge. */
ff_status cli_deliver_result(cli_call *call, const ff_result *result);

/* The status of a command whose job and delivery ended so: a lost result outweighs an interrupt. */
static inline ff_status cli_outcome(ff_status job, ff_status delivery) {
    return delivery != FF_OK ? delivery : job;
}

/* ---- signals.c ---- */

enum { EXIT_INTERRUPTED = 130 };

/* From here on the signals that end a job do so at once, as there is nothing to lose yet. */
void cli_catch_signals(void);
/* From here on they ask the library to stop, and the files to be finished. */
void cli_start_work(cli_call *call);

#endif
