#include "tuning/focus.h"

#include <math.h>

#include "tuning/settings.h"

enum { TOTAL, BIASED, FIRST_BIN };
/* Older samples came from a worse sampler, and fade from the sums. */
enum { REMEMBERED_SAMPLES = 8 };

static ff_status add_state(ff_focus *focus, bool with_bias, const ff_process *process,
                           const int pdg[FF_FINALS], size_t states, ff_error *error) {
    const ff_card *card = focus->card;
    FF_TRY(ff_bias_add(&focus->bias, with_bias ? card->bias : NULL, process, pdg, error));
    for (size_t k = 0; k < card->histogram_count; k++)
        if (card->histograms[k].precision > 0)
            FF_TRY(ff_histogram_entries_add(&focus->entries[k], &card->histograms[k], process, pdg,
                                            states, error));
    return FF_OK;
}

ff_status ff_focus_create(const ff_tune *tune, ff_process *const *processes, size_t state,
                          double precision, ff_focus *focus, ff_error *error) {
    const ff_card *card = tune->card;
    const bool with_bias = card->bias && ff_tune_suits_bias(tune);
    *focus = (ff_focus){.card = card};
    if (!tune->made_for)
        return FF_OK;
    size_t count = FIRST_BIN, states = 0;
    for (size_t k = 0; k < card->histogram_count; k++)
        count += card->histograms[k].precision > 0 ? card->histograms[k].bins : 0;
    focus->entries = calloc(card->histogram_count + 1, sizeof *focus->entries);
    focus->precision = calloc(2 * count, sizeof(double));
    if (!focus->entries || !focus->precision || !(focus->sums = calloc(count, sizeof *focus->sums)))
        return FF_FAIL_MEMORY(error);
    focus->h2 = focus->precision + count;
    focus->h2[TOTAL] = 1;
    /* Events by a bias come first, and the cross section need only stay in sight. */
    focus->precision[focus->count++] = with_bias ? precision / FF_SEARCH_EFFORT : precision;
    focus->precision[focus->count++] = with_bias ? precision : INFINITY;
    for (size_t k = 0; k < card->histogram_count; k++)
        for (size_t b = 0; b < card->histograms[k].bins && card->histograms[k].precision > 0; b++)
            focus->precision[focus->count++] = card->histograms[k].precision;
    for (size_t k = state; k < card->state_count; k++)
        states += tune->states[k].same_as == state;
    for (size_t k = state; k < card->state_count; k++) {
        int place[FF_FINALS] = {0, 1, 2, 3}, pdg[FF_FINALS];
        if (tune->states[k].same_as != state ||
            (k != state && !ff_process_equivalent(card, processes[state], processes[k], place)))
            continue;
        for (size_t f = 0; f < FF_FINALS; f++)
            pdg[f] = processes[k]->pdg[place[f]];
        FF_TRY(add_state(focus, with_bias, processes[state], pdg, states, error));
    }
    return FF_OK;
}

void ff_focus_release(ff_focus *focus) {
    for (size_t k = 0; focus->entries && k < focus->card->histogram_count; k++)
        ff_histogram_entries_release(&focus->entries[k]);
    ff_bias_release(&focus->bias);
    free(focus->entries);
    free(focus->precision);
    free(focus->sums);
    *focus = (ff_focus){0};
}

static void enter(const ff_focus *focus, size_t quantity, double share, double weight, double *h2,
                  ff_focus_sums *sums) {
    *h2 += focus->h2[quantity] * share * share;
    if (!sums)
        return;
    sums[quantity].sum += fabs(weight) * share;
    sums[quantity].squares += pow(weight * share, 2);
}

ff_status ff_focus_weigh(const ff_focus *focus, const ff_source *source, const ff_block *block,
                         double unit, double *h, ff_focus_sums *sums, ff_error *error) {
    const size_t count = block->points.count;
    double values[FF_BLOCK_ROOM], spare[FF_BLOCK_ROOM];
    uint32_t slots[FF_BLOCK_ROOM];
    /* Nothing is defined at points that fail the cuts. */
    const bool even = !focus->count || block->near_count || !count;
    for (size_t i = 0; i < count; i++)
        h[i] = even;
    if (even)
        return FF_OK;
    FF_TRY(ff_bias_mean(&focus->bias, source->process, source->simd, &block->lab, spare, values,
                        error));
    for (size_t i = 0; i < count; i++) {
        enter(focus, TOTAL, 1, block->weight[i] / unit, &h[i], sums);
        enter(focus, BIASED, values[i], block->weight[i] / unit, &h[i], sums);
    }
    for (size_t k = 0, first = FIRST_BIN; k < focus->card->histogram_count; k++) {
        const ff_histogram_spec *spec = &focus->card->histograms[k];
        for (size_t e = 0; e < focus->entries[k].count; e++) {
            const ff_histogram_entry *entry = &focus->entries[k].entry[e];
            ff_histogram_entry_slots(entry, spec, source->process, source->simd, &block->lab,
                                     values, slots);
            for (size_t i = 0; i < count; i++)
                if (slots[i] >= 1 && slots[i] <= spec->bins)
                    enter(focus, first + slots[i] - 1, entry->share, block->weight[i] / unit, &h[i],
                          sums);
        }
        first += spec->precision > 0 ? spec->bins : 0;
    }
    for (size_t i = 0; i < count; i++)
        h[i] = sqrt(h[i]);
    return FF_OK;
}

static double points_needed(const ff_focus *focus, size_t q) {
    const ff_focus_sums *s = &focus->sums[q];
    return s->sum > 0
               ? (s->squares / s->sum * focus->points / s->sum - 1) / pow(focus->precision[q], 2)
               : 0;
}

/* h is scaled so that h |w| has about the mean of |w|. A bin that no point has reached yet counts
 * as much as the smallest that has been. */
void ff_focus_learn(ff_focus *focus, const ff_focus_sums *sums, double points) {
    if (!focus->count || !(sums[TOTAL].sum > 0))
        return;
    const double memory =
        focus->points > 0 ? fmin(REMEMBERED_SAMPLES * points / focus->points, 1) : 0;
    double claims = 0, largest = 0;
    focus->points = memory * focus->points + points;
    for (size_t q = 0; q < focus->count; q++) {
        ff_focus_sums *s = &focus->sums[q];
        *s = (ff_focus_sums){memory * s->sum + sums[q].sum, memory * s->squares + sums[q].squares};
        claims += s->sum > 0 ? pow(focus->precision[q], -2) : 0;
    }
    for (size_t q = 0; q < focus->count; q++) {
        const double size = focus->sums[q].sum / focus->sums[TOTAL].sum;
        focus->h2[q] = size > 0 ? pow(fmax(size * focus->precision[q], 1e-100), -2) / claims : 0;
        largest = q >= FIRST_BIN ? fmax(largest, focus->h2[q]) : 0;
    }
    for (size_t q = FIRST_BIN; q < focus->count; q++)
        focus->h2[q] = focus->sums[q].sum > 0 ? focus->h2[q] : largest;
}

double ff_focus_points_needed(const ff_focus *focus) {
    double most = 0;
    for (size_t q = FIRST_BIN; q < focus->count; q++)
        most = fmax(most, points_needed(focus, q));
    return most;
}
