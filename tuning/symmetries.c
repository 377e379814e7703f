#include "tuning/symmetries.h"

#include <math.h>
#include <string.h>

/* A symmetry is tried on a tile of points. Rounding may spoil a few of the most singular. */
enum { FEWEST_POINTS = 16, MISSES_AMONG = 32 };
#define SAME_WITHIN 1e-6

typedef struct {
    const ff_source *source;
    const ff_block *block;
    ff_points image, lab_image;
    void *scratch;
    double values[FF_TILE], image_values[FF_TILE];
} symmetry_trial;

/* Whether exchanging the beams and inverting space leaves the collisions as they are, point by
 * point. */
static bool beams_are_alike(const ff_process *process) {
    const ff_beams *beams = &process->beams;
    return process->beam_large[0] == process->beam_large[1] && !ff_beams_tilted(beams) &&
           !beams->spectrum && beams->energy_spread[0] == beams->energy_spread[1];
}

/* `exchange` tells whether it only exchanges identical particles. */
static bool is_plausible(const ff_process *process, const ff_symmetry *symmetry, bool *exchange) {
    *exchange = !symmetry->mirrored;
    for (size_t k = 0; k < FF_FINALS; k++) {
        const int from =
            process->pdg[k] * (symmetry->mirrored && !(process->higgs >> k & 1) ? -1 : 1);
        const int to = process->pdg[symmetry->image[k]];
        if (from * to < 0 || (process->higgs >> k & 1 && symmetry->image[k] != k) ||
            ff_charge3(from) != ff_charge3(to) ||
            process->mass[k] != process->mass[symmetry->image[k]])
            return false;
        *exchange = *exchange && from == to;
    }
    return !symmetry->mirrored || beams_are_alike(process);
}

static void map_points(const ff_points *points, const ff_symmetry *symmetry, ff_points *image) {
    const bool mirrored = symmetry->mirrored;
    image->count = points->count;
    image->photons = points->photons;
    for (size_t k = 0; k < ff_track_count(points); k++) {
        const bool final = k >= FF_BEAMS && k < FF_PARTICLES;
        const ff_track *from = &points->p[k];
        const ff_track *to =
            &image->p[final ? FF_BEAMS + (size_t)symmetry->image[k - FF_BEAMS] : k ^ mirrored];
        for (size_t i = 0; i < points->count; i++) {
            to->plus[i] = mirrored ? from->minus[i] : from->plus[i];
            to->minus[i] = mirrored ? from->plus[i] : from->minus[i];
            to->x[i] = mirrored ? -from->x[i] : from->x[i];
            to->y[i] = mirrored ? -from->y[i] : from->y[i];
        }
    }
    ff_points_pad(image);
}

static ff_status try_symmetry(symmetry_trial *t, const ff_symmetry *symmetry, bool *holds,
                              ff_error *error) {
    const ff_source *source = t->source;
    const size_t count = t->block->lab.count;
    unsigned char keep[FF_TILE];
    memset(keep, 1, sizeof keep);
    map_points(&t->block->lab, symmetry, &t->lab_image);
    if (t->block->lab.collision) {
        map_points(&t->block->points, symmetry, &t->image);
        t->lab_image.collision = &t->image;
    }
    ff_process_cut(source->process, source->simd, &t->lab_image, keep);
    if (source->cut && !memchr(keep, 0, count))
        FF_TRY(ff_source_user_cut(source, &t->lab_image, t->scratch, keep, error));
    *holds = !memchr(keep, 0, count);
    if (*holds)
        FF_TRY(ff_source_integrand(source, &t->lab_image, t->scratch, t->image_values, error));
    double misses = 0;
    for (size_t i = 0; *holds && i < count; i++)
        misses += !(fabs(t->image_values[i] - t->values[i]) <= SAME_WITHIN * fabs(t->values[i]));
    *holds = *holds && MISSES_AMONG * misses <= (double)count;
    return FF_OK;
}

static ff_status try_all(symmetry_trial *t, ff_symmetries *found, ff_error *error) {
    const ff_source *source = t->source;
    const bool enough = t->block->lab.count >= FEWEST_POINTS;
    if (enough)
        FF_TRY(ff_source_integrand(source, &t->block->lab, t->scratch, t->values, error));
    *found = ff_symmetries_trivial();
    for (unsigned number = 1; number < 2 * FF_PERMUTATIONS; number++) {
        ff_symmetry symmetry = ff_permutation(number % FF_PERMUTATIONS);
        symmetry.mirrored = number >= FF_PERMUTATIONS;
        bool exchange, holds = false;
        if (!is_plausible(source->process, &symmetry, &exchange))
            continue;
        /* Neither a card nor the Standard Model can tell identical particles apart. */
        if (exchange && !source->integrand && !source->cut && !source->factor)
            holds = true;
        else if (enough)
            FF_TRY(try_symmetry(t, &symmetry, &holds, error));
        if (holds)
            found->element[found->count++] = symmetry;
    }
    return FF_OK;
}

ff_status ff_find_symmetries(const ff_session *session, ff_symmetries *found, ff_error *error) {
    ff_block *block = session->workspace->workers[0].block;
    unsigned passed[FF_BLOCK], all = 0;
    for (unsigned drawn = 0, i = 0; drawn < block->drawn; i += block->draws->keep[drawn++] != 0)
        if (block->draws->keep[drawn] && block->draws->keep[drawn] != FF_KEPT_NEAR)
            passed[all++] = i;
    const size_t count = all < FF_TILE ? all : FF_TILE;
    for (size_t i = 0; i < count; i++)
        passed[i] = passed[i * all / count];
    ff_points_gather(&block->points, passed, count, &block->points);
    if (block->lab.collision)
        ff_points_gather(&block->lab, passed, count, &block->lab);
    block->lab.count = count;
    const size_t room = ff_points_storage(FF_TILE);
    double *storage = ff_aligned_calloc(2 * room, sizeof *storage);
    void *scratch = ff_aligned_calloc(ff_source_scratch_size(session->source, FF_TILE), 1);
    ff_status status = storage && scratch ? FF_OK : FF_FAIL_MEMORY(error);
    if (status == FF_OK) {
        symmetry_trial trial = {.source = session->source,
                                .block = block,
                                .image = ff_points_in(storage, FF_TILE),
                                .lab_image = ff_points_in(storage + room, FF_TILE),
                                .scratch = scratch};
        status = try_all(&trial, found, error);
    }
    free(storage);
    free(scratch);
    return status;
}
