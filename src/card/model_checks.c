#include "card/model_checks.h"

/* A peak reaches this many widths to each side of its mass. */
static const double peak_widths = 2;
/* The Higgs boson stands out of the continuum within a cut that is this share of its mass wide. */
static const double higgs_window = 0.2;

void ff_model_warn(ff_model_warnings *warnings, const char *format, ...) {
    if (warnings->count == FF_MAX_MODEL_WARNINGS)
        return;
    va_list arguments;
    va_start(arguments, format);
    ff_vformat(warnings->text[warnings->count++], FF_MODEL_WARNING_SIZE, format, arguments);
    va_end(arguments);
}

bool ff_any_state(const ff_card *card, const ff_options *options, ff_state_test *test, int about) {
    bool found = false;
    for (size_t s = 0; s < card->state_count && !found; s++) {
        ff_process *process = NULL;
        if (ff_process_sketch(card, s, options, &process, NULL) != FF_OK)
            continue;
        ff_poles poles;
        ff_amplitude_poles(process, true, &poles);
        found = process->standard_model && test(&(ff_state_view){process, &poles, about});
        ff_process_free(process);
    }
    return found;
}

bool ff_pole_in_reach(const ff_process *process, const ff_pole *pole) {
    const ff_interval mass = process->bounds[pole->set].mass;
    const double reach = peak_widths * pole->width;
    return !pole->spacelike && mass.min <= pole->mass + reach && pole->mass - reach <= mass.max;
}

bool ff_state_has_peak(const ff_state_view *state) {
    const ff_poles *poles = state->poles;
    for (const ff_pole *pole = poles->poles; pole < poles->poles + poles->count; pole++)
        if (pole->pdg == state->about && pole->width > 0 && ff_pole_in_reach(state->process, pole))
            return true;
    return false;
}

bool ff_has_higgs_window(const ff_process *process, unsigned set) {
    const ff_interval mass = process->bounds[set].mass;
    const double higgs = process->model.higgs_mass;
    return mass.min <= higgs && higgs <= mass.max && mass.max - mass.min < higgs_window * higgs;
}
