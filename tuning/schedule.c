/* Tuning has four stages. Exploring lets all the paper's branches find the integrand. Pruning then
 * keeps what pays. Refining adds copies and takes many small steps, in rounds that grow until the
 * gain or the budget runs out; an old tune that still fits is only touched up. Freezing measures
 * the outcome. */
#include "tuning/schedule.h"

#include <math.h>

#include "tuning/freeze.h"
#include "tuning/grow.h"
#include "tuning/history.h"
#include "tuning/optimise.h"
#include "tuning/probe.h"
#include "tuning/prune.h"
#include "tuning/strides.h"
#include "tuning/warm.h"

/* A full tune draws about this many points. */
#define FULL_POINTS 2.4e6
/* A warm start that fits draws this part of that, unless it is given a number of points. */
#define WARM_SHARE 0.2
/* The tables of more branches than this outgrow the cache. */
#define MOST_BRANCHES 160
/* The points of one refining step, and those that it takes to tune one more copy well. */
#define STEP_POINTS 8192.0
#define POINTS_A_COPY 3e4
/* The same for touching up, where the old copies have done part of the work. */
#define WARM_STEP_POINTS 4096
#define WARM_POINTS_A_COPY 5e3
#define WARM_COPIES 64
/* An integrand that is dearer than this, in the cost model's units, gets fewer points. */
#define USUAL_COST 900.0
/* If none of this many points passes, the cuts are taken to pass nothing. */
#define MOST_SEARCH 1e7

typedef struct {
    ff_session *session;
    const ff_budget *budget;
    double planned;  /* points in all */
    ff_moments last; /* of the last step */
    bool warm;
    ff_hunt *hunt;
} schedule;

static double spread_of(const schedule *s) {
    return ff_moments_spread(&s->last);
}

static void plan(schedule *s) {
    const double dearness = fmax(ff_source_integrand_cost(s->session->source) / USUAL_COST, 1);
    const double full = FULL_POINTS * s->budget->effort / sqrt(dearness);
    const bool brief = s->warm && s->budget->most_points == UINT64_MAX;
    s->planned = fmin(full * (brief ? WARM_SHARE : 1), (double)s->budget->most_points);
}

/* As many of `points` as the cap allows, with a part of it left for freezing. Whole blocks, if that
 * is several. */
static uint64_t afford(const schedule *s, double points) {
    const double left = 0.9 * (double)s->budget->most_points - (double)s->session->points;
    const uint64_t count = (uint64_t)fmax(fmin(points, left), 0);
    return count > FF_BLOCK ? count / FF_BLOCK * FF_BLOCK : count;
}

static bool serves_one_run(const schedule *s) {
    return s->budget->run_points > 0 || s->budget->run_variance_points > 0;
}

/* The points that the run would take with the sampler as it is. */
static double run_points(const schedule *s) {
    return s->budget->run_points + s->budget->run_variance_points * pow(spread_of(s), 2);
}

/* One step of the history: `steps` Kleiss-Pittau steps that share `points`. */
static ff_status take_steps(schedule *s, const ff_stride *stride, double points, double steps,
                            ff_error *error) {
    for (int step = 0; step < steps && afford(s, points / steps) > 0; step++)
        FF_TRY(ff_kleiss_pittau_step(s->session, stride, afford(s, points / steps), error));
    if (s->session->step.points == 0)
        return FF_OK;
    return ff_history_close_step(s->session, stride->goal.power == 1 ? "explore" : "kleiss-pittau",
                                 &s->last, error);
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

/* Draws from the untuned catalogue until it has the scale of the weights, and tries symmetries. */
static ff_status begin(schedule *s, const ff_tune *old, ff_error *error) {
    ff_session *session = s->session;
    ff_mixture *mixture = &session->state->mixture;
    const ff_process *process = session->source->process;
    const ff_symmetries *group = s->budget->scope == FF_TUNE_ALL ? &session->symmetries : NULL;
    FF_TRY(ff_catalogue_all(session->card, process, group, mixture, error));
    FF_TRY(ff_session_compile(session, false, error));
    ff_sample sample = {.points = afford(s, fmin(FF_BLOCK, ceil(s->planned / 10)))};
    const size_t first_count = sample.points;
    while (sample.points > 0) {
        FF_TRY(ff_sample_draw(session, &sample, error));
        if (session->step.sum_abs > 0)
            break;
        sample.points = afford(
            s, fmin(2.0 * (double)sample.points, FF_BLOCK + MOST_SEARCH - (double)session->points));
        if (session->step.passed > 1e4 || (double)session->points >= MOST_SEARCH || !sample.points)
            return refuse_empty(session, error);
    }
    FF_TRY(ff_history_close_step(session, "start", &s->last, error));
    if (s->budget->scope != FF_TUNE_ALL || first_count == 0)
        return FF_OK;
    FF_TRY(ff_probe_symmetries(session, 0, first_count, error));
    ff_mixture_release(mixture);
    FF_TRY(ff_catalogue_all(session->card, process, &session->symmetries, mixture, error));
    const ff_mixture *start = ff_warm_find(session, old);
    s->warm = start != NULL;
    if (start)
        FF_TRY(ff_warm_add(session, start, error));
    FF_TRY(ff_session_compile(session, false, error));
    /* An edited tune may hold zeros, which no step could raise. */
    ff_settle(session, &(ff_floors){.shape = 1e-3, .bin = 1e-3});
    return FF_OK;
}

/* From a cold start w^2 rests on a few points, so the first steps use w in its place. */
static ff_status explore(schedule *s, ff_error *error) {
    double points = fmin(2 * FF_BLOCK, s->planned / 100), best = INFINITY;
    for (int round = 0, stalled = 0; round < 20 && stalled < 3; round++) {
        const double spread = spread_of(s);
        if ((round >= (s->warm ? 1 : 2) && spread < FF_EVEN_SPREAD) ||
            (double)s->session->points > 0.45 * (double)s->budget->most_points)
            break;
        stalled = spread < 0.85 * best || round < 4 ? 0 : stalled + 1;
        best = round > 0 ? fmin(best, spread) : best;
        /* Each step wants some points that pass. */
        const double needed = fmin(50 / fmax(s->session->cut_efficiency, 1e-9), 1e6);
        const ff_stride stride = ff_stride_exploring(s->budget->scope, spread, s->warm);
        FF_TRY(take_steps(s, &stride, 3 * fmax(points, needed), 3, error));
        points = fmin(points * 1.4, 5e4);
    }
    return FF_OK;
}

/* The points that a pruning is based on. Uneven weights need more. */
static double pruning_points(const schedule *s) {
    const double least = 12000 * fmin(1 + pow(spread_of(s), 2), 10);
    const double repaid = serves_one_run(s) ? 0.05 * run_points(s) : INFINITY;
    const double wanted = fmax(fmin(repaid, s->planned / 25), least);
    return fmin(wanted, (double)s->budget->most_points / 12);
}

/* A removal is judged only on a sample that is worth enough points of equal weight. */
static bool can_judge(const schedule *s, double points) {
    return (double)afford(s, points) >= 3000 * (1 + pow(spread_of(s), 2));
}

static ff_status press(schedule *s, double points, ff_error *error) {
    const ff_stride stride = ff_stride_pressing(s->budget->scope, spread_of(s), s->warm);
    ff_settle(s->session, &stride.floors);
    return take_steps(s, &stride, points, fmax(fmin(round(2 * points / STEP_POINTS), 16), 2),
                      error);
}

/* The part of the mixture that is in branches with copies: after a warm start, the old tune's. */
static double share_of_copies(const ff_sampler *sampler) {
    double share = 0;
    for (size_t b = 0; b < sampler->bundle_count; b++)
        share += sampler->bundles[b].width > 1 ? sampler->bundles[b].p : 0;
    return share;
}

static ff_status prune(schedule *s, ff_error *error) {
    ff_session *session = s->session;
    for (int stage = 0; stage < 2; stage++) {
        FF_TRY(press(s, pruning_points(s) / (s->warm ? 1 : 2), error));
        if (!can_judge(s, pruning_points(s)))
            return ff_grow_defensive(session, error);
        if (stage == 0)
            FF_TRY(ff_probe_light_electron(session, 2, error));
        plan(s);
        /* Old copies that go have no time to grow back. */
        FF_TRY(ff_prune_branches(session, afford(s, pruning_points(s)), s->warm ? 0.3 : 1, error));
        /* An old tune that still fits needs only to be touched up. */
        if (s->warm && share_of_copies(session->source->sampler) > 0.85)
            return ff_grow_defensive(session, error);
    }
    s->warm = false;
    plan(s);
    FF_TRY(press(s, pruning_points(s), error));
    if (can_judge(s, pruning_points(s)))
        FF_TRY(ff_prune_shapes(session, afford(s, fmin(pruning_points(s), 6e4)), 2, error));
    return ff_grow_defensive(session, error);
}

static double most_copies(const schedule *s) {
    return MOST_BRANCHES / (double)s->session->symmetries.count;
}

static bool by_nlopt(const schedule *s) {
    return s->session->options->method == FF_METHOD_NLOPT && s->budget->scope == FF_TUNE_ALL;
}

/* NLopt's turn, if it has one, after a refining that took `refined` points. */
static ff_status optimise(schedule *s, double refined, ff_error *error) {
    const uint64_t stored = afford(s, 0.14 * fmin(s->planned, 2 * refined));
    if (!by_nlopt(s) || stored < 100)
        return FF_OK;
    const ff_stride stride =
        ff_stride_refining(s->budget->scope, spread_of(s), s->session->options->objective, false);
    return ff_optimise(s->session, &stride, stored - stored / 4, stored / 4, error);
}

/* One round of refining. The early ones still change the structure. */
static ff_status refine_round(schedule *s, int round, int rounds, double points, ff_error *error) {
    ff_session *session = s->session;
    const bool reshaping = s->budget->scope == FF_TUNE_ALL && round < rounds / 2;
    const double copies = fmin(rounds * points / POINTS_A_COPY, most_copies(s));
    if (reshaping && round % 2 == 0 && session->card->sampler.bins > 1)
        FF_TRY(ff_grow_copies(session, round + 2 < rounds / 2 ? copies / 2 : copies, error));
    const bool pruning = reshaping && rounds >= 4;
    ff_stride stride =
        ff_stride_refining(s->budget->scope, spread_of(s), session->options->objective, pruning);
    /* Ever shorter steps average the noise away. */
    stride.rate = round == rounds - 1 ? 0.15 : fmin(1, 1.5 * (rounds - round) / rounds);
    stride.hunt = s->budget->scope == FF_TUNE_ALL && points >= 2 * FF_BLOCK ? s->hunt : NULL;
    FF_TRY(take_steps(s, &stride, points, fmax(ceil(points / STEP_POINTS), 2), error));
    if (pruning && round % 2 == 1)
        s->hunt->count = 0;
    if (pruning && round % 2 == 1 && can_judge(s, pruning_points(s)))
        FF_TRY(ff_prune_branches(session, afford(s, pruning_points(s)), 1, error));
    return FF_OK;
}

static ff_status refine(schedule *s, ff_error *error) {
    ff_session *session = s->session;
    const double capped = (double)s->budget->most_points * (by_nlopt(s) ? 0.72 : 0.86);
    const ff_hunt_style *hunt = &s->hunt->style;
    const double hunting = 2.0 * hunt->moves * (double)hunt->size / STEP_POINTS;
    const double room = (capped - (double)session->points) / (1 + hunting);
    double left = fmin(0.86 * s->planned - (double)session->points, room);
    /* A tuning point costs about two of a run, and past half of the run's cost it no longer pays.
     */
    if (serves_one_run(s))
        left = fmin(left, 0.25 * run_points(s));
    /* A hard search for the integrand does not come out of the time for refining. */
    left = fmax(left, fmin(serves_one_run(s) ? 8192 : 0.3 * s->planned, room));
    const int rounds = left > 8e5 ? 8 : left > 1e5 ? 4 : 2;
    double before = INFINITY;
    for (int round = 0; round < rounds; round++) {
        FF_TRY(refine_round(s, round, rounds, left / rounds, error));
        /* When a round gains next to nothing, only the last one is left. A round that loses has met
         * a tail, and then more are wanted. */
        const double variance = pow(spread_of(s), 2);
        const bool level = round >= rounds / 2 && variance > 0.995 * before &&
                           variance < 1.03 * before &&
                           session->options->objective == FF_OBJECTIVE_VARIANCE;
        if (round < rounds - 2 && (level || variance < 1e-4))
            round = rounds - 2;
        before = variance;
    }
    return optimise(s, left, error);
}

/* Refines an old tune that still fits. So few points are best spent on steps that shorten evenly to
 * nothing: the first move the copies far, and the last average the noise away. */
static ff_status touch_up(schedule *s, ff_error *error) {
    enum { ROUNDS = 4 };
    ff_session *session = s->session;
    const double spare = (by_nlopt(s) ? 0.76 : 0.9) * s->planned - (double)session->points;
    const uint64_t left = afford(s, fmax(spare, 0.3 * s->planned));
    const double copies =
        fmin((double)left / WARM_POINTS_A_COPY, fmin(WARM_COPIES, most_copies(s)));
    if (session->card->sampler.bins > 1)
        FF_TRY(ff_grow_copies(session, copies, error));

    const bool hunting = left >= ROUNDS * WARM_STEP_POINTS;
    const uint64_t points = hunting ? WARM_STEP_POINTS : left / ROUNDS;
    const uint64_t hunted = 2 * (uint64_t)s->hunt->style.moves * s->hunt->style.size;
    const uint64_t steps = hunting ? left / (points + hunted) : ROUNDS;
    for (uint64_t step = 0; step < steps && points > 0; step++) {
        ff_stride stride = ff_stride_touching_up(spread_of(s), session->options->objective,
                                                 1 - (double)step / (double)steps);
        stride.hunt = hunting ? s->hunt : NULL;
        FF_TRY(ff_kleiss_pittau_step(session, &stride, points, error));
        if ((step + 1) * ROUNDS / steps > step * ROUNDS / steps)
            FF_TRY(ff_history_close_step(session, "kleiss-pittau", &s->last, error));
    }
    return optimise(s, (double)left, error);
}

static ff_status finish(schedule *s, ff_error *error) {
    ff_session *session = s->session;
    double points = 0.08 * s->planned;
    if (serves_one_run(s))
        points = fmin(points, fmax(0.03 * run_points(s), 8192));
    points = fmax(points, 200 / fmax(session->cut_efficiency, 1e-4));
    FF_TRY(ff_probe_light_electron(session, (uint64_t)fmin(1 + points / 3e4, 8), error));
    points = fmin(points, (double)(s->budget->most_points - session->points));
    return ff_freeze(session, (uint64_t)points, error);
}

ff_status ff_schedule_run(ff_session *session, const ff_tune *old, const ff_budget *budget,
                          ff_error *error) {
    schedule s = {.session = session, .budget = budget};
    plan(&s);
    FF_TRY(begin(&s, old, error));
    plan(&s);
    if (budget->scope == FF_TUNE_NOTHING)
        return finish(&s, error);
    FF_TRY(explore(&s, error));
    if (budget->scope == FF_TUNE_ALL)
        FF_TRY(prune(&s, error));
    if (!(s.hunt = calloc(1, sizeof *s.hunt)))
        return FF_FAIL_MEMORY(error);
    s.hunt->style = ff_hunt_style_for(session->options->objective, s.warm);
    const ff_status status = s.warm ? touch_up(&s, error) : refine(&s, error);
    free(s.hunt);
    FF_TRY(status);
    return finish(&s, error);
}
