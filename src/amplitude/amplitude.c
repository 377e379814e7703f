/* Plans |M|^2 for one process, and runs the plan.
 *
 * One general routine writes all diagrams into a graph, in which whatever vanishes for this process
 * drops out and whatever repeats is shared. The graph is compiled to a program for the kernels. */
#include "amplitude/plan.h"

#include <math.h>
#include <string.h>

#include "base/error.h"

_Static_assert(FF_PADDING % FF_ROW == 0, "a batch is a whole number of rows");

/* The amplitudes in an orthogonal basis of colour, each of norm `weight`. */
typedef struct {
    ff_amplitudes parts[FF_FLOWS];
    double weight[FF_FLOWS];
} colour_sum;

/* With four quarks, the basis has the lines of flow 0 as two singlets or as two octets. A gluon
 * gives T T = (swapped - unswapped / 3) / 2, and swapped = unswapped / 3 + 2 T T. */
static colour_sum sum_diagrams(const ff_kinematics *k) {
    ff_graph *g = k->graph;
    ff_pairing pairings[FF_PAIRINGS];
    const size_t count = ff_pairings_of(k->legs, pairings), quarks = ff_quark_count(k->legs);
    colour_sum sum = {.weight = {quarks == 4 ? 9 : quarks == 2 ? 3 : 1, 2}};
    for (size_t p = 0; p < count; p++) {
        if (pairings[p].flow == 0) {
            ff_diagrams_add(k, &pairings[p], &sum.parts[0]);
            ff_diagrams_add_gluon(k, &pairings[p], &sum.parts[1]);
            continue;
        }
        static const double shares[FF_FLOWS][2] = {{1.0 / 3, 4.0 / 9}, {2, -1.0 / 3}};
        ff_amplitudes singlet = {{FF_ZERO}}, octet = {{FF_ZERO}};
        ff_diagrams_add(k, &pairings[p], &singlet);
        ff_diagrams_add_gluon(k, &pairings[p], &octet);
        for (size_t f = 0; f < FF_FLOWS; f++) {
            ff_value factors[3] = {FF_ONE};
            factors[1] = ff_graph_constant(g, shares[f][0]);
            factors[2] = ff_graph_constant(g, shares[f][1]);
            for (size_t s = 0; s < FF_SPIN_STATES; s++) {
                const ff_value terms[3] = {sum.parts[f].of[s], singlet.of[s], octet.of[s]};
                sum.parts[f].of[s] = ff_graph_dot(g, factors, terms, 3);
            }
        }
    }
    return sum;
}

/* The share of the beams that is in a spin state. The right-handed state of the e+ beam's spinor is
 * a positron of negative helicity. */
static double beam_weight(const ff_beams *beams, size_t spins) {
    const double electron = spins & 1 ? beams->polarisation[0] : -beams->polarisation[0];
    const double positron = spins & 2 ? -beams->polarisation[1] : beams->polarisation[1];
    return (1 + electron) * (1 + positron) / 4;
}

static ff_value square_of(const ff_kinematics *k, const ff_beams *beams, const colour_sum *sum) {
    ff_graph *g = k->graph;
    ff_sum total = {0};
    for (size_t f = 0; f < FF_FLOWS; f++)
        for (size_t beam_spins = 0; beam_spins < 4; beam_spins++) {
            ff_value norms = FF_ZERO;
            for (size_t s = beam_spins; s < FF_SPIN_STATES; s += 4)
                norms = ff_graph_add_norm(g, sum->parts[f].of[s], norms);
            const double weight = sum->weight[f] * beam_weight(beams, beam_spins);
            ff_graph_accumulate(g, &total, norms, ff_graph_constant(g, weight));
        }
    const ff_value unscaled = ff_graph_total(g, &total);
    return ff_graph_multiply(g, unscaled, ff_kinematics_norm(k));
}

ff_status ff_amplitude_create(const ff_process *process, bool light_electron,
                              ff_amplitude **amplitude, ff_error *error) {
    *amplitude = NULL;
    ff_amplitude *plan = calloc(1, sizeof *plan);
    if (!plan)
        return FF_FAIL_MEMORY(error);
    ff_graph graph = {0};
    const ff_kinematics k = ff_kinematics_of(&graph, process, light_electron);
    memcpy(plan->legs, k.legs, sizeof plan->legs);
    const colour_sum sum = sum_diagrams(&k);
    const ff_value square = square_of(&k, &process->beams, &sum);
    const ff_status status =
        ff_program_compile(&graph, &square, 1, FF_INPUT_ROWS, &plan->square, error);
    ff_graph_release(&graph);
    if (status == FF_OK)
        *amplitude = plan;
    else
        ff_amplitude_free(plan);
    return status;
}

void ff_amplitude_free(ff_amplitude *amplitude) {
    if (!amplitude)
        return;
    ff_program_release(&amplitude->square);
    free(amplitude);
}

size_t ff_amplitude_scratch_size(const ff_amplitude *amplitude) {
    return amplitude->square.rows * FF_ROW * sizeof(double);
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
        FF_KERNEL_FOR(ff_plan_load, simd)(amplitude->legs, points, first, rows);
        FF_KERNEL_FOR(ff_program_run, simd)(program, rows);
        memcpy(me2 + first, rows + program->outputs[0], FF_ROW * sizeof *me2);
    }
}
