/* A caller's cut states no limits, but the points that pass it show them. A narrow band that is
 * read from those points becomes a cut of a part of the process, which the sampler can follow. */
#ifndef FF_TUNING_BANDS_H
#define FF_TUNING_BANDS_H

#include "tuning/session.h"

/* Moves those of `points` to `crowd` that lie in the sharpest band of any observable, if there is
 * one: a range at whose edges their density jumps. */
ff_status ff_bands_take_crowd(const ff_session *session, ff_buffer *points, ff_buffer *crowd,
                              ff_error *error);

/* Adds cuts to `part` that enclose the points, in the few observables in which they span least.
 * `*width` is the product of those spans, each over its distance from the observable's ends. */
ff_status ff_bands_enclose(const ff_session *session, const ff_buffer *points, ff_process *part,
                           double *width, ff_error *error);

#endif
