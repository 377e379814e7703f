/* Lists of particles' names in a card, and the `of` and `formula` of cuts and histograms. */
#include <string.h>

#include "base/number.h"
#include "card/card_parts.h"

/* Brackets and quotes are what a shell leaves of a list in --set. WHIZARD's lists have colons. */
static const char separators[] = " \t\n,;:[]'";

/* The length of the separator at `text`, or 0. A list pasted from a page has no-break spaces. */
static size_t separator_at(const char *text) {
    static const char no_break[] = "\u00a0";
    return strncmp(text, no_break, strlen(no_break)) == 0 ? strlen(no_break)
                                                          : strspn(text, separators);
}

size_t ff_card_next_word(const char **text) {
    while (separator_at(*text))
        *text += separator_at(*text);
    size_t length = 0;
    while ((*text)[length] && !separator_at(*text + length))
        length++;
    return length;
}

static ff_status read_words(ff_json at, const ff_card *card, ff_class_taker *take, void *context,
                            ff_error *error) {
    char number[FF_NUMBER_SIZE], advice[FF_ADVICE_SIZE];
    const char *text = number;
    if (cJSON_IsNumber(at.item))
        ff_number_format(number, at.item->valuedouble);
    else if (cJSON_IsString(at.item))
        text = at.item->valuestring;
    else
        return FF_JSON_FAIL(at, error, "needs a particle's name, such as \"mu-\", or its PDG code");
    for (size_t length; (length = ff_card_next_word(&text));) {
        char word[2 * FF_EXCERPT_SIZE] = "";
        memcpy(word, text, length < sizeof word ? length : sizeof word - 1);
        text += length;
        ff_class class;
        if (!ff_class_find(&card->aliases, word, &class))
            return FF_JSON_FAIL(at, error, "%s", ff_class_advise(&card->aliases, word, advice));
        take(&class, context);
    }
    return FF_OK;
}

ff_status ff_card_read_classes(ff_json at, const ff_card *card, ff_class_taker *take, void *context,
                               ff_error *error) {
    if (!cJSON_IsArray(at.item))
        return read_words(at, card, take, context, error);
    FF_JSON_EACH (element, at)
        FF_TRY(read_words(element, card, take, context, error));
    return FF_OK;
}

static void add_member(const ff_class *member, void *context) {
    ff_selector *selector = context;
    if (selector->count < FF_FINALS)
        selector->member[selector->count] = *member;
    selector->count++;
}

ff_status ff_card_read_members(ff_json at, const ff_card *card, ff_selector *list,
                               ff_error *error) {
    *list = (ff_selector){0};
    return ff_card_read_classes(at, card, add_member, list, error);
}

static ff_status check_photons(ff_json at, const ff_card *card, ff_species species,
                               ff_error *error) {
    if (!(species & FF_SPECIES_PHOTON) || card->beams.isr_recoil)
        return FF_OK;
    return FF_JSON_FAIL(at, error,
                        "photons can be selected only if they have a direction of their own; add "
                        "\"beams\": {\"isr\": true, \"isr_recoil\": true}");
}

ff_status ff_card_read_selector(ff_json at, const ff_card *card, ff_selector *selector,
                                ff_error *error) {
    if (!ff_json_has(at))
        return FF_JSON_FAIL(at, error,
                            "is missing; name a particle or a class, such as \"charged\", or a "
                            "list, such as [\"u\", \"d~\"]");
    FF_TRY(ff_card_read_members(at, card, selector, error));
    if (selector->count < 1 || selector->count > FF_FINALS)
        return FF_JSON_FAIL(at, error, "names %zu particles; give one, or a list of 2 to 4%s",
                            selector->count,
                            selector->count ? ", which are summed. For each of several particles, "
                                              "name them together in \"aliases\""
                                            : "");
    for (size_t m = 0; m < selector->count; m++)
        FF_TRY(check_photons(at, card, selector->member[m].species, error));
    return FF_OK;
}

void ff_card_write_selector(const ff_selector *selector, ff_json_builder *json, cJSON *parent) {
    const bool list = selector->count > 1;
    if (list)
        parent = ff_json_add_array(json, parent, "of");
    for (size_t m = 0; m < selector->count; m++)
        ff_json_add_string(json, parent, list ? NULL : "of", selector->member[m].name);
}

ff_status ff_card_fit_selector(ff_json at, ff_observable observable, ff_selector *selector,
                               ff_error *error) {
    const ff_observable_info *info = ff_observable_about(observable);
    const bool electron = selector->count == 1 &&
                          !(selector->member[0].species & ~ff_particle_species(FF_CLASS_ELECTRON));
    char of[FF_SELECTOR_TEXT_SIZE];
    ff_selector_text(selector, of);
    if (info->fit == FF_FITS_PAIR && selector->count != 2)
        return FF_JSON_FAIL(at, error,
                            "%s is for pairs, and \"of\" is %s; make that a list of two, such as "
                            "[\"quark\", \"quark\"]",
                            info->name, of);
    if (info->fit == FF_FITS_ELECTRON && !electron)
        return FF_JSON_FAIL(
            at, error,
            "%s is for one electron, and \"of\" is %s; make that \"e-\", \"e+\" or \"e\"",
            info->name, of);
    selector->ordered = selector->ordered || info->ordered;
    return FF_OK;
}

ff_status ff_card_read_formula(ff_json at, const ff_card *card, ff_formula_use use,
                               ff_formula **formula, ff_error *error) {
    const char *text = "";
    ff_error reason;
    FF_TRY(ff_json_string(at, &text, error));
    const ff_status status = ff_formula_parse(text, &card->aliases, use, formula, &reason);
    if (status == FF_BAD_INPUT)
        return FF_JSON_FAIL(at, error, "%s", reason.message);
    if (status != FF_OK)
        return FF_FAIL_MEMORY(error);
    return check_photons(at, card, (*formula)->species, error);
}
