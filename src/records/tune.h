/* A tune in memory: the frozen sampler of each final state, and the record of how it was found. */
#ifndef FF_RECORDS_TUNE_H
#define FF_RECORDS_TUNE_H

#include "sampler/mixture.h"

/* What flowed through one branch or shape in one step. `share` is its part of the cross section.
 * `variance` is its Kleiss-Pittau record W over the squared cross section, less 1: at the optimum
 * it equals the squared relative spread for every branch and shape. */
typedef struct {
    double points, share, variance;
} ff_record;

typedef struct {
    ff_slot slot;
    ff_shape_kind kind;
    ff_record record;
} ff_shape_record;

typedef struct {
    char name[FF_NAME_SIZE];
    double p;
    ff_record record;
    size_t shape_count;
    ff_shape_record *shapes;
} ff_branch_record;

typedef struct {
    char action[32]; /* what the step did, such as "kleiss-pittau" */
    uint64_t points;
    double relative_spread, mean_over_max, cut_efficiency;
    size_t branch_count;
    ff_branch_record *branches;
} ff_step;

/* Bin k of the weight distribution holds |w| / mean |w| from 2^(k/4 - 10); the ends are open. */
enum { FF_WEIGHT_BINS = 80, FF_WEIGHT_BINS_PER_OCTAVE = 4, FF_WEIGHT_FIRST_OCTAVE = -10 };

/* A region that may hold less than this part of the cross section is not worth a warning. */
#define FF_MOST_UNSEEN_SHARE 1e-3

/* Measured with the frozen coefficients, on points that tuned nothing. It guides a run, and never
 * enters a result. */
typedef struct {
    uint64_t points;
    double sigma_pb, error_pb;
    double mean_abs_pb;     /* the mean of |w|: sigma, unless weights can be negative */
    double deviation_pb;    /* the standard deviation of w */
    double relative_spread; /* that over |sigma| */
    double mean_over_max, cut_efficiency;
    double ceiling_pb; /* of |w|, for unweighting, at an overweight share of 0.001 */
    double cost;       /* the counted work for a point, in rough nanoseconds */
    /* The largest weights fall off as w^(-1 / this). From 0.5 on, their variance would be infinite
     * if that went on for ever. */
    double tail_index;
    /* A region of up to this cross section may have escaped the search, or the frozen sampler. */
    double unseen_pb;
    double weight_distribution[FF_WEIGHT_BINS]; /* the share of the points in each bin */
} ff_estimate;

typedef struct {
    /* In an inclusive sample, a state with no cross section has the reason here, and no more. */
    char *empty;
    /* The state whose work this one shares (ff_process_equivalent), and then it has no more than
     * that; otherwise its own number. It is never above its own number. */
    size_t same_as;
    bool light_electron; /* see ff_amplitude_create */
    ff_mixture mixture;
    ff_estimate estimate;
    size_t step_count;
    ff_step *history;
} ff_state_tune;

struct ff_tune {
    char *name; /* the file that it came from, for messages; NULL if none */
    ff_card *card;
    uint64_t seed;
    ff_method method;
    ff_objective objective;
    /* Whether it was tuned with a caller's own functions. */
    bool user_integrand, user_cut, user_factor;
    /* What it serves beside the cross section: the card's "bias", and those of its "histograms"
     * that have a precision, as they were at the time. NULL if nothing. */
    cJSON *made_for;
    ff_state_tune *states; /* one for each of the card's */
    /* If the file's card was edited so that the integrand changed, the first field that differs;
     * otherwise "". `card` is then the one that was tuned for, so the tune is sound as a start. */
    char edited[FF_FIELD_SIZE];
};

/* Whether a caller's function saw the particles, and so their order in the card. */
static inline bool ff_tune_has_user_code(const ff_tune *tune) {
    return tune->user_integrand || tune->user_cut || tune->user_factor;
}

/* An empty tune that holds a copy of `card`. ff_tune_free releases all that hangs from it. */
ff_status ff_tune_allocate(const ff_card *card, ff_tune **tune, ff_error *error);
void ff_state_tune_release(ff_state_tune *state);

/* Records that the tune is made for its card's precise bins and, `with_bias`, for its bias. */
ff_status ff_tune_record_purpose(ff_tune *tune, bool with_bias, ff_error *error);
/* Whether it was made for the bias, or the precise bins, that its card has now. */
bool ff_tune_suits_bias(const ff_tune *tune);
bool ff_tune_suits_bins(const ff_tune *tune);

/* Refuses a tune whose card was edited. A run must ask; a warm start need not. */
ff_status ff_tune_check_current(const ff_tune *tune, ff_error *error);
/* A hash of all that a run takes from the tune: its card, with histograms and variations, and each
 * state's coefficients and estimate. Writing the tune and reading it back leaves it as it is. */
ff_status ff_tune_fingerprint(const ff_tune *tune, uint64_t *fingerprint, ff_error *error);

#endif
