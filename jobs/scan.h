/* An energy scan in memory. */
#ifndef FF_JOBS_SCAN_H
#define FF_JOBS_SCAN_H

#include "records/result.h"

typedef struct {
    double sqrt_s;
    uint64_t seed;
    ff_result *result; /* NULL if there is no cross section at this energy */
    char *note;        /* and then why not */
} ff_scan_point;

struct ff_scan {
    ff_card *card;
    uint64_t seed;
    bool interrupted;
    size_t count;
    ff_scan_point *points;
};

#endif
