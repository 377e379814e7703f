/* Turns momenta into the input rows of a program: see kinematics.h. */
#include "amplitude/programs.h"

#include "process/momentum.h"

/* A massless particle exactly against its axis has a = 0, and is turned by twice this angle. */
static const double least_angle = 1e-25;
/* In GeV. It keeps a particle of no energy from dividing by zero. */
static const double least_component = 1e-70;

static void load_beams(const ff_leg *legs, const ff_points *points, size_t at, double *rows) {
    ff_vec along[FF_BEAMS];
    for (size_t i = 0; i < FF_BEAMS; i++) {
        const ff_vec plus = ff_load(points->p[i].plus + at);
        const ff_vec minus = ff_load(points->p[i].minus + at);
        ff_store(ff_input_row(rows, i, FF_ROW_PLUS), plus);
        ff_store(ff_input_row(rows, i, FF_ROW_MINUS), minus);
        along[i] = i == 0 ? plus : minus;
    }
    if (legs[0].mass == 0)
        return;
    const ff_vec factor = legs[0].mass / (along[0] * along[1]);
    for (size_t i = 0; i < FF_BEAMS; i++)
        ff_store(ff_input_row(rows, i, FF_ROW_FLIP), factor * along[1 - i]);
}

/* The momentum that the spinors are built from, with its component a in .plus. */
FF_INLINE ff_momentum spinor_momentum(const ff_leg *leg, ff_momentum p) {
    ff_vec along = leg->axis ? p.minus : p.plus;
    const ff_vec against = leg->axis ? p.plus : p.minus;
    /* To drop the mass, change the smaller component: that changes the momentum least. */
    if (leg->light)
        along = ff_select(ff_less(along, against), ff_norm2(p.x, p.y) / against, along);
    const ff_vec least =
        ff_fma(against, ff_splat(least_angle * least_angle), ff_splat(least_component));
    const ff_mask turned = ff_less(along, least);
    return (ff_momentum){ff_max(along, least), against,
                         ff_select(turned, against * least_angle, p.x), p.y};
}

static void load_finals(const ff_leg *legs, const ff_points *points, size_t at, double *rows) {
    ff_momentum s[FF_FINALS];
#pragma GCC unroll 4
    for (size_t f = 0; f < FF_FINALS; f++) {
        const size_t i = FF_BEAMS + f;
        const ff_momentum p = ff_momentum_load(&points->p[i], at);
        ff_store(ff_input_row(rows, i, FF_ROW_PLUS), p.plus);
        ff_store(ff_input_row(rows, i, FF_ROW_MINUS), p.minus);
        ff_store(ff_input_row(rows, i, FF_ROW_PT), p.x);
        ff_store(ff_input_row(rows, i, FF_ROW_PT + 1), p.y);
        s[f] = spinor_momentum(&legs[i], p);
    }
    /* One division serves all four. */
    const ff_vec pairs[2] = {s[0].plus * s[1].plus, s[2].plus * s[3].plus};
    const ff_vec all = 1.0 / (pairs[0] * pairs[1]);
#pragma GCC unroll 4
    for (size_t f = 0; f < FF_FINALS; f++) {
        const size_t i = FF_BEAMS + f;
        const ff_vec inverse = all * pairs[1 - f / 2] * s[f ^ 1].plus;
        ff_store(ff_input_row(rows, i, FF_ROW_SLOPE), s[f].x * inverse);
        ff_store(ff_input_row(rows, i, FF_ROW_SLOPE + 1), s[f].y * inverse);
        ff_store(ff_input_row(rows, i, FF_ROW_ALONG), s[f].plus);
        if (legs[i].mass != 0)
            ff_store(ff_input_row(rows, i, FF_ROW_FLIP), legs[i].mass * inverse);
    }
}

void FF_KERNEL(ff_amplitude_load)(const ff_amplitude *plan, const ff_points *points, size_t first,
                                  double *rows) {
    for (size_t lane = 0; lane < FF_ROW; lane += FF_LANES) {
        load_beams(plan->legs, points, first + lane, rows + lane);
        load_finals(plan->legs, points, first + lane, rows + lane);
    }
    if (plan->corrections.count > 0)
        FF_KERNEL(ff_amplitude_load_corrections)(&plan->corrections, points, first, rows);
}
