#include "base/arena.h"

#include <stdlib.h>

enum { CHUNK_SIZE = 1 << 16 };

struct ff_arena_chunk {
    ff_arena_chunk *later;
    size_t size;
    double room[];
};

void *ff_arena_take_from_next_chunk(ff_arena *arena, size_t size) {
    ff_arena_chunk **link = arena->current ? &arena->current->later : &arena->first;
    if (!*link || (*link)->size < size) {
        const size_t room = size > CHUNK_SIZE ? size : CHUNK_SIZE;
        ff_arena_chunk *chunk = malloc(sizeof *chunk + room);
        if (!chunk)
            return NULL;
        chunk->later = *link;
        chunk->size = room;
        *link = chunk;
    }
    arena->current = *link;
    arena->next = (char *)arena->current->room + size;
    arena->left = arena->current->size - size;
    return arena->current->room;
}

void ff_arena_release(ff_arena *arena) {
    for (ff_arena_chunk *chunk = arena->first, *later; chunk; chunk = later) {
        later = chunk->later;
        free(chunk);
    }
    *arena = (ff_arena){0};
}
