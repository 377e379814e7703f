/* A card's luminosity spectrum. The filled-in card holds the collisions or the grids and not the
 * file's path, so that a tune runs where the file is absent. */
#ifndef FF_CARD_CARD_SPECTRUM_H
#define FF_CARD_CARD_SPECTRUM_H

#include "beams/spectrum.h"
#include "card/card_parts.h"

/* Reads `spectrum` and `spectrum_design` of the object `beams`, whose other keys must have been
 * read. `sqrt_s` is the card's. */
ff_status ff_card_read_spectrum(ff_json beams, double sqrt_s, ff_card *card, ff_error *error);
void ff_card_write_spectrum(const ff_spectrum *spectrum, ff_json_builder *json, cJSON *beams);
void ff_card_say_spectrum_notes(const ff_card *card, const ff_options *options);

#endif
