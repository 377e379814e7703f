/* Copies the fields that a table names between a struct and a JSON object. */
#include "records/result_fields.h"

#include <math.h>

void ff_fields_add(ff_json_builder *builder, cJSON *object, const ff_field *fields,
                   const void *from) {
    for (const ff_field *field = fields; field->key; field++) {
        const void *value = (const char *)from + field->offset;
        if (field->kind == FF_FIELD_COUNT)
            ff_json_add_count(builder, object, field->key, *(const uint64_t *)value);
        else if (field->kind == FF_FIELD_WORD)
            ff_json_add_seed(builder, object, field->key, *(const uint64_t *)value);
        else if (field->kind == FF_FIELD_FLAG)
            ff_json_add_bool(builder, object, field->key, *(const bool *)value);
        else if (field->kind != FF_FIELD_EXTRA || *(const double *)value != 0)
            ff_json_add_number(builder, object, field->key, *(const double *)value);
    }
}

ff_status ff_fields_read(ff_json object, const ff_field *fields, void *to, ff_error *error) {
    FF_TRY(ff_json_object(object, error));
    for (const ff_field *field = fields; field->key; field++) {
        const ff_json at = ff_json_get(object, field->key);
        void *value = (char *)to + field->offset;
        const double least = field->kind == FF_FIELD_AMOUNT ? 0 : -INFINITY;
        if (field->kind == FF_FIELD_COUNT || field->kind == FF_FIELD_WORD)
            FF_TRY(ff_json_count(at, value, error));
        else if (field->kind == FF_FIELD_FLAG)
            FF_TRY(ff_json_bool(at, value, error));
        else if (field->kind != FF_FIELD_EXTRA || ff_json_has(at))
            FF_TRY(ff_json_number(at, least, INFINITY, value, error));
    }
    return FF_OK;
}
