/* A card's cuts, histograms and bias in words. */
#include "card/card_parts.h"
#include "process/state.h"

static void put_subject(const ff_card *card, const ff_cut_spec *cut, ff_buffer *text) {
    const char *anything = "fermion";
    for (size_t s = 0; s < card->state_count; s++)
        anything = ff_state_has_higgs(card->states[s]) ? "particle" : anything;
    const ff_selector *of = &cut->of;
    if (cut->require == FF_REQUIRE_ANY)
        ff_buffer_printf(text, "at least %zu ", cut->least);
    else
        ff_buffer_puts(text, cut->require == FF_REQUIRE_ALL ? "every " : "no ");
    bool pairs_only = true;
    for (ff_observable o = 0; o < FF_OBSERVABLES; o++)
        if (!ff_interval_is_open(cut->ranges.of[o]) && ff_observable_about(o)->fit != FF_FITS_PAIR)
            pairs_only = false;
    if (of->count > 1)
        ff_buffer_printf(text, "%s%s ", pairs_only ? "pair" : "sum", cut->least > 1 ? "s" : "");
    for (size_t m = 0; m < of->count; m++) {
        const char *name = ff_class_name(&of->member[m]);
        const bool all = ff_text_equal(name, "all"), charged = ff_text_equal(name, "charged");
        if (m)
            ff_buffer_puts(text, pairs_only ? ", " : " + ");
        ff_buffer_puts(text, all ? anything : charged ? "charged fermion" : name);
        if (of->count == 1 && cut->least > 1)
            ff_buffer_puts(text, all || charged ? "s" : " particles");
    }
}

static void put_range(ff_observable observable, ff_interval range, ff_buffer *text) {
    const ff_observable_info *info = ff_observable_about(observable);
    if (isfinite(range.min) && isfinite(range.max))
        ff_buffer_printf(text, "%s from %.15g to %.15g", info->name, range.min, range.max);
    else
        ff_buffer_printf(text, "%s %s %.15g", info->name, isfinite(range.min) ? "above" : "below",
                         isfinite(range.min) ? range.min : range.max);
    ff_buffer_printf(text, "%s%s", *info->unit ? " " : "", info->unit);
}

void ff_card_cut_text(const ff_card *card, size_t place, ff_buffer *text) {
    const ff_cut_spec *cut = &card->cuts[place];
    if (cut->formula) {
        ff_buffer_puts(text, cut->formula->text);
        return;
    }
    put_subject(card, cut, text);
    const char *joint = cut->least > 1 ? " have " : " has ";
    for (ff_observable o = 0; o < FF_OBSERVABLES; o++) {
        if (ff_interval_is_open(cut->ranges.of[o]))
            continue;
        ff_buffer_puts(text, joint);
        put_range(o, cut->ranges.of[o], text);
        joint = " and ";
    }
}

void ff_card_describe_histograms(const ff_card *card, ff_buffer *text) {
    for (size_t h = 0; h < card->histogram_count; h++) {
        const ff_histogram_spec *spec = &card->histograms[h];
        ff_buffer_printf(text, "%shistograms[%zu]: ", h ? "" : "\n", h);
        for (size_t a = 0; a < spec->axis_count; a++) {
            const ff_histogram_axis *axis = &spec->axis[a];
            ff_buffer_puts(text, a ? ", by " : "");
            ff_axis_label(axis, text);
            ff_buffer_printf(text, " in %zu bin%s from %.15g to %.15g", axis->bins,
                             axis->bins == 1 ? "" : "s", axis->edges[0], axis->edges[axis->bins]);
        }
        if (spec->precision > 0)
            ff_buffer_printf(text, ", each to %g%%", 100 * spec->precision);
        ff_buffer_puts(text, "\n");
    }
}

void ff_card_describe_bias(const ff_card *card, ff_buffer *text) {
    if (card->bias)
        ff_buffer_printf(text, "\nbias: events are drawn as the cross section times %s\n",
                         card->bias->text);
}
