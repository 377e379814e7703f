/* Each way of changing a mixture finds the best one of a toy. */
#include "support/toys.h"

#include <math.h>
#include <string.h>

#include "tuning/loop.h"
#include "tuning/optimise.h"
#include "tuning/step.h"
#include "tuning/structure.h"
#include "tuning/witnesses.h"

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

/* Its flow is that of 2 points of the step, but 200 of even weight stand behind it. By its flow
 * alone the bin would go from 0.25 to 0.34. */
static void a_minor_class_learns_as_fast_as_its_points_allow(void **state) {
    (void)state;
    ff_error error;
    const toy_branch best[] = {{1, 0, 0.999, 30, 1, 0}, {3, 0, 0.001, 95, 1, 0.7}};
    const toy_branch start[] = {{1, 0, 0.9, 30, 1, 0}, {3, 0, 0.1, 95, 1, 0}};
    toy t;
    open_toy(&t, best, 2, start, 2);
    t.session.rounds = 0;
    ff_sample sample = {.points = FF_BLOCK, .power = 1};
    assert_ok(ff_sample_draw(&t.session, &sample, &error));
    ff_take_step(&t.session, &sample, 1, 1e7);
    assert_below(0.42, t.state.mixture.branches[1].factor[FF_SLOT_ANGLE_1].bins[0]);
    close_toy(&t);
}

static void nlopt_finds_the_best_coefficients(void **state) {
    (void)state;
    ff_error error;
    toy t;
    open_toy(&t, BEST, 2, START, 2);
    assert_ok(ff_optimise(&t.session, 2, 40000, &error));
    assert_best(&t, 0.013);
    close_toy(&t);
}

/* The best mixture is found again with no fresh point. */
static void stored_points_give_the_same_records(void **state) {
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

/* The peak at 70 GeV holds half of the integral, and no branch has it at first. */
static void the_loop_finds_a_peak_that_it_lacks(void **state) {
    (void)state;
    ff_error error;
    const toy_branch best[] = {{1, 0, 0.5, 30, 0, 0}, {3, 0, 0.5, 70, 1, 0}};
    toy t;
    open_toy(&t, best, 2, best, 1);
    t.session.experience = t.session.rounds = 0;
    assert_ok(ff_loop_run(
        &t.session,
        &(ff_budget){.most_points = 1e5, .variance_points = 1e7, .use_all = true, .effort = 1},
        SIZE_MAX, &error));
    assert_below(spread_now(&t), 0.6);
    close_toy(&t);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_on_each_power_find_the_best_coefficients),
        cmocka_unit_test(one_classic_step_settles_separate_channels),
        cmocka_unit_test(a_minor_class_learns_as_fast_as_its_points_allow),
        cmocka_unit_test(nlopt_finds_the_best_coefficients),
        cmocka_unit_test(stored_points_give_the_same_records),
        cmocka_unit_test(pruning_leaves_just_what_the_integrand_has),
        cmocka_unit_test(copies_keep_only_the_shapes_that_the_integrand_has),
        cmocka_unit_test(a_bare_peak_admits_a_branch_that_has_it),
        cmocka_unit_test(a_failed_point_is_charged_to_all_copies_by_their_chances),
        cmocka_unit_test(the_loop_finds_a_peak_that_it_lacks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
