#include "support/toys.h"

#include <math.h>

#include "tuning/ties.h"

/* Massless fermions, listed in the process's own order. */
static const char CARD[] = "{\"final_state\": \"ve ve~ u u~\", \"sqrt_s\": 100, \"sampler\": "
                           "{\"bins\": 4, \"resonances\": [{\"mass\": 70, \"width\": 0.5}]}}";

static void fill(const toy_branch *branches, size_t count, ff_mixture *mixture) {
    ff_error error;
    *mixture = (ff_mixture){.bins = 4};
    const ff_symmetries alone = ff_symmetries_trivial();
    for (const toy_branch *b = branches; b < branches + count; b++) {
        const unsigned char one = b->partner % 3 + 1, other = one % 3 + 1;
        ff_branch branch = {.topology = {.fork = true,
                                         .order = {one, other, 0, b->partner},
                                         .axis = {0, b->axis, b->axis}},
                            .p = b->p};
        const ff_shape peak = {.kind = FF_SHAPE_BREIT_WIGNER, .mass = b->mass, .width = 0.5};
        if (b->peak_weight > 0)
            assert_ok(ff_factor_add(&branch.factor[0], peak, b->peak_weight, 4, &error));
        for (size_t slot = b->peak_weight == 1; slot < FF_SLOT_RADIATION_S; slot++)
            assert_ok(ff_factor_add(&branch.factor[slot], (ff_shape){.kind = FF_SHAPE_FLAT},
                                    slot ? 1 : 1 - b->peak_weight, 4, &error));
        double *bins = branch.factor[FF_SLOT_ANGLE_1].bins;
        for (size_t bin = 0; bins && bin < 4 && b->first_bin > 0; bin++)
            bins[bin] = bin ? (1 - b->first_bin) / 3 : b->first_bin;
        assert_ok(ff_tie_add(mixture, &branch, &alone, &error));
        ff_branch_release(&branch);
    }
}

static int best_density(const ff_batch *batch, double *values, void *user) {
    const toy *t = user;
    ff_points points = ff_points_in(t->storage, FF_BLOCK_ROOM);
    points.count = batch->count;
    for (size_t i = 0; i < batch->count; i++)
        for (size_t k = 0; k < FF_PARTICLES; k++)
            ff_track_set(&points.p[k], i, batch->momenta + (i * FF_PARTICLES + k) * 4,
                         k < FF_BEAMS ? t->card->model.mass[FF_PDG_ELECTRON] : 0);
    ff_points_pad(&points);
    for (size_t first = 0; first < points.count; first += FF_TILE) {
        const size_t count = points.count - first < FF_TILE ? points.count - first : FF_TILE;
        double density[FF_TILE];
        ff_sampler_survey(t->best, &points, t->radiation, first, count, t->scratch, t->survey);
        ff_sampler_density(t->best, t->survey, count, t->scratch, t->parts, density);
        for (size_t i = 0; i < count; i++)
            values[first + i] = density[i];
    }
    return 0;
}

void open_toy(toy *t, const toy_branch *best, size_t best_count, const toy_branch *start,
              size_t start_count) {
    ff_error error;
    *t = (toy){.card = runs_card(CARD)};
    ff_options options = runs_options(1);
    ff_options_set_integrand(&options, best_density, t);
    t->workspace.options = options;
    assert_ok(ff_workspace_open(&t->workspace, &error));
    t->session = (ff_session){.workspace = &t->workspace,
                              .focus = &t->focus,
                              .state = &t->state,
                              .catalogue = &t->catalogue,
                              .stream = {.seed = 1},
                              .unit = 1,
                              .scale = 1,
                              .kept = 1,
                              .rounds = 2,
                              .gain = 0.3};
    assert_ok(ff_source_create(t->card, 0, NULL, false, &options, &t->session.source, &error));
    const ff_symmetries alone = ff_symmetries_trivial();
    ff_catalogue_make(t->card, t->session.source->process, &alone, &t->catalogue);
    ff_mixture mixture;
    fill(best, best_count, &mixture);
    assert_ok(ff_sampler_create(t->session.source->process, &t->card->sampler, &mixture,
                                options.simd, &t->best, &error));
    ff_mixture_release(&mixture);
    t->scratch = ff_scratch_create();
    t->storage = ff_aligned_calloc(ff_points_storage(FF_BLOCK_ROOM), sizeof(double));
    t->parts = ff_aligned_calloc(ff_sampler_parts_size(t->best), sizeof(double));
    t->survey = ff_aligned_calloc(ff_sampler_tile_size(t->best), 1);
    t->radiation = ff_aligned_calloc(1, sizeof *t->radiation);
    fill(start, start_count, &t->state.mixture);
    assert_ok(ff_session_compile(&t->session, false, &error));
    for (int k = 0; k < 2; k++)
        assert_ok(ff_sample_draw(&t->session, &(ff_sample){.points = FF_BLOCK}, &error));
    t->session.experience = 1e7; /* so that the floors are low */
}

void close_toy(toy *t) {
    ff_sampler_free(t->best);
    ff_source_free(t->session.source);
    ff_session_release(&t->session);
    ff_workspace_release(&t->workspace);
    ff_state_tune_release(&t->state);
    ff_card_free(t->card);
    free(t->scratch);
    free(t->storage);
    free(t->parts);
    free(t->survey);
    free(t->radiation);
}

double spread_now(toy *t) {
    ff_error error;
    t->session.focused = (ff_moments){0};
    assert_ok(ff_sample_draw(&t->session, &(ff_sample){.points = 4096}, &error));
    return sqrt(ff_moments_variance(&t->session.focused));
}

void fill_store(toy *t, double points) {
    ff_error error;
    t->session.store.size = 0;
    assert_ok(ff_sample_draw(&t->session, &(ff_sample){.points = points, .stored = 1}, &error));
}
