#include "records/result_unit.h"

#include "records/replicates.h"

/* Fourth powers of weights from 2^-this to 2^this leave as many octaves again for small bins. */
enum { FREE_OCTAVES = 100 };

int ff_exponent_for(double largest, int exponent) {
    const int octave = largest > 0 ? ilogb(fmin(largest, DBL_MAX)) : 0;
    return octave < -FREE_OCTAVES || octave > FREE_OCTAVES ? exponent + octave : exponent;
}

double ff_result_largest_weight(const ff_result *result) {
    double largest = 0;
    for (size_t k = 0; k < result->card->state_count; k++)
        largest = fmax(largest, result->states[k].sums.max_abs);
    return largest;
}

ff_sums ff_sums_shifted(ff_sums sums, int shift) {
    sums.sum = ldexp(sums.sum, shift);
    sums.sum_abs = ldexp(sums.sum_abs, shift);
    sums.max_abs = ldexp(sums.max_abs, shift);
    sums.excess = ldexp(sums.excess, shift);
    sums.near_pole = ldexp(sums.near_pole, shift);
    sums.deviations2 = ldexp(sums.deviations2, 2 * shift);
    sums.spared2 = ldexp(sums.spared2, 2 * shift);
    sums.deviations4 = ldexp(sums.deviations4, 4 * shift);
    return sums;
}

ff_variation_sums ff_variation_sums_shifted(ff_variation_sums sums, int shift) {
    return (ff_variation_sums){.sum = ldexp(sums.sum, shift),
                               .sum_abs = ldexp(sums.sum_abs, shift),
                               .deviations2 = ldexp(sums.deviations2, 2 * shift),
                               .deviations4 = ldexp(sums.deviations4, 4 * shift),
                               .codeviations = ldexp(sums.codeviations, 2 * shift),
                               .spared2 = ldexp(sums.spared2, 2 * shift),
                               .cospared = ldexp(sums.cospared, 2 * shift)};
}

ff_branch_sums ff_branch_sums_shifted(ff_branch_sums sums, int shift) {
    return (ff_branch_sums){sums.passed, ldexp(sums.sum, shift), ldexp(sums.squares, 2 * shift)};
}

ff_bin ff_bin_shifted(ff_bin bin, int shift) {
    return (ff_bin){ldexp(bin.sum, shift), ldexp(bin.squares, 2 * shift),
                    ldexp(bin.products, 2 * shift)};
}

ff_bin_support ff_bin_support_shifted(ff_bin_support support, int shift) {
    support.sizes = ldexp(support.sizes, shift);
    support.squares = ldexp(support.squares, 2 * shift);
    support.fourths = ldexp(support.fourths, 4 * shift);
    return support;
}

void ff_result_set_exponent(ff_result *result, int exponent) {
    const ff_card *card = result->card;
    const int shift = result->exponent - exponent;
    result->exponent = exponent;
    for (ff_result_state *state = result->states; state < result->states + card->state_count;
         state++) {
        state->sums = ff_sums_shifted(state->sums, shift);
        for (size_t k = 0; k < state->branch_count; k++)
            state->branches[k].sums = ff_branch_sums_shifted(state->branches[k].sums, shift);
    }
    for (size_t k = 0; k < card->state_count * card->variation_count; k++)
        result->varied[k] = ff_variation_sums_shifted(result->varied[k], shift);
    for (size_t k = 0; k < (1 + card->variation_count) * result->bin_count; k++)
        result->bins[k] = ff_bin_shifted(result->bins[k], shift);
    for (size_t k = 0; k < result->bin_count; k++)
        result->support[k] = ff_bin_support_shifted(result->support[k], shift);
    for (size_t k = ff_replicates_first_sum(result), size = ff_replicates_size(result); k < size;
         k++)
        result->replicates[k] = ldexp(result->replicates[k], shift);
}
