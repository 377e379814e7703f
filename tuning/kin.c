#include "tuning/kin.h"

static int by_rising_p(const void *first, const void *second) {
    const ff_kin *a = first, *b = second;
    if (a->p != b->p)
        return a->p < b->p ? -1 : 1;
    return a->family < b->family ? -1 : a->family > b->family;
}

/* Gives each family the first family that a chain of ties leads to. */
static void join_families(const ff_sampler *sampler, const ff_mixture *mixture, size_t *first) {
    for (size_t f = 0; f < sampler->family_count; f++)
        first[f] = f;
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t a = 0; a < mixture->count; a++) {
            for (size_t b = 0; b < mixture->count; b++) {
                const size_t from = sampler->members[a].family, to = sampler->members[b].family;
                if (mixture->branches[a].tie == mixture->branches[b].tie &&
                    first[from] < first[to]) {
                    first[to] = first[from];
                    changed = true;
                }
            }
        }
    }
}

ff_status ff_kinship_find(const ff_session *session, ff_kinship *kinship, ff_error *error) {
    const ff_sampler *sampler = session->source->sampler;
    const ff_mixture *mixture = &session->state->mixture;
    *kinship = (ff_kinship){.kin = calloc(sampler->family_count, sizeof(ff_kin)),
                            .of_family = calloc(sampler->family_count, sizeof(size_t))};
    if (!kinship->kin || !kinship->of_family)
        return FF_FAIL_MEMORY(error);
    size_t *first = kinship->of_family;
    join_families(sampler, mixture, first);
    for (size_t f = 0; f < sampler->family_count; f++) {
        if (first[f] != f)
            continue;
        ff_kin *kin = &kinship->kin[kinship->count++];
        kin->family = f;
        for (size_t b = 0; b < mixture->count; b++) {
            const size_t family = sampler->members[b].family;
            if (first[family] != f)
                continue;
            kin->families += sampler->families[family].first_branch == b;
            kin->branches++;
            kin->p += sampler->members[b].p;
            kin->defensive = kin->defensive || mixture->branches[b].defensive;
        }
    }
    qsort(kinship->kin, kinship->count, sizeof(ff_kin), by_rising_p);
    for (size_t f = 0; f < sampler->family_count; f++) {
        size_t k = 0;
        while (kinship->kin[k].family != first[f])
            k++;
        kinship->of_family[f] = k;
    }
    return FF_OK;
}

void ff_kinship_release(ff_kinship *kinship) {
    free(kinship->kin);
    free(kinship->of_family);
    *kinship = (ff_kinship){0};
}
