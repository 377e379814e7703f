/* Damage to one value of a JSON document, which leaves its syntax whole. */
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "fuzz/readers.h"

static const char awkward_values[] =
    "[0, -0, 1, -1, 2, 3, 4, 255, 256, 257, 0.5, 5e-324, 1e-300, 1e300, -1.7e308, 2147483648,"
    " 4294967296, 18446744073709551615, null, true, \"\", \"all\", \"e-\", \"%s%n\", [], {}, [[]],"
    " [0, 0, 0, 0], {\"min\": 1}]";

typedef struct {
    cJSON *parent, *item;
} place;

static int below(int count, unsigned short random[3]) {
    return (int)(nrand48(random) % count);
}

static cJSON *any_child(const cJSON *parent, unsigned short random[3]) {
    return cJSON_GetArrayItem(parent, below(cJSON_GetArraySize(parent), random));
}

/* Each step down is equally likely, so a lone setting is hit as often as a long table. */
static place pick(cJSON *root, unsigned short random[3]) {
    place at = {NULL, root};
    do {
        at = (place){at.item, any_child(at.item, random)};
    } while (at.item->child && below(8, random) != 0);
    return at;
}

static void damage(cJSON *root, const cJSON *values, unsigned short random[3]) {
    const place at = pick(root, random);
    const int action = below(8, random);
    if (action == 0) {
        cJSON_Delete(cJSON_DetachItemViaPointer(at.parent, at.item));
        return;
    }
    if (action == 1 && cJSON_IsArray(at.parent)) {
        cJSON_AddItemToArray(at.parent, cJSON_Duplicate(at.item, true));
        return;
    }
    const cJSON *source = action == 2 ? pick(root, random).item : any_child(values, random);
    cJSON *copy = cJSON_Duplicate(source, true);
    cJSON_free(copy->string);
    copy->string = at.item->string;
    at.item->string = NULL;
    cJSON_ReplaceItemViaPointer(at.parent, at.item, copy);
}

bool fuzz_mutate_value(const char *bytes, size_t size, unsigned short random[3], ff_buffer *out) {
    cJSON *root, *values;
    ff_json_parse(bytes, size, "seed", FF_FILE_LIMIT, &root, NULL);
    ff_json_parse(awkward_values, strlen(awkward_values), "values", FF_FILE_LIMIT, &values, NULL);
    const bool usable = root && root->child && values;
    if (usable) {
        damage(root, values, random);
        ff_json_print_line(root, out);
    }
    cJSON_Delete(root);
    cJSON_Delete(values);
    return usable;
}
