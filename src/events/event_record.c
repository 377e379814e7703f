/* Turns a point and its labels into the list of particles that every event format writes. */
#include "events/event_record.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

static bool is_quark_line(int quark, int antiquark) {
    return quark > 0 && antiquark < 0 && ff_is_quark(quark) && ff_is_quark(antiquark);
}

/* A user's integrand gives no colour flow. Each quark then takes an antiquark of its own
 * generation if there is one. */
static void guess_colour_partners(const int *pdg, int partner[FF_FINALS]) {
    for (int k = 0; k < FF_FINALS; k++)
        partner[k] = -1;
    for (int distance = 0; distance < 3; distance++)
        for (int a = 0; a < FF_FINALS; a++)
            for (int b = 0; b < FF_FINALS; b++)
                if (partner[a] < 0 && partner[b] < 0 && is_quark_line(pdg[a], pdg[b]) &&
                    abs((pdg[a] + 1) / 2 - (1 - pdg[b]) / 2) == distance) {
                    partner[a] = b;
                    partner[b] = a;
                }
}

/* The tag of each final fermion's colour line; 0 for a lepton. */
static void tag_colour_lines(const ff_event *event, int tag[FF_FINALS]) {
    int guessed[FF_FINALS], next = FF_FIRST_COLOUR;
    if (!event->labels)
        guess_colour_partners(event->pdg, guessed);
    const int *partner = event->labels ? event->labels->colour_partner : guessed;
    for (int k = 0; k < FF_FINALS; k++)
        tag[k] = partner[k] < 0 ? 0 : partner[k] < k ? tag[partner[k]] : next++;
}

/* The summed momentum of a set of the six particles, as an entry's numbers, and its squared mass.
 */
static inline double sum_of(const ff_event *event, unsigned particles, double *numbers) {
    const size_t i = event->point;
    const ff_track *track = &event->points->p[ff_set_first(particles)];
    double plus = track->plus[i], minus = track->minus[i], x = track->x[i], y = track->y[i];
    while ((particles &= particles - 1)) {
        track = &event->points->p[ff_set_first(particles)];
        plus += track->plus[i];
        minus += track->minus[i];
        x += track->x[i];
        y += track->y[i];
    }
    numbers[0] = x;
    numbers[1] = y;
    numbers[2] = 0.5 * (plus - minus);
    numbers[3] = 0.5 * (plus + minus);
    return plus * minus - x * x - y * y;
}

static double mass_from(double mass2) {
    return mass2 > 0 ? sqrt(mass2) : 0;
}

static double *next_numbers(ff_event_record *record) {
    if (record->count < FF_BEAMS)
        return record->steady + FF_FIGURES + FF_ENTRY_NUMBERS * (size_t)record->count;
    return record->products.value + FF_ENTRY_NUMBERS * (size_t)(record->count - FF_BEAMS);
}

/* One of the point's particles, or the Higgs boson that a set of two stands for. */
static inline ff_entry *add_particle(ff_event_record *record, unsigned particles, int pdg,
                                     double mass) {
    const ff_event_labels *labels = record->event->labels;
    double *numbers = next_numbers(record);
    sum_of(record->event, particles, numbers);
    numbers[4] = mass;
    ff_entry *entry = &record->entries[record->count++];
    *entry =
        (ff_entry){.pdg = pdg, .helicity = labels ? labels->helicity[ff_set_first(particles)] : 0};
    return entry;
}

/* An entry that is not one of the point's six particles. */
static void add_other(ff_event_record *record, const double four[4], double mass, ff_entry entry) {
    memcpy(next_numbers(record), (const double[]){four[1], four[2], four[3], four[0], mass},
           FF_ENTRY_NUMBERS * sizeof(double));
    record->entries[record->count++] = entry;
}

static void add_incoming(ff_event_record *record, size_t side, bool before_radiation) {
    const ff_event *event = record->event;
    const double mass = event->process->model.mass[FF_PDG_ELECTRON];
    const ff_entry entry = {.pdg = side ? -FF_PDG_ELECTRON : FF_PDG_ELECTRON,
                            .helicity = event->labels ? event->labels->helicity[side] : 0};
    const double *beam = record->beams.beam[side], *photon = record->beams.photon[side];
    if (before_radiation) {
        add_other(record, beam, mass, entry);
    } else if (event->points->photons) {
        /* After a photon with recoil the lepton is virtual. A mass below 0 stands for m^2 < 0. */
        double left[4], mass2 = mass * mass;
        for (size_t mu = 0; mu < 4; mu++) {
            left[mu] = beam[mu] - photon[mu];
            mass2 -= (mu == 0 ? 2 : -2) * beam[mu] * photon[mu];
        }
        add_other(record, left, copysign(sqrt(fabs(mass2)), mass2), entry);
    } else {
        add_particle(record, 1U << side, entry.pdg, mass);
    }
}

/* A photon that is lost in the rounding of its beam's energy is left out. */
static void add_photons(ff_event_record *record) {
    for (size_t side = 0; side < FF_BEAMS; side++)
        if (record->beams.photon[side][0] > DBL_EPSILON * record->beams.beam[side][0])
            add_other(record, record->beams.photon[side], 0, (ff_entry){.pdg = FF_PDG_GAMMA});
}

static void add_resonance(ff_event_record *record, unsigned set, int pdg) {
    double *numbers = next_numbers(record);
    numbers[4] = mass_from(sum_of(record->event, set << FF_BEAMS, numbers));
    record->entries[record->count++] = (ff_entry){.pdg = pdg};
}

static void add_fermions(ff_event_record *record, unsigned set, int mother, const int *tag) {
    const ff_event *event = record->event;
    for (; set; set &= set - 1) {
        const size_t k = (size_t)ff_set_first(set);
        ff_entry *entry =
            add_particle(record, 1U << (FF_BEAMS + k), event->pdg[k], event->process->mass[k]);
        entry->mother = mother;
        entry->fermion = (int)k;
        entry->colour = entry->pdg > 0 ? tag[k] : 0;
        entry->anticolour = entry->pdg < 0 ? tag[k] : 0;
    }
}

static void set_figures(const ff_event *event, double *figures) {
    double beams[FF_ENTRY_NUMBERS];
    figures[FF_FIGURE_WEIGHT] = event->weight;
    figures[FF_FIGURE_SCALE] = mass_from(sum_of(event, (1U << FF_BEAMS) - 1, beams));
    figures[FF_FIGURE_ALPHA_QED] = 1 / event->process->model.inverse_alpha;
    figures[FF_FIGURE_ALPHA_QCD] = event->process->model.alpha_s;
}

static void list_entries(const ff_event *event, bool photons, ff_event_record *record) {
    if (event->process->beams.isr)
        record->beams = ff_event_beams_of(event);
    const ff_event_labels *labels = event->labels;
    record->event = event;
    set_figures(event, record->steady);
    record->count = 0;
    const int resonances = labels ? (int)labels->resonance_count : 0;
    record->resonance_count = resonances;
    for (size_t side = 0; side < FF_BEAMS; side++)
        add_incoming(record, side, photons);
    const unsigned higgs = event->process->higgs;
    unsigned direct = FF_ALL_FINALS & ~higgs;
    for (int i = 0; i < resonances; i++) {
        direct &= ~labels->resonances[i].set;
        add_resonance(record, labels->resonances[i].set, labels->resonances[i].pdg);
    }
    int tag[FF_FINALS];
    tag_colour_lines(event, tag);
    add_fermions(record, direct, 0, tag);
    if (higgs)
        add_particle(record, higgs << FF_BEAMS, FF_PDG_HIGGS, event->process->model.higgs_mass);
    for (int i = 0; i < resonances; i++)
        add_fermions(record, labels->resonances[i].set, FF_BEAMS + i, tag);
    if (photons)
        add_photons(record);
}

enum { WIDEST_VECTOR = 8 };
_Static_assert(FF_ENTRY_NUMBERS *(FF_MAX_ENTRIES - FF_BEAMS) + WIDEST_VECTOR <= FF_SPELLING_ROOM,
               "an event's numbers are spelled at once");

static void spell_numbers(ff_event_record *record) {
    const ff_event *event = record->event;
    bool same = true;
    for (size_t k = 0; k < FF_STEADY_NUMBERS; k++)
        same &= record->steady[k] == event->memo->value[k];
    if (!same) {
        memcpy(event->memo->value, record->steady, sizeof record->steady);
        FF_KERNEL_FOR(ff_spell, event->simd)(event->memo, FF_STEADY_NUMBERS);
    }
    const double *end = memset(next_numbers(record), 0, WIDEST_VECTOR * sizeof *end);
    FF_KERNEL_FOR(ff_spell, event->simd)(&record->products, (size_t)(end - record->products.value));
}

void ff_event_record_fill(const ff_event *event, bool photons, ff_event_record *record) {
    list_entries(event, photons, record);
    spell_numbers(record);
}
