/* No peak is missed: the amplitude's own, or a caller's. */
#include "support/runs.h"

#include <math.h>
#include <stdio.h>

#include "card/card.h"
#include "tuning/catalogue.h"

static bool has_peak(const ff_factor *factor, const ff_pole *pole) {
    for (size_t k = 0; k < factor->count; k++)
        if (factor->shape[k].kind == FF_SHAPE_BREIT_WIGNER &&
            fabs(factor->shape[k].mass - pole->mass) < 1e-4 * pole->width &&
            factor->shape[k].width == pole->width && factor->weight[k] > 0)
            return true;
    return false;
}

/* The slot in which a branch draws the mass of a set, or FF_SLOTS. */
static ff_slot slot_of(const ff_topology *t, unsigned set) {
    const unsigned pair = 1U << t->order[2] | 1U << t->order[3];
    const unsigned second = FF_ALL_FINALS ^ (t->fork ? pair : 1U << t->order[0]);
    return set == FF_ALL_FINALS ? FF_SLOT_RADIATION_S
           : set == pair        ? FF_SLOT_MASS_1
           : set == second      ? FF_SLOT_MASS_2
                                : FF_SLOTS;
}

static bool follows(const ff_branch *branch, const ff_process *process, const ff_pole *pole) {
    const ff_interval range = process->bounds[pole->set].mass;
    const bool drawn = pole->set != FF_ALL_FINALS || process->beams.isr;
    if (pole->spacelike || pole->width == 0 || !drawn || pole->mass < range.min ||
        pole->mass > range.max)
        return true;
    const ff_slot slot = slot_of(&branch->topology, pole->set);
    return slot != FF_SLOTS && has_peak(&branch->factor[slot], pole);
}

/* Returns how many diagrams had an s-channel Higgs boson. */
static size_t check_state(const ff_card *card, size_t state) {
    ff_error error;
    ff_process *process;
    ff_poles poles;
    ff_catalogue catalogue;
    const ff_options options = runs_options(1);
    const ff_symmetries none = ff_symmetries_trivial();
    ff_mixture mixture = {.bins = 1};
    assert_ok(ff_process_create(card, state, &options, &process, &error));
    ff_amplitude_poles(process, false, &poles);
    ff_catalogue_make(card, process, &none, &catalogue);
    assert_ok(ff_catalogue_fill(&catalogue, false, &mixture, &error));
    assert_true(poles.diagram_count > 0 && mixture.count < catalogue.count);
    size_t higgs = 0;
    for (size_t d = 0; d < poles.diagram_count; d++) {
        bool covered = false;
        for (size_t b = 0; b < mixture.count && !covered; b++) {
            covered = true;
            for (size_t k = 0; k < FF_DIAGRAM_POLES; k++)
                covered = covered && follows(&mixture.branches[b], process,
                                             &poles.poles[poles.diagrams[d][k]]);
        }
        assert_true(covered);
        for (size_t k = 0; k < FF_DIAGRAM_POLES; k++) {
            const ff_pole *pole = &poles.poles[poles.diagrams[d][k]];
            higgs += pole->set == FF_ALL_FINALS && pole->pdg == FF_PDG_HIGGS;
        }
    }
    /* A fermion that decays is a narrow pole in a triple's mass. */
    for (size_t k = 0; k < process->pole_count; k++) {
        const ff_decay_pole *decay = &process->poles[k];
        bool covered = false;
        for (const ff_branch *b = mixture.branches; b < mixture.branches + mixture.count; b++) {
            const ff_factor *factor = &b->factor[FF_SLOT_MASS_2];
            for (size_t n = 0; n < factor->count && slot_of(&b->topology, decay->set) != FF_SLOTS;
                 n++)
                covered = covered || factor->shape[n].mass == decay->mass;
        }
        assert_true(covered);
    }
    ff_mixture_release(&mixture);
    ff_process_free(process);
    return higgs;
}

static void one_first_branch_has_all_the_resonances_of_each_diagram(void **state) {
    (void)state;
    for (int isr = 0; isr < 2; isr++) {
        char text[256];
        snprintf(text, sizeof text,
                 "{\"final_states\": \"all\", \"sqrt_s\": 365, \"beams\": {\"isr\": %s}}",
                 isr ? "true" : "false");
        ff_card *card = runs_card(text);
        assert_int_equal(card->state_count, 86);
        for (size_t k = 0; k < card->state_count; k++)
            assert_true(check_state(card, k) > 0);
        ff_card_free(card);
    }
}

static ff_result *run_card(const char *text, const ff_options *options) {
    ff_error error;
    ff_result *result;
    ff_card *card = runs_card(text);
    assert_ok(ff_run_card(card, options, &result, &error));
    ff_card_free(card);
    return result;
}

/* Beams of equal helicity annihilate mainly through the Higgs boson, which radiation returns to.
 * The value is that of release 1.1.0 with the resonance named in the card. */
static void radiation_returns_to_the_higgs_boson(void **state) {
    (void)state;
    ff_options options = runs_options(1);
    options.precision = 0.004;
    ff_result *result = run_card("{\"final_state\": \"mu- vm~ u d~\", \"sqrt_s\": 365, \"beams\": "
                                 "{\"isr\": true, \"polarisation\": [1, 1]}}",
                                 &options);
    assert_near(ff_result_sigma_pb(result), 5.4e-11, 0.05e-11 + 4 * ff_result_error_pb(result));
    assert_below(ff_result_relative_spread(result), 2);
    ff_result_free(result);
}

#define PEAK_MASS 40.0
#define PEAK_WIDTH 2.0

/* A Breit-Wigner in the mass of the first and third fermions. */
static int cross_peak(const ff_batch *batch, double *values, void *user) {
    (void)user;
    for (size_t i = 0; i < batch->count; i++) {
        const double *a = batch->momenta + (i * FF_PARTICLES + 2) * 4, *b = a + 8;
        const double s = 2 * (a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3]);
        values[i] = 1 / (1 + pow((s - PEAK_MASS * PEAK_MASS) / (PEAK_MASS * PEAK_WIDTH), 2));
    }
    return 0;
}

/* Among four massless particles, x = m^2 / s of a pair has the density 6 (1 - x^2 + 2 x ln x). */
static void a_callers_peak_in_a_pair_that_no_diagram_has(void **state) {
    (void)state;
    enum { STEPS = 100000 };
    double mean = 0;
    for (int k = 0; k < STEPS; k++) {
        const double x = (k + 0.5) / STEPS;
        mean += 6 * (1 - x * x + 2 * x * log(x)) / STEPS /
                (1 + pow((1e4 * x - PEAK_MASS * PEAK_MASS) / (PEAK_MASS * PEAK_WIDTH), 2));
    }
    ff_options options = runs_options(1);
    options.precision = 0.002;
    ff_options_set_integrand(&options, cross_peak, NULL);
    ff_result *result = run_card("{\"final_state\": \"ve ve~ u u~\", \"sqrt_s\": 100}", &options);
    assert_near(ff_result_sigma_pb(result), mean * runs_flat_pb(), 4 * ff_result_error_pb(result));
    /* Even sampling would give 4.2. */
    assert_below(ff_result_relative_spread(result), 0.9);
    ff_result_free(result);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_first_branch_has_all_the_resonances_of_each_diagram),
        cmocka_unit_test(radiation_returns_to_the_higgs_boson),
        cmocka_unit_test(a_callers_peak_in_a_pair_that_no_diagram_has),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
