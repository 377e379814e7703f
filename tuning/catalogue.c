#include "tuning/catalogue.h"

#include "tuning/names.h"
#include "tuning/offer.h"

ff_symmetries ff_symmetries_trivial(void) {
    return (ff_symmetries){.count = 1, .element = {{.image = {0, 1, 2, 3}}}};
}

ff_topology ff_topology_image(const ff_topology *topology, const ff_symmetry *symmetry) {
    ff_topology image = *topology;
    for (size_t k = 0; k < FF_FINALS; k++)
        image.order[k] = symmetry->image[topology->order[k]];
    for (size_t k = 0; k < FF_SPLITS; k++)
        image.axis[k] ^= symmetry->mirrored;
    return image;
}

/* A number that two topologies share if they differ only in which product of a split comes first,
 * or in the first split's beam. */
static unsigned physical_kind(const ff_topology *t) {
    const unsigned a = 1U << t->order[0], b = 1U << t->order[1];
    const ff_axis_kind kind = ff_axis_kind_of(t->axis[2]);
    const unsigned axes = kind == FF_AXIS_BEAM ? t->axis[1] * 2U + t->axis[2] : 3 + (unsigned)kind;
    return (t->fork ? 16 + (a | b) : t->order[0] * 4U + t->order[1]) * 8 + axes;
}

static bool continues_beam(int pdg) {
    return abs(pdg) == FF_PDG_ELECTRON || abs(pdg) == FF_PDG_ELECTRON + 1;
}

/* Gives a topology its axes: choices 0 to 3 are the paper's, on either beam for each later split, 4
 * is the recoil's and 5 the boson's. Returns whether the choice is offered. */
static bool choose_axes(const ff_process *process, unsigned choice, bool paper_only,
                        ff_topology *t) {
    const int first = process->pdg[t->order[0]], second = process->pdg[t->order[1]];
    /* A forward antifermion is best seen from the e+ beam. */
    const unsigned char beam = !t->fork && first < 0;
    const unsigned char recoil = 2 * FF_AXIS_RECOIL, boson = 2 * FF_AXIS_BOSON;
    t->axis[0] = beam;
    t->axis[1] = choice < 4 ? (unsigned char)(choice / 2) : choice == 4 ? recoil : !beam;
    t->axis[2] = (unsigned char)(choice < 4    ? (int)choice % 2
                                 : choice == 4 ? recoil
                                               : boson + beam);
    if (choice < 4 || paper_only)
        return choice < 4;
    return choice == 4 ||
           (!t->fork && first * second < 0 && continues_beam(first) && continues_beam(second));
}

static double coupling_weight(const ff_process *process, unsigned a, unsigned b) {
    return ff_makes_w(process, a, b) || ff_is_neutral_pair(process, a, b) ? 4 : 1;
}

static ff_status add_orbit(const ff_card *card, const ff_process *process, const ff_topology *t,
                           const ff_symmetries *symmetries, bool *covered, ff_mixture *mixture,
                           ff_error *error) {
    ff_branch branch;
    ff_status status = ff_offer_branch(card, process, t, false, &branch, error);
    branch.tie = (unsigned)mixture->count;
    branch.p = coupling_weight(process, t->order[2], t->order[3]) *
               (t->fork ? coupling_weight(process, t->order[0], t->order[1]) : 1);
    for (size_t k = 0; k < symmetries->count && status == FF_OK; k++) {
        branch.topology = ff_topology_image(t, &symmetries->element[k]);
        covered[physical_kind(&branch.topology)] = true;
        status = ff_mixture_add(mixture, &branch, error);
    }
    ff_branch_release(&branch);
    return status;
}

ff_status ff_catalogue_all(const ff_card *card, const ff_process *process,
                           const ff_symmetries *symmetries, ff_mixture *mixture, ff_error *error) {
    *mixture = (ff_mixture){.bins = card->sampler.bins};
    const ff_symmetries none = ff_symmetries_trivial();
    bool covered[256] = {false};
    ff_status status = FF_OK;
    /* The digits of `code` are: chain or fork, the four fermions, and the choice of axes. */
    for (unsigned code = 0; code < 512 * 6 && status == FF_OK; code++) {
        ff_topology t = {.fork = code < 256 * 6};
        unsigned seen = 0;
        for (unsigned k = 0; k < FF_FINALS; k++) {
            t.order[k] = code / 6 >> (6 - 2 * k) & 3;
            seen |= 1U << t.order[k];
        }
        if (seen != FF_ALL_FINALS || !choose_axes(process, code % 6, !symmetries, &t) ||
            covered[physical_kind(&t)])
            continue;
        status =
            add_orbit(card, process, &t, symmetries ? symmetries : &none, covered, mixture, error);
    }
    if (status != FF_OK) {
        ff_mixture_release(mixture);
        return status;
    }
    ff_mixture_normalise(mixture);
    ff_name_branches(process, mixture);
    return FF_OK;
}

ff_status ff_catalogue_flat(const ff_card *card, ff_mixture *mixture, ff_error *error) {
    *mixture = (ff_mixture){.bins = card->sampler.bins};
    ff_process *process;
    ff_options options;
    FF_TRY(ff_options_resolve(NULL, &options, error));
    FF_TRY(ff_process_create(card, 0, &options, &process, error));
    const ff_topology fork = {.fork = true, .order = {0, 1, 2, 3}, .axis = {0, 0, 1}};
    ff_branch branch;
    ff_status status = ff_offer_branch(card, process, &fork, true, &branch, error);
    if (status == FF_OK)
        status = ff_mixture_add(mixture, &branch, error);
    ff_name_branches(process, mixture);
    ff_branch_release(&branch);
    ff_process_free(process);
    return status;
}
