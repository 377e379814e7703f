/* Notes and warnings on a card that is valid, but may not mean what its author had in mind. */
#include "card/card_parts.h"
#include "cuts/formula_doubts.h"
#include "cuts/polar_limits.h"

/* A limit on a polar angle gets a note within so many times the tilt of the beams. */
enum { NEAR_TILTS = 4 };

/* The place in the card that a note is about. */
typedef struct {
    const ff_card *card;
    const ff_options *options;
    char field[FF_FIELD_SIZE];
} note_place;

static void say(const note_place *at, ff_message_kind kind, const char *format, ...)
    FF_PRINTF(3, 4);
static void say(const note_place *at, ff_message_kind kind, const char *format, ...) {
    char text[sizeof(ff_error)];
    va_list arguments;
    va_start(arguments, format);
    ff_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    ff_say(at->options, kind, "%s: %s: %s", at->card->name, at->field, text);
}

static void warn_of_capitals(const note_place *at, ff_species capitals) {
    for (const char *letter = "UDSCB"; *letter; letter++) {
        const int pdg = ff_particle_find((const char[]){*letter, 0});
        if (capitals & ff_particle_species(pdg))
            say(at, FF_WARNING,
                "\"%c\" is read as the quark \"%s\", but in WHIZARD it is the antiquark; write "
                "\"%s\" for the quark, or \"%s\" for the antiquark",
                *letter, ff_particle_name(pdg), ff_particle_name(pdg), ff_particle_name(-pdg));
    }
    if (capitals & ff_particle_species(FF_CLASS_ELECTRON))
        say(at, FF_WARNING,
            "\"E\" is read as the class \"e\", of both charges, but in CompHEP it is the positron; "
            "write \"e\" for both, or \"e+\" for the positron");
}

static const char *name_states(const ff_card *card, char name[FF_STATE_NAME_SIZE]) {
    if (card->state_count != 1)
        return "any final state";
    ff_state_name(card->states[0], name);
    return name;
}

static bool find_doubt(const ff_card *card, const ff_formula *formula, ff_buffer *text) {
    bool found = false;
    for (size_t s = 0; formula && !found && s < card->state_count; s++)
        found = ff_formula_doubt(formula, card->states[s], text);
    return found;
}

void ff_card_warn_of_formulas(const ff_card *card, ff_buffer *warnings) {
    for (size_t c = 0; c < card->cut_count; c++) {
        ff_buffer doubt = {0};
        if (find_doubt(card, card->cuts[c].formula, &doubt) && doubt.data) {
            ff_buffer_printf(warnings, "cuts[%zu]: %s", c, doubt.data);
            ff_buffer_append(warnings, "", 1);
        }
        warnings->failed = warnings->failed || doubt.failed;
        ff_buffer_release(&doubt);
    }
}

/* In a formula nothing is skipped: a name that selects nothing is an empty set. */
static void note_formula(const note_place *at, const ff_formula *formula) {
    warn_of_capitals(at, formula->capitals);
    ff_buffer doubt = {0};
    if (find_doubt(at->card, formula, &doubt) && doubt.data)
        say(at, FF_WARNING, "%s", doubt.data);
    ff_buffer_release(&doubt);
    ff_species noted = 0;
    for (const ff_formula_node *node = formula->nodes; node < formula->nodes + formula->count;
         node++) {
        bool found = node->operation != FF_DO_CLASS || !(node->species & ~noted);
        for (size_t s = 0; !found && s < at->card->state_count; s++)
            found = ff_species_set(node->species, at->card->states[s]) != 0;
        if (found)
            continue;
        char names[FF_SPECIES_TEXT_SIZE], state[FF_STATE_NAME_SIZE];
        ff_species_text(node->species, 0, names);
        say(at, FF_NOTE, "\"%s\" selects no particle of %s, so the formula has an empty set there",
            names, name_states(at->card, state));
        noted |= node->species;
    }
}

/* Returns the number of states in which it selects nothing, and notes if those are all. */
static size_t note_selector(const note_place *at, const ff_selector *of, const char *effect) {
    size_t missed = 0;
    ff_species capitals = 0;
    ff_selection selections[FF_MAX_SELECTIONS];
    char text[FF_SELECTOR_TEXT_SIZE], state[FF_STATE_NAME_SIZE];
    for (size_t m = 0; m < of->count; m++)
        capitals |= of->member[m].code ? of->member[m].capitals : 0;
    warn_of_capitals(at, capitals);
    for (size_t s = 0; s < at->card->state_count; s++)
        missed += !ff_selector_select(of, at->card->states[s], selections);
    ff_selector_text(of, text);
    if (missed == at->card->state_count)
        say(at, FF_NOTE, "%s selects no particle of %s, so this %s", text,
            name_states(at->card, state), effect);
    else if (of->ordered && (of->member[0].species & of->member[1].species))
        say(at, FF_NOTE,
            "either particle of %s can be the first of the pair, so each order is a selection",
            text);
    return missed;
}

/* Some programs read a list as "each of these". Nobody means that for a mass. */
static void note_sum(const note_place *at, const ff_selector *of, ff_observable observable) {
    char text[FF_SELECTOR_TEXT_SIZE], each[FF_SPECIES_TEXT_SIZE];
    ff_species species = 0;
    for (size_t m = 0; m < of->count; m++)
        species |= of->member[m].species;
    ff_selector_text(of, text);
    ff_species_text(species, 0, each);
    say(at, FF_NOTE,
        "a list in \"of\" is a sum: this is the %s of %s added together, not of each. For each of "
        "them, add \"aliases\": {\"each\": \"%s\"} and write \"of\": \"each\"",
        ff_observable_about(observable)->name, text, each);
}

static bool reads_as_each(const ff_selector *of, ff_observable observable) {
    return of->count > 1 && ff_observable_about(observable)->fit == FF_FITS_ANY &&
           observable != FF_OBSERVE_MASS && observable != FF_OBSERVE_RECOIL_MASS &&
           observable != FF_OBSERVE_CHARGE;
}

static void note_cut(const note_place *at, const ff_cut_spec *cut) {
    const size_t missed =
        note_selector(at, &cut->of, cut->counted ? "cut passes nothing" : "cut does nothing");
    char of[FF_SELECTOR_TEXT_SIZE];
    ff_selector_text(&cut->of, of);
    if (missed && missed < at->card->state_count && cut->require == FF_REQUIRE_ANY && !cut->counted)
        say(at, FF_NOTE,
            "%s selects no particle in %zu of the %zu final states, which pass this cut", of,
            missed, at->card->state_count);
    /* Whoever limits the list's mass in the same cut knows that it is a sum. */
    ff_observable summed = FF_OBSERVABLES;
    for (ff_observable o = 0; o < FF_OBSERVABLES; o++) {
        if (ff_interval_is_open(cut->ranges.of[o]))
            continue;
        if (!reads_as_each(&cut->of, o))
            return;
        summed = o < summed ? o : summed;
    }
    note_sum(at, &cut->of, summed);
}

/* Polar angles are from the z axis, which crossing beams do not run along. */
static void note_polar_limits(note_place *at) {
    const ff_card *card = at->card;
    const double tilt = fabs(card->beams.crossing_angle / 2), degree = M_PI / 180;
    bool noted[FF_MAX_CUTS] = {false};
    for (size_t s = 0; tilt > 0 && card->cut_count > 0 && s < card->state_count; s++) {
        ff_process *process = NULL;
        if (ff_process_sketch(card, s, NULL, &process, NULL) != FF_OK)
            return;
        for (size_t c = 0; c < card->cut_count; c++) {
            const double nearest = ff_nearest_polar_limit(process, c);
            if (noted[c] || nearest > NEAR_TILTS * tilt)
                continue;
            noted[c] = true;
            ff_format(at->field, sizeof at->field, "cuts[%zu]", c);
            say(at, FF_NOTE,
                "this limit lies %.3g degrees from the z axis, from which polar angles are "
                "measured, but the beams cross, and each runs %.3g degrees off that axis. For the "
                "angle to the nearer beam, cut on beam_angle_deg",
                nearest / degree, tilt / degree);
        }
        ff_process_free(process);
    }
}

void ff_card_say_alias_notes(const ff_card *card, const ff_options *options) {
    note_place at = {card, options, ""};
    for (size_t k = 0; k < card->aliases.count; k++) {
        ff_format(at.field, sizeof at.field, "aliases.%s", card->aliases.list[k].name);
        warn_of_capitals(&at, card->aliases.list[k].capitals);
    }
}

void ff_card_say_cut_notes(const ff_card *card, const ff_options *options) {
    note_place at = {card, options, ""};
    for (size_t c = 0; c < card->cut_count; c++) {
        ff_format(at.field, sizeof at.field, "cuts[%zu]", c);
        if (card->cuts[c].formula)
            note_formula(&at, card->cuts[c].formula);
        else
            note_cut(&at, &card->cuts[c]);
    }
    note_polar_limits(&at);
}

void ff_card_say_histogram_notes(const ff_card *card, const ff_options *options) {
    note_place at = {card, options, ""};
    for (size_t h = 0; h < card->histogram_count; h++) {
        for (size_t a = 0; a < card->histograms[h].axis_count; a++) {
            const ff_histogram_axis *axis = &card->histograms[h].axis[a];
            ff_format(at.field, sizeof at.field, "histograms[%zu]%s", h, a ? ".y" : "");
            if (axis->formula)
                note_formula(&at, axis->formula);
            else
                note_selector(&at, &axis->of, "histogram stays empty");
        }
    }
}

void ff_card_say_bias_notes(const ff_card *card, const ff_options *options) {
    if (card->bias)
        note_formula(&(note_place){card, options, "bias"}, card->bias);
}
