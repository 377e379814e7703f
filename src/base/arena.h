/* Memory for many small things that are released together, or from the last one back. */
#ifndef FF_BASE_ARENA_H
#define FF_BASE_ARENA_H

#include <stddef.h>

typedef struct ff_arena_chunk ff_arena_chunk;

/* Starts as {0}. To release all that was taken since some moment, assign a copy made then: the
 * memory stays with the arena, to be used again. The copy must be made after the first take. */
typedef struct {
    ff_arena_chunk *first, *current;
    char *next;
    size_t left;
} ff_arena;

void *ff_arena_take_from_next_chunk(ff_arena *arena, size_t size);

/* Aligned for doubles and pointers, and not cleared. `size` is at least 1. NULL if memory ran out.
 */
static inline void *ff_arena_take(ff_arena *arena, size_t size) {
    size = (size + sizeof(double) - 1) / sizeof(double) * sizeof(double);
    if (size > arena->left)
        return ff_arena_take_from_next_chunk(arena, size);
    arena->left -= size;
    arena->next += size;
    return arena->next - size;
}

void ff_arena_release(ff_arena *arena);

#endif
