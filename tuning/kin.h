/* Kin: the families of the sampler that ties join. They grow and are pruned as one. */
#ifndef FF_TUNING_KIN_H
#define FF_TUNING_KIN_H

#include "tuning/session.h"

typedef struct {
    size_t family;   /* the first */
    size_t families; /* how many */
    size_t branches; /* in all of them */
    double p;
    bool defensive;
} ff_kin;

typedef struct {
    size_t count;
    ff_kin *kin;       /* in order of rising p */
    size_t *of_family; /* each family's place in `kin` */
} ff_kinship;

/* Release it also after a failure. */
ff_status ff_kinship_find(const ff_session *session, ff_kinship *kinship, ff_error *error);
void ff_kinship_release(ff_kinship *kinship);

#endif
