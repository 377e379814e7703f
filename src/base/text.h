/* Text as people save and misspell it. Letter case here means ASCII's, whatever the locale. */
#ifndef FF_BASE_TEXT_H
#define FF_BASE_TEXT_H

#include "base/buffer.h"

/* Appends `bytes` as valid UTF-8 with "\n" for line ends and no byte-order mark. It takes UTF-8,
 * UTF-16 and UTF-32; a byte that is no UTF-8 is read as Windows-1252. */
void ff_text_decode(const char *bytes, size_t size, ff_buffer *text);
/* Whether that would change nothing, since the bytes are ASCII with no "\r" and no zero. */
bool ff_text_is_plain(const char *bytes, size_t size);
/* The length of the UTF-8 character at `text`, whose code goes to `code`; 0 if it is not valid. */
size_t ff_utf8_next(const char *text, size_t size, uint32_t *code);
void ff_utf8_append(ff_buffer *text, uint32_t code);

/* strcmp without regard to letter case. */
int ff_text_compare(const char *a, const char *b);
static inline bool ff_text_equal(const char *a, const char *b) {
    /* Most texts differ at once, in more than the bit of the letter case. */
    return ((*a ^ *b) & ~0x20) == 0 && ff_text_compare(a, b) == 0;
}

/* The names in a table: an array of strings, or of structs that start with one. */
typedef struct {
    const void *rows;
    size_t count, stride;
} ff_names;
#define FF_NAMES(table) ((ff_names){(table), FF_COUNT(table), sizeof((table)[0])})

const char *ff_names_at(ff_names names, size_t index);
/* The row with this name in any letter case, or `names.count` if there is none. */
size_t ff_names_find(ff_names names, const char *word);
/* What to tell someone who wrote `word`: `did you mean "mass"?` if a name is near it, and otherwise
 * `use one of: a, b, c`. Returns `advice`. */
enum { FF_ADVICE_SIZE = 512 };
const char *ff_names_advise(ff_names names, const char *word, char advice[FF_ADVICE_SIZE]);

/* A user's text made fit for a message: cut short at a whole character, and with no control
 * characters. Returns `excerpt`. */
enum { FF_EXCERPT_SIZE = 64 };
const char *ff_text_excerpt(const char *text, char excerpt[FF_EXCERPT_SIZE]);

#endif
