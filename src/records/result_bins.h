/* Which of a result's bins can be believed, in words. */
#ifndef FF_RECORDS_RESULT_BINS_H
#define FF_RECORDS_RESULT_BINS_H

#include "records/result.h"

/* The place of a histogram's underflow among the main weight's bins; its bins follow. */
size_t ff_result_first_slot(const ff_result *result, size_t histogram);

/* Whether enough points stand behind a bin for its error to be believed, or it is known to be
 * empty. `bin` counts as in ff_result_of_bin, so it may be a variation's. */
bool ff_result_bin_reliable(const ff_result *result, size_t bin);
/* For a file that does not say what stands behind its bins: a cautious guess from their sums. */
void ff_result_guess_support(ff_result *result, size_t bin);

/* Appends, for instance, "4 of 18 bins are unreliable (280 to 360)", and returns their number. With
 * none it appends nothing. */
size_t ff_result_unreliable_text(const ff_result *result, size_t histogram, ff_buffer *text);
/* The lines of a summary on the histograms, if the result has any. */
void ff_result_print_histograms(const ff_result *result, ff_buffer *out);
/* Says which histograms with no precision of their own have unreliable bins, and the remedy. */
void ff_result_note_unreliable(const ff_result *result, const ff_options *options);

#endif
