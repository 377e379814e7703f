/* The plain fields of a struct as the members of a JSON object: one table, which ends with a row of
 * zeros, drives both writing and reading. */
#ifndef FF_RECORDS_RESULT_FIELDS_H
#define FF_RECORDS_RESULT_FIELDS_H

#include "base/json.h"

typedef struct {
    const char *key;
    size_t offset;
    enum {
        FF_FIELD_COUNT,  /* uint64_t */
        FF_FIELD_WORD,   /* uint64_t that may need all its bits, written as a string */
        FF_FIELD_NUMBER, /* double */
        FF_FIELD_AMOUNT, /* double, not negative */
        FF_FIELD_EXTRA,  /* double, left out where it is 0 */
        FF_FIELD_FLAG    /* bool */
    } kind;
} ff_field;

void ff_fields_add(ff_json_builder *builder, cJSON *object, const ff_field *fields,
                   const void *from);
ff_status ff_fields_read(ff_json object, const ff_field *fields, void *to, ff_error *error);

#endif
