#include "card/model_loops.h"

#include <math.h>

#include "amplitude/one_loop_table.h"
#include "process/particle.h"

/* In GeV. 0.3 GeV in the W or Z mass change sin^2 theta by 3%, and the parts of the correction that
 * go with its inverse by a few tenths of a point. The other two do about as much. */
static const double weak_mass_tolerance = 0.3, higgs_mass_tolerance = 2, top_mass_tolerance = 3;
static const double fermi_tolerance = 0.01; /* a share */
/* In widths. So far below its threshold a pair of bosons is no longer made on shell. */
static const double threshold_widths = 3;

static const size_t rows_of[FF_BOSON_PAIRS][2] = {[FF_ONLY_WW] = {FF_BOSON_W, FF_BOSON_W},
                                                  [FF_ONLY_ZZ] = {FF_BOSON_Z, FF_BOSON_Z},
                                                  [FF_ONLY_ZH] = {FF_BOSON_Z, FF_BOSON_HIGGS}};

/* Whether the beams can make the pair of bosons `about` near their mass shells. */
static bool makes_pair(const ff_state_view *state) {
    const ff_process *process = state->process;
    const ff_boson_info first = ff_model_boson(&process->model, rows_of[state->about][0]);
    const ff_boson_info second = ff_model_boson(&process->model, rows_of[state->about][1]);
    const ff_boson_pair only = process->model.diagrams.only;
    if (sqrt(process->s) < first.mass + second.mass - threshold_widths * first.width ||
        (only != FF_ONLY_UNSET && (int)only != state->about))
        return false;
    ff_process production = *process;
    ff_poles poles;
    production.model.diagrams.only = (ff_boson_pair)state->about;
    ff_amplitude_poles(&production, true, &poles);
    for (size_t d = 0; d < poles.diagram_count; d++) {
        size_t peaks = 0;
        for (size_t p = 0; p < FF_DIAGRAM_POLES; p++) {
            const ff_pole *pole = &poles.poles[poles.diagrams[d][p]];
            peaks += ff_set_size(pole->set) == 2 && ff_pole_in_reach(process, pole);
        }
        if (peaks == 2)
            return true;
    }
    return false;
}

static bool has_electron(const ff_state_view *state) {
    return abs(state->process->pdg[0]) == FF_PDG_ELECTRON && makes_pair(state);
}

/* `made` tells which pairs of bosons the card's states have. `owner` starts each message. */
static void check_model(const ff_model *model, const bool made[FF_BOSON_PAIRS], const char *owner,
                        ff_model_warnings *warnings) {
    const bool w = made[FF_ONLY_WW], z = made[FF_ONLY_ZZ] || made[FF_ONLY_ZH];
    const ff_loop_input_values *table = &ff_loop_inputs;
    const struct {
        bool broken;
        const char *assumption, *remedy;
    } schemes[] = {
        {fabs(model->fermi_constant / table->fermi_constant - 1) > fermi_tolerance,
         "the measured fermi_constant in place of inverse_alpha", "leave out both"},
        {w && !model->coulomb, "that coulomb is on", "leave that key out"},
        {w && !model->auto_w_width, "a w_width of \"auto\", for branching ratios that add up to 1",
         "change the width by width_shifts"},
        {z && !model->auto_z_width, "a z_width of \"auto\", for branching ratios that add up to 1",
         "change the width by width_shifts"},
    };
    for (size_t k = 0; k < FF_COUNT(schemes); k++)
        if (schemes[k].broken)
            ff_model_warn(warnings,
                          "%s.electroweak_loops assumes %s, so the rate is not that at one loop; "
                          "use the preset \"one_loop\", and %s",
                          owner, schemes[k].assumption, schemes[k].remedy);
    const struct {
        const char *key;
        double value, assumed, tolerance;
    } masses[] = {
        {"w_mass", model->w_mass, table->w_mass, weak_mass_tolerance},
        {"z_mass", model->z_mass, table->z_mass, weak_mass_tolerance},
        {"higgs_mass", model->higgs_mass, table->higgs_mass, higgs_mass_tolerance},
        {"masses.t", model->mass[FF_PDG_TOP], table->top_mass, top_mass_tolerance},
    };
    for (size_t k = 0; k < FF_COUNT(masses); k++)
        if (fabs(masses[k].value - masses[k].assumed) > masses[k].tolerance)
            ff_model_warn(
                warnings,
                "%s.electroweak_loops holds for a %s within %g GeV of %g, and this is %g; "
                "bring it nearer, or use the preset \"physical\"",
                owner, masses[k].key, masses[k].tolerance, masses[k].assumed, masses[k].value);
    if (w && ff_model_is_anomalous(model))
        ff_model_warn(warnings,
                      "%s.electroweak_loops is the Standard Model's correction, and anomalous "
                      "couplings get the same factor, which is only a guess; use the preset "
                      "\"physical\" for their effect",
                      owner);
}

static void check_beams(const ff_card *card, const ff_options *options,
                        const bool made[FF_BOSON_PAIRS], ff_model_warnings *warnings) {
    const ff_loop_table *table = &ff_loop_tables[FF_ONLY_WW];
    const double highest = table->sqrt_s[table->energies - 1];
    if (!card->beams.isr)
        ff_model_warn(warnings, "electroweak_loops leaves out what the beams' radiation gives, so "
                                "without that it is no rate at one loop; set beams.isr to true");
    bool transfer = false;
    for (ff_boson_pair pair = FF_ONLY_WW; pair < FF_BOSON_PAIRS && card->beams.isr_transfer; pair++)
        transfer |= made[pair] && ff_any_state(card, options, has_electron, (int)pair);
    if (transfer)
        ff_model_warn(warnings, "electroweak_loops assumes radiation at the scale s, which a state "
                                "with an electron does not get here; leave out beams.isr_scale");
    if (ff_card_sqrt_s(card) > highest)
        ff_model_warn(
            warnings,
            "the table of electroweak_loops ends at %g GeV, and above that its last values "
            "are used, though the true correction goes on growing; lower sqrt_s, or use "
            "the preset \"physical\"",
            highest);
}

static bool has_loops(const ff_card *card) {
    bool found = card->model.electroweak_loops;
    for (size_t v = 0; v < card->variation_count; v++)
        found |= card->variations[v].model.electroweak_loops;
    return found;
}

static bool find_pairs(const ff_card *card, const ff_options *options, bool made[FF_BOSON_PAIRS]) {
    bool any = false;
    for (ff_boson_pair pair = FF_ONLY_WW; pair < FF_BOSON_PAIRS; pair++)
        any |= made[pair] = ff_any_state(card, options, makes_pair, (int)pair);
    return any;
}

void ff_check_loops(const ff_card *card, const ff_options *options, ff_model_warnings *warnings) {
    bool made[FF_BOSON_PAIRS] = {false};
    if (!has_loops(card) || (options && options->integrand))
        return;
    if (!find_pairs(card, options, made)) {
        ff_model_warn(
            warnings,
            "electroweak_loops corrects WW, ZH and ZZ near their mass shells, which this "
            "card's states, sqrt_s, cuts and diagrams leave out, so the rate is not one at "
            "one loop; use the preset \"physical\"");
        return;
    }
    check_beams(card, options, made, warnings);
    const size_t before = warnings->count;
    if (card->model.electroweak_loops)
        check_model(&card->model, made, "model", warnings);
    for (size_t v = 0; v < card->variation_count && warnings->count == before; v++) {
        char owner[FF_FIELD_SIZE];
        ff_format(owner, sizeof owner, "variations[%zu].model", v);
        if (card->variations[v].model.electroweak_loops)
            check_model(&card->variations[v].model, made, owner, warnings);
    }
}

/* The correction to the on-shell rate, at the table's nearest energy. 0 if there is no such rate.
 */
static double mean_correction(const ff_loop_table *table, double energy,
                              const double polarisation[FF_BEAMS]) {
    size_t nearest = 0;
    for (size_t e = 0; e < table->energies; e++)
        if (fabs(table->sqrt_s[e] - energy) < fabs(table->sqrt_s[nearest] - energy))
            nearest = e;
    double rate = 0, change = 0;
    for (size_t right = 0; right < 2; right++) {
        const double sign = right ? 1 : -1;
        const double part = (1 + sign * polarisation[0]) * (1 - sign * polarisation[1]) *
                            table->by_electron[right].born_total[nearest];
        rate += part;
        change += part * table->by_electron[right].delta_total[nearest];
    }
    return rate > 0 ? change / rate : 0;
}

void ff_note_missing_loops(const ff_card *card, const ff_options *options,
                           ff_model_warnings *notes) {
    const double *polarisation = card->beams.polarisation;
    bool made[FF_BOSON_PAIRS] = {false};
    if ((polarisation[0] == 0 && polarisation[1] == 0) || has_loops(card) ||
        !find_pairs(card, options, made))
        return;
    char sizes[FF_MODEL_WARNING_SIZE / 4] = "";
    size_t used = 0;
    for (ff_boson_pair pair = FF_ONLY_WW; pair < FF_BOSON_PAIRS; pair++)
        if (made[pair])
            used += (size_t)ff_format(
                sizes + used, sizeof sizes - used, "%s%+.0f%% for %s", used ? ", " : "",
                100 * mean_correction(&ff_loop_tables[pair], ff_card_sqrt_s(card), polarisation),
                ff_boson_pair_name(pair));
    ff_model_warn(notes,
                  "with these polarisations the electroweak correction is about %s, and this run "
                  "leaves it out; for it, set model.preset to \"one_loop\" and beams.isr to true",
                  sizes);
}
