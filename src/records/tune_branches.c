/* Reads the branches of a tune file, and checks all that the sampler relies on: people edit them.
 */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "records/tune_file.h"

/* Bins and the parameters of shapes stay inside these, so that their products cannot overflow. */
#define SMALLEST 1e-60
#define LARGEST 1e60

/* The power of two that brings coefficients as large as `largest` near 1, if they are so far from
 * it that their sum could overflow or vanish. Otherwise 0, and they keep their bits. */
static int rescaling(double largest) {
    return largest >= SMALLEST && largest <= LARGEST ? 0 : -ilogb(largest);
}

static ff_status read_indices(ff_json list, size_t count, size_t limit, unsigned char *values,
                              ff_error *error) {
    FF_TRY(ff_json_array(list, count, count, NULL, error));
    ff_json element = ff_json_first(list);
    for (size_t i = 0, value; i < count; i++, element = ff_json_next(element)) {
        FF_TRY(ff_json_index(element, 0, limit - 1, &value, error));
        values[i] = (unsigned char)value;
    }
    return FF_OK;
}

static ff_status read_topology(ff_json at, size_t regions, ff_topology *topology, ff_error *error) {
    static const char *const KEYS[] = {"type",       "order", "axis",  "arcs",
                                       "acceptance", "safe",  "region"};
    static const char *const TYPES[] = {"chain", "fork"};
    FF_TRY(ff_json_keys(at, FF_NAMES(KEYS), error));
    size_t type;
    FF_TRY(ff_json_choice(ff_json_get(at, "type"), FF_NAMES(TYPES), &type, error));
    topology->fork = type == 1;
    const ff_json order = ff_json_get(at, "order");
    FF_TRY(read_indices(order, FF_FINALS, FF_FINALS, topology->order, error));
    unsigned seen = 0;
    for (size_t k = 0; k < FF_FINALS; k++)
        seen |= 1U << topology->order[k];
    if (seen != FF_SETS - 1)
        return FF_JSON_FAIL(order, error, "must hold each of 0, 1, 2 and 3 once");
    const ff_json axis = ff_json_get(at, "axis");
    FF_TRY(read_indices(axis, FF_SPLITS, ff_last_axis(false, 2) + 1, topology->axis, error));
    for (size_t k = 0; k < FF_SPLITS; k++)
        if (topology->axis[k] > ff_last_axis(topology->fork, k))
            return FF_JSON_FAIL(axis, error, "split %zu of this branch takes an axis from 0 to %u",
                                k + 1, ff_last_axis(topology->fork, k));
    size_t region = 0;
    if (ff_json_has(ff_json_get(at, "region")))
        FF_TRY(ff_json_index(ff_json_get(at, "region"), 0, regions, &region, error));
    topology->region = (unsigned char)region;
    FF_TRY(ff_flag_from_json(ff_json_get(at, "arcs"), &topology->arcs, error));
    FF_TRY(ff_flag_from_json(ff_json_get(at, "acceptance"), &topology->acceptance, error));
    return ff_flag_from_json(ff_json_get(at, "safe"), &topology->safe, error);
}

static ff_status read_kind(ff_json at, ff_slot slot, ff_shape_kind *kind, ff_error *error) {
    const char *names[FF_SHAPE_KINDS];
    ff_shape_kind kinds[FF_SHAPE_KINDS];
    size_t count = 0, row;
    for (ff_shape_kind each = 0; each < FF_SHAPE_KINDS; each++) {
        names[count] = ff_shape_describe(each)->name;
        kinds[count] = each;
        count += ff_slot_takes(slot, each);
    }
    FF_TRY(ff_json_choice(at, (ff_names){names, count, sizeof *names}, &row, error));
    *kind = kinds[row];
    return FF_OK;
}

static ff_status read_shape(ff_json at, ff_slot slot, const char *coefficient, ff_shape *shape,
                            ff_error *error) {
    FF_TRY(ff_json_object(at, error));
    FF_TRY(read_kind(ff_json_get(at, "kind"), slot, &shape->kind, error));
    const ff_shape_form form = ff_shape_describe(shape->kind)->form;
    const bool peak = form == FF_FORM_PEAK;
    const char *keys[] = {"kind", coefficient, "bins", peak ? "mass" : "exponent",
                          peak ? "width" : "regulator"};
    FF_TRY(ff_json_keys(at, (ff_names){keys, form == FF_FORM_FLAT ? 3 : 5, sizeof *keys}, error));
    const ff_json first = ff_json_get(at, keys[3]), second = ff_json_get(at, keys[4]);
    if (form == FF_FORM_FLAT)
        return FF_OK;
    if (peak) {
        FF_TRY(ff_json_number(first, SMALLEST, LARGEST, &shape->mass, error));
        return ff_json_number(second, SMALLEST, LARGEST, &shape->width, error);
    }
    FF_TRY(ff_json_number(first, 0, FF_MAX_EXPONENT, &shape->exponent, error));
    return ff_json_number(second, -LARGEST, LARGEST, &shape->regulator, error);
}

static ff_status read_factor(ff_json at, ff_slot slot, const char *coefficient, size_t bins,
                             ff_factor *factor, ff_error *error) {
    static const char *const KEYS[] = {"shapes"};
    FF_TRY(ff_json_keys(at, FF_NAMES(KEYS), error));
    const ff_json shapes = ff_json_get(at, "shapes");
    size_t count;
    FF_TRY(ff_json_array(shapes, 1, FF_MAX_SHAPES, &count, error));
    if (!(factor->bins = malloc(count * bins * sizeof *factor->bins)))
        return FF_FAIL_MEMORY(error);
    double largest = 0;
    FF_JSON_EACH (shape, shapes) {
        const size_t i = factor->count++;
        FF_TRY(read_shape(shape, slot, coefficient, &factor->shape[i], error));
        FF_TRY(ff_json_number(ff_json_get(shape, coefficient), 0, INFINITY, &factor->weight[i],
                              error));
        FF_TRY(ff_json_numbers(ff_json_get(shape, "bins"), bins, SMALLEST, LARGEST,
                               factor->bins + i * bins, error));
        largest = fmax(largest, factor->weight[i]);
    }
    if (largest == 0)
        return FF_JSON_FAIL(shapes, error, "every %s is 0; give at least one shape a positive %s",
                            coefficient, coefficient);
    for (size_t i = 0; i < count; i++)
        factor->weight[i] = ldexp(factor->weight[i], rescaling(largest));
    return FF_OK;
}

static ff_status read_group(ff_json at, const ff_slot_group *group, const ff_card *card,
                            ff_branch *branch, ff_error *error) {
    size_t used = 0;
    for (ff_slot slot = group->first; slot < group->end; slot++)
        used += ff_slot_used(card, &branch->topology, slot);
    if (used == 0 && ff_json_has(at))
        return FF_JSON_FAIL(at, error, "this card has no use for it; remove it");
    if (used == 0)
        return FF_OK;
    /* Before version 3, recoil added no factor. */
    if (!ff_json_has(at) &&
        group->first >= (ff_beams_spread(&card->beams) ? FF_SLOT_PHOTON : FF_SLOT_BEAM_ENERGY))
        return ff_factor_add(&branch->factor[group->first], (ff_shape){.kind = FF_SHAPE_FLAT}, 1,
                             card->sampler.bins, error);
    FF_TRY(ff_json_array(at, used, used, NULL, error));
    ff_slot slot = group->first;
    FF_JSON_EACH (factor, at) {
        FF_TRY(read_factor(factor, slot, group->coefficient, card->sampler.bins,
                           &branch->factor[slot], error));
        slot++;
    }
    return FF_OK;
}

static ff_status read_branch(ff_json at, const ff_card *card, size_t regions, ff_branch *branch,
                             ff_error *error) {
    static const char *const KEYS[] = {"name",      "p",      "topology", "tie",
                                       "defensive", "masses", "angles",   "azimuths",
                                       "radiation", "energy", "photon"};
    FF_TRY(ff_json_keys(at, FF_NAMES(KEYS), error));
    FF_TRY(ff_label_from_json(ff_json_get(at, "name"), branch->name, sizeof branch->name, error));
    FF_TRY(ff_json_number(ff_json_get(at, "p"), 0, INFINITY, &branch->p, error));
    FF_TRY(read_topology(ff_json_get(at, "topology"), regions, &branch->topology, error));
    size_t tie;
    FF_TRY(ff_json_index(ff_json_get(at, "tie"), 0, UINT_MAX, &tie, error));
    branch->tie = (unsigned)tie;
    FF_TRY(ff_json_bool(ff_json_get(at, "defensive"), &branch->defensive, error));
    for (size_t index = 0; index < FF_SLOT_GROUPS; index++) {
        const ff_slot_group *group = ff_slot_group_at(index);
        FF_TRY(read_group(ff_json_get(at, group->key), group, card, branch, error));
    }
    return FF_OK;
}

ff_status ff_mixture_from_json(ff_json branches, const ff_card *card, ff_mixture *mixture,
                               ff_error *error) {
    size_t count;
    FF_TRY(ff_json_array(branches, 1, FF_MAX_BRANCHES, &count, error));
    if (!(mixture->branches = calloc(count, sizeof *mixture->branches)))
        return FF_FAIL_MEMORY(error);
    double largest = 0;
    FF_JSON_EACH (at, branches) {
        ff_branch *branch = &mixture->branches[mixture->count++];
        FF_TRY(read_branch(at, card, mixture->region_count, branch, error));
        largest = fmax(largest, branch->p);
    }
    if (largest == 0)
        return FF_JSON_FAIL(branches, error, "every p is 0; give at least one branch a positive p");
    for (size_t i = 0; i < count; i++)
        mixture->branches[i].p = ldexp(mixture->branches[i].p, rescaling(largest));
    if (!ff_mixture_complete(mixture, &card->beams))
        return FF_JSON_FAIL(
            branches, error,
            "only a branch with no \"region\" reaches all of phase space, and with a "
            "crossing angle or photon recoil only a \"safe\" one; give one a "
            "positive p");
    return FF_OK;
}
