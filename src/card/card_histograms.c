/* What a card asks of a run beside its cross section: histograms, and a bias for the events. */
#include <string.h>

#include "card/card_parts.h"

enum { DEFAULT_BINS = 50, MAX_NAME = 1000 };

/* Far beyond any observable, and small enough that differences and areas stay finite. */
#define LARGEST_EDGE 1e100

static void append_axis_name(const ff_histogram_axis *axis, ff_buffer *name) {
    ff_buffer_puts(name, axis->formula ? axis->formula->text : ff_axis_quantity(axis));
    for (size_t m = 0; m < axis->of.count; m++)
        ff_buffer_printf(name, "%c%s", m ? ' ' : '(', ff_class_name(&axis->of.member[m]));
    ff_buffer_puts(name, axis->formula ? "" : ")");
}

/* Without a name of its own a histogram is called, for instance, "mass(u d~)", or as its formula;
 * with two axes, "mass(u d~) by mass(mu- vm~)". */
static ff_status read_name(ff_json at, ff_histogram_spec *spec, ff_error *error) {
    ff_buffer name = {0};
    const char *given = NULL;
    if (ff_json_has(at)) {
        FF_TRY(ff_json_string(at, &given, error));
        if (!*given || strlen(given) > MAX_NAME)
            return FF_JSON_FAIL(at, error, "has %zu bytes; give it from 1 to %d", strlen(given),
                                MAX_NAME);
        ff_buffer_puts(&name, given);
    }
    for (size_t a = 0; !given && a < spec->axis_count; a++) {
        ff_buffer_puts(&name, a ? " by " : "");
        append_axis_name(&spec->axis[a], &name);
    }
    FF_TRY(ff_buffer_finish(&name, &spec->name, error));
    if (strlen(spec->name) > MAX_NAME)
        return FF_JSON_FAIL(at, error,
                            "is missing, and the formula is too long to be the name; give one");
    return FF_OK;
}

static ff_status allocate_edges(ff_histogram_axis *axis, ff_error *error) {
    axis->edges = calloc(axis->bins + 1, sizeof *axis->edges);
    return axis->edges ? FF_OK : FF_FAIL_MEMORY(error);
}

static ff_status read_edge(ff_json at, double *edge, ff_error *error) {
    FF_TRY(ff_json_number(at, -LARGEST_EDGE, LARGEST_EDGE, edge, error));
    *edge += 0.0;
    return FF_OK;
}

static ff_status check_start(ff_json at, bool log, double start, const char *what,
                             ff_error *error) {
    if (!log || start > 0)
        return FF_OK;
    return FF_JSON_FAIL(at, error,
                        "a logarithmic axis cannot start at %g; set %s above 0, or log to false",
                        start, what);
}

static ff_status read_even_edges(ff_json at, ff_histogram_axis *axis, ff_error *error) {
    const ff_json bins = ff_json_get(at, "bins");
    double min = 0, max = 0;
    if (cJSON_IsArray(bins.item))
        return FF_JSON_FAIL(bins, error,
                            "is the number of bins; give a list of their edges as \"edges\"");
    axis->bins = DEFAULT_BINS;
    if (ff_json_has(bins))
        FF_TRY(ff_json_index(bins, 1, FF_MAX_AXIS_BINS, &axis->bins, error));
    FF_TRY(read_edge(ff_json_get(at, "min"), &min, error));
    FF_TRY(read_edge(ff_json_get(at, "max"), &max, error));
    if (min >= max)
        return FF_JSON_FAIL(at, error, "min %.15g is %s max %.15g; it must be below", min,
                            min > max ? "above" : "equal to", max);
    FF_TRY(check_start(at, axis->log, min, "min", error));
    FF_TRY(allocate_edges(axis, error));
    ff_axis_divide(axis, min, max);
    for (size_t k = 0; k < axis->bins; k++)
        if (!(axis->edges[k] < axis->edges[k + 1]))
            return FF_JSON_FAIL(
                at, error,
                "its bins are too narrow to tell their edges apart; take fewer, or a wider range");
    return FF_OK;
}

static ff_status read_own_edges(ff_json at, ff_histogram_axis *axis, ff_error *error) {
    static const char *const replaced[] = {"bins", "min", "max"};
    const ff_json edges = ff_json_get(at, "edges");
    for (size_t k = 0; k < FF_COUNT(replaced); k++)
        if (ff_json_has(ff_json_get(at, replaced[k])))
            return FF_JSON_FAIL(edges, error,
                                "stands in place of \"bins\", \"min\" and \"max\"; remove \"%s\", "
                                "or this",
                                replaced[k]);
    if (!cJSON_IsArray(edges.item) || ff_json_size(edges) < 2)
        return FF_JSON_FAIL(
            edges, error, "needs a list of at least two rising numbers, such as [0, 10, 30, 100]");
    axis->bins = ff_json_size(edges) - 1;
    if (axis->bins > FF_MAX_AXIS_BINS)
        return FF_JSON_FAIL(edges, error, "makes %zu bins, and the limit is %d; take fewer",
                            axis->bins, FF_MAX_AXIS_BINS);
    FF_TRY(allocate_edges(axis, error));
    double *edge = axis->edges;
    FF_JSON_EACH (element, edges) {
        FF_TRY(read_edge(element, edge, error));
        if (edge > axis->edges && edge[0] <= edge[-1])
            return FF_JSON_FAIL(
                element, error,
                "%.15g is not above the edge before it, %.15g; list each edge once, "
                "in rising order",
                edge[0], edge[-1]);
        edge++;
    }
    return check_start(edges, axis->log, axis->edges[0], "the first edge", error);
}

/* `inherited` is what an axis with no "of" selects, or NULL. */
static ff_status read_quantity(ff_json at, const ff_card *card, const ff_selector *inherited,
                               ff_histogram_axis *axis, ff_error *error) {
    const ff_json formula = ff_json_get(at, "formula"), of = ff_json_get(at, "of");
    const ff_json observable = ff_json_get(at, "observable");
    if (ff_json_has(formula) && (ff_json_has(of) || ff_json_has(observable)))
        return FF_JSON_FAIL(formula, error,
                            "stands in place of \"of\" and \"observable\"; remove those, or this");
    if (ff_json_has(formula))
        return ff_card_read_formula(formula, card, FF_FORMULA_FOR_HISTOGRAM, &axis->formula, error);
    if (inherited && !ff_json_has(of))
        axis->of = *inherited;
    else
        FF_TRY(ff_card_read_selector(of, card, &axis->of, error));
    axis->of.ordered = false;
    const char *word = cJSON_GetStringValue(observable.item);
    if (word && ff_observable_meant(word))
        return FF_JSON_FAIL(observable, error, "unknown observable; did you mean \"%s\"?",
                            ff_observable_meant(word));
    size_t row = 0;
    FF_TRY(ff_json_choice(observable, ff_observable_names(), &row, error));
    axis->observable = (ff_observable)row;
    return ff_card_fit_selector(observable, axis->observable, &axis->of, error);
}

static ff_status read_axis(ff_json at, const ff_card *card, ff_histogram_spec *spec,
                           ff_error *error) {
    const ff_json log = ff_json_get(at, "log");
    const ff_selector *first = spec->axis[0].of.count ? &spec->axis[0].of : NULL;
    ff_histogram_axis *axis = &spec->axis[spec->axis_count++];
    FF_TRY(read_quantity(at, card, first, axis, error));
    if (ff_json_has(log))
        FF_TRY(ff_json_bool(log, &axis->log, error));
    return ff_json_has(ff_json_get(at, "edges")) ? read_own_edges(at, axis, error)
                                                 : read_even_edges(at, axis, error);
}

static ff_status read_precision(ff_json at, double *precision, ff_error *error) {
    if (!ff_json_has(at))
        return FF_OK;
    FF_TRY(ff_json_number(at, -INFINITY, INFINITY, precision, error));
    if (!(*precision > 0 && *precision < 1))
        return FF_JSON_FAIL(at, error,
                            "is %g, and must be a relative error above 0 and below 1; for 1%% "
                            "write 0.01",
                            *precision);
    return FF_OK;
}

#define AXIS_KEYS "of", "observable", "formula", "bins", "min", "max", "log", "edges"

static ff_status read_histogram(ff_json at, const ff_card *card, ff_histogram_spec *spec,
                                ff_error *error) {
    static const char *const keys[] = {"name", AXIS_KEYS, "y", "precision"};
    static const char *const y_keys[] = {AXIS_KEYS};
    const ff_json y = ff_json_get(at, "y");
    FF_TRY(ff_json_keys(at, FF_NAMES(keys), error));
    FF_TRY(read_axis(at, card, spec, error));
    if (ff_json_has(ff_json_get(y, "precision")))
        return FF_JSON_FAIL(ff_json_get(y, "precision"), error,
                            "belongs to the whole histogram; move it out of \"y\"");
    if (ff_json_has(y)) {
        FF_TRY(ff_json_keys(y, FF_NAMES(y_keys), error));
        FF_TRY(read_axis(y, card, spec, error));
    }
    spec->bins = 1;
    for (size_t a = 0; a < spec->axis_count; a++) {
        ff_selector_sort(&spec->axis[a].of);
        spec->bins *= spec->axis[a].bins;
    }
    FF_TRY(read_precision(ff_json_get(at, "precision"), &spec->precision, error));
    return read_name(ff_json_get(at, "name"), spec, error);
}

ff_status ff_card_read_histograms(ff_json root, ff_card *card, ff_error *error) {
    const ff_json at = ff_json_get(root, "histograms");
    size_t count = 0, bins = 0;
    if (!ff_json_has(at))
        return FF_OK;
    FF_TRY(ff_json_array(at, 0, FF_MAX_HISTOGRAMS, &count, error));
    card->histograms = calloc(count + 1, sizeof *card->histograms);
    if (!card->histograms)
        return FF_FAIL_MEMORY(error);
    FF_JSON_EACH (element, at) {
        ff_histogram_spec *spec = &card->histograms[card->histogram_count++];
        FF_TRY(read_histogram(element, card, spec, error));
        for (size_t h = 0; h + 1 < card->histogram_count; h++)
            if (strcmp(card->histograms[h].name, spec->name) == 0)
                return FF_JSON_FAIL(
                    element, error,
                    "has the name of histograms[%zu]; give each a \"name\" of its own", h);
        bins += spec->bins;
        if (bins > FF_MAX_TOTAL_BINS)
            return FF_JSON_FAIL(
                at, error,
                "has more than %d bins in all, %zu of them in histograms[%zu]; take fewer",
                FF_MAX_TOTAL_BINS, spec->bins, card->histogram_count - 1);
    }
    return FF_OK;
}

static void write_axis(const ff_histogram_axis *axis, ff_json_builder *json, cJSON *object) {
    if (axis->formula) {
        ff_json_add_string(json, object, "formula", axis->formula->text);
    } else {
        ff_card_write_selector(&axis->of, json, object);
        ff_json_add_string(json, object, "observable", ff_axis_quantity(axis));
    }
    if (axis->even) {
        ff_json_add_number(json, object, "bins", (double)axis->bins);
        ff_json_add_number(json, object, "min", axis->edges[0]);
        ff_json_add_number(json, object, "max", axis->edges[axis->bins]);
    } else {
        ff_json_add_numbers(json, object, "edges", axis->edges, axis->bins + 1);
    }
    ff_json_add_bool(json, object, "log", axis->log);
}

void ff_card_write_histograms(const ff_card *card, ff_json_builder *json, cJSON *root) {
    cJSON *list = ff_json_add_array(json, root, "histograms");
    for (size_t h = 0; h < card->histogram_count; h++) {
        const ff_histogram_spec *spec = &card->histograms[h];
        cJSON *object = ff_json_add_object(json, list, NULL);
        ff_json_add_string(json, object, "name", spec->name);
        write_axis(&spec->axis[0], json, object);
        if (spec->axis_count > 1)
            write_axis(&spec->axis[1], json, ff_json_add_object(json, object, "y"));
        if (spec->precision > 0)
            ff_json_add_number(json, object, "precision", spec->precision);
    }
}

static bool same_axis(const ff_histogram_axis *a, const ff_histogram_axis *b) {
    bool same = ff_formula_equal(a->formula, b->formula) && ff_selector_equal(&a->of, &b->of) &&
                a->observable == b->observable && a->bins == b->bins;
    for (size_t k = 0; same && k <= a->bins; k++)
        same = a->edges[k] == b->edges[k];
    return same;
}

bool ff_card_same_histograms(const ff_card *a, const ff_card *b) {
    bool same = a->histogram_count == b->histogram_count;
    for (size_t h = 0; same && h < a->histogram_count; h++) {
        const ff_histogram_spec *x = &a->histograms[h], *y = &b->histograms[h];
        same = strcmp(x->name, y->name) == 0 && x->axis_count == y->axis_count;
        for (size_t k = 0; same && k < x->axis_count; k++)
            same = same_axis(&x->axis[k], &y->axis[k]);
    }
    return same;
}

void ff_card_release_histograms(ff_card *card) {
    for (size_t h = 0; h < card->histogram_count; h++) {
        ff_histogram_spec *spec = &card->histograms[h];
        free(spec->name);
        for (size_t a = 0; a < spec->axis_count; a++) {
            ff_formula_free(spec->axis[a].formula);
            free(spec->axis[a].edges);
        }
    }
    free(card->histograms);
    card->histograms = NULL;
    card->histogram_count = 0;
}

ff_status ff_card_read_bias(ff_json root, ff_card *card, ff_error *error) {
    const ff_json at = ff_json_get(root, "bias");
    return ff_json_has(at)
               ? ff_card_read_formula(at, card, FF_FORMULA_FOR_HISTOGRAM, &card->bias, error)
               : FF_OK;
}

void ff_card_write_bias(const ff_card *card, ff_json_builder *json, cJSON *root) {
    if (card->bias)
        ff_json_add_string(json, root, "bias", card->bias->text);
}

void ff_card_release_bias(ff_card *card) {
    ff_formula_free(card->bias);
}
