#include "base/error.h"

#include <stdio.h>
#include <string.h>

void ff_error_vset(ff_error *error, ff_status status, const char *format, va_list arguments) {
    if (!error)
        return;
    ff_vformat(error->message, sizeof error->message, format, arguments);
    error->status = status;
}

void ff_error_set(ff_error *error, ff_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    ff_error_vset(error, status, format, arguments);
    va_end(arguments);
}

void ff_error_prefix(ff_error *error, const char *format, ...) {
    if (!error)
        return;
    char whole[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    ff_vformat(whole, sizeof whole, format, arguments);
    va_end(arguments);
    const size_t used = strlen(whole);
    ff_format(whole + used, sizeof whole - used, "%s", error->message);
    memcpy(error->message, whole, sizeof whole);
}
