/* A result's variations in a report: their ratios to the main weight, in all and bin by bin. */
#include "card/variations.h"
#include "report/sections.h"

static void put_table(ff_buffer *page, const ff_result *result) {
    ff_html_table(page, (const char *[]){"variation", "changes", "cross section", "ratio", NULL});
    for (size_t v = 0; v < result->card->variation_count; v++) {
        const ff_variation *variation = &result->card->variations[v];
        const ff_varied varied = ff_result_varied(result, v);
        ff_buffer changes = {0};
        ff_json_print_line(variation->changes, &changes);
        page->failed = page->failed || changes.failed;
        ff_buffer_puts(page, "<tr><td class=\"words\">");
        ff_html_key(page, v, variation->name);
        ff_html_wrap(page, "</td><td class=\"words\">", changes.data ? changes.data : "", "</td>");
        ff_buffer_release(&changes);
        ff_html_measurement_cell(page, varied.value);
        ff_buffer_puts(page, "<td>");
        ff_html_ratio(page, varied);
        ff_buffer_puts(page, "</td></tr>\n");
    }
    ff_html_table_end(page);
}

static void put_totals(ff_buffer *page, const ff_result *result) {
    ff_ratio_mark ratios[FF_MAX_VARIATIONS];
    for (size_t v = 0; v < result->card->variation_count; v++) {
        const ff_varied varied = ff_result_varied(result, v);
        ratios[v] =
            (ff_ratio_mark){result->card->variations[v].name, varied.ratio, varied.ratio_error, v};
    }
    ff_plot_ratios(page, "Cross section: ratio", ratios, result->card->variation_count);
}

/* `first` is the place of the underflow. A bin with no main weight has no ratio, and is a gap. */
static ff_series series_of(ff_buffer *page, const ff_result *result, size_t variation,
                           const ff_histogram_spec *spec, size_t first) {
    const ff_series series = {.label = result->card->variations[variation].name,
                              .colour = variation,
                              .count = spec->bins,
                              .data = ff_series_room(page, spec->bins)};
    for (size_t bin = 0; series.data && bin < spec->bins; bin++) {
        const ff_varied varied = ff_result_varied_bin(result, variation, first + 1 + bin);
        const bool filled = result->bins[first + 1 + bin].sum != 0;
        series.data[bin] = (ff_datum){spec->axis[0].edges[bin], filled ? varied.ratio : NAN,
                                      varied.ratio_error, spec->axis[0].edges[bin + 1]};
    }
    return series;
}

/* A figure holds as many variations as there are colours. */
static void put_histogram(ff_buffer *page, const ff_result *result, const ff_histogram_spec *spec,
                          size_t first) {
    const size_t count = result->card->variation_count;
    ff_buffer title = {0}, x_label = {0};
    ff_buffer_printf(&title, "%s: ratio", spec->name);
    ff_report_axis_label(spec, &x_label);
    page->failed = page->failed || title.failed || x_label.failed;
    for (size_t v = 0; v < count;) {
        ff_series series[FF_COLOURS];
        ff_plot plot = {.title = title.data,
                        .x_label = x_label.data,
                        .y_label = "ratio to the main weight",
                        .x_scale = spec->axis[0].log ? FF_SCALE_LOG : FF_SCALE_LINEAR,
                        .y_scale = FF_SCALE_RATIO,
                        .bins = true,
                        .series = series};
        while (v < count && plot.count < FF_COLOURS)
            series[plot.count++] = series_of(page, result, v++, spec, first);
        ff_plot_draw(page, &plot);
        for (size_t k = 0; k < plot.count; k++)
            free(series[k].data);
    }
    ff_buffer_release(&title);
    ff_buffer_release(&x_label);
}

void ff_report_variations(ff_buffer *page, const ff_result *result) {
    const ff_card *card = result->card;
    if (card->variation_count == 0)
        return;
    ff_html_wrap(page, "<h3>The variations of ", result->name, "</h3>\n");
    ff_buffer_puts(page,
                   "<p class=\"hint\">Every weight comes from the same points, and the errors "
                   "of the ratios allow for that.</p>\n");
    put_table(page, result);
    ff_buffer_puts(page, "<div class=\"plots\">");
    put_totals(page, result);
    for (size_t h = 0, first = 0; h < card->histogram_count; h++) {
        if (card->histograms[h].axis_count == 1)
            put_histogram(page, result, &card->histograms[h], first);
        first += card->histograms[h].bins + 2;
    }
    ff_buffer_puts(page, "</div>\n");
}
