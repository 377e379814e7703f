/* What the reader, the writer, the summary and the report of a tune have in common. */
#ifndef FF_RECORDS_TUNE_FILE_H
#define FF_RECORDS_TUNE_FILE_H

#include "records/result.h"
#include "records/tune.h"

#define FF_TUNE_FORMAT "fourfold-tune"
enum { FF_TUNE_VERSION = 3, FF_MAX_STEPS = 100000 };

/* The names of ff_method, ff_objective and ff_slot. */
ff_names ff_method_names(void);
ff_names ff_objective_names(void);
ff_names ff_slot_names(void);

/* A list in a branch, such as "masses", and the slots that it holds. */
typedef struct {
    const char *key, *coefficient;
    ff_slot first, end;
} ff_slot_group;
enum { FF_SLOT_GROUPS = 6 };
const ff_slot_group *ff_slot_group_at(size_t index);

/* The real numbers of an ff_estimate, but for its weight distribution. */
typedef struct {
    const char *key;
    size_t offset;
    bool is_signed;
    bool optional; /* it is 0 unless it is given */
} ff_estimate_field;
enum { FF_ESTIMATE_FIELDS = 11 };
const ff_estimate_field *ff_estimate_field_at(size_t index);
double ff_estimate_value(const ff_estimate *estimate, size_t field);

/* As in a card: "mu- vm~ u d~". Returns `name`. */
const char *ff_card_state_name(const ff_card *card, size_t state, char name[FF_STATE_NAME_SIZE]);
static inline bool ff_state_is_tuned(const ff_tune *tune, size_t state) {
    return !tune->states[state].empty && tune->states[state].same_as == state;
}

/* The "fingerprint" of a tune file: the card that was tuned for, without what leaves the integrand
 * as it is, in hexadecimal. Unlike a hash it can name the field that was edited, and still matches
 * when a later release fills in more defaults; unlike plain text it escapes search and replace. */
void ff_fingerprint_write(const ff_card *card, ff_buffer *text);
ff_status ff_fingerprint_read(ff_json at, ff_card **card, ff_error *error);

/* `name` is the file that `tree` came from. */
ff_status ff_tune_from_json(const cJSON *tree, const char *name, ff_tune **tune, ff_error *error);
/* A zero byte must follow the bytes. If they `may_be_card` and have no "format", `*tune` is NULL.
 */
ff_status ff_tune_from_text(const char *bytes, size_t size, const char *name, bool may_be_card,
                            ff_tune **tune, ff_error *error);
/* The tune without its history, for another file to hold. Release the tree with cJSON_Delete. */
ff_status ff_tune_to_json(const ff_tune *tune, cJSON **tree, ff_error *error);
/* A truth value that version 1 of the format lacks, and that is false unless it is given. */
ff_status ff_flag_from_json(ff_json at, bool *flag, ff_error *error);
/* The regions come before the branches that name them. `regions` may be empty. */
ff_status ff_regions_from_json(ff_json regions, ff_mixture *mixture, ff_error *error);
void ff_region_write(const ff_mixture_region *region, ff_buffer *text);
ff_status ff_mixture_from_json(ff_json branches, const ff_card *card, ff_mixture *mixture,
                               ff_error *error);
ff_status ff_history_from_json(ff_json history, ff_state_tune *state, ff_error *error);
/* Copies a string that must fit in `size` bytes. */
ff_status ff_label_from_json(ff_json at, char *label, size_t size, ff_error *error);

/* ff_tune_adopt_card, for a card that `settings` made from the tune's own. */
ff_status ff_tune_adopt_changes(ff_tune *tune, const ff_card *card, const char *const *settings,
                                size_t setting_count, ff_error *error);
/* Checks that states which share their work may do so. */
ff_status ff_tune_check_sharing(const ff_tune *tune, ff_error *error);

/* What is left of "fork W(mu- vm~) W(u d~) #2" without its bosons, which change as it is tuned, and
 * its number: "fork (mu- vm~) (u d~)". */
void ff_topology_key(const char *name, char key[FF_NAME_SIZE]);

/* The branches of a step that have one key, taken together, and named after the largest. */
typedef struct {
    char name[FF_NAME_SIZE], key[FF_NAME_SIZE];
    double largest_share;
    size_t copies;
    double p, share;
    double record; /* Kleiss and Pittau's W, over the squared cross section */
} ff_branch_history;
/* The topologies of a step, largest share first, in an array to free; NULL if memory ran out. */
ff_branch_history *ff_step_topologies(const ff_step *step, size_t *count);
/* The first and the last step that have records of branches; NULL if none has. */
const ff_step *ff_first_recorded_step(const ff_state_tune *state);
const ff_step *ff_last_recorded_step(const ff_state_tune *state);
/* The estimated cross section of all states together. */
ff_measurement ff_tune_total(const ff_tune *tune);

#endif
