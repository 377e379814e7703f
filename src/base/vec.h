/* Vectors of points (lanes.h), and the elementary functions on them. Only kernels include this.
 *
 * SLEEF promises the same bits at every width only for functions that it is removing, and a call to
 * it costs a kernel all its registers. So these are plain IEEE steps: each brings its argument to a
 * short interval, and evaluates a polynomial that interpolates the function at that interval's
 * Chebyshev nodes; vec_coefficients.py makes those. They are good to 3 units in the last place, and
 * give NaN for NaN. */
#ifndef FF_BASE_VEC_H
#define FF_BASE_VEC_H

#include <float.h>

#include "base/lanes.h"

typedef struct {
    ff_vec x, y;
} ff_vec_pair;

/* A sum with this is rounded to a whole number, which then stands in its lowest bits. */
#define FF_ROUNDER 0x1.8p52

/* c[0] + c[1] x + ..., as its even and its odd terms, which a processor works on side by side. */
FF_INLINE ff_vec ff_polynomial(ff_vec x, const double *c, size_t count) {
    const ff_vec square = x * x;
    ff_vec sum[2] = {ff_splat(c[count - 2 + count % 2]), ff_splat(c[count - 1 - count % 2])};
#pragma GCC unroll 16
    for (size_t k = 3; k <= count; k++)
        sum[(count - k) % 2] = ff_fma(sum[(count - k) % 2], square, ff_splat(c[count - k]));
    return ff_fma(sum[1], x, sum[0]);
}
#define FF_POLYNOMIAL(x, c) ff_polynomial(x, c, sizeof(c) / sizeof(c)[0])

/* ---- Logarithms ---- */

/* ln(2^n m) for m within a factor 1.502 of 1, from t = (m - 1)/(m + 1): ln m = 2 artanh t. */
FF_INLINE ff_vec ff_log_series(ff_vec n, ff_vec t) {
    static const double LOGARITHM[] = {0.6666666666666695, 0.39999999999314984, 0.28571428842882585,
                                       0.2222218195907249, 0.18184653881551602, 0.1528264135965732,
                                       0.15128105194085276};
    const ff_vec t2 = t * t;
    return ff_fma(t * t2, FF_POLYNOMIAL(t2, LOGARITHM), ff_fma(n, ff_splat(M_LN2), t + t));
}

/* For a from DBL_MIN to DBL_MAX only. */
FF_INLINE ff_vec ff_log_normal(ff_vec a) {
    const uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
    const ff_bits shifted = ff_to_bits(a) + (one - root_half);
    const ff_vec n = ff_from_bits(shifted >> 52 | 0x4330000000000000) - (0x1p52 + 1023);
    const ff_vec m = ff_from_bits((shifted & 0xfffffffffffff) + root_half);
    return ff_log_series(n, (m - 1.0) / (m + 1.0));
}

/* A ratio as 2^n m, with the t of ff_log_series as difference / sum. */
typedef struct {
    ff_vec n, difference, sum;
} ff_reduced_ratio;

/* For normal numbers a >= b > 0. The bits of a double are its binary logarithm to within 0.087, so
 * this needs no division, and a caller can share the one that is left. */
FF_INLINE ff_reduced_ratio ff_reduce_ratio(ff_vec a, ff_vec b) {
    const ff_bits n = (ff_to_bits(a) - ff_to_bits(b) + 0x8000000000000) >> 52;
    const ff_vec near = ff_from_bits(ff_to_bits(b) + (n << 52));
    return (ff_reduced_ratio){ff_from_bits(n | 0x4330000000000000) - 0x1p52, a - near, a + near};
}

FF_INLINE ff_vec ff_log_ratio(ff_vec a, ff_vec b) {
    const ff_reduced_ratio ratio = ff_reduce_ratio(a, b);
    return ff_log_series(ratio.n, ratio.difference / ratio.sum);
}

FF_INLINE ff_vec ff_log(ff_vec a) {
    const ff_vec zero = ff_splat(0);
    const ff_mask subnormal = ff_less(a, ff_splat(DBL_MIN));
    const ff_vec value = ff_log_normal(ff_select(subnormal, a * 0x1p64, a)) -
                         ff_select(subnormal, ff_splat(64 * M_LN2), zero);
    const ff_vec at_most_zero = ff_select(ff_at_most(zero, a), ff_splat(-INFINITY), ff_splat(NAN));
    return ff_select(ff_less(zero, a), ff_select(ff_less(a, ff_splat(INFINITY)), value, a),
                     at_most_zero);
}

/* The second term gives back what rounding took from 1 + a. */
FF_INLINE ff_vec ff_log1p(ff_vec a) {
    const ff_vec sum = 1.0 + a;
    return ff_log(sum) + ff_clamp((a - (sum - 1.0)) / sum, ff_splat(-1), ff_splat(1));
}

/* ---- Exponentials ---- */

/* e^a = 2^n (1 + the result), where `rounded` is n + FF_ROUNDER. */
FF_INLINE ff_vec ff_exp_remainder(ff_vec a, ff_vec rounded) {
    static const double EXPONENTIAL[] = {0.5,
                                         0.1666666666666667,
                                         0.04166666666666667,
                                         0.008333333333326141,
                                         0.0013888888888883752,
                                         0.00019841269874800493,
                                         2.4801587325533363e-05,
                                         2.7557255425746435e-06,
                                         2.7557273661348637e-07,
                                         2.510520637395701e-08,
                                         2.0914679376583935e-09};
    /* ln 2 in two parts. The first is short, so that its multiples are exact. */
    static const double LN2[] = {0x1.62e42feep-1, 0x1.a39ef35793c76p-33};
    const ff_vec n = rounded - FF_ROUNDER;
    const ff_vec r = ff_fnma(n, ff_splat(LN2[1]), ff_fnma(n, ff_splat(LN2[0]), a));
    return ff_fma(r * r, FF_POLYNOMIAL(r, EXPONENTIAL), r);
}

FF_INLINE ff_vec ff_power_of_two(ff_vec rounded) {
    return ff_from_bits((ff_to_bits(rounded) + 1023) << 52);
}

/* For |a| up to 708 only. */
FF_INLINE ff_vec ff_exp_normal(ff_vec a) {
    const ff_vec rounded = ff_fma(a, ff_splat(M_LOG2E), ff_splat(FF_ROUNDER));
    const ff_vec scale = ff_power_of_two(rounded);
    return ff_fma(ff_exp_remainder(a, rounded), scale, scale);
}

/* e^a - less. 2^n is taken in two halves, so that it overflows and underflows with the result. */
FF_INLINE ff_vec ff_exp_less(ff_vec a, bool less) {
    a = ff_min(ff_splat(710), ff_max(ff_splat(-746), a));
    const ff_vec rounded = ff_fma(a, ff_splat(M_LOG2E), ff_splat(FF_ROUNDER));
    const ff_vec half = ff_fma(rounded - FF_ROUNDER, ff_splat(0.5), ff_splat(FF_ROUNDER));
    const ff_vec first = ff_power_of_two(rounded - half + FF_ROUNDER);
    const ff_vec offset = less ? first - ff_power_of_two(2 * FF_ROUNDER - half) : first;
    return ff_fma(ff_exp_remainder(a, rounded), first, offset) * ff_power_of_two(half);
}

FF_INLINE ff_vec ff_exp(ff_vec a) {
    return ff_exp_less(a, false);
}
FF_INLINE ff_vec ff_expm1(ff_vec a) {
    return ff_exp_less(a, true);
}

/* ---- Angles ---- */

/* From -pi to pi, and 0 at the origin. One of the two must be finite. The angle from the nearest
 * axis or diagonal has a tangent of at most sqrt(2) - 1. */
FF_INLINE ff_vec ff_atan2(ff_vec y, ff_vec x) {
    static const double ARC_TANGENT[] = {
        -0.3333333333333333,  0.1999999999999552,  -0.14285714284666542, 0.11111111015256361,
        -0.09090904578123903, 0.07692183190826087, -0.06664511447381948, 0.0585814891280221,
        -0.0508544973794026,  0.03923165829558719, -0.01917688711906226};
    const ff_vec up = ff_abs(y), across = ff_abs(x), zero = ff_splat(0);
    const ff_vec low = ff_min(up, across), high = ff_max(across, up);
    const ff_mask diagonal = ff_less((M_SQRT2 - 1) * high, low);
    const ff_vec t = (low - ff_select(diagonal, high, zero)) /
                     ff_max(ff_splat(DBL_TRUE_MIN), high + ff_select(diagonal, low, zero));
    const ff_vec t2 = t * t;
    ff_vec angle = ff_fma(t * t2, FF_POLYNOMIAL(t2, ARC_TANGENT), t) +
                   ff_select(diagonal, ff_splat(M_PI_4), zero);
    angle = ff_select(ff_less(across, up), M_PI_2 - angle, angle);
    return ff_times_sign(ff_select(ff_less(x, zero), M_PI - angle, angle), y);
}

/* The sine in .x and the cosine in .y, for |a| up to a million. a = n pi/2 + r. */
FF_INLINE ff_vec_pair ff_sincos(ff_vec a) {
    static const double SINE[] = {-0.16666666666666666,    0.008333333333330948,
                                  -0.00019841269836758574, 2.755731610255244e-06,
                                  -2.5051131845003624e-08, 1.5918129294866608e-10};
    static const double COSINE[] = {-0.5,
                                    0.04166666666666664,
                                    -0.0013888888888880775,
                                    2.480158729369346e-05,
                                    -2.7557315566341895e-07,
                                    2.0875886738047052e-09,
                                    -1.1367998654022494e-11};
    static const double HALF_PI[] = {0x1.921fb544p+0, 0x1.0b4611a6p-34, 0x1.3198a2e037073p-69};
    const ff_vec rounded = ff_fma(a, ff_splat(M_2_PI), ff_splat(FF_ROUNDER));
    ff_vec r = a;
    for (size_t part = 0; part < 3; part++)
        r = ff_fnma(rounded - FF_ROUNDER, ff_splat(HALF_PI[part]), r);
    const ff_vec r2 = r * r, sine = ff_fma(r * r2, FF_POLYNOMIAL(r2, SINE), r);
    const ff_vec cosine = ff_fma(r2, FF_POLYNOMIAL(r2, COSINE), ff_splat(1));
    const ff_bits n = ff_to_bits(rounded);
    const ff_mask odd = ff_less(ff_splat(0), ff_from_bits((n & 1) << 62));
    return (ff_vec_pair){ff_times_sign(ff_select(odd, cosine, sine), ff_from_bits(n << 62)),
                         ff_times_sign(ff_select(odd, sine, cosine), ff_from_bits((n + 1) << 62))};
}

#endif
