#include "events/event_arrays.h"

#include "events/event_beams.h"

enum { FETCH_AHEAD = 12 }; /* events, whose writing outlasts a fetch from memory */

/* The arrays follow this, in the order of their fields. */
typedef struct {
    uint64_t count, variation_count;
} arrays_head;

static size_t event_size(size_t variation_count) {
    return (4 * FF_TRACKS + 1 + variation_count) * sizeof(double) +
           (FF_FINALS + FF_PARTICLES) * sizeof(int);
}

ff_event_arrays ff_event_arrays_in(const void *stored) {
    const arrays_head *head = stored;
    const size_t count = (size_t)head->count;
    ff_event_arrays arrays = {.count = count, .variation_count = (size_t)head->variation_count};
    arrays.momenta = (void *)(head + 1);
    arrays.photons = (void *)(arrays.momenta + count);
    arrays.weights = (void *)(arrays.photons + count);
    arrays.varied = arrays.weights + count;
    arrays.pdg = (void *)(arrays.varied + count * arrays.variation_count);
    arrays.helicities = (void *)(arrays.pdg + count);
    return arrays;
}

size_t ff_event_arrays_append(ff_buffer *out, size_t count, size_t variation_count) {
    static const char padding[sizeof(double)];
    ff_buffer_append(out, padding, -out->size % sizeof(double));
    const size_t start = out->size;
    arrays_head *head = ff_buffer_grow(out, sizeof *head + count * event_size(variation_count));
    if (head)
        *head = (arrays_head){count, variation_count};
    return start;
}

/* As ff_track_get, whose call would cost as much again. */
static inline void get_momentum(const ff_track *track, size_t point, double four[4]) {
    const double plus = track->plus[point], minus = track->minus[point];
    const double x = track->x[point], y = track->y[point];
    four[0] = 0.5 * (plus + minus);
    four[1] = x;
    four[2] = y;
    four[3] = 0.5 * (plus - minus);
}

/* Adds the second of the Higgs boson's stand-ins to the first, and leaves its slot empty. */
static void join_higgs(double finals[FF_FINALS][4], int place) {
    for (size_t mu = 0; mu < 4; mu++) {
        finals[place][mu] += finals[FF_EMPTY_SLOT][mu];
        finals[FF_EMPTY_SLOT][mu] = 0;
    }
}

void ff_event_arrays_set(const ff_event_arrays *arrays, size_t index, const ff_event *event) {
    static const int no_helicities[FF_PARTICLES];
    const int *helicity = event->labels ? event->labels->helicity : no_helicities;
    const ff_track *tracks = event->points->p;
    /* A piece outgrows the cache, so the room for the next events is fetched meanwhile. */
    const size_t ahead = index + FETCH_AHEAD < arrays->count ? index + FETCH_AHEAD : index;
    for (size_t byte = 0; byte < sizeof *arrays->momenta; byte += FF_CACHE_LINE)
        __builtin_prefetch((const char *)arrays->momenta[ahead] + byte, 1);
    __builtin_prefetch(arrays->photons[ahead], 1);
    for (size_t side = 0; side < FF_BEAMS; side++) {
        get_momentum(&tracks[side], event->point, arrays->momenta[index][side]);
        arrays->helicities[index][side] = helicity[side];
    }
    for (size_t k = 0; k < FF_FINALS; k++) {
        const size_t place = (size_t)event->card_place[k];
        get_momentum(&tracks[FF_BEAMS + k], event->point, arrays->momenta[index][FF_BEAMS + place]);
        arrays->helicities[index][FF_BEAMS + place] = helicity[FF_BEAMS + k];
        arrays->pdg[index][place] = event->pdg[k];
    }
    if (event->process->higgs)
        join_higgs(arrays->momenta[index] + FF_BEAMS, event->card_place[FF_HIGGS_SLOT]);
    if (event->process->beams.isr)
        memcpy(arrays->photons[index], ff_event_beams_of(event).photon, sizeof *arrays->photons);
    else
        memset(arrays->photons[index], 0, sizeof *arrays->photons);
    arrays->weights[index] = event->weight;
    for (size_t v = 0; v < arrays->variation_count; v++)
        arrays->varied[index * arrays->variation_count + v] = event->varied[v];
}

void ff_event_arrays_copy(const ff_event_arrays *to, size_t index, const ff_event_arrays *from,
                          size_t from_index) {
    memcpy(to->momenta[index], from->momenta[from_index], sizeof *to->momenta);
    memcpy(to->photons[index], from->photons[from_index], sizeof *to->photons);
    memcpy(to->pdg[index], from->pdg[from_index], sizeof *to->pdg);
    memcpy(to->helicities[index], from->helicities[from_index], sizeof *to->helicities);
    to->weights[index] = from->weights[from_index];
    const size_t variations = to->variation_count;
    for (size_t v = 0; v < variations; v++)
        to->varied[index * variations + v] = from->varied[from_index * variations + v];
}

ff_event_batch ff_event_arrays_view(const void *stored) {
    const ff_event_arrays arrays = ff_event_arrays_in(stored);
    return (ff_event_batch){.count = arrays.count,
                            .momenta = (const double *)arrays.momenta,
                            .pdg = (const int *)arrays.pdg,
                            .weights = arrays.weights,
                            .variation_count = arrays.variation_count,
                            .variation_weights = arrays.varied,
                            .helicities = (const int *)arrays.helicities,
                            .photons = (const double *)arrays.photons};
}
