/* Searches a singular region for a point that passes the cuts.
 *
 * The region is a phase space of fewer bodies, which is mapped from coordinates on the real line
 * through the logistic function, so that its forward and soft edges are within a search's reach.
 * Seeded random points come first. Narrow cuts let none of those through, so NLopt's subplex method
 * then minimises the distance to passing, from several starts. The search can miss a point, but a
 * point that it finds is certain. */
#include "cuts/singular_region.h"

#include <float.h>
#include <nlopt.h>
#include <string.h>

#include "base/random.h"
#include "beams/energies.h"
#include "beams/laboratory.h"
#include "cuts/distance.h"

enum {
    PLAIN_COORDINATES = 12,
    SPREAD_COORDINATES = 2,
    RECOIL_COORDINATES = 5,
    MOST_COORDINATES = 20, /* all of those, made even */
    RANDOM_POINTS = 1000,
    SEARCHES = 24,
    STEPS_IN_SEARCH = 2000,
    STORAGE = 1280
};

/* The largest coordinate: the logistic function is then 1e-22 from its end. */
static const double reach = 50;
/* How far a point is from the singularity, as an angle or a share of the energy. A user's cut works
 * on ordinary four-vectors, in which a smaller mass would be lost in rounding. */
static const double own_depth = 1e-30, user_depth = 1e-6;

typedef struct {
    double e, x, y, z;
} vector;

/* Hands out the coordinates in turn. */
typedef struct {
    const double *next;
} cursor;

typedef struct {
    const ff_process *process;
    ff_region region;
    unsigned dimension;
    double large[FF_BEAMS], lost[FF_BEAMS]; /* as in ff_emissions */
    ff_points points, lab;
    double storage[2][STORAGE];
} search;

static double logistic(double coordinate) {
    return 1 / (1 + exp(-coordinate));
}

static double share(cursor *at) {
    return logistic(*at->next++);
}

static vector scaled(vector p, double factor) {
    return (vector){factor * p.e, factor * p.x, factor * p.y, factor * p.z};
}

static vector direction(cursor *at) {
    const double forward = logistic(*at->next), backward = logistic(-*at->next);
    const double sine = 2 * sqrt(forward * backward), azimuth = 2 * at->next[1];
    at->next += 2;
    return (vector){1, sine * cos(azimuth), sine * sin(azimuth), forward - backward};
}

/* A particle of this mass with momentum `size` along `axis` in the rest frame of `parent`. */
static vector boosted(vector axis, double size, double mass, vector parent, double parent_mass) {
    const vector p = scaled(axis, size);
    const double own_energy = hypot(size, mass);
    const double energy =
        (parent.e * own_energy + parent.x * p.x + parent.y * p.y + parent.z * p.z) / parent_mass;
    const double push = (own_energy + energy) / (parent.e + parent_mass);
    return (vector){energy, p.x + push * parent.x, p.y + push * parent.y, p.z + push * parent.z};
}

/* Splits off one body after another. False below threshold. */
static bool decay(vector parent, double mass, const double *masses, size_t count, cursor *at,
                  vector *bodies) {
    for (size_t k = 0; k + 1 < count; k++) {
        double rest = 0;
        for (size_t j = k + 1; j < count; j++)
            rest += masses[j];
        const double own = masses[k], room = mass - own - rest;
        if (!(room > 0))
            return false;
        if (k + 2 < count)
            rest += room * share(at);
        const double spare = fmax(mass - own - rest, 0);
        const double size =
            sqrt(spare * (mass + own + rest) * (spare + 2 * own) * (spare + 2 * rest)) / (2 * mass);
        const vector axis = direction(at);
        bodies[k] = boosted(axis, size, own, parent, mass);
        parent = boosted(axis, -size, rest, parent, mass);
        mass = rest;
    }
    bodies[count - 1] = parent;
    return true;
}

static vector along_beams(const double light_cone[FF_BEAMS]) {
    return (vector){(light_cone[0] + light_cone[1]) / 2, 0, 0, (light_cone[0] - light_cone[1]) / 2};
}

/* The large component of each beam before it radiates. */
static void choose_collision(const ff_process *process, cursor *at, double large[FF_BEAMS]) {
    const double mass = process->model.mass[FF_PDG_ELECTRON];
    large[0] = process->beam_large[0];
    large[1] = process->beam_large[1];
    if (!ff_beams_spread(&process->beams))
        return;
    double energy[FF_BEAMS];
    const double quantile = fmin(share(at), 1 - DBL_EPSILON);
    ff_beams_at_quantile(&process->beams, quantile, fmin(share(at), 1 - DBL_EPSILON), energy);
    for (size_t side = 0; side < FF_BEAMS; side++)
        large[side] = energy[side] + sqrt(fmax((energy[side] - mass) * (energy[side] + mass), 0));
}

/* Sets the beams of the point, and gives their summed E + pz and E - pz. */
static void place_beams(search *s, cursor *at, double total[FF_BEAMS]) {
    const double mass = s->process->model.mass[FF_PDG_ELECTRON];
    total[0] = total[1] = 0;
    choose_collision(s->process, at, s->large);
    for (size_t side = 0; side < FF_BEAMS; side++) {
        double large = s->large[side];
        s->lost[side] = s->process->beams.isr ? (1 - mass / large) * share(at) : 0;
        large = fmax(large * (1 - s->lost[side]), mass);
        const double parts[FF_BEAMS] = {side ? mass * mass / large : large,
                                        side ? large : mass * mass / large};
        const ff_track *beam = &s->points.p[side];
        total[0] += *beam->plus = parts[0];
        total[1] += *beam->minus = parts[1];
    }
}

/* The photons' angles are coordinates too, since a cut may let only kicked points through. */
static void move_to_laboratory(search *s, cursor *at) {
    if (!ff_beams_tilted(&s->process->beams))
        return;
    double aim[RECOIL_COORDINATES] = {0};
    for (size_t k = 0; k < RECOIL_COORDINATES && s->process->beams.isr_recoil; k++)
        aim[k] = share(at);
    const ff_emissions emissions = {{&s->large[0], &s->large[1]},
                                    {&s->lost[0], &s->lost[1]},
                                    {&aim[0], &aim[1]},
                                    {&aim[2], &aim[3]},
                                    &aim[4]};
    ff_laboratory(s->process, FF_SIMD_PORTABLE, &s->points, &emissions, &s->lab);
}

/* The members of the region, from the body that stands for them or the energy that they have. */
static bool place_members(const search *s, vector body, const double *masses, double depth,
                          cursor *at, vector *members) {
    const size_t count = (size_t)ff_set_size(s->region.set);
    if (s->region.kind == FF_REGION_POLE)
        return decay(body, s->process->mass[ff_set_first(FF_ALL_FINALS ^ s->region.set)], masses,
                     count, at, members);
    const double split = count > 1 && s->region.kind != FF_REGION_SOFT ? *at->next++ : INFINITY;
    for (size_t k = 0; k < count; k++) {
        const double sign = k ? -1 : 1;
        members[k] = scaled(body, logistic(sign * split));
        if (s->region.kind == FF_REGION_SOFT) {
            members[k] = scaled(direction(at), depth * body.e);
        } else if (s->region.kind == FF_REGION_IN_BEAM) {
            const double azimuth = 2 * *at->next++,
                         pt = depth * members[k].e * (k ? exp(*at->next++ / 4) : 1);
            members[k].x = pt * cos(azimuth);
            members[k].y = pt * sin(azimuth);
        } else {
            members[k].x += sign * depth * members[k].e;
            members[k].y += sign * depth * members[k].e;
        }
    }
    return true;
}

/* Makes the point of the region at these coordinates. False if there is none. */
static bool place(search *s, const double *coordinates, double depth) {
    const ff_process *process = s->process;
    const ff_region region = s->region;
    cursor at = {coordinates};
    double total[FF_BEAMS], outer_masses[FF_FINALS + 1] = {0}, member_masses[FF_FINALS] = {0};
    vector outer[FF_FINALS + 1] = {{0}}, members[FF_FINALS] = {{0}};
    size_t others = 0, count = 0;
    for (unsigned k = 0; k < FF_FINALS; k++)
        *(region.set >> k & 1 ? &member_masses[count++] : &outer_masses[others++]) =
            process->mass[k];
    place_beams(s, &at, total);
    /* The stand-ins of a Higgs boson are the last two outside the region, and start as one body. */
    if (process->higgs)
        outer_masses[--others - 1] = process->model.higgs_mass;

    size_t bodies = others;
    if (region.kind == FF_REGION_IN_BEAM) {
        double taken[FF_BEAMS] = {0};
        taken[region.beam] = total[region.beam] * logistic(-*at.next);
        total[region.beam] *= share(&at);
        outer[others] = along_beams(taken);
    } else if (region.kind == FF_REGION_SOFT) {
        outer[others] = along_beams(total);
    } else {
        outer_masses[bodies++] = region.kind == FF_REGION_POLE ? outer_masses[0] : 0;
    }
    if (!decay(along_beams(total), sqrt(total[0] * total[1]), outer_masses, bodies, &at, outer) ||
        !place_members(s, outer[others], member_masses, depth, &at, members))
        return false;
    if (process->higgs)
        decay(outer[others - 1], process->model.higgs_mass, (const double[]){0, 0}, 2, &at,
              &outer[others - 1]);
    others = count = 0;
    for (unsigned k = 0; k < FF_FINALS; k++) {
        const vector p = region.set >> k & 1 ? members[count++] : outer[others++];
        ff_track_set(&s->points.p[FF_BEAMS + k], 0, (const double[]){p.e, p.x, p.y, p.z},
                     process->mass[k]);
    }
    move_to_laboratory(s, &at);
    return true;
}

static bool passes(search *s, const double *coordinates) {
    unsigned char keep[FF_PADDING] = {place(s, coordinates, own_depth)};
    /* Rounding at the far edges can leave a point that is none. */
    for (size_t k = FF_BEAMS; k < FF_PARTICLES; k++)
        keep[0] = keep[0] && *s->points.p[k].plus > 0 && *s->points.p[k].minus > 0;
    if (keep[0])
        ff_process_cut(s->process, FF_SIMD_PORTABLE, &s->lab, keep);
    return keep[0];
}

/* Negative where the point passes. */
static double objective(unsigned size, const double *coordinates, double *gradient, void *data) {
    (void)size;
    (void)gradient;
    search *s = data;
    const double hopeless = 1e6;
    if (passes(s, coordinates))
        return -1;
    if (!place(s, coordinates, own_depth))
        return hopeless;
    return fmin(ff_distance_to_passing(s->process, &s->lab), hopeless);
}

static ff_status ask_user(search *s, const double *coordinates, const ff_options *options,
                          bool *kept, ff_error *error) {
    *kept = true;
    if (!options || !options->cut)
        return FF_OK;
    double momenta[FF_PARTICLES][4];
    ff_batch batch = {.count = 1, .momenta = &momenta[0][0]};
    place(s, coordinates, user_depth);
    ff_process_momenta(s->process, &s->lab, 0, momenta);
    ff_process_listed(s->process, batch.pdg);
    int keep = 0;
    const int code = options->cut(&batch, &keep, options->cut_user);
    *kept = keep != 0;
    return code ? FF_FAIL(error, FF_CALLBACK_FAILED, "the cut function returned the error %d", code)
                : FF_OK;
}

static ff_status run(search *s, nlopt_opt optimiser, const ff_options *options, bool *reached,
                     ff_error *error) {
    const ff_stream stream = {.purpose = FF_PURPOSE_CHOICE};
    for (uint32_t trial = 0; trial < RANDOM_POINTS + SEARCHES && !*reached; trial++) {
        double coordinates[MOST_COORDINATES], lowest = 0;
        for (uint32_t k = 0; k < s->dimension; k += 2)
            ff_random_uniforms(stream, 0, trial, k, coordinates + k);
        for (size_t k = 0; k < s->dimension; k++)
            coordinates[k] = log(coordinates[k] / (1 - coordinates[k]));
        if (trial >= RANDOM_POINTS &&
            nlopt_optimize(optimiser, coordinates, &lowest) == NLOPT_OUT_OF_MEMORY)
            return FF_FAIL_MEMORY(error);
        if (passes(s, coordinates))
            FF_TRY(ask_user(s, coordinates, options, reached, error));
    }
    return FF_OK;
}

ff_status ff_probe(const ff_process *process, ff_region region, const ff_options *options,
                   bool *reached, ff_error *error) {
    search s = {.process = process, .region = region};
    s.dimension = PLAIN_COORDINATES + (ff_beams_spread(&process->beams) ? SPREAD_COORDINATES : 0U) +
                  (process->beams.isr_recoil ? RECOIL_COORDINATES : 0U);
    s.points = ff_points_in(s.storage[0], 1);
    s.points.count = 1;
    s.lab = ff_beams_tilted(&process->beams) ? ff_points_in(s.storage[1], 1) : s.points;
    *reached = false;
    nlopt_opt optimiser = nlopt_create(NLOPT_LN_SBPLX, s.dimension);
    const bool ready = optimiser && nlopt_set_min_objective(optimiser, objective, &s) > 0 &&
                       nlopt_set_lower_bounds1(optimiser, -reach) > 0 &&
                       nlopt_set_upper_bounds1(optimiser, reach) > 0 &&
                       nlopt_set_initial_step1(optimiser, 1) > 0 &&
                       nlopt_set_stopval(optimiser, -0.5) > 0 &&
                       nlopt_set_ftol_rel(optimiser, 1e-4) > 0 &&
                       nlopt_set_maxeval(optimiser, STEPS_IN_SEARCH) > 0;
    const ff_status status =
        ready ? run(&s, optimiser, options, reached, error) : (ff_status)FF_FAIL_MEMORY(error);
    nlopt_destroy(optimiser);
    return status;
}
