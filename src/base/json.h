/* JSON on cJSON's trees: one forgiving reader, typed fields that know their place, and a builder
 * with an exact printer. Never call cJSON's own parser or printer: they follow the host's locale,
 * write to a global, and lose digits. */
#ifndef FF_BASE_JSON_H
#define FF_BASE_JSON_H

#include <cjson/cJSON.h>

#include "base/file.h"
#include "base/text.h"

/* ---- Reading ----
 * The reader takes what ff_text_decode takes, comments and trailing commas. Every string in the
 * tree is valid UTF-8, every number is finite, and no object has two keys that differ only in case.
 * Errors read `name: line 3: ...`. `limit` is FF_CARD_LIMIT or FF_FILE_LIMIT. Release the tree with
 * cJSON_Delete. */
enum { FF_JSON_MAX_DEPTH = 64, FF_JSON_MAX_VALUES = 1 << 25 };

ff_status ff_json_read(const char *path, size_t limit, cJSON **tree, ff_error *error);
ff_status ff_json_parse(const char *bytes, size_t size, const char *name, size_t limit,
                        cJSON **tree, ff_error *error);

/* ---- Fields ----
 * A place in a tree, which may be empty. Pass it by value. It costs nothing to make: the path for a
 * message, as in `card.json: cuts[1].mass`, is found from the root only when something fails. */
typedef struct {
    const cJSON *item; /* NULL if there is nothing here */
    const cJSON *root, *parent;
    const char *name, *key;
} ff_json;

/* `name` stands for the file in messages, and is not copied. */
ff_json ff_json_root(const cJSON *tree, const char *name);
/* The member with this key in any letter case. It is empty if `object` is no object. */
ff_json ff_json_get(ff_json object, const char *key);
/* The elements of an array or the members of an object (whose keys are in item->string). */
ff_json ff_json_first(ff_json list);
ff_json ff_json_next(ff_json element);
size_t ff_json_size(ff_json list);
#define FF_JSON_EACH(element, list)                                                                \
    for (ff_json element = ff_json_first(list); (element).item; (element) = ff_json_next(element))

/* Whether there is a value here other than null. */
static inline bool ff_json_has(ff_json at) {
    return at.item && !cJSON_IsNull(at.item);
}

/* FF_BAD_INPUT, with the file and path of `at` before the message. */
void ff_json_error(ff_json at, ff_error *error, const char *format, ...) FF_PRINTF(3, 4);
#define FF_JSON_FAIL(at, error, ...) (ff_json_error(at, error, __VA_ARGS__), FF_BAD_INPUT)

/* Each of these fails on an empty place; for an optional field ask ff_json_has first. Ranges
 * include their ends, which may be infinite. Numbers and truth values may stand in quotes. */
ff_status ff_json_number(ff_json at, double min, double max, double *value, ff_error *error);
ff_status ff_json_positive(ff_json at, double *value, ff_error *error);
ff_status ff_json_int(ff_json at, int min, int max, int *value, ff_error *error);
ff_status ff_json_index(ff_json at, size_t min, size_t max, size_t *value, ff_error *error);
ff_status ff_json_count(ff_json at, uint64_t *value, ff_error *error); /* exact; seeds too */
ff_status ff_json_bool(ff_json at, bool *value, ff_error *error);
/* The text stays in the tree. */
ff_status ff_json_string(ff_json at, const char **value, ff_error *error);
/* The row of `names` that the string here names. */
ff_status ff_json_choice(ff_json at, ff_names names, size_t *row, ff_error *error);
/* An array of `min` to `max` elements. `size` may be NULL. */
ff_status ff_json_array(ff_json at, size_t min, size_t max, size_t *size, ff_error *error);
/* An array of exactly `count` numbers from `min` to `max`. */
ff_status ff_json_numbers(ff_json at, size_t count, double min, double max, double *values,
                          ff_error *error);
/* The same with no limits, and NaN for null. */
ff_status ff_json_figures(ff_json at, size_t count, double *values, ff_error *error);
ff_status ff_json_object(ff_json at, ff_error *error);
/* An object with no key but `keys` and "comment". It suggests the nearest for any other. */
ff_status ff_json_keys(ff_json at, ff_names keys, ff_error *error);
/* An object whose "format" is `format` (such as "fourfold-tune") and whose "version" is from 1 to
 * `newest`. It says what the file is instead, or that it needs a newer fourfold. `version` may be
 * NULL. */
ff_status ff_json_format(ff_json at, const char *format, int newest, int *version, ff_error *error);

/* ---- Reading a large file ----
 * A visitor sees a tree that lasts only for the call, and costs far less time and memory. */
typedef struct {
    /* Lists of numbers under these keys may have no elements to walk through. Read them with
     * ff_json_numbers or ff_json_figures. */
    ff_names packed;
    /* `element` sees each element of the root's list of this key as soon as it is read, with the
     * tree before it. If it sets `*taken`, null takes the element's place. */
    const char *streamed;
    ff_status (*element)(void *context, ff_json element, bool *taken, ff_error *error);
    ff_status (*document)(void *context, ff_json root, ff_error *error);
    void *context;
} ff_json_visitor;

/* A zero byte must follow the `size` bytes, which are at most FF_FILE_LIMIT. */
ff_status ff_json_visit(const char *bytes, size_t size, const char *name,
                        const ff_json_visitor *visitor, ff_error *error);
/* The numbers of a packed list, or NULL. There are `valueint` of them. */
static inline const double *ff_json_packed(const cJSON *item) {
    return item && item->type == cJSON_Array && item->valueint > 0 ? (const void *)item->valuestring
                                                                   : NULL;
}

/* ---- Building ----
 * Start from {0}. Each function adds to `parent`: under `key` (which is copied) if that is an
 * object, and at its end if it is an array, where `key` is NULL. The first value added, with a NULL
 * parent, is the root. After a failed allocation `failed` stays set and adding does nothing, so one
 * check at the end is enough. */
typedef struct {
    cJSON *root;
    bool failed;
} ff_json_builder;

cJSON *ff_json_add_object(ff_json_builder *builder, cJSON *parent, const char *key);
cJSON *ff_json_add_array(ff_json_builder *builder, cJSON *parent, const char *key);
/* A root object with its "format" and "version". */
cJSON *ff_json_add_document(ff_json_builder *builder, const char *format, int version);
/* What is not finite is written as null. */
void ff_json_add_number(ff_json_builder *builder, cJSON *parent, const char *key, double value);
void ff_json_add_numbers(ff_json_builder *builder, cJSON *parent, const char *key,
                         const double *values, size_t count);
/* A number with all its digits. */
void ff_json_add_count(ff_json_builder *builder, cJSON *parent, const char *key, uint64_t value);
/* The same as a string, since other readers round numbers past 2^53. */
void ff_json_add_seed(ff_json_builder *builder, cJSON *parent, const char *key, uint64_t value);
void ff_json_add_bool(ff_json_builder *builder, cJSON *parent, const char *key, bool value);
/* NULL is written as null. */
void ff_json_add_string(ff_json_builder *builder, cJSON *parent, const char *key, const char *text);
/* Adds a deep copy of `item`, and returns it. */
cJSON *ff_json_add_copy(ff_json_builder *builder, cJSON *parent, const char *key,
                        const cJSON *item);

/* Adds a value that `print` appends to the text only when the document is printed, so that a long
 * list takes no room in the tree. The `size` bytes of `context` are copied. The tree can then be
 * printed, but neither read nor copied. */
typedef void ff_json_printer(const void *context, ff_buffer *text);
void ff_json_add_printer(ff_json_builder *builder, cJSON *parent, const char *key,
                         ff_json_printer *print, const void *context, size_t size);

/* A loose number that keeps its digits in `valuestring`, since a double holds only 53 bits. */
cJSON *ff_json_new_count(uint64_t value);

/* These three release the builder, whatever happens. The text ends with a newline. */
ff_status ff_json_finish(ff_json_builder *builder, char **text, ff_error *error);
ff_status ff_json_finish_file(ff_json_builder *builder, const char *path, ff_error *error);
ff_status ff_json_finish_tree(ff_json_builder *builder, cJSON **tree, ff_error *error);

/* Appends `tree` as valid UTF-8 with every number exact: indented, with short objects and arrays of
 * numbers on one line; or all on one line. No newline follows. */
void ff_json_print(const cJSON *tree, ff_buffer *text);
void ff_json_print_line(const cJSON *tree, ff_buffer *text);

#endif
