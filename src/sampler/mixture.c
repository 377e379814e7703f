#include "sampler/mixture.h"

#include <string.h>

bool ff_slot_used(const ff_card *card, const ff_topology *topology, ff_slot slot) {
    if (slot == FF_SLOT_MASS_2)
        return topology->fork || !card->sampler.enlarged;
    return slot < ff_slot_count(&card->beams);
}

bool ff_slot_takes(ff_slot slot, ff_shape_kind kind) {
    if (slot == FF_SLOT_AZIMUTH_2 || slot == FF_SLOT_AZIMUTH_3 || slot == FF_SLOT_PHOTON)
        return kind == FF_SHAPE_FLAT;
    const ff_shape_info *info = ff_shape_describe(kind);
    return slot <= FF_SLOT_MASS_2 || slot == FF_SLOT_RADIATION_S || slot == FF_SLOT_BEAM_ENERGY
               ? info->for_masses
               : info->for_angles;
}

bool ff_topology_equal(const ff_topology *a, const ff_topology *b) {
    return a->fork == b->fork && memcmp(a->order, b->order, sizeof a->order) == 0 &&
           memcmp(a->axis, b->axis, sizeof a->axis) == 0 && a->arcs == b->arcs &&
           a->acceptance == b->acceptance && a->safe == b->safe && a->region == b->region;
}

bool ff_slot_idle(const ff_process *process, ff_slot slot) {
    if (slot == FF_SLOT_RADIATION_S || slot == FF_SLOT_RADIATION_SHARE)
        return !process->beams.isr;
    if (slot == FF_SLOT_BEAM_ENERGY)
        return !ff_beams_spread(&process->beams);
    return process->higgs &&
           (slot == FF_SLOT_MASS_1 || slot == FF_SLOT_ANGLE_3 || slot == FF_SLOT_AZIMUTH_3);
}

bool ff_mixture_complete(const ff_mixture *mixture, const ff_beams *beams) {
    for (size_t b = 0; b < mixture->count; b++)
        if (ff_topology_complete(&mixture->branches[b].topology, beams) &&
            mixture->branches[b].p > 0)
            return true;
    return false;
}

ff_status ff_factor_add(ff_factor *factor, ff_shape shape, double weight, size_t bins,
                        ff_error *error) {
    double *grown = realloc(factor->bins, (factor->count + 1) * bins * sizeof *grown);
    if (!grown)
        return FF_FAIL_MEMORY(error);
    for (size_t bin = 0; bin < bins; bin++)
        grown[factor->count * bins + bin] = 1.0 / (double)bins;
    factor->bins = grown;
    factor->shape[factor->count] = shape;
    factor->weight[factor->count++] = weight;
    return FF_OK;
}

void ff_factor_remove(ff_factor *factor, size_t shape, size_t bins) {
    const size_t after = --factor->count - shape;
    memmove(factor->shape + shape, factor->shape + shape + 1, after * sizeof *factor->shape);
    memmove(factor->weight + shape, factor->weight + shape + 1, after * sizeof *factor->weight);
    memmove(factor->bins + shape * bins, factor->bins + (shape + 1) * bins,
            after * bins * sizeof *factor->bins);
}

size_t ff_branch_shape_count(const ff_branch *branch) {
    size_t count = 0;
    for (size_t slot = 0; slot < FF_SLOTS; slot++)
        count += branch->factor[slot].count;
    return count;
}

void ff_branch_release(ff_branch *branch) {
    for (size_t slot = 0; slot < FF_SLOTS; slot++)
        free(branch->factor[slot].bins);
}

ff_status ff_mixture_add(ff_mixture *mixture, const ff_branch *branch, ff_error *error) {
    ff_branch copy = *branch;
    bool whole = true;
    for (size_t slot = 0; slot < FF_SLOTS; slot++) {
        ff_factor *factor = &copy.factor[slot];
        const size_t size = factor->count * mixture->bins * sizeof *factor->bins;
        factor->bins = size ? malloc(size) : NULL;
        if (factor->bins)
            memcpy(factor->bins, branch->factor[slot].bins, size);
        whole = whole && (factor->bins || !size);
    }
    /* The room doubles, so that realloc seldom has to move the branches, which are large. */
    size_t room = 1;
    while (room <= mixture->count)
        room *= 2;
    ff_branch *grown = whole ? realloc(mixture->branches, room * sizeof *grown) : NULL;
    if (!grown) {
        ff_branch_release(&copy);
        return FF_FAIL_MEMORY(error);
    }
    mixture->branches = grown;
    grown[mixture->count++] = copy;
    return FF_OK;
}

bool ff_same_bounds(const ff_bounds *a, const ff_bounds *b) {
    for (size_t set = 0; set < FF_SETS; set++)
        if (a[set].stated != b[set].stated ||
            memcmp(&a[set], &b[set], offsetof(ff_bounds, stated)) != 0)
            return false;
    return true;
}

ff_status ff_mixture_add_region(ff_mixture *mixture, const ff_bounds bounds[FF_SETS],
                                unsigned char *region, ff_error *error) {
    size_t k = 0;
    while (k < mixture->region_count && !ff_same_bounds(mixture->regions[k].bounds, bounds))
        k++;
    *region = k < FF_MAX_REGIONS ? (unsigned char)(k + 1) : 0;
    if (k < mixture->region_count || !*region)
        return FF_OK;
    ff_mixture_region *grown = realloc(mixture->regions, (k + 1) * sizeof *grown);
    if (!grown)
        return FF_FAIL_MEMORY(error);
    mixture->regions = grown;
    memcpy(grown[mixture->region_count++].bounds, bounds, sizeof *grown);
    return FF_OK;
}

void ff_mixture_drop_unused_regions(ff_mixture *mixture) {
    unsigned char number[FF_MAX_REGIONS + 1] = {0}, kept = 0;
    for (size_t b = 0; b < mixture->count; b++)
        number[mixture->branches[b].topology.region] = 1;
    number[0] = 0;
    for (size_t k = 0; k < mixture->region_count; k++) {
        if (!number[k + 1])
            continue;
        mixture->regions[kept++] = mixture->regions[k];
        number[k + 1] = kept;
    }
    mixture->region_count = kept;
    for (size_t b = 0; b < mixture->count; b++)
        mixture->branches[b].topology.region = number[mixture->branches[b].topology.region];
}

void ff_mixture_remove(ff_mixture *mixture, size_t branch) {
    ff_branch_release(&mixture->branches[branch]);
    memmove(mixture->branches + branch, mixture->branches + branch + 1,
            (--mixture->count - branch) * sizeof *mixture->branches);
}

ff_status ff_mixture_copy(const ff_mixture *from, ff_mixture *to, ff_error *error) {
    *to = (ff_mixture){.bins = from->bins};
    const size_t size = from->region_count * sizeof *from->regions;
    if (size && !(to->regions = malloc(size)))
        return FF_FAIL_MEMORY(error);
    if (size)
        memcpy(to->regions, from->regions, size);
    to->region_count = from->region_count;
    ff_status status = FF_OK;
    for (size_t i = 0; i < from->count && status == FF_OK; i++)
        status = ff_mixture_add(to, &from->branches[i], error);
    if (status != FF_OK)
        ff_mixture_release(to);
    return status;
}

void ff_mixture_release(ff_mixture *mixture) {
    for (size_t i = 0; i < mixture->count; i++)
        ff_branch_release(&mixture->branches[i]);
    free(mixture->branches);
    free(mixture->regions);
    *mixture = (ff_mixture){.bins = mixture->bins};
}

double ff_total(const double *values, size_t count) {
    /* Sums that do not wait for each other. */
    double sums[4] = {0};
    size_t i = 0;
    for (; i + 4 <= count; i += 4)
        for (size_t k = 0; k < 4; k++)
            sums[k] += values[i + k];
    for (; i < count; i++)
        sums[0] += values[i];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

void ff_normalise_to(const double *weight, size_t count, double total, double *out) {
    double sum = ff_total(weight, count);
    /* Weights that people write may overflow, unless they are scaled by the largest first. */
    if (!(sum > 1e-100 && sum < 1e100)) {
        double largest = 0;
        for (size_t i = 0; i < count; i++)
            largest = weight[i] > largest ? weight[i] : largest;
        for (size_t i = 0; i < count; i++)
            out[i] = weight[i] / largest;
        weight = out;
        sum = ff_total(out, count);
    }
    const double scale = total / sum;
    for (size_t i = 0; i < count; i++)
        out[i] = weight[i] * scale;
}

void ff_normalise(double *weights, size_t count) {
    ff_normalise_to(weights, count, 1, weights);
}

void ff_mixture_normalise(ff_mixture *mixture) {
    double sum = 0;
    for (size_t b = 0; b < mixture->count; b++)
        sum += mixture->branches[b].p;
    for (size_t b = 0; b < mixture->count; b++) {
        mixture->branches[b].p /= sum;
        for (size_t slot = 0; slot < FF_SLOTS; slot++) {
            ff_factor *factor = &mixture->branches[b].factor[slot];
            ff_normalise(factor->weight, factor->count);
            for (size_t k = 0; k < factor->count; k++)
                ff_normalise(factor->bins + k * mixture->bins, mixture->bins);
        }
    }
}
