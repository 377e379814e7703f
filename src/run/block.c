#include "run/block.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "base/buffer.h"
#include "base/clock.h"
#include "cuts/distance.h"

#define PB_PER_INVERSE_GEV2 3.893793721e8

typedef struct {
    void *data;
    size_t size;
} scratch_area;

struct ff_block_work {
    ff_draws draws;
    ff_radiation radiation; /* of the survivors */
    _Alignas(64) double spare[FF_BLOCK_ROOM], radiated[FF_BEAMS][FF_BLOCK_ROOM], density[FF_TILE];
    double beam_energy[FF_BEAMS][FF_BLOCK_ROOM], distance[FF_BLOCK_ROOM];
    unsigned index[FF_BLOCK_ROOM], survivor[FF_BLOCK_ROOM], place[FF_BLOCK_ROOM],
        branch[FF_BLOCK_ROOM];
    unsigned char user_keep[FF_BLOCK_ROOM], inside[FF_BLOCK_ROOM];
    double *storage;                                /* of the points in both frames */
    scratch_area weights, integrand, survey, parts; /* these grow to fit the source */
    double clock;
};

ff_status ff_block_create(ff_block **block, ff_error *error) {
    ff_block *made = calloc(1, sizeof *made);
    *block = NULL;
    if (!made)
        return FF_FAIL_MEMORY(error);
    ff_block_work *work = made->work = ff_aligned_calloc(1, sizeof *work);
    made->scratch = ff_scratch_create();
    if (work)
        work->storage = ff_aligned_calloc(2 * ff_points_storage(FF_BLOCK_ROOM), sizeof(double));
    if (!made->scratch || !work || !work->storage) {
        ff_block_free(made);
        return FF_FAIL_MEMORY(error);
    }
    work->draws.points = ff_points_in(work->storage, FF_BLOCK_ROOM);
    made->draws = &work->draws;
    made->radiation = &work->radiation;
    made->place = work->place;
    made->branch = work->branch;
    for (size_t beam = 0; beam < FF_BEAMS; beam++) {
        made->radiated[beam] = work->radiated[beam];
        made->beam_energy[beam] = work->beam_energy[beam];
    }
    *block = made;
    return FF_OK;
}

void ff_block_free(ff_block *block) {
    if (!block)
        return;
    if (block->work) {
        free(block->work->storage);
        free(block->work->weights.data);
        free(block->work->integrand.data);
        free(block->work->survey.data);
        free(block->work->parts.data);
    }
    free(block->work);
    free(block->scratch);
    free(block);
}

static bool make_room(scratch_area *r, size_t size) {
    if (size <= r->size && r->data)
        return true;
    free(r->data);
    r->data = ff_aligned_calloc(size, 1);
    r->size = r->data ? size : 0;
    return r->data != NULL;
}

static bool make_density_room(ff_block_work *work, const ff_sampler *sampler) {
    return make_room(&work->survey, ff_sampler_tile_size(sampler)) &&
           make_room(&work->parts, ff_sampler_parts_size(sampler) * sizeof(double));
}

/* Books the time since the last call to `stage`; FF_STAGES only starts the clock. */
static void lap(ff_block *block, ff_stage stage) {
    if (!block->timed)
        return;
    const double seconds = ff_thread_seconds();
    if (stage != FF_STAGES)
        block->seconds[stage] += seconds - block->work->clock;
    block->work->clock = seconds;
}

static void keep_points(ff_points *points, const unsigned *index, size_t count) {
    if (count < points->count)
        ff_points_gather(points, index, count, points);
    else
        ff_points_pad(points);
}

/* Keeps those of the block's points that `keep` marks, in place and in order. */
static void compact(ff_block *block, const unsigned char *keep) {
    ff_block_work *work = block->work;
    size_t count = 0;
    for (size_t i = 0; i < block->points.count; i++) {
        work->index[count] = (unsigned)i;
        work->survivor[count] = work->survivor[i];
        count += keep[i] != 0;
    }
    keep_points(&block->points, work->index, count);
    if (block->lab.collision)
        keep_points(&block->lab, work->index, count);
    else
        block->lab = block->points;
}

static void gather(const double *from, const unsigned *index, size_t count, double *to) {
    for (size_t i = 0; i < count; i++)
        to[i] = from[index[i]];
}

static void see_in_laboratory(ff_block *block, const ff_source *source) {
    ff_block_work *work = block->work;
    block->lab = block->points = work->draws.points;
    if (!ff_beams_tilted(&source->process->beams))
        return;
    const ff_emissions emissions = ff_draws_emissions(&work->draws);
    block->lab = ff_points_in(work->storage + ff_points_storage(FF_BLOCK_ROOM), FF_BLOCK_ROOM);
    ff_laboratory(source->process, source->simd, &block->points, &emissions, &block->lab);
}

/* What the beams of the points that passed were, and the variables that drew them. */
static void gather_beams(ff_block *block, const ff_process *process) {
    ff_block_work *work = block->work;
    const ff_draws *draws = &work->draws;
    const size_t count = block->points.count;
    const double mass = process->model.mass[FF_PDG_ELECTRON];
    const bool spread = ff_beams_spread(&process->beams);
    for (size_t side = 0; side < FF_BEAMS; side++) {
        for (size_t i = 0; i < count && !spread; i++)
            work->beam_energy[side][i] = process->beams.energy[side];
        for (size_t i = 0; i < count && spread; i++) {
            const double large = draws->beam_large[side][work->survivor[i]];
            work->beam_energy[side][i] = 0.5 * (large + mass * mass / large);
        }
        if (process->beams.isr)
            gather(draws->radiated[side], work->survivor, count, work->radiated[side]);
        else
            memset(work->radiated[side], 0, count * sizeof(double));
    }
    for (size_t row = 0; FF_SLOT_RADIATION_S + row < ff_slot_count(&process->beams); row++) {
        gather(draws->radiation.from_low[row], work->survivor, count,
               work->radiation.from_low[row]);
        gather(draws->radiation.from_high[row], work->survivor, count,
               work->radiation.from_high[row]);
    }
}

static size_t count_kept(const unsigned char *keep, size_t count) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        kept += keep[i] != 0;
    return kept;
}

/* Keeps the nearest of the points that failed, by work->distance, until there are enough. Only
 * those that are `inside` phase space count, or all if that is NULL. */
static void keep_nearest(ff_block *block, const unsigned char *inside, unsigned char *keep) {
    ff_block_work *work = block->work;
    const size_t count = block->points.count, kept = count_kept(keep, count);
    size_t failed = 0;
    for (size_t i = 0; i < count; i++)
        if (!keep[i] && (!inside || inside[i]) && work->distance[i] < INFINITY)
            work->spare[failed++] = work->distance[i];
    const size_t wanted = block->least_kept > kept ? block->least_kept - kept : 0;
    const double reach = fmax(inside ? block->reach : 0,
                              !wanted           ? 0
                              : wanted < failed ? gsl_stats_select(work->spare, 1, failed, wanted)
                                                : INFINITY);
    for (size_t i = 0; i < count; i++) {
        if (!keep[i] && (!inside || inside[i]) && work->distance[i] < reach) {
            keep[i] = FF_KEPT_NEAR;
            block->near_count++;
        }
    }
}

static ff_status cut_by_user(ff_block *block, const ff_source *source, ff_error *error) {
    ff_block_work *work = block->work;
    if (block->least_kept && source->margin) {
        FF_TRY(ff_source_user_margin(source, &block->lab, work->integrand.data, work->distance,
                                     error));
        for (size_t i = 0; i < block->points.count; i++) {
            work->user_keep[i] = work->distance[i] >= 0;
            work->distance[i] = -work->distance[i];
        }
        keep_nearest(block, NULL, work->user_keep);
    } else {
        FF_TRY(
            ff_source_user_cut(source, &block->lab, work->integrand.data, work->user_keep, error));
    }
    for (size_t i = 0; i < block->points.count; i++)
        work->draws.keep[work->survivor[i]] = work->user_keep[i];
    compact(block, work->user_keep);
    return FF_OK;
}

/* A caller's functions see only points that pass the card's cuts. So where some are kept that do
 * not, the caller's cut is not asked, and all count as near. */
static ff_status cut(ff_block *block, const ff_source *source, ff_error *error) {
    ff_block_work *work = block->work;
    ff_draws *draws = &work->draws;
    see_in_laboratory(block, source);
    if (block->least_kept)
        memcpy(work->inside, draws->keep, block->drawn);
    ff_process_cut(source->process, source->simd, &block->lab, draws->keep);
    block->distance = work->distance;
    if (block->reach > 0 ||
        (block->least_kept && count_kept(draws->keep, block->drawn) < block->least_kept)) {
        FF_KERNEL_FOR(ff_distances_to_passing, source->simd)
        (source->process, &block->lab, work->distance);
        keep_nearest(block, work->inside, draws->keep);
    }
    for (size_t i = 0; i < block->drawn; i++)
        work->survivor[i] = (unsigned)i;
    compact(block, draws->keep);
    if (source->cut && block->near_count)
        for (block->near_count = 0; block->near_count < block->points.count; block->near_count++)
            draws->keep[work->survivor[block->near_count]] = FF_KEPT_NEAR;
    else if (source->cut && block->points.count)
        FF_TRY(cut_by_user(block, source, error));
    const size_t count = block->points.count;
    for (size_t i = 0; i < count; i++) {
        work->place[i] = (unsigned)draws->place[work->survivor[i]];
        work->branch[i] = draws->branch[work->survivor[i]];
    }
    gather_beams(block, source->process);
    return FF_OK;
}

/* Multiplies each of a point's weights by `factor`. */
static void scale_point(ff_block *block, size_t point, double factor) {
    bool finite = true;
    for (size_t row = 0; row <= block->variation_count; row++) {
        double *weight = &block->weight[row * FF_BLOCK_ROOM + point];
        *weight *= factor;
        if (!isfinite(*weight)) {
            *weight = 0;
            finite = false;
        }
    }
    block->nonfinite += !finite;
}

/* The density at the tile of points from `first`. */
static ff_tile survey_tile(ff_block *block, const ff_sampler *sampler, size_t first) {
    ff_block_work *work = block->work;
    const size_t left = block->points.count - first, count = left < FF_TILE ? left : FF_TILE;
    ff_sampler_survey(sampler, &block->points, &work->radiation, first, count, block->scratch,
                      work->survey.data);
    ff_sampler_density(sampler, work->survey.data, count, block->scratch, work->parts.data,
                       work->density);
    return (ff_tile){first, count, work->survey.data, work->parts.data, work->density, NULL};
}

ff_status ff_block_survey(ff_block *block, const ff_sampler *sampler, ff_error *error) {
    if (!make_density_room(block->work, sampler))
        return FF_FAIL_MEMORY(error);
    for (size_t first = 0; first < block->points.count; first += FF_TILE) {
        const ff_tile tile = survey_tile(block, sampler, first);
        block->visit(block->visit_context, &tile);
    }
    return FF_OK;
}

/* The master formula, the paper's eq. 22: w = |M|^2 / sum_i p_i g_i, times the flux, the unit and
 * the factor for identical particles. Points with a step weight of 0 are gone by now. With the
 * paper's second formula (eq. 27), `factor` holds the Jacobian of the point's own branch. */
static void weigh(ff_block *block, const ff_source *source) {
    ff_block_work *work = block->work;
    const ff_track *electron = &block->points.p[0], *positron = &block->points.p[1];
    const double constant = PB_PER_INVERSE_GEV2 / 2 / source->process->symmetry_factor;
    for (size_t first = 0; first < block->points.count; first += FF_TILE) {
        ff_tile tile = survey_tile(block, source->sampler, first);
        ff_sampler_disown(source->sampler, work->branch + first, tile.parts, tile.count,
                          work->density);
        for (size_t i = first; i < first + tile.count; i++) {
            const double flux =
                electron->plus[i] * positron->minus[i] - electron->minus[i] * positron->plus[i];
            scale_point(block, i,
                        constant * work->draws.factor[work->survivor[i]] /
                            (flux * work->density[i - first]));
        }
        tile.weight = block->weight + first;
        if (block->visit)
            block->visit(block->visit_context, &tile);
    }
}

static void add_near_poles(ff_block *block, const ff_source *source) {
    const ff_process *process = source->process;
    double *mass = block->work->spare;
    for (size_t k = 0; k < process->pole_count; k++) {
        const ff_decay_pole *pole = &process->poles[k];
        const double reach = 2 * process->model.decay_window * pole->mass;
        if (process->bounds[pole->set].mass.min > pole->mass + reach)
            continue;
        ff_process_observe(process, source->simd, FF_OBSERVE_MASS, pole->set, &block->points, mass);
        for (size_t i = 0; i < block->points.count; i++)
            if (fabs(mass[i] - pole->mass) < reach)
                block->near_pole += block->weight[i];
    }
}

/* All that follows the drawing of the points. */
static ff_status finish(ff_block *block, const ff_source *source, size_t count, ff_error *error) {
    ff_block_work *work = block->work;
    lap(block, FF_STAGE_GENERATE);
    block->drawn = count;
    block->points.count = block->nonfinite = block->near_count = 0;
    block->near_pole = 0;
    if (!make_room(&work->weights, (1 + block->variation_count) * FF_BLOCK_ROOM * sizeof(double)) ||
        !make_room(&work->integrand, ff_source_scratch_size(source, FF_BLOCK)) ||
        !make_density_room(work, source->sampler))
        return FF_FAIL_MEMORY(error);
    block->weight = work->weights.data;
    FF_TRY(cut(block, source, error));
    lap(block, FF_STAGE_CUTS);
    if (block->points.count == 0)
        return FF_OK;
    FF_TRY(ff_source_integrands(source, &block->lab, block->variation_count, work->integrand.data,
                                block->weight, error));
    lap(block, FF_STAGE_INTEGRAND);
    weigh(block, source);
    lap(block, FF_STAGE_DENSITY);
    add_near_poles(block, source);
    lap(block, FF_STAGE_CUTS);
    return FF_OK;
}

ff_status ff_block_fill(ff_block *block, const ff_source *source, ff_stream stream, uint64_t number,
                        size_t count, ff_error *error) {
    lap(block, FF_STAGES);
    ff_sampler_draw(source->sampler, stream, number, count, block->scratch, block->draws);
    return finish(block, source, count, error);
}

ff_status ff_block_map(ff_block *block, const ff_source *source, const double *cube, size_t count,
                       ff_error *error) {
    lap(block, FF_STAGES);
    ff_sampler_map(source->sampler, cube, count, block->scratch, block->draws);
    return finish(block, source, count, error);
}

ff_status ff_block_replay(ff_block *block, const ff_source *source, size_t count, ff_error *error) {
    lap(block, FF_STAGES);
    ff_sampler_build(source->sampler, count, block->scratch, block->draws);
    return finish(block, source, count, error);
}
