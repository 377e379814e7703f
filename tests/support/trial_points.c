#include "support/trial_points.h"

#include <gsl/gsl_randist.h>
#include <string.h>

#include "beams/laboratory.h"
#include "support/check.h"

typedef long double real;

/* Each fermion by its transverse momentum and rapidity, in the rest frame of all. */
typedef struct {
    real x[FF_FINALS], y[FF_FINALS], rapidity[FF_FINALS];
} layout;

/* Massless RAMBO (Kleiss, Stirling and Ellis): isotropic momenta, boosted to their rest frame. */
static layout flat_layout(gsl_rng *rng) {
    double q[FF_FINALS][4], sum[4] = {0};
    for (size_t k = 0; k < FF_FINALS; k++) {
        gsl_ran_dir_3d(rng, &q[k][1], &q[k][2], &q[k][3]);
        q[k][0] = 1;
        const double energy = gsl_ran_gamma(rng, 2, 1);
        for (size_t mu = 0; mu < 4; mu++)
            sum[mu] += q[k][mu] *= energy;
    }
    const real mass = sqrtl(sum[0] * sum[0] - sum[1] * sum[1] - sum[2] * sum[2] - sum[3] * sum[3]);
    layout made;
    for (size_t k = 0; k < FF_FINALS; k++) {
        const real energy =
            (sum[0] * q[k][0] - sum[1] * q[k][1] - sum[2] * q[k][2] - sum[3] * q[k][3]) / mass;
        const real pull = (q[k][0] + energy) / (sum[0] + mass);
        made.x[k] = q[k][1] - pull * sum[1];
        made.y[k] = q[k][2] - pull * sum[2];
        made.rapidity[k] = asinhl((q[k][3] - pull * sum[3]) / hypotl(made.x[k], made.y[k]));
    }
    return made;
}

static layout extreme_layout(gsl_rng *rng) {
    layout made = flat_layout(rng);
    const size_t first = gsl_rng_uniform_int(rng, FF_FINALS);
    for (size_t step = 0; step < FF_FINALS; step++) {
        const size_t k = (first + step) % FF_FINALS, before = (k + FF_FINALS - 1) % FF_FINALS;
        const real small = expl(-12 * gsl_rng_uniform(rng));
        const unsigned long kind = gsl_rng_uniform_int(rng, 4);
        if (kind == 0)
            continue;
        made.x[k] *= small;
        made.y[k] *= small;
        if (kind == 2)
            made.rapidity[k] += copysignl(logl(small), made.rapidity[k]);
        if (kind == 3 && step > 0) {
            made.x[k] = made.x[before] * (1 + made.x[k]);
            made.y[k] = made.y[before] * (1 + made.y[k]);
            made.rapidity[k] = made.rapidity[before] + small;
        }
    }
    return made;
}

/* The summed E + pz and E - pz, with the transverse momenta scaled. */
static void totals(const layout *at, const double *mass, const real *boost, real scale,
                   real sum[2]) {
    sum[0] = sum[1] = 0;
    for (size_t k = 0; k < FF_FINALS; k++) {
        const real mt = sqrtl(scale * scale * (at->x[k] * at->x[k] + at->y[k] * at->y[k]) +
                              (real)mass[k] * mass[k]);
        sum[0] += mt * boost[k];
        sum[1] += mt / boost[k];
    }
}

/* Scales the transverse momenta until the fermions have the beams' mass, and boosts them to the
 * beams' rapidity. False if their masses alone are too much. */
static bool fit(layout at, const ff_process *process, const real beams[2], ff_points *points,
                size_t i) {
    real boost[FF_FINALS], sum[2], low = 0, high = 1e12L;
    at.x[3] = -(at.x[0] + at.x[1] + at.x[2]);
    at.y[3] = -(at.y[0] + at.y[1] + at.y[2]);
    for (size_t k = 0; k < FF_FINALS; k++)
        boost[k] = expl(at.rapidity[k]);
    totals(&at, process->mass, boost, low = 1e-12L, sum);
    if (sum[0] * sum[1] >= beams[0] * beams[1])
        return false;
    for (int step = 0; step < 68; step++) {
        const real middle = sqrtl(low * high);
        totals(&at, process->mass, boost, middle, sum);
        *(sum[0] * sum[1] < beams[0] * beams[1] ? &low : &high) = middle;
    }
    for (size_t k = 0; k < FF_FINALS; k++) {
        const ff_track *track = &points->p[FF_BEAMS + k];
        const real mt = hypotl(low * hypotl(at.x[k], at.y[k]), process->mass[k]);
        track->plus[i] = (double)(mt * boost[k] * beams[0] / sum[0]);
        track->minus[i] = (double)(mt / boost[k] * sum[0] / beams[0]);
        track->x[i] = (double)(low * at.x[k]);
        track->y[i] = (double)(low * at.y[k]);
    }
    return true;
}

static void set_beams(const ff_process *process, gsl_rng *rng, ff_points *points, size_t i,
                      real sum[2]) {
    const double mass = process->model.mass[FF_PDG_ELECTRON];
    sum[0] = sum[1] = 0;
    for (size_t side = 0; side < FF_BEAMS; side++) {
        const double lost = ff_beams_vary(&process->beams)
                                ? pow(gsl_rng_uniform(rng), gsl_rng_uniform(rng) < 0.5 ? 20 : 0.3)
                                : 0;
        const double large = fmax(process->beam_large[side] * (1 - lost), mass),
                     small = mass * mass / large;
        const ff_track *beam = &points->p[side];
        sum[0] += beam->plus[i] = side ? small : large;
        sum[1] += beam->minus[i] = side ? large : small;
        beam->x[i] = beam->y[i] = 0;
    }
}

static void tilt(trial_points *trial, const ff_process *process, gsl_rng *rng) {
    enum { ROOM = TRIAL_POINTS + FF_PADDING };
    double large[FF_BEAMS][ROOM], lost[FF_BEAMS][ROOM], uniform[5][ROOM];
    for (size_t i = 0; i < ff_padded(TRIAL_POINTS); i++) {
        const double after[] = {trial->points.p[0].plus[i], trial->points.p[1].minus[i]};
        for (size_t side = 0; side < FF_BEAMS; side++) {
            large[side][i] = process->beam_large[side];
            lost[side][i] = 1 - after[side] / large[side][i];
        }
        for (size_t k = 0; k < FF_COUNT(uniform); k++)
            uniform[k][i] = gsl_rng_uniform_pos(rng);
    }
    const ff_emissions emissions = {{large[0], large[1]},
                                    {lost[0], lost[1]},
                                    {uniform[0], uniform[1]},
                                    {uniform[2], uniform[3]},
                                    uniform[4]};
    trial->lab = ff_points_in(trial->storage[1], TRIAL_POINTS);
    ff_laboratory(process, ff_simd_widest(), &trial->points,
                  process->beams.isr_recoil ? &emissions : NULL, &trial->lab);
}

void trial_points_fill(trial_points *trial, const ff_process *process, bool extreme, gsl_rng *rng) {
    assert_true(ff_points_storage(TRIAL_POINTS) <= FF_COUNT(trial->storage[0]));
    trial->points = ff_points_in(trial->storage[0], TRIAL_POINTS);
    trial->points.count = TRIAL_POINTS;
    for (size_t i = 0; i < TRIAL_POINTS;) {
        real beams[2];
        set_beams(process, rng, &trial->points, i, beams);
        i += fit(extreme && i % 3 ? extreme_layout(rng) : flat_layout(rng), process, beams,
                 &trial->points, i);
    }
    ff_points_pad(&trial->points);
    trial->lab = trial->points;
    if (ff_beams_tilted(&process->beams))
        tilt(trial, process, rng);
}

typedef struct {
    real plus, minus, x, y;
} momentum;

static momentum sum_of(const ff_points *points, size_t i, unsigned particles) {
    momentum p = {0};
    for (size_t k = 0; k < FF_TRACKS; k++)
        if (particles >> k & 1)
            p = (momentum){p.plus + points->p[k].plus[i], p.minus + points->p[k].minus[i],
                           p.x + points->p[k].x[i], p.y + points->p[k].y[i]};
    return p;
}

static real pz(momentum p) {
    return (p.plus - p.minus) / 2;
}

static real pt(momentum p) {
    return hypotl(p.x, p.y);
}

static real size(momentum p) {
    return hypotl(pt(p), pz(p));
}

static real eta(momentum p) {
    return asinhl(pz(p) / pt(p));
}

static real energy(momentum p) {
    return (p.plus + p.minus) / 2;
}

static real mass(momentum p) {
    return sqrtl(fmaxl(p.plus * p.minus - pt(p) * pt(p), 0));
}

static real azimuth(momentum p) {
    return pt(p) > 0 ? atan2l(p.y, p.x) : NAN;
}

/* From the chord between the two directions. */
static real angle(momentum a, momentum b) {
    const real ra = size(a), rb = size(b);
    if (!(ra > 0 && rb > 0))
        return NAN;
    return 2 * asinl(fminl(1, hypotl(hypotl(a.x / ra - b.x / rb, a.y / ra - b.y / rb),
                                     pz(a) / ra - pz(b) / rb) /
                                  2));
}

/* Boosts the first to the pair's rest frame. */
static real decay_cosine(momentum a, momentum b) {
    const momentum pair = {a.plus + b.plus, a.minus + b.minus, a.x + b.x, a.y + b.y};
    const real along = (a.x * pair.x + a.y * pair.y + pz(a) * pz(pair)) / size(pair);
    const real at_rest = (energy(pair) * along - size(pair) * energy(a)) / mass(pair);
    return size(b) > 0 ? at_rest / hypotl(at_rest, size(a) * sinl(angle(a, pair))) : NAN;
}

/* The angle to the beam of this side, which leans towards +x. */
static real beam_angle(const ff_process *process, momentum p, int side) {
    const real tilt = process->beams.crossing_angle / 2, along = side ? -cosl(tilt) : cosl(tilt);
    return angle(p, (momentum){1 + along, 1 - along, sinl(tilt), 0});
}

/* Turns the pair's flight onto the z axis, and takes the first's azimuth from that of the
 * direction away from the e- beam. */
static real decay_azimuth(const ff_process *process, momentum a, momentum b) {
    const momentum pair = {a.plus + b.plus, a.minus + b.minus, a.x + b.x, a.y + b.y};
    const real theta = atan2l(pt(pair), pz(pair)), phi = atan2l(pair.y, pair.x);
    const real tilt = process->beams.crossing_angle / 2;
    const real vectors[2][3] = {{a.x, a.y, pz(a)}, {-sinl(tilt), 0, -cosl(tilt)}};
    real turned[2];
    for (size_t k = 0; k < 2; k++) {
        const real *v = vectors[k], outward = v[0] * cosl(phi) + v[1] * sinl(phi);
        turned[k] =
            atan2l(v[1] * cosl(phi) - v[0] * sinl(phi), outward * cosl(theta) - v[2] * sinl(theta));
    }
    return size(a) > 0 && size(b) > 0 ? remainderl(turned[0] - turned[1], 2 * acosl(-1)) : NAN;
}

static real charge(const ff_process *process, unsigned set) {
    int thirds = 0;
    for (unsigned k = 0; k < FF_FINALS; k++)
        thirds += set >> k & 1 ? ff_charge3(process->pdg[k]) : 0;
    return thirds / 3.0L;
}

long double trial_light_cone(const ff_points *points, size_t point, unsigned set, size_t side) {
    const momentum p = sum_of(points, point, set << FF_BEAMS);
    return side ? p.minus : p.plus;
}

long double trial_observable(const ff_process *process, const ff_points *points, size_t point,
                             ff_observable observable, unsigned set) {
    const unsigned second =
        ff_observable_about(observable)->fit == FF_FITS_PAIR ? set & (set - 1) : 0;
    return trial_observable_of(process, points, point, observable, set ^ second, second);
}

long double trial_observable_of(const ff_process *process, const ff_points *points, size_t point,
                                ff_observable observable, unsigned first, unsigned second) {
    const real pi = acosl(-1);
    const double *all = process->nominal_total;
    const momentum p = sum_of(points, point, first << FF_BEAMS), a = p;
    const momentum b = sum_of(points, point, second << FF_BEAMS);
    const bool electron = first && first < FF_SETS && process->pdg[ff_set_first(first)] > 0;
    const momentum beam = sum_of(points, point, electron ? 1 : 2);
    switch (observable) {
    case FF_OBSERVE_ENERGY:
        return energy(p);
    case FF_OBSERVE_PT:
        return pt(p);
    case FF_OBSERVE_MASS:
        return mass(p);
    case FF_OBSERVE_COS_THETA:
        return pz(p) / size(p);
    case FF_OBSERVE_ABS_COS_THETA:
        return fabsl(pz(p)) / size(p);
    case FF_OBSERVE_THETA_DEG:
        return size(p) > 0 ? atan2l(pt(p), pz(p)) * 180 / pi : NAN;
    case FF_OBSERVE_ETA:
        return eta(p);
    case FF_OBSERVE_ABS_ETA:
        return fabsl(eta(p));
    case FF_OBSERVE_RAPIDITY:
        return logl(p.plus / p.minus) / 2;
    case FF_OBSERVE_ANGLE_DEG:
        return angle(a, b) * 180 / pi;
    case FF_OBSERVE_DELTA_R:
        return hypotl(eta(a) - eta(b), remainderl(atan2l(a.y, a.x) - atan2l(b.y, b.x), 2 * pi));
    case FF_OBSERVE_Q2:
        return pt(p) * pt(p) - (beam.plus - p.plus) * (beam.minus - p.minus);
    case FF_OBSERVE_MOMENTUM:
        return size(p);
    case FF_OBSERVE_PZ:
        return pz(p);
    case FF_OBSERVE_ET:
        return energy(p) > 0 ? energy(p) * pt(p) / size(p) : 0;
    case FF_OBSERVE_MT:
        return sqrtl(p.plus * p.minus);
    case FF_OBSERVE_RECOIL_MASS:
        return mass((momentum){all[0] + all[3] - p.plus, all[0] - all[3] - p.minus, all[1] - p.x,
                               all[2] - p.y});
    case FF_OBSERVE_DELTA_PHI:
        return fabsl(remainderl(azimuth(a) - azimuth(b), 2 * pi));
    case FF_OBSERVE_DELTA_ETA:
        return fabsl(eta(a) - eta(b));
    case FF_OBSERVE_DELTA_RAPIDITY:
        return fabsl(logl(a.plus / a.minus) - logl(b.plus / b.minus)) / 2;
    case FF_OBSERVE_COS_THETA_STAR:
        return decay_cosine(a, b);
    case FF_OBSERVE_PX:
        return p.x;
    case FF_OBSERVE_PY:
        return p.y;
    case FF_OBSERVE_CHARGE:
        return charge(process, first);
    case FF_OBSERVE_BEAM_ANGLE_DEG:
        return fminl(beam_angle(process, p, 0), beam_angle(process, p, 1)) * 180 / pi;
    case FF_OBSERVE_DURHAM_KT:
        return 2 * fminl(energy(a), energy(b)) * sinl(angle(a, b) / 2);
    case FF_OBSERVE_PHI_STAR:
        return decay_azimuth(process, a, b);
    case FF_OBSERVE_PHI_STAR_SECOND:
        return decay_azimuth(process, b, a);
    default:
        return azimuth(p);
    }
}

ff_status trial_parse(const char *text, const char *setting, ff_card **card, ff_error *error) {
    char *json = strdup(text);
    assert_non_null(json);
    for (char *quote = json; json && (quote = strchr(quote, '\''));)
        *quote = '"';
    const ff_status status =
        ff_card_parse(json, "card.json", &setting, setting != NULL, card, error);
    free(json);
    return status;
}

static ff_card *formatted_card(const char *format, va_list arguments) FF_PRINTF(1, 0);
static ff_card *formatted_card(const char *format, va_list arguments) {
    char text[8192];
    ff_card *card = NULL;
    ff_error error;
    assert_true(ff_vformat(text, sizeof text, format, arguments) < (int)sizeof text);
    assert_ok(trial_parse(text, NULL, &card, &error));
    return card;
}

ff_card *trial_card(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    ff_card *card = formatted_card(format, arguments);
    va_end(arguments);
    return card;
}

ff_process *trial_process(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    ff_card *card = formatted_card(format, arguments);
    va_end(arguments);
    ff_process *process = NULL;
    ff_error error;
    assert_ok(ff_process_create(card, 0, NULL, &process, &error));
    ff_card_free(card);
    return process;
}
