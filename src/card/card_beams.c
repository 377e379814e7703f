/* A card's sqrt_s and beams. */
#include "card/card_beams.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "card/card_spectrum.h"

/* In GeV, for both beams together. Above it, the energies are more likely in MeV. */
static const double largest_energy = 1e5;
/* Colliders have spreads near 0.001, so a larger one than these is likely a number of per cent. The
 * second also keeps the whole Gaussian at positive energies. */
static const double usual_spread = 0.025, largest_spread = 0.1;
/* In radians. Above it, the angle is more likely in milliradians or degrees. */
static const double largest_crossing_angle = 1;

static const char *const scales[] = {"s", "transfer"};

static bool symmetric(const ff_card *card) {
    return card->beams.energy[0] == card->beams.energy[1];
}

double ff_card_sqrt_s(const ff_card *card) {
    const double *energy = card->beams.energy;
    return 2 * (symmetric(card) ? energy[0] : sqrt(energy[0] * energy[1]));
}

static ff_status read_energies(ff_json sqrt_s, ff_json energies, ff_card *card, ff_error *error) {
    double *energy = card->beams.energy, *lab_energy = card->beams.lab_energy;
    const double head_on = cos(card->beams.crossing_angle / 2);
    const ff_json given = ff_json_has(energies) ? energies : sqrt_s;
    if (ff_json_has(energies) && ff_json_has(sqrt_s))
        return FF_JSON_FAIL(energies, error, "the card has sqrt_s too; keep one of the two");
    if (!ff_json_has(given))
        return FF_JSON_FAIL(sqrt_s, error,
                            "is missing; add the energy in GeV, as \"sqrt_s\": 190 or as "
                            "\"beams\": {\"energies\": [7, 4]}");
    if (ff_json_has(energies)) {
        FF_TRY(ff_json_numbers(energies, FF_BEAMS, 0, INFINITY, lab_energy, error));
        for (size_t side = 0; side < FF_BEAMS; side++)
            energy[side] = lab_energy[side] * head_on;
    } else {
        FF_TRY(ff_json_positive(sqrt_s, &energy[0], error));
        energy[0] = energy[1] = energy[0] / 2;
    }
    /* Equal beams are written as sqrt_s, and must read back to the same bits. */
    if (symmetric(card))
        lab_energy[0] = lab_energy[1] = energy[0] / head_on;
    const double least = fmax(card->model.mass[FF_PDG_ELECTRON], 1e-6);
    if (fmin(energy[0], energy[1]) <= least)
        return FF_JSON_FAIL(given, error,
                            "a beam of %g GeV has too little energy; give each more than %g GeV",
                            fmin(energy[0], energy[1]), least);
    if (energy[0] + energy[1] > largest_energy)
        return FF_JSON_FAIL(given, error,
                            "%g in all is above the limit of %g; give energies in GeV",
                            energy[0] + energy[1], largest_energy);
    return FF_OK;
}

/* A number, or a percentage in quotes. */
static ff_status read_share(ff_json at, double min, double max, double *value, ff_error *error) {
    const char *text = cJSON_IsString(at.item) ? at.item->valuestring : "";
    if (strchr(text, '%')) {
        char shown[FF_EXCERPT_SIZE];
        const char *number = text + strspn(text, " ");
        const size_t length = ff_number_scan(number, value);
        const char *sign = number + length + strspn(number + length, " ");
        if (!length || *sign != '%' || sign[1 + strspn(sign + 1, " ")])
            return FF_JSON_FAIL(at, error,
                                "\"%s\" is no percentage; write one number with a decimal point, "
                                "as in \"0.105%%\"",
                                ff_text_excerpt(text, shown));
        if (!(*value >= 100 * min && *value <= 100 * max && isfinite(*value)))
            return FF_JSON_FAIL(at, error, "%g%% is out of range; give %g%% to %g%%", *value,
                                100 * min, 100 * (isfinite(max) ? max : largest_spread));
        *value = ff_number_round(*value / 100, DBL_DIG);
    } else {
        FF_TRY(ff_json_number(at, min, max, value, error));
    }
    *value += 0.0;
    return FF_OK;
}

static ff_status read_shares(ff_json at, double min, double max, double values[FF_BEAMS],
                             ff_error *error) {
    FF_TRY(ff_json_array(at, FF_BEAMS, FF_BEAMS, NULL, error));
    FF_JSON_EACH (element, at)
        FF_TRY(read_share(element, min, max, values++, error));
    return FF_OK;
}

static ff_status read_spread(ff_json at, ff_beams *beams, ff_error *error) {
    double *spread = beams->energy_spread;
    if (!ff_json_has(at))
        return FF_OK;
    if (cJSON_IsArray(at.item)) {
        FF_TRY(read_shares(at, 0, INFINITY, spread, error));
    } else {
        FF_TRY(read_share(at, 0, INFINITY, &spread[0], error));
        spread[1] = spread[0];
    }
    const double larger = fmax(spread[0], spread[1]);
    if (larger >= largest_spread)
        return FF_JSON_FAIL(at, error,
                            "%g is not below the limit of %g; give sigma as a share of the beam's "
                            "energy, such as %g or \"%g%%\"",
                            larger, largest_spread, larger / 100, larger);
    return FF_OK;
}

static ff_status read_crossing_angle(ff_json at, ff_beams *beams, ff_error *error) {
    FF_TRY(ff_card_optional_number(at, 0, INFINITY, &beams->crossing_angle, error));
    if (beams->crossing_angle > largest_crossing_angle)
        return FF_JSON_FAIL(at, error,
                            "%g is above the limit of %g; give the full angle in radians, such as "
                            "%g for %g mrad",
                            beams->crossing_angle, largest_crossing_angle,
                            beams->crossing_angle / 1000, beams->crossing_angle);
    return FF_OK;
}

static ff_status read_radiation(ff_json at, ff_card *card, ff_error *error) {
    ff_beams *beams = &card->beams;
    const ff_json isr = ff_json_get(at, "isr"), recoil = ff_json_get(at, "isr_recoil");
    const ff_json scale = ff_json_get(at, "isr_scale");
    size_t chosen_scale = 0;
    if (ff_json_has(isr))
        FF_TRY(ff_json_bool(isr, &beams->isr, error));
    if (ff_json_has(recoil))
        FF_TRY(ff_json_bool(recoil, &beams->isr_recoil, error));
    if (ff_json_has(scale))
        FF_TRY(ff_json_choice(scale, FF_NAMES(scales), &chosen_scale, error));
    beams->isr_transfer = chosen_scale == 1;
    if (!beams->isr && (beams->isr_recoil || beams->isr_transfer))
        return FF_JSON_FAIL(beams->isr_recoil ? recoil : scale, error,
                            "the beams do not radiate; add \"isr\": true, or remove this key");
    if (beams->isr && card->model.mass[FF_PDG_ELECTRON] == 0)
        return FF_JSON_FAIL(isr, error,
                            "radiation grows with ln(s / m_e^2), and model.masses.e is 0; give the "
                            "electron its mass, or turn isr off");
    return FF_OK;
}

ff_status ff_card_read_beams(ff_json root, ff_card *card, ff_error *error) {
    static const char *const keys[] = {"energies",        "polarisation",  "isr",
                                       "isr_recoil",      "isr_scale",     "spectrum",
                                       "spectrum_design", "energy_spread", "crossing_angle"};
    const ff_json at = ff_json_get(root, "beams"), polarisation = ff_json_get(at, "polarisation");
    if (ff_json_has(at))
        FF_TRY(ff_json_keys(at, FF_NAMES(keys), error));
    FF_TRY(read_crossing_angle(ff_json_get(at, "crossing_angle"), &card->beams, error));
    FF_TRY(read_energies(ff_json_get(root, "sqrt_s"), ff_json_get(at, "energies"), card, error));
    if (ff_json_has(polarisation))
        FF_TRY(read_shares(polarisation, -1, 1, card->beams.stated_polarisation, error));
    memcpy(card->beams.polarisation, card->beams.stated_polarisation,
           sizeof card->beams.polarisation);
    FF_TRY(read_spread(ff_json_get(at, "energy_spread"), &card->beams, error));
    FF_TRY(read_radiation(at, card, error));
    return ff_card_read_spectrum(at, ff_card_sqrt_s(card), card, error);
}

void ff_card_write_beams(const ff_card *card, ff_json_builder *json, cJSON *root) {
    const ff_beams *beams = &card->beams;
    if (symmetric(card))
        ff_json_add_number(json, root, "sqrt_s", ff_card_sqrt_s(card));
    cJSON *object = ff_json_add_object(json, root, "beams");
    if (!symmetric(card))
        ff_json_add_numbers(json, object, "energies", beams->lab_energy, FF_BEAMS);
    ff_json_add_numbers(json, object, "polarisation", beams->stated_polarisation, FF_BEAMS);
    ff_json_add_bool(json, object, "isr", beams->isr);
    if (beams->isr_recoil)
        ff_json_add_bool(json, object, "isr_recoil", true);
    if (beams->isr_transfer)
        ff_json_add_string(json, object, "isr_scale", scales[1]);
    if (beams->crossing_angle != 0)
        ff_json_add_number(json, object, "crossing_angle", beams->crossing_angle);
    if (beams->energy_spread[0] > 0 || beams->energy_spread[1] > 0)
        ff_json_add_numbers(json, object, "energy_spread", beams->energy_spread, FF_BEAMS);
    if (beams->spectrum)
        ff_card_write_spectrum(beams->spectrum, json, object);
}

static bool pairs_differ(const double a[FF_BEAMS], const double b[FF_BEAMS]) {
    return a[0] != b[0] || a[1] != b[1];
}

bool ff_card_compare_beams(const ff_card *a, const ff_card *b, char field[FF_FIELD_SIZE]) {
    const ff_beams *x = &a->beams, *y = &b->beams;
    const struct {
        bool differs;
        const char *name;
    } fields[] = {
        {x->crossing_angle != y->crossing_angle, "beams.crossing_angle"},
        {pairs_differ(x->energy, y->energy),
         symmetric(a) && symmetric(b) ? "sqrt_s" : "beams.energies"},
        {pairs_differ(x->polarisation, y->polarisation), "beams.polarisation"},
        {x->isr != y->isr, "beams.isr"},
        {x->isr_recoil != y->isr_recoil, "beams.isr_recoil"},
        {x->isr_transfer != y->isr_transfer, "beams.isr_scale"},
        {pairs_differ(x->energy_spread, y->energy_spread), "beams.energy_spread"},
        {!ff_spectrum_equal(x->spectrum, y->spectrum) ||
             x->helicity_covariance != y->helicity_covariance,
         "beams.spectrum"},
    };
    for (size_t k = 0; k < FF_COUNT(fields); k++)
        if (ff_card_name_field(fields[k].differs, field, "%s", fields[k].name))
            return true;
    return false;
}

void ff_card_say_beam_notes(const ff_card *card, const ff_options *options) {
    const double spread = fmax(card->beams.energy_spread[0], card->beams.energy_spread[1]);
    if (spread > usual_spread)
        ff_say(options, FF_WARNING,
               "%s: beams.energy_spread: %g means %g%%, which is far above any collider's; if you "
               "meant %g%%, write \"%g%%\"",
               card->name, spread, 100 * spread, spread, spread);
    if (card->beams.spectrum)
        ff_card_say_spectrum_notes(card, options);
}
