#include "tuning/catalogue.h"

#include <math.h>
#include <string.h>

#include "tuning/settings.h"

/* For the two later splits: the paper's four pairs of beams, the recoil, and the boson. Where
 * several follow a diagram equally well, the first is suggested. */
enum { RECOIL_AXES = 4, BOSON_AXES, AXIS_CHOICES };

/* A number that two topologies share if they differ only in which product of a split comes first,
 * or in the first split's beam. */
static unsigned physical_kind(const ff_topology *t) {
    const unsigned a = 1U << t->order[0], b = 1U << t->order[1];
    const ff_axis_kind kind = ff_axis_kind_of(t->axis[2]);
    const unsigned axes = kind == FF_AXIS_BEAM ? t->axis[1] * 2U + t->axis[2] : 3 + (unsigned)kind;
    return (t->fork ? 16 + (a | b) : t->order[0] * 4U + t->order[1]) * 8 + axes;
}

static bool continues_beam(int pdg) {
    return abs(pdg) == FF_PDG_ELECTRON || abs(pdg) == FF_PDG_ELECTRON + 1;
}

/* Gives a topology its axes, and returns whether it can have that choice. */
static bool choose_axes(const ff_process *process, unsigned choice, ff_topology *t) {
    const int first = process->pdg[t->order[0]], second = process->pdg[t->order[1]];
    /* A forward antifermion is best seen from the e+ beam. */
    const unsigned char beam = !t->fork && first < 0;
    t->axis[0] = beam;
    /* The split of a Higgs boson's pair follows nothing, so one axis does for it. */
    if (process->higgs && (choice == BOSON_AXES || choice % 2))
        return false;
    if (choice == RECOIL_AXES) {
        t->axis[1] = t->axis[2] = 2 * FF_AXIS_RECOIL;
    } else if (choice < BOSON_AXES) {
        t->axis[1] = (unsigned char)(choice / 2);
        t->axis[2] = (unsigned char)(choice % 2);
    } else {
        t->axis[1] = !beam;
        t->axis[2] = (unsigned char)(2 * FF_AXIS_BOSON + beam);
    }
    return choice != BOSON_AXES ||
           (!t->fork && first * second < 0 && continues_beam(first) && continues_beam(second));
}

/* How well a topology follows a propagator: 1 if that is in one of its masses or angles, and less
 * for a mass that only an angle follows. */
static double following(const ff_topology *t, const ff_pole *pole) {
    const unsigned a = 1U << t->order[0], b = 1U << t->order[1];
    const unsigned c = 1U << t->order[2], d = 1U << t->order[3];
    const unsigned product[FF_SPLITS][2] = {{t->fork ? a | b : a, t->fork ? c | d : b | c | d},
                                            {t->fork ? a : b, t->fork ? b : c | d},
                                            {c, d}};
    if (!pole->spacelike && (pole->set == (c | d) || pole->set == product[0][!t->fork]))
        return 1;
    for (size_t k = 0; k < 2 * (size_t)FF_SPLITS; k++) {
        const unsigned axis = t->axis[k / 2], own = product[k / 2][k % 2];
        const ff_axis_kind kind = ff_axis_kind_of(axis);
        const unsigned along = kind == FF_AXIS_BOSON ? a | own : own;
        const unsigned seen =
            kind == FF_AXIS_RECOIL || ff_axis_beam(axis) ? FF_ALL_FINALS ^ along : along;
        if (pole->set == seen && pole->spacelike == (kind != FF_AXIS_RECOIL))
            return pole->spacelike ? 1 : 0.4;
    }
    return 0;
}

/* A boson that makes a pair counts most, and then a photon from a beam. */
static double importance(const ff_pole *pole) {
    if (!pole->spacelike)
        return pole->pdg >= FF_PDG_GLUON ? FF_PEAK_WEIGHT : 1;
    return pole->pdg == FF_PDG_GAMMA ? FF_PEAK_WEIGHT - 1 : 1;
}

/* For each diagram, how well the best image of a topology follows it. */
static void score_diagrams(const ff_catalogue *catalogue, size_t entry, double *scores) {
    const ff_poles *poles = &catalogue->poles;
    memset(scores, 0, poles->diagram_count * sizeof *scores);
    for (size_t k = 0; k < catalogue->symmetries.count; k++) {
        const ff_topology image =
            ff_topology_image(&catalogue->topology[entry], &catalogue->symmetries.element[k]);
        double score[FF_MAX_POLES];
        for (size_t n = 0; n < poles->count; n++)
            score[n] = following(&image, &poles->poles[n]) * importance(&poles->poles[n]);
        for (size_t n = 0; n < poles->diagram_count; n++) {
            const uint8_t *own = poles->diagrams[n];
            scores[n] = fmax(scores[n], score[own[0]] + score[own[1]] + score[own[2]]);
        }
    }
}

/* Each diagram suggests the first topology that follows it best. One that makes two bosons suggests
 * all its forks: they share most of their work, and only the spins tell which axes are best. */
static void suggest(ff_catalogue *catalogue) {
    const size_t diagrams = catalogue->poles.diagram_count;
    double best[FF_MAX_DIAGRAMS] = {0}, scores[FF_MAX_DIAGRAMS];
    for (size_t entry = 0; entry < catalogue->count; entry++) {
        score_diagrams(catalogue, entry, scores);
        for (size_t n = 0; n < diagrams; n++)
            best[n] = fmax(best[n], scores[n]);
    }
    bool served[FF_MAX_DIAGRAMS] = {false};
    for (size_t entry = 0; entry < catalogue->count; entry++) {
        score_diagrams(catalogue, entry, scores);
        for (size_t n = 0; n < diagrams; n++) {
            if (scores[n] < best[n] || (served[n] && best[n] < 2 * FF_PEAK_WEIGHT))
                continue;
            served[n] = true;
            catalogue->suggested[entry] = fmax(catalogue->suggested[entry], best[n] * best[n]);
        }
    }
}

void ff_catalogue_make(const ff_card *card, const ff_process *process,
                       const ff_symmetries *symmetries, ff_catalogue *catalogue) {
    *catalogue = (ff_catalogue){.card = card,
                                .process = process,
                                .symmetries = symmetries ? *symmetries : ff_symmetries_trivial()};
    ff_candidate_poles(process, &catalogue->poles);
    bool covered[256] = {false};
    for (unsigned code = 0; code < 2 * FF_PERMUTATIONS * AXIS_CHOICES; code++) {
        const unsigned choice = code % AXIS_CHOICES, order = code / AXIS_CHOICES;
        /* The paper's branches have neither arcs nor limits that a point may break. */
        ff_topology t = {.fork = order < FF_PERMUTATIONS,
                         .arcs = symmetries,
                         .acceptance = symmetries,
                         .safe = !symmetries};
        memcpy(t.order, ff_permutation(order % FF_PERMUTATIONS).image, sizeof t.order);
        if (!ff_topology_fits(process, &t) || !choose_axes(process, choice, &t) ||
            covered[physical_kind(&t)] ||
            (!symmetries && ff_axis_kind_of(t.axis[2]) != FF_AXIS_BEAM))
            continue;
        catalogue->topology[catalogue->count++] = t;
        for (size_t k = 0; k < catalogue->symmetries.count; k++) {
            const ff_topology image = ff_topology_image(&t, &catalogue->symmetries.element[k]);
            covered[physical_kind(&image)] = true;
        }
    }
    suggest(catalogue);
    /* With tilted beams each has a twin that also reaches the few points beyond the likely limits.
     */
    const size_t twins = symmetries && ff_beams_tilted(&process->beams) ? catalogue->count : 0;
    for (size_t k = 0; k < twins; k++, catalogue->count++) {
        catalogue->topology[catalogue->count] = catalogue->topology[k];
        catalogue->topology[catalogue->count].safe = true;
        catalogue->suggested[catalogue->count] = catalogue->suggested[k] / 2;
    }
}

ff_status ff_catalogue_branch(const ff_catalogue *catalogue, const ff_topology *topology,
                              const ff_mixture *mixture, ff_branch *branch, ff_error *error) {
    return ff_candidate_branch(catalogue->card, catalogue->process, &catalogue->poles, topology,
                               mixture, branch, error);
}

/* Only a hard photon at a wide angle kicks a point from beyond the likely limits into the cuts. The
 * first shape of its energy is the soft one, and the last quarter of the bins are wide. */
static void favour_kicks(ff_branch *branch, size_t bins) {
    enum { KICK_BIAS = 12 }; /* which gives both about four fifths of the points */
    ff_factor *energy = &branch->factor[FF_SLOT_RADIATION_S],
              *angle = &branch->factor[FF_SLOT_PHOTON];
    energy->weight[0] /= KICK_BIAS;
    for (size_t k = bins - bins / 4; k < bins; k++)
        angle->bins[k] *= KICK_BIAS;
    ff_normalise(energy->weight, energy->count);
    ff_normalise(angle->bins, bins);
}

ff_status ff_catalogue_add(const ff_catalogue *catalogue, size_t entry, unsigned char region,
                           double p, ff_mixture *mixture, ff_error *error) {
    ff_branch branch;
    ff_topology topology = catalogue->topology[entry];
    topology.region = region;
    topology.safe = topology.safe && !region;
    ff_status status = ff_catalogue_branch(catalogue, &topology, mixture, &branch, error);
    if (status == FF_OK && catalogue->topology[entry].safe && topology.arcs &&
        catalogue->process->beams.isr_recoil)
        favour_kicks(&branch, mixture->bins);
    branch.p = p / (double)catalogue->symmetries.count;
    if (status == FF_OK)
        status = ff_tie_add(mixture, &branch, &catalogue->symmetries, error);
    ff_branch_release(&branch);
    return status;
}

ff_status ff_catalogue_fill(const ff_catalogue *catalogue, bool all, ff_mixture *mixture,
                            ff_error *error) {
    const double total = ff_total(catalogue->suggested, catalogue->count);
    for (size_t k = 0; k < catalogue->count; k++) {
        const size_t region =
            catalogue->topology[k].safe ? mixture->region_count : mixture->region_count > 0;
        const double even = all || total == 0 ? 1 / (double)catalogue->count : 0;
        const double p = even + (total > 0 ? catalogue->suggested[k] / total : 0);
        if (p > 0)
            FF_TRY(ff_catalogue_add(catalogue, k, (unsigned char)region, p, mixture, error));
    }
    ff_mixture_normalise(mixture);
    return FF_OK;
}
