/* Results in a report: a table of them, and their histograms. Those of one name and observable
 * share a plot, as densities, so that different binnings compare. */
#include <math.h>

#include "report/sections.h"

static void put_row(ff_buffer *page, const ff_result *result, size_t colour) {
    const ff_totals totals = ff_result_totals(result);
    ff_buffer_puts(page, "<tr><td class=\"words\">");
    ff_html_key(page, colour, result->name);
    ff_buffer_puts(page, "<br>");
    ff_html_process(page, result->card, true);
    ff_buffer_puts(page, "</td>");
    ff_html_measurement_cell(page, (ff_measurement){totals.sigma, totals.error});
    ff_html_count_cell(page, result->points);
    ff_html_cell(page, ff_result_relative_spread(result));
    ff_html_cell(page, ff_share(fabs(totals.sigma), totals.max_abs));
    ff_html_cell(page, ff_share((double)totals.passed, (double)result->points));
    ff_html_count_cell(page, result->events.count);
    ff_buffer_puts(page, "</tr>\n");
}

static void put_states(ff_buffer *page, const ff_result *result) {
    ff_html_wrap(page, "<details><summary>The final states of ", result->name, "</summary>");
    ff_html_table(page, (const char *[]){"final state", "cross section", "events", "", NULL});
    for (size_t i = 0; i < result->card->state_count; i++) {
        const ff_result_state *state = &result->states[i];
        char name[FF_STATE_NAME_SIZE];
        ff_html_wrap(page, "<tr><td>", ff_card_state_name(result->card, i, name), "</td>");
        ff_html_measurement_cell(page, ff_result_of_state(result, i));
        ff_html_count_cell(page, state->events);
        ff_html_wrap(page, "<td class=\"words\">", state->empty ? state->empty : "",
                     "</td></tr>\n");
    }
    ff_html_table_end(page);
    ff_buffer_puts(page, "</details>\n");
}

/* The result's histogram that goes with `like`, and the place of its underflow; NULL if none. */
static const ff_histogram_spec *find_histogram(const ff_result *result,
                                               const ff_histogram_spec *like, size_t *first) {
    *first = 0;
    for (size_t i = 0; i < result->card->histogram_count; i++) {
        const ff_histogram_spec *spec = &result->card->histograms[i];
        if (strcmp(ff_axis_quantity(spec->axis), ff_axis_quantity(like->axis)) == 0 &&
            strcmp(spec->name, like->name) == 0)
            return spec;
        *first += spec->bins + 2;
    }
    return NULL;
}

static void fill_series(ff_buffer *page, const ff_result *result, const ff_histogram_spec *spec,
                        size_t first, ff_series *series) {
    series->count = spec->bins;
    series->data = ff_series_room(page, spec->bins);
    for (size_t bin = 0; series->data && bin < spec->bins; bin++) {
        const ff_measurement value = ff_result_of_bin(result, first + 1 + bin);
        const double low = spec->axis[0].edges[bin], high = spec->axis[0].edges[bin + 1];
        series->data[bin] =
            (ff_datum){low, value.sigma / (high - low), value.error / (high - low), high};
    }
    const double under = ff_result_of_bin(result, first).sigma,
                 over = ff_result_of_bin(result, first + 1 + spec->bins).sigma;
    ff_buffer label = {0};
    ff_buffer_puts(&label, result->name);
    if (under != 0 || over != 0)
        ff_buffer_printf(&label, " (%.3g pb below, %.3g above)", under, over);
    series->label = label.data;
    page->failed = page->failed || label.failed;
}

void ff_report_axis_label(const ff_histogram_spec *spec, ff_buffer *label) {
    ff_axis_label(spec->axis, label);
    if (*ff_axis_unit(spec->axis))
        ff_buffer_printf(label, ", %s", ff_axis_unit(spec->axis));
}

/* `series` has room for one from each result. */
static void put_histogram(ff_buffer *page, ff_result *const *results, size_t count,
                          const ff_histogram_spec *like, ff_series *series) {
    const char *unit = ff_axis_unit(like->axis);
    char y_label[64];
    ff_buffer x_label = {0};
    ff_report_axis_label(like, &x_label);
    page->failed = page->failed || x_label.failed;
    ff_format(y_label, sizeof y_label, "d\xcf\x83 / d %s, pb%s%s", ff_axis_quantity(like->axis),
              *unit ? " / " : "", unit);
    ff_plot plot = {.title = like->name,
                    .x_label = x_label.data,
                    .y_label = y_label,
                    .x_scale = like->axis[0].log ? FF_SCALE_LOG : FF_SCALE_LINEAR,
                    .y_scale = FF_SCALE_FITTING,
                    .bins = true,
                    .series = series};
    for (size_t i = 0, first; i < count; i++) {
        const ff_histogram_spec *spec = find_histogram(results[i], like, &first);
        if (!spec)
            continue;
        series[plot.count].colour = i;
        fill_series(page, results[i], spec, first, &series[plot.count++]);
    }
    ff_plot_draw(page, &plot);
    ff_buffer_release(&x_label);
    for (size_t i = 0; i < plot.count; i++) {
        free(series[i].data);
        free((char *)series[i].label);
    }
}

static void put_histograms(ff_buffer *page, ff_result *const *results, size_t count) {
    ff_series *series = calloc(count + 1, sizeof *series);
    page->failed = page->failed || !series;
    ff_buffer_puts(page, "<div class=\"plots\">");
    for (size_t i = 0; series && i < count; i++) {
        for (size_t k = 0; k < results[i]->card->histogram_count; k++) {
            const ff_histogram_spec *spec = &results[i]->card->histograms[k];
            size_t earlier = 0, first;
            while (earlier < i && !find_histogram(results[earlier], spec, &first))
                earlier++;
            if (earlier == i && spec->axis_count == 1)
                put_histogram(page, results, count, spec, series);
        }
    }
    ff_buffer_puts(page, "</div>\n");
    free(series);
}

void ff_report_results(ff_buffer *page, ff_result *const *results, size_t count) {
    ff_html_section(page, count > 1 ? "Results" : "Result", NULL);
    ff_html_table(page, (const char *[]){"run", "cross section", "points", "spread", "mean / max",
                                         "cut efficiency", "events", NULL});
    for (size_t i = 0; i < count; i++)
        put_row(page, results[i], i);
    ff_html_table_end(page);
    for (size_t i = 0; i < count; i++) {
        if (results[i]->interrupted)
            ff_html_warning(page, results[i]->name, "the run was interrupted");
        for (const char *text = NULL; (text = ff_result_next_warning(results[i], text));)
            ff_html_warning(page, results[i]->name, text);
    }
    put_histograms(page, results, count);
    for (size_t i = 0; i < count; i++) {
        ff_report_variations(page, results[i]);
        ff_report_cut_flow(page, results[i]);
        if (results[i]->card->inclusive)
            put_states(page, results[i]);
        ff_html_card(page, results[i]->card, results[i]->name);
    }
    ff_buffer_puts(page, "</section>\n");
}
