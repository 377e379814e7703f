/* Runs a formula's code on one vector of points at a time. */
#include "cuts/formula_code.h"
#include "cuts/ratios.h"

FF_INLINE ff_vec as_condition(ff_mask mask) {
    return ff_select(mask, ff_splat(1), ff_splat(0));
}

FF_INLINE ff_mask holds(ff_vec condition) {
    return ff_less(ff_splat(0), condition);
}

FF_INLINE ff_vec only_if(ff_mask mask, ff_vec value) {
    return ff_select(mask, value, ff_splat(NAN));
}

FF_INLINE ff_mask is_whole(ff_vec value) {
    return ff_at_most(ff_abs(value + FF_ROUNDER - FF_ROUNDER - value), ff_splat(0));
}

/* A small whole exponent that is constant is multiplied out, which keeps a count's power exact. */
static ff_vec power(const ff_formula_step *step, ff_vec base, ff_vec exponent) {
    enum { MOST_FACTORS = 8 };
    if (step->value >= 1 && step->value <= MOST_FACTORS && step->value == floor(step->value)) {
        ff_vec product = base;
        for (int k = 1; k < (int)step->value; k++)
            product *= base;
        return product;
    }
    const ff_vec size =
        ff_select(holds(ff_abs(exponent)), ff_exp(exponent * ff_log(ff_abs(base))), ff_splat(1));
    const ff_vec of_negative =
        only_if(is_whole(exponent), ff_select(is_whole(0.5 * exponent), size, -size));
    const ff_mask finite = holds(ff_abs(base)) | ff_at_most(ff_splat(0), exponent);
    return only_if(is_defined(base) & is_defined(exponent) & finite,
                   ff_select(holds(-base), of_negative, size));
}

/* Past the range of ff_sincos they are undefined. */
static ff_vec sine_or_cosine(ff_vec angle, bool sine) {
    const ff_vec_pair both = ff_sincos(angle);
    return only_if(ff_at_most(ff_abs(angle), ff_splat(FF_LARGEST_ANGLE)), sine ? both.x : both.y);
}

/* Whether the first of two members leads. Where their keys are equal, their energies decide. */
static ff_vec leads(ff_vec key, ff_vec other_key, ff_vec energy, ff_vec other_energy) {
    const ff_mask beaten =
        ff_less(key, other_key) | (ff_at_most(key, other_key) & ff_less(energy, other_energy));
    return as_condition(is_defined(key) & ff_not(beaten));
}

static ff_vec count_held(const ff_formula_step *step, const ff_vec *values) {
    ff_vec count = ff_splat(0);
    for (size_t k = 0; k < step->operand_count; k++)
        count += values[step->operand[k]];
    return count;
}

static ff_vec observe(const ff_formula_step *step, subject of, const ff_vec *values, size_t at) {
    ff_vec present[2 * FF_SELECTABLE];
    for (size_t k = 0; k < step->operand_count; k++)
        present[k] = values[step->operand[k]];
    of.first = (particle_sum){step->first, step->operand_count ? present : NULL};
    of.second = (particle_sum){step->second, step->operand_count ? present + FF_SELECTABLE : NULL};
#define OBSERVE(name, ratio, value, fit, ...)                                                      \
    case name:                                                                                     \
        return value_of(ratio(of, at), value, true);
    switch (step->observable) {
        FF_EACH_OBSERVABLE(OBSERVE)
    default:
        return ff_splat(NAN);
    }
}

static ff_vec test(const ff_formula_step *step, subject of, size_t at) {
#define TEST(name, parts, value, fit, ...)                                                         \
    case name:                                                                                     \
        return as_condition(                                                                       \
            reaches(parts(subject_of(of.process, of.points, fit, step->first), at), step->ratio));
    switch (step->observable) {
        FF_EACH_OBSERVABLE(TEST) // NOLINT(bugprone-branch-clone): some share a ratio
    default:
        return ff_splat(0);
    }
}

#define OPERAND(k) values[step->operand[k]]

FF_INLINE ff_vec take_step(const ff_formula_step *step, subject of, const ff_vec *values,
                           size_t at) {
    switch (step->operation) {
    case FF_DO_ADD:
        return OPERAND(0) + OPERAND(1);
    case FF_DO_MULTIPLY:
    case FF_DO_AND:
        return OPERAND(0) * OPERAND(1);
    case FF_DO_DIVIDE:
        return only_if(holds(ff_abs(OPERAND(1))), OPERAND(0) / OPERAND(1));
    case FF_DO_POWER:
        return power(step, OPERAND(0), OPERAND(1));
    case FF_DO_SMALLER:
        return ff_select(is_defined(OPERAND(1)), ff_min(OPERAND(0), OPERAND(1)), OPERAND(0));
    case FF_DO_LARGER:
    case FF_DO_OR:
        return ff_select(is_defined(OPERAND(1)), ff_max(OPERAND(0), OPERAND(1)), OPERAND(0));
    case FF_DO_ABS:
        return ff_abs(OPERAND(0));
    case FF_DO_SQRT:
        return ff_sqrt(OPERAND(0));
    case FF_DO_LOG:
        return only_if(holds(OPERAND(0)), ff_log(OPERAND(0)));
    case FF_DO_EXP:
        return ff_exp(OPERAND(0));
    case FF_DO_SIN:
    case FF_DO_COS:
        return sine_or_cosine(OPERAND(0), step->operation == FF_DO_SIN);
    case FF_DO_LESS:
        return as_condition(ff_less(OPERAND(0), OPERAND(1)));
    case FF_DO_AT_MOST:
        return as_condition(ff_at_most(OPERAND(0), OPERAND(1)));
    case FF_DO_NOT:
        return 1 - OPERAND(0);
    case FF_DO_COUNT:
        return count_held(step, values);
    case FF_DO_AT_LEAST:
        return as_condition(ff_at_most(ff_splat(step->value), count_held(step, values)));
    case FF_DO_CHOOSE:
        return ff_select(holds(OPERAND(0)), OPERAND(1), OPERAND(2));
    case FF_DO_LEADS:
        return leads(OPERAND(0), OPERAND(1), OPERAND(2), OPERAND(3));
    case FF_DO_OBSERVE:
    case FF_DO_OBSERVE_SOME:
        return observe(step, of, values, at);
    case FF_DO_TEST:
        return test(step, of, at);
    default:
        return ff_splat(step->value);
    }
}

/* Fills in the value of each step at the points from `at`, and returns the last. */
static ff_vec run(const ff_formula_code *code, const ff_process *process, const ff_points *points,
                  size_t at, ff_vec *values) {
    const subject of = {.process = process, .points = points};
    ff_vec last = ff_splat(0);
    for (size_t s = 0; s < code->count; s++)
        values[s] = last = take_step(&code->steps[s], of, values, at);
    return last;
}

uint64_t FF_KERNEL(ff_formula_holds)(const ff_formula_code *code, const ff_process *process,
                                     const ff_points *points, size_t start, uint64_t alive) {
    ff_vec values[FF_MAX_FORMULA_STEPS];
    uint64_t held = 0;
    for (uint64_t left = alive; left;) {
        const size_t i = take_live_vector(&left);
        held |= (uint64_t)ff_mask_bits(holds(run(code, process, points, start + i, values))) << i;
    }
    return held & alive;
}

void FF_KERNEL(ff_formula_values)(const ff_formula_code *code, const ff_process *process,
                                  const ff_points *points, double *results) {
    ff_vec values[FF_MAX_FORMULA_STEPS];
    for (size_t at = 0; at < points->count; at += FF_LANES)
        ff_store(results + at, run(code, process, points, at, values));
}

void FF_KERNEL(ff_formula_trace)(const ff_formula_code *code, const ff_process *process,
                                 const ff_points *points, double *trace) {
    ff_vec values[FF_MAX_FORMULA_STEPS];
    run(code, process, points, 0, values);
    memcpy(trace, values, code->count * sizeof *values);
}
