/* The small parts that a report is made of. Every `const char *` here is text, and is escaped. */
#ifndef FF_REPORT_HTML_H
#define FF_REPORT_HTML_H

#include "records/result.h"

/* Series take the classes c0, c1, ... in turn, and the style sheet has this many. */
enum { FF_COLOURS = 9 };

void ff_html_begin(ff_buffer *page);
void ff_html_end(ff_buffer *page);

void ff_html_text(ff_buffer *page, const char *text);
/* `text` between the markup `open` and `close`. */
void ff_html_wrap(ff_buffer *page, const char *open, const char *text, const char *close);
/* Three digits, or a dash for what is not finite. */
void ff_html_number(ff_buffer *page, double value);
void ff_html_measurement(ff_buffer *page, ff_measurement value);
void ff_html_ratio(ff_buffer *page, ff_varied varied);

/* Opens a section. `origin` may be NULL. */
void ff_html_section(ff_buffer *page, const char *kind, const char *origin);
/* "e+e- -> mu- vm~ u d~", and the energy unless it is a scan's. */
void ff_html_process(ff_buffer *page, const ff_card *card, bool with_energy);
/* The card, folded away. */
void ff_html_card(ff_buffer *page, const ff_card *card, const char *origin);
void ff_html_warning(ff_buffer *page, const char *origin, const char *text);

/* Opens a table with these headings, which end with NULL and may hold markup. */
void ff_html_table(ff_buffer *page, const char *const *headings);
void ff_html_table_end(ff_buffer *page);
void ff_html_cell(ff_buffer *page, double value);
void ff_html_count_cell(ff_buffer *page, uint64_t count);
/* In the unit that fits the largest value of its column. */
void ff_html_measurement_cell(ff_buffer *page, ff_measurement value, double largest_pb);
/* One entry of a legend. */
void ff_html_key(ff_buffer *page, size_t colour, const char *label);

#endif
