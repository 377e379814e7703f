/* The histograms in a result file, for the main weight and for each variation. They can hold
 * millions of numbers, so each list is printed straight from the sums. The result must therefore
 * outlive the document. */
#include "base/number.h"
#include "records/result_bins.h"
#include "records/result_parts.h"

typedef enum {
    SIGMA,
    ERROR,
    RELIABLE,
    RATIO,
    RATIO_ERROR,
    SUMS, /* from here on they are raw sums, in one flat list with underflow and overflow */
    SQUARES,
    PRODUCTS,
    WEIGHT_SIZES,
    WEIGHT_SQUARES,
    WEIGHT_FOURTHS,
    LISTS
} bin_list;

static const struct {
    const char *key;
    bool in_main, in_variations;
    double least;
} lists[LISTS] = {
    [SIGMA] = {"sigma_pb", true, true, -INFINITY},
    [ERROR] = {"error_pb", true, true, 0},
    [RELIABLE] = {"reliable", true, true, 0},
    [RATIO] = {"ratio", false, true, -INFINITY},
    [RATIO_ERROR] = {"ratio_error", false, true, 0},
    [SUMS] = {"sums", true, true, -INFINITY},
    [SQUARES] = {"squares", true, true, 0},
    [PRODUCTS] = {"products", false, true, -INFINITY},
    [WEIGHT_SIZES] = {"weight_sizes", true, false, 0},
    [WEIGHT_SQUARES] = {"weight_squares", true, false, 0},
    [WEIGHT_FOURTHS] = {"weight_fourths", true, false, 0},
};

static bool has_list(size_t weight, bin_list list) {
    return weight == 0 ? lists[list].in_main : lists[list].in_variations;
}

/* Here and below `bin` counts as in ff_result_of_bin. */
static double *raw_sum(const ff_result *result, bin_list list, size_t bin) {
    switch (list) {
    case SUMS:
        return &result->bins[bin].sum;
    case SQUARES:
        return &result->bins[bin].squares;
    case PRODUCTS:
        return &result->bins[bin].products;
    case WEIGHT_SIZES:
        return &result->support[bin].sizes;
    case WEIGHT_SQUARES:
        return &result->support[bin].squares;
    default:
        return &result->support[bin].fourths;
    }
}

static double number_in(const ff_result *result, bin_list list, size_t bin) {
    if (list >= SUMS)
        return *raw_sum(result, list, bin);
    if (list == SIGMA || list == ERROR) {
        const ff_measurement value = ff_result_of_bin(result, bin);
        return list == SIGMA ? value.sigma : value.error;
    }
    const ff_varied varied =
        ff_result_varied_bin(result, bin / result->bin_count - 1, bin % result->bin_count);
    return list == RATIO ? varied.ratio : varied.ratio_error;
}

static void print_number(double value, ff_buffer *text) {
    char digits[FF_NUMBER_SIZE];
    if (isfinite(value))
        ff_buffer_append(text, digits, ff_number_format(digits, value));
    else
        ff_buffer_puts(text, "null");
}

static void print_row(const ff_result *result, bin_list list, size_t first, size_t count,
                      ff_buffer *text) {
    for (size_t bin = first; bin < first + count; bin++) {
        ff_buffer_puts(text, bin == first ? "[" : ", ");
        if (list == RELIABLE)
            ff_buffer_puts(text, ff_result_bin_reliable(result, bin) ? "true" : "false");
        else
            print_number(number_in(result, list, bin), text);
    }
    ff_buffer_puts(text, "]");
}

/* One list of one histogram. `first` is the place of the underflow. */
typedef struct {
    const ff_result *result;
    const ff_histogram_spec *spec;
    bin_list list;
    size_t first;
} list_place;

/* With two axes there is a row for each bin of x. */
static void print_list(const void *context, ff_buffer *text) {
    const list_place *at = context;
    const ff_histogram_spec *spec = at->spec;
    if (at->list >= SUMS) {
        print_row(at->result, at->list, at->first, spec->bins + 2, text);
    } else if (spec->axis_count == 1) {
        print_row(at->result, at->list, at->first + 1, spec->bins, text);
    } else {
        for (size_t bin = 0; bin < spec->bins; bin += spec->axis[1].bins) {
            ff_buffer_puts(text, bin == 0 ? "[" : ", ");
            print_row(at->result, at->list, at->first + 1 + bin, spec->axis[1].bins, text);
        }
        ff_buffer_puts(text, "]");
    }
}

static void print_edges(const void *context, ff_buffer *text) {
    const ff_histogram_axis *axis = *(const ff_histogram_axis *const *)context;
    for (size_t k = 0; k <= axis->bins; k++) {
        ff_buffer_puts(text, k == 0 ? "[" : ", ");
        print_number(axis->edges[k], text);
    }
    ff_buffer_puts(text, "]");
}

static void add_axis(ff_json_builder *out, cJSON *entry, const ff_histogram_axis *axis) {
    ff_json_add_string(out, entry, "observable", ff_axis_quantity(axis));
    ff_json_add_string(out, entry, "unit", ff_axis_unit(axis));
    ff_json_add_bool(out, entry, "log", axis->log);
    ff_json_add_printer(out, entry, "edges", print_edges, &axis, sizeof(ff_histogram_axis *));
}

static void add_histogram(ff_json_builder *out, cJSON *entry, const ff_result *result,
                          size_t histogram, size_t weight) {
    const ff_histogram_spec *spec = &result->card->histograms[histogram];
    const size_t first = weight * result->bin_count + ff_result_first_slot(result, histogram);
    ff_json_add_string(out, entry, "name", spec->name);
    add_axis(out, entry, &spec->axis[0]);
    if (spec->axis_count > 1)
        add_axis(out, ff_json_add_object(out, entry, "y"), &spec->axis[1]);
    if (spec->precision > 0)
        ff_json_add_number(out, entry, "precision", spec->precision);
    const ff_measurement under = ff_result_of_bin(result, first);
    const ff_measurement over = ff_result_of_bin(result, first + spec->bins + 1);
    ff_json_add_number(out, entry, "underflow", under.sigma);
    ff_json_add_number(out, entry, "underflow_error", under.error);
    ff_json_add_number(out, entry, "overflow", over.sigma);
    ff_json_add_number(out, entry, "overflow_error", over.error);
    for (bin_list list = 0; list < LISTS; list++)
        if (has_list(weight, list))
            ff_json_add_printer(out, entry, lists[list].key, print_list,
                                &(list_place){result, spec, list, first}, sizeof(list_place));
}

void ff_result_add_histograms_of(ff_json_builder *out, cJSON *parent, const ff_result *result,
                                 size_t weight) {
    cJSON *list = ff_json_add_array(out, parent, "histograms");
    for (size_t h = 0; h < result->card->histogram_count; h++)
        add_histogram(out, ff_json_add_object(out, list, NULL), result, h, weight);
}

void ff_result_add_histograms(ff_json_builder *out, cJSON *parent, const ff_result *result) {
    ff_result_add_histograms_of(out, parent, result, 0);
}

static ff_status read_sums(ff_json at, bin_list list, size_t first, size_t slots, ff_result *result,
                           ff_error *error) {
    FF_TRY(ff_json_array(at, slots, slots, NULL, error));
    FF_JSON_EACH (sum, at)
        FF_TRY(ff_json_number(sum, lists[list].least, INFINITY, raw_sum(result, list, first++),
                              error));
    return FF_OK;
}

/* A bin that is reliable with no point in it is closed. */
static ff_status read_closed_row(ff_json at, size_t count, ff_bin_support *support,
                                 ff_error *error) {
    FF_TRY(ff_json_array(at, count, count, NULL, error));
    FF_JSON_EACH (element, at) {
        FF_TRY(ff_json_bool(element, &support->closed, error));
        support->closed = support->closed && support->squares == 0;
        support++;
    }
    return FF_OK;
}

static ff_status read_closed(ff_json at, const ff_histogram_spec *spec, ff_bin_support *support,
                             ff_error *error) {
    if (spec->axis_count == 1)
        return read_closed_row(at, spec->bins, support, error);
    FF_TRY(ff_json_array(at, spec->axis[0].bins, spec->axis[0].bins, NULL, error));
    FF_JSON_EACH (row, at) {
        FF_TRY(read_closed_row(row, spec->axis[1].bins, support, error));
        support += spec->axis[1].bins;
    }
    return FF_OK;
}

static ff_status read_histogram(ff_json entry, size_t histogram, size_t weight, ff_result *result,
                                ff_error *error) {
    const ff_histogram_spec *spec = &result->card->histograms[histogram];
    const size_t first = weight * result->bin_count + ff_result_first_slot(result, histogram);
    const ff_json reliable = ff_json_get(entry, lists[RELIABLE].key);
    /* Files of versions 1 and 2 say nothing of what stands behind a bin. */
    const bin_list end = ff_json_has(reliable) ? LISTS : WEIGHT_SIZES;
    for (bin_list list = SUMS; list < end; list++)
        if (has_list(weight, list))
            FF_TRY(read_sums(ff_json_get(entry, lists[list].key), list, first, spec->bins + 2,
                             result, error));
    if (weight > 0)
        return FF_OK;
    if (ff_json_has(reliable))
        return read_closed(reliable, spec, &result->support[first + 1], error);
    for (size_t slot = 0; slot < spec->bins + 2; slot++)
        ff_result_guess_support(result, first + slot);
    return FF_OK;
}

ff_status ff_result_read_histograms(ff_json list, size_t weight, ff_result *result,
                                    ff_error *error) {
    const size_t count = result->card->histogram_count;
    size_t histogram = 0;
    FF_TRY(ff_json_array(list, count, count, NULL, error));
    FF_JSON_EACH (entry, list)
        FF_TRY(read_histogram(entry, histogram++, weight, result, error));
    return FF_OK;
}
