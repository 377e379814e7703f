#include "run/bin_goals.h"

#include "records/result_bins.h"

/* A sampler that is tuned to the bins needs about 1 / precision^2 points for each. A run gives up
 * on a bin that would take this many times as long as all of them should, or so many times as long
 * as the cross section, but never on one that takes a few seconds. */
#define MOST_TIMES_IDEAL 100.0
#define MOST_TIMES_TOTAL 4.0
#define ALWAYS_AFFORDABLE 0x1p25
/* What an unreliable bin needs is not known, so it may use only this share of that limit. */
#define UNRELIABLE_SHARE 0.25
/* Such a bin is looked at again after the points have grown by this factor at least. */
#define LEAST_GROWTH 1.1

enum { MOST_NOTES = 4 };

static double squared(double x) {
    return x * x;
}

double ff_bins_ideal_points(const ff_card *card) {
    double points = 0;
    for (const ff_histogram_spec *spec = card->histograms;
         spec < card->histograms + card->histogram_count; spec++)
        if (spec->precision > 0)
            points += (double)spec->bins / squared(spec->precision);
    return points;
}

/* The bin's error over the one that it may have. */
static double excess_error(const ff_result *result, size_t bin, double precision) {
    const ff_measurement value = ff_result_of_bin(result, bin);
    return value.error > 0 ? value.error / (precision * fabs(value.sigma)) : 0;
}

/* 0 for a bin that is out of reach. One that no point has met within the ideal number would need
 * 1 / precision^2 times as many. The error of one that rests on a heavy point falls as 1 / N. */
static double points_for_bin(const ff_result *result, size_t bin, double precision, double ideal,
                             double most) {
    const double points = (double)result->points, excess = excess_error(result, bin, precision);
    if (ff_result_bin_reliable(result, bin))
        return points * squared(excess) <= most ? points * squared(excess) : 0;
    if (result->support[bin].sizes == 0)
        return ideal;
    const double least = points * fmax(excess, LEAST_GROWTH);
    return least <= UNRELIABLE_SHARE * most ? least : 0;
}

double ff_bins_points_wanted(const ff_result *result, double total_points) {
    const ff_card *card = result->card;
    const double ideal = ff_bins_ideal_points(card);
    const double most =
        fmax(fmax(MOST_TIMES_IDEAL * ideal, MOST_TIMES_TOTAL * total_points), ALWAYS_AFFORDABLE);
    double wanted = 0;
    for (size_t h = 0; h < card->histogram_count; h++) {
        const ff_histogram_spec *spec = &card->histograms[h];
        const size_t first = spec->precision > 0 ? ff_result_first_slot(result, h) + 1 : 0;
        for (size_t bin = 0; spec->precision > 0 && bin < spec->bins; bin++)
            wanted =
                fmax(wanted, points_for_bin(result, first + bin, spec->precision, ideal, most));
    }
    return wanted;
}

typedef struct {
    size_t count, empty, first; /* bins short of the precision; those with no point; the first */
} shortfall;

static shortfall find_shortfall(const ff_result *result, size_t histogram) {
    const ff_histogram_spec *spec = &result->card->histograms[histogram];
    const size_t first = ff_result_first_slot(result, histogram) + 1;
    shortfall found = {0};
    for (size_t bin = 0; spec->precision > 0 && bin < spec->bins; bin++) {
        if (ff_result_bin_reliable(result, first + bin) &&
            excess_error(result, first + bin, spec->precision) <= 1)
            continue;
        found.first = found.count++ == 0 ? bin : found.first;
        found.empty += result->support[first + bin].sizes == 0;
    }
    return found;
}

static const char *remedy(shortfall found, bool by_precision) {
    if (!by_precision)
        return "only a run that stops by --precision waits for them";
    return found.empty == found.count
               ? "no point has met them, so they may be closed; to find out, cut on such a bin and "
                 "run that card"
               : "they would take too long; tune with this histogram in the card if the tune was "
                 "made without it, or widen the bins, or cut on one and run that card";
}

void ff_bins_note_shortfall(const ff_result *result, bool by_precision, const ff_options *options) {
    for (size_t h = 0, notes = 0; h < result->card->histogram_count && notes < MOST_NOTES; h++) {
        const ff_histogram_spec *spec = &result->card->histograms[h];
        const shortfall found = find_shortfall(result, h);
        if (found.count == 0)
            continue;
        char name[FF_EXCERPT_SIZE];
        ff_buffer where = {0};
        ff_histogram_bin_text(spec, found.first, &where);
        ff_say(options, FF_NOTE,
               "histogram \"%s\": %zu of %zu bins lack the precision of %g%% (the first: %s); %s",
               ff_text_excerpt(spec->name, name), found.count, spec->bins, 100 * spec->precision,
               where.data ? where.data : "", remedy(found, by_precision));
        ff_buffer_release(&where);
        notes++;
    }
}
