#include "card/model_notes.h"

#include <math.h>

#include "card/model_loops.h"
#include "process/particle.h"

/* Whether the card looks for the Higgs boson in a pair of the flavour `about`. Where `pairs` names
 * the Higgs boson, the card has said which decay it means. */
static bool seeks_higgs_decay(const ff_state_view *state) {
    const ff_process *process = state->process;
    const ff_diagram_selection *selection = &process->model.diagrams;
    bool selected = ff_model_wanted_bosons(&process->model) >> FF_BOSON_HIGGS & 1, named = false;
    for (size_t p = 0; p < selection->pair_count; p++) {
        const ff_pair_origin *origin = &selection->pairs[p];
        if (!(origin->bosons >> FF_BOSON_HIGGS & 1))
            continue;
        selected = false;
        named |= ff_species_hold(origin->ends[0].species | origin->ends[1].species, state->about);
    }
    for (unsigned k = 0; k < FF_FINALS * FF_FINALS && !process->higgs; k++) {
        const unsigned i = k / FF_FINALS, j = k % FF_FINALS;
        if (process->pdg[i] == state->about && process->pdg[j] == -state->about &&
            (selected || named || ff_has_higgs_window(process, 1U << i | 1U << j)))
            return true;
    }
    return false;
}

static bool has_flavour(const ff_card *card, int flavour) {
    bool found = false;
    for (size_t s = 0; s < card->state_count; s++)
        for (size_t k = 0; k < FF_FINALS; k++)
            found |= card->states[s][k] == flavour;
    return found;
}

static void note_massless_decays(const ff_card *card, const ff_options *options,
                                 ff_model_warnings *notes) {
    const ff_model *model = &card->model;
    if (ff_model_drops(model, FF_BOSON_HIGGS) || ff_card_sqrt_s(card) < model->higgs_mass ||
        (card->cut_count == 0 && !ff_model_selects(model)))
        return;
    char decays[FF_MODEL_WARNING_SIZE / 2] = "";
    size_t used = 0;
    int last = 0;
    for (int flavour = 1; flavour <= FF_PDG_LAST_FERMION; flavour++) {
        if (ff_charge3(flavour) == 0 || ff_model_yukawa_mass(model, flavour) != 0 ||
            !has_flavour(card, flavour) || !ff_any_state(card, options, seeks_higgs_decay, flavour))
            continue;
        used += (size_t)ff_format(decays + used, sizeof decays - used, "%sH -> %s %s",
                                  used ? " and " : "", ff_particle_name(flavour),
                                  ff_particle_name(-flavour));
        last = flavour;
    }
    if (last)
        ff_model_warn(notes,
                      "%s is zero, since a massless fermion has no coupling to the Higgs boson, so "
                      "any rate here comes from other diagrams; give it one with "
                      "model.yukawa_masses.%s, in GeV",
                      decays, ff_flavour_key(last));
}

/* The rate through a peak is its production times a partial width over the whole width. */
static void note_varied_widths(const ff_card *card, const ff_options *options,
                               ff_model_warnings *notes) {
    static const char *const keys[] = {
        [FF_BOSON_HIGGS] = "higgs_width", [FF_BOSON_Z] = "z_width", [FF_BOSON_W] = "w_width"};
    for (size_t row = 0; row < FF_COUNT(keys); row++) {
        const ff_boson_info usual = ff_model_boson(&card->model, row);
        for (const ff_variation *v = card->variations;
             v && v < card->variations + card->variation_count; v++) {
            const ff_boson_info varied = ff_model_boson(&v->model, row);
            const double from = usual.width / usual.decay_factor,
                         to = varied.width / varied.decay_factor;
            if (!cJSON_IsNumber(cJSON_GetObjectItem(v->changes, keys[row])) ||
                fabs(to / from - 1) < 1e-9)
                continue;
            if (ff_any_state(card, options, ff_state_has_peak, usual.pdg))
                ff_model_warn(
                    notes,
                    "the variation \"%s\" changes %s at fixed couplings, so every branching "
                    "ratio of the %s changes by %+.2g%%, and the rate by that for each %s "
                    "on its peak; for a width at fixed branching ratios, write "
                    "\"width_shifts\": {\"%s\": %.6g} in its place",
                    v->name, keys[row], usual.name, 100 * (from / to - 1), usual.name, usual.name,
                    varied.width - from);
            break;
        }
    }
}

static void note_sterile_neutrinos(const ff_model *model, ff_model_warnings *notes) {
    for (size_t b = 0; b < model->new_boson_count; b++) {
        const ff_new_boson *boson = &model->new_bosons[b];
        for (int flavour = 1; flavour <= FF_PDG_LAST_FERMION && boson->spin == 1; flavour++) {
            const double *coupling = boson->coupling[flavour];
            if (!ff_is_neutrino(flavour) || coupling[0] == 0 || coupling[0] != coupling[1])
                continue;
            ff_model_warn(
                notes,
                "model.bosons[%zu].couplings.%s is the same for a right-handed neutrino, "
                "which doubles that decay; for the known neutrino alone, write {\"left\": %g}",
                b, ff_flavour_key(flavour), coupling[0]);
            break;
        }
    }
}

void ff_card_model_notes(const ff_card *card, const ff_options *options, ff_model_warnings *notes) {
    notes->count = 0;
    if (card->integrand != FF_INTEGRAND_STANDARD_MODEL)
        return;
    note_massless_decays(card, options, notes);
    note_varied_widths(card, options, notes);
    note_sterile_neutrinos(&card->model, notes);
    ff_note_missing_loops(card, options, notes);
}
