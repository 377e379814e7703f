/* Writes a tune as JSON. The text is laid out here, with no tree in between: a tune holds some
 * hundred thousand numbers, and people edit it, so each shape and each record gets one line. */
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "records/tune_file.h"

/* With more records of shapes than this, as in a large inclusive tune, only the first and the last
 * step of each state keep theirs: every production job reads the whole file. */
enum { RECORD_DIGITS = 4, MAX_SHAPE_RECORDS = 250000 };

/* How much of the history is written. */
typedef enum { NO_STEPS, FEW_SHAPE_RECORDS, EVERY_RECORD } detail;

static void put_number(ff_buffer *text, double value) {
    char digits[FF_NUMBER_SIZE];
    if (isfinite(value))
        ff_buffer_append(text, digits, ff_number_format(digits, value));
    else
        ff_buffer_puts(text, "null");
}

static double rounded(double value) {
    return isfinite(value) ? ff_number_round(value, RECORD_DIGITS) : value;
}

static void put_string(ff_buffer *text, const char *value) {
    const cJSON item = {.type = cJSON_String, .valuestring = (char *)value};
    ff_json_print_line(&item, text);
}

/* Starts a member that is not the first of its object. */
static void put_key(ff_buffer *text, const char *key) {
    ff_buffer_puts(text, ", \"");
    ff_buffer_puts(text, key);
    ff_buffer_puts(text, "\": ");
}

static void put_member(ff_buffer *text, const char *key, double value) {
    put_key(text, key);
    put_number(text, value);
}

static void put_list(ff_buffer *text, const char *key, const double *values, size_t count) {
    put_key(text, key);
    for (size_t i = 0; i < count; i++) {
        ff_buffer_puts(text, i ? "," : "[");
        put_number(text, values[i]);
    }
    ff_buffer_puts(text, "]");
}

/* Starts element or member `index` on a new line. */
static void put_line(ff_buffer *text, size_t index, size_t depth, const char *start) {
    ff_buffer_puts(text, index ? ",\n" : "\n");
    char *indent = ff_buffer_grow(text, 2 * depth);
    if (indent)
        memset(indent, ' ', 2 * depth);
    ff_buffer_puts(text, start);
}

static const char *truth(bool value) {
    return value ? "true" : "false";
}

/* ---- Branches ---- */

static void put_factor(ff_buffer *text, const ff_factor *factor, const char *coefficient,
                       size_t bins, size_t depth) {
    for (size_t i = 0; i < factor->count; i++) {
        const ff_shape *shape = &factor->shape[i];
        const ff_shape_info *info = ff_shape_describe(shape->kind);
        put_line(text, i, depth, "{\"kind\": ");
        put_string(text, info->name);
        put_member(text, coefficient, factor->weight[i]);
        if (info->form == FF_FORM_PEAK) {
            put_member(text, "mass", shape->mass);
            put_member(text, "width", shape->width);
        } else if (info->form != FF_FORM_FLAT) {
            put_member(text, "exponent", shape->exponent);
            put_member(text, "regulator", shape->regulator);
        }
        put_list(text, "bins", factor->bins + i * bins, bins);
        ff_buffer_puts(text, "}");
    }
}

static void put_branch(ff_buffer *text, const ff_card *card, const ff_branch *branch, size_t bins,
                       size_t depth) {
    const ff_topology *topology = &branch->topology;
    put_string(text, branch->name);
    put_member(text, "p", branch->p);
    put_line(text, 1, depth, "");
    ff_buffer_printf(text,
                     "\"topology\": {\"type\": \"%s\", \"order\": [%d, %d, %d, %d], "
                     "\"axis\": [%d, %d, %d], \"arcs\": %s, \"safe\": %s",
                     topology->fork ? "fork" : "chain", topology->order[0], topology->order[1],
                     topology->order[2], topology->order[3], topology->axis[0], topology->axis[1],
                     topology->axis[2], truth(topology->arcs), truth(topology->safe));
    if (topology->acceptance)
        ff_buffer_puts(text, ", \"acceptance\": true");
    if (topology->region)
        put_member(text, "region", topology->region);
    ff_buffer_printf(text, "}, \"tie\": %u, \"defensive\": %s", branch->tie,
                     truth(branch->defensive));
    for (size_t index = 0; index < FF_SLOT_GROUPS; index++) {
        const ff_slot_group *group = ff_slot_group_at(index);
        if (!ff_slot_used(card, topology, group->first))
            continue;
        put_line(text, 1, depth, "");
        ff_buffer_printf(text, "\"%s\": [", group->key);
        for (ff_slot slot = group->first; slot < group->end; slot++) {
            if (!ff_slot_used(card, topology, slot))
                continue;
            put_line(text, slot - group->first, depth + 1, "{\"shapes\": [");
            put_factor(text, &branch->factor[slot], group->coefficient, bins, depth + 2);
            ff_buffer_puts(text, "]}");
        }
        ff_buffer_puts(text, "]");
    }
    ff_buffer_puts(text, "}");
}

/* ---- History ---- */

static void put_shape_column(ff_buffer *text, const ff_branch_record *branch, const char *key,
                             size_t offset) {
    put_key(text, key);
    for (size_t i = 0; i < branch->shape_count; i++) {
        double value;
        memcpy(&value, (const char *)&branch->shapes[i].record + offset, sizeof value);
        ff_buffer_puts(text, i ? "," : "[");
        put_number(text, rounded(value));
    }
    ff_buffer_puts(text, "]");
}

static void put_shape_records(ff_buffer *text, const ff_branch_record *branch) {
    ff_buffer_puts(text, ", \"shapes\": {\"names\": \"");
    for (size_t i = 0; i < branch->shape_count; i++) {
        const ff_shape_record *shape = &branch->shapes[i];
        if (i == 0 || shape->slot != shape[-1].slot) {
            ff_buffer_puts(text, i ? " " : "");
            ff_buffer_puts(text, ff_names_at(ff_slot_names(), shape->slot));
            ff_buffer_puts(text, ":");
        }
        ff_buffer_puts(text, " ");
        ff_buffer_puts(text, ff_shape_describe(shape->kind)->name);
    }
    ff_buffer_puts(text, "\"");
    put_shape_column(text, branch, "points", offsetof(ff_record, points));
    put_shape_column(text, branch, "share", offsetof(ff_record, share));
    put_shape_column(text, branch, "variance", offsetof(ff_record, variance));
    ff_buffer_puts(text, "}");
}

static void put_step(ff_buffer *text, const ff_step *step, bool with_shapes, size_t depth) {
    put_string(text, step->action);
    ff_buffer_printf(text, ", \"points\": %llu", (unsigned long long)step->points);
    put_member(text, "relative_spread", step->relative_spread);
    put_member(text, "mean_over_max", step->mean_over_max);
    put_member(text, "cut_efficiency", step->cut_efficiency);
    ff_buffer_puts(text, ", \"branches\": [");
    for (size_t i = 0; i < step->branch_count; i++) {
        const ff_branch_record *branch = &step->branches[i];
        put_line(text, i, depth, "{\"name\": ");
        put_string(text, branch->name);
        put_member(text, "p", rounded(branch->p));
        put_member(text, "points", rounded(branch->record.points));
        put_member(text, "share", rounded(branch->record.share));
        put_member(text, "variance", rounded(branch->record.variance));
        if (with_shapes && branch->shape_count)
            put_shape_records(text, branch);
        ff_buffer_puts(text, "}");
    }
    ff_buffer_puts(text, "]}");
}

static size_t count_shape_records(const ff_tune *tune) {
    size_t count = 0;
    for (size_t i = 0; i < tune->card->state_count; i++)
        for (size_t step = 0; step < tune->states[i].step_count; step++)
            for (size_t branch = 0; branch < tune->states[i].history[step].branch_count; branch++)
                count += tune->states[i].history[step].branches[branch].shape_count;
    return count;
}

/* ---- The whole ---- */

static void put_estimate(ff_buffer *text, const ff_estimate *estimate) {
    ff_buffer_printf(text, "{\"points\": %llu", (unsigned long long)estimate->points);
    for (size_t field = 0; field < FF_ESTIMATE_FIELDS; field++)
        if (!ff_estimate_field_at(field)->optional || ff_estimate_value(estimate, field) != 0)
            put_member(text, ff_estimate_field_at(field)->key, ff_estimate_value(estimate, field));
    put_list(text, "weight_distribution", estimate->weight_distribution, FF_WEIGHT_BINS);
    ff_buffer_puts(text, "}");
}

/* Appends the members of a state to an object that already has one. */
static void put_state(ff_buffer *text, const ff_tune *tune, size_t index, detail history,
                      size_t depth) {
    const ff_state_tune *state = &tune->states[index];
    if (state->empty) {
        put_key(text, "empty");
        put_string(text, state->empty);
        return;
    }
    if (state->same_as != index) {
        ff_buffer_printf(text, ", \"same_as\": %zu", state->same_as);
        return;
    }
    put_line(text, 1, depth, "\"light_electron\": ");
    ff_buffer_puts(text, truth(state->light_electron));
    put_line(text, 1, depth, "\"estimate\": ");
    put_estimate(text, &state->estimate);
    if (state->mixture.region_count) {
        put_line(text, 1, depth, "\"regions\": [");
        for (size_t i = 0; i < state->mixture.region_count; i++) {
            put_line(text, i, depth + 1, "");
            ff_region_write(&state->mixture.regions[i], text);
        }
        put_line(text, 0, depth, "]");
    }
    put_line(text, 1, depth, "\"branches\": [");
    for (size_t i = 0; i < state->mixture.count; i++) {
        put_line(text, i, depth + 1, "{\"name\": ");
        put_branch(text, tune->card, &state->mixture.branches[i], state->mixture.bins, depth + 2);
    }
    put_line(text, 0, depth, "]");
    put_line(text, 1, depth, "\"history\": [");
    const ff_step *first = ff_first_recorded_step(state), *last = ff_last_recorded_step(state);
    for (size_t i = 0; i < state->step_count && history != NO_STEPS; i++) {
        const ff_step *step = &state->history[i];
        put_line(text, i, depth + 1, "{\"action\": ");
        put_step(text, step, history == EVERY_RECORD || step == first || step == last, depth + 2);
    }
    put_line(text, 0, depth, "]");
}

static void put_card(ff_buffer *text, const ff_card *card) {
    cJSON *tree = ff_card_to_json(card);
    ff_buffer printed = {0};
    if (tree)
        ff_json_print(tree, &printed);
    text->failed = text->failed || !tree || printed.failed;
    for (size_t i = 0; i < printed.size; i++) {
        if (printed.data[i] == '\n')
            put_line(text, 0, 1, "");
        else
            ff_buffer_append(text, printed.data + i, 1);
    }
    ff_buffer_release(&printed);
    cJSON_Delete(tree);
}

static ff_status tune_text(const ff_tune *tune, detail history, char **text, ff_error *error) {
    ff_buffer out = {0};
    ff_buffer_printf(&out,
                     "{\n  \"format\": \"%s\", \"version\": %d,\n  \"card\": ", FF_TUNE_FORMAT,
                     FF_TUNE_VERSION);
    put_card(&out, tune->card);
    put_line(&out, 1, 1, "\"fingerprint\": \"");
    ff_fingerprint_write(tune->card, &out);
    ff_buffer_printf(&out,
                     "\",\n  \"seed\": \"%llu\", \"method\": \"%s\", \"objective\": \"%s\", "
                     "\"user_integrand\": %s, \"user_cut\": %s, \"user_factor\": %s",
                     (unsigned long long)tune->seed, ff_names_at(ff_method_names(), tune->method),
                     ff_names_at(ff_objective_names(), tune->objective),
                     truth(tune->user_integrand), truth(tune->user_cut), truth(tune->user_factor));
    if (tune->made_for) {
        put_line(&out, 1, 1, "\"made_for\": ");
        ff_json_print_line(tune->made_for, &out);
    }
    if (tune->card->inclusive) {
        put_line(&out, 1, 1, "\"states\": [");
        for (size_t i = 0; i < tune->card->state_count; i++) {
            char name[FF_NAME_SIZE];
            put_line(&out, i, 2, "{\"final_state\": ");
            put_string(&out, ff_card_state_name(tune->card, i, name));
            put_state(&out, tune, i, history, 3);
            ff_buffer_puts(&out, "}");
        }
        put_line(&out, 0, 1, "]");
    } else {
        put_state(&out, tune, 0, history, 1);
    }
    ff_buffer_puts(&out, "\n}\n");
    return ff_buffer_finish(&out, text, error);
}

ff_status ff_tune_json(const ff_tune *tune, char **text, ff_error *error) {
    const bool all_fit = count_shape_records(tune) <= MAX_SHAPE_RECORDS;
    return tune_text(tune, all_fit ? EVERY_RECORD : FEW_SHAPE_RECORDS, text, error);
}

ff_status ff_tune_to_json(const ff_tune *tune, cJSON **tree, ff_error *error) {
    char *text;
    *tree = NULL;
    FF_TRY(tune_text(tune, NO_STEPS, &text, error));
    const ff_status status = ff_json_parse(text, strlen(text), "tune", FF_FILE_LIMIT, tree, error);
    free(text);
    return status;
}

ff_status ff_tune_write(const ff_tune *tune, const char *path, ff_error *error) {
    char *text;
    FF_TRY(ff_tune_json(tune, &text, error));
    const size_t size = strlen(text);
    ff_status status;
    if (size <= FF_FILE_LIMIT)
        status = ff_file_write(path, text, error);
    else
        status = FF_FAIL(error, FF_BAD_INPUT,
                         "%s: the tune takes %zu MB, and at most %zu MB can be read back; lower "
                         "sampler.bins, or split the final states among several cards",
                         path, size >> 20, FF_FILE_LIMIT >> 20);
    free(text);
    return status;
}
