/* A scan as JSON, as CSV, and as a table for people. */
#include <inttypes.h>

#include "base/number.h"
#include "card/variations.h"
#include "jobs/scan.h"

enum { VERSION = 3 };

typedef struct {
    ff_measurement value;
    double spread;
    uint64_t points;
    const char *remark; /* the note, or else the first warning, or else nothing */
} row;

static row row_of(const ff_scan_point *point) {
    const ff_result *result = point->result;
    if (!result)
        return (row){.remark = point->note};
    const char *warning = ff_result_next_warning(result, NULL);
    return (row){{ff_result_sigma_pb(result), ff_result_error_pb(result)},
                 ff_result_relative_spread(result),
                 result->points,
                 warning ? warning : ""};
}

static void add_point(ff_json_builder *out, cJSON *entry, const ff_scan_point *point) {
    const row figures = row_of(point);
    const ff_result *result = point->result;
    ff_json_add_number(out, entry, "sqrt_s", point->sqrt_s);
    ff_json_add_number(out, entry, "sigma_pb", figures.value.sigma);
    ff_json_add_number(out, entry, "error_pb", figures.value.error);
    ff_json_add_number(out, entry, "relative_spread", figures.spread);
    ff_json_add_count(out, entry, "points", figures.points);
    ff_json_add_seed(out, entry, "seed", point->seed);
    if (!result) {
        ff_json_add_string(out, entry, "note", point->note);
        return;
    }
    ff_json_add_string(out, entry, "sequence", ff_names_at(ff_sequence_names(), result->sequence));
    if (result->exponent != 0)
        ff_json_add_number(out, entry, "sums_exponent", result->exponent);
    ff_json_add_count(out, entry, "nonfinite_points", ff_result_totals(result).nonfinite);
    ff_result_add_warnings(out, entry, result);
    if (result->card->inclusive)
        ff_result_add_states(out, entry, result);
    if (result->card->histogram_count > 0)
        ff_result_add_histograms(out, entry, result);
    ff_result_add_variations(out, entry, result);
    ff_result_add_cut_flow(out, entry, result);
}

ff_status ff_scan_json(const ff_scan *scan, char **text, ff_error *error) {
    ff_json_builder out = {0};
    cJSON *root = ff_json_add_document(&out, "fourfold-scan", VERSION);
    ff_json_add_seed(&out, root, "seed", scan->seed);
    ff_json_add_bool(&out, root, "interrupted", scan->interrupted);
    cJSON *points = ff_json_add_array(&out, root, "points");
    for (size_t k = 0; k < scan->count; k++)
        add_point(&out, ff_json_add_object(&out, points, NULL), &scan->points[k]);
    ff_result_add_card(&out, root, scan->card);
    return ff_json_finish(&out, text, error);
}

/* A note may start with the name of a user's file, which a spreadsheet must not take for a formula,
 * and stays on its line. */
static void print_csv_text(ff_buffer *out, const char *text) {
    if (!*text)
        return;
    ff_buffer_puts(out, strchr("=+-@", *text) || (unsigned char)*text <= ' ' ? "\"'" : "\"");
    for (; *text; text++) {
        if (*text == '"')
            ff_buffer_puts(out, "\"");
        ff_buffer_append(out, (unsigned char)*text < ' ' ? " " : text, 1);
    }
    ff_buffer_puts(out, "\"");
}

static const char *const variation_columns[] = {"sigma_pb", "error_pb", "ratio", "ratio_error"};

static void print_variation_headings(ff_buffer *out, const ff_card *card) {
    for (size_t v = 0; v < card->variation_count; v++) {
        for (size_t column = 0; column < FF_COUNT(variation_columns); column++) {
            char heading[FF_MAX_VARIATION_NAME + sizeof "ratio_error[]"];
            ff_format(heading, sizeof heading, "%s[%s]", variation_columns[column],
                      card->variations[v].name);
            ff_buffer_puts(out, ",");
            print_csv_text(out, heading);
        }
    }
}

static void print_variation_cells(ff_buffer *out, const ff_card *card, const ff_result *result) {
    for (size_t v = 0; v < card->variation_count; v++) {
        const ff_varied varied = result ? ff_result_varied(result, v) : (ff_varied){0};
        const double cells[] = {varied.value.sigma, varied.value.error, varied.ratio,
                                varied.ratio_error};
        for (size_t column = 0; column < FF_COUNT(cells); column++) {
            char number[FF_NUMBER_SIZE];
            ff_number_format(number, cells[column]);
            ff_buffer_printf(out, ",%s", number);
        }
    }
}

ff_status ff_scan_csv(const ff_scan *scan, char **text, ff_error *error) {
    ff_buffer out = {0};
    ff_buffer_puts(&out, "sqrt_s,sigma_pb,error_pb,relative_spread,points,note");
    print_variation_headings(&out, scan->card);
    ff_buffer_puts(&out, "\n");
    for (size_t k = 0; k < scan->count; k++) {
        const row figures = row_of(&scan->points[k]);
        const double numbers[] = {scan->points[k].sqrt_s, figures.value.sigma, figures.value.error,
                                  figures.spread};
        for (size_t column = 0; column < FF_COUNT(numbers); column++) {
            char number[FF_NUMBER_SIZE];
            ff_number_format(number, numbers[column]);
            ff_buffer_printf(&out, "%s,", number);
        }
        ff_buffer_printf(&out, "%" PRIu64 ",", figures.points);
        print_csv_text(&out, figures.remark);
        print_variation_cells(&out, scan->card, scan->points[k].result);
        ff_buffer_puts(&out, "\n");
    }
    return ff_buffer_finish(&out, text, error);
}

ff_status ff_scan_summary(const ff_scan *scan, char **text, ff_error *error) {
    ff_buffer out = {0};
    double largest = 0;
    for (size_t k = 0; k < scan->count; k++)
        largest = fmax(largest, fabs(row_of(&scan->points[k]).value.sigma));
    ff_buffer_printf(&out, "%13s   %-32s %7s %12s\n", "sqrt(s) [GeV]", "cross section", "spread",
                     "points");
    for (size_t k = 0; k < scan->count; k++) {
        const ff_scan_point *point = &scan->points[k];
        const row figures = row_of(point);
        char value[FF_MEASUREMENT_SIZE];
        ff_column_text(figures.value, largest, value);
        ff_buffer_printf(&out, "%13.10g   ", point->sqrt_s);
        if (!point->result) {
            ff_buffer_printf(&out, "%s  (%s)\n", value, figures.remark);
            continue;
        }
        ff_buffer_printf(&out, "%-32s %7.3g %12" PRIu64 "%s\n", value, figures.spread,
                         figures.points, *figures.remark ? "  (with a warning)" : "");
        ff_result_print_variations(point->result, largest, &out);
        ff_result_print_cut_flow(point->result, largest, &out);
    }
    ff_buffer_printf(&out, "seed %" PRIu64 "%s\n", scan->seed,
                     scan->interrupted ? "; interrupted" : "");
    return ff_buffer_finish(&out, text, error);
}
