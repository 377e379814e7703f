/* From the two variables of radiation to the beams that they leave, and to their weight. */
#include "beams/structure_function.h"
#include "beams/transfer.h"
#include "sampler/radiation.h"

/* A loss 1 - x below this changes no cross section, even on the Higgs boson's peak. */
#define SOFTEST_SEEN 1e-7

/* What restores the integral of x^(power - 1) that the regulator takes. */
static double unseen_gain(double power) {
    return 1 / (1 - pow(FF_RADIATION_REGULATOR / FF_RADIATION_UNSEEN, power));
}

FF_INLINE ff_vec if_unseen(ff_vec x, double gain) {
    return ff_select(ff_less(x, ff_splat(FF_RADIATION_UNSEEN)), ff_splat(gain), ff_splat(1));
}

FF_INLINE void set_beam(const ff_process *process, size_t side, ff_vec large, size_t at,
                        ff_draws *draws) {
    const double mass = process->model.mass[FF_PDG_ELECTRON];
    const ff_vec small = mass * mass / large, zero = ff_splat(0);
    ff_momentum_store(&draws->points.p[side], at,
                      side == 0 ? (ff_momentum){large, small, zero, zero}
                                : (ff_momentum){small, large, zero, zero});
}

static void keep_beams(const ff_process *process, size_t first, size_t count, ff_draws *draws) {
    for (size_t i = first; i < first + count; i += FF_LANES) {
        for (size_t side = 0; side < FF_BEAMS; side++) {
            set_beam(process, side, ff_load(draws->beam_large[side] + i), i, draws);
            ff_store(draws->radiated[side] + i, ff_splat(0));
        }
        ff_store(draws->factor + i, ff_splat(1));
    }
}

void FF_KERNEL(ff_radiate)(const ff_sampler *sampler, size_t first, size_t count, ff_draws *draws) {
    if (!sampler->process->beams.isr) {
        keep_beams(sampler->process, first, count, draws);
        return;
    }
    const ff_radiator *radiator = &sampler->radiator;
    const ff_radiation *drawn = &draws->radiation;
    const double gain = unseen_gain(radiator->half_beta);
    const double joint_gain = unseen_gain(2 * radiator->half_beta);
    for (size_t i = first; i < first + count; i += FF_LANES) {
        const ff_vec left = ff_load(drawn->from_low[FF_BEAM_ROW_S] + i) + radiator->s_min;
        const ff_vec loss = ff_load(drawn->from_high[FF_BEAM_ROW_S] + i);
        const ff_vec depth = ff_log1p(loss / left + FF_RADIATION_REGULATOR);
        const ff_vec share[FF_BEAMS] = {ff_load(drawn->from_low[FF_BEAM_ROW_SHARE] + i),
                                        ff_load(drawn->from_high[FF_BEAM_ROW_SHARE] + i)};
        ff_vec factor = depth / (left + loss) * if_unseen(depth, joint_gain);
        for (size_t side = 0; side < FF_BEAMS; side++) {
            const ff_vec own_depth = depth * (share[side] + FF_RADIATION_REGULATOR);
            const ff_vec large = ff_exp(-own_depth) * ff_load(draws->beam_large[side] + i);
            factor *= if_unseen(share[side], gain);
            set_beam(sampler->process, side, large, i, draws);
            ff_store(draws->depth[side] + i, own_depth);
            ff_store(draws->radiated[side] + i, -ff_expm1(-own_depth));
        }
        ff_store(draws->factor + i, factor);
        /* Cuts on a photon's angle see the harder one, so that gets the tuned quantile. */
        const ff_mask first_harder = ff_less(share[1], share[0]);
        for (size_t side = 0; side < FF_BEAMS && sampler->process->beams.isr_recoil; side++)
            ff_store(draws->photon_polar[side] + i,
                     ff_select(side ? ff_not(first_harder) : first_harder,
                               ff_load(drawn->from_low[FF_BEAM_ROW_PHOTON] + i),
                               ff_load(draws->photon_polar[side] + i)));
    }
}

/* D(x) at the strength b, for points that were drawn for the largest strength, `drawn`. The ratio
 * of the two soft powers has no finite variance. So below SOFTEST_SEEN the drawn power stands in
 * for the true one, with the true integral. */
FF_INLINE ff_vec structure_function(ff_vec b, double drawn, ff_vec lost, ff_vec depth) {
    const ff_vec log_lost = ff_log(lost);
    const ff_mask soft = ff_less(lost, ff_splat(SOFTEST_SEEN));
    const ff_vec log_power =
        ff_select(soft, (b - drawn) * log(SOFTEST_SEEN) + drawn * log_lost, b * log_lost);
    return ff_select(soft, ff_splat(drawn), b) * ff_exp(ff_log_soft_norm(b) + log_power) / lost +
           ff_hard_radiation(b, lost, log_lost, depth);
}

void FF_KERNEL(ff_weigh_radiation)(const ff_sampler *sampler, size_t first, size_t count,
                                   ff_draws *draws) {
    const ff_process *process = sampler->process;
    const double drawn = sampler->radiator.half_beta;
    const double per_mass2 = 1 / pow(process->model.mass[FF_PDG_ELECTRON], 2);
    const bool one_scale = !process->beams.isr_transfer && !ff_beams_spread(&process->beams);
    for (size_t side = 0; side < FF_BEAMS; side++) {
        for (size_t i = first; i < first + count; i += FF_LANES) {
            ff_vec scale = ff_load(draws->beam_large[0] + i) * ff_load(draws->beam_large[1] + i);
            if (process->beams.isr_transfer)
                scale = ff_min(ff_beam_transfer(process, &draws->points, side, i), scale);
            const ff_vec b = one_scale ? ff_splat(drawn) : ff_strength_at(scale * per_mass2);
            const ff_vec density = structure_function(b, drawn, ff_load(draws->radiated[side] + i),
                                                      ff_load(draws->depth[side] + i));
            ff_store(draws->factor + i, ff_load(draws->factor + i) * density);
        }
    }
}
