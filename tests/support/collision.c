#include "support/collision.h"

#include <math.h>
#include <string.h>

#include "base/random.h"

static void *allocate(size_t bytes) {
    void *memory = aligned_alloc(64, (bytes + 63) / 64 * 64);
    if (!memory)
        check_failed("out of memory", __FILE__, __LINE__);
    return memset(memory, 0xff, bytes); /* NaN, so that reading what was never set shows */
}

ff_process collision_process(const int pdg[FF_FINALS]) {
    ff_process process = {.model = ff_model_default()};
    memcpy(process.pdg, pdg, sizeof process.pdg);
    return process;
}

double collision_mass(const ff_process *process, size_t particle) {
    const int pdg = particle < FF_BEAMS ? FF_PDG_ELECTRON : process->pdg[particle - FF_BEAMS];
    return ff_is_fermion(pdg) ? process->model.mass[abs(pdg)] : 0;
}

void collision_mix_cabibbo(ff_process *process) {
    const double sine = 0.225, cosine = sqrt(1 - sine * sine);
    const double ckm[3][3] = {{cosine, sine, 0}, {-sine, cosine, 0}, {0, 0, 1}};
    memcpy(process->model.ckm, ckm, sizeof ckm);
}

ff_points collision_points(size_t count) {
    ff_points points = ff_points_in(allocate(ff_points_storage(count) * sizeof(double)), count);
    points.count = count;
    return points;
}

void collision_points_free(ff_points *points) {
    free(points->p[0].plus);
}

void collision_set(const ff_process *process, ff_points *points, size_t point, size_t particle,
                   double x, double y, double z) {
    ff_track_set(&points->p[particle], point, (double[]){0, x, y, z},
                 collision_mass(process, particle));
}

void collision_balance(const ff_process *process, ff_points *points, size_t point) {
    const ff_track *p = points->p;
    const size_t i = point;
    collision_set(process, points, i, 5, -(p[2].x[i] + p[3].x[i] + p[4].x[i]),
                  -(p[2].y[i] + p[3].y[i] + p[4].y[i]), (p[5].plus[i] - p[5].minus[i]) / 2);
    const double plus = p[2].plus[i] + p[3].plus[i] + p[4].plus[i] + p[5].plus[i];
    const double minus = p[2].minus[i] + p[3].minus[i] + p[4].minus[i] + p[5].minus[i];
    const double mass2 = pow(collision_mass(process, 0), 2);
    const double share = (1 + sqrt(1 - 4 * mass2 / (plus * minus))) / 2;
    p[0].plus[i] = share * plus;
    p[1].minus[i] = share * minus;
    p[0].minus[i] = mass2 / p[0].plus[i];
    p[1].plus[i] = mass2 / p[1].minus[i];
    p[0].x[i] = p[0].y[i] = p[1].x[i] = p[1].y[i] = 0;
}

ff_points collision_random(const ff_process *process, size_t count, double scale,
                           double least_angle) {
    ff_points points = collision_points(count);
    for (size_t i = 0; i < count; i++) {
        for (size_t k = FF_BEAMS; k < FF_PARTICLES; k++) {
            double u[4];
            ff_random_uniforms((ff_stream){.seed = 1}, k, (uint32_t)i, 0, u);
            ff_random_uniforms((ff_stream){.seed = 1}, k, (uint32_t)i, 1, u + 2);
            const int pdg = process->pdg[k - FF_BEAMS];
            const bool forward = u[3] < 0.5, continues = pdg == (forward ? 11 : -11);
            const double size = scale * pow(30, -u[0]), azimuth = 2 * M_PI * u[1];
            const double angle = pow(continues ? least_angle : fmax(least_angle, 1e-3), u[2]);
            collision_set(process, &points, i, k, size * sin(angle) * cos(azimuth),
                          size * sin(angle) * sin(azimuth), (forward ? size : -size) * cos(angle));
        }
        collision_balance(process, &points, i);
    }
    return points;
}

double *collision_squares(const ff_process *process, bool light_electron, ff_points *points) {
    ff_error error;
    ff_amplitude *amplitude = NULL;
    assert_ok(ff_amplitude_create(process, light_electron, false, &amplitude, &error));
    ff_points_pad(points);
    void *scratch = allocate(ff_amplitude_scratch_size(amplitude));
    const size_t bytes = ff_padded(points->count) * sizeof(double);
    double *widest = allocate(bytes), *other = allocate(bytes);
    ff_amplitude_square(amplitude, ff_simd_widest(), points, scratch, widest);
    /* That was interpreted; these run as machine code. */
    for (ff_simd simd = FF_SIMD_PORTABLE; simd <= ff_simd_widest(); simd++) {
        ff_amplitude_specialise(amplitude, simd);
        ff_amplitude_square(amplitude, simd, points, scratch, other);
        /* The portable path does not fuse its multiply-adds. */
        for (size_t i = 0; i < points->count; i++)
            assert_near(other[i], widest[i], simd == FF_SIMD_PORTABLE ? 1e-9 * widest[i] : 0);
    }
    free(other);
    free(scratch);
    ff_amplitude_free(amplitude);
    return widest;
}

static void assert_same_labels(const ff_event_labels *a, const ff_event_labels *b) {
    assert_memory_equal(a->helicity, b->helicity, sizeof a->helicity);
    assert_memory_equal(a->colour_partner, b->colour_partner, sizeof a->colour_partner);
    assert_int_equal(a->resonance_count, b->resonance_count);
    assert_memory_equal(a->resonances, b->resonances, a->resonance_count * sizeof *a->resonances);
}

ff_event_labels *collision_labels(const ff_process *process, bool light_electron, ff_points *points,
                                  const double *uniforms) {
    ff_error error;
    ff_amplitude *amplitude = NULL;
    assert_ok(ff_amplitude_create(process, light_electron, true, &amplitude, &error));
    ff_points_pad(points);
    void *scratch = allocate(ff_amplitude_scratch_size(amplitude));
    ff_event_labels *widest = allocate(points->count * sizeof *widest);
    ff_event_labels *other = allocate(points->count * sizeof *other);
    ff_amplitude_label(amplitude, ff_simd_widest(), points, uniforms, NULL, scratch, widest);
    ff_points some = *points;
    some.count = points->count < 70 ? points->count : 70;
    for (ff_simd simd = FF_SIMD_PORTABLE; simd <= ff_simd_widest(); simd++) {
        ff_amplitude_specialise(amplitude, simd);
        ff_amplitude_label(amplitude, simd, &some, uniforms, NULL, scratch, other);
        for (size_t i = 0; i < some.count; i++)
            assert_same_labels(&other[i], &widest[i]);
    }
    free(other);
    free(scratch);
    ff_amplitude_free(amplitude);
    return widest;
}
