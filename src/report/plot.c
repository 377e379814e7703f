/* Axes, curves and bars. A plot is drawn in fixed coordinates, and the browser scales it. */
#include "report/plot.h"

#include <math.h>

enum { WIDTH = 440, HEIGHT = 260, LEFT = 62, RIGHT = 424, TOP = 10, BOTTOM = 220 };
enum { MOST_TICKS = 12, MOST_MARKS = 100, MOST_DECADES = 16 };
#define LARGEST 1e150 /* so that no range overflows */

/* `low` and `high` are logarithms on a logarithmic axis. */
typedef struct {
    bool log;
    double low, high, start, end;
} axis;

typedef struct {
    double low, high, least_positive;
} extent;

static void extend(extent *range, double value) {
    if (!(fabs(value) < LARGEST))
        return;
    range->low = fmin(range->low, value);
    range->high = fmax(range->high, value);
    if (value > 0)
        range->least_positive = fmin(range->least_positive, value);
}

/* `margin` is the share of the range that is left free beyond the data. */
static axis axis_over(extent range, ff_scale scale, double margin, double start, double end) {
    if (range.low > range.high)
        range.low = range.high = 0;
    const bool far_apart = range.low >= 0 && range.high > 500 * range.least_positive;
    axis made = {.log = range.high > 0 &&
                        (scale == FF_SCALE_LOG || (scale == FF_SCALE_FITTING && far_apart)),
                 .low = range.low,
                 .high = range.high,
                 .start = start,
                 .end = end};
    if (made.log) {
        made.high = log10(range.high);
        made.low = fmax(log10(range.least_positive), margin > 0 ? made.high - MOST_DECADES : -999);
    } else if (scale == FF_SCALE_FITTING) {
        made.low = fmin(made.low, 0);
        made.high = fmax(made.high, 0);
    }
    const double size = fmax(fabs(made.low), fabs(made.high)), span = made.high - made.low;
    const double room = span > 1e-12 * size + 1e-200 ? margin * span : fmax(0.1 * size, 0.5);
    made.low -= made.log || made.low != 0 ? room : 0;
    made.high += room;
    return made;
}

/* Where a value lies in the picture. What falls outside the axis lies at its end. */
static double place(const axis *along, double value) {
    const double position = along->log ? log10(fmax(value, 1e-320)) : value;
    const double share = fmin(fmax((position - along->low) / (along->high - along->low), 0), 1);
    return along->start + share * (along->end - along->start);
}

/* Multiples of 1, 2 or 5 times a power of ten. */
static size_t even_ticks(double low, double high, double least_step, double ticks[MOST_TICKS]) {
    const double rough = fmax((high - low) / 7, least_step), power = pow(10, floor(log10(rough)));
    const double times = rough / power;
    const double step = power * (times <= 1 ? 1 : times <= 2 ? 2 : times <= 5 ? 5 : 10);
    const double first = ceil(low / step - 1e-9);
    size_t count = 0;
    for (; count < MOST_TICKS && first + (double)count <= high / step + 1e-9; count++)
        ticks[count] = (first + (double)count) * step + 0.0;
    return count;
}

static size_t find_ticks(const axis *along, bool whole, double ticks[MOST_TICKS]) {
    const double span = along->high - along->low;
    if (!along->log)
        return even_ticks(along->low, along->high, whole, ticks);
    if (span < 1)
        return even_ticks(pow(10, along->low), pow(10, along->high), 0, ticks);
    size_t count = 0;
    if (span > 2.5) {
        count = even_ticks(along->low, along->high, 1, ticks);
        for (size_t i = 0; i < count; i++)
            ticks[i] = pow(10, ticks[i]);
        return count;
    }
    static const double STEPS[] = {1, 2, 5};
    for (size_t i = 0; i < MOST_TICKS; i++) {
        const size_t decade = i / FF_COUNT(STEPS);
        ticks[count] = STEPS[i % FF_COUNT(STEPS)] * pow(10, floor(along->low) + (double)decade);
        const double position = log10(ticks[count]);
        count += position >= along->low - 1e-9 && position <= along->high + 1e-9;
    }
    return count;
}

static void put_tick_label(ff_buffer *page, double value) {
    if (value == 0 || (fabs(value) > 0.999e-3 && fabs(value) < 0.999e5))
        ff_buffer_printf(page, "%.10g", value);
    else
        ff_html_number(page, value);
    ff_buffer_puts(page, "</text>");
}

/* A horizontal axis at the height `top`, with its ticks and label under it. */
static void put_scale(ff_buffer *page, const axis *x, bool whole, const char *label, int top) {
    double ticks[MOST_TICKS];
    for (size_t i = 0, count = find_ticks(x, whole, ticks); i < count; i++) {
        const double at = place(x, ticks[i]);
        ff_buffer_printf(page,
                         "<path class=\"frame\" d=\"M%.1f %dv4\"/>"
                         "<text class=\"middle\" x=\"%.1f\" y=\"%d\">",
                         at, top, at, top + 16);
        put_tick_label(page, ticks[i]);
    }
    ff_buffer_printf(page,
                     "\n<path class=\"frame\" d=\"M%d %dH%d\"/>"
                     "<text class=\"middle\" x=\"%d\" y=\"%d\">",
                     LEFT, top, RIGHT, (LEFT + RIGHT) / 2, top + 34);
    ff_html_wrap(page, "", label, "</text>");
}

static void put_axes(ff_buffer *page, const ff_plot *plot, const axis *x, const axis *y) {
    double ticks[MOST_TICKS];
    for (size_t i = 0, count = find_ticks(y, false, ticks); i < count; i++) {
        const double at = place(y, ticks[i]);
        ff_buffer_printf(page,
                         "<path class=\"grid\" d=\"M%d %.1fH%d\"/>"
                         "<text class=\"end\" x=\"%d\" y=\"%.1f\">",
                         LEFT, at, RIGHT, LEFT - 6, at + 4);
        put_tick_label(page, ticks[i]);
    }
    put_scale(page, x, plot->whole_x, plot->x_label, BOTTOM);
    ff_buffer_printf(page, "<text class=\"middle\" transform=\"translate(11 %d) rotate(-90)\">",
                     (TOP + BOTTOM) / 2);
    ff_html_wrap(page, "", plot->y_label, "</text>\n");
}

static bool has_unreliable(const ff_series *series) {
    for (const ff_datum *at = series->data; at < series->data + series->count; at++)
        if (at->unreliable)
            return true;
    return false;
}

/* Shades the whole height of each stretch of such bins, since their value may be anything. */
static void put_unreliable(ff_buffer *page, const ff_series *series, const axis *x) {
    const ff_datum *const end = series->data + series->count;
    ff_buffer_puts(page, "<path class=\"unreliable\" d=\"");
    for (const ff_datum *at = series->data; at < end; at++) {
        if (at->unreliable && (at == series->data || !at[-1].unreliable))
            ff_buffer_printf(page, "M%.2f %dV%d", place(x, at->x), BOTTOM, TOP);
        if (at->unreliable && (at + 1 == end || !at[1].unreliable))
            ff_buffer_printf(page, "H%.2fV%dz", place(x, at->x_end), BOTTOM);
    }
    ff_buffer_puts(page, "\"/>");
}

static void put_bins(ff_buffer *page, const ff_series *series, const axis *x, const axis *y) {
    ff_buffer_puts(page, "<path class=\"band\" d=\"");
    for (const ff_datum *at = series->data; at < series->data + series->count; at++)
        if (at->error > 0)
            ff_buffer_printf(page, "M%.2f %.1fV%.1fH%.2fV%.1fz", place(x, at->x),
                             place(y, at->y - at->error), place(y, at->y + at->error),
                             place(x, at->x_end), place(y, at->y - at->error));
    ff_buffer_puts(page, "\"/><path class=\"line\" d=\"");
    for (const ff_datum *at = series->data; at < series->data + series->count; at++)
        if (!isnan(at->y))
            ff_buffer_printf(page, "%c%.2f %.1fH%.2f",
                             at == series->data || isnan(at[-1].y) ? 'M' : 'L', place(x, at->x),
                             place(y, at->y), place(x, at->x_end));
    ff_buffer_puts(page, "\"/>");
    if (has_unreliable(series))
        put_unreliable(page, series, x);
}

static bool is_drawn(const ff_datum *datum, const axis *y) {
    return isfinite(datum->x) && isfinite(datum->y) && (!y->log || datum->y > 0);
}

static void put_marks(ff_buffer *page, const ff_series *series, const axis *x, const axis *y) {
    const ff_datum *const end = series->data + series->count;
    ff_buffer_puts(page, "<path class=\"line\" d=\"");
    for (const ff_datum *at = series->data; at < end; at++)
        if (is_drawn(at, y))
            ff_buffer_printf(page, "%c%.1f %.1f",
                             at > series->data && is_drawn(at - 1, y) ? 'L' : 'M', place(x, at->x),
                             place(y, at->y));
    for (const ff_datum *at = series->data; at < end; at++)
        if (is_drawn(at, y) && at->error > 0)
            ff_buffer_printf(page, "M%.1f %.1fV%.1f", place(x, at->x), place(y, at->y - at->error),
                             place(y, at->y + at->error));
    ff_buffer_puts(page, "\"/>");
    for (const ff_datum *at = series->data; series->count <= MOST_MARKS && at < end; at++)
        if (is_drawn(at, y))
            ff_buffer_printf(page,
                             "<circle class=\"mark\" cx=\"%.1f\" cy=\"%.1f\" r=\"2.6\">"
                             "<title>%g: %.4g</title></circle>",
                             place(x, at->x), place(y, at->y), at->x, at->y);
}

static void begin_figure(ff_buffer *page, const char *title, size_t height) {
    ff_html_wrap(page, "<figure><figcaption>", title, "</figcaption>");
    ff_buffer_printf(page, "<svg viewBox=\"0 0 %d %zu\" role=\"img\"", WIDTH, height);
    ff_html_wrap(page, " aria-label=\"", title, "\">\n");
}

/* `mark` says in words how an unreliable bin is drawn. */
static void end_figure(ff_buffer *page, const ff_plot *plot, const char *mark) {
    bool unreliable = false;
    ff_buffer_puts(page, "</svg><p class=\"keys\">");
    for (size_t i = 0; i < plot->count; i++) {
        if (plot->series[i].label)
            ff_html_key(page, plot->series[i].colour, plot->series[i].label);
        unreliable = unreliable || has_unreliable(&plot->series[i]);
    }
    if (unreliable)
        ff_buffer_printf(page,
                         "<span>%s bins are unreliable, having too few points; the histogram's "
                         "<b>precision</b> mends that.</span>",
                         mark);
    ff_buffer_puts(page, "</p></figure>\n");
}

ff_datum *ff_series_room(ff_buffer *page, size_t count) {
    ff_datum *data = calloc(count + 1, sizeof *data);
    page->failed = page->failed || !data;
    return data;
}

void ff_plot_draw(ff_buffer *page, const ff_plot *plot) {
    if (page->failed)
        return;
    extent across = {INFINITY, -INFINITY, INFINITY}, up = across;
    for (const ff_series *series = plot->series; series < plot->series + plot->count; series++) {
        for (const ff_datum *at = series->data; at < series->data + series->count; at++) {
            extend(&across, at->x);
            extend(&across, plot->bins ? at->x_end : at->x);
            extend(&up, at->y);
            extend(&up, at->y < 0 ? at->y - at->error : at->y + at->error);
            if (plot->y_scale == FF_SCALE_RATIO)
                extend(&up, at->y - at->error);
        }
    }
    if (plot->y_scale == FF_SCALE_RATIO)
        extend(&up, 1);
    const axis x = axis_over(across, plot->x_scale, plot->bins ? 0 : 0.03, LEFT, RIGHT);
    const axis y = axis_over(up, plot->y_scale, 0.06, BOTTOM, TOP);
    begin_figure(page, plot->title, HEIGHT);
    put_axes(page, plot, &x, &y);
    if (plot->y_scale == FF_SCALE_RATIO)
        ff_buffer_printf(page, "<path class=\"frame\" d=\"M%d %.1fH%d\"/>", LEFT, place(&y, 1),
                         RIGHT);
    for (size_t i = 0; i < plot->count; i++) {
        ff_buffer_printf(page, "<g class=\"c%zu\">", plot->series[i].colour % FF_COLOURS);
        (plot->bins ? put_bins : put_marks)(page, &plot->series[i], &x, &y);
        ff_buffer_puts(page, "</g>\n");
    }
    end_figure(page, plot, "Shaded");
}

/* ---- Maps ---- */

enum { SHADES = 24, BAR_HEIGHT = 10, BAR_ROOM = 52 };

typedef struct {
    const ff_plot *plot;
    const ff_map_axis *upward;
    axis x, y, depth; /* the last runs along the bar under the map */
} map_frame;

/* The shade of a value, from 0 to SHADES - 1; or -1 if its cell stays blank. */
static int shade_of(const map_frame *map, double value) {
    if (!isfinite(value) || value == 0)
        return -1;
    return (int)fmin(SHADES * (place(&map->depth, value) - LEFT) / (RIGHT - LEFT), SHADES - 1);
}

/* Ratios fade towards 1, and have another colour below it. */
static void begin_shade(ff_buffer *page, const map_frame *map, int shade) {
    const double share = (shade + 0.5) / SHADES;
    const bool ratio = map->plot->y_scale == FF_SCALE_RATIO;
    ff_buffer_printf(page, "<path class=\"cells c%zu\" opacity=\"%.2f\" d=\"",
                     ratio ? (size_t)(share > 0.5) : map->plot->series->colour % FF_COLOURS,
                     0.05 + 0.95 * (ratio ? fabs(2 * share - 1) : share));
}

/* A rectangle, or with `cross` its two diagonals. */
static void put_cell(ff_buffer *page, const map_frame *map, size_t cell, bool cross) {
    const ff_datum *at = &map->plot->series->data[cell];
    const double *edges = map->upward->edges + cell % map->upward->bins;
    const double left = place(&map->x, at->x), right = place(&map->x, at->x_end);
    const double low = place(&map->y, edges[0]), high = place(&map->y, edges[1]);
    if (cross)
        ff_buffer_printf(page, "M%.1f %.1fL%.1f %.1fM%.1f %.1fL%.1f %.1f", left, low, right, high,
                         left, high, right, low);
    else
        ff_buffer_printf(page, "M%.1f %.1fV%.1fH%.1fV%.1fz", left, low, high, right, low);
}

/* The cells of one shade make one path, together with that shade's part of the bar. */
static void put_cells(ff_buffer *page, const map_frame *map) {
    const ff_series *series = map->plot->series;
    const double width = (double)(RIGHT - LEFT) / SHADES;
    for (int shade = 0; shade < SHADES; shade++) {
        begin_shade(page, map, shade);
        ff_buffer_printf(page, "M%.1f %dv%dH%.1fV%dz", LEFT + shade * width, HEIGHT + 4, BAR_HEIGHT,
                         LEFT + (shade + 1) * width, HEIGHT + 4);
        for (size_t cell = 0; cell < series->count; cell++)
            if (shade_of(map, series->data[cell].y) == shade)
                put_cell(page, map, cell, false);
        ff_buffer_puts(page, "\"/>\n");
    }
    ff_buffer_puts(page, "<path class=\"crosses\" d=\"");
    for (size_t cell = 0; cell < series->count; cell++)
        if (series->data[cell].unreliable)
            put_cell(page, map, cell, true);
    ff_buffer_puts(page, "\"/>\n");
}

/* The reliable cells set the range, if there are any. That of ratios is even about 1. */
static axis depth_of(const ff_plot *plot) {
    const ff_series *series = plot->series;
    extent range = {INFINITY, -INFINITY, INFINITY};
    for (int any = 0; any < 2 && range.low > range.high; any++) {
        for (const ff_datum *at = series->data; at < series->data + series->count; at++) {
            if (at->y == 0 || (at->unreliable && !any))
                continue;
            extend(&range, at->y);
            extend(&range, plot->y_scale == FF_SCALE_RATIO ? 2 - at->y : at->y);
        }
    }
    return axis_over(range, plot->y_scale, 0.01, LEFT, RIGHT);
}

void ff_plot_map(ff_buffer *page, const ff_plot *plot, const ff_map_axis *upward) {
    if (page->failed)
        return;
    const ff_series *series = plot->series;
    extent across = {INFINITY, -INFINITY, INFINITY}, up = across;
    extend(&across, series->data[0].x);
    extend(&across, series->data[series->count - 1].x_end);
    extend(&up, upward->edges[0]);
    extend(&up, upward->edges[upward->bins]);
    const map_frame map = {plot, upward, axis_over(across, plot->x_scale, 0, LEFT, RIGHT),
                           axis_over(up, upward->scale, 0, BOTTOM, TOP), depth_of(plot)};
    begin_figure(page, plot->title, HEIGHT + BAR_ROOM);
    put_axes(page, &(ff_plot){.x_label = plot->x_label, .y_label = upward->label}, &map.x, &map.y);
    put_cells(page, &map);
    put_scale(page, &map.depth, false, plot->y_label, HEIGHT + 4 + BAR_HEIGHT);
    end_figure(page, plot, "Crossed");
}

/* ---- Bars and marks ---- */

/* At most `room` bytes of the label, in whole characters, and all of it as a tooltip. */
static void put_short_label(ff_buffer *page, const char *label, size_t room) {
    if (strlen(label) <= room) {
        ff_html_text(page, label);
        return;
    }
    char start[FF_EXCERPT_SIZE];
    size_t length = room - 1;
    while (length > 0 && ((unsigned char)label[length] & 0xc0) == 0x80)
        length--;
    ff_format(start, sizeof start, "%.*s", (int)length, label);
    ff_html_wrap(page, "", start, "&hellip;");
    ff_html_wrap(page, "<title>", label, "</title>");
}

void ff_plot_bars(ff_buffer *page, const char *title, const ff_bar *bars, size_t count) {
    enum { ROW = 22, START = 170, END = WIDTH - 46 };
    extent range = {INFINITY, -INFINITY, INFINITY};
    for (size_t i = 0; i < count; i++)
        extend(&range, bars[i].value);
    extend(&range, range.least_positive / 3);
    const axis along = axis_over(range, FF_SCALE_LOG, 0, START, END);
    begin_figure(page, title, count * ROW + 8);
    for (size_t i = 0; i < count; i++) {
        const size_t top = 6 + i * ROW;
        const double end = place(&along, bars[i].value);
        ff_buffer_printf(page, "<text class=\"end\" x=\"%d\" y=\"%zu\">", START - 8, top + 12);
        ff_html_wrap(page, "", bars[i].label, "</text>");
        ff_buffer_printf(page,
                         "<path class=\"mark c%zu\" d=\"M%d %zuH%.1fv16H%dz\"/>"
                         "<text x=\"%.1f\" y=\"%zu\">",
                         bars[i].colour % FF_COLOURS, START, top, end, START, end + 5, top + 12);
        ff_html_number(page, bars[i].value);
        ff_buffer_puts(page, "</text>\n");
    }
    ff_buffer_puts(page, "</svg></figure>\n");
}

void ff_plot_ratios(ff_buffer *page, const char *title, const ff_ratio_mark *ratios, size_t count) {
    enum { ROW = 22, START = 130, LABEL_BYTES = 17 };
    const size_t bottom = count * ROW + 8;
    extent range = {1, 1, 1};
    for (size_t i = 0; i < count; i++) {
        extend(&range, ratios[i].value - ratios[i].error);
        extend(&range, ratios[i].value + ratios[i].error);
    }
    const axis along = axis_over(range, FF_SCALE_RATIO, 0.08, START, RIGHT - 10);
    double ticks[MOST_TICKS];
    begin_figure(page, title, bottom + 22);
    for (size_t i = 0, tick_count = find_ticks(&along, false, ticks); i < tick_count; i++) {
        const double at = place(&along, ticks[i]);
        ff_buffer_printf(page,
                         "<path class=\"grid\" d=\"M%.1f 4V%zu\"/>"
                         "<text class=\"middle\" x=\"%.1f\" y=\"%zu\">",
                         at, bottom, at, bottom + 14);
        put_tick_label(page, ticks[i]);
    }
    ff_buffer_printf(page, "<path class=\"frame\" d=\"M%.1f 4V%zu\"/>\n", place(&along, 1), bottom);
    for (size_t i = 0; i < count; i++) {
        const ff_ratio_mark *ratio = &ratios[i];
        const size_t middle = 15 + i * ROW;
        ff_buffer_printf(page, "<text class=\"end\" x=\"%d\" y=\"%zu\">", START - 8, middle + 4);
        put_short_label(page, ratio->label, LABEL_BYTES);
        ff_buffer_printf(page,
                         "</text><g class=\"c%zu\"><path class=\"line\" d=\"M%.1f %zuH%.1f\"/>"
                         "<circle class=\"mark\" cx=\"%.1f\" cy=\"%zu\" r=\"2.6\"/></g>\n",
                         ratio->colour % FF_COLOURS, place(&along, ratio->value - ratio->error),
                         middle, place(&along, ratio->value + ratio->error),
                         place(&along, ratio->value), middle);
    }
    ff_buffer_puts(page, "</svg></figure>\n");
}

void ff_plot_stack(ff_buffer *page, const ff_bar *parts, size_t count, double width,
                   double height) {
    double total = 0, start = 0;
    for (size_t i = 0; i < count; i++)
        total += fmax(parts[i].value, 0);
    for (size_t i = 0; i < count; i++) {
        const double share = fmax(parts[i].value, 0) / total;
        if (!(share * width >= 0.1))
            continue;
        ff_buffer_printf(page, "<rect class=\"mark c%zu\" x=\"%.1f\" width=\"%.1f\" height=\"%g\">",
                         parts[i].colour % FF_COLOURS, start * width, share * width, height);
        ff_html_wrap(page, "<title>", parts[i].label, "");
        ff_buffer_printf(page, ": %.3g</title></rect>", share);
        start += share;
    }
}
