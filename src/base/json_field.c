/* Typed fields of a JSON tree, and errors that name their place. */
#include "base/json.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "base/number.h"

enum { DESCRIPTION_SIZE = FF_EXCERPT_SIZE + 2, PATH_SIZE = 512 };

ff_json ff_json_root(const cJSON *tree, const char *name) {
    return (ff_json){.item = tree, .root = tree, .name = name};
}

static ff_json inside(ff_json outer, const cJSON *item, const char *key) {
    return (ff_json){item, outer.root, outer.item ? outer.item : outer.parent, outer.name, key};
}

ff_json ff_json_get(ff_json object, const char *key) {
    /* If the object itself is missing, that is what a message should say. */
    if (!object.item)
        return object;
    const cJSON *member = cJSON_IsObject(object.item) ? object.item->child : NULL;
    while (member && !ff_text_equal(member->string, key))
        member = member->next;
    return inside(object, member, key);
}

ff_json ff_json_first(ff_json list) {
    return inside(list, list.item ? list.item->child : NULL, NULL);
}

ff_json ff_json_next(ff_json element) {
    element.item = element.item ? element.item->next : NULL;
    element.key = NULL;
    return element;
}

size_t ff_json_size(ff_json list) {
    size_t size = ff_json_packed(list.item) ? (size_t)list.item->valueint : 0;
    FF_JSON_EACH (element, list)
        size++;
    return size;
}

static void append_key(char path[PATH_SIZE], const char *key) {
    char excerpt[FF_EXCERPT_SIZE];
    const size_t used = strlen(path);
    ff_format(path + used, PATH_SIZE - used, "%s%s", used ? "." : "",
              ff_text_excerpt(key, excerpt));
}

/* Walks the tree depth first until it meets `wanted`, and writes the way there. */
static void find_path(const cJSON *root, const cJSON *wanted, char path[PATH_SIZE]) {
    const cJSON *trail[FF_JSON_MAX_DEPTH + 1] = {root};
    size_t index[FF_JSON_MAX_DEPTH + 1] = {0}, depth = 0;
    while (root && trail[depth] != wanted) {
        if (trail[depth]->child && depth < FF_JSON_MAX_DEPTH) {
            trail[depth + 1] = trail[depth]->child;
            index[++depth] = 0;
            continue;
        }
        while (depth && !trail[depth]->next)
            depth--;
        if (!depth)
            return;
        trail[depth] = trail[depth]->next;
        index[depth]++;
    }
    for (size_t level = 1; level <= depth; level++) {
        const size_t used = strlen(path);
        if (cJSON_IsObject(trail[level - 1]))
            append_key(path, trail[level]->string);
        else
            ff_format(path + used, PATH_SIZE - used, "[%zu]", index[level]);
    }
}

void ff_json_error(ff_json at, ff_error *error, const char *format, ...) {
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    ff_error_vset(error, FF_BAD_INPUT, format, arguments);
    va_end(arguments);
    char path[PATH_SIZE] = "";
    find_path(at.root, at.item ? at.item : at.parent, path);
    if (!at.item && at.key)
        append_key(path, at.key);
    if (path[0])
        ff_error_prefix(error, "%s: ", path);
    if (at.name)
        ff_error_prefix(error, "%s: ", at.name);
}

static const char *describe(const cJSON *item, char text[DESCRIPTION_SIZE]) {
    char excerpt[FF_EXCERPT_SIZE];
    if (cJSON_IsNumber(item))
        ff_number_format(text, item->valuedouble);
    else if (cJSON_IsString(item))
        ff_format(text, DESCRIPTION_SIZE, "\"%s\"", ff_text_excerpt(item->valuestring, excerpt));
    else if (cJSON_IsBool(item))
        return cJSON_IsTrue(item) ? "true" : "false";
    else
        return cJSON_IsArray(item) ? "a list" : cJSON_IsObject(item) ? "an object" : "null";
    return text;
}

static ff_status expected(ff_json at, const char *what, ff_error *error) {
    char text[DESCRIPTION_SIZE];
    if (!at.item)
        return FF_JSON_FAIL(at, error, "missing; add it");
    return FF_JSON_FAIL(at, error, "found %s; write %s", describe(at.item, text), what);
}

/* NULL unless there is a string here. */
static const char *text_at(ff_json at) {
    return at.item && cJSON_IsString(at.item) ? at.item->valuestring : NULL;
}

static ff_status any_number(ff_json at, double *value, ff_error *error) {
    *value = 0;
    if (at.item && cJSON_IsNumber(at.item)) {
        *value = at.item->valuedouble;
        return FF_OK;
    }
    const char *text = text_at(at);
    if (!text)
        return expected(at, "a number", error);
    if (ff_number_parse(text, value))
        return FF_OK;
    const size_t length = ff_number_scan(text, value);
    if (length && text[length] == ',')
        return expected(at, "a number with a point, not a decimal comma, as in 1250.5", error);
    if (!isfinite(*value))
        return expected(at, "a finite number: this one is too large to hold", error);
    return expected(at, length ? "the number alone, with no unit or other text" : "a number",
                    error);
}

ff_status ff_json_number(ff_json at, double min, double max, double *value, ff_error *error) {
    FF_TRY(any_number(at, value, error));
    if (*value >= min && *value <= max)
        return FF_OK;
    char what[128];
    if (isfinite(min) && isfinite(max))
        ff_format(what, sizeof what, "a number from %.15g to %.15g", min, max);
    else if (isfinite(min))
        ff_format(what, sizeof what, "a number of at least %.15g%s", min,
                  *value < 0 && min >= 0 ? ": it cannot be negative" : "");
    else
        ff_format(what, sizeof what, "a number of at most %.15g", max);
    return expected(at, what, error);
}

ff_status ff_json_positive(ff_json at, double *value, ff_error *error) {
    FF_TRY(any_number(at, value, error));
    return *value > 0 ? FF_OK : expected(at, "a positive number", error);
}

static ff_status whole_number(ff_json at, double min, double max, double *value, ff_error *error) {
    FF_TRY(any_number(at, value, error));
    if (*value >= min && *value <= max && *value == floor(*value))
        return FF_OK;
    char what[128];
    ff_format(what, sizeof what, "a whole number from %.0f to %.0f", min, max);
    *value = 0;
    return expected(at, what, error);
}

ff_status ff_json_int(ff_json at, int min, int max, int *value, ff_error *error) {
    double number;
    *value = 0;
    FF_TRY(whole_number(at, min, max, &number, error));
    *value = (int)number;
    return FF_OK;
}

ff_status ff_json_index(ff_json at, size_t min, size_t max, size_t *value, ff_error *error) {
    double number;
    *value = 0;
    FF_TRY(whole_number(at, (double)min, fmin((double)max, 0x1p53), &number, error));
    *value = (size_t)number;
    return FF_OK;
}

ff_status ff_json_count(ff_json at, uint64_t *value, ff_error *error) {
    char digits[FF_NUMBER_SIZE] = "";
    *value = 0;
    if (at.item && cJSON_IsNumber(at.item))
        ff_number_format(digits, at.item->valuedouble);
    if (at.item && ff_count_parse(at.item->valuestring ? at.item->valuestring : digits, value))
        return FF_OK;
    return expected(at, "a whole number from 0 to 2^64 - 1", error);
}

ff_status ff_json_bool(ff_json at, bool *value, ff_error *error) {
    const char *text = text_at(at) ? text_at(at) : "";
    *value = cJSON_IsTrue(at.item) || ff_text_equal(text, "true");
    if (*value || cJSON_IsFalse(at.item) || ff_text_equal(text, "false"))
        return FF_OK;
    return expected(at, "true or false", error);
}

ff_status ff_json_string(ff_json at, const char **value, ff_error *error) {
    *value = text_at(at) ? text_at(at) : "";
    return text_at(at) ? FF_OK : expected(at, "text in double quotes", error);
}

ff_status ff_json_choice(ff_json at, ff_names names, size_t *row, ff_error *error) {
    const char *word = text_at(at) ? text_at(at) : "";
    *row = ff_names_find(names, word);
    if (*row < names.count)
        return FF_OK;
    *row = 0;
    char text[DESCRIPTION_SIZE], advice[FF_ADVICE_SIZE];
    ff_names_advise(names, word, advice);
    if (!at.item)
        return FF_JSON_FAIL(at, error, "missing; %s", advice);
    return FF_JSON_FAIL(at, error, "%s is unknown; %s", describe(at.item, text), advice);
}

ff_status ff_json_array(ff_json at, size_t min, size_t max, size_t *size, ff_error *error) {
    const size_t found = ff_json_size(at);
    if (size)
        *size = found;
    if (!cJSON_IsArray(at.item))
        return expected(at, "a list in square brackets", error);
    if (found >= min && found <= max)
        return FF_OK;
    const bool split = found > max && found <= 2 * max &&
                       (ff_json_packed(at.item) || cJSON_IsNumber(at.item->child));
    return FF_JSON_FAIL(at, error, "the list has %zu %s; give %s %zu%s", found,
                        found == 1 ? "entry" : "entries",
                        min == max    ? "exactly"
                        : found < min ? "at least"
                                      : "at most",
                        found < min ? min : max,
                        split ? " (a decimal comma splits a number in two: write a point)" : "");
}

/* Fails as an element of the tree would. */
static ff_status refuse_packed(ff_json list, size_t index, double min, double max,
                               ff_error *error) {
    const cJSON item = {.type = cJSON_Number, .valuedouble = ff_json_packed(list.item)[index]};
    char path[PATH_SIZE] = "";
    double value;
    const ff_status status = ff_json_number(ff_json_root(&item, NULL), min, max, &value, error);
    find_path(list.root, list.item, path);
    ff_error_prefix(error, "%s: %s[%zu]: ", list.name, path, index);
    return status;
}

ff_status ff_json_numbers(ff_json at, size_t count, double min, double max, double *values,
                          ff_error *error) {
    FF_TRY(ff_json_array(at, count, count, NULL, error));
    const double *packed = ff_json_packed(at.item);
    for (size_t i = 0; packed && i < count; i++) {
        if (packed[i] < min || packed[i] > max)
            return refuse_packed(at, i, min, max, error);
        values[i] = packed[i];
    }
    FF_JSON_EACH (element, at)
        FF_TRY(ff_json_number(element, min, max, values++, error));
    return FF_OK;
}

ff_status ff_json_figures(ff_json at, size_t count, double *values, ff_error *error) {
    if (ff_json_packed(at.item))
        return ff_json_numbers(at, count, -INFINITY, INFINITY, values, error);
    FF_TRY(ff_json_array(at, count, count, NULL, error));
    FF_JSON_EACH (element, at) {
        *values = NAN;
        if (ff_json_has(element))
            FF_TRY(any_number(element, values, error));
        values++;
    }
    return FF_OK;
}

ff_status ff_json_object(ff_json at, ff_error *error) {
    return cJSON_IsObject(at.item) ? FF_OK : expected(at, "an object in curly brackets", error);
}

ff_status ff_json_keys(ff_json at, ff_names keys, ff_error *error) {
    FF_TRY(ff_json_object(at, error));
    FF_JSON_EACH (member, at) {
        const char *key = member.item->string;
        if (ff_names_find(keys, key) < keys.count || ff_text_equal(key, "comment"))
            continue;
        char advice[FF_ADVICE_SIZE];
        return FF_JSON_FAIL(member, error, "unknown key; %s", ff_names_advise(keys, key, advice));
    }
    return FF_OK;
}

/* "tune" for "fourfold-tune". */
static const char *kind_of(const char *format) {
    static const char prefix[] = "fourfold-";
    return strncmp(format, prefix, sizeof prefix - 1) == 0 ? format + sizeof prefix - 1 : format;
}

ff_status ff_json_format(ff_json at, const char *format, int newest, int *version,
                         ff_error *error) {
    const char *wanted = kind_of(format), *found;
    char excerpt[FF_EXCERPT_SIZE];
    FF_TRY(ff_json_object(at, error));
    if (!ff_json_get(at, "format").item) {
        if (ff_json_get(at, "final_state").item || ff_json_get(at, "final_states").item)
            return FF_JSON_FAIL(at, error, "this is a card; give a %s file here", wanted);
        return FF_JSON_FAIL(at, error,
                            "this is no %s file: it lacks \"format\": \"%s\"; give one that "
                            "fourfold wrote",
                            wanted, format);
    }
    FF_TRY(ff_json_string(ff_json_get(at, "format"), &found, error));
    if (!ff_text_equal(found, format))
        return FF_JSON_FAIL(at, error, "this is a %s file, by its \"format\"; give a %s file here",
                            ff_text_excerpt(kind_of(found), excerpt), wanted);
    int number;
    FF_TRY(ff_json_int(ff_json_get(at, "version"), 1, INT_MAX, &number, error));
    if (number > newest)
        return FF_JSON_FAIL(
            ff_json_get(at, "version"), error,
            "a newer fourfold wrote this %s file, in version %d, and this one reads "
            "up to version %d; update fourfold",
            wanted, number, newest);
    if (version)
        *version = number;
    return FF_OK;
}
