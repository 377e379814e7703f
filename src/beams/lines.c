#include "beams/lines.h"

#include <errno.h>
#include <string.h>

#define UTF8_MARK "\xEF\xBB\xBF"

ff_status ff_lines_open(const char *path, ff_lines *lines, ff_error *error) {
    *lines = (ff_lines){.path = path, .file = gzopen(path, "rbe")};
    if (!lines->file)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s %s; give the path of a spectrum, starting from the card's folder", path,
                       errno == ENOENT ? "does not exist" : "cannot be opened");
    return FF_OK;
}

void ff_lines_close(ff_lines *lines) {
    gzclose(lines->file);
    ff_buffer_release(&lines->line);
}

/* Drops the zero bytes and the byte-order mark of a wide encoding, and returns the size left. */
static size_t narrow(char *bytes, size_t size) {
    size_t kept = 0;
    for (size_t k = 0; k < size; k++)
        if (bytes[k] && bytes[k] != '\xFF' && bytes[k] != '\xFE')
            bytes[kept++] = bytes[k];
    return kept;
}

/* Leaves the chunk empty at the end of the file. */
static ff_status read_chunk(ff_lines *lines, ff_error *error) {
    char *bytes = lines->chunk;
    const int size = gzread(lines->file, bytes, FF_LINES_CHUNK);
    int code = Z_OK;
    if (size <= 0)
        gzerror(lines->file, &code);
    if (code != Z_OK)
        return FF_FAIL(error, FF_BAD_INPUT, "%s %s after line %zu; give a whole, readable file",
                       lines->path, code == Z_ERRNO ? "cannot be read" : "is cut short or damaged",
                       lines->number);
    if (!lines->started && size >= 4)
        lines->wide = !bytes[2] != !bytes[3] || bytes[0] == '\xFF' || bytes[3] == '\xFF';
    lines->started = true;
    lines->at = 0;
    lines->size = size > 0 ? (size_t)size : 0;
    lines->size = lines->wide ? narrow(bytes, lines->size) : lines->size;
    /* A chunk of nothing but zeros keeps one, and so is found to be binary. */
    if (size > 3 && lines->size == 0)
        bytes[lines->size++] = 0;
    bytes[lines->size] = 0;
    return FF_OK;
}

/* Adds to the line what the chunk holds of it. */
static ff_status take_from_chunk(ff_lines *lines, bool *ended, ff_error *error) {
    const char *start = lines->chunk + lines->at;
    const size_t length = strcspn(start, "\r\n");
    ff_buffer_append(&lines->line, start, length);
    lines->at += length;
    const bool stopped = lines->at < lines->size;
    if (lines->line.size > FF_MAX_SPECTRUM_LINE_SIZE || (stopped && !start[length]))
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s: line %zu is binary or longer than %d bytes; give a text file, plain or "
                       "compressed by gzip",
                       lines->path, lines->number + 1, FF_MAX_SPECTRUM_LINE_SIZE);
    *ended = stopped && !(lines->after_return && *start == '\n');
    lines->after_return = start[length] == '\r';
    lines->at += stopped;
    return FF_OK;
}

ff_status ff_lines_next(ff_lines *lines, char **text, ff_error *error) {
    ff_buffer *line = &lines->line;
    *text = NULL;
    line->size = 0;
    for (bool ended = false; !ended;) {
        if (lines->at == lines->size)
            FF_TRY(read_chunk(lines, error));
        if (lines->size == 0 && line->size == 0)
            return FF_OK;
        if (lines->size == 0)
            break;
        FF_TRY(take_from_chunk(lines, &ended, error));
    }
    if (!ff_buffer_grow(line, 0))
        return FF_FAIL_MEMORY(error);
    if (++lines->number > FF_MAX_SPECTRUM_LINES)
        return FF_FAIL(error, FF_BAD_INPUT, "%s has more than %d lines; give a part of it",
                       lines->path, FF_MAX_SPECTRUM_LINES);
    line->data[line->size] = 0;
    const size_t mark = strlen(UTF8_MARK);
    *text = line->data + (strncmp(line->data, UTF8_MARK, mark) == 0 ? mark : 0);
    return FF_OK;
}
