/* What is known of the summed momentum of each set of final fermions, as ranges, and the rules of
 * kinematics that carry one range over to another. */
#ifndef FF_CUTS_RANGES_H
#define FF_CUTS_RANGES_H

#include "cuts/observable.h"
#include "process/process.h"

typedef struct {
    ff_interval of[FF_SETS][FF_QUANTITIES];
} ff_ranges;

/* The two differ only with tilted beams. */
typedef enum { FF_FRAME_COLLISION, FF_FRAME_LABORATORY } ff_ranges_frame;

/* The largest energy of both beams together. */
double ff_ranges_most_energy(const ff_process *process, ff_ranges_frame frame);
/* What the masses and the beams give at once. */
void ff_ranges_start(const ff_process *process, ff_ranges_frame frame, ff_ranges *ranges);
/* Applies every rule of the frame once; those of the secondary observables only if asked. No point
 * that was inside is outside afterwards. */
void ff_ranges_tighten(const ff_process *process, ff_ranges_frame frame, bool secondary,
                       ff_ranges *ranges);
/* Narrows each frame's ranges by the other's. A boost can turn a slow particle any way, so an angle
 * carries over only with a limit on the momentum. With `fast_fermions` it does for any single
 * fermion, and the few points with a slow one may be lost. */
void ff_ranges_exchange(const ff_process *process, bool fast_fermions, ff_ranges *laboratory,
                        ff_ranges *collision);

#endif
