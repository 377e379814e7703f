/* The rules of kinematics, in interval arithmetic. Each is an identity or an inequality that holds
 * at every point, with radiation too unless it says otherwise. */
#include "cuts/ranges.h"

#include "cuts/range_arithmetic.h"

/* ---- Within one set ---- */

/* p+ p- = m^2 + pt^2, p+ + p- = 2 E and p+ / p- = exp(2 y). */
static void light_cone_rules(ff_interval *r) {
    const ff_interval mt2 = sum(squared(r[MASS]), squared(r[PT]));
    const ff_interval twice_energy = product(r[ENERGY], exactly(2));
    for (int side = 0; side < 2; side++) {
        ff_interval *own = &r[PLUS + side];
        const ff_interval other = r[MINUS - side];
        const ff_interval boost = through(exp, side ? negated(r[RAPIDITY]) : r[RAPIDITY]);
        within(own, product(root(mt2), boost));
        within(own, quotient(mt2, other));
        within(own, difference(twice_energy, other));
        within(own, quotient(twice_energy, sum(exactly(1), quotient(exactly(1), squared(boost)))));
    }
    const ff_interval cosh_y = through(cosh, size_of(r[RAPIDITY]));
    within(&r[ENERGY], product(sum(r[PLUS], r[MINUS]), exactly(0.5)));
    within(&r[ENERGY], product(root(mt2), cosh_y));
    within(&r[RAPIDITY],
           product(difference(through(log, r[PLUS]), through(log, r[MINUS])), exactly(0.5)));

    ff_interval seen = product(r[PLUS], r[MINUS]);
    within(&seen, squared(quotient(r[ENERGY], cosh_y)));
    within(&r[MASS], root(difference(seen, squared(r[PT]))));
    within(&r[PT], root(difference(seen, squared(r[MASS]))));
}

/* tanh y = (|p| / E) tanh eta, in a form that keeps its digits. */
static double rapidity_at(double eta, double mass_over_momentum) {
    return asinh(tanh(eta) / hypot(1 / cosh(eta), mass_over_momentum));
}

/* |p| = pt cosh eta. */
static void direction_rules(ff_interval *r) {
    const double outer = r[ABS_ETA].max, inner = r[ABS_ETA].min;
    within(&r[ETA], (ff_interval){-outer, outer});
    if (r[ETA].min > -inner)
        at_least(&r[ETA], inner);
    if (r[ETA].max < inner)
        at_most(&r[ETA], -inner);
    within(&r[ABS_ETA], size_of(r[ETA]));

    const ff_interval p = momentum(r), cosh_eta = through(cosh, r[ABS_ETA]);
    within(&r[PT], quotient(p, cosh_eta));
    within(&r[ENERGY], root(sum(squared(r[MASS]), squared(product(r[PT], cosh_eta)))));
    within(&r[ABS_ETA], through(asinh, root(difference(squared(quotient(p, r[PT])), exactly(1)))));

    const ff_interval slowness = r[MASS].max > 0 ? quotient(r[MASS], p) : exactly(0);
    at_least(&r[RAPIDITY], rapidity_at(r[ETA].min, r[ETA].min < 0 ? slowness.min : slowness.max));
    at_most(&r[RAPIDITY], rapidity_at(r[ETA].max, r[ETA].max > 0 ? slowness.min : slowness.max));
    if (r[RAPIDITY].min > 0 || r[MASS].max == 0)
        at_least(&r[ETA], r[RAPIDITY].min);
    if (r[RAPIDITY].max < 0 || r[MASS].max == 0)
        at_most(&r[ETA], r[RAPIDITY].max);
}

/* With B the beam's large component, and p and q the electron's along and against it,
 * q2 = B q - m^2 (2 - p / B), which is at least pt^2 B / p. And p is at most B + m, so 2 B. */
static void transfer_rules(const ff_process *process, ff_ranges *ranges, int k) {
    ff_interval *r = ranges->of[1U << k];
    const int side = process->pdg[k] > 0 ? 0 : 1;
    const double mass = process->mass[k];
    ff_interval beam = exactly(process->beam_large[side]);
    if (ff_beams_vary(&process->beams))
        beam.min = fmax(mass, ranges->of[FF_ALL_FINALS][PLUS + side].min - mass);
    within(&r[MINUS - side], quotient(sum(r[Q2], (ff_interval){0, 2 * mass * mass}), beam));
    at_most(&r[PT], sqrt(r[Q2].max * fmin(2, r[PLUS + side].max / beam.min)));
}

/* ---- Between sets ---- */

/* The set `u` is the sum of `a` and `b`. */
static void sum_rules(ff_interval *a, const ff_interval *b, ff_interval *u) {
    static const int additive[] = {ENERGY, PLUS, MINUS};
    for (size_t k = 0; k < FF_COUNT(additive); k++) {
        const int q = additive[k];
        within(&u[q], sum(a[q], b[q]));
        within(&a[q], difference(u[q], b[q]));
    }
    at_least(&u[MASS], a[MASS].min + b[MASS].min);
    at_most(&a[MASS], difference(u[MASS], b[MASS]).max);
    within(&u[PT], (ff_interval){difference(a[PT], b[PT]).min, a[PT].max + b[PT].max});
    within(&a[PT], (ff_interval){size_of(difference(u[PT], b[PT])).min, u[PT].max + b[PT].max});
    within(&u[RAPIDITY], (ff_interval){fmin(a[RAPIDITY].min, b[RAPIDITY].min),
                                       fmax(a[RAPIDITY].max, b[RAPIDITY].max)});
}

/* The sets `a` and `b` make up the beams' P, so mb^2 = P+ P- + ma^2 - (P+ a- + P- a+). Radiation
 * only lowers that, so with it only the inequalities of one direction hold. */
static void recoil_rules(const ff_process *process, ff_interval *a, ff_interval *b,
                         const ff_interval *all) {
    const double plus = all[PLUS].max, minus = all[MINUS].max;
    const ff_interval s = {ff_beams_vary(&process->beams) ? -INFINITY : plus * minus, plus * minus};
    const ff_interval per_energy = {2 * fmin(plus, minus), 2 * fmax(plus, minus)};
    const ff_interval with_own_mass = sum(s, squared(a[MASS]));
    within(&b[MASS], root(difference(with_own_mass, product(a[ENERGY], per_energy))));
    within(&a[ENERGY], quotient(difference(with_own_mass, squared(b[MASS])), per_energy));
}

/* The squared mass of n fermions is the sum of their pairs', less n - 2 times their own. */
static void mass_rules(const ff_process *process, ff_ranges *ranges, unsigned set) {
    double own = 0;
    for (unsigned k = 0; k < FF_FINALS; k++)
        if (set >> k & 1)
            own += (ff_set_size(set) - 2) * process->mass[k] * process->mass[k];
    for (unsigned pair = 1; pair < set; pair++) {
        if (ff_set_size(pair) != 2 || (pair & ~set))
            continue;
        ff_interval rest = exactly(-own);
        for (unsigned other = 1; other < set; other++)
            if (ff_set_size(other) == 2 && !(other & ~set) && other != pair)
                rest = sum(rest, squared(ranges->of[other][MASS]));
        ff_interval *of_set = &ranges->of[set][MASS], *of_pair = &ranges->of[pair][MASS];
        within(of_set, root(sum(rest, squared(*of_pair))));
        within(of_pair, root(difference(squared(*of_set), rest)));
    }
}

/* The largest E - |p| of one fermion. */
static double lag(const ff_interval *r) {
    return r[MASS].max > 0 ? r[MASS].max * r[MASS].max / (r[ENERGY].min + momentum(r).min) : 0;
}

/* m^2 = ma^2 + mb^2 + 2 (Ea Eb - |a| |b|) + c^2, where the bracket is at least ma mb, and
 * c^2 = 4 |a| |b| sin^2(angle / 2) = 4 pta ptb (sinh^2(d_eta / 2) + sin^2(d_phi / 2)). */
static void pair_rules(const ff_interval *a, const ff_interval *b, ff_interval *pair) {
    const ff_interval theta_a = through(polar_angle, a[ETA]),
                      theta_b = through(polar_angle, b[ETA]);
    const ff_interval gap = difference((ff_interval){theta_a.max, theta_a.min},
                                       (ff_interval){theta_b.max, theta_b.min});
    at_least(&pair[ANGLE], size_of(gap).min / degree);
    at_least(&pair[DELTA_R], size_of(difference(a[ETA], b[ETA])).min);

    const ff_interval half_angle = product(pair[ANGLE], exactly(degree / 2));
    const ff_interval half_r = {sin(fmin(pair[DELTA_R].min, M_PI) / 2),
                                sinh(pair[DELTA_R].max / 2)};
    ff_interval half_c2 =
        product(product(momentum(a), momentum(b)), squared(through(sin, half_angle)));
    within(&half_c2, product(product(a[PT], b[PT]), squared(half_r)));

    const ff_interval bracket = {a[MASS].min * b[MASS].min,
                                 a[ENERGY].max * lag(b) + b[ENERGY].max * lag(a)};
    const ff_interval own = sum(squared(a[MASS]), squared(b[MASS]));
    within(&pair[MASS],
           root(sum(own, sum(product(bracket, exactly(2)), product(half_c2, exactly(4))))));
}

/* ---- The secondary observables ---- */

/* |p|^2 = E^2 - m^2 = pt^2 + pz^2, mt^2 = m^2 + pt^2 and 2 pz = p+ - p-. */
static void secondary_rules(ff_interval *r) {
    within(&r[MOMENTUM], momentum(r));
    within(&r[MOMENTUM], root(sum(squared(r[PT]), squared(size_of(r[PZ])))));
    within(&r[ENERGY], root(sum(squared(r[MOMENTUM]), squared(r[MASS]))));
    within(&r[MASS], root(difference(squared(r[ENERGY]), squared(r[MOMENTUM]))));
    within(&r[PT], root(difference(squared(r[MOMENTUM]), squared(size_of(r[PZ])))));

    within(&r[PT], root(sum(squared(size_of(r[PX])), squared(size_of(r[PY])))));
    within(&r[PX], around_zero(r[PT].max));
    within(&r[PY], around_zero(r[PT].max));

    within(&r[MT], root(sum(squared(r[MASS]), squared(r[PT]))));
    within(&r[PT], root(difference(squared(r[MT]), squared(r[MASS]))));
    within(&r[MASS], root(difference(squared(r[MT]), squared(r[PT]))));
    within(&r[ENERGY], root(sum(squared(r[MT]), squared(size_of(r[PZ])))));

    within(&r[PZ], product(difference(r[PLUS], r[MINUS]), exactly(0.5)));
    within(&r[PZ], around_zero(r[MOMENTUM].max));
    within(&r[PLUS], sum(r[ENERGY], r[PZ]));
    within(&r[MINUS], difference(r[ENERGY], r[PZ]));
}

/* pz = pt sinh eta and E = et cosh eta, so et lies between pt and mt. */
static void secondary_direction_rules(ff_interval *r) {
    at_least(&r[ETA], asinh(r[PZ].min / (r[PZ].min < 0 ? r[PT].min : r[PT].max)));
    at_most(&r[ETA], asinh(r[PZ].max / (r[PZ].max > 0 ? r[PT].min : r[PT].max)));
    const ff_interval cosh_eta = through(cosh, r[ABS_ETA]);
    within(&r[ET], (ff_interval){r[PT].min, r[MT].max});
    within(&r[ET], quotient(r[ENERGY], cosh_eta));
    within(&r[ENERGY], product(r[ET], cosh_eta));
    at_most(&r[ABS_ETA], acosh(r[ENERGY].max / r[ET].min + slack));
    at_most(&r[PT], r[ET].max);
    at_least(&r[MT], r[ET].min);
}

/* delta_r^2 = delta_eta^2 + delta_phi^2, and the pair's pt is the third side of a triangle. */
static void secondary_pair_rules(ff_interval *a, ff_interval *b, ff_interval *pair) {
    static const int gaps[][2] = {{DELTA_ETA, ETA}, {DELTA_Y, RAPIDITY}};
    for (size_t k = 0; k < FF_COUNT(gaps); k++) {
        const int gap = gaps[k][0], own = gaps[k][1];
        within(&pair[gap], size_of(difference(a[own], b[own])));
        within(&a[own], sum(b[own], around_zero(pair[gap].max)));
        within(&b[own], sum(a[own], around_zero(pair[gap].max)));
    }
    within(&pair[DELTA_R], root(sum(squared(pair[DELTA_ETA]), squared(pair[DELTA_PHI]))));
    at_least(&pair[MASS], 2 * sqrt(a[MT].min * b[MT].min) * sinh(pair[DELTA_Y].min / 2));

    const ff_interval half_cosine = {cos(pair[DELTA_PHI].max / 2), cos(pair[DELTA_PHI].min / 2)};
    const ff_interval aligned = product(product(a[PT], b[PT]), squared(half_cosine));
    /* The cosine of the double nearest to pi/2 is not quite 0. */
    within(&pair[PT],
           root(sum(sum(squared(size_of(difference(a[PT], b[PT]))), product(aligned, exactly(4))),
                    around_zero(slack * slack * a[PT].max * b[PT].max))));
}

/* kt = 2 min(Ea, Eb) sin(angle / 2). The pair's mass is at least that if both are massless, and
 * otherwise at least kt / sqrt(2). */
static void durham_rules(ff_interval *a, ff_interval *b, ff_interval *pair) {
    const double kt = pair[KT].min, softer = fmin(a[ENERGY].max, b[ENERGY].max);
    at_least(&a[ENERGY], kt / 2);
    at_least(&b[ENERGY], kt / 2);
    at_most(&pair[KT], 2 * softer);
    at_least(&pair[ANGLE], 2 * asin(kt / (2 * softer) * (1 - slack)) / degree);
    at_least(&pair[MASS], a[MASS].max == 0 && b[MASS].max == 0 ? kt : kt * M_SQRT1_2);
}

/* With N the nominal beams, the recoil mass of `a` squared is N+ N- + ma^2 - (N+ a- + N- a+). What
 * recoils is the set `b` and all that the beams have lost. */
static void recoil_mass_rules(const ff_process *process, ff_interval *a, ff_interval *b) {
    const ff_beams *beams = &process->beams;
    if (!ff_beams_vary(beams)) {
        within(&a[RECOIL], b[MASS]);
        within(&b[MASS], a[RECOIL]);
        return;
    }
    const double energy = beams->energy[0] + beams->energy[1], pz = process->nominal_total[3];
    const ff_interval square = {a[RECOIL].min > 0 ? squared(a[RECOIL]).min : -INFINITY,
                                squared(a[RECOIL]).max};
    /* A beam stays on its mass shell, so what it loses is spacelike by up to this much. */
    const double spacelike = 8 * process->model.mass[FF_PDG_ELECTRON] * energy;
    if (!ff_beams_spread(beams))
        at_most(&b[MASS], sqrt(square.max + spacelike));
    if (beams->isr_recoil)
        return;
    const ff_interval per_energy = {2 * (energy - fabs(pz)), 2 * (energy + fabs(pz))};
    const ff_interval s = exactly((energy + pz) * (energy - pz));
    within(&a[ENERGY], quotient(difference(sum(s, squared(a[MASS])), square), per_energy));
    within(&a[MASS], root(sum(difference(square, s), product(a[ENERGY], per_energy))));
    if (!ff_beams_spread(beams) && square.min > spacelike)
        at_most(&a[MASS], sqrt(s.max + spacelike) - sqrt(square.min - spacelike));
}

/* ---- All rules ---- */

double ff_ranges_most_energy(const ff_process *process, ff_ranges_frame frame) {
    const ff_beams *beams = &process->beams;
    const double energy = ff_beams_spread(beams)
                              ? (ff_process_total(process, 0) + ff_process_total(process, 1)) / 2
                              : beams->energy[0] + beams->energy[1];
    return frame == FF_FRAME_COLLISION ? energy : energy / cos(beams->crossing_angle / 2);
}

void ff_ranges_start(const ff_process *process, ff_ranges_frame frame, ff_ranges *ranges) {
    const double root_s = sqrt(process->s), energy = ff_ranges_most_energy(process, frame);
    const bool vary = ff_beams_vary(&process->beams);
    for (unsigned set = 0; set < FF_SETS; set++) {
        ff_interval *r = ranges->of[set];
        const double threshold = ff_process_threshold(process, set);
        const bool fixed = set == FF_ALL_FINALS && !vary;
        for (ff_observable o = 0; o < FF_OBSERVABLES; o++)
            r[o] = ff_observable_about(o)->domain;
        r[MASS].min = fixed ? root_s : threshold;
        r[MASS].max = ff_set_size(set) == 1 || (set && set == process->higgs)
                          ? threshold
                          : root_s - ff_process_threshold(process, FF_ALL_FINALS ^ set);
        r[ENERGY] = (ff_interval){fixed ? energy : threshold, energy};
        if (frame == FF_FRAME_LABORATORY) {
            r[PLUS] = r[MINUS] = (ff_interval){0, 2 * energy};
            continue;
        }
        r[PT].max = set == FF_ALL_FINALS ? 0 : root_s / 2;
        for (size_t side = 0; side < FF_BEAMS; side++) {
            /* The small component of a beam grows as it radiates, up to its mass. */
            const double most =
                vary ? process->beam_large[side] + process->model.mass[FF_PDG_ELECTRON]
                     : ff_process_total(process, side);
            r[PLUS + side] = (ff_interval){fixed ? most : 0, most};
        }
    }
}

static void tighten_secondary(const ff_process *process, bool on_axis, ff_ranges *ranges,
                              unsigned set) {
    ff_interval *r = ranges->of[set];
    secondary_rules(r);
    if (set != FF_ALL_FINALS)
        secondary_direction_rules(r);
    if (ff_set_size(set) == 2) {
        ff_interval *a = ranges->of[1U << ff_set_first(set)],
                    *b = ranges->of[1U << ff_set_last(set)];
        secondary_pair_rules(a, b, r);
        durham_rules(a, b, r);
    }
    /* The empty set's ranges take what is said of the rest of all four. */
    if (on_axis)
        recoil_mass_rules(process, r, ranges->of[FF_ALL_FINALS ^ set]);
}

void ff_ranges_tighten(const ff_process *process, ff_ranges_frame frame, bool secondary,
                       ff_ranges *ranges) {
    const bool on_axis = frame == FF_FRAME_COLLISION;
    for (unsigned set = 1; set < FF_SETS; set++) {
        ff_interval *r = ranges->of[set];
        const int first = ff_set_first(set), size = ff_set_size(set);
        if (on_axis && size == 1 && abs(process->pdg[first]) == FF_PDG_ELECTRON)
            transfer_rules(process, ranges, first);
        if (size == 2)
            pair_rules(ranges->of[1U << first], ranges->of[1U << ff_set_last(set)], r);
        if (size > 2)
            mass_rules(process, ranges, set);
        for (unsigned part = (set - 1) & set; part; part = (part - 1) & set)
            sum_rules(ranges->of[part], ranges->of[set ^ part], r);
        if (on_axis && set != FF_ALL_FINALS)
            recoil_rules(process, r, ranges->of[FF_ALL_FINALS ^ set], ranges->of[FF_ALL_FINALS]);
        if (set != FF_ALL_FINALS)
            direction_rules(r);
        light_cone_rules(r);
        if (secondary)
            tighten_secondary(process, on_axis, ranges, set);
    }
}
