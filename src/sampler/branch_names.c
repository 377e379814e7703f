#include "sampler/branch_names.h"

#include <string.h>

#include "base/buffer.h"

/* The boson that a pair's leading shape stands for. */
static const char *boson_of(const ff_process *process, const ff_factor *factor, unsigned a,
                            unsigned b) {
    size_t best = 0;
    for (size_t k = 1; k < factor->count; k++)
        best = factor->weight[k] > factor->weight[best] ? k : best;
    const ff_shape *shape = &factor->shape[best];
    if (shape->kind != FF_SHAPE_BREIT_WIGNER) {
        const bool photon = process->pdg[a] == -process->pdg[b] && ff_charge3(process->pdg[a]) != 0;
        return photon && shape->kind != FF_SHAPE_FLAT ? "gamma" : "";
    }
    const ff_model *model = &process->model;
    if (shape->mass == model->w_mass)
        return "W";
    return shape->mass == model->z_mass ? "Z" : shape->mass == model->higgs_mass ? "H" : "X";
}

static void name_branch(const ff_process *process, ff_branch *branch) {
    const unsigned char *order = branch->topology.order;
    const char *name[FF_FINALS];
    for (size_t k = 0; k < FF_FINALS; k++)
        name[k] = ff_particle_name(process->pdg[order[k]]);
    const char *last = boson_of(process, &branch->factor[FF_SLOT_MASS_1], order[2], order[3]);
    if (branch->topology.fork)
        ff_format(branch->name, sizeof branch->name, "fork %s(%s %s) %s(%s %s)",
                  boson_of(process, &branch->factor[FF_SLOT_MASS_2], order[0], order[1]), name[0],
                  name[1], last, name[2], name[3]);
    else
        ff_format(branch->name, sizeof branch->name, "chain %s %s %s(%s %s)", name[0], name[1],
                  last, name[2], name[3]);
    if (branch->defensive)
        ff_format(branch->name + strlen(branch->name), sizeof " defensive", " defensive");
}

void ff_name_branches(const ff_process *process, ff_mixture *mixture) {
    for (size_t b = 0; b < mixture->count; b++)
        name_branch(process, &mixture->branches[b]);
    for (size_t b = mixture->count; b-- > 0;) {
        char *name = mixture->branches[b].name;
        size_t number = 1;
        for (size_t earlier = 0; earlier < b; earlier++)
            number += strcmp(mixture->branches[earlier].name, name) == 0;
        if (number > 1)
            ff_format(name + strlen(name), FF_NAME_SIZE - strlen(name), " #%zu", number);
    }
}
