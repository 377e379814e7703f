/* Histograms with errors. A point is one sample of each bin, however many entries it makes there.
 * Only the bins that were touched are passed on, so a piece costs the same for any number of bins.
 *
 * A bin's error comes from `squares` - sum^2 / N. The strata have fixed numbers of points, so the
 * differences between their means are no part of it: a piece adds the squared deviations within its
 * strata, and its own sum^2 / n. With one stratum that is the plain sum of squares. */
#include "run/histogram.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_ENTRIES = 6 }; /* of one point in one histogram: the pairs among four fermions */

typedef struct {
    ff_bin *bins;
    bool *touched;
    size_t *list, count; /* of the touched ones */
} sparse_bins;

struct ff_histograms {
    sparse_bins stratum, piece;
    double *values; /* MOST_ENTRIES rows of FF_BLOCK */
};

static bool allocate(sparse_bins *sparse, size_t count) {
    sparse->bins = calloc(count, sizeof *sparse->bins);
    sparse->touched = calloc(count, sizeof *sparse->touched);
    sparse->list = calloc(count, sizeof *sparse->list);
    return sparse->bins && sparse->touched && sparse->list;
}

static void release(sparse_bins *sparse) {
    free(sparse->bins);
    free(sparse->touched);
    free(sparse->list);
}

static void add(sparse_bins *sparse, size_t bin, double sum, double squares) {
    if (!sparse->touched[bin]) {
        sparse->touched[bin] = true;
        sparse->list[sparse->count++] = bin;
    }
    sparse->bins[bin].sum += sum;
    sparse->bins[bin].squares += squares;
}

/* Takes one touched bin out. */
static ff_bin_entry pop(sparse_bins *sparse) {
    const size_t bin = sparse->list[--sparse->count];
    const ff_bin_entry entry = {bin, sparse->bins[bin]};
    sparse->bins[bin] = (ff_bin){0};
    sparse->touched[bin] = false;
    return entry;
}

ff_status ff_histograms_create(const ff_card *card, ff_histograms **created, ff_error *error) {
    const size_t count = ff_card_bin_count(card) + 1;
    ff_histograms *histograms = calloc(1, sizeof *histograms);
    *created = NULL;
    if (!histograms)
        return FF_FAIL_MEMORY(error);
    histograms->values = ff_aligned_calloc(MOST_ENTRIES * FF_BLOCK, sizeof(double));
    if (!histograms->values || !allocate(&histograms->stratum, count) ||
        !allocate(&histograms->piece, count)) {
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
    free(histograms);
}

/* The entries that each point of a stratum makes in one histogram. */
typedef struct {
    size_t count;
    unsigned set[MOST_ENTRIES];
    double share[MOST_ENTRIES]; /* of the states that share the point, those that select the set */
} entry_list;

static entry_list entries_of(const ff_histogram_spec *spec, const ff_stratum *stratum) {
    size_t selecting[FF_SETS] = {0};
    for (size_t k = 0; k < stratum->member_count; k++) {
        const unsigned sets = ff_selector_sets(&spec->of, stratum->members[k].pdg);
        for (unsigned set = 1; set < FF_SETS; set++)
            selecting[set] += sets >> set & 1;
    }
    entry_list entries = {0};
    for (unsigned set = 1; set < FF_SETS && entries.count < MOST_ENTRIES; set++) {
        if (selecting[set] > 0) {
            entries.set[entries.count] = set;
            entries.share[entries.count++] = (double)selecting[set] / (double)stratum->member_count;
        }
    }
    return entries;
}

/* Enters one point, whose values are FF_BLOCK apart. */
static void enter(sparse_bins *sparse, const ff_histogram_spec *spec, size_t first_bin,
                  const entry_list *entries, const double *values, double weight) {
    size_t slots[MOST_ENTRIES], distinct = 0;
    double weights[MOST_ENTRIES];
    for (size_t entry = 0; entry < entries->count; entry++) {
        const size_t slot = ff_histogram_spec_slot(spec, values[entry * FF_BLOCK]);
        size_t k = 0;
        while (k < distinct && slots[k] != slot)
            k++;
        if (k == distinct) {
            slots[distinct++] = slot;
            weights[k] = 0;
        }
        weights[k] += weight * entries->share[entry];
    }
    for (size_t k = 0; k < distinct; k++)
        add(sparse, first_bin + slots[k], weights[k], weights[k] * weights[k]);
}

void ff_histograms_fill(ff_histograms *histograms, const ff_stratum *stratum,
                        const ff_block *block) {
    const ff_source *source = stratum->source;
    size_t first_bin = 0;
    for (size_t k = 0; k < source->card->histogram_count && block->points.count > 0; k++) {
        const ff_histogram_spec *spec = &source->card->histograms[k];
        const entry_list entries = entries_of(spec, stratum);
        for (size_t entry = 0; entry < entries.count; entry++)
            ff_process_observe(source->process, source->simd, spec->observable, entries.set[entry],
                               &block->points, histograms->values + FF_BLOCK * entry);
        for (size_t i = 0; i < block->points.count; i++)
            if (block->weight[i] != 0)
                enter(&histograms->stratum, spec, first_bin, &entries, histograms->values + i,
                      block->weight[i]);
        first_bin += spec->bins + 2;
    }
}

void ff_histograms_end_stratum(ff_histograms *histograms, size_t points, size_t piece_points,
                               size_t copies) {
    const double n = (double)points, all = (double)piece_points, scale = (double)copies * all / n;
    while (histograms->stratum.count > 0) {
        const ff_bin_entry entry = pop(&histograms->stratum);
        const double sum = entry.add.sum, squares = entry.add.squares;
        /* n times the unbiased variance; one point can only stand for its own size. */
        const double deviations2 = n > 1 ? fmax(0, squares - sum * sum / n) * n / (n - 1) : squares;
        add(&histograms->piece, (size_t)entry.bin, scale * sum,
            scale * scale * deviations2 * (all - 1) / all);
    }
}

void ff_histograms_end_piece(ff_histograms *histograms, size_t piece_points, ff_buffer *entries) {
    while (histograms->piece.count > 0) {
        ff_bin_entry entry = pop(&histograms->piece);
        entry.add.squares += entry.add.sum * entry.add.sum / (double)piece_points;
        ff_buffer_append(entries, &entry, sizeof entry);
    }
}
