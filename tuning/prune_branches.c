#include <math.h>

#include "tuning/history.h"
#include "tuning/kin.h"
#include "tuning/prune.h"
#include "tuning/removal.h"
#include "tuning/sample.h"

/* A tile is kept as this, and each bundle's share of the density at each of its points. */
typedef struct {
    size_t count;
    double weight[FF_TILE];
} kept_tile;

static size_t kept_size(const ff_sampler *sampler) {
    return sizeof(kept_tile) + sampler->bundle_count * FF_TILE * sizeof(float);
}

static void keep_shares(const ff_sampler *sampler, const ff_tile *tile, ff_buffer *out) {
    kept_tile *kept = ff_buffer_grow(out, kept_size(sampler));
    if (!kept)
        return;
    double inverse[FF_TILE] = {0};
    *kept = (kept_tile){.count = tile->count};
    for (size_t i = 0; i < tile->count; i++) {
        kept->weight[i] = tile->weight[i];
        inverse[i] = isnormal(tile->density[i]) ? 1 / tile->density[i] : 0;
    }
    float *share = (float *)(kept + 1);
    for (size_t k = 0; k < sampler->bundle_count * FF_TILE; k++) {
        const double own = tile->parts[k] * inverse[k % FF_TILE];
        share[k] = own > 1e-30 ? (float)own : 0;
    }
}

static const kept_tile *tile_at(const ff_sampler *sampler, const ff_buffer *kept, size_t tile) {
    const size_t at = tile * kept_size(sampler);
    return at < kept->size ? (const kept_tile *)(kept->data + at) : NULL;
}

static void list_kin(const ff_sampler *sampler, const ff_kinship *kinship, size_t k,
                     const ff_buffer *kept, ff_removal *removal) {
    const kept_tile *tile;
    removal->listed = 0;
    for (size_t t = 0, first = 0; (tile = tile_at(sampler, kept, t)); t++, first += tile->count) {
        double share[FF_TILE] = {0};
        for (size_t b = 0; b < sampler->bundle_count; b++) {
            const float *own = (const float *)(tile + 1) + b * FF_TILE;
            if (kinship->of_family[sampler->bundles[b].family] == k)
                for (size_t i = 0; i < FF_TILE; i++)
                    share[i] += own[i];
        }
        for (size_t i = 0; i < tile->count; i++) {
            removal->point[removal->listed] = (unsigned)(first + i);
            removal->share[removal->listed] = share[i];
            removal->listed += share[i] > 0.01 * kinship->kin[k].p * removal->left[first + i];
        }
    }
}

static double kin_cost(const ff_sampler *sampler, const ff_kinship *kinship, size_t k,
                       ff_removal *removal, bool leave) {
    double cost = 0;
    for (size_t f = 0; f < sampler->family_count; f++)
        if (kinship->of_family[f] == k)
            cost += ff_removal_family_cost(removal, sampler, f, leave);
    return cost;
}

/* Marks the branches that go with a p of zero. */
static void judge(ff_session *session, const ff_kinship *kinship, const ff_buffer *kept,
                  ff_removal *removal) {
    const ff_sampler *sampler = session->source->sampler;
    ff_mixture *mixture = &session->state->mixture;
    const kept_tile *tile;
    for (size_t t = 0; (tile = tile_at(sampler, kept, t)); t++)
        for (size_t i = 0; i < tile->count; i++)
            ff_removal_add(removal, tile->weight[i] / session->scale);
    for (size_t k = 0; k < kinship->count; k++) {
        if (kinship->kin[k].defensive)
            continue;
        list_kin(sampler, kinship, k, kept, removal);
        if (!ff_removal_try(removal, kinship->kin[k].p,
                            kin_cost(sampler, kinship, k, removal, false)))
            continue;
        kin_cost(sampler, kinship, k, removal, true);
        for (size_t b = 0; b < mixture->count; b++)
            if (kinship->of_family[sampler->members[b].family] == k)
                mixture->branches[b].p = 0;
    }
}

ff_status ff_prune_branches(ff_session *session, uint64_t points, double daring, double least_worth,
                            ff_error *error) {
    ff_buffer kept = {0};
    ff_kinship kinship = {0};
    ff_removal removal = {0};
    ff_moments moments;
    const ff_keeper keeper = {.tile = keep_shares, .kept = &kept};
    ff_status status =
        ff_sample_draw(session, &(ff_sample){.points = points, .keeper = &keeper}, error);
    if (status == FF_OK)
        status = ff_history_close_step(session, "prune", &moments, error);
    if (status == FF_OK)
        status = ff_kinship_find(session, &kinship, error);
    if (status == FF_OK)
        status = ff_removal_begin(&removal, session, &moments, daring, error);
    if (status == FF_OK && moments.sum_abs > 0 &&
        moments.points >= least_worth * (1 + pow(ff_moments_spread(&moments), 2)))
        judge(session, &kinship, &kept, &removal);
    ff_removal_release(&removal);
    ff_kinship_release(&kinship);
    ff_buffer_release(&kept);
    if (status != FF_OK)
        return status;
    ff_mixture *mixture = &session->state->mixture;
    for (size_t b = mixture->count; b-- > 0;)
        if (mixture->branches[b].p == 0)
            ff_mixture_remove(mixture, b);
    return ff_session_compile(session, false, error);
}
