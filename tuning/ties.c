#include "tuning/ties.h"

#include <string.h>

ff_symmetries ff_symmetries_trivial(void) {
    return (ff_symmetries){.count = 1, .element = {ff_permutation(0)}};
}

ff_symmetry ff_permutation(unsigned number) {
    ff_symmetry permutation = {.image = {0, 1, 2, 3}};
    unsigned char *image = permutation.image;
    for (unsigned k = 0, later = FF_PERMUTATIONS; k < FF_FINALS; k++) {
        later /= FF_FINALS - k;
        const unsigned skipped = number / later;
        const unsigned char chosen = image[k + skipped];
        memmove(image + k + 1, image + k, skipped);
        image[k] = chosen;
        number %= later;
    }
    return permutation;
}

ff_topology ff_topology_image(const ff_topology *topology, const ff_symmetry *symmetry) {
    ff_topology image = *topology;
    for (size_t k = 0; k < FF_FINALS; k++)
        image.order[k] = symmetry->image[topology->order[k]];
    for (size_t k = 0; k < FF_SPLITS; k++)
        image.axis[k] ^= symmetry->mirrored;
    return image;
}

size_t ff_tie_end(const ff_mixture *mixture, size_t leader) {
    size_t end = leader + 1;
    while (end < mixture->count && mixture->branches[end].tie == mixture->branches[leader].tie)
        end++;
    return end;
}

static unsigned next_tie(const ff_mixture *mixture) {
    return mixture->count ? mixture->branches[mixture->count - 1].tie + 1 : 0;
}

ff_status ff_tie_copy(ff_mixture *mixture, const ff_mixture *from, size_t leader, ff_error *error) {
    const unsigned tie = next_tie(mixture);
    for (size_t b = leader, end = ff_tie_end(from, leader); b < end; b++) {
        FF_TRY(ff_mixture_add(mixture, &from->branches[b], error));
        mixture->branches[mixture->count - 1].tie = tie;
    }
    return FF_OK;
}

ff_status ff_tie_add(ff_mixture *mixture, const ff_branch *leader, const ff_symmetries *symmetries,
                     ff_error *error) {
    ff_branch image = *leader;
    const ff_topology topology = leader->topology;
    image.tie = next_tie(mixture);
    for (size_t k = 0; k < symmetries->count; k++) {
        image.topology = ff_topology_image(&topology, &symmetries->element[k]);
        FF_TRY(ff_mixture_add(mixture, &image, error));
    }
    return FF_OK;
}

void ff_tie_equalise(ff_mixture *mixture, size_t leader) {
    const ff_branch *from = &mixture->branches[leader];
    for (size_t b = leader + 1, end = ff_tie_end(mixture, leader); b < end; b++) {
        ff_branch *to = &mixture->branches[b];
        to->p = from->p;
        for (size_t slot = 0; slot < FF_SLOTS; slot++) {
            const ff_factor *factor = &from->factor[slot];
            if (!factor->count)
                continue;
            memcpy(to->factor[slot].weight, factor->weight, sizeof factor->weight);
            memcpy(to->factor[slot].bins, factor->bins,
                   factor->count * mixture->bins * sizeof *factor->bins);
        }
    }
}
