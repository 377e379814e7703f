/* Runs the two passes of label.c on one row of points. */
#include "amplitude/native.h"
#include "amplitude/programs.h"

#include "process/momentum.h"

/* Stores the state of true helicity FF_RIGHT. Light-cone states are helicities only for a fast
 * particle that flies with its axis; in general the shares of FF_LEFT and FF_RIGHT are as
 * pT m / (E + |p|) to |p| + pz. Against the axis both vanish, so there they are multiplied by
 * (|p| - pz) / pT. */
static void store_true_helicity(const ff_leg *leg, ff_momentum p, double *shares) {
    const ff_vec pz = (p.plus - p.minus) * (leg->axis ? -0.5 : 0.5), y = leg->axis ? -p.y : p.y;
    const ff_vec size = ff_sqrt(ff_fma(pz, pz, ff_norm2(p.x, y))), zero = ff_splat(0);
    const ff_vec ratio =
        (leg->pdg > 0 ? leg->mass : -leg->mass) / (0.5 * (p.plus + p.minus) + size);
    const ff_vec large = size + ff_abs(pz) + 1e-100; /* at rest, any axis will do */
    const ff_mask against = ff_less(pz, zero);
    const ff_vec parts[4] = {ratio * ff_select(against, large, p.x),
                             ratio * ff_select(against, zero, y), ff_select(against, p.x, large),
                             ff_select(against, -y, zero)};
    const ff_vec scale = 1.0 / ff_sqrt(ff_norm2(parts[0], parts[1]) + ff_norm2(parts[2], parts[3]));
    for (size_t c = 0; c < 4; c++)
        ff_store(shares + c * FF_ROW, parts[c] * scale);
}

/* The first pass reads only the rows of the massive final fermions. */
static void store_right_handed(const ff_amplitude *plan, const ff_points *points, size_t at,
                               bool all, double *rows) {
    for (size_t i = 0; i < FF_PARTICLES; i++) {
        double *shares = ff_input_row(rows, i, FF_ROW_SPIN);
        if (i >= FF_BEAMS && plan->legs[i].mass != 0)
            store_true_helicity(&plan->legs[i], ff_momentum_load(&points->p[i], at), shares);
        else if (all)
            for (size_t c = 0; c < 4; c++)
                ff_store(shares + c * FF_ROW, ff_splat(c == 2));
    }
}

/* Replaces the state of each particle that was drawn left-handed by the orthogonal one. */
static void store_drawn(ff_vec spins, double *rows) {
    for (size_t i = FF_PARTICLES; i-- > 0;) {
        const ff_vec bit = ff_splat(1 << i);
        const ff_mask left = ff_less(spins, bit);
        spins = ff_select(left, spins, spins - bit);
        double *shares = ff_input_row(rows, i, FF_ROW_SPIN);
        ff_vec right[4];
        for (size_t c = 0; c < 4; c++)
            right[c] = ff_load(shares + c * FF_ROW);
        const ff_vec orthogonal[4] = {right[2], -right[3], -right[0], right[1]};
        for (size_t c = 0; c < 4; c++)
            ff_store(shares + c * FF_ROW, ff_select(left, orthogonal[c], right[c]));
    }
}

/* An index, by the shares of the weights. It is never one of weight zero, unless all are. */
static ff_vec draw(const ff_vec *weights, size_t count, ff_vec uniform) {
    ff_vec total = ff_splat(0), below = total, index = total;
    for (size_t k = 0; k < count; k++)
        total += weights[k];
    const ff_vec threshold = uniform * total;
    for (size_t k = 0; k < count; k++) {
        const ff_mask reached = ff_at_most(below, threshold) & ff_less(ff_splat(0), weights[k]);
        index = ff_select(reached, ff_splat((double)k), index);
        below += weights[k];
    }
    return index;
}

/* The loops can leave a weight below zero. */
static void load_outputs(const ff_program *program, const double *rows, ff_vec *outputs) {
    for (size_t k = 0; k < program->output_count; k++)
        outputs[k] = ff_max(ff_load(rows + program->outputs[k]), ff_splat(0));
}

static ff_vec draw_history(const ff_amplitude *plan, const double *rows, ff_vec for_flow,
                           ff_vec for_history) {
    ff_vec outputs[FF_FLOWS + FF_MAX_HISTORIES], *weights = outputs + FF_FLOWS;
    outputs[0] = outputs[1] = ff_splat(0);
    load_outputs(&plan->origins, rows, outputs);
    const ff_mask second = ff_less(ff_splat(0), draw(outputs, FF_FLOWS, for_flow));
    for (size_t h = 0; h < plan->history_count; h++)
        weights[h] =
            ff_select(plan->histories[h].flow ? second : ff_not(second), weights[h], ff_splat(0));
    return draw(weights, plan->history_count, for_history);
}

static void run_spins(const ff_amplitude *plan, const ff_points *points, size_t first,
                      double *spin_rows, double *origin_rows) {
    FF_KERNEL(ff_amplitude_load)(plan, points, first, spin_rows);
    for (size_t lane = 0; lane < FF_ROW; lane += FF_LANES)
        store_right_handed(plan, points, first + lane, origin_rows != NULL, spin_rows + lane);
    if (origin_rows)
        memcpy(origin_rows, spin_rows, sizeof(double) * FF_INPUT_ROWS * FF_ROW);
    ff_native_run(&plan->spins, FF_THIS_PATH, spin_rows);
}

static void run_origins(const ff_amplitude *plan, const double *states, double *rows) {
    for (size_t lane = 0; lane < FF_ROW; lane += FF_LANES)
        store_drawn(ff_load(states + lane), rows + lane);
    ff_native_run(&plan->origins, FF_THIS_PATH, rows);
}

void FF_KERNEL(ff_amplitude_weigh)(const ff_amplitude *plan, const ff_points *points, size_t first,
                                   const double *states, double *spin_rows, double *origin_rows) {
    run_spins(plan, points, first, spin_rows, origin_rows);
    run_origins(plan, states, origin_rows);
}

void FF_KERNEL(ff_amplitude_draw)(const ff_amplitude *plan, const ff_points *points, size_t first,
                                  double *spin_rows, double *origin_rows, ff_label_draws *draws) {
    run_spins(plan, points, first, spin_rows, origin_rows);
    for (size_t lane = 0; lane < FF_ROW; lane += FF_LANES) {
        ff_vec weights[FF_SPIN_STATES];
        load_outputs(&plan->spins, spin_rows + lane, weights);
        ff_store(draws->spins + lane,
                 draw(weights, plan->spins.output_count, ff_load(draws->spins + lane)));
    }
    if (!origin_rows)
        return;
    double states[FF_ROW];
    for (size_t i = 0; i < FF_ROW; i++)
        states[i] = plan->spin_states[(int)draws->spins[i]];
    run_origins(plan, states, origin_rows);
    for (size_t lane = 0; lane < FF_ROW; lane += FF_LANES)
        ff_store(draws->history + lane,
                 draw_history(plan, origin_rows + lane, ff_load(draws->flow + lane),
                              ff_load(draws->history + lane)));
}
