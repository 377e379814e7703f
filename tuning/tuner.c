/* Tunes a card. It starts every state, which shows their parts of the cross section, and then takes
 * them through the stages, the largest first. */
#include "tuning/tuner.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "run/light_electron.h"
#include "tuning/sample.h"
#include "tuning/search.h"
#include "tuning/settings.h"
#include "tuning/step.h"
#include "tuning/structure.h"
#include "tuning/symmetries.h"
#include "tuning/warm.h"
#include "tuning/witnesses.h"

enum { DEFAULT_SEED = 1, FEWEST_POINTS = 100 };

/* One final state while it is tuned. */
typedef struct {
    ff_session session;
    ff_focus focus;
    ff_amplitude_choice amplitudes;
    double size_pb; /* the mean of |w| at the start, times the states that share it; 0 once tuned */
} tuned_state;

typedef struct {
    ff_tune *tune;
    const ff_tune *old;
    ff_workspace workspace;
    ff_process **processes; /* these two have an entry for each of the card's states */
    tuned_state *states;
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
    const bool sharing = !t->workspace.options.integrand && !t->workspace.options.cut &&
                         !t->workspace.options.factor && card->integrand != FF_INTEGRAND_PLUGIN;
    for (size_t k = 0; k < card->state_count; k++) {
        ff_state_tune *state = &t->tune->states[k];
        ff_error found;
        FF_TRY(ff_process_create(card, k, &t->workspace.options, &processes[k], error));
        const ff_status checked = ff_process_check(processes[k], &t->workspace.options, &found);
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

static ff_status choose_amplitude(tuned_state *state, bool for_good, ff_error *error) {
    ff_session *session = &state->session;
    const ff_buffer *stores[] = {&session->store, &session->witnesses};
    if (!state->amplitudes.other)
        return FF_OK;
    for (size_t k = 0; k < FF_COUNT(stores); k++) {
        const size_t all = ff_stored_count(stores[k]);
        for (size_t first = 0; first < all; first += FF_BLOCK) {
            const ff_stored_point *points = ff_stored_points(stores[k]) + first;
            const size_t count = all - first < FF_BLOCK ? all - first : FF_BLOCK;
            double weights[FF_BLOCK];
            for (size_t i = 0; i < count; i++)
                weights[i] = k ? ff_witness_share(session, &points[i])
                               : points[i].count * points[i].weight / session->scale /
                                     session->focused.points;
            FF_TRY(ff_choice_compare(&state->amplitudes, session->source,
                                     &ff_load_stored(session, points, count)->points, weights,
                                     error));
        }
    }
    ff_choice_settle(&state->amplitudes, session->source, for_good);
    session->state->light_electron = state->amplitudes.light;
    return FF_OK;
}

static ff_status start_state(tuner *t, size_t number, const ff_budget *budget, ff_error *error) {
    tuned_state *state = &t->states[number];
    ff_session *session = &state->session;
    const ff_options *options = &t->workspace.options;
    *session = (ff_session){.workspace = &t->workspace,
                            .focus = &state->focus,
                            .state = &t->tune->states[number],
                            .catalogue = malloc(sizeof *session->catalogue),
                            .stream = {options->seed, FF_PURPOSE_TUNING, (uint32_t)number}};
    if (!session->catalogue)
        return FF_FAIL_MEMORY(error);
    FF_TRY(ff_source_create(t->tune->card, number, NULL, false, options, &session->source, error));
    FF_TRY(ff_focus_create(t->tune, t->processes, number, ff_budget_precision(&t->workspace),
                           &state->focus, error));
    ff_symmetries symmetries = ff_symmetries_trivial();
    ff_catalogue_make(t->tune->card, session->source->process, &symmetries, session->catalogue);
    FF_TRY(ff_loop_start(session, budget, error));
    /* Bins and a bias may tell apart what the integrand and the cuts do not. */
    if (!t->workspace.request.branches && !state->focus.count)
        FF_TRY(ff_find_symmetries(session, &symmetries, error));
    if (symmetries.count > 1)
        ff_catalogue_make(t->tune->card, session->source->process, &symmetries, session->catalogue);
    FF_TRY(ff_choice_open(&state->amplitudes, session->source, options, error));
    for (size_t k = number; k < t->tune->card->state_count; k++)
        state->size_pb +=
            t->tune->states[k].same_as == number ? fmax(ff_session_size_pb(session), DBL_MIN) : 0;
    return choose_amplitude(state, false, error);
}

static void close_state(tuned_state *state) {
    ff_source_free(state->session.source);
    free(state->session.catalogue);
    ff_session_release(&state->session);
    ff_focus_release(&state->focus);
    ff_amplitude_free(state->amplitudes.other);
    *state = (tuned_state){0};
}

/* The old tune of the same state, or else the longest of its siblings' that are finished. */
static ff_warm_start find_start(const tuner *t, size_t number) {
    ff_warm_start start = {.card = t->old ? t->old->card : NULL, .relabelling = ff_permutation(0)};
    if (t->workspace.request.branches ||
        (t->old && (start.tune = ff_warm_find(&t->states[number].session, t->old))))
        return start;
    for (size_t k = 0; k < t->tune->card->state_count; k++) {
        const ff_state_tune *other = &t->tune->states[k];
        ff_symmetry relabelling;
        if (other->estimate.points > (start.tune ? start.tune->estimate.points : 0) &&
            ff_are_siblings(t->processes[k], t->processes[number], &relabelling))
            start = (ff_warm_start){other, t->tune->card, relabelling};
    }
    return start;
}

static ff_status refuse_empty(const ff_session *session, ff_error *error) {
    const ff_card *card = session->source->card;
    char name[FF_STATE_NAME_SIZE];
    ff_state_name(card->states[session->stream.state], name);
    if (session->focused.passed > 0 && session->experience == 0)
        return FF_FAIL(
            error, FF_EMPTY,
            "%s: the integrand of %s is zero at all of %.0f points that passed the cuts; "
            "check the model, the polarisation and the integrand",
            card->name, name, session->focused.passed);
    return FF_FAIL(
        error, FF_EMPTY,
        "%s: cuts: none of the last %.0f points of %s passed, so the cross section is zero "
        "or too small to find; loosen the cuts%s",
        card->name, session->focused.points, name,
        session->points < FF_MOST_EMPTY_POINTS ? ", or allow more tuning points" : "");
}

static ff_status tune_state(tuner *t, size_t number, ff_budget *budget, ff_error *error) {
    ff_session *session = &t->states[number].session;
    const ff_warm_start warm = find_start(t, number);
    if (!t->workspace.request.branches) {
        FF_TRY(ff_loop_fill(session, error));
        if (warm.tune) {
            FF_TRY(ff_warm_add(session->catalogue, &warm, &session->state->mixture, error));
            const ff_estimate *old = &warm.tune->estimate;
            const double points = (double)old->points / FF_TRIAL_SHARE * FF_OLD_CREDIT;
            session->experience += points * old->cut_efficiency;
            session->old_work = points * old->cost;
            budget->old_variance = pow(old->deviation_pb / old->mean_abs_pb, 2);
        }
        FF_TRY(ff_add_defensive(session, error));
        FF_TRY(ff_session_compile(session, false, error));
        ff_apply_floors(session); /* an edited tune may hold zeros, which no step could raise */
    }
    FF_TRY(ff_loop_run(session, budget, 1, error));
    FF_TRY(ff_search(session, budget, error));
    FF_TRY(ff_loop_finish(session, budget, error));
    if (!session->state->estimate.points)
        return refuse_empty(session, error);
    ff_mixture_drop_unused_regions(&session->state->mixture);
    return choose_amplitude(&t->states[number], true, error);
}

static ff_status tune_states(tuner *t, ff_error *error) {
    const size_t count = t->tune->card->state_count;
    double states = 0, total = 0;
    for (size_t k = 0; k < count; k++)
        states += needs_tuning(t->tune, k);
    ff_budget budget = ff_budget_for(&t->workspace, fmax(states, 1), 1 / fmax(states, 1));
    if (budget.most_points < FEWEST_POINTS)
        return FF_FAIL(error, FF_BAD_INPUT, "tuning needs at least %.0f points; allow more",
                       states * FEWEST_POINTS);
    for (size_t k = 0; k < count; k++) {
        if (needs_tuning(t->tune, k))
            FF_TRY(start_state(t, k, &budget, error));
        total += t->states[k].size_pb;
    }
    for (bool any = false;;) {
        size_t next = 0;
        for (size_t k = 0; k < count; k++)
            next = t->states[k].size_pb > t->states[next].size_pb ? k : next;
        const double size = t->states[next].size_pb;
        if (size == 0)
            return any ? FF_OK
                       : FF_FAIL(error, FF_EMPTY,
                                 "%s (none of the card's final states has a cross section)",
                                 t->first_empty.message);
        t->workspace.done += t->workspace.at_hand;
        t->workspace.at_hand = (1 / states + size / total) / 2;
        budget = ff_budget_for(&t->workspace, states, size / total);
        for (size_t k = next; k < count && states > 1; k++)
            budget.whole_pb += t->tune->states[k].same_as == next;
        budget.whole_pb = states > 1 ? total / budget.whole_pb : 0;
        ff_error found;
        const ff_status status = tune_state(t, next, &budget, &found);
        close_state(&t->states[next]);
        FF_TRY(conclude(t, next, status, &found, error));
        any = any || status == FF_OK;
    }
}

static ff_status tune_card(tuner *t, ff_error *error) {
    ff_tune *tune = t->tune;
    const ff_options *options = &t->workspace.options;
    const size_t count = tune->card->state_count;
    tune->seed = options->seed;
    tune->method = options->method;
    tune->objective = options->objective;
    tune->user_integrand = options->integrand != NULL;
    tune->user_cut = options->cut != NULL;
    tune->user_factor = options->factor != NULL;
    const bool events = options->events || ff_options_write_events(options) || options->on_events;
    FF_TRY(ff_tune_record_purpose(tune, events || !t->workspace.request.for_this_run, error));
    t->processes = calloc(count, sizeof(ff_process *));
    t->states = calloc(count, sizeof *t->states);
    const bool whole = t->processes && t->states;
    ff_status status = whole ? sort_states(t, error) : FF_FAIL_MEMORY(error);
    if (status == FF_OK)
        status = ff_workspace_open(&t->workspace, error);
    if (status == FF_OK)
        status = tune_states(t, error);
    for (size_t k = 0; whole && k < count; k++) {
        close_state(&t->states[k]);
        ff_process_free(t->processes[k]);
    }
    ff_workspace_release(&t->workspace);
    free(t->processes);
    free(t->states);
    return status;
}

ff_status ff_tuner_run(const ff_card *card, const ff_tune *old, const ff_options *options,
                       ff_tune_request request, ff_tune **tune, ff_error *error) {
    tuner t = {.old = old, .workspace = {.request = request}};
    ff_options *own = &t.workspace.options;
    *tune = NULL;
    FF_TRY(ff_options_resolve(options, own, error));
    if (own->method > FF_METHOD_NLOPT || own->objective > FF_OBJECTIVE_UNWEIGHTING)
        return FF_FAIL(error, FF_BAD_INPUT, "the tuning method or objective is none of fourfold.h");
    if (!own->has_seed)
        own->seed = DEFAULT_SEED;
    FF_TRY(ff_tune_allocate(card, &t.tune, error));
    ff_card_say_notes(card, own);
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
