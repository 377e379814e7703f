/* A luminosity spectrum as CIRCE2 describes it: a grid of cells over the two beams, with the
 * probability of each. Within a cell, a variable u of each beam is uniform between the edges of its
 * bin, and the bin's map turns u into x, the beam's share of its nominal energy. */
#ifndef FF_BEAMS_GRID_H
#define FF_BEAMS_GRID_H

#include <stdbool.h>

#include "process/points.h"

/* A card holds every cell, and so does every file made from it. Published grids have 10,000. */
enum { FF_MAX_GRID_CELLS = 250000 };
/* One for each pair of helicities. */
enum { FF_MAX_GRIDS = 4 };

/* In CIRCE2's order. */
typedef enum {
    FF_MAP_IDENTITY,  /* x = u */
    FF_MAP_POWER,     /* x = (a (u - xi))^alpha / b + eta */
    FF_MAP_RESONANCE, /* x = a tan(a (u - xi) / b^2) + eta */
    FF_MAP_KINDS
} ff_map_kind;

/* The upper edge of a bin, and the bin's map: a line of a CIRCE2 file. */
typedef struct {
    double edge;
    ff_map_kind map;
    double alpha, xi, eta, a, b;
} ff_grid_edge;

enum { FF_EDGE_NUMBERS = 7 };

typedef struct {
    int helicity[FF_BEAMS]; /* -1 or 1; both are 0 if the grid is averaged over them */
    double luminosity;      /* it only apportions the grids of several helicities */
    bool triangle; /* the second x is multiplied by the first, and either beam may have either */
    size_t bins[FF_BEAMS];
    ff_grid_edge *edges[FF_BEAMS]; /* one more than the bins; the first has no bin below it */
    double *probability;           /* of each cell, with the bin of the e- beam running fastest */
} ff_grid;

static inline size_t ff_grid_cells(const ff_grid *grid) {
    return grid->bins[0] * grid->bins[1];
}

/* Makes room for the grid's `bins`; false if memory ran out. */
bool ff_grid_allocate(ff_grid *grid);
void ff_grid_release(ff_grid *grid);
bool ff_grids_same_shape(const ff_grid *a, const ff_grid *b);

/* Sets an edge from `edge map alpha xi eta a b`, after those below it. Returns what is wrong with
 * the numbers, or NULL. */
const char *ff_grid_set_edge(ff_grid *grid, size_t side, size_t index,
                             const double numbers[FF_EDGE_NUMBERS]);
/* What is wrong with the helicities of grids[index], given the grids before it; or NULL. */
const char *ff_grid_helicity_fault(const ff_grid *grids, size_t index);

/* The two x at a place in a cell, which is from 0 to 1 along each axis. */
void ff_grid_point(const ff_grid *grid, size_t cell, const double place[FF_BEAMS],
                   double x[FF_BEAMS]);

#endif
