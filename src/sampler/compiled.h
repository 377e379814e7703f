/* The inside of a compiled sampler.
 *
 * Branches with one topology and one list of shapes are copies of one channel, and are drawn
 * together. For the density, a channel's copies are cut into lane groups: one copy, with vectors
 * running across points, or up to eight, with a copy in each lane of a vector. A column is one
 * shape of one variable; all the branches that use it share its evaluation. */
#ifndef FF_SAMPLER_COMPILED_H
#define FF_SAMPLER_COMPILED_H

#include "sampler/sampler.h"

/* Limits from cuts are widened by this much, so that rounding never cuts into a peak. They also
 * leave at least this part of the angular range next to each end, so that its length keeps its
 * digits; the shapes find anything narrower. */
#define FF_LIMIT_SLACK 1e-9

/* The room in a group of copies, and the fewest that are worth one. */
enum { FF_WIDE = 8, FF_FEWEST_WIDE = 3 };
/* The density asks the cache for up to this many numbers past the end of the table. */
enum { FF_FETCHED_AHEAD = FF_TILE * FF_WIDE };

/* The bounds on one product of a split, seen along the split's beam. `small` is the light-cone
 * component that this beam has little of. An open end is 0 or infinite. */
typedef struct {
    double boost_min, boost_max; /* exp(rapidity) */
    double small_min, small_max;
    double tan2_half_max; /* of the angle from the beam */
    ff_interval q2;       /* of an electron from that beam; it is followed only within a region */
    bool any;
} ff_steering;

/* The same bounds, in the form that limits the azimuth. See acceptance_kernel.c. */
typedef struct {
    ff_interval ratio; /* of the large light-cone component to the small one */
    ff_interval twice_energy, pt2;
} ff_acceptance;

typedef enum {
    FF_EDGE_ENERGY,
    FF_EDGE_PZ,
    FF_EDGE_RAPIDITY,    /* its value is tanh y */
    FF_EDGE_MASS,        /* squared */
    FF_EDGE_PT,          /* on a beam's axis only */
    FF_EDGE_COS_THETA,   /* of the product alone */
    FF_EDGE_COS_ANGLE,   /* between the product and its partner */
    FF_EDGE_DECAY_ANGLE, /* its value is cos theta* of the product */
    FF_EDGE_OPENING      /* the least cosine of the angle between the two products */
} ff_edge_kind;

/* One edge of a window that a split follows: sign * (quantity - value) is at least 0. The quantity
 * is that of one product together with `partner`, a set of fermions that are already drawn. */
typedef struct {
    ff_edge_kind kind;
    unsigned product, partner;
    double sign, value;
} ff_edge;

enum { FF_MAX_EDGES = 8 };

typedef struct {
    unsigned set[2]; /* the two products */
    unsigned axis;
    unsigned emitter; /* for a boson's axis, the fermion that left it; otherwise 0 */
    /* For the recoil's axis: the bounds on s of each product together with the recoil, and the
     * squared mass of the fermion that may have made both. */
    ff_interval joint_s[2];
    double joint_pole[2];
    ff_steering steering[2];
    double pt_min;
    bool steered;
    bool follows_acceptance; /* never beside edges */
    ff_acceptance acceptance[2];
    bool massless[2];
    bool wants_azimuth;
    size_t edge_count;
    ff_edge edges[FF_MAX_EDGES];
} ff_split;

/* Whether the edges limit the split's azimuth. The first split's is the event's, which is free. */
static inline bool ff_split_has_arcs(const ff_split *split) {
    return split->edge_count && (split->set[0] | split->set[1]) != FF_ALL_FINALS;
}

/* How a topology sees a compiled split. Splits that differ only in which product comes first, or in
 * the beam that orients the recoil's axis, are compiled as one. */
typedef struct {
    size_t number;
    bool swapped;   /* the products are exchanged, and so the ends of the angle's range */
    bool half_turn; /* the topology's azimuth has pi added to the split's */
    bool reversed;  /* and runs the other way */
} ff_split_view;

typedef enum {
    FF_VARIABLE_FREE_MASS, /* of `set`, on the paper's enlarged range */
    FF_VARIABLE_FIRST_MASS,
    FF_VARIABLE_SECOND_MASS, /* of `set`, given that of `first_set` */
    FF_VARIABLE_ANGLE,       /* of `split` */
    FF_VARIABLE_FOLDED_AZIMUTH,
    FF_VARIABLE_SIGNED_AZIMUTH, /* of `split`, signed by that of `first_split` */
    FF_VARIABLE_RADIATION_S,
    FF_VARIABLE_RADIATION_SHARE,
    FF_VARIABLE_BEAM_ENERGY,
    FF_VARIABLE_PHOTON
} ff_variable_kind;

/* What the cuts say of a mass, and of the rest of the event that it recoils against. */
typedef struct {
    ff_interval own;
    double rest_mass_min;    /* for a first mass */
    ff_interval rest_energy; /* for a second */
    double excess;           /* the least that s of a chain's triple exceeds s of its pair by */
} ff_mass_limits;

typedef struct {
    ff_variable_kind kind;
    unsigned set, first_set;
    ff_mass_limits limits;
    size_t split, first_split;
    bool half_turn, reversed; /* of an azimuth */
    bool unsafe;              /* points that pass the cuts may lie outside its range */
    size_t first_column, column_count;
} ff_variable;

typedef struct {
    ff_shape shape;
    bool from_top; /* the end of the variable's range that the shape starts at */
    size_t variable;
} ff_column;

typedef struct {
    size_t variable, shape_count;
    size_t column[FF_MAX_SHAPES];
    size_t first_cell; /* within a branch's cells */
} ff_channel_slot;

typedef struct {
    ff_topology topology;
    ff_split_view split[FF_SPLITS];
    ff_channel_slot slot[FF_SLOTS];
    size_t cells; /* of one branch */
    size_t first_branch, branch_count;
} ff_channel;

typedef struct {
    size_t channel;
    size_t count, width;   /* branches, and the room for them: 1 or FF_WIDE */
    size_t table;          /* where its cells start: cell after cell, `width` numbers each */
    double scale[FF_WIDE]; /* p, and the constants of phase space */
    double p;              /* of all its branches */
} ff_lane_group;

typedef struct {
    size_t channel, group, lane;
    size_t alias;  /* where its cells start in the alias tables */
    double p;      /* normalised */
    double low[2]; /* in an enlarged fork, the probability of each mass to be below s/4 */
} ff_compiled_branch;

/* The constants of the structure function, and the range of s that it may leave. */
typedef struct {
    double s_min, s_max;
    double half_beta;
} ff_radiator;

struct ff_sampler {
    const ff_process *process;
    ff_simd simd;
    bool enlarged, own_branch;
    bool partial; /* whether any branch reaches only a part of what the cuts leave */
    size_t bins, slots;
    ff_radiator radiator;

    size_t split_count, variable_count, column_count, channel_count, group_count, branch_count;
    ff_split *splits;
    ff_variable *variables;
    size_t
        *survey_order;  /* of the variables: splits of the same products together, then azimuths */
    ff_column *columns; /* sorted by variable */
    ff_channel *channels;
    ff_lane_group *groups;
    ff_compiled_branch *branches;
    unsigned used_sets; /* bit k is set if the density needs set k */

    /* A cell holds a or b times the bin's probability times the number of bins. */
    size_t table_size;
    double *table;
    /* Walker's alias tables: an entry is the alias plus the probability of not taking it. */
    double *alias, *branch_alias;
    double *quarter; /* with enlarged limits, each mass column's unit at s/4 */
    double *spare;   /* for building alias tables */
    size_t *spare_index;
};

/* The summed momenta and masses of the sets of final fermions, for one tile. */
typedef struct {
    _Alignas(64) double sum[FF_SETS][4][FF_TILE];
    double s[FF_SETS][FF_TILE], mass[FF_SETS][FF_TILE];
    ff_track p[FF_SETS], beam[FF_BEAMS];
} ff_sets;

/* What a split's edges leave of its two angles, for one tile. See arcs_kernel.c. */
typedef struct {
    _Alignas(64) double form[FF_MAX_EDGES][4][FF_TILE];
    /* The arcs in rising order, in turns from an azimuth of -pi. Most have no length. */
    double from[FF_MAX_EDGES + 1][FF_TILE], length[FF_MAX_EDGES + 1][FF_TILE], total[FF_TILE];
} ff_arcs;

struct ff_scratch {
    ff_span span;
    ff_sets sets;
    ff_arcs arcs;
    _Alignas(64) double azimuth[FF_TILE]; /* over pi, of the split that is being built */
    double rows[FF_TILE * FF_WIDE];
    double spare[2][FF_TILE];
    double uniforms[4][FF_BLOCK_ROOM];
    double alias_start[FF_BLOCK_ROOM], own_jacobian[FF_TILE];
    uint64_t numbers[FF_BLOCK_ROOM]; /* 0, 1, 2, ... */
    unsigned chosen[FF_BLOCK_ROOM];
    unsigned channel_end[FF_MAX_BRANCHES];
};

/* After its columns, a surveyed tile has a row for each split: the azimuths over pi, with the arcs
 * put end to end. */
static inline double *ff_tile_azimuths(const ff_sampler *sampler, void *tile, size_t split) {
    return (double *)((ff_column_tile *)tile + sampler->column_count) + split * FF_TILE;
}

/* The factor of a branch that a slot draws from: an enlarged chain has one for both masses. */
static inline size_t ff_factor_of_slot(const ff_sampler *sampler, const ff_topology *topology,
                                       size_t slot) {
    return slot == FF_SLOT_MASS_2 && sampler->enlarged && !topology->fork ? FF_SLOT_MASS_1 : slot;
}

static inline size_t ff_sampler_width(const ff_sampler *sampler, size_t branch) {
    return sampler->groups[sampler->branches[branch].group].width;
}

/* Where cell 0 of a branch's factor is in the table; the others follow at the group's width. */
static inline size_t ff_sampler_cell(const ff_sampler *sampler, size_t branch, size_t slot) {
    const ff_compiled_branch *compiled = &sampler->branches[branch];
    const ff_lane_group *group = &sampler->groups[compiled->group];
    return group->table +
           sampler->channels[compiled->channel].slot[slot].first_cell * group->width +
           compiled->lane;
}

/* Finds the channel's splits and the variable of each slot, and adds those that are new. */
void ff_find_variables(ff_sampler *sampler, const ff_bounds *bounds, ff_channel *channel);
/* Gives split number `which` of a topology the edges of the narrowest windows that it decides. */
void ff_find_edges(const ff_process *process, const ff_bounds *bounds, const ff_topology *topology,
                   size_t which, ff_split *split);

/* The part of a cell of an enlarged mass that lies below s/4, as an interval of its bin. */
ff_interval ff_sampler_low_part(const ff_sampler *sampler, const ff_channel_slot *slot,
                                size_t cell);

/* The counted work for a point, in rough nanoseconds. */
double ff_variable_cost(const ff_sampler *sampler, const ff_variable *variable);
double ff_column_cost(const ff_sampler *sampler, const ff_column *column);
double ff_lookup_cost(const ff_lane_group *group); /* of one shape */

FF_KERNEL_DECLARE(void, ff_pick_cells,
                  (const ff_sampler *sampler, ff_stream stream, uint64_t block, size_t count,
                   ff_scratch *scratch, ff_draws *draws));
/* With enlarged limits, draws anew the masses of forks that fell outside their domain. */
FF_KERNEL_DECLARE(void, ff_keep_to_polygons,
                  (const ff_sampler *sampler, ff_stream stream, uint64_t block, size_t count,
                   ff_draws *draws));
/* Turns the picks of points first to first + count - 1, all of one channel, into momenta. It may
 * overwrite the few points that follow. */
FF_KERNEL_DECLARE(void, ff_build_points,
                  (const ff_sampler *sampler, const ff_channel *channel, size_t first, size_t count,
                   ff_scratch *scratch, ff_draws *draws));
FF_KERNEL_DECLARE(void, ff_survey_tile,
                  (const ff_sampler *sampler, const ff_points *points,
                   const ff_radiation *radiation, size_t first, size_t count, ff_scratch *scratch,
                   void *tile));
FF_KERNEL_DECLARE(void, ff_tile_density,
                  (const ff_sampler *sampler, const void *tile, size_t count, ff_scratch *scratch,
                   double *parts, double *density));
FF_KERNEL_DECLARE(void, ff_tile_gradient,
                  (const ff_sampler *sampler, const void *tile, size_t count, const double *parts,
                   const double *pull, double neglect, double faintest, ff_scratch *scratch,
                   double *gradient));

#endif
