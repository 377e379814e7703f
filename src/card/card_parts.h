/* The parts of a card. Each is read from the card's root object, written to it with its defaults
 * filled in, and compared between two cards; card_keys.c holds the table of them. */
#ifndef FF_CARD_CARD_PARTS_H
#define FF_CARD_CARD_PARTS_H

#include "base/json.h"
#include "card/card.h"

typedef ff_status ff_part_reader(ff_json root, ff_card *card, ff_error *error);
typedef void ff_part_writer(const ff_card *card, ff_json_builder *json, cJSON *root);
/* True if they differ, and then `field` says where. */
typedef bool ff_part_comparer(const ff_card *a, const ff_card *b, char field[FF_FIELD_SIZE]);
/* Says where the part may not mean what its author had in mind. */
typedef void ff_part_noter(const ff_card *card, const ff_options *options);
/* Appends a blank line and then the part in words, unless it is at its default. */
typedef void ff_part_describer(const ff_card *card, ff_buffer *text);
typedef void ff_part_releaser(ff_card *card);

ff_part_reader ff_card_read_model, ff_card_read_beams, ff_card_read_states, ff_card_read_cuts,
    ff_card_read_aliases, ff_card_read_histograms, ff_card_read_bias, ff_card_read_sampler,
    ff_card_read_integrand;
ff_part_writer ff_card_write_model, ff_card_write_beams, ff_card_write_states, ff_card_write_cuts,
    ff_card_write_aliases, ff_card_write_histograms, ff_card_write_bias, ff_card_write_sampler,
    ff_card_write_integrand;
ff_part_comparer ff_card_compare_model, ff_card_compare_beams, ff_card_compare_states,
    ff_card_compare_cuts;
ff_part_noter ff_card_say_alias_notes, ff_card_say_cut_notes, ff_card_say_histogram_notes,
    ff_card_say_bias_notes;
ff_part_describer ff_card_describe_histograms, ff_card_describe_bias;
ff_part_releaser ff_card_release_aliases, ff_card_release_cuts, ff_card_release_integrand,
    ff_card_release_histograms, ff_card_release_bias;

/* Names the field if `differ` is set, and returns that. */
bool ff_card_name_field(bool differ, char field[FF_FIELD_SIZE], const char *format, ...)
    FF_PRINTF(3, 4);

/* A number from `min` to `max` if there is one here; otherwise `value` stays. -0 is read as 0. */
ff_status ff_card_optional_number(ff_json at, double min, double max, double *value,
                                  ff_error *error);

/* Moves to the next word of a list of particles, and returns its length: 0 at the end. */
size_t ff_card_next_word(const char **text);
/* Hands `take` each particle, class or alias that a string, a number or a list of them names. */
typedef void ff_class_taker(const ff_class *class, void *context);
ff_status ff_card_read_classes(ff_json at, const ff_card *card, ff_class_taker *take, void *context,
                               ff_error *error);
/* The same into a list, in the card's order. Past FF_FINALS they are only counted. */
ff_status ff_card_read_members(ff_json at, const ff_card *card, ff_selector *list, ff_error *error);

/* Read a selector, fit it to each of its observables, and then sort it. Fitting fails at `at`
 * unless the observable has a meaning for what is selected, and marks a pair whose order counts. */
ff_status ff_card_read_selector(ff_json at, const ff_card *card, ff_selector *selector,
                                ff_error *error);
ff_status ff_card_fit_selector(ff_json at, ff_observable observable, ff_selector *selector,
                               ff_error *error);
void ff_card_write_selector(const ff_selector *selector, ff_json_builder *json, cJSON *parent);
/* Release the formula whether or not it succeeds. */
ff_status ff_card_read_formula(ff_json at, const ff_card *card, ff_formula_use use,
                               ff_formula **formula, ff_error *error);

/* `path` made absolute, if it is not, from the folder that holds the file `beside`. NULL if memory
 * ran out. */
char *ff_card_absolute_path(const char *path, const char *beside);

/* Applies one KEY=VALUE to a card's object. */
ff_status ff_card_apply_setting(cJSON *object, const char *setting, ff_error *error);

#endif
