/* The lines of a spectrum file, plain or compressed by gzip. The file may be far larger than its
 * numbers, so it is streamed. */
#ifndef FF_BEAMS_LINES_H
#define FF_BEAMS_LINES_H

#include <zlib.h>

#include "base/buffer.h"

#define FF_BLANKS " \t\f\v"

enum {
    FF_MAX_SPECTRUM_LINES = 50000000,
    FF_MAX_SPECTRUM_LINE_SIZE = 1 << 16,
    FF_LINES_CHUNK = 1 << 14
};

typedef struct {
    const char *path;
    size_t number; /* of the line last read, from 1 */
    gzFile file;
    ff_buffer line;
    char chunk[FF_LINES_CHUNK + 1];
    size_t at, size;   /* the part of the chunk that is still to be read */
    bool started;      /* a chunk has been read */
    bool wide;         /* UTF-16 or UTF-32, whose ASCII characters come with zero bytes */
    bool after_return; /* the last character was a carriage return */
} ff_lines;

ff_status ff_lines_open(const char *path, ff_lines *lines, ff_error *error);
/* The next line without its end, which the caller may change; NULL after the last. */
ff_status ff_lines_next(ff_lines *lines, char **text, ff_error *error);
void ff_lines_close(ff_lines *lines);

/* FF_BAD_INPUT, with the path and the number of the last line before the message. */
#define FF_LINE_FAIL(lines, error, ...)                                                            \
    ((void)FF_FAIL(error, FF_BAD_INPUT, __VA_ARGS__),                                              \
     ff_error_prefix(error, "%s: line %zu: ", (lines)->path, (lines)->number), FF_BAD_INPUT)

#endif
