/* cmocka, and the assertions that it lacks. */
#ifndef FF_TESTS_CHECK_H
#define FF_TESTS_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "fourfold.h"

#define CARD_PATH(name) FF_SOURCE_DIR "/examples/cards/" name ".json"
#define DATA_PATH(name) FF_SOURCE_DIR "/tests/data/" name

/* A long table of statistical cases runs the same code again and again. Under the sanitizers, which
 * are three times slower, every third case is enough. */
#ifdef FF_SANITIZED
enum { CASE_STEP = 3 };
#else
enum { CASE_STEP = 1 };
#endif

/* `call` must fill in a local ff_error named `error`. */
#define assert_ok(call) check_ok((call), &error, __FILE__, __LINE__)
#define assert_near(value, expected, tolerance)                                                    \
    check_near((value), (expected), (tolerance), #value, __FILE__, __LINE__)
#define assert_below(value, limit) check_below((value), (limit), #value, __FILE__, __LINE__)
#define assert_contains(text, part) check_contains((text), (part), __FILE__, __LINE__)

void check_near(double value, double expected, double tolerance, const char *what, const char *file,
                int line);
void check_below(double value, double limit, const char *what, const char *file, int line);
void check_contains(const char *text, const char *part, const char *file, int line);
_Noreturn void check_failed(const char *message, const char *file, int line);

static inline void check_ok(ff_status status, const ff_error *error, const char *file, int line) {
    if (status != FF_OK)
        check_failed(error->message, file, line);
}

#endif
