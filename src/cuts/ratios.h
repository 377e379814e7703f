/* Observables on vectors of points. Only kernels include this.
 *
 * Each observable is a monotonic function of a ratio whose two parts are sums and products of the
 * momenta, with a denominator that is never negative. A cut compares the numerator with its limit
 * times the denominator, so it needs no root, division or angle. A histogram or a formula takes the
 * ratio and turns it into the value. The ratios keep their digits along the beams and for collinear
 * pairs. One that is 0/0 is undefined, as the direction of something at rest is. */
#ifndef FF_CUTS_RATIOS_H
#define FF_CUTS_RATIOS_H

#include "cuts/clause.h"
#include "process/momentum.h"

/* The particles of `set`, summed. Unless `present` is NULL, particle k counts only at the points
 * where present[k] is 1, and not where it is 0. */
typedef struct {
    unsigned set;
    const ff_vec *present;
} particle_sum;

/* What is observed. Only an observable of a pair has a second sum. */
typedef struct {
    const ff_process *process;
    const ff_points *points;
    particle_sum first, second;
} subject;

typedef struct {
    ff_vec over, under;
} fraction;

FF_INLINE subject subject_of(const ff_process *process, const ff_points *points, ff_fit fit,
                             unsigned set) {
    const unsigned second = fit == FF_FITS_PAIR ? set ^ ff_first_particle(set, process->higgs) : 0;
    return (subject){process, points, {set ^ second, NULL}, {second, NULL}};
}

FF_INLINE ff_momentum particle(const ff_points *points, int k, size_t at) {
    return ff_momentum_load(&points->p[FF_BEAMS + k], at);
}

FF_INLINE ff_vec if_present(particle_sum sum, int k, ff_vec value) {
    return sum.present ? sum.present[k] * value : value;
}

FF_INLINE ff_momentum share_of(const ff_points *points, particle_sum sum, int k, size_t at) {
    const ff_momentum p = particle(points, k, at);
    return (ff_momentum){if_present(sum, k, p.plus), if_present(sum, k, p.minus),
                         if_present(sum, k, p.x), if_present(sum, k, p.y)};
}

FF_INLINE ff_momentum add_up(const ff_points *points, particle_sum sum, size_t at) {
    ff_momentum p = share_of(points, sum, ff_set_first(sum.set), at);
    for (unsigned set = sum.set & (sum.set - 1); set; set &= set - 1)
        p = ff_momentum_add(p, share_of(points, sum, ff_set_first(set), at));
    return p;
}

FF_INLINE ff_momentum both_beams(const ff_points *points, size_t at) {
    return ff_momentum_add(ff_momentum_load(&points->p[0], at),
                           ff_momentum_load(&points->p[1], at));
}

/* Where all four fermions are present, their sum is that of the beams, with no rounding left. */
FF_INLINE ff_momentum balanced(const ff_points *points, const ff_vec *present, ff_momentum p,
                               size_t at) {
    const ff_mask all = ff_less(ff_splat(0), present[0] * present[1] * present[2] * present[3]);
    const ff_momentum beams = both_beams(points, at);
    return (ff_momentum){ff_select(all, beams.plus, p.plus), ff_select(all, beams.minus, p.minus),
                         ff_select(all, beams.x, p.x), ff_select(all, beams.y, p.y)};
}

/* Three or four fermions get their transverse momentum from the rest, with no cancellation. Every
 * observable calls this, and under the sanitizers that many copies take minutes to compile. */
#ifdef FF_SANITIZED
#define SUM_INLINE static __attribute__((noinline, unused))
#else
#define SUM_INLINE FF_INLINE
#endif
SUM_INLINE ff_momentum momentum_of(const ff_points *points, particle_sum sum, size_t at) {
    const unsigned rest = FF_ALL_FINALS ^ sum.set;
    if (!rest && !sum.present)
        return both_beams(points, at);
    ff_momentum p = add_up(points, sum, at);
    if (!rest)
        return balanced(points, sum.present, p, at);
    if (!(rest & (rest - 1)) && sum.set < FF_SETS && !sum.present && !points->collision) {
        const ff_momentum recoil = particle(points, ff_set_first(rest), at);
        p.x = -recoil.x;
        p.y = -recoil.y;
    }
    return p;
}

FF_INLINE ff_momentum total(subject of, size_t at) {
    return momentum_of(of.points, of.first, at);
}

FF_INLINE ff_momentum partner(subject of, size_t at) {
    return momentum_of(of.points, of.second, at);
}

FF_INLINE ff_vec energy_of(ff_momentum p) {
    return 0.5 * (p.plus + p.minus);
}

FF_INLINE ff_vec pz_of(ff_momentum p) {
    return 0.5 * (p.plus - p.minus);
}

FF_INLINE ff_vec size_squared(ff_momentum p) {
    return ff_fma(pz_of(p), pz_of(p), ff_norm2(p.x, p.y));
}

FF_INLINE ff_vec not_below_zero(ff_vec value) {
    return ff_max(value, ff_splat(0));
}

/* 2 p_a.p_b. Fermions have it from the collision frame, where it keeps its digits. */
FF_INLINE ff_vec twice_product(subject of, int a, int b, size_t at) {
    if ((1U << a | 1U << b) == of.process->higgs)
        return ff_splat(of.process->model.higgs_mass * of.process->model.higgs_mass);
    if (a < FF_FINALS && b < FF_FINALS) {
        const ff_points *frame = ff_collision_frame(of.points);
        return ff_twice_dot(particle(frame, a, at), of.process->mass[a], particle(frame, b, at),
                            of.process->mass[b]);
    }
    const ff_momentum p = particle(of.points, a, at), q = particle(of.points, b, at);
    return not_below_zero(p.plus * q.minus + p.minus * q.plus - 2 * (p.x * q.x + p.y * q.y));
}

FF_INLINE ff_vec mass_squared_of(subject of, particle_sum sum, size_t at) {
    if (sum.set == FF_ALL_FINALS && !sum.present) {
        const ff_momentum p = both_beams(ff_collision_frame(of.points), at);
        return p.plus * p.minus;
    }
    ff_vec square = ff_splat(0);
    for (unsigned first = sum.set; first; first &= first - 1) {
        const int a = ff_set_first(first);
        if (a < FF_FINALS)
            square += if_present(sum, a, ff_splat(of.process->mass[a] * of.process->mass[a]));
        for (unsigned second = first & (first - 1); second; second &= second - 1) {
            const int b = ff_set_first(second);
            square += if_present(sum, a, if_present(sum, b, twice_product(of, a, b, at)));
        }
    }
    return square;
}

FF_INLINE fraction whole(ff_vec value) {
    return (fraction){value, ff_splat(1)};
}

/* ---- The ratios of one sum ---- */

FF_INLINE fraction energy(subject of, size_t at) {
    return whole(energy_of(total(of, at)));
}

FF_INLINE fraction pt_squared(subject of, size_t at) {
    const ff_momentum p = total(of, at);
    return whole(ff_norm2(p.x, p.y));
}

FF_INLINE fraction mass_squared(subject of, size_t at) {
    return whole(mass_squared_of(of, of.first, at));
}

FF_INLINE fraction momentum_squared(subject of, size_t at) {
    return whole(size_squared(total(of, at)));
}

FF_INLINE fraction longitudinal(subject of, size_t at) {
    return whole(pz_of(total(of, at)));
}

FF_INLINE fraction along_x(subject of, size_t at) {
    return whole(total(of, at).x);
}

FF_INLINE fraction along_y(subject of, size_t at) {
    return whole(total(of, at).y);
}

/* Thirds add up exactly. */
FF_INLINE fraction charge(subject of, size_t at) {
    (void)at;
    ff_vec thirds = ff_splat(0);
    for (unsigned left = of.first.set & FF_ALL_FINALS; left; left &= left - 1) {
        const int k = ff_set_first(left);
        thirds += if_present(of.first, k, ff_splat(ff_charge3(of.process->pdg[k])));
    }
    return (fraction){thirds, ff_splat(3)};
}

/* With no energy it is 0, whatever the direction. */
FF_INLINE fraction et_squared(subject of, size_t at) {
    const ff_momentum p = total(of, at);
    const ff_vec square = ff_square(energy_of(p));
    return (fraction){square * ff_norm2(p.x, p.y),
                      ff_select(ff_less(ff_splat(0), square), size_squared(p), ff_splat(1))};
}

FF_INLINE fraction mt_squared(subject of, size_t at) {
    const ff_momentum p = total(of, at);
    return whole(p.plus * p.minus);
}

/* With beams of a fixed energy it is the mass of the other fermions. */
FF_INLINE fraction recoil_squared(subject of, size_t at) {
    if (!ff_beams_vary(&of.process->beams) && !of.first.present)
        return whole(mass_squared_of(of, (particle_sum){FF_ALL_FINALS ^ of.first.set, NULL}, at));
    const double *beams = of.process->nominal_total;
    const ff_momentum p = total(of, at);
    return whole(not_below_zero((beams[0] + beams[3] - p.plus) * (beams[0] - beams[3] - p.minus) -
                                ff_norm2(beams[1] - p.x, beams[2] - p.y)));
}

/* cot^2 of the polar angle, with the sign of pz. */
FF_INLINE fraction slope(subject of, size_t at) {
    const ff_momentum p = total(of, at);
    return (fraction){pz_of(p) * ff_abs(pz_of(p)), ff_norm2(p.x, p.y)};
}

FF_INLINE fraction abs_slope(subject of, size_t at) {
    const fraction f = slope(of, at);
    return (fraction){ff_abs(f.over), f.under};
}

FF_INLINE fraction light_cone(subject of, size_t at) {
    const ff_momentum p = total(of, at);
    return (fraction){p.plus, p.minus};
}

FF_INLINE fraction angle_of(ff_vec x, ff_vec y) {
    const ff_vec defined =
        ff_select(ff_less(ff_splat(0), ff_abs(x) + ff_abs(y)), ff_splat(1), ff_splat(0));
    return (fraction){defined * ff_atan2(y, x), defined};
}

FF_INLINE fraction azimuth(subject of, size_t at) {
    const ff_momentum p = total(of, at);
    return angle_of(p.x, p.y);
}

typedef struct {
    ff_vec x, y, z;
} three_vector;

FF_INLINE three_vector space_part(ff_momentum p) {
    return (three_vector){p.x, p.y, pz_of(p)};
}

FF_INLINE ff_vec dot_product(three_vector a, three_vector b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

FF_INLINE three_vector cross_product(three_vector a, three_vector b) {
    return (three_vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/* cot^2 of the angle between two vectors, negative while that is acute. */
FF_INLINE fraction between(three_vector a, three_vector b) {
    const three_vector across = cross_product(a, b);
    const ff_vec dot = dot_product(a, b);
    return (fraction){-dot * ff_abs(dot), ff_norm2(across.x, across.y) + ff_square(across.z)};
}

/* The direction of the e- beam in the laboratory. It leans towards +x by half the crossing angle,
 * whose sine is the velocity of both beams together. */
FF_INLINE three_vector electron_beam(const ff_process *process) {
    const ff_vec sine = ff_splat(process->nominal_total[1] / process->nominal_total[0]);
    return (three_vector){sine, ff_splat(0), ff_sqrt(1 - sine * sine)};
}

/* The e+ beam is the mirror image of the e- beam in the x-y plane. */
FF_INLINE fraction beam_opening(subject of, size_t at) {
    const three_vector p = space_part(total(of, at));
    return between((three_vector){p.x, p.y, ff_abs(p.z)}, electron_beam(of.process));
}

/* With B and p the large components of the beam and the electron, q2 B p = B^2 pt^2 + m^2 (B -
 * p)^2. The loss B - p is what the other fermions carry, less the other beam's share. */
FF_INLINE fraction transfer(subject of, size_t at) {
    const ff_points *frame = ff_collision_frame(of.points);
    const int k = ff_set_first(of.first.set);
    const bool along = of.process->pdg[k] > 0;
    const ff_momentum p = particle(frame, k, at);
    const ff_momentum rest = add_up(frame, (particle_sum){FF_ALL_FINALS ^ of.first.set, NULL}, at);
    const ff_track *beams = frame->p;
    const ff_vec beam = ff_load(along ? beams[0].plus + at : beams[1].minus + at);
    const ff_vec loss =
        along ? rest.plus - ff_load(beams[1].plus + at) : rest.minus - ff_load(beams[0].minus + at);
    return (fraction){ff_square(beam) * ff_norm2(p.x, p.y) + ff_square(of.process->mass[k] * loss),
                      beam * (along ? p.plus : p.minus)};
}

/* ---- The ratios of a pair ---- */

FF_INLINE fraction opening(subject of, size_t at) {
    return between(space_part(total(of, at)), space_part(partner(of, at)));
}

FF_INLINE fraction transverse_opening(subject of, size_t at) {
    const ff_momentum a = total(of, at), b = partner(of, at);
    const ff_vec dot = a.x * b.x + a.y * b.y;
    return (fraction){-dot * ff_abs(dot), ff_square(a.x * b.y - a.y * b.x)};
}

FF_INLINE ff_vec exp_eta(ff_momentum p) {
    const ff_vec pt = ff_sqrt(ff_norm2(p.x, p.y)), pz = pz_of(p);
    const ff_vec large = ff_sqrt(size_squared(p)) + ff_abs(pz);
    const ff_mask backward = ff_less(pz, ff_splat(0));
    return ff_select(backward, pt, large) / ff_select(backward, large, pt);
}

FF_INLINE fraction distance_squared(subject of, size_t at) {
    const ff_momentum a = total(of, at), b = partner(of, at);
    return whole(ff_norm2(ff_log(exp_eta(a) / exp_eta(b)),
                          ff_atan2(a.x * b.y - a.y * b.x, a.x * b.x + a.y * b.y)));
}

FF_INLINE fraction larger_over_smaller(ff_vec a, ff_vec b) {
    const ff_mask rising = ff_less(a, b);
    return (fraction){ff_select(rising, b, a), ff_select(rising, a, b)};
}

FF_INLINE fraction eta_gap(subject of, size_t at) {
    return larger_over_smaller(exp_eta(total(of, at)), exp_eta(partner(of, at)));
}

FF_INLINE fraction rapidity_gap(subject of, size_t at) {
    const ff_momentum a = total(of, at), b = partner(of, at);
    return larger_over_smaller(a.plus * b.minus, a.minus * b.plus);
}

/* 2 (1 - cos) is the squared distance between the two unit vectors. */
FF_INLINE fraction durham_squared(subject of, size_t at) {
    const ff_momentum a = total(of, at), b = partner(of, at);
    const ff_vec a_size = ff_sqrt(size_squared(a)), b_size = ff_sqrt(size_squared(b));
    const three_vector chord = {a.x * b_size - b.x * a_size, a.y * b_size - b.y * a_size,
                                pz_of(a) * b_size - pz_of(b) * a_size};
    return (fraction){ff_square(ff_min(energy_of(a), energy_of(b))) * dot_product(chord, chord),
                      ff_square(a_size * b_size)};
}

/* a + b, with no rounding left if they make up the event. */
FF_INLINE ff_momentum pair_total(subject of, ff_momentum a, ff_momentum b, size_t at) {
    const bool whole_event = !of.first.present && (of.first.set ^ of.second.set) == FF_ALL_FINALS &&
                             !(of.first.set & of.second.set);
    return whole_event ? both_beams(of.points, at) : ff_momentum_add(a, b);
}

/* With z along the pair's momentum P, y is along beam x P. The boost to the rest frame changes
 * nothing across P, and P x a = b x a is the first's part across P, turned by 90 degrees. */
FF_INLINE fraction decay_azimuth(subject of, size_t at) {
    const ff_momentum a = total(of, at), b = partner(of, at);
    const three_vector flight = space_part(pair_total(of, a, b, at));
    const three_vector beam = electron_beam(of.process), normal = cross_product(beam, flight);
    const three_vector turned = cross_product(space_part(b), space_part(a));
    const ff_mask in_a_plane = ff_less(ff_splat(0), dot_product(normal, normal));
    const ff_vec size = ff_select(in_a_plane, ff_sqrt(dot_product(flight, flight)), ff_splat(0));
    return angle_of(dot_product(normal, turned), size * dot_product(beam, turned));
}

FF_INLINE fraction other_decay_azimuth(subject of, size_t at) {
    return decay_azimuth((subject){of.process, of.points, of.second, of.first}, at);
}

/* The signed square of cos theta*. The first's energy is gamma (E* + beta p* cos theta*), so with
 * D = 2 a.b the cosine is ((Ea - Eb) D + 2 Ea mb^2 - 2 Eb ma^2) / (|P| sqrt(D^2 - 4 ma^2 mb^2)). */
FF_INLINE fraction decay_angle(subject of, size_t at) {
    const ff_momentum a = total(of, at), b = partner(of, at);
    const ff_vec ma2 = mass_squared_of(of, of.first, at), mb2 = mass_squared_of(of, of.second, at);
    ff_vec d = ff_splat(0);
    for (unsigned first = of.first.set; first; first &= first - 1) {
        for (unsigned second = of.second.set; second; second &= second - 1) {
            const int i = ff_set_first(first), j = ff_set_first(second);
            d += if_present(of.first, i, if_present(of.second, j, twice_product(of, i, j, at)));
        }
    }
    const ff_vec along =
        (energy_of(a) - energy_of(b)) * d + 2 * (energy_of(a) * mb2 - energy_of(b) * ma2);
    const ff_vec under =
        size_squared(pair_total(of, a, b, at)) * not_below_zero(d * d - 4 * ma2 * mb2);
    return (fraction){ff_select(ff_less(ff_splat(0), under), along * ff_abs(along), under), under};
}

/* ---- From a ratio to the value ---- */

FF_INLINE ff_vec with_sign_of(ff_vec ratio, ff_vec size) {
    return ff_select(ff_less(ratio, ff_splat(0)), -size, size);
}

FF_INLINE ff_vec as_is(ff_vec ratio) {
    return ratio;
}

FF_INLINE ff_vec cosine(ff_vec ratio) {
    return with_sign_of(ratio, ff_sqrt(ff_abs(ratio) / (1 + ff_abs(ratio))));
}

FF_INLINE ff_vec signed_root(ff_vec ratio) {
    return with_sign_of(ratio, ff_sqrt(ff_abs(ratio)));
}

FF_INLINE ff_vec root_within_one(ff_vec ratio) {
    return ff_clamp(signed_root(ratio), ff_splat(-1), ff_splat(1));
}

FF_INLINE ff_vec degrees(ff_vec ratio) {
    return ff_min(180 / M_PI * ff_atan2(ff_splat(1), signed_root(ratio)), ff_splat(180));
}

FF_INLINE ff_vec opening_degrees(ff_vec ratio) {
    return degrees(-ratio);
}

FF_INLINE ff_vec opening_radians(ff_vec ratio) {
    return ff_min(ff_atan2(ff_splat(1), signed_root(-ratio)), ff_splat(M_PI));
}

FF_INLINE ff_vec pseudorapidity(ff_vec ratio) {
    const ff_vec size = ff_abs(ratio);
    return with_sign_of(ratio, ff_log1p(ff_sqrt(size) + size / (1 + ff_sqrt(1 + size))));
}

FF_INLINE ff_vec half_log(ff_vec ratio) {
    return 0.5 * ff_log(ratio);
}

FF_INLINE ff_mask is_defined(ff_vec value) {
    return ff_at_most(value, value);
}

/* What is undefined counts as the largest ratio, as it does in a test; or, if `strict`, is NaN. */
FF_INLINE ff_vec value_of(fraction f, ff_vec (*value)(ff_vec), bool strict) {
    const ff_vec ratio = f.over / f.under;
    const ff_vec found = value(ff_max(ff_min(ratio, ff_splat(1e300)), ff_splat(-1e300)));
    return strict ? ff_select(is_defined(ratio), found, ff_splat(NAN)) : found;
}

FF_INLINE ff_mask reaches(fraction f, double limit) {
    return ff_at_most(limit * f.under, f.over);
}

/* Those of the points in `alive`, counted from `start`, at which the code's condition holds. */
uint64_t FF_KERNEL(ff_formula_holds)(const struct ff_formula_code *code, const ff_process *process,
                                     const ff_points *points, size_t start, uint64_t alive);

/* The first point of the lowest vector that holds a point of `alive`, whose points are cleared. */
FF_INLINE size_t take_live_vector(uint64_t *alive) {
    const size_t first = (size_t)__builtin_ctzll(*alive) / FF_LANES * FF_LANES;
    *alive &= ~((uint64_t)((1U << FF_LANES) - 1) << first);
    return first;
}

#endif
