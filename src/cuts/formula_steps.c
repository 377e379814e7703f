/* Builds a formula's steps, and simplifies them on the way. Above all it solves a comparison with a
 * constant for the observables in it, so that abs(mass(u, d~) - 80) < 5 and min(pt, quark) > 20
 * become the tests of a plain cut. */
#include "cuts/formula_steps.h"

#include <string.h>

/* The most parts of one comparison that are solved. Each abs doubles their number. */
enum { MOST_SOLVED = 64 };

/* The condition x > limit, or one of its three relatives. */
typedef struct {
    double limit;
    bool above, strict;
} inequality;

static int add_step(ff_step_builder *b, ff_formula_step step, bool plain) {
    uint32_t hash = 2166136261U; /* FNV-1a */
    for (size_t k = 0; k < sizeof step; k++)
        hash = (hash ^ ((const unsigned char *)&step)[k]) * 16777619U;
    size_t slot = hash % FF_COUNT(b->hashed);
    for (; b->hashed[slot]; slot = (slot + 1) % FF_COUNT(b->hashed))
        // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): NaN must equal itself here
        if (memcmp(&b->steps[b->hashed[slot] - 1], &step, sizeof step) == 0)
            return b->hashed[slot] - 1;
    b->full = b->full || b->count == FF_STEP_ROOM;
    if (b->full)
        return FF_STEP_FALSE;
    b->steps[b->count] = step;
    b->plain[b->count] = plain;
    b->hashed[slot] = (uint16_t)++b->count;
    return (int)b->count - 1;
}

static ff_formula_step step_of(ff_formula_operation operation, const int *operands, size_t count) {
    ff_formula_step step = {.operation = (uint16_t)operation, .operand_count = (uint16_t)count};
    for (size_t k = 0; k < count; k++)
        step.operand[k] = (uint16_t)operands[k];
    return step;
}

int ff_steps_constant(ff_step_builder *b, double value) {
    return add_step(b, (ff_formula_step){.value = isnan(value) ? NAN : value + 0.0},
                    isfinite(value));
}

void ff_steps_start(ff_step_builder *b, const ff_process *process) {
    b->process = process;
    ff_steps_constant(b, 0);
    ff_steps_constant(b, 1);
    ff_steps_constant(b, NAN);
}

static bool is_constant(const ff_step_builder *b, int step) {
    return b->steps[step].operation == FF_DO_CONSTANT;
}

/* ---- Conditions ---- */

static int truth(bool value) {
    return value ? FF_STEP_TRUE : FF_STEP_FALSE;
}

static int negate(ff_step_builder *b, int a) {
    if (is_constant(b, a))
        return truth(a == FF_STEP_FALSE);
    if (b->steps[a].operation == FF_DO_NOT)
        return b->steps[a].operand[0];
    return add_step(b, step_of(FF_DO_NOT, &a, 1), false);
}

static int connect(ff_step_builder *b, ff_formula_operation operation, int x, int y) {
    const int neutral = truth(operation == FF_DO_AND);
    if (x == neutral || x == y)
        return y;
    if (y == neutral)
        return x;
    if (is_constant(b, x) || is_constant(b, y))
        return truth(operation == FF_DO_OR);
    return add_step(b, step_of(operation, (int[]){x, y}, 2), false);
}

int ff_steps_count(ff_step_builder *b, const int conditions[FF_MAX_OPERANDS]) {
    int kept[FF_MAX_OPERANDS];
    size_t count = 0;
    bool constant = true;
    for (size_t k = 0; k < FF_MAX_OPERANDS; k++) {
        if (conditions[k] != FF_STEP_FALSE)
            kept[count++] = conditions[k];
        constant = constant && is_constant(b, conditions[k]);
    }
    return constant ? ff_steps_constant(b, (double)count)
                    : add_step(b, step_of(FF_DO_COUNT, kept, count), false);
}

static int at_least(ff_step_builder *b, const ff_formula_step *counted, double least) {
    int open[FF_MAX_OPERANDS];
    size_t count = 0;
    for (size_t k = 0; k < counted->operand_count; k++) {
        if (counted->operand[k] == FF_STEP_TRUE)
            least--;
        else
            open[count++] = counted->operand[k];
    }
    if (least <= 0 || least > (double)count)
        return truth(least <= 0);
    if (least > 1 && least < (double)count) {
        ff_formula_step step = step_of(FF_DO_AT_LEAST, open, count);
        step.value = least;
        return add_step(b, step, false);
    }
    int result = truth(least > 1);
    for (size_t k = 0; k < count; k++)
        result = connect(b, least > 1 ? FF_DO_AND : FF_DO_OR, result, open[k]);
    return result;
}

/* ---- Comparisons ---- */

static int compare_as_is(ff_step_builder *b, int x, inequality is) {
    const int limit = ff_steps_constant(b, is.limit);
    return add_step(b,
                    step_of(is.strict ? FF_DO_LESS : FF_DO_AT_MOST,
                            (int[]){is.above ? limit : x, is.above ? x : limit}, 2),
                    false);
}

/* A test cannot tell < from <=. That matters only at a value which a finite share of the points
 * has: 0, for a recoil mass and for what all four fermions have from beams that vary. */
static int test(ff_step_builder *b, int x, inequality is) {
    const ff_formula_step observed = b->steps[x];
    const ff_observable observable = (ff_observable)observed.observable;
    const ff_interval domain = ff_observable_about(observable)->domain;
    const unsigned set = observed.first | observed.second;
    if (is.limit == 0 && ff_beams_vary(&b->process->beams) &&
        (observable == FF_OBSERVE_RECOIL_MASS || set == FF_ALL_FINALS))
        return compare_as_is(b, x, is);
    if (is.limit <= domain.min || is.limit >= domain.max)
        return truth((is.limit <= domain.min) == is.above);
    ff_observable_ranges ranges = ff_observable_ranges_open();
    ranges.of[observable].min = is.limit;
    const bool reversed = observed.second && observed.second < observed.first;
    ff_cut_term term;
    if (!ff_cut_term_make(b->process, &ranges, (ff_selection){set, reversed}, &term))
        return truth(!is.above);
    if (!term.test_count)
        return truth(is.above);
    const ff_cut_test *made = &term.tests[0];
    const bool from_below = made->range.min > -INFINITY;
    const int reached =
        add_step(b,
                 (ff_formula_step){.value = (from_below ? made->range.min : made->range.max) + 0.0,
                                   .ratio = (from_below ? made->ratio.min : made->ratio.max) + 0.0,
                                   .operation = FF_DO_TEST,
                                   .observable = (uint16_t)made->observable,
                                   .first = (uint8_t)set},
                 false);
    return from_below == is.above ? reached : negate(b, reached);
}

static int compare_constant(double x, inequality is) {
    const double low = is.above ? is.limit : x, high = is.above ? x : is.limit;
    return truth(is.strict ? low < high : low <= high);
}

static inequality at_limit(inequality is, double limit, bool turned) {
    return (inequality){limit, is.above != turned, is.strict};
}

// NOLINTNEXTLINE(misc-no-recursion): `budget` bounds it
static int solve(ff_step_builder *b, int x, inequality is, int *budget) {
    const ff_formula_step step = b->steps[x];
    const int inner = step.operand[0];
    const double k = b->steps[step.operand[1]].value;
    if (step.operation == FF_DO_CONSTANT || isnan(is.limit))
        return compare_constant(step.value, is);
    if (step.operation == FF_DO_COUNT) {
        const int enough =
            at_least(b, &step, is.strict == is.above ? floor(is.limit) + 1 : ceil(is.limit));
        return is.above ? enough : negate(b, enough);
    }
    if (!b->plain[x] || --*budget < 0)
        return compare_as_is(b, x, is);
    switch (step.operation) {
    case FF_DO_ADD:
        return solve(b, inner, at_limit(is, is.limit - k, false), budget);
    case FF_DO_MULTIPLY:
        return solve(b, inner, at_limit(is, is.limit / k, k < 0), budget);
    case FF_DO_DIVIDE:
        return solve(b, inner, at_limit(is, is.limit * k, k < 0), budget);
    case FF_DO_SQRT:
        return solve(b, inner, at_limit(is, is.limit * fabs(is.limit), false), budget);
    case FF_DO_POWER:
        return solve(b, inner, at_limit(is, is.limit < 0 ? -1 : pow(is.limit, 1 / k), false),
                     budget);
    case FF_DO_OBSERVE:
        return test(b, x, is);
    default: {
        /* abs(x) is the larger of x and -x. */
        const int one = solve(b, inner, is, budget);
        const int other = step.operation == FF_DO_ABS
                              ? solve(b, inner, at_limit(is, -is.limit, true), budget)
                              : solve(b, step.operand[1], is, budget);
        return connect(b, is.above == (step.operation == FF_DO_SMALLER) ? FF_DO_AND : FF_DO_OR, one,
                       other);
    }
    }
}

static int compare(ff_step_builder *b, ff_formula_operation operation, int x, int y) {
    const bool strict = operation == FF_DO_LESS;
    int budget = MOST_SOLVED;
    if (is_constant(b, y))
        return solve(b, x, (inequality){b->steps[y].value, false, strict}, &budget);
    if (is_constant(b, x))
        return solve(b, y, (inequality){b->steps[x].value, true, strict}, &budget);
    return add_step(b, step_of(operation, (int[]){x, y}, 2), false);
}

/* ---- Numbers ---- */

/* As the kernel has them. */
static double work_out(ff_formula_operation operation, double x, double y) {
    switch (operation) {
    case FF_DO_ADD:
        return x + y;
    case FF_DO_MULTIPLY:
        return x * y;
    case FF_DO_DIVIDE:
        return y == 0 ? NAN : x / y;
    case FF_DO_POWER:
        return x == 0 && y < 0 ? NAN : pow(x, y);
    case FF_DO_SMALLER:
        return fmin(x, y);
    case FF_DO_LARGER:
        return fmax(x, y);
    case FF_DO_ABS:
        return fabs(x);
    case FF_DO_SQRT:
        return sqrt(x);
    case FF_DO_LOG:
        return x > 0 ? log(x) : NAN;
    case FF_DO_EXP:
        return exp(x);
    case FF_DO_SIN:
        return fabs(x) <= FF_LARGEST_ANGLE ? sin(x) : NAN;
    default:
        return fabs(x) <= FF_LARGEST_ANGLE ? cos(x) : NAN;
    }
}

static bool stays_plain(const ff_step_builder *b, ff_formula_operation operation, int x, int y) {
    const ff_formula_step *inner = &b->steps[x];
    const double k = is_constant(b, y) ? b->steps[y].value : 0;
    const bool positive = inner->operation == FF_DO_OBSERVE &&
                          ff_observable_about((ff_observable)inner->observable)->domain.min == 0;
    if (!b->plain[x] || !b->plain[y])
        return false;
    if (operation == FF_DO_ADD)
        return is_constant(b, y);
    if (operation == FF_DO_MULTIPLY || operation == FF_DO_DIVIDE)
        return k != 0;
    if (operation == FF_DO_POWER || operation == FF_DO_SQRT)
        return positive && (operation == FF_DO_SQRT || k > 0);
    return operation == FF_DO_SMALLER || operation == FF_DO_LARGER || operation == FF_DO_ABS;
}

static int calculate(ff_step_builder *b, ff_formula_operation operation, int x, int y) {
    const bool single = operation >= FF_DO_ABS;
    y = single ? x : y;
    if (x == FF_STEP_UNDEFINED || y == FF_STEP_UNDEFINED)
        return operation != FF_DO_SMALLER && operation != FF_DO_LARGER ? FF_STEP_UNDEFINED
               : x == FF_STEP_UNDEFINED                                ? y
                                                                       : x;
    if (is_constant(b, x) && is_constant(b, y))
        return ff_steps_constant(b, work_out(operation, b->steps[x].value, b->steps[y].value));
    const bool swap = is_constant(b, x) && (operation == FF_DO_ADD || operation == FF_DO_MULTIPLY);
    const int operands[] = {swap ? y : x, swap ? x : y};
    if (operation == FF_DO_ADD && operands[1] == FF_STEP_FALSE)
        return operands[0];

    /* A plain cut has these two absolute values as observables. */
    ff_formula_step inner = b->steps[x];
    if (operation == FF_DO_ABS && inner.operation == FF_DO_OBSERVE &&
        (inner.observable == FF_OBSERVE_ETA || inner.observable == FF_OBSERVE_COS_THETA)) {
        inner.observable =
            inner.observable == FF_OBSERVE_ETA ? FF_OBSERVE_ABS_ETA : FF_OBSERVE_ABS_COS_THETA;
        return add_step(b, inner, b->plain[x]);
    }
    ff_formula_step step = step_of(operation, operands, single ? 1 : 2);
    if (operation == FF_DO_POWER && is_constant(b, y))
        step.value = b->steps[y].value;
    return add_step(b, step, stays_plain(b, operation, operands[0], operands[1]));
}

int ff_steps_apply(ff_step_builder *b, ff_formula_operation operation, int x, int y) {
    if (operation == FF_DO_NOT)
        return negate(b, x);
    if (operation == FF_DO_AND || operation == FF_DO_OR)
        return connect(b, operation, x, y);
    if (operation == FF_DO_LESS || operation == FF_DO_AT_MOST)
        return compare(b, operation, x, y);
    return calculate(b, operation, x, y);
}

int ff_steps_choose(ff_step_builder *b, int condition, int yes, int no) {
    if (is_constant(b, condition) || yes == no)
        return condition == FF_STEP_TRUE ? yes : no;
    return add_step(b, step_of(FF_DO_CHOOSE, (int[]){condition, yes, no}, 3), false);
}

int ff_steps_leads(ff_step_builder *b, int key, int other_key, int energy, int other_energy) {
    if (key == FF_STEP_UNDEFINED)
        return FF_STEP_FALSE;
    return add_step(b, step_of(FF_DO_LEADS, (int[]){key, other_key, energy, other_energy}, 4),
                    false);
}

/* ---- Observables ---- */

/* The sum of no momenta is 0, which has no direction. */
static int observe_nothing(ff_step_builder *b, ff_observable observable) {
    const double *beams = b->process->nominal_total;
    if (observable == FF_OBSERVE_RECOIL_MASS)
        return ff_steps_constant(
            b, sqrt((beams[0] + beams[3]) * (beams[0] - beams[3]) - beams[1] * beams[1]));
    return ff_observable_about(observable)->directed ? FF_STEP_UNDEFINED : FF_STEP_FALSE;
}

static int observe_fixed(ff_step_builder *b, ff_formula_step step) {
    const ff_observable observable = (ff_observable)step.observable;
    const unsigned set = step.first | step.second;
    const ff_interval reach = ff_observable_reach(b->process, observable, set);
    if (reach.min == reach.max)
        return ff_steps_constant(b, reach.min);
    /* A photon, or all four fermions together, may be at rest. */
    const bool may_rest =
        set >= FF_SETS || (set == FF_ALL_FINALS && ff_observable_about(observable)->directed);
    const bool two_fermions =
        ff_particle_count(set, b->process->higgs) == 2 && !(step.first & step.second);
    return add_step(b, step, !may_rest && (!step.second || two_fermions));
}

int ff_steps_observe(ff_step_builder *b, ff_observable observable, const int first[FF_SELECTABLE],
                     const int second[FF_SELECTABLE]) {
    ff_formula_step step = {.operation = FF_DO_OBSERVE_SOME,
                            .observable = (uint16_t)observable,
                            .operand_count = second ? 2 * FF_SELECTABLE : FF_SELECTABLE};
    unsigned sets = 0;
    bool fixed = true;
    for (size_t k = 0; k < step.operand_count; k++) {
        /* The Higgs boson's second bit goes with its first. */
        const size_t slot = k % FF_SELECTABLE;
        const size_t particle = b->process->higgs >> slot & 1 ? FF_HIGGS_SLOT : slot;
        const int present = (k < FF_SELECTABLE || !second ? first : second)[particle];
        step.operand[k] = (uint16_t)present;
        sets |= (unsigned)(present != FF_STEP_FALSE) << k;
        fixed = fixed && is_constant(b, present);
    }
    step.first = (uint8_t)(sets % (1U << FF_SELECTABLE));
    step.second = (uint8_t)(sets >> FF_SELECTABLE);
    if (!step.first || (second && !step.second))
        return observe_nothing(b, observable);
    if (!fixed)
        return add_step(b, step, false);
    return observe_fixed(b, (ff_formula_step){.operation = FF_DO_OBSERVE,
                                              .observable = step.observable,
                                              .first = step.first,
                                              .second = step.second});
}
