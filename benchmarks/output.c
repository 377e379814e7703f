/* A benchmark as JSON and as tables for people. A method whose answer is wrong has no speed in
 * either. */
#include <math.h>

#include "base/json.h"
#include "base/number.h"
#include "benchmarks/measured.h"

enum { FORMAT_VERSION = 3, TIME_DIGITS = 4 };

static const char *const STAGE_NAMES[FF_STAGES + 1] = {"generate", "cuts", "density", "integrand",
                                                       "other"};

/* From a curve it is scaled from the run whose error is nearest. */
static double seconds_to_permille(const ff_bench_row *row) {
    double seconds = row->seconds_per_point, error = row->relative_spread;
    for (size_t k = 0; k < row->curve_count; k++) {
        if (k == 0 || fabs(log(1e3 * row->curve[k].relative_error)) < fabs(log(1e3 * error))) {
            seconds = row->curve[k].seconds;
            error = row->curve[k].relative_error;
        }
    }
    return row->agrees ? error * error * 1e6 * seconds : NAN;
}

static double events_per_second(const ff_bench_row *row) {
    return row->agrees ? 1 / row->seconds_per_event : NAN;
}

static double stage_seconds(const ff_bench_row *row, size_t stage) {
    if (stage < FF_STAGES)
        return row->stage_seconds[stage];
    double other = row->seconds_per_point;
    for (size_t i = 0; i < FF_STAGES; i++)
        other -= row->stage_seconds[i];
    return fmax(other, 0);
}

/* ---- JSON ---- */

static void add_rough(ff_json_builder *json, cJSON *parent, const char *key, double value) {
    ff_json_add_number(json, parent, key,
                       isfinite(value) ? ff_number_round(value, TIME_DIGITS) : value);
}

static void add_row(ff_json_builder *json, cJSON *methods, const ff_bench_row *row) {
    cJSON *object = ff_json_add_object(json, methods, NULL);
    ff_json_add_string(json, object, "name", row->name);
    ff_json_add_string(json, object, "label", row->label);
    ff_json_add_number(json, object, "sigma_pb", row->sigma_pb);
    ff_json_add_number(json, object, "error_pb", row->error_pb);
    ff_json_add_count(json, object, "points", row->points);
    ff_json_add_bool(json, object, "agrees", row->agrees);
    add_rough(json, object, "pull", row->pull);
    add_rough(json, object, "relative_spread", row->relative_spread);
    add_rough(json, object, "cut_efficiency", row->cut_efficiency);
    add_rough(json, object, "unweighting_efficiency", row->unweighting_efficiency);
    add_rough(json, object, "seconds_per_point", row->seconds_per_point);
    cJSON *stages = ff_json_add_object(json, object, "stage_seconds");
    for (size_t stage = 0; stage < FF_COUNT(STAGE_NAMES); stage++)
        add_rough(json, stages, STAGE_NAMES[stage], stage_seconds(row, stage));
    ff_json_add_count(json, object, "tuning_points", row->tuning_points);
    add_rough(json, object, "tuning_seconds", row->tuning_seconds);
    add_rough(json, object, "seconds_to_permille", seconds_to_permille(row));
    add_rough(json, object, "events_per_second", events_per_second(row));
    add_rough(json, object, "peak_memory_mb", row->peak_memory_mb);
    cJSON *curve = row->curve_count ? ff_json_add_array(json, object, "curve") : NULL;
    for (size_t k = 0; k < row->curve_count; k++) {
        cJSON *point = ff_json_add_object(json, curve, NULL);
        add_rough(json, point, "seconds", row->curve[k].seconds);
        add_rough(json, point, "relative_error", row->curve[k].relative_error);
    }
}

static void add_hardware(ff_json_builder *json, cJSON *root, const ff_hardware *hardware) {
    cJSON *object = ff_json_add_object(json, root, "hardware");
    ff_json_add_string(json, object, "cpu", hardware->cpu);
    ff_json_add_count(json, object, "cores", hardware->cores);
    ff_json_add_number(json, object, "memory_mb", round(hardware->memory_mb));
    ff_json_add_string(json, object, "system", hardware->system);
    ff_json_add_string(json, object, "compiler", hardware->compiler);
    ff_json_add_string(json, object, "simd", hardware->simd);
}

static void add_card(ff_json_builder *json, cJSON *parent, const ff_card *card) {
    cJSON *tree = ff_card_to_json(card);
    if (tree)
        ff_json_add_copy(json, parent, "card", tree);
    else
        json->failed = true;
    cJSON_Delete(tree);
}

ff_status ff_bench_json(const ff_bench *bench, char **text, ff_error *error) {
    ff_json_builder json = {0};
    cJSON *root = ff_json_add_document(&json, "fourfold-bench", FORMAT_VERSION);
    ff_json_add_string(&json, root, "program", ff_version());
    ff_json_add_seed(&json, root, "seed", bench->seed);
    add_hardware(&json, root, &bench->hardware);
    cJSON *cases = ff_json_add_array(&json, root, "cases");
    for (size_t i = 0; i < bench->case_count; i++) {
        const ff_bench_case *one = &bench->cases[i];
        cJSON *object = ff_json_add_object(&json, cases, NULL);
        ff_json_add_string(&json, object, "name", one->name);
        add_card(&json, object, one->card);
        cJSON *methods = ff_json_add_array(&json, object, "methods");
        for (size_t row = 0; row < one->row_count; row++)
            add_row(&json, methods, &one->rows[row]);
    }
    return ff_json_finish(&json, text, error);
}

/* ---- Tables ---- */

/* Three significant digits, with no exponent between 0.001 and a million. */
static void put_figure(ff_buffer *text, int width, double value) {
    const double size = fabs(value);
    if (!isfinite(value))
        ff_buffer_printf(text, " %*s", width, "-");
    else if (size >= 1e6 || (size > 0 && size < 1e-3))
        ff_buffer_printf(text, " %*.1e", width, value);
    else
        ff_buffer_printf(text, " %*.*f", width, size > 0 ? (int)fmax(2 - floor(log10(size)), 0) : 0,
                         value);
}

static void put_answers(ff_buffer *text, const ff_bench_case *one) {
    ff_buffer_printf(text, "  %-19s %12s %8s %8s %8s %9s %9s %9s\n", "method", "sigma/pb", "error",
                     "spread", "pass", "unweight", "events/s", "s to 0.1%");
    for (size_t i = 0; i < one->row_count; i++) {
        const ff_bench_row *row = &one->rows[i];
        ff_buffer_printf(text, "  %-19s %#12.5g %#8.2g", row->label, row->sigma_pb, row->error_pb);
        put_figure(text, 8, row->relative_spread);
        put_figure(text, 8, row->cut_efficiency);
        put_figure(text, 9, row->unweighting_efficiency);
        put_figure(text, 9, events_per_second(row));
        put_figure(text, 9, seconds_to_permille(row));
        ff_buffer_puts(text, row->agrees ? "\n" : "  DISAGREES\n");
    }
}

static void put_costs(ff_buffer *text, const ff_bench_case *one) {
    ff_buffer_printf(text, "  %-19s %7s", "ns a point", "all");
    for (size_t stage = 0; stage < FF_COUNT(STAGE_NAMES); stage++)
        ff_buffer_printf(text, " %*s", stage == FF_STAGE_INTEGRAND ? 9 : 8, STAGE_NAMES[stage]);
    ff_buffer_printf(text, " %8s %8s\n", "tuning/s", "peak MB");
    for (size_t i = 0; i < one->row_count; i++) {
        const ff_bench_row *row = &one->rows[i];
        ff_buffer_printf(text, "  %-19s %7.0f", row->label, 1e9 * row->seconds_per_point);
        for (size_t stage = 0; stage < FF_COUNT(STAGE_NAMES); stage++)
            ff_buffer_printf(text, " %*.0f", stage == FF_STAGE_INTEGRAND ? 9 : 8,
                             1e9 * stage_seconds(row, stage));
        put_figure(text, 8, row->tuning_seconds);
        ff_buffer_printf(text, " %8.0f\n", row->peak_memory_mb);
    }
}

ff_status ff_bench_summary(const ff_bench *bench, char **text, ff_error *error) {
    const ff_hardware *hardware = &bench->hardware;
    ff_buffer table = {0};
    ff_buffer_printf(&table, "fourfold %s on %s, %s path, one thread; times are CPU times\n",
                     ff_version(), hardware->cpu, hardware->simd);
    bool all_agree = true;
    for (size_t i = 0; i < bench->case_count; i++) {
        const ff_bench_case *one = &bench->cases[i];
        char name[FF_EXCERPT_SIZE];
        ff_buffer_printf(&table, "\n%s\n", ff_text_excerpt(one->name, name));
        put_answers(&table, one);
        ff_buffer_puts(&table, "\n");
        put_costs(&table, one);
        for (size_t row = 0; row < one->row_count; row++)
            all_agree = all_agree && one->rows[row].agrees;
    }
    if (!all_agree)
        ff_buffer_puts(&table, "\nDISAGREES: the method found nothing, or is more than 4 standard "
                               "errors from the others.\nIt has no speed.\n");
    return ff_buffer_finish(&table, text, error);
}
