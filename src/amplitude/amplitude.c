/* Plans |M|^2 for one process, and runs the plan.
 *
 * One general routine writes all diagrams into a graph, in which whatever vanishes for this process
 * drops out and whatever repeats is shared. The graph is compiled to a program for the kernels. */
#include "amplitude/amplitude.h"

#include <string.h>

#include "amplitude/native.h"
#include "amplitude/programs.h"
#include "base/error.h"

_Static_assert(FF_PADDING % FF_ROW == 0, "a batch is a whole number of rows");

static ff_status plan_square(const ff_kinematics *k, const ff_beams *beams,
                             const ff_amplitude_parts *amplitudes, ff_program *program,
                             ff_error *error) {
    ff_graph *g = k->graph;
    ff_sum total = {0};
    for (size_t c = 0; c < amplitudes->count; c++)
        for (unsigned beam_spins = 0; beam_spins < FF_BEAM_STATES; beam_spins++) {
            ff_value norms = FF_ZERO;
            for (size_t s = beam_spins; s < FF_SPIN_STATES; s += FF_BEAM_STATES)
                norms = ff_graph_add_norm(g, amplitudes->parts[c].of[s], norms);
            const double weight =
                amplitudes->weight[c] * ff_beam_weight(k->legs, beams, beam_spins);
            ff_graph_accumulate(g, &total, norms,
                                ff_graph_scale(g, weight, amplitudes->factor[c][beam_spins]));
        }
    const ff_value unscaled = ff_graph_total(g, &total);
    const ff_value square = ff_graph_multiply(g, unscaled, ff_kinematics_norm(k));
    return ff_program_compile(g, &square, 1, FF_INPUT_ROWS, program, error);
}

ff_status ff_amplitude_create(const ff_process *process, bool light_electron, bool with_labels,
                              ff_amplitude **amplitude, ff_error *error) {
    *amplitude = NULL;
    ff_amplitude *plan = calloc(1, sizeof *plan);
    if (!plan)
        return FF_FAIL_MEMORY(error);
    ff_process_graph graph = {0};
    const ff_kinematics k = ff_kinematics_of(&graph, process, light_electron);
    memcpy(plan->legs, k.legs, sizeof plan->legs);
    const ff_amplitude_parts amplitudes = ff_amplitude_parts_of(&k);
    plan->corrections = amplitudes.corrections;
    ff_status status = plan_square(&k, &process->beams, &amplitudes, &plan->square, error);
    if (status == FF_OK && with_labels)
        status = ff_amplitude_plan_labels(&k, &process->beams, &amplitudes, plan, error);
    ff_graph_release(&graph.graph);
    if (status == FF_OK)
        *amplitude = plan;
    else
        ff_amplitude_free(plan);
    return status;
}

void ff_amplitude_specialise(ff_amplitude *amplitude, ff_simd simd) {
    ff_native_attach(&amplitude->square, simd);
    if (amplitude->spins.rows > 0) {
        ff_native_attach(&amplitude->spins, simd);
        ff_native_attach(&amplitude->origins, simd);
    }
}

void ff_amplitude_free(ff_amplitude *amplitude) {
    if (!amplitude)
        return;
    ff_program_release(&amplitude->square);
    ff_program_release(&amplitude->spins);
    ff_program_release(&amplitude->origins);
    free(amplitude);
}

size_t ff_amplitude_scratch_size(const ff_amplitude *amplitude) {
    const size_t square = amplitude->square.rows;
    const size_t labels = amplitude->spins.rows + amplitude->origins.rows;
    return (square > labels ? square : labels) * FF_ROW * sizeof(double);
}

double ff_amplitude_operations(const ff_amplitude *amplitude) {
    return amplitude->square.operations;
}

void ff_amplitude_square(const ff_amplitude *amplitude, ff_simd simd, const ff_points *points,
                         void *scratch, double *me2) {
    const ff_program *program = &amplitude->square;
    double *rows = scratch;
    ff_program_prepare(program, rows);
    for (size_t first = 0; first < points->count; first += FF_ROW) {
        FF_KERNEL_FOR(ff_amplitude_load, simd)(amplitude, points, first, rows);
        ff_native_run(program, simd, rows);
        memcpy(me2 + first, rows + program->outputs[0], FF_ROW * sizeof *me2);
    }
    /* Where the corrected diagrams cancel against others, a negative correction can be the larger.
     */
    for (size_t i = 0; amplitude->corrections.loops && i < points->count; i++)
        me2[i] = me2[i] < 0 ? 0 : me2[i];
}
