#include "sampler/coefficients.h"

#include <float.h>
#include <string.h>

#include "sampler/compiled.h"

static const ff_channel *channel_of(const ff_sampler *sampler, size_t branch) {
    return &sampler->channels[sampler->branches[branch].channel];
}

size_t ff_sampler_slot_count(const ff_sampler *sampler) {
    return sampler->slots;
}

size_t ff_sampler_cell_count(const ff_sampler *sampler) {
    size_t count = 0;
    for (size_t f = 0; f < sampler->channel_count; f++)
        count += sampler->channels[f].branch_count * sampler->channels[f].cells;
    return count;
}

size_t ff_sampler_first_cell(const ff_sampler *sampler, size_t branch, size_t slot) {
    return sampler->branches[branch].alias + channel_of(sampler, branch)->slot[slot].first_cell;
}

size_t ff_sampler_channel(const ff_sampler *sampler, size_t branch) {
    return sampler->branches[branch].channel;
}

size_t ff_sampler_gradient_size(const ff_sampler *sampler) {
    return sampler->table_size + FF_FETCHED_AHEAD + sampler->group_count;
}

void ff_sampler_charge(const ff_sampler *sampler, const ff_draws *draws, size_t point,
                       double amount, double *gradient) {
    const ff_channel *channel = channel_of(sampler, draws->branch[point]);
    const ff_lane_group *groups = &sampler->groups[sampler->branches[channel->first_branch].group];
    const size_t room = (size_t)(sampler->groups + sampler->group_count - groups);
    size_t cell[FF_SLOTS], count = 0;
    for (size_t slot = 0; slot < sampler->slots; slot++)
        cell[slot] = channel->slot[slot].first_cell + (size_t)(int)draws->pick[slot][point];
    double chances[FF_MAX_BRANCHES / FF_WIDE + FF_WIDE][FF_WIDE], total = 0;
    for (; count < room && groups[count].channel == groups->channel; count++) {
        const ff_lane_group *group = &groups[count];
        double *chance = chances[count];
        memcpy(chance, group->scale, sizeof group->scale);
        for (size_t slot = 0; slot < sampler->slots; slot++)
            for (size_t lane = 0; lane < group->count; lane++)
                chance[lane] *= sampler->table[group->table + cell[slot] * group->width + lane];
        total += ff_total(chance, group->count);
    }
    for (size_t g = 0; g < count && total > 0; g++) {
        for (size_t slot = 0; slot < sampler->slots; slot++) {
            const size_t at = groups[g].table + cell[slot] * groups[g].width;
            const bool only = channel->slot[slot].shape_count == 1;
            for (size_t lane = 0; lane < groups[g].count; lane++)
                gradient[at + lane] += amount / total * chances[g][lane] /
                                       (only ? 1 : sampler->table[at + lane] + DBL_MIN);
        }
    }
}

void ff_sampler_take_flows(const ff_sampler *sampler, double *gradient, double *flow,
                           double *squares) {
    double *gathered = gradient + sampler->table_size + FF_FETCHED_AHEAD;
    for (size_t g = 0; g < sampler->group_count; gathered[g++] = 0)
        if (squares)
            squares[sampler->groups[g].channel] += gathered[g];
    for (size_t b = 0; b < sampler->branch_count; b++) {
        const ff_channel *channel = channel_of(sampler, b);
        const size_t width = ff_sampler_width(sampler, b);
        for (size_t slot = 0; slot < sampler->slots; slot++) {
            const size_t shapes = channel->slot[slot].shape_count;
            double *own = flow + ff_sampler_first_cell(sampler, b, slot);
            size_t at = ff_sampler_cell(sampler, b, slot);
            for (size_t cell = 0; cell < shapes * sampler->bins; cell++, at += width) {
                own[cell] += shapes == 1 ? gradient[at] : sampler->table[at] * gradient[at];
                gradient[at] = 0;
            }
        }
    }
}

void ff_sampler_sum_parts(const ff_sampler *sampler, const double *parts,
                          const size_t *row_of_branch, double *sums) {
    for (size_t b = 0; b < sampler->group_count; b++) {
        const size_t first = sampler->channels[sampler->groups[b].channel].first_branch;
        double *row = sums + row_of_branch[first] * FF_TILE;
        for (size_t i = 0; i < FF_TILE; i++)
            row[i] += parts[b * FF_TILE + i];
    }
}

/* `width` is the group's, as a constant. */
static inline void add_shares(size_t width, const ff_sampler *sampler, const ff_lane_group *group,
                              const ff_column_tile *tile, size_t point, double *shares) {
    const ff_channel_slot *factors = sampler->channels[group->channel].slot;
    double terms[FF_SLOTS][FF_MAX_SHAPES][FF_WIDE], sums[FF_SLOTS][FF_WIDE], part[FF_WIDE];
    memcpy(part, group->scale, sizeof part);
    for (size_t slot = 0; slot < sampler->slots; slot++) {
        for (size_t lane = 0; lane < width; lane++)
            sums[slot][lane] = DBL_MIN;
        for (size_t k = 0; k < factors[slot].shape_count; k++) {
            const ff_column_tile *column = tile + factors[slot].column[k];
            const size_t cell =
                factors[slot].first_cell + k * sampler->bins + column->bin[point] / sizeof(double);
            const double *cells = sampler->table + group->table + cell * width;
            for (size_t lane = 0; lane < width; lane++)
                sums[slot][lane] += terms[slot][k][lane] = column->value[point] * cells[lane];
        }
        for (size_t lane = 0; lane < width; lane++)
            part[lane] *= sums[slot][lane];
    }
    for (size_t slot = 0; slot < sampler->slots; slot++) {
        for (size_t lane = 0; lane < width; lane++)
            sums[slot][lane] = part[lane] / sums[slot][lane];
        for (size_t k = 0; k < factors[slot].shape_count; k++, shares++)
            for (size_t lane = 0; lane < width; lane++)
                *shares += sums[slot][lane] * terms[slot][k][lane];
    }
}

void ff_sampler_shape_shares(const ff_sampler *sampler, const void *tile, size_t point,
                             size_t branch, double *shares) {
    const ff_channel *channel = channel_of(sampler, branch);
    for (size_t slot = 0, at = 0; slot < sampler->slots; slot++)
        for (size_t k = 0; k < channel->slot[slot].shape_count; k++)
            shares[at++] = 0;
    const ff_lane_group *first = &sampler->groups[sampler->branches[channel->first_branch].group];
    for (const ff_lane_group *group = first;
         group < sampler->groups + sampler->group_count && group->channel == first->channel;
         group++) {
        if (group->width == 1)
            add_shares(1, sampler, group, tile, point, shares);
        else
            add_shares(FF_WIDE, sampler, group, tile, point, shares);
    }
}

/* The channels that are left and use `variable`; with a `column` other than SIZE_MAX,
 * only those that still use it. It is at least 1. */
static double users(const ff_sampler *sampler, const ff_mixture *mixture, size_t variable,
                    size_t column) {
    size_t count = 0;
    for (size_t f = 0; f < sampler->channel_count; f++) {
        const ff_branch *branch = &mixture->branches[sampler->channels[f].first_branch];
        for (size_t slot = 0; slot < sampler->slots && branch->p > 0; slot++) {
            const ff_channel_slot *factor = &sampler->channels[f].slot[slot];
            if (factor->variable != variable)
                continue;
            const size_t own = ff_factor_of_slot(sampler, &branch->topology, slot);
            count += column == SIZE_MAX;
            for (size_t k = 0; k < factor->shape_count; k++)
                count += factor->column[k] == column && branch->factor[own].weight[k] > 0;
        }
    }
    return count ? (double)count : 1;
}

double ff_sampler_shape_cost(const ff_sampler *sampler, const ff_mixture *mixture, size_t branch,
                             size_t slot, size_t shape) {
    const ff_channel_slot *factor = &channel_of(sampler, branch)->slot[slot];
    const size_t column = factor->column[shape];
    double cost = ff_column_cost(sampler, &sampler->columns[column]) /
                  users(sampler, mixture, factor->variable, column);
    for (size_t b = 0; b < sampler->group_count; b++)
        if (sampler->groups[b].channel == sampler->branches[branch].channel)
            cost += ff_lookup_cost(&sampler->groups[b]);
    return cost;
}

double ff_sampler_channel_cost(const ff_sampler *sampler, const ff_mixture *mixture,
                               size_t branch) {
    double cost = 0;
    for (size_t slot = 0; slot < sampler->slots; slot++) {
        const ff_channel_slot *factor = &channel_of(sampler, branch)->slot[slot];
        cost += ff_variable_cost(sampler, &sampler->variables[factor->variable]) /
                users(sampler, mixture, factor->variable, SIZE_MAX);
        for (size_t k = 0; k < factor->shape_count; k++)
            cost += ff_sampler_shape_cost(sampler, mixture, branch, slot, k);
    }
    return cost;
}
