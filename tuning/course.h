/* What the stages of a tuning share: its budget, how far it has come, and what it can still afford.
 */
#ifndef FF_TUNING_COURSE_H
#define FF_TUNING_COURSE_H

#include "tuning/schedule.h"
#include "tuning/strides.h"

/* The points of a usual step. */
#define FF_STEP_POINTS 8192.0

typedef struct {
    ff_session *session;
    const ff_budget *budget;
    double planned;  /* points in all */
    ff_moments last; /* of the last step */
    bool warm;
    ff_hunt *hunt;
} ff_course;

/* That of the last step. */
double ff_course_spread(const ff_course *s);
/* As many of `points` as the cap allows, with a part of it left for freezing. Whole blocks, if that
 * is several. */
uint64_t ff_course_afford(const ff_course *s, double points);

bool ff_course_serves_one_run(const ff_course *s);
/* The points that the run would take with the sampler as it is. */
double ff_course_run_points(const ff_course *s);

/* One step of the history: `steps` Kleiss-Pittau steps that share `points`. */
ff_status ff_course_steps(ff_course *s, const ff_stride *stride, double points, double steps,
                          ff_error *error);

/* The points that a pruning is based on. Uneven weights need more. */
double ff_course_pruning_points(const ff_course *s);
/* A removal is judged only on a sample that is worth enough points of equal weight. */
bool ff_course_can_judge(const ff_course *s, double points);
/* The most copies, each of which brings its images under the symmetries. */
double ff_course_most_copies(const ff_course *s);

bool ff_course_by_nlopt(const ff_course *s);
/* NLopt's turn, if it has one, after a refining that took `refined` points with such strides. */
ff_status ff_course_optimise(ff_course *s, const ff_stride *stride, double refined,
                             ff_error *error);

#endif
