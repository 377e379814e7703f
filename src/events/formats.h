/* The table of event formats. */
#ifndef FF_EVENTS_FORMATS_H
#define FF_EVENTS_FORMATS_H

#include "base/buffer.h"
#include "events/event.h"

typedef struct {
    const char *name;       /* its flag, without the dashes, and its key in a checkpoint */
    bool states_variations; /* whether it needs the cross section of each */
    /* Appends the start of a file, and to `shared` any text that all its events repeat. */
    void (*header)(const ff_event_header *header, ff_buffer *out, ff_buffer *shared);
    /* Writes an event at `at`, which has room for it, and returns the end. */
    char *(*event)(const ff_event *event, char *at);
    /* Appends that text with the event's number and the shared text; NULL if it has neither. */
    void (*number)(const char *text, size_t size, uint64_t number, const ff_buffer *shared,
                   ff_buffer *out);
    const char *footer;
} ff_event_format_row;

const ff_event_format_row *ff_event_format_of(ff_event_format format);

/* Appends one event to `out`. It changes only the memo, and allocates only to grow `out`. */
void ff_event_text(ff_event_format format, const ff_event *event, ff_buffer *out);

#endif
