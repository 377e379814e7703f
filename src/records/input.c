/* Reads a file that may hold a card or a tune. It is read once, so it may be a pipe. */
#include "records/tune_file.h"

static ff_status apply_settings(ff_tune *tune, const char *const *settings, size_t count,
                                ff_error *error) {
    FF_TRY(ff_tune_check_current(tune, error));
    if (count == 0)
        return FF_OK;
    ff_card *changed;
    FF_TRY(ff_card_change(tune->card, settings, count, &changed, error));
    const ff_status status = ff_tune_adopt_changes(tune, changed, settings, count, error);
    ff_card_free(changed);
    return status;
}

static ff_status read_card(const ff_buffer *bytes, const char *path, const char *const *settings,
                           size_t setting_count, ff_card **card, ff_error *error) {
    if (bytes->size > FF_CARD_LIMIT)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s: a card may take at most %zu MB, and this is no tune: it has no "
                       "\"format\"",
                       path, FF_CARD_LIMIT >> 20);
    cJSON *tree;
    FF_TRY(ff_json_parse(bytes->data, bytes->size, path, FF_CARD_LIMIT, &tree, error));
    const ff_status status =
        ff_card_from_json_with(tree, path, settings, setting_count, card, error);
    cJSON_Delete(tree);
    return status;
}

ff_status ff_input_read(const char *path, const char *const *settings, size_t setting_count,
                        ff_card **card, ff_tune **tune, ff_error *error) {
    *card = NULL;
    *tune = NULL;
    ff_buffer bytes = {0};
    FF_TRY(ff_file_read(path, FF_FILE_LIMIT, &bytes, error));
    ff_status status = ff_tune_from_text(bytes.data, bytes.size, path, true, tune, error);
    if (status == FF_OK && !*tune)
        status = read_card(&bytes, path, settings, setting_count, card, error);
    ff_buffer_release(&bytes);
    if (*tune && (status = apply_settings(*tune, settings, setting_count, error)) != FF_OK) {
        ff_tune_free(*tune);
        *tune = NULL;
    }
    return status;
}
