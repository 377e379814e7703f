/* Reads a file of collisions as programs and people write it. */
#include "beams/spectrum_file.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/text.h"
#include "beams/circe_file.h"
#include "beams/columns.h"

#define NUMBER_START "0123456789.+-"

/* A weight below this part of the mean changes no sum, and a card could not hold it. */
static const double least_weight = 1e-15;

typedef struct {
    ff_lines lines;
    const ff_spectrum_request *request;
    ff_buffer pairs;
    ff_buffer titles; /* each ends with a line feed; files that were joined repeat them */
    ff_columns columns;
    size_t header_line;   /* the line that gave the columns, or 0 */
    ff_columns header;    /* a header that waits for the next collision to confirm it */
    size_t waiting_since; /* its line, or 0 */
    size_t width;         /* the number of fields in the first collision under these columns */
    bool mentions_weight; /* a title or a comment has that word */
    size_t collisions, wrong_charges;
} spectrum_reader;

typedef struct {
    const char *start[FF_MAX_COLUMNS];
    size_t length[FF_MAX_COLUMNS];
    size_t count; /* which may be more than are kept */
} line_fields;

/* Quotes become blanks. A comma between them is a decimal comma. */
static void unquote(char *text) {
    bool inside = false;
    for (char *at = strchr(text, '"'); at && *at; at++) {
        if (*at == ',' && inside && isdigit((unsigned char)at[1]))
            *at = '.';
        if (*at == '"') {
            inside = !inside;
            *at = ' ';
        }
    }
}

/* Where blanks or semicolons part the fields, a comma inside a field is a decimal comma. */
static void mend_decimal_commas(char *text) {
    const char *second = text + strcspn(text, FF_BLANKS ";");
    second += strspn(second, FF_BLANKS ";");
    if (!*second || !strchr(NUMBER_START, *second) || !strchr(text, ','))
        return;
    for (char *field = text; *field; field += strspn(field, FF_BLANKS ";")) {
        const size_t length = strcspn(field, FF_BLANKS ";");
        char *comma = memchr(field, ',', length);
        if (comma &&
            (comma == field || !isdigit((unsigned char)comma[1]) || memchr(field, '.', length) ||
             memchr(comma + 1, ',', length - (size_t)(comma + 1 - field))))
            return;
        if (comma)
            *comma = '.';
        field += length;
    }
}

static void split(const char *text, line_fields *fields) {
    for (fields->count = 0; *text && !strchr("#!", *text); fields->count++) {
        const size_t length = strcspn(text, FF_BLANKS ",;#!");
        if (fields->count < FF_MAX_COLUMNS) {
            fields->start[fields->count] = text;
            fields->length[fields->count] = length;
        }
        text += length;
        text += strspn(text, FF_BLANKS);
        text += *text == ',' || *text == ';';
        text += strspn(text, FF_BLANKS);
    }
}

static bool scan_field(const line_fields *fields, size_t column, double *value) {
    return column < fields->count && fields->length[column] > 0 &&
           ff_number_scan(fields->start[column], value) == fields->length[column];
}

static bool scan_pair(const line_fields *fields, const ff_columns *columns, ff_energy_pair *pair) {
    pair->weight = 1;
    return scan_field(fields, columns->energy[0], &pair->energy[0]) &&
           scan_field(fields, columns->energy[1], &pair->energy[1]) &&
           (!columns->weighted || scan_field(fields, columns->weight, &pair->weight));
}

/* Whether all fields but the first are numbers, as in a collision whose first is spoiled. */
static bool goes_on_as_collision(const char *text) {
    const char *rest = text + strcspn(text, FF_BLANKS ",;");
    return strchr(rest, '.') && !rest[strspn(rest, FF_BLANKS NUMBER_START ",;eEdD")];
}

/* A spreadsheet's errors, such as #N/A and #DIV/0!, only look like comments. */
static bool is_comment(const char *text) {
    const size_t first = strcspn(text, FF_BLANKS ",;");
    if (*text == '#' && isupper((unsigned char)text[1]) && goes_on_as_collision(text))
        return !strchr("!?", text[first - 1]) && strncmp(text, "#N/A", first) != 0;
    return !text[strspn(text, FF_BLANKS ",;")] || strchr("#!%", *text) ||
           strncmp(text, "//", 2) == 0;
}

/* A title starts with a word, or goes on with GeV or several words, as in "250 GeV, baseline". */
static bool reads_as_title(const char *text) {
    char start[4] = "";
    strncat(start, text, 3);
    if (goes_on_as_collision(text) || ff_text_equal(start, "nan") ||
        (ff_text_equal(start, "inf") && text[3] != 'o'))
        return false;
    if (!strchr(NUMBER_START, *text) || !strpbrk(text, "0123456789"))
        return true;
    size_t words = 0;
    for (const char *at = text + 1; *at; at++)
        words += strchr(FF_BLANKS, at[-1]) && isalpha((unsigned char)*at);
    return words > 1 || (words == 1 && strstr(text, "GeV"));
}

/* Titles stand before the first collision. A later line is one only if it repeats them. */
static bool take_title(spectrum_reader *reader, const char *text) {
    ff_buffer *titles = &reader->titles;
    const size_t length = strlen(text);
    if (reader->collisions == 0 && reads_as_title(text)) {
        if (titles->size < FF_MAX_SPECTRUM_LINE_SIZE)
            ff_buffer_printf(titles, "%s\n", text);
        return true;
    }
    for (size_t at = 0; at < titles->size; at += strcspn(titles->data + at, "\n") + 1)
        if (strncmp(titles->data + at, text, length) == 0 && titles->data[at + length] == '\n')
            return true;
    return false;
}

static bool take_header(spectrum_reader *reader, const char *text) {
    reader->mentions_weight |= strcasestr(text, "weight") != NULL;
    if (!ff_columns_of_header(text, &reader->header))
        return false;
    reader->waiting_since = reader->lines.number;
    return true;
}

static bool header_fits(const ff_columns *header, size_t width) {
    return width == header->count || (header->all_known && width > header->count);
}

/* What seemed a header and does not fit is prose, unless a weight would be lost with it. */
static ff_status confirm_header(spectrum_reader *reader, size_t width, ff_error *error) {
    const ff_columns *header = &reader->header;
    const bool fits = header_fits(header, width);
    if (!fits && header->weighted && (header->all_known || width > FF_BEAMS))
        return FF_LINE_FAIL(&reader->lines, error,
                            "has %zu columns, and the header in line %zu names %zu; give each "
                            "column one name, as in \"E1 E2 weight\"",
                            width, reader->waiting_since, header->count);
    if (fits && reader->collisions > 0 && header->weighted != reader->columns.weighted)
        return FF_LINE_FAIL(&reader->lines, error,
                            "only some of the collisions have weights; give one to all or to none");
    if (fits) {
        reader->columns = *header;
        reader->header_line = reader->waiting_since;
        reader->width = width;
    }
    reader->waiting_since = 0;
    return FF_OK;
}

/* GUINEA-PIG gives a negative energy to a particle of the wrong charge, from a coherent pair. A
 * line is an e+ e- collision if the product of its energies is positive. */
static ff_status take_pair(spectrum_reader *reader, ff_energy_pair pair, ff_error *error) {
    const ff_spectrum_request *request = reader->request;
    reader->collisions++;
    if (!(pair.weight >= 0 && isfinite(pair.weight)))
        return FF_LINE_FAIL(&reader->lines, error,
                            "the weight is %g; give one of 0 or more, or remove the line",
                            pair.weight);
    const bool wrong_charge = pair.energy[0] * pair.energy[1] < 0;
    reader->wrong_charges += wrong_charge;
    if (wrong_charge || pair.weight == 0)
        return FF_OK;
    for (size_t side = 0; side < FF_BEAMS; side++) {
        const double unit = reader->columns.unit[side];
        const double energy = fabs(pair.energy[side]) * (unit > 0 ? unit : request->nominal[side]);
        if (!(energy > request->least && energy <= request->most))
            return FF_LINE_FAIL(&reader->lines, error,
                                "the %s beam has %g, far from the card's nominal energy and not "
                                "from %g to %g GeV; %s",
                                side ? "e+" : "e-", energy, request->least, request->most,
                                energy > request->most
                                    ? "give energies in GeV, or name the unit in a header such as "
                                      "\"E1[MeV] E2[MeV]\""
                                    : "mend or remove the line");
        pair.energy[side] = energy;
    }
    ff_buffer_append(&reader->pairs, &pair, sizeof pair);
    return reader->pairs.failed ? FF_FAIL_MEMORY(error) : FF_OK;
}

static ff_status refuse_line(const spectrum_reader *reader, const char *text, ff_error *error) {
    char shown[FF_EXCERPT_SIZE];
    ff_text_excerpt(text, shown);
    if (ff_columns_are_plain(&reader->columns))
        return FF_LINE_FAIL(&reader->lines, error,
                            "\"%s\" does not start with two numbers; give the energies of e- and "
                            "e+ in GeV, or put # before the line",
                            shown);
    return FF_LINE_FAIL(&reader->lines, error,
                        "\"%s\" does not have the numbers that the header in line %zu names; give "
                        "every column, or put # before the line",
                        shown, reader->header_line);
}

static ff_status take_line(spectrum_reader *reader, char *text, ff_error *error) {
    unquote(text);
    text += strspn(text, FF_BLANKS);
    if (is_comment(text)) {
        take_header(reader, text);
        return FF_OK;
    }
    mend_decimal_commas(text);
    line_fields fields;
    ff_energy_pair pair;
    split(text, &fields);
    if (reader->waiting_since &&
        (scan_pair(&fields, &reader->header, &pair) || !reads_as_title(text)))
        FF_TRY(confirm_header(reader, fields.count, error));
    if (!scan_pair(&fields, &reader->columns, &pair))
        return take_header(reader, text) || take_title(reader, text)
                   ? FF_OK
                   : refuse_line(reader, text, error);
    reader->width = reader->width ? reader->width : fields.count;
    /* A missing field would move the others into the wrong columns. */
    if (fields.count != reader->width && !ff_columns_are_plain(&reader->columns))
        return refuse_line(reader, text, error);
    return take_pair(reader, pair, error);
}

static void write_note(const spectrum_reader *reader, ff_buffer *note) {
    const ff_columns *columns = &reader->columns;
    if (!ff_columns_are_plain(columns)) {
        ff_buffer_printf(note, "; by the header in line %zu, e- is in column %zu and e+ in %zu",
                         reader->header_line, columns->energy[0] + 1, columns->energy[1] + 1);
        if (columns->weighted)
            ff_buffer_printf(note, ", with the weight in %zu", columns->weight + 1);
    }
    if (!columns->weighted && reader->width > FF_BEAMS &&
        (reader->width == FF_BEAMS + 1 || reader->mentions_weight))
        ff_buffer_puts(note, "; all lines count alike. If a column holds weights, name it in a "
                             "header such as \"E1 E2 weight\"");
    if (reader->wrong_charges)
        ff_buffer_printf(note,
                         "; %zu of %zu lines are left out, since one negative energy marks a "
                         "collision of equal charges, as in GUINEA-PIG",
                         reader->wrong_charges, reader->collisions);
}

/* Scales the weights to a mean of 1. */
static void scale_weights(ff_energy_pair *pairs, size_t count) {
    double largest = 0, sum = 0;
    for (size_t k = 0; k < count; k++)
        largest = fmax(largest, pairs[k].weight);
    for (size_t k = 0; k < count; k++)
        sum += pairs[k].weight / largest;
    for (size_t k = 0; k < count; k++)
        pairs[k].weight = fmax(pairs[k].weight / largest * ((double)count / sum), least_weight);
}

static ff_status finish_collisions(spectrum_reader *reader, ff_spectrum *spectrum, ff_buffer *note,
                                   ff_error *error) {
    const char *path = reader->lines.path;
    if (2 * reader->wrong_charges > reader->collisions)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s: %zu of %zu lines have one negative energy, which marks a collision of "
                       "equal charges; give energies, and not momenta along z",
                       path, reader->wrong_charges, reader->collisions);
    ff_energy_pair *pairs = (ff_energy_pair *)(void *)reader->pairs.data;
    const size_t count = reader->pairs.size / sizeof *pairs;
    if (count == 0)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s holds no collision; each line must start with the energies of e- and "
                       "e+ in GeV, and some must have a weight above 0",
                       path);
    if (reader->request->design)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s is no CIRCE2 file, and so has no designs; remove beams.spectrum_design",
                       path);
    write_note(reader, note);
    scale_weights(pairs, count);
    return ff_spectrum_condense_pairs(spectrum, pairs, count) ? FF_OK : FF_FAIL_MEMORY(error);
}

static ff_status take_file(spectrum_reader *reader, ff_spectrum *spectrum, ff_buffer *note,
                           ff_error *error) {
    const ff_spectrum_request *request = reader->request;
    for (;;) {
        char *text;
        FF_TRY(ff_lines_next(&reader->lines, &text, error));
        if (!text)
            return finish_collisions(reader, spectrum, note, error);
        if (reader->collisions == 0 && ff_circe_begins(text))
            return ff_circe_read(&reader->lines, text, request->sqrt_s, request->design, spectrum,
                                 note, error);
        FF_TRY(take_line(reader, text, error));
    }
}

ff_status ff_spectrum_read(const char *path, const ff_spectrum_request *request,
                           ff_spectrum *spectrum, ff_error *error) {
    spectrum_reader reader = {.request = request, .columns = ff_columns_plain()};
    ff_buffer note = {0}; /* each of its parts starts with "; " */
    FF_TRY(ff_lines_open(path, &reader.lines, error));
    ff_status status = take_file(&reader, spectrum, &note, error);
    if (status == FF_OK && note.size && !note.failed)
        spectrum->note = strdup(note.data + strlen("; "));
    if (status == FF_OK && (note.failed || (note.size && !spectrum->note)))
        status = FF_FAIL_MEMORY(error);
    ff_lines_close(&reader.lines);
    ff_buffer_release(&note);
    ff_buffer_release(&reader.pairs);
    ff_buffer_release(&reader.titles);
    return status;
}
