#include "tuning/bands.h"

#include <gsl/gsl_sort.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "tuning/sample.h"
#include "tuning/settings.h"

/* Fewer points would crowd by chance, in one of so many observables. */
enum { FEWEST_IN_A_CROWD = 8, LONGEST_FLANK = 64, MOST_ENCLOSING = 3 };

/* Those that the sampler can follow, each for sets of up to so many fermions. */
static const struct {
    ff_observable observable;
    unsigned fewest, most;
} FOLLOWED[] = {{FF_OBSERVE_MASS, 2, 4},
                {FF_OBSERVE_ENERGY, 1, 1},
                {FF_OBSERVE_PT, 1, 2},
                {FF_OBSERVE_COS_THETA, 1, 1},
                {FF_OBSERVE_ANGLE_DEG, 2, 2}};
enum { QUANTITIES = FF_COUNT(FOLLOWED) * FF_SETS };

/* False if the quantity does not exist. Stored points are not in the laboratory, so with tilted
 * beams only their masses can be trusted. */
static bool observe(const ff_session *session, size_t quantity, const ff_buffer *points,
                    double *values) {
    const ff_process *process = session->source->process;
    const size_t row = quantity / FF_SETS, all = ff_stored_count(points);
    const unsigned set = quantity % FF_SETS, size = (unsigned)ff_set_size(set),
                   higgs = set & process->higgs;
    if (size < FOLLOWED[row].fewest || size > FOLLOWED[row].most ||
        (higgs && (higgs != process->higgs || higgs == set)) ||
        (row > 0 && ff_beams_tilted(&process->beams)))
        return false;
    for (size_t first = 0; first < all; first += FF_BLOCK) {
        const size_t count = all - first < FF_BLOCK ? all - first : FF_BLOCK;
        const ff_block *block = ff_load_stored(session, ff_stored_points(points) + first, count);
        ff_process_observe(process, session->source->simd, FOLLOWED[row].observable, set,
                           &block->points, values + first);
    }
    return true;
}

static ff_interval reach_of(const ff_session *session, size_t quantity) {
    return ff_observable_reach(session->source->process, FOLLOWED[quantity / FF_SETS].observable,
                               quantity % FF_SETS);
}

/* An edge is where `flank` sorted values on one side span far less than as many on the other. The
 * logarithm of that ratio has the variance 2 / flank. A band lies between a rising and a falling
 * edge, and is narrow. Raises `*best` to the two edges' sum, in standard deviations. */
static void find_sharpest(const double *x, size_t count, ff_interval reach, size_t flank,
                          double *best, ff_interval *band) {
    const double least_ratio = exp(FF_EDGE_SIGNIFICANCE * sqrt(2 / (double)flank));
    size_t rise = 0;
    double risen = 0;
    for (size_t i = 0; i < count; i++) {
        const double below = x[i] - (i < flank ? reach.min : x[i - flank]);
        const double end = fmin(reach.max, 2 * x[count - 1] - x[0]);
        const double above = (i + flank < count ? x[i + flank] : end) - x[i];
        if (!(fmin(below, above) > 1e-12 * fabs(x[i])))
            continue;
        if (below > least_ratio * above && (below >= risen * above || i > rise + flank)) {
            risen = below / above;
            rise = i;
        } else if (above > least_ratio * below && risen > 0 &&
                   x[i] - x[rise] < (x[count - 1] - x[0]) / 8) {
            const double sum = log(risen * above / below) / sqrt(2 / (double)flank);
            *band = sum > *best ? (ff_interval){x[rise], x[i]} : *band;
            *best = fmax(*best, sum);
        }
    }
}

ff_status ff_bands_take_crowd(const ff_session *session, ff_buffer *points, ff_buffer *crowd,
                              ff_error *error) {
    const size_t count = ff_stored_count(points);
    double *values = malloc((count + FF_BLOCK_ROOM) * sizeof *values),
           best = 3 * FF_EDGE_SIGNIFICANCE;
    if (!values)
        return FF_FAIL_MEMORY(error);
    size_t chosen = 0, left = 0;
    ff_interval band = {0};
    for (size_t quantity = 0; quantity < QUANTITIES; quantity++) {
        if (!observe(session, quantity, points, values))
            continue;
        gsl_sort(values, 1, count);
        const double before = best;
        for (size_t flank = FEWEST_IN_A_CROWD / 2; flank <= LONGEST_FLANK; flank *= 4)
            find_sharpest(values, count, reach_of(session, quantity), flank, &best, &band);
        chosen = best > before ? quantity : chosen;
    }
    const bool any = observe(session, chosen, points, values);
    for (size_t i = 0; i < count; i++)
        if (any && values[i] >= band.min && values[i] <= band.max)
            ff_buffer_append(crowd, ff_stored_points(points) + i, sizeof(ff_stored_point));
        else
            ff_stored_points(points)[left++] = ff_stored_points(points)[i];
    points->size = left * sizeof(ff_stored_point);
    free(values);
    return crowd->failed ? FF_FAIL_MEMORY(error) : FF_OK;
}

ff_status ff_bands_enclose(const ff_session *session, const ff_buffer *points, ff_process *part,
                           double *width, ff_error *error) {
    const size_t count = ff_stored_count(points);
    double *values = malloc((count + FF_BLOCK_ROOM) * sizeof *values), widths[QUANTITIES];
    if (!values)
        return FF_FAIL_MEMORY(error);
    ff_interval spans[QUANTITIES];
    for (size_t q = 0; q < QUANTITIES; q++) {
        widths[q] = INFINITY;
        if (count < FEWEST_IN_A_CROWD || !observe(session, q, points, values))
            continue;
        ff_interval *span = &spans[q];
        gsl_stats_minmax(&span->min, &span->max, values, 1, count);
        /* The points end a few gaps short of the band's edges. */
        const double length = span->max - span->min, margin = length * (0.02 + 6 / (double)count);
        *span = (ff_interval){span->min - margin, span->max + margin};
        const ff_interval reach = reach_of(session, q);
        const double room = fmin(span->min - reach.min, reach.max - span->max);
        widths[q] = room > 0 && length > 1e-10 * room ? length / room : INFINITY;
    }
    free(values);
    *width = 1;
    for (size_t k = 0; k < MOST_ENCLOSING; k++) {
        const size_t q = gsl_stats_min_index(widths, 1, QUANTITIES);
        if (widths[q] > 0.5)
            break;
        ff_observable_ranges ranges = ff_observable_ranges_open();
        ranges.of[FOLLOWED[q / FF_SETS].observable] = spans[q];
        ff_cut_clause *clause = ff_cuts_add(part->cuts, 0, 1);
        if (!clause)
            return FF_FAIL_MEMORY(error);
        clause->term_count =
            ff_cut_term_make(part, &ranges, (ff_selection){.set = q % FF_SETS}, clause->terms);
        *width *= widths[q];
        widths[q] = INFINITY;
    }
    return FF_OK;
}
