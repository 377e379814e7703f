/* A process: one final state of a card, in the fixed order, with its beams, decay poles, cuts and
 * bounds. */
#include "amplitude/poles.h"
#include "beams/energies.h"
#include "beams/laboratory.h"
#include "card/card.h"
#include "cuts/bounds.h"
#include "process/state.h"

static void set_fermions(ff_process *process, const int listed[FF_FINALS]) {
    ff_state_order(listed, process->card_place);
    process->symmetry_factor = 1;
    process->higgs = ff_state_has_higgs(listed) ? FF_HIGGS_SET : 0;
    for (size_t k = 0; k < FF_FINALS; k++) {
        process->pdg[k] = listed[process->card_place[k]];
        process->mass[k] = process->higgs >> k & 1 ? 0 : process->model.mass[abs(process->pdg[k])];
        if (k > 0 && process->pdg[k] == process->pdg[k - 1])
            process->symmetry_factor *= 2;
    }
}

static void set_beams(ff_process *process) {
    const ff_beams *beams = &process->beams;
    const double mass = process->model.mass[FF_PDG_ELECTRON];
    double largest[FF_BEAMS];
    for (size_t side = 0; side < FF_BEAMS; side++) {
        double nominal[4];
        largest[side] = ff_beams_largest(beams, side);
        process->beam_large[side] = ff_large_component(largest[side], mass);
        ff_beam_in_laboratory(beams, mass, side, beams->energy[side], nominal);
        for (size_t mu = 0; mu < 4; mu++)
            process->nominal_total[mu] += nominal[mu];
    }
    process->s = largest[0] == largest[1]
                     ? 4 * largest[0] * largest[0]
                     : ff_process_total(process, 0) * ff_process_total(process, 1);
}

/* The beams make a fermion and its antiparticle, and the antiparticle decays to the other three. */
static void find_poles(ff_process *process) {
    const bool selected = ff_model_ties_lines(&process->model);
    ff_poles kept;
    if (selected)
        ff_amplitude_poles(process, false, &kept);
    for (unsigned k = 0; k < FF_FINALS; k++) {
        const unsigned others = FF_ALL_FINALS ^ 1U << k;
        if (process->mass[k] > ff_process_threshold(process, others) &&
            (!selected || ff_poles_have(&kept, others, false, abs(process->pdg[k]))))
            process->poles[process->pole_count++] =
                (ff_decay_pole){others, -process->pdg[k], process->mass[k]};
    }
}

static ff_status resolve(const ff_card *card, size_t state, const ff_options *options, bool briefly,
                         ff_process **process, ff_error *error) {
    *process = NULL;
    if (state >= card->state_count)
        return FF_FAIL(error, FF_BAD_INPUT, "%s: there is no final state number %zu", card->name,
                       state);
    ff_process *made = calloc(1, sizeof *made);
    if (!made)
        return FF_FAIL_MEMORY(error);
    const bool user_integrand = options && options->integrand;
    made->model = card->model;
    made->beams = card->beams;
    made->standard_model = card->integrand == FF_INTEGRAND_STANDARD_MODEL && !user_integrand;
    made->user_code = card->integrand == FF_INTEGRAND_PLUGIN || user_integrand ||
                      (options && (options->cut || options->factor));
    set_fermions(made, card->states[state]);
    set_beams(made);
    if (made->standard_model && ff_model_has_fermion_decays(&made->model))
        find_poles(made);
    const ff_status status = ff_cuts_create(card->cuts, card->cut_count, made, &made->cuts, error);
    if (status != FF_OK) {
        if (status == FF_BAD_INPUT)
            ff_error_prefix(error, "%s: ", card->name);
        ff_process_free(made);
        return status;
    }
    if (!briefly || !ff_bounds_narrow(made))
        ff_bounds_derive(made, NULL);
    *process = made;
    return FF_OK;
}

ff_status ff_process_create(const ff_card *card, size_t state, const ff_options *options,
                            ff_process **process, ff_error *error) {
    return resolve(card, state, options, false, process, error);
}

ff_status ff_process_sketch(const ff_card *card, size_t state, const ff_options *options,
                            ff_process **process, ff_error *error) {
    return resolve(card, state, options, true, process, error);
}

void ff_process_free(ff_process *process) {
    if (process)
        ff_cuts_free(process->cuts);
    free(process);
}
