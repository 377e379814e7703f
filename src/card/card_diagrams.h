/* A card's key `diagrams`, which is kept in its model. */
#ifndef FF_CARD_CARD_DIAGRAMS_H
#define FF_CARD_CARD_DIAGRAMS_H

#include "card/card_parts.h"

/* It needs the card's aliases and its model's bosons read before it. */
ff_status ff_card_read_diagrams(ff_json at, ff_card *card, ff_error *error);
/* Writes nothing if all diagrams are kept. */
void ff_card_write_diagrams(const ff_model *model, ff_json_builder *json, cJSON *root);
bool ff_selections_differ(const ff_diagram_selection *a, const ff_diagram_selection *b);

#endif
