/* The settings tell Pythia what the events already hold, so that it adds only final-state showers,
 * decays and hadrons. tests/events/shower_check.py tries them. */
#include "events/pythia.h"

#include "base/number.h"
#include "card/card.h"
#include "events/event_beams.h"

enum { PDG_TAU = 15 };

static const char NO_SECOND_RADIATION[] = "\n! The events hold the beams' radiation already. "
                                          "Pythia's would also kick electrons from zero\n"
                                          "! angle into the detector.\n"
                                          "PartonLevel:ISR = off\n";

static const char NO_RADIATION[] =
    "\n! The card has no initial-state radiation, and Pythia adds none.\n"
    "PartonLevel:ISR = off\n";

static const char PHOTONS_INFERRED[] =
    "\n! Pythia puts what each beam has lost into one photon along the axis. Without this it\n"
    "! rejects most events.\n"
    "PDF:lepton = on\n";

static const char NOTHING_LOST[] =
    "\n! The events hold all the momentum of their beams, so Pythia must add no remnants.\n"
    "PDF:lepton = off\n";

static const char OWN_BEAMS[] =
    "\n! Each event has its own beams, while Pythia knows only nominal ones on the z axis. So it\n"
    "! must not fit the event to those, check the momentum against them, or take recoil from "
    "them.\n"
    "LesHouches:matchInOut = off\n"
    "Check:epTolErr = 1e6\n"
    "Check:epTolWarn = 1e6\n"
    "TimeShower:allowBeamRecoil = off\n"
    "\n! A scattered electron radiates only up to its momentum transfer, which the events state.\n"
    "Beams:setProductionScalesFromLHEF = on\n"
    "TimeShower:pTmaxMatch = 1\n";

static const char PHOTONS_LISTED[] = "\n! The beams' photons stay photons.\n"
                                     "TimeShower:QEDshowerByGamma = off\n";

static const char TAU_HELICITIES[] =
    "\n! Each tau decays by the helicity that the event gives it, which Pythia would ignore.\n"
    "TauDecays:externalMode = 0\n";

ff_status ff_pythia_check(const char *lhe_path, ff_error *error) {
    for (const char *next = lhe_path; *next; next++)
        if ((unsigned char)*next <= ' ' || *next == '=')
            return FF_FAIL(error, FF_BAD_INPUT,
                           "Pythia's settings cannot name a file whose path has a space, a line "
                           "break or \"=\" in it; give the Les Houches file another path");
    return FF_OK;
}

void ff_pythia_warn(const ff_card *card, const ff_options *options) {
    for (size_t v = 0; v < card->variation_count; v++) {
        const char *name = card->variations[v].name;
        if (strlen(name) == 4 && strcmp(name, "1001") >= 0 && strcmp(name, "1009") <= 0)
            ff_say(options, FF_WARNING,
                   "%s: variations[%zu]: Pythia takes a weight called %s for one of MadGraph's "
                   "scales, and changes its name and its place; give it another name",
                   card->name, v, name);
    }
}

static bool makes(const ff_card *card, int pdg) {
    for (size_t s = 0; s < card->state_count; s++)
        for (size_t k = 0; k < FF_FINALS; k++)
            if (abs(card->states[s][k]) == pdg)
                return true;
    return false;
}

static void put_higgs(const ff_model *model, ff_buffer *out) {
    char mass[FF_NUMBER_SIZE];
    ff_number_format(mass, model->higgs_mass);
    ff_buffer_printf(
        out,
        "\n! Pythia decays the Higgs boson, by its branching ratios at the card's mass.\n"
        "25:m0 = %s\n25:mMin = 0\n"
        "! These two would choose one decay. The weights do not take its ratio in.\n"
        "! 25:onMode = off\n! 25:onIfMatch = 5 -5\n",
        mass);
}

/* After the names come 2 spin + 1, the charge, the colour, the mass, the width, no limits to the
 * mass, and the lifetime. */
static void put_new_boson(ff_boson_info boson, ff_buffer *out) {
    char mass[FF_NUMBER_SIZE], width[FF_NUMBER_SIZE];
    ff_number_format(mass, boson.mass);
    ff_number_format(width, boson.width);
    ff_buffer_printf(out,
                     "\n! The card's boson %s. The events hold its decay already.\n"
                     "%d:new = %s void %d 0 0 %s %s 0 0 0\n%d:isResonance = on\n",
                     boson.name, boson.pdg, boson.name, 2 * boson.spin + 1, mass, width, boson.pdg);
}

static void put_particles(const ff_event_header *header, ff_buffer *out) {
    const ff_card *card = header->card;
    const bool higgs = makes(card, FF_PDG_HIGGS);
    /* That setting would also take the spin correlation from the taus of a Higgs boson. */
    if (header->helicities && (!higgs || makes(card, PDG_TAU)))
        ff_buffer_puts(out, TAU_HELICITIES);
    if (higgs)
        put_higgs(&card->model, out);
    for (size_t row = FF_STANDARD_BOSONS; row < ff_model_boson_count(&card->model); row++)
        put_new_boson(ff_model_boson(&card->model, row), out);
}

static void put_settings(const char *lhe_path, const ff_event_header *header, ff_buffer *out) {
    const ff_beams *beams = &header->card->beams;
    /* Pythia takes a value that starts with one of these for a list or a question. */
    const char *folder = lhe_path[0] == '{' || lhe_path[0] == '?' ? "./" : "";
    ff_buffer_printf(out,
                     "! Pythia 8 settings for events from fourfold %s.\n"
                     "Beams:frameType = 4\nBeams:LHEF = %s%s\n",
                     ff_version(), folder, lhe_path);
    ff_buffer_puts(out, beams->isr ? NO_SECOND_RADIATION : NO_RADIATION);
    ff_buffer_puts(out, beams->isr && ff_beams_ideal(beams) ? PHOTONS_INFERRED : NOTHING_LOST);
    if (!ff_beams_ideal(beams))
        ff_buffer_puts(out, OWN_BEAMS);
    if (ff_lhe_lists_photons(beams))
        ff_buffer_puts(out, PHOTONS_LISTED);
    put_particles(header, out);
}

ff_status ff_pythia_write(const char *path, const char *lhe_path, const ff_event_header *header,
                          ff_error *error) {
    FF_TRY(ff_pythia_check(lhe_path, error));
    ff_buffer out = {0};
    put_settings(lhe_path, header, &out);
    const ff_status status =
        out.failed ? FF_FAIL_MEMORY(error) : ff_file_write(path, out.data, error);
    ff_buffer_release(&out);
    return status;
}
