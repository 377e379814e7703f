/* Checks a call's outputs before its job starts, so that no work and no input is lost. */
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli.h"

enum { MOST_LINKS = 40 };

/* A file that exists is known by its inode; one yet to be made, by its directory's and its name. */
typedef struct {
    bool known;
    struct stat node;
    char name[PATH_MAX];
} identity;

static char *last_part(char *path) {
    char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static identity identify(const char *given) {
    identity file = {0};
    file.known = stat(given, &file.node) == 0;
    if (file.known)
        return file;
    char path[PATH_MAX], link[PATH_MAX];
    snprintf(path, sizeof path, "%s", given);
    for (int links = 0; links < MOST_LINKS; links++) {
        const ssize_t length = readlink(path, link, sizeof link);
        if (length <= 0)
            break;
        char *start = link[0] == '/' ? path : last_part(path);
        snprintf(start, sizeof path - (size_t)(start - path), "%.*s", (int)length, link);
    }
    char *name = last_part(path);
    snprintf(file.name, sizeof file.name, "%s", name);
    *name = '\0';
    file.known = stat(*path ? path : ".", &file.node) == 0;
    return file;
}

static bool is_file(const identity *file, const char *path) {
    const identity other = identify(path);
    return file->known && other.known && file->node.st_dev == other.node.st_dev &&
           file->node.st_ino == other.node.st_ino && strcmp(file->name, other.name) == 0;
}

static ff_status check_output(cli_call *call, cli_flag_id id) {
    const char *flag = cli_flags[id].name, *path = call->values[id];
    const identity file = identify(path);
    if (is_file(&file, "/dev/null"))
        return FF_OK;
    for (size_t i = 0; i < call->file_count; i++)
        if (is_file(&file, call->files[i]))
            return REFUSE(call, "%s %s would overwrite the input %s; choose another name", flag,
                          path, call->files[i]);
    for (cli_flag_id other = 0; other < FLAG_COUNT; other++)
        if (other != id && cli_flags[other].role != NO_FILE && call->values[other] &&
            is_file(&file, call->values[other]))
            return REFUSE(call, "%s %s is the same file as %s %s; choose another name", flag, path,
                          cli_flags[other].name, call->values[other]);
    if (is_file(&file, "/dev/stdout")) {
        if (call->values[FLAG_JSON])
            return REFUSE(call, "%s %s and --json would both write to stdout; keep one", flag,
                          path);
        call->stdout_taken = true;
    }
    return ff_file_check_writable(path, &call->error);
}

ff_status cli_check_outputs(cli_call *call) {
    for (cli_flag_id id = 0; id < FLAG_COUNT; id++)
        if (cli_flags[id].role == OUTPUT_FILE && call->values[id])
            TRY(check_output(call, id));
    return FF_OK;
}
