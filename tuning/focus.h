/* What a tune is for, as the factor h on each weight in its objective.
 *
 * Each quantity q that is to be measured to a relative error e adds 1 / (e sigma_q)^2 to h^2 at the
 * points that enter it. The quantities are the cross section, the same with the card's bias, and
 * each bin that has a precision. Their sizes sigma_q come from the tuner's own points. */
#ifndef FF_TUNING_FOCUS_H
#define FF_TUNING_FOCUS_H

#include "cuts/bias.h"
#include "cuts/histogram_entries.h"
#include "records/tune.h"
#include "run/block.h"

/* Of the points' |w| in one quantity. */
typedef struct {
    double sum, squares;
} ff_focus_sums;

typedef struct {
    const ff_card *card;
    ff_bias bias;
    ff_histogram_entries *entries; /* for each histogram */
    size_t count;                  /* of the quantities; 0 if h is 1 */
    double *precision, *h2;
    ff_focus_sums *sums; /* in which earlier points count for less and less */
    double points;       /* that those stand for */
} ff_focus;

/* For final state number `state` of a tune and those that share its points, whose processes are
 * given for all the tune's states. Release it also after a failure. */
ff_status ff_focus_create(const ff_tune *tune, ff_process *const *processes, size_t state,
                          double precision, ff_focus *focus, ff_error *error);
void ff_focus_release(ff_focus *focus);

/* Sets h at each point of a block that has been cut, and adds its weights over `unit` to `sums`
 * unless that is NULL. */
ff_status ff_focus_weigh(const ff_focus *focus, const ff_source *source, const ff_block *block,
                         double unit, double *h, ff_focus_sums *sums, ff_error *error);
/* Takes in the sums of so many more points, and renews h. */
void ff_focus_learn(ff_focus *focus, const ff_focus_sums *sums, double points);
/* The points that the slowest bin takes to reach its precision. */
double ff_focus_points_needed(const ff_focus *focus);

#endif
