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

/* The product of the two energies in the middle of a row. */
static double product_of(const ff_beams *beams, const ff_spectrum_row *row) {
    const double *nominal = beams->spectrum->nominal, *energy = row->pair.energy;
    return energy[0] * (beams->energy[0] / nominal[0]) *
           (energy[1] * (beams->energy[1] / nominal[1]));
}

/* The share of the collisions around one product of energies that lie below another. */
static double share_below(const ff_beams *beams, double around, double product) {
    const double excess = product / around - 1, joint = joint_spread(beams);
    return joint > 0 ? gsl_cdf_ugaussian_P(excess / joint) : excess > 0;
}

/* The cells of a grid overlap in energy. This interpolates between their middles. */
static double quantile_in_grid(const ff_beams *beams, double product) {
    const ff_spectrum_row *first = beams->spectrum->rows, *row = first;
    for (size_t left = beams->spectrum->count; left > 1; left -= left / 2)
        row += product_of(beams, row + left / 2) <= product ? left / 2 : 0;
    const double low = product_of(beams, row);
    if (product < low || row == first + beams->spectrum->count - 1)
        return product >= low;
    const double high = product_of(beams, row + 1);
    const double part = high > product ? (product - low) / (high - low) : 1;
    return row->below + row->share / 2 + part * (row->share + row[1].share) / 2;
}

double ff_beams_quantile_of(const ff_beams *beams, double sqrt_s) {
    const ff_spectrum *spectrum = beams->spectrum;
    const double product = sqrt_s * sqrt_s / 4;
    if (!spectrum)
        return share_below(beams, beams->energy[0] * beams->energy[1], product);
    if (spectrum->grid_count)
        return quantile_in_grid(beams, product);
    double quantile = 0;
    for (const ff_spectrum_row *row = spectrum->rows; row < spectrum->rows + spectrum->count; row++)
        quantile += row->share * share_below(beams, product_of(beams, row), product);
    return quantile;
}
