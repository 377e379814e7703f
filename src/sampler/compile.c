/* Compiles the structure of a mixture: its channels and lane groups, and the distinct shapes that
 * they share. */
#include <math.h>
#include <string.h>

#include "base/buffer.h"
#include "sampler/radiation.h"

enum { MAX_COLUMNS = 20000, MAX_CELLS = 40000000 };

static bool same_channel(const ff_branch *a, const ff_branch *b) {
    if (!ff_topology_equal(&a->topology, &b->topology) || a->defensive != b->defensive)
        return false;
    for (size_t slot = 0; slot < FF_SLOTS; slot++) {
        if (a->factor[slot].count != b->factor[slot].count)
            return false;
        for (size_t k = 0; k < a->factor[slot].count; k++)
            if (!ff_shape_equal(&a->factor[slot].shape[k], &b->factor[slot].shape[k]))
                return false;
    }
    return true;
}

static void add_channel(ff_sampler *sampler, const ff_mixture *mixture, size_t number) {
    const ff_branch *branch = &mixture->branches[number];
    ff_channel *channel = &sampler->channels[sampler->channel_count++];
    channel->topology = branch->topology;
    channel->first_branch = number;
    ff_find_variables(sampler, ff_topology_bounds(sampler->process, mixture, &branch->topology),
                      channel);
    for (size_t slot = 0; slot < sampler->slots; slot++) {
        const size_t own = ff_factor_of_slot(sampler, &branch->topology, slot);
        channel->slot[slot].shape_count = branch->factor[own].count;
        channel->slot[slot].first_cell =
            own == slot ? channel->cells : channel->slot[own].first_cell;
        if (own == slot)
            channel->cells += branch->factor[slot].count * sampler->bins;
    }
}

static void find_channels(ff_sampler *sampler, const ff_mixture *mixture) {
    for (size_t b = 0; b < mixture->count; b++) {
        size_t f = 0;
        while (f < sampler->channel_count &&
               !same_channel(&mixture->branches[sampler->channels[f].first_branch],
                             &mixture->branches[b]))
            f++;
        if (f == sampler->channel_count)
            add_channel(sampler, mixture, b);
        sampler->branches[b].channel = f;
        sampler->channels[f].branch_count++;
    }
}

/* Shapes that differ only in the end that they start at are the same from one end. */
static bool same_column(const ff_column *a, const ff_column *b) {
    ff_shape like_a = b->shape;
    like_a.kind = a->shape.kind;
    return a->from_top == b->from_top && ff_shape_equal(&a->shape, &like_a) &&
           ff_shape_describe(a->shape.kind)->at_end == ff_shape_describe(b->shape.kind)->at_end &&
           ff_shape_describe(a->shape.kind)->form == ff_shape_describe(b->shape.kind)->form;
}

static bool add_columns(ff_sampler *sampler, size_t v, const ff_factor *factor, bool swapped,
                        ff_channel_slot *slot, size_t room) {
    ff_variable *variable = &sampler->variables[v];
    for (size_t k = 0; k < factor->count; k++) {
        const bool from_top = ff_shape_describe(factor->shape[k].kind)->from_top != swapped;
        const ff_column wanted = {factor->shape[k], from_top, v};
        size_t column = variable->first_column;
        while (column < sampler->column_count && !same_column(&sampler->columns[column], &wanted))
            column++;
        if (column == room)
            return false;
        if (column == sampler->column_count) {
            sampler->columns[sampler->column_count++] = wanted;
            variable->column_count++;
        }
        slot->column[k] = column;
    }
    return true;
}

static ff_status find_columns(ff_sampler *sampler, const ff_mixture *mixture, ff_error *error) {
    size_t room = sampler->channel_count * FF_SLOTS * FF_MAX_SHAPES;
    room = room < MAX_COLUMNS ? room : MAX_COLUMNS;
    sampler->columns = calloc(room + 1, sizeof *sampler->columns);
    if (!sampler->columns)
        return FF_FAIL_MEMORY(error);
    for (size_t v = 0; v < sampler->variable_count; v++) {
        sampler->variables[v].first_column = sampler->column_count;
        for (size_t f = 0; f < sampler->channel_count; f++) {
            ff_channel *channel = &sampler->channels[f];
            const ff_factor *factors = mixture->branches[channel->first_branch].factor;
            for (size_t slot = 0; slot < sampler->slots; slot++) {
                const size_t own = ff_factor_of_slot(sampler, &channel->topology, slot);
                if (channel->slot[slot].variable != v)
                    continue;
                const bool swapped = sampler->variables[v].kind == FF_VARIABLE_ANGLE &&
                                     channel->split[slot - FF_SLOT_ANGLE_1].swapped;
                if (!add_columns(sampler, v, &factors[own], swapped, &channel->slot[slot], room))
                    return FF_FAIL(error, FF_BAD_INPUT,
                                   "branches: more than %d distinct shapes; tune the card again",
                                   MAX_COLUMNS);
            }
        }
    }
    return FF_OK;
}

/* Returns the size of the alias tables. */
static size_t find_groups(ff_sampler *sampler) {
    size_t alias_size = 0;
    for (size_t f = 0; f < sampler->channel_count; f++) {
        const ff_channel *channel = &sampler->channels[f];
        ff_lane_group *group = NULL;
        for (size_t b = channel->first_branch, left = channel->branch_count; left; b++) {
            ff_compiled_branch *compiled = &sampler->branches[b];
            if (compiled->channel != f)
                continue;
            if (!group || group->count == group->width) {
                group = &sampler->groups[sampler->group_count++];
                *group = (ff_lane_group){.channel = f,
                                         .width = left >= FF_FEWEST_WIDE ? FF_WIDE : 1,
                                         .table = sampler->table_size};
                sampler->table_size +=
                    (channel->cells * group->width + FF_WIDE - 1) / FF_WIDE * FF_WIDE;
            }
            compiled->group = sampler->group_count - 1;
            compiled->lane = group->count++;
            compiled->alias = alias_size;
            alias_size += channel->cells;
            left--;
        }
    }
    return alias_size;
}

static unsigned survey_rank(const ff_sampler *sampler, const ff_variable *variable) {
    const unsigned *products = sampler->splits[variable->split].set;
    return (unsigned)variable->kind * FF_SETS * FF_SETS +
           (variable->kind == FF_VARIABLE_ANGLE ? products[0] * FF_SETS + products[1] : 0);
}

static void order_variables(ff_sampler *sampler) {
    size_t *order = sampler->survey_order;
    for (size_t v = 0; v < sampler->variable_count; v++) {
        const unsigned rank = survey_rank(sampler, &sampler->variables[v]);
        size_t at = v;
        for (; at > 0 && survey_rank(sampler, &sampler->variables[order[at - 1]]) > rank; at--)
            order[at] = order[at - 1];
        order[at] = v;
    }
}

static ff_status compile(ff_sampler *sampler, const ff_mixture *mixture, ff_error *error) {
    const size_t branches = mixture->count;
    sampler->splits = calloc(branches * FF_SPLITS, sizeof *sampler->splits);
    sampler->variables = calloc(branches * FF_SLOTS, sizeof *sampler->variables);
    sampler->survey_order = calloc(branches * FF_SLOTS, sizeof *sampler->survey_order);
    sampler->channels = calloc(branches, sizeof *sampler->channels);
    sampler->groups = calloc(branches, sizeof *sampler->groups);
    sampler->branches = calloc(branches, sizeof *sampler->branches);
    if (!sampler->splits || !sampler->variables || !sampler->survey_order || !sampler->channels ||
        !sampler->groups || !sampler->branches)
        return FF_FAIL_MEMORY(error);
    find_channels(sampler, mixture);
    order_variables(sampler);
    FF_TRY(find_columns(sampler, mixture, error));
    const size_t alias_size = find_groups(sampler);
    if (sampler->table_size > MAX_CELLS)
        return FF_FAIL(error, FF_BAD_INPUT, "branches: more than %d bins in all; use fewer bins",
                       MAX_CELLS);

    /* Spare lanes of a vector look up cells as if they were of the channel before them. */
    const size_t overrun = FF_SLOTS * FF_MAX_SHAPES * sampler->bins + 32;
    sampler->table =
        ff_aligned_calloc(sampler->table_size + overrun + FF_FETCHED_AHEAD, sizeof(double));
    sampler->alias = calloc(alias_size + overrun, sizeof(double));
    sampler->branch_alias = calloc(branches, sizeof(double));
    sampler->quarter = calloc(sampler->column_count + 1, sizeof(double));
    sampler->spare = calloc(branches + overrun, sizeof(double));
    sampler->spare_index = calloc(branches + overrun, sizeof(size_t));
    if (!sampler->table || !sampler->alias || !sampler->branch_alias || !sampler->quarter ||
        !sampler->spare || !sampler->spare_index)
        return FF_FAIL_MEMORY(error);
    const double s = sampler->process->s;
    for (size_t c = 0; c < sampler->column_count; c++)
        if (sampler->variables[sampler->columns[c].variable].kind == FF_VARIABLE_FREE_MASS)
            sampler->quarter[c] =
                FF_KERNEL_FOR(ff_shape_unit, sampler->simd)(&sampler->columns[c].shape, s, s / 4);
    ff_sampler_load(sampler, mixture);
    return FF_OK;
}

ff_status ff_sampler_create(const ff_process *process, const ff_sampler_settings *settings,
                            const ff_mixture *mixture, ff_simd simd, ff_sampler **sampler,
                            ff_error *error) {
    *sampler = NULL;
    if (mixture->count == 0 || mixture->count > FF_MAX_BRANCHES)
        return FF_FAIL(error, FF_BAD_INPUT, "branches: there must be from 1 to %d",
                       FF_MAX_BRANCHES);
    if (process->higgs && settings->enlarged)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "sampler.limits: the enlarged domains are those of four fermions; with a "
                       "Higgs boson use \"exact\"");
    for (size_t b = 0; b < mixture->count; b++)
        if (!ff_topology_fits(process, &mixture->branches[b].topology))
            return FF_FAIL(
                error, FF_BAD_INPUT,
                "branches[%zu].topology.order: with a Higgs boson it must end in 2 and 3", b);
    ff_sampler *made = malloc(sizeof *made);
    if (!made)
        return FF_FAIL_MEMORY(error);
    *made = (ff_sampler){.process = process,
                         .simd = simd,
                         .enlarged = settings->enlarged,
                         .own_branch = settings->own_branch,
                         .bins = mixture->bins,
                         .slots = ff_slot_count(&process->beams),
                         .branch_count = mixture->count};
    if (process->beams.isr)
        made->radiator = ff_radiator_of(process);
    const ff_status status = compile(made, mixture, error);
    if (status == FF_OK)
        *sampler = made;
    else
        ff_sampler_free(made);
    return status;
}

void ff_sampler_free(ff_sampler *sampler) {
    if (!sampler)
        return;
    void *const owned[] = {sampler->splits,      sampler->variables, sampler->columns,
                           sampler->channels,    sampler->groups,    sampler->branches,
                           sampler->table,       sampler->alias,     sampler->branch_alias,
                           sampler->quarter,     sampler->spare,     sampler->spare_index,
                           sampler->survey_order};
    for (size_t i = 0; i < FF_COUNT(owned); i++)
        free(owned[i]);
    free(sampler);
}
