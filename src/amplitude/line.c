/* The currents of a fermion line. With a vertex's and a propagator's factors of i, a current J
 * radiates the vector field J / (q^2 - M^2), and a density S the scalar field -S / (q^2 - M^2). */
#include "amplitude/line.h"

ff_spinor ff_line_bar(const ff_kinematics *k, unsigned particle, unsigned state) {
    ff_spinor row;
    for (size_t i = 0; i < 4; i++)
        row.c[i] = ff_graph_conjugate(k->graph, k->spinors[particle][state].c[i ^ 2]);
    return row;
}

/* Where the beams annihilate into two bosons, no line joins a beam to a final fermion. In Z H the
 * vertex does the rest, since of these bosons it joins only two Zs to a Higgs boson. */
unsigned ff_line_roles(const ff_kinematics *k, ff_line line) {
    static const struct {
        unsigned beams, pair;
    } allowed[] = {
        [FF_ONLY_WW] = {FF_ROLE_MIDDLE | 1 << FF_PHOTON | FF_ROLES_Z, FF_ROLES_W},
        [FF_ONLY_ZZ] = {FF_ROLE_MIDDLE, FF_ROLES_Z},
        [FF_ONLY_ZH] = {FF_ROLES_Z, FF_ROLES_Z | 1 << FF_HIGGS},
    };
    const ff_boson_pair only = k->couplings.model.diagrams.only;
    const int beams = (line.bra < FF_BEAMS) + (line.ket < FF_BEAMS);
    unsigned roles = line.roles & ~k->couplings.dropped;
    if (only != FF_ONLY_UNSET)
        roles &= beams == 2 ? allowed[only].beams : beams == 0 ? allowed[only].pair : 0;
    return roles;
}

double complex ff_line_coupling(const ff_kinematics *k, ff_line line, ff_boson boson,
                                int chirality) {
    if (ff_line_is_higgs(k->legs, line))
        return boson == FF_HIGGS;
    const int bra = abs(k->legs[line.bra].pdg), ket = abs(k->legs[line.ket].pdg);
    const double complex coupling =
        ff_coupling(&k->couplings, ff_antiboson(boson), bra, ket, chirality);
    const double at_decay = ff_line_is_final(line) ? k->couplings.at_decay[boson] : 1;
    return coupling == 0 ? 0 : coupling * (at_decay * ff_mixing(&k->couplings, bra, ket));
}

/* Half the current of one chirality. */
static ff_vector half_current(const ff_kinematics *k, ff_line line, unsigned state, int chirality) {
    ff_graph *g = k->graph;
    const ff_spinor row = ff_line_bar(k, line.bra, state >> 1);
    const ff_value *a = chirality == FF_LEFT ? row.c + 2 : row.c;
    const ff_value *b = k->spinors[line.ket][state & 1].c + (chirality == FF_LEFT ? 0 : 2);
    ff_value p[4];
    for (size_t i = 0; i < 4; i++)
        p[i] = ff_graph_multiply(g, a[i >> 1], b[i & 1]);
    if (chirality == FF_LEFT)
        return (ff_vector){{p[3], p[0], ff_negated(p[1]), ff_negated(p[2])}};
    return (ff_vector){{p[0], p[3], p[1], p[2]}};
}

/* The sum over a set of fields of factor * blend * coupling * propagator. */
static ff_value strength(const ff_kinematics *k, ff_line line, int chirality, const ff_blend *blend,
                         double factor, unsigned set) {
    const unsigned roles = ff_line_roles(k, line) & set;
    ff_sum sum = {0};
    for (ff_boson boson = FF_PHOTON; boson < k->couplings.field_count; boson++) {
        if (!(roles >> boson & 1) || blend->of[boson] == 0)
            continue;
        const double complex coupling = ff_line_coupling(k, line, boson, chirality);
        if (coupling == 0)
            continue;
        const ff_value propagator = ff_kinematics_boson(k, ff_line_group(line), boson);
        ff_graph_accumulate(k->graph, &sum, propagator,
                            ff_graph_constant(k->graph, factor * blend->of[boson] * coupling));
    }
    return ff_graph_total(k->graph, &sum);
}

/* A new vector radiates -q (q.J) / M^2 beside J. By the Dirac equation, q.J is the mass times the
 * left-handed less the right-handed coupling, times the same difference of the densities. This is
 * all of that but q and the densities. */
static ff_value strength_along_q(const ff_kinematics *k, ff_line line, const ff_blend *blend) {
    const ff_couplings *c = &k->couplings;
    ff_value sum = FF_ZERO;
    for (ff_boson boson = FF_FIRST_NEW; boson < c->field_count; boson++) {
        if (!((ff_line_roles(k, line) & ~c->scalars) >> boson & 1))
            continue;
        const double complex axial =
            ff_line_coupling(k, line, boson, FF_LEFT) - ff_line_coupling(k, line, boson, FF_RIGHT);
        const double complex factor = -k->legs[line.bra].mass * axial * blend->of[boson];
        if (factor != 0)
            sum = ff_graph_fma(k->graph, ff_kinematics_boson(k, ff_line_group(line), boson),
                               ff_graph_constant(k->graph, factor / c->mass2[boson]), sum);
    }
    return sum;
}

/* Whether an electron continues its beam, and may do so at any small angle. */
static bool may_go_forward(const ff_kinematics *k, ff_line line) {
    const ff_leg *bra = &k->legs[line.bra], *ket = &k->legs[line.ket];
    return bra->pdg == ket->pdg && !bra->light;
}

/* The photon current of such a line is nearly along its q, and that part cancels among diagrams.
 * J - (J_a / q_a) q, with a the beam's large component, is the same photon in another gauge, in
 * which the large part is exactly zero. */
static ff_vector shifted_current(const ff_kinematics *k, ff_line line, const ff_vector chiral[2]) {
    ff_graph *g = k->graph;
    const unsigned large = k->legs[line.bra].axis;
    const ff_vector q = ff_kinematics_momentum(k, ff_line_group(line));
    const ff_value along = ff_graph_add(g, chiral[0].c[large], chiral[1].c[large]);
    const ff_value shift = ff_graph_multiply(g, along, ff_graph_inverse(g, q.c[large]));
    ff_vector current = {{FF_ZERO}};
    for (unsigned mu = 0; mu < 4; mu++)
        if (mu != large)
            current.c[mu] = ff_graph_dot(g, (ff_value[]){chiral[0].c[mu], chiral[1].c[mu], shift},
                                         (ff_value[]){FF_ONE, FF_ONE, ff_negated(q.c[mu])}, 3);
    return current;
}

/* `strengths` multiply the left-handed, the right-handed and the shifted current. */
static ff_vector vector_field(const ff_kinematics *k, ff_line line, unsigned state,
                              const ff_value strengths[3]) {
    ff_vector currents[3] = {{{FF_ZERO}}}, field;
    for (int chirality = FF_LEFT; chirality <= FF_RIGHT; chirality++)
        if (strengths[chirality] != FF_ZERO || strengths[2] != FF_ZERO)
            currents[chirality] = half_current(k, line, state, chirality);
    if (strengths[2] != FF_ZERO)
        currents[2] = shifted_current(k, line, currents);
    for (size_t mu = 0; mu < 4; mu++) {
        const ff_value parts[3] = {currents[0].c[mu], currents[1].c[mu], currents[2].c[mu]};
        field.c[mu] = ff_graph_dot(k->graph, strengths, parts, 3);
    }
    return field;
}

static ff_value scalar_field(const ff_kinematics *k, ff_line line, unsigned state,
                             const ff_value strengths[2]) {
    const ff_spinor row = ff_line_bar(k, line.bra, state >> 1);
    const ff_spinor *column = &k->spinors[line.ket][state & 1];
    ff_value densities[2] = {FF_ZERO};
    for (size_t chirality = FF_LEFT; chirality <= FF_RIGHT; chirality++)
        if (strengths[chirality] != FF_ZERO)
            densities[chirality] =
                ff_graph_dot(k->graph, row.c + 2 * chirality, column->c + 2 * chirality, 2);
    return ff_graph_dot(k->graph, strengths, densities, 2);
}

static void add_along_q(const ff_kinematics *k, ff_line line, ff_value along, ff_fields *fields) {
    const ff_vector q = ff_kinematics_momentum(k, ff_line_group(line));
    for (unsigned state = 0; state < FF_LINE_STATES; state++) {
        const ff_value size = scalar_field(k, line, state, (ff_value[]){along, ff_negated(along)});
        ff_value *field = fields->vector[state].c;
        for (size_t mu = 0; mu < 4; mu++)
            field[mu] = ff_graph_fma(k->graph, size, q.c[mu], field[mu]);
    }
}

ff_fields ff_line_fields(const ff_kinematics *k, ff_line line, ff_blend blend) {
    ff_fields fields = {.scalar = {FF_ZERO}};
    if (ff_line_is_higgs(k->legs, line)) {
        if (ff_line_roles(k, line) >> FF_HIGGS & 1)
            fields.scalar[0] = ff_graph_constant(k->graph, blend.of[FF_HIGGS]);
        return fields;
    }
    const unsigned scalars = k->couplings.scalars;
    const unsigned shifted = may_go_forward(k, line) ? 1U << FF_PHOTON : 0;
    ff_value vector[3], scalar[2];
    for (int chirality = FF_LEFT; chirality <= FF_RIGHT; chirality++) {
        vector[chirality] = strength(k, line, chirality, &blend, 2, ~(scalars | shifted));
        scalar[chirality] = strength(k, line, chirality, &blend, -1, scalars);
    }
    vector[2] = strength(k, line, FF_LEFT, &blend, 2, shifted);
    for (unsigned state = 0; state < FF_LINE_STATES; state++) {
        fields.vector[state] = vector_field(k, line, state, vector);
        fields.scalar[state] = scalar_field(k, line, state, scalar);
    }
    const ff_value along = strength_along_q(k, line, &blend);
    if (along != FF_ZERO)
        add_along_q(k, line, along, &fields);
    return fields;
}

unsigned ff_line_bosons(const ff_kinematics *k, ff_line line) {
    const bool neutral =
        abs(k->legs[line.bra].pdg) == abs(k->legs[line.ket].pdg) || ff_line_is_higgs(k->legs, line);
    const unsigned roles = ff_line_roles(k, line) & (neutral ? ~(unsigned)FF_ROLES_W : FF_ROLES_W);
    unsigned bosons = 0;
    for (ff_boson boson = FF_PHOTON; boson < k->couplings.field_count; boson++)
        for (int chirality = FF_LEFT; chirality <= FF_RIGHT; chirality++)
            if ((roles & ~bosons) >> boson & 1 && ff_line_coupling(k, line, boson, chirality) != 0)
                bosons |= 1U << boson;
    return bosons;
}
