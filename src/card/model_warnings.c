#include "card/model_warnings.h"

#include <math.h>

#include "card/model_loops.h"
#include "card/model_notes.h"

/* Tree-level widths miss the measured ones by a few per cent, which is no fault. */
static const double most_branching = 1.1;
/* W fusion gives it a rate that counts from this many times its mass, in a decay with at least this
 * branching ratio. */
static const double fusion_reach = 1.7, least_higgs_branching = 0.01;
/* Beside a Z it competes with Z pairs. A given Z has a Higgs boson for its partner about a tenth as
 * often as another Z, and above three Higgs masses that falls roughly as 1 / sqrt(s). The last
 * number is the rate, over that of Z pairs in the same state, from which it counts. */
static const double higgs_by_z = 0.1, higgs_by_z_reach = 3, least_higgs_by_z = 0.08;
/* In W masses, the energies between which the three W-pair diagrams are within about 2% of the
 * gauge-invariant set for a semileptonic state. */
static const double w_pair_least_energy = 1.9, w_pair_most_energy = 12;
enum { W_PAIR_DIAGRAMS = 3 };
/* A row of magnitudes whose squares add up to less than this has decays switched off. */
static const double least_ckm_squares = 0.9;

/* In GeV: the masses at which hadrons and their resonances decide a boson's decays to a quark. */
static const ff_interval hadronic_masses[] = {
    [1] = {0, 2.5}, [2] = {0, 2.5}, [3] = {0, 2.5}, [4] = {2.9, 4.7}, [5] = {9.3, 11.2}};

static const ff_pole *pole_in(const ff_poles *poles, size_t diagram, size_t number) {
    return &poles->poles[poles->diagrams[diagram][number]];
}

/* How many propagators of a diagram are those of one boson. */
static size_t count_in(const ff_poles *poles, size_t diagram, int pdg) {
    size_t count = 0;
    for (size_t p = 0; p < FF_DIAGRAM_POLES; p++)
        count += pole_in(poles, diagram, p)->pdg == pdg;
    return count;
}

/* Whether much of the state comes from this Higgs boson, made beside a real Z or by fusion. */
static bool higgs_is_produced(const ff_state_view *state, const ff_pole *higgs) {
    const ff_process *process = state->process;
    const ff_model *model = &process->model;
    const int flavour = process->pdg[__builtin_ctz(higgs->set)];
    const double energy = sqrt(process->s);
    const double branching =
        ff_model_partial_width(model, FF_PDG_HIGGS, flavour, flavour) / higgs->width;
    const double z_branching =
        ff_model_partial_width(model, FF_PDG_Z, flavour, flavour) / model->z_width;
    const double partners = higgs_by_z * fmin(1, higgs_by_z_reach * higgs->mass / energy);
    const bool beside_z = energy > higgs->mass + model->z_mass - 2 * model->z_width &&
                          (partners * branching > least_higgs_by_z * z_branching ||
                           (branching > least_higgs_branching &&
                            process->bounds[higgs->set].mass.min > model->z_mass));
    const bool fusion = energy > fusion_reach * higgs->mass && branching > least_higgs_branching;
    for (size_t d = 0; d < state->poles->diagram_count; d++) {
        bool own = false, made = false;
        for (size_t p = 0; p < FF_DIAGRAM_POLES; p++) {
            const ff_pole *pole = pole_in(state->poles, d, p);
            own |= pole == higgs;
            made |=
                (beside_z && pole->pdg == FF_PDG_Z && pole->set == (FF_ALL_FINALS ^ higgs->set) &&
                 ff_pole_in_reach(process, pole)) ||
                (fusion && pole->pdg == FF_PDG_W && pole->spacelike);
        }
        if (own && made)
            return true;
    }
    return false;
}

static bool higgs_matters(const ff_state_view *state) {
    const ff_process *process = state->process;
    for (size_t p = 0; p < state->poles->count; p++) {
        const ff_pole *pole = &state->poles->poles[p];
        if (pole->pdg != FF_PDG_HIGGS || pole->set == FF_ALL_FINALS ||
            pole->set == process->higgs || !ff_pole_in_reach(process, pole))
            continue;
        if (ff_model_wanted_bosons(&process->model) >> FF_BOSON_HIGGS & 1 ||
            ff_has_higgs_window(process, pole->set) || higgs_is_produced(state, pole))
            return true;
    }
    return false;
}

static void check_branching(const ff_card *card, const ff_options *options,
                            ff_model_warnings *warnings) {
    const ff_model *model = &card->model;
    for (size_t row = 0; row < ff_model_boson_count(model); row++) {
        const ff_boson_info boson = ff_model_boson(model, row);
        const bool higgs = row == FF_BOSON_HIGGS;
        const double width = boson.width / boson.decay_factor;
        const double sum = width > 0 ? ff_model_fermion_width(model, boson.pdg) / width : 0;
        if (sum <= most_branching ||
            !ff_any_state(card, options, higgs ? higgs_matters : ff_state_has_peak, boson.pdg))
            continue;
        char key[FF_FIELD_SIZE], remedy[FF_ADVICE_SIZE];
        if (row < FF_STANDARD_BOSONS)
            ff_format(key, sizeof key, "%s_width", higgs ? "higgs" : row == FF_BOSON_Z ? "z" : "w");
        else
            ff_format(key, sizeof key, "bosons[%zu].width", row - FF_STANDARD_BOSONS);
        ff_format(remedy, sizeof remedy, "set model.%s to \"auto\"", key);
        ff_model_warn(warnings,
                      "the %s boson's branching ratios add up to %.3g with model.%s %g, so the "
                      "rate on its peak is too high; %s",
                      higgs ? "Higgs" : boson.name, sum, key, width,
                      !higgs ? remedy
                      : model->preset
                          ? "lower model.yukawa_masses, or raise that width"
                          : "set model.preset to \"physical\", or lower model.yukawa_masses.b "
                            "(3.1 suits the Standard Model)");
    }
}

static void check_hadronic_widths(const ff_model *model, ff_model_warnings *warnings) {
    for (size_t b = 0; b < model->new_boson_count; b++) {
        const ff_new_boson *boson = &model->new_bosons[b];
        bool hadronic = false;
        for (size_t quark = 1; quark < FF_COUNT(hadronic_masses); quark++)
            hadronic |= (boson->coupling[quark][0] != 0 || boson->coupling[quark][1] != 0) &&
                        boson->mass > hadronic_masses[quark].min &&
                        boson->mass < hadronic_masses[quark].max;
        if (hadronic && boson->auto_width)
            ff_model_warn(
                warnings,
                "the \"auto\" width of %s, %.4g GeV, counts decays to free quarks, but at %g "
                "GeV hadrons and their resonances decide them, so its branching ratios may "
                "be wrong by a large factor; give model.bosons[%zu].width as a number",
                boson->name, boson->width, boson->mass, b);
    }
}

static bool keeps_a_w(const ff_state_view *state) {
    for (size_t p = 0; p < state->poles->count; p++)
        if (state->poles->poles[p].pdg == FF_PDG_W)
            return true;
    return false;
}

/* The diagrams that cancel among themselves: those with a W, and no boson but W, Z and photon. */
static size_t count_gauge_diagrams(const ff_poles *poles) {
    size_t count = 0;
    for (size_t d = 0; d < poles->diagram_count; d++) {
        bool pure = count_in(poles, d, FF_PDG_W) > 0;
        for (size_t p = 0; p < FF_DIAGRAM_POLES; p++)
            pure &=
                pole_in(poles, d, p)->pdg <= FF_PDG_W && pole_in(poles, d, p)->pdg != FF_PDG_GLUON;
        count += pure;
    }
    return count;
}

static bool splits_gauge_diagrams(const ff_state_view *state) {
    ff_process whole = *state->process;
    ff_poles all;
    whole.model.diagrams.with = 0;
    whole.model.diagrams.pair_count = 0;
    ff_amplitude_poles(&whole, true, &all);
    const size_t kept = count_gauge_diagrams(state->poles);
    return kept > 0 && kept < count_gauge_diagrams(&all);
}

/* Whether the selection splits them in any other way than by keeping the three of a W pair and
 * perhaps more, with no photon from a beam. */
static bool splits_w_pairs(const ff_state_view *state) {
    if (!splits_gauge_diagrams(state))
        return false;
    for (size_t p = 0; p < state->poles->count; p++)
        if (state->poles->poles[p].spacelike && state->poles->poles[p].pdg == FF_PDG_GAMMA)
            return true;
    ff_process pairs = *state->process;
    ff_poles kept;
    pairs.model.diagrams.only = FF_ONLY_WW;
    ff_amplitude_poles(&pairs, true, &kept);
    return kept.diagram_count < W_PAIR_DIAGRAMS;
}

/* The photon, the Z and the fermion exchange each grow with the energy where a W takes part, and
 * only their sum does not. Every other subset is gauge invariant, up to the fermions' masses. */
static void check_gauge(const ff_card *card, const ff_options *options,
                        ff_model_warnings *warnings) {
    const ff_model *model = &card->model;
    const double energy = ff_card_sqrt_s(card) / model->w_mass;
    const bool photon = ff_model_drops(model, FF_BOSON_PHOTON),
               z = ff_model_drops(model, FF_BOSON_Z);
    const bool off_peak = energy < w_pair_least_energy || energy > w_pair_most_energy;
    if ((photon || z) && energy > 1 && ff_any_state(card, options, keeps_a_w, 0))
        ff_model_warn(
            warnings,
            "diagrams.without drops the %s and keeps the W, which breaks gauge invariance: "
            "the diagrams that are left no longer cancel, and grow with the energy; drop "
            "\"W\" too, or keep both the photon and the Z",
            photon && z ? "photon and the Z"
            : photon    ? "photon"
                        : "Z");
    else if (model->diagrams.only == FF_ONLY_WW && off_peak &&
             ff_any_state(card, options, keeps_a_w, 0))
        ff_model_warn(
            warnings,
            "the three W-pair diagrams of diagrams.only break gauge invariance, which "
            "matters below %.0f and above %.0f GeV: there they are no physical rate; keep "
            "all diagrams, and cut on the masses of the pairs",
            w_pair_least_energy * model->w_mass, w_pair_most_energy * model->w_mass);
    else if (ff_model_ties_lines(model) && energy > 1 &&
             ff_any_state(card, options, off_peak ? splits_gauge_diagrams : splits_w_pairs, 0))
        ff_model_warn(
            warnings,
            "diagrams.%s keeps only some of the diagrams with a W, which breaks gauge "
            "invariance: those that are left no longer cancel, and are no physical rate; "
            "add \"without\": [\"W\"], or keep all diagrams and cut on the masses of the pairs",
            model->diagrams.pair_count ? "pairs" : "with");
}

/* Zeros meant to pick out some decays also shrink a derived width, which then inflates the rest. */
static void check_closed_decays(const ff_card *card, const ff_options *options,
                                ff_model_warnings *warnings) {
    const ff_model *model = &card->model;
    bool closed = false;
    for (size_t row = 0; row < 2; row++) {
        const double *v = model->ckm[row];
        closed |= v[0] * v[0] + v[1] * v[1] + v[2] * v[2] < least_ckm_squares;
    }
    if (closed && model->auto_w_width && ff_any_state(card, options, ff_state_has_peak, FF_PDG_W))
        ff_model_warn(
            warnings,
            "model.ckm_magnitudes switches decays off, so the derived W width is only %.4g "
            "GeV, and the decays that are left have more than their real rate; give "
            "model.w_width as a number",
            model->w_width);
}

void ff_card_model_warnings(const ff_card *card, const ff_options *options,
                            ff_model_warnings *warnings) {
    warnings->count = 0;
    if (card->integrand != FF_INTEGRAND_STANDARD_MODEL)
        return;
    check_branching(card, options, warnings);
    check_gauge(card, options, warnings);
    check_closed_decays(card, options, warnings);
    check_hadronic_widths(&card->model, warnings);
    ff_check_loops(card, options, warnings);
}

void ff_card_say_model_warnings(const ff_card *card, const ff_options *options) {
    ff_model_warnings warnings;
    ff_card_model_warnings(card, options, &warnings);
    for (size_t k = 0; k < warnings.count; k++)
        ff_say(options, FF_WARNING, "%s: %s", card->name, warnings.text[k]);
    ff_card_model_notes(card, options, &warnings);
    for (size_t k = 0; k < warnings.count; k++)
        ff_say(options, FF_NOTE, "%s: %s", card->name, warnings.text[k]);
}
