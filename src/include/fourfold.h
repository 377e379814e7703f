/* fourfold: a self-tuning Monte Carlo integrator and event generator for e+e- -> four fermions.
 *
 * A card says what to integrate, a tune holds the sampler frozen for that card, and a result holds
 * what a run from a tune measured. Units are GeV and pb.
 *
 * The library has no global state and never prints, exits or aborts. It computes in the default
 * floating-point environment, and leaves the host's traps, rounding and flags as they were. A
 * function that can fail returns a status and fills in `error`, which may be NULL. Objects that are
 * not being changed may be shared among threads. Every ff_*_free takes NULL. Text returned through
 * `char **` belongs to the caller: release it with ff_text_free. */
#ifndef FOURFOLD_H
#define FOURFOLD_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define FF_API __attribute__((visibility("default")))
#else
#define FF_API
#endif

/* ---- Errors ---- */

typedef enum {
    FF_OK = 0,
    FF_BAD_INPUT = 1,       /* a wrong call, card or file */
    FF_NO_ANSWER = 2,       /* the cross section diverges */
    FF_EMPTY = 3,           /* below threshold, or nothing passes the cuts */
    FF_IO_ERROR = 4,        /* a file could not be written */
    FF_NO_MEMORY = 5,       /* memory ran out */
    FF_CALLBACK_FAILED = 6, /* a user's function returned an error, or a value that is not finite */
    FF_INTERRUPTED = 7,     /* stopped on request */
    FF_FAILED = 8           /* anything else */
} ff_status;

typedef struct {
    ff_status status;
    char message[2048]; /* what went wrong, where, and what to do */
} ff_error;

FF_API const char *ff_version(void);
FF_API void ff_text_free(char *text);

/* ---- Cards ---- */

typedef struct ff_card ff_card;

/* `settings` are `setting_count` overrides such as "model.w_mass=80.4", applied before the card is
 * checked. `name` stands for the file in messages. */
FF_API ff_status ff_card_read(const char *path, const char *const *settings, size_t setting_count,
                              ff_card **card, ff_error *error);
FF_API ff_status ff_card_parse(const char *text, const char *name, const char *const *settings,
                               size_t setting_count, ff_card **card, ff_error *error);
/* A copy of `card` with more overrides. */
FF_API ff_status ff_card_change(const ff_card *card, const char *const *settings,
                                size_t setting_count, ff_card **changed, ff_error *error);
/* The card with every default filled in. */
FF_API ff_status ff_card_json(const ff_card *card, char **text, ff_error *error);
FF_API void ff_card_free(ff_card *card);

/* The final states that the default model allows: one a line, or a JSON document. */
FF_API ff_status ff_final_states_text(int as_json, char **text, ff_error *error);

/* ---- A user's own physics ---- */

/* Points handed to or from other code. Component mu (E, px, py, pz) of particle k (e-, e+, then the
 * card's four fermions, in the card's order) of point i is momenta[(i * 6 + k) * 4 + mu], in the
 * laboratory frame. */
typedef struct {
    size_t count;
    const double *momenta;
    int pdg[4];
} ff_batch;

/* Writes |M|^2 in GeV^-4 for each point, summed over final and averaged over initial states. It may
 * be negative. Returns 0, or anything else to stop the run. Several threads call it at once. */
typedef int (*ff_integrand_fn)(const ff_batch *batch, double *values, void *user);
/* Writes 1 for each point to keep and 0 for each to drop. It sees the points that passed the card's
 * cuts. Returns and is called like the integrand. */
typedef int (*ff_cut_fn)(const ff_batch *batch, int *keep, void *user);
/* A cut that also tells how far each point is from passing. It writes a margin for each point, such
 * as mass - 10 for a mass above 10 GeV. A point is kept if its margin is 0 or more. The tuner
 * follows the margin to regions that are too small to be found by chance, so it should vary
 * smoothly; its unit does not matter. Returns and is called like ff_cut_fn. */
typedef int (*ff_margin_fn)(const ff_batch *batch, double *margins, void *user);
/* Writes the number that multiplies the card's |M|^2 at each point. It may be negative. The decay
 * window, the search for divergences and the events' helicities and resonances stay those of the
 * Standard Model. Returns and is called like the integrand. */
typedef int (*ff_factor_fn)(const ff_batch *batch, double *factors, void *user);
/* A plugin is a shared object that exports an ff_integrand_fn of this name; `user` is NULL. */
#define FF_PLUGIN_SYMBOL "fourfold_integrand"

/* ---- Options ---- */

typedef struct ff_options ff_options;

typedef enum { FF_METHOD_DEFAULT = 0, FF_METHOD_KLEISS_PITTAU = 1, FF_METHOD_NLOPT = 2 } ff_method;
typedef enum { FF_OBJECTIVE_VARIANCE = 0, FF_OBJECTIVE_UNWEIGHTING = 1 } ff_objective;
typedef enum { FF_SEQUENCE_AUTO = 0, FF_SEQUENCE_RANDOM = 1, FF_SEQUENCE_SOBOL = 2 } ff_sequence;
typedef enum { FF_NOTE = 0, FF_WARNING = 1, FF_TUNING_STEP = 2 } ff_message_kind;

/* These three are called on the thread that called the library. */
typedef void (*ff_message_fn)(ff_message_kind kind, const char *text, void *user);
typedef void (*ff_progress_fn)(const char *stage, double fraction, void *user);
typedef int (*ff_interrupt_fn)(void *user); /* non-zero stops the work */
/* Receives the points of a run that passed the cuts, in a fixed order, with their weights in pb.
 * The sum of all weights over the sum of all `drawn` is the cross section. Returns 0, or anything
 * else to stop the run. It is called on the thread that called the library. */
typedef int (*ff_points_fn)(const ff_batch *batch, const double *weights, size_t drawn, void *user);

/* Events in memory, in the order of an event file. A batch may mix final states. Every array has
 * its entries event after event, with the fermions in the card's order. Later releases may add
 * fields at the end. */
typedef struct {
    size_t count;
    const double *momenta; /* 6 by 4 for each event, as in ff_batch */
    const int *pdg;        /* 4 for each */
    const double *weights; /* in pb, as in an event file: their mean is the cross section */
    size_t variation_count;
    const double *variation_weights; /* `variation_count` for each, in the card's order */
    const int *helicities;           /* 6 for each: +1, -1, or 0 if the integrand gives none */
    const double *photons; /* 2 by 4 for each: what the e- and the e+ beam radiated, or zeros */
} ff_event_batch;
/* Receives the events of a run, unweighted unless the options say otherwise. Returns and is called
 * like ff_points_fn. */
typedef int (*ff_events_fn)(const ff_event_batch *events, void *user);

/* Reads FOURFOLD_SIMD and FOURFOLD_CODEGEN from the environment. Strings given to the setters are
 * copied. */
FF_API ff_status ff_options_create(ff_options **options, ff_error *error);
FF_API void ff_options_free(ff_options *options);

/* Without a seed, tuning uses a fixed one and a run draws a fresh one. */
FF_API void ff_options_set_seed(ff_options *options, uint64_t seed);
/* 0, the default, means the cores that this process may use. */
FF_API void ff_options_set_threads(ff_options *options, unsigned threads);
/* "scalar", "avx2" or "avx512". */
FF_API ff_status ff_options_set_simd(ff_options *options, const char *name, ff_error *error);
/* A run stops by one of these three rules; 0 unsets. With none it stops at a precision of 1e-3. */
FF_API void ff_options_set_points(ff_options *options, uint64_t points);
FF_API void ff_options_set_precision(ff_options *options, double relative_error);
FF_API void ff_options_set_events(ff_options *options, uint64_t events);
/* The points of a run: pseudo-random, or scrambled Sobol' points, whose error falls faster. The
 * default takes Sobol' points where they pay. It never does for events, nor for an ff_points_fn,
 * since they are not independent. */
FF_API void ff_options_set_sequence(ff_options *options, ff_sequence sequence);
FF_API void ff_options_set_weighted(ff_options *options, int weighted);
FF_API ff_status ff_options_set_lhe(ff_options *options, const char *path, ff_error *error);
FF_API ff_status ff_options_set_hepmc(ff_options *options, const char *path, ff_error *error);
/* Also writes the Pythia 8 settings that suit the Les Houches file. */
FF_API ff_status ff_options_set_pythia(ff_options *options, const char *path, ff_error *error);
/* Adds to the result the cross section that is left after each cut in turn. */
FF_API void ff_options_set_cut_flow(ff_options *options, int cut_flow);
FF_API ff_status ff_options_set_checkpoint(ff_options *options, const char *path, ff_error *error);
/* The most points that tuning may draw; 0 leaves it to the tuner. */
FF_API void ff_options_set_tuning_points(ff_options *options, uint64_t points);
FF_API void ff_options_set_method(ff_options *options, ff_method method);
FF_API void ff_options_set_objective(ff_options *options, ff_objective objective);
/* A card's plugin is code, and is loaded only if this allows it. */
FF_API void ff_options_allow_plugin(ff_options *options, int allow);
FF_API void ff_options_set_integrand(ff_options *options, ff_integrand_fn integrand, void *user);
FF_API void ff_options_set_cut(ff_options *options, ff_cut_fn cut, void *user);
/* A run has one cut function: this replaces that of ff_options_set_cut, and that replaces this. */
FF_API void ff_options_set_cut_margin(ff_options *options, ff_margin_fn margin, void *user);
FF_API void ff_options_set_factor(ff_options *options, ff_factor_fn factor, void *user);
FF_API void ff_options_on_events(ff_options *options, ff_events_fn events, void *user);
/* 0 leaves the helicities of events in memory at 0, which saves their cost, unless the run writes
 * an event file too. The default is 1. */
FF_API void ff_options_set_helicities(ff_options *options, int helicities);
FF_API void ff_options_on_points(ff_options *options, ff_points_fn points, void *user);
FF_API void ff_options_on_message(ff_options *options, ff_message_fn message, void *user);
FF_API void ff_options_on_progress(ff_options *options, ff_progress_fn progress, void *user);
FF_API void ff_options_on_interrupt(ff_options *options, ff_interrupt_fn interrupt, void *user);

/* Says in words what the card's cuts select in each final state, and which of them steer the
 * sampler, as text or as a JSON document. It finds the card's errors without tuning. If a cross
 * section is empty or diverges, that is the status, and `*text` is still set. */
FF_API ff_status ff_card_check(const ff_card *card, const ff_options *options, int as_json,
                               char **text, ff_error *error);

/* ---- Many machines ---- */

typedef struct ff_cluster ff_cluster;

/* Joins the other ranks if an MPI launcher started this process, or the host has started MPI;
 * otherwise gives NULL. Every rank then makes the same calls and gets the same objects. Only rank 0
 * writes event files and checkpoints. */
FF_API ff_status ff_cluster_join(ff_cluster **cluster, ff_error *error);
/* The same, and warns through `options` if this process seems to be one of several that cannot be
 * joined. */
FF_API ff_status ff_cluster_join_with(const ff_options *options, ff_cluster **cluster,
                                      ff_error *error);
/* The rank that an MPI launcher gave this process, or 0. It does not start MPI. */
FF_API int ff_launcher_rank(void);
FF_API int ff_cluster_rank(const ff_cluster *cluster); /* 0 for NULL */
FF_API void ff_cluster_leave(ff_cluster *cluster);
FF_API void ff_options_set_cluster(ff_options *options, ff_cluster *cluster);

/* ---- The matrix element ---- */

typedef struct ff_matrix_element ff_matrix_element;

/* The Standard Model |M|^2 of the card's final state, in GeV^-4, without the factor for identical
 * particles. Here and below `options` may be NULL. `momenta` is laid out as in ff_batch. */
FF_API ff_status ff_matrix_element_create(const ff_card *card, const ff_options *options,
                                          ff_matrix_element **element, ff_error *error);
FF_API ff_status ff_matrix_element_evaluate(const ff_matrix_element *element, size_t count,
                                            const double *momenta, double *values, ff_error *error);
/* How many final particles it has: 4, or 3 for f f~ H. Then the fourth slot of `momenta` holds
 * zeros, and |M|^2 is in GeV^-2. */
FF_API size_t ff_matrix_element_particles(const ff_matrix_element *element);
FF_API void ff_matrix_element_free(ff_matrix_element *element);

/* ---- Tunes ---- */

typedef struct ff_tune ff_tune;

/* Tunes the sampler to `card`, starting from `old` if that is not NULL. */
FF_API ff_status ff_tune_create(const ff_card *card, const ff_tune *old, const ff_options *options,
                                ff_tune **tune, ff_error *error);
FF_API ff_status ff_tune_read(const char *path, ff_tune **tune, ff_error *error);
/* The same from the text of a file; `name` stands for the file in messages. */
FF_API ff_status ff_tune_parse(const char *text, const char *name, ff_tune **tune, ff_error *error);
FF_API ff_status ff_tune_write(const ff_tune *tune, const char *path, ff_error *error);
FF_API ff_status ff_tune_json(const ff_tune *tune, char **text, ff_error *error);
FF_API ff_status ff_tune_summary(const ff_tune *tune, char **text, ff_error *error);
FF_API const ff_card *ff_tune_card(const ff_tune *tune);
/* Takes from `card` what leaves the integrand as it is, and refuses a card that differs in more. */
FF_API ff_status ff_tune_adopt_card(ff_tune *tune, const ff_card *card, ff_error *error);
FF_API void ff_tune_free(ff_tune *tune);

/* ---- Runs and results ---- */

typedef struct ff_result ff_result;

/* On FF_INTERRUPTED `*result` holds the part that was done, or NULL if there is none. */
FF_API ff_status ff_run(const ff_tune *tune, const ff_options *options, ff_result **result,
                        ff_error *error);
/* Tunes in memory, for as long as the run asked for repays, and then runs. */
FF_API ff_status ff_run_card(const ff_card *card, const ff_options *options, ff_result **result,
                             ff_error *error);

FF_API double ff_result_sigma_pb(const ff_result *result);
FF_API double ff_result_error_pb(const ff_result *result);
FF_API double ff_result_relative_spread(const ff_result *result);
FF_API uint64_t ff_result_points(const ff_result *result);
/* Warning `number`, counted from 0, or NULL past the last. The text stays the result's. */
FF_API const char *ff_result_warning(const ff_result *result, size_t number);
FF_API ff_status ff_result_read(const char *path, ff_result **result, ff_error *error);
FF_API ff_status ff_result_parse(const char *text, const char *name, ff_result **result,
                                 ff_error *error);
FF_API ff_status ff_result_write(const ff_result *result, const char *path, ff_error *error);
FF_API ff_status ff_result_json(const ff_result *result, char **text, ff_error *error);
FF_API ff_status ff_result_summary(const ff_result *result, char **text, ff_error *error);
/* Combines independent runs of one card from their raw sums. If they disagree by more than their
 * errors allow, the merged result has a warning. */
FF_API ff_status ff_result_merge(const ff_result *const *results, size_t count, ff_result **merged,
                                 ff_error *error);
FF_API void ff_result_free(ff_result *result);

/* A result's histograms are numbered from 0, in the card's order. Axis 0 is x, and axis 1 is y. For
 * one that is not there these give NULL or 0. The name and the bins + 1 edges stay the result's. */
FF_API size_t ff_result_histogram_count(const ff_result *result);
FF_API const char *ff_result_histogram_name(const ff_result *result, size_t histogram);
FF_API size_t ff_result_histogram_bins(const ff_result *result, size_t histogram, size_t axis);
FF_API const double *ff_result_histogram_edges(const ff_result *result, size_t histogram,
                                               size_t axis);
/* Fills each array that is not NULL with one value a bin; with two axes, bin i of x and j of y is
 * number i * (bins of y) + j. `variation` is a variation's name, or NULL for the main weight.
 * `reliable` is 0 where too few points stand behind a bin for its error to be believed. */
FF_API ff_status ff_result_histogram_values(const ff_result *result, size_t histogram,
                                            const char *variation, double *sigma_pb,
                                            double *error_pb, int *reliable, ff_error *error);
/* The same for the underflow and the overflow. */
FF_API ff_status ff_result_histogram_outside(const ff_result *result, size_t histogram,
                                             const char *variation, double sigma_pb[2],
                                             double error_pb[2], ff_error *error);

/* ---- Energy scans ---- */

typedef struct ff_scan ff_scan;

/* Runs `card` at each energy, warm-starting each tune from the one before. */
FF_API ff_status ff_scan_run(const ff_card *card, const double *sqrt_s, size_t count,
                             const ff_options *options, ff_scan **scan, ff_error *error);
FF_API ff_status ff_scan_json(const ff_scan *scan, char **text, ff_error *error);
FF_API ff_status ff_scan_csv(const ff_scan *scan, char **text, ff_error *error);
FF_API ff_status ff_scan_summary(const ff_scan *scan, char **text, ff_error *error);
FF_API void ff_scan_free(ff_scan *scan);

/* ---- Benchmarks ---- */

typedef struct ff_bench ff_bench;

/* Measures the cards and tunes at `paths`, or the standard cases if `count` is 0. */
FF_API ff_status ff_bench_run(const char *const *paths, size_t count, const char *const *settings,
                              size_t setting_count, const ff_options *options, ff_bench **bench,
                              ff_error *error);
FF_API ff_status ff_bench_json(const ff_bench *bench, char **text, ff_error *error);
FF_API ff_status ff_bench_summary(const ff_bench *bench, char **text, ff_error *error);
FF_API void ff_bench_free(ff_bench *bench);

/* ---- Reports and files ---- */

/* One self-contained HTML page for the tunes, results, scans and benchmarks at `paths`. */
FF_API ff_status ff_report_html(const char *const *paths, size_t count, char **text,
                                ff_error *error);
/* The same for documents in memory; `names` stand for their files. */
FF_API ff_status ff_report_html_from_texts(const char *const *texts, const char *const *names,
                                           size_t count, char **text, ff_error *error);

/* Reads a file that may hold a card or a tune, and sets the other of the two to NULL. A tune takes
 * only settings that leave its integrand as it is. */
FF_API ff_status ff_input_read(const char *path, const char *const *settings, size_t setting_count,
                               ff_card **card, ff_tune **tune, ff_error *error);
/* Writes `text` whole and then renames it, so that a failure leaves an existing file as it was. */
FF_API ff_status ff_file_write(const char *path, const char *text, ff_error *error);
/* Finds out, before a long job, whether ff_file_write could create `path`. */
FF_API ff_status ff_file_check_writable(const char *path, ff_error *error);

#ifdef __cplusplus
}
#endif

#endif
