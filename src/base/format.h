/* Formatting that ignores the host program's locale. */
#ifndef FF_BASE_FORMAT_H
#define FF_BASE_FORMAT_H

#include <stdarg.h>
#include <stddef.h>

#define FF_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

/* snprintf and vsnprintf in the C locale. */
int ff_format(char *text, size_t size, const char *format, ...) FF_PRINTF(3, 4);
int ff_vformat(char *text, size_t size, const char *format, va_list arguments) FF_PRINTF(3, 0);

#endif
