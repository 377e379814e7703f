/* Reading a whole file, up to a limit. Writing is in output.c. */
#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIECE = 1 << 14 };

static const char *from_gnu_strerror(const char *text, const char *room) {
    (void)room;
    return text;
}

static const char *from_posix_strerror(int failure, const char *room) {
    return failure ? "unknown error" : room;
}

/* GNU's strerror_r returns the text, and that of POSIX (musl, macOS) a status. */
const char *ff_system_error(int code, char room[FF_SYSTEM_ERROR_SIZE]) {
    return _Generic(strerror_r(code, room, 0), int
                    : from_posix_strerror, default
                    : from_gnu_strerror)(strerror_r(code, room, FF_SYSTEM_ERROR_SIZE), room);
}

static ff_status cannot_read(const char *path, int code, ff_error *error) {
    char room[FF_SYSTEM_ERROR_SIZE];
    const char *remedy = code == EISDIR   ? "name a file in it"
                         : code == EACCES ? "check its permissions"
                                          : "check the name and the working directory";
    return FF_FAIL(error, FF_BAD_INPUT, "%s: cannot read it: %s; %s", path,
                   ff_system_error(code, room), remedy);
}

ff_status ff_file_too_large(const char *name, size_t limit, ff_error *error) {
    return FF_FAIL(error, FF_BAD_INPUT,
                   "%s: too large: the limit is %g MB; check that this is the file you meant", name,
                   (double)limit / (1 << 20));
}

static ff_status read_all(int descriptor, const char *path, size_t limit, ff_buffer *contents,
                          ff_error *error) {
    struct stat about;
    const bool sized = fstat(descriptor, &about) == 0 && S_ISREG(about.st_mode);
    if (sized && (uint64_t)about.st_size > limit)
        return ff_file_too_large(path, limit, error);
    ff_buffer_reserve(contents, sized ? (size_t)about.st_size : 0);
    for (;;) {
        char piece[PIECE];
        const ssize_t size = read(descriptor, piece, sizeof piece);
        if (size < 0 && errno == EINTR)
            continue;
        if (size < 0)
            return cannot_read(path, errno, error);
        if ((size_t)size > limit - contents->size)
            return ff_file_too_large(path, limit, error);
        ff_buffer_append(contents, piece, (size_t)size);
        if (contents->failed)
            return FF_FAIL_MEMORY(error);
        if (size == 0)
            return FF_OK;
    }
}

ff_status ff_file_read(const char *path, size_t limit, ff_buffer *contents, ff_error *error) {
    *contents = (ff_buffer){0};
    if (!path || !*path)
        return FF_FAIL(error, FF_BAD_INPUT, "the name of the file to read is empty");
    /* Standard input may be a socket, which cannot be opened by name. */
    const int descriptor = strcmp(path, "/dev/stdin") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                                           : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return cannot_read(path, errno, error);
    const ff_status status = read_all(descriptor, path, limit, contents, error);
    close(descriptor);
    if (status != FF_OK)
        ff_buffer_release(contents);
    return status;
}

bool ff_file_exists(const char *path) {
    return access(path, F_OK) == 0;
}
