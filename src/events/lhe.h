/* Les Houches event files: the functions of their row in formats.c. */
#ifndef FF_EVENTS_LHE_H
#define FF_EVENTS_LHE_H

#include "base/buffer.h"
#include "events/event.h"

void ff_lhe_header(const ff_event_header *header, ff_buffer *out, ff_buffer *shared);
char *ff_lhe_event(const ff_event *event, char *at);

#endif
