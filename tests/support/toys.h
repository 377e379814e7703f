/* Sessions on toys whose best mixture is known: the integrand is the density of that mixture, so
 * with its coefficients all weights are equal. */
#ifndef FF_TESTS_TOYS_H
#define FF_TESTS_TOYS_H

#include "support/runs.h"
#include "tuning/sample.h"

/* A fork whose first mass, that of fermion 0 and `partner`, has a peak and a flat shape. */
typedef struct {
    unsigned char partner, axis;
    double p, mass, peak_weight;
    double first_bin; /* of its first angle; 0 for even bins */
} toy_branch;

typedef struct {
    ff_card *card;
    ff_workspace workspace;
    ff_state_tune state;
    ff_focus focus;
    ff_catalogue catalogue;
    ff_session session;
    ff_sampler *best;
    ff_scratch *scratch;
    double *storage, *parts;
    void *survey;
    ff_radiation *radiation;
} toy;

void open_toy(toy *t, const toy_branch *best, size_t best_count, const toy_branch *start,
              size_t start_count);
void close_toy(toy *t);
/* On fresh points. */
double spread_now(toy *t);
void fill_store(toy *t, double points);

#endif
