/* Whether a fault of the model matters is judged before any point is drawn: from the diagrams that
 * a state has, and from whether its energy and its cuts let their resonances be on shell. */
#include "card/model_warnings.h"

#include <math.h>

#include "amplitude/poles.h"

/* Tree-level widths miss the measured ones by a few per cent, which is no fault. */
static const double most_branching = 1.1;
/* A peak reaches this many widths to each side of its mass. */
static const double peak_widths = 2;
/* The Higgs boson stands out of the continuum within a cut that is this share of its mass wide. */
static const double higgs_window = 0.2;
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
/* A row of magnitudes whose squares add up to less than this has decays switched off. */
static const double least_ckm_squares = 0.9;

typedef struct {
    const ff_process *process;
    const ff_poles *poles;
} state_view;

typedef bool state_test(const state_view *state);

static bool in_reach(const ff_process *process, const ff_pole *pole) {
    const ff_interval mass = process->bounds[pole->set].mass;
    const double reach = peak_widths * pole->width;
    return !pole->spacelike && mass.min <= pole->mass + reach && pole->mass - reach <= mass.max;
}

static bool has_peak(const state_view *state, int pdg) {
    for (size_t p = 0; p < state->poles->count; p++)
        if (state->poles->poles[p].pdg == pdg && in_reach(state->process, &state->poles->poles[p]))
            return true;
    return false;
}

static bool w_matters(const state_view *state) {
    return has_peak(state, FF_PDG_W);
}

static bool z_matters(const state_view *state) {
    return has_peak(state, FF_PDG_Z);
}

/* Whether much of the state comes from this Higgs boson, made beside a real Z or by fusion. */
static bool higgs_is_produced(const state_view *state, const ff_pole *higgs) {
    const ff_process *process = state->process;
    const ff_model *model = &process->model;
    const int flavour = process->pdg[__builtin_ctz(higgs->set)];
    const double energy = sqrt(process->s);
    const double branching =
        ff_model_partial_width(model, FF_PDG_HIGGS, flavour, flavour) / higgs->width;
    const double z_branching =
        ff_model_partial_width(model, FF_PDG_Z, flavour, flavour) / model->z_width;
    const double partners = higgs_by_z * fmin(1, higgs_by_z_reach * higgs->mass / energy);
    const bool beside_z = energy > higgs->mass + model->z_mass - peak_widths * model->z_width &&
                          (partners * branching > least_higgs_by_z * z_branching ||
                           (branching > least_higgs_branching &&
                            process->bounds[higgs->set].mass.min > model->z_mass));
    const bool fusion = energy > fusion_reach * higgs->mass && branching > least_higgs_branching;
    for (size_t p = 0; p < state->poles->count; p++) {
        const ff_pole *pole = &state->poles->poles[p];
        if (beside_z && pole->pdg == FF_PDG_Z && pole->set == (FF_ALL_FINALS ^ higgs->set) &&
            in_reach(process, pole))
            return true;
        if (fusion && pole->pdg == FF_PDG_W && pole->spacelike)
            return true;
    }
    return false;
}

static bool higgs_matters(const state_view *state) {
    const ff_process *process = state->process;
    for (size_t p = 0; p < state->poles->count; p++) {
        const ff_pole *pole = &state->poles->poles[p];
        if (pole->pdg != FF_PDG_HIGGS || pole->set == FF_ALL_FINALS || !in_reach(process, pole))
            continue;
        const ff_interval mass = process->bounds[pole->set].mass;
        if (process->model.diagrams.only == FF_ONLY_ZH ||
            mass.max - mass.min < higgs_window * pole->mass || higgs_is_produced(state, pole))
            return true;
    }
    return false;
}

static bool keeps_a_w(const state_view *state) {
    for (size_t p = 0; p < state->poles->count; p++)
        if (state->poles->poles[p].pdg == FF_PDG_W)
            return true;
    return false;
}

static bool any_state(const ff_card *card, const ff_options *options, state_test *test) {
    bool found = false;
    for (size_t s = 0; s < card->state_count && !found; s++) {
        ff_process *process = NULL;
        if (ff_process_create(card, s, options, &process, NULL) != FF_OK)
            continue;
        ff_poles poles;
        ff_amplitude_poles(process, true, &poles);
        found = process->standard_model && test(&(state_view){process, &poles});
        ff_process_free(process);
    }
    return found;
}

static char *next_text(ff_model_warnings *warnings) {
    return warnings->text[warnings->count++];
}

static void check_branching(const ff_card *card, const ff_options *options,
                            ff_model_warnings *warnings) {
    const ff_model *model = &card->model;
    const struct {
        const char *name, *key, *remedy;
        int pdg;
        double width;
        state_test *matters;
    } bosons[] = {
        {"W", "w_width", "set model.w_width to \"auto\"", FF_PDG_W, model->w_width, w_matters},
        {"Z", "z_width", "set model.z_width to \"auto\"", FF_PDG_Z, model->z_width, z_matters},
        {"Higgs", "higgs_width",
         model->preset ? "lower model.yukawa_masses, or raise that width"
                       : "set model.preset to \"physical\", or lower model.yukawa_masses.b "
                         "(3.1 suits the Standard Model)",
         FF_PDG_HIGGS, model->higgs_width, higgs_matters},
    };
    for (size_t b = 0; b < FF_COUNT(bosons); b++) {
        const double sum = ff_model_fermion_width(model, bosons[b].pdg) / bosons[b].width;
        if (sum > most_branching && any_state(card, options, bosons[b].matters))
            ff_format(next_text(warnings), FF_MODEL_WARNING_SIZE,
                      "the %s boson's branching ratios add up to %.3g with model.%s %g, so the "
                      "rate on its peak is too high; %s",
                      bosons[b].name, sum, bosons[b].key, bosons[b].width, bosons[b].remedy);
    }
}

/* The photon, the Z and the fermion exchange each grow with the energy where a W takes part, and
 * only their sum does not. Every other subset is gauge invariant, up to the fermions' masses. */
static void check_gauge(const ff_card *card, const ff_options *options,
                        ff_model_warnings *warnings) {
    const ff_model *model = &card->model;
    const double energy = ff_card_sqrt_s(card) / model->w_mass;
    const bool photon = ff_model_drops(model, FF_BOSON_PHOTON),
               z = ff_model_drops(model, FF_BOSON_Z);
    const bool off_peak = model->diagrams.only == FF_ONLY_WW &&
                          (energy < w_pair_least_energy || energy > w_pair_most_energy);
    if (!((photon || z) && energy > 1) && !off_peak)
        return;
    if (!any_state(card, options, keeps_a_w))
        return;
    if (photon || z)
        ff_format(next_text(warnings), FF_MODEL_WARNING_SIZE,
                  "diagrams.without drops the %s and keeps the W, which breaks gauge invariance: "
                  "the diagrams that are left no longer cancel, and grow with the energy; drop "
                  "\"W\" too, or keep both the photon and the Z",
                  photon && z ? "photon and the Z"
                  : photon    ? "photon"
                              : "Z");
    else
        ff_format(next_text(warnings), FF_MODEL_WARNING_SIZE,
                  "the three W-pair diagrams of diagrams.only break gauge invariance, which "
                  "matters below %.0f and above %.0f GeV: there they are no physical rate; keep "
                  "all diagrams, and cut on the masses of the pairs",
                  w_pair_least_energy * model->w_mass, w_pair_most_energy * model->w_mass);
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
    if (closed && model->auto_w_width && any_state(card, options, w_matters))
        ff_format(next_text(warnings), FF_MODEL_WARNING_SIZE,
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
}

void ff_card_say_model_warnings(const ff_card *card, const ff_options *options) {
    ff_model_warnings warnings;
    ff_card_model_warnings(card, options, &warnings);
    for (size_t k = 0; k < warnings.count; k++)
        ff_say(options, FF_WARNING, "%s: %s", card->name, warnings.text[k]);
}
