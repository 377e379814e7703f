/* A file cannot show which functions its program passed in, nor that its tune missed a region. So
 * each part is compared with the mean of the others: in its total, its states, its variations and
 * its bins. Many parts that are each a little off show in the chi-squared of their totals. */
#include "run/agreement.h"

#include "records/result_bins.h"

/* One comparison differs by so many errors once in 2 million. With more, the limit rises so that
 * the chance of a false alarm stays the same. */
#define MOST_PULL 5.0
#define ROUNDING 1e-9 /* all that the parts of a flat integrand differ by */
#define OPENING "the merged results disagree"

enum { WHAT_SIZE = 256 };

const char *ff_result_label(const ff_result *const *results, size_t k, char text[FF_LABEL_SIZE]) {
    ff_format(text, FF_LABEL_SIZE, "result %zu", k + 1);
    return results[k]->name ? results[k]->name : text;
}

/* The quantities are the total, the states, the variations and the bins, in this order. */
static size_t first_variation(const ff_result *result) {
    return 1 + result->card->state_count;
}

static size_t first_bin(const ff_result *result) {
    return first_variation(result) + result->card->variation_count;
}

/* False if too few points stand behind it. */
static bool measure(const ff_result *result, size_t quantity, ff_measurement *value) {
    if (quantity >= first_bin(result)) {
        *value = ff_result_of_bin(result, quantity - first_bin(result));
        return ff_result_bin_reliable(result, quantity - first_bin(result));
    }
    if (quantity > 0 && quantity < first_variation(result)) {
        *value = ff_result_of_state(result, quantity - 1);
        return result->states[quantity - 1].sums.nonzero >= FF_FEW_POINTS;
    }
    const ff_totals totals = ff_result_totals(result);
    *value = quantity == 0 ? (ff_measurement){totals.sigma, totals.error}
                           : ff_result_varied(result, quantity - first_variation(result)).value;
    return totals.nonzero >= FF_FEW_POINTS || quantity == 0;
}

static void describe(const ff_result *result, size_t quantity, char what[WHAT_SIZE]) {
    const ff_card *card = result->card;
    char name[FF_EXCERPT_SIZE + FF_STATE_NAME_SIZE];
    if (quantity >= first_bin(result)) {
        size_t h = card->histogram_count - 1;
        while (ff_result_first_slot(result, h) > quantity - first_bin(result))
            h--;
        ff_format(what, WHAT_SIZE, " in a bin of \"%s\"",
                  ff_text_excerpt(card->histograms[h].name, name));
    } else if (quantity >= first_variation(result)) {
        ff_format(what, WHAT_SIZE, " in the variation \"%s\"",
                  card->variations[quantity - first_variation(result)].name);
    } else if (quantity > 0) {
        ff_state_name(card->states[quantity - 1], name);
        ff_format(what, WHAT_SIZE, " for %s", name);
    } else {
        what[0] = '\0';
    }
}

typedef struct {
    size_t part, quantity;
    ff_measurement own, others;
    double pull;
} comparison;

/* A part that missed the rare large weights is low, and so is its own error. It is therefore given
 * at least the error that its points would have with the scatter of all. */
static void compare(ff_measurement all, double share, comparison *c) {
    const double error = fmax(c->own.error, all.error / sqrt(share));
    const double others_variance = 1 - pow(ff_share(share * c->own.error, all.error), 2);
    c->others = (ff_measurement){(all.sigma - share * c->own.sigma) / (1 - share),
                                 all.error * sqrt(fmax(others_variance, 0)) / (1 - share)};
    const double others_error = fmax(c->others.error, all.error / sqrt(1 - share));
    c->pull = ff_share(fabs(c->own.sigma - c->others.sigma),
                       hypot(error, others_error) + ROUNDING * fabs(all.sigma));
}

/* Wilson and Hilferty's normal deviate of a chi-squared. */
static double deviate_of(double chi_squared, double freedom) {
    const double variance = 2 / (9 * freedom);
    return (cbrt(chi_squared / freedom) - (1 - variance)) / sqrt(variance);
}

/* A total that disagrees is the plainest sign, so the search ends there. */
static bool find_disagreement(const ff_result *const *parts, size_t count, const ff_result *sum,
                              comparison *worst) {
    const size_t quantities = first_bin(sum) + sum->bin_count;
    double chi_squared = 0;
    for (size_t quantity = 0; quantity < quantities; quantity++) {
        ff_measurement all;
        const bool known = measure(sum, quantity, &all);
        for (size_t k = 0; known && k < count; k++) {
            const double share = ff_share((double)parts[k]->points, (double)sum->points);
            comparison c = {.part = k, .quantity = quantity};
            if (share == 0 || share == 1 || !measure(parts[k], quantity, &c.own))
                continue;
            compare(all, share, &c);
            chi_squared += (1 - share) * c.pull * c.pull;
            *worst = c.pull > worst->pull ? c : *worst;
        }
        if (quantity == 0 &&
            (worst->pull > sqrt(MOST_PULL * MOST_PULL + 2 * log((double)count - 1)) ||
             deviate_of(chi_squared, (double)count - 1) > MOST_PULL))
            return true;
    }
    return worst->pull > sqrt(MOST_PULL * MOST_PULL + 2 * log((double)(count * quantities)));
}

static const char *earlier_warning(const ff_result *const *parts, size_t count) {
    for (size_t k = 0; k < count; k++)
        for (const char *text = NULL; (text = ff_result_next_warning(parts[k], text));)
            if (strncmp(text, OPENING, strlen(OPENING)) == 0)
                return text;
    return NULL;
}

static void write_warning(const ff_result *const *parts, const comparison *worst, ff_result *sum) {
    char label[FF_LABEL_SIZE], what[WHAT_SIZE], own[FF_MEASUREMENT_SIZE],
        others[FF_MEASUREMENT_SIZE];
    const double size = fmax(fabs(worst->own.sigma), fabs(worst->others.sigma));
    const bool user_code = sum->user_integrand || sum->user_factor || sum->user_cut ||
                           sum->card->integrand == FF_INTEGRAND_PLUGIN;
    describe(sum, worst->quantity, what);
    ff_buffer_printf(
        &sum->warnings,
        OPENING
        ", so their mean cannot be trusted: %s gives %s%s and the rest %s, %.0f errors apart; %s",
        ff_result_label(parts, worst->part, label), ff_column_text(worst->own, size, own), what,
        ff_column_text(worst->others, size, others), worst->pull,
        user_code
            ? "merge only runs that had the same integrand, factor and cut functions"
            : "a tune may have missed a region, so tune again with another --seed and compare");
}

ff_status ff_warn_of_disagreement(const ff_result *const *parts, size_t count, ff_result *sum,
                                  ff_error *error) {
    const char *earlier = earlier_warning(parts, count);
    comparison worst = {0};
    if (count > 1 && find_disagreement(parts, count, sum, &worst))
        write_warning(parts, &worst, sum);
    else if (earlier)
        ff_buffer_puts(&sum->warnings, earlier);
    else
        return FF_OK;
    ff_buffer_append(&sum->warnings, "", 1);
    return sum->warnings.failed ? FF_FAIL_MEMORY(error) : FF_OK;
}
