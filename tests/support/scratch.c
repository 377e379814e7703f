#include "support/scratch.h"

#include <dirent.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "support/check.h"

static char directory_made[PATH_MAX];

int scratch_enter(void **state) {
    (void)state;
    const char *parent = getenv("TMPDIR");
    snprintf(directory_made, sizeof directory_made, "%s/fourfold-XXXXXX",
             parent && *parent == '/' ? parent : "/tmp");
    return mkdtemp(directory_made) ? chdir(directory_made) : -1;
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk) {
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

int scratch_leave(void **state) {
    (void)state;
    return chdir("/") || nftw(directory_made, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

void scratch_write_bytes(const char *path, const void *bytes, size_t size) {
    FILE *file = fopen(path, "wb");
    if (!file)
        check_failed(path, __FILE__, __LINE__);
    const size_t written = fwrite(bytes, 1, size, file);
    assert_int_equal(fclose(file), 0);
    assert_int_equal(written, size);
}

void scratch_write(const char *path, const char *text) {
    scratch_write_bytes(path, text, strlen(text));
}

char *scratch_read(const char *path) {
    ff_error error;
    ff_buffer contents;
    assert_ok(ff_file_read(path, FF_FILE_LIMIT, &contents, &error));
    return contents.data;
}

void scratch_assert_holds(const char *path, const char *text) {
    char *found = scratch_read(path);
    assert_string_equal(found, text);
    free(found);
}

size_t scratch_count(const char *directory) {
    DIR *listing = opendir(directory);
    if (!listing)
        check_failed(directory, __FILE__, __LINE__);
    size_t count = 0;
    while (readdir(listing))
        count++;
    closedir(listing);
    return count - 2;
}
