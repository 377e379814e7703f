/* The variations in a result file. */
#include "records/result_fields.h"
#include "records/result_parts.h"

static const ff_field sum_fields[] = {
    {"sum", offsetof(ff_variation_sums, sum), FF_FIELD_NUMBER},
    {"sum_abs", offsetof(ff_variation_sums, sum_abs), FF_FIELD_AMOUNT},
    {"deviations2", offsetof(ff_variation_sums, deviations2), FF_FIELD_AMOUNT},
    {"deviations4", offsetof(ff_variation_sums, deviations4), FF_FIELD_AMOUNT},
    {"codeviations", offsetof(ff_variation_sums, codeviations), FF_FIELD_NUMBER},
    {"spared2", offsetof(ff_variation_sums, spared2), FF_FIELD_EXTRA},
    {"cospared", offsetof(ff_variation_sums, cospared), FF_FIELD_EXTRA},
    {0}};

static void add_varied(ff_json_builder *out, cJSON *entry, ff_varied varied) {
    ff_measurement_add(out, entry, varied.value);
    ff_json_add_number(out, entry, "ratio", varied.ratio);
    ff_json_add_number(out, entry, "ratio_error", varied.ratio_error);
}

static void add_states(ff_json_builder *out, cJSON *list, const ff_result *result,
                       size_t variation) {
    for (size_t k = 0; k < result->card->state_count; k++) {
        cJSON *entry = ff_json_add_object(out, list, NULL);
        char name[FF_STATE_NAME_SIZE];
        ff_state_name(result->card->states[k], name);
        ff_json_add_string(out, entry, "final_state", name);
        add_varied(out, entry, ff_result_varied_state(result, variation, k));
        if (result->states[k].copies > 0)
            ff_fields_add(out, ff_json_add_object(out, entry, "sums"), sum_fields,
                          &ff_result_varied_sums(result, k)[variation]);
    }
}

void ff_result_add_variations(ff_json_builder *out, cJSON *parent, const ff_result *result) {
    const ff_card *card = result->card;
    if (card->variation_count == 0)
        return;
    cJSON *list = ff_json_add_array(out, parent, "variations");
    for (size_t v = 0; v < card->variation_count; v++) {
        cJSON *entry = ff_json_add_object(out, list, NULL);
        ff_json_add_string(out, entry, "name", card->variations[v].name);
        add_varied(out, entry, ff_result_varied(result, v));
        add_states(out, ff_json_add_array(out, entry, "states"), result, v);
        ff_result_add_histograms_of(out, entry, result, 1 + v);
    }
}

static ff_status read_variation(ff_json at, size_t variation, ff_result *result, ff_error *error) {
    const ff_json states = ff_json_get(at, "states");
    const size_t count = result->card->state_count;
    FF_TRY(ff_json_array(states, count, count, NULL, error));
    size_t k = 0;
    FF_JSON_EACH (entry, states) {
        if (result->states[k].copies > 0)
            FF_TRY(ff_fields_read(ff_json_get(entry, "sums"), sum_fields,
                                  &ff_result_varied_sums(result, k)[variation], error));
        k++;
    }
    FF_TRY(ff_result_read_histograms(ff_json_get(at, "histograms"), 1 + variation, result, error));
    const ff_varied varied = ff_result_varied(result, variation);
    return ff_measurement_check(at, varied.value, varied.mean_abs, error);
}

ff_status ff_result_read_variations(ff_json list, ff_result *result, ff_error *error) {
    const size_t count = result->card->variation_count;
    if (count == 0)
        return FF_OK;
    FF_TRY(ff_json_array(list, count, count, NULL, error));
    size_t variation = 0;
    FF_JSON_EACH (entry, list)
        FF_TRY(read_variation(entry, variation++, result, error));
    return FF_OK;
}
