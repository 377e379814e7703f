/* By its dispersion relation, a spacelike alpha(Q^2) is a sum of steps Q^2 / (Q^2 + m^2). Six of
 * them follow it to 1.2e-4. They are fitted to the one-loop vacuum polarisation of the three
 * leptons, with the hadronic part of Burkhardt and Pietrzyk, Phys. Lett. B 513 (2001) 46.
 *
 * At high virtuality the photon must couple with the model's own alpha, or it would no longer
 * cancel against the Z and the fermion exchange in W pairs. So with x = Q^2 / handover^2,
 *
 *   ratio = (alpha(Q^2) / alpha + x^2) / (1 + x^2).
 *
 * Each photon leaves a line of two external fermions, and the diagrams that share it are invariant
 * under U(1) by themselves. A factor on its propagator therefore keeps that invariance exact. */
#include "process/running.h"

#include "base/error.h"

/* In GeV: above the masses of the fermions that alpha runs by, and well below the W's. */
static const double handover = 25;

/* m^2 in GeV^2, and the step's height as a share of alpha(0). */
static const struct {
    double mass2, height;
} steps[] = {{6.54e-6, 0.002681}, {3.41e-4, 0.003215}, {0.0238, 0.00385},
             {0.771, 0.01117},    {19.0, 0.0149},      {452, 0.02137}};

_Static_assert(FF_COUNT(steps) + 2 == FF_RUNNING_DEGREE, "the handover adds two to the degree");

ff_running_ratio ff_running_ratio_of(double inverse_alpha) {
    /* alpha(Q^2) / alpha(0) = above / below, one step after another. */
    double above[FF_RUNNING_DEGREE + 1] = {1}, below[FF_RUNNING_DEGREE + 1] = {1};
    for (size_t s = 0; s < FF_COUNT(steps); s++)
        for (size_t n = s + 2; n-- > 0;) {
            above[n] =
                steps[s].mass2 * above[n] + (n ? above[n - 1] + steps[s].height * below[n - 1] : 0);
            below[n] = steps[s].mass2 * below[n] + (n ? below[n - 1] : 0);
        }
    ff_running_ratio ratio;
    const double handover4 = handover * handover * handover * handover;
    for (size_t n = 0; n <= FF_RUNNING_DEGREE; n++) {
        const double high = n >= 2 ? below[n - 2] / handover4 : 0;
        ratio.numerator[n] = inverse_alpha / FF_THOMSON_INVERSE_ALPHA * above[n] + high;
        ratio.denominator[n] = below[n] + high;
    }
    return ratio;
}

double ff_running_ratio_at(double inverse_alpha, double q2) {
    const ff_running_ratio ratio = ff_running_ratio_of(inverse_alpha);
    double above = 0, below = 0;
    for (size_t n = FF_RUNNING_DEGREE + 1; n-- > 0;) {
        above = above * q2 + ratio.numerator[n];
        below = below * q2 + ratio.denominator[n];
    }
    return above / below;
}
