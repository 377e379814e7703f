/* HepMC3 event files: the functions of their row in formats.c. */
#ifndef FF_EVENTS_HEPMC_H
#define FF_EVENTS_HEPMC_H

#include "base/buffer.h"
#include "events/event.h"

void ff_hepmc_header(const ff_event_header *header, ff_buffer *out, ff_buffer *shared);
char *ff_hepmc_event(const ff_event *event, char *at);
void ff_hepmc_number(const char *text, size_t size, uint64_t number, const ff_buffer *shared,
                     ff_buffer *out);

#endif
