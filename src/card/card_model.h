/* What other parts of a card need of its model. */
#ifndef FF_CARD_CARD_MODEL_H
#define FF_CARD_CARD_MODEL_H

#include "base/json.h"
#include "card/card.h"

/* Reads a `model` object on top of `model`, and derives anew what follows from the result. A key
 * that is null gets its default. */
ff_status ff_card_change_model(ff_json at, ff_model *model, ff_error *error);

/* Whether they give different amplitudes; if so, `field` says where, as in "model.w_mass". */
bool ff_models_differ(const ff_model *a, const ff_model *b, char field[FF_FIELD_SIZE]);

/* After --set has given the key `name` in a `model` object, removes the keys that stand in its way.
 */
void ff_card_remove_model_rivals(cJSON *model, const char *name);

#endif
