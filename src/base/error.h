/* Filling in and passing on an ff_error. */
#ifndef FF_BASE_ERROR_H
#define FF_BASE_ERROR_H

#include <stdarg.h>

#include "base/format.h"
#include "base/guarded_calls.h"
#include "fourfold.h"

#define FF_COUNT(array) (sizeof(array) / sizeof((array)[0]))

void ff_error_set(ff_error *error, ff_status status, const char *format, ...) FF_PRINTF(3, 4);
void ff_error_vset(ff_error *error, ff_status status, const char *format, va_list arguments)
    FF_PRINTF(3, 0);
/* Puts the place, such as "card.json: ", before the message. */
void ff_error_prefix(ff_error *error, const char *format, ...) FF_PRINTF(2, 3);

/* These are macros so that the static analyser sees which status comes back. */
#define FF_FAIL(error, status, ...) (ff_error_set(error, status, __VA_ARGS__), (ff_status)(status))
#define FF_FAIL_MEMORY(error) FF_FAIL(error, FF_NO_MEMORY, "out of memory")

/* Returns a failure to the caller. Only for functions that hold nothing to release. */
#define FF_TRY(call)                                                                               \
    do {                                                                                           \
        const ff_status ff_try_status = (call);                                                    \
        if (ff_try_status != FF_OK)                                                                \
            return ff_try_status;                                                                  \
    } while (0)

#endif
