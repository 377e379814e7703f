/* Runs shell commands as a user would, with the fourfold that was just built on the PATH. */
#ifndef FF_TESTS_PROGRAM_H
#define FF_TESTS_PROGRAM_H

#include "base/json.h"

/* The texts last until the next command. */
typedef struct {
    const char *out, *err;
} program_outcome;

/* Fails the test unless the command exits with `status`. It works in a scratch directory. */
program_outcome program_expect(int status, const char *format, ...) FF_PRINTF(2, 3);

/* The number under `key` in a JSON object. */
double program_number(const char *json, const char *key);
/* The reference cross section of a card in examples/cards, in pb. */
double program_reference_pb(const char *name);

#endif
