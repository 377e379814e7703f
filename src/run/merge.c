/* Adds up the raw sums of independent runs. Each run counts by its number of points, and never by
 * its own error: that would favour the runs that missed a large weight, and bias the mean. It holds
 * for runs from different tunes too, as each weight by itself has the cross section as its mean. */
#include "run/merge.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "card/variations.h"
#include "records/result_unit.h"
#include "run/agreement.h"
#include "run/verdict.h"

typedef struct {
    uint64_t seed;
    size_t result;
} seed_use;

static int by_seed(const void *a, const void *b) {
    const seed_use *x = a, *y = b;
    if (x->seed != y->seed)
        return x->seed < y->seed ? -1 : 1;
    return (x->result > y->result) - (x->result < y->result);
}

static ff_status check_seeds(const ff_result *const *results, size_t count, size_t seed_count,
                             ff_error *error) {
    seed_use *uses = calloc(seed_count + 1, sizeof *uses);
    if (!uses)
        return FF_FAIL_MEMORY(error);
    for (size_t k = 0, next = 0; k < count; k++)
        for (size_t s = 0; s < results[k]->seed_count; s++)
            uses[next++] = (seed_use){results[k]->seeds[s], k};
    qsort(uses, seed_count, sizeof *uses, by_seed);
    ff_status status = FF_OK;
    char first[FF_LABEL_SIZE], second[FF_LABEL_SIZE];
    for (size_t k = 1; k < seed_count && status == FF_OK; k++)
        if (uses[k].seed == uses[k - 1].seed)
            status = FF_FAIL(error, FF_BAD_INPUT,
                             "%s and %s both hold the points of seed %" PRIu64 "; leave one out, "
                             "and give each job a seed of its own, or none",
                             ff_result_label(results, uses[k - 1].result, first),
                             ff_result_label(results, uses[k].result, second), uses[k].seed);
    free(uses);
    return status;
}

static bool same_fermions(const int a[FF_FINALS], const int b[FF_FINALS]) {
    for (size_t k = 0; k < FF_FINALS; k++) {
        int surplus = 0;
        for (size_t other = 0; other < FF_FINALS; other++)
            surplus += (a[other] == a[k]) - (b[other] == a[k]);
        if (surplus != 0)
            return false;
    }
    return true;
}

static bool same_cut_order(const ff_card *a, const ff_card *b) {
    bool same = true;
    for (size_t k = 0; same && k < a->cut_count; k++) {
        ff_card first = *a, second = *b;
        char field[FF_FIELD_SIZE];
        first.cut_count = second.cut_count = k + 1;
        same = !ff_card_differs(&first, &second, false, field);
    }
    return same;
}

/* What keeps two results from being added, or NULL. */
static const char *difference(const ff_result *a, const ff_result *b, char field[FF_FIELD_SIZE]) {
    if (a->user_integrand != b->user_integrand || a->user_factor != b->user_factor ||
        a->user_cut != b->user_cut)
        return "the use of a program's own integrand, factor or cut";
    if (ff_card_differs(a->card, b->card, a->user_integrand || a->user_factor || a->user_cut,
                        field))
        return field;
    if (!ff_card_same_histograms(a->card, b->card))
        return "histograms";
    if (!ff_card_same_variations(a->card, b->card))
        return "variations";
    if (b->cut_flow && !same_cut_order(a->card, b->card))
        return "the order of the cuts, which a cut flow follows";
    for (size_t k = 0; k < a->card->state_count; k++) {
        if (!same_fermions(a->card->states[k], b->card->states[k]))
            return "the order of final_states";
        if (a->states[k].same_as != b->states[k].same_as ||
            a->states[k].copies != b->states[k].copies)
            return "which final states are empty or share their points";
    }
    return NULL;
}

/* Branches go by name. Runs from one tune have them in the same places, even if names repeat. */
static ff_status add_branch(ff_result_state *state, size_t place, const ff_result_branch *branch,
                            double share, size_t known, ff_error *error) {
    if (place >= known || strcmp(state->branches[place].name, branch->name) != 0)
        for (place = 0; place < known && strcmp(state->branches[place].name, branch->name) != 0;)
            place++;
    if (place == known) {
        ff_result_branch added = {0};
        memcpy(added.name, branch->name, sizeof added.name);
        FF_TRY(ff_result_add_branch(state, &added, error));
        place = state->branch_count - 1;
    }
    state->branches[place].p += share * branch->p;
    ff_branch_sums_add(&state->branches[place].sums, &branch->sums);
    return FF_OK;
}

static ff_status add_state(ff_result *sum, const ff_result *other, size_t number, ff_error *error) {
    ff_result_state *state = &sum->states[number];
    const ff_result_state *part = &other->states[number];
    const double span = (double)sum->points, part_span = (double)other->points;
    const double share = ff_share(part_span, span + part_span);
    state->same_as = part->same_as;
    if (part->empty && !state->empty && !(state->empty = strdup(part->empty)))
        return FF_FAIL_MEMORY(error);
    state->events += part->events;
    const int shift = other->exponent - sum->exponent;
    const ff_sums sums = ff_sums_shifted(part->sums, shift);
    ff_variation_sums varied[FF_MAX_VARIATIONS];
    for (size_t v = 0; v < sum->card->variation_count; v++)
        varied[v] = ff_variation_sums_shifted(ff_result_varied_sums(other, number)[v], shift);
    ff_sums_add_varied(&state->sums, ff_result_varied_sums(sum, number), span, &sums, varied,
                       part_span, sum->card->variation_count);
    state->tune_mean_abs += share * (part->tune_mean_abs - state->tune_mean_abs);
    state->tune_deviation =
        hypot(sqrt(1 - share) * state->tune_deviation, sqrt(share) * part->tune_deviation);
    const size_t known = state->branch_count;
    for (size_t k = 0; k < known; k++)
        state->branches[k].p *= 1 - share;
    for (size_t k = 0; k < part->branch_count; k++) {
        ff_result_branch branch = part->branches[k];
        branch.sums = ff_branch_sums_shifted(branch.sums, shift);
        FF_TRY(add_branch(state, k, &branch, share, known, error));
    }
    return FF_OK;
}

static void add_how_it_ran(ff_result *sum, const ff_result *part) {
    const bool same_path = !sum->simd[0] || strcmp(sum->simd, part->simd) == 0;
    ff_format(sum->simd, sizeof sum->simd, "%s", same_path ? part->simd : "mixed");
    sum->sequence =
        sum->seed_count == 0 || sum->sequence == part->sequence ? part->sequence : FF_SEQUENCE_AUTO;
    /* A region that only one part has found shows as a disagreement. */
    sum->unseen_pb = sum->seed_count == 0 ? part->unseen_pb : fmin(sum->unseen_pb, part->unseen_pb);
    sum->threads = part->threads > sum->threads ? part->threads : sum->threads;
    sum->ranks = part->ranks > sum->ranks ? part->ranks : sum->ranks;
    sum->cpu_seconds += part->cpu_seconds;
    sum->wall_seconds += part->wall_seconds;
    sum->interrupted |= part->interrupted;
    sum->user_integrand = part->user_integrand;
    sum->user_factor = part->user_factor;
    sum->user_cut = part->user_cut;
    memcpy(sum->seeds + sum->seed_count, part->seeds, part->seed_count * sizeof *part->seeds);
    sum->seed_count += part->seed_count;
}

static ff_status add_result(ff_result *sum, const ff_result *part, ff_error *error) {
    if (part->points > UINT64_MAX - sum->points)
        return FF_FAIL(error, FF_BAD_INPUT, "the results hold over 2^64 points; one is damaged");
    for (size_t k = 0; k < sum->card->state_count; k++)
        FF_TRY(add_state(sum, part, k, error));
    for (size_t k = 0; k < (1 + sum->card->variation_count) * sum->bin_count; k++)
        ff_bin_add(&sum->bins[k], ff_bin_shifted(part->bins[k], part->exponent - sum->exponent));
    for (size_t k = 0; k < sum->bin_count; k++)
        ff_bin_support_add(&sum->support[k], ff_bin_support_shifted(
                                                 part->support[k], part->exponent - sum->exponent));
    sum->points += part->points;
    sum->events.count += part->events.count;
    sum->events.points += part->events.points;
    sum->events.overweight += part->events.overweight;
    sum->events.weighted |= part->events.weighted;
    add_how_it_ran(sum, part);
    return ff_result_pool_cut_flow(sum, part, error);
}

/* That of the result with the largest weight. */
static int common_exponent(const ff_result *const *results, size_t count) {
    const ff_result *heaviest = results[0];
    for (size_t k = 1; k < count; k++)
        if (ldexp(ff_result_largest_weight(results[k]), results[k]->exponent) >
            ldexp(ff_result_largest_weight(heaviest), heaviest->exponent))
            heaviest = results[k];
    return heaviest->exponent;
}

static size_t count_seeds(const ff_result *const *results, size_t count) {
    size_t seeds = 0;
    for (size_t k = 0; k < count; k++)
        seeds += results[k]->seed_count;
    return seeds;
}

ff_status ff_result_add_up(const ff_result *const *results, size_t count, ff_result **added,
                           ff_error *error) {
    ff_result *sum;
    *added = NULL;
    FF_TRY(ff_result_allocate(results[0]->card, count_seeds(results, count), &sum, error));
    sum->seed_count = 0;
    sum->exponent = common_exponent(results, count);
    ff_status status = FF_OK;
    for (size_t k = 0; k < count && status == FF_OK; k++)
        status = add_result(sum, results[k], error);
    ff_result_count_copies(sum);
    if (status == FF_OK)
        *added = sum;
    else
        ff_result_free(sum);
    return status;
}

ff_status ff_result_merge(const ff_result *const *results, size_t count, ff_result **merged,
                          ff_error *error) {
    *merged = NULL;
    if (count == 0)
        return FF_FAIL(error, FF_BAD_INPUT, "there is nothing to merge; give at least one result");
    for (size_t k = 0; k < count; k++) {
        char field[FF_FIELD_SIZE], first[FF_LABEL_SIZE], second[FF_LABEL_SIZE];
        const char *other = difference(results[0], results[k], field);
        if (other)
            return FF_FAIL(
                error, FF_BAD_INPUT, "%s and %s differ in %s; only runs of one card can be merged",
                ff_result_label(results, 0, first), ff_result_label(results, k, second), other);
    }
    FF_TRY(check_seeds(results, count, count_seeds(results, count), error));
    ff_result *sum;
    FF_TRY(ff_result_add_up(results, count, &sum, error));
    ff_status status = ff_verdict(sum, error);
    if (status == FF_OK)
        status = ff_warn_of_disagreement(results, count, sum, error);
    if (status == FF_OK)
        *merged = sum;
    else
        ff_result_free(sum);
    return status;
}
