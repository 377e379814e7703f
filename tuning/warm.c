#include "tuning/warm.h"

#include <math.h>
#include <string.h>

#include "tuning/offer.h"

#define OLD_SHARE 0.7

static bool same_particles(const int a[FF_FINALS], const int b[FF_FINALS]) {
    for (size_t k = 0; k < FF_FINALS; k++) {
        int balance = 0;
        for (size_t other = 0; other < FF_FINALS; other++)
            balance += (a[other] == a[k]) - (b[other] == a[k]);
        if (balance != 0)
            return false;
    }
    return true;
}

const ff_mixture *ff_warm_find(const ff_session *session, const ff_tune *old) {
    if (!old)
        return NULL;
    const ff_sampler_settings *now = &session->card->sampler, *then = &old->card->sampler;
    const char *reason = "has not tuned it";
    for (size_t k = 0; k < old->card->state_count; k++) {
        const ff_mixture *mixture = &old->states[k].mixture;
        if (!same_particles(old->card->states[k], session->source->process->pdg))
            continue;
        if (!mixture->count)
            return NULL;
        if (mixture->bins == now->bins && then->enlarged == now->enlarged &&
            mixture->count <= FF_MAX_BRANCHES / 2)
            return mixture;
        reason = "has other sampler settings";
    }
    char name[FF_STATE_NAME_SIZE];
    ff_state_name(session->source->process->pdg, name);
    ff_say(session->options, FF_NOTE, "%s starts cold: the old tune %s", name, reason);
    return NULL;
}

static double relative_distance(double a, double b) {
    return a == b ? 0 : fabs(a - b) / (fabs(a) + fabs(b));
}

/* The shape on offer that plays the old one's part, or the old one if none is near. */
static ff_shape successor(const ff_shape *old, const ff_factor *offered) {
    ff_shape best = *old;
    double nearest = 0.95;
    for (size_t k = 0; k < offered->count; k++) {
        const ff_shape *shape = &offered->shape[k];
        const double distance = 8 * relative_distance(shape->mass, old->mass) +
                                2 * fabs(shape->exponent - old->exponent) +
                                0.9 * relative_distance(shape->regulator, old->regulator);
        if (shape->kind == old->kind && distance < nearest) {
            best = *shape;
            nearest = distance;
        }
    }
    return best;
}

/* Gives an old branch the shapes of today, and radiation factors if and only if they are needed. */
static ff_status renew(const ff_session *session, ff_branch *branch, ff_error *error) {
    ff_branch offered;
    const ff_status status = ff_offer_branch(session->card, session->source->process,
                                             &branch->topology, false, &offered, error);
    for (size_t slot = 0; slot < FF_SLOTS && status == FF_OK; slot++) {
        ff_factor *factor = &branch->factor[slot];
        if (!factor->count || !offered.factor[slot].count) {
            const ff_factor old = *factor;
            *factor = offered.factor[slot];
            offered.factor[slot] = old;
            continue;
        }
        for (size_t k = 0; k < factor->count; k++)
            factor->shape[k] = successor(&factor->shape[k], &offered.factor[slot]);
    }
    ff_branch_release(&offered);
    return status;
}

/* Whether the branches tied to `leader` are its images under the symmetries that hold now. */
static bool tie_holds(const ff_session *session, const ff_mixture *old, size_t leader) {
    const ff_branch *first = &old->branches[leader];
    size_t images = 0;
    for (size_t b = leader; b < old->count; b++) {
        const ff_branch *branch = &old->branches[b];
        if (branch->tie != first->tie)
            continue;
        if (images == session->symmetries.count || branch->defensive || branch->p == 0)
            return false;
        const ff_topology image =
            ff_topology_image(&first->topology, &session->symmetries.element[images++]);
        if (!ff_topology_equal(&branch->topology, &image))
            return false;
    }
    return images == session->symmetries.count;
}

ff_status ff_warm_add(ff_session *session, const ff_mixture *old, ff_error *error) {
    ff_mixture *mixture = &session->state->mixture;
    const size_t first = mixture->count;
    double largest = 0, total = 0;
    for (size_t b = 0; b < old->count; b++)
        largest = fmax(largest, old->branches[b].p);
    for (size_t b = 0; b < old->count; b++) {
        size_t leader = 0;
        while (old->branches[leader].tie != old->branches[b].tie)
            leader++;
        const bool tied = tie_holds(session, old, leader);
        if (old->branches[b].defensive || old->branches[b].p == 0 || (tied && leader != b))
            continue;
        const unsigned tie = ff_unused_tie(mixture);
        const size_t added = mixture->count;
        FF_TRY(ff_mixture_add(mixture, &old->branches[b], error));
        FF_TRY(renew(session, &mixture->branches[added], error));
        mixture->branches[added].tie = tie;
        mixture->branches[added].p /= largest;
        for (size_t k = 1; tied && k < session->symmetries.count; k++) {
            FF_TRY(ff_mixture_add(mixture, &mixture->branches[added], error));
            mixture->branches[added + k].topology =
                ff_topology_image(&old->branches[b].topology, &session->symmetries.element[k]);
        }
    }
    for (size_t b = first; b < mixture->count; b++)
        total += mixture->branches[b].p;
    for (size_t b = first; b < mixture->count; b++)
        mixture->branches[b].p *= OLD_SHARE / (1 - OLD_SHARE) / total;
    ff_mixture_normalise(mixture);
    return FF_OK;
}
