/* Whether a card suits the table of electroweak corrections, and what it misses without them. */
#ifndef FF_CARD_MODEL_LOOPS_H
#define FF_CARD_MODEL_LOOPS_H

#include "card/model_checks.h"

/* Warns of each assumption of the table that the card's model breaks, or else a variation's. */
void ff_check_loops(const ff_card *card, const ff_options *options, ff_model_warnings *warnings);
/* Gives the size of the correction that a card with polarised beams leaves out. */
void ff_note_missing_loops(const ff_card *card, const ff_options *options,
                           ff_model_warnings *notes);

#endif
