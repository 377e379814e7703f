/* The grids of a CIRCE2 spectrum in a filled-in card, and the polarisation that they imply. */
#ifndef FF_CARD_CARD_GRIDS_H
#define FF_CARD_CARD_GRIDS_H

#include "base/json.h"
#include "beams/spectrum.h"
#include "process/beams.h"

ff_status ff_card_read_grids(ff_json at, ff_spectrum *spectrum, ff_error *error);
void ff_card_write_grids(const ff_spectrum *spectrum, ff_json_builder *json, cJSON *parent);

/* Makes the rows of the beams' spectrum from its grids. Grids of helicities also set the beams'
 * polarisation. */
ff_status ff_card_use_grids(ff_json at, ff_beams *beams, ff_error *error);
void ff_card_say_grid_notes(const char *name, const ff_beams *beams, const ff_options *options);

#endif
