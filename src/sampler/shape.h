/* The one-dimensional shapes that branches are built from: the paper's five for masses and five for
 * angles. An angular shape is written in tau, the distance of t (or u) from its forward end t0. */
#ifndef FF_SAMPLER_SHAPE_H
#define FF_SAMPLER_SHAPE_H

#include <stdbool.h>

typedef enum {
    FF_SHAPE_FLAT,
    FF_SHAPE_POWER,        /* (s + m^2)^-n */
    FF_SHAPE_LOG,          /* log^n((s_max + m^2)/(s + m^2)) / (s + m^2) */
    FF_SHAPE_BREIT_WIGNER, /* 1 / ((s - M^2)^2 + M^2 Gamma^2) */
    FF_SHAPE_END_POINT,    /* (s_max + m^2 - s)^-n */
    FF_SHAPE_T_POWER,      /* (tau + |t0| + m^2)^-n */
    FF_SHAPE_T_LOG,        /* the logarithmic shape in tau + |t0| + m^2 */
    FF_SHAPE_U_POWER,      /* the same two, for the other product of the split */
    FF_SHAPE_U_LOG,
    FF_SHAPE_T_END, /* (tau + m^2)^-n, and the same for the other product */
    FF_SHAPE_U_END,
    FF_SHAPE_KINDS
} ff_shape_kind;

typedef struct {
    ff_shape_kind kind;
    double exponent;    /* n, from 0 to FF_MAX_EXPONENT */
    double regulator;   /* m^2 in GeV^2; any finite number */
    double mass, width; /* of a Breit-Wigner, both above 0 */
} ff_shape;

#define FF_MAX_EXPONENT 2.0

typedef enum { FF_FORM_FLAT, FF_FORM_POWER, FF_FORM_LOG, FF_FORM_PEAK, FF_FORMS } ff_shape_form;

typedef struct {
    const char *name; /* as in a tune file */
    ff_shape_form form;
    bool from_top; /* whether its pole lies beyond the upper end of the range */
    bool for_masses, for_angles;
    bool at_end; /* only its regulator lies between its pole and the range */
} ff_shape_info;

const ff_shape_info *ff_shape_describe(ff_shape_kind kind);
bool ff_shape_equal(const ff_shape *a, const ff_shape *b);

#endif
