/* The shapes' densities, integrals and inverses: the paper's eqs. 44 and 47, each normalised on the
 * range of the point at hand. x is the distance from the end that the pole is nearest to, and the
 * unit interval starts at that end. */
#include "base/lookup.h"
#include "sampler/marks.h"

/* A pole farther away than this many lengths leaves the shape flat, and would only cost digits. The
 * nearest keeps the ratios finite. */
#define FARTHEST_POLE 1e3
#define NEAREST_POLE 1e-90

/* The exponents 1 and 2 have cheaper forms. */
typedef enum { FLAT, RECIPROCAL, RECIPROCAL_SQUARE, POWER, LOGARITHM, PEAK } formula;

/* A shape on one vector of ranges. */
typedef struct {
    ff_vec length;
    ff_vec pole;  /* its distance from the end; for a peak, s - M^2 at the lower end */
    ff_vec whole; /* the integral over the range, in the formula's own terms */
    double n;     /* the exponent; for a peak, M Gamma */
} fitted;

typedef struct {
    ff_vec density, unit;
} weighed;

static formula formula_of(const ff_shape *shape) {
    switch (ff_shape_describe(shape->kind)->form) {
    case FF_FORM_POWER:
        if (fabs(shape->exponent - 1) < 1e-6)
            return RECIPROCAL;
        return shape->exponent == 2 ? RECIPROCAL_SQUARE : POWER;
    case FF_FORM_LOG:
        return LOGARITHM;
    case FF_FORM_PEAK:
        return PEAK;
    default:
        return FLAT;
    }
}

FF_INLINE ff_vec power(ff_vec base, double exponent) {
    return ff_exp_normal(exponent * ff_log_normal(base));
}

/* The difference of two arctangents as one, which keeps its digits far out in a tail. */
FF_INLINE ff_vec peak_angle(const fitted *f, ff_vec x) {
    return ff_atan2(x * f->n, ff_fma(f->pole, f->pole + x, ff_splat(f->n * f->n)));
}

FF_INLINE fitted fit(formula kind, const ff_shape *shape, ff_vec length, ff_vec offset) {
    fitted f = {length, length, length, shape->exponent};
    if (kind == PEAK) {
        f.n = shape->mass * shape->width;
        f.pole = offset - shape->mass * shape->mass;
        f.whole = peak_angle(&f, length);
    } else if (kind != FLAT) {
        f.pole = ff_clamp(offset + shape->regulator, NEAREST_POLE * length, FARTHEST_POLE * length);
        if (kind == RECIPROCAL_SQUARE)
            return f;
        f.whole = ff_log_ratio(length + f.pole, f.pole);
        if (kind == POWER)
            f.whole = ff_exp_normal((1 - f.n) * f.whole) - 1.0;
    }
    return f;
}

FF_INLINE weighed weigh(formula kind, const fitted *f, ff_vec x) {
    const ff_vec distance = x + f->pole;
    switch (kind) {
    case RECIPROCAL: {
        const ff_reduced_ratio ratio = ff_reduce_ratio(distance, f->pole);
        const ff_vec scale = distance * f->whole, common = 1.0 / (scale * ratio.sum);
        const ff_vec density = ratio.sum * common, t = ratio.difference * scale * common;
        return (weighed){density, ff_log_series(ratio.n, t) * (distance * density)};
    }
    case RECIPROCAL_SQUARE: {
        const ff_vec common = (f->length + f->pole) / (f->length * distance * distance);
        return (weighed){common * f->pole, common * distance * x};
    }
    case POWER: {
        const ff_vec raised = ff_exp_normal((1 - f->n) * ff_log_ratio(distance, f->pole));
        const ff_vec common = 1.0 / (distance * f->whole);
        return (weighed){(1 - f->n) * raised * common, (raised - 1.0) * distance * common};
    }
    case LOGARITHM: {
        const ff_vec left =
            ff_max(1.0 - ff_log_ratio(distance, f->pole) / f->whole, ff_splat(1e-16));
        const ff_vec raised = f->n == 1 ? left : power(left, f->n);
        return (weighed){(f->n + 1) * raised / (f->whole * distance), 1.0 - raised * left};
    }
    case PEAK: {
        const ff_vec denominator = ff_fma(distance, distance, ff_splat(f->n * f->n));
        const ff_vec common = 1.0 / (denominator * f->whole);
        return (weighed){f->n * common, peak_angle(f, x) * denominator * common};
    }
    default: {
        const ff_vec density = 1.0 / f->length;
        return (weighed){density, x * density};
    }
    }
}

FF_INLINE ff_vec invert(formula kind, const fitted *f, ff_vec unit) {
    switch (kind) {
    case RECIPROCAL:
        return f->pole * (ff_exp_normal(unit * f->whole) - 1.0);
    case RECIPROCAL_SQUARE:
        return unit * f->length * f->pole / ff_fma(1.0 - unit, f->length, f->pole);
    case POWER:
        return f->pole * (power(ff_fma(unit, f->whole, ff_splat(1)), 1 / (1 - f->n)) - 1.0);
    case LOGARITHM: {
        const ff_vec left = f->n == 1 ? ff_sqrt(1.0 - unit) : power(1.0 - unit, 1 / (f->n + 1));
        return f->pole * (ff_exp_normal((1.0 - left) * f->whole) - 1.0);
    }
    case PEAK: {
        const ff_vec_pair turn = ff_sincos(unit * f->whole);
        return ff_fma(f->pole, f->pole, ff_splat(f->n * f->n)) * turn.x /
               ff_fnma(f->pole, turn.x, f->n * turn.y);
    }
    default:
        return unit * f->length;
    }
}

/* How far the poles of a shape lie from the range, before its regulator. */
static const double *offsets_of(const ff_shape *shape, bool from_top, const ff_span *span) {
    static const double NONE[FF_TILE] = {0};
    return ff_shape_describe(shape->kind)->at_end ? NONE : from_top ? span->above : span->below;
}

/* Replaces each number of the unit interval by its distance x. */
FF_INLINE void invert_all(formula kind, const ff_shape *shape, const double *length,
                          const double *offset, bool fixed, size_t count, double *unit) {
    fitted f[FF_TILE / FF_LANES];
    for (size_t i = 0; i < (fixed ? 1 : count); i += FF_LANES)
        f[i / FF_LANES] = fit(kind, shape, ff_load(length + i), ff_load(offset + i));
    for (size_t i = 0; i < count; i += FF_LANES) {
        const fitted *own = &f[fixed ? 0 : i / FF_LANES];
        /* Rounding must not put a point on an end of its range. */
        ff_store(unit + i,
                 ff_clamp(invert(kind, own, ff_load(unit + i)), 1e-20 * NEAREST_POLE * own->length,
                          (1 - 0x1p-52) * own->length));
    }
}

FF_INLINE void weigh_all(formula kind, const ff_shape *shape, bool from_top, const ff_span *span,
                         size_t bins, size_t count, ff_column_tile *column) {
    const double *offset = offsets_of(shape, from_top, span);
    const double *near = from_top ? span->from_high : span->from_low;
    const ff_vec last = ff_splat((double)bins - 1);
    const bool fixed = span->fixed;
    fitted f[FF_TILE / FF_LANES];
    for (size_t i = 0; i < (fixed ? 1 : count) && kind != FLAT; i += FF_LANES)
        f[i / FF_LANES] = fit(kind, shape, ff_load(span->length + i), ff_load(offset + i));
    for (size_t i = 0; i < count; i += FF_LANES) {
        const fitted own = kind == FLAT ? fit(kind, shape, ff_load(span->length + i), ff_splat(0))
                                        : f[fixed ? 0 : i / FF_LANES];
        const weighed at = weigh(kind, &own, ff_clamp(ff_load(near + i), ff_splat(0), own.length));
        ff_store(column->value + i, at.density * ff_load(span->jacobian + i));
        ff_index_store(column->bin + i, ff_clamp(at.unit * (double)bins, ff_splat(0), last));
    }
}

/* Gives each formula a loop of its own. */
#define BY_FORMULA(loop, shape, ...)                                                               \
    switch (formula_of(shape)) {                                                                   \
    case FLAT:                                                                                     \
        loop(FLAT, shape, __VA_ARGS__);                                                            \
        break;                                                                                     \
    case RECIPROCAL:                                                                               \
        loop(RECIPROCAL, shape, __VA_ARGS__);                                                      \
        break;                                                                                     \
    case RECIPROCAL_SQUARE:                                                                        \
        loop(RECIPROCAL_SQUARE, shape, __VA_ARGS__);                                               \
        break;                                                                                     \
    case PEAK:                                                                                     \
        loop(PEAK, shape, __VA_ARGS__);                                                            \
        break;                                                                                     \
    case POWER:                                                                                    \
        loop(POWER, shape, __VA_ARGS__);                                                           \
        break;                                                                                     \
    default:                                                                                       \
        loop(LOGARITHM, shape, __VA_ARGS__);                                                       \
    }

/* The shape's points are gathered first, so that no lane of its formula is idle. */
void FF_KERNEL(ff_shape_draw)(const ff_shape *shape, bool from_top, const double *pick,
                              double first, size_t bins, size_t count, ff_span *span) {
    unsigned char list[FF_TILE];
    ff_marks marks = {0};
    for (size_t i = 0; i < count; i += FF_LANES) {
        const ff_vec value = ff_load(pick + i);
        ff_mark(&marks, i,
                ff_less(ff_splat(first), value) & ff_less(value, ff_splat(first + (double)bins)));
    }
    const size_t size = ff_list_marked(&marks, FF_TILE, list);
    if (!size)
        return;
    const double *offset = offsets_of(shape, from_top, span), per_bin = 1 / (double)bins;
    _Alignas(64) double lengths[FF_TILE], offsets[FF_TILE], x[FF_TILE];
    for (size_t n = size; n % FF_LANES; n++)
        list[n] = list[0];
    for (size_t n = 0; n < size; n += FF_LANES) {
        ff_store(x + n, (ff_take(pick, list + n) - first) * per_bin);
        ff_store(lengths + n, ff_take(span->length, list + n));
        ff_store(offsets + n, ff_take(offset, list + n));
    }
    BY_FORMULA(invert_all, shape, lengths, offsets, span->fixed, size, x)
    double *near = from_top ? span->from_high : span->from_low;
    double *far = from_top ? span->from_low : span->from_high;
    for (size_t n = 0; n < size; n++) {
        near[list[n]] = x[n];
        far[list[n]] = lengths[n] - x[n];
    }
}

void FF_KERNEL(ff_shape_weigh)(const ff_shape *shape, bool from_top, const ff_span *span,
                               size_t bins, size_t count, ff_column_tile *column) {
    BY_FORMULA(weigh_all, shape, from_top, span, bins, count, column)
}

double FF_KERNEL(ff_shape_unit)(const ff_shape *shape, double length, double place) {
    const formula kind = formula_of(shape);
    const fitted f = fit(kind, shape, ff_splat(length), ff_splat(0));
    const double x = ff_shape_describe(shape->kind)->from_top ? length - place : place;
    double unit[FF_LANES];
    ff_store(unit, weigh(kind, &f, ff_splat(x)).unit);
    return unit[0];
}
