/* The one pipeline: allot points to branches, generate, cut, compact, density, integrand, weights.
 * Tuning, production, histograms, events and benchmarks all consume its blocks. */
#ifndef FF_RUN_BLOCK_H
#define FF_RUN_BLOCK_H

#include "run/source.h"

typedef enum {
    FF_STAGE_GENERATE,
    FF_STAGE_CUTS,
    FF_STAGE_DENSITY,
    FF_STAGE_INTEGRAND,
    FF_STAGES
} ff_stage;

enum { FF_KEPT_NEAR = 2 };

typedef struct ff_block_work ff_block_work;

/* A tile of a block's points whose weights have just been found. */
typedef struct {
    size_t first, count;
    const void *survey;
    const double *parts, *density; /* see ff_sampler_density */
    const double *weight;
} ff_tile;

/* One thread's block. It serves any source. The arrays hold one entry for each of `points`. */
typedef struct {
    size_t drawn;     /* all points drawn, those of weight zero included */
    ff_points points; /* those that passed the cuts, sorted by branch topology */
    ff_points lab;    /* the same in the laboratory: what cuts, histograms and callers see */
    /* Each beam's energy in the collision frame, after its spread and before it radiates. */
    double *beam_energy[FF_BEAMS];
    double *weight;   /* in pb: the sum over `drawn` estimates the cross section */
    unsigned *place;  /* the point's number among those drawn; in that order they are independent */
    unsigned *branch; /* the branch of the mixture that drew it */
    double *radiated[FF_BEAMS]; /* 1 - x of each beam; 0 without radiation */
    size_t nonfinite; /* points with a weight that was not finite, and has been set to 0 */
    /* Set it to have the weights under so many of the source's variations; see ff_block_varied. */
    size_t variation_count;
    /* The sum of the weights between one and two decay windows from a decay pole: what the cross
     * section would lose if the window were twice as wide. */
    double near_pole;

    bool timed;                /* set it to have `seconds` added to */
    double seconds[FF_STAGES]; /* this thread's CPU time */

    /* For the tuner: the choices that drew every point, and a function to show each tile to, or
     * NULL. */
    ff_draws *draws;
    ff_scratch *scratch;
    void (*visit)(void *context, const ff_tile *tile);
    void *visit_context;
    /* Also for the tuner: if fewer points pass, those that fail most narrowly make up this number.
     * There are `near_count` of those, and their draws->keep is FF_KEPT_NEAR. */
    size_t least_kept, near_count;
    /* If least_kept is above 0, all that lie nearer than this to passing the card's cuts stay too.
     */
    double reach;
    const double *distance;  /* of each drawn point, where `reach` is above 0 */
    ff_radiation *radiation; /* of `points` */

    ff_block_work *work;
} ff_block;

/* The points' weights under variation number `variation`, in pb. */
static inline const double *ff_block_varied(const ff_block *block, size_t variation) {
    return block->weight + (1 + variation) * FF_BLOCK_ROOM;
}

ff_status ff_block_create(ff_block **block, ff_error *error);
void ff_block_free(ff_block *block);

/* Draws the first `count` points, at most FF_BLOCK, of block `number` of the stream. A point and
 * its weight do not depend on `count`. */
ff_status ff_block_fill(ff_block *block, const ff_source *source, ff_stream stream, uint64_t number,
                        size_t count, ff_error *error);
/* The same from FF_CUBE_DIMENSIONS uniform numbers a point, by ff_sampler_map. */
ff_status ff_block_map(ff_block *block, const ff_source *source, const double *cube, size_t count,
                       ff_error *error);
/* The same from the picks, turns and branches that the caller has put in the block's `draws`. */
ff_status ff_block_replay(ff_block *block, const ff_source *source, size_t count, ff_error *error);
/* Shows `visit` the density at the `points` and `radiation` that the caller has put in the block.
 * The tiles have no weights. */
ff_status ff_block_survey(ff_block *block, const ff_sampler *sampler, ff_error *error);

#endif
