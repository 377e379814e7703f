/* libFuzzer's entry points, compiled once for each FUZZ_READER. */
#include <string.h>

#include "fuzz/readers.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    FUZZ_READER((const char *)data, size);
    return 0;
}

/* Half of the changes are to values, and half are libFuzzer's own. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed) {
    unsigned short random[3] = {1, (unsigned short)seed, (unsigned short)(seed >> 16)};
    ff_buffer changed = {0};
    if (seed % 2 && fuzz_mutate_value((const char *)data, size, random, &changed) &&
        changed.size <= room) {
        memcpy(data, changed.data, changed.size);
        size = changed.size;
    } else {
        size = LLVMFuzzerMutate(data, size, room);
    }
    ff_buffer_release(&changed);
    return size;
}
