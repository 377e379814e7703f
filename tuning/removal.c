#include "tuning/removal.h"

#include <math.h>

/* Further steps and copies make up for a removal that raises weights a little, but never for one
 * that leaves a peak bare. So the rise as a whole is judged against the variance, up to a limit,
 * and the rise in the tail far more strictly. */
#define LARGEST_VARIANCE 0.25
#define TAIL_ALLOWANCE 0.01
/* The density's work that is foreseen at the end. */
#define FORESEEN_DENSITY_COST 250

ff_status ff_removal_begin(ff_removal *removal, const ff_session *session,
                           const ff_moments *moments, double daring, ff_error *error) {
    const ff_sampler *sampler = session->source->sampler;
    const size_t room = (size_t)moments->passed + 1;
    const double variance = fmin(pow(ff_moments_spread(moments), 2), LARGEST_VARIANCE);
    *removal =
        (ff_removal){.square = malloc(room * sizeof(double)),
                     .left = malloc(room * sizeof(double)),
                     .point = malloc(room * sizeof(unsigned)),
                     .share = malloc(room * sizeof(double)),
                     .variable_users = calloc(sampler->variable_count, sizeof(unsigned)),
                     .column_users = calloc(sampler->column_count, sizeof(unsigned)),
                     .mass = 1,
                     .weight = malloc(room * sizeof(double)),
                     .high = 2 + fmin(ff_moments_spread(moments), 2),
                     .cost = ff_session_point_cost(session) / session->cut_efficiency -
                             fmax(ff_sampler_density_cost(sampler) - FORESEEN_DENSITY_COST, 0),
                     .allowance = daring * variance / (1 + variance)};
    if (!removal->square || !removal->left || !removal->point || !removal->share ||
        !removal->weight || !removal->variable_users || !removal->column_users)
        return FF_FAIL_MEMORY(error);
    for (size_t f = 0; f < sampler->family_count; f++) {
        for (size_t slot = 0; slot < sampler->slots; slot++) {
            const ff_family_slot *factor = &sampler->families[f].slot[slot];
            removal->variable_users[factor->variable]++;
            for (size_t k = 0; k < factor->shape_count; k++)
                removal->column_users[factor->column[k]]++;
        }
    }
    return FF_OK;
}

void ff_removal_add(ff_removal *removal, double relative_weight) {
    removal->left[removal->count] = 1;
    removal->weight[removal->count] = fabs(relative_weight);
    removal->sum += removal->square[removal->count++] = relative_weight * relative_weight;
}

void ff_removal_release(ff_removal *removal) {
    free(removal->square);
    free(removal->left);
    free(removal->weight);
    free(removal->point);
    free(removal->share);
    free(removal->variable_users);
    free(removal->column_users);
    *removal = (ff_removal){0};
}

static double fair_part(double cost, unsigned *users, bool leave) {
    const double part = cost / *users;
    *users -= leave;
    return part;
}

double ff_removal_shape_cost(ff_removal *removal, const ff_sampler *sampler, size_t family,
                             size_t slot, size_t shape, bool leave) {
    const size_t column = sampler->families[family].slot[slot].column[shape];
    double cost = fair_part(ff_column_cost(sampler, &sampler->columns[column]),
                            &removal->column_users[column], leave);
    for (size_t b = 0; b < sampler->bundle_count; b++)
        cost += sampler->bundles[b].family == family ? ff_lookup_cost(&sampler->bundles[b]) : 0;
    return cost;
}

double ff_removal_family_cost(ff_removal *removal, const ff_sampler *sampler, size_t family,
                              bool leave) {
    double cost = 0;
    for (size_t slot = 0; slot < sampler->slots; slot++) {
        const ff_family_slot *factor = &sampler->families[family].slot[slot];
        cost += fair_part(ff_variable_cost(sampler, &sampler->variables[factor->variable]),
                          &removal->variable_users[factor->variable], leave);
        for (size_t k = 0; k < factor->shape_count; k++)
            cost += ff_removal_shape_cost(removal, sampler, family, slot, k, leave);
    }
    return cost;
}

/* What is left at a point when `taken` goes. Shares are stored as floats, so less than a millionth
 * is not told from nothing. */
static double after(double left, double taken) {
    return left - taken > 1e-6 ? left - taken : 1e-6;
}

/* A point's part in the mean squared excess of w over the start of the tail. */
static double tail_term(const ff_removal *v, size_t i, double left, double mass) {
    const double excess = v->weight[i] * mass - v->high * left;
    return excess > 0 ? excess * excess / (left * mass) : 0;
}

bool ff_removal_try(ff_removal *v, double mass, double cost) {
    if (mass > 0.5 * v->mass)
        return false;
    double rise = 0, tail_rise = 0;
    for (size_t n = 0; n < v->listed; n++) {
        const unsigned i = v->point[n];
        const double left = after(v->left[i], v->share[n]);
        rise += v->square[i] * (v->left[i] / left - 1);
        tail_rise += tail_term(v, i, left, v->mass) - tail_term(v, i, v->left[i], v->mass);
    }
    const double now = v->sum * v->mass, saving = cost / v->cost;
    if (!((v->sum + rise) * (v->mass - mass) <= now * (1 + v->allowance * saving)) ||
        !(tail_rise <= now * TAIL_ALLOWANCE * saving))
        return false;
    for (size_t n = 0; n < v->listed; n++) {
        const unsigned i = v->point[n];
        const double left = after(v->left[i], v->share[n]);
        v->sum += v->square[i] * (v->left[i] / left - 1);
        v->square[i] *= v->left[i] / left;
        v->left[i] = left;
    }
    v->mass -= mass;
    return true;
}
