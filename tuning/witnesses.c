#include "tuning/witnesses.h"

#include <math.h>

#include "tuning/settings.h"

/* A region is seldom of one piece, and each witness costs a little in every step. */
enum { WITNESSES_OF_A_REGION = 8 };

/* A place is hidden if not one point would fall there in a run with so many times the tuning's. */
enum { RUN_OVER_TUNING = 30 };

/* Fewer probes of a rare place may overstate its size by far. */
enum { FEWEST_TO_AGREE = 3 };

static double sum_of(const ff_buffer *store) {
    const ff_stored_point *points = ff_stored_points(store);
    double sum = 0;
    for (size_t i = 0; i < ff_stored_count(store); i++)
        sum += points[i].failed ? 0 : points[i].count * points[i].weight;
    return sum;
}

/* A point that was merely drawn might have been drawn at any time: as easily as then by the earlier
 * samplers, and by the later ones only as easily as now. */
double ff_witness_share(const ff_session *session, const ff_stored_point *witness) {
    const double since =
        (session->points - witness->drawn) * fmin(witness->weight / witness->now, 1);
    return witness->weight / session->scale *
           (witness->count > 0 ? witness->count : 1 / (witness->drawn + since));
}

/* Appends about `count` points of a store, each for an equal part of `size_pb`. */
static void resample(const ff_buffer *store, double size_pb, double count, ff_buffer *to) {
    const double sum = sum_of(store);
    double due = 0.5;
    for (size_t i = 0; i < ff_stored_count(store) && sum > 0; i++) {
        ff_stored_point point = ff_stored_points(store)[i];
        due += point.failed ? 0 : count * point.count * point.weight / sum;
        point.count = floor(due) * size_pb / count / point.weight;
        if (due >= 1)
            ff_buffer_append(to, &point, sizeof point);
        due -= floor(due);
    }
}

void ff_witnesses_add_region(ff_session *session, const ff_buffer *store, double size_pb) {
    resample(store, size_pb, WITNESSES_OF_A_REGION, &session->witnesses);
}

void ff_witnesses_add_probes(ff_session *session, const ff_buffer *store, double size_pb,
                             double count) {
    resample(store, size_pb, count, &session->probes);
}

void ff_witnesses_inherit(ff_session *session, const ff_session *part) {
    for (size_t i = 0; i < ff_stored_count(&part->witnesses); i++) {
        ff_stored_point witness = ff_stored_points(&part->witnesses)[i];
        witness.count = ff_witness_share(part, &witness) * part->scale / witness.weight;
        if (witness.now > part->unit * part->focused.largest &&
            witness.count * witness.weight > FF_LITTLE * fmax(session->scale, part->scale))
            ff_buffer_append(&session->witnesses, &witness, sizeof witness);
    }
}

static void weigh_probes(void *context, const ff_stored_point *points, const ff_tile *tile) {
    (void)context;
    for (size_t i = 0; i < tile->count; i++)
        ((ff_stored_point *)points)[i].now =
            points[i].weight * points[i].density / tile->density[i];
}

ff_status ff_witnesses_call(ff_session *session, ff_error *error) {
    ff_stored_point *probes = ff_stored_points(&session->probes);
    const size_t count = ff_stored_count(&session->probes);
    FF_TRY(ff_survey_stored(session, session->source->sampler, probes, count, weigh_probes, NULL,
                            error));
    session->work += (double)count * ff_sampler_density_cost(session->source->sampler);
    ff_buffer called = {0};
    for (size_t i = 0; i < count; i++)
        if (probes[i].now > fmax(FF_BARE * ff_session_level(session), 3 * probes[i].weight))
            ff_buffer_append(&called, &probes[i], sizeof *probes);
    resample(&called, sum_of(&called), 2 * WITNESSES_OF_A_REGION, &session->witnesses);
    const bool failed = called.failed || session->probes.failed;
    ff_buffer_release(&called);
    return failed ? FF_FAIL_MEMORY(error) : FF_OK;
}

typedef struct {
    ff_session *session;
    int power;
    double threshold, excess;
} hearing;

/* Only the excess over the threshold counts, since fresh points speak for the rest. */
static void hear_tile(void *context, const ff_stored_point *points, const ff_tile *tile) {
    hearing *h = context;
    double pull[FF_TILE] = {0}, sum = 0;
    for (size_t i = 0; i < tile->count; i++) {
        ff_stored_point *witness = (ff_stored_point *)&points[i];
        const double now = witness->now = witness->weight * witness->density / tile->density[i];
        const double excess = ff_witness_share(h->session, witness) * (now - h->threshold) /
                              (h->power > 1 ? ff_session_level(h->session) : now);
        if (excess > 0 && isnormal(tile->density[i])) {
            sum += excess;
            pull[i] = excess / tile->density[i];
        }
    }
    h->excess += sum;
    const ff_tuning_worker *worker = &h->session->workspace->workers[0];
    if (h->power && sum > 0)
        ff_sampler_gradient(h->session->source->sampler, tile->survey, tile->count, tile->parts,
                            pull, FF_NEGLECTED_FLOW * sum / FF_TILE, 1, worker->block->scratch,
                            worker->gradient);
}

static int by_falling_term(const void *left, const void *right) {
    const ff_stored_point *a = left, *b = right;
    if ((a->count > 0) != (b->count > 0))
        return a->count > 0 ? -1 : 1;
    const double x = sqrt(a->weight) * sqrt(a->now), y = sqrt(b->weight) * sqrt(b->now);
    return x != y ? (x < y) - (x > y) : (a->density < b->density) - (a->density > b->density);
}

ff_status ff_witnesses_hear(ff_session *session, const ff_stored_point *points, size_t count,
                            ff_sample *sample, ff_error *error) {
    ff_buffer *all = &session->witnesses;
    hearing h = {session, sample ? sample->power : 0, FF_HEAVY * ff_session_level(session), 0};
    size_t kept = FF_WITNESSES;
    for (size_t i = 0; i < ff_stored_count(all); i++)
        kept += ff_stored_points(all)[i].count > 0;
    for (size_t i = 0; i < count; i++) {
        ff_stored_point witness = points[i];
        witness.count = 0;
        witness.drawn = session->points;
        if (witness.weight > h.threshold && !witness.failed)
            ff_buffer_append(all, &witness, sizeof witness);
    }
    if (all->failed)
        return FF_FAIL_MEMORY(error);
    if (ff_stored_count(all) > kept) {
        qsort(all->data, ff_stored_count(all), sizeof *points, by_falling_term);
        all->size = kept * sizeof *points;
    }
    FF_TRY(ff_survey_stored(session, session->source->sampler, ff_stored_points(all),
                            ff_stored_count(all), hear_tile, &h, error));
    session->work +=
        (double)ff_stored_count(all) * ff_sampler_density_cost(session->source->sampler);
    if (sample && h.excess > 0) {
        /* They count for their part in the objective, but for at most half of the sample. */
        const double usual = sample->power > 1 ? (1 + session->variance) * session->kept : 1;
        ff_sample_add_flows(session, sample, h.excess, 1 / (usual / h.excess / 2 + 2));
    }
    return FF_OK;
}

/* A run must draw enough points to meet a rare place, as if it were of one weight. That is the
 * harmonic mean of its probes' weights, which no single one can make large. The witnesses would
 * not do, since the sampler has been fitted to them. */
ff_hidden ff_witnesses_hidden(const ff_session *session) {
    const double largest = session->unit * session->focused.largest;
    ff_hidden hidden = {0};
    for (size_t i = 0; i < ff_stored_count(&session->witnesses); i++) {
        const ff_stored_point *witness = &ff_stored_points(&session->witnesses)[i];
        const double share = witness->now > largest ? ff_witness_share(session, witness) : 0;
        hidden.variance += share * witness->now / session->scale;
        /* One point that outweighs all the rest is evidence enough of a region. */
        hidden.size_pb += share > 1 ? share * session->scale : 0;
    }
    double rare = 0, rare_pb = 0, chance = 0;
    for (size_t i = 0; i < ff_stored_count(&session->probes); i++) {
        const ff_stored_point *probe = &ff_stored_points(&session->probes)[i];
        const double size_pb = probe->count * probe->weight;
        if (probe->now > fmax(size_pb * session->points * RUN_OVER_TUNING, largest)) {
            hidden.size_pb += size_pb;
        } else if (probe->now > fmax(largest, FF_BARE * ff_session_level(session))) {
            rare++;
            rare_pb += size_pb;
            chance += size_pb / probe->now;
        }
    }
    hidden.deviation_pb = rare >= FEWEST_TO_AGREE ? rare_pb / sqrt(chance) : 0;
    return hidden;
}
