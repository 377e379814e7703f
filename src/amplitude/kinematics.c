/* The kinematics of the amplitude, in forms that keep their digits. A forward electron has |t| down
 * to 1e-18 GeV^2 while s is 4e4 GeV^2, so no small number here is a difference of large ones. */
#include "amplitude/kinematics.h"

enum { BEAMS = 3, EVERYTHING = 63, FINALS = EVERYTHING - BEAMS };

ff_value ff_kinematics_input(const ff_kinematics *k, unsigned particle, unsigned row) {
    const bool transverse = row == FF_ROW_PT || row == FF_ROW_SLOPE;
    if ((transverse && particle < FF_BEAMS) || (row == FF_ROW_FLIP && k->legs[particle].mass == 0))
        return FF_ZERO;
    if (row == FF_ROW_ALONG && particle < FF_BEAMS)
        row = FF_ROW_PLUS + particle;
    return ff_graph_input(k->graph, particle * FF_PARTICLE_ROWS + row,
                          !transverse && row < FF_ROW_SPIN);
}

static void build_spinors(ff_kinematics *k, unsigned particle) {
    const ff_value z = ff_kinematics_input(k, particle, FF_ROW_SLOPE);
    const ff_value z_bar = ff_graph_conjugate(k->graph, z);
    const ff_value flip = ff_kinematics_input(k, particle, FF_ROW_FLIP);
    const ff_value m = k->legs[particle].pdg > 0 ? flip : ff_negated(flip);
    ff_spinor *states = k->spinors[particle];
    if (k->legs[particle].axis == 0) {
        states[FF_LEFT] = (ff_spinor){{ff_negated(z_bar), FF_ONE, FF_ZERO, m}};
        states[FF_RIGHT] = (ff_spinor){{m, FF_ZERO, FF_ONE, z}};
    } else {
        states[FF_LEFT] = (ff_spinor){{FF_ONE, ff_negated(z), m, FF_ZERO}};
        states[FF_RIGHT] = (ff_spinor){{FF_ZERO, m, z_bar, FF_ONE}};
    }
}

ff_kinematics ff_kinematics_bare(const ff_process *process, bool light_electron) {
    ff_kinematics k = {.couplings = ff_couplings_of(&process->model, light_electron)};
    for (unsigned i = 0; i < FF_PARTICLES; i++) {
        const int beam = i == 0 ? FF_PDG_ELECTRON : -FF_PDG_ELECTRON;
        const int pdg = i < FF_BEAMS ? beam : process->pdg[i - FF_BEAMS];
        const int flavour = ff_is_fermion(pdg) ? abs(pdg) : 0;
        const double mass = k.couplings.mass[flavour];
        k.legs[i] =
            (ff_leg){pdg, pdg == -FF_PDG_ELECTRON, mass, mass != process->model.mass[flavour]};
    }
    return k;
}

ff_kinematics ff_kinematics_of(ff_process_graph *graph, const ff_process *process,
                               bool light_electron) {
    ff_kinematics k = ff_kinematics_bare(process, light_electron);
    k.graph = &graph->graph;
    k.propagators = graph->propagators;
    for (unsigned i = 0; i < FF_PARTICLES; i++)
        build_spinors(&k, i);
    return k;
}

ff_value ff_kinematics_norm(const ff_kinematics *k) {
    ff_value norm = FF_ONE;
    for (unsigned i = 0; i < FF_PARTICLES && ff_is_fermion(k->legs[i].pdg); i += 2) {
        const ff_value pair = ff_graph_multiply(k->graph, ff_kinematics_input(k, i, FF_ROW_ALONG),
                                                ff_kinematics_input(k, i + 1, FF_ROW_ALONG));
        norm = ff_graph_multiply(k->graph, norm, pair);
    }
    return norm;
}

static ff_value row_sum(const ff_kinematics *k, unsigned group, unsigned row, ff_value start) {
    ff_sum sum = {0};
    ff_graph_accumulate(k->graph, &sum, start, FF_ONE);
    for (unsigned i = 0; i < FF_PARTICLES; i++)
        if (group >> i & 1)
            ff_graph_accumulate(k->graph, &sum, ff_kinematics_input(k, i, row), FF_ONE);
    return ff_graph_total(k->graph, &sum);
}

/* The light-cone component that is small for `beam`, summed over `finals`, less the beam's own. */
static ff_value plain_excess(const ff_kinematics *k, unsigned beam, unsigned finals) {
    const unsigned row = FF_ROW_MINUS - beam;
    return row_sum(k, finals, row, ff_negated(ff_kinematics_input(k, beam, row)));
}

/* The same, where an electron that continues the beam would nearly cancel the beam's part. The two
 * mass shells give their difference as (pT^2 + m^2 lost / a_beam) / a, and what it lost of the
 * large component is what the other particles gained. */
static ff_value excess(const ff_kinematics *k, unsigned beam, unsigned finals) {
    ff_graph *g = k->graph;
    for (unsigned i = FF_BEAMS; i < FF_PARTICLES; i++) {
        if (!(finals >> i & 1) || k->legs[i].pdg != k->legs[beam].pdg || k->legs[i].mass == 0)
            continue;
        const ff_value lost = plain_excess(k, 1 - beam, FINALS & ~(1U << i));
        const ff_value flips = ff_graph_multiply(g, ff_kinematics_input(k, i, FF_ROW_FLIP),
                                                 ff_kinematics_input(k, beam, FF_ROW_FLIP));
        const ff_value slope2 =
            ff_graph_add_norm(g, ff_kinematics_input(k, i, FF_ROW_SLOPE), FF_ZERO);
        const ff_value own =
            ff_graph_dot(g, (ff_value[]){slope2, flips},
                         (ff_value[]){ff_kinematics_input(k, i, FF_ROW_ALONG), lost}, 2);
        return row_sum(k, finals & ~(1U << i), FF_ROW_MINUS - beam, own);
    }
    return plain_excess(k, beam, finals);
}

/* Of a group and the rest, whose momenta are opposite, the one that gives the better formulas: it
 * holds the two beams alone, or no beam, or only the e- beam. */
static unsigned preferred(unsigned group) {
    const unsigned beams = group & BEAMS;
    const bool keep = group == BEAMS || beams == 1 || (beams == 0 && group != FINALS);
    return keep ? group : EVERYTHING ^ group;
}

ff_vector ff_kinematics_momentum(const ff_kinematics *k, unsigned group) {
    const unsigned side = preferred(group), finals = side & FINALS, others = FINALS ^ finals;
    ff_vector q;
    if ((side & BEAMS) == 1) {
        q.c[FF_PLUS] = ff_negated(excess(k, 1, others));
        q.c[FF_MINUS] = excess(k, 0, finals);
    } else {
        q.c[FF_PLUS] = row_sum(k, side, FF_ROW_PLUS, FF_ZERO);
        q.c[FF_MINUS] = row_sum(k, side, FF_ROW_MINUS, FF_ZERO);
    }
    q.c[FF_PT] = __builtin_popcount(finals) <= 2
                     ? row_sum(k, finals, FF_ROW_PT, FF_ZERO)
                     : ff_negated(row_sum(k, others, FF_ROW_PT, FF_ZERO));
    q.c[FF_PT_BAR] = ff_graph_conjugate(k->graph, q.c[FF_PT]);
    if ((side != group) != (side == BEAMS))
        for (size_t mu = 0; mu < 4; mu++)
            q.c[mu] = ff_negated(q.c[mu]);
    return q;
}

/* 2 p.q of two final fermions, as a sum of squares. */
static ff_value pair_product(const ff_kinematics *k, unsigned i, unsigned j) {
    ff_graph *g = k->graph;
    const ff_value z = ff_kinematics_input(k, i, FF_ROW_SLOPE);
    const ff_value w = ff_kinematics_input(k, j, FF_ROW_SLOPE);
    const ff_value m = ff_kinematics_input(k, i, FF_ROW_FLIP);
    const ff_value n = ff_kinematics_input(k, j, FF_ROW_FLIP);
    ff_value parts[4] = {FF_ZERO, m, n, FF_ZERO}, conjugates[4];
    if (k->legs[i].axis == k->legs[j].axis) {
        parts[0] = ff_graph_add(g, z, ff_negated(w));
    } else {
        parts[0] = ff_graph_fma(g, ff_negated(z), ff_graph_conjugate(g, w), FF_ONE);
        parts[1] = ff_graph_multiply(g, m, w);
        parts[2] = ff_graph_multiply(g, n, z);
        parts[3] = ff_graph_multiply(g, m, n);
    }
    for (size_t p = 0; p < 4; p++)
        conjugates[p] = ff_graph_conjugate(g, parts[p]);
    const ff_value scale = ff_graph_multiply(g, ff_kinematics_input(k, i, FF_ROW_ALONG),
                                             ff_kinematics_input(k, j, FF_ROW_ALONG));
    return ff_graph_multiply(g, scale, ff_graph_dot(g, parts, conjugates, 4));
}

/* q^2 - mass2. The masses meet as constants, where those that cancel do so exactly. */
static ff_value virtuality(const ff_kinematics *k, unsigned group, double mass2) {
    ff_graph *g = k->graph;
    const unsigned side = preferred(group);
    ff_sum sum = {0};
    double constant = -mass2;
    if (side & BEAMS) {
        const ff_vector q = ff_kinematics_momentum(k, side);
        ff_graph_accumulate(g, &sum, q.c[FF_PLUS], q.c[FF_MINUS]);
        ff_graph_accumulate(g, &sum, ff_negated(q.c[FF_PT]), q.c[FF_PT_BAR]);
    }
    for (unsigned i = FF_BEAMS; i < FF_PARTICLES && !(side & BEAMS); i++) {
        if (!(side >> i & 1))
            continue;
        const ff_leg *leg = &k->legs[i];
        const double mass = leg->light ? k->couplings.model.mass[abs(leg->pdg)] : leg->mass;
        constant += mass * mass;
        for (unsigned j = FF_BEAMS; j < i; j++)
            if (side >> j & 1)
                ff_graph_accumulate(g, &sum, pair_product(k, j, i), FF_ONE);
    }
    return ff_graph_add(g, ff_graph_total(g, &sum), ff_graph_constant(g, constant));
}

ff_value ff_kinematics_propagator(const ff_kinematics *k, unsigned group, double complex mass2) {
    ff_graph *g = k->graph;
    const ff_value real = virtuality(k, group, creal(mass2));
    if (cimag(mass2) == 0)
        return ff_graph_inverse(g, real);
    const ff_value norm =
        ff_graph_add_norm(g, real, ff_graph_constant(g, cimag(mass2) * cimag(mass2)));
    const ff_value factor = ff_graph_inverse(g, norm);
    return ff_graph_dot(g, (ff_value[]){real, ff_graph_constant(g, cimag(mass2) * I)},
                        (ff_value[]){factor, factor}, 2);
}

static ff_value polynomial(ff_graph *g, const double coefficients[FF_RUNNING_DEGREE + 1],
                           ff_value x) {
    ff_value sum = FF_ZERO;
    for (size_t n = FF_RUNNING_DEGREE + 1; n-- > 0;)
        sum = ff_graph_fma(g, sum, x, ff_graph_constant(g, coefficients[n]));
    return sum;
}

static ff_value running_photon(const ff_kinematics *k, unsigned group) {
    ff_graph *g = k->graph;
    const ff_value q2 = virtuality(k, group, 0),
                   size = ff_is_spacelike(group) ? ff_negated(q2) : q2;
    const ff_value above = polynomial(g, k->couplings.running.numerator, size);
    const ff_value below = polynomial(g, k->couplings.running.denominator, size);
    return ff_graph_multiply(g, above, ff_graph_inverse(g, ff_graph_multiply(g, below, q2)));
}

ff_value ff_kinematics_boson(const ff_kinematics *k, unsigned group, ff_boson boson) {
    ff_value *known = &k->propagators[group][boson];
    if (*known == FF_ZERO)
        *known = boson == FF_PHOTON && k->couplings.model.running_alpha
                     ? running_photon(k, group)
                     : ff_kinematics_propagator(k, group, k->couplings.mass2[boson]);
    return *known;
}

ff_value ff_vector_twice_dot(ff_graph *graph, ff_vector a, ff_vector b) {
    const ff_value lowered[4] = {b.c[FF_MINUS], b.c[FF_PLUS], ff_negated(b.c[FF_PT_BAR]),
                                 ff_negated(b.c[FF_PT])};
    return ff_graph_dot(graph, a.c, lowered, 4);
}
