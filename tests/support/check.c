#include "support/check.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void check_failed(const char *message, const char *file, int line) {
    print_error("%s\n", message);
    _fail(file, line);
    abort();
}

void check_near(double value, double expected, double tolerance, const char *what, const char *file,
                int line) {
    if (fabs(value - expected) <= tolerance)
        return;
    char message[512];
    snprintf(message, sizeof message, "%s is %.15g, not %.15g within %.3g", what, value, expected,
             tolerance);
    check_failed(message, file, line);
}

void check_below(double value, double limit, const char *what, const char *file, int line) {
    if (value < limit)
        return;
    char message[512];
    snprintf(message, sizeof message, "%s is %.15g, not below %.15g", what, value, limit);
    check_failed(message, file, line);
}

void check_contains(const char *text, const char *part, const char *file, int line) {
    if (text && strstr(text, part))
        return;
    char message[4096];
    snprintf(message, sizeof message, "\"%.500s\" is not in \"%.3000s\"", part, text ? text : "");
    check_failed(message, file, line);
}
