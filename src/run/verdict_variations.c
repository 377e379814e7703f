/* Whether a variation is too far from the tune to be trusted. Its weights show a broad change. They
 * cannot show a narrow peak that no point has met, so the peaks are compared in the models. */
#include "run/verdict_variations.h"

#include "amplitude/poles.h"
#include "card/variations.h"

/* A variation may make the points this many times less effective: its mean squared weight, over its
 * squared mean, may be so many times the main one's. Beyond that, the tail of its weights is
 * usually longer than the run has seen. */
#define MOST_LOSS 10.0
/* A peak matters if it lies within so many widths of the masses that can occur. */
#define REACH_IN_WIDTHS 10.0

static double squared(double x) {
    return x * x;
}

/* The mean squared weight when points that follow one Breit-Wigner peak are weighted to another. */
static double loss_between(const ff_pole *from, const ff_pole *to) {
    return 1 + (4 * squared(to->mass - from->mass) + squared(to->width - from->width)) /
                   (2 * from->width * to->width);
}

static const ff_pole *find_peak(const ff_poles *poles, const ff_pole *like) {
    for (const ff_pole *pole = poles->poles; pole < poles->poles + poles->count; pole++)
        if (pole->set == like->set && pole->pdg == like->pdg && !pole->spacelike)
            return pole;
    return NULL;
}

static bool is_in_reach(const ff_process *process, const ff_pole *pole) {
    ff_interval mass = process->bounds[pole->set].mass;
    if (pole->set == FF_ALL_FINALS && !ff_beams_vary(&process->beams))
        mass.min = mass.max = sqrt(process->s);
    const double reach = REACH_IN_WIDTHS * pole->width;
    return pole->mass + reach >= mass.min && pole->mass - reach <= mass.max;
}

/* A tune leaves out a peak that is too low to matter, so a peak that grows is a new one. That of
 * the Higgs boson has an area as the squared coupling to the pair, or to the beams, over its width.
 * A new boson is also made by its couplings. */
static double growth(const ff_process *main_process, const ff_process *varied, const ff_pole *tuned,
                     const ff_pole *pole) {
    if (pole->pdg < FF_PDG_HIGGS)
        return 1;
    if (pole->pdg > FF_PDG_HIGGS)
        return squared(ff_model_fermion_width(&varied->model, pole->pdg) /
                       ff_model_fermion_width(&main_process->model, pole->pdg)) *
               tuned->width / pole->width;
    const int pdg =
        ff_set_size(pole->set) == 2 ? varied->pdg[ff_set_first(pole->set)] : FF_PDG_ELECTRON;
    return squared(ff_model_yukawa_mass(&varied->model, pdg) /
                   ff_model_yukawa_mass(&main_process->model, pdg)) *
           main_process->model.higgs_width / varied->model.higgs_width;
}

/* The boson whose peak the points of the main process would miss in `model`, or 0. */
static int missed_peak(const ff_process *process, const ff_poles *poles, const ff_model *model) {
    ff_process varied = *process;
    ff_poles own;
    varied.model = *model;
    ff_amplitude_poles(&varied, false, &own);
    for (const ff_pole *pole = own.poles; pole < own.poles + own.count; pole++) {
        if (pole->spacelike || pole->width == 0 || !is_in_reach(process, pole))
            continue;
        const ff_pole *tuned = find_peak(poles, pole);
        /* With the beams' own energy there is no peak to follow. */
        const bool sampled = pole->set != FF_ALL_FINALS || ff_beams_vary(&process->beams);
        if (sampled && (!tuned || loss_between(tuned, pole) > MOST_LOSS ||
                        growth(process, &varied, tuned, pole) > MOST_LOSS))
            return pole->pdg;
    }
    return 0;
}

static ff_status find_missed_peaks(const ff_result *result, int missed[FF_MAX_VARIATIONS],
                                   ff_error *error) {
    const ff_card *card = result->card;
    for (size_t k = 0; k < card->state_count; k++) {
        if (result->states[k].same_as != k)
            continue;
        ff_process *process;
        ff_poles poles;
        FF_TRY(ff_process_sketch(card, k, NULL, &process, error));
        ff_amplitude_poles(process, false, &poles);
        for (size_t v = 0; v < card->variation_count; v++)
            if (!missed[v])
                missed[v] = missed_peak(process, &poles, &card->variations[v].model);
        ff_process_free(process);
    }
    return FF_OK;
}

/* Says what the weights show to be wrong, if anything. */
static bool judge_weights(const ff_result *result, const ff_totals *totals, size_t variation,
                          char *reason, size_t size) {
    const ff_varied varied = ff_result_varied(result, variation);
    const double points = (double)result->points;
    const double spread = ff_spread(varied.plain_error, points, varied.mean_abs);
    const double main_spread = ff_spread(totals->plain_error, points, totals->mean_abs);
    if (totals->nonzero < FF_FEW_POINTS || spread <= FF_FLAT_SPREAD)
        return false;
    if (1 + squared(spread) > MOST_LOSS * (1 + squared(main_spread)))
        ff_format(reason, size, "the spread of its weights is %.3g, against %.3g for the main ones",
                  spread, main_spread);
    else if (varied.variance_points < FF_LEAST_VARIANCE_POINTS &&
             totals->variance_points >= 2 * FF_LEAST_VARIANCE_POINTS)
        ff_format(reason, size, "its variance rests on a few points (about %.0f)",
                  fmax(1, varied.variance_points));
    else
        return false;
    return true;
}

ff_status ff_verdict_on_variations(ff_result *result, ff_error *error) {
    const ff_card *card = result->card;
    if (card->variation_count == 0)
        return FF_OK;
    const ff_totals totals = ff_result_totals(result);
    int missed[FF_MAX_VARIATIONS] = {0};
    FF_TRY(find_missed_peaks(result, missed, error));
    for (size_t v = 0; v < card->variation_count; v++) {
        const ff_model *model = &card->variations[v].model;
        char reason[128];
        if (missed[v])
            ff_format(reason, sizeof reason,
                      "it has a peak of the %s that the points do not follow",
                      missed[v] == FF_PDG_HIGGS
                          ? "Higgs boson"
                          : ff_model_boson(model, ff_model_boson_row(model, missed[v])).name);
        else if (!judge_weights(result, &totals, v, reason, sizeof reason))
            continue;
        ff_buffer_printf(
            &result->warnings,
            "the variation \"%s\" is too far from the tune to be trusted: %s; give its "
            "model a run of its own, or vary it by less",
            card->variations[v].name, reason);
        ff_buffer_append(&result->warnings, "", 1);
    }
    return FF_OK;
}
