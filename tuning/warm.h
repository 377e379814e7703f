/* Starting from an old tune of the same final state, or from a sibling's in the same sample. */
#ifndef FF_TUNING_WARM_H
#define FF_TUNING_WARM_H

#include "tuning/catalogue.h"
#include "tuning/session.h"

typedef struct {
    const ff_state_tune *tune; /* NULL for a cold start */
    const ff_card *card;       /* that it was made for */
    ff_symmetry relabelling;   /* from its fermions to those of the state that is being tuned */
} ff_warm_start;

/* The old tune of the session's final state, or NULL, with a note, if none fits. */
const ff_state_tune *ff_warm_find(const ff_session *session, const ff_tune *old);
/* Whether two states differ only in generations, as mu from tau and u from c, and so have the same
 * diagrams. */
bool ff_are_siblings(const ff_process *from, const ff_process *to, ff_symmetry *relabelling);

/* Adds the old branches to those of a cold start, with their shapes moved to the new masses and
 * energy. The cold ones stay, since looser cuts may open regions that the old tune had pruned. */
ff_status ff_warm_add(const ff_catalogue *catalogue, const ff_warm_start *start,
                      ff_mixture *mixture, ff_error *error);

#endif
