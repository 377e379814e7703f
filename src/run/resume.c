/* A checkpoint of any other run is refused: it would add up the wrong points without a sign. It may
 * come from another compiler, machine or folder, so nothing here rests on the last bits of a number
 * that was computed there. */
#include "run/resume.h"

#include <inttypes.h>
#include <math.h>

#include "events/formats.h"
#include "parallel/cluster.h"

/* A filled-in card holds computed numbers, whose last digits depend on the maths library. */
#define CARD_TOLERANCE 1e-13

enum { DIFFERENCE_SIZE = 160 };

static const char *file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static bool has_key(const cJSON *item, const char *key) {
    return item->string && strcmp(item->string, key) == 0;
}

static const cJSON *past_comment(const cJSON *item) {
    return item && has_key(item, "comment") ? item->next : item;
}

static bool same_value(const cJSON *a, const cJSON *b);

/* The first member or element in which two objects or arrays differ, or NULL. */
/* NOLINTNEXTLINE(misc-no-recursion): a card's depth is limited. */
static const cJSON *first_difference(const cJSON *a, const cJSON *b) {
    a = past_comment(a->child);
    b = past_comment(b->child);
    while (a && b && same_value(a, b)) {
        a = past_comment(a->next);
        b = past_comment(b->next);
    }
    return a ? a : b;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static bool same_value(const cJSON *a, const cJSON *b) {
    if (a->type != b->type || (a->string && !has_key(b, a->string)))
        return false;
    if (cJSON_IsNumber(a))
        return fabs(a->valuedouble - b->valuedouble) <= CARD_TOLERANCE * fabs(a->valuedouble);
    if (cJSON_IsString(a) && has_key(a, "plugin"))
        return strcmp(file_name(a->valuestring), file_name(b->valuestring)) == 0;
    return a->valuestring ? strcmp(a->valuestring, b->valuestring) == 0 : !first_difference(a, b);
}

static ff_status refuse(const char *checkpoint, const char *difference, ff_error *error) {
    return FF_FAIL(error, FF_BAD_INPUT,
                   "%s: this is the checkpoint of a run with %s; repeat that run's command to "
                   "resume it, or delete the checkpoint to start afresh",
                   checkpoint, difference);
}

/* Puts a copy of `card` in place of `*saved`, if they differ only in name, comment and folder. */
static ff_status adopt_card(ff_card **saved, const ff_card *card, const char *checkpoint,
                            ff_error *error) {
    cJSON *old = ff_card_to_json(*saved), *new = ff_card_to_json(card);
    ff_status status = old && new ? FF_OK : FF_FAIL_MEMORY(error);
    const cJSON *member = status == FF_OK ? first_difference(old, new) : NULL;
    if (member) {
        char text[DIFFERENCE_SIZE];
        ff_format(text, sizeof text, "another tune, of a card with other %s", member->string);
        status = refuse(checkpoint, text, error);
    }
    cJSON_Delete(old);
    cJSON_Delete(new);
    FF_TRY(status);
    ff_card *copy;
    FF_TRY(ff_card_copy(card, &copy, error));
    ff_card_free(*saved);
    *saved = copy;
    return FF_OK;
}

static void describe(const ff_request *request, char *text, size_t size) {
    if (request->precision > 0)
        ff_format(text, size, "--precision %g", request->precision);
    else
        ff_format(text, size, "--%s %" PRIu64, request->points ? "points" : "events",
                  request->points ? request->points : request->events);
    if (request->weighted)
        ff_format(text + strlen(text), size - strlen(text), " --weighted");
    for (ff_event_format format = 0; format < FF_EVENT_FORMATS; format++)
        if (request->writes[format])
            ff_format(text + strlen(text), size - strlen(text), " --%s",
                      ff_event_format_of(format)->name);
    if (request->on_events)
        ff_format(text + strlen(text), size - strlen(text),
                  " and a function that receives the events");
}

static bool same_request(const ff_request *a, const ff_request *b) {
    return a->points == b->points && a->events == b->events && a->precision == b->precision &&
           a->weighted == b->weighted && a->on_events == b->on_events &&
           memcmp(a->writes, b->writes, sizeof a->writes) == 0;
}

/* What sets the options of the checkpoint's run apart from these, or NULL. */
static const char *difference(const ff_checkpoint *saved, const ff_request *request,
                              const ff_options *options, char text[DIFFERENCE_SIZE]) {
    const ff_result *first = saved->earlier ? saved->earlier : saved->result;
    if (first->user_integrand != (options->integrand != NULL) ||
        first->user_cut != (options->cut != NULL) ||
        first->user_factor != (options->factor != NULL))
        return "another integrand or cut or factor";
    if (!same_request(&saved->request, request))
        describe(&saved->request, text, DIFFERENCE_SIZE);
    else if (options->has_seed && first->seeds[0] != options->seed)
        ff_format(text, DIFFERENCE_SIZE, "seed %" PRIu64, first->seeds[0]);
    else if (options->sequence != FF_SEQUENCE_AUTO && options->sequence != first->sequence)
        ff_format(text, DIFFERENCE_SIZE, "--sequence %s",
                  ff_names_at(ff_sequence_names(), first->sequence));
    else
        return NULL;
    return text;
}

/* Both fingerprints are made here, from numbers that the tunes store. */
static ff_status check_tune(const ff_tune *saved, const ff_tune *tune, const char *checkpoint,
                            ff_error *error) {
    uint64_t old, new;
    FF_TRY(ff_tune_fingerprint(saved, &old, error));
    FF_TRY(ff_tune_fingerprint(tune, &new, error));
    if (old == new)
        return FF_OK;
    return FF_FAIL(error, FF_BAD_INPUT,
                   "%s: this is the checkpoint of a run with another tune; run the card to go on "
                   "with the tune that the checkpoint holds, or delete it to start afresh",
                   checkpoint);
}

static ff_status take_over(const ff_buffer *bytes, const ff_card *card, const ff_tune *tune,
                           const ff_options *options, ff_checkpoint *at, ff_error *error) {
    const char *name = options->checkpoint ? options->checkpoint : "the checkpoint";
    const ff_request request = at->request;
    FF_TRY(ff_checkpoint_parse(bytes->data, bytes->size, name, at, error));
    FF_TRY(adopt_card(&at->result->card, card, name, error));
    if (at->earlier)
        FF_TRY(adopt_card(&at->earlier->card, card, name, error));
    if (at->tune)
        FF_TRY(adopt_card(&at->tune->card, card, name, error));
    char text[DIFFERENCE_SIZE];
    const char *other = difference(at, &request, options, text);
    if (other)
        return refuse(name, other, error);
    return at->tune && tune ? check_tune(at->tune, tune, name, error) : FF_OK;
}

ff_status ff_resume(const ff_card *card, const ff_tune *tune, const ff_options *options,
                    ff_checkpoint *at, ff_error *error) {
    ff_buffer bytes = {0};
    ff_status status = FF_OK;
    if (ff_cluster_rank(options->cluster) == 0 && options->checkpoint &&
        ff_file_exists(options->checkpoint))
        status = ff_file_read(options->checkpoint, FF_FILE_LIMIT, &bytes, error);
    status = ff_cluster_share(options->cluster, status, &bytes, error);
    /* An empty file, as mktemp leaves, holds nothing to lose. */
    if (status == FF_OK && bytes.size > 0)
        status = ff_cluster_agree(options->cluster,
                                  take_over(&bytes, card, tune, options, at, error), error);
    ff_buffer_release(&bytes);
    return status;
}
