/* Whether the results that a merge adds up agree with each other. */
#ifndef FF_RUN_AGREEMENT_H
#define FF_RUN_AGREEMENT_H

#include "records/result.h"

enum { FF_LABEL_SIZE = 32 };

/* What a message calls result `k`: its file, or its place in the list. */
const char *ff_result_label(const ff_result *const *results, size_t k, char text[FF_LABEL_SIZE]);

/* Adds a warning to `sum` if its parts differ by more than chance, or if one has that warning. */
ff_status ff_warn_of_disagreement(const ff_result *const *parts, size_t count, ff_result *sum,
                                  ff_error *error);

#endif
