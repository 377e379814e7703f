/* The variables are the logarithms of each tie's p and of each cell's probability, scaled to like
 * curvature, so that a few evaluations do. The objective is taken on the store, which is thinned
 * and has no control variate. A linear term therefore replaces its gradient at the start by the far
 * better one of the whole sample. A prior holds each coefficient as firmly as some points would. */
#include "tuning/optimise.h"

#include <math.h>
#include <nlopt.h>
#include <string.h>

#include "tuning/settings.h"
#include "tuning/step.h"

enum { EVALUATIONS = 8, ARRAYS = 6 };

typedef struct {
    ff_session *session;
    int power;
    size_t size;
    double *start, *unit, *correction, *x, *best, *gradient; /* for each variable */
    double terms, stiffness, best_value;
    nlopt_opt optimiser;
    ff_status status;
    ff_error *error;
} problem;

/* What is done with one variable: its coefficient, and the derivative by its logarithm. */
typedef void visitor(problem *o, size_t k, double *coefficient, double share, double slope);

/* The derivative by the logarithm of a coefficient is its flow, less its part of the flow through
 * all those that it is normalised with. */
static void visit_factor(problem *o, size_t leader, size_t slot, visitor *visit) {
    const ff_session *session = o->session;
    const ff_mixture *mixture = &session->state->mixture;
    ff_factor *factor = &mixture->branches[leader].factor[slot];
    const size_t end = ff_tie_end(mixture, leader), cells = factor->count * mixture->bins;
    double flow[FF_MAX_SHAPES * FF_MAX_BINS] = {0};
    for (size_t b = leader; b < end; b++)
        for (size_t cell = 0; cell < cells; cell++)
            flow[cell] += session->flow[session->index[b].first_cell[slot] + cell];
    const double whole = ff_total(flow, cells), p = mixture->branches[leader].p;
    for (size_t cell = 0; cell < cells; cell++) {
        const double q = factor->bins[cell] *= factor->weight[cell / mixture->bins];
        visit(o, o->size++, &factor->bins[cell], p * (double)(end - leader) * q,
              whole * q - flow[cell]);
    }
    for (size_t k = 0; k < factor->count; k++)
        factor->weight[k] = ff_total(factor->bins + k * mixture->bins, mixture->bins);
}

static double tie_flow(const ff_session *session, size_t leader) {
    const ff_mixture *mixture = &session->state->mixture;
    double flow = 0;
    for (size_t b = leader; b < ff_tie_end(mixture, leader); b++)
        flow += ff_total(session->flow + session->index[b].first_cell[FF_SLOT_AZIMUTH_2],
                         mixture->bins);
    return flow;
}

static void visit_all(problem *o, visitor *visit) {
    ff_mixture *mixture = &o->session->state->mixture;
    double whole = 0;
    for (size_t b = 0; b < mixture->count; b = ff_tie_end(mixture, b))
        whole += tie_flow(o->session, b);
    o->size = 0;
    for (size_t b = 0; b < mixture->count; b = ff_tie_end(mixture, b)) {
        ff_branch *branch = &mixture->branches[b];
        const double p = branch->p * (double)(ff_tie_end(mixture, b) - b);
        for (ff_slot slot = 0; slot < FF_SLOTS && !branch->defensive; slot++)
            if (!ff_slot_idle(o->session->source->process, slot))
                visit_factor(o, b, slot, visit);
        if (!branch->defensive)
            visit(o, o->size++, &branch->p, p, whole * p - tie_flow(o->session, b));
        ff_tie_equalise(mixture, b);
    }
    ff_mixture_normalise(mixture);
}

static void note_start(problem *o, size_t k, double *coefficient, double share, double slope) {
    (void)slope;
    o->start[k] = *coefficient;
    o->unit[k] = 1 / sqrt(share + o->stiffness);
}

static void set_coefficient(problem *o, size_t k, double *coefficient, double share, double slope) {
    (void)share;
    (void)slope;
    *coefficient = o->start[k] * exp(fmax(fmin(o->x[k] * o->unit[k], FF_CAP), -FF_CAP));
}

// NOLINTNEXTLINE(readability-non-const-parameter): it is a visitor
static void note_slope(problem *o, size_t k, double *coefficient, double share, double slope) {
    (void)coefficient;
    (void)share;
    o->gradient[k] = (o->power - 1) * slope / o->terms * o->unit[k];
}

static void move_to(problem *o, const double *x) {
    memmove(o->x, x, o->size * sizeof *x);
    visit_all(o, set_coefficient);
    ff_session_load(o->session);
}

/* The objective on the store at the present coefficients, where it was 1 at the start, and its
 * gradient. With `first` it is at the start. */
static ff_status measure(problem *o, bool first, double *value) {
    const ff_buffer *store = &o->session->store;
    ff_sample sample = {.power = o->power, .exact = true};
    FF_TRY(ff_sample_replay(o->session, ff_stored_points(store), ff_stored_count(store), &sample,
                            o->error));
    o->terms = first ? sample.terms : o->terms;
    visit_all(o, note_slope);
    *value = sample.terms / o->terms;
    for (size_t k = 0; k < o->size; k++) {
        o->correction[k] -= first ? o->gradient[k] : 0;
        o->gradient[k] += o->correction[k];
        *value += first ? 0 : o->correction[k] * o->x[k];
    }
    return FF_OK;
}

/* Draws a sample at the start. */
static ff_status draw(problem *o, double points) {
    ff_session *session = o->session;
    ff_sample sample = {.points = points,
                        .power = o->power,
                        .exact = true,
                        .stored = FF_STORE_POINTS / (points * session->kept)};
    double value;
    session->store.size = 0;
    FF_TRY(ff_sample_draw(session, &sample, o->error));
    o->terms = sample.terms;
    visit_all(o, note_slope);
    memcpy(o->correction, o->gradient, o->size * sizeof(double));
    FF_TRY(measure(o, true, &value));
    return ff_session_record(session, "nlopt", o->error);
}

static double evaluate(unsigned size, const double *x, double *gradient, void *context) {
    problem *o = context;
    const double stiffness = o->power * (o->power - 1) * o->stiffness;
    double value = 0;
    move_to(o, x);
    if (o->status != FF_OK || (o->status = measure(o, false, &value)) != FF_OK)
        nlopt_force_stop(o->optimiser);
    for (size_t k = 0; k < size; k++) {
        value += stiffness / 2 * pow(x[k] * o->unit[k], 2);
        if (gradient)
            gradient[k] = o->gradient[k] + stiffness * x[k] * pow(o->unit[k], 2);
    }
    if (value < o->best_value)
        memcpy(o->best, x, size * sizeof *x);
    o->best_value = fmin(value, o->best_value);
    return value;
}

/* However NLopt ends, short of memory, the best point that it saw is usable. */
static ff_status minimise(problem *o, double points, double *origin, double *x) {
    double value;
    visit_all(o, note_start);
    FF_TRY(draw(o, 0.75 * points));
    if (!isnormal(o->terms))
        return FF_OK;
    if (!(o->optimiser = nlopt_create(NLOPT_LD_LBFGS, (unsigned)o->size)) ||
        nlopt_set_min_objective(o->optimiser, evaluate, o) < 0 ||
        nlopt_set_maxeval(o->optimiser, EVALUATIONS) < 0 ||
        nlopt_set_vector_storage(o->optimiser, EVALUATIONS) < 0 ||
        nlopt_optimize(o->optimiser, x, &value) == NLOPT_OUT_OF_MEMORY)
        return FF_FAIL_MEMORY(o->error);
    FF_TRY(o->status);
    move_to(o, origin);
    FF_TRY(draw(o, floor(0.25 * points)));
    move_to(o, o->best);
    FF_TRY(measure(o, false, &value));
    move_to(o, value < 1 ? o->best : origin);
    ff_apply_floors(o->session);
    return FF_OK;
}

ff_status ff_optimise(ff_session *session, int power, double points, ff_error *error) {
    const size_t room = session->cells + session->state->mixture.count;
    double *all = calloc((ARRAYS + 2) * room, sizeof *all);
    if (!all)
        return FF_FAIL_MEMORY(error);
    problem o = {.session = session,
                 .power = power,
                 .start = all,
                 .unit = all + room,
                 .correction = all + 2 * room,
                 .x = all + 3 * room,
                 .best = all + 4 * room,
                 .gradient = all + 5 * room,
                 .best_value = INFINITY,
                 .error = error,
                 .stiffness = FF_STEP_POINTS / 2 / (points * session->kept)};
    const ff_status status = minimise(&o, points, all + ARRAYS * room, all + (ARRAYS + 1) * room);
    nlopt_destroy(o.optimiser);
    free(all);
    return status;
}
