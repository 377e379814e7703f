/* The public functions through which a program reads a result's histograms. */
#include "records/result_bins.h"

static const ff_histogram_axis *axis_of(const ff_result *result, size_t histogram, size_t axis) {
    const ff_card *card = result->card;
    return histogram < card->histogram_count && axis < card->histograms[histogram].axis_count
               ? &card->histograms[histogram].axis[axis]
               : NULL;
}

size_t ff_result_histogram_count(const ff_result *result) {
    return result->card->histogram_count;
}

const char *ff_result_histogram_name(const ff_result *result, size_t histogram) {
    return axis_of(result, histogram, 0) ? result->card->histograms[histogram].name : NULL;
}

size_t ff_result_histogram_bins(const ff_result *result, size_t histogram, size_t axis) {
    const ff_histogram_axis *found = axis_of(result, histogram, axis);
    return found ? found->bins : 0;
}

const double *ff_result_histogram_edges(const ff_result *result, size_t histogram, size_t axis) {
    const ff_histogram_axis *found = axis_of(result, histogram, axis);
    return found ? found->edges : NULL;
}

/* The place of the histogram's underflow for the weight of that name. */
static ff_status locate(const ff_result *result, size_t histogram, const char *variation,
                        size_t *first, ff_error *error) {
    const ff_card *card = result->card;
    char shown[FF_EXCERPT_SIZE];
    if (histogram >= card->histogram_count)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "there is no histogram number %zu; the result has %zu, counted from 0",
                       histogram, card->histogram_count);
    *first = ff_result_first_slot(result, histogram);
    for (size_t v = 0; variation && v < card->variation_count; v++) {
        *first += result->bin_count;
        if (strcmp(card->variations[v].name, variation) == 0)
            return FF_OK;
    }
    return variation ? FF_FAIL(error, FF_BAD_INPUT,
                               "the result has no variation \"%s\"; give the name of one in the "
                               "card, or NULL for the main weight",
                               ff_text_excerpt(variation, shown))
                     : FF_OK;
}

static void copy_bin(const ff_result *result, size_t bin, size_t place, double *sigma_pb,
                     double *error_pb) {
    const ff_measurement value = ff_result_of_bin(result, bin);
    if (sigma_pb)
        sigma_pb[place] = value.sigma;
    if (error_pb)
        error_pb[place] = value.error;
}

ff_status ff_result_histogram_values(const ff_result *result, size_t histogram,
                                     const char *variation, double *sigma_pb, double *error_pb,
                                     int *reliable, ff_error *error) {
    size_t first = 0;
    FF_TRY(locate(result, histogram, variation, &first, error));
    for (size_t bin = 0; bin < result->card->histograms[histogram].bins; bin++) {
        copy_bin(result, first + 1 + bin, bin, sigma_pb, error_pb);
        if (reliable)
            reliable[bin] = ff_result_bin_reliable(result, first + 1 + bin);
    }
    return FF_OK;
}

ff_status ff_result_histogram_outside(const ff_result *result, size_t histogram,
                                      const char *variation, double sigma_pb[2], double error_pb[2],
                                      ff_error *error) {
    size_t first = 0;
    FF_TRY(locate(result, histogram, variation, &first, error));
    copy_bin(result, first, 0, sigma_pb, error_pb);
    copy_bin(result, first + 1 + result->card->histograms[histogram].bins, 1, sigma_pb, error_pb);
    return FF_OK;
}
