/* What anomalous couplings add to the vertex of a photon or Z with a W+ and a W-, after Hagiwara,
 * Peccei, Zeppenfeld and Hikasa. With A, B and V the fields of the W+, the W- and the neutral
 * boson, a, b and v their momenta into the vertex, and -e C the Standard Model's coupling
 * (vertex.c), it is -e C times
 *
 *     dg1 [V.A a.B - V.B b.A + A.B (b - a).V] + dkappa [V.B v.A - V.A v.B]
 *     - lambda / MW^2 Tr[F(A) F(B) F(V)],      where F(A) = a A - A a.
 *
 * These terms are written in the unitary gauge, so each Goldstone boson returns into its vector. A
 * photon enters through F(V) alone, and so may come in the gauge that suits a forward electron. */
#include "amplitude/diagrams.h"

/* A blend of the line's vector bosons in each spin state, in the unitary gauge. There a W or Z has
 * its Goldstone boson's field times its momentum over its mass as well. */
static void unitary_fields(const ff_kinematics *k, ff_line line, ff_blend blend,
                           ff_vector fields[FF_LINE_STATES]) {
    const ff_couplings *c = &k->couplings;
    blend.of[FF_CHI] = -I * blend.of[FF_Z] * c->cosine / c->w_mass;
    blend.of[FF_PHI_PLUS] = blend.of[FF_W_PLUS] / c->w_mass;
    blend.of[FF_PHI_MINUS] = -blend.of[FF_W_MINUS] / c->w_mass;
    const ff_fields feynman = ff_line_fields(k, line, blend);
    const ff_vector out = ff_kinematics_momentum(k, ff_line_group(line));
    for (unsigned s = 0; s < FF_LINE_STATES; s++)
        for (size_t mu = 0; mu < 4; mu++)
            fields[s].c[mu] = ff_graph_fma(k->graph, ff_negated(feynman.scalar[s]), out.c[mu],
                                           feynman.vector[s].c[mu]);
}

/* The neutral line's fields, each with its couplings. Every product below is 2 a.b, which they
 * make up for. */
enum { WITH_G1, WITH_KAPPA, WITH_LAMBDA, STRUCTURES };

static void neutral_fields(const ff_kinematics *k, ff_line line,
                           ff_vector fields[STRUCTURES][FF_LINE_STATES]) {
    const ff_couplings *c = &k->couplings;
    const ff_anomalous_couplings *x = &c->model.anomalous;
    const double photon[STRUCTURES] = {0, x->dkappa_gamma, x->lambda_gamma};
    const double z[STRUCTURES] = {x->dg1_z, x->dkappa_z, x->lambda_z};
    const double scale[STRUCTURES] = {1.0 / 4, 1.0 / 4,
                                      -1 / (8 * c->model.w_mass * c->model.w_mass)};
    for (size_t t = 0; t < STRUCTURES; t++)
        unitary_fields(k, line,
                       (ff_blend){{[FF_PHOTON] = -c->e * scale[t] * photon[t],
                                   [FF_Z] = c->e * scale[t] * z[t] * c->cosine / c->sine}},
                       fields[t]);
}

static ff_vector momentum_into_vertex(const ff_kinematics *k, ff_line line) {
    return ff_kinematics_momentum(k, (FF_SPIN_STATES - 1) ^ ff_line_group(line));
}

/* One spin state. The terms are products of a factor from one W and a factor from the rest, which
 * the graph shares among spin states. `w` and `p` hold the W+ and then the W-. */
static void add_state(ff_graph *g, const ff_pairing *pairing, const ff_vector neutral[STRUCTURES],
                      ff_vector v, const ff_vector w[2], const ff_vector p[2],
                      ff_value *amplitude) {
    ff_value single[5], rest[5];
    ff_sum on_both = {0};
    for (size_t own = 0; own < 2; own++) {
        /* The vertex is odd under exchange of the two Ws. */
        const size_t other = 1 - own;
        const ff_value sign = own == 0 ? FF_ONE : ff_negated(FF_ONE);
        const ff_value lambda_w = ff_vector_twice_dot(g, neutral[WITH_LAMBDA], w[own]);
        const ff_value lambda_p = ff_vector_twice_dot(g, neutral[WITH_LAMBDA], p[other]);
        const ff_value g1_w = ff_vector_twice_dot(g, neutral[WITH_G1], w[own]);
        const ff_value kappa_w = ff_vector_twice_dot(g, neutral[WITH_KAPPA], w[own]);
        const ff_value v_p = ff_vector_twice_dot(g, v, p[other]);
        const ff_value w_v = ff_vector_twice_dot(g, w[own], v);
        /* The trace has two terms with no product of two fields; each W takes one. */
        rest[2 * own] = ff_graph_dot(g, (ff_value[]){g1_w, lambda_w, ff_negated(lambda_p)},
                                     (ff_value[]){FF_ONE, v_p, w_v}, 3);
        rest[2 * own + 1] =
            ff_negated(ff_graph_fma(g, lambda_w, ff_vector_twice_dot(g, p[0], p[1]), kappa_w));
        single[2 * own] = ff_graph_multiply(g, sign, ff_vector_twice_dot(g, w[other], p[own]));
        single[2 * own + 1] = ff_graph_multiply(g, sign, ff_vector_twice_dot(g, w[other], v));
        const ff_value on_w = ff_graph_fma(g, lambda_p, ff_vector_twice_dot(g, v, p[own]),
                                           ff_vector_twice_dot(g, neutral[WITH_G1], p[other]));
        ff_graph_accumulate(g, &on_both, sign, on_w);
    }
    single[4] = ff_vector_twice_dot(g, w[0], w[1]);
    rest[4] = ff_graph_total(g, &on_both);
    ff_diagrams_accumulate(g, pairing, single, rest, 5, amplitude);
}

void ff_diagrams_add_anomalous(const ff_kinematics *k, const ff_pairing *pairing, ff_line neutral,
                               const ff_line charged[2], ff_amplitudes *sum) {
    if (!ff_model_is_anomalous(&k->couplings.model))
        return;
    ff_vector n[STRUCTURES][FF_LINE_STATES], w[2][FF_LINE_STATES], p[2];
    neutral_fields(k, neutral, n);
    for (size_t own = 0; own < 2; own++) {
        ff_blend blend = {{0}};
        blend.of[FF_W_PLUS + own] = 1;
        unitary_fields(k, charged[own], blend, w[own]);
        p[own] = momentum_into_vertex(k, charged[own]);
    }
    const ff_vector v = momentum_into_vertex(k, neutral);
    for (unsigned spins = 0; spins < FF_SPIN_STATES; spins++) {
        const unsigned s = ff_line_state(neutral, spins);
        const ff_vector fields[STRUCTURES] = {n[WITH_G1][s], n[WITH_KAPPA][s], n[WITH_LAMBDA][s]};
        const ff_vector both[2] = {w[0][ff_line_state(charged[0], spins)],
                                   w[1][ff_line_state(charged[1], spins)]};
        add_state(k->graph, pairing, fields, v, both, p, &sum->of[spins]);
    }
}
