/* Phase-space points made without the sampler, for the tests of the amplitude. */
#ifndef FF_TESTS_COLLISION_H
#define FF_TESTS_COLLISION_H

#include "amplitude/amplitude.h"
#include "support/check.h"

/* What the amplitude reads of a process: these fermions in this order, and the default model. */
ff_process collision_process(const int pdg[FF_FINALS]);
double collision_mass(const ff_process *process, size_t particle);
void collision_mix_cabibbo(ff_process *process);

ff_points collision_points(size_t count);
void collision_points_free(ff_points *points);

/* Puts a particle on its mass shell with this momentum. */
void collision_set(const ff_process *process, ff_points *points, size_t point, size_t particle,
                   double x, double y, double z);
/* Gives the last fermion the transverse momentum that balances the point, and then gives the beams
 * the energies that do. So the beams differ from point to point, as with radiation. */
void collision_balance(const ff_process *process, ff_points *points, size_t point);

/* Seeded points with momenta from `scale` / 30 to `scale`, at angles to either beam whose logarithm
 * is even from `least_angle` to 1. Only an e- or e+ comes closer than 0.001, to its own beam. */
ff_points collision_random(const ff_process *process, size_t count, double scale,
                           double least_angle);

/* Runs the amplitude on every code path that the processor has, and checks that all agree. The
 * caller frees what these return. */
double *collision_squares(const ff_process *process, bool light_electron, ff_points *points);
ff_event_labels *collision_labels(const ff_process *process, bool light_electron, ff_points *points,
                                  const double *uniforms);

#endif
