/* A card's cuts. */
#include "base/number.h"
#include "card/card_parts.h"

static const char *const requirements[] = {"all", "any", "none"};

static ff_status read_range(ff_json at, const ff_observable_info *info, ff_interval *range,
                            ff_error *error) {
    static const char *const keys[] = {"min", "max"};
    if (!info->in_cuts)
        return FF_JSON_FAIL(
            at, error, "%s is for histograms only; cut on px and py, or on delta_phi", info->name);
    if (cJSON_IsObject(at.item))
        FF_TRY(ff_json_keys(at, FF_NAMES(keys), error));
    /* People round pi up. */
    const double most = info->domain.max == M_PI ? 3.2 : info->domain.max;
    const double least = info->domain.min == -M_PI ? -most : info->domain.min;
    FF_TRY(ff_card_optional_number(ff_json_get(at, "min"), least, info->domain.max, &range->min,
                                   error));
    FF_TRY(ff_card_optional_number(ff_json_get(at, "max"), info->domain.min, most, &range->max,
                                   error));
    if (ff_interval_is_open(*range))
        return FF_JSON_FAIL(at, error, "needs a range: {\"min\": ...}, {\"max\": ...} or both");
    if (range->min > range->max)
        return FF_JSON_FAIL(at, error,
                            "min %.15g is above max %.15g; swap them, or to leave that range out "
                            "add \"require\": \"none\" too",
                            range->min, range->max);
    return FF_OK;
}

static ff_status read_requirement(ff_json at, ff_cut_spec *cut, ff_error *error) {
    size_t row = FF_REQUIRE_ALL;
    double count = 0;
    cut->least = 1;
    if (cJSON_IsNumber(at.item) ||
        (cJSON_IsString(at.item) && ff_number_parse(at.item->valuestring, &count))) {
        if (at.item->valuedouble == 0 && count == 0)
            return FF_JSON_FAIL(at, error,
                                "a number means at least so many, so 0 would pass every point; for "
                                "a veto write \"none\"");
        row = FF_REQUIRE_ANY;
        cut->counted = true;
        FF_TRY(ff_json_index(at, 1, FF_MAX_SELECTIONS, &cut->least, error));
    } else if (ff_json_has(at)) {
        FF_TRY(ff_json_choice(at, FF_NAMES(requirements), &row, error));
    }
    cut->require = (ff_requirement)row;
    return FF_OK;
}

static ff_status check_keys(ff_json at, ff_error *error) {
    const char *keys[3 + FF_NAMED_OBSERVABLES] = {"of", "require", "formula"};
    for (ff_observable o = 0; o < FF_NAMED_OBSERVABLES; o++)
        keys[3 + o] = ff_observable_about(o)->name;
    if (cJSON_IsString(at.item))
        return FF_JSON_FAIL(at, error,
                            "a cut is an object; write a formula as {\"formula\": \"...\"}");
    FF_TRY(ff_json_object(at, error));
    const bool formula = ff_json_has(ff_json_get(at, "formula"));
    FF_JSON_EACH (member, at) {
        const char *key = member.item->string;
        if (ff_observable_meant(key))
            return FF_JSON_FAIL(member, error, "unknown key; did you mean \"%s\"?",
                                ff_observable_meant(key));
        if (formula && ff_json_has(member) && !ff_text_equal(key, "formula") &&
            ff_names_find(FF_NAMES(keys), key) < FF_COUNT(keys))
            return FF_JSON_FAIL(member, error,
                                "a cut with a formula has no other key; put this into the formula, "
                                "or into a cut of its own");
    }
    return ff_json_keys(at, FF_NAMES(keys), error);
}

static ff_status read_cut(ff_json at, const ff_card *card, ff_cut_spec *cut, ff_error *error) {
    const ff_json formula = ff_json_get(at, "formula");
    FF_TRY(check_keys(at, error));
    cut->ranges = ff_observable_ranges_open();
    if (ff_json_has(formula))
        return ff_card_read_formula(formula, card, FF_FORMULA_FOR_CUT, &cut->formula, error);
    FF_TRY(ff_card_read_selector(ff_json_get(at, "of"), card, &cut->of, error));
    FF_TRY(read_requirement(ff_json_get(at, "require"), cut, error));
    size_t ranges = 0;
    for (ff_observable o = 0; o < FF_NAMED_OBSERVABLES; o++) {
        const ff_json range = ff_json_get(at, ff_observable_about(o)->name);
        if (!ff_json_has(range))
            continue;
        FF_TRY(read_range(range, ff_observable_about(o), &cut->ranges.of[o], error));
        FF_TRY(ff_card_fit_selector(range, o, &cut->of, error));
        ranges++;
    }
    ff_selector_sort(&cut->of);
    return ranges ? FF_OK
                  : FF_JSON_FAIL(at, error,
                                 "has no observable; add one, such as \"energy\": {\"min\": 5}");
}

ff_status ff_card_read_cuts(ff_json root, ff_card *card, ff_error *error) {
    const ff_json at = ff_json_get(root, "cuts");
    size_t count = 0;
    if (!ff_json_has(at))
        return FF_OK;
    FF_TRY(ff_json_array(at, 0, FF_MAX_CUTS, &count, error));
    card->cuts = calloc(count + 1, sizeof *card->cuts);
    if (!card->cuts)
        return FF_FAIL_MEMORY(error);
    FF_JSON_EACH (element, at)
        FF_TRY(read_cut(element, card, &card->cuts[card->cut_count++], error));
    return FF_OK;
}

void ff_card_release_cuts(ff_card *card) {
    for (size_t c = 0; c < card->cut_count; c++)
        ff_formula_free(card->cuts[c].formula);
    free(card->cuts);
}

void ff_card_write_cuts(const ff_card *card, ff_json_builder *json, cJSON *root) {
    cJSON *list = ff_json_add_array(json, root, "cuts");
    for (size_t c = 0; c < card->cut_count; c++) {
        const ff_cut_spec *cut = &card->cuts[c];
        cJSON *object = ff_json_add_object(json, list, NULL);
        if (cut->formula) {
            ff_json_add_string(json, object, "formula", cut->formula->text);
            continue;
        }
        ff_card_write_selector(&cut->of, json, object);
        if (cut->counted)
            ff_json_add_count(json, object, "require", cut->least);
        else
            ff_json_add_string(json, object, "require", requirements[cut->require]);
        for (ff_observable o = 0; o < FF_OBSERVABLES; o++) {
            if (ff_interval_is_open(cut->ranges.of[o]))
                continue;
            cJSON *range = ff_json_add_object(json, object, ff_observable_about(o)->name);
            if (isfinite(cut->ranges.of[o].min))
                ff_json_add_number(json, range, "min", cut->ranges.of[o].min);
            if (isfinite(cut->ranges.of[o].max))
                ff_json_add_number(json, range, "max", cut->ranges.of[o].max);
        }
    }
}

/* The first observable whose ranges differ, or FF_OBSERVABLES. */
static ff_observable first_other_range(const ff_cut_spec *a, const ff_cut_spec *b) {
    ff_observable o = 0;
    while (o < FF_OBSERVABLES && a->ranges.of[o].min == b->ranges.of[o].min &&
           a->ranges.of[o].max == b->ranges.of[o].max)
        o++;
    return o;
}

static bool same_subject(const ff_cut_spec *a, const ff_cut_spec *b) {
    return ff_formula_equal(a->formula, b->formula) && a->require == b->require &&
           a->least == b->least && a->counted == b->counted && ff_selector_equal(&a->of, &b->of);
}

static bool holds_cut(const ff_card *card, const ff_cut_spec *cut) {
    for (size_t c = 0; c < card->cut_count; c++)
        if (same_subject(cut, &card->cuts[c]) &&
            first_other_range(cut, &card->cuts[c]) == FF_OBSERVABLES)
            return true;
    return false;
}

static bool has_extra_cut(const ff_card *card, const ff_card *other, char field[FF_FIELD_SIZE]) {
    for (size_t c = 0; c < card->cut_count; c++) {
        const ff_cut_spec *cut = &card->cuts[c];
        if (holds_cut(other, cut))
            continue;
        if (c < other->cut_count && same_subject(cut, &other->cuts[c]))
            return ff_card_name_field(
                true, field, "cuts[%zu].%s", c,
                ff_observable_about(first_other_range(cut, &other->cuts[c]))->name);
        return ff_card_name_field(true, field, "cuts[%zu]", c);
    }
    return false;
}

bool ff_card_compare_cuts(const ff_card *a, const ff_card *b, char field[FF_FIELD_SIZE]) {
    return has_extra_cut(b, a, field) || has_extra_cut(a, b, field);
}
