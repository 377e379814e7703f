/* Starting from an old tune. */
#ifndef FF_TUNING_WARM_H
#define FF_TUNING_WARM_H

#include "tuning/session.h"

/* The old tune's mixture for the session's final state, or NULL, with a note, if it has none that
 * fits. */
const ff_mixture *ff_warm_find(const ff_session *session, const ff_tune *old);

/* Adds the old branches to the catalogue in the session's mixture, with their shapes moved to the
 * new model and energy. The whole catalogue stays, since looser cuts may open regions that the old
 * tune had pruned. */
ff_status ff_warm_add(ff_session *session, const ff_mixture *old, ff_error *error);

#endif
