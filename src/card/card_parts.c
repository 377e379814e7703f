/* What the readers and comparers of several keys share. */
#include "card/card_parts.h"

#include <limits.h>
#include <string.h>

bool ff_card_name_field(bool differ, char field[FF_FIELD_SIZE], const char *format, ...) {
    if (differ) {
        va_list arguments;
        va_start(arguments, format);
        ff_vformat(field, FF_FIELD_SIZE, format, arguments);
        va_end(arguments);
    }
    return differ;
}

ff_status ff_card_optional_number(ff_json at, double min, double max, double *value,
                                  ff_error *error) {
    if (!ff_json_has(at))
        return FF_OK;
    FF_TRY(ff_json_number(at, min, max, value, error));
    *value += 0.0;
    return FF_OK;
}

char *ff_card_absolute_path(const char *path, const char *beside) {
    if (path[0] == '/')
        return strdup(path);
    while (strncmp(path, "./", 2) == 0)
        path += 2;
    const char *slash = strrchr(beside, '/');
    char folder[PATH_MAX] = ".", real[PATH_MAX];
    if (slash)
        ff_format(folder, sizeof folder, "%.*s", (int)(slash - beside + 1), beside);
    ff_buffer whole = {0};
    char *text = NULL;
    ff_buffer_printf(&whole, "%s/%s", realpath(folder, real) ? real : folder, path);
    return ff_buffer_finish(&whole, &text, NULL) == FF_OK ? text : NULL;
}
