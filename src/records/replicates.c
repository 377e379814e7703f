#include "records/replicates.h"

#include <stdlib.h>

/* Sums by branch need at least so many branches of equal weight, or their equivalent. */
#define LEAST_BRANCHES 8.0

static size_t count_branches(const ff_result *result) {
    size_t count = 0;
    for (size_t k = 0; k < result->card->state_count; k++)
        count += result->states[k].branch_count;
    return count;
}

size_t ff_replicates_for(const ff_result *result) {
    double deviations = 0, squares = 0;
    for (size_t k = 0; k < result->card->state_count; k++)
        deviations += result->states[k].tune_deviation;
    for (const ff_result_state *state = result->states;
         state < result->states + result->card->state_count; state++) {
        for (size_t b = 0; b < state->branch_count; b++) {
            const double share = state->branches[b].p * ff_share(state->tune_deviation, deviations);
            squares += share * share;
        }
    }
    const bool only_totals = result->bin_count == 0 && result->card->variation_count == 0;
    return only_totals && squares > 0 && squares * LEAST_BRANCHES <= 1 ? FF_FEW_REPLICATES
                                                                       : FF_MANY_REPLICATES;
}

size_t ff_replicates_first_sum(const ff_result *result) {
    return (1 + (ff_replicates_by_branch(result) ? count_branches(result) : 0)) *
           result->replicate_count;
}

size_t ff_replicates_size(const ff_result *result) {
    const ff_card *card = result->card;
    const size_t sums = ff_replicates_by_branch(result)
                            ? count_branches(result)
                            : (card->state_count + result->bin_count) * (1 + card->variation_count);
    return ff_replicates_first_sum(result) + sums * result->replicate_count;
}

ff_status ff_replicates_start(ff_result *result, size_t count, ff_error *error) {
    result->sequence = FF_SEQUENCE_SOBOL;
    result->replicate_count = count;
    result->replicates = calloc(ff_replicates_size(result), sizeof *result->replicates);
    return result->replicates ? FF_OK : FF_FAIL_MEMORY(error);
}

/* The covariance of the totals of two rows. */
static double row_covariance(const ff_result *result, const double *a, const double *b) {
    const double *points = result->replicates, count = (double)result->replicate_count;
    double sum_a = 0, sum_b = 0, products = 0;
    for (size_t r = 0; r < result->replicate_count; r++) {
        sum_a += a[r];
        sum_b += b[r];
    }
    for (size_t r = 0; r < result->replicate_count; r++) {
        const double share = points[r] / (double)result->points;
        products += (a[r] - share * sum_a) * (b[r] - share * sum_b);
    }
    return products * count / (count - 1);
}

/* With an error that has so many degrees of freedom, pulls follow Student's distribution, and have
 * this variance. Variances are multiplied by it, to bring that to 1. */
static double student_variance(double freedom) {
    return freedom / (freedom - 2);
}

static double covariance(const ff_result *result, const double *a, const double *b) {
    return row_covariance(result, a, b) * student_variance((double)result->replicate_count - 1);
}

/* A branch's number of points varies a little among the replicates, but the others make up for it,
 * so only its weights' distance from the mean counts. The degrees of freedom are Satterthwaite's.
 */
static void set_errors_by_branch(ff_result *result) {
    const double *points = ff_replicates_row(result, 1);
    const double *sums = result->replicates + ff_replicates_first_sum(result);
    for (ff_result_state *state = result->states;
         state < result->states + result->card->state_count; state++) {
        const double mean = state->sums.sum / (double)result->points;
        double variance = 0, squares = 0;
        for (size_t b = 0; b < state->branch_count; b++) {
            double row[FF_FEW_REPLICATES];
            for (size_t r = 0; r < FF_FEW_REPLICATES; r++)
                row[r] = *sums++ - mean * *points++;
            const double own = row_covariance(result, row, row);
            variance += own;
            squares += own * own;
        }
        const double branches = fmax(ff_share(variance * variance, squares), 1);
        state->sums.spared2 = state->sums.deviations2 -
                              variance * student_variance(branches * (FF_FEW_REPLICATES - 1));
    }
}

static void set_state_errors(ff_result *result, size_t state) {
    const double *main_row = ff_replicates_of_state(result, state, 0);
    ff_sums *sums = &result->states[state].sums;
    sums->spared2 = sums->deviations2 - covariance(result, main_row, main_row);
    for (size_t v = 0; v < result->card->variation_count; v++) {
        const double *row = ff_replicates_of_state(result, state, 1 + v);
        ff_variation_sums *varied = &ff_result_varied_sums(result, state)[v];
        varied->spared2 = varied->deviations2 - covariance(result, row, row);
        varied->cospared = varied->codeviations - covariance(result, row, main_row);
    }
}

/* A bin's squares and products serve only its errors, so they are simply replaced. */
static void set_bin_errors(ff_result *result, size_t number) {
    const size_t main_number = number % result->bin_count;
    const double *row = ff_replicates_of_bin(result, number);
    ff_bin *bin = &result->bins[number];
    const double mean = bin->sum / (double)result->points;
    bin->squares = covariance(result, row, row) + mean * bin->sum;
    bin->products = covariance(result, row, ff_replicates_of_bin(result, main_number)) +
                    mean * result->bins[main_number].sum;
}

void ff_replicates_set_errors(ff_result *result) {
    if (!result->replicates || result->replicates[result->replicate_count - 1] == 0)
        return;
    if (ff_replicates_by_branch(result)) {
        set_errors_by_branch(result);
        return;
    }
    for (size_t state = 0; state < result->card->state_count; state++)
        set_state_errors(result, state);
    for (size_t bin = 0; bin < (1 + result->card->variation_count) * result->bin_count; bin++)
        set_bin_errors(result, bin);
}

void ff_replicates_end(ff_result *result) {
    ff_replicates_set_errors(result);
    free(result->replicates);
    result->replicates = NULL;
    result->replicate_count = 0;
}
