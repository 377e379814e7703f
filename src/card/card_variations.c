/* A card's variations. */
#include <string.h>

#include "amplitude/poles.h"
#include "card/card_model.h"
#include "card/variations.h"
#include "process/state.h"

/* A name goes into event files and tables, where it must stay on its line. */
static bool is_printable(const char *name) {
    uint32_t code = 0;
    for (size_t left = strlen(name), length; left > 0; left -= length, name += length) {
        length = ff_utf8_next(name, left, &code);
        if (length == 0 || code < ' ' || (code >= 0x7f && code < 0xa0))
            return false;
    }
    return true;
}

static ff_status read_name(ff_json at, ff_card *card, size_t number, ff_error *error) {
    const char *name = "";
    FF_TRY(ff_json_string(at, &name, error));
    if (!*name || strlen(name) > FF_MAX_VARIATION_NAME)
        return FF_JSON_FAIL(at, error, "has %zu bytes; give it from 1 to %d", strlen(name),
                            FF_MAX_VARIATION_NAME);
    if (!is_printable(name))
        return FF_JSON_FAIL(at, error,
                            "holds a line break or another control character; remove it");
    for (size_t v = 0; v < number; v++)
        /* NOLINTNEXTLINE(clang-analyzer-core.NonNullParamChecker): those before have names. */
        if (strcmp(card->variations[v].name, name) == 0)
            return FF_JSON_FAIL(at, error,
                                "is the name of variations[%zu]; give each a name of its own", v);
    card->variations[number].name = strdup(name);
    return card->variations[number].name ? FF_OK : FF_FAIL_MEMORY(error);
}

static bool is_external(const ff_card *card, int flavour) {
    bool found = flavour == FF_PDG_ELECTRON;
    for (size_t s = 0; s < card->state_count; s++)
        for (size_t k = 0; k < FF_FINALS; k++)
            found |= abs(card->states[s][k]) == flavour;
    return found;
}

static bool has_diagrams(const int pdg[FF_FINALS], const ff_model *model) {
    ff_process process = {.model = *model, .card_place = {0, 1, 2, 3}};
    memcpy(process.pdg, pdg, sizeof process.pdg);
    return ff_amplitude_check(&process, NULL) == FF_OK;
}

/* The first state that `varied` gives the card and its own model does not; false if there is none.
 */
static bool opens_state(const ff_card *card, const ff_model *varied,
                        char name[FF_STATE_NAME_SIZE]) {
    ff_state_list list = {0};
    for (size_t s = 0; s < card->state_count; s++)
        ff_state_add(&list, card->states[s]);
    if (card->group)
        ff_state_add_group(&list, ff_names_find(ff_state_groups(), card->group), varied);
    for (size_t s = 0; s < list.count; s++)
        if ((s >= card->state_count || !has_diagrams(list.pdg[s], &card->model)) &&
            has_diagrams(list.pdg[s], varied)) {
            ff_state_name(list.pdg[s], name);
            return true;
        }
    return false;
}

/* Fails at `at`, the object that made `varied`, unless the card's points cover all of the phase
 * space and all of the final states that `varied` has. */
static ff_status check_covered(ff_json at, const ff_card *card, const ff_model *varied,
                               ff_error *error) {
    static const char remedy[] = "changes the phase space, so it cannot be a weight on the same "
                                 "points; give it a run of its own";
    if (varied->decay_window != card->model.decay_window)
        return FF_JSON_FAIL(ff_json_get(at, "decay_window"), error, "%s", remedy);
    if (varied->higgs_mass != card->model.higgs_mass && is_external(card, FF_PDG_HIGGS))
        return FF_JSON_FAIL(ff_json_get(at, "higgs_mass"), error, "%s", remedy);
    for (int flavour = 1; flavour <= FF_PDG_LAST_FERMION; flavour++) {
        if (varied->mass[flavour] == card->model.mass[flavour] || !is_external(card, flavour))
            continue;
        const ff_json masses = ff_json_get(at, "masses");
        const char *key = ff_flavour_key(flavour);
        return FF_JSON_FAIL(ff_json_has(masses) ? ff_json_get(masses, key) : masses, error,
                            "%s, or vary yukawa_masses.%s for the Higgs coupling alone", remedy,
                            key);
    }
    char state[FF_STATE_NAME_SIZE];
    if (opens_state(card, varied, state))
        return FF_JSON_FAIL(at, error,
                            "opens the final state %s, of which the card's own model gives no "
                            "points; exchange the two models, or give each a run of its own",
                            state);
    return FF_OK;
}

static ff_status read_variation(ff_json at, ff_card *card, size_t number, ff_error *error) {
    static const char *const keys[] = {"name", "model"};
    const ff_json changes = ff_json_get(at, "model");
    ff_variation *variation = &card->variations[number];
    FF_TRY(ff_json_keys(at, FF_NAMES(keys), error));
    FF_TRY(read_name(ff_json_get(at, "name"), card, number, error));
    FF_TRY(ff_json_object(changes, error));
    variation->model = card->model;
    FF_TRY(ff_card_change_model(changes, &variation->model, error));
    FF_TRY(check_covered(changes, card, &variation->model, error));
    variation->changes = cJSON_Duplicate(changes.item, true);
    return variation->changes ? FF_OK : FF_FAIL_MEMORY(error);
}

static ff_status check_room(ff_json at, const ff_card *card, size_t count, ff_error *error) {
    size_t bins = 0;
    for (size_t h = 0; h < card->histogram_count; h++)
        bins += card->histograms[h].bins;
    if (count * bins > FF_MAX_VARIED_BINS)
        return FF_JSON_FAIL(
            at, error, "%zu variations of %zu bins each make more than %d; take fewer of either",
            count, bins, FF_MAX_VARIED_BINS);
    if (count > 0 && card->integrand != FF_INTEGRAND_STANDARD_MODEL)
        return FF_JSON_FAIL(at, error,
                            "they change the Standard Model, which this card's integrand replaces; "
                            "leave out one of the two");
    return FF_OK;
}

ff_status ff_card_read_variations(ff_json root, ff_card *card, ff_error *error) {
    const ff_json at = ff_json_get(root, "variations");
    size_t count = 0;
    if (!ff_json_has(at))
        return FF_OK;
    FF_TRY(ff_json_array(at, 0, FF_MAX_VARIATIONS, &count, error));
    FF_TRY(check_room(at, card, count, error));
    card->variations = calloc(count + 1, sizeof *card->variations);
    if (!card->variations)
        return FF_FAIL_MEMORY(error);
    FF_JSON_EACH (element, at)
        FF_TRY(read_variation(element, card, card->variation_count++, error));
    return FF_OK;
}

/* The changes are written as they were given, so that they stay changes when --set alters the main
 * model. */
void ff_card_write_variations(const ff_card *card, ff_json_builder *json, cJSON *root) {
    if (card->variation_count == 0)
        return;
    cJSON *list = ff_json_add_array(json, root, "variations");
    for (size_t v = 0; v < card->variation_count; v++) {
        cJSON *object = ff_json_add_object(json, list, NULL);
        ff_json_add_string(json, object, "name", card->variations[v].name);
        ff_json_add_copy(json, object, "model", card->variations[v].changes);
    }
}

void ff_card_release_variations(ff_card *card) {
    for (size_t v = 0; v < card->variation_count; v++) {
        free(card->variations[v].name);
        cJSON_Delete(card->variations[v].changes);
    }
    free(card->variations);
    card->variations = NULL;
    card->variation_count = 0;
}

bool ff_card_same_variations(const ff_card *a, const ff_card *b) {
    bool same = a->variation_count == b->variation_count;
    char field[FF_FIELD_SIZE];
    for (size_t v = 0; same && v < a->variation_count; v++)
        same = strcmp(a->variations[v].name, b->variations[v].name) == 0 &&
               !ff_models_differ(&a->variations[v].model, &b->variations[v].model, field);
    return same;
}

ff_status ff_card_take_variations(ff_card *card, const ff_card *from, ff_error *error) {
    if (card->variation_count == 0 && from->variation_count == 0)
        return FF_OK;
    ff_card *copy = NULL;
    FF_TRY(ff_card_copy(from, &copy, error));
    const ff_card old = *card;
    card->variations = copy->variations;
    card->variation_count = copy->variation_count;
    copy->variations = old.variations;
    copy->variation_count = old.variation_count;
    ff_card_free(copy);
    return FF_OK;
}
