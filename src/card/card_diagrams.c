/* Reads and writes the selection of diagrams. */
#include "card/card_diagrams.h"

#include <string.h>

_Static_assert((int)FF_MODEL_NAME_SIZE >= (int)FF_CLASS_NAME_SIZE,
               "a pair keeps its classes' names");

static ff_status read_boson_words(ff_json at, const ff_model *model, unsigned *set,
                                  ff_error *error) {
    const char *text = NULL;
    FF_TRY(ff_json_string(at, &text, error));
    for (size_t length; (length = ff_card_next_word(&text)); text += length) {
        char word[2 * FF_EXCERPT_SIZE] = "", shown[FF_EXCERPT_SIZE];
        memcpy(word, text, length < sizeof word ? length : sizeof word - 1);
        const size_t row = ff_model_boson_named(model, word);
        /* Names of one letter are all near each other, so none is suggested by its spelling. */
        if (row == ff_model_boson_count(model))
            return FF_JSON_FAIL(
                at, error,
                "unknown boson \"%s\"; use H, Z, W, photon or gluon, or a name from "
                "model.bosons",
                ff_text_excerpt(word, shown));
        *set |= 1U << row;
    }
    return FF_OK;
}

static ff_status read_bosons(ff_json at, const ff_model *model, unsigned *set, ff_error *error) {
    if (!cJSON_IsArray(at.item))
        return read_boson_words(at, model, set, error);
    FF_JSON_EACH (element, at)
        FF_TRY(read_boson_words(element, model, set, error));
    return FF_OK;
}

static void write_bosons(const ff_model *model, unsigned set, const char *key,
                         ff_json_builder *json, cJSON *object) {
    cJSON *list = set ? ff_json_add_array(json, object, key) : NULL;
    for (size_t row = 0; row < ff_model_boson_count(model); row++)
        if (set >> row & 1)
            ff_json_add_string(json, list, NULL, ff_model_boson(model, row).name);
}

static ff_status read_only(ff_json at, ff_card *card, ff_error *error) {
    const char *text = NULL;
    char shown[FF_EXCERPT_SIZE];
    FF_TRY(ff_json_string(at, &text, error));
    for (ff_boson_pair pair = FF_ONLY_WW; pair < FF_BOSON_PAIRS; pair++)
        if (ff_text_equal(text, ff_boson_pair_name(pair)))
            card->model.diagrams.only = pair;
    if (card->model.diagrams.only != FF_ONLY_UNSET)
        return FF_OK;
    return FF_JSON_FAIL(at, error,
                        "unknown pair of bosons \"%s\"; use \"WW\" (the diagrams known as "
                        "CC03), \"ZZ\" (NC02) or \"ZH\"",
                        ff_text_excerpt(text, shown));
}

static void write_only(const ff_model *model, const char *key, ff_json_builder *json,
                       cJSON *object) {
    if (model->diagrams.only != FF_ONLY_UNSET)
        ff_json_add_string(json, object, key, ff_boson_pair_name(model->diagrams.only));
}

static ff_status read_without(ff_json at, ff_card *card, ff_error *error) {
    return read_bosons(at, &card->model, &card->model.diagrams.without, error);
}

static void write_without(const ff_model *model, const char *key, ff_json_builder *json,
                          cJSON *object) {
    write_bosons(model, model->diagrams.without, key, json, object);
}

static ff_status read_with(ff_json at, ff_card *card, ff_error *error) {
    ff_diagram_selection *selection = &card->model.diagrams;
    FF_TRY(read_bosons(at, &card->model, &selection->with, error));
    const unsigned both = selection->with & selection->without;
    if (both)
        return FF_JSON_FAIL(
            at, error, "%s is in \"without\" too, which leaves no diagram; remove one of the two",
            ff_model_boson(&card->model, (size_t)__builtin_ctz(both)).name);
    return FF_OK;
}

static void write_with(const ff_model *model, const char *key, ff_json_builder *json,
                       cJSON *object) {
    write_bosons(model, model->diagrams.with, key, json, object);
}

/* Reads the ends of a line from number `first` up to `end`. Each must hold one of `allowed`. */
static ff_status read_ends(ff_json at, const ff_card *card, size_t first, size_t end,
                           ff_species allowed, const char *wanted, ff_pair_origin *origin,
                           ff_error *error) {
    ff_selector list = {0};
    if (ff_json_has(at))
        FF_TRY(ff_card_read_members(at, card, &list, error));
    bool fits = list.count == end - first;
    for (size_t k = first; fits && k < end; k++) {
        const ff_class *member = &list.member[k - first];
        memcpy(origin->ends[k].name, member->name, sizeof member->name);
        origin->ends[k].species = member->species & allowed;
        fits = origin->ends[k].species != 0;
    }
    return fits ? FF_OK : FF_JSON_FAIL(at, error, "needs %s", wanted);
}

static ff_status read_origin(ff_json at, const ff_card *card, ff_pair_origin *origin,
                             ff_error *error) {
    static const char *const keys[] = {"boson", "to", "beam"};
    const ff_json boson = ff_json_get(at, "boson"), to = ff_json_get(at, "to");
    const ff_json beam = ff_json_get(at, "beam");
    const ff_species fermions = FF_SPECIES_PHOTON - 1;
    FF_TRY(ff_json_keys(at, FF_NAMES(keys), error));
    if (ff_json_has(boson))
        FF_TRY(read_bosons(boson, &card->model, &origin->bosons, error));
    if (!origin->bosons)
        return FF_JSON_FAIL(
            boson, error,
            "needs a boson's name, such as \"H\", or a list, such as [\"Z\", \"photon\"]");
    origin->from_beam = ff_json_has(beam);
    if (!origin->from_beam)
        return read_ends(to, card, 0, 2, fermions,
                         "two fermions, as in \"b b~\", or one together with \"beam\"", origin,
                         error);
    FF_TRY(read_ends(beam, card, 0, 1, ff_particle_species(FF_CLASS_ELECTRON),
                     "\"e-\" or \"e+\", or \"e\" for either", origin, error));
    return read_ends(to, card, 1, 2, fermions,
                     "the one fermion that the beam turns into, such as \"e-\" or \"ve\"", origin,
                     error);
}

static ff_status read_pairs(ff_json at, ff_card *card, ff_error *error) {
    ff_diagram_selection *selection = &card->model.diagrams;
    if (cJSON_IsObject(at.item))
        return read_origin(at, card, &selection->pairs[selection->pair_count++], error);
    FF_TRY(ff_json_array(at, 0, FF_MAX_PAIR_ORIGINS, NULL, error));
    FF_JSON_EACH (entry, at)
        FF_TRY(read_origin(entry, card, &selection->pairs[selection->pair_count++], error));
    return FF_OK;
}

static void write_pairs(const ff_model *model, const char *key, ff_json_builder *json,
                        cJSON *object) {
    const ff_diagram_selection *selection = &model->diagrams;
    cJSON *list = selection->pair_count ? ff_json_add_array(json, object, key) : NULL;
    for (size_t p = 0; p < selection->pair_count; p++) {
        const ff_pair_origin *origin = &selection->pairs[p];
        char both[2 * FF_MODEL_NAME_SIZE];
        ff_format(both, sizeof both, "%s %s", origin->ends[0].name, origin->ends[1].name);
        cJSON *entry = ff_json_add_object(json, list, NULL);
        write_bosons(model, origin->bosons, "boson", json, entry);
        if (origin->from_beam)
            ff_json_add_string(json, entry, "beam", origin->ends[0].name);
        ff_json_add_string(json, entry, "to", origin->from_beam ? origin->ends[1].name : both);
    }
}

static const struct {
    const char *name;
    ff_status (*read)(ff_json at, ff_card *card, ff_error *error);
    /* Writes nothing at the key's default. */
    void (*write)(const ff_model *model, const char *key, ff_json_builder *json, cJSON *object);
} keys[] = {
    {"only", read_only, write_only},
    {"without", read_without, write_without},
    {"with", read_with, write_with},
    {"pairs", read_pairs, write_pairs},
};

ff_status ff_card_read_diagrams(ff_json at, ff_card *card, ff_error *error) {
    card->model.diagrams = (ff_diagram_selection){0};
    if (!ff_json_has(at))
        return FF_OK;
    if (!cJSON_IsObject(at.item))
        return FF_JSON_FAIL(
            at, error, "needs an object, such as {\"only\": \"WW\"} or {\"without\": [\"H\"]}");
    FF_TRY(ff_json_keys(at, FF_NAMES(keys), error));
    for (size_t k = 0; k < FF_COUNT(keys); k++)
        if (ff_json_has(ff_json_get(at, keys[k].name)))
            FF_TRY(keys[k].read(ff_json_get(at, keys[k].name), card, error));
    return FF_OK;
}

void ff_card_write_diagrams(const ff_model *model, ff_json_builder *json, cJSON *root) {
    if (!ff_model_selects(model))
        return;
    cJSON *object = ff_json_add_object(json, root, "diagrams");
    for (size_t k = 0; k < FF_COUNT(keys); k++)
        keys[k].write(model, keys[k].name, json, object);
}

static bool same_origin(const ff_pair_origin *a, const ff_pair_origin *b) {
    const bool straight =
        a->ends[0].species == b->ends[0].species && a->ends[1].species == b->ends[1].species;
    const bool crossed =
        a->ends[0].species == b->ends[1].species && a->ends[1].species == b->ends[0].species;
    return a->bosons == b->bosons && a->from_beam == b->from_beam &&
           (straight || (crossed && !a->from_beam));
}

/* The order of the entries of `pairs` means nothing. */
bool ff_selections_differ(const ff_diagram_selection *a, const ff_diagram_selection *b) {
    bool same = a->only == b->only && a->without == b->without && a->with == b->with &&
                a->pair_count == b->pair_count;
    for (size_t p = 0; same && p < a->pair_count; p++) {
        int surplus = 0;
        for (size_t k = 0; k < a->pair_count; k++)
            surplus +=
                same_origin(&a->pairs[k], &a->pairs[p]) - same_origin(&b->pairs[k], &a->pairs[p]);
        same = surplus == 0;
    }
    return !same;
}
