/* The histograms in a result file, for the main weight and for each variation. */
#include "records/result_parts.h"

/* A variation has all three arrays of raw sums, and the main weight the first two. */
static const struct {
    const char *key;
    size_t offset;
    double least;
} raw_sums[] = {{"sums", offsetof(ff_bin, sum), -INFINITY},
                {"squares", offsetof(ff_bin, squares), 0},
                {"products", offsetof(ff_bin, products), -INFINITY}};

static size_t raw_sum_count(size_t weight) {
    return FF_COUNT(raw_sums) - (weight == 0);
}

static double *raw_sum(const ff_result *result, size_t bin, size_t which) {
    return (double *)((char *)&result->bins[bin] + raw_sums[which].offset);
}

static void add_axis(ff_json_builder *out, cJSON *entry, const ff_histogram_axis *axis) {
    ff_json_add_string(out, entry, "observable", ff_axis_quantity(axis));
    ff_json_add_string(out, entry, "unit", ff_axis_unit(axis));
    ff_json_add_bool(out, entry, "log", axis->log);
    ff_json_add_numbers(out, entry, "edges", axis->edges, axis->bins + 1);
}

/* Here and below, `first` is the place of the underflow. */
static void add_values(ff_json_builder *out, cJSON *entry, const ff_result *result, size_t first,
                       size_t bins) {
    cJSON *sigmas = ff_json_add_array(out, entry, "sigma_pb");
    cJSON *errors = ff_json_add_array(out, entry, "error_pb");
    for (size_t k = 1; k <= bins; k++) {
        const ff_measurement value = ff_result_of_bin(result, first + k);
        ff_json_add_number(out, sigmas, NULL, value.sigma);
        ff_json_add_number(out, errors, NULL, value.error);
    }
    const ff_measurement under = ff_result_of_bin(result, first);
    const ff_measurement over = ff_result_of_bin(result, first + bins + 1);
    ff_json_add_number(out, entry, "underflow", under.sigma);
    ff_json_add_number(out, entry, "underflow_error", under.error);
    ff_json_add_number(out, entry, "overflow", over.sigma);
    ff_json_add_number(out, entry, "overflow_error", over.error);
}

static void add_ratios(ff_json_builder *out, cJSON *entry, const ff_result *result,
                       size_t variation, size_t first, size_t bins) {
    cJSON *ratios = ff_json_add_array(out, entry, "ratio");
    cJSON *errors = ff_json_add_array(out, entry, "ratio_error");
    for (size_t k = 1; k <= bins; k++) {
        const ff_varied varied = ff_result_varied_bin(result, variation, first + k);
        ff_json_add_number(out, ratios, NULL, varied.ratio);
        ff_json_add_number(out, errors, NULL, varied.ratio_error);
    }
}

void ff_result_add_histograms_of(ff_json_builder *out, cJSON *parent, const ff_result *result,
                                 size_t weight) {
    cJSON *list = ff_json_add_array(out, parent, "histograms");
    for (size_t h = 0, first = 0; h < result->card->histogram_count; h++) {
        const ff_histogram_spec *spec = &result->card->histograms[h];
        const size_t own_first = weight * result->bin_count + first;
        cJSON *entry = ff_json_add_object(out, list, NULL);
        ff_json_add_string(out, entry, "name", spec->name);
        add_axis(out, entry, &spec->axis[0]);
        if (spec->axis_count > 1)
            add_axis(out, ff_json_add_object(out, entry, "y"), &spec->axis[1]);
        add_values(out, entry, result, own_first, spec->bins);
        if (weight > 0)
            add_ratios(out, entry, result, weight - 1, first, spec->bins);
        for (size_t which = 0; which < raw_sum_count(weight); which++) {
            cJSON *sums = ff_json_add_array(out, entry, raw_sums[which].key);
            for (size_t k = 0; k < spec->bins + 2; k++)
                ff_json_add_number(out, sums, NULL, *raw_sum(result, own_first + k, which));
        }
        first += spec->bins + 2;
    }
}

void ff_result_add_histograms(ff_json_builder *out, cJSON *parent, const ff_result *result) {
    ff_result_add_histograms_of(out, parent, result, 0);
}

ff_status ff_result_read_histograms(ff_json list, size_t weight, ff_result *result,
                                    ff_error *error) {
    const ff_card *card = result->card;
    FF_TRY(ff_json_array(list, card->histogram_count, card->histogram_count, NULL, error));
    const ff_histogram_spec *spec = card->histograms;
    size_t first = weight * result->bin_count;
    FF_JSON_EACH (entry, list) {
        const size_t slots = spec++->bins + 2;
        for (size_t which = 0; which < raw_sum_count(weight); which++) {
            const ff_json sums = ff_json_get(entry, raw_sums[which].key);
            size_t bin = first;
            FF_TRY(ff_json_array(sums, slots, slots, NULL, error));
            FF_JSON_EACH (sum, sums)
                FF_TRY(ff_json_number(sum, raw_sums[which].least, INFINITY,
                                      raw_sum(result, bin++, which), error));
        }
        first += slots;
    }
    return FF_OK;
}
