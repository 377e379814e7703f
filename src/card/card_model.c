/* A card's model, and its selection of diagrams.
 *
 * A filled-in card holds the inputs and never what is derived from them, so that it still follows
 * --set. The keys of release 1.0 are always written, unless a preset gives them their value; the
 * others only where they are not at their default. */
#include "card/card_model.h"

#include <stddef.h>
#include <string.h>

#include "amplitude/poles.h"
#include "card/card_diagrams.h"
#include "card/card_parts.h"
#include "process/state.h"

/* The most that an element of V V^T may differ from the unit matrix's. Three digits meet it. */
static const double ckm_tolerance = 0.02;
/* Direct measurements of a magnitude come out a little above 1 at times. */
static const double most_ckm_magnitude = 1.1, most_ckm_squares = 1.25;

enum { FAMILIES = 3 };

static const char *const keys[] = {
    "inverse_alpha", "fermi_constant", "alpha_s",    "z_mass",         "z_width",
    "w_mass",        "w_width",        "higgs_mass", "higgs_width",    "decay_window",
    "masses",        "yukawa_masses",  "ckm",        "ckm_magnitudes", "running_alpha",
    "qcd_factor",    "coulomb",        "anomalous",  "preset"};
static const char *const presets[] = {"physical"};
/* Each pair says one thing in two ways. */
static const char *const rivals[][2] = {{"inverse_alpha", "fermi_constant"},
                                        {"ckm", "ckm_magnitudes"}};

/* A number of the model. Offsets are in ff_model; 0 stands for no flag. */
typedef struct {
    const char *name;
    size_t offset;
    double min, max;
    size_t auto_flag; /* set by the value "auto" */
    size_t own_flag;  /* set by any value; without it the number is derived */
} parameter;

#define AT(field) offsetof(ff_model, field)
#define PLAIN(name, min, max)                                                                      \
    { #name, AT(name), min, max, 0, 0 }
#define MASS(name, pdg)                                                                            \
    { name, AT(mass[pdg]), 0, 1e5, 0, 0 }
#define YUKAWA(name, pdg)                                                                          \
    { name, AT(yukawa_mass[pdg]), 0, 1e5, 0, AT(own_yukawa[pdg]) }
#define ANOMALY(name, own_flag)                                                                    \
    { #name, AT(anomalous.name), -100, 100, 0, own_flag }

static const parameter alpha = PLAIN(inverse_alpha, 1, 1e9);
static const parameter fermi = PLAIN(fermi_constant, 1e-15, 1e3);
/* A width of 0 is left out, since a pole on the real axis has no integral. */
static const parameter parameters[] = {
    PLAIN(alpha_s, 0, 10),
    PLAIN(z_mass, 1e-3, 1e9),
    {"z_width", AT(z_width), 1e-9, 1e9, AT(auto_z_width), 0},
    PLAIN(w_mass, 1e-3, 1e9),
    {"w_width", AT(w_width), 1e-9, 1e9, AT(auto_w_width), 0},
    PLAIN(higgs_mass, 1e-3, 1e9),
    PLAIN(higgs_width, 1e-9, 1e9),
    PLAIN(decay_window, 0, 0.5),
};
static const parameter masses[] = {MASS("e", 11), MASS("mu", 13), MASS("tau", 15),
                                   MASS("u", 2),  MASS("d", 1),   MASS("s", 3),
                                   MASS("c", 4),  MASS("b", 5),   MASS("t", 6)};
static const parameter yukawa_masses[] = {YUKAWA("e", 11), YUKAWA("mu", 13), YUKAWA("tau", 15),
                                          YUKAWA("u", 2),  YUKAWA("d", 1),   YUKAWA("s", 3),
                                          YUKAWA("c", 4),  YUKAWA("b", 5),   YUKAWA("t", 6)};
static const parameter anomalies[] = {
    ANOMALY(dg1_z, 0), ANOMALY(dkappa_gamma, 0), ANOMALY(lambda_gamma, 0),
    ANOMALY(dkappa_z, AT(anomalous.own_dkappa_z)), ANOMALY(lambda_z, AT(anomalous.own_lambda_z))};

/* An object of numbers within the model. */
typedef struct {
    const char *name;
    const parameter *rows;
    size_t count;
    bool in_full; /* it is written with its defaults */
} parameter_group;

static const parameter_group groups[] = {
    {"masses", masses, FF_COUNT(masses), true},
    {"yukawa_masses", yukawa_masses, FF_COUNT(yukawa_masses), false},
    {"anomalous", anomalies, FF_COUNT(anomalies), false},
};

static const struct {
    const char *name;
    size_t flag;
} corrections[] = {
    {"running_alpha", AT(running_alpha)}, {"qcd_factor", AT(qcd_factor)}, {"coulomb", AT(coulomb)}};

static double value_of(const ff_model *model, const parameter *row) {
    return *(const double *)((const char *)model + row->offset);
}

static bool flag_of(const ff_model *model, size_t flag) {
    return flag && *(const bool *)((const char *)model + flag);
}

static void set_flag(ff_model *model, size_t flag, bool value) {
    if (flag)
        *(bool *)((char *)model + flag) = value;
}

/* ---- Reading ---- */

static ff_status read_number(ff_json object, const parameter *row, ff_model *model,
                             ff_error *error) {
    const ff_json at = ff_json_get(object, row->name);
    if (!ff_json_has(at))
        return FF_OK;
    const bool automatic = cJSON_IsString(at.item) && ff_text_equal(at.item->valuestring, "auto");
    if (automatic && !row->auto_flag)
        return FF_JSON_FAIL(at, error, "needs a number; only w_width and z_width can be \"auto\"");
    set_flag(model, row->auto_flag, automatic);
    set_flag(model, row->own_flag, true);
    return automatic ? FF_OK
                     : ff_card_optional_number(at, row->min, row->max,
                                               (double *)((char *)model + row->offset), error);
}

static ff_status read_numbers(ff_json object, ff_model *model, ff_error *error) {
    if (ff_json_has(ff_json_get(object, alpha.name)))
        model->fermi_constant = 0;
    FF_TRY(read_number(object, &alpha, model, error));
    FF_TRY(read_number(object, &fermi, model, error));
    for (size_t k = 0; k < FF_COUNT(parameters); k++)
        FF_TRY(read_number(object, &parameters[k], model, error));
    for (const parameter_group *group = groups; group < groups + FF_COUNT(groups); group++) {
        const ff_json at = ff_json_get(object, group->name);
        if (ff_json_has(at))
            FF_TRY(
                ff_json_keys(at, (ff_names){group->rows, group->count, sizeof(parameter)}, error));
        for (size_t k = 0; k < group->count; k++)
            FF_TRY(read_number(at, &group->rows[k], model, error));
    }
    return FF_OK;
}

static ff_status read_corrections(ff_json object, ff_model *model, ff_error *error) {
    for (size_t k = 0; k < FF_COUNT(corrections); k++) {
        const ff_json at = ff_json_get(object, corrections[k].name);
        bool on = flag_of(model, corrections[k].flag);
        if (ff_json_has(at))
            FF_TRY(ff_json_bool(at, &on, error));
        set_flag(model, corrections[k].flag, on);
    }
    return FF_OK;
}

static ff_status read_matrix(ff_json at, double min, double max, double matrix[FAMILIES][FAMILIES],
                             ff_error *error) {
    FF_TRY(ff_json_array(at, FAMILIES, FAMILIES, NULL, error));
    size_t family = 0;
    FF_JSON_EACH (row, at) {
        FF_TRY(ff_json_numbers(row, FAMILIES, min, max, matrix[family], error));
        for (size_t k = 0; k < FAMILIES; k++)
            matrix[family][k] += 0.0;
        family++;
    }
    return FF_OK;
}

static ff_status read_ckm(ff_json at, ff_model *model, ff_error *error) {
    static const char names[] = "uct";
    model->ckm_from_magnitudes = false;
    FF_TRY(read_matrix(at, -1.01, 1.01, model->ckm, error));
    for (int a = 0; a < FAMILIES; a++)
        for (int b = a; b < FAMILIES; b++) {
            double product = 0;
            for (int k = 0; k < FAMILIES; k++)
                product += model->ckm[a][k] * model->ckm[b][k];
            if (fabs(product - (a == b)) > ckm_tolerance)
                return FF_JSON_FAIL(at, error,
                                    "is far from unitary: row %c times row %c is %.3g, and must be "
                                    "within %g of %d. For magnitudes as tables print them, or with "
                                    "zeros that switch decays off, name the key "
                                    "\"ckm_magnitudes\". Here the elements need their signs, as in "
                                    "[[0.974, 0.225, 0], [-0.225, 0.974, 0], [0, 0, 1]]",
                                    names[a], names[b], product, ckm_tolerance, a == b);
        }
    return FF_OK;
}

/* The signs are those of the real parts in the standard parametrisation. */
static ff_status read_ckm_magnitudes(ff_json at, ff_model *model, ff_error *error) {
    static const double signs[FAMILIES][FAMILIES] = {{1, 1, 1}, {-1, 1, 1}, {1, -1, 1}};
    static const char names[] = "uct";
    model->ckm_from_magnitudes = true;
    FF_TRY(read_matrix(at, -most_ckm_magnitude, most_ckm_magnitude, model->ckm, error));
    for (int a = 0; a < FAMILIES; a++) {
        double squares = 0;
        for (int k = 0; k < FAMILIES; k++) {
            double *element = &model->ckm[a][k];
            if (*element < 0)
                return FF_JSON_FAIL(at, error,
                                    "has the negative element %g; drop the signs, or name the key "
                                    "\"ckm\"",
                                    *element);
            squares += *element * *element;
            *element = signs[a][k] * *element + 0.0;
        }
        if (squares > most_ckm_squares)
            return FF_JSON_FAIL(at, error,
                                "the squares of row %c add up to %.3g, and should be at most 1; "
                                "give the rows u, c and t, each with its elements for d, s and b",
                                names[a], squares);
    }
    return FF_OK;
}

static ff_status check_derived(ff_json at, const ff_model *model, const parameter *row,
                               ff_error *error) {
    const double value = value_of(model, row);
    if (value >= row->min && value <= row->max)
        return FF_OK;
    return FF_JSON_FAIL(at, error,
                        "these masses and couplings give %s %.3g, outside %g to %g; they are in "
                        "GeV, and fermi_constant is in GeV^-2, as in 1.1663787e-5",
                        row->name, value, row->min, row->max);
}

static ff_status derive(ff_json at, ff_model *model, ff_error *error) {
    if (model->w_mass >= model->z_mass)
        return FF_JSON_FAIL(at, error,
                            "w_mass %.10g is not below z_mass %.10g, so there is no weak mixing "
                            "angle; change one of them",
                            model->w_mass, model->z_mass);
    ff_model_derive(model);
    FF_TRY(check_derived(at, model, &alpha, error));
    for (size_t k = 0; k < FF_COUNT(parameters); k++)
        FF_TRY(check_derived(at, model, &parameters[k], error));
    return FF_OK;
}

ff_status ff_card_change_model(ff_json at, ff_model *model, ff_error *error) {
    if (!ff_json_has(at))
        return FF_OK;
    FF_TRY(ff_json_keys(at, FF_NAMES(keys), error));
    for (size_t k = 0; k < FF_COUNT(rivals); k++)
        if (ff_json_has(ff_json_get(at, rivals[k][0])) &&
            ff_json_has(ff_json_get(at, rivals[k][1])))
            return FF_JSON_FAIL(ff_json_get(at, rivals[k][1]), error,
                                "the model has %s too; keep one of the two", rivals[k][0]);
    const ff_json preset = ff_json_get(at, "preset"), ckm = ff_json_get(at, "ckm");
    const ff_json magnitudes = ff_json_get(at, "ckm_magnitudes");
    if (ff_json_has(preset)) {
        size_t row = 0;
        FF_TRY(ff_json_choice(preset, FF_NAMES(presets), &row, error));
        ff_model_apply_preset(model, FF_PRESET_PHYSICAL);
    }
    FF_TRY(read_numbers(at, model, error));
    FF_TRY(read_corrections(at, model, error));
    if (ff_json_has(ckm))
        FF_TRY(read_ckm(ckm, model, error));
    if (ff_json_has(magnitudes))
        FF_TRY(read_ckm_magnitudes(magnitudes, model, error));
    return derive(at, model, error);
}

ff_status ff_card_read_model(ff_json root, ff_card *card, ff_error *error) {
    card->model = ff_model_default();
    FF_TRY(ff_card_change_model(ff_json_get(root, "model"), &card->model, error));
    return ff_card_read_diagrams(ff_json_get(root, "diagrams"), &card->model.diagrams, error);
}

/* ---- Writing ---- */

/* Whether two models have the same input here, whatever is derived from it. */
static bool same_input(const ff_model *a, const ff_model *b, const parameter *row) {
    if (flag_of(a, row->auto_flag) != flag_of(b, row->auto_flag) ||
        flag_of(a, row->own_flag) != flag_of(b, row->own_flag))
        return false;
    const bool derived =
        flag_of(a, row->auto_flag) || (row->own_flag && !flag_of(a, row->own_flag));
    return derived || value_of(a, row) == value_of(b, row);
}

static void write_number(const ff_model *model, const parameter *row, ff_json_builder *json,
                         cJSON *object) {
    if (flag_of(model, row->auto_flag))
        ff_json_add_string(json, object, row->name, "auto");
    else
        ff_json_add_number(json, object, row->name, value_of(model, row));
}

/* `start` is what the model would be with no key but its preset. */
static void write_numbers(const ff_model *model, const ff_model *start, ff_json_builder *json,
                          cJSON *object) {
    if (model->fermi_constant == 0)
        write_number(model, &alpha, json, object);
    else if (!same_input(model, start, &fermi))
        write_number(model, &fermi, json, object);
    for (const parameter *row = parameters; row < parameters + FF_COUNT(parameters); row++)
        if (!flag_of(start, row->auto_flag) || !same_input(model, start, row))
            write_number(model, row, json, object);
    for (const parameter_group *group = groups; group < groups + FF_COUNT(groups); group++) {
        cJSON *inner = NULL;
        for (const parameter *row = group->rows; row < group->rows + group->count; row++) {
            if (!group->in_full && same_input(model, start, row))
                continue;
            inner = inner ? inner : ff_json_add_object(json, object, group->name);
            write_number(model, row, json, inner);
        }
    }
}

static void write_ckm(const ff_model *model, ff_json_builder *json, cJSON *object) {
    const bool magnitudes = model->ckm_from_magnitudes;
    cJSON *matrix = ff_json_add_array(json, object, magnitudes ? "ckm_magnitudes" : "ckm");
    for (size_t a = 0; a < FAMILIES; a++) {
        double row[FAMILIES];
        for (size_t k = 0; k < FAMILIES; k++)
            row[k] = magnitudes ? fabs(model->ckm[a][k]) : model->ckm[a][k];
        ff_json_add_numbers(json, matrix, NULL, row, FAMILIES);
    }
}

void ff_card_write_model(const ff_card *card, ff_json_builder *json, cJSON *root) {
    const ff_model *model = &card->model;
    ff_card_write_diagrams(model->diagrams, json, root);
    cJSON *object = ff_json_add_object(json, root, "model");
    ff_model start = ff_model_default();
    if (model->preset) {
        ff_json_add_string(json, object, "preset", presets[0]);
        ff_model_apply_preset(&start, model->preset);
    }
    write_numbers(model, &start, json, object);
    write_ckm(model, json, object);
    for (size_t k = 0; k < FF_COUNT(corrections); k++) {
        const bool on = flag_of(model, corrections[k].flag);
        if (on != flag_of(&start, corrections[k].flag))
            ff_json_add_bool(json, object, corrections[k].name, on);
    }
}

static void remove_if_default(cJSON *model, const parameter *row) {
    const ff_model usual = ff_model_default();
    if (cJSON_GetNumberValue(cJSON_GetObjectItem(model, row->name)) == value_of(&usual, row))
        cJSON_DeleteItemFromObject(model, row->name);
}

/* A filled-in card lists its defaults, which must not override a preset that is set later. */
void ff_card_remove_model_rivals(cJSON *model, const char *key) {
    if (!cJSON_IsObject(model))
        return;
    for (size_t k = 0; k < FF_COUNT(rivals); k++)
        for (size_t side = 0; side < 2; side++)
            if (ff_text_equal(key, rivals[k][side]))
                cJSON_DeleteItemFromObject(model, rivals[k][1 - side]);
    if (!ff_text_equal(key, "preset"))
        return;
    remove_if_default(model, &alpha);
    for (size_t k = 0; k < FF_COUNT(parameters); k++)
        if (parameters[k].auto_flag)
            remove_if_default(model, &parameters[k]);
}

/* ---- Comparing ---- */

static bool numbers_differ(const ff_model *a, const ff_model *b, const parameter *rows,
                           size_t count, const char *path, char field[FF_FIELD_SIZE]) {
    for (size_t k = 0; k < count; k++)
        if (value_of(a, &rows[k]) != value_of(b, &rows[k]))
            return ff_card_name_field(true, field, "%s.%s", path, rows[k].name);
    return false;
}

static bool mixing_differs(const ff_model *a, const ff_model *b, char field[FF_FIELD_SIZE]) {
    bool differs = a->ckm_from_magnitudes != b->ckm_from_magnitudes;
    for (int k = 0; k < FAMILIES * FAMILIES; k++)
        differs |= a->ckm[k / FAMILIES][k % FAMILIES] != b->ckm[k / FAMILIES][k % FAMILIES];
    const bool magnitudes = a->ckm_from_magnitudes || b->ckm_from_magnitudes;
    return ff_card_name_field(differs, field, "model.ckm%s", magnitudes ? "_magnitudes" : "");
}

static bool corrections_differ(const ff_model *a, const ff_model *b, char field[FF_FIELD_SIZE]) {
    for (size_t k = 0; k < FF_COUNT(corrections); k++)
        if (flag_of(a, corrections[k].flag) != flag_of(b, corrections[k].flag))
            return ff_card_name_field(true, field, "model.%s", corrections[k].name);
    return false;
}

/* The model with every Yukawa mass filled in, and with 0 for each width that is derived. */
static ff_model inputs_of(const ff_model *model) {
    ff_model inputs = *model;
    for (int pdg = 1; pdg <= FF_PDG_LAST_FERMION; pdg++)
        inputs.yukawa_mass[pdg] = ff_model_yukawa_mass(model, pdg);
    inputs.z_width = model->auto_z_width ? 0 : model->z_width;
    inputs.w_width = model->auto_w_width ? 0 : model->w_width;
    return inputs;
}

/* Inputs come before what is derived from them, so that the cause is named. */
bool ff_models_differ(const ff_model *a, const ff_model *b, char field[FF_FIELD_SIZE]) {
    const ff_model x = inputs_of(a), y = inputs_of(b);
    const parameter *coupling = a->fermi_constant > 0 || b->fermi_constant > 0 ? &fermi : &alpha;
    const bool differ =
        numbers_differ(&x, &y, coupling, 1, "model", field) ||
        numbers_differ(&x, &y, parameters, FF_COUNT(parameters), "model", field) ||
        numbers_differ(&x, &y, masses, FF_COUNT(masses), "model.masses", field) ||
        numbers_differ(&x, &y, yukawa_masses, FF_COUNT(masses), "model.yukawa_masses", field) ||
        numbers_differ(&x, &y, anomalies, FF_COUNT(anomalies), "model.anomalous", field) ||
        mixing_differs(a, b, field) || corrections_differ(a, b, field);
    if (differ) {
        ff_card_name_field(a->preset != b->preset, field, "model.preset");
        return true;
    }
    return ff_card_name_field(a->diagrams.only != b->diagrams.only ||
                                  a->diagrams.without != b->diagrams.without,
                              field, "diagrams");
}

bool ff_card_compare_model(const ff_card *a, const ff_card *b, char field[FF_FIELD_SIZE]) {
    return ff_models_differ(&a->model, &b->model, field);
}

/* ---- Variations ---- */

static bool is_external(const ff_card *card, int flavour) {
    bool found = flavour == FF_PDG_ELECTRON;
    for (size_t s = 0; s < card->state_count; s++)
        for (size_t k = 0; k < FF_FINALS; k++)
            found |= abs(card->states[s][k]) == flavour;
    return found;
}

static bool has_diagrams(const int pdg[FF_FINALS], const ff_model *model) {
    ff_process process = {.model = *model, .card_place = {0, 1, 2, 3}};
    memcpy(process.pdg, pdg, sizeof process.pdg);
    return ff_amplitude_check(&process, NULL) == FF_OK;
}

/* The first state that `varied` gives the card and its own model does not; false if there is none.
 */
static bool opens_state(const ff_card *card, const ff_model *varied,
                        char name[FF_STATE_NAME_SIZE]) {
    ff_state_list list = {0};
    for (size_t s = 0; s < card->state_count; s++)
        ff_state_add(&list, card->states[s]);
    if (card->group)
        ff_state_add_group(&list, ff_names_find(ff_state_groups(), card->group), varied);
    for (size_t s = 0; s < list.count; s++)
        if ((s >= card->state_count || !has_diagrams(list.pdg[s], &card->model)) &&
            has_diagrams(list.pdg[s], varied)) {
            ff_state_name(list.pdg[s], name);
            return true;
        }
    return false;
}

ff_status ff_card_check_variation(ff_json at, const ff_card *card, const ff_model *varied,
                                  ff_error *error) {
    static const char remedy[] = "changes the phase space, so it cannot be a weight on the same "
                                 "points; give it a run of its own";
    if (varied->decay_window != card->model.decay_window)
        return FF_JSON_FAIL(ff_json_get(at, "decay_window"), error, "%s", remedy);
    for (const parameter *row = masses; row < masses + FF_COUNT(masses); row++) {
        const int flavour = (int)((row->offset - AT(mass)) / sizeof(double));
        if (value_of(varied, row) != value_of(&card->model, row) && is_external(card, flavour))
            return FF_JSON_FAIL(ff_json_get(ff_json_get(at, "masses"), row->name), error,
                                "%s, or vary yukawa_masses.%s for the Higgs coupling alone", remedy,
                                row->name);
    }
    char state[FF_STATE_NAME_SIZE];
    if (opens_state(card, varied, state))
        return FF_JSON_FAIL(at, error,
                            "opens the final state %s, of which the card's own model gives no "
                            "points; exchange the two models, or give each a run of its own",
                            state);
    return FF_OK;
}
