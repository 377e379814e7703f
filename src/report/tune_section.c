/* A tune in a report: its figures, the spread step by step, and the distribution of its weights. */
#include <math.h>

#include "report/sections.h"

static void put_tile(ff_buffer *page, const char *name, double value, const char *unit) {
    ff_html_wrap(page, "<div><dt>", name, "</dt><dd>");
    ff_html_number(page, value);
    ff_html_wrap(page, "", isfinite(value) ? unit : "", "</dd></div>");
}

static void begin_tiles(ff_buffer *page, ff_measurement estimate) {
    ff_buffer_puts(page, "<dl class=\"tiles\"><div><dt>estimated cross section</dt><dd>");
    ff_html_measurement(page, estimate);
    ff_buffer_puts(page, "</dd></div>");
}

static double points_spent(const ff_state_tune *state) {
    double points = 0;
    for (size_t i = 0; i < state->step_count; i++)
        points += (double)state->history[i].points;
    return points;
}

static void put_spread(ff_buffer *page, const ff_state_tune *state) {
    const ff_series series = {.count = state->step_count,
                              .data = ff_series_room(page, state->step_count)};
    for (size_t i = 0; series.data && i < series.count; i++)
        series.data[i] = (ff_datum){.x = (double)i + 1, .y = state->history[i].relative_spread};
    ff_plot_draw(page, &(ff_plot){.title = "Weight spread, step by step",
                                  .x_label = "step",
                                  .y_label = "standard deviation / mean",
                                  .y_scale = FF_SCALE_LOG,
                                  .whole_x = true,
                                  .count = 1,
                                  .series = &series});
    free(series.data);
}

static double weight_edge(size_t bin) {
    return exp2((double)bin / FF_WEIGHT_BINS_PER_OCTAVE + FF_WEIGHT_FIRST_OCTAVE);
}

static void put_weights(ff_buffer *page, const ff_estimate *estimate) {
    const double *shares = estimate->weight_distribution;
    size_t first = 0, end = FF_WEIGHT_BINS;
    while (end > 1 && shares[end - 1] == 0)
        end--;
    while (first + 1 < end && shares[first + 1] == 0 && shares[first] == 0)
        first++;
    end += end < FF_WEIGHT_BINS; /* an empty bin closes the outline */
    ff_datum data[FF_WEIGHT_BINS];
    for (size_t bin = first; bin < end; bin++) {
        const double error = sqrt(ff_share(shares[bin], (double)estimate->points));
        data[bin - first] =
            (ff_datum){weight_edge(bin), shares[bin], error, weight_edge(bin + 1), false};
    }
    const ff_series series = {.colour = 2, .count = end - first, .data = data};
    ff_plot_draw(page, &(ff_plot){.title = "Distribution of the weights",
                                  .x_label = "weight / mean (the end bins are open)",
                                  .y_label = "share of the points",
                                  .x_scale = FF_SCALE_LOG,
                                  .y_scale = FF_SCALE_LOG,
                                  .bins = true,
                                  .count = 1,
                                  .series = &series});
}

static void put_steps(ff_buffer *page, const ff_state_tune *state) {
    ff_buffer_printf(page, "<details><summary>The %zu steps</summary>", state->step_count);
    ff_html_table(page, (const char *[]){"step", "points", "branches", "spread", "mean / max",
                                         "cut efficiency", NULL});
    for (size_t i = 0; i < state->step_count; i++) {
        const ff_step *step = &state->history[i];
        ff_buffer_printf(page, "<tr><td>%zu. ", i + 1);
        ff_html_wrap(page, "", step->action, "</td>");
        ff_html_count_cell(page, step->points);
        ff_html_cell(page, step->branch_count ? (double)step->branch_count : NAN);
        ff_html_cell(page, step->relative_spread);
        ff_html_cell(page, step->mean_over_max);
        ff_html_cell(page, step->cut_efficiency);
        ff_buffer_puts(page, "</tr>\n");
    }
    ff_html_table_end(page);
    ff_buffer_puts(page, "</details>\n");
}

static ff_status put_state(ff_buffer *page, const ff_tune *tune, size_t index, ff_error *error) {
    const ff_state_tune *state = &tune->states[index];
    const ff_estimate *estimate = &state->estimate;
    begin_tiles(page, (ff_measurement){estimate->sigma_pb, estimate->error_pb});
    put_tile(page, "weight spread", estimate->relative_spread, "");
    put_tile(page, "unweighting efficiency", 100 * estimate->mean_abs_pb / estimate->ceiling_pb,
             "%");
    put_tile(page, "within the cuts", 100 * estimate->cut_efficiency, "%");
    put_tile(page, "branches", (double)state->mixture.count, "");
    put_tile(page, "tuning points", points_spent(state), "");
    ff_buffer_puts(page, "</dl>\n<div class=\"plots\">");
    if (state->step_count)
        put_spread(page, state);
    put_weights(page, estimate);
    ff_buffer_puts(page, "</div>\n");
    FF_TRY(ff_report_branches(page, tune, index, error));
    if (state->step_count)
        put_steps(page, state);
    return FF_OK;
}

static void put_state_row(ff_buffer *page, const ff_tune *tune, size_t index) {
    const ff_state_tune *state = &tune->states[index], *model = &tune->states[state->same_as];
    char name[FF_STATE_NAME_SIZE];
    ff_html_wrap(page, "<tr><td>", ff_card_state_name(tune->card, index, name), "</td>");
    ff_html_measurement_cell(page,
                             (ff_measurement){model->estimate.sigma_pb, model->estimate.error_pb},
                             fabs(ff_tune_total(tune).sigma));
    ff_html_cell(page, model->empty ? NAN : model->estimate.relative_spread);
    ff_html_count_cell(page, model->mixture.count);
    ff_buffer_puts(page, "<td class=\"words\">");
    if (state->empty)
        ff_html_text(page, state->empty);
    else if (state != model)
        ff_html_wrap(page, "the same as ", ff_card_state_name(tune->card, state->same_as, name),
                     "");
    ff_buffer_puts(page, "</td></tr>\n");
}

static ff_status put_states(ff_buffer *page, const ff_tune *tune, ff_error *error) {
    const size_t count = tune->card->state_count;
    double tuned = 0, points = 0;
    for (size_t i = 0; i < count; i++) {
        tuned += ff_state_is_tuned(tune, i);
        points += points_spent(&tune->states[i]);
    }
    begin_tiles(page, ff_tune_total(tune));
    put_tile(page, "states tuned", tuned, "");
    put_tile(page, "tuning points", points, "");
    ff_buffer_puts(page, "</dl>\n");
    ff_html_table(page,
                  (const char *[]){"final state", "estimate", "spread", "branches", "", NULL});
    for (size_t i = 0; i < count; i++)
        put_state_row(page, tune, i);
    ff_html_table_end(page);
    for (size_t i = 0, shown = 0; i < count; i++) {
        if (!ff_state_is_tuned(tune, i))
            continue;
        char name[FF_STATE_NAME_SIZE];
        ff_buffer_puts(page, shown++ ? "<details>" : "<details open>");
        ff_html_wrap(page, "<summary>The tune of ", ff_card_state_name(tune->card, i, name),
                     "</summary>\n");
        FF_TRY(put_state(page, tune, i, error));
        ff_buffer_puts(page, "</details>\n");
    }
    return FF_OK;
}

ff_status ff_report_tune(ff_buffer *page, const ff_tune *tune, ff_error *error) {
    ff_html_section(page, "Tune", tune->name);
    ff_buffer_puts(page, "<h2>");
    ff_html_process(page, tune->card, true);
    ff_buffer_puts(page, "</h2>\n");
    if (tune->card->comment)
        ff_html_wrap(page, "<p class=\"hint\">", tune->card->comment, "</p>\n");
    if (tune->edited[0])
        ff_html_warning(page, tune->edited,
                        "changed in the file after tuning; this page shows what was tuned for");
    FF_TRY(tune->card->inclusive ? put_states(page, tune, error) : put_state(page, tune, 0, error));
    ff_html_card(page, tune->card, tune->name);
    ff_buffer_puts(page, "</section>\n");
    return FF_OK;
}
