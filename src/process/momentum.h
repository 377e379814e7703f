/* Light-cone momenta on vectors of points, for kernels. */
#ifndef FF_PROCESS_MOMENTUM_H
#define FF_PROCESS_MOMENTUM_H

#include "base/vec.h"
#include "process/points.h"

typedef struct {
    ff_vec plus, minus, x, y;
} ff_momentum;

FF_INLINE ff_momentum ff_momentum_load(const ff_track *track, size_t at) {
    return (ff_momentum){ff_load(track->plus + at), ff_load(track->minus + at),
                         ff_load(track->x + at), ff_load(track->y + at)};
}

FF_INLINE void ff_momentum_store(const ff_track *track, size_t at, ff_momentum p) {
    ff_store(track->plus + at, p.plus);
    ff_store(track->minus + at, p.minus);
    ff_store(track->x + at, p.x);
    ff_store(track->y + at, p.y);
}

FF_INLINE ff_momentum ff_momentum_add(ff_momentum a, ff_momentum b) {
    return (ff_momentum){a.plus + b.plus, a.minus + b.minus, a.x + b.x, a.y + b.y};
}

FF_INLINE ff_vec ff_norm2(ff_vec x, ff_vec y) {
    return ff_fma(x, x, y * y);
}

/* 2 a.b of two particles on their mass shells, as a sum of squares that keeps its digits when they
 * are collinear. Both plus components must be above zero. */
FF_INLINE ff_vec ff_twice_dot(ff_momentum a, double mass_a, ff_momentum b, double mass_b) {
    const ff_vec transverse = ff_norm2(b.plus * a.x - a.plus * b.x, b.plus * a.y - a.plus * b.y);
    return (transverse + ff_norm2(mass_a * b.plus, mass_b * a.plus)) / (a.plus * b.plus);
}

#endif
