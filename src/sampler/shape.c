#include "sampler/shape.h"

static const ff_shape_info KINDS[FF_SHAPE_KINDS] = {
    [FF_SHAPE_FLAT] = {"flat", FF_FORM_FLAT, false, true, true, false},
    [FF_SHAPE_POWER] = {"power", FF_FORM_POWER, false, true, false, false},
    [FF_SHAPE_LOG] = {"log", FF_FORM_LOG, false, true, false, false},
    [FF_SHAPE_BREIT_WIGNER] = {"breit_wigner", FF_FORM_PEAK, false, true, false, false},
    [FF_SHAPE_END_POINT] = {"end_point", FF_FORM_POWER, true, true, false, false},
    [FF_SHAPE_T_POWER] = {"t_power", FF_FORM_POWER, false, false, true, false},
    [FF_SHAPE_T_LOG] = {"t_log", FF_FORM_LOG, false, false, true, false},
    [FF_SHAPE_U_POWER] = {"u_power", FF_FORM_POWER, true, false, true, false},
    [FF_SHAPE_U_LOG] = {"u_log", FF_FORM_LOG, true, false, true, false},
    [FF_SHAPE_T_END] = {"t_end", FF_FORM_POWER, false, false, true, true},
    [FF_SHAPE_U_END] = {"u_end", FF_FORM_POWER, true, false, true, true},
};

const ff_shape_info *ff_shape_describe(ff_shape_kind kind) {
    return &KINDS[kind];
}

bool ff_shape_equal(const ff_shape *a, const ff_shape *b) {
    if (a->kind != b->kind)
        return false;
    if (KINDS[a->kind].form == FF_FORM_PEAK)
        return a->mass == b->mass && a->width == b->width;
    return a->kind == FF_SHAPE_FLAT || (a->exponent == b->exponent && a->regulator == b->regulator);
}
