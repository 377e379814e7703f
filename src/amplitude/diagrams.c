/* The pairings, and the diagrams with a middle line: -bra V (P + m) / (P^2 - m^2) V' ket, where V
 * and V' hold the fields of the other two lines. The two halves are built once for each spin state
 * of their three particles, so that an amplitude is only the product of a row and a column. */
#include "amplitude/diagrams.h"

enum { HALF_STATES = 2 * FF_LINE_STATES };

typedef struct {
    ff_value at[4][4];
} dirac_matrix;

size_t ff_quark_count(const ff_leg *legs) {
    size_t count = 0;
    for (size_t i = 0; i < FF_PARTICLES; i++)
        count += ff_is_quark(legs[i].pdg);
    return count;
}

size_t ff_pairings_of(const ff_leg *legs, ff_pairing pairings[FF_PAIRINGS]) {
    static const unsigned orders[FF_PAIRINGS][FF_LINES] = {{0, 1, 2}, {0, 2, 1}, {1, 2, 0},
                                                           {1, 0, 2}, {2, 0, 1}, {2, 1, 0}};
    unsigned ends[2][FF_PARTICLES], found[2] = {0, 0};
    for (unsigned i = 0; i < FF_PARTICLES; i++) {
        const bool bra = ff_is_bra(legs, i);
        ends[bra][found[bra]++] = i;
    }
    size_t count = 0;
    for (unsigned p = 0; p < FF_PAIRINGS && found[0] == FF_LINES; p++) {
        ff_pairing pairing = {.odd = p % 2, .flow = ff_quark_count(legs) == 4 ? p % 2 : 0};
        bool possible = true;
        for (size_t l = 0; l < FF_LINES; l++) {
            const ff_line line = {ends[1][l], ends[0][orders[p][l]], FF_ROLES_ELECTROWEAK};
            possible &= ff_is_quark(legs[line.bra].pdg) == ff_is_quark(legs[line.ket].pdg);
            pairing.lines[l] = line;
        }
        if (possible)
            pairings[count++] = pairing;
    }
    return count;
}

void ff_diagrams_accumulate(ff_graph *graph, const ff_pairing *pairing, const ff_value *a,
                            const ff_value *b, size_t count, ff_value *amplitude) {
    ff_sum sum = {0};
    ff_graph_accumulate(graph, &sum, *amplitude, FF_ONE);
    for (size_t i = 0; i < count; i++)
        ff_graph_accumulate(graph, &sum, pairing->odd ? ff_negated(a[i]) : a[i], b[i]);
    *amplitude = ff_graph_total(graph, &sum);
}

/* (slash(v[0]) + s[0]) P_left + (slash(v[1]) + s[1]) P_right */
static dirac_matrix chiral_matrix(const ff_vector v[2], const ff_value s[2]) {
    const ff_value *l = v[FF_LEFT].c, *r = v[FF_RIGHT].c;
    return (dirac_matrix){{{s[FF_LEFT], FF_ZERO, r[FF_MINUS], ff_negated(r[FF_PT_BAR])},
                           {FF_ZERO, s[FF_LEFT], ff_negated(r[FF_PT]), r[FF_PLUS]},
                           {l[FF_PLUS], l[FF_PT_BAR], s[FF_RIGHT], FF_ZERO},
                           {l[FF_PT], l[FF_MINUS], FF_ZERO, s[FF_RIGHT]}}};
}

static ff_spinor times_column(ff_graph *g, const dirac_matrix *m, ff_spinor column) {
    ff_spinor product;
    for (size_t i = 0; i < 4; i++)
        product.c[i] = ff_graph_dot(g, m->at[i], column.c, 4);
    return product;
}

static ff_spinor row_times(ff_graph *g, ff_spinor row, const dirac_matrix *m) {
    ff_spinor product;
    for (size_t j = 0; j < 4; j++) {
        const ff_value column[4] = {m->at[0][j], m->at[1][j], m->at[2][j], m->at[3][j]};
        product.c[j] = ff_graph_dot(g, row.c, column, 4);
    }
    return product;
}

/* The couplings, by chirality, with which the bosons of `source` turn flavour `ket` into `bra`.
 * Returns whether there is any. */
static bool find_blends(const ff_kinematics *k, ff_line source, int bra, int ket,
                        ff_blend blends[2]) {
    const int source_bra = abs(k->legs[source.bra].pdg), source_ket = abs(k->legs[source.ket].pdg);
    bool any = false;
    for (ff_boson boson = FF_PHOTON; boson < FF_BOSONS; boson++) {
        bool radiated = false, absorbed = false;
        for (int chirality = FF_LEFT; chirality <= FF_RIGHT; chirality++) {
            blends[chirality].of[boson] = ff_coupling(&k->couplings, boson, bra, ket, chirality);
            absorbed |= blends[chirality].of[boson] != 0;
            radiated |= ff_coupling(&k->couplings, ff_antiboson(boson), source_bra, source_ket,
                                    chirality) != 0;
        }
        any |= radiated && absorbed && (source.roles >> boson & 1);
    }
    return any;
}

static dirac_matrix vertex(const ff_kinematics *k, ff_line source, unsigned state,
                           const ff_blend blends[2]) {
    ff_vector vectors[2];
    ff_value scalars[2];
    for (int chirality = FF_LEFT; chirality <= FF_RIGHT; chirality++) {
        vectors[chirality] = ff_line_vector(k, source, state, &blends[chirality]);
        scalars[chirality] = ff_line_scalar(k, source, state, &blends[chirality]);
    }
    return chiral_matrix(vectors, scalars);
}

/* -(P + m) / (P^2 - m^2), for the momentum P that `group` carries away. */
static dirac_matrix fermion_propagator(const ff_kinematics *k, unsigned group, int flavour) {
    const double mass = k->couplings.model.mass[flavour];
    const ff_value factor = ff_negated(ff_kinematics_propagator(k, group, mass * mass));
    ff_vector p = ff_kinematics_momentum(k, group);
    for (size_t mu = 0; mu < 4; mu++)
        p.c[mu] = ff_graph_multiply(k->graph, factor, p.c[mu]);
    const ff_value m = ff_graph_scale(k->graph, k->couplings.mass[flavour], factor);
    return chiral_matrix((ff_vector[]){p, p}, (ff_value[]){m, m});
}

/* The diagrams in which `first` attaches next to the middle line's bra, and `second` next to its
 * ket, with a fermion of the given flavour between them. */
static void add_chain(const ff_kinematics *k, const ff_pairing *pairing, ff_line middle,
                      ff_line first, ff_line second, int flavour, ff_amplitudes *sum) {
    ff_graph *g = k->graph;
    ff_blend at_bra[2], at_ket[2];
    if (!find_blends(k, first, abs(k->legs[middle.bra].pdg), flavour, at_bra) ||
        !find_blends(k, second, flavour, abs(k->legs[middle.ket].pdg), at_ket))
        return;
    const dirac_matrix propagator =
        fermion_propagator(k, 1U << middle.bra | ff_line_group(first), flavour);
    ff_spinor columns[HALF_STATES];
    for (unsigned state = 0; state < FF_LINE_STATES; state++) {
        const dirac_matrix v = vertex(k, second, state, at_ket);
        for (unsigned end = 0; end < 2; end++)
            columns[2 * state + end] =
                times_column(g, &propagator, times_column(g, &v, k->spinors[middle.ket][end]));
    }
    for (unsigned state = 0; state < FF_LINE_STATES; state++) {
        const dirac_matrix v = vertex(k, first, state, at_bra);
        for (unsigned end = 0; end < 2; end++) {
            const ff_spinor row = row_times(g, ff_line_bar(k, middle.bra, end), &v);
            for (unsigned c = 0; c < HALF_STATES; c++) {
                const unsigned spins = ff_line_spins(first, state) | ff_line_spins(second, c >> 1) |
                                       ff_line_spins(middle, 2 * end + (c & 1));
                ff_diagrams_accumulate(g, pairing, row.c, columns[c].c, 4, &sum->of[spins]);
            }
        }
    }
}

void ff_diagrams_add(const ff_kinematics *k, const ff_pairing *pairing, ff_amplitudes *sum) {
    for (size_t m = 0; m < FF_LINES; m++) {
        const ff_line middle = pairing->lines[m];
        const ff_line a = pairing->lines[(m + 1) % FF_LINES];
        const ff_line b = pairing->lines[(m + 2) % FF_LINES];
        if (!(middle.roles & FF_ROLE_MIDDLE))
            continue;
        const int lowest = ff_is_quark(k->legs[middle.bra].pdg) ? 1 : FF_PDG_ELECTRON;
        for (int flavour = lowest; flavour < lowest + 6; flavour++) {
            add_chain(k, pairing, middle, a, b, flavour, sum);
            add_chain(k, pairing, middle, b, a, flavour, sum);
        }
    }
    ff_diagrams_add_vertex(k, pairing, sum);
}

void ff_diagrams_add_gluon(const ff_kinematics *k, const ff_pairing *pairing, ff_amplitudes *sum) {
    for (size_t source = 1; source < FF_LINES && ff_quark_count(k->legs) == 4; source++) {
        ff_pairing with_gluon = *pairing;
        with_gluon.lines[source].roles = FF_ROLE_GLUON;
        with_gluon.lines[FF_LINES - source].roles = FF_ROLE_MIDDLE;
        ff_diagrams_add(k, &with_gluon, sum);
    }
}

/* With four quarks, the basis has the lines of flow 0 as two singlets or as two octets. A gluon
 * gives T T = (swapped - unswapped / 3) / 2, and swapped = unswapped / 3 + 2 T T. */
ff_colour_amplitudes ff_colour_amplitudes_of(const ff_kinematics *k) {
    ff_graph *g = k->graph;
    ff_pairing pairings[FF_PAIRINGS];
    const size_t count = ff_pairings_of(k->legs, pairings), quarks = ff_quark_count(k->legs);
    ff_colour_amplitudes sum = {.weight = {quarks == 4 ? 9 : quarks == 2 ? 3 : 1, 2}};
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
