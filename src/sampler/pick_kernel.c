/* The random half of drawing a block: a branch for each point, then a cell of each of its factors
 * and a place within that cell. Every point draws on its own, so the points are independent. */
#include "base/lookup.h"
#include "sampler/compiled.h"

enum { BRANCH_DRAW = 0, FIRST_FACTOR_DRAW = 1, FORK_DRAW = 8 };

/* The factors take two words each, in this order; the event's azimuth takes the place of one. */
enum { TURN = FF_SLOTS };
static const size_t ORDER[FF_CUBE_DIMENSIONS] = {
    FF_SLOT_MASS_1,      FF_SLOT_MASS_2,          FF_SLOT_ANGLE_1,     FF_SLOT_ANGLE_2,
    FF_SLOT_ANGLE_3,     FF_SLOT_AZIMUTH_2,       FF_SLOT_AZIMUTH_3,   TURN,
    FF_SLOT_RADIATION_S, FF_SLOT_RADIATION_SHARE, FF_SLOT_BEAM_ENERGY, FF_SLOT_PHOTON};

FF_INLINE ff_vec alias_pick(const double *table, ff_vec start, double cells, ff_vec uniform) {
    const ff_vec scaled = uniform * cells, cell = ff_floor(scaled);
    const ff_vec entry = ff_gather(table, start + cell), alias = ff_floor(entry);
    return ff_select(ff_less(scaled - cell, entry - alias), cell, alias);
}

static void fill_uniforms(ff_stream stream, uint64_t block, uint32_t draw, const uint64_t *point,
                          size_t count, ff_scratch *scratch) {
    double *const rows[4] = {scratch->uniforms[0], scratch->uniforms[1], scratch->uniforms[2],
                             scratch->uniforms[3]};
    FF_KERNEL(ff_random_fill)(stream, block, draw, point, count, rows);
}

/* Draws each point's branch with probability p (the paper's eq. 11), and sorts by channel. */
static void allot(const ff_sampler *sampler, ff_stream stream, uint64_t block, size_t count,
                  ff_scratch *scratch, ff_draws *draws) {
    double *drawn = scratch->uniforms[0];
    fill_uniforms(stream, block, BRANCH_DRAW, scratch->numbers, count, scratch);
    for (size_t i = 0; i < count; i += FF_LANES)
        ff_store(drawn + i, alias_pick(sampler->branch_alias, ff_splat(0),
                                       (double)sampler->branch_count, ff_load(drawn + i)));
    unsigned *next = scratch->channel_end;
    memset(next, 0, sampler->channel_count * sizeof *next);
    for (size_t i = 0; i < count; i++) {
        scratch->chosen[i] = (unsigned)drawn[i];
        next[sampler->branches[scratch->chosen[i]].channel]++;
    }
    for (unsigned channel = 0, start = 0; channel < sampler->channel_count; channel++) {
        const unsigned size = next[channel];
        next[channel] = start;
        start += size;
    }
    for (size_t i = 0; i < count; i++) {
        const ff_compiled_branch *compiled = &sampler->branches[scratch->chosen[i]];
        const unsigned to = next[compiled->channel]++;
        draws->place[to] = i;
        draws->branch[to] = scratch->chosen[i];
        scratch->alias_start[to] = (double)(int)compiled->alias;
    }
    for (size_t i = count; i < count + FF_WIDE; i++)
        scratch->alias_start[i] = 0;
}

static void pick_factor(const ff_sampler *sampler, const ff_channel_slot *slot,
                        const double *alias_start, const double *which, const double *where,
                        size_t count, double *pick) {
    const double cells = (double)(slot->shape_count * sampler->bins);
    for (size_t i = 0; i < count; i += FF_LANES)
        ff_store(pick + i, alias_pick(sampler->alias + slot->first_cell, ff_load(alias_start + i),
                                      cells, ff_load(which + i)) +
                               ff_load(where + i));
}

typedef enum { BELOW_QUARTER, ABOVE_QUARTER } side;

/* Draws a mass of an enlarged fork on one side of s/4, by walking through its cells. */
static double pick_side(const ff_sampler *sampler, size_t branch, size_t slot, side wanted,
                        double uniform, double where) {
    const ff_compiled_branch *compiled = &sampler->branches[branch];
    const ff_channel_slot *factor = &sampler->channels[compiled->channel].slot[slot];
    const double *table = sampler->table + ff_sampler_cell(sampler, branch, slot);
    const size_t width = sampler->groups[compiled->group].width;
    const double low = compiled->low[slot];
    double left = uniform * (double)sampler->bins * (wanted == BELOW_QUARTER ? low : 1 - low);
    double pick = where;
    for (size_t cell = 0; cell < factor->shape_count * sampler->bins && left > 0; cell++) {
        ff_interval part = ff_sampler_low_part(sampler, factor, cell);
        if (wanted == ABOVE_QUARTER)
            part = part.min > 0 ? (ff_interval){0, part.min} : (ff_interval){part.max, 1};
        const double weight = table[cell * width] * (part.max - part.min);
        if (weight > 0)
            pick = (double)cell + part.min + where * (part.max - part.min);
        left -= weight;
    }
    return pick;
}

/* The paper's fig. 2b: a fork's domain lacks the square where both masses are above s/4. A point
 * that fell there is drawn again from the rest. */
static void keep_to_polygon(const ff_sampler *sampler, const ff_channel *channel, ff_stream stream,
                            uint64_t block, size_t i, ff_draws *draws) {
    for (size_t slot = 0; slot < 2; slot++) {
        const double pick = draws->pick[slot][i], cell = floor(pick);
        const ff_interval part = ff_sampler_low_part(sampler, &channel->slot[slot], (size_t)cell);
        if (pick - cell > part.min && pick - cell < part.max)
            return;
    }
    double first[2], second[2];
    ff_random_uniforms(stream, block, (uint32_t)draws->place[i], FORK_DRAW, first);
    ff_random_uniforms(stream, block, (uint32_t)draws->place[i], FORK_DRAW + 1, second);
    const double *low = sampler->branches[draws->branch[i]].low;
    const double regions[3] = {low[0] * low[1], low[0] * (1 - low[1]), (1 - low[0]) * low[1]};
    const double region = first[0] * (regions[0] + regions[1] + regions[2]);
    const side sides[2] = {
        region < regions[0] + regions[1] ? BELOW_QUARTER : ABOVE_QUARTER,
        region >= regions[0] && region < regions[0] + regions[1] ? ABOVE_QUARTER : BELOW_QUARTER};
    ff_random_uniforms(stream, block, (uint32_t)draws->place[i], FORK_DRAW + 2, first);
    for (size_t slot = 0; slot < 2; slot++)
        draws->pick[slot][i] =
            pick_side(sampler, draws->branch[i], slot, sides[slot], first[slot], second[slot]);
}

void FF_KERNEL(ff_keep_to_polygons)(const ff_sampler *sampler, ff_stream stream, uint64_t block,
                                    size_t count, ff_draws *draws) {
    for (size_t i = 0; sampler->enlarged && i < count; i++) {
        const ff_channel *channel = &sampler->channels[sampler->branches[draws->branch[i]].channel];
        if (channel->topology.fork)
            keep_to_polygon(sampler, channel, stream, block, i, draws);
    }
}

void FF_KERNEL(ff_pick_cells)(const ff_sampler *sampler, ff_stream stream, uint64_t block,
                              size_t count, ff_scratch *scratch, ff_draws *draws) {
    allot(sampler, stream, block, count, scratch, draws);
    size_t first = 0;
    for (size_t f = 0; f < sampler->channel_count; first = scratch->channel_end[f++]) {
        const ff_channel *channel = &sampler->channels[f];
        const size_t size = scratch->channel_end[f] - first;
        for (size_t k = 0; k <= sampler->slots && size; k++) {
            if (k % 2 == 0)
                fill_uniforms(stream, block, FIRST_FACTOR_DRAW + (uint32_t)k / 2,
                              draws->place + first, size, scratch);
            const double *which = scratch->uniforms[k % 2 * 2];
            if (ORDER[k] != TURN)
                pick_factor(sampler, &channel->slot[ORDER[k]], scratch->alias_start + first, which,
                            scratch->uniforms[k % 2 * 2 + 1], size, draws->pick[ORDER[k]] + first);
            else
                for (size_t i = 0; i < size; i += FF_LANES)
                    ff_store(draws->turn + first + i, 2.0 * ff_load(which + i));
        }
    }
    FF_KERNEL(ff_keep_to_polygons)(sampler, stream, block, count, draws);
}
