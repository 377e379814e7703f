#include "tuning/warm.h"

#include <math.h>

#include "tuning/settings.h"

static bool makes_w(const ff_model *model, int a, int b) {
    return a * b < 0 && ff_model_w_coupling(model, a, b) != 0;
}

static bool continues_beam(int pdg) {
    return abs(pdg) == FF_PDG_ELECTRON || abs(pdg) == FF_PDG_ELECTRON + 1;
}

/* Whether the fermions have the same couplings as their images, whatever their masses. */
static bool couple_alike(const ff_model *model, const int *from, const int *to,
                         const unsigned char *image) {
    for (size_t a = 0; a < FF_FINALS; a++) {
        const int own = from[a], other = to[image[a]];
        if (own * other < 0 || ff_charge3(own) != ff_charge3(other) ||
            continues_beam(own) != continues_beam(other))
            return false;
        for (size_t b = 0; b < a; b++)
            if ((abs(own) == abs(from[b])) != (abs(other) == abs(to[image[b]])) ||
                makes_w(model, own, from[b]) != makes_w(model, other, to[image[b]]))
                return false;
    }
    return true;
}

bool ff_are_siblings(const ff_process *from, const ff_process *to, ff_symmetry *relabelling) {
    for (unsigned number = 0; number < FF_PERMUTATIONS; number++) {
        *relabelling = ff_permutation(number);
        if (couple_alike(&to->model, from->pdg, to->pdg, relabelling->image))
            return true;
    }
    return false;
}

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

const ff_state_tune *ff_warm_find(const ff_session *session, const ff_tune *old) {
    const ff_sampler_settings *now = &session->source->card->sampler, *then = &old->card->sampler;
    const char *reason = "has not tuned it";
    for (size_t k = 0; k < old->card->state_count; k++) {
        const ff_mixture *mixture = &old->states[k].mixture;
        if (!same_particles(old->card->states[k], session->source->process->pdg))
            continue;
        if (!mixture->count)
            return NULL;
        if (mixture->bins == now->bins && then->enlarged == now->enlarged &&
            mixture->count <= FF_MAX_BRANCHES / 2)
            return &old->states[k];
        reason = "has other sampler settings";
    }
    char name[FF_STATE_NAME_SIZE];
    ff_state_name(session->source->process->pdg, name);
    ff_say(&session->workspace->options, FF_NOTE, "%s starts cold: the old tune %s", name, reason);
    return NULL;
}

static double relative_distance(double a, double b) {
    return a == b ? 0 : fabs(a - b) / (fabs(a) + fabs(b));
}

/* The candidate shape that plays the old one's part, or the old one if none is near. A boson's peak
 * moves with its mass. Any other peak must be within a few per cent, and any regulator will do. */
static ff_shape successor(ff_shape old, const ff_model *then, const ff_model *now,
                          const ff_factor *candidates) {
    for (size_t row = 0; row < ff_model_boson_count(then) && row < ff_model_boson_count(now);
         row++) {
        const double mass = ff_model_boson(then, row).mass;
        /* The peak of a return by radiation lies a little below the mass. */
        if (old.kind == FF_SHAPE_BREIT_WIGNER && old.mass <= mass &&
            mass * mass - old.mass * old.mass <= 3 * pow(then->mass[FF_PDG_ELECTRON], 2)) {
            old.mass = ff_model_boson(now, row).mass;
            break;
        }
    }
    ff_shape best = old;
    double nearest = 1.1;
    for (const ff_shape *shape = candidates->shape; shape < candidates->shape + candidates->count;
         shape++) {
        const double distance = 20 * relative_distance(shape->mass, old.mass) +
                                2 * fabs(shape->exponent - old.exponent) +
                                relative_distance(shape->regulator, old.regulator);
        if (shape->kind == old.kind && distance < nearest) {
            best = *shape;
            nearest = distance;
        }
    }
    return best;
}

/* Gives an old branch today's shapes, and factors in just those slots that are used today. A
 * factor that has no shape of today's in it was idle, and starts afresh. */
static ff_status renew(const ff_catalogue *catalogue, const ff_model *then,
                       const ff_mixture *mixture, ff_branch *branch, ff_error *error) {
    ff_branch fresh;
    const ff_status status =
        ff_catalogue_branch(catalogue, &branch->topology, mixture, &fresh, error);
    for (size_t slot = 0; slot < FF_SLOTS && status == FF_OK; slot++) {
        ff_factor *factor = &branch->factor[slot];
        const bool was_idle = slot >= FF_SLOT_RADIATION_S && factor->count == 1 &&
                              factor->shape[0].kind == FF_SHAPE_FLAT;
        if (!factor->count || !fresh.factor[slot].count || was_idle ||
            (slot >= FF_SLOT_RADIATION_S && fresh.factor[slot].count == 1)) {
            const ff_factor old = *factor;
            *factor = fresh.factor[slot];
            fresh.factor[slot] = old;
            continue;
        }
        for (size_t k = 0; k < factor->count; k++)
            factor->shape[k] =
                successor(factor->shape[k], then, &catalogue->process->model, &fresh.factor[slot]);
    }
    ff_branch_release(&fresh);
    return status;
}

/* Whether an old branch is the image of an earlier one in its tie under today's symmetries. */
static bool is_image(const ff_symmetries *symmetries, const ff_warm_start *start, size_t b) {
    const ff_branch *old = start->tune->mixture.branches;
    const ff_topology own = ff_topology_image(&old[b].topology, &start->relabelling);
    for (size_t other = 0; other < b; other++) {
        const ff_topology earlier = ff_topology_image(&old[other].topology, &start->relabelling);
        for (size_t k = 1; old[other].tie == old[b].tie && k < symmetries->count; k++) {
            const ff_topology image = ff_topology_image(&earlier, &symmetries->element[k]);
            if (ff_topology_equal(&own, &image) && old[other].p > 0)
                return true;
        }
    }
    return false;
}

ff_status ff_warm_add(const ff_catalogue *catalogue, const ff_warm_start *start,
                      ff_mixture *mixture, ff_error *error) {
    const ff_mixture *old = &start->tune->mixture;
    const ff_symmetries *symmetries = &catalogue->symmetries;
    const size_t first = mixture->count;
    double largest = 0, total = 0;
    for (size_t b = 0; b < old->count; b++)
        largest = fmax(largest, old->branches[b].p);
    for (size_t b = 0; b < old->count && mixture->count < FF_MAX_BRANCHES / 2; b++) {
        ff_branch branch = old->branches[b];
        if (branch.defensive || branch.p == 0 || branch.topology.region ||
            is_image(symmetries, start, b))
            continue;
        branch.topology = ff_topology_image(&branch.topology, &start->relabelling);
        branch.topology.arcs = branch.topology.acceptance = true;
        branch.p /= largest;
        const size_t leader = mixture->count;
        FF_TRY(ff_mixture_add(mixture, &branch, error));
        FF_TRY(renew(catalogue, &start->card->model, mixture, &mixture->branches[leader], error));
        /* The renewed branch leaves the mixture again, and comes back with its images. */
        branch = mixture->branches[--mixture->count];
        const ff_status status = ff_tie_add(mixture, &branch, symmetries, error);
        ff_branch_release(&branch);
        FF_TRY(status);
    }
    for (size_t b = first; b < mixture->count; b++)
        total += mixture->branches[b].p;
    for (size_t b = first; b < mixture->count; b++)
        mixture->branches[b].p *= FF_OLD_SHARE / (1 - FF_OLD_SHARE) / total;
    ff_mixture_normalise(mixture);
    return FF_OK;
}
