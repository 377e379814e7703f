/* Plots as inline SVG. Values that are not finite, or that a logarithmic axis cannot hold, are left
 * out or drawn at the axis. */
#ifndef FF_REPORT_PLOT_H
#define FF_REPORT_PLOT_H

#include "report/html.h"

typedef struct {
    double x, y, error;
    double x_end;    /* the upper edge, in a series of bins */
    bool unreliable; /* a bin that is marked so */
} ff_datum;

typedef struct {
    const char *label; /* NULL keeps it out of the legend */
    size_t colour;
    size_t count;
    ff_datum *data;
} ff_series;

typedef enum {
    FF_SCALE_LINEAR,
    FF_SCALE_LOG,
    FF_SCALE_RATIO,  /* linear, with a line at 1 */
    FF_SCALE_FITTING /* logarithmic if the values are positive and far apart; else from zero */
} ff_scale;

typedef struct {
    const char *title, *x_label, *y_label;
    ff_scale x_scale, y_scale;
    bool bins;    /* steps with an error band, in place of marks with error bars */
    bool whole_x; /* ticks at whole numbers only */
    size_t count;
    const ff_series *series;
} ff_plot;

/* Room for the data of a series, to free; NULL, and the page marked as failed, if there is none. */
ff_datum *ff_series_room(ff_buffer *page, size_t count);
void ff_plot_draw(ff_buffer *page, const ff_plot *plot);

typedef struct {
    const char *label;
    ff_scale scale;
    size_t bins;
    const double *edges;
} ff_map_axis;

/* A figure of the plot's one series as shaded cells: for each bin of x, all those of `upward`. The
 * plot's y is the shade. */
void ff_plot_map(ff_buffer *page, const ff_plot *plot, const ff_map_axis *upward);

typedef struct {
    const char *label;
    double value;
    size_t colour;
} ff_bar;

/* A figure of labelled horizontal bars on a logarithmic scale. */
void ff_plot_bars(ff_buffer *page, const char *title, const ff_bar *bars, size_t count);

typedef struct {
    const char *label;
    double value, error;
    size_t colour;
} ff_ratio_mark;

/* A figure of labelled marks with error bars, about a line at 1. */
void ff_plot_ratios(ff_buffer *page, const char *title, const ff_ratio_mark *ratios, size_t count);

/* Inside an SVG: one bar split among the parts, each with a tooltip of its label and share. */
void ff_plot_stack(ff_buffer *page, const ff_bar *parts, size_t count, double width, double height);

#endif
