/* CIRCE2 files, in which WHIZARD's users keep the spectra of collider designs. */
#ifndef FF_BEAMS_CIRCE_FILE_H
#define FF_BEAMS_CIRCE_FILE_H

#include "beams/lines.h"
#include "beams/spectrum.h"

/* Whether this line begins a design. */
bool ff_circe_begins(const char *line);

/* Reads the rest of a file whose line `first`, just read, begins a design. The spectrum gets the
 * e- e+ grids of the last design that fits `sqrt_s` and the name `design`, which may end in * or be
 * NULL. What the user should know is added to `note`, after "; ". */
ff_status ff_circe_read(ff_lines *lines, const char *first, double sqrt_s, const char *design,
                        ff_spectrum *spectrum, ff_buffer *note, ff_error *error);

#endif
