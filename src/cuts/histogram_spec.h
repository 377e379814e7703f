/* A histogram as a card books it. histogram_entries.h resolves it to final states.
 *
 * Its slots are the underflow, the bins and the overflow: bin k is slot k + 1. With two axes, bin
 * number i * (bins of y) + j is bin i of x and bin j of y; the underflow then holds what is below
 * either axis, and the overflow all else that is outside. */
#ifndef FF_CUTS_HISTOGRAM_SPEC_H
#define FF_CUTS_HISTOGRAM_SPEC_H

#include "cuts/formula.h"

enum {
    FF_MAX_HISTOGRAMS = 200,
    FF_MAX_AXES = 2,
    FF_MAX_AXIS_BINS = 10000,
    FF_MAX_TOTAL_BINS = 100000 /* in all of a card's histograms */
};

typedef struct {
    ff_formula *formula; /* in place of the next two, unless it is NULL */
    ff_selector of;
    ff_observable observable;
    size_t bins;
    double *edges; /* bins + 1 of them, which rise */
    bool even;     /* they follow from the first, the last and `log` */
    bool log;
} ff_histogram_axis;

typedef struct {
    char *name;
    size_t axis_count;
    ff_histogram_axis axis[FF_MAX_AXES];
    size_t bins;      /* the product of the axes' */
    double precision; /* the relative error that each bin is to reach; 0 if none is asked for */
} ff_histogram_spec;

/* What is on the axis: the observable's name or "formula", and the unit, which may be "". */
const char *ff_axis_quantity(const ff_histogram_axis *axis);
const char *ff_axis_unit(const ff_histogram_axis *axis);
/* Appends the axis's label without the unit: "mass of u d~", or the formula. */
void ff_axis_label(const ff_histogram_axis *axis, ff_buffer *text);

/* Fills `edges` evenly in the value or in its logarithm, from exactly `min` to exactly `max`. */
void ff_axis_divide(ff_histogram_axis *axis, double min, double max);
/* 0 below the axis, 1..bins for the bins, and bins + 1 above it and for NaN. A bin holds its lower
 * edge, and the last its upper edge too: a forward electron's cos_theta rounds to 1. */
size_t ff_axis_slot(const ff_histogram_axis *axis, double value);

/* The place of bin number `bin` on axis number `axis`, from 0. */
size_t ff_histogram_bin_on_axis(const ff_histogram_spec *spec, size_t bin, size_t axis);
/* Appends a bin's range, as in "300 to 320", or "70 to 72 by 80 to 82". */
void ff_histogram_bin_text(const ff_histogram_spec *spec, size_t bin, ff_buffer *text);

#endif
