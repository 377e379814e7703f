/* The tree-level |M|^2 of any final state, with the model's corrections, on a batch of points. */
#ifndef FF_AMPLITUDE_AMPLITUDE_H
#define FF_AMPLITUDE_AMPLITUDE_H

#include "amplitude/labels.h"
#include "process/process.h"

/* A plan for one process. It never changes, so threads share it; each brings its own scratch. */
typedef struct ff_amplitude ff_amplitude;

/* With `light_electron` the plan drops the terms that vanish with the electron's mass, and keeps
 * the mass in the propagators' denominators. That is wrong for forward electrons: the tuner allows
 * it only after comparing both plans on a sample. */
ff_status ff_amplitude_create(const ff_process *process, bool light_electron, bool with_labels,
                              ff_amplitude **amplitude, ff_error *error);
/* Makes the plan several times faster on one code path, with the same bits. Call it before sharing
 * the plan. */
void ff_amplitude_specialise(ff_amplitude *amplitude, ff_simd simd);
void ff_amplitude_free(ff_amplitude *amplitude);

/* Bytes of scratch that the calls below need, aligned to 64. */
size_t ff_amplitude_scratch_size(const ff_amplitude *amplitude);
/* The counted real multiply-adds for one point. */
double ff_amplitude_operations(const ff_amplitude *amplitude);

/* |M|^2 in GeV^-4, or GeV^-2 for f f~ H, summed over final spins and colours, with the beams'
 * helicities weighted by (1 +- P)/2, and not divided by the symmetry factor. */
void ff_amplitude_square(const ff_amplitude *amplitude, ff_simd simd, const ff_points *points,
                         void *scratch, double *me2);

/* Other models of the same process, each created `with_labels`. One that would draw an event's
 * labels with another probability than the main model has another weight for that event. */
typedef struct {
    size_t count;
    ff_amplitude *const *amplitudes;
    double *ratios; /* [point * count + model] gets the factor of that weight */
} ff_label_variations;

/* Draws the labels of each point by their shares of |M|^2, from FF_LABEL_UNIFORMS uniform numbers a
 * point, stored point after point. The amplitude must have been created `with_labels`. `variations`
 * may be NULL; otherwise `scratch` needs room for the largest of them as well. */
void ff_amplitude_label(const ff_amplitude *amplitude, ff_simd simd, const ff_points *points,
                        const double *uniforms, const ff_label_variations *variations,
                        void *scratch, ff_event_labels *labels);
/* The helicities that ff_amplitude_label draws, at less cost. It leaves the other labels unset. */
void ff_amplitude_helicities(const ff_amplitude *amplitude, ff_simd simd, const ff_points *points,
                             const double *uniforms, void *scratch, ff_event_labels *labels);

#endif
