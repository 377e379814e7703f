/* A batch of phase-space points, as a structure of arrays.
 *
 * A momentum is held as p+ = E + pz, p- = E - pz, px and py, in the laboratory frame and in GeV.
 * The smaller of p+ and p- always comes from the mass shell, so each component is accurate relative
 * to its own size. Particle 0 is the e- beam (along +z), 1 the e+ beam, and 2 to 5 are the final
 * fermions in the order of ff_process. */
#ifndef FF_PROCESS_POINTS_H
#define FF_PROCESS_POINTS_H

#include <stddef.h>

enum {
    FF_BEAMS = 2,
    FF_FINALS = 4,
    FF_PARTICLES = 6,
    /* A set of final fermions is a mask below this; bit k stands for particle FF_BEAMS + k. */
    FF_SETS = 16,
    /* Every array that goes with a batch has room up to the next multiple of this. Kernels may
     * read and write that far; the momenta there repeat a valid point. */
    FF_PADDING = 32
};

typedef struct {
    double *plus, *minus, *x, *y;
} ff_track;

typedef struct {
    size_t count;
    ff_track p[FF_PARTICLES];
} ff_points;

static inline size_t ff_padded(size_t count) {
    return (count + FF_PADDING - 1) / FF_PADDING * FF_PADDING;
}

/* Doubles of storage for `capacity` points, and a batch laid out in that storage. */
size_t ff_points_storage(size_t capacity);
ff_points ff_points_in(double *storage, size_t capacity);
/* Fills the padding with copies of the last point. */
void ff_points_pad(ff_points *points);
/* Copies points index[0..count) of `from` to `to`, and pads it. The two may be the same if the
 * indices rise. */
void ff_points_gather(const ff_points *from, const unsigned *index, size_t count, ff_points *to);

/* To and from E, px, py, pz. Reading puts the particle on its mass shell, from its momentum. */
void ff_track_get(const ff_track *track, size_t point, double four[4]);
void ff_track_set(const ff_track *track, size_t point, const double four[4], double mass);

#endif
