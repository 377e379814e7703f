#include "base/format.h"

#include <locale.h>
#include <stdio.h>
#ifdef __APPLE__
#include <xlocale.h>
#endif

int ff_vformat(char *text, size_t size, const char *format, va_list arguments) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    locale_t host = plain ? uselocale(plain) : (locale_t)0;
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): every caller starts the list. */
    const int length = vsnprintf(text, size, format, arguments);
    if (plain) {
        uselocale(host);
        freelocale(plain);
    }
    return length;
}

int ff_format(char *text, size_t size, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = ff_vformat(text, size, format, arguments);
    va_end(arguments);
    return length;
}
