#include "run/light_electron.h"

#include <math.h>

#include "base/buffer.h"

/* Far below the error of any run, and well above rounding. */
#define NEGLIGIBLE_CHANGE 1e-6
/* A rough sample is one or two heavy points, which may lie where the mass does not matter. So each
 * counts for at least this part of the cross section. */
#define LEAST_WEIGHT 1e-6
/* Fewer points than this could miss electrons at small angles altogether. */
enum { FEWEST_POINTS = 512 };

ff_status ff_choice_open(ff_amplitude_choice *choice, const ff_source *source,
                         const ff_options *options, ff_error *error) {
    if (!source->amplitude || source->process->model.mass[FF_PDG_ELECTRON] == 0)
        return FF_OK;
    FF_TRY(ff_amplitude_create(source->process, true, false, &choice->other, error));
    if (!options->interpret)
        ff_amplitude_specialise(choice->other, source->simd);
    return FF_OK;
}

ff_status ff_choice_compare(ff_amplitude_choice *choice, const ff_source *source,
                            const ff_points *points, const double *weights, ff_error *error) {
    void *scratch = ff_aligned_calloc(
        ff_amplitude_scratch_size(source->amplitude) + ff_amplitude_scratch_size(choice->other), 1);
    if (!scratch)
        return FF_FAIL_MEMORY(error);
    double own[FF_BLOCK_ROOM], other[FF_BLOCK_ROOM];
    ff_amplitude_square(source->amplitude, source->simd, points, scratch, own);
    ff_amplitude_square(choice->other, source->simd, points, scratch, other);
    free(scratch);
    choice->points += (double)points->count;
    for (size_t i = 0; i < points->count; i++) {
        const double weight = weights[i] + LEAST_WEIGHT;
        choice->sum += weight;
        if (own[i] != other[i])
            choice->change += weight * fabs(own[i] - other[i]) / fmin(fabs(own[i]), fabs(other[i]));
    }
    return FF_OK;
}

void ff_choice_settle(ff_amplitude_choice *choice, ff_source *source, bool for_good) {
    const bool light = choice->points >= (for_good ? FEWEST_POINTS : 1) &&
                       choice->change <= NEGLIGIBLE_CHANGE * choice->sum;
    ff_amplitude *other = light == choice->light ? choice->other : source->amplitude;
    source->amplitude = light == choice->light ? source->amplitude : choice->other;
    *choice = (ff_amplitude_choice){.other = light && !for_good ? other : NULL, .light = light};
    if (!choice->other)
        ff_amplitude_free(other);
}
