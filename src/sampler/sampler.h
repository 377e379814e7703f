/* The multichannel sampler: a mixture compiled for one process, which draws points and gives their
 * density. It has no opinion on its coefficients, and never sees the integrand. */
#ifndef FF_SAMPLER_SAMPLER_H
#define FF_SAMPLER_SAMPLER_H

#include "base/random.h"
#include "beams/laboratory.h"
#include "sampler/mixture.h"
#include "sampler/span.h"

enum {
    FF_BLOCK = 2048,
    FF_BLOCK_ROOM = FF_BLOCK + FF_PADDING + 8,
    /* Seven factors, the event's azimuth, and the four factors of the beams. */
    FF_CUBE_DIMENSIONS = 12
};

typedef struct ff_sampler ff_sampler;

/* The process must outlive the sampler; the mixture need not. */
ff_status ff_sampler_create(const ff_process *process, const ff_sampler_settings *settings,
                            const ff_mixture *mixture, ff_simd simd, ff_sampler **sampler,
                            ff_error *error);
/* Takes new coefficients from a mixture with the same branches and shapes as before. */
void ff_sampler_load(ff_sampler *sampler, const ff_mixture *mixture);
void ff_sampler_free(ff_sampler *sampler);

/* What the density needs of a point beyond its momenta: the distances of the beams' variables from
 * the ends of their ranges, in the order of their slots. */
enum { FF_BEAM_ROW_S, FF_BEAM_ROW_SHARE, FF_BEAM_ROW_ENERGY, FF_BEAM_ROW_PHOTON, FF_BEAM_ROWS };
typedef struct {
    _Alignas(64) double from_low[FF_BEAM_ROWS][FF_BLOCK_ROOM];
    double from_high[FF_BEAM_ROWS][FF_BLOCK_ROOM];
} ff_radiation;

/* The points of one block as they were drawn, sorted by topology. */
typedef struct {
    ff_radiation radiation;
    /* The cell, shape * bins + bin, that each factor drew from, plus the place within it. */
    double pick[FF_SLOTS][FF_BLOCK_ROOM];
    double turn[FF_BLOCK_ROOM]; /* from 0 to 2: the event's azimuth, and whether it is mirrored */
    /* What the weight is multiplied by: the structure functions, and the paper's Jacobian of the
     * point's own branch under its second weight formula. */
    double factor[FF_BLOCK_ROOM];
    /* If the beams vary: each one's large component before it radiates, 1 - x, and -ln x. */
    double beam_large[FF_BEAMS][FF_BLOCK_ROOM];
    double radiated[FF_BEAMS][FF_BLOCK_ROOM], depth[FF_BEAMS][FF_BLOCK_ROOM];
    /* With recoil: the uniform numbers of ff_emissions. */
    double photon_polar[FF_BEAMS][FF_BLOCK_ROOM], photon_azimuth[FF_BEAMS][FF_BLOCK_ROOM];
    double photon_order[FF_BLOCK_ROOM];
    uint64_t place[FF_BLOCK_ROOM]; /* the point's number before sorting */
    unsigned branch[FF_BLOCK_ROOM];
    unsigned char keep[FF_BLOCK_ROOM]; /* 0 outside phase space: the paper's step weight */
    ff_points points;                  /* the caller lays these out, with room for FF_BLOCK_ROOM */
} ff_draws;

ff_emissions ff_draws_emissions(const ff_draws *draws);

/* One thread's working memory, for any sampler. Release it with free. */
typedef struct ff_scratch ff_scratch;
ff_scratch *ff_scratch_create(void);

void ff_sampler_draw(const ff_sampler *sampler, ff_stream stream, uint64_t block, size_t count,
                     ff_scratch *scratch, ff_draws *draws);
/* The second half of that: momenta from the picks, turns and branches, sorted by channel. */
void ff_sampler_build(const ff_sampler *sampler, size_t count, ff_scratch *scratch,
                      ff_draws *draws);
/* Maps points of the unit cube through a mixture of one branch, in which all the shapes and bins of
 * a factor must weigh the same. */
void ff_sampler_map(const ff_sampler *sampler, const double *cube, size_t count,
                    ff_scratch *scratch, ff_draws *draws);

/* The density goes tile by tile, in two steps. The first evaluates each distinct shape of each
 * distinct variable, which is the costly part and does not depend on the coefficients. */
size_t ff_sampler_tile_size(const ff_sampler *sampler); /* in bytes; align a tile to 64 */
void ff_sampler_survey(const ff_sampler *sampler, const ff_points *points,
                       const ff_radiation *radiation, size_t first, size_t count,
                       ff_scratch *scratch, void *tile);
/* The second looks up the bins and multiplies. It gives the density with respect to the standard
 * four-body phase space, and in `parts` a row of FF_TILE for each few copies of a channel. */
size_t ff_sampler_parts_size(const ff_sampler *sampler); /* in doubles */
void ff_sampler_density(const ff_sampler *sampler, const void *tile, size_t count,
                        ff_scratch *scratch, double *parts, double *density);

/* Rounding may put a point outside the limits of the very branch that drew it. The other branches
 * could then give it a huge weight, so this makes its density infinite, and the weight 0. */
void ff_sampler_disown(const ff_sampler *sampler, const unsigned *branch, const double *parts,
                       size_t count, double *density);

/* The counted work for a point, in rough nanoseconds: to draw it, and to give its density. */
double ff_sampler_draw_cost(const ff_sampler *sampler);
double ff_sampler_density_cost(const ff_sampler *sampler);

#endif
