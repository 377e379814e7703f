#include "tuning/probe.h"

#include <math.h>
#include <string.h>

#define SAME_WITHIN 1e-6

enum { MOST_PROBES = 256, FEWEST_PROBES = 16 };

typedef struct {
    const ff_source *source;
    ff_points original, image;
    double *storage;
    void *scratch;
    double values[MOST_PROBES], image_values[MOST_PROBES];
} prober;

static bool is_plausible(const ff_process *process, const ff_symmetry *symmetry, bool *exchange) {
    unsigned seen = 0;
    *exchange = !symmetry->mirrored;
    for (size_t k = 0; k < FF_FINALS; k++) {
        const int from = process->pdg[k] * (symmetry->mirrored ? -1 : 1);
        const int to = process->pdg[symmetry->image[k]];
        if (from * to < 0 || ff_charge3(from) != ff_charge3(to) ||
            process->mass[k] != process->mass[symmetry->image[k]])
            return false;
        seen |= 1U << symmetry->image[k];
        *exchange = *exchange && from == to;
    }
    return seen == FF_ALL_FINALS &&
           (!symmetry->mirrored || process->beam_large[0] == process->beam_large[1]);
}

static void map_points(prober *p, const ff_symmetry *symmetry) {
    const bool mirrored = symmetry->mirrored;
    for (size_t k = 0; k < FF_PARTICLES; k++) {
        const ff_track *from = &p->original.p[k];
        const ff_track *to =
            &p->image
                 .p[k < FF_BEAMS ? k ^ mirrored : FF_BEAMS + (size_t)symmetry->image[k - FF_BEAMS]];
        for (size_t i = 0; i < p->original.count; i++) {
            to->plus[i] = mirrored ? from->minus[i] : from->plus[i];
            to->minus[i] = mirrored ? from->plus[i] : from->minus[i];
            to->x[i] = mirrored ? -from->x[i] : from->x[i];
            to->y[i] = mirrored ? -from->y[i] : from->y[i];
        }
    }
    p->image.count = p->original.count;
    ff_points_pad(&p->image);
}

static ff_status try_symmetry(prober *p, const ff_symmetry *symmetry, bool *holds,
                              ff_error *error) {
    const ff_source *source = p->source;
    const size_t count = p->original.count;
    unsigned char keep[MOST_PROBES];
    memset(keep, 1, sizeof keep);
    map_points(p, symmetry);
    ff_process_cut(source->process, source->simd, &p->image, keep);
    *holds = !memchr(keep, 0, count);
    if (*holds && source->cut) {
        FF_TRY(ff_source_user_cut(source, &p->image, p->scratch, keep, error));
        *holds = !memchr(keep, 0, count);
    }
    if (*holds)
        FF_TRY(ff_source_integrand(source, &p->image, p->scratch, p->image_values, error));
    /* Rounding may spoil a few of the most singular points. */
    size_t misses = 0;
    for (size_t i = 0; *holds && i < count; i++)
        misses += !(fabs(p->image_values[i] - p->values[i]) <= SAME_WITHIN * fabs(p->values[i]));
    *holds = *holds && misses <= count / 32;
    return FF_OK;
}

static ff_status find_symmetries(prober *p, ff_symmetries *found, ff_error *error) {
    const ff_source *source = p->source;
    const bool enough = p->original.count >= FEWEST_PROBES;
    if (enough)
        FF_TRY(ff_source_integrand(source, &p->original, p->scratch, p->values, error));
    *found = ff_symmetries_trivial();
    for (unsigned code = 0; code < 512; code++) {
        const ff_symmetry symmetry = {{code >> 6 & 3, code >> 4 & 3, code >> 2 & 3, code & 3},
                                      code >= 256};
        bool exchange, holds = false;
        if (!is_plausible(source->process, &symmetry, &exchange) ||
            (exchange && !memcmp(symmetry.image, found->element[0].image, sizeof symmetry.image)))
            continue;
        /* Neither a card nor the Standard Model can tell identical particles apart. */
        if (exchange && !source->integrand && !source->cut)
            holds = true;
        else if (enough)
            FF_TRY(try_symmetry(p, &symmetry, &holds, error));
        if (holds)
            found->element[found->count++] = symmetry;
    }
    return FF_OK;
}

ff_status ff_probe_symmetries(ff_session *session, uint64_t number, size_t count, ff_error *error) {
    ff_block *block = session->workers[0].block;
    FF_TRY(ff_block_fill(block, session->source, session->stream, number, count, error));
    const size_t room = ff_points_storage(MOST_PROBES);
    prober p = {.source = session->source,
                .storage = ff_aligned_calloc(2 * room, sizeof(double)),
                .scratch =
                    ff_aligned_calloc(ff_source_scratch_size(session->source, MOST_PROBES), 1)};
    ff_status status = p.storage && p.scratch ? FF_OK : FF_FAIL_MEMORY(error);
    if (status == FF_OK) {
        unsigned index[MOST_PROBES];
        const size_t passed = block->points.count;
        const size_t probes = passed < MOST_PROBES ? passed : MOST_PROBES;
        for (size_t i = 0; i < probes; i++)
            index[i] = (unsigned)(i * passed / probes);
        p.original = ff_points_in(p.storage, MOST_PROBES);
        p.image = ff_points_in(p.storage + room, MOST_PROBES);
        ff_points_gather(&block->points, index, probes, &p.original);
        status = find_symmetries(&p, &session->symmetries, error);
    }
    free(p.storage);
    free(p.scratch);
    return status;
}

/* `plans` are the exact and the light amplitude; the source has the exact one. */
static ff_status compare_plans(ff_session *session, ff_amplitude *const plans[2], uint64_t blocks,
                               void *scratch, bool *alike, ff_error *error) {
    ff_block *block = session->workers[0].block;
    double values[2][FF_BLOCK_ROOM], sum = 0, change = 0, passed = 0;
    *alike = true;
    for (uint64_t b = 1; b <= blocks && b <= session->next_block && *alike; b++) {
        FF_TRY(ff_block_fill(block, session->source, session->stream, session->next_block - b,
                             FF_BLOCK, error));
        for (size_t k = 0; k < 2 && block->points.count; k++)
            ff_amplitude_square(plans[k], session->source->simd, &block->points, scratch,
                                values[k]);
        for (size_t i = 0; i < block->points.count; i++) {
            sum += block->weight[i];
            if (values[1][i] != values[0][i])
                change += block->weight[i] * fabs(values[1][i] / values[0][i] - 1);
        }
        passed += (double)block->points.count;
        *alike = change <= SAME_WITHIN * sum;
    }
    *alike = *alike && passed >= FF_BLOCK / 4.0;
    return FF_OK;
}

ff_status ff_probe_light_electron(ff_session *session, uint64_t blocks, ff_error *error) {
    ff_source *source = session->source;
    bool *light = &session->state->light_electron;
    if (!source->amplitude || source->process->model.mass[FF_PDG_ELECTRON] == 0)
        return FF_OK;
    ff_amplitude *plans[2];
    plans[*light] = source->amplitude;
    FF_TRY(ff_amplitude_create(source->process, !*light, false, &plans[!*light], error));
    ff_amplitude_specialise(plans[!*light], source->simd);
    source->amplitude = plans[0];
    void *scratch = ff_aligned_calloc(
        ff_amplitude_scratch_size(plans[0]) + ff_amplitude_scratch_size(plans[1]), 1);
    const ff_status status = scratch ? compare_plans(session, plans, blocks, scratch, light, error)
                                     : FF_FAIL_MEMORY(error);
    free(scratch);
    source->amplitude = plans[*light];
    ff_amplitude_free(plans[!*light]);
    return status;
}
