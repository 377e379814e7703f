/* The words, numbers and signs of a formula, read one at a time. */
#ifndef FF_CUTS_FORMULA_TOKENS_H
#define FF_CUTS_FORMULA_TOKENS_H

#include "base/error.h"
#include "cuts/selection.h"

typedef enum { FF_TOKEN_END, FF_TOKEN_NUMBER, FF_TOKEN_WORD, FF_TOKEN_SIGN } ff_token_kind;

typedef struct {
    ff_token_kind kind;
    const char *start, *end; /* in the formula */
    /* A word, or a sign in its plain spelling, which may be a word too: && is "and". */
    char text[FF_EXCERPT_SIZE];
    double number;
} ff_token;

typedef struct {
    const char *formula;
    const ff_aliases *aliases;
    ff_token token;
    ff_error *error;
} ff_tokens;

/* Moves on to the next token. At first the token must end where the formula starts. */
ff_status ff_tokens_next(ff_tokens *tokens);
/* Whether the token is this sign or word, in any letter case. */
bool ff_tokens_at(const ff_tokens *tokens, const char *text);

/* FF_BAD_INPUT, with the column of `place` and the text from there before the message. */
void ff_tokens_error(const ff_tokens *tokens, const char *place, const char *format, ...)
    FF_PRINTF(3, 4);
#define FF_TOKENS_FAIL(tokens, place, ...)                                                         \
    (ff_tokens_error(tokens, place, __VA_ARGS__), FF_BAD_INPUT)

#endif
