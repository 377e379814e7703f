/* Chooses the windows that a split follows, from those that the cuts put on any set of fermions
 * which the split completes. arcs_kernel.c does the following. */
#include <math.h>

#include "sampler/compiled.h"

/* A window that keeps more than this part of its quantity's range is left to the cuts. Following
 * it would save few points, cost time at each, and blur the bins of the angles. */
#define WIDEST_WINDOW 0.6

/* The edges so far, in rising order of their windows' widths. */
typedef struct {
    ff_split *split;
    double width[FF_MAX_EDGES];
} edge_list;

static void add_edge(edge_list *list, ff_edge edge, double width) {
    ff_split *split = list->split;
    size_t at = split->edge_count;
    split->edge_count += at < FF_MAX_EDGES;
    for (; at > 0 && list->width[at - 1] > width; at--) {
        if (at < FF_MAX_EDGES) {
            split->edges[at] = split->edges[at - 1];
            list->width[at] = list->width[at - 1];
        }
    }
    if (at < FF_MAX_EDGES) {
        split->edges[at] = edge;
        list->width[at] = width;
    }
}

/* `whole` is the range that the quantity has without cuts. */
static void add_window(edge_list *list, ff_edge edge, ff_interval window, ff_interval whole) {
    const double width =
        (fmin(window.max, whole.max) - fmax(window.min, whole.min)) / (whole.max - whole.min);
    const double margin = 1e-9 * (whole.max - whole.min);
    const bool closed[2] = {window.min > whole.min + margin, window.max < whole.max - margin};
    for (size_t side = 0; side < 2 && width <= WIDEST_WINDOW; side++) {
        edge.sign = side ? -1 : 1;
        edge.value = side ? window.max : window.min;
        if (edge.kind == FF_EDGE_MASS)
            edge.value *= edge.value;
        if (closed[side])
            add_edge(list, edge, width);
    }
}

static ff_interval tanh_of(ff_interval range) {
    return (ff_interval){tanh(range.min), tanh(range.max)};
}

/* The windows on one product together with `partner`. `rest` is all that the split does not hold.
 */
static void add_windows(edge_list *list, const ff_process *process, const ff_bounds *all_bounds,
                        unsigned product, unsigned partner, unsigned rest) {
    const unsigned own = list->split->set[product], set = own | partner;
    const ff_axis_kind axis = ff_axis_kind_of(list->split->axis);
    const ff_bounds *bounds = &all_bounds[set];
    const double root_s = sqrt(process->s);
    const double plus = ff_process_total(process, 0), minus = ff_process_total(process, 1);
    const ff_interval cosines = {-1, 1};
    const ff_interval masses = {ff_process_threshold(process, set),
                                root_s - ff_process_threshold(process, FF_ALL_FINALS ^ set)};
    const ff_interval energies = {0, ff_set_size(set) == 1 ? fmax(plus, minus) / 2
                                                           : (plus + minus) / 2};
    const struct {
        ff_edge_kind kind;
        unsigned stated;
        bool possible;
        ff_interval window, whole;
    } WINDOWS[] = {
        {FF_EDGE_ENERGY, FF_STATED_ENERGY, true, bounds->energy, energies},
        {FF_EDGE_PZ, FF_STATED_PZ, true, bounds->pz, {-minus / 2, plus / 2}},
        {FF_EDGE_RAPIDITY, FF_STATED_RAPIDITY, true, tanh_of(bounds->rapidity), cosines},
        /* The recoil's axis follows the mass with all the rest by itself. */
        {FF_EDGE_MASS, FF_STATED_MASS, partner && (partner != rest || axis != FF_AXIS_RECOIL),
         bounds->mass, masses},
        {FF_EDGE_PT, FF_STATED_PT, rest && axis == FF_AXIS_BEAM, bounds->pt, {0, root_s / 2}},
        {FF_EDGE_COS_THETA, FF_STATED_ETA, !partner, tanh_of(bounds->eta), cosines},
        {FF_EDGE_COS_ANGLE, FF_STATED_ANGLE, partner && ff_set_size(set) == 2, bounds->cos_angle,
         cosines},
    };
    for (size_t k = 0; k < FF_COUNT(WINDOWS); k++)
        if (WINDOWS[k].possible && bounds->stated & WINDOWS[k].stated)
            add_window(list,
                       (ff_edge){.kind = WINDOWS[k].kind, .product = product, .partner = partner},
                       WINDOWS[k].window, WINDOWS[k].whole);
}

/* A largest angle between the two products gives each a least energy. */
static void add_opening(edge_list *list, const ff_bounds *all_bounds) {
    const unsigned whole = list->split->set[0] | list->split->set[1];
    const ff_interval window = all_bounds[whole].cos_angle;
    const double width = (fmin(window.max, 1) - window.min) / 2;
    if (ff_set_size(whole) == 2 && all_bounds[whole].stated & FF_STATED_ANGLE && window.min > -1 &&
        width <= WIDEST_WINDOW)
        for (unsigned product = 0; product < 2; product++)
            add_edge(list, (ff_edge){FF_EDGE_OPENING, product, 0, 1, window.min}, width);
}

void ff_find_edges(const ff_process *process, const ff_bounds *bounds, const ff_topology *topology,
                   size_t which, ff_split *split) {
    const unsigned rest = FF_ALL_FINALS ^ split->set[0] ^ split->set[1];
    /* Only at the last split are the fermions of the rest known one by one. */
    const unsigned partners[] = {0, rest, 1U << topology->order[0], 1U << topology->order[1]};
    edge_list list = {.split = split};
    for (size_t k = 0; k < (size_t)1 << which; k++)
        for (unsigned product = 0; product < 2; product++)
            add_windows(&list, process, bounds, product, partners[k], rest);
    add_opening(&list, bounds);
    const unsigned pair = FF_ALL_FINALS ^ rest;
    if (topology->region && ff_set_size(pair) == 2 && bounds[pair].stated & FF_STATED_DECAY_ANGLE)
        add_window(&list,
                   (ff_edge){.kind = FF_EDGE_DECAY_ANGLE, .product = split->set[1] < split->set[0]},
                   bounds[pair].cos_theta_star, (ff_interval){-1, 1});
}
