/* Quick cross sections of cards, through the public header alone. */
#ifndef FF_TESTS_INTEGRAL_H
#define FF_TESTS_INTEGRAL_H

#include "support/check.h"

typedef struct {
    double sigma, error;
} integral;

/* Tunes briefly and runs. `setting` is NULL or one override, such as "sqrt_s=200". It fails the
 * test unless the relative error ends below `most_error`. */
integral integrate_card(const char *card, const char *setting, uint64_t seed, double most_error);

/* The distance of `a` from `b`, in standard errors. */
double integral_pull(integral a, integral b);

#endif
