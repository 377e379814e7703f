/* When a run ends. Each rule looks only at the sums so far, so it ends at the same piece on any
 * number of threads and ranks, and after any restart. */
#ifndef FF_RUN_STOPPING_H
#define FF_RUN_STOPPING_H

#include "records/checkpoint.h"
#include "run/plan.h"

/* Checks what the options ask for, and fills in the default rule. */
ff_status ff_request_from(const ff_options *options, ff_request *request, ff_error *error);
/* Whether events go anywhere, so that a pilot run must give them weights in pb. */
bool ff_request_needs_weights(const ff_request *request);
bool ff_request_has_events(const ff_request *request);

/* The precision of a run that names no rule. */
#define FF_DEFAULT_PRECISION 1e-3
/* Sobol' points need fewer than the tune foresees. They must draw as many as it was measured on. */
#define FF_SOBOL_FLOOR 0x1p16

/* Whether a run that begins is to take Sobol' points, in so many replicates. */
bool ff_request_takes_sobol(const ff_request *request, const ff_options *options,
                            const ff_plan *plan, size_t replicates);

/* Whether a run is to be judged after so many pieces. Between those times it cannot end. */
bool ff_stopping_is_due(const ff_request *request, const ff_result *result, uint64_t pieces);
/* How far the run has come: 1 or more when it is done. A run that can never get there fails. */
ff_status ff_stopping_progress(const ff_request *request, const ff_plan *plan,
                               const ff_result *result, double *progress, ff_error *error);
/* The points that the pilot run of this request should draw. */
uint64_t ff_stopping_pilot_points(const ff_request *request, const ff_plan *plan);

#endif
