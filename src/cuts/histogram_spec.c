/* The axes and bins of a histogram. */
#include "cuts/histogram_spec.h"

const char *ff_axis_quantity(const ff_histogram_axis *axis) {
    return axis->formula ? "formula" : ff_observable_about(axis->observable)->name;
}

const char *ff_axis_unit(const ff_histogram_axis *axis) {
    return axis->formula ? "" : ff_observable_about(axis->observable)->unit;
}

void ff_axis_label(const ff_histogram_axis *axis, ff_buffer *text) {
    if (axis->formula)
        ff_buffer_puts(text, axis->formula->text);
    else
        ff_buffer_printf(text, "%s of", ff_axis_quantity(axis));
    for (size_t m = 0; m < axis->of.count; m++)
        ff_buffer_printf(text, " %s", ff_class_name(&axis->of.member[m]));
}

void ff_axis_divide(ff_histogram_axis *axis, double min, double max) {
    const double low = axis->log ? log10(min) : min, high = axis->log ? log10(max) : max;
    for (size_t k = 1; k < axis->bins; k++) {
        /* In this form round limits give round edges. */
        const double edge =
            (low * (double)(axis->bins - k) + high * (double)k) / (double)axis->bins;
        axis->edges[k] = axis->log ? pow(10, edge) : edge;
    }
    axis->edges[0] = min;
    axis->edges[axis->bins] = max;
    axis->even = true;
}

size_t ff_axis_slot(const ff_histogram_axis *axis, double value) {
    if (value < axis->edges[0])
        return 0;
    if (!(value <= axis->edges[axis->bins]))
        return axis->bins + 1;
    /* A binary search with no branch to mispredict: the bin is among `left` from `bin` on. */
    size_t bin = 0;
    for (size_t left = axis->bins; left > 1; left -= left / 2)
        bin += value >= axis->edges[bin + left / 2] ? left / 2 : 0;
    return bin + 1;
}

size_t ff_histogram_bin_on_axis(const ff_histogram_spec *spec, size_t bin, size_t axis) {
    const size_t columns = spec->bins / spec->axis[0].bins;
    return axis == 0 ? bin / columns : bin % columns;
}

void ff_histogram_bin_text(const ff_histogram_spec *spec, size_t bin, ff_buffer *text) {
    for (size_t a = 0; a < spec->axis_count; a++) {
        const double *edges = spec->axis[a].edges + ff_histogram_bin_on_axis(spec, bin, a);
        ff_buffer_printf(text, "%s%.6g to %.6g", a ? " by " : "", edges[0], edges[1]);
    }
}
