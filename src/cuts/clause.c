/* Makes the terms of clauses.
 *
 * A range holds its lower end and not its upper one, so the two sides of a limit partition phase
 * space. A limit at or past the end of what an observable can reach is settled here and never
 * tested: there, rounding alone would decide for a finite share of the points. */
#include "cuts/clause.h"

#include <stdlib.h>

#include "cuts/ranges.h"

/* No ratio of a point is as large, and its product with a denominator is never NaN. */
static const double largest_ratio = 1e300;

ff_observable_ranges ff_observable_ranges_open(void) {
    ff_observable_ranges ranges;
    for (ff_observable o = 0; o < FF_OBSERVABLES; o++)
        ranges.of[o] = FF_OPEN;
    return ranges;
}

static ff_interval reach_of_mass(const ff_process *process, unsigned set) {
    const double root_s = sqrt(process->s), threshold = ff_process_threshold(process, set);
    const bool fixed = set == FF_ALL_FINALS && !ff_beams_vary(&process->beams);
    return (ff_interval){fixed ? root_s : threshold,
                         ff_particle_count(set, process->higgs) <= 1 ? threshold : root_s};
}

static ff_interval reach_of_charge(const ff_process *process, unsigned set) {
    int thirds = 0;
    for (unsigned left = set & FF_ALL_FINALS; left; left &= left - 1)
        thirds += ff_charge3(process->pdg[ff_set_first(left)]);
    return (ff_interval){thirds / 3.0, thirds / 3.0};
}

/* The sum of all four fermions, if the beams lie on the z axis. */
static ff_interval reach_of_all(const ff_process *process, ff_observable observable) {
    const double plus = ff_process_total(process, 0), minus = ff_process_total(process, 1);
    const bool fixed = !ff_beams_vary(&process->beams);
    if (observable == FF_OBSERVE_PT || observable == FF_OBSERVE_ET || observable == FF_OBSERVE_PX ||
        observable == FF_OBSERVE_PY)
        return (ff_interval){0, 0};
    if (observable == FF_OBSERVE_MT)
        return reach_of_mass(process, FF_ALL_FINALS);
    const double value = observable == FF_OBSERVE_RAPIDITY   ? 0.5 * log(plus / minus)
                         : observable == FF_OBSERVE_PZ       ? (plus - minus) / 2
                         : observable == FF_OBSERVE_MOMENTUM ? fabs(plus - minus) / 2
                                                             : NAN;
    return fixed && !isnan(value) ? (ff_interval){value, value}
                                  : ff_observable_about(observable)->domain;
}

ff_interval ff_observable_reach(const ff_process *process, ff_observable observable, unsigned set) {
    const bool vary = ff_beams_vary(&process->beams);
    if (observable == FF_OBSERVE_CHARGE)
        return reach_of_charge(process, set);
    if (set >= FF_SETS)
        return observable == FF_OBSERVE_MASS && ff_set_size(set) == 1
                   ? (ff_interval){0, 0}
                   : ff_observable_about(observable)->domain;
    if (observable == FF_OBSERVE_MASS)
        return reach_of_mass(process, set);
    if (observable == FF_OBSERVE_RECOIL_MASS && !vary)
        return reach_of_mass(process, FF_ALL_FINALS ^ set);
    if (observable == FF_OBSERVE_ENERGY) {
        const double energy = ff_ranges_most_energy(process, FF_FRAME_LABORATORY);
        return (ff_interval){
            set == FF_ALL_FINALS && !vary ? energy : ff_process_threshold(process, set), energy};
    }
    if (set == FF_ALL_FINALS && !ff_beams_tilted(&process->beams))
        return reach_of_all(process, observable);
    return ff_observable_about(observable)->domain;
}

/* Narrows `tested`, which is indexed by observable, to a range that a card gives. */
static void narrow(ff_interval *tested, ff_observable observable, ff_interval range) {
    const ff_observable_info *info = ff_observable_about(observable);
    if (info->convert) {
        const bool rising = info->convert(info->domain.min) < info->convert(info->domain.max);
        const double from = info->convert(fmax(range.min, info->domain.min));
        const double to = info->convert(fmin(range.max, info->domain.max));
        range = rising ? (ff_interval){from, to} : (ff_interval){to, from};
    }
    ff_interval *target = &tested[info->convert ? info->tested_as : observable];
    *target = (ff_interval){fmax(target->min, range.min), fmin(target->max, range.max)};
}

/* Turns ranges for one particle of a pair into those for the other. */
static void reverse(ff_interval *tested) {
    const ff_interval cosine = tested[FF_OBSERVE_COS_THETA_STAR];
    tested[FF_OBSERVE_COS_THETA_STAR] = (ff_interval){-cosine.max, -cosine.min};
    tested[FF_OBSERVE_PHI_STAR_SECOND] = tested[FF_OBSERVE_PHI_STAR];
    tested[FF_OBSERVE_PHI_STAR] = FF_OPEN;
}

/* With both beams on the z axis, the angle to the nearer one is a form of |eta|. */
static void test_beam_angle_as_eta(ff_interval *tested) {
    const ff_interval angle = tested[FF_OBSERVE_BEAM_ANGLE_DEG];
    double (*const eta_of)(double) = ff_observable_about(FF_OBSERVE_THETA_DEG)->convert;
    narrow(tested, FF_OBSERVE_ABS_ETA,
           (ff_interval){eta_of(fmin(angle.max, 90)), eta_of(fmax(angle.min, 0))});
    tested[FF_OBSERVE_BEAM_ANGLE_DEG] = FF_OPEN;
}

static double ratio_at(ff_observable observable, double limit) {
    if (isinf(limit))
        return limit;
    return fmin(fmax(ff_observable_about(observable)->ratio(limit), -largest_ratio), largest_ratio);
}

bool ff_cut_term_make(const ff_process *process, const ff_observable_ranges *ranges,
                      ff_selection selection, ff_cut_term *term) {
    ff_observable_ranges all = ff_observable_ranges_open();
    ff_interval *tested = all.of;
    for (ff_observable o = 0; o < FF_OBSERVABLES; o++)
        if (!ff_interval_is_open(ranges->of[o]))
            narrow(tested, o, ranges->of[o]);
    if (selection.reversed)
        reverse(tested);
    if (process->beams.crossing_angle == 0 &&
        !ff_interval_is_open(tested[FF_OBSERVE_BEAM_ANGLE_DEG]))
        test_beam_angle_as_eta(tested);

    *term = (ff_cut_term){.set = selection.set};
    for (ff_observable o = 0; o < FF_OBSERVABLES; o++) {
        if (ff_interval_is_open(tested[o]))
            continue;
        const ff_interval possible = ff_observable_reach(process, o, selection.set);
        const ff_interval range = {tested[o].min <= possible.min ? -INFINITY : tested[o].min,
                                   tested[o].max >= possible.max ? INFINITY : tested[o].max};
        if (range.min >= range.max || range.min >= possible.max || range.max <= possible.min)
            return false;
        if (!ff_interval_is_open(range))
            term->tests[term->test_count++] =
                (ff_cut_test){o, range, {ratio_at(o, range.min), ratio_at(o, range.max)}};
    }
    return true;
}

ff_cut_clause *ff_cuts_add(ff_cuts *cuts, size_t origin, size_t most_terms) {
    /* The room doubles whenever the count reaches a power of two. */
    if (!(cuts->count & (cuts->count - 1))) {
        ff_cut_clause *more = realloc(cuts->clauses, (2 * cuts->count + 1) * sizeof *more);
        if (!more)
            return NULL;
        cuts->clauses = more;
    }
    ff_cut_term *terms = most_terms ? calloc(most_terms, sizeof *terms) : NULL;
    if (most_terms && !terms)
        return NULL;
    cuts->clauses[cuts->count] = (ff_cut_clause){.origin = origin, .least = 1, .terms = terms};
    return &cuts->clauses[cuts->count++];
}
