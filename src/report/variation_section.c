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
        ff_html_measurement_cell(page, varied.value, fabs(ff_result_totals(result).sigma));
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
    for (size_t h = 0; h < card->histogram_count; h++)
        ff_report_histogram_ratios(page, result, h);
    ff_buffer_puts(page, "</div>\n");
}
