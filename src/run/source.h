/* All that the points of one final state come from: its process, integrand and sampler. It does not
 * change while blocks are being filled, so threads share it. */
#ifndef FF_RUN_SOURCE_H
#define FF_RUN_SOURCE_H

#include "amplitude/amplitude.h"
#include "sampler/sampler.h"

typedef struct {
    const ff_card *card; /* must outlive the source */
    ff_process *process;
    ff_simd simd;
    ff_amplitude *amplitude; /* NULL unless the integrand is the Standard Model's */
    size_t variation_count;  /* 0 but in a production run */
    ff_amplitude **varied;   /* one for each variation */
    bool labels; /* whether it can give events their helicities, colours and resonances */
    ff_integrand_fn integrand; /* a user's, or the plugin's */
    ff_factor_fn factor;
    ff_cut_fn cut;
    ff_margin_fn margin; /* if this is set too, `cut` gives its signs */
    void *integrand_user, *factor_user, *cut_user, *margin_user;
    void *plugin;
    ff_sampler *sampler;
} ff_source;

/* The source of final state number `state`. With a NULL mixture it has no sampler yet. It does not
 * call ff_process_check. */
ff_status ff_source_create(const ff_card *card, size_t state, const ff_mixture *mixture,
                           bool light_electron, const ff_options *options, ff_source **source,
                           ff_error *error);
/* The same for a production run: with the labels that its events need, and the card's variations.
 */
ff_status ff_source_create_for_run(const ff_card *card, size_t state, const ff_mixture *mixture,
                                   bool light_electron, const ff_options *options,
                                   ff_source **source, ff_error *error);
void ff_source_free(ff_source *source);

/* Writes the points as the momenta of an ff_batch, which needs 24 doubles for each. */
ff_batch ff_source_batch(const ff_process *process, const ff_points *points, double *momenta);

/* Fills `values` with the integrand: |M|^2 in GeV^-4, times the user's factor. Here and below the
 * points are those in the laboratory. `scratch` needs ff_source_scratch_size bytes for that many
 * points, aligned to 64. */
size_t ff_source_scratch_size(const ff_source *source, size_t count);
ff_status ff_source_integrand(const ff_source *source, const ff_points *points, void *scratch,
                              double *values, ff_error *error);
/* The same, followed by the integrand under each of the first `variations` of the source's. The
 * rows of `values` are FF_BLOCK_ROOM apart. */
ff_status ff_source_integrands(const ff_source *source, const ff_points *points, size_t variations,
                               void *scratch, double *values, ff_error *error);
/* Clears keep[i] for the points that the user's cut function drops. The source must have one. */
ff_status ff_source_user_cut(const ff_source *source, const ff_points *points, void *scratch,
                             unsigned char *keep, ff_error *error);
/* How far each point is inside the user's cut: negative for those that it drops. A cut that gives
 * no margins has 1 and -1. The source must have one. */
ff_status ff_source_user_margin(const ff_source *source, const ff_points *points, void *scratch,
                                double *margins, ff_error *error);

/* Draws the labels of points in the collision frame, as ff_amplitude_label does, or only their
 * helicities. With variations `with_origins` must be set. The source must have `labels` and an
 * amplitude. A variation draws the same labels with another probability: ratios[i * variation_count
 * + v] gets what the weight of point i under variation v must be multiplied by for that. `scratch`
 * needs ff_source_scratch_size(source, 0) bytes. */
void ff_source_label(const ff_source *source, const ff_points *points, const double *uniforms,
                     bool with_origins, void *scratch, ff_event_labels *labels, double *ratios);

/* The counted work of the integrand for a point, in the units of ff_sampler_density_cost. */
double ff_source_integrand_cost(const ff_source *source);

#endif
