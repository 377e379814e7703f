/* The Pythia 8 settings that suit a Les Houches file. */
#ifndef FF_EVENTS_PYTHIA_H
#define FF_EVENTS_PYTHIA_H

#include "events/event.h"

/* Refuses a name for the Les Houches file that Pythia's settings cannot hold. */
ff_status ff_pythia_check(const char *lhe_path, ff_error *error);

/* Warns of what Pythia would misread in the card's events. */
void ff_pythia_warn(const ff_card *card, const ff_options *options);

/* Writes the file at `path` whole, for the events in `lhe_path`. */
ff_status ff_pythia_write(const char *path, const char *lhe_path, const ff_event_header *header,
                          ff_error *error);

#endif
