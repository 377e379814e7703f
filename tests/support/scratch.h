/* A temporary working directory for a group of tests, and whole files in it. */
#ifndef FF_TESTS_SCRATCH_H
#define FF_TESTS_SCRATCH_H

#include <stddef.h>

/* cmocka's group set-up and tear-down: they enter a new directory, and remove it. */
int scratch_enter(void **state);
int scratch_leave(void **state);

void scratch_write_bytes(const char *path, const void *bytes, size_t size);
void scratch_write(const char *path, const char *text);
/* The caller frees the text. */
char *scratch_read(const char *path);
void scratch_assert_holds(const char *path, const char *text);
/* The number of entries in a directory, the hidden ones included. */
size_t scratch_count(const char *directory);

#endif
