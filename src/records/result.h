/* A result in memory. It holds raw sums alone, so that results can be added; every figure that
 * people read is derived from them. */
#ifndef FF_RECORDS_RESULT_H
#define FF_RECORDS_RESULT_H

#include <string.h>

#include "base/json.h"
#include "records/estimator.h"
#include "sampler/mixture.h"

#define FF_RESULT_FORMAT "fourfold-result"
enum { FF_RESULT_VERSION = 3 };

typedef struct {
    char name[FF_NAME_SIZE];
    double p; /* within its state */
    ff_branch_sums sums;
} ff_result_branch;

/* A state that is empty, or that shares the work of another, has no sums and no branches. */
typedef struct {
    char *empty;    /* why it has no cross section, or NULL */
    size_t same_as; /* as in ff_state_tune */
    size_t copies;  /* the states that these sums stand for; see ff_result_count_copies */
    uint64_t events;
    ff_sums sums;
    double tune_deviation, tune_mean_abs; /* what the tune expected of one weight, in pb */
    size_t branch_count;
    ff_result_branch *branches;
} ff_result_state;

typedef struct {
    uint64_t count;
    uint64_t points;     /* drawn up to the last event */
    uint64_t overweight; /* events above the ceiling */
    bool weighted;
} ff_event_counts;

typedef enum { FF_FLOW_FAILED, FF_FLOW_DIVERGES, FF_FLOW_MEASURED } ff_flow_outcome;

/* One row of a cut flow. */
typedef struct {
    ff_flow_outcome outcome;
    uint64_t points;
    ff_measurement value;
    char *note; /* why it has no value, or its run's first warning, or NULL */
} ff_flow_row;

struct ff_result {
    char *name; /* the file that it came from, for messages; NULL if none */
    ff_card *card;
    bool user_integrand, user_factor, user_cut, interrupted;
    double unseen_pb; /* as in ff_estimate, of all states */
    size_t seed_count;
    uint64_t *seeds;

    uint64_t points;
    ff_sequence sequence; /* FF_SEQUENCE_AUTO after a merge of both kinds */
    /* The sums are in units of 2^exponent pb. It is 0 unless the powers of the weights would leave
     * the range of a double. */
    int exponent;
    size_t replicate_count;
    double *replicates;        /* while a run of Sobol' points goes on; see replicates.h */
    ff_result_state *states;   /* one for each of the card's */
    ff_variation_sums *varied; /* see ff_result_varied_sums */
    size_t bin_count;
    /* Histogram after histogram: underflow, bins, overflow. The `bin_count` of the main weight are
     * followed by as many for each variation. */
    ff_bin *bins;
    ff_bin_support *support; /* for each of the main weight's */
    ff_flow_row *cut_flow;   /* all rows but the last; NULL if none was asked for */
    ff_event_counts events;

    ff_buffer warnings; /* each ends with a zero byte */
    char simd[16];
    uint64_t threads, ranks;
    double cpu_seconds, wall_seconds;
};

typedef struct {
    double sigma, error, mean_abs, max_abs, excess, near_pole; /* in pb */
    double plain_error;               /* what the error would be if the points were independent */
    double sample_error;              /* that from the points alone, however few they are */
    double tune_error, tune_mean_abs; /* what the tune expected for these points */
    double variance_points;           /* how many equal deviations would give the variance */
    uint64_t passed, nonzero, nonfinite;
} ff_totals;

ff_totals ff_result_totals(const ff_result *result);
ff_measurement ff_result_of_state(const ff_result *result, size_t state);
ff_measurement ff_result_of_bin(const ff_result *result, size_t bin);

/* A variation's cross section, and its ratio to the main one. Both come from the same points, so
 * the ratio's error has their covariance in it. Where the main one is 0, so is the ratio. */
typedef struct {
    ff_measurement value;
    double ratio, ratio_error;
    double plain_error, mean_abs, variance_points; /* as in ff_totals; 0 for a bin */
} ff_varied;

ff_varied ff_result_varied(const ff_result *result, size_t variation);
ff_varied ff_result_varied_state(const ff_result *result, size_t variation, size_t state);
ff_varied ff_result_varied_bin(const ff_result *result, size_t variation, size_t bin);

/* "random", "sobol" or "mixed". */
ff_names ff_sequence_names(void);

/* The warning after `last`, or the first if that is NULL; NULL at the end. */
const char *ff_result_next_warning(const ff_result *result, const char *last);

/* A result of no points, with a copy of `card` and room for `seed_count` seeds. */
ff_status ff_result_allocate(const ff_card *card, size_t seed_count, ff_result **result,
                             ff_error *error);
ff_status ff_result_add_branch(ff_result_state *state, const ff_result_branch *branch,
                               ff_error *error);
/* Sets `copies` from `empty` and `same_as`. */
void ff_result_count_copies(ff_result *result);
size_t ff_card_bin_count(const ff_card *card);
/* Whether a histogram asks for a precision. */
bool ff_card_has_precise_bins(const ff_card *card);

/* The sums of a state's variations, in the card's order. */
static inline ff_variation_sums *ff_result_varied_sums(const ff_result *result, size_t state) {
    return result->varied + state * result->card->variation_count;
}

/* Row k of a cut flow is what the first k cuts leave, and a caller's own cut counts as the card's
 * last. The row after all of them is the run itself. */
static inline size_t ff_result_cut_count(const ff_result *result) {
    return result->card->cut_count + result->user_cut;
}
/* Gives the result a cut flow with nothing measured, or takes its cut flow away. */
ff_status ff_result_start_cut_flow(ff_result *result, ff_error *error);
void ff_result_drop_cut_flow(ff_result *result);
/* Any row, the last included. Its note stays the result's. */
ff_flow_row ff_result_flow_row(const ff_result *result, size_t row);
/* Appends, in words, the cut that a row adds to the one before. */
void ff_result_flow_label(const ff_result *result, size_t row, ff_buffer *text);
/* Pools the cut flow of `part`, if it has one, with that of `sum`. */
ff_status ff_result_pool_cut_flow(ff_result *sum, const ff_result *part, ff_error *error);

/* Adds the result's document to `parent`, or makes it the root. */
void ff_result_add_json(ff_json_builder *builder, cJSON *parent, const char *key,
                        const ff_result *result);
/* The members that a scan has too. The card comes with its derived parameters. */
void ff_result_add_warnings(ff_json_builder *builder, cJSON *parent, const ff_result *result);
void ff_result_add_states(ff_json_builder *builder, cJSON *parent, const ff_result *result);
void ff_result_add_histograms(ff_json_builder *builder, cJSON *parent, const ff_result *result);
/* These two add nothing to a result that has none. */
void ff_result_add_variations(ff_json_builder *builder, cJSON *parent, const ff_result *result);
void ff_result_add_cut_flow(ff_json_builder *builder, cJSON *parent, const ff_result *result);
void ff_result_add_card(ff_json_builder *builder, cJSON *parent, const ff_card *card);
ff_status ff_result_from_json(ff_json at, ff_result **result, ff_error *error);

/* "0.68123 +- 0.00067 pb": two digits of the error, in a unit that fits. */
enum { FF_MEASUREMENT_SIZE = 80 };
const char *ff_measurement_text(ff_measurement value, char text[FF_MEASUREMENT_SIZE]);
/* The same for one of a column, in the unit that fits `largest_pb`. */
const char *ff_column_text(ff_measurement value, double largest_pb, char text[FF_MEASUREMENT_SIZE]);
/* "1.00412 +- 0.00013". */
const char *ff_ratio_text(ff_varied varied, char text[FF_MEASUREMENT_SIZE]);
/* The lines of a summary on the variations and on the cut flow, if the result has any. */
void ff_result_print_variations(const ff_result *result, double largest_pb, ff_buffer *out);
void ff_result_print_cut_flow(const ff_result *result, double largest_pb, ff_buffer *out);

#endif
