#include "tuning/grow.h"

#include <math.h>
#include <string.h>

#include "tuning/kin.h"

#define DEFENSIVE_P 0.002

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

/* Splits a branch and its images. `kin_of` follows the new branches. */
static ff_status split(ff_session *session, size_t leader, size_t *kin_of, ff_error *error) {
    ff_mixture *mixture = &session->state->mixture;
    const size_t twin = mixture->count;
    const unsigned tie = ff_unused_tie(mixture);
    for (size_t b = leader; b < twin; b++) {
        if (mixture->branches[b].tie != mixture->branches[leader].tie)
            continue;
        mixture->branches[b].p /= 2;
        FF_TRY(ff_mixture_add(mixture, &mixture->branches[b], error));
        mixture->branches[mixture->count - 1].tie = tie;
        kin_of[mixture->count - 1] = kin_of[leader];
    }
    for (size_t slot = 0; slot < FF_SLOTS; slot++)
        tilt_apart(session, &mixture->branches[leader].factor[slot],
                   &mixture->branches[twin].factor[slot], mixture->bins,
                   slot <= FF_SLOT_MASS_2 || slot >= FF_SLOT_RADIATION_S ? 0.5 : 1);
    ff_copy_to_tie(mixture, leader);
    ff_copy_to_tie(mixture, twin);
    return FF_OK;
}

/* Copies come in whole bundles, since a bundle costs the same full or not. */
static size_t whole_bundles(double copies) {
    return copies < FF_FEWEST_WIDE ? 1 : FF_WIDE * (size_t)fmax(round(copies / FF_WIDE), 1);
}

static ff_status grow_kin(ff_session *session, const ff_kinship *kinship, double copies,
                          size_t *kin_of, ff_error *error) {
    ff_mixture *mixture = &session->state->mixture;
    double total = 0;
    for (size_t k = 0; k < kinship->count; k++)
        total += sqrt(kinship->kin[k].p);
    for (size_t k = kinship->count; k-- > 0;) {
        const ff_kin *kin = &kinship->kin[k];
        const size_t wanted = kin->defensive ? 0 : whole_bundles(copies * sqrt(kin->p) / total);
        for (size_t have = kin->branches / kin->families;
             have < wanted && mixture->count + FF_MAX_SYMMETRIES <= FF_MAX_BRANCHES; have++) {
            size_t heaviest = mixture->count;
            for (size_t b = 0; b < mixture->count; b++)
                if (kin_of[b] == k && (heaviest == mixture->count ||
                                       mixture->branches[b].p > mixture->branches[heaviest].p))
                    heaviest = b;
            FF_TRY(split(session, heaviest, kin_of, error));
        }
    }
    return ff_session_compile(session, false, error);
}

ff_status ff_grow_copies(ff_session *session, double copies, ff_error *error) {
    const ff_sampler *sampler = session->source->sampler;
    ff_kinship kinship;
    size_t *kin_of = calloc(FF_MAX_BRANCHES, sizeof *kin_of);
    ff_status status = ff_kinship_find(session, &kinship, error);
    if (status == FF_OK && !kin_of)
        status = FF_FAIL_MEMORY(error);
    if (status == FF_OK) {
        for (size_t b = 0; b < sampler->branch_count; b++)
            kin_of[b] = kinship.of_family[sampler->members[b].family];
        status = grow_kin(session, &kinship, copies, kin_of, error);
    }
    ff_kinship_release(&kinship);
    free(kin_of);
    return status;
}

/* The heaviest branch's variables and shapes cost nothing more; a flat shape reaches the rest. */
static ff_status make_defensive(const ff_branch *model, size_t bins, ff_branch *branch,
                                ff_error *error) {
    const ff_shape flat = {.kind = FF_SHAPE_FLAT};
    for (size_t slot = 0; slot < FF_SLOTS; slot++) {
        const ff_factor *from = &model->factor[slot];
        ff_factor *to = &branch->factor[slot];
        if (from->count)
            FF_TRY(ff_factor_add(to, flat, slot < FF_SLOT_RADIATION_S ? 1 : 0.2, bins, error));
        for (size_t k = 0; k < from->count && to->count < FF_MAX_SHAPES; k++)
            if (from->shape[k].kind != FF_SHAPE_FLAT)
                FF_TRY(ff_factor_add(to, from->shape[k], 1, bins, error));
        ff_normalise(to->weight, to->count);
    }
    return FF_OK;
}

ff_status ff_grow_defensive(ff_session *session, ff_error *error) {
    ff_mixture *mixture = &session->state->mixture;
    for (size_t b = mixture->count; b-- > 0;)
        if (mixture->branches[b].defensive)
            ff_mixture_remove(mixture, b);
    ff_mixture_normalise(mixture);
    size_t heaviest = 0;
    for (size_t b = 0; b < mixture->count; b++) {
        mixture->branches[b].p *= 1 - DEFENSIVE_P;
        heaviest = mixture->branches[b].p > mixture->branches[heaviest].p ? b : heaviest;
    }
    ff_branch branch = {.topology = mixture->branches[heaviest].topology,
                        .p = DEFENSIVE_P,
                        .tie = ff_unused_tie(mixture),
                        .defensive = true};
    ff_status status = make_defensive(&mixture->branches[heaviest], mixture->bins, &branch, error);
    if (status == FF_OK)
        status = ff_mixture_add(mixture, &branch, error);
    ff_branch_release(&branch);
    return status == FF_OK ? ff_session_compile(session, false, error) : status;
}
