/* What was understood of a card: each cut in words, what it selects in each state, and whether it
 * steers the sampler. The findings are a JSON document, from which the text is written. */
#include <string.h>

#include "base/json.h"
#include "card/card_keys.h"
#include "cuts/bias.h"
#include "cuts/effect.h"
#include "cuts/histogram_entries.h"

static const struct {
    const char *name, *words;
} effects[] = {
    /* in the order of ff_cut_effect */
    {"steers", "steers the sampler"},
    {"steers_in_part", "steers the sampler in part, and filters"},
    {"filters", "only filters"},
    {"does_nothing", "does nothing"},
    {"passes_nothing", "lets no point pass"},
};

/* Adds the text as a string, and empties it. */
static void add_text(ff_json_builder *json, cJSON *parent, const char *key, ff_buffer *text) {
    json->failed = json->failed || text->failed;
    ff_json_add_string(json, parent, key, text->data ? text->data : "");
    ff_buffer_release(text);
}

static void add_selections(ff_json_builder *json, cJSON *list, const ff_selector *of,
                           const int *pdg) {
    ff_selection selections[FF_MAX_SELECTIONS];
    const size_t count = ff_selector_select(of, pdg, selections);
    for (size_t k = 0; k < count; k++) {
        const unsigned set = selections[k].set,
                       later = set ^ ff_first_particle(set, ff_higgs_set(pdg));
        const unsigned first = !of->ordered ? set : selections[k].reversed ? later : set ^ later;
        ff_buffer text = {0};
        ff_set_text(first, pdg, &text);
        ff_buffer_puts(&text, of->ordered ? " + " : "");
        ff_set_text(set ^ first, pdg, &text);
        add_text(json, list, NULL, &text);
    }
}

/* Each name of a formula, once, with the particles that it stands for. */
static void add_names(ff_json_builder *json, cJSON *list, const ff_formula *formula,
                      const int *pdg) {
    for (size_t n = 0; n < formula->count; n++) {
        const ff_formula_node *node = &formula->nodes[n];
        bool first = node->operation == FF_DO_CLASS;
        for (size_t k = 0; first && k < n; k++)
            first = formula->nodes[k].operation != FF_DO_CLASS ||
                    formula->nodes[k].species != node->species;
        if (!first)
            continue;
        const unsigned set = ff_species_set(node->species, pdg);
        ff_buffer text = {0};
        ff_buffer_printf(&text, "%.*s = {", (int)node->name_size, formula->text + node->name_at);
        for (unsigned left = set; left; left &= left - 1) {
            ff_buffer_puts(&text, left == set ? "" : " ");
            ff_set_text(1U << ff_set_first(left), pdg, &text);
        }
        ff_buffer_puts(&text, "}");
        add_text(json, list, NULL, &text);
    }
}

/* A formula that is too long for a state shows only when it is compiled. */
static ff_status check_formulas(const ff_card *card, const ff_process *process, ff_error *error) {
    ff_bias bias = {0};
    ff_status status = ff_bias_add(&bias, card->bias, process, process->pdg, error);
    ff_bias_release(&bias);
    for (size_t h = 0; h < card->histogram_count && status == FF_OK; h++) {
        ff_histogram_entries entries = {0};
        status = ff_histogram_entries_add(&entries, &card->histograms[h], process, process->pdg, 1,
                                          error);
        ff_histogram_entries_release(&entries);
    }
    return status;
}

/* FF_OK, FF_EMPTY and FF_NO_ANSWER are findings; any other status is a failure. */
static ff_status add_state(ff_json_builder *json, cJSON *states, const ff_card *card, size_t state,
                           const ff_options *options, ff_error *error) {
    ff_process *process = NULL;
    FF_TRY(ff_process_create(card, state, options, &process, error));
    ff_status status = check_formulas(card, process, error);
    if (status == FF_OK)
        status = ff_process_check(process, options, error);
    char name[FF_STATE_NAME_SIZE];
    ff_state_name(card->states[state], name);
    cJSON *entry = ff_json_add_object(json, states, NULL);
    ff_json_add_string(json, entry, "final_state", name);
    ff_json_add_string(json, entry, "status",
                       status == FF_OK      ? "ok"
                       : status == FF_EMPTY ? "empty"
                                            : "diverges");
    ff_json_add_string(json, entry, "reason", status == FF_OK ? NULL : error->message);
    cJSON *cuts = ff_json_add_array(json, entry, "cuts");
    for (size_t c = 0; c < card->cut_count; c++) {
        cJSON *cut = ff_json_add_object(json, cuts, NULL);
        cJSON *selects = ff_json_add_array(json, cut, "selects");
        if (card->cuts[c].formula)
            add_names(json, selects, card->cuts[c].formula, process->pdg);
        else
            add_selections(json, selects, &card->cuts[c].of, process->pdg);
        ff_json_add_string(json, cut, "effect", effects[ff_effect_of_cut(process, c)].name);
    }
    ff_process_free(process);
    return status;
}

/* As in a run, an empty state among others is a zero, and one that diverges is an error. */
static ff_status add_states(ff_json_builder *json, const ff_card *card, const ff_options *options,
                            ff_error *error) {
    cJSON *states = ff_json_add_array(json, json->root, "states");
    ff_status verdict = FF_EMPTY;
    ff_error reason = {0};
    for (size_t s = 0; s < card->state_count; s++) {
        ff_error own = {0};
        const ff_status status = add_state(json, states, card, s, options, &own);
        const bool failed = status != FF_OK && status != FF_EMPTY && status != FF_NO_ANSWER;
        if (failed || s == 0 || (verdict != FF_NO_ANSWER && status != FF_EMPTY)) {
            verdict = status;
            reason = own;
        }
        if (failed)
            break;
    }
    return verdict == FF_OK ? FF_OK : FF_FAIL(error, verdict, "%s", reason.message);
}

static const char *string_at(const cJSON *object, const char *key) {
    return cJSON_GetStringValue(cJSON_GetObjectItem(object, key));
}

static void write_cut(const cJSON *states, int place, ff_buffer *text) {
    for (const cJSON *state = states->child; state; state = state->next) {
        const cJSON *cut = cJSON_GetArrayItem(cJSON_GetObjectItem(state, "cuts"), place);
        const cJSON *selects = cJSON_GetObjectItem(cut, "selects");
        ff_buffer_printf(text, "  in %s: %s", string_at(state, "final_state"),
                         selects->child ? "" : "no particle");
        for (const cJSON *one = selects->child; one; one = one->next)
            ff_buffer_printf(text, "%s%s", one->valuestring, one->next ? ", " : "");
        ff_buffer_printf(text, "; %s\n",
                         effects[ff_names_find(FF_NAMES(effects), string_at(cut, "effect"))].words);
    }
}

static ff_status write_text(const ff_card *card, const cJSON *findings, char **out,
                            ff_error *error) {
    const cJSON *states = cJSON_GetObjectItem(findings, "states");
    ff_buffer text = {0};
    ff_buffer_printf(&text, "%s: %zu final state%s at %.10g GeV, with %zu cut%s\n", card->name,
                     card->state_count, card->state_count == 1 ? "" : "s", ff_card_sqrt_s(card),
                     card->cut_count, card->cut_count == 1 ? "" : "s");
    for (size_t c = 0; c < card->cut_count; c++) {
        ff_buffer_printf(&text, "\ncuts[%zu]: ", c);
        ff_card_cut_text(card, c, &text);
        ff_buffer_puts(&text, "\n");
        write_cut(states, (int)c, &text);
    }
    ff_card_describe(card, &text);
    ff_buffer_puts(&text, "\n");
    for (const cJSON *state = states->child; state; state = state->next) {
        if (string_at(state, "reason"))
            ff_buffer_printf(&text, "%s\n", string_at(state, "reason"));
        else
            ff_buffer_printf(&text, "%s: no fault found\n", string_at(state, "final_state"));
    }
    return ff_buffer_finish(&text, out, error);
}

ff_status ff_card_check(const ff_card *card, const ff_options *given, int as_json, char **text,
                        ff_error *error) {
    ff_options options;
    ff_json_builder json = {0};
    *text = NULL;
    FF_TRY(ff_options_resolve(given, &options, error));
    ff_card_say_notes(card, &options);
    cJSON *cuts =
        ff_json_add_array(&json, ff_json_add_document(&json, "fourfold-check", 1), "cuts");
    for (size_t c = 0; c < card->cut_count; c++) {
        ff_buffer words = {0};
        ff_card_cut_text(card, c, &words);
        add_text(&json, cuts, NULL, &words);
    }
    const ff_status verdict = add_states(&json, card, &options, error);
    if (verdict != FF_OK && verdict != FF_EMPTY && verdict != FF_NO_ANSWER) {
        cJSON_Delete(json.root);
        return verdict;
    }
    cJSON *findings = NULL;
    ff_status status =
        as_json ? ff_json_finish(&json, text, error) : ff_json_finish_tree(&json, &findings, error);
    if (status == FF_OK && !as_json)
        status = write_text(card, findings, text, error);
    cJSON_Delete(findings);
    return status == FF_OK ? verdict : status;
}
