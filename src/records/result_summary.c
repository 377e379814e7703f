/* A result as a short table for people. */
#include <inttypes.h>
#include <math.h>

#include "beams/summary.h"
#include "records/result_bins.h"

typedef struct {
    const char *name;
    double pb, from_pb; /* its size, and the least cross section that is shown in it */
} unit;

/* The picobarn is the unit of the files, so it gets the widest range. */
static const unit units[] = {{"mb", 1e9, 1e9}, {"ub", 1e6, 1e6},   {"nb", 1e3, 1e4},
                             {"pb", 1, 1e-2},  {"fb", 1e-3, 1e-5}, {"ab", 1e-6, 1e-8},
                             {"pb", 1, 0}};

/* A value far below the largest of its column gets a power of ten in place of more decimals. */
enum { MOST_LEADING_ZEROS = 6 };

const char *ff_column_text(ff_measurement value, double largest_pb,
                           char text[FF_MEASUREMENT_SIZE]) {
    const unit *in = units;
    while (largest_pb < in->from_pb)
        in++;
    if (!(largest_pb < 1e4 * units[0].pb))
        in = &units[FF_COUNT(units) - 1];
    const double size = fmax(fabs(value.sigma), value.error) / in->pb;
    if (!(size > 0) || isinf(size)) {
        ff_format(text, FF_MEASUREMENT_SIZE, "%g %s", value.sigma, in->name);
        return text;
    }
    const int magnitude = (int)floor(log10(size));
    const bool plain = in->from_pb > 0 && magnitude >= -MOST_LEADING_ZEROS;
    const double scale = in->pb * (plain ? 1 : pow(10, magnitude));
    const double last_digit = fmax(value.error / scale, 1e-11 * (size * in->pb / scale));
    const int decimals = (int)fmax(0, 1 - floor(log10(last_digit)));
    if (plain)
        ff_format(text, FF_MEASUREMENT_SIZE, "%.*f +- %.*f %s", decimals, value.sigma / scale,
                  decimals, value.error / scale, in->name);
    else
        ff_format(text, FF_MEASUREMENT_SIZE, "(%.*f +- %.*f)e%d %s", decimals, value.sigma / scale,
                  decimals, value.error / scale, magnitude, in->name);
    return text;
}

const char *ff_measurement_text(ff_measurement value, char text[FF_MEASUREMENT_SIZE]) {
    return ff_column_text(value, fmax(fabs(value.sigma), value.error), text);
}

const char *ff_ratio_text(ff_varied varied, char text[FF_MEASUREMENT_SIZE]) {
    /* A plain rescaling has no error but rounding, which is not worth its digits. */
    const double last_digit = fmax(varied.ratio_error, 1e-8 * fmax(fabs(varied.ratio), 1e-3));
    const int decimals = (int)fmax(0, 1 - floor(log10(last_digit)));
    ff_format(text, FF_MEASUREMENT_SIZE, "%.*f +- %.*f", decimals, varied.ratio, decimals,
              varied.ratio_error);
    return text;
}

void ff_result_print_variations(const ff_result *result, double largest_pb, ff_buffer *out) {
    const ff_card *card = result->card;
    int width = 0;
    for (size_t v = 0; v < card->variation_count; v++)
        width = (int)fmax(width, (double)strlen(card->variations[v].name));
    for (size_t v = 0; v < card->variation_count; v++) {
        const ff_varied varied = ff_result_varied(result, v);
        char value[FF_MEASUREMENT_SIZE], ratio[FF_MEASUREMENT_SIZE];
        ff_buffer_printf(out, "  %-15s %-*s  %s, ratio %s\n", v == 0 ? "variations" : "", width,
                         card->variations[v].name, ff_column_text(varied.value, largest_pb, value),
                         ff_ratio_text(varied, ratio));
    }
}

void ff_result_print_cut_flow(const ff_result *result, double largest_pb, ff_buffer *out) {
    for (size_t k = 0; result->cut_flow && k <= ff_result_cut_count(result); k++) {
        const ff_flow_row row = ff_result_flow_row(result, k);
        char value[FF_MEASUREMENT_SIZE];
        ff_buffer_printf(out, "  %-15s %-26s ", k == 0 ? "cut flow" : "",
                         row.outcome == FF_FLOW_MEASURED
                             ? ff_column_text(row.value, largest_pb, value)
                         : row.outcome == FF_FLOW_DIVERGES ? "diverges"
                                                           : "not measured");
        ff_result_flow_label(result, k, out);
        if (row.note && row.outcome != FF_FLOW_DIVERGES)
            ff_buffer_printf(out, "  (%s)", row.note);
        ff_buffer_puts(out, "\n");
    }
}

static void print_cuts(ff_buffer *out, const ff_card *card) {
    for (size_t k = 0; k < card->cut_count; k++) {
        ff_buffer_printf(out, "  %-15s ", k == 0 ? "cuts" : "");
        ff_card_cut_text(card, k, out);
        ff_buffer_puts(out, "\n");
    }
}

static void print_title(ff_buffer *out, const ff_card *card) {
    char name[FF_STATE_NAME_SIZE];
    ff_state_name(card->states[0], name);
    if (card->state_count > 1)
        ff_buffer_printf(out, "e+ e- -> %zu final states", card->state_count);
    else
        ff_buffer_printf(out, "e+ e- -> %s", name);
    ff_buffer_printf(out, " at sqrt(s) = %.6g GeV", ff_card_sqrt_s(card));
    ff_beams_summary(&card->beams, out);
    ff_buffer_puts(out, "\n");
}

static void print_states(ff_buffer *out, const ff_result *result, double largest_pb) {
    for (size_t k = 0; k < result->card->state_count; k++) {
        const ff_result_state *state = &result->states[k];
        char name[FF_STATE_NAME_SIZE], text[FF_MEASUREMENT_SIZE];
        ff_state_name(result->card->states[k], name);
        ff_buffer_printf(out, "  %-20s %s", name,
                         ff_column_text(ff_result_of_state(result, k), largest_pb, text));
        if (state->empty) {
            ff_buffer_printf(out, "  (%s)", state->empty);
        } else if (state->same_as != k) {
            ff_state_name(result->card->states[state->same_as], name);
            ff_buffer_printf(out, "  (the same as %s)", name);
        }
        ff_buffer_puts(out, "\n");
    }
    ff_buffer_puts(out, "\n");
}

static void print_events(ff_buffer *out, const ff_event_counts *events, const ff_totals *totals) {
    ff_buffer_printf(out, "  events          %" PRIu64 " %s, efficiency %.3g%%\n", events->count,
                     events->weighted ? "weighted" : "unweighted",
                     100 * ff_share((double)events->count, (double)events->points));
    if (!events->weighted)
        ff_buffer_printf(out,
                         "  overweight      %" PRIu64 " events; the excess is %.2g%% of the cross "
                         "section\n",
                         events->overweight, 100 * ff_share(totals->excess, totals->mean_abs));
}

static void print_how_it_ran(ff_buffer *out, const ff_result *result) {
    if (result->seed_count > 1) {
        ff_buffer_printf(out, "  merged          %zu runs, %.3g CPU s\n", result->seed_count,
                         result->cpu_seconds);
        /* A run has said its warnings as it ended, but a merge has no other way. */
        for (const char *text = NULL; (text = ff_result_next_warning(result, text));)
            ff_buffer_printf(out, "  warning         %s\n", text);
        return;
    }
    ff_buffer_printf(out, "  seed            %" PRIu64 "\n", result->seeds[0]);
    ff_buffer_printf(out, "  time            %.3g s, %.3g CPU s; %s, %" PRIu64 " thread%s",
                     result->wall_seconds, result->cpu_seconds, result->simd, result->threads,
                     result->threads == 1 ? "" : "s");
    if (result->ranks > 1)
        ff_buffer_printf(out, " on each of %" PRIu64 " ranks", result->ranks);
    ff_buffer_puts(out, "\n");
}

static const char *const sequence_remarks[] = {[FF_SEQUENCE_AUTO] = " (random and Sobol')",
                                               [FF_SEQUENCE_RANDOM] = "",
                                               [FF_SEQUENCE_SOBOL] = " (Sobol')"};

ff_status ff_result_summary(const ff_result *result, char **text, ff_error *error) {
    const ff_card *card = result->card;
    const ff_totals totals = ff_result_totals(result);
    /* The whole summary is in the unit of the cross section. */
    const double size = fmax(fabs(totals.sigma), totals.error);
    char value[FF_MEASUREMENT_SIZE];
    ff_buffer out = {0};
    print_title(&out, card);
    if (card->state_count > 1)
        print_states(&out, result, size);

    ff_buffer_printf(&out, "  cross section   %s",
                     ff_measurement_text((ff_measurement){totals.sigma, totals.error}, value));
    if (totals.sigma != 0)
        ff_buffer_printf(&out, "  (%.*g%%)", totals.error < 0.99 * fabs(totals.sigma) ? 2 : 4,
                         100 * totals.error / fabs(totals.sigma));
    ff_buffer_printf(&out, "\n  points          %" PRIu64 "%s, %.3g%% within the cuts%s\n",
                     result->points, sequence_remarks[result->sequence],
                     100 * ff_share((double)totals.passed, (double)result->points),
                     result->interrupted ? " (interrupted)" : "");
    ff_buffer_printf(&out, "  weights         spread %.3g, mean/max %.3g\n",
                     ff_result_relative_spread(result),
                     ff_share(fabs(totals.sigma), totals.max_abs));
    if (result->events.count > 0)
        print_events(&out, &result->events, &totals);
    ff_result_print_variations(result, size, &out);
    if (result->cut_flow)
        ff_result_print_cut_flow(result, size, &out);
    else
        print_cuts(&out, card);
    ff_result_print_histograms(result, &out);
    ff_buffer_printf(&out,
                     "  scheme          1/alpha = %.7g, sin^2 theta = %.5f, G_F = %.6g GeV^-2\n",
                     card->model.inverse_alpha, ff_model_sin2_theta(&card->model),
                     ff_model_fermi_constant(&card->model));
    print_how_it_ran(&out, result);
    return ff_buffer_finish(&out, text, error);
}
