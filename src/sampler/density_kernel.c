/* The density of the mixture from a surveyed tile, and the flow through every cell.
 *
 * The density is the bracket of the paper's eq. 22: a sum over branches of a product over factors
 * (eq. 28) of a sum over shapes (eqs. 43 and 46) of (the shape's density) x (the cell that the
 * point is in). For a lone branch, vectors run across points. For a wide lane group they run along
 * the copies, whose cells lie side by side, so that no look-up is a gather. */
#include "base/lookup.h"
#include "sampler/compiled.h"
#include "sampler/marks.h"

/* The vectors that hold one cell of a wide group, and the points that are worked on together: as
 * many as keep eight sums in registers. */
enum { VECTORS = FF_WIDE / FF_LANES, TOGETHER = FF_LANES };

typedef struct {
    const ff_column_tile *column;
    const double *cells; /* in the table */
} term;

/* A group's look-ups. First come those of the factors that have only one shape, which is the same
 * for all copies. Of the other factors, number k has terms start[k] to start[k + 1] - 1. */
typedef struct {
    term only[FF_SLOTS], terms[FF_SLOTS * FF_MAX_SHAPES];
    size_t only_count, sum_count, start[FF_SLOTS + 1];
} product;

static void spell_out(const ff_sampler *sampler, const ff_lane_group *group,
                      const ff_column_tile *tile, product *out) {
    size_t count = 0;
    out->only_count = out->sum_count = out->start[0] = 0;
    for (size_t slot = 0; slot < sampler->slots; slot++) {
        const ff_channel_slot *factor = &sampler->channels[group->channel].slot[slot];
        const bool only = factor->shape_count == 1;
        for (size_t k = 0; k < factor->shape_count; k++)
            *(only ? &out->only[out->only_count++] : &out->terms[count++]) =
                (term){tile + factor->column[k],
                       sampler->table + group->table +
                           (factor->first_cell + k * sampler->bins) * group->width};
        if (factor->shape_count > 1)
            out->start[++out->sum_count] = count;
    }
}

/* Calls loop(shapes, ...) for factor k, with the usual numbers of shapes as constants. */
#define BY_SHAPES(loop, p, k, ...)                                                                 \
    do {                                                                                           \
        const size_t shapes = (p)->start[(k) + 1] - (p)->start[k];                                 \
        const term *terms = &(p)->terms[(p)->start[k]];                                            \
        shapes == 2   ? loop(2, terms, __VA_ARGS__)                                                \
        : shapes == 3 ? loop(3, terms, __VA_ARGS__)                                                \
        : shapes == 4 ? loop(4, terms, __VA_ARGS__)                                                \
                      : loop(shapes, terms, __VA_ARGS__);                                          \
    } while (0)

/* Where a wide group has the cell that a point is in, from the first of its shape. A column's bins
 * are multiplied by the size of a double, which is also the width. */
_Static_assert(FF_WIDE == sizeof(double), "a bin's index must be its offset in a wide group");
FF_INLINE size_t wide_cell(const ff_column_tile *column, size_t point) {
    return column->bin[point];
}

/* A copy of a factor's terms, which the compiler can keep in registers. */
typedef struct {
    const ff_column_tile *column[FF_MAX_SHAPES];
    const double *cells[FF_MAX_SHAPES];
} factor_terms;

FF_INLINE void copy_terms(size_t shapes, const term *terms, factor_terms *to) {
    for (size_t k = 0; k == 0 || k < shapes; k++) {
        to->column[k] = terms[k].column;
        to->cells[k] = terms[k].cells;
    }
}

/* ---- A lone branch ---- */

FF_INLINE ff_vec lone_sum(size_t shapes, const factor_terms *f, size_t bins, size_t at) {
    ff_vec sum =
        ff_load(f->column[0]->value + at) * ff_lookup(f->cells[0], bins, f->column[0]->bin + at);
    for (size_t k = 1; k < shapes; k++)
        sum = ff_fma(ff_load(f->column[k]->value + at),
                     ff_lookup(f->cells[k], bins, f->column[k]->bin + at), sum);
    return sum;
}

FF_INLINE void multiply_part(size_t shapes, const term *terms, size_t bins, size_t count,
                             double *part) {
    factor_terms f;
    copy_terms(shapes, terms, &f);
    for (size_t i = 0; i < count; i += FF_LANES)
        ff_store(part + i, ff_load(part + i) * lone_sum(shapes, &f, bins, i));
}

static void lone_density(const ff_sampler *sampler, const ff_lane_group *group, const product *p,
                         size_t count, double *part) {
    for (size_t i = 0; i < count; i += FF_LANES)
        ff_store(part + i, ff_splat(group->scale[0]));
    for (size_t k = 0; k < p->only_count; k++)
        multiply_part(1, &p->only[k], sampler->bins, count, part);
    for (size_t k = 0; k < p->sum_count; k++)
        BY_SHAPES(multiply_part, p, k, sampler->bins, count, part);
}

/* ---- A wide group ---- */

/* The points that a wide group works on, with a row of FF_WIDE numbers for each. `list` is NULL for
 * the first `count` of the tile, and is otherwise padded to whole vectors. */
typedef struct {
    const unsigned char *list;
    size_t count;
    size_t vectors; /* those of a row that hold copies */
    double *rows;
} row_set;

FF_INLINE size_t point_of(row_set set, size_t row) {
    return set.list ? set.list[row] : row;
}

FF_INLINE double *row_vector(row_set set, size_t row, size_t vector) {
    return set.rows + row * FF_WIDE + vector * FF_LANES;
}

/* Starts each row as `scale` times the cells of the factors that have only one shape. */
FF_INLINE void start_rows(const product *p, const double *scale, row_set set) {
    for (size_t n = 0; n < set.count; n += TOGETHER) {
        ff_vec row[TOGETHER][VECTORS];
        for (size_t j = 0; j < TOGETHER; j++)
            for (size_t v = 0; v < VECTORS; v++)
                row[j][v] = ff_load(scale + v * FF_LANES);
        for (size_t k = 0; k < p->only_count; k++) {
            const double *cells = p->only[k].cells;
#pragma GCC unroll 8
            for (size_t j = 0; j < TOGETHER; j++)
                for (size_t v = 0; v < set.vectors; v++)
                    row[j][v] *= ff_load(
                        cells + wide_cell(p->only[k].column, point_of(set, n + j)) + v * FF_LANES);
        }
        for (size_t j = 0; j < TOGETHER; j++)
            for (size_t v = 0; v < VECTORS; v++)
                ff_store(row_vector(set, n + j, v), row[j][v]);
    }
}

FF_INLINE void wide_sum(size_t shapes, const factor_terms *f, size_t point, size_t vectors,
                        ff_vec sum[VECTORS]) {
    for (size_t k = 0; k == 0 || k < shapes; k++) {
        const ff_vec value = ff_splat(f->column[k]->value[point]);
        const double *cell = f->cells[k] + wide_cell(f->column[k], point);
        for (size_t v = 0; v < vectors; v++)
            sum[v] = k ? ff_fma(value, ff_load(cell + v * FF_LANES), sum[v])
                       : value * ff_load(cell + v * FF_LANES);
    }
}

/* The tables of a large mixture do not stay in the cache, so the cells that follow this factor's
 * are fetched meanwhile. */
FF_INLINE void multiply_rows(size_t shapes, const term *terms, size_t bins, row_set set) {
    factor_terms f;
    copy_terms(shapes, terms, &f);
    const double *next = terms[shapes - 1].cells + bins * FF_WIDE;
#pragma GCC unroll 2
    for (size_t n = 0; n < set.count; n++) {
        ff_vec sum[VECTORS];
        wide_sum(shapes, &f, point_of(set, n), set.vectors, sum);
        for (size_t v = 0; v < set.vectors; v++)
            ff_store(row_vector(set, n, v), ff_load(row_vector(set, n, v)) * sum[v]);
        __builtin_prefetch(next + n * FF_WIDE);
    }
}

/* Each copy's part of the density, but for the densities of the shapes in p->only. */
FF_INLINE void fill_rows(const ff_sampler *sampler, const ff_lane_group *group, const product *p,
                         row_set set) {
    start_rows(p, group->scale, set);
    for (size_t k = 0; k < p->sum_count; k++)
        BY_SHAPES(multiply_rows, p, k, sampler->bins, set);
}

static bool half_is_empty(const ff_lane_group *group) {
    return VECTORS == 2 && group->count <= FF_WIDE / 2;
}

static void wide_density(const ff_sampler *sampler, const ff_lane_group *group, const product *p,
                         size_t count, double *rows, double *part) {
    if (half_is_empty(group))
        fill_rows(sampler, group, p, (row_set){NULL, count, 1, rows});
    else
        fill_rows(sampler, group, p, (row_set){NULL, count, VECTORS, rows});
    for (size_t i = 0; i < count; i += FF_LANES) {
        ff_vec sum = ff_sum_rows(rows + i * FF_WIDE);
        for (size_t k = 0; k < p->only_count; k++)
            sum *= ff_load(p->only[k].column->value + i);
        ff_store(part + i, sum);
    }
}

void FF_KERNEL(ff_tile_density)(const ff_sampler *sampler, const void *tile, size_t count,
                                ff_scratch *scratch, double *parts, double *density) {
    product p;
    for (size_t i = 0; i < count; i += FF_LANES)
        ff_store(density + i, ff_splat(0));
    for (size_t g = 0; g < sampler->group_count; g++) {
        const ff_lane_group *group = &sampler->groups[g];
        double *part = parts + g * FF_TILE;
        spell_out(sampler, group, tile, &p);
        if (group->width == 1)
            lone_density(sampler, group, &p, count, part);
        else
            wide_density(sampler, group, &p, count, scratch->rows, part);
        for (size_t i = 0; i < count; i += FF_LANES)
            ff_store(density + i, ff_load(density + i) + ff_load(part + i));
    }
}

/* ---- Flows ----
 * A cell of a factor's only shape gathers its flow, which is the branch's whole part. Any other
 * gathers its flow over its own coefficient. */

FF_INLINE double *lone_cell(double *cells, const ff_column_tile *column, size_t point) {
    return (double *)((char *)cells + column->bin[point]);
}

FF_INLINE void gather_lone(size_t shapes, const term *terms, const ff_sampler *sampler,
                           size_t count, row_set set, const double *flow, double *gradient) {
    factor_terms f;
    copy_terms(shapes, terms, &f);
    double *others = set.rows;
    const double *table = sampler->table;
    for (size_t i = 0; i < count; i += FF_LANES)
        ff_store(others + i, ff_load(flow + i) /
                                 ff_max(lone_sum(shapes, &f, sampler->bins, i), ff_splat(DBL_MIN)));
    for (size_t n = 0; n < set.count; n++) {
        const size_t i = set.list[n];
        const double other = others[i];
        for (size_t k = 0; k < shapes; k++)
            *lone_cell(gradient + (f.cells[k] - table), f.column[k], i) +=
                other * f.column[k]->value[i];
    }
}

static void lone_gradient(const ff_sampler *sampler, const product *p, size_t count, row_set set,
                          const double *flow, double *gradient) {
    for (size_t k = 0; k < p->only_count; k++) {
        const term only = p->only[k];
        double *cells = gradient + (only.cells - sampler->table);
        for (size_t n = 0; n < set.count; n++)
            *lone_cell(cells, only.column, set.list[n]) += flow[set.list[n]];
    }
    for (size_t k = 0; k < p->sum_count; k++)
        BY_SHAPES(gather_lone, p, k, sampler, count, set, flow, gradient);
}

FF_INLINE void gather_wide(size_t shapes, const term *terms, const double *table, size_t bins,
                           row_set set, double *gradient) {
    factor_terms f;
    copy_terms(shapes, terms, &f);
    const double *next = gradient + (terms[shapes - 1].cells - table) + bins * FF_WIDE;
    for (size_t n = 0; n < set.count; n++) {
        const size_t i = set.list[n];
        ff_vec others[VECTORS];
        wide_sum(shapes, &f, i, set.vectors, others);
        for (size_t v = 0; v < set.vectors; v++)
            others[v] = ff_load(row_vector(set, n, v)) / ff_max(others[v], ff_splat(DBL_MIN));
        for (size_t k = 0; k < shapes; k++) {
            const ff_vec value = ff_splat(f.column[k]->value[i]);
            double *cell = gradient + (f.cells[k] - table) + wide_cell(f.column[k], i);
            for (size_t v = 0; v < set.vectors; v++)
                ff_store(cell + v * FF_LANES,
                         ff_fma(value, others[v], ff_load(cell + v * FF_LANES)));
        }
        __builtin_prefetch(next + n * FF_WIDE);
    }
}

FF_INLINE void wide_gradient(const ff_sampler *sampler, const ff_lane_group *group,
                             const product *p, row_set set, const double *pull, double *gradient) {
    fill_rows(sampler, group, p, set);
    for (size_t n = 0; n < set.count; n++) {
        const size_t i = set.list[n];
        double common = pull[i];
        for (size_t k = 0; k < p->only_count; k++)
            common *= p->only[k].column->value[i];
        ff_vec flow[VECTORS];
        for (size_t v = 0; v < set.vectors; v++) {
            flow[v] = common * ff_load(row_vector(set, n, v));
            ff_store(row_vector(set, n, v), flow[v]);
        }
        for (size_t k = 0; k < p->only_count; k++) {
            double *cell =
                gradient + (p->only[k].cells - sampler->table) + wide_cell(p->only[k].column, i);
            for (size_t v = 0; v < set.vectors; v++)
                ff_store(cell + v * FF_LANES, ff_load(cell + v * FF_LANES) + flow[v]);
        }
    }
    for (size_t k = 0; k < p->sum_count; k++)
        BY_SHAPES(gather_wide, p, k, sampler->table, sampler->bins, set, gradient);
}

void FF_KERNEL(ff_tile_gradient)(const ff_sampler *sampler, const void *tile, size_t count,
                                 const double *parts, const double *pull, double neglect,
                                 double faintest, ff_scratch *scratch, double *gradient) {
    product p;
    double *flow = scratch->spare[0];
    for (size_t g = 0; g < sampler->group_count; g++) {
        const ff_lane_group *group = &sampler->groups[g];
        const double *part = parts + g * FF_TILE;
        unsigned char list[FF_TILE] = {0};
        ff_marks marks = {0};
        const size_t rows = (count + FF_WIDE - 1) / FF_WIDE * FF_WIDE;
        /* Summed in one order on every path. Past the points, the pull is 0. */
        double sums[FF_WIDE] = {0}, squares[FF_WIDE] = {0};
        for (size_t i = 0; i < rows; i += FF_LANES) {
            const ff_vec own = ff_select(ff_less(ff_splat(0), ff_abs(ff_load(pull + i))),
                                         ff_load(pull + i) * ff_load(part + i), ff_splat(0));
            ff_store(flow + i, own);
            ff_store(sums + i % FF_WIDE, ff_load(sums + i % FF_WIDE) + ff_abs(own));
            ff_store(squares + i % FF_WIDE, ff_fma(own, own, ff_load(squares + i % FF_WIDE)));
        }
        gradient[sampler->table_size + FF_FETCHED_AHEAD + g] += ff_total(squares, FF_WIDE);
        const double mean = ff_total(sums, FF_WIDE) / (double)count;
        const double least = neglect * fmin(fmax(mean, faintest * group->p), group->p);
        for (size_t i = 0; i < count; i += FF_LANES)
            ff_mark(&marks, i, ff_less(ff_splat(least), ff_abs(ff_load(flow + i))));
        const size_t size = ff_list_marked(&marks, count, list);
        if (!size)
            continue;
        spell_out(sampler, group, tile, &p);
        if (group->width == 1)
            lone_gradient(sampler, &p, count, (row_set){list, size, 1, scratch->rows}, flow,
                          gradient);
        else if (half_is_empty(group))
            wide_gradient(sampler, group, &p, (row_set){list, size, 1, scratch->rows}, pull,
                          gradient);
        else
            wide_gradient(sampler, group, &p, (row_set){list, size, VECTORS, scratch->rows}, pull,
                          gradient);
    }
}
