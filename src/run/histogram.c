/* Histograms with errors. A point is one sample of each bin, however many entries it makes there.
 * Only the bins that were touched are passed on, so a piece costs the same for any number of bins.
 *
 * A bin's error comes from `squares` - sum^2 / N. The strata have fixed numbers of points, so the
 * differences between their means are no part of it: a piece adds the squared deviations within its
 * strata, and its own sum^2 / n. With one stratum that is the plain sum of squares. A variation's
 * products with the main weight are treated in the same way. */
#include "run/histogram.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    ff_bin *bins; /* for each bin, a row with one for each weight */
    bool *touched;
    size_t *list, count; /* of the touched ones */
} sparse_bins;

struct ff_histograms {
    size_t bin_count, weights; /* the main weight, and one for each variation */
    sparse_bins stratum, piece;
    double *values;  /* scratch */
    uint32_t *slots; /* a row of FF_BLOCK for each entry that a point makes in one histogram */
};

static bool allocate(sparse_bins *sparse, size_t count, size_t weights) {
    sparse->bins = calloc(count * weights, sizeof *sparse->bins);
    sparse->touched = calloc(count, sizeof *sparse->touched);
    sparse->list = calloc(count, sizeof *sparse->list);
    return sparse->bins && sparse->touched && sparse->list;
}

static void release(sparse_bins *sparse) {
    free(sparse->bins);
    free(sparse->touched);
    free(sparse->list);
}

/* The row of a bin, to add to. */
static ff_bin *touch(sparse_bins *sparse, size_t bin, size_t weights) {
    if (!sparse->touched[bin]) {
        sparse->touched[bin] = true;
        sparse->list[sparse->count++] = bin;
    }
    return &sparse->bins[bin * weights];
}

/* Takes one bin off the list of the touched ones. The caller clears its row. */
static size_t pop(sparse_bins *sparse) {
    const size_t bin = sparse->list[--sparse->count];
    sparse->touched[bin] = false;
    return bin;
}

static size_t most_entries(const ff_plan *plan) {
    size_t most = 1;
    for (size_t k = 0; k < plan->count; k++)
        for (size_t h = 0; h < plan->tune->card->histogram_count; h++)
            if (plan->strata[k].entries[h].count > most)
                most = plan->strata[k].entries[h].count;
    return most;
}

ff_status ff_histograms_create(const ff_plan *plan, ff_histograms **created, ff_error *error) {
    ff_histograms *histograms = calloc(1, sizeof *histograms);
    *created = NULL;
    if (!histograms)
        return FF_FAIL_MEMORY(error);
    histograms->bin_count = ff_card_bin_count(plan->tune->card);
    histograms->weights = 1 + plan->tune->card->variation_count;
    histograms->values = ff_aligned_calloc(FF_BLOCK, sizeof(double));
    histograms->slots = calloc(most_entries(plan) * FF_BLOCK, sizeof(uint32_t));
    if (!histograms->values || !histograms->slots ||
        !allocate(&histograms->stratum, histograms->bin_count + 1, histograms->weights) ||
        !allocate(&histograms->piece, histograms->bin_count + 1, histograms->weights)) {
        ff_histograms_free(histograms);
        return FF_FAIL_MEMORY(error);
    }
    *created = histograms;
    return FF_OK;
}

void ff_histograms_free(ff_histograms *histograms) {
    if (!histograms)
        return;
    release(&histograms->stratum);
    release(&histograms->piece);
    free(histograms->values);
    free(histograms->slots);
    free(histograms);
}

/* Enters one point of the block, whose values have been found. */
static void enter(ff_histograms *histograms, size_t first_bin, const ff_histogram_entries *entries,
                  const ff_block *block, size_t point) {
    size_t slots[FF_MAX_ENTRIES], distinct = 0;
    double shares[FF_MAX_ENTRIES];
    for (size_t entry = 0; entry < entries->count; entry++) {
        const uint32_t slot = histograms->slots[entry * FF_BLOCK + point];
        if (slot == FF_NO_SLOT)
            continue;
        size_t k = 0;
        while (k < distinct && slots[k] != slot)
            k++;
        if (k == distinct) {
            slots[distinct++] = slot;
            shares[k] = 0;
        }
        shares[k] += entries->entry[entry].share;
    }
    for (size_t k = 0; k < distinct; k++) {
        ff_bin *row = touch(&histograms->stratum, first_bin + slots[k], histograms->weights);
        const double main_weight = shares[k] * block->weight[point];
        for (size_t w = 0; w < histograms->weights; w++) {
            const double weight = shares[k] * block->weight[w * FF_BLOCK_ROOM + point];
            ff_bin_add(&row[w], (ff_bin){weight, weight * weight, weight * main_weight});
        }
    }
}

void ff_histograms_fill(ff_histograms *histograms, const ff_stratum *stratum,
                        const ff_block *block) {
    const ff_source *source = stratum->source;
    size_t first_bin = 0;
    for (size_t h = 0; h < source->card->histogram_count && block->points.count > 0; h++) {
        const ff_histogram_spec *spec = &source->card->histograms[h];
        const ff_histogram_entries *entries = &stratum->entries[h];
        for (size_t k = 0; k < entries->count; k++)
            ff_histogram_entry_slots(&entries->entry[k], spec, source->process, source->simd,
                                     &block->lab, histograms->values,
                                     histograms->slots + FF_BLOCK * k);
        for (size_t i = 0; i < block->points.count; i++)
            enter(histograms, first_bin, entries, block, i);
        first_bin += spec->bins + 2;
    }
}

/* n times the unbiased covariance of two weights; one point can only stand for its own size. */
static double codeviations(double products, double sum, double other_sum, double n) {
    return n > 1 ? (products - sum * other_sum / n) * n / (n - 1) : products;
}

void ff_histograms_end_stratum(ff_histograms *histograms, size_t points, size_t piece_points,
                               size_t copies) {
    const double n = (double)points, all = (double)piece_points, scale = (double)copies * all / n;
    const double scale2 = scale * scale * (all - 1) / all;
    const size_t weights = histograms->weights;
    while (histograms->stratum.count > 0) {
        const size_t bin = pop(&histograms->stratum);
        ff_bin *from = &histograms->stratum.bins[bin * weights];
        ff_bin *to = touch(&histograms->piece, bin, weights);
        for (size_t w = 0; w < weights; w++) {
            const double sum = from[w].sum;
            ff_bin_add(&to[w],
                       (ff_bin){scale * sum,
                                scale2 * fmax(0, codeviations(from[w].squares, sum, sum, n)),
                                scale2 * codeviations(from[w].products, sum, from[0].sum, n)});
        }
        memset(from, 0, weights * sizeof *from);
    }
}

void ff_histograms_end_piece(ff_histograms *histograms, size_t piece_points, ff_buffer *entries) {
    const size_t weights = histograms->weights;
    while (histograms->piece.count > 0) {
        const size_t bin = pop(&histograms->piece);
        ff_bin *row = &histograms->piece.bins[bin * weights];
        for (size_t w = 0; w < weights; w++) {
            ff_bin_entry entry = {w * histograms->bin_count + bin, row[w]};
            entry.add.squares += row[w].sum * row[w].sum / (double)piece_points;
            entry.add.products += row[w].sum * row[0].sum / (double)piece_points;
            ff_buffer_append(entries, &entry, sizeof entry);
        }
        memset(row, 0, weights * sizeof *row);
    }
}
