/* Models that are sound, but may not be what their author had in mind. */
#ifndef FF_CARD_MODEL_NOTES_H
#define FF_CARD_MODEL_NOTES_H

#include "card/model_checks.h"

/* `options` may be NULL. There are none if the integrand is not the Standard Model's. */
void ff_card_model_notes(const ff_card *card, const ff_options *options, ff_model_warnings *notes);

#endif
