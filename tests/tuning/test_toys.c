/* Each way of changing a mixture, on toys whose best mixture is known: the integrand is the density
 * of that mixture, so with its coefficients all weights are equal. */
#include "support/runs.h"

#include <math.h>
#include <string.h>

#include "sampler/coefficients.h"
#include "tuning/loop.h"
#include "tuning/optimise.h"
#include "tuning/step.h"
#include "tuning/structure.h"
#include "tuning/walkers.h"
#include "tuning/witnesses.h"

/* Massless fermions, listed in the process's own order. */
static const char CARD[] = "{\"final_state\": \"ve ve~ u u~\", \"sqrt_s\": 100, \"sampler\": "
                           "{\"bins\": 4, \"resonances\": [{\"mass\": 70, \"width\": 0.5}]}}";

/* A fork whose first mass, that of fermion 0 and `partner`, has a peak and a flat shape. */
typedef struct {
    unsigned char partner, axis;
    double p, mass, peak_weight;
    double first_bin; /* of its first angle; 0 for even bins */
} toy_branch;

typedef struct {
    ff_card *card;
    ff_workspace workspace;
    ff_state_tune state;
    ff_focus focus;
    ff_catalogue catalogue;
    ff_session session;
    ff_sampler *best;
    ff_scratch *scratch;
    double *storage, *parts;
    void *survey;
    ff_radiation *radiation;
} toy;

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

static void open_toy(toy *t, const toy_branch *best, size_t best_count, const toy_branch *start,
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

static void close_toy(toy *t) {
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

static double spread_now(toy *t) {
    ff_error error;
    t->session.focused = (ff_moments){0};
    assert_ok(ff_sample_draw(&t->session, &(ff_sample){.points = 4096}, &error));
    return sqrt(ff_moments_variance(&t->session.focused));
}

static void fill_store(toy *t, double points) {
    ff_error error;
    t->session.store.size = 0;
    assert_ok(ff_sample_draw(&t->session, &(ff_sample){.points = points, .stored = 1}, &error));
}

static const toy_branch BEST[] = {{1, 0, 0.8, 30, 0.3, 0.55}, {2, 0, 0.2, 50, 1, 0}};
static const toy_branch START[] = {{1, 0, 0.5, 30, 0.6, 0}, {2, 0, 0.5, 50, 1, 0}};

static void assert_best(toy *t, double tolerance) {
    const ff_branch *first = &t->state.mixture.branches[0];
    assert_near(first->p, 0.8, tolerance);
    /* The peak's outer bins and the flat shape can partly stand in for each other. */
    assert_near(first->factor[FF_SLOT_MASS_1].weight[0], 0.3, 2.5 * tolerance);
    assert_near(first->factor[FF_SLOT_ANGLE_1].bins[0], 0.55, tolerance);
    assert_near(first->factor[FF_SLOT_ANGLE_2].bins[0], 0.25, tolerance);
    assert_below(spread_now(t), 5 * tolerance);
}

static void take_steps(toy *t, int steps, int power, double points) {
    ff_error error;
    for (int step = 0; step < steps; step++) {
        ff_sample sample = {.points = points, .power = power};
        assert_ok(ff_sample_draw(&t->session, &sample, &error));
        ff_take_step(&t->session, &sample, step < steps / 2 ? 1 : 0.5, 1e7);
    }
}

static void steps_on_each_power_find_the_best_coefficients(void **state) {
    (void)state;
    for (int power = 1; power <= 3; power++) {
        toy t;
        open_toy(&t, BEST, 2, START, 2);
        assert_below(0.5, spread_now(&t));
        take_steps(&t, 30, power, FF_BLOCK);
        assert_best(&t, 0.008);
        close_toy(&t);
    }
}

/* Where the channels hardly overlap, W = (best p / p)^2 up to a constant, so that p sqrt(W) is the
 * best p at once. */
static void one_classic_step_settles_separate_channels(void **state) {
    (void)state;
    ff_error error;
    const toy_branch best[] = {{1, 0, 0.62, 30, 1, 0}, {1, 0, 0.38, 60, 1, 0}};
    const toy_branch start[] = {{1, 0, 0.5, 30, 1, 0}, {1, 0, 0.5, 60, 1, 0}};
    toy t;
    open_toy(&t, best, 2, start, 2);
    ff_sample sample = {.points = 16384, .power = 2};
    t.workspace.request.fixed_levels = FF_LEVELS - 1;
    assert_ok(ff_sample_draw(&t.session, &sample, &error));
    ff_take_step(&t.session, &sample, 1, 1e7);
    assert_near(t.state.mixture.branches[0].p, 0.62, 0.008);
    assert_near(t.state.mixture.branches[0].factor[FF_SLOT_ANGLE_1].bins[0], 0.25, 1e-12);
    close_toy(&t);
}

static void nlopt_finds_the_best_coefficients(void **state) {
    (void)state;
    ff_error error;
    toy t;
    open_toy(&t, BEST, 2, START, 2);
    assert_ok(ff_optimise(&t.session, 2, 40000, &error));
    assert_best(&t, 0.015);
    close_toy(&t);
}

/* The best mixture is found again with no fresh point. */
static void steps_on_stored_points_learn_too(void **state) {
    (void)state;
    ff_error error;
    toy t;
    open_toy(&t, BEST, 2, START, 2);
    fill_store(&t, 16384);
    for (int step = 0; step < 20; step++) {
        ff_sample sample = {.power = 2};
        assert_ok(ff_sample_replay(&t.session, ff_stored_points(&t.session.store),
                                   ff_stored_count(&t.session.store), &sample, &error));
        ff_take_step(&t.session, &sample, 0.5, 1e7);
    }
    assert_best(&t, 0.02);
    close_toy(&t);
}

/* First the classes, and then the shapes. The toys' bosons are not those of the diagrams. */
static void prune(toy *t) {
    ff_error error;
    t->catalogue.poles.count = 0;
    fill_store(t, 16384);
    for (int shapes = 0; shapes < 2; shapes++) {
        assert_ok(ff_prune(&t->session, shapes, 1, &error));
        assert_ok(ff_session_compile(&t->session, false, &error));
    }
}

/* With flat angles the axis makes no difference, so the second and third branches are the same
 * density at twice the work. The fourth's peak is not in the integrand, and the fifth's is slight
 * but narrow. */
static void pruning_leaves_just_what_the_integrand_has(void **state) {
    (void)state;
    const toy_branch best[] = {
        {1, 0, 0.69, 30, 0, 0}, {2, 0, 0.3, 50, 1, 0}, {3, 0, 0.01, 85, 1, 0}};
    const toy_branch start[] = {{1, 0, 0.67, 30, 0.03, 0},
                                {2, 0, 0.29, 50, 1, 0},
                                {2, 1, 0.01, 50, 1, 0},
                                {3, 0, 0.02, 20, 1, 0},
                                {3, 0, 0.01, 85, 1, 0}};
    toy t;
    open_toy(&t, best, 3, start, 5);
    prune(&t);
    const ff_mixture *left = &t.state.mixture;
    assert_int_equal(left->count, 3);
    assert_int_equal(left->branches[0].factor[FF_SLOT_MASS_1].count, 1);
    assert_int_equal(left->branches[0].factor[FF_SLOT_MASS_1].shape[0].kind, FF_SHAPE_FLAT);
    assert_near(left->branches[1].factor[FF_SLOT_MASS_1].shape[0].mass, 50, 0);
    assert_near(left->branches[2].factor[FF_SLOT_MASS_1].shape[0].mass, 85, 0);
    close_toy(&t);
}

/* The integrand has no peak at 30, and a slight one at 85. Copies lose a shape together. */
static void copies_keep_only_the_shapes_that_the_integrand_has(void **state) {
    (void)state;
    ff_error error;
    const toy_branch best[] = {{1, 0, 0.5, 30, 0, 0}, {2, 0, 0.5, 85, 0.02, 0}};
    const toy_branch start[] = {{1, 0, 0.5, 30, 0.03, 0}, {2, 0, 0.5, 85, 0.02, 0}};
    toy t;
    open_toy(&t, best, 2, start, 2);
    assert_ok(ff_add_copies(&t.session, 16, &error));
    assert_ok(ff_session_compile(&t.session, false, &error));
    prune(&t);
    const ff_mixture *left = &t.state.mixture;
    assert_int_equal(left->count, 16);
    for (const ff_branch *b = left->branches; b < left->branches + left->count; b++) {
        const ff_factor *mass = &b->factor[FF_SLOT_MASS_1];
        assert_int_equal(mass->count, b->topology.order[3] == 1 ? 1 : 2);
        assert_int_equal(mass->shape[mass->count - 1].kind, FF_SHAPE_FLAT);
    }
    close_toy(&t);
}

/* No diagram has a pole in the mass of the neutrino and the antiquark. */
static void a_bare_peak_admits_a_branch_that_has_it(void **state) {
    (void)state;
    ff_error error;
    const toy_branch best[] = {{1, 0, 0.8, 30, 0, 0}, {3, 0, 0.2, 70, 1, 0}};
    for (size_t count = 1; count <= 2; count++) {
        toy t;
        open_toy(&t, best, 2, best, count);
        fill_store(&t, 8192);
        assert_ok(ff_witnesses_hear(&t.session, ff_stored_points(&t.session.store),
                                    ff_stored_count(&t.session.store), NULL, &error));
        assert_ok(ff_admit(&t.session, 0.1, &error));
        const ff_mixture *mixture = &t.state.mixture;
        assert_int_equal(mixture->count > count, count == 1);
        for (size_t b = count; b < mixture->count; b++) {
            const ff_topology *topology = &mixture->branches[b].topology;
            const unsigned pair = 1U << topology->order[2] | 1U << topology->order[3];
            assert_true(pair == 9 || (topology->fork && pair == 6));
        }
        close_toy(&t);
    }
}

/* A hundredth of the integral is in a peak, whose branch loses its p after the store was filled. No
 * fresh point of a step will find that peak again. */
static void open_starved_toy(toy *t, bool with_probes) {
    const toy_branch best[] = {{1, 0, 0.99, 30, 1, 0}, {3, 0, 0.01, 95, 1, 0}};
    open_toy(t, best, 2, best, 2);
    fill_store(t, 8192);
    if (with_probes)
        ff_witnesses_add_probes(&t->session, &t->session.store, t->session.scale, 1000);
    t->state.mixture.branches[0].p = 1;
    t->state.mixture.branches[1].p = 1e-7;
    ff_session_load(&t->session);
    spread_now(t);
}

static void witnesses_feed_a_region_that_the_steps_have_starved(void **state) {
    (void)state;
    ff_error error;
    for (int with_probes = 0; with_probes < 2; with_probes++) {
        toy t;
        open_starved_toy(&t, with_probes);
        assert_ok(ff_witnesses_call(&t.session, &error));
        ff_sample sample = {.points = 512, .power = 2};
        assert_ok(ff_sample_draw(&t.session, &sample, &error));
        assert_ok(ff_witnesses_hear(&t.session, NULL, 0, &sample, &error));
        const double *flow = t.session.flow + t.session.index[1].first_cell[FF_SLOT_AZIMUTH_2];
        assert_int_equal(ff_total(flow, 4) > 1e-3 * sample.terms, with_probes);
        assert_near(ff_witnesses_hidden(&t.session).variance > 1, with_probes, 0);
        close_toy(&t);
    }
}

/* Two copies differ in the first bin of their first angle, which has 0.55 and 0.25. */
static void a_failed_point_is_charged_to_all_copies_by_their_chances(void **state) {
    (void)state;
    const toy_branch copies[] = {{1, 0, 0.5, 30, 1, 0.55}, {1, 0, 0.5, 30, 1, 0}};
    toy t;
    open_toy(&t, copies, 2, copies, 2);
    const ff_tuning_worker *worker = &t.workspace.workers[0];
    ff_draws *draws = worker->block->draws;
    draws->branch[0] = 1;
    for (size_t slot = 0; slot < FF_SLOTS; slot++)
        draws->pick[slot][0] = 0.5;
    memset(t.session.flow, 0, t.session.cells * sizeof(double));
    ff_sampler_charge(t.session.source->sampler, draws, 0, -1, worker->gradient);
    ff_sampler_take_flows(t.session.source->sampler, worker->gradient, t.session.flow, NULL);
    for (size_t slot = 0; slot < t.session.slots; slot++) {
        assert_near(t.session.flow[t.session.index[0].first_cell[slot]], -0.55 / 0.8, 1e-12);
        assert_near(t.session.flow[t.session.index[1].first_cell[slot]], -0.25 / 0.8, 1e-12);
    }
    close_toy(&t);
}

static bool has_step(const toy *t, const char *action) {
    for (size_t k = 0; k < t->state.step_count; k++)
        if (strcmp(t->state.history[k].action, action) == 0)
            return true;
    return false;
}

/* The run is too short to repay any more tuning, so only the trial can ask for it. */
static void a_sampler_that_fails_its_trial_is_tuned_further(void **state) {
    (void)state;
    ff_error error;
    toy t;
    open_starved_toy(&t, true);
    assert_ok(
        ff_loop_finish(&t.session, &(ff_budget){.most_points = INFINITY, .effort = 1}, &error));
    assert_true(has_step(&t, "trial"));
    assert_below(1e-3, t.state.mixture.branches[1].p);
    close_toy(&t);
}

/* The flat branch draws a narrow peak, so the weight has a known largest value. */
static void walkers_climb_to_the_largest_weights(void **state) {
    (void)state;
    ff_error error;
    const toy_branch best[] = {{1, 0, 1, 90, 0.05, 0}}, start[] = {{1, 0, 1, 90, 0, 0}};
    toy t;
    open_toy(&t, best, 1, start, 1);
    ff_walkers walkers = {0};
    double first = 0, last = 0, least = INFINITY;
    fill_store(&t, 16);
    for (size_t i = 0; i < ff_stored_count(&t.session.store); i++) {
        first = fmax(first, ff_stored_points(&t.session.store)[i].weight);
        least = fmin(least, ff_stored_points(&t.session.store)[i].weight);
    }
    for (int step = 0; step < 60; step++)
        assert_ok(ff_walkers_step(&walkers, &t.session, ff_stored_points(&t.session.store),
                                  ff_stored_count(&t.session.store),
                                  &(ff_sample){.points = 400, .terms = 1}, &error));
    for (size_t k = 0; k < walkers.count; k++)
        last = fmax(last, walkers.walker[k].weight);
    /* Over a range of s, the peak's density reaches s / (pi M Gamma). */
    const double top = 0.05 / 0.95 * 1e4 / (M_PI * 90 * 0.5);
    assert_below(first / least - 1, 0.5 * top);
    assert_near(last / least - 1, top, 0.1 * top);
    close_toy(&t);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_on_each_power_find_the_best_coefficients),
        cmocka_unit_test(one_classic_step_settles_separate_channels),
        cmocka_unit_test(a_failed_point_is_charged_to_all_copies_by_their_chances),
        cmocka_unit_test(nlopt_finds_the_best_coefficients),
        cmocka_unit_test(steps_on_stored_points_learn_too),
        cmocka_unit_test(witnesses_feed_a_region_that_the_steps_have_starved),
        cmocka_unit_test(a_sampler_that_fails_its_trial_is_tuned_further),
        cmocka_unit_test(walkers_climb_to_the_largest_weights),
        cmocka_unit_test(pruning_leaves_just_what_the_integrand_has),
        cmocka_unit_test(copies_keep_only_the_shapes_that_the_integrand_has),
        cmocka_unit_test(a_bare_peak_admits_a_branch_that_has_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
