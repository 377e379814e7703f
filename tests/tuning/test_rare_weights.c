/* Each guard against rare large weights, on a toy that needs it. */
#include "support/toys.h"

#include <math.h>
#include <string.h>

#include "tuning/loop.h"
#include "tuning/step.h"
#include "tuning/walkers.h"
#include "tuning/witnesses.h"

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
    assert_below(0.003, t.state.mixture.branches[1].p);
    assert_near(t.state.estimate.unseen_pb, 0, 0);
    close_toy(&t);
}

/* There are no points left to mend it with. The peak adds a variance of its share squared over its
 * p, unless it is too rare for any run. */
static void what_the_probes_show_is_recorded(void **state) {
    (void)state;
    ff_error error;
    for (int too_rare = 0; too_rare < 2; too_rare++) {
        toy t;
        open_starved_toy(&t, true);
        t.state.mixture.branches[1].p = too_rare ? 1e-7 : 5e-5;
        const ff_budget none = {.most_points = t.session.points + 500, .effort = 1};
        assert_ok(ff_loop_finish(&t.session, &none, &error));
        if (too_rare)
            assert_near(t.state.estimate.unseen_pb / t.session.scale, 0.01, 0.004);
        else
            assert_near(t.state.estimate.relative_spread, 0.01 / sqrt(5e-5), 0.5);
        close_toy(&t);
    }
}

/* One point of a search weighs as much as ten times all the others together. */
static void one_heavy_point_keeps_the_tuning_going(void **state) {
    (void)state;
    ff_error error;
    const toy_branch best[] = {{1, 0, 1, 30, 1, 0}};
    toy part, whole;
    const ff_budget budget = {.most_points = INFINITY, .effort = 1e-3};
    open_toy(&part, best, 1, best, 1);
    open_toy(&whole, best, 1, best, 1);
    fill_store(&part, 64);
    ff_stored_point heavy = ff_stored_points(&part.session.store)[0];
    heavy.weight *= 10 * part.session.points;
    assert_ok(ff_witnesses_hear(&part.session, &heavy, 1, NULL, &error));
    assert_below(ff_budget_tuning_work(&budget, &whole.session), whole.session.work);
    ff_witnesses_inherit(&whole.session, &part.session);
    assert_near(ff_witnesses_hidden(&whole.session).size_pb / whole.session.scale, 10, 0.1);
    assert_below(2 * whole.session.work, ff_budget_tuning_work(&budget, &whole.session));
    close_toy(&part);
    close_toy(&whole);
}

/* The peak loses its p after the first round, and only the probes of that round remember it. */
static void the_first_round_leaves_probes(void **state) {
    (void)state;
    ff_error error;
    const toy_branch best[] = {{1, 0, 0.95, 30, 1, 0}, {3, 0, 0.05, 95, 1, 0}};
    toy t;
    open_toy(&t, best, 2, best, 2);
    t.session.rounds = 0;
    assert_ok(
        ff_loop_run(&t.session, &(ff_budget){.most_points = INFINITY, .effort = 1}, 1, &error));
    t.state.mixture.branches[1].p = 1e-9;
    ff_session_load(&t.session);
    assert_ok(ff_witnesses_call(&t.session, &error));
    assert_true(ff_stored_count(&t.session.witnesses) > 0);
    close_toy(&t);
}

/* The toy is a part of a whole that is larger by a growing factor. */
static void a_search_goes_on_longer_the_more_it_has_found(void **state) {
    (void)state;
    const toy_branch best[] = {{1, 0, 1, 30, 1, 0}};
    toy t;
    open_toy(&t, best, 1, best, 1);
    t.session.is_search = true;
    t.session.rounds = 0;
    t.session.work = 1e9;
    const double factors[] = {100, 1e4, 1e6}, least[] = {10, 0.5, -1}, most[] = {100, 3, 0.001};
    for (size_t k = 0; k < FF_COUNT(factors); k++) {
        const ff_budget budget = {
            .whole_pb = factors[k] * t.session.scale, .state_share = 1, .most_search_work = 1e7};
        const double times = ff_budget_tuning_work(&budget, &t.session) / budget.most_search_work;
        assert_below(least[k], times);
        assert_below(times, most[k]);
    }
    close_toy(&t);
}

static void a_region_keeps_its_share_of_the_points(void **state) {
    (void)state;
    toy t;
    open_starved_toy(&t, false);
    t.state.mixture.branches[1].topology.region = 1;
    t.session.region_floor[1] = 0.01;
    ff_apply_floors(&t.session);
    assert_near(t.state.mixture.branches[1].p, 0.01, 2e-4);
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
        cmocka_unit_test(witnesses_feed_a_region_that_the_steps_have_starved),
        cmocka_unit_test(a_sampler_that_fails_its_trial_is_tuned_further),
        cmocka_unit_test(what_the_probes_show_is_recorded),
        cmocka_unit_test(one_heavy_point_keeps_the_tuning_going),
        cmocka_unit_test(the_first_round_leaves_probes),
        cmocka_unit_test(a_search_goes_on_longer_the_more_it_has_found),
        cmocka_unit_test(a_region_keeps_its_share_of_the_points),
        cmocka_unit_test(walkers_climb_to_the_largest_weights),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
