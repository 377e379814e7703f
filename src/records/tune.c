/* A tune's life in memory: making and releasing one, telling whether it fits a card, and its hash.
 */
#include <string.h>

#include "card/variations.h"
#include "records/tune_file.h"

ff_status ff_tune_allocate(const ff_card *card, ff_tune **tune, ff_error *error) {
    *tune = NULL;
    ff_tune *made = calloc(1, sizeof *made);
    if (!made)
        return FF_FAIL_MEMORY(error);
    ff_status status = ff_card_copy(card, &made->card, error);
    if (status == FF_OK && !(made->states = calloc(card->state_count, sizeof *made->states)))
        status = FF_FAIL_MEMORY(error);
    if (status != FF_OK) {
        ff_tune_free(made);
        return status;
    }
    for (size_t i = 0; i < card->state_count; i++)
        made->states[i] = (ff_state_tune){.same_as = i, .mixture = {.bins = card->sampler.bins}};
    *tune = made;
    return FF_OK;
}

void ff_state_tune_release(ff_state_tune *state) {
    for (size_t i = 0; i < state->step_count; i++) {
        const ff_step *step = &state->history[i];
        for (size_t branch = 0; branch < step->branch_count; branch++)
            free(step->branches[branch].shapes);
        free(step->branches);
    }
    free(state->history);
    free(state->empty);
    ff_mixture_release(&state->mixture);
    *state = (ff_state_tune){.same_as = state->same_as, .mixture = state->mixture};
}

void ff_tune_free(ff_tune *tune) {
    if (!tune)
        return;
    for (size_t i = 0; tune->states && i < tune->card->state_count; i++)
        ff_state_tune_release(&tune->states[i]);
    free(tune->states);
    ff_card_free(tune->card);
    free(tune->name);
    cJSON_Delete(tune->made_for);
    free(tune);
}

const ff_card *ff_tune_card(const ff_tune *tune) {
    return tune->card;
}

/* ---- What a tune was made for ---- */

static bool has_precise_bins(const ff_card *card) {
    for (size_t h = 0; h < card->histogram_count; h++)
        if (card->histograms[h].precision > 0)
            return true;
    return false;
}

/* NULL if memory ran out. */
static cJSON *purpose_of(const ff_card *card, bool with_bias) {
    ff_json_builder json = {0};
    cJSON *tree = ff_card_to_json(card), *root = ff_json_add_object(&json, NULL, NULL);
    if (with_bias && card->bias)
        ff_json_add_string(&json, root, "bias", card->bias->text);
    cJSON *list = has_precise_bins(card) ? ff_json_add_array(&json, root, "histograms") : NULL;
    for (size_t h = 0; tree && h < card->histogram_count; h++)
        if (card->histograms[h].precision > 0)
            ff_json_add_copy(&json, list, NULL,
                             cJSON_GetArrayItem(cJSON_GetObjectItem(tree, "histograms"), (int)h));
    json.failed = json.failed || !tree;
    cJSON_Delete(tree);
    return ff_json_finish_tree(&json, &root, NULL) == FF_OK ? root : NULL;
}

ff_status ff_tune_record_purpose(ff_tune *tune, bool with_bias, ff_error *error) {
    if (!(with_bias && tune->card->bias) && !has_precise_bins(tune->card))
        return FF_OK;
    return (tune->made_for = purpose_of(tune->card, with_bias)) ? FF_OK : FF_FAIL_MEMORY(error);
}

bool ff_tune_suits_bias(const ff_tune *tune) {
    const char *then = cJSON_GetStringValue(cJSON_GetObjectItem(tune->made_for, "bias"));
    const ff_formula *now = tune->card->bias;
    return then && now ? strcmp(then, now->text) == 0 : !then && !now;
}

bool ff_tune_suits_bins(const ff_tune *tune) {
    if (!has_precise_bins(tune->card))
        return true;
    cJSON *now = purpose_of(tune->card, false);
    const bool same = cJSON_Compare(cJSON_GetObjectItem(now, "histograms"),
                                    cJSON_GetObjectItem(tune->made_for, "histograms"), true);
    cJSON_Delete(now);
    return same;
}

/* ---- Whether a tune fits a card ---- */

/* Appends a path as one word of a shell command. */
static void put_word(ff_buffer *command, const char *word) {
    static const char PLAIN[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789_-+./,:@%=";
    if (*word == '-')
        ff_buffer_puts(command, "./");
    if (*word && !word[strspn(word, PLAIN)]) {
        ff_buffer_puts(command, word);
        return;
    }
    ff_buffer_puts(command, "'");
    for (; *word; word++)
        ff_buffer_append(command, *word == '\'' ? "'\\''" : word, *word == '\'' ? 4 : 1);
    ff_buffer_puts(command, "'");
}

/* Ends `message`, which it releases, with the command that tunes `card` from `tune`. */
static ff_status refuse(ff_buffer *message, const char *card, const char *const *settings,
                        size_t setting_count, const ff_tune *tune, ff_error *error) {
    ff_buffer_puts(message, "\n    fourfold tune ");
    put_word(message, card ? card : "CARD");
    for (size_t i = 0; i < setting_count; i++) {
        ff_buffer_puts(message, " --set ");
        put_word(message, settings[i]);
    }
    ff_buffer_puts(message, " --from ");
    put_word(message, tune->name ? tune->name : "OLD_TUNE");
    ff_buffer_puts(message, " -o new.tune.json");
    const ff_status status =
        message->failed ? FF_FAIL_MEMORY(error) : FF_FAIL(error, FF_BAD_INPUT, "%s", message->data);
    ff_buffer_release(message);
    return status;
}

ff_status ff_tune_check_current(const ff_tune *tune, ff_error *error) {
    if (!tune->edited[0])
        return FF_OK;
    ff_buffer message = {0};
    ff_buffer_printf(&message,
                     "%s: card.%s was changed after tuning, so the tune is stale; undo that, or "
                     "make the change in a card and tune it from this file:",
                     tune->name ? tune->name : "tune", tune->edited);
    return refuse(&message, NULL, NULL, 0, tune, error);
}

ff_status ff_tune_adopt_changes(ff_tune *tune, const ff_card *card, const char *const *settings,
                                size_t setting_count, ff_error *error) {
    FF_TRY(ff_tune_check_current(tune, error));
    char field[FF_FIELD_SIZE];
    if (ff_card_differs(tune->card, card, ff_tune_has_user_code(tune), field)) {
        const char *origin = setting_count ? "--set" : card->name;
        ff_buffer message = {0};
        ff_buffer_printf(&message, "%s: %s is not what %s was tuned for; tune again from it:",
                         origin ? origin : "card", field, tune->name ? tune->name : "this tune");
        return refuse(&message, setting_count ? NULL : card->name, settings, setting_count, tune,
                      error);
    }
    if (card == tune->card)
        return FF_OK;
    FF_TRY(ff_card_take_histograms(tune->card, card, error));
    return ff_card_take_variations(tune->card, card, error);
}

ff_status ff_tune_adopt_card(ff_tune *tune, const ff_card *card, ff_error *error) {
    return ff_tune_adopt_changes(tune, card, NULL, 0, error);
}

/* ---- The hash: 64-bit FNV-1a, over words from their lowest byte ---- */

static void hash_byte(uint64_t *hash, uint64_t byte) {
    *hash = (*hash ^ (byte & 0xff)) * UINT64_C(0x100000001b3);
}

static void hash_word(uint64_t *hash, uint64_t word) {
    for (int shift = 0; shift < 64; shift += 8)
        hash_byte(hash, word >> shift);
}

static void hash_number(uint64_t *hash, double value) {
    value += 0.0; /* one kind of zero */
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    hash_word(hash, bits);
}

static void hash_factor(uint64_t *hash, const ff_factor *factor, size_t bins) {
    hash_word(hash, factor->count);
    for (size_t i = 0; i < factor->count; i++) {
        const ff_shape *shape = &factor->shape[i];
        const ff_shape_form form = ff_shape_describe(shape->kind)->form;
        hash_word(hash, shape->kind);
        hash_number(hash, factor->weight[i]);
        if (form != FF_FORM_FLAT) {
            hash_number(hash, form == FF_FORM_PEAK ? shape->mass : shape->exponent);
            hash_number(hash, form == FF_FORM_PEAK ? shape->width : shape->regulator);
        }
    }
    for (size_t i = 0; i < factor->count * bins; i++)
        hash_number(hash, factor->bins[i]);
}

static void hash_state(uint64_t *hash, const ff_state_tune *state) {
    hash_word(hash, state->light_electron);
    for (size_t field = 0; field < FF_ESTIMATE_FIELDS; field++)
        if (!ff_estimate_field_at(field)->optional ||
            ff_estimate_value(&state->estimate, field) != 0)
            hash_number(hash, ff_estimate_value(&state->estimate, field));
    ff_buffer regions = {0};
    for (size_t k = 0; k < state->mixture.region_count; k++)
        ff_region_write(&state->mixture.regions[k], &regions);
    for (size_t k = 0; k < regions.size; k++)
        hash_byte(hash, (unsigned char)regions.data[k]);
    ff_buffer_release(&regions);
    for (size_t i = 0; i < state->mixture.count; i++) {
        const ff_branch *branch = &state->mixture.branches[i];
        hash_number(hash, branch->p);
        if (branch->topology.region)
            hash_byte(hash, branch->topology.region);
        hash_byte(hash,
                  branch->topology.fork + 2U * branch->topology.arcs + 4U * branch->topology.safe);
        for (size_t k = 0; k < FF_FINALS; k++)
            hash_byte(hash, branch->topology.order[k]);
        for (size_t k = 0; k < FF_SPLITS; k++)
            hash_byte(hash, branch->topology.axis[k]);
        for (size_t slot = 0; slot < FF_SLOTS; slot++)
            if (slot != FF_SLOT_BEAM_ENERGY || branch->factor[slot].count > 0)
                hash_factor(hash, &branch->factor[slot], state->mixture.bins);
    }
}

ff_status ff_tune_fingerprint(const ff_tune *tune, uint64_t *fingerprint, ff_error *error) {
    cJSON *card = ff_card_to_json(tune->card);
    if (!card)
        return FF_FAIL_MEMORY(error);
    cJSON_DeleteItemFromObjectCaseSensitive(card, "comment");
    ff_buffer buffer = {0};
    ff_json_print_line(card, &buffer);
    cJSON_Delete(card);
    char *text;
    FF_TRY(ff_buffer_finish(&buffer, &text, error));
    *fingerprint = UINT64_C(0xcbf29ce484222325);
    for (const char *at = text; *at; at++)
        hash_byte(fingerprint, (unsigned char)*at);
    free(text);
    for (size_t i = 0; i < tune->card->state_count; i++) {
        hash_word(fingerprint, tune->states[i].empty ? UINT64_MAX : tune->states[i].same_as);
        if (ff_state_is_tuned(tune, i))
            hash_state(fingerprint, &tune->states[i]);
    }
    return FF_OK;
}
