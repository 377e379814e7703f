/* Whether a tune fits a card, and the command that tunes again if it does not. */
#include <string.h>

#include "card/variations.h"
#include "records/tune_file.h"

/* Appends a path as one word of a shell command. */
static void put_word(ff_buffer *command, const char *word) {
    static const char PLAIN[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789_-+./,:@%=";
    if (*word == '-')
        ff_buffer_puts(command, "./");
    if (*word && !word[strspn(word, PLAIN)]) {
        ff_buffer_puts(command, word);
        return;
    }
    ff_buffer_puts(command, "'");
    for (; *word; word++)
        ff_buffer_append(command, *word == '\'' ? "'\\''" : word, *word == '\'' ? 4 : 1);
    ff_buffer_puts(command, "'");
}

/* Ends `message`, which it releases, with the command that tunes `card` from `tune`. */
static ff_status refuse(ff_buffer *message, const char *card, const char *const *settings,
                        size_t setting_count, const ff_tune *tune, ff_error *error) {
    ff_buffer_puts(message, "\n    fourfold tune ");
    put_word(message, card ? card : "CARD");
    for (size_t i = 0; i < setting_count; i++) {
        ff_buffer_puts(message, " --set ");
        put_word(message, settings[i]);
    }
    ff_buffer_puts(message, " --from ");
    put_word(message, tune->name ? tune->name : "OLD_TUNE");
    ff_buffer_puts(message, " -o new.tune.json");
    const ff_status status =
        message->failed ? FF_FAIL_MEMORY(error) : FF_FAIL(error, FF_BAD_INPUT, "%s", message->data);
    ff_buffer_release(message);
    return status;
}

ff_status ff_tune_check_current(const ff_tune *tune, ff_error *error) {
    if (!tune->edited[0])
        return FF_OK;
    ff_buffer message = {0};
    ff_buffer_printf(&message,
                     "%s: card.%s was changed after tuning, so the tune is stale; undo that, or "
                     "make the change in a card and tune it from this file:",
                     tune->name ? tune->name : "tune", tune->edited);
    return refuse(&message, NULL, NULL, 0, tune, error);
}

ff_status ff_tune_adopt_changes(ff_tune *tune, const ff_card *card, const char *const *settings,
                                size_t setting_count, ff_error *error) {
    FF_TRY(ff_tune_check_current(tune, error));
    char field[FF_FIELD_SIZE];
    if (ff_card_differs(tune->card, card, ff_tune_has_user_code(tune), field)) {
        const char *origin = setting_count ? "--set" : card->name;
        ff_buffer message = {0};
        ff_buffer_printf(&message, "%s: %s is not what %s was tuned for; tune again from it:",
                         origin ? origin : "card", field, tune->name ? tune->name : "this tune");
        return refuse(&message, setting_count ? NULL : card->name, settings, setting_count, tune,
                      error);
    }
    if (card == tune->card)
        return FF_OK;
    FF_TRY(ff_card_take_histograms(tune->card, card, error));
    return ff_card_take_variations(tune->card, card, error);
}

ff_status ff_tune_adopt_card(ff_tune *tune, const ff_card *card, ff_error *error) {
    return ff_tune_adopt_changes(tune, card, NULL, 0, error);
}
