/* A formula cuts something if it steers the sampler, or if it fails a point that the sampler draws.
 * Nearly every formula fails one in the first block, so the trial costs next to nothing. */
#include "run/idle_cuts.h"

#include "cuts/effect.h"
#include "run/block.h"

/* Of all strata together, and at least one for each: 65,536 points. */
enum { TRIAL_BLOCKS = 32 };

typedef struct {
    const ff_plan *plan;
    ff_block *block;
    double *storage; /* of points in the laboratory */
    size_t drawn;
    bool idle[FF_MAX_CUTS]; /* as far as is known */
} trial;

static bool any_idle(const trial *t) {
    return memchr(t->idle, true, sizeof t->idle);
}

static bool fails_a_point(const ff_source *source, size_t clause, const ff_points *lab,
                          const unsigned char *valid) {
    unsigned char keep[FF_BLOCK_ROOM];
    ff_process alone = *source->process;
    alone.cuts = &(ff_cuts){1, &source->process->cuts->clauses[clause]};
    memcpy(keep, valid, lab->count);
    ff_process_cut(&alone, source->simd, lab, keep);
    return memcmp(keep, valid, lab->count) != 0;
}

static void try_block(trial *t, const ff_source *source, uint64_t number) {
    const ff_process *process = source->process;
    ff_draws *draws = t->block->draws;
    ff_sampler_draw(source->sampler, (ff_stream){.purpose = FF_PURPOSE_SURVEY}, number, FF_BLOCK,
                    t->block->scratch, draws);
    t->drawn += FF_BLOCK;
    ff_points lab = draws->points;
    if (ff_beams_tilted(&process->beams)) {
        const ff_emissions emissions = ff_draws_emissions(draws);
        lab = ff_points_in(t->storage, FF_BLOCK_ROOM);
        ff_laboratory(process, source->simd, &draws->points, &emissions, &lab);
    }
    for (size_t c = 0; c < process->cuts->count; c++) {
        const size_t origin = process->cuts->clauses[c].origin;
        if (origin < FF_MAX_CUTS && t->idle[origin])
            t->idle[origin] = !fails_a_point(source, c, &lab, draws->keep);
    }
}

static void take_effects(trial *t, const ff_process *process) {
    for (size_t cut = 0; cut < FF_MAX_CUTS; cut++) {
        const ff_cut_effect effect = t->idle[cut] ? ff_effect_of_cut(process, cut) : FF_CUT_STEERS;
        t->idle[cut] = effect == FF_CUT_FILTERS || effect == FF_CUT_DOES_NOTHING;
    }
}

/* A state that a formula has emptied is no stratum. */
static ff_status try_empty_states(trial *t, ff_error *error) {
    const ff_card *card = t->plan->tune->card;
    for (size_t state = 0; state < card->state_count && any_idle(t); state++) {
        ff_process *process = NULL;
        if (!t->plan->empty[state])
            continue;
        FF_TRY(ff_process_create(card, state, NULL, &process, error));
        take_effects(t, process);
        ff_process_free(process);
    }
    return FF_OK;
}

static ff_status try_all(trial *t, ff_error *error) {
    const ff_plan *plan = t->plan;
    FF_TRY(ff_block_create(&t->block, error));
    t->storage = ff_aligned_calloc(ff_points_storage(FF_BLOCK_ROOM), sizeof(double));
    if (!t->storage)
        return FF_FAIL_MEMORY(error);
    for (size_t k = 0; any_idle(t) && (k < TRIAL_BLOCKS || k < plan->count); k++) {
        const ff_source *source = plan->strata[k % plan->count].source;
        try_block(t, source, k);
        if (k < plan->count)
            take_effects(t, source->process);
    }
    return try_empty_states(t, error);
}

ff_status ff_warn_of_idle_cuts(const ff_plan *plan, const ff_options *options, ff_buffer *warnings,
                               ff_error *error) {
    trial t = {.plan = plan};
    for (size_t cut = 0; plan->count > 0 && cut < plan->tune->card->cut_count; cut++)
        t.idle[cut] = plan->tune->card->cuts[cut].formula;
    const ff_status status = any_idle(&t) ? try_all(&t, error) : FF_OK;
    ff_block_free(t.block);
    free(t.storage);
    for (size_t cut = 0; status == FF_OK && cut < FF_MAX_CUTS; cut++) {
        char shown[FF_EXCERPT_SIZE];
        if (!t.idle[cut])
            continue;
        const size_t start = warnings->size;
        ff_buffer_printf(warnings,
                         "cuts[%zu]: the formula \"%s\" cuts nothing: none of %zu trial points "
                         "fails it. An observable is of the sum of its particles; for each of them "
                         "write, for instance, min(pt, quark), and for each pair min(mass, "
                         "pairs(quark, quark)). If the cut is not needed, remove it",
                         cut, ff_text_excerpt(plan->tune->card->cuts[cut].formula->text, shown),
                         t.drawn);
        ff_buffer_append(warnings, "", 1);
        if (!warnings->failed)
            ff_say(options, FF_WARNING, "%s", warnings->data + start);
    }
    return status == FF_OK && warnings->failed ? FF_FAIL_MEMORY(error) : status;
}
