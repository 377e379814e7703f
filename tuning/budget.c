#include "tuning/budget.h"

#include <math.h>

#include "run/stopping.h"
#include "tuning/settings.h"
#include "tuning/witnesses.h"

/* That of the run before events are written. */
#define PILOT_PRECISION 2e-3

double ff_budget_precision(const ff_workspace *workspace) {
    const double asked = workspace->options.precision;
    return workspace->request.for_this_run && asked > 0 ? asked : FF_DEFAULT_PRECISION;
}

/* A cap on the points goes half by the share, and half evenly. An unweighted event takes about 1.3
 * points, and 4 times the variance. */
ff_budget ff_budget_for(const ff_workspace *workspace, double states, double share) {
    const ff_options *options = &workspace->options;
    const bool kept = !workspace->request.for_this_run;
    const bool events = !kept && (ff_options_write_events(options) || options->on_events);
    const double cap = floor((double)options->tuning_points * (1 / states + share) / 2);
    ff_budget budget = {.most_points = options->tuning_points ? cap : INFINITY,
                        .use_all = kept && options->tuning_points,
                        .kept = kept,
                        .sobol = !kept && !events && !options->events &&
                                 options->sequence != FF_SEQUENCE_RANDOM,
                        .variance_points = events ? pow(PILOT_PRECISION, -2) : 0,
                        .effort = 1};
    if (!kept && options->events) {
        budget.run_points = 1.3 * (double)options->events;
        budget.variance_points += options->weighted ? 0 : 4 * (double)options->events;
    } else if (!kept && options->points) {
        budget.run_points = (double)options->points;
    } else {
        budget.variance_points += pow(ff_budget_precision(workspace), -2);
    }
    return budget;
}

double ff_budget_share(const ff_budget *budget, const ff_session *session) {
    const double size_pb = ff_session_size_pb(session);
    return budget->whole_pb > 0 && size_pb > 0 ? fmin(size_pb / budget->whole_pb, 1) : 1;
}

/* With Sobol' points the variance falls as up to the square of their number, if no cut's edge is in
 * the way. A kept tune is planned for a long run, unless the weights are all but equal. */
double ff_budget_run_work(const ff_budget *budget, const ff_session *session) {
    const double share = ff_budget_share(budget, session);
    double points = budget->variance_points * ff_session_variance(session);
    if (budget->sobol && points > FF_SOBOL_FLOOR)
        points *= pow(FF_SOBOL_FLOOR / points, pow(session->acceptance, 2) / 2);
    const double work = ff_session_point_cost(session) *
                        fmax(budget->run_points + points, ff_focus_points_needed(session->focus));
    const double planned = fmin(3 * share + 0.02, 1) * fmin(FF_KEPT_RUN_WORK, 1e4 * work);
    return fmax(share * work, budget->kept ? planned : 0);
}

double ff_budget_points_left(const ff_budget *budget, const ff_session *session) {
    return floor(budget->most_points * (1 - FF_TRIAL_SHARE) - session->points);
}

double ff_budget_worth_owed(const ff_budget *budget, const ff_session *session) {
    return budget->effort * FF_LEAST_WORTH * sqrt(ff_budget_share(budget, session));
}

/* The scale counts the points that are only near, so it is the most that a search can hope for.
 * Each factor of ten above what is negligible earns the usual work once more, up to three times.
 * What it has really found earns more, since a hard search has seen only a part of its region. */
double ff_budget_promise(const ff_budget *budget, const ff_session *session) {
    if (!session->is_search || !(budget->whole_pb > 0) || !(session->experience > 0))
        return 1;
    const double times = session->scale / budget->whole_pb / FF_NEGLIGIBLE_SHARE;
    const double found_pb = fmax(ff_session_size_pb(session),
                                 session->unit * session->entry.sum_abs / session->entry.points);
    const double found = found_pb / budget->whole_pb * budget->state_share;
    return times < 1
               ? 0
               : fmax(fmin(log10(times), 3), fmin(found / FF_MATERIAL_SHARE, 1) * FF_MOST_PROMISE);
}

/* If the run's work R falls as the tuning's T to the power of minus `gain`, their sum is least
 * where T = gain R. A search goes on until it knows its size, however small that seems at first. */
double ff_budget_tuning_work(const ff_budget *budget, const ff_session *session) {
    const double worth = session->focused.points / (1 + ff_moments_variance(&session->focused));
    const double owed = ff_budget_worth_owed(budget, session), gain = session->gain;
    const double next = (1 + FF_ROUND_GROWTH) * session->work;
    /* A witness may show that most of the cross section is still to be found. */
    const bool on_a_trail = ff_witnesses_hidden(session).size_pb > ff_session_size_pb(session);
    if (on_a_trail && !budget->use_all && session->work < FF_MOST_SEARCH_WORK)
        return next;
    if (session->is_search)
        return session->rounds && worth > FF_DAMPING + owed
                   ? 0
                   : fmin(budget->most_search_work * ff_budget_promise(budget, session), next);
    if (budget->use_all)
        return session->work +
               ff_budget_points_left(budget, session) * ff_session_tuning_cost(session);
    if (!(session->focused.sum > 0))
        return session->points < FF_MOST_EMPTY_POINTS ? next : 0;
    const double credit =
        session->old_work * fmin(budget->old_variance / ff_session_variance(session), 1);
    const double run = ff_budget_run_work(budget, session), spent = session->work + credit;
    /* The mean square of the weights that pass, over their squared mean, is about 1.2 at best. */
    const double unevenness = (1 + ff_session_variance(session)) * session->acceptance / 1.2;
    const double tail = fmin(pow(fmax(unevenness, 1), 1.5), FF_HIDDEN_TAIL);
    const double repaid =
        budget->kept ? gain * run : spent * pow(gain * tail * run / spent, 1 / (1 + gain));
    return fmax(fmin(repaid - credit, FF_MOST_WORK), worth < owed ? fmin(FF_OWED_WORK, next) : 0);
}
