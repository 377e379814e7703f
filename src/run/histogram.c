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

#include "cuts/bounds.h"
#include "cuts/histogram_reach.h"
#include "records/result_bins.h"

/* The touched bins get rows in the order in which they are met, so only that much memory is used.
 */
typedef struct {
    uint32_t *row_of; /* for each bin, its row plus 1, or 0 */
    uint32_t *bin_of; /* for each row */
    size_t count;
} row_index;

struct ff_histograms {
    size_t bin_count, weights; /* the main weight, and one for each variation */
    row_index in_stratum, in_piece;
    ff_bin *sums;                        /* the stratum's rows, with one for each weight */
    ff_bin_support *support;             /* one for each of those rows */
    ff_buffer piece_sums, piece_support; /* the piece's rows, as they will be sent */
    double *by_point; /* a block's weights, with those of one point side by side */
    double *values;   /* scratch */
    uint32_t *slots;  /* a row of FF_BLOCK for each entry that a point makes in one histogram */
};

static bool allocate(row_index *index, size_t bin_count) {
    index->row_of = calloc(2 * bin_count, sizeof *index->row_of);
    index->bin_of = index->row_of ? index->row_of + bin_count : NULL;
    return index->row_of;
}

static size_t find_row(row_index *index, size_t bin) {
    if (!index->row_of[bin]) {
        index->bin_of[index->count++] = (uint32_t)bin;
        index->row_of[bin] = (uint32_t)index->count;
    }
    return index->row_of[bin] - 1;
}

static void forget_rows(row_index *index) {
    while (index->count > 0)
        index->row_of[index->bin_of[--index->count]] = 0;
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
    ff_histograms *made = calloc(1, sizeof *made);
    *created = NULL;
    if (!made)
        return FF_FAIL_MEMORY(error);
    made->bin_count = ff_card_bin_count(plan->tune->card);
    made->weights = 1 + plan->tune->card->variation_count;
    made->sums = calloc(made->bin_count * made->weights, sizeof *made->sums);
    made->support = calloc(made->bin_count, sizeof *made->support);
    made->by_point = calloc(FF_BLOCK * made->weights, sizeof *made->by_point);
    made->values = ff_aligned_calloc(FF_BLOCK, sizeof *made->values);
    made->slots = calloc(most_entries(plan) * FF_BLOCK, sizeof *made->slots);
    if (!made->sums || !made->support || !made->by_point || !made->values || !made->slots ||
        !allocate(&made->in_stratum, made->bin_count) ||
        !allocate(&made->in_piece, made->bin_count)) {
        ff_histograms_free(made);
        return FF_FAIL_MEMORY(error);
    }
    *created = made;
    return FF_OK;
}

void ff_histograms_free(ff_histograms *histograms) {
    if (!histograms)
        return;
    free(histograms->in_stratum.row_of);
    free(histograms->in_piece.row_of);
    free(histograms->sums);
    free(histograms->support);
    ff_buffer_release(&histograms->piece_sums);
    ff_buffer_release(&histograms->piece_support);
    free(histograms->by_point);
    free(histograms->values);
    free(histograms->slots);
    free(histograms);
}

/* Adds `share` of a point's weights to a bin. */
static void add_to_bin(ff_histograms *histograms, size_t bin, double share, const double *weights) {
    const size_t row = find_row(&histograms->in_stratum, bin);
    const double main_weight = share * weights[0], square = main_weight * main_weight;
    ff_bin_support *support = &histograms->support[row];
    support->sizes += fabs(main_weight);
    support->squares += square;
    support->fourths += square * square;
    ff_bin *sums = &histograms->sums[row * histograms->weights];
    for (size_t w = 0; w < histograms->weights; w++) {
        const double weight = share * weights[w];
        ff_bin_add(&sums[w], (ff_bin){weight, weight * weight, weight * main_weight});
    }
}

/* Enters one point of the block, whose slots have been found. */
static void enter(ff_histograms *histograms, size_t first_bin, const ff_histogram_entries *entries,
                  size_t point) {
    uint32_t *slots = histograms->slots + point;
    for (size_t entry = 0; entry < entries->count; entry++) {
        const uint32_t slot = slots[entry * FF_BLOCK];
        if (slot == FF_NO_SLOT)
            continue;
        double share = entries->entry[entry].share;
        for (size_t later = entry + 1; later < entries->count; later++) {
            if (slots[later * FF_BLOCK] == slot) {
                slots[later * FF_BLOCK] = FF_NO_SLOT;
                share += entries->entry[later].share;
            }
        }
        add_to_bin(histograms, first_bin + slot, share,
                   histograms->by_point + point * histograms->weights);
    }
}

void ff_histograms_fill(ff_histograms *histograms, const ff_stratum *stratum,
                        const ff_block *block) {
    const ff_source *source = stratum->source;
    for (size_t w = 0; w < histograms->weights; w++)
        for (size_t i = 0; i < block->points.count; i++)
            histograms->by_point[i * histograms->weights + w] =
                block->weight[w * FF_BLOCK_ROOM + i];
    size_t first_bin = 0;
    for (size_t h = 0; h < source->card->histogram_count && block->points.count > 0; h++) {
        const ff_histogram_spec *spec = &source->card->histograms[h];
        const ff_histogram_entries *entries = &stratum->entries[h];
        for (size_t k = 0; k < entries->count; k++)
            ff_histogram_entry_slots(&entries->entry[k], spec, source->process, source->simd,
                                     &block->lab, histograms->values,
                                     histograms->slots + FF_BLOCK * k);
        for (size_t i = 0; i < block->points.count; i++)
            enter(histograms, first_bin, entries, i);
        first_bin += spec->bins + 2;
    }
}

/* n times the unbiased covariance of two weights; one point can only stand for its own size. */
static double codeviations(double products, double sum, double other_sum, double n) {
    return n > 1 ? (products - sum * other_sum / n) * n / (n - 1) : products;
}

/* The piece's row for a bin, which is added if it is new. False if memory ran out. */
static bool find_piece_row(ff_histograms *histograms, size_t bin, ff_bin_entry **sums,
                           ff_support_entry **support) {
    const size_t rows = histograms->in_piece.count, row = find_row(&histograms->in_piece, bin);
    if (row == rows) {
        for (size_t w = 0; w < histograms->weights; w++)
            ff_buffer_append(&histograms->piece_sums,
                             &(ff_bin_entry){.bin = w * histograms->bin_count + bin},
                             sizeof **sums);
        ff_buffer_append(&histograms->piece_support, &(ff_support_entry){.bin = bin},
                         sizeof **support);
    }
    if (histograms->piece_sums.failed || histograms->piece_support.failed)
        return false;
    *sums = (ff_bin_entry *)(void *)histograms->piece_sums.data + row * histograms->weights;
    *support = (ff_support_entry *)(void *)histograms->piece_support.data + row;
    return true;
}

void ff_histograms_end_stratum(ff_histograms *histograms, size_t points, size_t piece_points,
                               size_t copies) {
    const double n = (double)points, all = (double)piece_points, scale = (double)copies * all / n;
    const double square = scale * scale, scale2 = square * (all - 1) / all;
    const size_t weights = histograms->weights, rows = histograms->in_stratum.count;
    for (size_t row = 0; row < rows; row++) {
        const ff_bin *from = &histograms->sums[row * weights];
        const ff_bin_support own = histograms->support[row];
        ff_bin_entry *to;
        ff_support_entry *support;
        if (!find_piece_row(histograms, histograms->in_stratum.bin_of[row], &to, &support))
            break;
        ff_bin_support_add(&support->add, (ff_bin_support){scale * own.sizes, square * own.squares,
                                                           square * square * own.fourths, false});
        for (size_t w = 0; w < weights; w++) {
            const double sum = from[w].sum;
            ff_bin_add(&to[w].add,
                       (ff_bin){scale * sum,
                                scale2 * fmax(0, codeviations(from[w].squares, sum, sum, n)),
                                scale2 * codeviations(from[w].products, sum, from[0].sum, n)});
        }
    }
    memset(histograms->sums, 0, rows * weights * sizeof *histograms->sums);
    memset(histograms->support, 0, rows * sizeof *histograms->support);
    forget_rows(&histograms->in_stratum);
}

/* The rows are handed over with their memory. */
static void hand_over(ff_buffer *rows, ff_buffer *to) {
    ff_buffer_release(to);
    *to = *rows;
    *rows = (ff_buffer){0};
}

void ff_histograms_end_piece(ff_histograms *histograms, size_t piece_points, ff_buffer *entries,
                             ff_buffer *support) {
    ff_bin_entry *entry = (void *)histograms->piece_sums.data;
    for (size_t k = 0; k < histograms->piece_sums.size / sizeof *entry; k++) {
        const double sum = entry[k].add.sum, main_sum = entry[k - k % histograms->weights].add.sum;
        entry[k].add.squares += sum * sum / (double)piece_points;
        entry[k].add.products += sum * main_sum / (double)piece_points;
    }
    forget_rows(&histograms->in_piece);
    hand_over(&histograms->piece_sums, entries);
    hand_over(&histograms->piece_support, support);
}

ff_status ff_histograms_mark_closed(const ff_plan *plan, ff_result *result, ff_error *error) {
    const ff_card *card = result->card;
    bool *open = calloc(result->bin_count + 1, sizeof *open);
    if (!open)
        return FF_FAIL_MEMORY(error);
    for (size_t k = 0; k < plan->count && card->histogram_count > 0; k++) {
        const ff_stratum *stratum = &plan->strata[k];
        ff_ranges known;
        if (!ff_bounds_ranges(stratum->source->process, NULL, &known))
            continue;
        for (size_t h = 0; h < card->histogram_count; h++)
            ff_histogram_mark_open(&card->histograms[h], &stratum->entries[h],
                                   stratum->source->process, &known,
                                   open + ff_result_first_slot(result, h) + 1);
    }
    for (size_t h = 0; h < card->histogram_count; h++) {
        const size_t first = ff_result_first_slot(result, h) + 1;
        for (size_t bin = first; bin < first + card->histograms[h].bins; bin++)
            result->support[bin].closed = !open[bin];
    }
    free(open);
    return FF_OK;
}
