/* Reads and writes the selection of diagrams. */
#include "card/card_diagrams.h"

#include <string.h>

static const char *const keys[] = {"only", "without"};
/* In the order of ff_boson_pair, from FF_ONLY_WW. */
static const char *const pairs[] = {"WW", "ZZ", "ZH"};
static const struct {
    const char *name;
    int pdg;
} bosons[] = {{"H", FF_PDG_HIGGS},
              {"Z", FF_PDG_Z},
              {"W", FF_PDG_W},
              {"photon", FF_PDG_GAMMA},
              {"gluon", FF_PDG_GLUON}};

/* Brackets and quotes are what a shell leaves of a list in --set. */
static const char separators[] = " \t\n,;[]'";

static ff_status read_bosons(ff_json at, unsigned *without, ff_error *error) {
    const char *text = NULL;
    FF_TRY(ff_json_string(at, &text, error));
    for (text += strspn(text, separators); *text; text += strspn(text, separators)) {
        const size_t length = strcspn(text, separators);
        char word[2 * FF_EXCERPT_SIZE] = "", shown[FF_EXCERPT_SIZE];
        memcpy(word, text, length < sizeof word ? length : sizeof word - 1);
        text += length;
        const size_t row = ff_names_find(FF_NAMES(bosons), word);
        /* Names of one letter are all near each other, so none is suggested by its spelling. */
        if (row == FF_COUNT(bosons))
            return FF_JSON_FAIL(at, error, "unknown boson \"%s\"; use H, Z, W, photon or gluon",
                                ff_text_excerpt(word, shown));
        *without |= 1U << row;
    }
    return FF_OK;
}

static ff_status read_pair(ff_json at, ff_boson_pair *only, ff_error *error) {
    const char *text = NULL;
    char shown[FF_EXCERPT_SIZE];
    FF_TRY(ff_json_string(at, &text, error));
    const size_t row = ff_names_find(FF_NAMES(pairs), text);
    if (row == FF_COUNT(pairs))
        return FF_JSON_FAIL(at, error,
                            "unknown pair of bosons \"%s\"; use \"WW\" (the diagrams known as "
                            "CC03), \"ZZ\" (NC02) or \"ZH\"",
                            ff_text_excerpt(text, shown));
    *only = (ff_boson_pair)(FF_ONLY_WW + row);
    return FF_OK;
}

ff_status ff_card_read_diagrams(ff_json at, ff_diagram_selection *selection, ff_error *error) {
    *selection = (ff_diagram_selection){0};
    if (!ff_json_has(at))
        return FF_OK;
    if (!cJSON_IsObject(at.item))
        return FF_JSON_FAIL(
            at, error, "needs an object, such as {\"only\": \"WW\"} or {\"without\": [\"H\"]}");
    FF_TRY(ff_json_keys(at, FF_NAMES(keys), error));
    const ff_json only = ff_json_get(at, "only"), without = ff_json_get(at, "without");
    if (ff_json_has(only))
        FF_TRY(read_pair(only, &selection->only, error));
    if (!cJSON_IsArray(without.item))
        return ff_json_has(without) ? read_bosons(without, &selection->without, error) : FF_OK;
    FF_JSON_EACH (element, without)
        FF_TRY(read_bosons(element, &selection->without, error));
    return FF_OK;
}

void ff_card_write_diagrams(ff_diagram_selection selection, ff_json_builder *json, cJSON *root) {
    if (selection.only == FF_ONLY_UNSET && !selection.without)
        return;
    cJSON *object = ff_json_add_object(json, root, "diagrams");
    if (selection.only != FF_ONLY_UNSET)
        ff_json_add_string(json, object, "only", pairs[selection.only - FF_ONLY_WW]);
    cJSON *without = selection.without ? ff_json_add_array(json, object, "without") : NULL;
    for (size_t k = 0; k < FF_COUNT(bosons); k++)
        if (selection.without >> k & 1)
            ff_json_add_string(json, without, NULL, bosons[k].name);
}
