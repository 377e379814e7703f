/* Makes a card from a file, a text, a tree or another card, with any overrides. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "card/card_keys.h"
#include "card/card_parts.h"

/* Refuses a file whose format, at the start of `text`, is one of fourfold's own. */
static ff_status refuse_format(const char *name, const char *text, ff_error *error) {
    const char *const prefix = "fourfold-";
    if (!text || strncmp(text, prefix, strlen(prefix)) != 0)
        return FF_OK;
    const char *kind = text + strlen(prefix);
    return FF_FAIL(
        error, FF_BAD_INPUT,
        "%s: this is a %.*s file, and a card is wanted here; give the card that it was made from",
        name, (int)strspn(kind, "abcdefghijklmnopqrstuvwxyz"), kind);
}

/* A tune is often larger than a card may be, and its size would be the wrong thing to report. */
static ff_status refuse_large_format(const char *path, ff_error *error) {
    struct stat about;
    if (!path || stat(path, &about) != 0 || !S_ISREG(about.st_mode) ||
        (size_t)about.st_size <= FF_CARD_LIMIT)
        return FF_OK;
    char start[128] = "";
    FILE *file = fopen(path, "rbe");
    if (file) {
        start[fread(start, 1, sizeof start - 1, file)] = 0;
        fclose(file);
    }
    return refuse_format(path, strstr(start, "\"format\"") ? strstr(start, "fourfold-") : NULL,
                         error);
}

static ff_status read_parts(ff_json root, ff_card *card, ff_error *error) {
    FF_TRY(
        refuse_format(card->name, cJSON_GetStringValue(ff_json_get(root, "format").item), error));
    return ff_card_read_keys(root, card, error);
}

/* Hands over `made` if all went well, and releases it otherwise. */
static ff_status deliver(ff_status status, ff_card *made, ff_card **card) {
    if (status != FF_OK)
        ff_card_free(made);
    *card = status == FF_OK ? made : NULL;
    return status;
}

ff_status ff_card_from_json(const cJSON *object, const char *name, ff_card **card,
                            ff_error *error) {
    ff_card *made = calloc(1, sizeof *made);
    if (made)
        made->name = strdup(name ? name : "card");
    if (!made || !made->name)
        return deliver(FF_FAIL_MEMORY(error), made, card);
    return deliver(read_parts(ff_json_root(object, made->name), made, error), made, card);
}

/* The message names a field of the file; say so if the file itself does not have that fault. */
static void blame_settings(const cJSON *object, const char *name, ff_error *error) {
    ff_card *plain = NULL;
    ff_error own = {0};
    if (ff_card_from_json(object, name, &plain, &own) == FF_OK ||
        strcmp(own.message, error->message) != 0) {
        own = *error;
        ff_error_set(error, own.status, "%s (with --set applied)", own.message);
    }
    ff_card_free(plain);
}

ff_status ff_card_from_json_with(const cJSON *object, const char *name, const char *const *settings,
                                 size_t setting_count, ff_card **card, ff_error *error) {
    if (!setting_count || !cJSON_IsObject(object))
        return ff_card_from_json(object, name, card, error);
    *card = NULL;
    cJSON *changed = cJSON_Duplicate(object, true);
    ff_status status = changed ? FF_OK : FF_FAIL_MEMORY(error);
    for (size_t k = 0; k < setting_count && status == FF_OK; k++)
        status = ff_card_apply_setting(changed, settings[k], error);
    if (status == FF_OK) {
        status = ff_card_from_json(changed, name, card, error);
        if (status == FF_BAD_INPUT && error)
            blame_settings(object, name, error);
    }
    cJSON_Delete(changed);
    return status;
}

/* Makes the card of a tree that was read with `status`, and releases the tree. */
static ff_status from_tree(ff_status status, cJSON *tree, const char *name,
                           const char *const *settings, size_t setting_count, ff_card **card,
                           ff_error *error) {
    *card = NULL;
    if (status != FF_OK)
        return status;
    status = ff_card_from_json_with(tree, name, settings, setting_count, card, error);
    cJSON_Delete(tree);
    return status;
}

ff_status ff_card_read(const char *path, const char *const *settings, size_t setting_count,
                       ff_card **card, ff_error *error) {
    cJSON *tree = NULL;
    ff_status status = refuse_large_format(path, error);
    if (status == FF_OK)
        status = ff_json_read(path, FF_CARD_LIMIT, &tree, error);
    return from_tree(status, tree, path, settings, setting_count, card, error);
}

ff_status ff_card_parse(const char *text, const char *name, const char *const *settings,
                        size_t setting_count, ff_card **card, ff_error *error) {
    cJSON *tree = NULL;
    name = name ? name : "card";
    const ff_status status = ff_json_parse(text, strlen(text), name, FF_CARD_LIMIT, &tree, error);
    return from_tree(status, tree, name, settings, setting_count, card, error);
}

ff_status ff_card_change(const ff_card *card, const char *const *settings, size_t setting_count,
                         ff_card **changed, ff_error *error) {
    cJSON *tree = ff_card_to_json(card);
    return from_tree(tree ? FF_OK : FF_FAIL_MEMORY(error), tree, card->name, settings,
                     setting_count, changed, error);
}

/* The filled-in card reads back to the same bits, so there is no second list of a card's fields. */
ff_status ff_card_copy(const ff_card *card, ff_card **copy, ff_error *error) {
    return ff_card_change(card, NULL, 0, copy, error);
}

/* The card with the histograms and bias of `from`, and with the aliases of both. Those of `from`
 * win. */
static ff_status combine(const ff_card *card, const ff_card *from, ff_card **both,
                         ff_error *error) {
    ff_class aliases[2 * FF_MAX_ALIASES], known;
    ff_card mixed = *card;
    mixed.aliases = (ff_aliases){0, aliases};
    for (size_t k = 0; k < from->aliases.count; k++)
        aliases[mixed.aliases.count++] = from->aliases.list[k];
    for (size_t k = 0; k < card->aliases.count; k++)
        if (!ff_class_find(&from->aliases, card->aliases.list[k].name, &known))
            aliases[mixed.aliases.count++] = card->aliases.list[k];
    mixed.histograms = from->histograms;
    mixed.histogram_count = from->histogram_count;
    mixed.bias = from->bias;
    mixed.variation_count = 0;
    return ff_card_copy(&mixed, both, error);
}

ff_status ff_card_take_histograms(ff_card *card, const ff_card *from, ff_error *error) {
    ff_card *both = NULL;
    char field[FF_FIELD_SIZE];
    FF_TRY(combine(card, from, &both, error));
    const bool clash = ff_card_compare_cuts(card, both, field);
    if (!clash) {
        const ff_card old = *card;
        card->histograms = both->histograms;
        card->histogram_count = both->histogram_count;
        card->aliases = both->aliases;
        card->bias = both->bias;
        both->bias = old.bias;
        both->histograms = old.histograms;
        both->histogram_count = old.histogram_count;
        both->aliases = old.aliases;
    }
    ff_card_free(both);
    return clash ? FF_FAIL(error, FF_BAD_INPUT,
                           "%s: aliases: one of them has another meaning in %s of %s; rename it",
                           from->name, field, card->name)
                 : FF_OK;
}
