/* Walks the diagrams one by one, with the pairings, roles and couplings that diagrams.c sums them
 * from, and follows the chiralities along each line to see whether anything is left. */
#include "amplitude/poles.h"

#include <string.h>

#include "amplitude/diagrams.h"
#include "base/error.h"

/* A set of chiralities has bit FF_LEFT, bit FF_RIGHT or both. */
enum { BOTH_CHIRALITIES = 3, ALL_PARTICLES = FF_SPIN_STATES - 1 };

typedef struct {
    ff_kinematics k;
    unsigned chiralities[FF_PARTICLES]; /* that each external spinor has a part of */
    ff_poles *poles;
} diagram_walk;

static ff_pole pole_of(unsigned group, int pdg, double mass, double width) {
    const bool spacelike = ff_is_spacelike(group);
    const unsigned side = (group & 1) == spacelike ? group : ALL_PARTICLES ^ group;
    return (ff_pole){side >> FF_BEAMS, spacelike, pdg, mass, width};
}

static ff_pole boson_pole(const diagram_walk *walk, ff_line line, size_t row) {
    const ff_boson_info boson = ff_model_boson(&walk->k.couplings.model, row);
    return pole_of(ff_line_group(line), boson.pdg, boson.mass,
                   ff_line_is_higgs(walk->k.legs, line) ? 0 : boson.width);
}

static size_t place_of(const ff_poles *poles, unsigned set, bool spacelike, int pdg) {
    size_t at = 0;
    while (at < poles->count && (poles->poles[at].set != set || poles->poles[at].pdg != pdg ||
                                 poles->poles[at].spacelike != spacelike))
        at++;
    return at;
}

bool ff_poles_have(const ff_poles *poles, unsigned set, bool spacelike, int pdg) {
    return place_of(poles, set, spacelike, pdg) < poles->count;
}

static void add_diagram(ff_poles *poles, const ff_pole own[FF_DIAGRAM_POLES]) {
    uint8_t *places = poles->diagrams[poles->diagram_count++];
    for (size_t p = 0; p < FF_DIAGRAM_POLES; p++) {
        places[p] = (uint8_t)place_of(poles, own[p].set, own[p].spacelike, own[p].pdg);
        if (places[p] == poles->count)
            poles->poles[poles->count++] = own[p];
    }
}

/* The chirality that leaves a vertex: a scalar turns it over. */
static unsigned leaving(const diagram_walk *walk, ff_boson boson, int chirality) {
    return 1U << (walk->k.couplings.scalars >> boson & 1 ? FF_RIGHT - chirality : chirality);
}

/* In f f~ H a photon can make the pair only if the beams radiate the Higgs boson. For a massless
 * pair that pole has no integral. But with the electron's own Yukawa coupling each decade of the
 * pair's mass holds about 1e-10 of the rate, so the pole is not listed: no cut is demanded for it.
 */
static bool hides_photon(const ff_kinematics *k, ff_line line) {
    const double feeble_yukawa_mass = 1e-3;
    const ff_leg *leg = &k->legs[line.bra];
    return ff_has_higgs_leg(k->legs) && ff_line_is_final(line) && leg->mass == 0 && !leg->light &&
           k->couplings.yukawa[FF_PDG_ELECTRON] < feeble_yukawa_mass;
}

/* As ff_line_bosons, for the chiralities that the line's ends have. */
static unsigned radiated(const diagram_walk *walk, ff_line line) {
    const unsigned hidden = hides_photon(&walk->k, line) ? 1U << FF_PHOTON : 0;
    const unsigned possible = ff_line_bosons(&walk->k, line) & ~hidden;
    unsigned bosons = 0;
    for (ff_boson boson = FF_PHOTON; boson < FF_BOSONS; boson++)
        for (int chirality = FF_LEFT; chirality <= FF_RIGHT && possible >> boson & 1; chirality++)
            if (walk->chiralities[line.ket] >> chirality & 1 &&
                walk->chiralities[line.bra] & leaving(walk, boson, chirality) &&
                ff_line_coupling(&walk->k, line, boson, chirality) != 0)
                bosons |= 1U << boson;
    return bosons;
}

/* For each row of the table, the chiralities that leave a vertex of a middle line with that boson.
 */
typedef struct {
    unsigned by_row[FF_MAX_BOSONS];
} vertex_outcomes;

static vertex_outcomes pass_vertex(const diagram_walk *walk, const ff_blend blends[2],
                                   unsigned bosons, unsigned entering) {
    vertex_outcomes outcomes = {{0}};
    for (ff_boson boson = FF_PHOTON; boson < FF_BOSONS; boson++)
        for (int chirality = FF_LEFT; chirality <= FF_RIGHT && bosons >> boson & 1; chirality++)
            if (entering >> chirality & 1 && blends[chirality].of[boson] != 0)
                outcomes.by_row[ff_boson_row(boson)] |= leaving(walk, boson, chirality);
    return outcomes;
}

/* `lines` are the middle one, the source at its bra and the source at its ket. */
static void walk_middle(const diagram_walk *walk, const ff_line lines[FF_LINES],
                        const unsigned bosons[FF_LINES], int flavour) {
    ff_middle_couplings couplings;
    if (!ff_middle_couplings_of(&walk->k, lines[0], lines[1], lines[2], flavour, &couplings))
        return;
    const ff_pole fermion = pole_of(ff_line_group(lines[1]) | 1U << lines[0].bra, flavour,
                                    walk->k.couplings.model.mass[flavour], 0);
    const bool massive = walk->k.couplings.mass[flavour] != 0;
    const vertex_outcomes inner =
        pass_vertex(walk, couplings.at_ket, bosons[2], walk->chiralities[lines[0].ket]);
    for (size_t at_ket = 0; at_ket < FF_MAX_BOSONS; at_ket++) {
        if (!inner.by_row[at_ket])
            continue;
        const vertex_outcomes outer = pass_vertex(
            walk, couplings.at_bra, bosons[1], massive ? BOTH_CHIRALITIES : inner.by_row[at_ket]);
        for (size_t at_bra = 0; at_bra < FF_MAX_BOSONS; at_bra++)
            if (outer.by_row[at_bra] & walk->chiralities[lines[0].bra])
                add_diagram(walk->poles, (ff_pole[]){fermion, boson_pole(walk, lines[1], at_bra),
                                                     boson_pole(walk, lines[2], at_ket)});
    }
}

static void walk_vertex(const diagram_walk *walk, const ff_line lines[FF_LINES],
                        const unsigned bosons[FF_LINES]) {
    const size_t kinds = FF_STANDARD_BOSONS;
    unsigned sets[FF_LINES] = {0};
    for (size_t l = 0; l < FF_LINES; l++)
        for (ff_boson boson = FF_PHOTON; boson < FF_FIRST_NEW; boson++)
            sets[l] |= (bosons[l] >> boson & 1) << ff_boson_row(boson);
    for (size_t n = 0; n < kinds * kinds * kinds; n++) {
        const size_t rows[FF_LINES] = {n % kinds, n / kinds % kinds, n / kinds / kinds};
        if ((sets[0] >> rows[0]) & (sets[1] >> rows[1]) & (sets[2] >> rows[2]) & 1 &&
            ff_bosons_meet(rows))
            add_diagram(walk->poles, (ff_pole[]){boson_pole(walk, lines[0], rows[0]),
                                                 boson_pole(walk, lines[1], rows[1]),
                                                 boson_pole(walk, lines[2], rows[2])});
    }
}

static void walk_lines(const diagram_walk *walk, const ff_line lines[FF_LINES]) {
    unsigned bosons[FF_LINES];
    for (size_t l = 0; l < FF_LINES; l++)
        bosons[l] = radiated(walk, lines[l]);
    for (size_t m = 0; m < FF_LINES; m++)
        for (size_t step = 1; step < FF_LINES; step++) {
            const size_t a = (m + step) % FF_LINES, b = (m + 2 * step) % FF_LINES;
            for (int flavour = 1; flavour <= FF_PDG_LAST_FERMION && bosons[a] && bosons[b];
                 flavour++)
                if (ff_is_fermion(flavour))
                    walk_middle(walk, (ff_line[]){lines[m], lines[a], lines[b]},
                                (unsigned[]){bosons[m], bosons[a], bosons[b]}, flavour);
        }
    walk_vertex(walk, lines, bosons);
}

static void walk_pairing(const diagram_walk *walk, const ff_pairing *pairing) {
    ff_pairing subsets[FF_MAX_SUBSETS];
    const size_t count = ff_subsets_of(&walk->k, pairing, subsets);
    for (size_t s = 0; s < count; s++)
        walk_lines(walk, subsets[s].lines);
}

void ff_amplitude_poles(const ff_process *process, bool light_electron, ff_poles *poles) {
    poles->count = poles->diagram_count = 0;
    diagram_walk walk = {.k = ff_kinematics_bare(process, light_electron), .poles = poles};
    const ff_leg *legs = walk.k.legs;
    for (unsigned i = 0; i < FF_PARTICLES; i++)
        for (unsigned state = FF_LEFT; state <= FF_RIGHT; state++)
            if (i >= FF_BEAMS || legs[i].mass != 0 ||
                ff_helicity(legs, i, state << i) * process->beams.polarisation[i] > -1)
                walk.chiralities[i] |= 1U << state;
    ff_pairing pairings[FF_PAIRINGS], with_gluon[FF_GLUON_PAIRINGS];
    const size_t count = ff_pairings_of(legs, pairings);
    for (size_t p = 0; p < count; p++) {
        walk_pairing(&walk, &pairings[p]);
        const size_t gluons = ff_gluon_pairings_of(legs, &pairings[p], with_gluon);
        for (size_t g = 0; g < gluons; g++)
            walk_pairing(&walk, &with_gluon[g]);
    }
}

/* What to add where the selection asks for a boson that the state's fermions may not couple to. */
static const char *coupling_hint(const ff_process *process) {
    const unsigned wanted = ff_model_wanted_bosons(&process->model);
    if (wanted >> FF_STANDARD_BOSONS)
        return ". A new boson needs couplings at both its ends, in model.bosons";
    if (wanted >> FF_BOSON_HIGGS & 1 && !process->higgs)
        return ". The Higgs boson decays only to a pair with a mass in model.masses or "
               "model.yukawa_masses";
    return process->model.diagrams.pair_count > 1
               ? ". Each entry of diagrams.pairs needs a pair of its own"
               : "";
}

ff_status ff_amplitude_check(const ff_process *process, ff_error *error) {
    if (!ff_model_selects(&process->model))
        return FF_OK;
    ff_process unpolarised = *process;
    memset(unpolarised.beams.polarisation, 0, sizeof unpolarised.beams.polarisation);
    ff_poles poles;
    ff_amplitude_poles(&unpolarised, false, &poles);
    if (poles.diagram_count > 0)
        return FF_OK;
    int listed[FF_FINALS];
    char state[FF_STATE_NAME_SIZE];
    ff_process_listed(process, listed);
    ff_state_name(listed, state);
    return FF_FAIL(error, FF_EMPTY,
                   "%s: \"diagrams\" leaves this state no diagram, so the cross section is zero; "
                   "change the selection or the state%s",
                   state, coupling_hint(process));
}
