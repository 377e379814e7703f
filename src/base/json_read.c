/* Reads JSON, as people type it, into a cJSON tree.
 *
 * cJSON's own parser follows the host's locale, keeps its error in a global that threads would
 * share, and cannot say why it stopped. This one descends the same grammar, takes comments and
 * trailing commas, and names the line, the cause and the remedy of each slip. */
#include "base/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"

typedef struct {
    const char *at, *end; /* a zero byte follows the text */
    const char *name;
    size_t line, values;
    const char *string_start, *string_end; /* of the last string, with its quotes */
    ff_buffer string;                      /* the same, unescaped */
    ff_buffer keys;                        /* a key_use for each key of the open objects */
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

static ff_status skip_space(reader *in) {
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

static ff_status read_string(reader *in) {
    in->string_start = in->at++;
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
    return in->string.failed ? FF_FAIL_MEMORY(in->error) : FF_OK;
}

static ff_status made(const reader *in, cJSON *item, cJSON **value) {
    *value = item;
    return item ? FF_OK : FF_FAIL_MEMORY(in->error);
}

static ff_status read_number(reader *in, cJSON **value) {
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
    if (length <= 15 || length >= FF_NUMBER_SIZE || strspn(start, "0123456789") != length)
        return made(in, cJSON_CreateNumber(number), value);
    char digits[FF_NUMBER_SIZE] = {0};
    memcpy(digits, start, length);
    uint64_t count;
    return made(
        in, ff_count_parse(digits, &count) ? ff_json_new_count(count) : cJSON_CreateNumber(number),
        value);
}

static ff_status read_word(reader *in, cJSON **value) {
    char word[16] = {0};
    size_t length = 0;
    for (; length + 1 < sizeof word && is_letter(in->at[length]); length++)
        word[length] = in->at[length];
    const bool truth = ff_text_equal(word, "true"), null = ff_text_equal(word, "null");
    if (truth || null || ff_text_equal(word, "false")) {
        in->at += length;
        return made(in, null ? cJSON_CreateNull() : cJSON_CreateBool(truth), value);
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

/* Checks and forgets the keys noted from byte `start` of in->keys on. */
static ff_status refuse_duplicates(reader *in, size_t start) {
    if (in->keys.failed)
        return FF_FAIL_MEMORY(in->error);
    const size_t count = (in->keys.size - start) / sizeof(key_use);
    in->keys.size = start;
    if (count < 2)
        return FF_OK;
    key_use *uses = (key_use *)(void *)(in->keys.data + start);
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

/* On success `*key` is the caller's, to be released as cJSON would. */
static ff_status read_key(reader *in, char **key) {
    if (is_digit(*in->at) && in->at[-1] == ',' && is_digit(in->at[-2])) {
        for (in->at--; is_digit(in->at[-1]);)
            in->at--;
        return unexpected(in, decimal_comma);
    }
    if (*in->at != '"')
        return unexpected(in, "expected a key in double quotes, or }");
    const size_t line = in->line;
    FF_TRY(read_string(in));
    FF_TRY(skip_space(in));
    if (*in->at != ':')
        return unexpected(in, "expected a colon after the key, as in \"sqrt_s\": 190");
    in->at++;
    *key = cJSON_malloc(in->string.size + 1);
    if (!*key)
        return FF_FAIL_MEMORY(in->error);
    memcpy(*key, in->string.data, in->string.size + 1);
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

/* NOLINTBEGIN(misc-no-recursion): FF_JSON_MAX_DEPTH bounds it. */
static ff_status read_value(reader *in, int depth, cJSON **value);

static ff_status read_contents(reader *in, int depth, cJSON *container) {
    if (depth >= FF_JSON_MAX_DEPTH)
        return FAIL(in, "nested too deeply: the limit is %d levels; check the brackets",
                    FF_JSON_MAX_DEPTH);
    const bool object = *in->at++ == '{';
    const char close = object ? '}' : ']';
    const size_t first_key = in->keys.size;
    FF_TRY(skip_space(in));
    while (*in->at != close) {
        char *key = NULL;
        cJSON *element = NULL;
        if (object)
            FF_TRY(read_key(in, &key));
        const ff_status status = read_value(in, depth + 1, &element);
        if (element) {
            element->string = key;
            cJSON_AddItemToArray(container, element);
        } else {
            cJSON_free(key);
        }
        FF_TRY(status);
        FF_TRY(read_separator(in, element, close));
    }
    in->at++;
    return refuse_duplicates(in, first_key);
}

/* Even on failure, `*value` holds what was made so far. */
static ff_status read_value(reader *in, int depth, cJSON **value) {
    FF_TRY(skip_space(in));
    if (++in->values > FF_JSON_MAX_VALUES)
        return FAIL(in, "too many values: the limit is %d; check that this is the file you meant",
                    FF_JSON_MAX_VALUES);
    if (*in->at == '{' || *in->at == '[') {
        FF_TRY(made(in, *in->at == '{' ? cJSON_CreateObject() : cJSON_CreateArray(), value));
        return read_contents(in, depth, *value);
    }
    if (*in->at == '"') {
        FF_TRY(read_string(in));
        return made(in, cJSON_CreateString(in->string.data), value);
    }
    return is_letter(*in->at) ? read_word(in, value) : read_number(in, value);
}
/* NOLINTEND(misc-no-recursion) */

static ff_status read_document(reader *in, cJSON **tree) {
    FF_TRY(skip_space(in));
    if (in->at == in->end)
        return FF_FAIL(in->error, FF_BAD_INPUT,
                       "%s: it is empty; it should hold a JSON object, from { to }", in->name);
    FF_TRY(read_value(in, 0, tree));
    FF_TRY(skip_space(in));
    if (in->at == in->end)
        return FF_OK;
    if (cJSON_IsString(*tree) && *in->at == ':')
        return unexpected(in, "a key outside any object; put { and } around the whole");
    if (cJSON_IsNumber(*tree) && *in->at == ',' && is_digit(in->at[1]))
        return unexpected(in, decimal_comma);
    return unexpected(in, "text after the end of the JSON; remove it, or the } that came too soon");
}

/* Releases `text`. */
static ff_status parse_decoded(ff_buffer *text, const char *name, cJSON **tree, ff_error *error) {
    reader in = {.name = name, .line = 1, .error = error};
    ff_status status;
    if (text->failed) {
        status = FF_FAIL_MEMORY(error);
    } else {
        in.at = text->data;
        in.end = text->data + text->size;
        status = read_document(&in, tree);
    }
    if (status != FF_OK) {
        cJSON_Delete(*tree);
        *tree = NULL;
    }
    ff_buffer_release(&in.string);
    ff_buffer_release(&in.keys);
    ff_buffer_release(text);
    return status;
}

ff_status ff_json_parse(const char *bytes, size_t size, const char *name, size_t limit,
                        cJSON **tree, ff_error *error) {
    *tree = NULL;
    if (size > limit)
        return ff_file_too_large(name, limit, error);
    ff_buffer text = {0};
    ff_text_decode(bytes, size, &text);
    return parse_decoded(&text, name, tree, error);
}

ff_status ff_json_read(const char *path, size_t limit, cJSON **tree, ff_error *error) {
    *tree = NULL;
    ff_buffer bytes, text = {0};
    FF_TRY(ff_file_read(path, limit, &bytes, error));
    ff_text_decode(bytes.data, bytes.size, &text);
    ff_buffer_release(&bytes);
    return parse_decoded(&text, path, tree, error);
}
