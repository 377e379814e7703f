/* Pieces of text that every event format needs. */
#ifndef FF_EVENTS_EVENT_TEXT_H
#define FF_EVENTS_EVENT_TEXT_H

#include <stdlib.h>

#include "card/card.h"
#include "events/event.h"

/* More than any event takes, and than each of its variations adds to that. */
enum { FF_EVENT_TEXT_SIZE = 4096, FF_VARIATION_TEXT_SIZE = 768 };

/* JSON in plain ASCII, with <, > and & escaped as well, so that it stays text inside XML and a JSON
 * reader gets it back as it was. */
void ff_event_json_text(const cJSON *tree, bool one_line, ff_buffer *out);
void ff_event_card_text(const ff_card *card, bool one_line, ff_buffer *out);

/* The word by which a header tells how its events were drawn. */
const char *ff_event_weighting(const ff_event_header *header);

/* These put a space before each number. */
static inline char *ff_put_integers(char *at, const int *values, size_t count) {
#pragma GCC unroll 6
    for (size_t i = 0; i < count; i++) {
        if ((unsigned)values[i] < 10) { /* as most are */
            at = ff_put_word(at, ' ' | (unsigned)('0' + values[i]) << 8, 2);
            continue;
        }
        const int size = abs(values[i]);
        at = ff_put_text(at, " -") - (values[i] >= 0);
        if (size < 10)
            *at++ = (char)('0' + size);
        else if (size < 100)
            at = ff_put_word(at, (unsigned)(('0' + size / 10) | ('0' + size % 10) << 8), 2);
        else
            at = ff_put_integer(at, size);
    }
    return at;
}

static inline char *ff_put_reals(char *at, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        at = ff_put_real(ff_put_text(at, " "), values[i]);
    return at;
}

#endif
