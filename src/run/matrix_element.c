/* |M|^2 at a caller's own momenta. They are checked, taken to a frame with the beams along z if
 * they are in another, put on their mass shells and sorted into the order of the process. */
#include <math.h>
#include <string.h>

#include "amplitude/amplitude.h"
#include "card/card.h"

enum { BATCH = 256, POINT_SIZE = 4 * FF_PARTICLES };

/* As a share of the beams' energy. It lets through momenta that were printed with five digits. */
static const double tolerance = 1e-4;
/* In GeV. Within these the amplitude's products neither overflow nor underflow. */
static const double least_energy = 1e-9, most_energy = 1e12;

struct ff_matrix_element {
    ff_amplitude *amplitude;
    ff_simd simd;
    /* In the caller's order. */
    int pdg[FF_PARTICLES];
    double mass[FF_PARTICLES];
    size_t track[FF_PARTICLES];
    size_t count; /* of the particles: one fewer for f f~ H */
};

static ff_status plan(const ff_card *card, const ff_options *options, ff_matrix_element *element,
                      ff_error *error) {
    ff_process *process = NULL;
    FF_TRY(ff_process_create(card, 0, options, &process, error));
    element->simd = options->simd;
    element->count = process->higgs ? FF_PARTICLES - 1 : FF_PARTICLES;
    for (size_t k = 0; k < FF_PARTICLES; k++) {
        const size_t place =
            k < FF_BEAMS ? k : FF_BEAMS + (size_t)process->card_place[k - FF_BEAMS];
        const int beam = k == 0 ? FF_PDG_ELECTRON : -FF_PDG_ELECTRON;
        element->pdg[place] = k < FF_BEAMS ? beam : process->pdg[k - FF_BEAMS];
        element->mass[place] = ff_model_mass(&process->model, element->pdg[place]);
        element->track[place] = k;
    }
    const ff_status status = ff_amplitude_create(process, false, false, &element->amplitude, error);
    if (status == FF_OK && !options->interpret)
        ff_amplitude_specialise(element->amplitude, element->simd);
    ff_process_free(process);
    return status;
}

ff_status ff_matrix_element_create(const ff_card *card, const ff_options *options,
                                   ff_matrix_element **element, ff_error *error) {
    *element = NULL;
    if (card->state_count != 1)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s: final_states: a matrix element belongs to one final state, and this "
                       "card has %zu; name one with final_state",
                       card->name, card->state_count);
    ff_options resolved;
    FF_TRY(ff_options_resolve(options, &resolved, error));
    ff_matrix_element *made = calloc(1, sizeof *made);
    if (!made)
        return FF_FAIL_MEMORY(error);
    const ff_status status = plan(card, &resolved, made, error);
    if (status == FF_OK)
        *element = made;
    else
        ff_matrix_element_free(made);
    return status;
}

size_t ff_matrix_element_particles(const ff_matrix_element *element) {
    return element->count - FF_BEAMS;
}

void ff_matrix_element_free(ff_matrix_element *element) {
    if (element)
        ff_amplitude_free(element->amplitude);
    free(element);
}

static double dot3(const double *a, const double *b) {
    return a[1] * b[1] + a[2] * b[2] + a[3] * b[3];
}

static double shell_energy(const double *p, double mass) {
    return sqrt(dot3(p, p) + mass * mass);
}

static ff_status check_point(const ff_matrix_element *element, const double *p, ff_error *error) {
    static const char *const components[4] = {"E", "px", "py", "pz"};
    for (size_t n = 4 * element->count; n < POINT_SIZE; n++)
        if (p[n] != 0)
            return FF_FAIL(error, FF_BAD_INPUT,
                           "the final state has three particles; give zeros for the fourth");
    for (size_t n = 0; n < POINT_SIZE; n++)
        if (!isfinite(p[n]))
            return FF_FAIL(error, FF_BAD_INPUT, "%s of particle %zu (%s) is not a finite number",
                           components[n % 4], n / 4 + 1, ff_particle_name(element->pdg[n / 4]));
    const double energy = p[0] + p[4];
    if (energy < least_energy || energy > most_energy)
        return FF_FAIL(error, FF_BAD_INPUT,
                       "the beams' energies add up to %g GeV, outside %g to %g; give E px py pz in "
                       "GeV, for the incoming e- and e+ first",
                       energy, least_energy, most_energy);
    for (size_t k = 0; k < FF_PARTICLES; k++) {
        const double expected = shell_energy(p + 4 * k, element->mass[k]);
        if (fabs(p[4 * k] - expected) > tolerance * energy)
            return FF_FAIL(error, FF_BAD_INPUT,
                           "particle %zu (%s) is off its mass shell: E is %.9g, but its momentum "
                           "and its mass of %g give %.9g; give E px py pz in the card's order of "
                           "particles, or set %s",
                           k + 1, ff_particle_name(element->pdg[k]), p[4 * k], element->mass[k],
                           expected,
                           element->pdg[k] == FF_PDG_HIGGS ? "model.higgs_mass" : "model.masses");
    }
    for (size_t mu = 0; mu < 4; mu++) {
        const double in = p[mu] + p[4 + mu], out = p[8 + mu] + p[12 + mu] + p[16 + mu] + p[20 + mu];
        if (fabs(in - out) > tolerance * energy)
            return FF_FAIL(
                error, FF_BAD_INPUT,
                "the momenta do not balance: %s adds up to %.9g for the beams and to "
                "%.9g for the final state; give the beams as they are after any radiation",
                components[mu], in, out);
    }
    return FF_OK;
}

static bool beams_along_z(double p[FF_PARTICLES][4]) {
    return p[0][1] == 0 && p[0][2] == 0 && p[0][3] > 0 && p[1][1] == 0 && p[1][2] == 0 &&
           p[1][3] < 0;
}

static void boost_to_rest(double p[FF_PARTICLES][4]) {
    double total[4];
    for (size_t mu = 0; mu < 4; mu++)
        total[mu] = p[0][mu] + p[1][mu];
    const double mass = sqrt(total[0] * total[0] - dot3(total, total));
    for (size_t k = 0; k < FF_PARTICLES; k++) {
        const double energy = (total[0] * p[k][0] - dot3(total, p[k])) / mass;
        const double share = (p[k][0] + energy) / (total[0] + mass);
        for (size_t mu = 1; mu < 4; mu++)
            p[k][mu] -= share * total[mu];
    }
}

/* Turns the momenta from axis `from` towards z, until the e- beam has nothing along `from`. */
static void turn_to_z(double p[FF_PARTICLES][4], size_t from) {
    const double size = hypot(p[0][from], p[0][3]);
    if (size == 0)
        return;
    const double sine = p[0][from] / size, cosine = p[0][3] / size;
    for (size_t k = 0; k < FF_PARTICLES; k++) {
        const double across = p[k][from], along = p[k][3];
        p[k][from] = cosine * across - sine * along;
        p[k][3] = sine * across + cosine * along;
    }
}

/* Two massless momenta, along and against its flight, that add up to a massive one. */
static void set_stand_ins(const double p[4], double mass, const ff_track tracks[2], size_t at) {
    const double size = sqrt(dot3(p, p)), large = shell_energy(p, mass) + size;
    const double along[2] = {large / 2, -mass * mass / (2 * large)};
    for (size_t k = 0; k < 2; k++) {
        double part[4] = {fabs(along[k]), 0, 0, along[k]};
        for (size_t mu = 1; mu < 4 && size > 0; mu++)
            part[mu] = along[k] * (p[mu] / size);
        ff_track_set(&tracks[k], at, part, 0);
    }
}

static void set_point(const ff_matrix_element *element, const double *momenta, ff_points *points,
                      size_t at) {
    double p[FF_PARTICLES][4];
    memcpy(p, momenta, sizeof p);
    if (!beams_along_z(p)) {
        for (size_t k = 0; k < FF_PARTICLES; k++)
            p[k][0] = shell_energy(p[k], element->mass[k]);
        boost_to_rest(p);
        turn_to_z(p, 1);
        turn_to_z(p, 2);
    }
    for (size_t k = 0; k < element->count; k++)
        if (element->pdg[k] == FF_PDG_HIGGS)
            set_stand_ins(p[k], element->mass[k], &points->p[element->track[k]], at);
        else
            ff_track_set(&points->p[element->track[k]], at, p[k], element->mass[k]);
}

/* On failure `*done` is the number of the bad point in the batch. */
static ff_status evaluate_batch(const ff_matrix_element *element, const double *momenta,
                                ff_points *points, void *scratch, double *values, size_t *done,
                                ff_error *error) {
    for (*done = 0; *done < points->count; ++*done) {
        FF_TRY(check_point(element, momenta + *done * POINT_SIZE, error));
        set_point(element, momenta + *done * POINT_SIZE, points, *done);
    }
    ff_points_pad(points);
    double me2[BATCH];
    ff_amplitude_square(element->amplitude, element->simd, points, scratch, me2);
    for (*done = 0; *done < points->count; ++*done) {
        if (!isfinite(me2[*done]))
            return FF_FAIL(error, FF_BAD_INPUT,
                           "the momenta lie on the pole of a propagator, where |M|^2 is infinite; "
                           "move the point, or give the collinear fermions a mass in model.masses");
        values[*done] = me2[*done];
    }
    return FF_OK;
}

ff_status ff_matrix_element_evaluate(const ff_matrix_element *element, size_t count,
                                     const double *momenta, double *values, ff_error *error) {
    /* Both sizes are whole cache lines. */
    const size_t scratch_size = ff_amplitude_scratch_size(element->amplitude);
    double *memory = aligned_alloc(64, scratch_size + ff_points_storage(BATCH) * sizeof *memory);
    if (!memory)
        return FF_FAIL_MEMORY(error);
    ff_points points = ff_points_in(memory + scratch_size / sizeof *memory, BATCH);
    ff_status status = FF_OK;
    for (size_t first = 0, done = 0; first < count && status == FF_OK; first += BATCH) {
        points.count = count - first < BATCH ? count - first : BATCH;
        status = evaluate_batch(element, momenta + first * POINT_SIZE, &points, memory,
                                values + first, &done, error);
        if (status != FF_OK && count > 1)
            ff_error_prefix(error, "point %zu: ", first + done + 1);
    }
    free(memory);
    return status;
}
