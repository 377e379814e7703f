/* The coupling of a photon of virtuality Q^2 = |q^2|, over that of the model. */
#ifndef FF_PROCESS_RUNNING_H
#define FF_PROCESS_RUNNING_H

/* 1 / alpha for a real photon. */
#define FF_THOMSON_INVERSE_ALPHA 137.036

enum { FF_RUNNING_DEGREE = 8 };

/* Two polynomials in Q^2 / GeV^2, from the constant term up. No coefficient is negative, so their
 * ratio keeps its digits, and it needs no logarithm and no branch. */
typedef struct {
    double numerator[FF_RUNNING_DEGREE + 1], denominator[FF_RUNNING_DEGREE + 1];
} ff_running_ratio;

ff_running_ratio ff_running_ratio_of(double inverse_alpha);
double ff_running_ratio_at(double inverse_alpha, double q2);

#endif
