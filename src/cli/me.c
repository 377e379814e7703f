/* fourfold me: |M|^2 of the points on stdin.
 *
 * Points are evaluated in batches, for the vector path. A batch also ends wherever the input
 * pauses, so that another program can write one point and wait for its answer. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli.h"

/* A line for f f~ H may leave out the empty slot. */
enum { NUMBERS = 24, FEWEST_NUMBERS = 20, BATCH = 256, LONGEST_LINE = 1 << 16 };

typedef struct {
    cli_call *call;
    ff_matrix_element *element;
    FILE *out;
    bool three_particles;
    size_t line, printed;
    size_t waiting, lines[BATCH];
    double momenta[BATCH][NUMBERS];
    size_t held;
    char text[LONGEST_LINE + 1];
} stream;

static ff_status print_value(stream *in, size_t line, double value) {
    if (!isfinite(value))
        return REFUSE(in->call,
                      "stdin: line %zu: |M|^2 is not finite here; check that the momenta are on "
                      "their mass shells, add up, and are not on a pole",
                      line);
    if (in->call->values[FLAG_JSON])
        fprintf(in->out, "%s\n  %.16e", in->printed ? "," : "", value);
    else
        fprintf(in->out, "%.16e\n", value);
    in->printed++;
    return FF_OK;
}

/* If the batch is refused, its points are tried one by one to find the line at fault. */
static ff_status evaluate_waiting(stream *in) {
    const size_t count = in->waiting;
    double values[BATCH];
    ff_error error;
    in->waiting = 0;
    const bool all_good = count && ff_matrix_element_evaluate(in->element, count, in->momenta[0],
                                                              values, &error) == FF_OK;
    for (size_t i = 0; i < count; i++) {
        const ff_status status =
            all_good
                ? FF_OK
                : ff_matrix_element_evaluate(in->element, 1, in->momenta[i], &values[i], &error);
        if (status != FF_OK) {
            cli_complain(in->call, "stdin: line %zu: %s", in->lines[i], error.message);
            return status;
        }
        TRY(print_value(in, in->lines[i], values[i]));
    }
    return FF_OK;
}

static ff_status read_number(stream *in, char *word, double *value) {
    char *fortran = strpbrk(word, "dD");
    if (fortran && fortran > word && strchr("0123456789.", fortran[-1]))
        *fortran = 'e';
    const char *end = cli_number(word, value);
    if (end && !*end)
        return FF_OK;
    return REFUSE(in->call, "stdin: line %zu: \"%.40s\" is not a finite number%s", in->line, word,
                  strchr(word, ',') ? "; write a decimal point, and spaces between numbers" : "");
}

static ff_status read_line(stream *in, char *line) {
    static const char spaces[] = " \t\r";
    if (++in->line == 1 && strncmp(line, "\xEF\xBB\xBF", 3) == 0)
        line += 3;
    line[strcspn(line, "#")] = '\0';
    size_t count = 0;
    char *rest;
    for (char *word = strtok_r(line, spaces, &rest); word; word = strtok_r(NULL, spaces, &rest)) {
        double value;
        TRY(read_number(in, word, &value));
        if (count < NUMBERS)
            in->momenta[in->waiting][count] = value;
        count++;
    }
    if (count == 0)
        return FF_OK;
    if (count == FEWEST_NUMBERS && in->three_particles)
        memset(in->momenta[in->waiting] + count, 0, (NUMBERS - count) * sizeof(double));
    else if (count != NUMBERS)
        return REFUSE(in->call,
                      "stdin: line %zu: found %zu numbers; give %d: E px py pz of the e-, the e+, "
                      "then the card's %s",
                      in->line, count, in->three_particles ? FEWEST_NUMBERS : NUMBERS,
                      in->three_particles ? "three particles" : "four fermions");
    in->lines[in->waiting++] = in->line;
    return in->waiting == BATCH ? evaluate_waiting(in) : FF_OK;
}

/* Takes the whole lines that are held, and keeps the start of the next. */
static ff_status read_lines(stream *in) {
    char *start = in->text, *const end = in->text + in->held;
    for (char *stop; (stop = memchr(start, '\n', (size_t)(end - start))); start = stop + 1) {
        if (memchr(start, '\0', (size_t)(stop - start)))
            return REFUSE(in->call, "stdin: line %zu: a zero byte; give plain text, not UTF-16",
                          in->line + 1);
        *stop = '\0';
        TRY(read_line(in, start));
    }
    in->held = (size_t)(end - start);
    memmove(in->text, start, in->held);
    if (in->held == LONGEST_LINE)
        return REFUSE(in->call, "stdin: line %zu: over %d bytes long; give one point a line",
                      in->line + 1, LONGEST_LINE - 1);
    return FF_OK;
}

static ff_status read_stream(stream *in) {
    for (;;) {
        const ssize_t size = read(STDIN_FILENO, in->text + in->held, LONGEST_LINE - in->held);
        if (size < 0)
            return REFUSE(in->call, "cannot read stdin: %s", strerror(errno));
        in->held += (size_t)size;
        if (size == 0)
            in->text[in->held++] = '\n';
        const ff_status status = read_lines(in);
        /* The points before a bad line still get their answers. */
        TRY(cli_outcome(status, evaluate_waiting(in)));
        TRY(cli_flush(in->call));
        if (size == 0)
            return FF_OK;
    }
}

/* The document is held back until it is whole, so that a bad line leaves no half of one. */
static ff_status read_stream_to_json(stream *in) {
    char *json = NULL;
    size_t size;
    in->out = open_memstream(&json, &size);
    if (!in->out)
        return cli_out_of_memory(in->call);
    fputs("{\"format\": \"fourfold-me\", \"version\": 1, \"me2\": [", in->out);
    ff_status status = read_stream(in);
    const bool whole = fputs("\n]}\n", in->out) >= 0 && !ferror(in->out);
    if (fclose(in->out) != 0 || !whole)
        status = cli_out_of_memory(in->call);
    if (status == FF_OK)
        status = cli_print(in->call, json, json);
    free(json);
    return status;
}

static ff_status matrix_elements(cli_call *call) {
    if (strcmp(call->files[0], "/dev/stdin") == 0)
        return REFUSE(call, "`me` reads its points from stdin; give the card as a file");
    stream in = {.call = call, .out = stdout};
    ff_card *card;
    TRY(ff_card_read(call->files[0], call->settings, call->setting_count, &card, &call->error));
    ff_status status = ff_matrix_element_create(card, call->options, &in.element, &call->error);
    in.three_particles = status == FF_OK && ff_matrix_element_particles(in.element) == 3;
    if (status == FF_OK && isatty(STDIN_FILENO) && !call->values[FLAG_QUIET])
        cli_say(call, "note: ", "type one point a line, 4 numbers a particle; end with Ctrl-D");
    if (status == FF_OK)
        status = call->values[FLAG_JSON] ? read_stream_to_json(&in) : read_stream(&in);
    ff_matrix_element_free(in.element);
    ff_card_free(card);
    return status;
}

const cli_command cli_me = {
    .name = "me",
    .summary = "print |M|^2 for the points on stdin",
    .usage = "CARD [FLAG ...] < POINTS",
    .details = "Reads one point a line: E px py pz of the e-, the e+, then the card's particles.\n"
               "Prints |M|^2 for each, in GeV^-4, or in GeV^-2 for f f~ H. Cuts play no part.",
    .file_kind = "a card",
    .least_files = 1,
    .most_files = 1,
    .flags = TAKES(SET),
    .ranks = ON_ITS_OWN,
    .run = matrix_elements,
};
