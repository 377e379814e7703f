/* NLopt's objective: its analytic gradient against finite differences. */
#include "support/check.h"

#include <gsl/gsl_rng.h>
#include <math.h>

#include "tuning/grow.h"
#include "tuning/objective.h"
#include "tuning/probe.h"

/* Cuts, so that some points fail, and CP, so that branches are tied. */
static const char CARD[] =
    "{\"final_state\": \"mu- mu+ vt vt~\", \"sqrt_s\": 200, \"sampler\": {\"bins\": 4}, "
    "\"beams\": {\"isr\": true}, \"cuts\": [{\"of\": \"mu\", \"abs_cos_theta\": {\"max\": 0.9}, "
    "\"energy\": {\"min\": 20}}]}";

/* A few tied forks: some with a bundle of copies, some alone, and a defensive one. */
static void make_mixture(ff_session *session) {
    ff_error error;
    ff_mixture *mixture = &session->state->mixture;
    const ff_process *process = session->source->process;
    assert_ok(ff_catalogue_all(session->card, process, &session->symmetries, mixture, &error));
    assert_ok(ff_session_compile(session, false, &error));
    assert_ok(ff_probe_symmetries(session, 0, FF_BLOCK, &error));
    assert_int_equal(session->symmetries.count, 2);
    ff_mixture_release(mixture);
    assert_ok(ff_catalogue_all(session->card, process, &session->symmetries, mixture, &error));
    while (mixture->count > 6)
        ff_mixture_remove(mixture, 6);
    mixture->branches[0].p = mixture->branches[1].p = 30 * mixture->branches[2].p;
    assert_ok(ff_grow_defensive(session, &error));
    assert_ok(ff_grow_copies(session, 8, &error));
    assert_int_equal(mixture->count, 21);
}

static void check_gradient(ff_session *session, const ff_store *store, ff_goal goal) {
    ff_error error;
    ff_objective_function objective;
    assert_ok(ff_objective_begin(&objective, session, store, goal, 50, &error));
    double *x = calloc(objective.size, sizeof *x), *gradient = calloc(objective.size, sizeof *x);
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    for (size_t k = 0; k < objective.size; k++)
        x[k] = 0.5 * (gsl_rng_uniform(rng) - 0.5) / objective.unit[k];
    double value, above, below, largest = 0;
    assert_ok(ff_objective_evaluate(&objective, x, &value, gradient, &error));
    for (size_t k = 0; k < objective.size; k += 7) {
        const double middle = x[k], step = 1e-5 / objective.unit[k];
        x[k] = middle + step;
        assert_ok(ff_objective_evaluate(&objective, x, &above, NULL, &error));
        x[k] = middle - step;
        assert_ok(ff_objective_evaluate(&objective, x, &below, NULL, &error));
        x[k] = middle;
        assert_near(gradient[k], (above - below) / (2 * step), 1e-7 + 1e-5 * fabs(gradient[k]));
        largest = fmax(largest, fabs(gradient[k]));
    }
    assert_below(0.01, largest);
    for (size_t k = 0; k < objective.size; k++)
        x[k] = 0;
    ff_objective_move(&objective, x);
    gsl_rng_free(rng);
    free(x);
    free(gradient);
    ff_objective_release(&objective);
}

static void the_gradient_is_that_of_the_value(void **state) {
    (void)state;
    ff_error error;
    ff_options options;
    ff_card *card;
    ff_team *team;
    ff_session session;
    ff_state_tune tuned = {0};
    ff_store store;
    assert_ok(ff_options_resolve(NULL, &options, &error));
    options.threads = 1;
    assert_ok(ff_card_parse(CARD, "test", NULL, 0, &card, &error));
    assert_ok(ff_team_create(&options, &team, &error));
    assert_ok(ff_session_open(&session, card, 0, &options, team, &tuned, &error));
    make_mixture(&session);
    assert_ok(ff_store_draw(&session, 1500, 1e8, &store, &error));
    assert_true(store.failure_count > 100);
    check_gradient(&session, &store, (ff_goal){.power = 2, .cap = INFINITY});
    check_gradient(&session, &store, (ff_goal){.power = 3, .cap = 20});
    ff_store_release(&store);
    ff_session_close(&session);
    ff_state_tune_release(&tuned);
    ff_team_free(team);
    ff_card_free(card);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_gradient_is_that_of_the_value)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
