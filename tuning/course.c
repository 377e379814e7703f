#include "tuning/course.h"

#include <math.h>

#include "tuning/history.h"
#include "tuning/optimise.h"

/* The tables of more branches than this outgrow the cache. */
#define MOST_BRANCHES 160

double ff_course_spread(const ff_course *s) {
    return ff_moments_spread(&s->last);
}

uint64_t ff_course_afford(const ff_course *s, double points) {
    const double left = 0.9 * (double)s->budget->most_points - (double)s->session->points;
    const uint64_t count = (uint64_t)fmax(fmin(points, left), 0);
    return count > FF_BLOCK ? count / FF_BLOCK * FF_BLOCK : count;
}

bool ff_course_serves_one_run(const ff_course *s) {
    return s->budget->run_points > 0 || s->budget->run_variance_points > 0;
}

double ff_course_run_points(const ff_course *s) {
    return s->budget->run_points + s->budget->run_variance_points * pow(ff_course_spread(s), 2);
}

ff_status ff_course_steps(ff_course *s, const ff_stride *stride, double points, double steps,
                          ff_error *error) {
    for (int step = 0; step < steps && ff_course_afford(s, points / steps) > 0; step++)
        FF_TRY(
            ff_kleiss_pittau_step(s->session, stride, ff_course_afford(s, points / steps), error));
    if (s->session->step.points == 0)
        return FF_OK;
    return ff_history_close_step(s->session, stride->goal.power == 1 ? "explore" : "kleiss-pittau",
                                 &s->last, error);
}

double ff_course_pruning_points(const ff_course *s) {
    const double least = 12000 * fmin(1 + pow(ff_course_spread(s), 2), 10);
    const double repaid = ff_course_serves_one_run(s) ? 0.05 * ff_course_run_points(s) : INFINITY;
    const double wanted = fmax(fmin(repaid, s->planned / 25), least);
    return fmin(wanted, (double)s->budget->most_points / 12);
}

bool ff_course_can_judge(const ff_course *s, double points) {
    return (double)ff_course_afford(s, points) >= 3000 * (1 + pow(ff_course_spread(s), 2));
}

double ff_course_most_copies(const ff_course *s) {
    return MOST_BRANCHES / (double)s->session->symmetries.count;
}

bool ff_course_by_nlopt(const ff_course *s) {
    return s->session->options->method == FF_METHOD_NLOPT && s->budget->scope == FF_TUNE_ALL;
}

ff_status ff_course_optimise(ff_course *s, const ff_stride *stride, double refined,
                             ff_error *error) {
    const uint64_t stored = ff_course_afford(s, 0.14 * fmin(s->planned, 2 * refined));
    if (!ff_course_by_nlopt(s) || stored < 100)
        return FF_OK;
    return ff_optimise(s->session, stride, stored - stored / 4, stored / 4, error);
}
