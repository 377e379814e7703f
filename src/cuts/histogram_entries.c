/* The entries of a histogram. States that make the same entry share it. */
#include "cuts/histogram_entries.h"

#include <stdlib.h>

#include "cuts/formula_code.h"

static bool same_value(const ff_histogram_value *a, const ff_histogram_value *b) {
    return a->selection.set == b->selection.set && a->selection.reversed == b->selection.reversed &&
           ff_formula_code_equal(a->code, b->code);
}

/* The new entry gets its own copy of any code. */
static ff_status add(ff_histogram_entries *entries, ff_histogram_entry entry, ff_error *error) {
    for (size_t k = 0; k < entries->count; k++) {
        ff_histogram_entry *old = &entries->entry[k];
        if (same_value(&old->value[0], &entry.value[0]) &&
            same_value(&old->value[1], &entry.value[1])) {
            old->share += entry.share;
            return FF_OK;
        }
    }
    if (entries->count == FF_MAX_ENTRIES)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "each point would make more than %d entries; let \"of\" select fewer "
                       "particles on one of the axes",
                       FF_MAX_ENTRIES);
    ff_histogram_entry *more = realloc(entries->entry, (entries->count + 1) * sizeof entry);
    if (!more)
        return FF_FAIL_MEMORY(error);
    bool copied = true;
    for (size_t a = 0; a < FF_MAX_AXES; a++) {
        const ff_formula_code *code = entry.value[a].code;
        entry.value[a].code = code ? ff_formula_code_for(code->steps, code->count - 1) : NULL;
        copied = copied && (!code || entry.value[a].code);
    }
    entries->entry = more;
    more[entries->count++] = entry;
    return copied ? FF_OK : FF_FAIL_MEMORY(error);
}

/* What one axis looks at in one state. A formula, or an axis that is not there, has one value. */
typedef struct {
    ff_histogram_value value;
    size_t count;
    ff_selection selections[FF_MAX_SELECTIONS];
} axis_values;

static ff_status find_values(const ff_histogram_axis *axis, const ff_process *process,
                             const int pdg[FF_FINALS], axis_values *found, ff_error *error) {
    found->value.observable = axis->observable;
    if (axis->formula)
        return ff_formula_compile(axis->formula, process, pdg, &found->value.code, error);
    found->count = ff_selector_select(&axis->of, pdg, found->selections);
    return FF_OK;
}

/* Two axes with the same `of` look at the same particles in each entry. Otherwise every selection
 * of one goes with every selection of the other. */
static bool go_together(const ff_histogram_spec *spec, ff_selection x, ff_selection y) {
    ff_selector first = spec->axis[0].of, second = spec->axis[1].of;
    const bool ordered = first.ordered && second.ordered;
    first.ordered = second.ordered = ordered;
    return !ff_selector_equal(&first, &second) ||
           (x.set == y.set && (!ordered || x.reversed == y.reversed));
}

ff_status ff_histogram_entries_add(ff_histogram_entries *entries, const ff_histogram_spec *spec,
                                   const ff_process *process, const int pdg[FF_FINALS],
                                   size_t state_count, ff_error *error) {
    axis_values x = {.count = 1}, y = {.count = 1};
    ff_status status = find_values(&spec->axis[0], process, pdg, &x, error);
    if (status == FF_OK && spec->axis_count > 1)
        status = find_values(&spec->axis[1], process, pdg, &y, error);
    for (size_t k = 0; status == FF_OK && k < x.count * y.count; k++) {
        x.value.selection = x.selections[k / y.count];
        y.value.selection = y.selections[k % y.count];
        if (go_together(spec, x.value.selection, y.value.selection))
            status = add(entries, (ff_histogram_entry){1 / (double)state_count, {x.value, y.value}},
                         error);
    }
    free(x.value.code);
    free(y.value.code);
    char shown[FF_EXCERPT_SIZE];
    if (status == FF_BAD_INPUT)
        ff_error_prefix(error, "%shistogram \"%s\": ",
                        spec->axis[0].formula || spec->axis[1].formula ? "the formula of " : "",
                        ff_text_excerpt(spec->name, shown));
    return status;
}

void ff_histogram_entries_release(ff_histogram_entries *entries) {
    for (size_t k = 0; k < entries->count; k++)
        for (size_t a = 0; a < FF_MAX_AXES; a++)
            free(entries->entry[k].value[a].code);
    free(entries->entry);
    *entries = (ff_histogram_entries){0};
}

void ff_histogram_value_observe(const ff_histogram_value *value, const ff_process *process,
                                ff_simd simd, const ff_points *points, double *values) {
    if (value->code) {
        ff_formula_code_run(value->code, process, simd, points, values);
        return;
    }
    const bool reversed = value->selection.reversed,
               azimuth = value->observable == FF_OBSERVE_PHI_STAR;
    ff_process_observe(process, simd,
                       reversed && azimuth ? FF_OBSERVE_PHI_STAR_SECOND : value->observable,
                       value->selection.set, points, values);
    /* In their rest frame the two of a pair are back to back. */
    for (size_t i = 0; reversed && !azimuth && i < points->count; i++)
        values[i] = -values[i];
}

/* The histogram's slot, from those on its two axes. */
static size_t slot_of_both(const ff_histogram_spec *spec, size_t x, size_t y) {
    if (x == 0 || y == 0)
        return 0;
    if (x > spec->axis[0].bins || y > spec->axis[1].bins)
        return spec->bins + 1;
    return (x - 1) * spec->axis[1].bins + y;
}

void ff_histogram_entry_slots(const ff_histogram_entry *entry, const ff_histogram_spec *spec,
                              const ff_process *process, ff_simd simd, const ff_points *points,
                              double *values, uint32_t *slots) {
    for (size_t a = 0; a < spec->axis_count; a++) {
        ff_histogram_value_observe(&entry->value[a], process, simd, points, values);
        for (size_t i = 0; i < points->count; i++) {
            const size_t slot = ff_axis_slot(&spec->axis[a], values[i]);
            if (isnan(values[i]) || (a > 0 && slots[i] == FF_NO_SLOT))
                slots[i] = FF_NO_SLOT;
            else
                slots[i] = (uint32_t)(a > 0 ? slot_of_both(spec, slots[i], slot) : slot);
        }
    }
}
