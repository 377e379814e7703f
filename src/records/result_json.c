/* Writes and reads a result file. Reading takes the raw sums, and derives the rest again. One table
 * for each kind of sums names its fields for both directions. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "records/result_fields.h"
#include "records/result_parts.h"
#include "records/result_unit.h"

static const ff_field state_fields[] = {
    {"points", offsetof(ff_result_state, sums.points), FF_FIELD_COUNT},
    {"passed", offsetof(ff_result_state, sums.passed), FF_FIELD_COUNT},
    {"nonzero", offsetof(ff_result_state, sums.nonzero), FF_FIELD_COUNT},
    {"nonfinite", offsetof(ff_result_state, sums.nonfinite), FF_FIELD_COUNT},
    {"sum", offsetof(ff_result_state, sums.sum), FF_FIELD_NUMBER},
    {"sum_abs", offsetof(ff_result_state, sums.sum_abs), FF_FIELD_AMOUNT},
    {"max_abs", offsetof(ff_result_state, sums.max_abs), FF_FIELD_AMOUNT},
    {"deviations2", offsetof(ff_result_state, sums.deviations2), FF_FIELD_AMOUNT},
    {"deviations4", offsetof(ff_result_state, sums.deviations4), FF_FIELD_AMOUNT},
    {"spared2", offsetof(ff_result_state, sums.spared2), FF_FIELD_EXTRA},
    {"excess", offsetof(ff_result_state, sums.excess), FF_FIELD_AMOUNT},
    {"near_pole", offsetof(ff_result_state, sums.near_pole), FF_FIELD_NUMBER},
    {"tune_deviation", offsetof(ff_result_state, tune_deviation), FF_FIELD_AMOUNT},
    {"tune_mean_abs", offsetof(ff_result_state, tune_mean_abs), FF_FIELD_AMOUNT},
    {0}};

static const ff_field branch_fields[] = {
    {"p", offsetof(ff_result_branch, p), FF_FIELD_AMOUNT},
    {"passed", offsetof(ff_result_branch, sums.passed), FF_FIELD_AMOUNT},
    {"sum", offsetof(ff_result_branch, sums.sum), FF_FIELD_NUMBER},
    {"squares", offsetof(ff_result_branch, sums.squares), FF_FIELD_AMOUNT},
    {0}};

static const ff_field event_fields[] = {
    {"count", offsetof(ff_event_counts, count), FF_FIELD_COUNT},
    {"points", offsetof(ff_event_counts, points), FF_FIELD_COUNT},
    {"overweight_count", offsetof(ff_event_counts, overweight), FF_FIELD_COUNT},
    {"weighted", offsetof(ff_event_counts, weighted), FF_FIELD_FLAG},
    {0}};

static const ff_field run_fields[] = {
    {"points", offsetof(ff_result, points), FF_FIELD_COUNT},
    {"interrupted", offsetof(ff_result, interrupted), FF_FIELD_FLAG},
    {"user_integrand", offsetof(ff_result, user_integrand), FF_FIELD_FLAG},
    {"user_cut", offsetof(ff_result, user_cut), FF_FIELD_FLAG},
    {"unseen_pb", offsetof(ff_result, unseen_pb), FF_FIELD_EXTRA},
    {"threads", offsetof(ff_result, threads), FF_FIELD_COUNT},
    {"ranks", offsetof(ff_result, ranks), FF_FIELD_COUNT},
    {"cpu_seconds", offsetof(ff_result, cpu_seconds), FF_FIELD_AMOUNT},
    {"wall_seconds", offsetof(ff_result, wall_seconds), FF_FIELD_AMOUNT},
    {0}};

/* ---- Writing ---- */

void ff_measurement_add(ff_json_builder *out, cJSON *parent, ff_measurement value) {
    ff_json_add_number(out, parent, "sigma_pb", value.sigma);
    ff_json_add_number(out, parent, "error_pb", value.error);
}

static void add_seeds(ff_json_builder *out, cJSON *root, const ff_result *result) {
    const bool merged = result->seed_count > 1;
    cJSON *parent = merged ? ff_json_add_array(out, root, "seed") : root;
    for (size_t k = 0; k < result->seed_count; k++)
        ff_json_add_seed(out, parent, merged ? NULL : "seed", result->seeds[k]);
}

void ff_result_add_warnings(ff_json_builder *out, cJSON *parent, const ff_result *result) {
    cJSON *list = ff_json_add_array(out, parent, "warnings");
    for (const char *text = NULL; (text = ff_result_next_warning(result, text));)
        ff_json_add_string(out, list, NULL, text);
}

void ff_result_add_states(ff_json_builder *out, cJSON *parent, const ff_result *result) {
    cJSON *list = ff_json_add_array(out, parent, "states");
    for (size_t k = 0; k < result->card->state_count; k++) {
        const ff_result_state *state = &result->states[k];
        cJSON *entry = ff_json_add_object(out, list, NULL);
        char name[FF_STATE_NAME_SIZE];
        ff_state_name(result->card->states[k], name);
        ff_json_add_string(out, entry, "final_state", name);
        ff_measurement_add(out, entry, ff_result_of_state(result, k));
        ff_json_add_count(out, entry, "points", state->sums.points);
        ff_json_add_count(out, entry, "events", state->events);
        if (state->empty)
            ff_json_add_string(out, entry, "note", state->empty);
        else if (state->same_as != k)
            ff_json_add_count(out, entry, "same_as", state->same_as);
        else
            ff_fields_add(out, ff_json_add_object(out, entry, "sums"), state_fields, state);
    }
}

/* The mean of (w/sigma - 1)^2 over the points that the branch drew. Those that failed the cuts are
 * not counted by branch; they are what is missing from its expected number. */
static double branch_variance(const ff_result_branch *branch, double span, double sigma) {
    const ff_branch_sums *sums = &branch->sums;
    const double drawn = fmax(span * branch->p, sums->passed);
    if (drawn == 0 || sigma == 0)
        return 0;
    return fmax(0, (sums->squares / sigma - 2 * sums->sum) / sigma / drawn + 1);
}

static void add_branches(ff_json_builder *out, cJSON *list, const ff_result *result, double total) {
    const double span = (double)result->points;
    for (size_t k = 0; k < result->card->state_count; k++) {
        const ff_result_state *state = &result->states[k];
        const double mean = ff_share(state->sums.sum, span);
        for (size_t b = 0; b < state->branch_count; b++) {
            const ff_result_branch *branch = &state->branches[b];
            const double own = ldexp(ff_share(branch->sums.sum, span), result->exponent);
            cJSON *entry = ff_json_add_object(out, list, NULL);
            ff_json_add_string(out, entry, "name", branch->name);
            ff_json_add_count(out, entry, "state", k);
            ff_json_add_number(out, entry, "p",
                               branch->p * ff_share((double)state->sums.points, span));
            ff_json_add_number(out, entry, "share", ff_share((double)state->copies * own, total));
            ff_json_add_number(out, entry, "variance", branch_variance(branch, span, mean));
            ff_fields_add(out, ff_json_add_object(out, entry, "sums"), branch_fields, branch);
        }
    }
}

void ff_result_add_card(ff_json_builder *out, cJSON *parent, const ff_card *card) {
    cJSON *derived = ff_json_add_object(out, parent, "derived");
    ff_json_add_number(out, derived, "sin2_theta", ff_model_sin2_theta(&card->model));
    ff_json_add_number(out, derived, "fermi_constant", ff_model_fermi_constant(&card->model));
    cJSON *tree = ff_card_to_json(card);
    if (tree)
        ff_json_add_copy(out, parent, "card", tree);
    else
        out->failed = true;
    cJSON_Delete(tree);
}

void ff_result_add_json(ff_json_builder *out, cJSON *parent, const char *key,
                        const ff_result *result) {
    const ff_totals totals = ff_result_totals(result);
    cJSON *root = ff_json_add_object(out, parent, key);
    ff_json_add_string(out, root, "format", FF_RESULT_FORMAT);
    ff_json_add_count(out, root, "version", FF_RESULT_VERSION);
    ff_measurement_add(out, root, (ff_measurement){totals.sigma, totals.error});
    ff_json_add_number(out, root, "relative_spread", ff_result_relative_spread(result));
    ff_json_add_number(out, root, "mean_over_max", ff_share(fabs(totals.sigma), totals.max_abs));
    ff_json_add_number(out, root, "cut_efficiency",
                       ff_share((double)totals.passed, (double)result->points));
    ff_json_add_count(out, root, "nonfinite_points", totals.nonfinite);
    ff_json_add_number(out, root, "near_pole_pb", totals.near_pole);
    ff_fields_add(out, root, run_fields, result);
    ff_json_add_bool(out, root, "user_factor", result->user_factor);
    ff_json_add_string(out, root, "sequence", ff_names_at(ff_sequence_names(), result->sequence));
    if (result->exponent != 0)
        ff_json_add_number(out, root, "sums_exponent", result->exponent);
    ff_json_add_string(out, root, "simd", result->simd);
    add_seeds(out, root, result);
    ff_result_add_warnings(out, root, result);

    cJSON *events = ff_json_add_object(out, root, "events");
    ff_fields_add(out, events, event_fields, &result->events);
    ff_json_add_number(out, events, "efficiency",
                       ff_share((double)result->events.count, (double)result->events.points));
    ff_json_add_number(out, events, "overweight_share", ff_share(totals.excess, totals.mean_abs));

    ff_result_add_states(out, root, result);
    add_branches(out, ff_json_add_array(out, root, "branches"), result, totals.sigma);
    ff_result_add_histograms(out, root, result);
    ff_result_add_variations(out, root, result);
    ff_result_add_cut_flow(out, root, result);
    ff_result_add_card(out, root, result->card);
}

ff_status ff_result_json(const ff_result *result, char **text, ff_error *error) {
    ff_json_builder out = {0};
    ff_result_add_json(&out, NULL, NULL, result);
    return ff_json_finish(&out, text, error);
}

ff_status ff_result_write(const ff_result *result, const char *path, ff_error *error) {
    ff_json_builder out = {0};
    ff_result_add_json(&out, NULL, NULL, result);
    return ff_json_finish_file(&out, path, error);
}

/* ---- Reading ---- */

ff_status ff_measurement_check(ff_json object, ff_measurement derived, double mean_abs,
                               ff_error *error) {
    const ff_json stated = ff_json_get(object, "sigma_pb");
    double sigma;
    FF_TRY(ff_json_number(stated, -INFINITY, INFINITY, &sigma, error));
    if (!(fabs(sigma - derived.sigma) <= 1e-9 * mean_abs) || !isfinite(derived.error))
        return FF_JSON_FAIL(stated, error,
                            "the raw sums give %.10g; the file is damaged or was edited",
                            derived.sigma);
    return FF_OK;
}

static ff_status read_state(ff_json entry, size_t number, ff_result *result, ff_error *error) {
    ff_result_state *state = &result->states[number];
    const ff_json note = ff_json_get(entry, "note"), same_as = ff_json_get(entry, "same_as");
    state->same_as = number;
    FF_TRY(ff_json_count(ff_json_get(entry, "events"), &state->events, error));
    if (ff_json_has(note)) {
        const char *text;
        FF_TRY(ff_json_string(note, &text, error));
        state->empty = strdup(text);
        return state->empty ? FF_OK : FF_FAIL_MEMORY(error);
    }
    if (ff_json_has(same_as)) {
        FF_TRY(ff_json_index(same_as, 0, number, &state->same_as, error));
        if (result->states[state->same_as].same_as != state->same_as ||
            result->states[state->same_as].empty || state->same_as == number)
            return FF_JSON_FAIL(same_as, error, "that state has no sums; the file is damaged");
        return FF_OK;
    }
    const ff_json sums = ff_json_get(entry, "sums");
    FF_TRY(ff_fields_read(sums, state_fields, state, error));
    if (state->sums.nonzero > state->sums.passed || state->sums.passed > state->sums.points ||
        state->sums.points > result->points || (result->points > 0 && state->sums.points == 0))
        return FF_JSON_FAIL(sums, error, "the counts contradict each other; the file is damaged");
    return FF_OK;
}

static ff_status read_states(ff_json list, ff_result *result, ff_error *error) {
    const size_t count = result->card->state_count;
    FF_TRY(ff_json_array(list, count, count, NULL, error));
    size_t number = 0;
    uint64_t points = 0;
    FF_JSON_EACH (entry, list) {
        FF_TRY(read_state(entry, number, result, error));
        points += result->states[number++].sums.points;
    }
    if (points != result->points)
        return FF_JSON_FAIL(list, error, "their points are not the result's; the file is damaged");
    ff_result_count_copies(result);
    return FF_OK;
}

static ff_status read_branches(ff_json list, ff_result *result, ff_error *error) {
    FF_TRY(ff_json_array(list, 0, SIZE_MAX, NULL, error));
    FF_JSON_EACH (entry, list) {
        ff_result_branch branch = {0};
        size_t state;
        const char *name;
        FF_TRY(ff_json_index(ff_json_get(entry, "state"), 0, result->card->state_count - 1, &state,
                             error));
        FF_TRY(ff_json_string(ff_json_get(entry, "name"), &name, error));
        FF_TRY(ff_fields_read(ff_json_get(entry, "sums"), branch_fields, &branch, error));
        ff_format(branch.name, sizeof branch.name, "%s", name);
        FF_TRY(ff_result_add_branch(&result->states[state], &branch, error));
    }
    return FF_OK;
}

static ff_status read_texts(ff_json root, ff_result *result, ff_error *error) {
    const char *text;
    FF_TRY(ff_json_string(ff_json_get(root, "simd"), &text, error));
    ff_format(result->simd, sizeof result->simd, "%s", text);
    const ff_json warnings = ff_json_get(root, "warnings");
    FF_TRY(ff_json_array(warnings, 0, SIZE_MAX, NULL, error));
    FF_JSON_EACH (warning, warnings) {
        FF_TRY(ff_json_string(warning, &text, error));
        ff_buffer_append(&result->warnings, text, strlen(text) + 1);
    }
    result->name = root.name ? strdup(root.name) : NULL;
    return result->warnings.failed || (root.name && !result->name) ? FF_FAIL_MEMORY(error) : FF_OK;
}

/* Those that older versions lack. */
static ff_status read_later_members(ff_json root, ff_result *result, ff_error *error) {
    const ff_json factor = ff_json_get(root, "user_factor"),
                  sequence = ff_json_get(root, "sequence");
    const ff_json exponent = ff_json_get(root, "sums_exponent");
    size_t row = FF_SEQUENCE_RANDOM;
    if (ff_json_has(factor))
        FF_TRY(ff_json_bool(factor, &result->user_factor, error));
    if (ff_json_has(sequence))
        FF_TRY(ff_json_choice(sequence, ff_sequence_names(), &row, error));
    result->sequence = (ff_sequence)row;
    if (ff_json_has(exponent))
        FF_TRY(
            ff_json_int(exponent, -FF_MOST_EXPONENT, FF_MOST_EXPONENT, &result->exponent, error));
    return FF_OK;
}

static ff_status read_body(ff_json root, ff_result *result, ff_error *error) {
    const ff_json seeds = ff_json_get(root, "seed");
    ff_json seed = cJSON_IsArray(seeds.item) ? ff_json_first(seeds) : seeds;
    for (size_t k = 0; k < result->seed_count; k++) {
        if (k > 0)
            seed = ff_json_next(seed);
        FF_TRY(ff_json_count(seed, &result->seeds[k], error));
    }
    FF_TRY(ff_fields_read(root, run_fields, result, error));
    FF_TRY(read_later_members(root, result, error));
    FF_TRY(ff_fields_read(ff_json_get(root, "events"), event_fields, &result->events, error));
    FF_TRY(read_texts(root, result, error));
    FF_TRY(read_states(ff_json_get(root, "states"), result, error));
    FF_TRY(read_branches(ff_json_get(root, "branches"), result, error));
    FF_TRY(ff_result_read_histograms(ff_json_get(root, "histograms"), 0, result, error));
    FF_TRY(ff_result_read_variations(ff_json_get(root, "variations"), result, error));
    FF_TRY(ff_result_read_cut_flow(ff_json_get(root, "cut_flow"), result, error));
    const ff_totals totals = ff_result_totals(result);
    return ff_measurement_check(root, (ff_measurement){totals.sigma, totals.error}, totals.mean_abs,
                                error);
}

ff_status ff_result_from_json(ff_json root, ff_result **result, ff_error *error) {
    *result = NULL;
    FF_TRY(ff_json_format(root, FF_RESULT_FORMAT, FF_RESULT_VERSION, NULL, error));
    const ff_json seeds = ff_json_get(root, "seed"), card_at = ff_json_get(root, "card");
    size_t seed_count = 1;
    if (cJSON_IsArray(seeds.item))
        FF_TRY(ff_json_array(seeds, 1, SIZE_MAX, &seed_count, error));
    FF_TRY(ff_json_object(card_at, error));
    ff_card *card;
    FF_TRY(ff_card_from_json(card_at.item, root.name, &card, error));
    ff_status status = ff_result_allocate(card, seed_count, result, error);
    ff_card_free(card);
    if (status == FF_OK)
        status = read_body(root, *result, error);
    if (status != FF_OK) {
        ff_result_free(*result);
        *result = NULL;
    }
    return status;
}

ff_status ff_result_read(const char *path, ff_result **result, ff_error *error) {
    *result = NULL;
    cJSON *tree;
    FF_TRY(ff_json_read(path, FF_FILE_LIMIT, &tree, error));
    const ff_status status = ff_result_from_json(ff_json_root(tree, path), result, error);
    cJSON_Delete(tree);
    return status;
}

ff_status ff_result_parse(const char *text, const char *name, ff_result **result, ff_error *error) {
    *result = NULL;
    cJSON *tree;
    name = name ? name : "result";
    FF_TRY(ff_json_parse(text, strlen(text), name, FF_FILE_LIMIT, &tree, error));
    const ff_status status = ff_result_from_json(ff_json_root(tree, name), result, error);
    cJSON_Delete(tree);
    return status;
}
