/* Energy scans in a report: the cross sections in one plot, and a table for each scan. */
#include <math.h>

#include "report/sections.h"

#define ENERGY_LABEL "\xe2\x88\x9as, GeV"

static int by_energy(const void *left, const void *right) {
    const ff_datum *a = left, *b = right;
    return (a->x > b->x) - (a->x < b->x);
}

static ff_status read_point(ff_json point, ff_datum *datum, ff_error *error) {
    FF_TRY(ff_json_object(point, error));
    FF_TRY(ff_json_positive(ff_json_get(point, "sqrt_s"), &datum->x, error));
    FF_TRY(ff_json_number(ff_json_get(point, "sigma_pb"), -INFINITY, INFINITY, &datum->y, error));
    return ff_json_number(ff_json_get(point, "error_pb"), 0, INFINITY, &datum->error, error);
}

static void put_row(ff_buffer *page, ff_json point, const ff_datum *datum, double largest_pb) {
    ff_buffer_printf(page, "<tr><td>%.10g</td>", datum->x);
    ff_html_measurement_cell(page, (ff_measurement){datum->y, datum->error}, largest_pb);
    ff_html_cell(page, cJSON_GetNumberValue(ff_json_get(point, "relative_spread").item));
    ff_html_cell(page, cJSON_GetNumberValue(ff_json_get(point, "points").item));
    const char *note = cJSON_GetStringValue(ff_json_get(point, "note").item);
    ff_html_wrap(page, "<td class=\"words\">", note ? note : "", "");
    FF_JSON_EACH (warning, ff_json_get(point, "warnings"))
        if (cJSON_IsString(warning.item))
            ff_html_wrap(page, "", warning.item->valuestring, " ");
    ff_buffer_puts(page, "</td></tr>\n");
}

/* A list that each point of a scan may have, and how its rows are drawn against the energy. */
typedef struct {
    const char *list, *label, *value, *error; /* keys */
    const char *title, *y_label;
    ff_scale y_scale;
} row_curves;

static const row_curves CURVES[] = {
    {"variations", "name", "ratio", "ratio_error", "Variations", "ratio to the main value",
     FF_SCALE_RATIO},
    {"cut_flow", "cut", "sigma_pb", "error_pb", "Cut flow", "cross section, pb", FF_SCALE_FITTING},
};

/* More rows than a card can have variations or cuts. */
enum { MOST_CURVES = 256 };

static double number_at(ff_json object, const char *key) {
    return cJSON_GetNumberValue(ff_json_get(object, key).item);
}

static void put_curves(ff_buffer *page, ff_json points, const row_curves *curves) {
    const size_t room = ff_json_size(points);
    ff_series series[MOST_CURVES];
    size_t count = 0;
    FF_JSON_EACH (point, points) {
        size_t k = 0;
        FF_JSON_EACH (row, ff_json_get(point, curves->list)) {
            if (k == count && count < MOST_CURVES)
                series[count++] =
                    (ff_series){.label = cJSON_GetStringValue(ff_json_get(row, curves->label).item),
                                .colour = k,
                                .data = ff_series_room(page, room)};
            if (k == count || !series[k].data)
                break;
            series[k].data[series[k].count++] = (ff_datum){.x = number_at(point, "sqrt_s"),
                                                           .y = number_at(row, curves->value),
                                                           .error = number_at(row, curves->error)};
            k++;
        }
    }
    for (size_t k = 0; k < count; k++)
        if (series[k].data)
            qsort(series[k].data, series[k].count, sizeof *series[k].data, by_energy);
    if (count > 0)
        ff_plot_draw(page, &(ff_plot){.title = curves->title,
                                      .x_label = ENERGY_LABEL,
                                      .y_label = curves->y_label,
                                      .y_scale = curves->y_scale,
                                      .count = count,
                                      .series = series});
    for (size_t k = 0; k < count; k++)
        free(series[k].data);
}

/* Writes the scan's table to `page`, and its points to `series`. */
static ff_status put_scan(ff_buffer *page, ff_json scan, const ff_card *card, ff_series *series,
                          ff_error *error) {
    const ff_json points = ff_json_get(scan, "points");
    size_t count;
    FF_TRY(ff_json_array(points, 0, SIZE_MAX, &count, error));
    if (!(series->data = ff_series_room(page, count)))
        return FF_FAIL_MEMORY(error);
    ff_html_wrap(page, "<h3>", scan.name, ": ");
    ff_html_process(page, card, false);
    ff_buffer_puts(page, "</h3>\n");
    if (cJSON_IsTrue(ff_json_get(scan, "interrupted").item))
        ff_html_warning(page, scan.name, "the scan was interrupted");
    ff_html_table(page,
                  (const char *[]){"&radic;s, GeV", "cross section", "spread", "points", "", NULL});
    double largest_pb = 0;
    FF_JSON_EACH (point, points)
        largest_pb = fmax(largest_pb, fabs(number_at(point, "sigma_pb")));
    FF_JSON_EACH (point, points) {
        FF_TRY(read_point(point, &series->data[series->count], error));
        put_row(page, point, &series->data[series->count++], largest_pb);
    }
    ff_html_table_end(page);
    for (size_t k = 0; k < FF_COUNT(CURVES); k++)
        put_curves(page, points, &CURVES[k]);
    ff_html_card(page, card, scan.name);
    qsort(series->data, series->count, sizeof *series->data, by_energy);
    return FF_OK;
}

static ff_status put_tables(ff_buffer *page, const ff_json *scans, size_t count, ff_series *series,
                            ff_error *error) {
    for (size_t i = 0; i < count; i++) {
        const ff_json at = ff_json_get(scans[i], "card");
        ff_card *card;
        FF_TRY(ff_json_object(at, error));
        FF_TRY(ff_card_from_json(at.item, at.name, &card, error));
        series[i] = (ff_series){.label = scans[i].name, .colour = i};
        const ff_status status = put_scan(page, scans[i], card, &series[i], error);
        ff_card_free(card);
        FF_TRY(status);
    }
    return page->failed ? FF_FAIL_MEMORY(error) : FF_OK;
}

ff_status ff_report_scans(ff_buffer *page, const ff_json *scans, size_t count, ff_error *error) {
    ff_series *series = calloc(count, sizeof *series);
    if (!series)
        return FF_FAIL_MEMORY(error);
    ff_buffer tables = {0};
    const ff_status status = put_tables(&tables, scans, count, series, error);
    if (status == FF_OK) {
        ff_html_section(page, count > 1 ? "Energy scans" : "Energy scan", NULL);
        ff_plot_draw(page, &(ff_plot){.title = "Cross section against energy",
                                      .x_label = ENERGY_LABEL,
                                      .y_label = "cross section, pb",
                                      .y_scale = FF_SCALE_FITTING,
                                      .count = count,
                                      .series = series});
        ff_buffer_append(page, tables.data, tables.size);
        ff_buffer_puts(page, "</section>\n");
    }
    ff_buffer_release(&tables);
    for (size_t i = 0; i < count; i++)
        free(series[i].data);
    free(series);
    return status;
}
