/* Tuning has four stages. Exploring lets all the paper's branches find the integrand. Pruning then
 * keeps what pays. Refining adds copies and takes many small steps, in rounds that grow until the
 * gain or the budget runs out. Freezing measures the outcome. */
#include "tuning/schedule.h"

#include <math.h>

#include "tuning/freeze.h"
#include "tuning/grow.h"
#include "tuning/history.h"
#include "tuning/kleiss_pittau.h"
#include "tuning/optimise.h"
#include "tuning/probe.h"
#include "tuning/prune.h"
#include "tuning/warm.h"

/* A full tune draws about this many points. */
#define FULL_POINTS KNOB("FULL", 4e6)
/* If none of this many points passes, the cuts are taken to pass nothing. */
#define MOST_SEARCH 2e7

typedef struct {
    ff_session *session;
    const ff_budget *budget;
    double planned;  /* points in all */
    ff_moments last; /* of the last step */
    bool warm;
} schedule;

static const ff_floors HIGH_FLOORS = {.family = 0.002, .shape = 0.02, .bin = 0.1};
static const ff_floors LOW_FLOORS = {.family = 0.0005, .shape = 0.002, .bin = 0.01};

static double spread_of(const schedule *s) { return ff_moments_spread(&s->last); }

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
        return FF_FAIL(error, FF_EMPTY,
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
    FF_TRY(ff_catalogue_all(session->card, process, &session->symmetries, mixture, error));
    FF_TRY(ff_session_compile(session, false, error));
    ff_sample sample = {.points = afford(s, fmin(FF_BLOCK, ceil(s->planned / 10)))};
    const size_t first_count = sample.points;
    while (sample.points > 0) {
        FF_TRY(ff_sample_draw(session, &sample, error));
        if (session->step.sum_abs > 0)
            break;
        sample.points = afford(s, fmin(2.0 * (double)sample.points,
                                       FF_BLOCK + MOST_SEARCH - (double)session->points));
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
    ff_settle(session, &(ff_floors){.shape = LOW_FLOORS.shape, .bin = LOW_FLOORS.bin});
    return FF_OK;
}

static ff_stride rough_stride(const schedule *s, double power) {
    const bool even = spread_of(s) < KNOB("CTRL", 1.5);
    return (ff_stride){.goal = {.power = power, .cap = KNOB("CAP0", 100), .control = even},
                       .scope = s->budget->scope,
                       .rate = KNOB("RATE0", 1),
                       .momentum = KNOB("MOM0", 0.3),
                       .damping = KNOB("DAMP0", 3),
                       .floors = s->warm ? (ff_floors){HIGH_FLOORS.family, LOW_FLOORS.shape, LOW_FLOORS.bin} : HIGH_FLOORS};
}

/* From a cold start w^2 rests on a few points, so the first steps use w in its place. */
static ff_status explore(schedule *s, ff_error *error) {
    double points = fmin(2 * FF_BLOCK, s->planned / 100), best = INFINITY;
    for (int round = 0, stalled = 0; round < 20 && stalled < 3; round++) {
        const double spread = spread_of(s);
        if (round >= (s->warm ? 1 : 2) && spread < KNOB("GOOD", 1.5))
            break;
        stalled = spread < 0.85 * best || round < 4 ? 0 : stalled + 1;
        best = round > 0 ? fmin(best, spread) : best;
        /* Each step wants some points that pass. */
        const double needed = fmin(50 / fmax(s->session->cut_efficiency, 1e-9), 1e6);
        const ff_stride stride = rough_stride(s, 1);
        if ((double)s->session->points > 0.45 * (double)s->budget->most_points)
            break;
        FF_TRY(take_steps(s, &stride, 3 * fmax(points, needed), 3, error));
        points = fmin(points * 1.4, 1e5);
    }
    return FF_OK;
}

/* The points that pruning is based on. */
static double pruning_points(const schedule *s) {
    const double wanted = serves_one_run(s) ? fmax(0.05 * run_points(s), 16384) : INFINITY;
    return fmin(fmin(wanted, s->planned / 30), 1.5e5);
}

/* A removal must be judged on enough points of its own. */
static bool can_judge(const schedule *s, double points) {
    return (double)afford(s, points) * s->session->cut_efficiency >= 4000;
}

static ff_status press(schedule *s, double points, ff_error *error) {
    ff_stride stride = rough_stride(s, 2);
    stride.pressure = KNOB("PRESS", 0.15);
    stride.damping = KNOB("DAMP1", 5);
    stride.momentum = KNOB("MOM1", 0.6);
    ff_settle(s->session, &stride.floors);
    return take_steps(s, &stride, points, fmax(fmin(round(points / KNOB("PB", 4096)), KNOB("PS", 16)), 2), error);
}

static ff_status prune(schedule *s, ff_error *error) {
    ff_session *session = s->session;
    const double points = pruning_points(s), daring = KNOB("DARE", 1);
    for (int stage = 0; stage < 2; stage++) {
        FF_TRY(press(s, points / 2, error));
        if (!can_judge(s, points))
            return FF_OK;
        if (stage == 0)
            FF_TRY(ff_probe_light_electron(session, 2, error));
        FF_TRY(ff_prune_branches(session, afford(s, points), daring, error));
    }
    FF_TRY(press(s, points, error));
    if (can_judge(s, points))
        FF_TRY(ff_prune_shapes(session, afford(s, fmin(points, 6e4)), KNOB("SDARE", 2), error));
    return ff_grow_defensive(session, error);
}

static ff_stride fine_stride(const schedule *s, double rate) {
    const bool unweighting = s->session->options->objective == FF_OBJECTIVE_UNWEIGHTING;
    return (ff_stride){.goal = {.power = unweighting ? KNOB("UPOW", 4) : 2, .cap = unweighting ? KNOB("UCAP", 300) : KNOB("CAP", 300), .control = 1},
                       .scope = s->budget->scope,
                       .rate = rate * KNOB("RATE", 1),
                       .momentum = KNOB("MOM", 0.7),
                       .damping = KNOB("DAMP", 20),
                       .floors = LOW_FLOORS};
}

static ff_status refine(schedule *s, ff_error *error) {
    ff_session *session = s->session;
    double left = 0.92 * s->planned - (double)session->points;
    if (serves_one_run(s))
        left = fmin(left, 0.2 * run_points(s));
    const int rounds = left > 1e6 ? 8 : left > 1e5 ? 4 : 2;
    const double copies = left / KNOB("PERCOPY", 4e4), batch = KNOB("BATCH", 8192);
    left = fmax(left, 2 * fmin(4096, s->planned / 20));
    for (int round = 0; round < rounds; round++) {
        if (s->budget->scope == FF_TUNE_ALL && session->card->sampler.bins > 1 && (round == 0 || round == 2))
            FF_TRY(ff_grow_copies(session, round ? copies : copies / 2, error));
        const double remaining = (double)(rounds - round) / rounds;
        ff_stride stride = fine_stride(s, round == rounds - 1 ? KNOB("LAST", 0.1) : fmin(1, KNOB("DECAY", 1.5) * remaining));
        const double points = left / rounds;
        const bool pruning = s->budget->scope == FF_TUNE_ALL && rounds >= 4 && round < rounds / 2;
        if (pruning) {
            stride.pressure = KNOB("PRESS2", 0.03);
            stride.floors.family = HIGH_FLOORS.family;
        }
        FF_TRY(take_steps(s, &stride, points, fmax(ceil(points / batch), 2), error));
        if (pruning && round % 2 == 1 && can_judge(s, pruning_points(s)))
            FF_TRY(ff_prune_branches(session, afford(s, pruning_points(s)), KNOB("DARE2", 1), error));
    }
    return FF_OK;
}

ff_status ff_schedule_run(ff_session *session, const ff_tune *old, const ff_budget *budget,
                          ff_error *error) {
    schedule s = {.session = session,
                  .budget = budget,
                  .planned = fmin(FULL_POINTS * budget->effort, (double)budget->most_points)};
    FF_TRY(begin(&s, old, error));
    if (budget->scope != FF_TUNE_NOTHING) {
        FF_TRY(explore(&s, error));
        if (budget->scope == FF_TUNE_ALL)
            FF_TRY(prune(&s, error));
        FF_TRY(refine(&s, error));
    }
    if (session->options->method == FF_METHOD_NLOPT) {
        const ff_stride stride = fine_stride(&s, 1);
        FF_TRY(ff_optimise(session, &stride, afford(&s, 0.1 * s.planned), afford(&s, 0.03 * s.planned), error));
    }
    double points = 0.08 * s.planned;
    if (serves_one_run(&s))
        points = fmin(points, fmax(0.03 * run_points(&s), 8192));
    points = fmax(points, 200 / fmax(session->cut_efficiency, 1e-4));
    FF_TRY(ff_probe_light_electron(session, (uint64_t)fmin(1 + points / 3e4, 8), error));
    return ff_freeze(session, (uint64_t)fmin(points, (double)(budget->most_points - session->points)),
                     error);
}
