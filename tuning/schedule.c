/* Tuning has four stages. Exploring lets all the paper's branches find the integrand. Pruning then
 * keeps what pays. Refining adds copies and takes many small steps. Freezing measures the outcome.
 * Where exploring leaves the weights uneven, persevering takes the place of the first three. */
#include "tuning/schedule.h"

#include <math.h>

#include "tuning/freeze.h"
#include "tuning/grow.h"
#include "tuning/history.h"
#include "tuning/persevere.h"
#include "tuning/probe.h"
#include "tuning/prune.h"
#include "tuning/refine.h"
#include "tuning/warm.h"

/* A full tune draws about this many points. */
#define FULL_POINTS 2.4e6
/* A warm start that fits draws this part of that, unless it is given a number of points. */
#define WARM_SHARE 0.2
/* An integrand that is dearer than this, in the cost model's units, gets fewer points. */
#define USUAL_COST 900.0
/* Exploring that still has this spread after a few rounds is not worth going on with. */
#define HOPELESS_SPREAD 8.0
/* If none of this many points passes, the cuts are taken to pass nothing. */
#define MOST_SEARCH 1e7

static void plan(ff_course *s) {
    const double dearness = fmax(ff_source_integrand_cost(s->session->source) / USUAL_COST, 1);
    const double full = FULL_POINTS * s->budget->effort / sqrt(dearness);
    const bool brief = s->warm && s->budget->most_points == UINT64_MAX;
    s->planned = fmin(full * (brief ? WARM_SHARE : 1), (double)s->budget->most_points);
}

static ff_status refuse_empty(const ff_session *session, ff_error *error) {
    char name[FF_STATE_NAME_SIZE];
    ff_state_name(session->card->states[session->stream.state], name);
    if (session->step.passed > 0)
        return FF_FAIL(
            error, FF_EMPTY,
            "%s: the integrand of %s is zero at all of %.0f points that passed the cuts; "
            "check the model, the polarisation and the integrand",
            session->card->name, name, session->step.passed);
    return FF_FAIL(error, FF_EMPTY,
                   "%s: cuts: none of %llu points of %s passed, so the cross section is zero or "
                   "too small to find; loosen the cuts%s",
                   session->card->name, (unsigned long long)session->points, name,
                   (double)session->points < MOST_SEARCH ? ", or allow more tuning points" : "");
}

/* The whole catalogue under the symmetries that hold, and an old tune's `start` unless that is
 * NULL. */
static ff_status assemble(ff_session *session, const ff_mixture *start, ff_error *error) {
    ff_mixture *mixture = &session->state->mixture;
    ff_mixture_release(mixture);
    FF_TRY(ff_catalogue_all(session->card, session->source->process, &session->symmetries, mixture,
                            error));
    if (start)
        FF_TRY(ff_warm_add(session, start, error));
    FF_TRY(ff_session_compile(session, false, error));
    /* An edited tune may hold zeros, which no step could raise. */
    ff_settle(session, &(ff_floors){.shape = 1e-3, .bin = 1e-3});
    return FF_OK;
}

/* Draws from the untuned catalogue until it has the scale of the weights, and tries symmetries. */
static ff_status begin(ff_course *s, const ff_tune *old, const ff_mixture **start,
                       ff_error *error) {
    ff_session *session = s->session;
    ff_mixture *mixture = &session->state->mixture;
    const ff_process *process = session->source->process;
    const ff_symmetries *group = s->budget->scope == FF_TUNE_ALL ? &session->symmetries : NULL;
    FF_TRY(ff_catalogue_all(session->card, process, group, mixture, error));
    FF_TRY(ff_session_compile(session, false, error));
    ff_sample sample = {.points = ff_course_afford(s, fmin(FF_BLOCK, ceil(s->planned / 10)))};
    const size_t first_count = sample.points;
    while (sample.points > 0) {
        FF_TRY(ff_sample_draw(session, &sample, error));
        if (session->step.sum_abs > 0)
            break;
        sample.points = ff_course_afford(
            s, fmin(2.0 * (double)sample.points, FF_BLOCK + MOST_SEARCH - (double)session->points));
        if (session->step.passed > 1e4 || (double)session->points >= MOST_SEARCH || !sample.points)
            return refuse_empty(session, error);
    }
    FF_TRY(ff_history_close_step(session, "start", &s->last, error));
    if (s->budget->scope != FF_TUNE_ALL || first_count == 0)
        return FF_OK;
    FF_TRY(ff_probe_symmetries(session, 0, first_count, error));
    *start = ff_warm_find(session, old);
    s->warm = *start != NULL;
    return assemble(session, *start, error);
}

/* From a cold start w^2 rests on a few points, so the first steps use w in its place. */
static ff_status explore(ff_course *s, ff_error *error) {
    double points = fmin(2 * FF_BLOCK, s->planned / 100), best = INFINITY;
    for (int round = 0, stalled = 0; round < 20 && stalled < 3; round++) {
        const double spread = ff_course_spread(s);
        if ((round >= (s->warm ? 1 : 2) && spread < FF_EVEN_SPREAD) ||
            (double)s->session->points > 0.45 * (double)s->budget->most_points)
            break;
        if (round >= 3 && spread > HOPELESS_SPREAD && ff_can_persevere(s))
            break;
        stalled = spread < 0.85 * best || round < 4 ? 0 : stalled + 1;
        best = round > 0 ? fmin(best, spread) : best;
        /* Each step wants some points that pass. */
        const double needed = fmin(50 / fmax(s->session->cut_efficiency, 1e-9), 1e6);
        const ff_stride stride = ff_stride_exploring(s->budget->scope, spread, s->warm);
        FF_TRY(ff_course_steps(s, &stride, 3 * fmax(points, needed), 3, error));
        points = fmin(points * 1.4, 5e4);
    }
    return FF_OK;
}

static ff_status press(ff_course *s, double points, ff_error *error) {
    const ff_stride stride = ff_stride_pressing(s->budget->scope, ff_course_spread(s), s->warm);
    ff_settle(s->session, &stride.floors);
    return ff_course_steps(s, &stride, points,
                           fmax(fmin(round(2 * points / FF_STEP_POINTS), 16), 2), error);
}

/* The part of the mixture that is in branches with copies: after a warm start, the old tune's. */
static double share_of_copies(const ff_sampler *sampler) {
    double share = 0;
    for (size_t b = 0; b < sampler->bundle_count; b++)
        share += sampler->bundles[b].width > 1 ? sampler->bundles[b].p : 0;
    return share;
}

static ff_status prune(ff_course *s, ff_error *error) {
    ff_session *session = s->session;
    for (int stage = 0; stage < 2; stage++) {
        FF_TRY(press(s, ff_course_pruning_points(s) / (s->warm ? 1 : 2), error));
        if (!ff_course_can_judge(s, ff_course_pruning_points(s)))
            return ff_grow_defensive(session, error);
        if (stage == 0)
            FF_TRY(ff_probe_light_electron(session, 2, error));
        plan(s);
        /* Old copies that go have no time to grow back, which matters to a tune that is kept. */
        const double daring = s->warm && !ff_course_serves_one_run(s) ? 0.3 : 1;
        FF_TRY(ff_prune_branches(session, ff_course_afford(s, ff_course_pruning_points(s)), daring,
                                 0, error));
        /* An old tune that still fits needs only to be touched up. */
        if (s->warm && share_of_copies(session->source->sampler) > 0.85)
            return ff_grow_defensive(session, error);
    }
    s->warm = false;
    plan(s);
    FF_TRY(press(s, ff_course_pruning_points(s), error));
    if (ff_course_can_judge(s, ff_course_pruning_points(s)))
        FF_TRY(ff_prune_shapes(session, ff_course_afford(s, fmin(ff_course_pruning_points(s), 6e4)),
                               2, error));
    return ff_grow_defensive(session, error);
}

static ff_status finish(ff_course *s, ff_error *error) {
    ff_session *session = s->session;
    double points = 0.08 * s->planned;
    if (ff_course_serves_one_run(s))
        points = fmin(points, fmax(0.03 * ff_course_run_points(s), 8192));
    points = fmax(points, 200 / fmax(session->cut_efficiency, 1e-4));
    FF_TRY(ff_probe_light_electron(session, (uint64_t)fmin(1 + points / 3e4, 8), error));
    points = fmin(points, (double)(s->budget->most_points - session->points));
    return ff_freeze(session, (uint64_t)points, error);
}

static ff_status improve(ff_course *s, const ff_mixture *start, ff_error *error) {
    const ff_objective objective = s->session->options->objective;
    FF_TRY(explore(s, error));
    if (ff_course_spread(s) >= FF_EVEN_SPREAD && ff_can_persevere(s)) {
        /* What a few huge weights have taught is more harm than help, and an old tune knew better.
         */
        if (start || ff_course_spread(s) > HOPELESS_SPREAD)
            FF_TRY(assemble(s->session, start, error));
        s->warm = false;
        plan(s);
        return ff_persevere(s, start != NULL, error);
    }
    if (s->budget->scope == FF_TUNE_ALL)
        FF_TRY(prune(s, error));
    s->hunt->style = ff_hunt_style_for(objective, s->warm);
    return s->warm ? ff_touch_up(s, error) : ff_refine(s, error);
}

ff_status ff_schedule_run(ff_session *session, const ff_tune *old, const ff_budget *budget,
                          ff_error *error) {
    ff_course s = {.session = session, .budget = budget};
    const ff_mixture *start = NULL;
    plan(&s);
    FF_TRY(begin(&s, old, &start, error));
    plan(&s);
    if (budget->scope == FF_TUNE_NOTHING)
        return finish(&s, error);
    if (!(s.hunt = calloc(1, sizeof *s.hunt)))
        return FF_FAIL_MEMORY(error);
    const ff_status status = improve(&s, start, error);
    free(s.hunt);
    FF_TRY(status);
    return finish(&s, error);
}
