/* The table of a card's keys. Reading, writing, the fingerprint, differences, notes, the advice on
 * an unknown key and the lines of `fourfold check` all follow from a key's row. A new key needs a
 * row with its reader and its writer, and must write nothing at its default. */
#include "card/card_keys.h"

#include <string.h>

#include "card/card_beams.h"
#include "card/model_warnings.h"
#include "card/variations.h"

static void append_comment(const cJSON *item, ff_buffer *text) {
    if (cJSON_IsString(item))
        ff_buffer_puts(text, item->valuestring);
    else
        ff_json_print_line(item, text);
}

/* JSON has no string of several lines, so people write a list of them. */
static ff_status read_comment(ff_json root, ff_card *card, ff_error *error) {
    const ff_json at = ff_json_get(root, "comment");
    if (!ff_json_has(at))
        return FF_OK;
    ff_buffer text = {0};
    if (!cJSON_IsArray(at.item))
        append_comment(at.item, &text);
    for (const cJSON *line = cJSON_IsArray(at.item) ? at.item->child : NULL; line;
         line = line->next) {
        append_comment(line, &text);
        ff_buffer_puts(&text, line->next ? "\n" : "");
    }
    return ff_buffer_finish(&text, &card->comment, error);
}

static void write_comment(const ff_card *card, ff_json_builder *json, cJSON *root) {
    if (card->comment)
        ff_json_add_string(json, root, "comment", card->comment);
}

/* What a tune has to do with a key. */
typedef enum {
    TUNED, /* it is in the fingerprint, and a tune serves no card that differs in it */
    NAMES, /* it is in the fingerprint, but only names things for the other keys */
    FREE   /* a frozen tune may run under another value */
} key_role;

/* Keys are read in this order, and within a round in that of the table. Later ones are checked
 * against earlier ones. */
typedef enum { FIRST = -2, SECOND, LAST } reading_round;

typedef struct {
    const char *key, *other_key; /* the second is NULL, or belongs to the same functions */
    ff_part_reader *read;
    ff_part_writer *write;
    key_role role;
    reading_round round;
    /* Each of these may be NULL. */
    ff_part_comparer *compare; /* without it, what is written is compared */
    ff_part_noter *say_notes;
    ff_part_describer *describe;
    ff_part_releaser *release;
} card_key;

static void release_comment(ff_card *card) {
    free(card->comment);
}

static void release_states(ff_card *card) {
    free(card->states);
}

static void release_beams(ff_card *card) {
    ff_spectrum_free(card->beams.spectrum);
}

/* In the order in which they are written and compared. */
static const card_key keys[] = {
    {"comment", NULL, read_comment, write_comment, FREE, .release = release_comment},
    {"final_state", "final_states", ff_card_read_states, ff_card_write_states, TUNED,
     .compare = ff_card_compare_states, .release = release_states},
    {"sqrt_s", "beams", ff_card_read_beams, ff_card_write_beams, TUNED,
     .compare = ff_card_compare_beams, .say_notes = ff_card_say_beam_notes,
     .release = release_beams},
    {"aliases", NULL, ff_card_read_aliases, ff_card_write_aliases, NAMES, FIRST,
     .say_notes = ff_card_say_alias_notes, .release = ff_card_release_aliases},
    {"cuts", NULL, ff_card_read_cuts, ff_card_write_cuts, TUNED, .compare = ff_card_compare_cuts,
     .say_notes = ff_card_say_cut_notes, .release = ff_card_release_cuts},
    {"model", "diagrams", ff_card_read_model, ff_card_write_model, TUNED, SECOND,
     .compare = ff_card_compare_model, .say_notes = ff_card_say_model_warnings},
    {"integrand", NULL, ff_card_read_integrand, ff_card_write_integrand, TUNED,
     .release = ff_card_release_integrand},
    {"sampler", NULL, ff_card_read_sampler, ff_card_write_sampler, .role = TUNED},
    {"histograms", NULL, ff_card_read_histograms, ff_card_write_histograms, FREE,
     .say_notes = ff_card_say_histogram_notes, .describe = ff_card_describe_histograms,
     .release = ff_card_release_histograms},
    {"bias", NULL, ff_card_read_bias, ff_card_write_bias, FREE, .say_notes = ff_card_say_bias_notes,
     .describe = ff_card_describe_bias, .release = ff_card_release_bias},
    {"variations", NULL, ff_card_read_variations, ff_card_write_variations, FREE,
     .release = ff_card_release_variations},
};

static const card_key *const end_of_keys = keys + FF_COUNT(keys);

const char *ff_card_key_name(size_t number) {
    for (const card_key *row = keys; row < end_of_keys; row++) {
        if (number-- == 0)
            return row->key;
        if (row->other_key && number-- == 0)
            return row->other_key;
    }
    return NULL;
}

ff_status ff_card_read_keys(ff_json root, ff_card *card, ff_error *error) {
    const char *names[2 * FF_COUNT(keys) + 1];
    size_t count = 0;
    while ((names[count] = ff_card_key_name(count)))
        count++;
    FF_TRY(ff_json_keys(root, (ff_names){names, count, sizeof names[0]}, error));
    for (reading_round round = FIRST; round <= LAST; round++)
        for (const card_key *row = keys; row < end_of_keys; row++)
            if (row->round == round)
                FF_TRY(row->read(root, card, error));
    return FF_OK;
}

void ff_card_free(ff_card *card) {
    if (!card)
        return;
    for (const card_key *row = keys; row < end_of_keys; row++)
        if (row->release)
            row->release(card);
    free(card->name);
    free(card);
}

/* ---- Writing ---- */

static ff_json_builder build(const ff_card *card, bool with_free_keys) {
    ff_json_builder json = {0};
    cJSON *root = ff_json_add_object(&json, NULL, NULL);
    for (const card_key *row = keys; row < end_of_keys; row++)
        if (with_free_keys || row->role != FREE)
            row->write(card, &json, root);
    return json;
}

static cJSON *tree_of(ff_json_builder json) {
    cJSON *tree = NULL;
    return ff_json_finish_tree(&json, &tree, NULL) == FF_OK ? tree : NULL;
}

cJSON *ff_card_to_json(const ff_card *card) {
    return tree_of(build(card, true));
}

cJSON *ff_card_frozen_json(const ff_card *card) {
    return tree_of(build(card, false));
}

ff_status ff_card_json(const ff_card *card, char **text, ff_error *error) {
    ff_json_builder json = build(card, true);
    return ff_json_finish(&json, text, error);
}

void ff_card_say_notes(const ff_card *card, const ff_options *options) {
    for (const card_key *row = keys; row < end_of_keys; row++)
        if (row->say_notes)
            row->say_notes(card, options);
}

void ff_card_describe(const ff_card *card, ff_buffer *text) {
    for (const card_key *row = keys; row < end_of_keys; row++)
        if (row->describe)
            row->describe(card, text);
}

/* ---- Differences ---- */

static cJSON *written(const card_key *row, const ff_card *card) {
    ff_json_builder json = {0};
    row->write(card, &json, ff_json_add_object(&json, NULL, NULL));
    return tree_of(json);
}

/* Either may be NULL. cJSON's own comparison is not exact. */
static bool same_value(const cJSON *a, const cJSON *b) {
    if (!a || !b)
        return a == b;
    ff_buffer x = {0}, y = {0};
    ff_json_print_line(a, &x);
    ff_json_print_line(b, &y);
    const bool same = !x.failed && !y.failed && strcmp(x.data, y.data) == 0;
    ff_buffer_release(&x);
    ff_buffer_release(&y);
    return same;
}

static bool differs_as_written(const card_key *row, const ff_card *a, const ff_card *b,
                               char field[FF_FIELD_SIZE]) {
    cJSON *first = written(row, a), *second = written(row, b);
    const cJSON *x = cJSON_GetObjectItem(first, row->key),
                *y = cJSON_GetObjectItem(second, row->key);
    const cJSON *member = cJSON_IsObject(x) && cJSON_IsObject(y) ? x->child : NULL;
    while (member && same_value(member, cJSON_GetObjectItem(y, member->string)))
        member = member->next;
    const bool differ =
        ff_card_name_field(!first || !second || !same_value(x, y), field, "%s%s%s", row->key,
                           member ? "." : "", member ? member->string : "");
    cJSON_Delete(first);
    cJSON_Delete(second);
    return differ;
}

bool ff_card_differs(const ff_card *a, const ff_card *b, bool user_integrand,
                     char field[FF_FIELD_SIZE]) {
    field[0] = 0;
    for (const card_key *row = keys; row < end_of_keys; row++)
        if (row->role == TUNED &&
            (row->compare ? row->compare(a, b, field) : differs_as_written(row, a, b, field)))
            return true;
    const bool order_matters = user_integrand || a->integrand == FF_INTEGRAND_PLUGIN;
    return ff_card_name_field(
        order_matters && memcmp(a->states, b->states, a->state_count * sizeof a->states[0]) != 0,
        field, "%s", a->inclusive ? "final_states" : "final_state");
}
