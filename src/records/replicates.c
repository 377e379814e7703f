#include "records/replicates.h"

#include <stdlib.h>

size_t ff_replicates_size(const ff_result *result) {
    const ff_card *card = result->card;
    return (1 + (card->state_count + result->bin_count) * (1 + card->variation_count)) *
           FF_REPLICATES;
}

ff_status ff_replicates_start(ff_result *result, ff_error *error) {
    result->sequence = FF_SEQUENCE_SOBOL;
    result->replicates = calloc(ff_replicates_size(result), sizeof *result->replicates);
    return result->replicates ? FF_OK : FF_FAIL_MEMORY(error);
}

/* The covariance of the totals of two rows. An unbiased one would have R - 1 in place of R - 3, but
 * then the pulls would follow Student's distribution, whose variance is (R - 1) / (R - 3). */
static double covariance(const ff_result *result, const double *a, const double *b) {
    const double *points = result->replicates;
    double sum_a = 0, sum_b = 0, products = 0;
    for (size_t r = 0; r < FF_REPLICATES; r++) {
        sum_a += a[r];
        sum_b += b[r];
    }
    for (size_t r = 0; r < FF_REPLICATES; r++) {
        const double share = points[r] / (double)result->points;
        products += (a[r] - share * sum_a) * (b[r] - share * sum_b);
    }
    return products * FF_REPLICATES / (FF_REPLICATES - 3);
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
    if (!result->replicates || result->replicates[FF_REPLICATES - 1] == 0)
        return;
    for (size_t state = 0; state < result->card->state_count; state++)
        set_state_errors(result, state);
    for (size_t bin = 0; bin < (1 + result->card->variation_count) * result->bin_count; bin++)
        set_bin_errors(result, bin);
}

void ff_replicates_end(ff_result *result) {
    ff_replicates_set_errors(result);
    free(result->replicates);
    result->replicates = NULL;
}
