/* The bounds that the cuts put on each set of fermions. In each round the clauses narrow the ranges
 * where they leave no choice, and the rules of ranges.c carry that to the other ranges, until
 * nothing moves. Every round is rigorous, so stopping early only leaves the bounds wider. With
 * tilted beams the clauses narrow the laboratory's ranges, and tilt.c carries those over. */
#include "cuts/bounds.h"

enum { MAX_ROUNDS = 24 };

/* An end that differs by less than this share is the same end. */
static const double settled = 1e-10;
/* The likely bounds allow a photon's recoil to change a momentum by this share, or to turn it by
 * this share of its angle to the beam. Few photons kick harder. */
static const double soft_kick = 0.03;

typedef struct {
    const ff_process *process;
    const ff_cuts *cuts;  /* NULL for kinematics alone */
    const bool *ignored;  /* by origin; may be NULL */
    bool all_observables; /* also the secondary ones that no cut tests */
    bool fast_fermions;   /* see ff_ranges_exchange */
    ff_ranges collision, laboratory;
    unsigned stated[FF_SETS];
} deduction;

static bool overlaps(const ff_cut_test *test, const ff_interval *known) {
    const ff_interval range = known[test->observable];
    return range.max >= test->range.min && range.min <= test->range.max;
}

static bool covers(const ff_cut_test *test, const ff_interval *known) {
    const ff_interval range = known[test->observable];
    return range.min >= test->range.min && range.max <= test->range.max;
}

/* Nothing is known of a set that holds a photon. */
static bool can_hold(const ff_cut_term *term, const ff_ranges *known) {
    bool possible = true;
    for (size_t k = 0; k < term->test_count && term->set < FF_SETS; k++)
        possible = possible && overlaps(&term->tests[k], known->of[term->set]);
    return possible;
}

/* False if nothing is left. */
static bool narrow(deduction *d, ff_ranges *next, unsigned set, ff_observable observable,
                   ff_interval to) {
    ff_interval *range = &next->of[set][observable];
    *range = (ff_interval){fmax(range->min, to.min), fmin(range->max, to.max)};
    if (!ff_interval_is_open(to))
        d->stated[set] |= ff_observable_about(observable)->stated;
    if (!ff_interval_is_open(to) && observable == FF_OBSERVE_RECOIL_MASS)
        d->stated[FF_ALL_FINALS ^ set] |= FF_STATED_MASS;
    return range->min < range->max;
}

/* Makes the term hold. False if it cannot. */
static bool impose(deduction *d, const ff_cut_term *term, ff_ranges *next) {
    for (size_t k = 0; k < term->test_count && term->set < FF_SETS; k++)
        if (!narrow(d, next, term->set, term->tests[k].observable, term->tests[k].range))
            return false;
    return true;
}

/* If just enough terms can hold, they must. False if too few can. */
static bool apply_requirement(deduction *d, const ff_cut_clause *clause, const ff_ranges *known,
                              ff_ranges *next) {
    size_t possible = 0;
    for (size_t t = 0; t < clause->term_count; t++)
        possible += can_hold(&clause->terms[t], known);
    for (size_t t = 0; t < clause->term_count && possible == clause->least; t++)
        if (can_hold(&clause->terms[t], known) && !impose(d, &clause->terms[t], next))
            return false;
    return possible >= clause->least;
}

/* If only one test of a vetoed term can fail, it must. False if none can. */
static bool apply_veto(deduction *d, const ff_cut_term *term, const ff_ranges *known,
                       ff_ranges *next) {
    const ff_cut_test *only = NULL;
    for (size_t k = 0; k < term->test_count; k++) {
        if (term->set < FF_SETS && covers(&term->tests[k], known->of[term->set]))
            continue;
        if (only || term->set >= FF_SETS)
            return true;
        only = &term->tests[k];
    }
    if (!only)
        return false;
    const ff_interval before = known->of[term->set][only->observable];
    return narrow(d, next, term->set, only->observable,
                  (ff_interval){before.min >= only->range.min ? only->range.max : -INFINITY,
                                before.max <= only->range.max ? only->range.min : INFINITY});
}

/* Every clause sees the same `known`, so the order of the cuts changes no bit. */
static bool apply_clauses(deduction *d, ff_ranges *next) {
    const ff_ranges known = *next;
    bool possible = true;
    for (size_t c = 0; c < d->cuts->count && possible; c++) {
        const ff_cut_clause *clause = &d->cuts->clauses[c];
        if (clause->code || (d->ignored && d->ignored[clause->origin]))
            continue;
        if (!clause->veto)
            possible = apply_requirement(d, clause, &known, next);
        for (size_t t = 0; clause->veto && clause->least == 1 && t < clause->term_count; t++)
            possible = possible && apply_veto(d, &clause->terms[t], &known, next);
    }
    return possible;
}

static bool differs(double a, double b) {
    return a != b && !(fabs(a - b) <= settled * fmin(fabs(a), fabs(b)));
}

/* False if a range is empty. Sets `moved` if one has changed. */
static bool compare(const ff_ranges *before, const ff_ranges *after, bool *moved) {
    for (unsigned set = 1; set < FF_SETS; set++)
        for (int q = 0; q < FF_QUANTITIES; q++) {
            const ff_interval was = before->of[set][q], now = after->of[set][q];
            if (now.min > now.max)
                return false;
            *moved = *moved || differs(was.min, now.min) || differs(was.max, now.max);
        }
    return true;
}

/* Ignored cuts count too, so that leaving one out changes no rule. */
static bool tests_secondary(const ff_cuts *cuts) {
    for (size_t c = 0; c < cuts->count; c++) {
        const ff_cut_clause *clause = &cuts->clauses[c];
        for (size_t t = 0; t < clause->term_count; t++)
            for (size_t k = 0; k < clause->terms[t].test_count; k++)
                if (clause->terms[t].tests[k].observable >= FF_FIRST_SECONDARY)
                    return true;
    }
    return false;
}

/* False if the ranges come to hold no phase space. */
static bool propagate(deduction *d) {
    const bool tilted = d->cuts && ff_beams_tilted(&d->process->beams);
    const bool secondary = tilted || d->all_observables || (d->cuts && tests_secondary(d->cuts));
    bool moved = true;
    for (int round = 0; round < MAX_ROUNDS && moved; round++) {
        const ff_ranges collision = d->collision, laboratory = d->laboratory;
        if (d->cuts && !apply_clauses(d, tilted ? &d->laboratory : &d->collision))
            return false;
        if (tilted) {
            ff_ranges_tighten(d->process, FF_FRAME_LABORATORY, secondary, &d->laboratory);
            ff_ranges_exchange(d->process, d->fast_fermions, &d->laboratory, &d->collision);
        }
        ff_ranges_tighten(d->process, FF_FRAME_COLLISION, secondary, &d->collision);
        moved = false;
        if (!compare(&collision, &d->collision, &moved) ||
            (tilted && !compare(&laboratory, &d->laboratory, &moved)))
            return false;
    }
    return true;
}

static void start(deduction *d, const ff_process *process, const ff_cuts *cuts,
                  const bool *ignored) {
    *d = (deduction){.process = process, .cuts = cuts, .ignored = ignored};
    ff_ranges_start(process, FF_FRAME_COLLISION, &d->collision);
    ff_ranges_start(process, FF_FRAME_LABORATORY, &d->laboratory);
}

bool ff_bounds_contradict(const ff_process *process, const bool *ignored) {
    deduction d;
    start(&d, process, process->cuts, ignored);
    return !propagate(&d);
}

bool ff_bounds_ranges(const ff_process *process, const ff_cut_term *also, ff_ranges *ranges) {
    deduction d;
    start(&d, process, process->cuts, NULL);
    d.all_observables = true;
    ff_ranges *laboratory = ff_beams_tilted(&process->beams) ? &d.laboratory : &d.collision;
    const bool possible = (!also || impose(&d, also, laboratory)) && propagate(&d);
    *ranges = *laboratory;
    return possible;
}

bool ff_bounds_exclude(const ff_process *process, const ff_ranges *known, const ff_cut_term *term) {
    deduction d = {.process = process, .cuts = process->cuts, .laboratory = *known};
    return !impose(&d, term, &d.laboratory) || !apply_clauses(&d, &d.laboratory);
}

/* The range, with each end opened that is no tighter than in `anyway`. */
static ff_interval beyond(ff_interval range, ff_interval anyway, double open_min) {
    return (ff_interval){
        range.min > anyway.min && differs(range.min, anyway.min) ? range.min : open_min,
        range.max < anyway.max && differs(range.max, anyway.max) ? range.max : INFINITY};
}

/* Rounded outwards, since a cosine near 1 has few digits of the angle. */
static ff_interval cosines(double least, double most) {
    const double min = nextafter(least, -2), max = nextafter(most, 2);
    return (ff_interval){min > -1 ? nextafter(min, -2) : -INFINITY,
                         max < 1 ? nextafter(max, 2) : INFINITY};
}

static ff_bounds bounds_of(unsigned set, const ff_interval *cut, const ff_interval *anyway) {
#define BEYOND(quantity, open_min) beyond(cut[quantity], anyway[quantity], open_min)
    const ff_interval eta = BEYOND(FF_OBSERVE_ETA, -INFINITY);
    /* A pair with the Higgs boson in it is a set of three, and its angles bound none of theirs. */
    const bool pair = ff_set_size(set) == 2;
    const ff_interval angle = (pair ? cut : anyway)[FF_OBSERVE_ANGLE_DEG];
    return (ff_bounds){
        .mass = cut[FF_OBSERVE_MASS],
        .energy = BEYOND(FF_OBSERVE_ENERGY, 0),
        .pt = BEYOND(FF_OBSERVE_PT, 0),
        .rapidity = BEYOND(FF_OBSERVE_RAPIDITY, -INFINITY),
        .plus = BEYOND(FF_RANGE_PLUS, 0),
        .minus = BEYOND(FF_RANGE_MINUS, 0),
        .cos_theta = ff_set_size(set) == 1 ? cosines(tanh(eta.min), tanh(eta.max)) : FF_OPEN,
        .q2 = BEYOND(FF_OBSERVE_Q2, -INFINITY),
        .eta = eta,
        .cos_theta_star = BEYOND(FF_OBSERVE_COS_THETA_STAR, -INFINITY),
        .pz = BEYOND(FF_OBSERVE_PZ, -INFINITY),
        .cos_angle =
            cosines(cos(angle.max * M_PI / 180) - 1e-15, cos(angle.min * M_PI / 180) + 1e-15),
        .delta_r = pair ? BEYOND(FF_OBSERVE_DELTA_R, -INFINITY) : FF_OPEN,
    };
}

/* If the cuts contradict each other, the bounds are those of the kinematics alone. An end is left
 * open if it follows from the set's own mass, since it then holds for any point that a sampler
 * makes. `briefly`, that is asked only of the masses that the cuts state. */
static void fill_in(const deduction *d, bool possible, bool briefly, ff_bounds bounds[FF_SETS]) {
    deduction bare, own;
    start(&bare, d->process, NULL, NULL);
    const deduction unbounded = bare;
    if (possible)
        propagate(&bare);
    for (unsigned set = 0; set < FF_SETS; set++) {
        const ff_interval mass = d->collision.of[set][FF_OBSERVE_MASS];
        const ff_interval usual = bare.collision.of[set][FF_OBSERVE_MASS];
        const bool apart = possible && (!briefly || d->stated[set] & FF_STATED_MASS) &&
                           (mass.min != usual.min || mass.max != usual.max);
        if (apart) {
            own = unbounded;
            own.collision.of[set][FF_OBSERVE_MASS] = mass;
            propagate(&own);
        }
        bounds[set] = bounds_of(set, (possible ? d : &bare)->collision.of[set],
                                (apart ? &own : &bare)->collision.of[set]);
        bounds[set].stated = possible && set ? d->stated[set] : 0;
    }
}

/* Widens what rests on the laboratory for the kick of a soft photon. */
static void allow_for_recoil(const ff_ranges *safe, ff_ranges *likely) {
    for (unsigned set = 1; set < FF_SETS; set++) {
        for (int q = 0; q < FF_QUANTITIES; q++) {
            ff_interval *range = &likely->of[set][q];
            const bool logarithmic = q == FF_OBSERVE_ETA || q == FF_OBSERVE_RAPIDITY;
            range->min -= soft_kick * (logarithmic ? 1 : fabs(range->min));
            range->max += soft_kick * (logarithmic ? 1 : fabs(range->max));
            *range = (ff_interval){fmax(range->min, safe->of[set][q].min),
                                   fmin(range->max, safe->of[set][q].max)};
        }
    }
}

static bool derive(ff_process *process, const bool *ignored, bool briefly) {
    deduction safe, likely;
    start(&safe, process, process->cuts, ignored);
    const bool possible = propagate(&safe);
    if (!possible && briefly)
        return false;
    fill_in(&safe, possible, briefly, process->bounds);
    for (unsigned set = 0; set < FF_SETS; set++)
        process->likely_bounds[set] = process->bounds[set];
    if (!possible || !ff_beams_tilted(&process->beams))
        return possible;

    ff_process unkicked = *process;
    unkicked.beams.isr_recoil = false;
    start(&likely, &unkicked, process->cuts, ignored);
    likely.fast_fermions = true;
    if (!propagate(&likely))
        return true;
    if (process->beams.isr_recoil)
        allow_for_recoil(&safe.collision, &likely.collision);
    fill_in(&likely, true, briefly, process->likely_bounds);
    return true;
}

void ff_bounds_derive(ff_process *process, const bool *ignored) {
    derive(process, ignored, false);
}

bool ff_bounds_narrow(ff_process *part) {
    return derive(part, NULL, true);
}
