/* A luminosity spectrum: the pairs of beam energies that collide, and how often each does. It is a
 * list of rows, which are either single pairs or the cells of grids. */
#ifndef FF_BEAMS_SPECTRUM_H
#define FF_BEAMS_SPECTRUM_H

#include <stdint.h>

#include "beams/grid.h"

/* The most pairs that a spectrum keeps. A card holds them all, and so does every file made from it.
 */
enum { FF_MAX_SPECTRUM_PAIRS = 8192 };

typedef struct {
    double energy[FF_BEAMS]; /* in GeV, in the laboratory */
    double weight;
} ff_energy_pair;

typedef struct {
    ff_energy_pair pair; /* of a cell, its middle */
    double below;        /* the share of the luminosity in the rows before it */
    double share;        /* its own */
    uint32_t cell;
    uint8_t grid;
    bool swapped; /* the cell of a triangle has a second row, with the beams exchanged */
} ff_spectrum_row;

typedef struct ff_spectrum {
    char *read_from;          /* the file's name as the card gave it, or NULL */
    char *note;               /* what the user should know of how the file was read, or NULL */
    double nominal[FF_BEAMS]; /* the beams that it is for; it scales with a card's */
    size_t count;
    ff_spectrum_row *rows; /* by rising centre-of-mass energy */
    size_t grid_count;     /* 0 for a spectrum of pairs */
    ff_grid grids[FF_MAX_GRIDS];
} ff_spectrum;

/* An empty spectrum; NULL if memory ran out. */
ff_spectrum *ff_spectrum_create(void);
void ff_spectrum_free(ff_spectrum *spectrum);
/* Whether they hold the same collisions for the same beams. Either may be NULL. */
bool ff_spectrum_equal(const ff_spectrum *a, const ff_spectrum *b);

/* These three make the rows of a spectrum that has none, and return false if memory ran out. */
/* A row for each pair. */
bool ff_spectrum_set_pairs(ff_spectrum *spectrum, const ff_energy_pair *pairs, size_t count);
/* The same for any number of pairs from one up, whose mean weight is 1 and which it reorders. It is
 * exact if at most FF_MAX_SPECTRUM_PAIRS of them differ. */
bool ff_spectrum_condense_pairs(ff_spectrum *spectrum, ff_energy_pair *pairs, size_t count);
/* A row for each cell of its grids, which have these shares of the luminosity. */
bool ff_spectrum_set_cells(ff_spectrum *spectrum, const double shares[FF_MAX_GRIDS]);

/* The energies at a place in a row's cell, which is from 0 to 1 along each axis. A pair has no
 * extent. */
void ff_spectrum_energies(const ff_spectrum *spectrum, const ff_spectrum_row *row,
                          const double place[FF_BEAMS], double energy[FF_BEAMS]);

/* The energy that one beam exceeds in only the part 1 - `share` of the luminosity; NaN if memory
 * ran out. */
double ff_spectrum_quantile(const ff_spectrum *spectrum, size_t side, double share);

#endif
