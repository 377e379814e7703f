/* A fast way through the lists of numbers that make up most of a tune. */
#ifndef FF_BASE_NUMBER_LIST_H
#define FF_BASE_NUMBER_LIST_H

#include <stddef.h>

/* Reads a list such as [0.5,1e-3, 2] that starts at `text`, on one line, and of 1 to `most` finite
 * numbers. Returns their count, and leaves `*after` past the list. For anything else it returns 0.
 * The text has a zero byte at `end`. */
size_t ff_number_list_scan(const char *text, const char *end, size_t most, double *values,
                           const char **after);

#endif
