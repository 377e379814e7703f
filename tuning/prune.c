/* Removals are judged one after the other, each on what the earlier ones left, so that two parts
 * that stand in for each other never both go. A p or a weight of zero marks what has gone.
 *
 * Further steps make up for a removal that raises many weights a little, but never for one that
 * leaves a peak bare. So the mean cubed weight is the judge: for the first it rises three times as
 * much as the variance, and for the second far more. */
#include "tuning/structure.h"

#include <math.h>
#include <string.h>

#include "tuning/settings.h"
#include "tuning/witnesses.h"

typedef struct {
    double term; /* its part in the mean cubed weight */
    double left; /* of its density */
} judged_point;

/* One channel's part of the density at one point. The parts of its shapes follow, if wanted. */
typedef struct {
    size_t point;
    double part;
    double going; /* the share of that which the removal at hand would take */
    double shapes[];
} contribution;

typedef struct {
    ff_session *session;
    ff_mixture *mixture;
    bool shapes;
    double per_weight; /* makes the store's weights add up to 1; 0 while the witnesses are listed */
    size_t count;
    judged_point *points;
    ff_buffer *lists; /* of the contributions of each class, point after point */
    size_t *channel;  /* of each branch */
    double *rows;     /* a tile's density, by channel */
    double cubes;     /* the sum of the terms over the squares of what is left */
    double gone;      /* the p of the classes that have gone */
    double allowance; /* the rise of that sum which a unit of work is worth */
} pruner;

/* The one factor of an enlarged chain serves two masses. */
static size_t stride_of(const pruner *p, size_t original) {
    const ff_branch *branch = &p->mixture->branches[original];
    return sizeof(contribution) +
           p->shapes * (ff_branch_shape_count(branch) + branch->factor[FF_SLOT_MASS_1].count) *
               sizeof(double);
}

/* Sets the variable `c` to each contribution of a class, where they lie `stride` bytes apart. */
#define FOR_CONTRIBUTIONS(list)                                                                    \
    for (contribution *c = (contribution *)(list).data;                                            \
         c && (char *)c < (list).data + (list).size; c = (contribution *)((char *)c + stride))

/* A class is judged only at the points where it has a fair part of its usual share. */
static void list_tile(void *context, const ff_stored_point *points, const ff_tile *tile) {
    pruner *p = context;
    const ff_sampler *sampler = p->session->source->sampler;
    memset(p->rows, 0, p->mixture->count * FF_TILE * sizeof(double));
    ff_sampler_sum_parts(sampler, tile->parts, p->channel, p->rows);
    for (size_t i = 0; i < tile->count; i++) {
        const double now =
            points[i].weight / ff_session_level(p->session) * points[i].density / tile->density[i];
        const double share = p->per_weight > 0 ? p->per_weight * points[i].count * points[i].weight
                                               : ff_witness_share(p->session, &points[i]);
        p->points[p->count + i] = (judged_point){share * pow(fmin(now, FF_CAP), 2), 1};
        p->cubes += p->points[p->count + i].term;
    }
    for (size_t original = 0; original < p->mixture->count; original++) {
        const size_t end = ff_tie_end(p->mixture, original), stride = stride_of(p, original);
        const double least = (p->shapes ? 2 : 0.2) * FF_NEGLECTED_FLOW *
                             p->session->index[original].class_p / (double)(end - original);
        for (size_t i = 0; i < tile->count && p->session->index[original].original == original; i++)
            for (size_t b = original; b < end; b++) {
                const double part = p->rows[p->channel[b] * FF_TILE + i] / tile->density[i];
                contribution *c = part > least ? ff_buffer_grow(&p->lists[original], stride) : NULL;
                if (c)
                    *c = (contribution){p->count + i, part, 1};
                if (c && p->shapes)
                    ff_sampler_shape_shares(sampler, tile->survey, i, b, c->shapes);
            }
    }
    p->count += tile->count;
}

static double cube_at(const judged_point *point) {
    return point->term / pow(fmax(point->left, 1e-9), 2); /* rounding may leave that much */
}

/* Whether the removal at hand, of probability `mass`, should be made to save `cost`. If so it is
 * taken out of the density, which is then normalised again. */
static bool try_removal(pruner *p, size_t original, double mass, double cost) {
    const size_t stride = stride_of(p, original);
    double cubes = p->cubes;
    FOR_CONTRIBUTIONS(p->lists[original]) {
        judged_point *point = &p->points[c->point];
        cubes -= cube_at(point);
        point->left -= c->going * c->part;
        cubes += cube_at(point);
    }
    const bool goes =
        mass < (1 - p->gone) / 2 && cubes * pow(1 - mass, 2) <= p->cubes + p->allowance * cost;
    FOR_CONTRIBUTIONS(p->lists[original]) {
        p->points[c->point].left += goes ? 0 : c->going * c->part;
        c->part *= goes ? 1 - c->going : 1;
    }
    p->cubes = goes ? cubes : p->cubes;
    p->gone += goes && !p->shapes ? mass : 0;
    return goes;
}

static bool forks_into(const ff_branch *branch, unsigned pair) {
    const unsigned own = 1U << branch->topology.order[0] | 1U << branch->topology.order[1];
    return branch->topology.fork && !branch->defensive && branch->p > 0 &&
           (own == pair || own == (FF_ALL_FINALS ^ pair));
}

/* Annihilation into two bosons may be too rare for a sample to show, and yet have a double peak
 * that nothing else covers. */
static bool is_last_fork_of_a_boson(const pruner *p, size_t original) {
    const ff_poles *poles = &p->session->catalogue->poles;
    for (const ff_pole *pole = poles->poles; pole < poles->poles + poles->count; pole++) {
        bool here = false, elsewhere = pole->spacelike || pole->pdg < FF_PDG_GLUON;
        for (size_t b = 0; b < p->mixture->count && !elsewhere; b++)
            if (forks_into(&p->mixture->branches[b], pole->set))
                *(p->session->index[b].original == original ? &here : &elsewhere) = true;
        if (here && !elsewhere)
            return true;
    }
    return false;
}

static void judge_class(pruner *p, size_t original) {
    double cost = 0;
    for (size_t b = original; b < ff_tie_end(p->mixture, original); b++)
        cost += ff_sampler_channel_cost(p->session->source->sampler, p->mixture, b);
    if ((!p->session->is_search && is_last_fork_of_a_boson(p, original)) ||
        !try_removal(p, original, p->session->index[original].class_p, cost))
        return;
    for (size_t b = original; b < p->mixture->count; b++)
        if (p->session->index[b].original == original)
            p->mixture->branches[b].p = 0;
}

/* The probability with which a class draws from a shape. */
static double shape_mass(const pruner *p, size_t original, size_t slot, size_t shape) {
    double mass = 0;
    for (size_t b = original; b < p->mixture->count; b++) {
        const ff_factor *factor = &p->mixture->branches[b].factor[slot];
        if (p->session->index[b].original == original)
            mass += p->mixture->branches[b].p * factor->weight[shape] /
                    ff_total(factor->weight, factor->count);
    }
    return mass;
}

/* `first` is the number of the class's shapes in earlier slots. A shape that has drawn too few
 * points may cover a rare region. */
static void judge_shape(pruner *p, size_t original, size_t slot, size_t first, size_t shape) {
    const ff_factor *model = &p->mixture->branches[original].factor[slot];
    const size_t stride = stride_of(p, original);
    const double mass = shape_mass(p, original, slot, shape);
    double cost = 0;
    if (mass > p->session->index[original].class_p / 2 ||
        mass / p->per_weight < FF_FEWEST_JUDGED * ff_session_level(p->session))
        return;
    FOR_CONTRIBUTIONS(p->lists[original]) {
        double sum = 0;
        for (size_t k = 0; k < model->count; k++)
            sum += model->weight[k] > 0 ? c->shapes[first + k] : 0;
        c->going = sum > 0 ? c->shapes[first + shape] / sum : 0;
    }
    for (size_t b = original; b < ff_tie_end(p->mixture, original); b++)
        cost += ff_sampler_shape_cost(p->session->source->sampler, p->mixture, b, slot, shape);
    if (!try_removal(p, original, mass, cost))
        return;
    for (size_t b = original; b < p->mixture->count; b++) {
        double *weight = p->mixture->branches[b].factor[slot].weight;
        if (p->session->index[b].original != original)
            continue;
        p->mixture->branches[b].p *= 1 - weight[shape] / ff_total(weight, model->count);
        weight[shape] = 0;
    }
}

/* The place of the least of `values` above 0, which is then set to 0; `count` if there is none. */
static size_t take_least(double *values, size_t count) {
    size_t least = count;
    for (size_t k = 0; k < count; k++)
        least = values[k] > 0 && (least == count || values[k] < values[least]) ? k : least;
    if (least < count)
        values[least] = 0;
    return least;
}

/* The masses of an enlarged chain are left whole. */
static void judge_shapes(pruner *p, size_t original) {
    const ff_factor *factor = p->mixture->branches[original].factor;
    const bool one_mass = !factor[FF_SLOT_MASS_2].count;
    for (size_t slot = one_mass ? FF_SLOT_ANGLE_1 : 0, first = 2 * one_mass * factor->count;
         slot < FF_SLOTS; first += factor[slot++].count) {
        double waiting[FF_MAX_SHAPES];
        for (size_t k = 0; k < factor[slot].count; k++)
            waiting[k] = shape_mass(p, original, slot, k);
        for (size_t round = 1; round < factor[slot].count; round++)
            judge_shape(p, original, slot, first, take_least(waiting, factor[slot].count));
    }
}

/* The witnesses count as their shares of the cross section. Classes go in order of rising p. */
static ff_status judge(pruner *p, ff_error *error) {
    ff_session *session = p->session;
    const ff_buffer *stores[] = {&session->witnesses, &session->store};
    for (size_t b = 0; b < p->mixture->count; b++)
        p->channel[b] = ff_sampler_channel(session->source->sampler, b);
    for (size_t k = 0; k < FF_COUNT(stores); k++) {
        const ff_stored_point *points = ff_stored_points(stores[k]);
        double sum = k ? 0 : INFINITY;
        for (size_t i = 0; k && i < ff_stored_count(stores[k]); i++)
            sum += points[i].count * points[i].weight;
        p->per_weight = 1 / sum;
        FF_TRY(ff_survey_stored(session, session->source->sampler, points,
                                ff_stored_count(stores[k]), list_tile, p, error));
    }
    double *waiting = p->rows;
    for (size_t b = 0; b < p->mixture->count; b++) {
        if (p->lists[b].failed)
            return FF_FAIL_MEMORY(error);
        const bool judged = session->index[b].original == b && !p->mixture->branches[b].defensive;
        waiting[b] = judged ? session->index[b].class_p : 0;
    }
    for (size_t b; (b = take_least(waiting, p->mixture->count)) < p->mixture->count;)
        (p->shapes ? judge_shapes : judge_class)(p, b);
    return FF_OK;
}

ff_status ff_prune(ff_session *session, bool shapes, double progress, ff_error *error) {
    ff_mixture *mixture = &session->state->mixture;
    const size_t branches = mixture->count;
    const size_t count = ff_stored_count(&session->store) + ff_stored_count(&session->witnesses);
    /* A saving is measured against the variance and the density's work as they will be in the end,
     * when that is about what the rest of a point takes. */
    const double density = ff_sampler_density_cost(session->source->sampler);
    const double rest = ff_session_point_cost(session) / session->kept - density;
    const double cost = fmin(rest + density, 2 * rest);
    const double variance =
        fmin(session->variance * session->kept, FF_PRUNING_VARIANCE) * cbrt(progress);
    pruner p = {.session = session,
                .mixture = mixture,
                .shapes = shapes,
                .points = calloc(count + 1, sizeof *p.points),
                .lists = calloc(branches, sizeof *p.lists),
                .channel = calloc(branches, sizeof *p.channel),
                .rows = calloc(branches * FF_TILE, sizeof *p.rows),
                .allowance = 3 * variance / cost};
    const ff_status status =
        p.points && p.lists && p.channel && p.rows ? judge(&p, error) : FF_FAIL_MEMORY(error);
    for (size_t b = branches; b-- > 0;) {
        for (ff_factor *f = mixture->branches[b].factor; f < mixture->branches[b].factor + FF_SLOTS;
             f++)
            for (size_t k = f->count; k-- > 0;)
                if (f->weight[k] == 0)
                    ff_factor_remove(f, k, mixture->bins);
        if (mixture->branches[b].p == 0)
            ff_mixture_remove(mixture, b);
        if (p.lists)
            ff_buffer_release(&p.lists[b]);
    }
    ff_mixture_normalise(mixture);
    session->work += (double)count * density;
    free(p.points);
    free(p.lists);
    free(p.channel);
    free(p.rows);
    return status;
}
