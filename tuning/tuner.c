/* Tunes a card. It starts every state, which shows their parts of the cross section, and then takes
 * them through the stages, the largest first. */
#include "tuning/tuner.h"

#include <math.h>
#include <string.h>

#include "tuning/schedule.h"
#include "tuning/settings.h"

#define DEFAULT_SEED 1

typedef struct {
    ff_tune *tune;
    const ff_tune *old;
    ff_options options;
    ff_tune_request request;
    ff_workspace workspace;
    ff_process **processes; /* these three have an entry for each of the card's states */
    ff_session *sessions;
    double
        *size_pb; /* the mean of |w| at the start, times the states that share it; 0 once tuned */
    ff_error first_empty;
} tuner;

/* In an inclusive sample an empty state is a zero with a note. */
static ff_status allow_empty(tuner *t, size_t number, ff_status status, const ff_error *found,
                             ff_error *error) {
    ff_state_tune *state = &t->tune->states[number];
    if (status != FF_EMPTY || !t->tune->card->inclusive)
        return status == FF_OK ? FF_OK : FF_FAIL(error, status, "%s", found->message);
    if (t->first_empty.status == FF_OK)
        t->first_empty = *found;
    ff_state_tune_release(state);
    /* The reason is kept without the card's path, which is no part of a tune. */
    const size_t name = strlen(t->tune->card->name);
    const bool named = strncmp(found->message, t->tune->card->name, name) == 0 &&
                       strncmp(found->message + name, ": ", 2) == 0;
    *state = (ff_state_tune){.same_as = number,
                             .mixture = {.bins = t->tune->card->sampler.bins},
                             .empty = strdup(found->message + (named ? name + 2 : 0))};
    return state->empty ? FF_OK : FF_FAIL_MEMORY(error);
}

/* Checks every state before any is tuned, and finds those that can share their work. A user's
 * function sees the particles' names, so then none can. */
static ff_status sort_states(tuner *t, ff_error *error) {
    ff_process **processes = t->processes;
    const ff_card *card = t->tune->card;
    const bool sharing = !t->options.integrand && !t->options.cut && !t->options.factor &&
                         card->integrand != FF_INTEGRAND_PLUGIN;
    for (size_t k = 0; k < card->state_count; k++) {
        ff_state_tune *state = &t->tune->states[k];
        ff_error found;
        FF_TRY(ff_process_create(card, k, &t->options, &processes[k], error));
        const ff_status checked = ff_process_check(processes[k], &t->options, &found);
        if (checked != FF_OK)
            ff_error_prefix(&found, "%s: ", card->name);
        FF_TRY(allow_empty(t, k, checked, &found, error));
        int place[FF_FINALS];
        for (size_t other = 0; sharing && !state->empty && other < k; other++) {
            if (t->tune->states[other].same_as == other && !t->tune->states[other].empty &&
                ff_process_equivalent(card, processes[other], processes[k], place)) {
                state->same_as = other;
                break;
            }
        }
    }
    return FF_OK;
}

static bool needs_tuning(const ff_tune *tune, size_t k) {
    return tune->states[k].same_as == k && !tune->states[k].empty;
}

/* Passes on the outcome of a state's work to it and to those that share it. */
static ff_status conclude(tuner *t, size_t number, ff_status status, const ff_error *found,
                          ff_error *error) {
    for (size_t k = t->tune->card->state_count; status != FF_OK && k-- > number;)
        if (t->tune->states[k].same_as == number)
            FF_TRY(allow_empty(t, k, status, found, error));
    return FF_OK;
}

static ff_status start_state(tuner *t, size_t number, const ff_budget *budget, ff_error *error) {
    ff_session *session = &t->sessions[number];
    ff_error found;
    ff_status status =
        ff_session_open(session, &t->workspace, number, &t->tune->states[number], &found);
    if (status == FF_OK)
        status = ff_schedule_start(session, budget, &found);
    for (size_t k = number; status == FF_OK && k < t->tune->card->state_count; k++)
        t->size_pb[number] += t->tune->states[k].same_as == number ? session->scale : 0;
    return conclude(t, number, status, &found, error);
}

/* The old tune of the same state, or else the longest of its siblings' that are finished. */
static ff_warm_start find_start(const tuner *t, size_t number) {
    ff_warm_start start = {.relabelling = ff_permutation(0)};
    if (t->request.scope != FF_TUNE_ALL ||
        (t->old && (start.tune = ff_warm_find(&t->sessions[number], t->old))))
        return start;
    for (size_t k = 0; k < t->tune->card->state_count; k++) {
        const ff_state_tune *other = &t->tune->states[k];
        ff_symmetry relabelling;
        if (other->estimate.points > (start.tune ? start.tune->estimate.points : 0) &&
            ff_are_siblings(t->processes[k], t->processes[number], &relabelling))
            start = (ff_warm_start){other, relabelling};
    }
    return start;
}

static ff_status tune_states(tuner *t, ff_error *error) {
    const size_t count = t->tune->card->state_count;
    size_t states = 0;
    for (size_t k = 0; k < count; k++)
        states += needs_tuning(t->tune, k);
    ff_budget budget = ff_budget_for(&t->options, t->request, states ? states : 1, 1);
    if (budget.most_points < FF_FEWEST_TUNING_POINTS)
        return FF_FAIL(error, FF_BAD_INPUT, "tuning needs at least %zu points; allow more",
                       states * FF_FEWEST_TUNING_POINTS);
    for (size_t k = 0; k < count; k++)
        if (needs_tuning(t->tune, k))
            FF_TRY(start_state(t, k, &budget, error));
    const double total = ff_total(t->size_pb, count);
    if (total == 0)
        return FF_FAIL(error, FF_EMPTY, "%s (none of the card's final states has a cross section)",
                       t->first_empty.message);
    for (;;) {
        size_t next = 0;
        for (size_t k = 0; k < count; k++)
            next = t->size_pb[k] > t->size_pb[next] ? k : next;
        if (t->size_pb[next] == 0)
            return FF_OK;
        /* Half of the work is the same for each state, and half goes by its size. */
        t->workspace.done += t->workspace.at_hand;
        t->workspace.at_hand = (1 / (double)states + t->size_pb[next] / total) / 2;
        budget = ff_budget_for(&t->options, t->request, states, t->size_pb[next] / total);
        const ff_warm_start start = find_start(t, next);
        FF_TRY(ff_schedule_run(&t->sessions[next], &start, &budget, error));
        ff_session_close(&t->sessions[next]);
        t->size_pb[next] = 0;
    }
}

static ff_status tune_card(tuner *t, ff_error *error) {
    ff_tune *tune = t->tune;
    const size_t count = tune->card->state_count;
    tune->seed = t->options.seed;
    tune->method = t->options.method;
    tune->objective = t->options.objective;
    tune->user_integrand = t->options.integrand != NULL;
    tune->user_cut = t->options.cut != NULL;
    tune->user_factor = t->options.factor != NULL;
    t->processes = calloc(count, sizeof(ff_process *));
    t->sessions = calloc(count, sizeof *t->sessions);
    t->size_pb = calloc(count, sizeof *t->size_pb);
    const bool whole = t->processes && t->sessions && t->size_pb;
    ff_status status = whole ? sort_states(t, error) : FF_FAIL_MEMORY(error);
    if (status == FF_OK)
        status = ff_workspace_open(&t->workspace, tune->card, &t->options, error);
    if (status == FF_OK)
        status = tune_states(t, error);
    for (size_t k = 0; whole && k < count; k++) {
        ff_session_close(&t->sessions[k]);
        ff_process_free(t->processes[k]);
    }
    ff_workspace_release(&t->workspace);
    free(t->processes);
    free(t->sessions);
    free(t->size_pb);
    return status;
}

ff_status ff_tuner_run(const ff_card *card, const ff_tune *old, const ff_options *options,
                       ff_tune_request request, ff_tune **tune, ff_error *error) {
    tuner t = {.old = old, .request = request};
    *tune = NULL;
    FF_TRY(ff_options_resolve(options, &t.options, error));
    if (t.options.method > FF_METHOD_NLOPT || t.options.objective > FF_OBJECTIVE_UNWEIGHTING)
        return FF_FAIL(error, FF_BAD_INPUT, "the tuning method or objective is none of fourfold.h");
    if (!t.options.has_seed)
        t.options.seed = DEFAULT_SEED;
    FF_TRY(ff_tune_allocate(card, &t.tune, error));
    ff_card_say_notes(card, &t.options);
    const ff_status status = tune_card(&t, error);
    if (status == FF_OK)
        *tune = t.tune;
    else
        ff_tune_free(t.tune);
    return status;
}

ff_status ff_tune_create(const ff_card *card, const ff_tune *old, const ff_options *options,
                         ff_tune **tune, ff_error *error) {
    return ff_tuner_run(card, old, options, (ff_tune_request){0}, tune, error);
}
