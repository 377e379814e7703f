#include "support/runs.h"

#include <math.h>
#include <stdlib.h>
#include <zlib.h>

#include "tuning/tuner.h"

enum { TUNING_POINTS = 100000, LINE_SIZE = 1024 };

double runs_flat_pb(void) {
    /* The volume of n massless particles is (2 pi)^(4 - 3n) (pi/2)^(n-1) s^(n-2) / (n-1)! (n-2)!,
     * and the flux is 2 s. */
    const double s = 1e4, pb_per_inverse_gev2 = 3.893793721e8;
    return pow(2 * M_PI, -8) * pow(M_PI / 2, 3) * s * s / 12 / (2 * s) * pb_per_inverse_gev2;
}

void runs_assert_reference(const char *name, double sigma_pb, double error_pb) {
    ff_error error;
    cJSON *tree;
    assert_ok(ff_json_read(DATA_PATH("cross_sections.json"), FF_FILE_LIMIT, &tree, &error));
    assert_near(sigma_pb, runs_number(tree, "%s.sigma_pb", name),
                4 * hypot(error_pb, runs_number(tree, "%s.error_pb", name)));
    cJSON_Delete(tree);
}

ff_options runs_options(uint64_t seed) {
    return (ff_options){.has_seed = true,
                        .seed = seed,
                        .threads = 1,
                        .simd = ff_simd_widest(),
                        .tuning_points = TUNING_POINTS};
}

ff_card *runs_card(const char *text) {
    ff_error error;
    ff_card *card;
    assert_ok(ff_card_parse(text, "card", NULL, 0, &card, &error));
    return card;
}

ff_tune *runs_tune(const char *card_text, const ff_options *options) {
    ff_error error;
    ff_tune *tune;
    ff_card *card = runs_card(card_text);
    const ff_options plain = runs_options(1);
    assert_ok(ff_tune_create(card, NULL, options ? options : &plain, &tune, &error));
    ff_card_free(card);
    return tune;
}

ff_tune *runs_tune_for_a_run(const char *card_text, const ff_options *options) {
    ff_error error;
    ff_tune *tune;
    ff_card *card = runs_card(card_text);
    assert_ok(
        ff_tuner_run(card, NULL, options, (ff_tune_request){.for_this_run = true}, &tune, &error));
    ff_card_free(card);
    return tune;
}

double runs_tuning_points(const ff_state_tune *state) {
    double points = 0;
    for (size_t k = 0; k < state->step_count; k++)
        points += (double)state->history[k].points;
    return points;
}

ff_result *runs_run(const ff_tune *tune, const ff_options *options) {
    ff_error error;
    ff_result *result;
    assert_ok(ff_run(tune, options, &result, &error));
    return result;
}

void runs_assert_refused(const ff_tune *tune, const ff_options *options, ff_status status,
                         const char *message_part) {
    ff_error error;
    ff_result *result;
    assert_int_equal(ff_run(tune, options, &result, &error), status);
    assert_contains(error.message, message_part);
    assert_null(result);
}

cJSON *runs_parse(char *text) {
    ff_error error;
    cJSON *tree;
    assert_ok(ff_json_parse(text, strlen(text), "text", FF_FILE_LIMIT, &tree, &error));
    ff_text_free(text);
    return tree;
}

cJSON *runs_json(const ff_result *result) {
    ff_error error;
    char *text;
    assert_ok(ff_result_json(result, &text, &error));
    return runs_parse(text);
}

const cJSON *runs_at(const cJSON *tree, const char *format, ...) {
    char path[LINE_SIZE], *rest;
    va_list arguments;
    va_start(arguments, format);
    ff_vformat(path, sizeof path, format, arguments);
    va_end(arguments);
    for (char *key = strtok_r(path, ".", &rest); key; key = strtok_r(NULL, ".", &rest)) {
        tree = cJSON_IsArray(tree) ? cJSON_GetArrayItem(tree, (int)strtol(key, NULL, 10))
                                   : cJSON_GetObjectItemCaseSensitive(tree, key);
        if (!tree || cJSON_IsNull(tree))
            check_failed(format, __FILE__, __LINE__);
    }
    return tree;
}

static char *lasting_text(const ff_result *result) {
    ff_error error;
    char *text;
    ff_result copy = *result;
    copy.cpu_seconds = copy.wall_seconds = 0;
    copy.threads = copy.ranks = 1;
    assert_ok(ff_result_json(&copy, &text, &error));
    return text;
}

void runs_assert_same(const ff_result *a, const ff_result *b) {
    char *first = lasting_text(a), *second = lasting_text(b);
    assert_string_equal(first, second);
    ff_text_free(first);
    ff_text_free(second);
}

void runs_assert_same_files(const char *a, const char *b) {
    ff_error error;
    ff_buffer first = {0}, second = {0};
    assert_ok(ff_file_read(a, FF_FILE_LIMIT, &first, &error));
    assert_ok(ff_file_read(b, FF_FILE_LIMIT, &second, &error));
    assert_int_equal(first.size, second.size);
    assert_true(memcmp(first.data, second.data, first.size) == 0);
    ff_buffer_release(&first);
    ff_buffer_release(&second);
}

bool runs_warns(const ff_result *result, const char *part) {
    for (const char *text = NULL; (text = ff_result_next_warning(result, text));)
        if (strstr(text, part))
            return true;
    return false;
}

int runs_count_down(void *user) {
    return (*(int *)user)-- == 0;
}

int runs_constant(const ff_batch *batch, double *factors, void *user) {
    for (size_t i = 0; i < batch->count; i++)
        factors[i] = *(const double *)user;
    return 0;
}

int runs_add_up(const ff_batch *batch, const double *weights, size_t drawn, void *user) {
    runs_sums *sums = user;
    sums->drawn += (double)drawn;
    for (size_t i = 0; i < batch->count; i++) {
        sums->sum += weights[i];
        sums->squares += weights[i] * weights[i];
    }
    return 0;
}

double runs_standard_error(const runs_sums *sums) {
    const double n = sums->drawn;
    return sqrt((sums->squares - sums->sum * sums->sum / n) / (n * (n - 1)));
}

static void read_numbers(gzFile file, size_t count, double *numbers) {
    char line[LINE_SIZE] = "", *at = line;
    assert_non_null(gzgets(file, line, sizeof line));
    for (size_t k = 0; k < count; k++)
        numbers[k] = strtod(at, &at);
}

static runs_event read_event(gzFile file) {
    double head[3], row[10];
    read_numbers(file, FF_COUNT(head), head);
    runs_event event = {.weight = head[2]};
    size_t finals = 0;
    for (int k = 0; k < (int)head[0]; k++) {
        read_numbers(file, FF_COUNT(row), row);
        if (row[1] == 1 && finals < FF_FINALS) {
            event.pdg[finals] = (int)row[0];
            memcpy(event.p[finals++], row + 6, sizeof event.p[0]);
        }
    }
    assert_int_equal(finals, FF_FINALS);
    return event;
}

runs_lhe runs_read_lhe(const char *path) {
    gzFile file = gzopen(path, "rb");
    assert_non_null(file);
    runs_lhe lhe = {0};
    ff_buffer events = {0};
    bool whole = false;
    for (char line[LINE_SIZE]; gzgets(file, line, sizeof line);) {
        whole = strncmp(line, "</LesHouchesEvents>", 19) == 0;
        if (strncmp(line, "<init>", 6) == 0) {
            double numbers[2];
            read_numbers(file, 0, numbers);
            read_numbers(file, 2, numbers);
            lhe.sigma_pb = numbers[0];
            lhe.error_pb = numbers[1];
        } else if (strncmp(line, "<event", 6) == 0) {
            const runs_event event = read_event(file);
            ff_buffer_append(&events, &event, sizeof event);
            lhe.count++;
        }
    }
    assert_int_equal(gzclose(file), Z_OK);
    assert_true(whole);
    lhe.events = (void *)events.data;
    return lhe;
}
