/* Cuts as a card states them, and resolved to the particles of one final state. */
#ifndef FF_PROCESS_CUTS_H
#define FF_PROCESS_CUTS_H

#include "process/observable.h"

enum { FF_MAX_CUTS = 200 };

typedef enum { FF_REQUIRE_ALL, FF_REQUIRE_ANY, FF_REQUIRE_NONE } ff_requirement;

typedef struct {
    ff_selector of;
    ff_requirement require;
    ff_interval range[FF_OBSERVABLES]; /* open at both ends for those that it does not list */
} ff_cut_spec;

typedef struct ff_cuts ff_cuts;

#endif
