/* The choice between the exact amplitude and the faster one that neglects the electron's mass. */
#ifndef FF_RUN_LIGHT_ELECTRON_H
#define FF_RUN_LIGHT_ELECTRON_H

#include "run/source.h"

/* A source's two amplitudes while they are being compared. It starts as {0}. */
typedef struct {
    ff_amplitude *other; /* the one that the source does not have; NULL once that is settled */
    bool light;          /* whether the source has the light one */
    double points, sum, change;
} ff_amplitude_choice;

/* Makes the light amplitude, if there is any to choose. */
ff_status ff_choice_open(ff_amplitude_choice *choice, const ff_source *source,
                         const ff_options *options, ff_error *error);
/* Compares the two on a batch in the collision frame, whose points stand for these parts of the
 * cross section. */
ff_status ff_choice_compare(ff_amplitude_choice *choice, const ff_source *source,
                            const ff_points *points, const double *weights, ff_error *error);
/* Gives the source the light amplitude if that changed the weights by less than a millionth of
 * their sum, on enough points; `for_good` takes many more. Otherwise it gets the exact one, for
 * good. */
void ff_choice_settle(ff_amplitude_choice *choice, ff_source *source, bool for_good);

#endif
