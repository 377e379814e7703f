/* Plans the labels of an event, which are drawn in two passes.
 *
 * The first turns the amplitudes of |M|^2 to true helicities, and draws one spin state by its
 * share. The second computes the diagrams of that state alone, in groups that differ in colour flow
 * or resonances. It draws the flow by its square at leading colour, and then one of the flow's
 * groups by its square, so that the resonances are colour singlets. */
#include "amplitude/programs.h"

#include <math.h>

#include "base/error.h"

enum {
    ROLES_PLAIN = FF_ROLE_MIDDLE | 1 << FF_PHOTON,
    ROLES_HIGGS = 1 << FF_HIGGS,
    ROLES_VECTOR = FF_ROLES_Z | FF_ROLES_W
};

static ff_value spin_share(const ff_kinematics *k, unsigned particle, unsigned state) {
    return ff_kinematics_input(k, particle, FF_ROW_SPIN + 2 * state);
}

/* Changes one particle's basis to the state in FF_ROW_SPIN and the one orthogonal to it. */
static void rotate(const ff_kinematics *k, unsigned particle, ff_amplitudes *amplitudes) {
    ff_graph *g = k->graph;
    ff_value right[2];
    for (unsigned state = 0; state < 2; state++) {
        const ff_value share = spin_share(k, particle, state);
        right[state] = ff_is_bra(k->legs, particle) ? ff_graph_conjugate(g, share) : share;
    }
    const ff_value left[2] = {ff_graph_conjugate(g, right[1]),
                              ff_negated(ff_graph_conjugate(g, right[0]))};
    const unsigned bit = 1U << particle;
    for (unsigned s = 0; s < FF_SPIN_STATES; s++) {
        if (s & bit)
            continue;
        const ff_value old[2] = {amplitudes->of[s], amplitudes->of[s | bit]};
        amplitudes->of[s] = ff_graph_dot(g, left, old, 2);
        amplitudes->of[s | bit] = ff_graph_dot(g, right, old, 2);
    }
}

static ff_status plan_spins(const ff_kinematics *k, const ff_beams *beams,
                            ff_amplitude_parts amplitudes, ff_amplitude *plan, ff_error *error) {
    ff_graph *g = k->graph;
    ff_value weights[FF_SPIN_STATES] = {FF_ZERO};
    for (size_t c = 0; c < amplitudes.count; c++) {
        for (unsigned i = FF_BEAMS; i < FF_PARTICLES; i++)
            if (k->legs[i].mass != 0)
                rotate(k, i, &amplitudes.parts[c]);
        for (unsigned s = 0; s < FF_SPIN_STATES; s++) {
            const ff_value norm = ff_graph_add_norm(g, amplitudes.parts[c].of[s], FF_ZERO);
            const double weight = amplitudes.weight[c] * ff_beam_weight(k->legs, beams, s);
            const ff_value factor = amplitudes.factor[c][s % FF_BEAM_STATES];
            weights[s] = ff_graph_fma(g, norm, ff_graph_scale(g, weight, factor), weights[s]);
        }
    }
    size_t count = 0;
    for (unsigned s = 0; s < FF_SPIN_STATES; s++)
        if (weights[s] != FF_ZERO) {
            plan->spin_states[count] = (uint8_t)s;
            weights[count++] = weights[s];
        }
    return ff_program_compile(g, weights, count, FF_INPUT_ROWS, &plan->spins, error);
}

/* The kinematics in which state 0 of each particle is the one in FF_ROW_SPIN, and state 1 is zero.
 */
static ff_kinematics one_spin_state(const ff_kinematics *k) {
    ff_kinematics chosen = *k;
    for (unsigned i = 0; i < FF_PARTICLES; i++) {
        const ff_value shares[2] = {spin_share(k, i, FF_LEFT), spin_share(k, i, FF_RIGHT)};
        for (size_t c = 0; c < 4; c++) {
            const ff_value parts[2] = {k->spinors[i][FF_LEFT].c[c], k->spinors[i][FF_RIGHT].c[c]};
            chosen.spinors[i][0].c[c] = ff_graph_dot(k->graph, shares, parts, 2);
            chosen.spinors[i][1].c[c] = FF_ZERO;
        }
    }
    return chosen;
}

/* The labels that the roles of a pairing's lines stand for. */
static ff_history history_of(const ff_kinematics *k, const ff_pairing *pairing) {
    const ff_leg *legs = k->legs;
    ff_history history = {pairing->flow, {.colour_partner = {-1, -1, -1, -1}}};
    ff_event_labels *labels = &history.labels;
    for (const ff_line *line = pairing->lines; line < pairing->lines + FF_LINES; line++) {
        if (ff_is_quark(legs[line->bra].pdg)) {
            labels->colour_partner[line->bra - FF_BEAMS] = (int)line->ket - FF_BEAMS;
            labels->colour_partner[line->ket - FF_BEAMS] = (int)line->bra - FF_BEAMS;
        }
        if (line->roles & FF_ROLE_MIDDLE || ff_line_is_higgs(legs, *line))
            continue;
        const int charge = (ff_charge3(legs[line->bra].pdg) + ff_charge3(legs[line->ket].pdg)) / 3;
        const size_t row = ff_boson_row((ff_boson)__builtin_ctz(line->roles));
        const int neutral = ff_model_boson(&k->couplings.model, row).pdg;
        labels->resonances[labels->resonance_count].pdg = charge ? charge * FF_PDG_W : neutral;
        labels->resonances[labels->resonance_count++].set = ff_line_group(*line) >> FF_BEAMS;
    }
    return history;
}

static bool same_history(const ff_history *a, const ff_history *b) {
    bool same = a->flow == b->flow && a->labels.resonance_count == b->labels.resonance_count;
    for (size_t r = 0; same && r < a->labels.resonance_count; r++)
        same = a->labels.resonances[r].pdg == b->labels.resonances[r].pdg &&
               a->labels.resonances[r].set == b->labels.resonances[r].set;
    return same;
}

size_t ff_history_find(const ff_amplitude *plan, const ff_history *history) {
    size_t h = 0;
    while (h < plan->history_count && !same_history(&plan->histories[h], history))
        h++;
    return h;
}

/* Adds `amplitude` to that of the history which `pairing` stands for. */
static void add_history(const ff_kinematics *k, const ff_pairing *pairing, ff_value amplitude,
                        ff_amplitude *plan, ff_value *amplitudes) {
    if (amplitude == FF_ZERO)
        return;
    const ff_history history = history_of(k, pairing);
    const size_t h = ff_history_find(plan, &history);
    if (h == plan->history_count)
        plan->histories[plan->history_count++] = history;
    amplitudes[h] = ff_graph_add(k->graph, amplitudes[h], amplitude);
}

/* Splits a pairing's diagrams by what each line of two final fermions comes from. */
static void add_histories(const ff_kinematics *k, ff_pairing pairing, ff_amplitude *plan,
                          ff_value *amplitudes) {
    unsigned origins[FF_ORIGINS] = {ROLES_PLAIN, ROLES_VECTOR, ROLES_HIGGS}, count = 3;
    for (ff_boson boson = FF_FIRST_NEW; boson < k->couplings.field_count; boson++)
        origins[count++] = 1U << boson;
    for (unsigned choice = 0; choice < count * count; choice++) {
        unsigned digits = choice;
        for (ff_line *line = pairing.lines; line < pairing.lines + FF_LINES; line++)
            if (ff_line_is_final(*line) && !ff_line_is_higgs(k->legs, *line)) {
                line->roles = origins[digits % count];
                digits /= count;
            }
        if (digits != 0)
            break;
        ff_amplitudes sum = {{FF_ZERO}};
        ff_diagrams_add(k, &pairing, 1, &sum);
        add_history(k, &pairing, sum.of[0], plan, amplitudes);
    }
}

static ff_status plan_origins(const ff_kinematics *k, ff_amplitude *plan, ff_error *error) {
    ff_graph *g = k->graph;
    ff_pairing pairings[FF_PAIRINGS];
    const size_t count = ff_pairings_of(k->legs, pairings);
    ff_value outputs[FF_FLOWS + FF_MAX_HISTORIES] = {FF_ZERO}, *histories = outputs + FF_FLOWS;
    for (size_t p = 0; p < count; p++) {
        add_histories(k, pairings[p], plan, histories);
        /* Four quarks have two pairings, and at leading colour a gluon gives the other's flow.
         * Its colour factor in |M|^2 is 2, against 9 for two singlets. */
        ff_amplitudes gluon = {{FF_ZERO}};
        ff_diagrams_add_gluon(k, &pairings[p], &gluon);
        add_history(k, &pairings[count - 1 - p], ff_graph_scale(g, M_SQRT2 / 3, gluon.of[0]), plan,
                    histories);
    }
    for (size_t h = 0; h < plan->history_count; h++) {
        ff_value *flow = &outputs[plan->histories[h].flow];
        *flow = ff_graph_add(g, *flow, histories[h]);
    }
    for (size_t o = 0; o < FF_FLOWS + plan->history_count; o++)
        outputs[o] = ff_graph_add_norm(g, outputs[o], FF_ZERO);
    return ff_program_compile(g, outputs, FF_FLOWS + plan->history_count, FF_INPUT_ROWS,
                              &plan->origins, error);
}

ff_status ff_amplitude_plan_labels(const ff_kinematics *k, const ff_beams *beams,
                                   const ff_amplitude_parts *amplitudes, ff_amplitude *plan,
                                   ff_error *error) {
    FF_TRY(plan_spins(k, beams, *amplitudes, plan, error));
    const ff_kinematics chosen = one_spin_state(k);
    return plan_origins(&chosen, plan, error);
}
