/* A step sees a rare, heavy point seldom, and would starve its region in between. So the heaviest
 * points of all the tuning are kept as witnesses, with a few of each region that a search found.
 * They have a say in every step and in every change of the branches, for as long as they are heavy.
 */
#ifndef FF_TUNING_WITNESSES_H
#define FF_TUNING_WITNESSES_H

#include "tuning/sample.h"

/* The part of the integral that a witness stands for. One that was merely drawn has no count. */
double ff_witness_share(const ff_session *session, const ff_stored_point *witness);

/* Adds a few points of a store, which stand for `size_pb` together. */
void ff_witnesses_add_region(ff_session *session, const ff_buffer *store, double size_pb);
/* The same for probes, which are many. They are looked at only between the rounds. */
void ff_witnesses_add_probes(ff_session *session, const ff_buffer *store, double size_pb,
                             double count);
/* Takes over those of a search that weigh much, and that it has left bare. */
void ff_witnesses_inherit(ff_session *session, const ff_session *part);
/* Makes witnesses of the probes that the sampler has left bare. */
ff_status ff_witnesses_call(ff_session *session, ff_error *error);
/* Takes in the heavy ones of these new points, and finds each witness's weight `now`. Unless
 * `sample` is NULL, their flows are added to its own. */
ff_status ff_witnesses_hear(ff_session *session, const ff_stored_point *points, size_t count,
                            ff_sample *sample, ff_error *error);

/* What the witnesses show beyond the last sample. */
typedef struct {
    double variance;     /* that those add which are heavier than all of it */
    double deviation_pb; /* that places add which were found, and which it was too small to meet */
    double size_pb;      /* of those that even a long run may miss */
} ff_hidden;

ff_hidden ff_witnesses_hidden(const ff_session *session);

#endif
