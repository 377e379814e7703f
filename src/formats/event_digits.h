/* Numbers as text, fast enough for event files. Each function returns the end of what it wrote,
 * and adds no terminating zero. */
#ifndef FF_FORMATS_EVENT_DIGITS_H
#define FF_FORMATS_EVENT_DIGITS_H

#include <stdint.h>

/* The room that either function needs. */
enum { FF_DIGITS_SIZE = 26 };

/* What printf's "%.16e" gives, which reads back to the same bits; but zero is "0". */
char *ff_put_real(char *at, double value);
char *ff_put_integer(char *at, int64_t value);

#endif
