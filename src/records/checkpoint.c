/* The checkpoint file: a JSON document around the result so far and the tune. Its numbers read
 * back exactly. */
#include "records/checkpoint.h"

#include <stdlib.h>

#include "events/formats.h"
#include "records/replicates.h"
#include "records/result_fields.h"
#include "records/tune_file.h"

#define FORMAT "fourfold-checkpoint"
enum { VERSION = 3 };

static const ff_field top_fields[] = {
    {"pieces", offsetof(ff_checkpoint, pieces), FF_FIELD_COUNT},
    {"finished", offsetof(ff_checkpoint, finished), FF_FIELD_FLAG},
    {0}};

static const ff_field version_2_fields[] = {
    {"piece_points", offsetof(ff_checkpoint, piece_points), FF_FIELD_COUNT},
    {"piece_blocks", offsetof(ff_checkpoint, piece_blocks), FF_FIELD_COUNT},
    {"on_events", offsetof(ff_checkpoint, request.on_events), FF_FIELD_FLAG},
    {0}};

static const ff_field request_fields[] = {
    {"points", offsetof(ff_request, points), FF_FIELD_COUNT},
    {"events", offsetof(ff_request, events), FF_FIELD_COUNT},
    {"precision", offsetof(ff_request, precision), FF_FIELD_AMOUNT},
    {"weighted", offsetof(ff_request, weighted), FF_FIELD_FLAG},
    {0}};

static const ff_field pilot_fields[] = {
    {"sigma_pb", offsetof(ff_pilot, sigma), FF_FIELD_NUMBER},
    {"error_pb", offsetof(ff_pilot, error), FF_FIELD_AMOUNT},
    {"max_weight_pb", offsetof(ff_pilot, max_weight), FF_FIELD_AMOUNT},
    {"unit_weight", offsetof(ff_pilot, unit_weight), FF_FIELD_AMOUNT},
    {0}};

static const ff_field mark_fields[] = {
    {"events", offsetof(ff_event_mark, events), FF_FIELD_COUNT},
    {"bytes", offsetof(ff_event_mark, bytes), FF_FIELD_COUNT},
    {"text_bytes", offsetof(ff_event_mark, text_bytes), FF_FIELD_COUNT},
    {"check", offsetof(ff_event_mark, check), FF_FIELD_WORD},
    {0}};

ff_status ff_checkpoint_tune_text(const ff_tune *tune, char **text, ff_error *error) {
    cJSON *tree;
    ff_buffer line = {0};
    *text = NULL;
    FF_TRY(ff_tune_to_json(tune, &tree, error));
    ff_json_print_line(tree, &line);
    cJSON_Delete(tree);
    return ff_buffer_finish(&line, text, error);
}

static ff_status text_without_tune(const ff_checkpoint *checkpoint, char **text, ff_error *error) {
    ff_json_builder out = {0};
    cJSON *root = ff_json_add_document(&out, FORMAT, VERSION);
    ff_fields_add(&out, root, top_fields, checkpoint);
    ff_fields_add(&out, root, version_2_fields, checkpoint);
    cJSON *request = ff_json_add_object(&out, root, "request");
    ff_fields_add(&out, request, request_fields, &checkpoint->request);
    ff_fields_add(&out, ff_json_add_object(&out, root, "pilot"), pilot_fields, &checkpoint->pilot);
    for (ff_event_format format = 0; format < FF_EVENT_FORMATS; format++) {
        const char *name = ff_event_format_of(format)->name;
        ff_json_add_bool(&out, request, name, checkpoint->request.writes[format]);
        ff_fields_add(&out, ff_json_add_object(&out, root, name), mark_fields,
                      &checkpoint->marks[format]);
    }
    ff_result_add_json(&out, root, "result", checkpoint->result);
    if (checkpoint->result->replicates) {
        ff_json_add_count(&out, root, "replicate_count", checkpoint->result->replicate_count);
        ff_json_add_numbers(&out, root, "replicates", checkpoint->result->replicates,
                            ff_replicates_size(checkpoint->result));
    }
    if (checkpoint->earlier)
        ff_result_add_json(&out, root, "earlier", checkpoint->earlier);
    return ff_json_finish(&out, text, error);
}

/* The tune is by far the most, so its ready text goes in before the closing brace. */
ff_status ff_checkpoint_write(const ff_checkpoint *checkpoint, const char *tune_text,
                              const char *path, size_t *size, ff_error *error) {
    char *head;
    FF_TRY(text_without_tune(checkpoint, &head, error));
    ff_buffer text = {0};
    ff_buffer_append(&text, head, strlen(head) - strlen("\n}\n"));
    free(head);
    ff_buffer_puts(&text, ",\n  \"tune\": ");
    ff_buffer_puts(&text, tune_text);
    ff_buffer_puts(&text, "\n}\n");
    *size = text.size;
    ff_status status;
    if (text.failed)
        status = FF_FAIL_MEMORY(error);
    else if (text.size > FF_FILE_LIMIT)
        status = FF_FAIL(error, FF_BAD_INPUT,
                         "%s: the checkpoint takes %zu MB, and at most %zu MB can be read back; "
                         "lower sampler.bins, or split the final states among several cards",
                         path, text.size >> 20, FF_FILE_LIMIT >> 20);
    else
        status = ff_file_write(path, text.data, error);
    ff_buffer_release(&text);
    return status;
}

/* Whether the counts fit each other and the request. */
static bool counts_agree(const ff_checkpoint *checkpoint) {
    const ff_request *request = &checkpoint->request;
    const ff_result *result = checkpoint->result, *earlier = checkpoint->earlier;
    const uint64_t points = ff_checkpoint_earlier_points(checkpoint) + result->points;
    const uint64_t events = ff_checkpoint_earlier_events(checkpoint) + result->events.count;
    if (points < result->points || events < result->events.count || result->seed_count != 1 ||
        (earlier && earlier->seed_count != 1))
        return false;
    for (size_t k = 0; k < FF_EVENT_FORMATS; k++)
        if (request->writes[k] && checkpoint->marks[k].events != events)
            return false;
    const uint64_t goal = request->events ? request->events : request->points;
    const uint64_t done = request->events ? events : points;
    if (goal > 0 && (done > goal || checkpoint->finished != (done == goal)))
        return false;
    return !checkpoint->tune || checkpoint->finished ||
           result->points == checkpoint->pieces * checkpoint->piece_points;
}

/* A format that came after the file was written is not in it. */
static ff_status read_request(ff_json root, ff_checkpoint *checkpoint, ff_error *error) {
    const ff_json request = ff_json_get(root, "request");
    FF_TRY(ff_fields_read(request, request_fields, &checkpoint->request, error));
    for (ff_event_format format = 0; format < FF_EVENT_FORMATS; format++) {
        const char *name = ff_event_format_of(format)->name;
        if (!ff_json_has(ff_json_get(request, name)))
            continue;
        FF_TRY(
            ff_json_bool(ff_json_get(request, name), &checkpoint->request.writes[format], error));
        FF_TRY(ff_fields_read(ff_json_get(root, name), mark_fields, &checkpoint->marks[format],
                              error));
    }
    return FF_OK;
}

static ff_status read_version_2(ff_json root, ff_checkpoint *checkpoint, ff_error *error) {
    const ff_json earlier = ff_json_get(root, "earlier"), tune = ff_json_get(root, "tune");
    FF_TRY(ff_fields_read(root, version_2_fields, checkpoint, error));
    if (ff_json_has(earlier))
        FF_TRY(ff_result_from_json(earlier, &checkpoint->earlier, error));
    FF_TRY(ff_json_object(tune, error));
    return ff_tune_from_json(tune.item, root.name, &checkpoint->tune, error);
}

static ff_status read_replicates(ff_json root, ff_result *result, ff_error *error) {
    size_t count;
    FF_TRY(ff_json_index(ff_json_get(root, "replicate_count"), 0, SIZE_MAX, &count, error));
    if (count != FF_MANY_REPLICATES &&
        (count != FF_FEW_REPLICATES || result->bin_count > 0 || result->card->variation_count > 0))
        return ff_checkpoint_damaged(root.name, error);
    FF_TRY(ff_replicates_start(result, count, error));
    FF_TRY(ff_json_numbers(ff_json_get(root, "replicates"), ff_replicates_size(result), -INFINITY,
                           INFINITY, result->replicates, error));
    double points = 0;
    for (size_t r = 0; r < count; r++)
        points += result->replicates[r];
    return points == (double)result->points ? FF_OK : ff_checkpoint_damaged(root.name, error);
}

static ff_status read_tree(ff_json root, ff_checkpoint *checkpoint, ff_error *error) {
    int version;
    FF_TRY(ff_json_format(root, FORMAT, VERSION, &version, error));
    FF_TRY(ff_fields_read(root, top_fields, checkpoint, error));
    FF_TRY(read_request(root, checkpoint, error));
    FF_TRY(ff_fields_read(ff_json_get(root, "pilot"), pilot_fields, &checkpoint->pilot, error));
    FF_TRY(ff_result_from_json(ff_json_get(root, "result"), &checkpoint->result, error));
    if (version >= 2)
        FF_TRY(read_version_2(root, checkpoint, error));
    if (checkpoint->result->sequence == FF_SEQUENCE_SOBOL)
        FF_TRY(read_replicates(root, checkpoint->result, error));
    return counts_agree(checkpoint) ? FF_OK : ff_checkpoint_damaged(root.name, error);
}

ff_status ff_checkpoint_damaged(const char *name, ff_error *error) {
    return FF_FAIL(error, FF_BAD_INPUT,
                   "%s: the checkpoint is damaged: its parts contradict each other; delete it to "
                   "start afresh",
                   name);
}

ff_status ff_checkpoint_parse(const char *bytes, size_t size, const char *name,
                              ff_checkpoint *checkpoint, ff_error *error) {
    *checkpoint = (ff_checkpoint){0};
    cJSON *tree;
    FF_TRY(ff_json_parse(bytes, size, name, FF_FILE_LIMIT, &tree, error));
    const ff_status status = read_tree(ff_json_root(tree, name), checkpoint, error);
    cJSON_Delete(tree);
    if (status != FF_OK)
        ff_checkpoint_release(checkpoint);
    return status;
}

void ff_checkpoint_release(ff_checkpoint *checkpoint) {
    ff_result_free(checkpoint->earlier);
    ff_result_free(checkpoint->result);
    ff_tune_free(checkpoint->tune);
    *checkpoint = (ff_checkpoint){0};
}
