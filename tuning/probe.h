/* Properties of the integrand that the tuner finds by trying them on a sample. */
#ifndef FF_TUNING_PROBE_H
#define FF_TUNING_PROBE_H

#include "tuning/session.h"

/* Sets the session's symmetries: the relabellings, with or without CP, that change neither the
 * integrand nor the verdict of the cuts at the points of block `number`, drawn again. A wrong
 * verdict would cost efficiency, and never correctness. */
ff_status ff_probe_symmetries(ff_session *session, uint64_t number, size_t count, ff_error *error);

/* Switches to the amplitude that neglects the electron's mass if that changes the weights of the
 * last `blocks` blocks, drawn again, by less than 1e-6 of their sum; otherwise to the exact one. */
ff_status ff_probe_light_electron(ff_session *session, uint64_t blocks, ff_error *error);

#endif
