/* Numbers to and from text, whatever the host program's locale. */
#ifndef FF_BASE_NUMBER_H
#define FF_BASE_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { FF_NUMBER_SIZE = 32 };

/* Reads a decimal number such as -1.5e3, +2, .5 or 1d-3 from the start of `text`, and returns how
 * many characters it took: 0 if there is none. A number too large for a double gives infinity. */
size_t ff_number_scan(const char *text, double *value);
/* True if all of `text`, but for spaces at its ends, is one finite number. */
bool ff_number_parse(const char *text, double *value);
/* The same for a whole number from 0 to 2^64 - 1, read exactly. It may be written as 2.5e7. */
bool ff_count_parse(const char *text, uint64_t *value);

/* Writes the fewest digits that read back to the same bits, and returns the length. What is not
 * finite is written nan, inf or -inf. */
size_t ff_number_format(char text[FF_NUMBER_SIZE], double value);
/* The double nearest to `value` rounded to 1 to 15 significant digits, so that it prints short. */
double ff_number_round(double value, int digits);

#endif
