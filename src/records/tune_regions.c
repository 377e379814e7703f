/* The regions of a tune file. Each is a list with an object for each set of fermions that it
 * limits, and that object has the ranges which are not open. */
#include <string.h>

#include "records/tune_file.h"

/* No limit is larger, so that its square is finite. */
#define LARGEST 1e60

#define RANGE(name, open_min, stated)                                                              \
    { #name, offsetof(ff_bounds, name), open_min, stated }

static const struct {
    const char *key;
    size_t offset;
    double open_min;
    unsigned stated;
} RANGES[] = {RANGE(mass, 0, FF_STATED_MASS),
              RANGE(energy, 0, FF_STATED_ENERGY),
              RANGE(pt, 0, FF_STATED_PT),
              RANGE(rapidity, -INFINITY, FF_STATED_RAPIDITY),
              RANGE(eta, -INFINITY, FF_STATED_ETA),
              RANGE(pz, -INFINITY, FF_STATED_PZ),
              RANGE(cos_angle, -INFINITY, FF_STATED_ANGLE),
              RANGE(q2, -INFINITY, FF_STATED_Q2),
              RANGE(cos_theta_star, -INFINITY, FF_STATED_DECAY_ANGLE),
              RANGE(cos_theta, -INFINITY, 0),
              RANGE(plus, 0, 0),
              RANGE(minus, 0, 0)};

static ff_interval *range_in(ff_bounds *bounds, size_t row) {
    return (ff_interval *)((char *)bounds + RANGES[row].offset);
}

static void add_set(ff_json_builder *json, cJSON *object, unsigned set, ff_bounds bounds) {
    cJSON *list = ff_json_add_array(json, object, "of");
    for (unsigned k = 0; k < FF_FINALS; k++)
        if (set >> k & 1)
            ff_json_add_count(json, list, NULL, k);
    list = ff_json_add_array(json, object, "arcs");
    for (size_t row = 0; row < FF_COUNT(RANGES); row++) {
        const ff_interval range = *range_in(&bounds, row);
        if (range.min != RANGES[row].open_min || range.max != INFINITY)
            ff_json_add_numbers(json, object, RANGES[row].key,
                                (const double[]){range.min, range.max}, 2);
        if (bounds.stated & RANGES[row].stated)
            ff_json_add_string(json, list, NULL, RANGES[row].key);
    }
}

void ff_region_write(const ff_mixture_region *region, ff_buffer *text) {
    ff_json_builder json = {0};
    cJSON *sets = ff_json_add_array(&json, NULL, NULL);
    for (unsigned set = 1; set < FF_SETS; set++)
        add_set(&json, ff_json_add_object(&json, sets, NULL), set, region->bounds[set]);
    if (!json.failed)
        ff_json_print_line(json.root, text);
    text->failed = text->failed || json.failed;
    cJSON_Delete(json.root);
}

/* An open end is null. */
static ff_status read_range(ff_json at, double least, ff_interval *range, ff_error *error) {
    FF_TRY(ff_json_array(at, 2, 2, NULL, error));
    const ff_json min = ff_json_first(at), max = ff_json_next(min);
    if (ff_json_has(min))
        FF_TRY(ff_json_number(min, fmax(least, -LARGEST), LARGEST, &range->min, error));
    return ff_json_has(max)
               ? ff_json_number(max, fmax(range->min, -LARGEST), LARGEST, &range->max, error)
               : FF_OK;
}

static ff_status read_set(ff_json at, ff_mixture_region *region, ff_error *error) {
    const char *keys[FF_COUNT(RANGES) + 2] = {"of", "arcs"};
    for (size_t row = 0; row < FF_COUNT(RANGES); row++)
        keys[row + 2] = RANGES[row].key;
    FF_TRY(ff_json_keys(at, FF_NAMES(keys), error));
    const ff_json of = ff_json_get(at, "of"), arcs = ff_json_get(at, "arcs");
    size_t set = 0, found;
    FF_TRY(ff_json_array(of, 1, FF_FINALS, NULL, error));
    FF_JSON_EACH (fermion, of) {
        FF_TRY(ff_json_index(fermion, 0, FF_FINALS - 1, &found, error));
        set |= 1U << found;
    }
    ff_bounds *bounds = &region->bounds[set];
    FF_TRY(ff_json_array(arcs, 0, FF_COUNT(RANGES), NULL, error));
    FF_JSON_EACH (name, arcs) {
        FF_TRY(ff_json_choice(name, FF_NAMES(RANGES), &found, error));
        bounds->stated |= RANGES[found].stated;
    }
    for (size_t row = 0; row < FF_COUNT(RANGES); row++) {
        const ff_json range = ff_json_get(at, RANGES[row].key);
        if (ff_json_has(range))
            FF_TRY(read_range(range, RANGES[row].open_min, range_in(bounds, row), error));
    }
    return FF_OK;
}

ff_status ff_regions_from_json(ff_json regions, ff_mixture *mixture, ff_error *error) {
    size_t count = 0;
    if (ff_json_has(regions))
        FF_TRY(ff_json_array(regions, 0, FF_MAX_REGIONS, &count, error));
    if (count == 0)
        return FF_OK;
    if (!(mixture->regions = calloc(count, sizeof *mixture->regions)))
        return FF_FAIL_MEMORY(error);
    FF_JSON_EACH (sets, regions) {
        ff_mixture_region *region = &mixture->regions[mixture->region_count++];
        for (size_t set = 0; set < FF_SETS; set++)
            for (size_t row = 0; row < FF_COUNT(RANGES); row++)
                *range_in(&region->bounds[set], row) =
                    (ff_interval){RANGES[row].open_min, INFINITY};
        FF_TRY(ff_json_array(sets, 0, FF_SETS, NULL, error));
        FF_JSON_EACH (set, sets) {
            FF_TRY(read_set(set, region, error));
        }
    }
    return FF_OK;
}
