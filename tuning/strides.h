/* The settings of the tuner's steps at each stage. They were chosen by trial on cc10, mix56, nc48
 * and tagged, where the final spread is flat around them. */
#ifndef FF_TUNING_STRIDES_H
#define FF_TUNING_STRIDES_H

#include "tuning/kleiss_pittau.h"

/* Below this spread the weights are even enough to tune on their squares. */
#define FF_EVEN_SPREAD 1.5

/* `spread` is that of the last step. Long steps, with floors high enough to keep every region in
 * sight; `warm` keeps an old tune's low ones. */
ff_stride ff_stride_exploring(ff_tune_scope scope, double spread, bool warm);
/* The same on w^2, under which whatever others can stand in for fades. */
ff_stride ff_stride_pressing(ff_tune_scope scope, double spread, bool warm);
/* Short steps with low floors; `pruning` keeps minor branches in sight and presses them lightly. */
ff_stride ff_stride_refining(ff_tune_scope scope, double spread, ff_objective objective,
                             bool pruning);
/* For an old tune that still fits. `left` is the part of the steps still to come. */
ff_stride ff_stride_touching_up(double spread, ff_objective objective, double left);

/* For the least variance a few hunters only guard the tail. Where the steps are small, `few` halves
 * them. */
ff_hunt_style ff_hunt_style_for(ff_objective objective, bool few);

#endif
