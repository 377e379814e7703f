/* One product of factors cannot hold correlations, but several copies of it can. */
#include "tuning/structure.h"

#include <math.h>

#include "tuning/settings.h"

/* Tilts the bins of `a` one way and those of `b` the other, along a random smooth curve in the
 * probability below each bin. Their sum changes only by products of two tilts. */
static void tilt_apart(ff_session *session, ff_factor *a, ff_factor *b, size_t bins, double size) {
    const double odd = size * (2 * ff_session_uniform(session) - 1);
    const double even = size * (ff_session_uniform(session) - 0.5);
    for (size_t k = 0; k < a->count; k++) {
        const double sign = ff_shape_describe(a->shape[k].kind)->from_top ? -1 : 1;
        double below = 0;
        for (size_t cell = k * bins; cell < (k + 1) * bins; cell++) {
            const double x = 2 * below + a->bins[cell] - 1;
            const double curve = sign * odd * x * (3 - x * x) / 2 + even * (3 * x * x - 1) / 2;
            const double tilt = curve / sqrt(1 + curve * curve);
            below += a->bins[cell];
            a->bins[cell] *= 1 + tilt;
            b->bins[cell] *= 1 - tilt;
        }
        ff_normalise(a->bins + k * bins, bins);
        ff_normalise(b->bins + k * bins, bins);
    }
    for (size_t k = 0; k < a->count && a->count > 1; k++) {
        const double tilt = ff_session_uniform(session) - 0.5;
        a->weight[k] *= 1 + tilt;
        b->weight[k] *= 1 - tilt;
    }
    ff_normalise(a->weight, a->count);
    ff_normalise(b->weight, b->count);
}

static ff_status split(ff_session *session, size_t leader, ff_error *error) {
    ff_mixture *mixture = &session->state->mixture;
    const size_t twin = mixture->count;
    mixture->branches[leader].p /= 2;
    FF_TRY(ff_tie_copy(mixture, mixture, leader, error));
    /* Most correlations are among the angles. */
    for (ff_slot slot = 0; slot < FF_SLOTS; slot++) {
        const bool angle = slot > FF_SLOT_MASS_2 && slot < FF_SLOT_RADIATION_S;
        if (!ff_slot_idle(session->source->process, slot))
            tilt_apart(session, &mixture->branches[leader].factor[slot],
                       &mixture->branches[twin].factor[slot], mixture->bins, angle ? 1 : 0.5);
    }
    ff_tie_equalise(mixture, leader);
    ff_tie_equalise(mixture, twin);
    return FF_OK;
}

/* Splits the heaviest copy of a class until it has `wanted`. The first `compiled` branches are
 * those that the session's index knows. */
static ff_status grow_class(ff_session *session, size_t original, size_t compiled, size_t wanted,
                            ff_error *error) {
    const ff_mixture *mixture = &session->state->mixture;
    const size_t first_new = mixture->count;
    for (size_t have = session->index[original].copies;
         have < wanted && mixture->count + FF_MAX_SYMMETRIES <= FF_MAX_BRANCHES; have++) {
        size_t heaviest = original;
        for (size_t b = original; b < mixture->count; b = ff_tie_end(mixture, b))
            if ((b < compiled ? session->index[b].original == original : b >= first_new) &&
                mixture->branches[b].p > mixture->branches[heaviest].p)
                heaviest = b;
        FF_TRY(split(session, heaviest, error));
    }
    return FF_OK;
}

/* The classes share the copies by the roots of their p, over the look-ups that a copy costs. Each
 * gets a power of two, so that all its copies come from equally many splits. Fewer than four hold
 * too little to repay their work. */
ff_status ff_add_copies(ff_session *session, double ties, ff_error *error) {
    const ff_mixture *mixture = &session->state->mixture;
    const size_t compiled = mixture->count;
    double *claim = calloc(compiled, sizeof *claim);
    if (!claim)
        return FF_FAIL_MEMORY(error);
    for (size_t b = 0; b < compiled; b++)
        if (session->index[b].original == b && !mixture->branches[b].defensive)
            claim[b] = sqrt(session->index[b].class_p / (double)(ff_tie_end(mixture, b) - b)) /
                       (double)ff_branch_shape_count(&mixture->branches[b]);
    const double total = ff_total(claim, compiled);
    ff_status status = FF_OK;
    for (size_t b = 0; b < compiled && status == FF_OK; b++) {
        const double wanted = claim[b] > 0 ? exp2(round(log2(ties * claim[b] / total))) : 0;
        if (wanted >= 4)
            status = grow_class(session, b, compiled, (size_t)wanted, error);
    }
    free(claim);
    return status;
}

/* The heaviest branch's variables and shapes cost nothing more, and a flat shape reaches the rest.
 * The masses keep all their shapes, so that none of their peaks is ever bare. */
ff_status ff_add_defensive(ff_session *session, ff_error *error) {
    ff_mixture *mixture = &session->state->mixture;
    size_t heaviest = 0;
    for (size_t b = mixture->count; b-- > 0;)
        if (mixture->branches[b].defensive)
            ff_mixture_remove(mixture, b);
    ff_mixture_normalise(mixture);
    for (size_t b = 0; b < mixture->count; b++) {
        mixture->branches[b].p *= 1 - FF_DEFENSIVE_P;
        heaviest = mixture->branches[b].p > mixture->branches[heaviest].p ? b : heaviest;
    }
    const ff_branch *model = &mixture->branches[heaviest];
    ff_topology topology = model->topology;
    topology.region = 0;
    topology.safe = topology.safe || ff_beams_tilted(&session->source->process->beams);
    ff_branch branch;
    ff_status status = ff_catalogue_branch(session->catalogue, &topology, mixture, &branch, error);
    for (size_t slot = FF_SLOT_ANGLE_1; slot < FF_SLOT_RADIATION_S && status == FF_OK; slot++) {
        ff_factor *factor = &branch.factor[slot];
        for (size_t k = factor->count; k-- > 0;) {
            bool used = factor->shape[k].kind == FF_SHAPE_FLAT;
            for (size_t other = 0; other < model->factor[slot].count; other++)
                used = used || ff_shape_equal(&factor->shape[k], &model->factor[slot].shape[other]);
            if (!used)
                ff_factor_remove(factor, k, mixture->bins);
        }
        ff_normalise(factor->weight, factor->count);
    }
    branch.p = FF_DEFENSIVE_P;
    branch.defensive = true;
    const ff_symmetries alone = ff_symmetries_trivial();
    if (status == FF_OK)
        status = ff_tie_add(mixture, &branch, &alone, error);
    ff_branch_release(&branch);
    return status;
}
