#include "card/card_spectrum.h"

#include <stdlib.h>
#include <string.h>

#include "beams/spectrum_file.h"
#include "card/card_grids.h"

/* A beam's typical energy must lie within this factor of the nominal one, and none above it. */
static const double farthest_factor = 3;
/* Beamstrahlung only lowers energies, so the top of a spectrum lies at the nominal energy. The top
 * is this quantile, and a warning is given if it is off by more than this share. */
static const double top_quantile = 0.98, usual_offset = 0.03;
/* Far above any use; it keeps sums and products of a hand-written spectrum finite. */
static const double largest_number = 1e15;

static const char *beam_name(size_t side) {
    return side == 0 ? "e-" : "e+";
}

/* The lowest energy of a beam must stay above its mass, also at the far end of its spread. */
static double least_energy(const ff_card *card) {
    return fmax(3 * card->model.mass[FF_PDG_ELECTRON], 1e-6);
}

static ff_status read_file(ff_json at, ff_json design, double sqrt_s, ff_card *card,
                           ff_error *error) {
    const char *name = "";
    FF_TRY(ff_json_string(at, &name, error));
    if (!*name)
        return FF_JSON_FAIL(at, error,
                            "is empty; give the path of a file of energy pairs or a CIRCE2 file");
    ff_spectrum *spectrum = card->beams.spectrum;
    const double *nominal = spectrum->nominal;
    ff_spectrum_request request = {.sqrt_s = sqrt_s,
                                   .nominal = {nominal[0], nominal[1]},
                                   .least = least_energy(card),
                                   .most = farthest_factor * fmax(nominal[0], nominal[1])};
    if (ff_json_has(design))
        FF_TRY(ff_json_string(design, &request.design, error));
    char *path = ff_card_absolute_path(name, card->name);
    if (!path)
        return FF_FAIL_MEMORY(error);
    ff_error reason;
    const ff_status status = ff_spectrum_read(path, &request, spectrum, &reason);
    free(path);
    if (status == FF_BAD_INPUT)
        return FF_JSON_FAIL(at, error, "%s", reason.message);
    const char *slash = strrchr(name, '/');
    spectrum->read_from = strdup(slash ? slash + 1 : name);
    return status == FF_OK && spectrum->read_from ? FF_OK : FF_FAIL_MEMORY(error);
}

static ff_status read_pairs(ff_json at, ff_energy_pair *pairs, ff_error *error) {
    FF_JSON_EACH (element, at) {
        double numbers[3];
        FF_TRY(ff_json_numbers(element, 3, 1 / largest_number, largest_number, numbers, error));
        *pairs++ = (ff_energy_pair){{numbers[0], numbers[1]}, numbers[2]};
    }
    return FF_OK;
}

static ff_status read_collisions(ff_json at, ff_spectrum *spectrum, ff_error *error) {
    size_t count;
    FF_TRY(ff_json_array(at, 1, FF_MAX_SPECTRUM_PAIRS, &count, error));
    ff_energy_pair *pairs = calloc(count, sizeof *pairs);
    if (!pairs)
        return FF_FAIL_MEMORY(error);
    ff_status status = read_pairs(at, pairs, error);
    if (status == FF_OK && !ff_spectrum_set_pairs(spectrum, pairs, count))
        status = FF_FAIL_MEMORY(error);
    free(pairs);
    return status;
}

static ff_status read_text(ff_json at, char **copy, ff_error *error) {
    const char *text = "";
    if (!ff_json_has(at))
        return FF_OK;
    FF_TRY(ff_json_string(at, &text, error));
    *copy = strdup(text);
    return *copy ? FF_OK : FF_FAIL_MEMORY(error);
}

static ff_status read_filled_in(ff_json at, ff_spectrum *spectrum, ff_error *error) {
    static const char *const keys[] = {"read_from", "note", "nominal", "collisions", "grids"};
    const ff_json collisions = ff_json_get(at, "collisions"), grids = ff_json_get(at, "grids");
    const ff_json nominal = ff_json_get(at, "nominal");
    FF_TRY(ff_json_keys(at, FF_NAMES(keys), error));
    if (ff_json_has(nominal))
        FF_TRY(ff_json_numbers(nominal, FF_BEAMS, 1 / largest_number, largest_number,
                               spectrum->nominal, error));
    FF_TRY(read_text(ff_json_get(at, "read_from"), &spectrum->read_from, error));
    FF_TRY(read_text(ff_json_get(at, "note"), &spectrum->note, error));
    /* The note is shown on the user's terminal. */
    for (char *letter = spectrum->note; letter && *letter; letter++)
        if ((unsigned char)*letter < ' ')
            *letter = ' ';
    if (ff_json_has(grids) && ff_json_has(collisions))
        return FF_JSON_FAIL(grids, error, "the spectrum has collisions too; keep one of the two");
    return ff_json_has(grids) ? ff_card_read_grids(grids, spectrum, error)
                              : read_collisions(collisions, spectrum, error);
}

static ff_status check_beam(ff_json at, const ff_card *card, size_t side, ff_error *error) {
    const ff_spectrum *spectrum = card->beams.spectrum;
    const double nominal = spectrum->nominal[side];
    const double top = ff_spectrum_quantile(spectrum, side, top_quantile);
    const double highest = ff_spectrum_quantile(spectrum, side, 2);
    const double lowest = ff_spectrum_quantile(spectrum, side, 0);
    if (isnan(top + highest + lowest))
        return FF_FAIL_MEMORY(error);
    const bool fractions = fabs(top - 1) < usual_offset && fabs(nominal - 1) > 10 * usual_offset;
    if (fractions || top < nominal / farthest_factor || top > nominal * farthest_factor)
        return FF_JSON_FAIL(at, error,
                            "the energies of the %s beam reach %g, far from its nominal %g GeV%s. "
                            "Give the energies of e- and e+ in GeV as the first two columns, and "
                            "the card their nominal values",
                            beam_name(side), top, nominal,
                            fractions ? "; they look like fractions of it" : "");
    const bool too_low = lowest * card->beams.lab_energy[side] / nominal < least_energy(card);
    if (too_low || highest > nominal * farthest_factor)
        return FF_JSON_FAIL(at, error,
                            "a collision gives the %s beam %g GeV, far from its nominal %g GeV; "
                            "mend or remove it",
                            beam_name(side), too_low ? lowest : highest, nominal);
    return FF_OK;
}

ff_status ff_card_read_spectrum(ff_json beams, double sqrt_s, ff_card *card, ff_error *error) {
    const ff_json at = ff_json_get(beams, "spectrum"),
                  design = ff_json_get(beams, "spectrum_design");
    if (ff_json_has(design) && (!ff_json_has(at) || cJSON_IsObject(at.item)))
        return FF_JSON_FAIL(design, error,
                            "picks a design from a file; give the path of a CIRCE2 file as "
                            "beams.spectrum, or remove this key");
    if (!ff_json_has(at))
        return FF_OK;
    ff_spectrum *spectrum = card->beams.spectrum = ff_spectrum_create();
    if (!spectrum)
        return FF_FAIL_MEMORY(error);
    memcpy(spectrum->nominal, card->beams.lab_energy, sizeof spectrum->nominal);
    FF_TRY(cJSON_IsObject(at.item) ? read_filled_in(at, spectrum, error)
                                   : read_file(at, design, sqrt_s, card, error));
    if (spectrum->grid_count) {
        card->beams.least_energy = least_energy(card);
        return ff_card_use_grids(at, &card->beams, error);
    }
    for (size_t side = 0; side < FF_BEAMS; side++)
        FF_TRY(check_beam(at, card, side, error));
    return FF_OK;
}

void ff_card_write_spectrum(const ff_spectrum *spectrum, ff_json_builder *json, cJSON *beams) {
    cJSON *object = ff_json_add_object(json, beams, "spectrum");
    if (spectrum->read_from)
        ff_json_add_string(json, object, "read_from", spectrum->read_from);
    if (spectrum->note)
        ff_json_add_string(json, object, "note", spectrum->note);
    ff_json_add_numbers(json, object, "nominal", spectrum->nominal, FF_BEAMS);
    if (spectrum->grid_count) {
        ff_card_write_grids(spectrum, json, object);
        return;
    }
    cJSON *rows = ff_json_add_array(json, object, "collisions");
    for (size_t k = 0; k < spectrum->count; k++) {
        const ff_spectrum_row *row = &spectrum->rows[k];
        const double numbers[] = {row->pair.energy[0], row->pair.energy[1], row->pair.weight};
        ff_json_add_numbers(json, rows, NULL, numbers, FF_COUNT(numbers));
    }
}

void ff_card_say_spectrum_notes(const ff_card *card, const ff_options *options) {
    const ff_spectrum *spectrum = card->beams.spectrum;
    const double *nominal = spectrum->nominal, *energy = card->beams.lab_energy;
    if (spectrum->note)
        ff_say(options, FF_NOTE, "%s: beams.spectrum: %s", card->name, spectrum->note);
    if (nominal[0] != energy[0] || nominal[1] != energy[1])
        ff_say(options, FF_NOTE,
               "%s: beams.spectrum was read for beams of %g and %g GeV, and is scaled with the "
               "card's energies",
               card->name, nominal[0], nominal[1]);
    if (spectrum->grid_count)
        ff_card_say_grid_notes(card->name, &card->beams, options);
    for (size_t side = 0; !spectrum->grid_count && side < FF_BEAMS; side++) {
        const double top = ff_spectrum_quantile(spectrum, side, top_quantile);
        if (fabs(top / nominal[side] - 1) > usual_offset)
            ff_say(options, FF_WARNING,
                   "%s: beams.spectrum: the energies of the %s beam reach %g GeV, but its nominal "
                   "energy is %g GeV; check that the spectrum belongs to this card",
                   card->name, beam_name(side), top, nominal[side]);
    }
}
