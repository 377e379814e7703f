/* Labels that are drawn for one model and weighted to another must follow the other's own draws. */
#include <math.h>

#include "base/random.h"
#include "support/collision.h"

enum { DRAWS = 100000, POINTS = 4, FEATURES = 4 };

/* Many copies of one point. */
static ff_points copies_of(const ff_points *source, unsigned point) {
    static unsigned index[DRAWS];
    ff_points points = collision_points(DRAWS);
    for (size_t i = 0; i < DRAWS; i++)
        index[i] = point;
    ff_points_gather(source, index, DRAWS, &points);
    return points;
}

/* The weighted share of the draws with each feature, and its variance. Every draw has the first. */
typedef struct {
    double share[FEATURES], variance[FEATURES];
} shares;

/* With `varied`, the draws of `plan` are weighted to that model. */
static shares draw(const ff_amplitude *plan, ff_amplitude *varied, const ff_points *points) {
    static double uniforms[DRAWS * FF_LABEL_UNIFORMS], ratios[DRAWS];
    static ff_event_labels labels[DRAWS];
    for (uint32_t i = 0; i < DRAWS * FF_LABEL_UNIFORMS; i += 2)
        ff_random_uniforms((ff_stream){.seed = varied ? 1 : 2}, 0, i, 0, uniforms + i);
    void *scratch = aligned_alloc(64, ff_amplitude_scratch_size(plan) +
                                          (varied ? ff_amplitude_scratch_size(varied) : 0));
    assert_non_null(scratch);
    const ff_label_variations variations = {1, &varied, ratios};
    ff_amplitude_label(plan, ff_simd_widest(), points, uniforms, varied ? &variations : NULL,
                       scratch, labels);
    free(scratch);
    shares found = {{0}, {0}};
    for (size_t i = 0; i < DRAWS; i++) {
        const ff_event_labels *label = &labels[i];
        bool has[FEATURES] = {true, label->helicity[FF_BEAMS] > 0, label->colour_partner[0] == 2};
        for (size_t r = 0; r < label->resonance_count; r++)
            has[FEATURES - 1] |= label->resonances[r].pdg == 32;
        for (size_t f = 0; f < FEATURES; f++) {
            const double term = has[f] * (varied ? ratios[i] : 1);
            found.share[f] += term / DRAWS;
            found.variance[f] += term * term / DRAWS / DRAWS;
        }
    }
    for (size_t f = 0; f < FEATURES; f++)
        found.variance[f] =
            fmax(found.variance[f] - found.share[f] * found.share[f] / DRAWS, 1e-10);
    return found;
}

static ff_amplitude *plan_of(double mass, double alpha_s, double left, double right) {
    ff_process process = collision_process((int[]){2, 1, -2, -1});
    ff_new_boson *boson = &process.model.new_bosons[process.model.new_boson_count++];
    *boson = (ff_new_boson){.pdg = 32,
                            .spin = 1,
                            .mass = mass,
                            .width = mass / 10,
                            .coupling = {[2] = {left, right}, [FF_PDG_ELECTRON] = {0.2, 0.2}}};
    process.model.alpha_s = alpha_s;
    ff_error error;
    ff_amplitude *plan = NULL;
    assert_ok(ff_amplitude_create(&process, true, true, &plan, &error));
    ff_amplitude_specialise(plan, ff_simd_widest());
    return plan;
}

static void helicities_colours_and_resonances_follow_the_variation(void **state) {
    (void)state;
    const ff_process process = collision_process((int[]){2, 1, -2, -1});
    ff_points source = collision_random(&process, POINTS, 100, 0.3);
    double moved[FEATURES] = {0};
    for (unsigned point = 0; point < POINTS; point++) {
        /* The boson is on its peak in the pair u u~. */
        double u[4], u_bar[4];
        ff_track_get(&source.p[FF_BEAMS], point, u);
        ff_track_get(&source.p[FF_BEAMS + 2], point, u_bar);
        const double mass =
            sqrt(2 * (u[0] * u_bar[0] - u[1] * u_bar[1] - u[2] * u_bar[2] - u[3] * u_bar[3]));
        ff_amplitude *usual = plan_of(mass, 0.118, 0.3, 0.2),
                     *varied = plan_of(mass, 0.06, 0.6, 0.9);
        ff_points points = copies_of(&source, point);
        const shares plain = draw(usual, NULL, &points), own = draw(varied, NULL, &points);
        const shares weighted = draw(usual, varied, &points);
        for (size_t f = 0; f < FEATURES; f++) {
            const double error = sqrt(own.variance[f] + weighted.variance[f]);
            assert_near(weighted.share[f], own.share[f], 4.5 * error);
            moved[f] = fmax(moved[f], fabs(plain.share[f] - own.share[f]) / error);
        }
        collision_points_free(&points);
        ff_amplitude_free(usual);
        ff_amplitude_free(varied);
    }
    /* Without the weights, each label would be far off. */
    for (size_t f = 1; f < FEATURES; f++)
        assert_below(8, moved[f]);
    collision_points_free(&source);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(helicities_colours_and_resonances_follow_the_variation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
