/* The record of how a tune was found: reading it, and gathering its branches by name. */
#include <math.h>
#include <string.h>

#include "records/tune_file.h"

enum { MAX_SHAPES = FF_SLOTS * FF_MAX_SHAPES };

/* A record that could not be measured is written as null. */
static ff_status read_figure(ff_json at, double *value, ff_error *error) {
    *value = NAN;
    return cJSON_IsNull(at.item) ? FF_OK : ff_json_number(at, -INFINITY, INFINITY, value, error);
}

static ff_status read_record(ff_json points, ff_json share, ff_json variance, ff_record *record,
                             ff_error *error) {
    FF_TRY(read_figure(points, &record->points, error));
    FF_TRY(read_figure(share, &record->share, error));
    return read_figure(variance, &record->variance, error);
}

static bool is_word(const char *text, size_t length, const char *word) {
    return *text == *word && strncmp(text, word, length) == 0 && !word[length];
}

/* The names read as in "mass1: flat power mass2: flat". */
static ff_status read_shape_names(ff_json at, ff_branch_record *branch, ff_error *error) {
    const char *text;
    FF_TRY(ff_json_string(at, &text, error));
    ff_slot slot = FF_SLOTS;
    size_t count = 0;
    for (size_t length; (length = strcspn(text, " ")) > 0; text += strspn(text, " ")) {
        if (text[length - 1] == ':') {
            slot = 0;
            while (slot < FF_SLOTS &&
                   !is_word(text, length - 1, ff_names_at(ff_slot_names(), slot)))
                slot++;
        } else {
            ff_shape_kind kind = 0;
            while (kind < FF_SHAPE_KINDS && !is_word(text, length, ff_shape_describe(kind)->name))
                kind++;
            if (slot == FF_SLOTS || kind == FF_SHAPE_KINDS || count == branch->shape_count)
                break;
            branch->shapes[count++] = (ff_shape_record){.slot = slot, .kind = kind};
        }
        text += length;
    }
    if (*text || count != branch->shape_count)
        return FF_JSON_FAIL(at, error, "must name %zu shapes, as in \"mass1: flat power\"",
                            branch->shape_count);
    return FF_OK;
}

static ff_status read_shape_records(ff_json at, ff_branch_record *branch, ff_error *error) {
    FF_TRY(ff_json_object(at, error));
    double points[MAX_SHAPES], share[MAX_SHAPES], variance[MAX_SHAPES];
    size_t count;
    FF_TRY(ff_json_array(ff_json_get(at, "points"), 1, MAX_SHAPES, &count, error));
    FF_TRY(ff_json_figures(ff_json_get(at, "points"), count, points, error));
    FF_TRY(ff_json_figures(ff_json_get(at, "share"), count, share, error));
    FF_TRY(ff_json_figures(ff_json_get(at, "variance"), count, variance, error));
    if (!(branch->shapes = calloc(count, sizeof *branch->shapes)))
        return FF_FAIL_MEMORY(error);
    branch->shape_count = count;
    FF_TRY(read_shape_names(ff_json_get(at, "names"), branch, error));
    for (size_t i = 0; i < count; i++)
        branch->shapes[i].record = (ff_record){points[i], share[i], variance[i]};
    return FF_OK;
}

static ff_status read_branch_record(ff_json at, ff_branch_record *branch, ff_error *error) {
    FF_TRY(ff_json_object(at, error));
    FF_TRY(ff_label_from_json(ff_json_get(at, "name"), branch->name, sizeof branch->name, error));
    FF_TRY(read_figure(ff_json_get(at, "p"), &branch->p, error));
    FF_TRY(read_record(ff_json_get(at, "points"), ff_json_get(at, "share"),
                       ff_json_get(at, "variance"), &branch->record, error));
    const ff_json shapes = ff_json_get(at, "shapes");
    return ff_json_has(shapes) ? read_shape_records(shapes, branch, error) : FF_OK;
}

static ff_status read_step(ff_json at, ff_step *step, ff_error *error) {
    FF_TRY(ff_json_object(at, error));
    FF_TRY(ff_label_from_json(ff_json_get(at, "action"), step->action, sizeof step->action, error));
    FF_TRY(ff_json_count(ff_json_get(at, "points"), &step->points, error));
    FF_TRY(read_figure(ff_json_get(at, "relative_spread"), &step->relative_spread, error));
    FF_TRY(read_figure(ff_json_get(at, "mean_over_max"), &step->mean_over_max, error));
    FF_TRY(read_figure(ff_json_get(at, "cut_efficiency"), &step->cut_efficiency, error));
    const ff_json branches = ff_json_get(at, "branches");
    size_t count = 0;
    if (ff_json_has(branches))
        FF_TRY(ff_json_array(branches, 0, FF_MAX_BRANCHES, &count, error));
    if (count == 0)
        return FF_OK;
    if (!(step->branches = calloc(count, sizeof *step->branches)))
        return FF_FAIL_MEMORY(error);
    FF_JSON_EACH (branch, branches) {
        FF_TRY(read_branch_record(branch, &step->branches[step->branch_count++], error));
    }
    return FF_OK;
}

ff_status ff_history_from_json(ff_json history, ff_state_tune *state, ff_error *error) {
    size_t count = 0;
    if (ff_json_has(history))
        FF_TRY(ff_json_array(history, 0, FF_MAX_STEPS, &count, error));
    if (count == 0)
        return FF_OK;
    if (!(state->history = calloc(count, sizeof *state->history)))
        return FF_FAIL_MEMORY(error);
    FF_JSON_EACH (step, history) {
        FF_TRY(read_step(step, &state->history[state->step_count++], error));
    }
    return FF_OK;
}

const ff_step *ff_first_recorded_step(const ff_state_tune *state) {
    for (size_t i = 0; i < state->step_count; i++)
        if (state->history[i].branch_count)
            return &state->history[i];
    return NULL;
}

const ff_step *ff_last_recorded_step(const ff_state_tune *state) {
    for (size_t i = state->step_count; i-- > 0;)
        if (state->history[i].branch_count)
            return &state->history[i];
    return NULL;
}

static int by_falling_share(const void *left, const void *right) {
    const ff_branch_history *a = left, *b = right;
    const double first = fmax(fabs(a->share), 0), second = fmax(fabs(b->share), 0); /* no NaN */
    return first > second ? -1 : first < second ? 1 : strcmp(a->name, b->name);
}

static size_t length_without_number(const char *name) {
    const char *number = strstr(name, " #");
    return number ? (size_t)(number - name) : strlen(name);
}

void ff_topology_key(const char *name, char key[FF_NAME_SIZE]) {
    size_t length = 0;
    for (size_t i = 0, end = length_without_number(name); i < end; i++) {
        while (name[i] == '(' && length && key[length - 1] != ' ')
            length--;
        key[length++] = name[i];
    }
    key[length] = '\0';
}

ff_branch_history *ff_step_topologies(const ff_step *step, size_t *count) {
    ff_branch_history *topologies = calloc(step->branch_count + 1, sizeof *topologies);
    *count = 0;
    for (size_t i = 0; topologies && i < step->branch_count; i++) {
        const ff_branch_record *branch = &step->branches[i];
        char key[FF_NAME_SIZE] = "";
        ff_topology_key(branch->name, key);
        size_t row = 0;
        while (row < *count && strcmp(topologies[row].key, key) != 0)
            row++;
        *count += row == *count;
        ff_branch_history *topology = &topologies[row];
        if (!topology->copies || fabs(branch->record.share) > topology->largest_share) {
            topology->largest_share = fabs(branch->record.share);
            memcpy(topology->key, key, sizeof key);
            ff_format(topology->name, sizeof topology->name, "%.*s",
                      (int)length_without_number(branch->name), branch->name);
        }
        topology->copies++;
        topology->p += branch->p;
        topology->share += branch->record.share;
        /* The record is linear in the branch's density, so a topology's is the mean by p. */
        const double part = topology->p > 0 ? branch->p / topology->p : 1;
        topology->record += part * (1 + branch->record.variance - topology->record);
    }
    if (topologies)
        qsort(topologies, *count, sizeof *topologies, by_falling_share);
    return topologies;
}
