/* Events in memory, as the arrays of an ff_event_batch. They are stored without pointers, so that
 * they can pass between ranks. */
#ifndef FF_EVENTS_EVENT_ARRAYS_H
#define FF_EVENTS_EVENT_ARRAYS_H

#include "base/buffer.h"
#include "events/event.h"

typedef struct {
    size_t count, variation_count;
    double (*momenta)[FF_PARTICLES][4], (*photons)[FF_BEAMS][4], *weights, *varied;
    int (*pdg)[FF_FINALS], (*helicities)[FF_PARTICLES];
} ff_event_arrays;

/* Appends room for `count` events to `out`, and returns where it starts. Check `out->failed`. */
size_t ff_event_arrays_append(ff_buffer *out, size_t count, size_t variation_count);
/* The arrays in such room. */
ff_event_arrays ff_event_arrays_in(const void *stored);

/* Of the event's labels it reads the helicities alone. */
void ff_event_arrays_set(const ff_event_arrays *arrays, size_t index, const ff_event *event);
void ff_event_arrays_copy(const ff_event_arrays *to, size_t index, const ff_event_arrays *from,
                          size_t from_index);

/* The batch that points into such room. */
ff_event_batch ff_event_arrays_view(const void *stored);

#endif
