/* The factors of the corrections to the production of two bosons, from the momenta of their pairs.
 */
#include "amplitude/one_loop_table.h"
#include "amplitude/programs.h"
#include "base/lookup.h"
#include "process/momentum.h"

/* In GeV to any power. It keeps a pair at rest or along the beams from dividing by zero. */
static const double least_value = 1e-70;

/* The summed momenta of the final fermions outside a group and of those in it. */
static void sum_pairs(const ff_points *points, size_t at, unsigned group, ff_momentum pairs[2]) {
    const ff_vec zero = ff_splat(0);
    pairs[0] = pairs[1] = (ff_momentum){zero, zero, zero, zero};
    for (size_t i = FF_BEAMS; i < FF_PARTICLES; i++) {
        ff_momentum *pair = &pairs[group >> i & 1];
        *pair = ff_momentum_add(*pair, ff_momentum_load(&points->p[i], at));
    }
}

static ff_vec mass2_of(ff_momentum p) {
    return ff_fma(p.plus, p.minus, -ff_norm2(p.x, p.y));
}

/* Fadin, Khoze, Martin and Stirling, hep-ph/9507422. With p the momentum of each W in the rest
 * frame of both, beta = 2 p / sqrt(s), E = (s - 4 M^2) / 4 M and kappa^2 = -M (E + i Gamma):
 *
 *   delta = alpha(0) / (2 beta) [pi - 2 arctan((|kappa|^2 - p^2) / (2 p Re kappa))].
 *
 * The bracket is twice the angle of the point (|kappa|^2 - p^2, 2 p Re kappa), a form that keeps
 * its digits as p goes to 0. */
static ff_vec coulomb_correction(ff_boson_info w, const ff_momentum pairs[2]) {
    const ff_vec zero = ff_splat(0), least = ff_splat(least_value);
    const ff_vec s1 = mass2_of(pairs[0]), s2 = mass2_of(pairs[1]);
    const ff_vec s = ff_max(mass2_of(ff_momentum_add(pairs[0], pairs[1])), least);
    const ff_vec cross = s - s1 - s2;
    const ff_vec beta2_s2 = ff_max(ff_fma(cross, cross, -4.0 * s1 * s2), least);
    const ff_vec p2 = beta2_s2 / (4.0 * s);
    /* kappa^2 = real - i imaginary. Above threshold, |kappa|^2 + real would cancel. */
    const ff_vec real = ff_fma(s, ff_splat(-0.25), ff_splat(w.mass * w.mass));
    const ff_vec imaginary = ff_splat(w.mass * w.width);
    const ff_vec size = ff_sqrt(ff_norm2(real, imaginary)), large = size + ff_abs(real);
    const ff_vec twice_re2 = ff_select(ff_less(real, zero), imaginary * imaginary / large, large);
    const ff_vec angle = ff_atan2(ff_sqrt(2.0 * p2 * twice_re2), size - p2);
    return angle * s / (FF_THOMSON_INVERSE_ALPHA * ff_sqrt(beta2_s2));
}

/* An interval of a grid, and the share of it that lies below a value. */
typedef struct {
    ff_vec index, share;
} grid_place;

/* By bisection. Outside the grid it gives the nearest end. */
static grid_place find_in_grid(const double *grid, size_t size, ff_vec value) {
    ff_vec index = ff_splat(0);
    for (size_t intervals = size - 1, half; (half = intervals / 2) > 0; intervals -= half) {
        const ff_vec middle = index + (double)half;
        index = ff_select(ff_at_most(ff_gather(grid, middle), value), middle, index);
    }
    const ff_vec low = ff_gather(grid, index), high = ff_gather(grid + 1, index);
    return (grid_place){index, ff_clamp((value - low) / (high - low), ff_splat(0), ff_splat(1))};
}

static ff_vec between(ff_vec low, ff_vec high, ff_vec share) {
    return ff_fma(high - low, share, low);
}

/* Stores delta for a left-handed electron, and in the next row for a right-handed one. */
static void store_loops(const ff_loop_table *table, const ff_momentum pairs[2], double *rows) {
    const ff_vec least = ff_splat(least_value);
    const ff_momentum boson = pairs[1], both = ff_momentum_add(pairs[0], pairs[1]);
    const ff_vec root_s = ff_sqrt(ff_max(both.plus * both.minus, least));
    const ff_vec pz = 0.5 * (boson.plus * both.minus - boson.minus * both.plus) / root_s;
    const ff_vec pt2 = ff_norm2(boson.x, boson.y) + least;
    const ff_vec size = 0.5 * ff_log(ff_square(ff_sqrt(ff_fma(pz, pz, pt2)) + ff_abs(pz)) / pt2);
    const grid_place energy = find_in_grid(table->sqrt_s, table->energies, root_s);
    const grid_place angle =
        find_in_grid(table->eta, table->angles, table->eta[0] < 0 ? ff_times_sign(size, pz) : size);
    const ff_vec corner = ff_fma(energy.index, ff_splat((double)table->angles), angle.index);
    for (size_t h = 0; h < 2; h++) {
        ff_vec at_energy[2];
        for (size_t e = 0; e < 2; e++) {
            const double *line = table->by_electron[h].delta + e * table->angles;
            at_energy[e] =
                between(ff_gather(line, corner), ff_gather(line + 1, corner), angle.share);
        }
        ff_store(rows + h * FF_ROW, between(at_energy[0], at_energy[1], energy.share));
    }
}

void FF_KERNEL(ff_amplitude_load_corrections)(const ff_corrections *corrections,
                                              const ff_points *points, size_t first, double *rows) {
    for (size_t c = 0; c < corrections->count; c++)
        for (size_t lane = 0; lane < FF_ROW; lane += FF_LANES) {
            const ff_boson_pair bosons = corrections->of[c].bosons;
            ff_momentum pairs[2];
            sum_pairs(points, first + lane, corrections->of[c].group, pairs);
            if (corrections->coulomb && bosons == FF_ONLY_WW)
                ff_store(rows + (size_t)FF_ROW_COULOMB * FF_ROW + lane,
                         coulomb_correction(corrections->w, pairs));
            if (corrections->loops)
                store_loops(&ff_loop_tables[bosons], pairs,
                            rows + (FF_ROW_LOOPS + 2 * c) * FF_ROW + lane);
        }
}
