#include "tuning/strides.h"

static const ff_floors HIGH_FLOORS = {.family = 0.002, .shape = 0.02, .bin = 0.1};
static const ff_floors LOW_FLOORS = {.family = 0.0005, .shape = 0.002, .bin = 0.01};

ff_stride ff_stride_exploring(ff_tune_scope scope, double spread, bool warm) {
    ff_stride stride = {.goal = {.power = 1, .cap = 100, .control = spread < FF_EVEN_SPREAD},
                        .scope = scope,
                        .rate = 1,
                        .momentum = 0.3,
                        .damping = 3,
                        .copy_damping = 40,
                        .floors = warm ? LOW_FLOORS : HIGH_FLOORS};
    stride.floors.family = HIGH_FLOORS.family;
    return stride;
}

ff_stride ff_stride_pressing(ff_tune_scope scope, double spread, bool warm) {
    ff_stride stride = ff_stride_exploring(scope, spread, warm);
    stride.goal.power = 2;
    stride.momentum = 0.6;
    stride.damping = 5;
    stride.pressure = 0.15;
    return stride;
}

ff_stride ff_stride_refining(ff_tune_scope scope, double spread, ff_objective objective,
                             bool pruning) {
    ff_stride stride = {.goal = {.power = objective == FF_OBJECTIVE_UNWEIGHTING ? 3 : 2,
                                 .cap = 300,
                                 .control = spread < 2 * FF_EVEN_SPREAD},
                        .scope = scope,
                        .rate = 1,
                        .momentum = 0.7,
                        .damping = 20,
                        .copy_damping = 20,
                        .pressure = pruning ? 0.03 : 0,
                        .floors = LOW_FLOORS};
    if (pruning)
        stride.floors.family = HIGH_FLOORS.family;
    return stride;
}

ff_stride ff_stride_touching_up(double spread, ff_objective objective, double left) {
    ff_stride stride = ff_stride_refining(FF_TUNE_ALL, spread, objective, false);
    stride.rate = 1.5 * left;
    stride.momentum = 0.4;
    return stride;
}

ff_hunt_style ff_hunt_style_for(ff_objective objective, bool few) {
    const size_t size = few ? FF_HUNTERS / 2 : FF_HUNTERS;
    if (objective == FF_OBJECTIVE_UNWEIGHTING)
        return (ff_hunt_style){.size = size, .moves = 2, .climb = 8, .say = 0.6};
    return (ff_hunt_style){
        .size = size / 4, .moves = few ? 2 : 3, .climb = 3, .say = 0.1, .least = 4};
}
