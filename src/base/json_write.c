/* Builds cJSON trees, and prints them exactly and so that people can read and edit them. */
#include "base/json.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/number.h"

enum { LINE_WIDTH = 100, INDENT = 2, WRITTEN_AT_ONCE = 1 << 20 /* bytes */ };

/* What the `valuestring` of a raw node points to. */
typedef struct {
    ff_json_printer *print;
    max_align_t context[];
} late_value;

/* A file that takes the text as it is printed. */
typedef struct {
    ff_output *output;
    ff_status status;
    ff_error *error;
} json_sink;

static void print_indented(const cJSON *item, size_t indent, size_t line, ff_buffer *text,
                           json_sink *sink);

static cJSON *attach(ff_json_builder *builder, cJSON *parent, const char *key, cJSON *item) {
    if (item && !builder->failed) {
        if (!parent && !builder->root)
            return builder->root = item;
        if (cJSON_IsArray(parent) ? cJSON_AddItemToArray(parent, item)
                                  : cJSON_AddItemToObject(parent, key, item))
            return item;
    }
    cJSON_Delete(item);
    builder->failed = true;
    return NULL;
}

cJSON *ff_json_add_object(ff_json_builder *builder, cJSON *parent, const char *key) {
    return attach(builder, parent, key, cJSON_CreateObject());
}

cJSON *ff_json_add_array(ff_json_builder *builder, cJSON *parent, const char *key) {
    return attach(builder, parent, key, cJSON_CreateArray());
}

cJSON *ff_json_add_document(ff_json_builder *builder, const char *format, int version) {
    cJSON *root = ff_json_add_object(builder, NULL, NULL);
    ff_json_add_string(builder, root, "format", format);
    ff_json_add_number(builder, root, "version", version);
    return root;
}

void ff_json_add_number(ff_json_builder *builder, cJSON *parent, const char *key, double value) {
    attach(builder, parent, key, isfinite(value) ? cJSON_CreateNumber(value) : cJSON_CreateNull());
}

void ff_json_add_numbers(ff_json_builder *builder, cJSON *parent, const char *key,
                         const double *values, size_t count) {
    cJSON *array = ff_json_add_array(builder, parent, key);
    for (size_t i = 0; i < count; i++)
        ff_json_add_number(builder, array, NULL, values[i]);
}

static cJSON *digits_of(uint64_t value) {
    char digits[FF_NUMBER_SIZE];
    ff_format(digits, sizeof digits, "%" PRIu64, value);
    return cJSON_CreateString(digits);
}

cJSON *ff_json_new_count(uint64_t value) {
    cJSON *item = digits_of(value);
    if (item) {
        item->type = cJSON_Number;
        cJSON_SetNumberHelper(item, (double)value);
    }
    return item;
}

void ff_json_add_count(ff_json_builder *builder, cJSON *parent, const char *key, uint64_t value) {
    attach(builder, parent, key, ff_json_new_count(value));
}

void ff_json_add_seed(ff_json_builder *builder, cJSON *parent, const char *key, uint64_t value) {
    attach(builder, parent, key, digits_of(value));
}

void ff_json_add_bool(ff_json_builder *builder, cJSON *parent, const char *key, bool value) {
    attach(builder, parent, key, cJSON_CreateBool(value));
}

void ff_json_add_string(ff_json_builder *builder, cJSON *parent, const char *key,
                        const char *text) {
    attach(builder, parent, key, text ? cJSON_CreateString(text) : cJSON_CreateNull());
}

cJSON *ff_json_add_copy(ff_json_builder *builder, cJSON *parent, const char *key,
                        const cJSON *item) {
    return attach(builder, parent, key, cJSON_Duplicate(item, true));
}

void ff_json_add_printer(ff_json_builder *builder, cJSON *parent, const char *key,
                         ff_json_printer *print, const void *context, size_t size) {
    cJSON *item = attach(builder, parent, key, cJSON_CreateNull());
    late_value *late = item ? cJSON_malloc(sizeof *late + size) : NULL;
    builder->failed = builder->failed || !late;
    if (!late)
        return;
    late->print = print;
    memcpy(late->context, context, size);
    item->type = cJSON_Raw;
    item->valuestring = (char *)late;
}

ff_status ff_json_finish_tree(ff_json_builder *builder, cJSON **tree, ff_error *error) {
    *tree = builder->failed ? NULL : builder->root;
    if (!*tree)
        cJSON_Delete(builder->root);
    *builder = (ff_json_builder){0};
    return *tree ? FF_OK : FF_FAIL_MEMORY(error);
}

ff_status ff_json_finish(ff_json_builder *builder, char **text, ff_error *error) {
    cJSON *tree;
    *text = NULL;
    FF_TRY(ff_json_finish_tree(builder, &tree, error));
    ff_buffer printed = {0};
    ff_json_print(tree, &printed);
    ff_buffer_puts(&printed, "\n");
    cJSON_Delete(tree);
    return ff_buffer_finish(&printed, text, error);
}

static void drain(ff_buffer *text, json_sink *sink) {
    if (sink->status == FF_OK)
        sink->status = text->failed
                           ? FF_FAIL_MEMORY(sink->error)
                           : ff_output_write(sink->output, text->data, text->size, sink->error);
    text->size = 0;
}

ff_status ff_json_finish_file(ff_json_builder *builder, const char *path, ff_error *error) {
    cJSON *tree;
    FF_TRY(ff_json_finish_tree(builder, &tree, error));
    json_sink sink = {.error = error};
    ff_buffer text = {0};
    sink.status = ff_output_open(path, &sink.output, error);
    if (sink.status == FF_OK)
        print_indented(tree, 0, 0, &text, &sink);
    ff_buffer_puts(&text, "\n");
    drain(&text, &sink);
    ff_buffer_release(&text);
    cJSON_Delete(tree);
    if (sink.status == FF_OK)
        return ff_output_commit(sink.output, error);
    ff_output_abandon(sink.output);
    return sink.status;
}

/* A byte that is no UTF-8, as a file's name may hold, is taken for Latin-1. */
static void print_string(const char *string, ff_buffer *text) {
    ff_buffer_puts(text, "\"");
    for (const char *end = string + strlen(string); string < end;) {
        uint32_t code;
        const size_t length = ff_utf8_next(string, (size_t)(end - string), &code);
        string += length ? length : 1;
        if (code == '"' || code == '\\')
            ff_buffer_printf(text, "\\%c", (char)code);
        else if (code == '\n')
            ff_buffer_puts(text, "\\n");
        else if (code < ' ' || (code >= 0x7F && code < 0xA0) || code == 0xFFFE || code == 0xFFFF)
            ff_buffer_printf(text, "\\u%04" PRIx32, code);
        else
            ff_utf8_append(text, code);
    }
    ff_buffer_puts(text, "\"");
}

static void print_scalar(const cJSON *item, ff_buffer *text) {
    char digits[FF_NUMBER_SIZE];
    const late_value *late = (void *)item->valuestring;
    if (cJSON_IsRaw(item))
        late->print(late->context, text);
    else if (cJSON_IsString(item))
        print_string(item->valuestring, text);
    else if (item->valuestring)
        ff_buffer_puts(text, item->valuestring);
    else if (cJSON_IsNumber(item) && isfinite(item->valuedouble))
        ff_buffer_append(text, digits, ff_number_format(digits, item->valuedouble));
    else
        ff_buffer_puts(text, cJSON_IsTrue(item) ? "true" : cJSON_IsFalse(item) ? "false" : "null");
}

static bool is_container(const cJSON *item) {
    return cJSON_IsObject(item) || cJSON_IsArray(item);
}

static bool is_row_of_numbers(const cJSON *item) {
    const cJSON *element = item->child;
    while (cJSON_IsNumber(element) || cJSON_IsNull(element))
        element = element->next;
    return cJSON_IsArray(item) && !element;
}

static void print_key(const cJSON *container, const cJSON *element, ff_buffer *text) {
    if (cJSON_IsObject(container)) {
        print_string(element->string, text);
        ff_buffer_puts(text, ": ");
    }
}

static void start_line(size_t indent, ff_buffer *text) {
    ff_buffer_puts(text, "\n");
    char *spaces = ff_buffer_grow(text, indent);
    if (spaces)
        memset(spaces, ' ', indent);
}

/* NOLINTBEGIN(misc-no-recursion): no tree is deeper than the reader allows. */

/* Gives up, and returns false, once the text is longer than `limit`. */
static bool print_flat(const cJSON *item, size_t limit, ff_buffer *text) {
    if (!is_container(item)) {
        print_scalar(item, text);
        return text->size <= limit;
    }
    ff_buffer_puts(text, cJSON_IsObject(item) ? "{" : "[");
    for (const cJSON *element = item->child; element; element = element->next) {
        print_key(item, element, text);
        if (!print_flat(element, limit, text))
            return false;
        if (element->next)
            ff_buffer_puts(text, ", ");
    }
    ff_buffer_puts(text, cJSON_IsObject(item) ? "}" : "]");
    return text->size <= limit;
}

/* `line` is where in `text` the present line starts. `sink` may be NULL. */
static void print_indented(const cJSON *item, size_t indent, size_t line, ff_buffer *text,
                           json_sink *sink) {
    if (!is_container(item) || !item->child || is_row_of_numbers(item)) {
        print_flat(item, SIZE_MAX, text);
        return;
    }
    const size_t start = text->size;
    if (indent && print_flat(item, line + LINE_WIDTH - 1, text))
        return;
    text->size = start;
    ff_buffer_puts(text, cJSON_IsObject(item) ? "{" : "[");
    for (const cJSON *element = item->child; element; element = element->next) {
        if (sink && text->size > WRITTEN_AT_ONCE)
            drain(text, sink);
        line = text->size + 1;
        start_line(indent + INDENT, text);
        print_key(item, element, text);
        print_indented(element, indent + INDENT, line, text, sink);
        if (element->next)
            ff_buffer_puts(text, ",");
    }
    start_line(indent, text);
    ff_buffer_puts(text, cJSON_IsObject(item) ? "}" : "]");
}

/* NOLINTEND(misc-no-recursion) */

void ff_json_print(const cJSON *tree, ff_buffer *text) {
    print_indented(tree, 0, text->size, text, NULL);
}

void ff_json_print_line(const cJSON *tree, ff_buffer *text) {
    print_flat(tree, SIZE_MAX, text);
}
