/* A card's aliases: classes of its own, such as "q": "u d s c b". */
#include <string.h>

#include "card/card_parts.h"
#include "process/state.h"

static bool is_plain_name(const char *name) {
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
    const char *mark = name + strspn(name, LETTERS "0123456789_");
    return strspn(name, LETTERS) && strlen(name) < FF_CLASS_NAME_SIZE &&
           (!*mark || (strchr("~+-", *mark) && !mark[1]));
}

static ff_status check_name(ff_json at, const char *name, ff_error *error) {
    if (!is_plain_name(name))
        return FF_JSON_FAIL(
            at, error,
            "an alias's name starts with a letter, has up to %d letters, digits and "
            "underscores, and may end in ~, + or -; rename it",
            FF_CLASS_NAME_SIZE - 1);
    char stem[FF_CLASS_NAME_SIZE];
    ff_format(stem, sizeof stem, "%.*s", (int)strcspn(name, "+-"), name);
    const int code = ff_particle_find(name);
    /* Cards of earlier releases may have an alias with a name of the Higgs boson. */
    if (code && code != FF_PDG_HIGGS)
        return FF_JSON_FAIL(at, error, "this name already means %s; choose another",
                            ff_particle_name(code));
    if (ff_formula_reserves(stem) || ff_text_equal(stem, "anti") ||
        ff_names_find(ff_state_groups(), name) < ff_state_groups().count)
        return FF_JSON_FAIL(at, error,
                            "\"%s\" has a meaning of its own in a card; choose another name", stem);
    return FF_OK;
}

static void add_to_alias(const ff_class *member, void *context) {
    ff_class *alias = context;
    alias->species |= member->species;
    alias->capitals |= member->code ? member->capitals : 0;
}

ff_status ff_card_read_aliases(ff_json root, ff_card *card, ff_error *error) {
    const ff_json at = ff_json_get(root, "aliases");
    if (!ff_json_has(at))
        return FF_OK;
    FF_TRY(ff_json_object(at, error));
    if (ff_json_size(at) > FF_MAX_ALIASES)
        return FF_JSON_FAIL(at, error, "has %zu entries; keep at most %d", ff_json_size(at),
                            FF_MAX_ALIASES);
    card->aliases.list = calloc(ff_json_size(at) + 1, sizeof *card->aliases.list);
    if (!card->aliases.list)
        return FF_FAIL_MEMORY(error);
    FF_JSON_EACH (member, at) {
        const char *name = member.item->string;
        if (ff_text_equal(name, "comment") || !ff_json_has(member))
            continue;
        ff_class *alias = &card->aliases.list[card->aliases.count];
        FF_TRY(check_name(member, name, error));
        FF_TRY(ff_card_read_classes(member, card, add_to_alias, alias, error));
        if (!alias->species)
            return FF_JSON_FAIL(member, error, "names no particle; list some, as in \"u d s\"");
        ff_format(alias->name, sizeof alias->name, "%s", name);
        card->aliases.count++;
    }
    return FF_OK;
}

void ff_card_write_aliases(const ff_card *card, ff_json_builder *json, cJSON *root) {
    cJSON *object = card->aliases.count ? ff_json_add_object(json, root, "aliases") : NULL;
    for (size_t k = 0; k < card->aliases.count; k++) {
        const ff_class *alias = &card->aliases.list[k];
        char names[FF_SPECIES_TEXT_SIZE];
        ff_species_text(alias->species, alias->capitals, names);
        ff_json_add_string(json, object, alias->name, names);
    }
}

void ff_card_release_aliases(ff_card *card) {
    free(card->aliases.list);
}
