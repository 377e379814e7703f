/* A card as a whole: reading, writing, copying and comparing it, part by part. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "card/card_beams.h"
#include "card/card_parts.h"
#include "card/variations.h"

static const char *const keys[] = {
    "final_state", "final_states", "sqrt_s",  "beams",     "aliases",    "cuts", "model",
    "diagrams",    "histograms",   "sampler", "integrand", "variations", "bias"};

/* In the order in which they are written and compared. The model and the aliases are
 * read first, since the others are checked against them. */
static const struct {
    ff_part_reader *read;
    ff_part_writer *write;
    ff_part_comparer *compare;
} parts[] = {
    {ff_card_read_states, ff_card_write_states, ff_card_compare_states},
    {ff_card_read_beams, ff_card_write_beams, ff_card_compare_beams},
    {NULL, ff_card_write_aliases, NULL},
    {ff_card_read_cuts, ff_card_write_cuts, ff_card_compare_cuts},
    {NULL, ff_card_write_model, ff_card_compare_model},
    {ff_card_read_integrand, ff_card_write_integrand, ff_card_compare_integrand},
    {ff_card_read_sampler, ff_card_write_sampler, ff_card_compare_sampler},
    {ff_card_read_histograms, ff_card_write_histograms, NULL},
    {ff_card_read_bias, ff_card_write_bias, NULL},
    {ff_card_read_variations, ff_card_write_variations, NULL},
};

bool ff_card_name_field(bool differ, char field[FF_FIELD_SIZE], const char *format, ...) {
    if (differ) {
        va_list arguments;
        va_start(arguments, format);
        ff_vformat(field, FF_FIELD_SIZE, format, arguments);
        va_end(arguments);
    }
    return differ;
}

ff_status ff_card_optional_number(ff_json at, double min, double max, double *value,
                                  ff_error *error) {
    if (!ff_json_has(at))
        return FF_OK;
    FF_TRY(ff_json_number(at, min, max, value, error));
    *value += 0.0;
    return FF_OK;
}

static void append_comment(const cJSON *item, ff_buffer *text) {
    if (cJSON_IsString(item))
        ff_buffer_puts(text, item->valuestring);
    else
        ff_json_print_line(item, text);
}

/* JSON has no string of several lines, so people write a list of them. */
static ff_status read_comment(ff_json at, ff_card *card, ff_error *error) {
    if (!ff_json_has(at))
        return FF_OK;
    ff_buffer text = {0};
    if (!cJSON_IsArray(at.item))
        append_comment(at.item, &text);
    for (const cJSON *line = cJSON_IsArray(at.item) ? at.item->child : NULL; line;
         line = line->next) {
        append_comment(line, &text);
        ff_buffer_puts(&text, line->next ? "\n" : "");
    }
    return ff_buffer_finish(&text, &card->comment, error);
}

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
    FF_TRY(ff_json_keys(root, FF_NAMES(keys), error));
    FF_TRY(read_comment(ff_json_get(root, "comment"), card, error));
    FF_TRY(ff_card_read_aliases(root, card, error));
    FF_TRY(ff_card_read_model(root, card, error));
    for (size_t k = 0; k < FF_COUNT(parts); k++)
        if (parts[k].read)
            FF_TRY(parts[k].read(root, card, error));
    return FF_OK;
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

static ff_json_builder build(const ff_card *card) {
    ff_json_builder json = {0};
    cJSON *root = ff_json_add_object(&json, NULL, NULL);
    if (card->comment)
        ff_json_add_string(&json, root, "comment", card->comment);
    for (size_t k = 0; k < FF_COUNT(parts); k++)
        parts[k].write(card, &json, root);
    return json;
}

cJSON *ff_card_to_json(const ff_card *card) {
    ff_json_builder json = build(card);
    cJSON *tree = NULL;
    return ff_json_finish_tree(&json, &tree, NULL) == FF_OK ? tree : NULL;
}

cJSON *ff_card_frozen_json(const ff_card *card) {
    static const char *const free_keys[] = {"comment", "histograms", "bias", "variations"};
    cJSON *tree = ff_card_to_json(card);
    for (size_t k = 0; k < FF_COUNT(free_keys); k++)
        cJSON_DeleteItemFromObjectCaseSensitive(tree, free_keys[k]);
    return tree;
}

ff_status ff_card_json(const ff_card *card, char **text, ff_error *error) {
    ff_json_builder json = build(card);
    return ff_json_finish(&json, text, error);
}

/* The filled-in card reads back to the same bits, so there is no second list of a card's fields. */
ff_status ff_card_copy(const ff_card *card, ff_card **copy, ff_error *error) {
    return ff_card_change(card, NULL, 0, copy, error);
}

void ff_card_free(ff_card *card) {
    if (!card)
        return;
    ff_card_release_histograms(card);
    ff_card_release_cuts(card);
    ff_card_release_variations(card);
    ff_formula_free(card->bias);
    free(card->aliases.list);
    ff_spectrum_free(card->beams.spectrum);
    free(card->states);
    free(card->plugin);
    free(card->comment);
    free(card->name);
    free(card);
}

bool ff_card_differs(const ff_card *a, const ff_card *b, bool user_integrand,
                     char field[FF_FIELD_SIZE]) {
    field[0] = 0;
    for (size_t k = 0; k < FF_COUNT(parts); k++)
        if (parts[k].compare && parts[k].compare(a, b, field))
            return true;
    const bool order_matters = user_integrand || a->integrand == FF_INTEGRAND_PLUGIN;
    return ff_card_name_field(
        order_matters && memcmp(a->states, b->states, a->state_count * sizeof a->states[0]) != 0,
        field, "%s", a->inclusive ? "final_states" : "final_state");
}
