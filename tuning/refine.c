#include "tuning/refine.h"

#include <math.h>

#include "tuning/grow.h"
#include "tuning/history.h"
#include "tuning/prune.h"

/* The points that it takes to tune one more copy well. */
#define POINTS_A_COPY 3e4
/* For touching up, where the old copies have done part of the work. */
#define WARM_STEP_POINTS 4096
#define WARM_POINTS_A_COPY 5e3
#define WARM_COPIES 64

static ff_status optimise(ff_course *s, double refined, ff_error *error) {
    const ff_stride stride = ff_stride_refining(s->budget->scope, ff_course_spread(s),
                                                s->session->options->objective, false);
    return ff_course_optimise(s, &stride, refined, error);
}

/* Of `left` points, those that the run repays. A tuning point costs about two of a run, and past
 * half of the run's cost it no longer pays. A hard search for the integrand does not come out of
 * this time, as long as there is `room`. */
static double worth_spending(const ff_course *s, double left, double room) {
    if (ff_course_serves_one_run(s))
        return fmax(fmin(left, 0.25 * ff_course_run_points(s)), fmin(FF_STEP_POINTS, room));
    return fmax(left, fmin(0.3 * s->planned, room));
}

/* One round of refining. The early ones still change the structure. */
static ff_status refine_round(ff_course *s, int round, int rounds, double points, ff_error *error) {
    ff_session *session = s->session;
    const bool reshaping = s->budget->scope == FF_TUNE_ALL && round < rounds / 2;
    const double copies = fmin(rounds * points / POINTS_A_COPY, ff_course_most_copies(s));
    if (reshaping && round % 2 == 0 && session->card->sampler.bins > 1)
        FF_TRY(ff_grow_copies(session, round + 2 < rounds / 2 ? copies / 2 : copies, error));
    const bool pruning = reshaping && rounds >= 4;
    ff_stride stride = ff_stride_refining(s->budget->scope, ff_course_spread(s),
                                          session->options->objective, pruning);
    /* Ever shorter steps average the noise away. */
    stride.rate = round == rounds - 1 ? 0.15 : fmin(1, 1.5 * (rounds - round) / rounds);
    stride.hunt = s->budget->scope == FF_TUNE_ALL && points >= 2 * FF_BLOCK ? s->hunt : NULL;
    FF_TRY(ff_course_steps(s, &stride, points, fmax(ceil(points / FF_STEP_POINTS), 2), error));
    if (pruning && round % 2 == 1)
        s->hunt->count = 0;
    if (pruning && round % 2 == 1 && ff_course_can_judge(s, ff_course_pruning_points(s)))
        FF_TRY(ff_prune_branches(session, ff_course_afford(s, ff_course_pruning_points(s)), 1, 0,
                                 error));
    return FF_OK;
}

ff_status ff_refine(ff_course *s, ff_error *error) {
    ff_session *session = s->session;
    const double capped = (double)s->budget->most_points * (ff_course_by_nlopt(s) ? 0.72 : 0.86);
    const double hunting = (double)ff_hunt_points(s->hunt) / FF_STEP_POINTS;
    const double room = (capped - (double)session->points) / (1 + hunting);
    const double left =
        worth_spending(s, fmin(0.86 * s->planned - (double)session->points, room), room);
    const int rounds = left > 8e5 ? 8 : left > 1e5 ? 4 : 2;
    double before = INFINITY;
    for (int round = 0; round < rounds; round++) {
        FF_TRY(refine_round(s, round, rounds, left / rounds, error));
        /* When a round gains next to nothing, only the last one is left. A round that loses has met
         * a tail, and then more are wanted. */
        const double variance = pow(ff_course_spread(s), 2);
        const bool level = round >= rounds / 2 && variance > 0.995 * before &&
                           variance < 1.03 * before &&
                           session->options->objective == FF_OBJECTIVE_VARIANCE;
        if (round < rounds - 2 && (level || variance < 1e-4))
            round = rounds - 2;
        before = variance;
    }
    return optimise(s, left, error);
}

/* So few points are best spent on steps that shorten evenly to nothing: the first move the copies
 * far, and the last average the noise away. */
ff_status ff_touch_up(ff_course *s, ff_error *error) {
    enum { ROUNDS = 4 };
    ff_session *session = s->session;
    const double spare =
        (ff_course_by_nlopt(s) ? 0.76 : 0.9) * s->planned - (double)session->points;
    const uint64_t left = ff_course_afford(s, worth_spending(s, spare, INFINITY));
    const double copies =
        fmin((double)left / WARM_POINTS_A_COPY, fmin(WARM_COPIES, ff_course_most_copies(s)));
    if (session->card->sampler.bins > 1)
        FF_TRY(ff_grow_copies(session, copies, error));

    const bool hunting = left >= ROUNDS * WARM_STEP_POINTS;
    const uint64_t points = hunting ? WARM_STEP_POINTS : left / ROUNDS;
    const uint64_t steps = hunting ? left / (points + ff_hunt_points(s->hunt)) : ROUNDS;
    for (uint64_t step = 0; step < steps && points > 0; step++) {
        ff_stride stride = ff_stride_touching_up(ff_course_spread(s), session->options->objective,
                                                 1 - (double)step / (double)steps);
        stride.hunt = hunting ? s->hunt : NULL;
        FF_TRY(ff_kleiss_pittau_step(session, &stride, points, error));
        if ((step + 1) * ROUNDS / steps > step * ROUNDS / steps)
            FF_TRY(ff_history_close_step(session, "kleiss-pittau", &s->last, error));
    }
    return optimise(s, (double)left, error);
}
