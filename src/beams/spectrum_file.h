/* Reads a spectrum from a file of collisions or a CIRCE2 file, which it tells apart. */
#ifndef FF_BEAMS_SPECTRUM_FILE_H
#define FF_BEAMS_SPECTRUM_FILE_H

#include "base/error.h"
#include "beams/spectrum.h"

/* What a card says of its beams. Energies are in GeV. */
typedef struct {
    double sqrt_s;
    double nominal[FF_BEAMS];
    double least, most; /* for either energy of a collision */
    const char *design; /* of a CIRCE2 file, or NULL */
} ff_spectrum_request;

/* Gives an empty spectrum its note, and either its rows or its grids. */
ff_status ff_spectrum_read(const char *path, const ff_spectrum_request *request,
                           ff_spectrum *spectrum, ff_error *error);

#endif
