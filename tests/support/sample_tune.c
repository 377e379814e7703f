#include "support/sample_tune.h"

#include <math.h>
#include <string.h>

#include "base/buffer.h"
#include "base/random.h"
#include "support/check.h"
#include "support/scratch.h"

typedef struct {
    uint64_t seed;
    uint32_t drawn;
} dice;

/* Between 1e-8 and 1, with all its digits. */
static double draw(dice *from) {
    double uniforms[2];
    ff_random_uniforms((ff_stream){.seed = from->seed}, 0, from->drawn++, 0, uniforms);
    return pow(1e-8, uniforms[0]);
}

static void *zeroed(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory)
        check_failed("out of memory", __FILE__, __LINE__);
    return memory;
}

static void fill_factor(ff_factor *factor, ff_slot slot, size_t bins, dice *from) {
    ff_error error;
    for (ff_shape_kind kind = 0; kind < FF_SHAPE_KINDS; kind++) {
        const ff_shape shape = {kind, draw(from), draw(from), 80 + draw(from), 2 + draw(from)};
        if (ff_slot_takes(slot, kind))
            assert_ok(ff_factor_add(factor, shape, draw(from), bins, &error));
    }
    for (size_t i = 0; i < factor->count * bins; i++)
        factor->bins[i] = draw(from);
}

static void fill_mixture(const ff_card *card, ff_mixture *mixture, dice *from) {
    mixture->branches = zeroed(mixture->count = 2, sizeof *mixture->branches);
    mixture->branches[0] =
        (ff_branch){.name = "fork W(mu- vm~) W(u d~)",
                    .topology = {true, {2, 3, 0, 1}, {0, 1, 0}, .arcs = true, .acceptance = true},
                    .p = 0.75};
    mixture->branches[1] = (ff_branch){.name = "chain <b>\"odd\"</b>",
                                       .topology = {false, {3, 0, 2, 1}, {1, 0, 1}, .safe = true},
                                       .p = 0.25,
                                       .tie = 4000000000U,
                                       .defensive = true};
    for (ff_branch *branch = mixture->branches; branch < mixture->branches + 2; branch++)
        for (ff_slot slot = 0; slot < FF_SLOTS; slot++)
            if (ff_slot_used(card, &branch->topology, slot))
                fill_factor(&branch->factor[slot], slot, mixture->bins, from);
}

static void fill_history(ff_state_tune *state) {
    state->history = zeroed(state->step_count = 2, sizeof *state->history);
    state->history[0] = (ff_step){"start", 20000, 3.25, NAN, 0.5, 0, NULL};
    ff_branch_record *records = zeroed(3, sizeof *records);
    records[0] = (ff_branch_record){"fork (mu- vm~) W(u d~)", 0.25, {100, 0.125, 4}, 0, NULL};
    records[1] = (ff_branch_record){"chain <b>\"odd\"</b>", 0.25, {100, 0.0123456, NAN}, 0, NULL};
    records[2] = (ff_branch_record){"fork W(mu- vm~) W(u d~) #2", 0.5, {200, 0.75, 1}, 3, NULL};
    ff_shape_record *shapes = records[2].shapes = zeroed(3, sizeof *shapes);
    shapes[0] = (ff_shape_record){FF_SLOT_MASS_1, FF_SHAPE_FLAT, {1, 2, 3}};
    shapes[1] = (ff_shape_record){FF_SLOT_MASS_1, FF_SHAPE_BREIT_WIGNER, {4, 5, 6}};
    shapes[2] = (ff_shape_record){FF_SLOT_ANGLE_3, FF_SHAPE_U_LOG, {7, 8, -0.987654}};
    state->history[1] = (ff_step){"kleiss-pittau", 5000000000, 0.4375, 0.1, 0.75, 3, records};
}

ff_tune *sample_tune(const char *text, uint64_t seed, size_t shared) {
    ff_error error;
    ff_card *card;
    ff_tune *tune;
    assert_ok(ff_card_parse(text, "card.json", NULL, 0, &card, &error));
    assert_ok(ff_tune_allocate(card, &tune, &error));
    dice from = {.seed = tune->seed = seed};
    for (size_t i = 0; i < card->state_count; i++) {
        ff_state_tune *state = &tune->states[i];
        if (i && i == shared) {
            state->same_as = 0;
            continue;
        }
        fill_mixture(card, &state->mixture, &from);
        fill_history(state);
        state->light_electron = seed % 2;
        state->estimate =
            (ff_estimate){100000, 0.5, 0.003, 0.5, 0.2, 0.4, 0.1, 0.9, 1, 100, 0.2, 0, {0}};
        for (size_t bin = 0; bin < FF_WEIGHT_BINS; bin++)
            state->estimate.weight_distribution[bin] = draw(&from);
    }
    ff_card_free(card);
    return tune;
}

void sample_edit(const char *from, const char *old, const char *replacement, const char *to) {
    char *text = scratch_read(from);
    const char *at = strstr(text, old);
    if (!at)
        check_failed(old, __FILE__, __LINE__);
    ff_buffer edited = {0};
    ff_buffer_printf(&edited, "%.*s%s%s", (int)(at - text), text, replacement, at + strlen(old));
    scratch_write(to, edited.data);
    ff_buffer_release(&edited);
    free(text);
}
