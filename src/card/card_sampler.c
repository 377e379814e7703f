/* A card's sampler and integrand. */
#include "card/card_parts.h"

/* The default of each stands first. */
static const char *const limits[] = {"exact", "enlarged"};
static const char *const weights[] = {"summed", "own_branch"};
static const char *const integrands[] = {"standard_model", "phase_space"};

static ff_status read_switch(ff_json at, ff_names names, bool *second, ff_error *error) {
    size_t row = 0;
    if (ff_json_has(at))
        FF_TRY(ff_json_choice(at, names, &row, error));
    *second = row == 1;
    return FF_OK;
}

static ff_status read_resonances(ff_json at, ff_sampler_settings *sampler, ff_error *error) {
    static const char *const keys[] = {"mass", "width"};
    FF_TRY(ff_json_array(at, 0, FF_MAX_RESONANCES, NULL, error));
    FF_JSON_EACH (element, at) {
        ff_resonance *resonance = &sampler->resonances[sampler->resonance_count++];
        FF_TRY(ff_json_keys(element, FF_NAMES(keys), error));
        FF_TRY(ff_json_number(ff_json_get(element, "mass"), 1e-6, 1e9, &resonance->mass, error));
        FF_TRY(ff_json_number(ff_json_get(element, "width"), 1e-12, 1e9, &resonance->width, error));
    }
    return FF_OK;
}

ff_status ff_card_read_sampler(ff_json root, ff_card *card, ff_error *error) {
    static const char *const keys[] = {"limits", "weight", "bins", "resonances"};
    const ff_json at = ff_json_get(root, "sampler");
    const ff_json bins = ff_json_get(at, "bins"), resonances = ff_json_get(at, "resonances");
    ff_sampler_settings *sampler = &card->sampler;
    sampler->bins = FF_DEFAULT_BINS;
    if (ff_json_has(at))
        FF_TRY(ff_json_keys(at, FF_NAMES(keys), error));
    FF_TRY(read_switch(ff_json_get(at, "limits"), FF_NAMES(limits), &sampler->enlarged, error));
    FF_TRY(read_switch(ff_json_get(at, "weight"), FF_NAMES(weights), &sampler->own_branch, error));
    if (ff_json_has(bins))
        FF_TRY(ff_json_index(bins, 1, FF_MAX_BINS, &sampler->bins, error));
    return ff_json_has(resonances) ? read_resonances(resonances, sampler, error) : FF_OK;
}

void ff_card_write_sampler(const ff_card *card, ff_json_builder *json, cJSON *root) {
    const ff_sampler_settings *sampler = &card->sampler;
    cJSON *object = ff_json_add_object(json, root, "sampler");
    ff_json_add_string(json, object, "limits", limits[sampler->enlarged]);
    ff_json_add_string(json, object, "weight", weights[sampler->own_branch]);
    ff_json_add_number(json, object, "bins", (double)sampler->bins);
    cJSON *list = ff_json_add_array(json, object, "resonances");
    for (size_t k = 0; k < sampler->resonance_count; k++) {
        cJSON *resonance = ff_json_add_object(json, list, NULL);
        ff_json_add_number(json, resonance, "mass", sampler->resonances[k].mass);
        ff_json_add_number(json, resonance, "width", sampler->resonances[k].width);
    }
}

/* ---- Integrand ---- */

/* The path is kept absolute, since a tune holds the card and may lie in another folder. */
static ff_status read_plugin(ff_json at, ff_card *card, ff_error *error) {
    static const char *const keys[] = {"plugin"};
    const char *path = "";
    FF_TRY(ff_json_keys(at, FF_NAMES(keys), error));
    FF_TRY(ff_json_string(ff_json_get(at, "plugin"), &path, error));
    if (!*path)
        return FF_JSON_FAIL(ff_json_get(at, "plugin"), error,
                            "is empty; give the path of a shared object");
    card->integrand = FF_INTEGRAND_PLUGIN;
    card->plugin = ff_card_absolute_path(path, card->name);
    return card->plugin ? FF_OK : FF_FAIL_MEMORY(error);
}

ff_status ff_card_read_integrand(ff_json root, ff_card *card, ff_error *error) {
    const ff_json at = ff_json_get(root, "integrand");
    if (cJSON_IsObject(at.item))
        return read_plugin(at, card, error);
    bool flat = false;
    FF_TRY(read_switch(at, FF_NAMES(integrands), &flat, error));
    card->integrand = flat ? FF_INTEGRAND_PHASE_SPACE : FF_INTEGRAND_STANDARD_MODEL;
    return FF_OK;
}

void ff_card_write_integrand(const ff_card *card, ff_json_builder *json, cJSON *root) {
    if (card->integrand == FF_INTEGRAND_PLUGIN)
        ff_json_add_string(json, ff_json_add_object(json, root, "integrand"), "plugin",
                           card->plugin);
    else
        ff_json_add_string(json, root, "integrand", integrands[card->integrand]);
}

void ff_card_release_integrand(ff_card *card) {
    free(card->plugin);
}
