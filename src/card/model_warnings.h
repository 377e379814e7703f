/* Models and selections of diagrams that are valid, but give rates far from any physical one. */
#ifndef FF_CARD_MODEL_WARNINGS_H
#define FF_CARD_MODEL_WARNINGS_H

#include "card/model_checks.h"

/* `options` may be NULL. There are none if the integrand is not the Standard Model's. */
void ff_card_model_warnings(const ff_card *card, const ff_options *options,
                            ff_model_warnings *warnings);
/* Says each of them, and the notes on the model, through ff_say. */
void ff_card_say_model_warnings(const ff_card *card, const ff_options *options);

#endif
