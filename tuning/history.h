/* The tune's history: what each step did, and each branch's and shape's record in it. */
#ifndef FF_TUNING_HISTORY_H
#define FF_TUNING_HISTORY_H

#include "tuning/session.h"

/* Ends the open step, and tells the user of it. The branches must be those that its points were
 * drawn from. `moments`, if not NULL, gets the step's sums. A step of no points leaves no record.
 */
ff_status ff_history_close_step(ff_session *session, const char *action, ff_moments *moments,
                                ff_error *error);

#endif
