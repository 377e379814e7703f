#include "base/buffer.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

void *ff_buffer_grow(ff_buffer *buffer, size_t size) {
    if (buffer->failed || size > SIZE_MAX / 4 - buffer->size) {
        buffer->failed = true;
        return NULL;
    }
    const size_t needed = buffer->size + size + 1;
    if (needed > buffer->capacity || !buffer->data) {
        const size_t capacity = needed + needed / 2 + FF_CACHE_LINE;
        char *data = realloc(buffer->data, capacity);
        if (!data) {
            buffer->failed = true;
            return NULL;
        }
        buffer->data = data;
        buffer->capacity = capacity;
    }
    char *start = buffer->data + buffer->size;
    buffer->size += size;
    buffer->data[buffer->size] = '\0';
    return start;
}

/* The first touch of a small page costs several times as much as filling it. */
static void ask_for_huge_pages(char *start, size_t size) {
#ifdef MADV_HUGEPAGE
    enum { HUGE_PAGE = 2 << 20 };
    const size_t skipped = -(uintptr_t)start % HUGE_PAGE;
    if (size >= skipped + HUGE_PAGE)
        (void)madvise(start + skipped, (size - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#else
    (void)start, (void)size;
#endif
}

void ff_buffer_reserve(ff_buffer *buffer, size_t size) {
    char *room = ff_buffer_grow(buffer, size);
    if (!room)
        return;
    ask_for_huge_pages(room, size);
    buffer->size -= size;
    *room = '\0';
}

void ff_buffer_append(ff_buffer *buffer, const void *data, size_t size) {
    void *start = ff_buffer_grow(buffer, size);
    if (start && size)
        memcpy(start, data, size);
}

void ff_buffer_puts(ff_buffer *buffer, const char *text) {
    ff_buffer_append(buffer, text, strlen(text));
}

void ff_buffer_printf(ff_buffer *buffer, const char *format, ...) {
    char line[256];
    va_list arguments;
    va_start(arguments, format);
    const int length = ff_vformat(line, sizeof line, format, arguments);
    va_end(arguments);
    if (length < 0) {
        buffer->failed = true;
    } else if ((size_t)length < sizeof line) {
        ff_buffer_append(buffer, line, (size_t)length);
    } else {
        char *start = ff_buffer_grow(buffer, (size_t)length);
        va_start(arguments, format);
        if (start)
            ff_vformat(start, (size_t)length + 1, format, arguments);
        va_end(arguments);
    }
}

ff_status ff_buffer_finish(ff_buffer *buffer, char **text, ff_error *error) {
    *text = NULL;
    if (!ff_buffer_grow(buffer, 0)) {
        ff_buffer_release(buffer);
        return FF_FAIL_MEMORY(error);
    }
    *text = buffer->data;
    *buffer = (ff_buffer){0};
    return FF_OK;
}

void ff_buffer_release(ff_buffer *buffer) {
    free(buffer->data);
    *buffer = (ff_buffer){0};
}

void ff_text_free(char *text) {
    free(text);
}

void *ff_aligned_calloc(size_t count, size_t size) {
    if (size && count > (SIZE_MAX - FF_CACHE_LINE) / size)
        return NULL;
    const size_t bytes = (count * size / FF_CACHE_LINE + 1) * FF_CACHE_LINE;
    void *memory = aligned_alloc(FF_CACHE_LINE, bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}
