/* Reads JSON, as people type it, into a cJSON tree.
 *
 * cJSON's own parser follows the host's locale, keeps its error in a global that threads would
 * share, and cannot say why it stopped. This one descends the same grammar, takes comments and
 * trailing commas, and names the line, the cause and the remedy of each slip. */
#include "base/json.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/number.h"
#include "base/number_list.h"

/* Longer lists are not packed. So few keys are compared with each other faster than sorted. */
enum { MOST_PACKED = 256, FEW_KEYS = 8 };

typedef struct {
    const char *at, *end; /* a zero byte follows the text */
    const char *name;
    size_t line, values;
    const char *string_start, *string_end; /* of the last string, with its quotes */
    ff_buffer string;                      /* the same, unescaped */
    ff_buffer keys;                        /* a key_use for each key of the open objects */
    cJSON *root;
    const ff_json_visitor *visitor; /* if there is one, the tree lies in the arena */
    ff_arena arena;
    ff_error *error;
} reader;

typedef struct {
    const char *key;
    size_t line;
} key_use;

#define FAIL(reader, ...)                                                                          \
    (ff_error_set((reader)->error, FF_BAD_INPUT, __VA_ARGS__),                                     \
     ff_error_prefix((reader)->error, "%s: line %zu: ", (reader)->name, (reader)->line),           \
     FF_BAD_INPUT)

static const char curly_quotes[] =
    "curly quotes, as a word processor types them; replace them with "
    "straight double quotes (\")";
static const char odd_space[] = "a non-breaking or invisible space, as copying from a web page "
                                "leaves; delete it, or type a plain space";
static const char odd_minus[] = "a typographic dash; type a plain minus sign (-)";
static const char decimal_comma[] = "a decimal comma, or a comma between thousands; write numbers "
                                    "with a point, as in 1250.5";

/* Characters that are a known slip wherever they stand outside a string. */
static const struct {
    uint32_t first, last;
    const char *advice;
} slips[] = {
    {0, 0, "a zero byte, so this is no text file; give a JSON file"},
    {0x1F, 0x1F, "this looks compressed or binary; give a plain JSON file"},
    {'#', '#', "# starts no comment here; write // instead"},
    {'\'', '\'', "single quotes; write double quotes (\") instead"},
    {0xA0, 0xA0, odd_space},
    {0xAB, 0xAB, curly_quotes},
    {0xBB, 0xBB, curly_quotes},
    {0x2000, 0x200F, odd_space},
    {0x2010, 0x2015, odd_minus},
    {0x2018, 0x201F, curly_quotes},
    {0x202F, 0x202F, odd_space},
    {0x2060, 0x2060, odd_space},
    {0x2212, 0x2212, odd_minus},
    {0x3000, 0x3000, odd_space},
    {0xFEFF, 0xFEFF, odd_space},
};

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

static bool holds_curly_quote(const char *start, const char *end) {
    const size_t size = (size_t)(end - start);
    return memmem(start, size, "\xE2\x80\x9C", 3) || memmem(start, size, "\xE2\x80\x9D", 3);
}

/* The rest of the line. */
static const char *text_here(const reader *in, char excerpt[FF_EXCERPT_SIZE]) {
    char line[2 * FF_EXCERPT_SIZE];
    ff_format(line, sizeof line, "%.*s", (int)sizeof line - 1, in->at);
    line[strcspn(line, "\n")] = '\0';
    return ff_text_excerpt(line, excerpt);
}

/* Fails with the best guess at why what stands here is not what the grammar wants. */
static void explain(const reader *in, const char *complaint) {
    if (in->at == in->end) {
        (void)FAIL(in, "the text ends too soon; add the missing } or ], or copy the file again if "
                       "it was truncated");
        return;
    }
    uint32_t code;
    ff_utf8_next(in->at, (size_t)(in->end - in->at), &code);
    const char *advice = complaint;
    for (size_t i = 0; i < FF_COUNT(slips); i++)
        if (code >= slips[i].first && code <= slips[i].last)
            advice = slips[i].advice;
    /* A string closed by a curly quote runs on to the quote that opens the next one. */
    if (in->at == in->string_end && holds_curly_quote(in->string_start, in->string_end))
        advice = curly_quotes;
    char excerpt[FF_EXCERPT_SIZE];
    (void)FAIL(in, "at `%s`: %s", text_here(in, excerpt), advice);
}

static ff_status unexpected(const reader *in, const char *complaint) {
    explain(in, complaint);
    return FF_BAD_INPUT;
}

static ff_status skip_block_comment(reader *in) {
    const char *close = memmem(in->at + 2, (size_t)(in->end - in->at) - 2, "*/", 2);
    if (!close)
        return FAIL(in, "this comment never ends; close it with */");
    for (; in->at < close + 2; in->at++)
        in->line += *in->at == '\n';
    return FF_OK;
}

static ff_status skip_space_and_comments(reader *in) {
    for (;;) {
        const char c = *in->at;
        if (c == ' ' || c == '\t' || c == '\n' || c == '\f') {
            in->line += c == '\n';
            in->at++;
        } else if (c == '/' && in->at[1] == '/') {
            in->at += strcspn(in->at, "\n");
        } else if (c == '/' && in->at[1] == '*') {
            FF_TRY(skip_block_comment(in));
        } else {
            return FF_OK;
        }
    }
}

/* In a large file there is mostly one space, or none. */
static inline ff_status skip_space(reader *in) {
    in->at += *in->at == ' ';
    return *in->at > ' ' && *in->at != '/' ? FF_OK : skip_space_and_comments(in);
}

/* The code of a \uXXXX escape, or 0 if there is none. */
static uint32_t escaped_code(const char *text) {
    char digits[5] = {0};
    if (text[0] != '\\' || text[1] != 'u')
        return 0;
    memcpy(digits, text + 2, strnlen(text + 2, 4));
    return strspn(digits, "0123456789abcdefABCDEF") == 4 ? (uint32_t)strtoul(digits, NULL, 16) : 0;
}

static ff_status read_escape(reader *in) {
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    const char *letter = in->at[1] ? strchr(letters, in->at[1]) : NULL;
    if (letter) {
        ff_buffer_append(&in->string, &meanings[letter - letters], 1);
        in->at += 2;
        return FF_OK;
    }
    uint32_t code = escaped_code(in->at);
    /* In Shift-JIS, Big5 and GBK the second byte of a character can be that of a backslash. */
    if (!code && (unsigned char)in->at[-1] >= 0x80) {
        ff_buffer_append(&in->string, in->at++, 1);
        return FF_OK;
    }
    if (!code)
        return unexpected(in, "text cannot hold this escape; write a backslash as \\\\");
    in->at += 6;
    const uint32_t second = escaped_code(in->at);
    if (code >= 0xD800 && code < 0xDC00 && second >= 0xDC00 && second <= 0xDFFF) {
        code = 0x10000 + ((code - 0xD800) << 10) + (second - 0xDC00);
        in->at += 6;
    }
    ff_utf8_append(&in->string, code);
    return FF_OK;
}

static void *allocate(reader *in, size_t size) {
    return in->visitor ? ff_arena_take(&in->arena, size) : cJSON_malloc(size);
}

static ff_status keep_text(reader *in, const char *text, size_t length, char **kept) {
    if (!(*kept = allocate(in, length + 1)))
        return FF_FAIL_MEMORY(in->error);
    memcpy(*kept, text, length);
    (*kept)[length] = '\0';
    return FF_OK;
}

static ff_status read_string(reader *in, char **text) {
    in->string_start = in->at++;
    const size_t length = strcspn(in->at, "\"\\\n");
    if (in->at[length] == '"') {
        in->string_end = in->at += length + 1;
        return keep_text(in, in->string_start + 1, length, text);
    }
    in->string.size = 0;
    for (;;) {
        const size_t plain = strcspn(in->at, "\"\\\n");
        ff_buffer_append(&in->string, in->at, plain);
        in->at += plain;
        if (*in->at != '\\')
            break;
        FF_TRY(read_escape(in));
    }
    if (*in->at != '"' && holds_curly_quote(in->string_start, in->at))
        return FAIL(in, "%s", curly_quotes);
    if (*in->at == '\n')
        return FAIL(in, "a string is not closed on its line; add the missing \"");
    if (*in->at != '"')
        return unexpected(in, "");
    in->string_end = ++in->at;
    if (in->string.failed)
        return FF_FAIL_MEMORY(in->error);
    return keep_text(in, in->string.data, in->string.size, text);
}

static ff_status read_number(reader *in, cJSON *value) {
    double number;
    const size_t length = ff_number_scan(in->at, &number);
    if (!length)
        return unexpected(in, "expected a number, \"text\", a [list] or an {object}");
    if (!isfinite(number))
        return unexpected(in, "this number is too large to hold; write a finite one, or leave the "
                              "field out");
    const char *start = in->at;
    in->at += length;
    /* In a list 0,5 is two numbers, but the zero that leads in 0,05 gives it away. */
    if (in->at[0] == ',' && in->at[1] == '0' && is_digit(in->at[2])) {
        in->at = start;
        return unexpected(in, decimal_comma);
    }
    value->type = cJSON_Number;
    cJSON_SetNumberHelper(value, number);
    /* A long whole number keeps its digits, as in ff_json_new_count. */
    if (length <= 15 || length >= FF_NUMBER_SIZE || strspn(start, "0123456789") != length)
        return FF_OK;
    char digits[FF_NUMBER_SIZE] = {0};
    memcpy(digits, start, length);
    uint64_t count;
    if (!ff_count_parse(digits, &count))
        return FF_OK;
    return keep_text(in, digits, (size_t)ff_format(digits, sizeof digits, "%" PRIu64, count),
                     &value->valuestring);
}

static ff_status read_word(reader *in, cJSON *value) {
    char word[16] = {0};
    size_t length = 0;
    for (; length + 1 < sizeof word && is_letter(in->at[length]); length++)
        word[length] = in->at[length];
    const bool truth = ff_text_equal(word, "true"), null = ff_text_equal(word, "null");
    if (truth || null || ff_text_equal(word, "false")) {
        in->at += length;
        value->type = null ? cJSON_NULL : truth ? cJSON_True : cJSON_False;
        return FF_OK;
    }
    if (ff_text_equal(word, "nan") || ff_text_equal(word, "inf") || ff_text_equal(word, "infinity"))
        return unexpected(in, "numbers must be finite; write one, or leave the field out");
    return unexpected(in, "this is not JSON; text must stand in double quotes");
}

static int compare_keys(const void *left, const void *right) {
    const key_use *a = left, *b = right;
    const int order = ff_text_compare(a->key, b->key);
    return order ? order : (a->line > b->line) - (a->line < b->line);
}

static bool all_differ(const key_use *uses, size_t count) {
    for (size_t i = 1; i < count; i++)
        for (size_t j = 0; j < i; j++)
            if (ff_text_equal(uses[i].key, uses[j].key))
                return false;
    return true;
}

/* Checks and forgets the keys noted from byte `start` of in->keys on. */
static ff_status refuse_duplicates(reader *in, size_t start) {
    if (in->keys.failed)
        return FF_FAIL_MEMORY(in->error);
    const size_t count = (in->keys.size - start) / sizeof(key_use);
    in->keys.size = start;
    if (count < 2)
        return FF_OK;
    key_use *uses = (key_use *)(void *)(in->keys.data + start);
    if (count <= FEW_KEYS && all_differ(uses, count))
        return FF_OK;
    qsort(uses, count, sizeof *uses, compare_keys);
    for (size_t i = 1; i < count; i++) {
        if (!ff_text_equal(uses[i - 1].key, uses[i].key))
            continue;
        char excerpt[FF_EXCERPT_SIZE];
        in->line = uses[i].line;
        return FAIL(in, "duplicate key \"%s\", first given on line %zu; keep one of the two",
                    ff_text_excerpt(uses[i].key, excerpt), uses[i - 1].line);
    }
    return FF_OK;
}

static ff_status read_key(reader *in, char **key) {
    if (is_digit(*in->at) && in->at[-1] == ',' && is_digit(in->at[-2])) {
        for (in->at--; is_digit(in->at[-1]);)
            in->at--;
        return unexpected(in, decimal_comma);
    }
    if (*in->at != '"')
        return unexpected(in, "expected a key in double quotes, or }");
    const size_t line = in->line;
    FF_TRY(read_string(in, key));
    FF_TRY(skip_space(in));
    if (*in->at != ':')
        return unexpected(in, "expected a colon after the key, as in \"sqrt_s\": 190");
    in->at++;
    ff_buffer_append(&in->keys, &(key_use){*key, line}, sizeof(key_use));
    return FF_OK;
}

static ff_status read_separator(reader *in, const cJSON *last, char close) {
    const size_t line = in->line;
    FF_TRY(skip_space(in));
    if (*in->at == ',') {
        in->at++;
        return skip_space(in);
    }
    if (*in->at == close)
        return FF_OK;
    if (cJSON_IsNumber(last) && is_letter(*in->at) && in->line == line)
        return unexpected(in, "a number takes no unit or other text; write it alone, in GeV");
    char complaint[128];
    ff_format(complaint, sizeof complaint,
              "expected a comma or %c after the value on line %zu; add the one that is missing",
              close, line);
    return unexpected(in, complaint);
}

/* A null at the end of `container`, or the root if that is NULL. */
static cJSON *add_item(reader *in, cJSON *container) {
    cJSON *item = allocate(in, sizeof *item);
    if (!item)
        return NULL;
    *item = (cJSON){.type = cJSON_NULL};
    if (container)
        cJSON_AddItemToArray(container, item);
    return item;
}

/* False leaves the list to be read as any other. */
static bool read_packed(reader *in, cJSON *list) {
    if (!in->visitor || !list->string ||
        ff_names_find(in->visitor->packed, list->string) == in->visitor->packed.count)
        return false;
    double numbers[MOST_PACKED];
    const char *after;
    const size_t count = ff_number_list_scan(in->at, in->end, MOST_PACKED, numbers, &after);
    if (count == 0 || !(list->valuestring = allocate(in, count * sizeof *numbers + 1)))
        return false;
    memcpy(list->valuestring, numbers, count * sizeof *numbers);
    list->valuestring[count * sizeof *numbers] = '\0'; /* cJSON_Duplicate takes it for text */
    list->valueint = (int)count;
    in->at = after;
    return true;
}

/* `before` is the arena as it was before the element's value was read. */
static ff_status offer(reader *in, const cJSON *list, cJSON *element, ff_arena before) {
    bool taken = false;
    const ff_json at = {.item = element, .root = in->root, .parent = list, .name = in->name};
    FF_TRY(in->visitor->element(in->visitor->context, at, &taken, in->error));
    if (taken) {
        *element = (cJSON){.type = cJSON_NULL, .prev = element->prev};
        in->arena = before;
    }
    return FF_OK;
}

/* NOLINTBEGIN(misc-no-recursion): FF_JSON_MAX_DEPTH bounds it. */
static ff_status read_value(reader *in, int depth, cJSON *value);

static ff_status read_contents(reader *in, int depth, cJSON *container) {
    if (depth >= FF_JSON_MAX_DEPTH)
        return FAIL(in, "nested too deeply: the limit is %d levels; check the brackets",
                    FF_JSON_MAX_DEPTH);
    const bool object = *in->at++ == '{';
    const bool streamed = depth == 1 && !object && in->visitor && container->string &&
                          ff_text_equal(container->string, in->visitor->streamed);
    const char close = object ? '}' : ']';
    const size_t first_key = in->keys.size;
    FF_TRY(skip_space(in));
    while (*in->at != close) {
        cJSON *element = add_item(in, container);
        if (!element)
            return FF_FAIL_MEMORY(in->error);
        if (object)
            FF_TRY(read_key(in, &element->string));
        const ff_arena before = in->arena;
        FF_TRY(read_value(in, depth + 1, element));
        FF_TRY(read_separator(in, element, close));
        if (streamed)
            FF_TRY(offer(in, container, element, before));
    }
    in->at++;
    return refuse_duplicates(in, first_key);
}

static ff_status read_value(reader *in, int depth, cJSON *value) {
    FF_TRY(skip_space(in));
    if (++in->values > FF_JSON_MAX_VALUES)
        return FAIL(in, "too many values: the limit is %d; check that this is the file you meant",
                    FF_JSON_MAX_VALUES);
    if (*in->at == '{' || *in->at == '[') {
        value->type = *in->at == '{' ? cJSON_Object : cJSON_Array;
        return *in->at == '[' && read_packed(in, value) ? FF_OK : read_contents(in, depth, value);
    }
    if (*in->at == '"') {
        value->type = cJSON_String;
        return read_string(in, &value->valuestring);
    }
    return is_letter(*in->at) ? read_word(in, value) : read_number(in, value);
}
/* NOLINTEND(misc-no-recursion) */

static ff_status read_document(reader *in) {
    FF_TRY(skip_space(in));
    if (in->at == in->end)
        return FF_FAIL(in->error, FF_BAD_INPUT,
                       "%s: it is empty; it should hold a JSON object, from { to }", in->name);
    if (!(in->root = add_item(in, NULL)))
        return FF_FAIL_MEMORY(in->error);
    FF_TRY(read_value(in, 0, in->root));
    FF_TRY(skip_space(in));
    if (in->at == in->end)
        return FF_OK;
    if (cJSON_IsString(in->root) && *in->at == ':')
        return unexpected(in, "a key outside any object; put { and } around the whole");
    if (cJSON_IsNumber(in->root) && *in->at == ',' && is_digit(in->at[1]))
        return unexpected(in, decimal_comma);
    return unexpected(in, "text after the end of the JSON; remove it, or the } that came too soon");
}

/* Even on failure, the reader's root holds what was made. */
static ff_status read_bytes(reader *in, const char *bytes, size_t size, bool zero_follows) {
    ff_buffer text = {0};
    if (!zero_follows || !ff_text_is_plain(bytes, size)) {
        ff_text_decode(bytes, size, &text);
        bytes = text.data;
        size = text.size;
    }
    ff_status status = text.failed ? FF_FAIL_MEMORY(in->error) : FF_OK;
    if (status == FF_OK) {
        in->at = bytes;
        in->end = bytes + size;
        in->line = 1;
        status = read_document(in);
    }
    ff_buffer_release(&in->string);
    ff_buffer_release(&in->keys);
    ff_buffer_release(&text);
    return status;
}

static ff_status read_tree(const char *bytes, size_t size, bool zero_follows, const char *name,
                           cJSON **tree, ff_error *error) {
    reader in = {.name = name, .error = error};
    const ff_status status = read_bytes(&in, bytes, size, zero_follows);
    if (status == FF_OK)
        *tree = in.root;
    else
        cJSON_Delete(in.root);
    return status;
}

ff_status ff_json_parse(const char *bytes, size_t size, const char *name, size_t limit,
                        cJSON **tree, ff_error *error) {
    *tree = NULL;
    if (size > limit)
        return ff_file_too_large(name, limit, error);
    return read_tree(bytes, size, false, name, tree, error);
}

ff_status ff_json_read(const char *path, size_t limit, cJSON **tree, ff_error *error) {
    *tree = NULL;
    ff_buffer bytes;
    FF_TRY(ff_file_read(path, limit, &bytes, error));
    const ff_status status = read_tree(bytes.data, bytes.size, true, path, tree, error);
    ff_buffer_release(&bytes);
    return status;
}

ff_status ff_json_visit(const char *bytes, size_t size, const char *name,
                        const ff_json_visitor *visitor, ff_error *error) {
    if (size > FF_FILE_LIMIT)
        return ff_file_too_large(name, FF_FILE_LIMIT, error);
    reader in = {.name = name, .visitor = visitor, .error = error};
    ff_status status = read_bytes(&in, bytes, size, true);
    if (status == FF_OK)
        status = visitor->document(visitor->context, ff_json_root(in.root, name), error);
    ff_arena_release(&in.arena);
    return status;
}
