/* Draws the labels that label.c plans, and finds how likely other models are to draw the same.
 *
 * An event is drawn in three steps: its spin state, its colour flow and its history. Where the main
 * model takes a step with the probability p and a variation with q, the variation's weight gets the
 * factor q / p. The events then have that model's helicities, colours and resonances. */
#include <math.h>
#include <string.h>

#include "amplitude/amplitude.h"
#include "amplitude/programs.h"

/* A label that the main model all but lacks would give rare, huge weights, or be missing
 * altogether. So q / p counts up to this, and the rest of q is shared among all labels. Each point
 * then keeps the variation's |M|^2 on average. */
static const double most_ratio = 100;

/* A plan with the rows of its two programs. */
typedef struct {
    const ff_amplitude *plan;
    double *spin_rows, *origin_rows; /* the second may be NULL */
} labeller;

static labeller prepare(const ff_amplitude *plan, bool with_origins, double *rows) {
    const labeller l = {plan, rows, with_origins ? rows + plan->spins.rows * FF_ROW : NULL};
    ff_program_prepare(&plan->spins, l.spin_rows);
    if (with_origins)
        ff_program_prepare(&plan->origins, l.origin_rows);
    return l;
}

/* The weights of the choices in one step. A variation may have choices that the main model lacks,
 * so its total is kept apart. */
typedef struct {
    double of[FF_MAX_HISTORIES], total;
} step_weights;

_Static_assert((int)FF_MAX_HISTORIES >= (int)FF_SPIN_STATES, "the last step has the most choices");

static double step_ratio(const step_weights *usual, const step_weights *varied, size_t count,
                         size_t drawn) {
    if (!(usual->of[drawn] > 0 && varied->total > 0))
        return 1;
    const double scale = usual->total / varied->total;
    double followed = 0;
    for (size_t k = 0; k < count; k++) {
        const double wanted = scale * varied->of[k], most = most_ratio * usual->of[k];
        followed += wanted < most ? wanted : most;
    }
    return fmin(scale * varied->of[drawn] / usual->of[drawn], most_ratio) +
           fmax(1 - followed / usual->total, 0);
}

static double output(const ff_program *program, const double *rows, size_t number, size_t lane) {
    const double weight = rows[program->outputs[number] + lane];
    return weight > 0 ? weight : 0;
}

/* By the spin state of all six particles. */
static void spin_weights(const labeller *l, size_t lane, step_weights *weights) {
    memset(weights->of, 0, FF_SPIN_STATES * sizeof weights->of[0]);
    weights->total = 0;
    for (size_t k = 0; k < l->plan->spins.output_count; k++)
        weights->total += weights->of[l->plan->spin_states[k]] =
            output(&l->plan->spins, l->spin_rows, k, lane);
}

static void flow_weights(const labeller *l, size_t lane, step_weights *weights) {
    weights->total = 0;
    for (size_t flow = 0; flow < FF_FLOWS; flow++)
        weights->total += weights->of[flow] = output(&l->plan->origins, l->origin_rows, flow, lane);
}

/* Within one flow. History h goes to places[h], unless that is `count`. */
static void history_weights(const labeller *l, size_t lane, unsigned flow, const size_t *places,
                            size_t count, step_weights *weights) {
    memset(weights->of, 0, count * sizeof weights->of[0]);
    weights->total = 0;
    for (size_t h = 0; h < l->plan->history_count; h++) {
        if (l->plan->histories[h].flow != flow)
            continue;
        const double weight = output(&l->plan->origins, l->origin_rows, FF_FLOWS + h, lane);
        const size_t place = places ? places[h] : h;
        weights->total += weight;
        if (place < count)
            weights->of[place] = weight;
    }
}

/* `places` has the place of each of the variation's histories among the main model's. */
static double label_ratio(const labeller *usual, const labeller *varied, const size_t *places,
                          size_t lane, size_t state, size_t history) {
    const size_t count = usual->plan->history_count;
    const unsigned flow = usual->plan->histories[history].flow;
    step_weights p, q;
    spin_weights(usual, lane, &p);
    spin_weights(varied, lane, &q);
    double ratio = step_ratio(&p, &q, FF_SPIN_STATES, state);
    if (history >= count)
        return ratio;
    flow_weights(usual, lane, &p);
    flow_weights(varied, lane, &q);
    ratio *= step_ratio(&p, &q, FF_FLOWS, flow);
    history_weights(usual, lane, flow, NULL, count, &p);
    history_weights(varied, lane, flow, places, count, &q);
    return ratio * step_ratio(&p, &q, count, history);
}

/* The ratios for `count` points from `first` on, which `main` has just drawn. */
static void find_ratios(const labeller *usual, const ff_label_draws *draws, ff_simd simd,
                        const ff_points *points, size_t first, size_t count,
                        const ff_label_variations *variations) {
    double *free_rows = usual->origin_rows + usual->plan->origins.rows * FF_ROW;
    double states[FF_ROW];
    for (size_t i = 0; i < FF_ROW; i++)
        states[i] = usual->plan->spin_states[(int)draws->spins[i]];
    for (size_t v = 0; v < variations->count; v++) {
        const labeller varied = prepare(variations->amplitudes[v], true, free_rows);
        size_t places[FF_MAX_HISTORIES];
        for (size_t h = 0; h < varied.plan->history_count; h++)
            places[h] = ff_history_find(usual->plan, &varied.plan->histories[h]);
        FF_KERNEL_FOR(ff_amplitude_weigh, simd)
        (varied.plan, points, first, states, varied.spin_rows, varied.origin_rows);
        for (size_t i = 0; i < count; i++)
            variations->ratios[(first + i) * variations->count + v] = label_ratio(
                usual, &varied, places, i, (size_t)states[i], (size_t)draws->history[i]);
    }
}

static void draw_labels(labeller l, ff_simd simd, const ff_points *points, const double *uniforms,
                        const ff_label_variations *variations, ff_event_labels *labels) {
    const ff_amplitude *plan = l.plan;
    int helicities[FF_SPIN_STATES][FF_PARTICLES];
    for (size_t k = 0; k == 0 || k < plan->spins.output_count; k++)
        for (unsigned p = 0; p < FF_PARTICLES; p++)
            helicities[k][p] = ff_helicity(plan->legs, p, plan->spin_states[k]);
    for (size_t first = 0; first < points->count; first += FF_ROW) {
        const size_t count = points->count - first < FF_ROW ? points->count - first : FF_ROW;
        ff_label_draws draws = {{0}, {0}, {0}};
        for (size_t i = 0; i < count; i++) {
            const double *u = uniforms + (first + i) * FF_LABEL_UNIFORMS;
            draws.spins[i] = u[0];
            draws.flow[i] = u[1];
            draws.history[i] = u[2];
        }
        FF_KERNEL_FOR(ff_amplitude_draw, simd)
        (plan, points, first, l.spin_rows, l.origin_rows, &draws);
        for (size_t i = 0; i < count; i++) {
            ff_event_labels *label = &labels[first + i];
            if (l.origin_rows)
                *label = plan->histories[(int)draws.history[i]].labels;
            memcpy(label->helicity, helicities[(int)draws.spins[i]], sizeof label->helicity);
        }
        if (variations)
            find_ratios(&l, &draws, simd, points, first, count, variations);
    }
}

void ff_amplitude_label(const ff_amplitude *amplitude, ff_simd simd, const ff_points *points,
                        const double *uniforms, const ff_label_variations *variations,
                        void *scratch, ff_event_labels *labels) {
    draw_labels(prepare(amplitude, true, scratch), simd, points, uniforms, variations, labels);
}

void ff_amplitude_helicities(const ff_amplitude *amplitude, ff_simd simd, const ff_points *points,
                             const double *uniforms, void *scratch, ff_event_labels *labels) {
    draw_labels(prepare(amplitude, false, scratch), simd, points, uniforms, NULL, labels);
}
