/* The record W of a branch, shape or bin is the mean of the goal's term over the density that flows
 * through it, relative to the level above. At the optimum all are 1. Bins take their records from
 * ever narrower windows, so that broad trends are learnt from few points, and detail from many. */
#include "tuning/kleiss_pittau.h"

#include <math.h>
#include <string.h>

/* No step changes a coefficient by more than this factor. */
#define LONGEST_STEP 3.0
/* A family of this p feels half of the pressure. */
#define MINOR_P 0.03
/* Even weights are no reason to believe a record of very few points. */
#define LEAST_NOISE 0.5

typedef struct {
    ff_session *session;
    const ff_stride *stride;
    const ff_flows *flows;
    double prior; /* in points */
} stepper;

static double clamp(double value, double low, double high) {
    return value < low ? low : value > high ? high : value;
}

/* Flow over the points expected, drawn towards the record of the level above. */
static double believed(const stepper *s, double flow, double expected, double above) {
    const double record = (flow + s->prior * above) / (expected + s->prior);
    return record > 0.05 * above ? record : 0.05 * above;
}

/* The factor for a coefficient. In logarithms it is rate/power times ln W, plus the momentum; the
 * rational forms stand in for ln and exp. */
static double stride_of(const stepper *s, double record, double above, double *velocity) {
    const double longest = 2 * (LONGEST_STEP - 1) / (LONGEST_STEP + 1);
    const double logarithm = 2 * (record - above) / (record + above);
    *velocity =
        clamp(s->stride->momentum * *velocity + s->stride->rate / s->stride->goal.power * logarithm,
              -longest, longest);
    return (2 + *velocity) / (2 - *velocity);
}

/* Fills in the flow through each cell of a factor, summed over the tie; returns the points that the
 * factor was drawn for. */
static double gather_flows(const stepper *s, size_t leader, size_t slot, double *flow) {
    const ff_sampler *sampler = s->session->source->sampler;
    const ff_mixture *mixture = &s->session->state->mixture;
    const ff_branch *branch = &mixture->branches[leader];
    const size_t cells = branch->factor[slot].count * mixture->bins;
    const bool twice = slot == FF_SLOT_MASS_1 && !branch->factor[FF_SLOT_MASS_2].count;
    const double per_term = s->flows->points / s->flows->sum_terms;
    double points = 0;
    memset(flow, 0, cells * sizeof *flow);
    for (size_t b = leader; b < mixture->count; b++) {
        if (mixture->branches[b].tie != branch->tie)
            continue;
        const size_t first = ff_sampler_cell(sampler, b, slot);
        const size_t width = ff_sampler_width(sampler, b);
        const double own = s->flows->points * sampler->members[b].p * (twice ? 2 : 1);
        const double control = s->stride->goal.control * own / (double)mixture->bins;
        for (size_t cell = 0, at = first; cell < cells; cell++, at += width)
            flow[cell] += per_term * sampler->table[at] * (s->flows->gradient[at] + control);
        points += own;
    }
    return points;
}

static void step_bins(const stepper *s, const double *flow, double points, double record,
                      size_t count, double *bins, double *velocity, size_t width) {
    double flow_to[FF_MAX_BINS + 1], points_to[FF_MAX_BINS + 1];
    flow_to[0] = points_to[0] = 0;
    for (size_t k = 0; k < count; k++) {
        flow_to[k + 1] = flow_to[k] + flow[k];
        points_to[k + 1] = points_to[k] + points * bins[k];
    }
    const size_t reach[] = {count / 7, count / 24, 0};
    for (size_t k = 0; k < count; k++) {
        double own = record;
        for (size_t level = 0; level < FF_COUNT(reach); level++) {
            const size_t from = k > reach[level] ? k - reach[level] : 0;
            const size_t to = k + reach[level] < count ? k + reach[level] + 1 : count;
            own = believed(s, flow_to[to] - flow_to[from], points_to[to] - points_to[from], own);
        }
        bins[k] *= stride_of(s, own, record, velocity + k * width);
    }
}

/* Returns the branch's record. */
static double step_factor(const stepper *s, size_t leader, size_t slot) {
    const ff_sampler *sampler = s->session->source->sampler;
    ff_factor *factor = &s->session->state->mixture.branches[leader].factor[slot];
    const size_t bins = sampler->bins;
    const size_t width = ff_sampler_width(sampler, leader);
    double flow[FF_MAX_SHAPES * FF_MAX_BINS];
    const double points = gather_flows(s, leader, slot, flow);
    const double record = believed(s, ff_total(flow, factor->count * bins), points, 1);
    if (s->stride->scope == FF_TUNE_P)
        return record;
    double *velocity = s->session->velocity + ff_sampler_cell(sampler, leader, slot);
    double *shape_velocity = s->session->velocity + sampler->table_size + sampler->branch_count +
                             ff_session_shape(sampler, leader, slot);
    for (size_t k = 0; k < factor->count; k++) {
        const double own_points = points * factor->weight[k];
        const double own = believed(s, ff_total(flow + k * bins, bins), own_points, record);
        if (s->stride->scope == FF_TUNE_ALL && bins > 1)
            step_bins(s, flow + k * bins, own_points, own, bins, factor->bins + k * bins,
                      velocity + k * bins * width, width);
        /* Pressure is believed no sooner than the record that may resist it. */
        const double pressure =
            s->stride->pressure * (1 - factor->weight[k]) * own_points / (own_points + s->prior);
        factor->weight[k] *= stride_of(s, own * (1 - pressure), record, shape_velocity + k);
    }
    return record;
}

static double family_p(const ff_sampler *sampler, size_t family) {
    double p = 0;
    for (size_t b = 0; b < sampler->bundle_count; b++)
        p += sampler->bundles[b].family == family ? sampler->bundles[b].p : 0;
    return p;
}

static void step_branch(stepper s, size_t leader) {
    const ff_sampler *sampler = s.session->source->sampler;
    ff_branch *branch = &s.session->state->mixture.branches[leader];
    const ff_member *member = &sampler->members[leader];
    if (sampler->families[member->family].branch_count > 1)
        s.prior *= s.stride->copy_damping / s.stride->damping;
    double record = 1;
    for (size_t slot = 0; slot < FF_SLOTS; slot++) {
        const double own = branch->factor[slot].count ? step_factor(&s, leader, slot) : 1;
        record = slot == FF_SLOT_ANGLE_1 ? own : record;
    }
    const double points = s.flows->points * member->p * (double)s.session->symmetries.count;
    const double minor = 1 / (1 + family_p(sampler, member->family) / MINOR_P);
    record *= 1 - s.stride->pressure * minor * points / (points + s.prior);
    branch->p *= stride_of(&s, record, 1, s.session->velocity + sampler->table_size + leader);
}

static void raise_to(double *weights, size_t count, double least) {
    ff_normalise(weights, count);
    for (size_t i = 0; i < count; i++)
        weights[i] = weights[i] > least ? weights[i] : least;
    ff_normalise(weights, count);
}

void ff_settle(ff_session *session, const ff_floors *floors) {
    ff_sampler *sampler = session->source->sampler;
    ff_mixture *mixture = &session->state->mixture;
    for (int pass = 0; pass < 2; pass++) {
        double free_p = 0, fixed_p = 0;
        for (size_t b = 0; b < mixture->count; b++)
            *(mixture->branches[b].defensive ? &fixed_p : &free_p) += mixture->branches[b].p;
        for (size_t b = 0; b < mixture->count; b++) {
            ff_branch *branch = &mixture->branches[b];
            const size_t copies = sampler->families[sampler->members[b].family].branch_count;
            if (!branch->defensive)
                branch->p = fmax(branch->p * (1 - fixed_p) / free_p,
                                 pass == 0 ? floors->family / (double)copies : 0);
        }
    }
    for (size_t b = 0; b < mixture->count; b++) {
        if (mixture->branches[b].defensive || !ff_leads_tie(mixture, b))
            continue;
        for (size_t slot = 0; slot < FF_SLOTS; slot++) {
            ff_factor *factor = &mixture->branches[b].factor[slot];
            raise_to(factor->weight, factor->count, floors->shape);
            for (size_t k = 0; k < factor->count; k++)
                raise_to(factor->bins + k * mixture->bins, mixture->bins,
                         floors->bin / (double)mixture->bins);
        }
        ff_copy_to_tie(mixture, b);
    }
    ff_sampler_load(sampler, mixture);
}

ff_status ff_kleiss_pittau_step(ff_session *session, const ff_stride *stride, uint64_t points,
                                ff_error *error) {
    ff_buffer kept = {0};
    const ff_keeper keeper = {.block = ff_hunt_keep, .kept = &kept};
    ff_sample sample = {
        .points = points, .goal = &stride->goal, .keeper = stride->hunt ? &keeper : NULL};
    ff_status status = ff_sample_draw(session, &sample, error);
    if (status == FF_OK && stride->hunt)
        status = ff_hunt_step(stride->hunt, session, &kept, &sample.flows, error);
    ff_buffer_release(&kept);
    const ff_flows *flows = &sample.flows;
    if (status == FF_OK && isnormal(flows->sum_terms) && isnormal(flows->sum_term_squares)) {
        const double mean_square =
            flows->points * (flows->sum_term_squares / flows->sum_terms) / flows->sum_terms;
        const double noise = fmax(mean_square - stride->goal.control, LEAST_NOISE);
        const stepper s = {session, stride, flows, stride->damping * noise};
        ff_mixture *mixture = &session->state->mixture;
        for (size_t b = 0; b < mixture->count; b++) {
            if (mixture->branches[b].defensive || !ff_leads_tie(mixture, b))
                continue;
            step_branch(s, b);
            for (size_t other = b + 1; other < mixture->count; other++)
                if (mixture->branches[other].tie == mixture->branches[b].tie)
                    mixture->branches[other].p = mixture->branches[b].p;
        }
        ff_settle(session, &stride->floors);
    }
    free(sample.flows.gradient);
    return status;
}
