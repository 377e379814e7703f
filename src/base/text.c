/* Encodings, letter case, and the nearest known name to a misspelt one. */
#include "base/text.h"

#include <string.h>

enum { REPLACEMENT = 0xFFFD, LAST_CODE = 0x10FFFF, BYTE_ORDER_MARK = 0xFEFF, LONGEST_NAME = 48 };

static bool is_surrogate(uint32_t code) {
    return code >= 0xD800 && code <= 0xDFFF;
}

size_t ff_utf8_next(const char *text, size_t size, uint32_t *code) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    *code = size ? bytes[0] : 0;
    if (*code < 0x80)
        return size ? 1 : 0;
    const size_t length = *code >= 0xF0 ? 4 : *code >= 0xE0 ? 3 : 2;
    if (*code < 0xC0 || *code > 0xF4 || length > size)
        return 0;
    uint32_t value = *code & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        value = value << 6 | (bytes[i] & 0x3FU);
    }
    if (value < least[length] || value > LAST_CODE || is_surrogate(value))
        return 0;
    *code = value;
    return length;
}

void ff_utf8_append(ff_buffer *text, uint32_t code) {
    static const unsigned char lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
    if (code > LAST_CODE || is_surrogate(code))
        code = REPLACEMENT;
    const size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    unsigned char bytes[4];
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        bytes[i] = (unsigned char)(0x80 | (code & 0x3F));
    bytes[0] = (unsigned char)(lead[length] | code);
    ff_buffer_append(text, bytes, length);
}

/* Bytes on their way to being characters. */
typedef struct {
    const unsigned char *at, *end;
    size_t width; /* of a code unit */
    bool big_endian;
} decoder;

/* Without a byte-order mark, the zero bytes of a first ASCII character give the encoding away. */
static decoder detect_encoding(const unsigned char *bytes, size_t size) {
    decoder source = {bytes, bytes + size, 1, false};
    if (size < 2)
        return source;
    const bool little = (bytes[0] == 0xFF && bytes[1] == 0xFE) || (bytes[0] && !bytes[1]);
    source.big_endian = (bytes[0] == 0xFE && bytes[1] == 0xFF) || !bytes[0];
    if (little || source.big_endian)
        source.width = 2;
    if (size >= 4 && (little ? !bytes[2] && !bytes[3] : !bytes[0] && !bytes[1]))
        source.width = 4;
    return source;
}

static uint32_t take_unit(decoder *source) {
    if ((size_t)(source->end - source->at) < source->width) {
        source->at = source->end;
        return REPLACEMENT;
    }
    uint32_t unit = 0;
    for (size_t i = 0; i < source->width; i++)
        unit = unit << 8 | source->at[source->big_endian ? i : source->width - 1 - i];
    source->at += source->width;
    return unit;
}

static uint32_t take_wide_character(decoder *source) {
    const uint32_t first = take_unit(source);
    if (first < 0xD800 || first >= 0xDC00)
        return first;
    decoder ahead = *source;
    const uint32_t second = take_unit(&ahead);
    if (second < 0xDC00 || second > 0xDFFF)
        return REPLACEMENT;
    *source = ahead;
    return 0x10000 + ((first - 0xD800) << 10) + (second - 0xDC00);
}

static uint32_t take_character(decoder *source) {
    /* Windows-1252 differs from Latin-1, and so from Unicode, only in these 32. */
    static const uint16_t windows[32] = {
        0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
    if (source->width > 1)
        return take_wide_character(source);
    uint32_t code;
    const size_t length =
        ff_utf8_next((const char *)source->at, (size_t)(source->end - source->at), &code);
    source->at += length ? length : 1;
    return !length && code >= 0x80 && code < 0xA0 ? windows[code - 0x80] : code;
}

static bool copy_ascii(decoder *source, ff_buffer *text) {
    const unsigned char *start = source->at;
    while (source->at < source->end && *source->at < 0x80 && *source->at != '\r')
        source->at++;
    ff_buffer_append(text, start, (size_t)(source->at - start));
    return source->at > start;
}

void ff_text_decode(const char *bytes, size_t size, ff_buffer *text) {
    ff_buffer_grow(text, 0);
    if (!size)
        return;
    const size_t start = text->size;
    decoder source = detect_encoding((const unsigned char *)bytes, size);
    while (source.at < source.end && !text->failed) {
        if (source.width == 1 && copy_ascii(&source, text))
            continue;
        const uint32_t code = take_character(&source);
        if (code == '\r') {
            decoder ahead = source;
            if (ahead.at == ahead.end || take_character(&ahead) != '\n')
                ff_buffer_puts(text, "\n");
        } else if (code != BYTE_ORDER_MARK || text->size > start) {
            ff_utf8_append(text, code);
        }
    }
}

/* With no early exit, the compiler takes many bytes at once. */
bool ff_text_is_plain(const char *bytes, size_t size) {
    unsigned char odd = 0;
    for (size_t i = 0; i < size; i++)
        odd |= (unsigned char)(((signed char)bytes[i] <= 0) | (bytes[i] == '\r'));
    return !odd;
}

static int lower(char c) {
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : (unsigned char)c;
}

int ff_text_compare(const char *a, const char *b) {
    for (; *a && (*a == *b || lower(*a) == lower(*b)); a++)
        b++;
    return lower(*a) - lower(*b);
}

const char *ff_names_at(ff_names names, size_t index) {
    const char *name;
    memcpy(&name, (const char *)names.rows + index * names.stride, sizeof name);
    return name;
}

size_t ff_names_find(ff_names names, const char *word) {
    size_t row = 0;
    while (row < names.count && !ff_text_equal(ff_names_at(names, row), word))
        row++;
    return row;
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

/* The fewest insertions, deletions, changes and swaps of neighbours that turn one into the other.
 */
static size_t edit_distance(const char *a, const char *b) {
    const size_t rows = strnlen(a, LONGEST_NAME), columns = strnlen(b, LONGEST_NAME);
    size_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            if (!i || !j) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = smaller(smaller(cost[i - 1][j], cost[i][j - 1]) + 1,
                                 cost[i - 1][j - 1] + (lower(a[i - 1]) != lower(b[j - 1])));
            if (i > 1 && j > 1 && lower(a[i - 1]) == lower(b[j - 2]) &&
                lower(a[i - 2]) == lower(b[j - 1]))
                cost[i][j] = smaller(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[rows][columns];
}

/* A name is near if a third of the word, at most, is mistyped, or if one holds the other. Words of
 * two letters, such as pt and px, are near nothing. */
static const char *nearest_name(ff_names names, const char *word) {
    const size_t length = strnlen(word, LONGEST_NAME);
    const char *nearest = NULL;
    size_t least = SIZE_MAX;
    for (size_t row = 0; row < names.count; row++) {
        const char *name = ff_names_at(names, row);
        const size_t distance = edit_distance(word, name);
        const bool part =
            smaller(length, strlen(name)) >= 3 && (strstr(name, word) || strstr(word, name));
        if (distance < least && (part || (length > 2 && distance <= (length + 1) / 3))) {
            least = distance;
            nearest = name;
        }
    }
    return nearest;
}

const char *ff_names_advise(ff_names names, const char *word, char advice[FF_ADVICE_SIZE]) {
    const char *nearest = nearest_name(names, word);
    if (nearest) {
        ff_format(advice, FF_ADVICE_SIZE, "did you mean \"%s\"?", nearest);
        return advice;
    }
    ff_format(advice, FF_ADVICE_SIZE, "%s", names.count ? "use one of:" : "remove it");
    for (size_t row = 0; row < names.count; row++) {
        const size_t used = strlen(advice);
        ff_format(advice + used, FF_ADVICE_SIZE - used, "%s %s", row ? "," : "",
                  ff_names_at(names, row));
    }
    return advice;
}

const char *ff_text_excerpt(const char *text, char excerpt[FF_EXCERPT_SIZE]) {
    enum { LONGEST_CHARACTER = 4 };
    size_t used = 0;
    while (*text && used + LONGEST_CHARACTER + sizeof "..." <= FF_EXCERPT_SIZE) {
        uint32_t code;
        const size_t length = ff_utf8_next(text, strnlen(text, LONGEST_CHARACTER), &code);
        if (!length || code < ' ' || (code >= 0x7F && code < 0xA0)) {
            excerpt[used++] = '?';
        } else {
            memcpy(excerpt + used, text, length);
            used += length;
        }
        text += length ? length : 1;
    }
    ff_format(excerpt + used, FF_EXCERPT_SIZE - used, "%s", *text ? "..." : "");
    return excerpt;
}
