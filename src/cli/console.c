/* What the program prints: answers on stdout; progress, notes and errors on stderr. */
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "cli.h"

enum { BAR_WIDTH = 30 };
static const double seconds_between_bars = 0.1;

void cli_complain(cli_call *call, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): it was started just above. */
    vsnprintf(call->error.message, sizeof call->error.message, format, arguments);
    va_end(arguments);
}

ff_status cli_out_of_memory(cli_call *call) {
    cli_complain(call, "out of memory");
    return FF_NO_MEMORY;
}

static void clear_bar(cli_call *call) {
    if (call->bar_shown)
        fputs("\r\033[K", stderr);
    call->bar_shown = false;
}

static void show_progress(const char *stage, double fraction, void *user) {
    cli_call *call = user;
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    const double now = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
    if (call->bar_shown && now - call->bar_time < seconds_between_bars)
        return;
    const double done = fmin(fmax(fraction, 0), 1);
    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i + 1 <= done * BAR_WIDTH ? '#' : '.';
    fprintf(stderr, "\r[%s] %3.0f%% %.40s\033[K", bar, floor(100 * done), stage);
    call->bar_shown = true;
    call->bar_time = now;
}

/* A message may quote a file's text, which must not steer the terminal. */
void cli_say(cli_call *call, const char *prefix, const char *text) {
    char line[sizeof call->error.message];
    snprintf(line, sizeof line, "%s", text);
    for (char *at = line; *at; at++)
        if ((unsigned char)*at < ' ' && *at != '\n' && *at != '\t')
            *at = '?';
    clear_bar(call);
    fprintf(stderr, "%s%s\n", prefix, line);
}

static void show_message(ff_message_kind kind, const char *text, void *user) {
    cli_call *call = user;
    if (kind == FF_WARNING)
        cli_say(call, "warning: ", text);
    else if (!call->values[FLAG_QUIET])
        cli_say(call, kind == FF_NOTE ? "note: " : "", text);
}

void cli_show_messages(cli_call *call) {
    ff_options_on_message(call->options, show_message, call);
}

void cli_show_progress(cli_call *call) {
    const char *terminal = getenv("TERM");
    if (!call->values[FLAG_QUIET] && isatty(STDERR_FILENO) &&
        !(terminal && strcmp(terminal, "dumb") == 0))
        ff_options_on_progress(call->options, show_progress, call);
}

ff_status cli_flush(cli_call *call) {
    if (fflush(stdout) == 0 && !ferror(stdout))
        return FF_OK;
    cli_complain(call, "cannot write to stdout: %s", strerror(errno));
    return FF_IO_ERROR;
}

ff_status cli_print(cli_call *call, const char *json, const char *table) {
    const char *text = call->values[FLAG_JSON] ? json : table;
    clear_bar(call);
    if (!call->stdout_taken)
        fputs(text, stdout);
    else if (!call->values[FLAG_QUIET])
        fputs(text, stderr);
    return cli_flush(call);
}

ff_status cli_deliver(cli_call *call, const char *json, const char *table) {
    const char *path = call->values[FLAG_OUTPUT];
    clear_bar(call);
    const ff_status written = path ? ff_file_write(path, json, &call->error) : FF_OK;
    return cli_outcome(written, cli_print(call, json, table));
}

/* A result can be large, so its text is made in memory only if it is to be printed. */
ff_status cli_deliver_result(cli_call *call, const ff_result *result) {
    const char *path = call->values[FLAG_OUTPUT];
    char *text = NULL;
    clear_bar(call);
    const ff_status written = path ? ff_result_write(result, path, &call->error) : FF_OK;
    ff_status status = call->values[FLAG_JSON] ? ff_result_json(result, &text, &call->error)
                                               : ff_result_summary(result, &text, &call->error);
    if (status == FF_OK)
        status = cli_print(call, text, text);
    ff_text_free(text);
    return cli_outcome(written, status);
}
