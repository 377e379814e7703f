/* Histograms in a report. Those of one name and observable share a plot, as densities, so that
 * different binnings compare. One with two axes is a map for each result. */
#include <math.h>

#include "records/result_bins.h"
#include "report/sections.h"

/* Appends what is on the axis, with its unit. */
static void label_axis(const ff_histogram_axis *axis, ff_buffer *label) {
    ff_axis_label(axis, label);
    if (*ff_axis_unit(axis))
        ff_buffer_printf(label, ", %s", ff_axis_unit(axis));
}

static ff_scale scale_of(const ff_histogram_axis *axis) {
    return axis->log ? FF_SCALE_LOG : FF_SCALE_LINEAR;
}

/* The cross section in each bin over the bin's size, for weight 0; or the ratio of variation
 * number `weight` - 1 to it. A bin with no main weight has no ratio, and is a gap. */
static ff_series series_of(ff_buffer *page, const ff_result *result, size_t histogram,
                           size_t weight) {
    const ff_histogram_spec *spec = &result->card->histograms[histogram];
    const ff_series series = {.count = spec->bins, .data = ff_series_room(page, spec->bins)};
    const size_t first = ff_result_first_slot(result, histogram) + 1;
    for (size_t bin = 0; series.data && bin < spec->bins; bin++) {
        const double *x = spec->axis[0].edges + ff_histogram_bin_on_axis(spec, bin, 0);
        ff_measurement value = ff_result_of_bin(result, first + bin);
        for (size_t a = 0; weight == 0 && a < spec->axis_count; a++) {
            const double *edges = spec->axis[a].edges + ff_histogram_bin_on_axis(spec, bin, a);
            value.sigma /= edges[1] - edges[0];
            value.error /= edges[1] - edges[0];
        }
        if (weight > 0) {
            const ff_varied varied = ff_result_varied_bin(result, weight - 1, first + bin);
            value = (ff_measurement){value.sigma != 0 ? varied.ratio : NAN, varied.ratio_error};
        }
        series.data[bin] =
            (ff_datum){x[0], value.sigma, value.error, x[1],
                       !ff_result_bin_reliable(result, weight * result->bin_count + first + bin)};
    }
    return series;
}

/* Draws a plot whose series are filled, or a map of its one series, and releases their data. */
static void draw(ff_buffer *page, const ff_histogram_spec *spec, ff_plot plot) {
    ff_buffer labels[FF_MAX_AXES] = {{0}};
    for (size_t a = 0; a < spec->axis_count; a++) {
        label_axis(&spec->axis[a], &labels[a]);
        page->failed = page->failed || labels[a].failed;
    }
    plot.x_label = labels[0].data;
    plot.x_scale = scale_of(&spec->axis[0]);
    plot.bins = true;
    if (spec->axis_count == 1)
        ff_plot_draw(page, &plot);
    else
        ff_plot_map(page, &plot,
                    &(ff_map_axis){labels[1].data, scale_of(&spec->axis[1]), spec->axis[1].bins,
                                   spec->axis[1].edges});
    for (size_t a = 0; a < spec->axis_count; a++)
        ff_buffer_release(&labels[a]);
    for (size_t k = 0; k < plot.count; k++)
        free(plot.series[k].data);
}

/* Release the label with free. */
static ff_series density_of(ff_buffer *page, const ff_result *result, size_t histogram,
                            size_t colour) {
    const size_t first = ff_result_first_slot(result, histogram);
    const size_t last = first + result->card->histograms[histogram].bins + 1;
    const double under = ff_result_of_bin(result, first).sigma;
    const double over = ff_result_of_bin(result, last).sigma;
    ff_buffer label = {0};
    ff_buffer_puts(&label, result->name);
    if (under != 0 || over != 0)
        ff_buffer_printf(&label, " (%.3g pb below, %.3g above)", under, over);
    page->failed = page->failed || label.failed;
    ff_series series = series_of(page, result, histogram, 0);
    series.label = label.data;
    series.colour = colour;
    return series;
}

/* Whether the result has a histogram that shares a plot with `like`, and which. */
static bool find_histogram(const ff_result *result, const ff_histogram_spec *like, size_t *found) {
    for (*found = 0; *found < result->card->histogram_count; ++*found) {
        const ff_histogram_spec *spec = &result->card->histograms[*found];
        if (spec == like ||
            (spec->axis_count == 1 && like->axis_count == 1 &&
             strcmp(spec->name, like->name) == 0 &&
             strcmp(ff_axis_quantity(spec->axis), ff_axis_quantity(like->axis)) == 0))
            return true;
    }
    return false;
}

/* `series` has room for one from each result. */
static void put_densities(ff_buffer *page, ff_result *const *results, size_t count,
                          const ff_histogram_spec *like, ff_series *series) {
    ff_buffer label = {0};
    ff_buffer_puts(&label, "d\xcf\x83 /");
    for (size_t a = 0; a < like->axis_count; a++)
        ff_buffer_printf(&label, " d %s", ff_axis_quantity(&like->axis[a]));
    ff_buffer_puts(&label, ", pb");
    for (size_t a = 0; a < like->axis_count; a++)
        if (*ff_axis_unit(&like->axis[a]))
            ff_buffer_printf(&label, " / %s", ff_axis_unit(&like->axis[a]));
    page->failed = page->failed || label.failed;
    ff_plot plot = {
        .title = like->name, .y_label = label.data, .y_scale = FF_SCALE_FITTING, .series = series};
    for (size_t i = 0, histogram; i < count; i++)
        if (find_histogram(results[i], like, &histogram))
            series[plot.count++] = density_of(page, results[i], histogram, i);
    draw(page, like, plot);
    ff_buffer_release(&label);
    for (size_t i = 0; i < plot.count; i++)
        free((char *)series[i].label);
}

void ff_report_histograms(ff_buffer *page, ff_result *const *results, size_t count) {
    ff_series *series = calloc(count + 1, sizeof *series);
    page->failed = page->failed || !series;
    ff_buffer_puts(page, "<div class=\"plots\">");
    for (size_t i = 0; series && i < count; i++) {
        for (size_t k = 0; k < results[i]->card->histogram_count; k++) {
            const ff_histogram_spec *spec = &results[i]->card->histograms[k];
            size_t earlier = 0, histogram;
            while (earlier < i && !find_histogram(results[earlier], spec, &histogram))
                earlier++;
            if (earlier == i)
                put_densities(page, results, count, spec, series);
        }
    }
    ff_buffer_puts(page, "</div>\n");
    free(series);
}

/* A plot holds as many variations as there are colours, and a map one. */
void ff_report_histogram_ratios(ff_buffer *page, const ff_result *result, size_t histogram) {
    const ff_card *card = result->card;
    const ff_histogram_spec *spec = &card->histograms[histogram];
    const size_t room = spec->axis_count == 1 ? FF_COLOURS : 1;
    ff_buffer title = {0};
    ff_buffer_printf(&title, "%s: ratio", spec->name);
    page->failed = page->failed || title.failed;
    for (size_t v = 0; v < card->variation_count;) {
        ff_series series[FF_COLOURS];
        ff_plot plot = {.title = title.data,
                        .y_label = "ratio to the main weight",
                        .y_scale = FF_SCALE_RATIO,
                        .series = series};
        for (; v < card->variation_count && plot.count < room; v++, plot.count++) {
            series[plot.count] = series_of(page, result, histogram, 1 + v);
            series[plot.count].label = card->variations[v].name;
            series[plot.count].colour = v;
        }
        draw(page, spec, plot);
    }
    ff_buffer_release(&title);
}
