/* A card's model. Each key is one row of one table, from which reading, writing, comparing and the
 * meaning of null follow.
 *
 * A filled-in card holds the inputs and never what is derived from them, so that it still follows
 * --set. The keys of release 1.0 are always written, unless a preset gives them their value; the
 * others only where they are not at their default. */
#include "card/card_model.h"

#include <stddef.h>
#include <string.h>

#include "card/card_diagrams.h"
#include "card/card_model_parts.h"
#include "card/card_parts.h"

typedef struct model_key model_key;

/* What can be done with the keys of one kind. */
typedef struct {
    ff_status (*read)(ff_json at, const model_key *key, ff_model *model, ff_error *error);
    /* Gives `model` the input that `from` has. */
    void (*copy)(const model_key *key, const ff_model *from, ff_model *model);
    /* Whether the inputs differ. If they do, it may write the path below the key to `below`. */
    bool (*differs)(const model_key *key, const ff_model *a, const ff_model *b,
                    char below[FF_FIELD_SIZE]);
    /* `start` is what the model would be with no key but its preset. */
    void (*write)(const model_key *key, const ff_model *model, const ff_model *start,
                  ff_json_builder *json, cJSON *object);
} key_kind;

/* Offsets are in ff_model; 0 stands for no flag. */
struct model_key {
    const char *name;
    const key_kind *kind;
    size_t offset;
    double min, max;
    bool always;       /* it is written at its default too */
    size_t auto_flag;  /* set by the value "auto" */
    size_t own_flag;   /* set by any value; without it the number is derived */
    const char *rival; /* a key that says the same in another way */
    const model_key *members;
    size_t member_count;
};

#define AT(field) offsetof(ff_model, field)

static double value_of(const ff_model *model, const model_key *key) {
    return *(const double *)((const char *)model + key->offset);
}

static double *place_of(ff_model *model, const model_key *key) {
    return (double *)((char *)model + key->offset);
}

static bool flag_of(const ff_model *model, size_t flag) {
    return flag && *(const bool *)((const char *)model + flag);
}

static void set_flag(ff_model *model, size_t flag, bool value) {
    if (flag)
        *(bool *)((char *)model + flag) = value;
}

static bool key_differs(const model_key *key, const ff_model *a, const ff_model *b) {
    char below[FF_FIELD_SIZE];
    return key->kind->differs(key, a, b, below);
}

/* ---- Numbers ---- */

static ff_status read_number(ff_json at, const model_key *key, ff_model *model, ff_error *error) {
    const bool automatic = cJSON_IsString(at.item) && ff_text_equal(at.item->valuestring, "auto");
    if (automatic && !key->auto_flag)
        return FF_JSON_FAIL(at, error, "needs a number; only w_width and z_width can be \"auto\"");
    set_flag(model, key->auto_flag, automatic);
    set_flag(model, key->own_flag, true);
    return automatic ? FF_OK
                     : ff_card_optional_number(at, key->min, key->max, place_of(model, key), error);
}

static void copy_number(const model_key *key, const ff_model *from, ff_model *model) {
    *place_of(model, key) = value_of(from, key);
    set_flag(model, key->auto_flag, flag_of(from, key->auto_flag));
    set_flag(model, key->own_flag, flag_of(from, key->own_flag));
}

static bool number_differs(const model_key *key, const ff_model *a, const ff_model *b,
                           char below[FF_FIELD_SIZE]) {
    below[0] = 0;
    if (flag_of(a, key->auto_flag) != flag_of(b, key->auto_flag) ||
        flag_of(a, key->own_flag) != flag_of(b, key->own_flag))
        return true;
    const bool derived =
        flag_of(a, key->auto_flag) || (key->own_flag && !flag_of(a, key->own_flag));
    return !derived && value_of(a, key) != value_of(b, key);
}

static void write_number(const model_key *key, const ff_model *model, const ff_model *start,
                         ff_json_builder *json, cJSON *object) {
    if (!key_differs(key, model, start) && (!key->always || flag_of(start, key->auto_flag)))
        return;
    if (flag_of(model, key->auto_flag))
        ff_json_add_string(json, object, key->name, "auto");
    else
        ff_json_add_number(json, object, key->name, value_of(model, key));
}

static const key_kind number = {read_number, copy_number, number_differs, write_number};

/* ---- The strength of the electroweak force, as inverse_alpha or as fermi_constant ---- */

static bool gives_strength(const model_key *key, const ff_model *model) {
    return (key->offset == AT(fermi_constant)) == (model->fermi_constant > 0);
}

static ff_status read_strength(ff_json at, const model_key *key, ff_model *model, ff_error *error) {
    model->fermi_constant = 0;
    return read_number(at, key, model, error);
}

static void copy_strength(const model_key *key, const ff_model *from, ff_model *model) {
    (void)key;
    model->inverse_alpha = from->inverse_alpha;
    model->fermi_constant = from->fermi_constant;
}

static bool strength_differs(const model_key *key, const ff_model *a, const ff_model *b,
                             char below[FF_FIELD_SIZE]) {
    const ff_model *deciding = a->fermi_constant > 0 ? a : b;
    return number_differs(key, a, b, below) && gives_strength(key, deciding);
}

static void write_strength(const model_key *key, const ff_model *model, const ff_model *start,
                           ff_json_builder *json, cJSON *object) {
    if (gives_strength(key, model))
        write_number(key, model, start, json, object);
}

static const key_kind strength = {read_strength, copy_strength, strength_differs, write_strength};

/* ---- Switches ---- */

static ff_status read_switch(ff_json at, const model_key *key, ff_model *model, ff_error *error) {
    return ff_json_bool(at, (bool *)((char *)model + key->offset), error);
}

static void copy_switch(const model_key *key, const ff_model *from, ff_model *model) {
    set_flag(model, key->offset, flag_of(from, key->offset));
}

static bool switch_differs(const model_key *key, const ff_model *a, const ff_model *b,
                           char below[FF_FIELD_SIZE]) {
    below[0] = 0;
    return flag_of(a, key->offset) != flag_of(b, key->offset);
}

static void write_switch(const model_key *key, const ff_model *model, const ff_model *start,
                         ff_json_builder *json, cJSON *object) {
    if (key_differs(key, model, start))
        ff_json_add_bool(json, object, key->name, flag_of(model, key->offset));
}

static const key_kind on_off = {read_switch, copy_switch, switch_differs, write_switch};

/* ---- Objects of keys, such as the masses and the model itself ---- */

static ff_model start_of(ff_preset preset) {
    ff_model start = ff_model_default();
    ff_model_apply_preset(&start, preset);
    return start;
}

/* A null gives the key its default. Nulls come first, so that none undoes the key's rival. */
static ff_status read_members(ff_json object, const model_key *group, ff_model *model,
                              ff_error *error) {
    const model_key *const end = group->members + group->member_count;
    FF_TRY(ff_json_keys(object, (ff_names){group->members, group->member_count, sizeof *group},
                        error));
    for (const model_key *key = group->members; key < end; key++) {
        if (!cJSON_IsNull(ff_json_get(object, key->name).item))
            continue;
        const ff_model start = start_of(key->offset == AT(preset) ? FF_PRESET_NONE : model->preset);
        key->kind->copy(key, &start, model);
    }
    for (const model_key *key = group->members; key < end; key++) {
        const ff_json at = ff_json_get(object, key->name);
        if (!ff_json_has(at))
            continue;
        if (key->rival && ff_json_has(ff_json_get(object, key->rival)))
            return FF_JSON_FAIL(ff_json_get(object, key->rival), error,
                                "the model has %s too; keep one of the two", key->name);
        FF_TRY(key->kind->read(at, key, model, error));
    }
    return FF_OK;
}

static void copy_members(const model_key *group, const ff_model *from, ff_model *model) {
    for (size_t k = 0; k < group->member_count; k++)
        group->members[k].kind->copy(&group->members[k], from, model);
}

static bool members_differ(const model_key *group, const ff_model *a, const ff_model *b,
                           char below[FF_FIELD_SIZE]) {
    for (const model_key *key = group->members; key < group->members + group->member_count; key++) {
        char deeper[FF_FIELD_SIZE];
        if (key->kind->differs(key, a, b, deeper))
            return ff_card_name_field(true, below, ".%s%s", key->name, deeper);
    }
    return false;
}

static void write_members(const model_key *group, const ff_model *model, const ff_model *start,
                          ff_json_builder *json, cJSON *parent) {
    if (!group->always && !key_differs(group, model, start))
        return;
    cJSON *object = ff_json_add_object(json, parent, group->name);
    for (size_t k = 0; k < group->member_count; k++)
        group->members[k].kind->write(&group->members[k], model, start, json, object);
}

static const key_kind members = {read_members, copy_members, members_differ, write_members};

/* ---- Quark mixing, as ckm or as ckm_magnitudes ---- */

static bool gives_mixing(const model_key *key, const ff_model *model) {
    return (key->own_flag != 0) == model->ckm_from_magnitudes;
}

static ff_status read_mixing(ff_json at, const model_key *key, ff_model *model, ff_error *error) {
    return (key->own_flag ? ff_card_read_ckm_magnitudes : ff_card_read_ckm)(at, model, error);
}

static void copy_mixing(const model_key *key, const ff_model *from, ff_model *model) {
    (void)key;
    memcpy(model->ckm, from->ckm, sizeof model->ckm);
    model->ckm_from_magnitudes = from->ckm_from_magnitudes;
}

static bool mixing_differs(const model_key *key, const ff_model *a, const ff_model *b,
                           char below[FF_FIELD_SIZE]) {
    below[0] = 0;
    bool differs = a->ckm_from_magnitudes != b->ckm_from_magnitudes;
    for (size_t row = 0; row < FF_COUNT(a->ckm); row++)
        for (size_t k = 0; k < FF_COUNT(a->ckm[0]); k++)
            differs |= a->ckm[row][k] != b->ckm[row][k];
    return differs && gives_mixing(key, a->ckm_from_magnitudes ? a : b);
}

static void write_mixing(const model_key *key, const ff_model *model, const ff_model *start,
                         ff_json_builder *json, cJSON *object) {
    (void)start;
    if (gives_mixing(key, model))
        ff_card_write_ckm(model, key->name, json, object);
}

static const key_kind mixing = {read_mixing, copy_mixing, mixing_differs, write_mixing};

/* ---- New bosons ---- */

static ff_status read_bosons(ff_json at, const model_key *key, ff_model *model, ff_error *error) {
    (void)key;
    return ff_card_read_bosons(at, model, error);
}

/* No preset has any. */
static void copy_bosons(const model_key *key, const ff_model *from, ff_model *model) {
    (void)key;
    (void)from;
    ff_card_silence_bosons(model);
}

static bool bosons_differ(const model_key *key, const ff_model *a, const ff_model *b,
                          char below[FF_FIELD_SIZE]) {
    (void)key;
    below[0] = 0;
    for (size_t k = 0; k < a->new_boson_count && a->new_boson_count == b->new_boson_count; k++) {
        const char *difference = ff_new_boson_difference(&a->new_bosons[k], &b->new_bosons[k]);
        if (difference)
            return ff_card_name_field(true, below, "[%zu].%s", k, difference);
    }
    return a->new_boson_count != b->new_boson_count;
}

static void write_bosons(const model_key *key, const ff_model *model, const ff_model *start,
                         ff_json_builder *json, cJSON *object) {
    if (key_differs(key, model, start))
        ff_card_write_bosons(model, json, ff_json_add_array(json, object, key->name));
}

static const key_kind bosons = {read_bosons, copy_bosons, bosons_differ, write_bosons};

/* ---- The preset ---- */

/* In the order of ff_preset, from FF_PRESET_PHYSICAL. */
static const char *const presets[] = {"physical", "one_loop"};

static ff_status read_preset(ff_json at, const model_key *key, ff_model *model, ff_error *error) {
    (void)key;
    size_t row = 0;
    FF_TRY(ff_json_choice(at, FF_NAMES(presets), &row, error));
    ff_model_apply_preset(model, (ff_preset)(FF_PRESET_PHYSICAL + row));
    return FF_OK;
}

static void copy_preset(const model_key *key, const ff_model *from, ff_model *model);

/* A preset only stands for other keys, which are compared themselves. */
static bool preset_differs(const model_key *key, const ff_model *a, const ff_model *b,
                           char below[FF_FIELD_SIZE]) {
    (void)key;
    (void)a;
    (void)b;
    below[0] = 0;
    return false;
}

static void write_preset(const model_key *key, const ff_model *model, const ff_model *start,
                         ff_json_builder *json, cJSON *object) {
    (void)start;
    if (model->preset)
        ff_json_add_string(json, object, key->name, presets[model->preset - FF_PRESET_PHYSICAL]);
}

static const key_kind preset = {read_preset, copy_preset, preset_differs, write_preset};

/* ---- The table, in the order in which keys are read, written and compared ---- */

#define NUMBER(key, field, low, high)                                                              \
    .name = (key), .kind = &number, .offset = AT(field), .min = (low), .max = (high)
#define PLAIN(key, low, high) NUMBER(#key, key, low, high), .always = true
#define MASS(key, pdg)                                                                             \
    { NUMBER(key, mass[pdg], 0, 1e5), .always = true }
#define YUKAWA(key, pdg)                                                                           \
    { NUMBER(key, yukawa_mass[pdg], 0, 1e5), .own_flag = AT(own_yukawa[pdg]) }
#define ANOMALY(key) NUMBER(#key, anomalous.key, -100, 100)
#define SHIFT(key, row)                                                                            \
    { NUMBER(key, width_shift[row], -1e9, 1e9) }
#define SWITCH(key)                                                                                \
    { .name = #key, .kind = &on_off, .offset = AT(key) }
#define GROUP(rows) .kind = &members, .members = (rows), .member_count = FF_COUNT(rows)

static const model_key masses[] = {MASS("e", 11), MASS("mu", 13), MASS("tau", 15),
                                   MASS("u", 2),  MASS("d", 1),   MASS("s", 3),
                                   MASS("c", 4),  MASS("b", 5),   MASS("t", 6)};
static const model_key yukawa_masses[] = {YUKAWA("e", 11), YUKAWA("mu", 13), YUKAWA("tau", 15),
                                          YUKAWA("u", 2),  YUKAWA("d", 1),   YUKAWA("s", 3),
                                          YUKAWA("c", 4),  YUKAWA("b", 5),   YUKAWA("t", 6)};
static const model_key anomalies[] = {
    {ANOMALY(dg1_z)},
    {ANOMALY(dkappa_gamma)},
    {ANOMALY(lambda_gamma)},
    {ANOMALY(dkappa_z), .own_flag = AT(anomalous.own_dkappa_z)},
    {ANOMALY(lambda_z), .own_flag = AT(anomalous.own_lambda_z)},
};
static const model_key width_shifts[] = {SHIFT("W", FF_BOSON_W), SHIFT("Z", FF_BOSON_Z),
                                         SHIFT("H", FF_BOSON_HIGGS)};

/* In GeV. A width of 0 is left out, since a pole on the real axis has no integral. */
#define LEAST_WIDTH 1e-9

static const model_key keys[] = {
    {.name = "preset", .kind = &preset, .offset = AT(preset)},
    {"inverse_alpha", &strength, AT(inverse_alpha), 1, 1e9, .always = true,
     .rival = "fermi_constant"},
    {"fermi_constant", &strength, AT(fermi_constant), 1e-15, 1e3, .rival = "inverse_alpha"},
    {PLAIN(alpha_s, 0, 10)},
    {PLAIN(z_mass, 1e-3, 1e9)},
    {PLAIN(z_width, LEAST_WIDTH, 1e9), .auto_flag = AT(auto_z_width)},
    {PLAIN(w_mass, 1e-3, 1e9)},
    {PLAIN(w_width, LEAST_WIDTH, 1e9), .auto_flag = AT(auto_w_width)},
    {PLAIN(higgs_mass, 1e-3, 1e9)},
    {PLAIN(higgs_width, LEAST_WIDTH, 1e9)},
    {PLAIN(decay_window, 0, 0.5)},
    {"masses", GROUP(masses), .always = true},
    {"yukawa_masses", GROUP(yukawa_masses)},
    {"anomalous", GROUP(anomalies)},
    {"ckm", &mixing, .rival = "ckm_magnitudes"},
    {"ckm_magnitudes", &mixing, .own_flag = AT(ckm_from_magnitudes), .rival = "ckm"},
    SWITCH(running_alpha),
    SWITCH(qcd_factor),
    SWITCH(coulomb),
    SWITCH(electroweak_loops),
    {"width_shifts", GROUP(width_shifts)},
    {.name = "bosons", .kind = &bosons},
};
static const model_key whole = {"model", GROUP(keys), .always = true};

/* Where a key still has the value of the model's own preset, it takes that of the other. */
static void follow_preset(const model_key *key, const ff_model *old, const ff_model *from,
                          ff_model *model) {
    if (key_differs(key, old, from) && !key_differs(key, old, model))
        key->kind->copy(key, from, model);
}

static void copy_preset(const model_key *key, const ff_model *from, ff_model *model) {
    const ff_model old = start_of(model->preset);
    for (key = keys; key < keys + FF_COUNT(keys); key++) {
        for (size_t k = 0; k < key->member_count; k++)
            follow_preset(&key->members[k], &old, from, model);
        if (!key->members)
            follow_preset(key, &old, from, model);
    }
    model->preset = from->preset;
}

/* ---- The model as a whole ---- */

static bool may_be_derived(const model_key *key) {
    return key->auto_flag || (key->kind == &strength && key->offset == AT(inverse_alpha));
}

static ff_status derive(ff_json at, ff_model *model, ff_error *error) {
    if (model->w_mass >= model->z_mass)
        return FF_JSON_FAIL(at, error,
                            "w_mass %.10g is not below z_mass %.10g, so there is no weak mixing "
                            "angle; change one of them",
                            model->w_mass, model->z_mass);
    ff_model_derive(model);
    for (const model_key *key = keys; key < keys + FF_COUNT(keys); key++) {
        if (may_be_derived(key) &&
            !(value_of(model, key) >= key->min && value_of(model, key) <= key->max))
            return FF_JSON_FAIL(
                at, error,
                "these masses and couplings give %s %.3g, outside %g to %g; they are in "
                "GeV, and fermi_constant is in GeV^-2, as in 1.1663787e-5",
                key->name, value_of(model, key), key->min, key->max);
    }
    for (size_t row = 0; row < FF_COUNT(model->width_shift); row++) {
        const ff_boson_info boson = ff_model_boson(model, row);
        if (boson.width < LEAST_WIDTH)
            return FF_JSON_FAIL(at, error,
                                "width_shifts.%s leaves a width of %.3g GeV; it is added to the "
                                "width, so make it smaller in size",
                                boson.name, boson.width);
    }
    return ff_card_check_boson_widths(ff_json_get(at, "bosons"), model, error);
}

ff_status ff_card_change_model(ff_json at, ff_model *model, ff_error *error) {
    if (!ff_json_has(at))
        return FF_OK;
    FF_TRY(read_members(at, &whole, model, error));
    return derive(at, model, error);
}

ff_status ff_card_read_model(ff_json root, ff_card *card, ff_error *error) {
    card->model = ff_model_default();
    FF_TRY(ff_card_change_model(ff_json_get(root, whole.name), &card->model, error));
    return ff_card_read_diagrams(ff_json_get(root, "diagrams"), card, error);
}

void ff_card_write_model(const ff_card *card, ff_json_builder *json, cJSON *root) {
    const ff_model start = start_of(card->model.preset);
    ff_card_write_diagrams(&card->model, json, root);
    write_members(&whole, &card->model, &start, json, root);
}

/* A filled-in card lists its defaults, which must not override a preset that is set later. */
void ff_card_remove_model_rivals(cJSON *model, const char *name) {
    const size_t row = ff_names_find(FF_NAMES(keys), name);
    if (!cJSON_IsObject(model) || row == FF_COUNT(keys))
        return;
    if (keys[row].rival)
        cJSON_DeleteItemFromObject(model, keys[row].rival);
    const ff_model usual = ff_model_default();
    for (const model_key *key = keys; keys[row].kind == &preset && key < keys + FF_COUNT(keys);
         key++)
        if (may_be_derived(key) &&
            cJSON_GetNumberValue(cJSON_GetObjectItem(model, key->name)) == value_of(&usual, key))
            cJSON_DeleteItemFromObject(model, key->name);
}

/* The model with each number that may be derived from its own kind given as if by the card. */
static ff_model spelt_out(const ff_model *model) {
    ff_model inputs = *model;
    for (int pdg = 1; pdg <= FF_PDG_LAST_FERMION; pdg++) {
        inputs.yukawa_mass[pdg] = ff_model_yukawa_mass(model, pdg);
        inputs.own_yukawa[pdg] = true;
    }
    inputs.anomalous.own_dkappa_z = inputs.anomalous.own_lambda_z = true;
    return inputs;
}

bool ff_models_differ(const ff_model *a, const ff_model *b, char field[FF_FIELD_SIZE]) {
    const ff_model x = spelt_out(a), y = spelt_out(b);
    char below[FF_FIELD_SIZE];
    if (members_differ(&whole, &x, &y, below))
        return ff_card_name_field(true, field, "model%s",
                                  a->preset != b->preset ? ".preset" : below);
    return ff_card_name_field(ff_selections_differ(&a->diagrams, &b->diagrams), field, "diagrams");
}

bool ff_card_compare_model(const ff_card *a, const ff_card *b, char field[FF_FIELD_SIZE]) {
    return ff_models_differ(&a->model, &b->model, field);
}
