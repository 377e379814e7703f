/* An untuned candidate c can do little for ordinary points. What it can do is to cover a region
 * that the mixture g leaves bare, and there the weights are large. Adding it with a small p divides
 * a weight by 1 + p c/g. */
#include "tuning/structure.h"

#include <math.h>
#include <string.h>

#include "tuning/settings.h"
#include "tuning/witnesses.h"

/* A few heavy points cannot choose more branches than this. */
enum { MOST_ADMITTED = 3 };

/* One tile of the heaviest points. Weights are in units of the level. */
typedef struct {
    size_t count;
    ff_stored_point point[FF_TILE];
    double share[FF_TILE], weight[FF_TILE], density[FF_TILE];
} heavy_points;

/* A topology of the catalogue within a region, and its density at those points. */
typedef struct {
    double density[FF_TILE];
} offer;

typedef struct {
    const ff_sampler *sampler;
    size_t entry[FF_MAX_BRANCHES]; /* of each of its branches */
    offer *offers;
} candidates;

static void note_density(void *context, const ff_stored_point *points, const ff_tile *tile) {
    (void)points;
    const candidates *c = context;
    ff_sampler_sum_parts(c->sampler, tile->parts, c->entry, c->offers->density);
}

/* The points' part in the mean squared weight, with `p` times that density added. An ordinary
 * weight is beyond help. */
static double tail_squares(const heavy_points *heavy, const double *offered, double p) {
    double sum = 0;
    for (size_t i = 0; i < heavy->count; i++)
        sum +=
            heavy->share[i] * fmax(heavy->weight[i] / (1 + p * offered[i] / heavy->density[i]), 1);
    return sum;
}

/* Of the witnesses, as many as there is room for. */
static ff_status find_heavy(ff_session *session, heavy_points *heavy, ff_error *error) {
    FF_TRY(ff_witnesses_hear(session, NULL, 0, NULL, error));
    for (size_t i = ff_stored_count(&session->witnesses); i-- > 0 && heavy->count < FF_TILE;) {
        const ff_stored_point *witness = &ff_stored_points(&session->witnesses)[i];
        heavy->point[heavy->count] = *witness;
        heavy->share[heavy->count] = ff_witness_share(session, witness);
        heavy->density[heavy->count] = witness->density * (witness->weight / witness->now);
        heavy->weight[heavy->count] = witness->now / ff_session_level(session);
        heavy->count += heavy->weight[heavy->count] > 2 && isnormal(heavy->density[heavy->count]);
    }
    return FF_OK;
}

/* Sets the offer of each topology within one region, over the number of those that are tried. A
 * region tries only those that the diagrams suggest. */
static ff_status weigh_candidates(ff_session *session, const heavy_points *heavy,
                                  unsigned char region, offer *offers, ff_error *error) {
    const ff_source *source = session->source;
    const ff_catalogue *catalogue = session->catalogue;
    ff_mixture all = {.bins = 1, .regions = session->state->mixture.regions};
    candidates c = {.offers = offers};
    ff_status status = FF_OK;
    for (size_t k = 0, b = 0; k < catalogue->count && status == FF_OK; k++) {
        if (!region || (catalogue->suggested[k] > 0 && !catalogue->topology[k].safe))
            status = ff_catalogue_add(catalogue, k, region, 1, &all, error);
        while (b < all.count)
            c.entry[b++] = k;
    }
    ff_sampler_settings settings = source->card->sampler;
    settings.own_branch = false;
    ff_sampler *sampler = NULL;
    if (status == FF_OK && all.count)
        status = ff_sampler_create(source->process, &settings, &all, source->simd, &sampler, error);
    if ((c.sampler = sampler)) {
        status =
            ff_survey_stored(session, sampler, heavy->point, heavy->count, note_density, &c, error);
        session->work += 2 * FF_TILE * ff_sampler_density_cost(sampler);
    }
    for (size_t k = 0; k < catalogue->count * FF_TILE; k++)
        offers[k / FF_TILE].density[k % FF_TILE] *=
            (double)all.count / (double)catalogue->symmetries.count;
    ff_sampler_free(sampler);
    all.regions = NULL;
    ff_mixture_release(&all);
    return status;
}

static ff_status admit(ff_session *session, double least, heavy_points *heavy, offer *offers,
                       ff_error *error) {
    ff_mixture *mixture = &session->state->mixture;
    const size_t entries = session->catalogue->count;
    for (size_t region = 0; region <= mixture->region_count; region++)
        FF_TRY(weigh_candidates(session, heavy, (unsigned char)region, offers + region * entries,
                                error));
    for (size_t admitted = 0; admitted < MOST_ADMITTED && mixture->count < FF_MAX_BRANCHES / 2;
         admitted++) {
        offer *best = NULL;
        size_t best_region = 0, best_entry = 0;
        double lowest = tail_squares(heavy, heavy->density, 0) - least;
        for (size_t region = 0; region <= mixture->region_count; region++)
            for (size_t entry = 0; entry < entries; entry++) {
                offer *own = &offers[region * entries + entry];
                const double squares = tail_squares(heavy, own->density, FF_MINOR_P);
                if (squares < lowest) {
                    best = own;
                    best_region = region;
                    best_entry = entry;
                }
                lowest = fmin(squares, lowest);
            }
        if (!best)
            break;
        FF_TRY(ff_catalogue_add(session->catalogue, best_entry, (unsigned char)best_region,
                                FF_MINOR_P, mixture, error));
        for (size_t i = 0; i < heavy->count; i++) {
            heavy->weight[i] /= 1 + FF_MINOR_P * best->density[i] / heavy->density[i];
            heavy->density[i] += FF_MINOR_P * best->density[i];
            best->density[i] = 0;
        }
    }
    return FF_OK;
}

ff_status ff_admit(ff_session *session, double least_gain, ff_error *error) {
    heavy_points heavy = {0};
    FF_TRY(find_heavy(session, &heavy, error));
    const double least = least_gain * session->variance * session->kept;
    /* No candidate can take away more than all of the tail. */
    if (!(tail_squares(&heavy, heavy.density, 0) - tail_squares(&heavy, heavy.density, INFINITY) >
          least))
        return FF_OK;
    offer *offers = calloc(session->catalogue->count * (1 + session->state->mixture.region_count),
                           sizeof *offers);
    const ff_status status =
        offers ? admit(session, least, &heavy, offers, error) : FF_FAIL_MEMORY(error);
    free(offers);
    return status;
}
