/* Results in a report: a table of them, and then each one's parts. */
#include <math.h>

#include "report/sections.h"

static void put_row(ff_buffer *page, const ff_result *result, size_t colour, double largest_pb) {
    const ff_totals totals = ff_result_totals(result);
    ff_buffer_puts(page, "<tr><td class=\"words\">");
    ff_html_key(page, colour, result->name);
    ff_buffer_puts(page, "<br>");
    ff_html_process(page, result->card, true);
    ff_buffer_puts(page, "</td>");
    ff_html_measurement_cell(page, (ff_measurement){totals.sigma, totals.error}, largest_pb);
    ff_html_count_cell(page, result->points);
    ff_html_cell(page, ff_result_relative_spread(result));
    ff_html_cell(page, ff_share(fabs(totals.sigma), totals.max_abs));
    ff_html_cell(page, ff_share((double)totals.passed, (double)result->points));
    ff_html_count_cell(page, result->events.count);
    ff_buffer_puts(page, "</tr>\n");
}

static void put_states(ff_buffer *page, const ff_result *result) {
    const double total_pb = fabs(ff_result_totals(result).sigma);
    ff_html_wrap(page, "<details><summary>The final states of ", result->name, "</summary>");
    ff_html_table(page, (const char *[]){"final state", "cross section", "events", "", NULL});
    for (size_t i = 0; i < result->card->state_count; i++) {
        const ff_result_state *state = &result->states[i];
        char name[FF_STATE_NAME_SIZE];
        ff_html_wrap(page, "<tr><td>", ff_card_state_name(result->card, i, name), "</td>");
        ff_html_measurement_cell(page, ff_result_of_state(result, i), total_pb);
        ff_html_count_cell(page, state->events);
        ff_html_wrap(page, "<td class=\"words\">", state->empty ? state->empty : "",
                     "</td></tr>\n");
    }
    ff_html_table_end(page);
    ff_buffer_puts(page, "</details>\n");
}

void ff_report_results(ff_buffer *page, ff_result *const *results, size_t count) {
    ff_html_section(page, count > 1 ? "Results" : "Result", NULL);
    ff_html_table(page, (const char *[]){"run", "cross section", "points", "spread", "mean / max",
                                         "cut efficiency", "events", NULL});
    double largest_pb = 0;
    for (size_t i = 0; i < count; i++)
        largest_pb = fmax(largest_pb, fabs(ff_result_totals(results[i]).sigma));
    for (size_t i = 0; i < count; i++)
        put_row(page, results[i], i, largest_pb);
    ff_html_table_end(page);
    for (size_t i = 0; i < count; i++) {
        if (results[i]->interrupted)
            ff_html_warning(page, results[i]->name, "the run was interrupted");
        for (const char *text = NULL; (text = ff_result_next_warning(results[i], text));)
            ff_html_warning(page, results[i]->name, text);
    }
    ff_report_histograms(page, results, count);
    for (size_t i = 0; i < count; i++) {
        ff_report_variations(page, results[i]);
        ff_report_cut_flow(page, results[i]);
        if (results[i]->card->inclusive)
            put_states(page, results[i]);
        ff_html_card(page, results[i]->card, results[i]->name);
    }
    ff_buffer_puts(page, "</section>\n");
}
