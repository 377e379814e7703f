#include "tuning/walkers.h"

#include <math.h>
#include <string.h>

#include "tuning/settings.h"

typedef struct {
    ff_session *session;
    double threshold; /* only weights above it count */
    double excess;    /* their sum over it, in thresholds */
    double h[FF_BLOCK_ROOM];
    ff_status status;
    ff_error *error;
} tail_sum;

static int by_branch(const void *a, const void *b) {
    const ff_walker *x = a, *y = b;
    return x->choices.branch != y->choices.branch
               ? (int)x->choices.branch - (int)y->choices.branch
               : (x->weight > y->weight) - (x->weight < y->weight);
}

/* Puts a walker among the `*count` heaviest so far, which are in falling order. */
static void rank(ff_walker *best, size_t *count, size_t most, ff_walker walker) {
    size_t at = *count;
    *count += at < most;
    for (; at > 0 && best[at - 1].weight < walker.weight; at--)
        if (at < most)
            best[at] = best[at - 1];
    if (at < most)
        best[at] = walker;
}

/* A tenth are new at each step. Returns the weight of the lightest of those. */
static double recruit(ff_walkers *walkers, const ff_stored_point *points, size_t count,
                      size_t most) {
    ff_walker next[FF_MAX_WALKERS];
    size_t added = 0, staying = 0;
    for (size_t i = 0; i < count; i++)
        if (!points[i].failed)
            rank(next, &added, (most + 9) / 10, (ff_walker){points[i].weight, points[i].choices});
    for (size_t k = 0; k < walkers->count; k++)
        rank(next + added, &staying, most - added, walkers->walker[k]);
    memcpy(walkers->walker, next, (walkers->count = added + staying) * sizeof *next);
    qsort(walkers->walker, walkers->count, sizeof *next, by_branch);
    return added ? next[added - 1].weight : 0;
}

/* Each variable moves within its shape, by up to a third of its range, and turns at the ends.
 * Returns how much more likely the sampler is to draw the new point than the old. */
static double propose(ff_session *session, const ff_choices *from, ff_draws *to, size_t at) {
    const ff_mixture *mixture = &session->state->mixture;
    const ff_factor *factors = mixture->branches[from->branch].factor;
    const double bins = (double)mixture->bins, margin = 1e-4;
    const double reach = bins / 3 * pow(ff_session_uniform(session), 2);
    double ratio = 1;
    for (size_t slot = 0; slot < session->slots; slot++) {
        const double start = bins * floor(fmax(from->pick[slot] - margin, 0) / bins);
        for (size_t moved = 0; moved < 2; moved++) {
            const double step = moved ? reach * (2 * ff_session_uniform(session) - 1) : 0;
            const double place = bins - fabs(bins - fabs(from->pick[slot] - start + step));
            to->pick[slot][at + moved] = start + fmin(fmax(place, 2 * margin), bins - margin);
            to->turn[at + moved] = fmin(from->turn, 2 - margin);
            to->branch[at + moved] = from->branch;
            to->place[at + moved] = at + moved;
        }
        const double *cells = factors[factors[slot].count ? slot : FF_SLOT_MASS_1].bins;
        ratio *= cells[(size_t)to->pick[slot][at + 1]] / cells[(size_t)to->pick[slot][at]];
    }
    return ratio;
}

static void add_tail(void *context, const ff_tile *tile) {
    tail_sum *tail = context;
    const ff_session *session = tail->session;
    const ff_tuning_worker *worker = &session->workspace->workers[0];
    double pull[FF_TILE] = {0};
    if (tile->first == 0)
        tail->status = ff_focus_weigh(session->focus, session->source, worker->block, 1, tail->h,
                                      NULL, tail->error);
    for (size_t i = 0; i < tile->count && tail->status == FF_OK; i++) {
        const double size = tail->h[tile->first + i] * fabs(tile->weight[i]);
        const double excess = fmin(size / tail->threshold - 1, FF_HEAVY / 2);
        if (excess > 0 && isnormal(tile->density[i])) {
            tail->excess += excess;
            pull[i] = excess / tile->density[i];
        }
    }
    ff_sampler_gradient(session->source->sampler, tile->survey, tile->count, tile->parts, pull,
                        FF_NEGLECTED_FLOW / 3, 1, worker->block->scratch, worker->gradient);
}

/* Every rank does this alike. The density has changed, so each walker is weighed again beside the
 * point that it may move to. It climbs the weight to the power `climb`. */
static ff_status move(ff_walkers *walkers, tail_sum *tail, double climb) {
    ff_session *session = tail->session;
    ff_block *block = session->workspace->workers[0].block;
    double likelier[FF_MAX_WALKERS];
    for (size_t k = 0; k < walkers->count; k++)
        likelier[k] = propose(session, &walkers->walker[k].choices, block->draws, 2 * k);
    block->visit = add_tail;
    block->visit_context = tail;
    const ff_status status =
        ff_block_replay(block, session->source, 2 * walkers->count, tail->error);
    block->visit = NULL;
    block->visit_context = NULL;
    FF_TRY(status);
    session->points += (double)block->drawn;
    session->work += (double)block->drawn * ff_session_point_cost(session);
    for (size_t k = 0, i = 0; k < walkers->count; k++) {
        double size[2] = {0, 0};
        for (size_t side = 0; side < 2; i += block->draws->keep[2 * k + side++] != 0)
            if (block->draws->keep[2 * k + side])
                size[side] = tail->h[i] * fabs(block->weight[i]);
        const bool moves =
            ff_session_uniform(session) < pow(size[1] / size[0], climb) * likelier[k];
        walkers->walker[k].weight = size[moves];
        for (size_t slot = 0; slot < session->slots; slot++)
            walkers->walker[k].choices.pick[slot] = (float)block->draws->pick[slot][2 * k + moves];
    }
    return tail->status;
}

/* For the least variance a few walkers only guard the tail. For unweighting they level it. */
ff_status ff_walkers_step(ff_walkers *walkers, ff_session *session, const ff_stored_point *points,
                          size_t count, ff_sample *sample, ff_error *error) {
    const bool levelling = session->workspace->options.objective == FF_OBJECTIVE_UNWEIGHTING;
    const double zeal = levelling ? FF_UNWEIGHTING_ZEAL : 1;
    const double most =
        fmin(zeal * FF_WALKERS * sample->points * sqrt(session->kept), FF_MAX_WALKERS);
    if (most < 1)
        return FF_OK;
    const double lightest = recruit(walkers, points, count, (size_t)most);
    tail_sum tail = {.session = session,
                     .threshold = fmax(lightest, FF_HEAVY / 2 / zeal * ff_session_level(session)),
                     .error = error};
    for (int k = 0; k < 2 && walkers->count; k++)
        FF_TRY(move(walkers, &tail, levelling ? 8 : 3));
    if (!(tail.excess > 0))
        return FF_OK;
    /* Their influence fades with their excess. */
    ff_sample_add_flows(session, sample, tail.excess,
                        pow(zeal, 1.3) * 2.5 * FF_WALKERS * tail.excess /
                            (tail.excess + 0.6 * most));
    return FF_OK;
}
