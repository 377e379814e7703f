/* The keys of a card's model that have files of their own: quark mixing, and the new bosons. */
#ifndef FF_CARD_CARD_MODEL_PARTS_H
#define FF_CARD_CARD_MODEL_PARTS_H

#include "base/json.h"
#include "process/model.h"

ff_status ff_card_read_ckm(ff_json at, ff_model *model, ff_error *error);
ff_status ff_card_read_ckm_magnitudes(ff_json at, ff_model *model, ff_error *error);
/* Writes the matrix under `key`, without its signs if it came from magnitudes. */
void ff_card_write_ckm(const ff_model *model, const char *key, ff_json_builder *json,
                       cJSON *object);

/* Reads the list on top of the bosons that the model has, as a variation needs. Each of those keeps
 * its row, since the selection of diagrams refers to it. */
ff_status ff_card_read_bosons(ff_json at, ff_model *model, ff_error *error);
/* Takes all couplings from the model's new bosons. */
void ff_card_silence_bosons(ff_model *model);
/* Fails at the list `at` for a width that cannot be, once the model is derived. */
ff_status ff_card_check_boson_widths(ff_json at, const ff_model *model, ff_error *error);
/* Appends the bosons to `list`. */
void ff_card_write_bosons(const ff_model *model, ff_json_builder *json, cJSON *list);
/* The key of a boson in which two differ, or NULL. */
const char *ff_new_boson_difference(const ff_new_boson *a, const ff_new_boson *b);

#endif
