/* The formats of event files. Each has its row in events/formats.c. */
#ifndef FF_BASE_EVENT_FORMAT_H
#define FF_BASE_EVENT_FORMAT_H

typedef enum { FF_EVENT_LHE, FF_EVENT_HEPMC, FF_EVENT_FORMATS } ff_event_format;

#endif
