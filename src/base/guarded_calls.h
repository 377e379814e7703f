/* The public functions that compute with floating-point numbers.
 *
 * Each is written in its own layer under its public name, but this header gives it the symbol
 * unguarded_NAME, there and for every caller inside the library. The symbol NAME, which programs
 * reach, is a wrapper in api/guarded_calls.c that sets the floating-point environment first. So a
 * new public function needs one row here, and nothing in its own code. */
#ifndef FF_BASE_GUARDED_CALLS_H
#define FF_BASE_GUARDED_CALLS_H

#include "fourfold.h"

/* A row has the type, name, parameters and arguments. FF_HOSTED marks the options. */
#define FF_GUARDED_CALLS(X)                                                                        \
    X(ff_status, ff_card_read,                                                                     \
      (const char *path, const char *const *settings, size_t setting_count, ff_card **card,        \
       ff_error *error),                                                                           \
      (path, settings, setting_count, card, error))                                                \
    X(ff_status, ff_card_parse,                                                                    \
      (const char *text, const char *name, const char *const *settings, size_t setting_count,      \
       ff_card **card, ff_error *error),                                                           \
      (text, name, settings, setting_count, card, error))                                          \
    X(ff_status, ff_card_change,                                                                   \
      (const ff_card *card, const char *const *settings, size_t setting_count, ff_card **changed,  \
       ff_error *error),                                                                           \
      (card, settings, setting_count, changed, error))                                             \
    X(ff_status, ff_card_json, (const ff_card *card, char **text, ff_error *error),                \
      (card, text, error))                                                                         \
    X(ff_status, ff_card_check,                                                                    \
      (const ff_card *card, const ff_options *options, int as_json, char **text, ff_error *error), \
      (card, FF_HOSTED(options), as_json, text, error))                                            \
    X(ff_status, ff_final_states_text, (int as_json, char **text, ff_error *error),                \
      (as_json, text, error))                                                                      \
    X(ff_status, ff_cluster_join, (ff_cluster * *cluster, ff_error * error), (cluster, error))     \
    X(ff_status, ff_cluster_join_with,                                                             \
      (const ff_options *options, ff_cluster **cluster, ff_error *error),                          \
      (FF_HOSTED(options), cluster, error))                                                        \
    X(ff_status, ff_matrix_element_create,                                                         \
      (const ff_card *card, const ff_options *options, ff_matrix_element **element,                \
       ff_error *error),                                                                           \
      (card, FF_HOSTED(options), element, error))                                                  \
    X(ff_status, ff_matrix_element_evaluate,                                                       \
      (const ff_matrix_element *element, size_t count, const double *momenta, double *values,      \
       ff_error *error),                                                                           \
      (element, count, momenta, values, error))                                                    \
    X(ff_status, ff_tune_create,                                                                   \
      (const ff_card *card, const ff_tune *old, const ff_options *options, ff_tune **tune,         \
       ff_error *error),                                                                           \
      (card, old, FF_HOSTED(options), tune, error))                                                \
    X(ff_status, ff_tune_read, (const char *path, ff_tune **tune, ff_error *error),                \
      (path, tune, error))                                                                         \
    X(ff_status, ff_tune_parse,                                                                    \
      (const char *text, const char *name, ff_tune **tune, ff_error *error),                       \
      (text, name, tune, error))                                                                   \
    X(ff_status, ff_tune_write, (const ff_tune *tune, const char *path, ff_error *error),          \
      (tune, path, error))                                                                         \
    X(ff_status, ff_tune_json, (const ff_tune *tune, char **text, ff_error *error),                \
      (tune, text, error))                                                                         \
    X(ff_status, ff_tune_summary, (const ff_tune *tune, char **text, ff_error *error),             \
      (tune, text, error))                                                                         \
    X(ff_status, ff_tune_adopt_card, (ff_tune * tune, const ff_card *card, ff_error *error),       \
      (tune, card, error))                                                                         \
    X(ff_status, ff_run,                                                                           \
      (const ff_tune *tune, const ff_options *options, ff_result **result, ff_error *error),       \
      (tune, FF_HOSTED(options), result, error))                                                   \
    X(ff_status, ff_run_card,                                                                      \
      (const ff_card *card, const ff_options *options, ff_result **result, ff_error *error),       \
      (card, FF_HOSTED(options), result, error))                                                   \
    X(ff_status, ff_result_histogram_values,                                                       \
      (const ff_result *result, size_t histogram, const char *variation, double *sigma_pb,         \
       double *error_pb, int *reliable, ff_error *error),                                          \
      (result, histogram, variation, sigma_pb, error_pb, reliable, error))                         \
    X(ff_status, ff_result_histogram_outside,                                                      \
      (const ff_result *result, size_t histogram, const char *variation, double sigma_pb[2],       \
       double error_pb[2], ff_error *error),                                                       \
      (result, histogram, variation, sigma_pb, error_pb, error))                                   \
    X(double, ff_result_sigma_pb, (const ff_result *result), (result))                             \
    X(double, ff_result_error_pb, (const ff_result *result), (result))                             \
    X(double, ff_result_relative_spread, (const ff_result *result), (result))                      \
    X(ff_status, ff_result_read, (const char *path, ff_result **result, ff_error *error),          \
      (path, result, error))                                                                       \
    X(ff_status, ff_result_parse,                                                                  \
      (const char *text, const char *name, ff_result **result, ff_error *error),                   \
      (text, name, result, error))                                                                 \
    X(ff_status, ff_result_write, (const ff_result *result, const char *path, ff_error *error),    \
      (result, path, error))                                                                       \
    X(ff_status, ff_result_json, (const ff_result *result, char **text, ff_error *error),          \
      (result, text, error))                                                                       \
    X(ff_status, ff_result_summary, (const ff_result *result, char **text, ff_error *error),       \
      (result, text, error))                                                                       \
    X(ff_status, ff_result_merge,                                                                  \
      (const ff_result *const *results, size_t count, ff_result **merged, ff_error *error),        \
      (results, count, merged, error))                                                             \
    X(ff_status, ff_scan_run,                                                                      \
      (const ff_card *card, const double *sqrt_s, size_t count, const ff_options *options,         \
       ff_scan **scan, ff_error *error),                                                           \
      (card, sqrt_s, count, FF_HOSTED(options), scan, error))                                      \
    X(ff_status, ff_scan_json, (const ff_scan *scan, char **text, ff_error *error),                \
      (scan, text, error))                                                                         \
    X(ff_status, ff_scan_csv, (const ff_scan *scan, char **text, ff_error *error),                 \
      (scan, text, error))                                                                         \
    X(ff_status, ff_scan_summary, (const ff_scan *scan, char **text, ff_error *error),             \
      (scan, text, error))                                                                         \
    X(ff_status, ff_bench_run,                                                                     \
      (const char *const *paths, size_t count, const char *const *settings, size_t setting_count,  \
       const ff_options *options, ff_bench **bench, ff_error *error),                              \
      (paths, count, settings, setting_count, FF_HOSTED(options), bench, error))                   \
    X(ff_status, ff_bench_json, (const ff_bench *bench, char **text, ff_error *error),             \
      (bench, text, error))                                                                        \
    X(ff_status, ff_bench_summary, (const ff_bench *bench, char **text, ff_error *error),          \
      (bench, text, error))                                                                        \
    X(ff_status, ff_report_html,                                                                   \
      (const char *const *paths, size_t count, char **text, ff_error *error),                      \
      (paths, count, text, error))                                                                 \
    X(ff_status, ff_report_html_from_texts,                                                        \
      (const char *const *texts, const char *const *names, size_t count, char **text,              \
       ff_error *error),                                                                           \
      (texts, names, count, text, error))                                                          \
    X(ff_status, ff_input_read,                                                                    \
      (const char *path, const char *const *settings, size_t setting_count, ff_card **card,        \
       ff_tune **tune, ff_error *error),                                                           \
      (path, settings, setting_count, card, tune, error))

#ifndef FF_DEFINES_WRAPPERS
#define FF_QUOTED(text) #text
#define FF_SYMBOL(prefix, name) FF_QUOTED(prefix) FF_QUOTED(name)
#define FF_RENAME(type, name, parameters, arguments)                                               \
    type name parameters __asm__(FF_SYMBOL(__USER_LABEL_PREFIX__, unguarded_##name));
FF_GUARDED_CALLS(FF_RENAME) /* NOLINT(readability-redundant-declaration) */
#endif

#endif
