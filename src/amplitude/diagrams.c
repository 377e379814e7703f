/* The pairings, and the diagrams with a middle line: -bra V (P + m) / (P^2 - m^2) V' ket, where V
 * and V' hold the fields of the other two lines. The two halves are built once for each spin state
 * of their three particles, so that an amplitude is only the product of a row and a column. */
#include "amplitude/diagrams.h"

#include "base/error.h"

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
            ff_line line = {ends[1][l], ends[0][orders[p][l]], FF_ROLES_ELECTROWEAK};
            const int bra = legs[line.bra].pdg, ket = legs[line.ket].pdg;
            possible &=
                ff_is_quark(bra) == ff_is_quark(ket) && ff_is_fermion(bra) == ff_is_fermion(ket);
            if (ff_line_is_higgs(legs, line))
                line.roles = 1 << FF_HIGGS;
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

/* The couplings, by chirality, with which the bosons of `source` turn flavour `ket` into `bra`.
 * Returns whether there is any. */
static bool find_blends(const ff_kinematics *k, ff_line source, int bra, int ket, double mixing,
                        ff_blend blends[2]) {
    const unsigned radiated = ff_line_bosons(k, source);
    bool any = false;
    for (ff_boson boson = FF_PHOTON; boson < FF_BOSONS; boson++)
        for (int chirality = FF_LEFT; chirality <= FF_RIGHT; chirality++) {
            double complex *coupling = &blends[chirality].of[boson];
            *coupling = radiated >> boson & 1
                            ? mixing * ff_coupling(&k->couplings, boson, bra, ket, chirality)
                            : 0;
            any |= *coupling != 0;
        }
    return any;
}

bool ff_middle_couplings_of(const ff_kinematics *k, ff_line middle, ff_line at_bra, ff_line at_ket,
                            int flavour, ff_middle_couplings *couplings) {
    if (!(ff_line_roles(k, middle) & FF_ROLE_MIDDLE))
        return false;
    const int bra = abs(k->legs[middle.bra].pdg), ket = abs(k->legs[middle.ket].pdg);
    double mixing[2] = {ff_mixing(&k->couplings, bra, flavour),
                        ff_mixing(&k->couplings, flavour, ket)};
    if (flavour != bra && flavour != ket) {
        mixing[0] = 1;
        mixing[1] = ff_model_inner_coupling(&k->couplings.model, bra, flavour, ket);
    }
    /* All diagrams of a pairing share the factor of a charged pair, so gauge invariance is kept. */
    if (ff_line_is_final(middle) && bra % 2 != ket % 2)
        mixing[0] *= k->couplings.at_decay[FF_W_PLUS];
    return mixing[0] != 0 && mixing[1] != 0 &&
           find_blends(k, at_bra, bra, flavour, mixing[0], couplings->at_bra) &&
           find_blends(k, at_ket, flavour, ket, mixing[1], couplings->at_ket);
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

/* One end of a middle line, and the line whose bosons attach next to it. */
typedef struct {
    unsigned end;
    ff_line source;
    dirac_matrix vertices[FF_LINE_STATES];
} attachment;

/* Three particles that join into one internal fermion. Where two of them can be the end, the two
 * ways differ by one exchange of fermions, and so by a sign. */
typedef struct {
    size_t count;
    attachment ways[2];
} half_chain;

/* The diagrams whose internal fermion has one flavour and one momentum. They are the product of
 * its two halves, each summed over its ways. */
typedef struct {
    const ff_pairing *pairing; /* that of the first way of both halves */
    half_chain at_bra, at_ket;
} chain;

static void add_way(const ff_kinematics *k, unsigned end, ff_line source, const ff_blend blends[2],
                    half_chain *half) {
    for (size_t w = 0; w < half->count; w++)
        if (half->ways[w].end == end)
            return;
    attachment *way = &half->ways[half->count++];
    way->end = end;
    way->source = source;
    const ff_fields left = ff_line_fields(k, source, blends[FF_LEFT]);
    const ff_fields right = ff_line_fields(k, source, blends[FF_RIGHT]);
    for (unsigned s = 0; s < FF_LINE_STATES; s++)
        way->vertices[s] = chiral_matrix((ff_vector[]){left.vector[s], right.vector[s]},
                                         (ff_value[]){left.scalar[s], right.scalar[s]});
}

/* Adds the diagram of a pairing, if it has one, in which the internal fermion turns into `group`.
 */
static void extend_chain(const ff_kinematics *k, const ff_pairing *pairing, unsigned group,
                         int flavour, chain *c) {
    const ff_line *first = NULL, *second = NULL, *middle = NULL;
    for (const ff_line *line = pairing->lines; line < pairing->lines + FF_LINES; line++) {
        const unsigned inside = ff_line_group(*line) & group;
        if (inside == ff_line_group(*line))
            first = line;
        else if (inside == 0)
            second = line;
        else if (inside == 1U << line->bra)
            middle = line;
    }
    ff_middle_couplings couplings;
    if (!first || !second || !middle ||
        !ff_middle_couplings_of(k, *middle, *first, *second, flavour, &couplings))
        return;
    if (!c->pairing)
        c->pairing = pairing;
    add_way(k, middle->ket, *second, couplings.at_ket, &c->at_ket);
    add_way(k, middle->bra, *first, couplings.at_bra, &c->at_bra);
}

/* The row (at a bra) or column (at a ket) of a half, for its particles' part of `spins`. */
static ff_spinor half_spinor(const ff_kinematics *k, const half_chain *half, unsigned spins) {
    ff_sum sums[4] = {{0}};
    for (size_t w = 0; w < half->count; w++) {
        const attachment *way = &half->ways[w];
        const bool bra = ff_is_bra(k->legs, way->end);
        const unsigned state = spins >> way->end & 1;
        const ff_spinor end = bra ? ff_line_bar(k, way->end, state) : k->spinors[way->end][state];
        const dirac_matrix *v = &way->vertices[ff_line_state(way->source, spins)];
        for (size_t i = 0; i < 4; i++)
            for (size_t j = 0; j < 4; j++)
                ff_graph_accumulate(k->graph, &sums[i], bra ? v->at[j][i] : v->at[i][j],
                                    w ? ff_negated(end.c[j]) : end.c[j]);
    }
    ff_spinor spinor;
    for (size_t i = 0; i < 4; i++)
        spinor.c[i] = ff_graph_total(k->graph, &sums[i]);
    return spinor;
}

/* The spin state of `group` that follows `spins`. */
static unsigned next_spins(unsigned spins, unsigned group) {
    return (spins - group) & group;
}

static void add_chain(const ff_kinematics *k, const chain *c, unsigned group, int flavour,
                      ff_amplitudes *sum) {
    const unsigned rest = (FF_SPIN_STATES - 1) ^ group;
    const dirac_matrix propagator = fermion_propagator(k, group, flavour);
    ff_spinor columns[HALF_STATES];
    for (unsigned j = 0, spins = 0; j < HALF_STATES; j++, spins = next_spins(spins, rest)) {
        const ff_spinor column = half_spinor(k, &c->at_ket, spins);
        for (size_t i = 0; i < 4; i++)
            columns[j].c[i] = ff_graph_dot(k->graph, propagator.at[i], column.c, 4);
    }
    for (unsigned i = 0, near = 0; i < HALF_STATES; i++, near = next_spins(near, group)) {
        const ff_spinor row = half_spinor(k, &c->at_bra, near);
        for (unsigned j = 0, far = 0; j < HALF_STATES; j++, far = next_spins(far, rest))
            ff_diagrams_accumulate(k->graph, c->pairing, row.c, columns[j].c, 4,
                                   &sum->of[near | far]);
    }
}

static void add_by_roles(const ff_kinematics *k, const ff_pairing *pairings, size_t count,
                         ff_amplitudes *sum) {
    for (unsigned group = 0; group < FF_SPIN_STATES; group++)
        for (int flavour = 1; flavour <= FF_PDG_LAST_FERMION && __builtin_popcount(group) == 3;
             flavour++) {
            chain c;
            c.pairing = NULL;
            c.at_bra.count = c.at_ket.count = 0;
            for (size_t p = 0; p < count && ff_is_fermion(flavour); p++)
                extend_chain(k, &pairings[p], group, flavour, &c);
            if (c.pairing)
                add_chain(k, &c, group, flavour, sum);
        }
    for (size_t p = 0; p < count; p++)
        ff_diagrams_add_vertex(k, &pairings[p], sum);
}

/* Pairings can share the halves of their chains only while all their lines have the same roles. */
void ff_diagrams_add(const ff_kinematics *k, const ff_pairing *pairings, size_t count,
                     ff_amplitudes *sum) {
    if (!ff_model_ties_lines(&k->couplings.model)) {
        add_by_roles(k, pairings, count, sum);
        return;
    }
    for (size_t p = 0; p < count; p++) {
        ff_pairing subsets[FF_MAX_SUBSETS];
        const size_t subset_count = ff_subsets_of(k, &pairings[p], subsets);
        for (size_t s = 0; s < subset_count; s++)
            add_by_roles(k, &subsets[s], 1, sum);
    }
}

size_t ff_gluon_pairings_of(const ff_leg *legs, const ff_pairing *pairing,
                            ff_pairing with_gluon[FF_GLUON_PAIRINGS]) {
    if (ff_quark_count(legs) != 4)
        return 0;
    for (size_t source = 1; source < FF_LINES; source++) {
        ff_pairing *made = &with_gluon[source - 1];
        *made = *pairing;
        made->lines[source].roles = FF_ROLE_GLUON;
        made->lines[FF_LINES - source].roles = FF_ROLE_MIDDLE;
    }
    return FF_GLUON_PAIRINGS;
}

void ff_diagrams_add_gluon(const ff_kinematics *k, const ff_pairing *pairing, ff_amplitudes *sum) {
    ff_pairing with_gluon[FF_GLUON_PAIRINGS];
    const size_t count = ff_gluon_pairings_of(k->legs, pairing, with_gluon);
    for (size_t p = 0; p < count; p++)
        ff_diagrams_add(k, &with_gluon[p], 1, sum);
}

/* With four quarks, the basis has the lines of flow 0 as two singlets or as two octets. A gluon
 * gives T T = (swapped - unswapped / 3) / 2, and swapped = unswapped / 3 + 2 T T. */
static void add_four_quarks(const ff_kinematics *k, const ff_pairing *pairings, size_t count,
                            ff_amplitude_parts *sum) {
    ff_graph *g = k->graph;
    static const double shares[FF_FLOWS][2] = {{1.0 / 3, 4.0 / 9}, {2, -1.0 / 3}};
    ff_amplitudes singlet = {{FF_ZERO}}, octet = {{FF_ZERO}};
    for (size_t p = 0; p < count; p++) {
        const bool swapped = pairings[p].flow;
        ff_diagrams_add(k, &pairings[p], 1, swapped ? &singlet : &sum->parts[0]);
        ff_diagrams_add_gluon(k, &pairings[p], swapped ? &octet : &sum->parts[1]);
    }
    for (size_t f = 0; f < FF_FLOWS; f++) {
        ff_value factors[3] = {FF_ONE};
        factors[1] = ff_graph_constant(g, shares[f][0]);
        factors[2] = ff_graph_constant(g, shares[f][1]);
        for (size_t s = 0; s < FF_SPIN_STATES; s++) {
            const ff_value terms[3] = {sum->parts[f].of[s], singlet.of[s], octet.of[s]};
            sum->parts[f].of[s] = ff_graph_dot(g, factors, terms, 3);
        }
    }
}

static bool is_empty(const ff_amplitudes *amplitudes) {
    size_t s = 0;
    while (s < FF_SPIN_STATES && amplitudes->of[s] == FF_ZERO)
        s++;
    return s == FF_SPIN_STATES;
}

/* Adds the part for the diagrams of one pairing in which the beams make these bosons, if it has
 * any. Beams of equal helicity, which are those of different spin states, have no loops. */
static void add_correction(const ff_kinematics *k, const ff_pairing *pairing, ff_boson_pair bosons,
                           ff_amplitude_parts *sum) {
    ff_corrections *corrections = &sum->corrections;
    ff_kinematics production = *k;
    production.couplings.model.diagrams.only = bosons;
    const ff_line *lines = pairing->lines;
    ff_amplitudes part = {{FF_ZERO}};
    if (ff_line_bosons(&production, lines[1]) && ff_line_bosons(&production, lines[2]))
        ff_diagrams_add(&production, pairing, 1, &part);
    if (is_empty(&part))
        return;
    const size_t c = corrections->count++, at = sum->count++;
    const bool first_is_negative =
        ff_charge3(k->legs[lines[1].bra].pdg) + ff_charge3(k->legs[lines[1].ket].pdg) < 0;
    corrections->of[c].bosons = bosons;
    corrections->of[c].group = ff_line_group(lines[first_is_negative ? 1 : 2]);
    sum->parts[at] = part;
    sum->weight[at] = sum->weight[0];
    for (unsigned spins = 0; spins < FF_BEAM_STATES; spins++) {
        const unsigned electron = spins & 1, row = FF_ROW_LOOPS + 2 * (unsigned)c + electron;
        const bool coulomb = corrections->coulomb && bosons == FF_ONLY_WW;
        const bool loops = corrections->loops && electron == spins >> 1;
        sum->factor[at][spins] = ff_graph_add(
            k->graph, coulomb ? ff_graph_input(k->graph, FF_ROW_COULOMB, true) : FF_ZERO,
            loops ? ff_graph_input(k->graph, row, true) : FF_ZERO);
    }
}

static void add_corrections(const ff_kinematics *k, const ff_pairing *pairings, size_t count,
                            ff_amplitude_parts *sum) {
    const ff_model *model = &k->couplings.model;
    const ff_boson_pair only = model->diagrams.only;
    const ff_boson_info w = ff_model_boson(model, FF_BOSON_W);
    sum->corrections =
        (ff_corrections){.coulomb = model->coulomb, .loops = model->electroweak_loops, .w = w};
    for (ff_boson_pair bosons = FF_ONLY_WW; bosons < FF_BOSON_PAIRS; bosons++)
        if ((only == FF_ONLY_UNSET || only == bosons) &&
            (model->electroweak_loops || (model->coulomb && bosons == FF_ONLY_WW)))
            for (size_t p = 0; p < count; p++)
                add_correction(k, &pairings[p], bosons, sum);
}

ff_amplitude_parts ff_amplitude_parts_of(const ff_kinematics *k) {
    ff_pairing pairings[FF_PAIRINGS];
    const size_t count = ff_pairings_of(k->legs, pairings), quarks = ff_quark_count(k->legs);
    const double pair = 3 * ff_model_qcd_factor(&k->couplings.model);
    const double singlets = quarks == 4 ? pair * pair : quarks == 2 ? pair : 1;
    ff_amplitude_parts sum = {.count = FF_FLOWS, .weight = {singlets, 2 * singlets / 9}};
    for (size_t spins = 0; spins < FF_BEAM_STATES; spins++)
        sum.factor[0][spins] = sum.factor[1][spins] = FF_ONE;
    if (quarks == 4)
        add_four_quarks(k, pairings, count, &sum);
    else
        ff_diagrams_add(k, pairings, count, &sum.parts[0]);
    add_corrections(k, pairings, count, &sum);
    return sum;
}
