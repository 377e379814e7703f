/* Puts a report together. Tunes and benchmarks get a section each, as they are read; results and
 * scans are kept to the end, where each kind is overlaid in one section. */
#include "report/sections.h"

typedef struct {
    ff_buffer page;
    size_t result_count, scan_count;
    ff_result **results;
    ff_json *scans; /* each owns its tree */
} report;

static ff_status take_tune(report *all, ff_json root, ff_error *error) {
    ff_tune *tune;
    FF_TRY(ff_tune_from_json(root.item, root.name, &tune, error));
    const ff_status status = ff_report_tune(&all->page, tune, error);
    ff_tune_free(tune);
    return status;
}

static ff_status take_result(report *all, ff_json root, ff_error *error) {
    FF_TRY(ff_result_from_json(root, &all->results[all->result_count], error));
    all->result_count++;
    return FF_OK;
}

static ff_status take_scan(report *all, ff_json root, ff_error *error) {
    cJSON *copy = cJSON_Duplicate(root.item, true);
    if (!copy)
        return FF_FAIL_MEMORY(error);
    all->scans[all->scan_count++] = ff_json_root(copy, root.name);
    return FF_OK;
}

static ff_status take_bench(report *all, ff_json root, ff_error *error) {
    return ff_report_bench(&all->page, root, error);
}

static const struct {
    const char *format;
    int newest;
    ff_status (*take)(report *all, ff_json root, ff_error *error);
} KINDS[] = {
    {FF_TUNE_FORMAT, FF_TUNE_VERSION, take_tune},
    {FF_RESULT_FORMAT, FF_RESULT_VERSION, take_result},
    {"fourfold-scan", 3, take_scan},
    {"fourfold-bench", 3, take_bench},
};

static ff_status take_tree(report *all, ff_json root, ff_error *error) {
    const char *format = cJSON_GetStringValue(ff_json_get(root, "format").item);
    const size_t row = ff_names_find(FF_NAMES(KINDS), format ? format : "");
    if (row == FF_COUNT(KINDS))
        return FF_FAIL(error, FF_BAD_INPUT,
                       "%s: this is no tune, result, scan or benchmark; give a file that "
                       "`fourfold tune`, `run`, `merge`, `scan` or `bench` wrote with -o",
                       root.name);
    FF_TRY(ff_json_format(root, KINDS[row].format, KINDS[row].newest, NULL, error));
    return KINDS[row].take(all, root, error);
}

/* The documents are `texts`, or if that is NULL the files at `names`. */
static ff_status fill(report *all, const char *const *texts, const char *const *names, size_t count,
                      ff_error *error) {
    if (!all->results || !all->scans)
        return FF_FAIL_MEMORY(error);
    ff_html_begin(&all->page);
    for (size_t i = 0; i < count; i++) {
        cJSON *tree;
        const char *name = names && names[i] ? names[i] : "document";
        FF_TRY(texts ? ff_json_parse(texts[i], strlen(texts[i]), name, FF_FILE_LIMIT, &tree, error)
                     : ff_json_read(name, FF_FILE_LIMIT, &tree, error));
        const ff_status status = take_tree(all, ff_json_root(tree, name), error);
        cJSON_Delete(tree);
        FF_TRY(status);
    }
    if (all->result_count)
        ff_report_results(&all->page, all->results, all->result_count);
    if (all->scan_count)
        FF_TRY(ff_report_scans(&all->page, all->scans, all->scan_count, error));
    ff_html_end(&all->page);
    return FF_OK;
}

static ff_status make_report(const char *const *texts, const char *const *names, size_t count,
                             char **text, ff_error *error) {
    *text = NULL;
    if (count == 0)
        return FF_FAIL(error, FF_BAD_INPUT, "a report needs at least one file");
    report all = {.results = calloc(count, sizeof(ff_result *)),
                  .scans = calloc(count, sizeof(ff_json))};
    ff_status status = fill(&all, texts, names, count, error);
    if (status == FF_OK)
        status = ff_buffer_finish(&all.page, text, error);
    ff_buffer_release(&all.page);
    for (size_t i = 0; i < all.result_count; i++)
        ff_result_free(all.results[i]);
    for (size_t i = 0; i < all.scan_count; i++)
        cJSON_Delete((cJSON *)all.scans[i].root);
    free(all.results);
    free(all.scans);
    return status;
}

ff_status ff_report_html(const char *const *paths, size_t count, char **text, ff_error *error) {
    return make_report(NULL, paths, count, text, error);
}

ff_status ff_report_html_from_texts(const char *const *texts, const char *const *names,
                                    size_t count, char **text, ff_error *error) {
    return make_report(texts, names, count, text, error);
}
