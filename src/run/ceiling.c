#include "run/ceiling.h"

#include "sampler/mixture.h"

/* The excess over a ceiling is convex in it, so Newton's method climbs to the answer from below. */
double ff_ceiling(const double *sizes, size_t count) {
    const double allowed = FF_OVERWEIGHT_SHARE * ff_total(sizes, count);
    double ceiling = 0;
    for (int iteration = 0; iteration < 200; iteration++) {
        double excess = 0, above = 0;
        for (size_t i = 0; i < count; i++) {
            excess += sizes[i] > ceiling ? sizes[i] - ceiling : 0;
            above += sizes[i] > ceiling;
        }
        if (excess <= 1.001 * allowed)
            break;
        ceiling += (excess - allowed) / above;
    }
    return ceiling;
}
