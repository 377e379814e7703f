/* What a session's tuning is worth: the work of the run that it serves, and its own. */
#ifndef FF_TUNING_BUDGET_H
#define FF_TUNING_BUDGET_H

#include "tuning/session.h"

typedef struct {
    double most_points; /* a hard cap; infinite if there is none */
    bool use_all;       /* of those points, whether they pay or not */
    bool kept;          /* the tune is for runs that are not known yet */
    bool sobol;         /* a long run will take Sobol' points */
    /* The run takes `run_points`, and `variance_points` times the squared spread. */
    double run_points, variance_points;
    double whole_pb;         /* the session is worth its share of this; all of it if that is 0 */
    double effort;           /* 1, or less for a search, whose branches will be tuned further */
    double state_share;      /* in a search, the share of its state in the sample */
    double most_search_work; /* that a search which finds nothing may take */
    double old_variance;     /* that a warm start had reached; otherwise 0 */
} ff_budget;

/* For one of so many states, which has this share of the cross section. */
ff_budget ff_budget_for(const ff_workspace *workspace, double states, double share);
/* The relative error of the cross section that the run is taken to want. */
double ff_budget_precision(const ff_workspace *workspace);

/* The session's share of `whole_pb`; 1 while either size is unknown. */
double ff_budget_share(const ff_budget *budget, const ff_session *session);
/* The work of the session's share of the run, with the sampler as it is. */
double ff_budget_run_work(const ff_budget *budget, const ff_session *session);
/* The work that the session's whole tuning should take, as far as can be told now. */
double ff_budget_tuning_work(const ff_budget *budget, const ff_session *session);
/* How many times its usual work a search may take, by the size that its part may have. */
double ff_budget_promise(const ff_budget *budget, const ff_session *session);
/* The points that may still be drawn before the trial. */
double ff_budget_points_left(const ff_budget *budget, const ff_session *session);
/* The points of equal weight that are owed to the error bar, however short the run. */
double ff_budget_worth_owed(const ff_budget *budget, const ff_session *session);

#endif
