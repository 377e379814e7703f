/* A tune as a table for people: the spread step by step, the main branches, and the estimate. */
#include <math.h>

#include "records/tune_file.h"

enum { MAIN_BRANCHES = 10, BAR_WIDTH = 24 };

ff_measurement ff_tune_total(const ff_tune *tune) {
    ff_measurement total = {0, 0};
    for (size_t i = 0; i < tune->card->state_count; i++) {
        if (!ff_state_is_tuned(tune, i))
            continue;
        double states = 0; /* those that share points share their error too */
        for (size_t other = i; other < tune->card->state_count; other++)
            states += !tune->states[other].empty && tune->states[other].same_as == i;
        total.sigma += states * tune->states[i].estimate.sigma_pb;
        total.error = hypot(total.error, states * tune->states[i].estimate.error_pb);
    }
    return total;
}

static void put_figure(ff_buffer *text, int width, double value) {
    if (isfinite(value))
        ff_buffer_printf(text, " %*.3g", width, value);
    else
        ff_buffer_printf(text, " %*s", width, "-");
}

static void put_steps(ff_buffer *text, const ff_state_tune *state) {
    ff_buffer_printf(text, "\n%4s  %-16s %10s %8s %8s %9s\n", "step", "action", "points",
                     "branches", "spread", "mean/max");
    for (size_t i = 0; i < state->step_count; i++) {
        const ff_step *step = &state->history[i];
        ff_buffer_printf(text, "%4zu  %-16s %10llu", i + 1, step->action,
                         (unsigned long long)step->points);
        put_figure(text, 8, step->branch_count ? (double)step->branch_count : NAN);
        const bool measured = step->mean_over_max > 0; /* a search has no weights of its own */
        put_figure(text, 8, measured ? step->relative_spread : NAN);
        put_figure(text, 9, measured ? step->mean_over_max : NAN);
        /* A bar on a logarithmic scale, from a spread of 0.1 to one of 100. */
        const double bar = fmin(fmax(log10(step->relative_spread * 10) / 3, 0), 1) * BAR_WIDTH;
        ff_buffer_printf(text, "  %.*s\n", 1 + (int)bar, "#########################");
    }
}

static void put_branches(ff_buffer *text, const ff_step *step) {
    size_t count;
    ff_branch_history *topologies = ff_step_topologies(step, &count);
    text->failed = text->failed || !topologies;
    ff_buffer_printf(text, "\n%-44s %6s %8s %8s %9s\n", "branch", "copies", "p", "share", "record");
    ff_branch_history rest = {0};
    for (size_t i = 0; topologies && i < count; i++) {
        const ff_branch_history *topology = &topologies[i];
        if (i < MAIN_BRANCHES) {
            ff_buffer_printf(text, "%-44s %6zu %8.4f %8.4f", topology->name, topology->copies,
                             topology->p, topology->share);
            put_figure(text, 9, topology->record);
            ff_buffer_puts(text, "\n");
        } else {
            rest.copies += topology->copies;
            rest.p += topology->p;
            rest.share += topology->share;
        }
    }
    if (rest.copies)
        ff_buffer_printf(text, "%-44s %6zu %8.4f %8.4f\n", "the others", rest.copies, rest.p,
                         rest.share);
    free(topologies);
}

static void put_one_state(ff_buffer *text, const ff_state_tune *state) {
    if (state->step_count)
        put_steps(text, state);
    const ff_step *last = ff_last_recorded_step(state);
    if (last)
        put_branches(text, last);
    const ff_estimate *estimate = &state->estimate;
    ff_buffer_printf(text, "\nrelative spread  %.3g\nmean/max weight  %.3g\n",
                     estimate->relative_spread, estimate->mean_over_max);
    ff_buffer_printf(text, "cut efficiency   %.3g%%\n", 100 * estimate->cut_efficiency);
    if (estimate->ceiling_pb > 0)
        ff_buffer_printf(text, "unweighting      %.3g%% efficient\n",
                         100 * estimate->mean_abs_pb / estimate->ceiling_pb);
}

static void put_states(ff_buffer *text, const ff_tune *tune) {
    ff_buffer_printf(text, "\n%-22s %5s %8s %8s %8s  %s\n", "final state", "steps", "branches",
                     "start", "spread", "estimate");
    double largest_pb = 0;
    for (size_t i = 0; i < tune->card->state_count; i++)
        largest_pb = fmax(largest_pb, fabs(tune->states[i].estimate.sigma_pb));
    for (size_t i = 0; i < tune->card->state_count; i++) {
        const ff_state_tune *state = &tune->states[i];
        char name[FF_NAME_SIZE];
        ff_buffer_printf(text, "%-22s ", ff_card_state_name(tune->card, i, name));
        if (state->empty) {
            ff_buffer_printf(text, "zero: %s", state->empty);
        } else if (state->same_as != i) {
            ff_buffer_printf(text, "as %s", ff_card_state_name(tune->card, state->same_as, name));
        } else {
            ff_buffer_printf(text, "%5zu %8zu", state->step_count, state->mixture.count);
            put_figure(text, 8, state->step_count ? state->history[0].relative_spread : NAN);
            put_figure(text, 8, state->estimate.relative_spread);
            const ff_measurement estimate = {state->estimate.sigma_pb, state->estimate.error_pb};
            char value[FF_MEASUREMENT_SIZE];
            ff_buffer_printf(text, "  %s", ff_column_text(estimate, largest_pb, value));
        }
        ff_buffer_puts(text, "\n");
    }
    ff_buffer_puts(text, "\n");
}

ff_status ff_tune_summary(const ff_tune *tune, char **text, ff_error *error) {
    const ff_card *card = tune->card;
    ff_buffer out = {0};
    char name[FF_NAME_SIZE];
    if (card->inclusive)
        ff_format(name, sizeof name, "%zu final states", card->state_count);
    else
        ff_card_state_name(card, 0, name);
    ff_buffer_printf(&out, "e+ e- -> %s at %g GeV\n", name, ff_card_sqrt_s(card));
    if (card->inclusive)
        put_states(&out, tune);
    else
        put_one_state(&out, &tune->states[0]);
    char value[FF_MEASUREMENT_SIZE];
    ff_buffer_printf(&out, "estimate         %s", ff_measurement_text(ff_tune_total(tune), value));
    ff_buffer_printf(&out, "\nsin^2(theta_W)   %.5f\nG_F              %.5e GeV^-2\n",
                     ff_model_sin2_theta(&card->model), ff_model_fermi_constant(&card->model));
    return ff_buffer_finish(&out, text, error);
}
