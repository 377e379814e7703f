/* Plans a run from its tune. Every piece holds points of every stratum, in numbers that the tune
 * fixes beforehand. So a run can end after any piece, its events can be mixed within a piece, and
 * no weight has a say in how many points its state gets, which would bias the sum. */
#include "run/plan.h"

#include <math.h>
#include <stdlib.h>

#include "run/block.h"

/* A piece has a block for each stratum, up to a limit, and some points for the least of them. Both
 * are lower for unweighting, where a piece carries text and each spare point costs efficiency. */
enum { MOST_BLOCKS = 8, LEAST_POINTS = 32, MOST_EVENT_BLOCKS = 4, LEAST_EVENT_POINTS = 8 };

static const char *name_of(const ff_tune *tune) {
    return tune->name ? tune->name : "the tune";
}

static ff_status check_function(const ff_tune *tune, const ff_options *options, const char *what,
                                bool tuned_with, bool given, ff_error *error) {
    if (tuned_with && !given)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s was made with a program's own %s, which this run lacks; run it from "
                       "that program (ff_options_set_%s), or tune the card again",
                       name_of(tune), what, what);
    /* Which states are empty, and which are alike, depends on the function. */
    if (given && !tuned_with && tune->card->state_count > 1)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s covers several final states and was made without this run's own %s; "
                       "tune again with it",
                       name_of(tune), what);
    if (given && !tuned_with)
        ff_say(options, FF_NOTE,
               "%s was made without this run's own %s; tuning with it would save points",
               name_of(tune), what);
    return FF_OK;
}

static ff_status add_member(ff_stratum *stratum, size_t state, const ff_process *process,
                            const int place[FF_FINALS], ff_error *error) {
    ff_stratum_state *members =
        realloc(stratum->members, (stratum->member_count + 1) * sizeof *members);
    if (!members)
        return FF_FAIL_MEMORY(error);
    stratum->members = members;
    ff_stratum_state *member = &members[stratum->member_count++];
    member->state = state;
    for (size_t k = 0; k < FF_FINALS; k++) {
        member->pdg[k] = process->pdg[place[k]];
        member->card_place[k] = process->card_place[place[k]];
    }
    return FF_OK;
}

/* The plan takes `source`, which has no sampler yet. */
static ff_status add_stratum(ff_plan *plan, size_t state, ff_source *source, ff_error *error) {
    static const int unchanged[FF_FINALS] = {0, 1, 2, 3};
    ff_stratum *stratum = &plan->strata[plan->count++];
    stratum->tune = &plan->tune->states[state];
    stratum->source = source;
    plan->branch_count += stratum->tune->mixture.count;
    FF_TRY(ff_sampler_create(source->process, &source->card->sampler, &stratum->tune->mixture,
                             source->simd, &source->sampler, error));
    return add_member(stratum, state, source->process, unchanged, error);
}

static ff_status join_stratum(ff_plan *plan, size_t state, const ff_process *process,
                              ff_error *error) {
    const ff_tune *tune = plan->tune;
    for (size_t k = 0; k < plan->count && !process->user_code; k++) {
        ff_stratum *stratum = &plan->strata[k];
        int place[FF_FINALS];
        /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): a stratum has a member. */
        if (stratum->members[0].state == tune->states[state].same_as &&
            ff_process_equivalent(tune->card, stratum->source->process, process, place))
            return add_member(stratum, state, process, place, error);
    }
    char name[FF_STATE_NAME_SIZE], other[FF_STATE_NAME_SIZE];
    ff_state_name(tune->card->states[state], name);
    ff_state_name(tune->card->states[tune->states[state].same_as], other);
    return FF_FAIL(
        error, FF_BAD_INPUT,
        "%s lets %s share the points of %s, but this run tells them apart; "
        "tune again with this run's variations, and with its own integrand, factor and cut",
        name_of(tune), name, other);
}

static ff_status mark_empty(ff_plan *plan, size_t state, const char *reason, ff_error *error) {
    plan->empty[state] = strdup(reason);
    return plan->empty[state] ? FF_OK : FF_FAIL_MEMORY(error);
}

/* Marks a state that has no cross section as empty, and fails for one that diverges. */
static ff_status check_state(ff_plan *plan, size_t state, const ff_process *process,
                             const ff_options *options, ff_error *error) {
    ff_error reason;
    const ff_status status = ff_process_check(process, options, &reason);
    if (status == FF_EMPTY)
        return mark_empty(plan, state, reason.message, error);
    return status == FF_OK ? FF_OK : FF_FAIL(error, status, "%s", reason.message);
}

static ff_status add_tuned_state(ff_plan *plan, size_t state, const ff_options *options,
                                 ff_error *error) {
    ff_source *source;
    FF_TRY(ff_source_create_for_run(plan->tune->card, state, NULL,
                                    plan->tune->states[state].light_electron, options, &source,
                                    error));
    const ff_status status = check_state(plan, state, source->process, options, error);
    if (status == FF_OK && !plan->empty[state])
        return add_stratum(plan, state, source, error);
    ff_source_free(source);
    return status;
}

static ff_status add_state(ff_plan *plan, size_t state, const ff_options *options,
                           ff_error *error) {
    const ff_state_tune *tuned = &plan->tune->states[state];
    if (tuned->empty || plan->empty[tuned->same_as])
        return mark_empty(plan, state, tuned->empty ? tuned->empty : plan->empty[tuned->same_as],
                          error);
    if (tuned->same_as == state)
        return add_tuned_state(plan, state, options, error);
    ff_process *process;
    FF_TRY(ff_process_sketch(plan->tune->card, state, options, &process, error));
    ff_status status = check_state(plan, state, process, options, error);
    if (status == FF_OK && !plan->empty[state])
        status = join_stratum(plan, state, process, error);
    ff_process_free(process);
    return status;
}

static ff_status resolve_histograms(const ff_card *card, ff_stratum *stratum, ff_error *error) {
    stratum->entries = calloc(card->histogram_count + 1, sizeof *stratum->entries);
    if (!stratum->entries)
        return FF_FAIL_MEMORY(error);
    for (size_t h = 0; h < card->histogram_count; h++)
        for (size_t k = 0; k < stratum->member_count; k++)
            FF_TRY(ff_histogram_entries_add(&stratum->entries[h], &card->histograms[h],
                                            stratum->source->process, stratum->members[k].pdg,
                                            stratum->member_count, error));
    return FF_OK;
}

static ff_status resolve_bias(const ff_card *card, ff_stratum *stratum, ff_error *error) {
    for (size_t k = 0; k < stratum->member_count; k++)
        FF_TRY(ff_bias_add(&stratum->bias, card->bias, stratum->source->process,
                           stratum->members[k].pdg, error));
    return FF_OK;
}

/* Unweighting wants one ceiling for all. Integration wants the least error for the time: points in
 * proportion to the deviation over the root of the cost (Neyman's allocation). */
static void claim_by_tune(ff_stratum *stratum, bool unweighted) {
    const ff_estimate *estimate = &stratum->tune->estimate;
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): a stratum has a tune. */
    stratum->mean_pb = estimate->mean_abs_pb;
    stratum->ceiling_pb = estimate->ceiling_pb;
    stratum->claim = (double)stratum->member_count *
                     (unweighted ? estimate->ceiling_pb
                                 : estimate->deviation_pb / sqrt(fmax(estimate->cost, 1)));
}

static void share_points(ff_plan *plan) {
    const double strata = (double)plan->count;
    const double room = FF_BLOCK * fmin(strata, plan->unweighted ? MOST_EVENT_BLOCKS : MOST_BLOCKS);
    const double least = plan->unweighted ? LEAST_EVENT_POINTS : LEAST_POINTS;
    double claims = 0;
    for (size_t k = 0; k < plan->count; k++)
        claims += plan->strata[k].claim;
    plan->piece_points = plan->piece_blocks = 0;
    for (size_t k = 0; k < plan->count; k++) {
        ff_stratum *stratum = &plan->strata[k];
        const double share = claims > 0 && isfinite(claims) ? stratum->claim / claims : 1 / strata;
        stratum->points = (size_t)fmax(least, ceil(room * share));
        stratum->points_ahead = plan->piece_points;
        plan->piece_points += stratum->points;
        const size_t blocks = (stratum->points + FF_BLOCK - 1) / FF_BLOCK;
        if (blocks > plan->piece_blocks)
            plan->piece_blocks = blocks;
    }
}

static void set_expectation(ff_plan *plan) {
    ff_estimate *all = &plan->expected;
    double mean = 0, ceiling = 0;
    *all = (ff_estimate){0};
    for (size_t k = 0; k < plan->count; k++) {
        const ff_stratum *stratum = &plan->strata[k];
        const ff_estimate *own = &stratum->tune->estimate;
        const double copies = (double)stratum->member_count;
        const double share = (double)stratum->points / (double)plan->piece_points;
        all->sigma_pb += copies * own->sigma_pb;
        all->mean_abs_pb += copies * own->mean_abs_pb;
        all->deviation_pb = hypot(all->deviation_pb, copies * own->deviation_pb / sqrt(share));
        mean += copies * stratum->mean_pb;
        ceiling = fmax(ceiling, copies * stratum->ceiling_pb / share);
        all->cut_efficiency += share * own->cut_efficiency;
        all->cost += share * own->cost;
    }
    all->relative_spread = ff_spread(all->deviation_pb, 1, all->mean_abs_pb);
    plan->ceiling = plan->unweighted ? ceiling : INFINITY;
    plan->yield = plan->unweighted ? ff_share(mean, ceiling) : all->cut_efficiency;
}

ff_status ff_plan_allot(ff_plan *plan, ff_error *error) {
    share_points(plan);
    set_expectation(plan);
    if (!(plan->ceiling > 0))
        return FF_FAIL(
            error, FF_BAD_INPUT,
            "%s has no ceiling for unweighting; tune again, or ask for --weighted events",
            name_of(plan->tune));
    return FF_OK;
}

ff_status ff_plan_take_sobol(ff_plan *plan, ff_error *error) {
    for (size_t k = 0; k < plan->count; k++)
        FF_TRY(ff_sobol_create(plan->strata[k].source->sampler, &plan->strata[k].sobol, error));
    return FF_OK;
}

ff_status ff_plan_make(const ff_tune *tune, const ff_options *options, bool unweighted,
                       ff_plan *plan, ff_error *error) {
    const size_t states = tune->card->state_count;
    *plan = (ff_plan){.tune = tune, .unweighted = unweighted};
    FF_TRY(ff_tune_check_current(tune, error));
    FF_TRY(check_function(tune, options, "integrand", tune->user_integrand, options->integrand,
                          error));
    FF_TRY(check_function(tune, options, "factor", tune->user_factor, options->factor, error));
    FF_TRY(check_function(tune, options, "cut", tune->user_cut, options->cut, error));
    plan->strata = calloc(states, sizeof *plan->strata);
    plan->empty = calloc(states, sizeof *plan->empty);
    if (!plan->strata || !plan->empty)
        return FF_FAIL_MEMORY(error);
    for (size_t state = 0; state < states; state++)
        FF_TRY(add_state(plan, state, options, error));
    if (plan->count == 0)
        return FF_FAIL(error, FF_EMPTY, "%s%s",
                       states > 1 ? "every final state is empty; the first: " : "", plan->empty[0]);
    for (size_t k = 0; k < plan->count; k++) {
        FF_TRY(resolve_histograms(tune->card, &plan->strata[k], error));
        if (unweighted)
            FF_TRY(resolve_bias(tune->card, &plan->strata[k], error));
        claim_by_tune(&plan->strata[k], unweighted);
    }
    return ff_plan_allot(plan, error);
}

void ff_plan_release(ff_plan *plan) {
    for (size_t k = 0; k < plan->count; k++) {
        for (size_t h = 0; plan->strata[k].entries && h < plan->tune->card->histogram_count; h++)
            ff_histogram_entries_release(&plan->strata[k].entries[h]);
        free(plan->strata[k].entries);
        ff_bias_release(&plan->strata[k].bias);
        ff_sobol_free(plan->strata[k].sobol);
        ff_source_free(plan->strata[k].source);
        free(plan->strata[k].members);
    }
    for (size_t k = 0; plan->empty && k < plan->tune->card->state_count; k++)
        free(plan->empty[k]);
    free(plan->strata);
    free(plan->empty);
    *plan = (ff_plan){0};
}

static ff_status describe_stratum(const ff_stratum *stratum, ff_result *result, ff_error *error) {
    const ff_mixture *mixture = &stratum->tune->mixture;
    ff_result_state *state = &result->states[stratum->members[0].state];
    for (size_t k = 0; k < stratum->member_count; k++)
        result->states[stratum->members[k].state].same_as = stratum->members[0].state;
    result->unseen_pb += (double)stratum->member_count * stratum->tune->estimate.unseen_pb;
    state->tune_deviation = stratum->tune->estimate.deviation_pb;
    state->tune_mean_abs = stratum->tune->estimate.mean_abs_pb;
    double total = 0;
    for (size_t k = 0; k < mixture->count; k++)
        total += mixture->branches[k].p;
    for (size_t k = 0; k < mixture->count; k++) {
        ff_result_branch branch = {.p = mixture->branches[k].p / total};
        memcpy(branch.name, mixture->branches[k].name, sizeof branch.name);
        FF_TRY(ff_result_add_branch(state, &branch, error));
    }
    return FF_OK;
}

ff_status ff_plan_result(const ff_plan *plan, uint64_t seed, ff_result **made, ff_error *error) {
    FF_TRY(ff_result_allocate(plan->tune->card, 1, made, error));
    ff_result *result = *made;
    ff_status status = FF_OK;
    result->seeds[0] = seed;
    for (size_t k = 0; k < result->card->state_count; k++) {
        result->states[k].same_as = k;
        if (plan->empty[k] && !(result->states[k].empty = strdup(plan->empty[k])))
            status = FF_FAIL_MEMORY(error);
    }
    for (size_t k = 0; k < plan->count && status == FF_OK; k++)
        status = describe_stratum(&plan->strata[k], result, error);
    ff_result_count_copies(result);
    if (status != FF_OK) {
        ff_result_free(result);
        *made = NULL;
    }
    return status;
}

/* The last piece takes up the remainder, which by itself might not reach every stratum. */
uint64_t ff_plan_pieces(const ff_plan *plan, uint64_t points) {
    if (points == 0)
        return UINT64_MAX / plan->piece_points;
    return points < plan->piece_points ? 1 : points / plan->piece_points;
}

size_t ff_plan_piece_points(const ff_plan *plan, uint64_t points, uint64_t piece) {
    if (points == 0 || piece + 1 < ff_plan_pieces(plan, points))
        return plan->piece_points;
    return (size_t)(points - piece * plan->piece_points);
}

size_t ff_plan_part(const ff_plan *plan, size_t number, size_t piece_points) {
    /* One point for each, and the rest in proportion, rounded so that the parts add up. */
    const ff_stratum *stratum = &plan->strata[number];
    const uint64_t rest = piece_points - plan->count, usual = plan->piece_points - plan->count;
    const uint64_t from = stratum->points_ahead - number, to = from + stratum->points - 1;
    return (size_t)(1 + to * rest / usual - from * rest / usual);
}
