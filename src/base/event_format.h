/* The formats of event files. Each has its row in events/formats.c. */
#ifndef FF_BASE_EVENT_FORMAT_H
#define FF_BASE_EVENT_FORMAT_H

#include <stdbool.h>

typedef enum { FF_EVENT_LHE, FF_EVENT_HEPMC, FF_EVENT_FORMATS } ff_event_format;

static inline bool ff_writes_events(const bool writes[FF_EVENT_FORMATS]) {
    for (ff_event_format format = 0; format < FF_EVENT_FORMATS; format++)
        if (writes[format])
            return true;
    return false;
}

#endif
