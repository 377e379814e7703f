#include "tuning/loop.h"

#include <math.h>

#include "tuning/descent.h"
#include "tuning/freeze.h"
#include "tuning/optimise.h"
#include "tuning/settings.h"
#include "tuning/step.h"
#include "tuning/structure.h"
#include "tuning/walkers.h"
#include "tuning/witnesses.h"

enum { FEWEST_STEPS = 4 };
/* The first rounds find the classes. Copies and walkers would be wasted on those that go. */
enum { OPENING_ROUNDS = 2 };

static bool keeps_structure(const ff_session *session) {
    return session->workspace->request.branches;
}

static int power_of(const ff_session *session) {
    const bool levelling = session->workspace->options.objective == FF_OBJECTIVE_UNWEIGHTING;
    return session->rounds == 0 ? 1 : levelling ? 3 : 2;
}

/* A caller's integrand or factor may be undefined where the cuts fail. */
static double least_kept(const ff_session *session, double points) {
    const bool may = !session->source->integrand && !session->source->factor;
    return may && session->acceptance * points < FF_STEP_POINTS ? fmin(FF_STEP_POINTS, points / 4)
                                                                : 0;
}

/* Many short steps learn most, but each needs enough points, and its work on the tables must stay a
 * small part of it. They get ever gentler, which averages the noise away. */
static ff_status take_steps(ff_session *session, const ff_budget *budget, double work,
                            double horizon, ff_error *error) {
    const double cost = ff_session_tuning_cost(session), end = session->work + work;
    const double kept = fmin(work / cost, ff_budget_points_left(budget, session)) * session->kept;
    const double uneven = fmin(fmax(session->variance, 1), 2);
    const double size =
        fmax(fmax(sqrt(FF_STEP_GROWTH * (kept + session->experience / 2) * uneven), FF_STEP_POINTS),
             FF_CELL_WORK * (double)session->cells / cost * session->kept);
    const int steps = (int)fmax(kept / size, FEWEST_STEPS);
    const bool walking = !keeps_structure(session) && session->rounds >= OPENING_ROUNDS;
    const bool to_the_end =
        budget->use_all && work / cost >= 0.999 * ff_budget_points_left(budget, session);
    /* The store is to end up between an eighth and a half full, or fuller where few points pass. */
    const double stored = fmin(fmax(FF_STORE_POINTS / 8 / kept, 0.25), FF_STORE_POINTS / 2 / kept);
    ff_walkers walkers = {0};
    session->store.size = 0;
    for (int step = 0; step < steps; step++) {
        const double rate = FF_FIRST_RATE + (FF_LAST_RATE - FF_FIRST_RATE) * (step + 0.5) / steps;
        const double by_work =
            fmax(end - session->work, work / steps / 2) / ff_session_tuning_cost(session);
        const double left = ff_budget_points_left(budget, session) / (walking ? 1.5 : 1);
        const double points = floor(fmin(to_the_end ? INFINITY : by_work, left) / (steps - step));
        if (points < 1)
            continue;
        if (step == steps / 2)
            session->focused = (ff_moments){0};
        ff_sample sample = {.points = points,
                            .power = power_of(session),
                            .least_kept = least_kept(session, points),
                            .stored = session->kept < 0.25 ? 1 : stored};
        FF_TRY(ff_draw_and_step(session, &sample, walking ? &walkers : NULL,
                                session->rounds ? rate : 1, horizon, error));
    }
    return ff_session_record(session, power_of(session) > 1 ? "refine" : "explore", error);
}

static ff_status recompile(ff_session *session, ff_error *error) {
    if (!session->is_search)
        FF_TRY(ff_add_defensive(session, error));
    return ff_session_compile(session, false, error);
}

/* Beside a few huge weights, every removal would look harmless. */
static ff_status prune(ff_session *session, bool shapes_too, double progress, ff_error *error) {
    const double worth = session->focused.points / (1 + session->variance);
    const bool judged = worth > 1.5 * FF_STEP_POINTS && session->focused.sum > 0;
    for (int shapes = 0; shapes <= shapes_too && judged; shapes++) {
        FF_TRY(ff_prune(session, shapes, progress, error));
        FF_TRY(recompile(session, error));
    }
    return FF_OK;
}

/* An admission must save the run more than the few milliseconds that it takes. Where few points
 * pass, copies cost little, so their number follows the work and not the points. */
static ff_status restructure(ff_session *session, double run_work, double wanted, ff_error *error) {
    const size_t before = session->state->mixture.count;
    FF_TRY(ff_witnesses_call(session, error));
    FF_TRY(ff_admit(session, fmax(FF_LEAST_ADMITTED_GAIN, FF_LEAST_SEARCH_WORK / 2 / run_work),
                    error));
    if (session->state->mixture.count > before)
        FF_TRY(recompile(session, error));
    if (session->rounds < OPENING_ROUNDS || session->state->mixture.bins == 1 || session->is_search)
        return FF_OK;
    const double ties =
        sqrt((wanted + session->old_work) / ff_session_tuning_cost(session) / FF_COPY_POINTS);
    const double room = FF_MAX_BRANCHES / 16.0 / (double)session->catalogue->symmetries.count;
    FF_TRY(ff_add_copies(session, fmin(ties, room), error));
    return ff_session_compile(session, false, error);
}

/* `wanted` is the work of the whole tuning. A last round that would be short is joined to this one.
 * Pruning must be repaid by the rounds that follow, and by the run. */
static ff_status take_round(ff_session *session, const ff_budget *budget, double wanted,
                            ff_error *error) {
    const double cost = ff_session_tuning_cost(session), spent = session->work;
    const double before = ff_session_variance(session) * cost;
    const double first = FF_FIRST_ROUND * sqrt(budget->effort) * cost;
    const double longest = FF_ROUND_GROWTH * spent;
    const double work = fmax(!session->rounds                 ? 0
                             : wanted - spent < 1.7 * longest ? wanted - spent
                                                              : longest,
                             first);
    const double in_sight = fmin(wanted, (1 + FF_ROUND_GROWTH) * (spent + work));
    if (!keeps_structure(session) && session->rounds)
        FF_TRY(restructure(session, ff_budget_run_work(budget, session), in_sight, error));
    if (!session->rounds && !keeps_structure(session) && session->old_work == 0 &&
        session->acceptance < FF_DESCENT_ACCEPTANCE && least_kept(session, 1) > 0)
        FF_TRY(ff_descend(session, budget, error));
    FF_TRY(take_steps(session, budget, work,
                      session->experience + (in_sight - spent) / cost * session->kept, error));
    if (!session->is_search && session->rounds <= OPENING_ROUNDS && session->focused.sum > 0)
        ff_witnesses_add_probes(session, &session->store, ff_session_size_pb(session), FF_PROBES);
    session->rounds++;
    const double after = ff_session_variance(session) * ff_session_tuning_cost(session);
    const double gain = log(before / after) / log(session->work / spent);
    session->gain = fmin(fmax((session->gain + gain) / 2, FF_LEAST_GAIN), FF_MOST_GAIN);
    const ff_workspace *workspace = session->workspace;
    if (!session->is_search)
        ff_say_progress(&workspace->options, "tuning",
                        workspace->done + workspace->at_hand * (1 - pow(0.7, session->rounds)));
    const double to_come = ff_budget_tuning_work(budget, session) - session->work;
    const double ahead = ff_budget_run_work(budget, session) + fmax(to_come, 0);
    /* Beside the old branches of a warm start, the new ones need time to show their worth. */
    const bool too_early = budget->kept && session->old_work > 0 && to_come > 2 * session->work;
    if (keeps_structure(session) || too_early ||
        (to_come <= (FF_LEAST_GROWTH - 1) * session->work && session->rounds > 1))
        return FF_OK;
    return prune(session, ahead > FF_ROUND_GROWTH * work && !session->is_search,
                 session->work / (session->work + fmax(to_come, 0)), error);
}

ff_status ff_loop_run(ff_session *session, const ff_budget *budget, size_t rounds,
                      ff_error *error) {
    const bool tunes = session->workspace->request.fixed_levels < FF_LEVELS;
    for (size_t k = 0;
         k < rounds && tunes && ff_budget_points_left(budget, session) >= 4 * FEWEST_STEPS; k++) {
        const double wanted = ff_budget_tuning_work(budget, session);
        const bool first = !session->rounds && !session->is_search;
        if (wanted < (budget->use_all ? 1.1 : FF_LEAST_GROWTH) * session->work && !first)
            break;
        FF_TRY(take_round(session, budget, wanted, error));
    }
    return FF_OK;
}

ff_status ff_loop_fill(ff_session *session, ff_error *error) {
    const ff_source *source = session->source;
    ff_mixture *mixture = &session->state->mixture;
    if (!session->is_search)
        ff_mixture_release(mixture);
    if (keeps_structure(session))
        return session->workspace->request.branches(source->card, source->process, mixture, error);
    /* The diagrams cannot tell which branches a caller's integrand needs. */
    return ff_catalogue_fill(session->catalogue, !source->amplitude || source->factor, mixture,
                             error);
}

ff_status ff_loop_start(ff_session *session, const ff_budget *budget, ff_error *error) {
    session->unit = session->scale = session->kept = 1;
    session->gain = FF_MOST_GAIN;
    const double points =
        fmin(FF_FIRST_ROUND / 4 * sqrt(budget->effort), budget->most_points * FF_TRIAL_SHARE);
    FF_TRY(ff_loop_fill(session, error));
    FF_TRY(ff_session_compile(session, false, error));
    ff_sample sample = {
        .points = points, .least_kept = least_kept(session, points) / 4, .stored = 1, .here = true};
    FF_TRY(ff_sample_draw(session, &sample, error));
    return ff_session_record(session, "start", error);
}

/* Freezes the sampler and tries it. A ceiling for events takes more points than a spread does.
 * It fails if its variance, with what the witnesses show, is far above what the steps saw. */
static ff_status try_frozen(ff_session *session, const ff_budget *budget, bool *fails,
                            ff_error *error) {
    const ff_options *options = &session->workspace->options;
    const double share =
        FF_TRIAL_SHARE * (options->objective == FF_OBJECTIVE_UNWEIGHTING ? 1.5 : 1);
    const double variance = ff_session_variance(session), cost = ff_session_tuning_cost(session);
    const double owed =
        fmin(ff_budget_worth_owed(budget, session) * (1 + variance), FF_OWED_WORK / 2 / cost);
    double points = fmax(fmax(share * session->work / cost, owed), FF_STEP_POINTS);
    points = fmin(points, floor(budget->most_points - session->points));
    const double spare = fmin(2 * points, budget->most_points - session->points - points / 2);
    if (options->method == FF_METHOD_NLOPT && !keeps_structure(session) && session->rounds &&
        spare > FF_STEP_POINTS)
        FF_TRY(ff_optimise(session, power_of(session), floor(spare) - 1, error));
    points = fmin(points, floor(budget->most_points - session->points));
    session->focused = (ff_moments){0};
    FF_TRY(ff_freeze(session, points, error));
    FF_TRY(ff_witnesses_call(session, error));
    FF_TRY(ff_witnesses_hear(session, ff_stored_points(&session->store),
                             ff_stored_count(&session->store), NULL, error));
    const double found =
        ff_moments_variance(&session->focused) + ff_witnesses_hidden(session).variance;
    *fails = isfinite(found) && found > FF_TRIAL_TOLERANCE * variance + FF_DEFENSIVE_P &&
             !keeps_structure(session) && ff_budget_points_left(budget, session) > 4 * points &&
             session->work < FF_MOST_WORK;
    return FF_OK;
}

/* The run draws points by the estimate's spread, and warns of what is unseen. Under a focus the
 * witnesses' weights are not those of the cross section. */
static void record_doubt(ff_session *session) {
    ff_estimate *estimate = &session->state->estimate;
    if (session->focus->count || !(estimate->deviation_pb > 0))
        return;
    const ff_hidden hidden = ff_witnesses_hidden(session);
    const double rise = hypot(1, hidden.deviation_pb / estimate->deviation_pb);
    estimate->deviation_pb *= rise;
    estimate->relative_spread *= rise;
    estimate->error_pb *= rise;
    estimate->unseen_pb += hidden.size_pb;
}

ff_status ff_loop_finish(ff_session *session, const ff_budget *budget, ff_error *error) {
    FF_TRY(ff_loop_run(session, budget, SIZE_MAX, error));
    for (int trial = 1;; trial++) {
        bool fails;
        FF_TRY(try_frozen(session, budget, &fails, error));
        if (!fails || trial == FF_MOST_TRIALS) {
            record_doubt(session);
            return ff_session_record(session, "freeze", error);
        }
        FF_TRY(ff_session_record(session, "trial", error));
        FF_TRY(ff_session_compile(session, false, error));
        FF_TRY(take_round(
            session, budget,
            fmax(ff_budget_tuning_work(budget, session), FF_LEAST_GROWTH * session->work), error));
    }
}
