/* What follows from the table of a card's keys, beside the functions of card.h. */
#ifndef FF_CARD_CARD_KEYS_H
#define FF_CARD_CARD_KEYS_H

#include "base/json.h"
#include "card/card.h"

/* Fills a card that has only its name. Release it whether or not this succeeds. */
ff_status ff_card_read_keys(ff_json root, ff_card *card, ff_error *error);
/* Appends, for `fourfold check`, the paragraph of each key that has one. */
void ff_card_describe(const ff_card *card, ff_buffer *text);

/* The key of this number, in the order of the table, or NULL past the last. */
const char *ff_card_key_name(size_t number);

#endif
