/* The notes on a card's beams. */
#ifndef FF_CARD_CARD_BEAMS_H
#define FF_CARD_CARD_BEAMS_H

#include "beams/spectrum.h"
#include "card/card_parts.h"

void ff_card_say_beam_notes(const ff_card *card, const ff_options *options);

#endif
