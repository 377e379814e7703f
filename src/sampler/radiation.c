#include "sampler/radiation.h"

#include <math.h>

/* Real photons couple with the fine-structure constant at zero momentum, whatever the card's. */
#define INVERSE_ALPHA 137.036
#define EULER_GAMMA 0.57721566490153286

ff_radiator ff_radiator_of(const ff_process *process) {
    const double electron2 = pow(process->model.mass[FF_PDG_ELECTRON], 2);
    const double lightest = process->bounds[FF_ALL_FINALS].mass.min;
    const double half_beta = (log(process->s / electron2) - 1) / (M_PI * INVERSE_ALPHA);
    /* The range is that of the product of the beams' large components: s, less 2 to 3 m^2. */
    return (ff_radiator){
        .s_min = fmax(lightest * lightest - 3 * electron2, 4 * electron2),
        .s_max = process->beam_large[0] * process->beam_large[1],
        .half_beta = half_beta,
        .norm = exp(half_beta * (0.75 - EULER_GAMMA)) / tgamma(1 + half_beta),
    };
}
