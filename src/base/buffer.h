/* Growing byte buffers. */
#ifndef FF_BASE_BUFFER_H
#define FF_BASE_BUFFER_H

#include <stdarg.h>
#include <stdbool.h>

#include "base/error.h"

/* Starts as {0}. After a failed allocation `failed` stays set and appending does nothing, so one
 * check at the end is enough. A zero byte always follows the data. */
typedef struct {
    char *data;
    size_t size, capacity;
    bool failed;
} ff_buffer;

/* Makes room for `size` more bytes at once, where their number is known. */
void ff_buffer_reserve(ff_buffer *buffer, size_t size);
/* Adds `size` bytes for the caller to fill; NULL if memory ran out. */
void *ff_buffer_grow(ff_buffer *buffer, size_t size);
void ff_buffer_append(ff_buffer *buffer, const void *data, size_t size);
void ff_buffer_puts(ff_buffer *buffer, const char *text);
void ff_buffer_printf(ff_buffer *buffer, const char *format, ...) FF_PRINTF(2, 3);
/* Hands the contents to the caller as a string, and leaves the buffer empty. */
ff_status ff_buffer_finish(ff_buffer *buffer, char **text, ff_error *error);
void ff_buffer_release(ff_buffer *buffer);

enum { FF_CACHE_LINE = 64 };

/* Zeroed memory on a cache line, for vectors. Release it with free. */
void *ff_aligned_calloc(size_t count, size_t size);

#endif
