#include "beams/energies.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "base/error.h"
#include "beams/spectrum.h"

/* Keeps a uniform number off the ends, where the Gaussian's inverse is infinite. */
#define LEAST_TAIL 1e-15

/* A spread on top of a grid needs four uniform numbers, and there are two. The spread takes their
 * leading digits, and the place in the cell those below one part in this. */
#define LEADING_DIGITS 4096

/* Each energy is monotonic along each axis of a cell, so its extremes lie in the corners. */
static const double corners[][FF_BEAMS] = {{0, 0}, {0, 1}, {1, 0}, {1, 1}};

static size_t corner_count(const ff_spectrum *spectrum) {
    return spectrum->grid_count ? FF_COUNT(corners) : 1;
}

static void energies_in_row(const ff_beams *beams, const ff_spectrum_row *row,
                            const double place[FF_BEAMS], double energy[FF_BEAMS]) {
    ff_spectrum_energies(beams->spectrum, row, place, energy);
    for (size_t side = 0; side < FF_BEAMS; side++)
        energy[side] = fmax(energy[side] * (beams->energy[side] / beams->spectrum->nominal[side]),
                            beams->least_energy);
}

double ff_beams_largest(const ff_beams *beams, size_t side) {
    const ff_spectrum *spectrum = beams->spectrum;
    double largest = spectrum ? 0 : beams->energy[side], energy[FF_BEAMS];
    for (size_t k = 0; spectrum && k < spectrum->count; k++)
        for (size_t corner = 0; corner < corner_count(spectrum); corner++) {
            energies_in_row(beams, &spectrum->rows[k], corners[corner], energy);
            largest = fmax(largest, energy[side]);
        }
    return largest * (1 + FF_SPREAD_REACH * beams->energy_spread[side]);
}

static const ff_spectrum_row *row_at(const ff_spectrum *spectrum, double quantile) {
    const ff_spectrum_row *row = spectrum->rows;
    for (size_t left = spectrum->count; left > 1; left -= left / 2)
        row += row[left / 2].below <= quantile ? left / 2 : 0;
    return row;
}

static double gaussian(double uniform) {
    return gsl_cdf_ugaussian_Pinv(fmin(fmax(uniform, LEAST_TAIL), 1 - LEAST_TAIL));
}

/* The relative sigma of s. */
static double joint_spread(const ff_beams *beams) {
    const double *spread = beams->energy_spread;
    return sqrt(spread[0] * spread[0] + spread[1] * spread[1]);
}

void ff_beams_at_quantile(const ff_beams *beams, double quantile, double imbalance,
                          double energy[FF_BEAMS]) {
    const double *spread = beams->energy_spread, joint = joint_spread(beams);
    for (size_t side = 0; side < FF_BEAMS; side++)
        energy[side] = beams->energy[side];
    if (beams->spectrum) {
        const ff_spectrum_row *row = row_at(beams->spectrum, quantile);
        quantile = fmin((quantile - row->below) / row->share, 1);
        double place[FF_BEAMS] = {quantile, imbalance};
        for (size_t side = 0; joint > 0 && side < FF_BEAMS; side++)
            place[side] = place[side] * LEADING_DIGITS - floor(place[side] * LEADING_DIGITS);
        energies_in_row(beams, row, place, energy);
    }
    if (joint == 0)
        return;
    /* Two independent Gaussians, turned so that to first order s depends on the first alone. */
    const double along = gaussian(quantile);
    const double across = gaussian(imbalance);
    const double deviation[FF_BEAMS] = {(spread[0] * along + spread[1] * across) / joint,
                                        (spread[1] * along - spread[0] * across) / joint};
    for (size_t side = 0; side < FF_BEAMS; side++)
        energy[side] *=
            1 + spread[side] * fmin(fmax(deviation[side], -FF_SPREAD_REACH), FF_SPREAD_REACH);
}

/* The share of the collisions that lie below `sqrt_s`, of those whose product of energies is from
 * `low` to `high` before the spread. The wider of the two effects stands for both. */
static double share_below(const ff_beams *beams, double low, double high, double sqrt_s) {
    const double product = sqrt_s * sqrt_s / 4, joint = joint_spread(beams);
    if (high - low > joint * high)
        return fmin(fmax((product - low) / (high - low), 0), 1);
    const double excess = 2 * product / (low + high) - 1;
    return joint > 0 ? gsl_cdf_ugaussian_P(excess / joint) : excess > 0;
}

double ff_beams_quantile_of(const ff_beams *beams, double sqrt_s) {
    const ff_spectrum *spectrum = beams->spectrum;
    const double nominal = beams->energy[0] * beams->energy[1];
    double quantile = spectrum ? 0 : share_below(beams, nominal, nominal, sqrt_s);
    for (size_t k = 0; spectrum && k < spectrum->count; k++) {
        double low = INFINITY, high = 0, energy[FF_BEAMS];
        for (size_t corner = 0; corner < corner_count(spectrum); corner++) {
            energies_in_row(beams, &spectrum->rows[k], corners[corner], energy);
            low = fmin(low, energy[0] * energy[1]);
            high = fmax(high, energy[0] * energy[1]);
        }
        quantile += spectrum->rows[k].share * share_below(beams, low, high, sqrt_s);
    }
    return quantile;
}
