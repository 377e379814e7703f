/* A result's cut flow in a report. */
#include "report/sections.h"

/* The share of `whole` that `part` keeps; NaN unless both are known. */
static double share_kept(ff_flow_row part, ff_flow_row whole) {
    const bool known = part.outcome == FF_FLOW_MEASURED && whole.outcome == FF_FLOW_MEASURED;
    return known ? part.value.sigma / whole.value.sigma : NAN;
}

static void put_row(ff_buffer *page, const ff_result *result, size_t number, double largest_pb) {
    const ff_flow_row row = ff_result_flow_row(result, number);
    ff_buffer label = {0};
    ff_result_flow_label(result, number, &label);
    page->failed = page->failed || label.failed;
    ff_html_wrap(page, "<tr><td class=\"words\">", label.data ? label.data : "", "</td>");
    ff_buffer_release(&label);
    if (row.outcome == FF_FLOW_MEASURED)
        ff_html_measurement_cell(page, row.value, largest_pb);
    else
        ff_html_wrap(page, "<td>", row.outcome == FF_FLOW_DIVERGES ? "diverges" : "not measured",
                     "</td>");
    ff_html_cell(page, number > 0 ? share_kept(row, ff_result_flow_row(result, number - 1)) : NAN);
    ff_html_cell(page, share_kept(row, ff_result_flow_row(result, 0)));
    ff_buffer_puts(page, "</tr>\n");
}

void ff_report_cut_flow(ff_buffer *page, const ff_result *result) {
    if (!result->cut_flow)
        return;
    ff_html_wrap(page, "<h3>The cut flow of ", result->name, "</h3>\n");
    ff_buffer_puts(page, "<p class=\"hint\">Each row adds one cut, and is a run of its own.</p>\n");
    ff_html_table(page, (const char *[]){"cut", "cross section", "share of the row above",
                                         "share of the first row", NULL});
    double largest_pb = 0;
    for (size_t k = 0; k <= ff_result_cut_count(result); k++)
        largest_pb = fmax(largest_pb, fabs(ff_result_flow_row(result, k).value.sigma));
    for (size_t k = 0; k <= ff_result_cut_count(result); k++)
        put_row(page, result, k, largest_pb);
    ff_html_table_end(page);
    for (size_t k = 0; k < ff_result_cut_count(result); k++) {
        char origin[32];
        ff_format(origin, sizeof origin, "row %zu", k + 1);
        if (result->cut_flow[k].note && result->cut_flow[k].outcome != FF_FLOW_DIVERGES)
            ff_html_warning(page, origin, result->cut_flow[k].note);
    }
}
