/* Numbers as text, fast enough for event files. Each function returns the end of what it wrote,
 * and adds no terminating zero. */
#ifndef FF_FORMATS_EVENT_DIGITS_H
#define FF_FORMATS_EVENT_DIGITS_H

#include <stdint.h>
#include <string.h>

/* The room that each function needs. */
enum { FF_DIGITS_SIZE = 26 };

/* What printf's "%.16e" gives, which reads back to the same bits; but zero is "0". */
char *ff_put_real(char *at, double value);

/* The last number that was written in one place of an event, with its text. Starts as {0}. */
typedef struct {
    double value;
    unsigned char length;
    char text[FF_DIGITS_SIZE];
} ff_digits_memo;

/* The same, for a number that is mostly the same as in the event before. */
static inline char *ff_put_recurring(char *at, double value, ff_digits_memo *memo) {
    if (value != memo->value || !memo->length) {
        memo->value = value;
        memo->length = (unsigned char)(ff_put_real(memo->text, value) - memo->text);
    }
    memcpy(at, memo->text, sizeof memo->text);
    return at + memo->length;
}

char *ff_put_integer(char *at, int64_t value);

#endif
