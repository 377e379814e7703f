/* The hash of a tune: 64-bit FNV-1a, over words from their lowest byte. */
#include <string.h>

#include "records/tune_file.h"

static void hash_byte(uint64_t *hash, uint64_t byte) {
    *hash = (*hash ^ (byte & 0xff)) * UINT64_C(0x100000001b3);
}

static void hash_word(uint64_t *hash, uint64_t word) {
    for (int shift = 0; shift < 64; shift += 8)
        hash_byte(hash, word >> shift);
}

static void hash_number(uint64_t *hash, double value) {
    value += 0.0; /* one kind of zero */
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    hash_word(hash, bits);
}

static void hash_factor(uint64_t *hash, const ff_factor *factor, size_t bins) {
    hash_word(hash, factor->count);
    for (size_t i = 0; i < factor->count; i++) {
        const ff_shape *shape = &factor->shape[i];
        const ff_shape_form form = ff_shape_describe(shape->kind)->form;
        hash_word(hash, shape->kind);
        hash_number(hash, factor->weight[i]);
        if (form != FF_FORM_FLAT) {
            hash_number(hash, form == FF_FORM_PEAK ? shape->mass : shape->exponent);
            hash_number(hash, form == FF_FORM_PEAK ? shape->width : shape->regulator);
        }
    }
    for (size_t i = 0; i < factor->count * bins; i++)
        hash_number(hash, factor->bins[i]);
}

/* Such a factor of the beams may be missing from an older file, whose hash must stay as it was. */
static bool is_even(const ff_factor *factor, size_t bins) {
    bool even = factor->count <= 1;
    for (size_t k = 0; k < factor->count * bins; k++)
        even = even && factor->bins[k] == 1 / (double)bins;
    return even;
}

static void hash_state(uint64_t *hash, const ff_state_tune *state) {
    hash_word(hash, state->light_electron);
    for (size_t field = 0; field < FF_ESTIMATE_FIELDS; field++)
        if (!ff_estimate_field_at(field)->optional ||
            ff_estimate_value(&state->estimate, field) != 0)
            hash_number(hash, ff_estimate_value(&state->estimate, field));
    ff_buffer regions = {0};
    for (size_t k = 0; k < state->mixture.region_count; k++)
        ff_region_write(&state->mixture.regions[k], &regions);
    for (size_t k = 0; k < regions.size; k++)
        hash_byte(hash, (unsigned char)regions.data[k]);
    ff_buffer_release(&regions);
    for (size_t i = 0; i < state->mixture.count; i++) {
        const ff_branch *branch = &state->mixture.branches[i];
        hash_number(hash, branch->p);
        if (branch->topology.region)
            hash_byte(hash, branch->topology.region);
        hash_byte(hash, branch->topology.fork + 2U * branch->topology.arcs +
                            4U * branch->topology.safe + 8U * branch->topology.acceptance);
        for (size_t k = 0; k < FF_FINALS; k++)
            hash_byte(hash, branch->topology.order[k]);
        for (size_t k = 0; k < FF_SPLITS; k++)
            hash_byte(hash, branch->topology.axis[k]);
        for (size_t slot = 0; slot < FF_SLOTS; slot++)
            if (slot < FF_SLOT_BEAM_ENERGY || !is_even(&branch->factor[slot], state->mixture.bins))
                hash_factor(hash, &branch->factor[slot], state->mixture.bins);
    }
}

ff_status ff_tune_fingerprint(const ff_tune *tune, uint64_t *fingerprint, ff_error *error) {
    cJSON *card = ff_card_to_json(tune->card);
    if (!card)
        return FF_FAIL_MEMORY(error);
    cJSON_DeleteItemFromObjectCaseSensitive(card, "comment");
    ff_buffer buffer = {0};
    ff_json_print_line(card, &buffer);
    cJSON_Delete(card);
    char *text;
    FF_TRY(ff_buffer_finish(&buffer, &text, error));
    *fingerprint = UINT64_C(0xcbf29ce484222325);
    for (const char *at = text; *at; at++)
        hash_byte(fingerprint, (unsigned char)*at);
    free(text);
    for (size_t i = 0; i < tune->card->state_count; i++) {
        hash_word(fingerprint, tune->states[i].empty ? UINT64_MAX : tune->states[i].same_as);
        if (ff_state_is_tuned(tune, i))
            hash_state(fingerprint, &tune->states[i]);
    }
    return FF_OK;
}
