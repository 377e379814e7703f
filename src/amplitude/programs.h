/* What an ff_amplitude holds, for the files that build it and the kernels that run it. */
#ifndef FF_AMPLITUDE_PROGRAMS_H
#define FF_AMPLITUDE_PROGRAMS_H

#include "amplitude/diagrams.h"
#include "amplitude/labels.h"
#include "amplitude/program.h"

/* The diagrams that give an event one colour flow and one list of resonances. */
typedef struct {
    unsigned flow;
    ff_event_labels labels; /* all but the helicities */
} ff_history;

/* A final pair comes from a W or Z, a Higgs boson, a new boson or none of them. Two pairings have
 * two such pairs, and the others one. */
enum {
    FF_ORIGINS = 3 + FF_MAX_NEW_BOSONS,
    FF_MAX_HISTORIES = 2 * FF_ORIGINS * FF_ORIGINS + (FF_PAIRINGS - 2) * FF_ORIGINS
};

typedef struct ff_amplitude {
    ff_leg legs[FF_PARTICLES];
    ff_corrections corrections;
    ff_program square; /* one output: |M|^2 */
    /* The weight of each of the `spin_states`, which are those that do not vanish. FF_ROW_SPIN
     * holds a massive final fermion's true FF_RIGHT. */
    ff_program spins;
    uint8_t spin_states[FF_SPIN_STATES];
    /* The weight of each flow and then of each history, for the spin state in FF_ROW_SPIN. */
    ff_program origins;
    size_t history_count;
    ff_history histories[FF_MAX_HISTORIES];
} ff_amplitude;

/* Plans the last five fields of ff_amplitude. */
ff_status ff_amplitude_plan_labels(const ff_kinematics *k, const ff_beams *beams,
                                   const ff_amplitude_parts *amplitudes, ff_amplitude *plan,
                                   ff_error *error);

/* Fills the input rows, but for FF_ROW_SPIN, from the FF_ROW points that start at `first`. */
FF_KERNEL_DECLARE(void, ff_amplitude_load,
                  (const ff_amplitude *plan, const ff_points *points, size_t first, double *rows));
/* The part of that from FF_ROW_COULOMB on. */
FF_KERNEL_DECLARE(void, ff_amplitude_load_corrections,
                  (const ff_corrections *corrections, const ff_points *points, size_t first,
                   double *rows));

/* Uniform numbers for FF_ROW points. `spins` and `history` come back as the indices drawn. */
typedef struct {
    double spins[FF_ROW], flow[FF_ROW], history[FF_ROW];
} ff_label_draws;

/* With no `origin_rows` it draws only the spins. It leaves the programs' outputs in their rows. */
FF_KERNEL_DECLARE(void, ff_amplitude_draw,
                  (const ff_amplitude *plan, const ff_points *points, size_t first,
                   double *spin_rows, double *origin_rows, ff_label_draws *draws));
/* Only runs both programs, the second for the given spin state of each point. */
FF_KERNEL_DECLARE(void, ff_amplitude_weigh,
                  (const ff_amplitude *plan, const ff_points *points, size_t first,
                   const double *states, double *spin_rows, double *origin_rows));

/* The place of a history among the plan's, or their count. */
size_t ff_history_find(const ff_amplitude *plan, const ff_history *history);

static inline double *ff_input_row(double *rows, size_t particle, size_t row) {
    return rows + (particle * FF_PARTICLE_ROWS + row) * FF_ROW;
}

#endif
