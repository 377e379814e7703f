/* Reads a tune file: its card, whether that was edited since tuning, and each final state. */
#include <math.h>
#include <string.h>

#include "records/tune_file.h"

ff_status ff_label_from_json(ff_json at, char *label, size_t size, ff_error *error) {
    const char *text;
    FF_TRY(ff_json_string(at, &text, error));
    const size_t length = strlen(text);
    if (length >= size)
        return FF_JSON_FAIL(at, error, "is too long; keep it to %zu bytes", size - 1);
    memcpy(label, text, length + 1);
    return FF_OK;
}

ff_status ff_flag_from_json(ff_json at, bool *flag, ff_error *error) {
    *flag = false;
    return ff_json_has(at) ? ff_json_bool(at, flag, error) : FF_OK;
}

static ff_status read_estimate(ff_json at, ff_estimate *estimate, ff_error *error) {
    FF_TRY(ff_json_object(at, error));
    FF_TRY(ff_json_count(ff_json_get(at, "points"), &estimate->points, error));
    for (size_t index = 0; index < FF_ESTIMATE_FIELDS; index++) {
        const ff_estimate_field *field = ff_estimate_field_at(index);
        double value;
        if (field->optional && !ff_json_has(ff_json_get(at, field->key)))
            continue;
        FF_TRY(ff_json_number(ff_json_get(at, field->key), field->is_signed ? -INFINITY : 0,
                              INFINITY, &value, error));
        memcpy((char *)estimate + field->offset, &value, sizeof value);
    }
    return ff_json_numbers(ff_json_get(at, "weight_distribution"), FF_WEIGHT_BINS, 0, INFINITY,
                           estimate->weight_distribution, error);
}

static ff_status read_tuned_state(ff_json at, const ff_card *card, ff_state_tune *state,
                                  ff_error *error) {
    FF_TRY(ff_regions_from_json(ff_json_get(at, "regions"), &state->mixture, error));
    FF_TRY(ff_mixture_from_json(ff_json_get(at, "branches"), card, &state->mixture, error));
    FF_TRY(ff_json_bool(ff_json_get(at, "light_electron"), &state->light_electron, error));
    FF_TRY(read_estimate(ff_json_get(at, "estimate"), &state->estimate, error));
    return ff_history_from_json(ff_json_get(at, "history"), state, error);
}

/* Whether `name` lists the particles of the card's state, in any order. */
static bool names_state(const char *name, const ff_card *card, size_t state) {
    unsigned found = card->states[state][FF_EMPTY_SLOT] ? 0 : 1U << FF_EMPTY_SLOT;
    for (size_t length; (length = strcspn(name, " ")) > 0; name += strspn(name, " ")) {
        size_t k = 0;
        for (; k < FF_FINALS; k++) {
            const char *particle = ff_particle_name(card->states[state][k]);
            if (!(found >> k & 1) && strncmp(name, particle, length) == 0 && !particle[length])
                break;
        }
        found |= 1U << k;
        name += length;
    }
    return found == FF_SETS - 1;
}

static ff_status read_listed_state(ff_json at, ff_tune *tune, size_t index, ff_error *error) {
    static const char *const KEYS[] = {"final_state", "empty",    "same_as", "light_electron",
                                       "estimate",    "branches", "history", "regions"};
    FF_TRY(ff_json_keys(at, FF_NAMES(KEYS), error));
    const ff_json named = ff_json_get(at, "final_state"), empty = ff_json_get(at, "empty"),
                  same_as = ff_json_get(at, "same_as");
    const char *text;
    char name[FF_NAME_SIZE];
    FF_TRY(ff_json_string(named, &text, error));
    if (!names_state(text, tune->card, index))
        return FF_JSON_FAIL(named, error, "must be \"%s\": the states go in the card's order",
                            ff_card_state_name(tune->card, index, name));
    ff_state_tune *state = &tune->states[index];
    if (ff_json_has(empty)) {
        FF_TRY(ff_json_string(empty, &text, error));
        return (state->empty = strdup(text)) ? FF_OK : FF_FAIL_MEMORY(error);
    }
    if (!ff_json_has(same_as))
        return read_tuned_state(at, tune->card, state, error);
    FF_TRY(ff_json_index(same_as, 0, SIZE_MAX, &state->same_as, error));
    if (state->same_as >= index || tune->states[state->same_as].same_as != state->same_as)
        return FF_JSON_FAIL(same_as, error, "must be an earlier state that has its own branches");
    return FF_OK;
}

static ff_status read_origin(ff_json root, ff_tune *tune, ff_error *error) {
    size_t method, objective;
    FF_TRY(ff_json_count(ff_json_get(root, "seed"), &tune->seed, error));
    FF_TRY(ff_json_choice(ff_json_get(root, "method"), ff_method_names(), &method, error));
    FF_TRY(ff_json_choice(ff_json_get(root, "objective"), ff_objective_names(), &objective, error));
    tune->method = (ff_method)method;
    tune->objective = (ff_objective)objective;
    FF_TRY(ff_json_bool(ff_json_get(root, "user_integrand"), &tune->user_integrand, error));
    FF_TRY(ff_json_bool(ff_json_get(root, "user_cut"), &tune->user_cut, error));
    return ff_flag_from_json(ff_json_get(root, "user_factor"), &tune->user_factor, error);
}

/* Puts the file's own card in place of the fingerprint's, unless it has come to mean another. */
static ff_status read_card(ff_json at, ff_tune *tune, ff_error *error) {
    FF_TRY(ff_json_object(at, error));
    ff_card *card;
    FF_TRY(ff_card_from_json(at.item, at.name, &card, error));
    char field[FF_FIELD_SIZE] = "final_states";
    if (card->inclusive != tune->card->inclusive ||
        ff_card_differs(tune->card, card, ff_tune_has_user_code(tune), field)) {
        memcpy(tune->edited, field, sizeof field);
        ff_card_free(card);
    } else {
        ff_card_free(tune->card);
        tune->card = card;
    }
    return FF_OK;
}

/* A tune on its way in. */
typedef struct {
    ff_tune *tune; /* NULL until its head is read */
    size_t states_read;
    bool may_be_card;
} reading;

/* The first HEAD_KEYS are needed before any state can be read. */
enum { HEAD_KEYS = 10 };
static const char *const ROOT_KEYS[] = {
    "format",    "version",        "card",     "fingerprint", "seed",    "method",
    "objective", "user_integrand", "user_cut", "user_factor", "states",  "light_electron",
    "estimate",  "branches",       "history",  "regions",     "made_for"};

static ff_status read_head(ff_json root, reading *in, ff_error *error) {
    FF_TRY(ff_json_format(root, FF_TUNE_FORMAT, FF_TUNE_VERSION, NULL, error));
    FF_TRY(ff_json_keys(root, FF_NAMES(ROOT_KEYS), error));
    ff_card *tuned_for = NULL;
    FF_TRY(ff_fingerprint_read(ff_json_get(root, "fingerprint"), &tuned_for, error));
    const ff_status status = ff_tune_allocate(tuned_for, &in->tune, error);
    ff_card_free(tuned_for);
    FF_TRY(status);
    if (!(in->tune->name = strdup(root.name)))
        return FF_FAIL_MEMORY(error);
    FF_TRY(read_origin(root, in->tune, error));
    return read_card(ff_json_get(root, "card"), in->tune, error);
}

/* The states of a large tune are taken as they come, so that each one's tree uses the memory of the
 * last. If the file's members were put in another order, they wait for its end. */
static ff_status take_state(void *context, ff_json state, bool *taken, ff_error *error) {
    reading *in = context;
    const ff_json root = ff_json_root(state.root, state.name);
    if (!in->tune) {
        for (size_t k = 0; k < HEAD_KEYS; k++)
            if (!ff_json_get(root, ROOT_KEYS[k]).item)
                return FF_OK;
        FF_TRY(read_head(root, in, error));
    }
    *taken = in->tune->card->inclusive && in->states_read < in->tune->card->state_count;
    return *taken ? read_listed_state(state, in->tune, in->states_read++, error) : FF_OK;
}

static ff_status read_states(ff_json root, reading *in, ff_error *error) {
    ff_tune *tune = in->tune;
    if (!tune->card->inclusive)
        return read_tuned_state(root, tune->card, &tune->states[0], error);
    const ff_json states = ff_json_get(root, "states");
    FF_TRY(ff_json_array(states, tune->card->state_count, tune->card->state_count, NULL, error));
    for (ff_json state = ff_json_first(states); in->states_read < tune->card->state_count;
         state = ff_json_next(state))
        FF_TRY(read_listed_state(state, tune, in->states_read++, error));
    return ff_tune_check_sharing(tune, error);
}

static ff_status read_rest(void *context, ff_json root, ff_error *error) {
    reading *in = context;
    if (in->may_be_card && !ff_json_get(root, "format").item)
        return FF_OK;
    FF_TRY(in->tune ? ff_json_keys(root, FF_NAMES(ROOT_KEYS), error) : read_head(root, in, error));
    const ff_json made_for = ff_json_get(root, "made_for");
    if (ff_json_has(made_for)) {
        FF_TRY(ff_json_object(made_for, error));
        if (!(in->tune->made_for = cJSON_Duplicate(made_for.item, true)))
            return FF_FAIL_MEMORY(error);
    }
    return read_states(root, in, error);
}

static ff_status deliver(ff_status status, const reading *in, ff_tune **tune) {
    *tune = status == FF_OK ? in->tune : NULL;
    if (status != FF_OK)
        ff_tune_free(in->tune);
    return status;
}

ff_status ff_tune_from_json(const cJSON *tree, const char *name, ff_tune **tune, ff_error *error) {
    reading in = {0};
    return deliver(read_rest(&in, ff_json_root(tree, name), error), &in, tune);
}

ff_status ff_tune_from_text(const char *bytes, size_t size, const char *name, bool may_be_card,
                            ff_tune **tune, ff_error *error) {
    static const char *const PACKED[] = {"bins", "points", "share", "variance",
                                         "weight_distribution"};
    reading in = {.may_be_card = may_be_card};
    const ff_json_visitor visitor = {FF_NAMES(PACKED), "states", take_state, read_rest, &in};
    return deliver(ff_json_visit(bytes, size, name, &visitor, error), &in, tune);
}

ff_status ff_tune_read(const char *path, ff_tune **tune, ff_error *error) {
    *tune = NULL;
    ff_buffer bytes;
    FF_TRY(ff_file_read(path, FF_FILE_LIMIT, &bytes, error));
    const ff_status status = ff_tune_from_text(bytes.data, bytes.size, path, false, tune, error);
    ff_buffer_release(&bytes);
    return status;
}

ff_status ff_tune_parse(const char *text, const char *name, ff_tune **tune, ff_error *error) {
    return ff_tune_from_text(text, strlen(text), name ? name : "tune", false, tune, error);
}
