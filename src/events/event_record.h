/* An event as a list of particles. */
#ifndef FF_EVENTS_EVENT_RECORD_H
#define FF_EVENTS_EVENT_RECORD_H

#include "card/card.h"
#include "events/event_beams.h"

enum {
    FF_MAX_ENTRIES = FF_PARTICLES + 2 + FF_BEAMS, /* with two resonances and two photons */
    FF_FIRST_COLOUR = 501
};

typedef struct {
    int pdg;
    int mother;             /* the entry of the resonance that it comes from; 0 for none */
    int colour, anticolour; /* 0 for none */
    int helicity;           /* 0 if it is not known */
    int fermion;            /* which of the process's four it is, if any */
} ff_entry;

/* The scale is the energy of the collision, after radiation. */
typedef enum {
    FF_FIGURE_WEIGHT,
    FF_FIGURE_SCALE,
    FF_FIGURE_ALPHA_QED,
    FF_FIGURE_ALPHA_QCD,
    FF_FIGURES
} ff_figure;

/* An entry has px, py, pz, E and the mass, as both formats list them. */
enum { FF_ENTRY_NUMBERS = 5, FF_STEADY_NUMBERS = FF_FIGURES + FF_BEAMS * FF_ENTRY_NUMBERS };

/* The entries are two incoming leptons, the resonances, the fermions that come from no resonance,
 * a final Higgs boson, the products of each resonance in turn, and any photons. If the record takes
 * photons, the leptons are the beams before radiation; otherwise they are what is left of the beams
 * after it. */
typedef struct {
    const ff_event *event;
    ff_event_beams beams; /* set only if they radiate */
    int count, resonance_count;
    ff_entry entries[FF_MAX_ENTRIES];
    /* The figures and the beams' numbers, which seldom change, go from here to the event's memo. */
    double steady[FF_STEADY_NUMBERS];
    ff_spelling products; /* the numbers of the other entries */
} ff_event_record;

/* Lists the particles, and spells their numbers. Only beams that radiate have `photons`. */
void ff_event_record_fill(const ff_event *event, bool photons, ff_event_record *record);

static inline bool ff_is_resonance(const ff_event_record *record, int entry) {
    return entry >= FF_BEAMS && entry < FF_BEAMS + record->resonance_count;
}

/* These put a space before each number. */
static inline char *ff_put_numbers(char *at, const ff_spelling *numbers, size_t first,
                                   size_t count) {
#pragma GCC unroll 5
    for (size_t i = 0; i < count; i++)
        at = ff_put_spelled(at, numbers, first + i);
    return at;
}

static inline char *ff_put_momentum_and_mass(char *at, const ff_event_record *record, int entry) {
    const bool beam = entry < FF_BEAMS;
    const int first =
        beam ? FF_FIGURES + FF_ENTRY_NUMBERS * entry : FF_ENTRY_NUMBERS * (entry - FF_BEAMS);
    return ff_put_numbers(at, beam ? record->event->memo : &record->products, (size_t)first,
                          FF_ENTRY_NUMBERS);
}

#endif
