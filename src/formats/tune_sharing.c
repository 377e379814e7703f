/* States of an inclusive tune that differ only in name share one sampler and its points. A new
 * histogram may tell them apart; the coefficients then still hold, and are copied. */
#include <string.h>

#include "formats/tune_file.h"

typedef struct {
    bool equivalent;
    int place[FF_FINALS];               /* fermion k of the first is place[k] of the second */
    int from[FF_FINALS], to[FF_FINALS]; /* the codes of those two */
} likeness;

static ff_status compare_states(const ff_card *card, size_t first, size_t second, likeness *found,
                                ff_error *error) {
    const ff_options options = {0};
    ff_process *a = NULL, *b = NULL;
    ff_status status = ff_process_create(card, first, &options, &a, error);
    if (status == FF_OK)
        status = ff_process_create(card, second, &options, &b, error);
    found->equivalent = status == FF_OK && ff_process_equivalent(card, a, b, found->place);
    for (size_t k = 0; found->equivalent && k < FF_FINALS; k++) {
        found->from[k] = a->pdg[k];
        found->to[k] = b->pdg[found->place[k]];
    }
    ff_process_free(a);
    ff_process_free(b);
    return status;
}

/* Replaces the particles in a branch's name by their counterparts. */
static void rename_branch(ff_branch *branch, const likeness *map) {
    char name[FF_NAME_SIZE] = "";
    for (const char *at = branch->name; *at;) {
        const size_t word = strcspn(at, " ()[],"), length = word ? word : 1, used = strlen(name);
        const char *other = NULL;
        for (size_t k = 0; k < FF_FINALS; k++) {
            const char *particle = ff_particle_name(map->from[k]);
            if (strncmp(at, particle, length) == 0 && !particle[length])
                other = ff_particle_name(map->to[k]);
        }
        ff_format(name + used, sizeof name - used, "%.*s", other ? FF_NAME_SIZE : (int)length,
                  other ? other : at);
        at += length;
    }
    memcpy(branch->name, name, sizeof name);
}

static ff_status copy_state(ff_tune *tune, size_t index, const likeness *map, ff_error *error) {
    ff_state_tune *state = &tune->states[index];
    const ff_state_tune *model = &tune->states[state->same_as];
    if (model->empty && !(state->empty = strdup(model->empty)))
        return FF_FAIL_MEMORY(error);
    FF_TRY(ff_mixture_copy(&model->mixture, &state->mixture, error));
    for (size_t i = 0; i < state->mixture.count; i++) {
        ff_branch *branch = &state->mixture.branches[i];
        for (size_t k = 0; k < FF_FINALS; k++)
            branch->topology.order[k] = (unsigned char)map->place[branch->topology.order[k]];
        rename_branch(branch, map);
    }
    state->light_electron = model->light_electron;
    state->estimate = model->estimate;
    state->same_as = index;
    return FF_OK;
}

static ff_status settle_state(ff_tune *tune, size_t index, ff_error *error) {
    const size_t model = tune->states[index].same_as;
    likeness map;
    FF_TRY(compare_states(tune->card, model, index, &map, error));
    if (map.equivalent)
        return FF_OK;
    ff_card unbooked = *tune->card;
    unbooked.histogram_count = 0;
    FF_TRY(compare_states(&unbooked, model, index, &map, error));
    if (map.equivalent)
        return copy_state(tune, index, &map, error);
    char first[FF_NAME_SIZE], second[FF_NAME_SIZE];
    return FF_FAIL(error, FF_BAD_INPUT,
                   "%s: states[%zu].same_as: %s and %s differ in more than name; restore the "
                   "file, or tune again",
                   tune->name ? tune->name : "tune", index,
                   ff_card_state_name(tune->card, index, first),
                   ff_card_state_name(tune->card, model, second));
}

ff_status ff_tune_settle_sharing(ff_tune *tune, ff_error *error) {
    for (size_t i = 0; i < tune->card->state_count; i++)
        if (!tune->states[i].empty && tune->states[i].same_as != i)
            FF_TRY(settle_state(tune, i, error));
    return FF_OK;
}
