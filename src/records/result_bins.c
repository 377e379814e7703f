/* Which of a result's bins can be believed, in words. */
#include "records/result_bins.h"

/* A bin's error comes from the squares of its weights. Where a few points make most of their sum,
 * still heavier ones are usually missing, and the bin and its error are both too low.
 * benchmarks/validation/bins.py measures the pulls of the bins that these limits let through. */
#define LEAST_EFFECTIVE_POINTS 50.0 /* (sum of w)^2 / (sum of w^2) */
#define LEAST_VARIANCE_POINTS 10.0  /* (sum of w^2)^2 / (sum of w^4) */

/* Where only the first is known, the second is taken to be this share of it, which is low. */
#define GUESSED_VARIANCE_SHARE 0.1

/* A summary or a note names at most so many histograms, and so many ranges of each. */
enum { MOST_NAMED = 8, MOST_RANGES = 3 };

size_t ff_result_first_slot(const ff_result *result, size_t histogram) {
    size_t first = 0;
    for (size_t h = 0; h < histogram; h++)
        first += result->card->histograms[h].bins + 2;
    return first;
}

bool ff_result_bin_reliable(const ff_result *result, size_t bin) {
    const size_t main_bin = bin % result->bin_count;
    const ff_bin_support *support = &result->support[main_bin];
    if (support->squares == 0)
        return support->closed && result->bins[bin].sum == 0;
    if (!isnormal(support->fourths) ||
        support->squares * support->squares < LEAST_VARIANCE_POINTS * support->fourths ||
        support->sizes * support->sizes < LEAST_EFFECTIVE_POINTS * support->squares)
        return false;
    if (bin == main_bin)
        return true;
    /* A variation may put its weight where the main one has little. */
    const ff_measurement own = ff_result_of_bin(result, bin);
    return own.error * sqrt(LEAST_EFFECTIVE_POINTS) <= fabs(own.sigma);
}

void ff_result_guess_support(ff_result *result, size_t bin) {
    const double size = fabs(result->bins[bin].sum), squares = result->bins[bin].squares;
    const double variance_points = fmax(1, GUESSED_VARIANCE_SHARE * ff_share(size * size, squares));
    result->support[bin] =
        (ff_bin_support){size, squares, squares * squares / variance_points, false};
}

size_t ff_result_unreliable_text(const ff_result *result, size_t histogram, ff_buffer *text) {
    const ff_histogram_spec *spec = &result->card->histograms[histogram];
    const size_t first = ff_result_first_slot(result, histogram) + 1;
    size_t count = 0, ranges = 0;
    for (size_t bin = 0; bin < spec->bins; bin++)
        count += !ff_result_bin_reliable(result, first + bin);
    if (count == 0)
        return 0;
    ff_buffer_printf(text, "%zu of %zu bins %s unreliable", count, spec->bins,
                     count == 1 ? "is" : "are");
    for (size_t bin = 0; spec->axis_count == 1 && bin < spec->bins; bin++) {
        const size_t start = bin;
        while (bin < spec->bins && !ff_result_bin_reliable(result, first + bin))
            bin++;
        if (bin > start && ++ranges <= MOST_RANGES)
            ff_buffer_printf(text, "%s%.6g to %.6g", ranges > 1 ? ", " : " (",
                             spec->axis[0].edges[start], spec->axis[0].edges[bin]);
    }
    ff_buffer_puts(text, ranges > MOST_RANGES ? ", ...)" : ranges ? ")" : "");
    return count;
}

/* The largest relative error among a histogram's reliable bins. */
static double worst_error(const ff_result *result, size_t histogram) {
    const size_t first = ff_result_first_slot(result, histogram) + 1;
    double worst = 0;
    for (size_t bin = first; bin < first + result->card->histograms[histogram].bins; bin++) {
        const ff_measurement value = ff_result_of_bin(result, bin);
        if (ff_result_bin_reliable(result, bin))
            worst = fmax(worst, ff_share(value.error, fabs(value.sigma)));
    }
    return worst;
}

void ff_result_print_histograms(const ff_result *result, ff_buffer *out) {
    const ff_card *card = result->card;
    size_t named = 0;
    if (card->histogram_count > 0)
        ff_buffer_printf(out, "  histograms      %zu, in the result file\n", card->histogram_count);
    for (size_t h = 0; h < card->histogram_count; h++) {
        char name[FF_EXCERPT_SIZE];
        ff_buffer line = {0};
        const size_t unreliable = ff_result_unreliable_text(result, h, &line);
        const double worst = card->histograms[h].precision > 0 ? worst_error(result, h) : 0;
        if (worst > 0)
            ff_buffer_printf(&line, "%s is within %.2g%%",
                             unreliable ? ", and each other bin" : "each bin", 100 * worst);
        if (line.data && ++named <= MOST_NAMED)
            ff_buffer_printf(out, "                  %s: %s\n",
                             ff_text_excerpt(card->histograms[h].name, name), line.data);
        out->failed = out->failed || line.failed;
        ff_buffer_release(&line);
    }
    if (named > MOST_NAMED)
        ff_buffer_printf(out, "                  and %zu more; see \"reliable\" in the file\n",
                         named - MOST_NAMED);
}

void ff_result_note_unreliable(const ff_result *result, const ff_options *options) {
    ff_buffer first = {0};
    size_t count = 0;
    for (size_t h = 0; h < result->card->histogram_count; h++) {
        const ff_histogram_spec *spec = &result->card->histograms[h];
        char name[FF_EXCERPT_SIZE];
        ff_buffer text = {0};
        if (spec->precision == 0 && ff_result_unreliable_text(result, h, &text) && text.data &&
            count++ == 0)
            ff_buffer_printf(&first, "histogram \"%s\": %s", ff_text_excerpt(spec->name, name),
                             text.data);
        ff_buffer_release(&text);
    }
    if (count > 1)
        ff_buffer_printf(&first, ", as are some of %zu more histogram%s", count - 1,
                         count > 2 ? "s" : "");
    if (first.data)
        ff_say(options, FF_NOTE,
               "%s. Too few points stand behind such a bin, so it may be far off, whatever its "
               "error says. Give the histogram \"precision\": 0.01 in the card, and tune again",
               first.data);
    ff_buffer_release(&first);
}
