#include "beams/grid.h"

#include <math.h>
#include <stdlib.h>

/* An energy spread takes x a little above 1. One beyond this is damage. */
static const double largest_x = 3;
/* By so much an edge may miss the end of its map's domain, or x = 0, through rounding. */
static const double rounding = 1e-9;

bool ff_grid_allocate(ff_grid *grid) {
    for (size_t side = 0; side < FF_BEAMS; side++)
        grid->edges[side] = calloc(grid->bins[side] + 1, sizeof *grid->edges[side]);
    grid->probability = calloc(ff_grid_cells(grid), sizeof *grid->probability);
    return grid->edges[0] && grid->edges[1] && grid->probability;
}

void ff_grid_release(ff_grid *grid) {
    for (size_t side = 0; side < FF_BEAMS; side++)
        free(grid->edges[side]);
    free(grid->probability);
    *grid = (ff_grid){0};
}

static bool same_edge(const ff_grid_edge *p, const ff_grid_edge *q) {
    return p->edge == q->edge && p->map == q->map && p->alpha == q->alpha && p->xi == q->xi &&
           p->eta == q->eta && p->a == q->a && p->b == q->b;
}

bool ff_grids_same_shape(const ff_grid *a, const ff_grid *b) {
    bool same = a->triangle == b->triangle && a->bins[0] == b->bins[0] && a->bins[1] == b->bins[1];
    for (size_t side = 0; side < FF_BEAMS; side++)
        for (size_t k = 0; same && k <= a->bins[side]; k++)
            same = same_edge(&a->edges[side][k], &b->edges[side][k]);
    for (size_t k = 0; same && k < ff_grid_cells(a); k++)
        same = a->probability[k] == b->probability[k];
    return same;
}

static double stretched(const ff_grid_edge *bin, double u) {
    return bin->a * (u - bin->xi);
}

static double mapped(const ff_grid_edge *bin, double u) {
    if (bin->map == FF_MAP_POWER)
        return pow(fmax(stretched(bin, u), 0), bin->alpha) / bin->b + bin->eta;
    if (bin->map == FF_MAP_RESONANCE)
        return bin->a * tan(stretched(bin, u) / (bin->b * bin->b)) + bin->eta;
    return u;
}

/* Each map is monotonic in its domain, so a bin is sound if it is so at both its edges. */
static const char *fault_at(const ff_grid_edge *bin, double u) {
    if ((bin->map == FF_MAP_POWER && !(stretched(bin, u) > -rounding)) ||
        (bin->map == FF_MAP_RESONANCE && !(fabs(stretched(bin, u)) < M_PI_2 * bin->b * bin->b)))
        return "the map is not defined over the whole bin";
    const double x = mapped(bin, u);
    return x > -rounding && x <= largest_x
               ? NULL
               : "the bin reaches energies below 0 or above 3 times the nominal one";
}

const char *ff_grid_set_edge(ff_grid *grid, size_t side, size_t index,
                             const double numbers[FF_EDGE_NUMBERS]) {
    const double map = numbers[1];
    if (!(map >= 0 && map < FF_MAP_KINDS && map == floor(map)))
        return "the map is not 0, 1 or 2";
    ff_grid_edge *bin = &grid->edges[side][index];
    *bin = (ff_grid_edge){.edge = numbers[0]};
    if (index == 0)
        return NULL;
    if (map > 0)
        *bin = (ff_grid_edge){
            numbers[0], (ff_map_kind)(int)map, numbers[2], numbers[3], numbers[4], numbers[5],
            numbers[6]};
    if (bin->edge < bin[-1].edge)
        return "the edge lies below the one before it";
    const char *fault = fault_at(bin, bin[-1].edge);
    return fault ? fault : fault_at(bin, bin->edge);
}

const char *ff_grid_helicity_fault(const ff_grid *grids, size_t index) {
    const int *helicity = grids[index].helicity;
    if ((helicity[0] == 0) != (helicity[1] == 0) ||
        (helicity[0] == 0) != (grids[0].helicity[0] == 0))
        return "helicities of 0, which mean an average, are mixed with others";
    for (size_t k = 0; k < index; k++)
        if (grids[k].helicity[0] == helicity[0] && grids[k].helicity[1] == helicity[1])
            return "these beams and helicities stand twice";
    return NULL;
}

void ff_grid_point(const ff_grid *grid, size_t cell, const double place[FF_BEAMS],
                   double x[FF_BEAMS]) {
    const size_t index[FF_BEAMS] = {cell % grid->bins[0], cell / grid->bins[0]};
    for (size_t side = 0; side < FF_BEAMS; side++) {
        const ff_grid_edge *below = &grid->edges[side][index[side]], *bin = below + 1;
        const double u = below->edge * (1 - place[side]) + bin->edge * place[side];
        x[side] = fmax(mapped(bin, fmin(fmax(u, below->edge), bin->edge)), 0);
    }
    if (grid->triangle)
        x[1] *= x[0];
}
