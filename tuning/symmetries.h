/* The symmetries of a session's integrand and cuts. */
#ifndef FF_TUNING_SYMMETRIES_H
#define FF_TUNING_SYMMETRIES_H

#include "tuning/session.h"

/* Tries them on the points in the first worker's block, which it spoils. */
ff_status ff_find_symmetries(const ff_session *session, ff_symmetries *found, ff_error *error);

#endif
