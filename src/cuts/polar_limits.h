/* How near to the z axis a cut puts a limit on a polar angle. */
#ifndef FF_CUTS_POLAR_LIMITS_H
#define FF_CUTS_POLAR_LIMITS_H

#include "cuts/cuts.h"

/* The least angle, in radians, between such a limit of the card's cut number `origin` and either
 * end of the axis; infinite if it has none. */
double ff_nearest_polar_limit(const ff_process *process, size_t origin);

#endif
