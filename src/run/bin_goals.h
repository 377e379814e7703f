/* The bins that ask for a precision: how long a run waits for them, and which it has left short. */
#ifndef FF_RUN_BIN_GOALS_H
#define FF_RUN_BIN_GOALS_H

#include "records/result.h"

/* Those that a sampler which is tuned to the bins would need; 0 if none asks for a precision. */
double ff_bins_ideal_points(const ff_card *card);
/* The points that the run is to reach for its bins: no more than it has once each bin has its
 * precision or is out of reach. `total_points` are those that the cross section needs. */
double ff_bins_points_wanted(const ff_result *result, double total_points);
/* Says which histograms have bins short of their precision, and what to do. */
void ff_bins_note_shortfall(const ff_result *result, bool by_precision, const ff_options *options);

#endif
