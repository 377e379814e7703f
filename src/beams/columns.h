/* The header of a file of collisions: which column holds what, in the spellings that people use. */
#ifndef FF_BEAMS_COLUMNS_H
#define FF_BEAMS_COLUMNS_H

#include <stdbool.h>

#include "process/points.h"

/* A header with more names than this is taken for prose. */
enum { FF_MAX_COLUMNS = 64 };

typedef struct {
    size_t energy[FF_BEAMS]; /* columns, from 0 */
    double unit[FF_BEAMS];   /* in GeV; 0 for shares of the nominal energy */
    bool weighted;
    size_t weight;
    size_t count;   /* of the names */
    bool all_known; /* no name is foreign, so they may be just the first of a line's columns */
} ff_columns;

/* Those of a file with no header. */
static inline ff_columns ff_columns_plain(void) {
    return (ff_columns){.energy = {0, 1}, .unit = {1, 1}};
}
bool ff_columns_are_plain(const ff_columns *columns);

/* Whether a title or a comment names the columns of both energies. Only then it sets `columns`. */
bool ff_columns_of_header(const char *line, ff_columns *columns);

#endif
