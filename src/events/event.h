/* What a run tells the writers of events: of each event, and of the whole sample. */
#ifndef FF_EVENTS_EVENT_H
#define FF_EVENTS_EVENT_H

#include "amplitude/amplitude.h"
#include "base/digits.h"
#include "base/event_format.h"

typedef struct {
    const ff_process *process; /* the one that the point was drawn for */
    /* The codes to write for its four fermions: process->pdg, or those of a state that differs
     * only in name, in the order of `process`. */
    const int *pdg;
    const int *card_place;   /* where the card lists each of them */
    const ff_points *points; /* in the laboratory */
    size_t point;
    const ff_event_labels *labels; /* of this point; NULL for no helicities and no resonances */
    /* With radiation: each beam's energy before it, in the collision frame, and its 1 - x. */
    double beam_energy[FF_BEAMS], radiated[FF_BEAMS];
    double weight; /* in pb: the mean over the file's events is the cross section */
    const ff_card *card;
    const double *varied; /* its weight under each of the card's variations */
    ff_simd simd;         /* every path gives the same text */
    /* Keeps the digits that recur from event to event. Starts as {0}; one for each thread. */
    ff_spelling *memo;
} ff_event;

/* What a file's header says. It must be known before the first event. */
typedef struct {
    const ff_card *card;
    uint64_t seed;
    double sigma_pb, error_pb;
    /* The same for each variation; NULL if they were not measured. */
    const double *varied_sigma_pb, *varied_error_pb;
    double max_weight_pb; /* the weight of an ordinary unweighted event, or the largest expected */
    bool weighted;
    bool negative_weights; /* whether some may be below zero, as with an interference term */
    bool helicities;       /* whether the events have them, as with the Standard Model */
} ff_event_header;

#endif
