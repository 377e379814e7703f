#include "process/momentum.h"
#include "sampler/radiation.h"

/* What restores the integral of x^(power - 1) that the regulator takes. */
static double unseen_gain(double power) {
    return 1 / (1 - pow(FF_RADIATION_REGULATOR / FF_RADIATION_UNSEEN, power));
}

FF_INLINE ff_vec if_unseen(ff_vec x, double gain) {
    return ff_select(ff_less(x, ff_splat(FF_RADIATION_UNSEEN)), ff_splat(gain), ff_splat(1));
}

/* D(x), exponentiated and through second order, with b = beta/2 and depth = -ln x. */
FF_INLINE ff_vec structure_function(const ff_radiator *radiator, ff_vec x, ff_vec lost,
                                    ff_vec depth) {
    const double b = radiator->half_beta;
    const ff_vec log_lost = ff_log(lost);
    const ff_vec second = (1.0 + x) * (-4.0 * log_lost - 3.0 * depth) - 5.0 - x;
    return (radiator->norm * b * ff_exp(b * log_lost) + b * b / 2 * depth) / lost -
           b / 2 * (1.0 + x) + b * b / 8 * second;
}

void FF_KERNEL(ff_radiate)(const ff_sampler *sampler, size_t first, size_t count, ff_draws *draws) {
    const ff_radiator *radiator = &sampler->radiator;
    const ff_radiation *drawn = &draws->radiation;
    const double electron2 = pow(sampler->process->model.mass[FF_PDG_ELECTRON], 2);
    const double gain = unseen_gain(radiator->half_beta);
    const double joint_gain = unseen_gain(2 * radiator->half_beta);
    const ff_vec zero = ff_splat(0);
    for (size_t i = first; i < first + count; i += FF_LANES) {
        const ff_vec left = ff_load(drawn->from_low[0] + i) + radiator->s_min;
        const ff_vec loss = ff_load(drawn->from_high[0] + i);
        const ff_vec depth = ff_log1p(loss / left + FF_RADIATION_REGULATOR);
        const ff_vec share[FF_BEAMS] = {ff_load(drawn->from_low[1] + i),
                                        ff_load(drawn->from_high[1] + i)};
        ff_vec factor = depth * (1 / radiator->s_max) * if_unseen(depth, joint_gain);
        for (size_t beam = 0; beam < FF_BEAMS; beam++) {
            const ff_vec own_depth = depth * (share[beam] + FF_RADIATION_REGULATOR);
            const ff_vec x = ff_exp(-own_depth), lost = -ff_expm1(-own_depth);
            factor *=
                structure_function(radiator, x, lost, own_depth) * if_unseen(share[beam], gain);
            const ff_vec large = x * sampler->process->beam_large[beam], small = electron2 / large;
            ff_momentum_store(&draws->points.p[beam], i,
                              beam == 0 ? (ff_momentum){large, small, zero, zero}
                                        : (ff_momentum){small, large, zero, zero});
            ff_store(draws->radiated[beam] + i, lost);
        }
        ff_store(draws->factor + i, factor);
    }
}
