/* Quick tunes and runs, and ways to look at what a run wrote. */
#ifndef FF_TESTS_RUNS_H
#define FF_TESTS_RUNS_H

#include "base/options.h"
#include "records/result.h"
#include "records/tune.h"
#include "support/check.h"

/* The start of the card of cc10, open for more keys. */
#define RUNS_CC10 "{\"final_state\": \"mu- vm~ u d~\", \"sqrt_s\": 190"
/* The same for four massless fermions with |M|^2 = 1, whose cross section is runs_flat_pb. */
#define RUNS_FLAT                                                                                  \
    "{\"final_state\": \"ve ve~ u u~\", \"sqrt_s\": 100, \"integrand\": \"phase_space\""

double runs_flat_pb(void);
/* Asserts that a value is within 4 errors of the reference for `name` in cross_sections.json. */
void runs_assert_reference(const char *name, double sigma_pb, double error_pb);

/* One thread and this seed. The options own nothing: set their paths directly. */
ff_options runs_options(uint64_t seed);
ff_card *runs_card(const char *text);
/* A rough tune from few points. `options` may be NULL. */
ff_tune *runs_tune(const char *card_text, const ff_options *options);
/* The tune that a run from the card would make for these options, but with their seed. */
ff_tune *runs_tune_for_a_run(const char *card_text, const ff_options *options);
/* The points of all the steps that tuned a state. */
double runs_tuning_points(const ff_state_tune *state);
ff_result *runs_run(const ff_tune *tune, const ff_options *options);
/* Asserts that a run fails so, and gives no result. */
void runs_assert_refused(const ff_tune *tune, const ff_options *options, ff_status status,
                         const char *message_part);

/* Parses and releases a text from the library. */
cJSON *runs_parse(char *text);
/* The result as its readers see it. */
cJSON *runs_json(const ff_result *result);
/* What stands at a path such as "histograms.0.sigma_pb.3", made as by printf. It must exist. */
const cJSON *runs_at(const cJSON *tree, const char *path, ...) FF_PRINTF(2, 3);
#define runs_number(...) (runs_at(__VA_ARGS__)->valuedouble)
/* Asserts that two results are the same to the bit, but for the times, threads and ranks. */
void runs_assert_same(const ff_result *a, const ff_result *b);
void runs_assert_same_files(const char *a, const char *b);
bool runs_warns(const ff_result *result, const char *part);

/* An ff_interrupt_fn whose `user` is an int: the pieces to let through. */
int runs_count_down(void *user);
/* An ff_factor_fn whose `user` is the factor, a double. */
int runs_constant(const ff_batch *batch, double *factors, void *user);

typedef struct {
    double drawn, sum, squares;
} runs_sums;

/* An ff_points_fn whose `user` is a runs_sums. */
int runs_add_up(const ff_batch *batch, const double *weights, size_t drawn, void *user);
double runs_standard_error(const runs_sums *sums);

typedef struct {
    double weight;
    int pdg[FF_FINALS];
    double p[FF_FINALS][4]; /* px, py, pz, E */
} runs_event;

typedef struct {
    double sigma_pb, error_pb;
    size_t count;
    runs_event *events; /* the caller frees them */
} runs_lhe;

/* Reads a Les Houches file without radiation, which must be whole. */
runs_lhe runs_read_lhe(const char *path);

#endif
