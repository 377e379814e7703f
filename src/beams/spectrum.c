/* Makes the rows of a spectrum.
 *
 * Any number of collisions is made small enough for a card to hold. They are sorted by energy and
 * cut into strata, each of which becomes one pair. The pair has the stratum's mean centre-of-mass
 * energy, so a smooth cross section is right to second order in the stratum's width. Its boost is
 * one quantile of the stratum's boosts, and the quantiles of neighbouring strata follow the golden
 * ratio, so that together they cover all boosts evenly. */
#include "beams/spectrum.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/number.h"

/* A stratum spans at most this part of the range of ln s, which resolves a thin tail. */
#define WIDEST_STRATUM 1e-3

/* Of a stratum's energies: far finer than any width, and short to print. */
enum { KEPT_DIGITS = 10 };
#define GOLDEN_RATIO 0.6180339887498949

/* A grid may reach x = 0. This keeps the ratio of two energies finite. */
#define LEAST_X 1e-12

ff_spectrum *ff_spectrum_create(void) {
    return calloc(1, sizeof(ff_spectrum));
}

void ff_spectrum_free(ff_spectrum *spectrum) {
    if (!spectrum)
        return;
    for (size_t k = 0; k < FF_MAX_GRIDS; k++)
        ff_grid_release(&spectrum->grids[k]);
    free(spectrum->rows);
    free(spectrum->note);
    free(spectrum->read_from);
    free(spectrum);
}

bool ff_spectrum_equal(const ff_spectrum *a, const ff_spectrum *b) {
    if (!a || !b)
        return a == b;
    bool equal = a->count == b->count && a->grid_count == b->grid_count;
    for (size_t k = 0; equal && k < a->grid_count; k++)
        equal = ff_grids_same_shape(&a->grids[k], &b->grids[k]);
    for (size_t side = 0; side < FF_BEAMS; side++) {
        equal = equal && a->nominal[side] == b->nominal[side];
        for (size_t k = 0; equal && k < a->count; k++)
            equal = a->rows[k].pair.energy[side] == b->rows[k].pair.energy[side] &&
                    a->rows[k].pair.weight == b->rows[k].pair.weight;
    }
    return equal;
}

static double product(const ff_energy_pair *pair) {
    return pair->energy[0] * pair->energy[1];
}

static double ratio(const ff_energy_pair *pair) {
    return pair->energy[0] / pair->energy[1];
}

static int compare(double a, double b) {
    return (a > b) - (a < b);
}

static int by_ratio(const void *a, const void *b) {
    return compare(ratio(a), ratio(b));
}

static int by_energy(const void *a, const void *b) {
    const int order = compare(product(a), product(b));
    return order ? order : by_ratio(a, b);
}

/* No two rows that differ compare equal, so their order is the same with any qsort. */
static int rows_by_energy(const void *a, const void *b) {
    const ff_spectrum_row *x = a, *y = b;
    const int orders[] = {by_energy(&x->pair, &y->pair), compare(x->pair.weight, y->pair.weight),
                          compare(x->grid, y->grid), compare(x->cell, y->cell)};
    for (size_t k = 0; k < FF_COUNT(orders); k++)
        if (orders[k])
            return orders[k];
    return x->swapped - y->swapped;
}

/* Sorts the rows, and works out their shares from their weights. */
static void finish(ff_spectrum *spectrum) {
    qsort(spectrum->rows, spectrum->count, sizeof spectrum->rows[0], rows_by_energy);
    double total = 0, below = 0;
    for (size_t k = 0; k < spectrum->count; k++)
        total += spectrum->rows[k].pair.weight;
    for (size_t k = 0; k < spectrum->count; k++) {
        ff_spectrum_row *row = &spectrum->rows[k];
        row->below = below / total;
        row->share = row->pair.weight / total;
        below += row->pair.weight;
    }
}

bool ff_spectrum_set_pairs(ff_spectrum *spectrum, const ff_energy_pair *pairs, size_t count) {
    spectrum->rows = calloc(count, sizeof *spectrum->rows);
    if (!spectrum->rows)
        return false;
    for (; spectrum->count < count; spectrum->count++)
        spectrum->rows[spectrum->count].pair = pairs[spectrum->count];
    finish(spectrum);
    return true;
}

void ff_spectrum_energies(const ff_spectrum *spectrum, const ff_spectrum_row *row,
                          const double place[FF_BEAMS], double energy[FF_BEAMS]) {
    double x[FF_BEAMS];
    if (spectrum->grid_count)
        ff_grid_point(&spectrum->grids[row->grid], row->cell, place, x);
    for (size_t side = 0; side < FF_BEAMS; side++)
        energy[side] = spectrum->grid_count
                           ? fmax(x[side ^ row->swapped], LEAST_X) * spectrum->nominal[side]
                           : row->pair.energy[side];
}

static void add_cells(ff_spectrum *spectrum, size_t index, double share) {
    static const double middle[FF_BEAMS] = {0.5, 0.5};
    const ff_grid *grid = &spectrum->grids[index];
    const size_t copies = grid->triangle ? 2 : 1;
    double total = 0;
    for (size_t cell = 0; cell < ff_grid_cells(grid); cell++)
        total += grid->probability[cell];
    for (size_t k = 0; k < copies * ff_grid_cells(grid); k++) {
        ff_spectrum_row row = {
            .grid = (uint8_t)index, .cell = (uint32_t)(k / copies), .swapped = k % copies};
        row.pair.weight = share * (grid->probability[row.cell] / total) / (double)copies;
        ff_spectrum_energies(spectrum, &row, middle, row.pair.energy);
        if (row.pair.weight > 0)
            spectrum->rows[spectrum->count++] = row;
    }
}

bool ff_spectrum_set_cells(ff_spectrum *spectrum, const double shares[FF_MAX_GRIDS]) {
    size_t room = 1;
    for (size_t k = 0; k < spectrum->grid_count; k++)
        room += 2 * ff_grid_cells(&spectrum->grids[k]);
    spectrum->rows = calloc(room, sizeof *spectrum->rows);
    if (!spectrum->rows)
        return false;
    for (size_t k = 0; k < spectrum->grid_count; k++)
        add_cells(spectrum, k, shares[k]);
    finish(spectrum);
    return true;
}

/* The end of the run of equal pairs that starts at `first`. */
static size_t run_end(const ff_energy_pair *pairs, size_t first, size_t count) {
    size_t end = first + 1;
    while (end < count && by_energy(&pairs[first], &pairs[end]) == 0)
        end++;
    return end;
}

static double weight_of(const ff_energy_pair *pairs, size_t first, size_t end) {
    double weight = 0;
    for (size_t k = first; k < end; k++)
        weight += pairs[k].weight;
    return weight;
}

/* A stratum ends once it weighs `most`. A spike of equal pairs that weighs as much stands alone. */
static size_t stratum_end(const ff_energy_pair *pairs, size_t first, size_t count, double most) {
    const double widest = pow(product(&pairs[count - 1]) / product(&pairs[0]), WIDEST_STRATUM);
    size_t end = run_end(pairs, first, count);
    double weight = weight_of(pairs, first, end);
    while (end < count && weight < most &&
           product(&pairs[end]) <= widest * product(&pairs[first])) {
        const size_t next = run_end(pairs, end, count);
        const double added = weight_of(pairs, end, next);
        if (added >= most)
            break;
        weight += added;
        end = next;
    }
    return end;
}

/* The pair that stands for stratum number `number`, whose pairs it reorders. */
static ff_energy_pair stand_in(ff_energy_pair *pairs, size_t count, size_t number) {
    const double weight = weight_of(pairs, 0, count);
    if (run_end(pairs, 0, count) == count)
        return (ff_energy_pair){{pairs[0].energy[0], pairs[0].energy[1]}, weight};
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += pairs[k].weight * sqrt(product(&pairs[k]));
    qsort(pairs, count, sizeof *pairs, by_ratio);
    double left = weight * fmod(0.5 + (double)number * GOLDEN_RATIO, 1);
    size_t at = 0;
    while (at + 1 < count && (left -= pairs[at].weight) >= 0)
        at++;
    const double boost = sqrt(ratio(&pairs[at])), mean = sum / weight;
    return (ff_energy_pair){
        {ff_number_round(mean * boost, KEPT_DIGITS), ff_number_round(mean / boost, KEPT_DIGITS)},
        weight};
}

/* Returns the number of strata, or 0 if a spectrum has no room for them. */
static size_t stratify(const ff_energy_pair *pairs, size_t count, double most,
                       size_t ends[FF_MAX_SPECTRUM_PAIRS]) {
    size_t strata = 0;
    for (size_t first = 0; first < count; first = ends[strata++]) {
        if (strata == FF_MAX_SPECTRUM_PAIRS)
            return 0;
        ends[strata] = stratum_end(pairs, first, count, most);
    }
    return strata;
}

bool ff_spectrum_condense_pairs(ff_spectrum *spectrum, ff_energy_pair *pairs, size_t count) {
    qsort(pairs, count, sizeof *pairs, by_energy);
    /* The finest strata that fit. Those of one pair each are exact. */
    size_t ends[FF_MAX_SPECTRUM_PAIRS], strata = 0;
    for (size_t most = 0; strata == 0; most += 1 + most / 8)
        strata = stratify(pairs, count, (double)most, ends);
    for (size_t k = 0, first = 0; k < strata; first = ends[k++])
        pairs[k] = stand_in(pairs + first, ends[k] - first, k);
    return ff_spectrum_set_pairs(spectrum, pairs, strata);
}

typedef struct {
    double energy, share;
} beam_share;

static int by_own_energy(const void *a, const void *b) {
    return compare(((const beam_share *)a)->energy, ((const beam_share *)b)->energy);
}

double ff_spectrum_quantile(const ff_spectrum *spectrum, size_t side, double share) {
    beam_share *sorted = calloc(spectrum->count, sizeof *sorted);
    if (!sorted)
        return NAN;
    for (size_t k = 0; k < spectrum->count; k++)
        sorted[k] = (beam_share){spectrum->rows[k].pair.energy[side], spectrum->rows[k].share};
    qsort(sorted, spectrum->count, sizeof *sorted, by_own_energy);
    size_t at = 0;
    while (at + 1 < spectrum->count && (share -= sorted[at].share) > 0)
        at++;
    const double energy = sorted[at].energy;
    free(sorted);
    return energy;
}
