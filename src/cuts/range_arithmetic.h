/* Interval arithmetic for the rules of ranges.c and tilt.c. Every result is loosened by more than
 * its rounding, so a rule can be applied any number of times. A NaN, from a product of zero and
 * infinity or the root of a negative bound, teaches nothing and is passed over. */
#ifndef FF_CUTS_RANGE_ARITHMETIC_H
#define FF_CUTS_RANGE_ARITHMETIC_H

#include "cuts/observable.h"

enum {
    ENERGY = FF_OBSERVE_ENERGY,
    PT = FF_OBSERVE_PT,
    MASS = FF_OBSERVE_MASS,
    ETA = FF_OBSERVE_ETA,
    ABS_ETA = FF_OBSERVE_ABS_ETA,
    RAPIDITY = FF_OBSERVE_RAPIDITY,
    ANGLE = FF_OBSERVE_ANGLE_DEG,
    DELTA_R = FF_OBSERVE_DELTA_R,
    Q2 = FF_OBSERVE_Q2,
    MOMENTUM = FF_OBSERVE_MOMENTUM,
    PZ = FF_OBSERVE_PZ,
    ET = FF_OBSERVE_ET,
    MT = FF_OBSERVE_MT,
    RECOIL = FF_OBSERVE_RECOIL_MASS,
    DELTA_PHI = FF_OBSERVE_DELTA_PHI,
    DELTA_ETA = FF_OBSERVE_DELTA_ETA,
    DELTA_Y = FF_OBSERVE_DELTA_RAPIDITY,
    PX = FF_OBSERVE_PX,
    PY = FF_OBSERVE_PY,
    BEAM_ANGLE = FF_OBSERVE_BEAM_ANGLE_DEG,
    KT = FF_OBSERVE_DURHAM_KT,
    PLUS = FF_RANGE_PLUS,
    MINUS = FF_RANGE_MINUS
};

static const double slack = 1e-13, degree = M_PI / 180;

static inline void at_least(ff_interval *range, double value) {
    value -= slack * fabs(value);
    if (value > range->min)
        range->min = value;
}

static inline void at_most(ff_interval *range, double value) {
    value += slack * fabs(value);
    if (value < range->max)
        range->max = value;
}

static inline void within(ff_interval *range, ff_interval other) {
    at_least(range, other.min);
    at_most(range, other.max);
}

static inline ff_interval exactly(double value) {
    return (ff_interval){value, value};
}

static inline ff_interval around_zero(double reach) {
    return (ff_interval){-reach, reach};
}

static inline ff_interval negated(ff_interval a) {
    return (ff_interval){-a.max, -a.min};
}

static inline ff_interval sum(ff_interval a, ff_interval b) {
    return (ff_interval){a.min + b.min - slack * (fabs(a.min) + fabs(b.min)),
                         a.max + b.max + slack * (fabs(a.max) + fabs(b.max))};
}

static inline ff_interval difference(ff_interval a, ff_interval b) {
    return sum(a, negated(b));
}

/* These two take a second range that is not negative, and a first that is not either, or else a
 * result whose negative ends mean nothing. */
static inline ff_interval product(ff_interval a, ff_interval b) {
    return (ff_interval){a.min * b.min, a.max * b.max};
}

static inline ff_interval quotient(ff_interval a, ff_interval b) {
    return (ff_interval){a.min / b.max, a.max / b.min};
}

static inline ff_interval squared(ff_interval a) {
    return (ff_interval){a.min > 0 ? a.min * a.min : 0, a.max * a.max};
}

/* A square that must be negative gives an empty range. */
static inline ff_interval root(ff_interval a) {
    return (ff_interval){a.min > 0 ? sqrt(a.min) : 0, a.max < 0 ? -1 : sqrt(a.max)};
}

static inline ff_interval size_of(ff_interval a) {
    return (ff_interval){fmax(fmax(a.min, -a.max), 0), fmax(-a.min, a.max)};
}

static inline ff_interval through(double (*rising)(double), ff_interval a) {
    return (ff_interval){rising(a.min), rising(a.max)};
}

static inline ff_interval momentum(const ff_interval *r) {
    return root(difference(squared(r[ENERGY]), squared(r[MASS])));
}

static inline double polar_angle(double eta) {
    return 2 * atan(exp(-eta));
}

#endif
