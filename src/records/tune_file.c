/* The names and tables of the tune file, and the fingerprint of its card. */
#include "records/tune_file.h"

#include <string.h>

ff_names ff_method_names(void) {
    static const char *const NAMES[] = {[FF_METHOD_DEFAULT] = "default",
                                        [FF_METHOD_KLEISS_PITTAU] = "kleiss-pittau",
                                        [FF_METHOD_NLOPT] = "nlopt"};
    return FF_NAMES(NAMES);
}

ff_names ff_objective_names(void) {
    static const char *const NAMES[] = {
        [FF_OBJECTIVE_VARIANCE] = "variance", [FF_OBJECTIVE_UNWEIGHTING] = "unweighting"};
    return FF_NAMES(NAMES);
}

ff_names ff_slot_names(void) {
    static const char *const NAMES[FF_SLOTS] = {"mass1",      "mass2",    "angle1",   "angle2",
                                                "angle3",     "azimuth2", "azimuth3", "radiation1",
                                                "radiation2", "energy",   "photon"};
    return FF_NAMES(NAMES);
}

const ff_slot_group *ff_slot_group_at(size_t index) {
    static const ff_slot_group GROUPS[FF_SLOT_GROUPS] = {
        {"masses", "a", FF_SLOT_MASS_1, FF_SLOT_ANGLE_1},
        {"angles", "b", FF_SLOT_ANGLE_1, FF_SLOT_AZIMUTH_2},
        {"azimuths", "b", FF_SLOT_AZIMUTH_2, FF_SLOT_RADIATION_S},
        {"radiation", "a", FF_SLOT_RADIATION_S, FF_SLOT_BEAM_ENERGY},
        {"energy", "a", FF_SLOT_BEAM_ENERGY, FF_SLOT_PHOTON},
        {"photon", "b", FF_SLOT_PHOTON, FF_SLOTS},
    };
    return &GROUPS[index];
}

#define FIELD(name, is_signed)                                                                     \
    { #name, offsetof(ff_estimate, name), is_signed, false }
#define OPTIONAL(name)                                                                             \
    { #name, offsetof(ff_estimate, name), false, true }

const ff_estimate_field *ff_estimate_field_at(size_t index) {
    static const ff_estimate_field FIELDS[FF_ESTIMATE_FIELDS] = {
        FIELD(sigma_pb, true),        FIELD(error_pb, false),        FIELD(mean_abs_pb, false),
        FIELD(deviation_pb, false),   FIELD(relative_spread, false), FIELD(mean_over_max, true),
        FIELD(cut_efficiency, false), FIELD(ceiling_pb, false),      FIELD(cost, false),
        OPTIONAL(tail_index),         OPTIONAL(unseen_pb),

    };
    return &FIELDS[index];
}

double ff_estimate_value(const ff_estimate *estimate, size_t field) {
    double value;
    memcpy(&value, (const char *)estimate + ff_estimate_field_at(field)->offset, sizeof value);
    return value;
}

const char *ff_card_state_name(const ff_card *card, size_t state, char name[FF_STATE_NAME_SIZE]) {
    ff_state_name(card->states[state], name);
    return name;
}

static const char HEX[] = "0123456789abcdef";

void ff_fingerprint_write(const ff_card *card, ff_buffer *text) {
    cJSON *tree = ff_card_frozen_json(card);
    ff_buffer line = {0};
    if (tree)
        ff_json_print_line(tree, &line);
    text->failed = text->failed || !tree || line.failed;
    for (size_t i = 0; i < line.size; i++) {
        const unsigned char byte = (unsigned char)line.data[i];
        ff_buffer_append(text, (const char[]){HEX[byte >> 4], HEX[byte & 15]}, 2);
    }
    ff_buffer_release(&line);
    cJSON_Delete(tree);
}

ff_status ff_fingerprint_read(ff_json at, ff_card **card, ff_error *error) {
    const char *digits;
    FF_TRY(ff_json_string(at, &digits, error));
    const size_t size = strspn(digits, HEX) / 2;
    char *line = malloc(size + 1);
    if (!line)
        return FF_FAIL_MEMORY(error);
    for (size_t i = 0; i < size; i++)
        line[i] = (char)((strchr(HEX, digits[2 * i]) - HEX) * 16 +
                         (strchr(HEX, digits[2 * i + 1]) - HEX));
    line[size] = '\0';
    cJSON *tree = NULL;
    ff_status status = digits[2 * size]
                           ? FF_BAD_INPUT
                           : ff_json_parse(line, size, at.name, FF_FILE_LIMIT, &tree, error);
    if (status == FF_OK)
        status = ff_card_from_json(tree, at.name, card, error);
    cJSON_Delete(tree);
    free(line);
    if (status == FF_OK || status == FF_NO_MEMORY)
        return status;
    return FF_JSON_FAIL(at, error, "is damaged; restore the file, or tune again");
}
