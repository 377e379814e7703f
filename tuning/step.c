/* The record W of a branch, shape or bin is the mean of the goal's term over the density that flows
 * through it, relative to the level above. At the optimum all are 1, and a step multiplies each
 * coefficient by W^(rate/power). */
#include "tuning/step.h"

#include <math.h>

#include "tuning/settings.h"
#include "tuning/witnesses.h"

typedef struct {
    ff_session *session;
    const ff_sample *sample;
    double exponent; /* of W */
    double worth;    /* of the sample, in points of equal weight */
    double momentum;
    double smoothing; /* how many times more each narrower window of bins is damped */
    double sparsity;
    size_t levels; /* that are tuned */
} stepper;

/* Unlike fmax and fmin, these leave a loop free to run on vectors. */
static double larger(double a, double b) {
    return a > b ? a : b;
}

static double smaller(double a, double b) {
    return a < b ? a : b;
}

/* Flow over the points expected, drawn towards the record of the level above as if by `prior` more
 * points. The control variate can make a flow negative. */
static double shrunk_record(double prior, double flow, double expected, double above) {
    return (larger(flow, 0) + prior * above) / (expected + prior);
}

/* ln(a / b) and exp(x) by their first Pade approximants, which are each other's inverse. They are
 * exact to second order, bound the effect of a wild record, and have the same bits everywhere. */
static double pade_log(double a, double b) {
    return 2 * (a - b) / (a + b);
}

static double pade_exp(double x) {
    return (2 + x) / (2 - x);
}

/* (record / above)^exponent, times the last step to the power of the momentum. It lies between 1/3
 * and 3, so that one unlucky sample can be undone. */
static double step_factor(const stepper *s, double record, double above, double *velocity) {
    const double step = s->exponent * pade_log(record, above) + s->momentum * *velocity;
    *velocity = smaller(larger(step, -1), 1);
    return pade_exp(*velocity);
}

/* Fills in the flow through each cell of a factor, summed over the tie, in units of a mean point's;
 * returns the points that the factor was expected to draw. */
static double gather_flows(const stepper *s, size_t leader, size_t slot, double *flow) {
    const ff_mixture *mixture = &s->session->state->mixture;
    const ff_branch *branch = &mixture->branches[leader];
    const ff_factor *factor = &branch->factor[slot];
    const size_t bins = mixture->bins, end = ff_tie_end(mixture, leader);
    /* A chain with enlarged limits draws both its masses from one factor. */
    const double draws = slot == FF_SLOT_MASS_1 && !branch->factor[FF_SLOT_MASS_2].count ? 2 : 1;
    const double share = branch->p * (double)(end - leader) * draws;
    const double per_term = s->worth / s->sample->terms;
    const double control = s->sample->control * s->sample->points * share * per_term;
    for (size_t k = 0; k < factor->count; k++)
        for (size_t cell = k * bins; cell < (k + 1) * bins; cell++)
            flow[cell] = control * factor->weight[k] * factor->bins[cell];
    for (size_t b = leader; b < end; b++) {
        const double *own = s->session->flow + s->session->index[b].first_cell[slot];
        for (size_t cell = 0; cell < factor->count * bins; cell++)
            flow[cell] += per_term * own[cell];
    }
    return s->worth * share;
}

/* The flow through a bin, and the points that it was expected to draw. */
typedef struct {
    double flow, expected;
} evidence;

enum { WIDE, NARROW, WINDOWS };

static evidence plus_decayed(evidence own, double decay, evidence rest) {
    return (evidence){own.flow + decay * rest.flow, own.expected + decay * rest.expected};
}

/* Sums the evidence around each bin, with weights that fall off from bin to bin. A window with
 * sharp edges would push some ripples the wrong way, and they would grow from step to step. */
static void smooth(const evidence *own, size_t count, evidence near[WINDOWS][FF_MAX_BINS]) {
    const double reach[] = {(double)count / 8, (double)count / 32};
    const double decay[] = {reach[WIDE] / (1 + reach[WIDE]), reach[NARROW] / (1 + reach[NARROW])};
    evidence below[WINDOWS] = {0}, above[WINDOWS] = {0};
    for (size_t k = 0; k < count; k++)
        for (size_t w = 0; w < WINDOWS; w++)
            near[w][k] = below[w] = plus_decayed(own[k], decay[w], below[w]);
    for (size_t k = count; k-- > 0;) {
        for (size_t w = 0; w < WINDOWS; w++) {
            near[w][k] = plus_decayed(near[w][k], decay[w], above[w]);
            above[w] = plus_decayed(own[k], decay[w], above[w]);
        }
    }
}

/* A bin's record comes from a wide window around it, then from a narrow one, and then from its own
 * flow. So trends are learnt from few points, and detail from many. */
static void step_bins(const stepper *s, const double *flow, double points, double record,
                      size_t count, double *restrict bins, double *restrict velocity) {
    evidence own[FF_MAX_BINS], near[WINDOWS + 1][FF_MAX_BINS];
    for (size_t k = 0; k < count; k++)
        near[WINDOWS][k] = own[k] = (evidence){flow[k], points * bins[k]};
    smooth(own, count, near);
    double records[FF_MAX_BINS], prior = FF_DAMPING;
    for (size_t k = 0; k < count; k++)
        records[k] = record;
    for (size_t level = 0; level <= WINDOWS; level++, prior *= s->smoothing)
        for (size_t k = 0; k < count; k++)
            records[k] =
                shrunk_record(prior, near[level][k].flow, near[level][k].expected, records[k]);
    for (size_t k = 0; k < count; k++)
        bins[k] *= step_factor(s, records[k], record, velocity + k);
}

/* A minor branch or shape is held back, so that one which others can stand in for fades, and can
 * be pruned. The penalty is believed no sooner than the record that may resist it. */
static double penalised(const stepper *s, double record, double minority, double points) {
    return record * (1 - s->sparsity * minority * points / (points + FF_DAMPING));
}

/* Steps the shapes and bins of one factor, and returns the branch's record. Their flows count for
 * `gain` times what they do for the branch. */
static double step_shapes(const stepper *s, size_t leader, ff_slot slot, double gain) {
    const ff_session *session = s->session;
    ff_factor *factor = &session->state->mixture.branches[leader].factor[slot];
    const size_t bins = session->state->mixture.bins, cells = factor->count * bins;
    const size_t first = session->index[leader].first_cell[slot];
    double flow[FF_MAX_SHAPES * FF_MAX_BINS];
    const double expected = gather_flows(s, leader, slot, flow), whole = ff_total(flow, cells);
    const double points = gain * whole;
    for (size_t cell = 0; cell < cells; cell++)
        flow[cell] *= gain;
    for (size_t k = 0; k < factor->count && s->levels > FF_LEVEL_SHAPES && points > 0; k++) {
        const double own_points = points * factor->weight[k];
        const double own =
            shrunk_record(FF_DAMPING, ff_total(flow + k * bins, bins), own_points, 1);
        if (s->levels > FF_LEVEL_BINS && bins > 1)
            step_bins(s, flow + k * bins, own_points, own, bins, factor->bins + k * bins,
                      session->velocity + first + k * bins);
        factor->weight[k] *= step_factor(s, penalised(s, own, 1 - factor->weight[k], own_points), 1,
                                         session->velocity + session->cells + first / bins + k);
    }
    return shrunk_record(FF_DAMPING, whole, expected, 1);
}

/* A minor class has little flow, but it may rest on many points of even weight. It then learns as
 * fast as any, and shows its worth before it is judged. */
static double own_gain(const stepper *s, size_t original) {
    const ff_session *session = s->session;
    const ff_mixture *mixture = &session->state->mixture;
    double flow = 0, squares = 0;
    for (size_t b = original; b < mixture->count; b++)
        if (session->index[b].original == original)
            flow += ff_total(session->flow + session->index[b].first_cell[FF_SLOT_AZIMUTH_2],
                             mixture->bins);
    for (size_t b = original; b < ff_tie_end(mixture, original); b++)
        squares += session->flow[session->cells + ff_sampler_channel(session->source->sampler, b)];
    const double worth =
        fmin(flow * flow / squares, s->sample->points * session->index[original].class_p * 2);
    return s->sample->control > 0 || !(squares > 0)
               ? 1
               : fmax(worth / (flow * s->worth / s->sample->terms), 1);
}

static void step_tie(const stepper *s, size_t leader, double gain) {
    const ff_session *session = s->session;
    ff_mixture *mixture = &session->state->mixture;
    ff_branch *branch = &mixture->branches[leader];
    const size_t end = ff_tie_end(mixture, leader);
    const double images = (double)(end - leader);
    double record = 1;
    for (ff_slot slot = 0; slot < FF_SLOTS; slot++) {
        if (!branch->factor[slot].count || ff_slot_idle(session->source->process, slot))
            continue;
        const double own = step_shapes(s, leader, slot, gain);
        record = slot == FF_SLOT_ANGLE_1 ? own : record;
    }
    record = penalised(s, record, 1 / (1 + session->index[leader].class_p / images / FF_MINOR_P),
                       s->worth * branch->p * images);
    double *velocity = session->velocity + session->cells + session->cells / mixture->bins;
    branch->p *= step_factor(s, record, 1, velocity + leader);
    for (size_t b = leader + 1; b < end; b++)
        mixture->branches[b].p = branch->p;
}

static void raise_to(double *weights, size_t count, double least) {
    ff_normalise(weights, count);
    for (size_t i = 0; i < count; i++)
        weights[i] = larger(weights[i], least);
    ff_normalise(weights, count);
}

/* The least part of an even bin that a bin keeps. Few points cannot show that a place is empty. */
static double floor_of(const ff_session *session) {
    return fmax(sqrt(FF_FLOOR_POINTS / (session->experience + 100 * FF_FLOOR_POINTS)),
                FF_LEAST_FLOOR);
}

/* Scales the tuned branches so that all add up to 1, and sums them by region. */
static void normalise_branches(ff_mixture *mixture, double *region_p) {
    double free_p = 0, fixed_p = 0;
    for (const ff_branch *b = mixture->branches; b < mixture->branches + mixture->count; b++)
        *(b->defensive ? &fixed_p : &free_p) += b->p;
    for (ff_branch *b = mixture->branches; b < mixture->branches + mixture->count; b++)
        if (!b->defensive)
            region_p[b->topology.region] += b->p *= (1 - fixed_p) / free_p;
}

/* A factor has up to ten shapes, and a mixture some thirty channels. A search starts with nearly
 * even channels, since one whose points seldom pass may hold a part that no other reaches. */
void ff_apply_floors(ff_session *session) {
    ff_mixture *mixture = &session->state->mixture;
    const double least = floor_of(session);
    const double below_least = session->is_search && !session->rounds ? 3 : 30;
    double region_p[FF_MAX_REGIONS + 1] = {0};
    normalise_branches(mixture, region_p);
    for (size_t b = 0; b < mixture->count; b++) {
        ff_branch *branch = &mixture->branches[b];
        const unsigned region = branch->topology.region;
        if (!branch->defensive)
            branch->p = fmax(branch->p * fmax(session->region_floor[region] / region_p[region], 1),
                             least / below_least / (double)session->index[b].copies);
    }
    normalise_branches(mixture, region_p);
    for (size_t b = 0; b < mixture->count; b = ff_tie_end(mixture, b)) {
        for (size_t slot = 0; slot < FF_SLOTS && !mixture->branches[b].defensive; slot++) {
            ff_factor *factor = &mixture->branches[b].factor[slot];
            raise_to(factor->weight, factor->count, least / 10);
            for (size_t k = 0; k < factor->count; k++)
                raise_to(factor->bins + k * mixture->bins, mixture->bins,
                         least / (double)mixture->bins);
        }
        ff_tie_equalise(mixture, b);
    }
    ff_session_load(session);
}

void ff_take_step(ff_session *session, const ff_sample *sample, double rate, double horizon) {
    if (!isnormal(sample->terms) || !isnormal(sample->term_squares))
        return;
    const ff_tune_request *request = &session->workspace->request;
    const ff_source *source = session->source;
    /* The noise of a term, over its squared mean. Even weights are no reason to believe a record of
     * very few points. */
    const double mean_square =
        sample->points * (sample->term_squares / sample->terms) / sample->terms;
    const double noise = fmax(mean_square - sample->control, 0.5);
    /* Only the Standard Model is known to be smooth under its shapes. Uneven weights show that it
     * is not, or not yet. */
    const double uneven = fmax(session->variance, 1);
    const double smoothing = fmin(sqrt(FF_DETAIL_POINTS / horizon), FF_DAMPING) / uneven;
    /* With uneven weights a step is largely noise, so it is shorter, and less of it is repeated. */
    const double trust =
        sample->power > 1 ? 1 - session->variance / (2 + session->variance) / 2 : 1;
    const double boldness = sample->power > 1 ? sqrt(1 + session->variance) : FF_BOLDNESS;
    const stepper s = {.session = session,
                       .sample = sample,
                       .exponent = trust * rate / sample->power,
                       .worth = sample->points / noise * fmin(boldness, FF_BOLDNESS),
                       .momentum = FF_MOMENTUM * (sample->power > 1 ? trust : 0.5),
                       .smoothing = source->amplitude && !source->factor ? fmax(smoothing, 1) : 1,
                       .sparsity = request->branches ? 0 : floor_of(session) * fmin(rate, 1),
                       .levels = FF_LEVELS - request->fixed_levels};
    const ff_mixture *mixture = &session->state->mixture;
    double gains[FF_MAX_BRANCHES];
    for (size_t b = 0; b < mixture->count; b = ff_tie_end(mixture, b)) {
        const size_t original = session->index[b].original;
        gains[b] = b == original ? own_gain(&s, b) : gains[original];
        if (!mixture->branches[b].defensive)
            step_tie(&s, b, gains[b]);
    }
    ff_apply_floors(session);
    session->work += FF_CELL_WORK / 6 * (double)session->cells;
}

ff_status ff_draw_and_step(ff_session *session, ff_sample *sample, ff_walkers *walkers, double rate,
                           double horizon, ff_error *error) {
    FF_TRY(ff_sample_draw(session, sample, error));
    const size_t count = ff_stored_count(&session->store);
    const size_t fresh = sample->newly_stored < count ? sample->newly_stored : count;
    const ff_stored_point *latest = ff_stored_points(&session->store) + count - fresh;
    if (walkers && sample->terms > 0)
        FF_TRY(ff_walkers_step(walkers, session, latest, fresh, sample, error));
    if (sample->terms > 0)
        FF_TRY(ff_witnesses_hear(session, latest, fresh, sample, error));
    ff_take_step(session, sample, rate, horizon);
    return FF_OK;
}
