/* The diagrams in which the bosons of all three lines meet. With k the momenta into the vertex and
 * s, c the sine and cosine of the mixing angle, the couplings over e are:
 *
 *   V W+ W-     -C [V.W+ (k+ - kV).W- + cyclic], with C = 1 for a photon and -c/s for a Z
 *   H W+ W-     MW / s                      H Z Z       MW / (s c^2)
 *   V W phi     -MW, or -MW s/c for a Z     V phi+ phi- (k+ - k-).V times -1, or (c^2 - s^2)/(2sc)
 *   W+- phi H   -+(kphi - kH).W / (2 s)     W phi chi   -i (kphi - kchi).W / (2 s)
 *   Z chi H     -i (kchi - kH).Z / (2 s c)  H chi chi, H phi phi and H H H / 3: -MH^2 / (2 s MW)
 *
 * The terms are grouped into products of a factor from one line and a factor from the other two,
 * which the graph then shares among spin states. */
#include "amplitude/diagrams.h"

/* The k of line a less that of line b. */
static ff_vector difference(const ff_kinematics *k, ff_line a, ff_line b) {
    const ff_vector out_a = ff_kinematics_momentum(k, ff_line_group(a));
    ff_vector d = ff_kinematics_momentum(k, ff_line_group(b));
    for (size_t mu = 0; mu < 4; mu++)
        d.c[mu] = ff_graph_add(k->graph, d.c[mu], ff_negated(out_a.c[mu]));
    return d;
}

static double complex scalar_coupling(const ff_couplings *c) {
    return -c->e * c->mass2[FF_HIGGS] / (2 * c->sine * c->w_mass);
}

/* The fields of the neutral line, each with the coupling to what it meets. Every product of vectors
 * below is 2 a.b, so each brings a factor 1/2 here. */
typedef struct {
    ff_vector with_ww, with_w_phi;
    ff_value on_ww;       /* multiplies W+.W- */
    ff_value on_phi_phi;  /* multiplies phi+ phi- */
    ff_value on_w_phi[2]; /* multiplies phi (kphi - k).W, for the W+ and the W- */
} neutral_fields;

static void find_neutral_fields(const ff_kinematics *k, ff_line line, ff_vector plus_less_minus,
                                neutral_fields fields[FF_LINE_STATES]) {
    ff_graph *g = k->graph;
    const double e = k->couplings.e;
    const double complex s = k->couplings.sine, c = k->couplings.cosine, mw = k->couplings.w_mass;
    enum { WW, PHI_PHI, W_PLUS_PHI, W_MINUS_PHI, TARGETS };
    const ff_blend blends[TARGETS] = {
        {{[FF_PHOTON] = -e / 4, [FF_Z] = e * c / (4 * s), [FF_HIGGS] = e * mw / (2 * s)}},
        {{[FF_PHOTON] = -e / 2,
          [FF_Z] = e * (c * c - s * s) / (4 * s * c),
          [FF_HIGGS] = scalar_coupling(&k->couplings)}},
        {{[FF_PHOTON] = -e * mw / 2,
          [FF_Z] = -e * mw * s / (2 * c),
          [FF_HIGGS] = -e / (4 * s),
          [FF_CHI] = -e * I / (4 * s)}},
        {{[FF_HIGGS] = e / (4 * s), [FF_CHI] = -e * I / (4 * s)}}}; /* its vectors are the same */
    ff_fields to[TARGETS];
    for (size_t t = 0; t < TARGETS; t++)
        to[t] = ff_line_fields(k, line, blends[t]);
    for (unsigned i = 0; i < FF_LINE_STATES; i++) {
        neutral_fields *n = &fields[i];
        n->with_ww = to[WW].vector[i];
        n->with_w_phi = to[W_PLUS_PHI].vector[i];
        n->on_ww = ff_graph_add(g, to[WW].scalar[i],
                                ff_negated(ff_vector_twice_dot(g, n->with_ww, plus_less_minus)));
        n->on_phi_phi =
            ff_graph_add(g, to[PHI_PHI].scalar[i],
                         ff_vector_twice_dot(g, to[PHI_PHI].vector[i], plus_less_minus));
        n->on_w_phi[0] = to[W_PLUS_PHI].scalar[i];
        n->on_w_phi[1] = to[W_MINUS_PHI].scalar[i];
    }
}

typedef struct {
    ff_vector w;
    ff_value phi;
    ff_value along; /* 2 W.(k of the other charged line - k of the neutral line) */
} charged_fields;

/* One spin state of the neutral line, the W+ line and the W- line. */
static void add_charged_state(ff_graph *g, const ff_pairing *pairing, const neutral_fields *n,
                              const charged_fields *const c[2], ff_value *amplitude) {
    ff_value pair[5], single[5];
    for (size_t w = 0; w < 2; w++) {
        pair[w] = ff_vector_twice_dot(g, n->with_ww, c[w]->w);
        single[w] = w == 0 ? c[1]->along : ff_negated(c[0]->along);
        const ff_value w_phi = ff_vector_twice_dot(g, n->with_w_phi, c[w]->w);
        pair[2 + w] = ff_graph_fma(g, n->on_w_phi[w], c[w]->along, w_phi);
        single[2 + w] = c[1 - w]->phi;
    }
    pair[2] = ff_graph_fma(g, n->on_phi_phi, c[0]->phi, pair[2]);
    pair[4] = ff_vector_twice_dot(g, c[0]->w, c[1]->w);
    single[4] = n->on_ww;
    ff_diagrams_accumulate(g, pairing, pair, single, 5, amplitude);
}

static void add_charged(const ff_kinematics *k, const ff_pairing *pairing, ff_line neutral,
                        const ff_line charged[2], ff_amplitudes *sum) {
    charged_fields fields[2][FF_LINE_STATES];
    for (unsigned w = 0; w < 2; w++) {
        const ff_vector d = difference(k, charged[1 - w], neutral);
        ff_blend blend = {{0}};
        blend.of[FF_W_PLUS + w] = blend.of[FF_PHI_PLUS + w] = 1;
        const ff_fields f = ff_line_fields(k, charged[w], blend);
        for (unsigned i = 0; i < FF_LINE_STATES; i++)
            fields[w][i] = (charged_fields){f.vector[i], f.scalar[i],
                                            ff_vector_twice_dot(k->graph, f.vector[i], d)};
    }
    neutral_fields n[FF_LINE_STATES];
    find_neutral_fields(k, neutral, difference(k, charged[0], charged[1]), n);
    for (unsigned state = 0; state < FF_LINE_STATES; state++) {
        for (unsigned p = 0; p < FF_LINE_STATES; p++)
            for (unsigned m = 0; m < FF_LINE_STATES; m++) {
                const charged_fields *const both[2] = {&fields[0][p], &fields[1][m]};
                const unsigned spins = ff_line_spins(neutral, state) |
                                       ff_line_spins(charged[0], p) | ff_line_spins(charged[1], m);
                add_charged_state(k->graph, pairing, &n[state], both, &sum->of[spins]);
            }
    }
}

typedef struct {
    ff_vector z;
    ff_value chi, higgs;
    ff_value along; /* multiplies the chi of the other line */
} partner_fields;

/* The fields of a line that meets the line `other` and a Higgs boson from `source`. */
static void find_partner_fields(const ff_kinematics *k, ff_line line, ff_line other, ff_line source,
                                partner_fields fields[FF_LINE_STATES]) {
    ff_graph *g = k->graph;
    const ff_couplings *c = &k->couplings;
    /* Each of the two lines brings the root of the H Z Z coupling. */
    const double complex root = csqrt(c->e * c->w_mass / (2 * c->sine)) / c->cosine;
    const ff_fields z = ff_line_fields(k, line, (ff_blend){{[FF_Z] = root, [FF_CHI] = 1}});
    const ff_fields higgs = ff_line_fields(k, line, (ff_blend){{[FF_HIGGS] = 1}});
    const ff_vector d = difference(k, other, source);
    ff_value factors[2];
    factors[0] = ff_graph_constant(g, -c->e * I / (4 * c->sine * c->cosine * root));
    factors[1] = ff_graph_constant(g, scalar_coupling(c) / 2);
    for (unsigned i = 0; i < FF_LINE_STATES; i++) {
        const ff_value parts[2] = {ff_vector_twice_dot(g, z.vector[i], d), z.scalar[i]};
        fields[i] = (partner_fields){z.vector[i], z.scalar[i], higgs.scalar[i],
                                     ff_graph_dot(g, parts, factors, 2)};
    }
}

/* The Higgs field of one line, and what multiplies it for each spin state of the next two. */
typedef struct {
    ff_value higgs[FF_LINE_STATES];
    ff_value partners[FF_LINE_STATES][FF_LINE_STATES];
} higgs_factors;

/* H H H is the same for each of the three sources, so it comes only with the first. */
static higgs_factors higgs_factors_of(const ff_kinematics *k, const ff_line *lines, size_t source) {
    ff_graph *g = k->graph;
    higgs_factors factors = {{FF_ZERO}, {{FF_ZERO}}};
    if (!(ff_line_bosons(k, lines[source]) >> FF_HIGGS & 1))
        return factors;
    const ff_line a = lines[(source + 1) % FF_LINES], b = lines[(source + 2) % FF_LINES];
    const ff_fields own = ff_line_fields(k, lines[source], (ff_blend){{[FF_HIGGS] = 1}});
    partner_fields of_a[FF_LINE_STATES], of_b[FF_LINE_STATES];
    find_partner_fields(k, a, b, lines[source], of_a);
    find_partner_fields(k, b, a, lines[source], of_b);
    for (unsigned i = 0; i < FF_LINE_STATES; i++) {
        factors.higgs[i] = own.scalar[i];
        const partner_fields *x = &of_a[i];
        const ff_value triple =
            ff_graph_scale(g, source == 0 ? 3 * scalar_coupling(&k->couplings) : 0, x->higgs);
        for (unsigned j = 0; j < FF_LINE_STATES; j++) {
            const partner_fields *y = &of_b[j];
            const ff_value left[4] = {ff_vector_twice_dot(g, x->z, y->z), x->along, x->chi, triple};
            const ff_value right[4] = {FF_ONE, y->chi, y->along, y->higgs};
            factors.partners[i][j] = ff_graph_dot(g, left, right, 4);
        }
    }
    return factors;
}

/* Each vertex of three neutral lines has a Higgs boson. */
static void add_neutral(const ff_kinematics *k, const ff_pairing *pairing, ff_amplitudes *sum) {
    const ff_line *lines = pairing->lines;
    higgs_factors factors[FF_LINES];
    for (size_t l = 0; l < FF_LINES; l++)
        factors[l] = higgs_factors_of(k, lines, l);
    for (unsigned spins = 0; spins < FF_SPIN_STATES; spins++) {
        ff_value higgs[FF_LINES], partners[FF_LINES];
        for (size_t l = 0; l < FF_LINES; l++) {
            higgs[l] = factors[l].higgs[ff_line_state(lines[l], spins)];
            partners[l] = factors[l].partners[ff_line_state(lines[(l + 1) % FF_LINES], spins)]
                                             [ff_line_state(lines[(l + 2) % FF_LINES], spins)];
        }
        ff_diagrams_accumulate(k->graph, pairing, higgs, partners, FF_LINES, &sum->of[spins]);
    }
}

bool ff_bosons_meet(const size_t rows[FF_LINES]) {
    int count[FF_MAX_BOSONS] = {0};
    for (size_t l = 0; l < FF_LINES; l++)
        count[rows[l]]++;
    if (count[FF_BOSON_W] == 2)
        return count[FF_BOSON_PHOTON] + count[FF_BOSON_Z] + count[FF_BOSON_HIGGS] == 1;
    return count[FF_BOSON_HIGGS] == 3 || (count[FF_BOSON_HIGGS] == 1 && count[FF_BOSON_Z] == 2);
}

/* Three times the charge of the bosons that a line radiates. */
static int radiated_charge3(const ff_kinematics *k, ff_line line) {
    return ff_charge3(abs(k->legs[line.ket].pdg)) - ff_charge3(abs(k->legs[line.bra].pdg));
}

void ff_diagrams_add_vertex(const ff_kinematics *k, const ff_pairing *pairing, ff_amplitudes *sum) {
    /* The lines that radiate a negative, a neutral and a positive boson. */
    const ff_line *by_charge[3] = {NULL};
    for (const ff_line *line = pairing->lines; line < pairing->lines + FF_LINES; line++) {
        if (!(ff_line_bosons(k, *line) & FF_ROLES_ELECTROWEAK))
            return;
        by_charge[1 + radiated_charge3(k, *line) / 3] = line;
    }
    if (!by_charge[0] || !by_charge[1] || !by_charge[2]) {
        add_neutral(k, pairing, sum);
        return;
    }
    const ff_line charged[2] = {*by_charge[2], *by_charge[0]};
    add_charged(k, pairing, *by_charge[1], charged, sum);
    ff_diagrams_add_anomalous(k, pairing, *by_charge[1], charged, sum);
}
