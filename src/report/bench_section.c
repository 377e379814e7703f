/* A benchmark in a report: for each case, the methods side by side as bars and as a table. */
#include <math.h>

#include "report/sections.h"

enum { MOST_METHODS = 32, STACK_WIDTH = 80, STACK_HEIGHT = 10 };

static const char *const STAGES[] = {"generate", "cuts", "density", "integrand", "other"};

static const struct {
    const char *key, *heading;
    double unit;
} COLUMNS[] = {
    {"relative_spread", "spread", 1},
    {"cut_efficiency", "cut efficiency", 1},
    {"unweighting_efficiency", "unweighting efficiency", 1},
    {"tuning_seconds", "tuning, s", 1},
    {"peak_memory_mb", "memory, MB", 1},
    {"seconds_per_point", "ns a point", 1e-9},
};

/* NaN for a figure that a method does not have. */
static double figure(ff_json object, const char *key) {
    return cJSON_GetNumberValue(ff_json_get(object, key).item);
}

static void put_stages(ff_buffer *page, ff_json stages) {
    ff_bar parts[FF_COUNT(STAGES)];
    for (size_t i = 0; i < FF_COUNT(STAGES); i++)
        parts[i] = (ff_bar){STAGES[i], figure(stages, STAGES[i]), i};
    ff_buffer_printf(page, "<td><svg width=\"%d\" height=\"%d\">", STACK_WIDTH, STACK_HEIGHT);
    ff_plot_stack(page, parts, FF_COUNT(STAGES), STACK_WIDTH, STACK_HEIGHT);
    ff_buffer_puts(page, "</svg></td>");
}

static ff_status put_method(ff_buffer *page, ff_json method, const char *label, double largest_pb,
                            ff_error *error) {
    ff_measurement value;
    bool agrees;
    FF_TRY(
        ff_json_number(ff_json_get(method, "sigma_pb"), -INFINITY, INFINITY, &value.sigma, error));
    FF_TRY(ff_json_number(ff_json_get(method, "error_pb"), 0, INFINITY, &value.error, error));
    FF_TRY(ff_json_bool(ff_json_get(method, "agrees"), &agrees, error));
    ff_html_wrap(page, "<tr><td class=\"words\">", label,
                 agrees ? "</td>" : " <b class=\"warning\">disagrees</b></td>");
    ff_html_measurement_cell(page, value, largest_pb);
    for (size_t i = 0; i < FF_COUNT(COLUMNS); i++)
        ff_html_cell(page, figure(method, COLUMNS[i].key) / COLUMNS[i].unit);
    put_stages(page, ff_json_get(method, "stage_seconds"));
    ff_buffer_puts(page, "</tr>\n");
    return FF_OK;
}

/* The error of a job from the card against its CPU time. A method that has no measured curve
 * follows 1/sqrt(N) through its time to 0.1%. */
static ff_series error_curve(ff_buffer *page, ff_json method) {
    static const double ERRORS[] = {3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4};
    const ff_json measured = ff_json_get(method, "curve");
    const double tuning = fmax(figure(method, "tuning_seconds"), 0);
    const double to_permille = figure(method, "seconds_to_permille");
    ff_series series = {.data = ff_series_room(page, FF_COUNT(ERRORS) + ff_json_size(measured))};
    if (!series.data || !(to_permille > 0))
        return series;
    FF_JSON_EACH (point, measured)
        series.data[series.count++] = (ff_datum){.x = tuning + figure(point, "seconds"),
                                                 .y = figure(point, "relative_error")};
    for (size_t k = 0; !ff_json_size(measured) && k < FF_COUNT(ERRORS); k++)
        series.data[series.count++] =
            (ff_datum){.x = tuning + to_permille * pow(1e-3 / ERRORS[k], 2), .y = ERRORS[k]};
    return series;
}

static void put_error_curves(ff_buffer *page, ff_json methods) {
    ff_series series[MOST_METHODS];
    size_t count = 0;
    FF_JSON_EACH (method, methods) {
        series[count] = error_curve(page, method);
        series[count].colour = count;
        if (series[count].count > 0)
            series[count].label = cJSON_GetStringValue(ff_json_get(method, "label").item);
        count++;
    }
    ff_plot_draw(page, &(ff_plot){.title = "Error against CPU time",
                                  .x_label = "CPU seconds, with tuning",
                                  .y_label = "relative error",
                                  .x_scale = FF_SCALE_LOG,
                                  .y_scale = FF_SCALE_LOG,
                                  .count = count,
                                  .series = series});
    for (size_t k = 0; k < count; k++)
        free(series[k].data);
}

static ff_status put_case(ff_buffer *page, ff_json at, ff_error *error) {
    const ff_json methods = ff_json_get(at, "methods");
    const char *name;
    FF_TRY(ff_json_string(ff_json_get(at, "name"), &name, error));
    FF_TRY(ff_json_array(methods, 0, MOST_METHODS, NULL, error));
    ff_bar seconds[MOST_METHODS], events[MOST_METHODS];
    double largest_pb = 0;
    size_t count = 0;
    FF_JSON_EACH (method, methods) {
        const char *label;
        FF_TRY(ff_json_string(ff_json_get(method, "label"), &label, error));
        largest_pb = fmax(largest_pb, fabs(figure(method, "sigma_pb")));
        seconds[count] = (ff_bar){label, figure(method, "seconds_to_permille"), 0};
        events[count++] = (ff_bar){label, figure(method, "events_per_second"), 2};
    }
    ff_html_wrap(page, "<h3>", name, "</h3>\n<div class=\"plots\">");
    ff_plot_bars(page, "CPU seconds to 0.1%", seconds, count);
    ff_plot_bars(page, "Unweighted events a second", events, count);
    put_error_curves(page, methods);
    ff_buffer_puts(page, "</div>\n");

    const char *headings[FF_COUNT(COLUMNS) + 4] = {"method", "cross section"};
    for (size_t i = 0; i < FF_COUNT(COLUMNS); i++)
        headings[2 + i] = COLUMNS[i].heading;
    headings[2 + FF_COUNT(COLUMNS)] = "by stage";
    ff_html_table(page, headings);
    ff_json method = ff_json_first(methods);
    for (size_t i = 0; i < count; i++, method = ff_json_next(method))
        FF_TRY(put_method(page, method, seconds[i].label, largest_pb, error));
    ff_html_table_end(page);
    return FF_OK;
}

ff_status ff_report_bench(ff_buffer *page, ff_json bench, ff_error *error) {
    static const char *const HARDWARE[] = {"cpu", "simd", "compiler", "system"};
    const ff_json cases = ff_json_get(bench, "cases"), hardware = ff_json_get(bench, "hardware");
    FF_TRY(ff_json_array(cases, 0, SIZE_MAX, NULL, error));
    ff_html_section(page, "Benchmark", bench.name);
    ff_buffer_puts(page, "<h2>The methods side by side</h2>\n<p class=\"hint\">One thread");
    for (size_t i = 0; i < FF_COUNT(HARDWARE); i++) {
        const char *text = cJSON_GetStringValue(ff_json_get(hardware, HARDWARE[i]).item);
        if (text)
            ff_html_wrap(page, "; ", text, "");
    }
    ff_buffer_puts(page,
                   ". The bars are logarithmic. A method whose answer disagrees with the "
                   "others has no speed. For random points, the curve of the error is scaled from "
                   "the measured time to 0.1%, as 1/&radic;N.</p>\n<p class=\"keys\">Stages: ");
    for (size_t i = 0; i < FF_COUNT(STAGES); i++)
        ff_html_key(page, i, STAGES[i]);
    ff_buffer_puts(page, "</p>\n");
    FF_JSON_EACH (each, cases)
        FF_TRY(put_case(page, each, error));
    ff_buffer_puts(page, "</section>\n");
    return FF_OK;
}
