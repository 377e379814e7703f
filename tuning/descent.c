#include "tuning/descent.h"

#include <math.h>

#include "tuning/settings.h"
#include "tuning/step.h"

/* So many bring the cross section down by 1e-10. After so many in a row that come no nearer, the
 * cuts are out of reach. */
enum { MOST_STEPS = 25, MOST_IDLE_STEPS = 6 };

static int by_distance(const void *left, const void *right) {
    const ff_stored_point *a = left, *b = right;
    return a->distance != b->distance ? (a->distance > b->distance) - (a->distance < b->distance)
                                      : (a->weight > b->weight) - (a->weight < b->weight);
}

/* The distance from the cuts within which lies a fixed share of the stored points' weight. */
static double next_reach(ff_session *session) {
    ff_stored_point *points = ff_stored_points(&session->store);
    const size_t count = ff_stored_count(&session->store);
    const double cap = FF_CAP * ff_session_level(session);
    double left = 0;
    for (size_t i = 0; i < count; i++)
        left += FF_DESCENT_SHARE * fmin(points[i].weight, cap);
    if (count)
        qsort(points, count, sizeof *points, by_distance);
    for (size_t i = 0; i < count; i++)
        if ((left -= fmin(points[i].weight, cap)) <= 0)
            return points[i].distance;
    return 0;
}

ff_status ff_descend(ff_session *session, const ff_budget *budget, ff_error *error) {
    const double last_point = session->points + ff_budget_points_left(budget, session) / 3;
    double reach = INFINITY, points = FF_DESCENT_POINTS;
    for (int step = 0, idle_steps = 0;
         step < MOST_STEPS && idle_steps < MOST_IDLE_STEPS && reach > 0 &&
         ff_budget_promise(budget, session) > 0 && session->points + points < last_point;
         step++) {
        ff_sample sample = {.points = points,
                            .power = 1,
                            .reach = reach,
                            .least_kept = FF_STEP_POINTS,
                            .stored = 1};
        session->store.size = 0;
        FF_TRY(ff_draw_and_step(session, &sample, NULL, 1, FF_FIRST_ROUND, error));
        const double next = next_reach(session);
        /* A descent stalls where too few points are near, and farther ones outweigh them. Points
         * that are not kept cost little, so it draws more. */
        const bool starved =
            next > FF_STALLED * reach && session->kept * points < 2 * FF_STEP_POINTS;
        points = starved ? fmin(2 * points, 16 * FF_DESCENT_POINTS)
                         : fmax(points / 2, FF_DESCENT_POINTS);
        idle_steps = next < reach ? 0 : idle_steps + 1;
        reach = fmin(next, reach);
    }
    return FF_OK;
}
