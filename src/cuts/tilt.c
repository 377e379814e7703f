/* What ranges in the laboratory say of the collision frame, and the reverse.
 *
 * A crossing angle is one boost along x, of velocity v. It keeps py and pz, and gives
 * E' = gamma (E + v px) and px' = gamma (px + v E); the way back has the other sign, which none of
 * these rules depends on. The photons' recoil has no such limit, and leaves only the invariants. */
#include "cuts/range_arithmetic.h"
#include "cuts/ranges.h"

typedef struct {
    double velocity, gamma;
    double most_slowness; /* E / |p| that a single fermion is taken not to exceed */
} crossing;

/* The largest angle by which the boost turns the set's momentum; infinite if it may be slow. */
static double deflection(const ff_interval *r, crossing boost, bool single) {
    double slowness = r[MASS].max > 0 ? hypot(1, r[MASS].max / momentum(r).min) : 1;
    if (single)
        slowness = fmin(slowness, boost.most_slowness);
    const double change = boost.gamma - 1 + boost.gamma * boost.velocity * slowness;
    return change < 1 ? asin(change) + slack : INFINITY;
}

/* The pseudorapidity after a turn towards the e- beam. */
static double turned(double eta, double angle) {
    const double theta = polar_angle(eta) - angle;
    return theta > 0 ? -log(tan(theta / 2)) : INFINITY;
}

static ff_interval turned_either_way(ff_interval eta, double angle) {
    return (ff_interval){-turned(-eta.min, angle), turned(eta.max, angle)};
}

static void boost_set(const ff_interval *from, crossing boost, bool single, ff_interval *to) {
    const double v = boost.velocity, gamma = boost.gamma;
    const ff_interval energy = from[ENERGY], pt = from[PT];
    const double sine = 1 / cosh(from[ABS_ETA].min); /* pt / E is at most this */
    const ff_interval gain = {gamma * (1 - v * sine), gamma * (1 + v * sine)};
    within(&to[ENERGY], product(energy, gain));
    within(&to[ENERGY], product(sum(energy, around_zero(v * pt.max)), exactly(gamma)));

    const double energy_per_pt =
        hypot(cosh(from[ABS_ETA].max), from[MASS].max > 0 ? from[MASS].max / pt.min : 0);
    within(&to[PT], product(sum(pt, around_zero(v * energy.max)), (ff_interval){1, gamma}));
    at_least(&to[PT], pt.min * (1 - v * energy_per_pt - slack));
    within(&to[PZ], from[PZ]);

    const double angle = deflection(from, boost, single);
    within(&to[ETA], turned_either_way(from[ETA], angle));
    within(&to[ABS_ETA], turned_either_way(from[ABS_ETA], angle));

    /* tanh y = pz / E. */
    const ff_interval speed = through(tanh, from[RAPIDITY]);
    at_least(&to[RAPIDITY], atanh(speed.min / (speed.min < 0 ? gain.min : gain.max) - slack));
    at_most(&to[RAPIDITY], atanh(speed.max / (speed.max > 0 ? gain.min : gain.max) + slack));
}

static void carry(const ff_process *process, const ff_ranges *from, double most_slowness,
                  ff_ranges *to) {
    static const int invariants[] = {MASS, Q2, RECOIL};
    const double velocity = fabs(sin(process->beams.crossing_angle / 2));
    const crossing boost = {velocity, 1 / sqrt(1 - velocity * velocity), most_slowness};
    for (unsigned set = 1; set < FF_SETS; set++) {
        for (size_t k = 0; k < FF_COUNT(invariants); k++)
            within(&to->of[set][invariants[k]], from->of[set][invariants[k]]);
        if (process->beams.isr_recoil)
            continue;
        boost_set(from->of[set], boost, ff_set_size(set) == 1, to->of[set]);
        if (ff_set_size(set) != 2)
            continue;
        const double turn = deflection(from->of[1U << ff_set_first(set)], boost, true) +
                            deflection(from->of[1U << ff_set_last(set)], boost, true);
        within(&to->of[set][ANGLE], sum(from->of[set][ANGLE], around_zero(turn / degree)));
    }
}

/* |eta| of directions whose angle to the nearer end of the z axis, in radians, is in this range. */
static ff_interval abs_eta_within(ff_interval angle) {
    return (ff_interval){angle.max < M_PI_2 ? -log(tan(angle.max / 2)) : 0,
                         angle.min > 0 ? -log(tan(angle.min / 2)) : INFINITY};
}

/* Each beam is `tilt` away from the z axis. */
static void beam_angle_rules(double tilt, ff_interval *r) {
    const ff_interval angle = product(r[BEAM_ANGLE], exactly(degree));
    const ff_interval polar = {polar_angle(r[ABS_ETA].max), polar_angle(r[ABS_ETA].min)};
    const ff_interval nearness = {size_of(difference(angle, exactly(tilt))).min, angle.max + tilt};
    within(&r[ABS_ETA], abs_eta_within(sum(nearness, around_zero(slack))));
    within(&r[BEAM_ANGLE], quotient(sum(polar, around_zero(tilt + slack)), exactly(degree)));
}

/* For a massless fermion E sin^2(angle / 2), its product with the beam, changes only by the factor
 * on the beam's energy. So its angle to the beam is nearly the same in both frames. A mass turns it
 * further by about the tilt times E / |p| - 1. */
static void follow_beam(double tilt, double least_momentum, const ff_interval *laboratory,
                        ff_interval *collision) {
    const double v = sin(tilt), gamma = 1 / cos(tilt);
    const double mass = laboratory[MASS].max, size = fmax(momentum(laboratory).min, least_momentum);
    const double change = mass > 0 ? (hypot(1, mass / size) - 1) * v / (1 - v) : 0;
    const ff_interval sine =
        product(through(sin, product(laboratory[BEAM_ANGLE], exactly(degree / 2))),
                (ff_interval){gamma * sqrt(1 - v), gamma * sqrt(1 + v)});
    const ff_interval angle = {2 * asin(fmin(sine.min, 1)), 2 * asin(fmin(sine.max, 1))};
    if (change < 1)
        within(&collision[ABS_ETA], abs_eta_within(sum(angle, around_zero(asin(change)))));
}

void ff_ranges_exchange(const ff_process *process, bool fast_fermions, ff_ranges *laboratory,
                        ff_ranges *collision) {
    /* Half the speed of light. */
    const double most_slowness = fast_fermions ? 2 : INFINITY;
    /* Few fermions have less than this share of the beams' energy. */
    const double least_share = 0.005, tilt = fabs(process->beams.crossing_angle / 2);
    for (unsigned set = 1; set < FF_ALL_FINALS && tilt > 0; set++) {
        beam_angle_rules(tilt, laboratory->of[set]);
        if (ff_set_size(set) == 1 && !process->beams.isr_recoil)
            follow_beam(tilt, fast_fermions ? least_share * process->nominal_total[0] : 0,
                        laboratory->of[set], collision->of[set]);
    }
    carry(process, laboratory, most_slowness, collision);
    carry(process, collision, most_slowness, laboratory);
}
