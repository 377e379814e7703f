/* The new bosons of a card's model. */
#include <math.h>
#include <string.h>

#include "card/card_model_parts.h"
#include "card/card_parts.h"

/* In GeV. */
static const double least_mass = 1e-6, most_mass = 1e9;
/* sqrt(4 pi) is about where a coupling stops being perturbative; this leaves room. */
static const double most_coupling = 10;
/* Of the mass. A pair's mass is rounded to about 1e-15, and a peak must be far wider than that. */
static const double least_width = 1e-12;
/* Event files give a code at most seven digits. */
enum { MOST_PDG = 9999999 };

static const char *const keys[] = {"name", "spin",      "mass",           "width",
                                   "pdg",  "couplings", "kinetic_mixing", "invisible_width"};
static const int flavours[] = {11, 13, 15, 12, 14, 16, 2, 1, 3, 4, 5, 6};

/* By spin: the two parts of a coupling, and the PDG's codes for such bosons. */
static const struct {
    const char *parts[2];
    int codes[FF_MAX_NEW_BOSONS];
} spins[] = {{{"scalar", "pseudoscalar"}, {35, 36, 45, 46}}, {{"left", "right"}, {32, 33, 55, 56}}};

/* A part that an object does not name keeps its value. */
static ff_status read_coupling(ff_json at, int spin, double coupling[2], ff_error *error) {
    if (!cJSON_IsObject(at.item)) {
        coupling[0] = 0;
        FF_TRY(ff_card_optional_number(at, -most_coupling, most_coupling, &coupling[0], error));
        coupling[1] = spin == 1 ? coupling[0] : 0;
        return FF_OK;
    }
    FF_TRY(ff_json_keys(at, FF_NAMES(spins[spin].parts), error));
    for (size_t k = 0; k < 2; k++) {
        const ff_json part = ff_json_get(at, spins[spin].parts[k]);
        coupling[k] = part.item ? 0 : coupling[k];
        FF_TRY(ff_card_optional_number(part, -most_coupling, most_coupling, &coupling[k], error));
    }
    return FF_OK;
}

static ff_status read_couplings(ff_json at, ff_new_boson *boson, ff_error *error) {
    const char *names[FF_COUNT(flavours)];
    for (size_t k = 0; k < FF_COUNT(flavours); k++)
        names[k] = ff_flavour_key(flavours[k]);
    FF_TRY(ff_json_object(at, error));
    FF_JSON_EACH (member, at) {
        const size_t k = ff_names_find(FF_NAMES(names), member.item->string);
        if (k < FF_COUNT(flavours))
            FF_TRY(read_coupling(member, boson->spin, boson->coupling[flavours[k]], error));
        else if (!ff_text_equal(member.item->string, "comment"))
            return FF_JSON_FAIL(member, error,
                                "unknown fermion; use e mu tau ve vm vt u d s c b t, each of which "
                                "stands for its antiparticle too");
    }
    return FF_OK;
}

static void silence(ff_new_boson *boson) {
    memset(boson->coupling, 0, sizeof boson->coupling);
    boson->dark_photon = false;
    boson->kinetic_mixing = 0;
}

void ff_card_silence_bosons(ff_model *model) {
    for (size_t b = 0; b < model->new_boson_count; b++)
        silence(&model->new_bosons[b]);
}

static ff_status read_interaction(ff_json at, bool whole, ff_new_boson *boson, ff_error *error) {
    const ff_json couplings = ff_json_get(at, "couplings");
    const ff_json mixing = ff_json_get(at, "kinetic_mixing");
    if (ff_json_has(couplings) && ff_json_has(mixing))
        return FF_JSON_FAIL(mixing, error, "the boson has couplings too; keep one of the two");
    if (whole && !ff_json_has(couplings) && !ff_json_has(mixing))
        return FF_JSON_FAIL(couplings, error,
                            "is missing; give some, as in {\"mu\": 0.01}, or kinetic_mixing");
    if (ff_json_has(mixing) && boson->spin != 1)
        return FF_JSON_FAIL(mixing, error, "is for spin 1; give a boson of spin 0 its couplings");
    if (cJSON_IsNull((boson->dark_photon ? mixing : couplings).item))
        silence(boson);
    if (ff_json_has(couplings)) {
        boson->dark_photon = false;
        boson->kinetic_mixing = 0;
        return read_couplings(couplings, boson, error);
    }
    boson->dark_photon |= ff_json_has(mixing);
    return ff_card_optional_number(mixing, -1, 1, &boson->kinetic_mixing, error);
}

static ff_status read_width(ff_json at, ff_new_boson *boson, ff_error *error) {
    const ff_json width = ff_json_get(at, "width"), invisible = ff_json_get(at, "invisible_width");
    if (width.item)
        boson->auto_width = !ff_json_has(width) || (cJSON_IsString(width.item) &&
                                                    ff_text_equal(width.item->valuestring, "auto"));
    if (!boson->auto_width)
        FF_TRY(ff_card_optional_number(width, 0, most_mass, &boson->width, error));
    if (invisible.item || !boson->auto_width)
        boson->invisible_width = 0;
    FF_TRY(ff_card_optional_number(invisible, 0, most_mass, &boson->invisible_width, error));
    if (!boson->auto_width && boson->invisible_width > 0)
        return FF_JSON_FAIL(invisible, error,
                            "adds to a width of \"auto\", and a number is the whole width already; "
                            "leave out one of the two");
    return FF_OK;
}

static ff_status read_code(ff_json at, ff_new_boson *boson, ff_error *error) {
    enum { HEAVY_W = 34, CHARGED_HIGGS = 37, FIRST_INTERNAL = 81, LAST_INTERNAL = 100 };
    if (!ff_json_has(at))
        return FF_OK;
    FF_TRY(ff_json_int(at, 1, MOST_PDG, &boson->pdg, error));
    const int code = boson->pdg;
    if (code <= FF_PDG_HIGGS || code == HEAVY_W || code == CHARGED_HIGGS ||
        (code >= FIRST_INTERNAL && code <= LAST_INTERNAL))
        return FF_JSON_FAIL(
            at, error,
            "%d is taken, by a known or charged particle or for a shower's own use; "
            "leave the key out, or give %d",
            code, spins[boson->spin].codes[0]);
    return FF_OK;
}

/* A `whole` entry defines the boson anew, and any other changes it. */
static ff_status read_boson(ff_json at, bool whole, ff_new_boson *boson, ff_error *error) {
    const ff_json spin = ff_json_get(at, "spin"), mass = ff_json_get(at, "mass");
    if (whole) {
        silence(boson);
        boson->spin = 1;
        boson->auto_width = true;
        boson->invisible_width = 0;
        if (ff_json_has(spin) || !ff_json_has(ff_json_get(at, "kinetic_mixing")))
            FF_TRY(ff_json_int(spin, 0, 1, &boson->spin, error));
    }
    if (whole || mass.item)
        FF_TRY(ff_json_number(mass, least_mass, most_mass, &boson->mass, error));
    FF_TRY(read_code(ff_json_get(at, "pdg"), boson, error));
    FF_TRY(read_interaction(at, whole, boson, error));
    return read_width(at, boson, error);
}

static bool is_identifier(const char *name) {
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
    return strspn(name, LETTERS) && !name[strspn(name, LETTERS "0123456789_")] &&
           strlen(name) < FF_MODEL_NAME_SIZE;
}

/* The new boson that an entry names, which is added if the model has none of that name. `named` has
 * a bit for each that the list has named already. */
static ff_status find_boson(ff_json at, ff_model *model, unsigned named, size_t *number,
                            ff_error *error) {
    const char *name = "";
    FF_TRY(ff_json_string(at, &name, error));
    if (!is_identifier(name))
        return FF_JSON_FAIL(at, error,
                            "a boson's name starts with a letter, and has up to %d letters, digits "
                            "and underscores; write \"Zp\" for Z'",
                            FF_MODEL_NAME_SIZE - 1);
    const size_t row = ff_model_boson_named(model, name);
    /* A lone capital is never written for a particle, so S is free for a scalar. */
    if (row < FF_STANDARD_BOSONS || (ff_particle_find(name) && !ff_particle_is_capital(name)) ||
        named >> (row - FF_STANDARD_BOSONS) & 1)
        return FF_JSON_FAIL(at, error,
                            "the name \"%s\" is taken by another particle; choose another", name);
    *number = row - FF_STANDARD_BOSONS;
    if (*number == FF_MAX_NEW_BOSONS)
        return FF_JSON_FAIL(at, error, "is one boson too many; a model has at most %d new ones",
                            FF_MAX_NEW_BOSONS);
    if (*number == model->new_boson_count) {
        ff_new_boson *boson = &model->new_bosons[model->new_boson_count++];
        *boson = (ff_new_boson){0};
        ff_format(boson->name, sizeof boson->name, "%s", name);
    }
    return FF_OK;
}

static ff_status settle_codes(ff_json at, ff_model *model, ff_error *error) {
    for (size_t b = 0; b < model->new_boson_count; b++) {
        ff_new_boson *boson = &model->new_bosons[b];
        for (const int *code = spins[boson->spin].codes; !boson->pdg; code++)
            if (ff_model_boson_row(model, *code) == ff_model_boson_count(model))
                boson->pdg = *code;
        const size_t first = ff_model_boson_row(model, boson->pdg);
        if (first != FF_STANDARD_BOSONS + b)
            return FF_JSON_FAIL(at, error, "%s and %s both have the pdg code %d; give each its own",
                                ff_model_boson(model, first).name, boson->name, boson->pdg);
    }
    return FF_OK;
}

/* A list of whole entries alone is all the new bosons that there are. */
ff_status ff_card_read_bosons(ff_json at, ff_model *model, ff_error *error) {
    const size_t known = model->new_boson_count;
    unsigned named = 0;
    bool replaces = true;
    FF_TRY(ff_json_array(at, 0, FF_MAX_NEW_BOSONS, NULL, error));
    FF_JSON_EACH (entry, at) {
        size_t number = 0;
        FF_TRY(ff_json_keys(entry, FF_NAMES(keys), error));
        FF_TRY(find_boson(ff_json_get(entry, "name"), model, named, &number, error));
        const bool whole = number >= known || ff_json_has(ff_json_get(entry, "spin"));
        FF_TRY(read_boson(entry, whole, &model->new_bosons[number], error));
        named |= 1U << number;
        replaces &= whole;
    }
    for (size_t b = 0; b < known && replaces; b++)
        if (!(named >> b & 1))
            silence(&model->new_bosons[b]);
    return settle_codes(at, model, error);
}

ff_status ff_card_check_boson_widths(ff_json at, const ff_model *model, ff_error *error) {
    for (size_t b = 0; b < model->new_boson_count; b++) {
        const ff_new_boson *boson = &model->new_bosons[b];
        const double open = ff_model_fermion_width(model, boson->pdg);
        if (open > 0 && boson->width == 0)
            return FF_JSON_FAIL(
                at, error,
                "%s has a width of 0, but can decay to fermions, so its peak has no "
                "integral; set its width to \"auto\", which gives %.4g GeV",
                boson->name, open);
        if (open > 0 && boson->width < least_width * boson->mass)
            return FF_JSON_FAIL(at, error,
                                "the width of %s is %.2g of its mass, and below %g a peak is lost "
                                "in rounding; raise the width and the couplings, and scale the "
                                "signal, which goes as their square at fixed branching ratios",
                                boson->name, boson->width / boson->mass, least_width);
    }
    return FF_OK;
}

static void write_couplings(const ff_new_boson *boson, ff_json_builder *json, cJSON *object) {
    for (size_t k = 0; k < FF_COUNT(flavours); k++) {
        const double *coupling = boson->coupling[flavours[k]];
        const char *key = ff_flavour_key(flavours[k]);
        if (coupling[1] != (boson->spin == 1 ? coupling[0] : 0)) {
            cJSON *parts = ff_json_add_object(json, object, key);
            for (size_t p = 0; p < 2; p++)
                ff_json_add_number(json, parts, spins[boson->spin].parts[p], coupling[p]);
        } else if (coupling[0] != 0) {
            ff_json_add_number(json, object, key, coupling[0]);
        }
    }
}

void ff_card_write_bosons(const ff_model *model, ff_json_builder *json, cJSON *list) {
    for (size_t b = 0; b < model->new_boson_count; b++) {
        const ff_new_boson *boson = &model->new_bosons[b];
        cJSON *object = ff_json_add_object(json, list, NULL);
        ff_json_add_string(json, object, "name", boson->name);
        ff_json_add_number(json, object, "spin", boson->spin);
        ff_json_add_number(json, object, "mass", boson->mass);
        if (boson->auto_width)
            ff_json_add_string(json, object, "width", "auto");
        else
            ff_json_add_number(json, object, "width", boson->width);
        if (boson->invisible_width > 0)
            ff_json_add_number(json, object, "invisible_width", boson->invisible_width);
        ff_json_add_number(json, object, "pdg", boson->pdg);
        if (boson->dark_photon)
            ff_json_add_number(json, object, "kinetic_mixing", boson->kinetic_mixing);
        else
            write_couplings(boson, json, ff_json_add_object(json, object, "couplings"));
    }
}

const char *ff_new_boson_difference(const ff_new_boson *a, const ff_new_boson *b) {
    bool couplings = false;
    for (int flavour = 1; flavour <= FF_PDG_LAST_FERMION; flavour++)
        couplings |= !ff_new_boson_couples_alike(a, flavour, b, flavour);
    const struct {
        bool differs;
        const char *key;
    } inputs_first[] = {{strcmp(a->name, b->name) != 0, "name"},
                        {a->spin != b->spin, "spin"},
                        {a->mass != b->mass, "mass"},
                        {a->pdg != b->pdg, "pdg"},
                        {a->kinetic_mixing != b->kinetic_mixing, "kinetic_mixing"},
                        {couplings, "couplings"},
                        {a->invisible_width != b->invisible_width, "invisible_width"},
                        {a->auto_width != b->auto_width || a->width != b->width, "width"}};
    for (size_t k = 0; k < FF_COUNT(inputs_first); k++)
        if (inputs_first[k].differs)
            return inputs_first[k].key;
    return NULL;
}
